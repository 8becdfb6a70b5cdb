"""Replicates of a compiled count family, refitted in the kernel."""

import numpy as np

from lpsmooth_c.fitting import counts
from lpsmooth_c.fitting.newton import Newton
from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates import samples as kernel

from ..._base.types import Floats
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._mle import compiled
from .base import ArmByArm, Block, Request


class CompiledCounts(ArmByArm):
    """A replicate is one table of counts, so its cost does not depend on n."""

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        how = analysis.null.recording
        plain = how.edges is None and bool(np.isinf([how.left, how.right]).all())
        return analysis.estimate.compiled and plain and analysis.law.family.discrete

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate = analysis.null, analysis.estimate
        self.name, self.layout, self.n = null.law.family.kernel or "", null.layout, null.n
        self.nodes = compiled.count_nodes(null.law, null.parts)
        self.free, self.starts = estimate.likelihood.free.tolist(), estimate.starts
        self.probes, self.numbers = request.probes, 8 * len(self.nodes[0])

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        family = counts.FAMILIES[self.name](*self.nodes)
        out = self.empty_block(size, self.layout.m, self.starts.shape[1])
        converged = np.empty(size, dtype=np.uint8)
        newton, basis = Newton(family, self.free, self.starts), self.layout.basis()
        kernel.fitted_counts(
            source, self.n, arm.shares, family, newton, basis, out.raw, out.theta, converged,
            self.probe(), out.measures,
        )  # fmt: skip
        return out.finite(converged.view(bool))

    def masses(self, theta: Floats, arm: int) -> Floats:
        out = np.empty((len(theta), len(self.layout.mass)))
        counts.FAMILIES[self.name](*self.nodes).masses(theta, out)
        return out
