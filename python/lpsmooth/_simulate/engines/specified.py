"""Replicates of a fully specified model, wholly in the kernel."""

from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates import samples as kernel

from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from .base import ArmByArm, Block, Request


class Specified(ArmByArm):
    """With nothing fitted, only the mid-distribution values matter, not the model itself."""

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        return not analysis.estimate.n_free

    def __init__(self, analysis: Analysis, request: Request) -> None:
        layout, n = analysis.null.layout, analysis.null.n
        self.layout, self.n, self.probes = layout, n, request.probes
        self.numbers = n * layout.mass[layout.exact].sum() + 16 * len(layout.mass)

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        out, basis = self.empty_block(size, self.layout.m), self.layout.basis()
        kernel.specified(
            source, self.n, arm.shares, arm.shapes(), basis, out.raw, self.probe(), out.measures
        )
        return out
