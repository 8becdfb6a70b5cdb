"""Replicates of a compiled continuous family, refitted in the kernel."""

import numpy as np

from lpsmooth_c.fitting import continuous
from lpsmooth_c.fitting.newton import Newton
from lpsmooth_c.random.sampling import Source
from lpsmooth_c.random.tables import QuantileTable
from lpsmooth_c.replicates import samples as kernel

from ..._base.types import Floats
from ..._families.location_scale import LOC_SCALE, SHAPES, standardised
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._mle import compiled
from .base import ArmByArm, Block, Request


def _quantiles(analysis: Analysis) -> Floats | None:
    law = analysis.law
    return compiled.quantile_rows(law.family.kernel or "", tuple(law.theta[SHAPES]))


class CompiledContinuous(ArmByArm):
    """A compiled family, simulated at loc 0 and scale 1, to which the test is invariant."""

    seconds_per_value = 3e-8

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        whole = len(analysis.null.parts) == 1
        return analysis.estimate.compiled and whole and _quantiles(analysis) is not None

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate, quantiles = analysis.null, analysis.estimate, _quantiles(analysis)
        assert quantiles is not None
        self.name, self.quantiles = null.law.family.kernel or "", quantiles
        self.starts = standardised(estimate.starts, *estimate.theta[LOC_SCALE])
        self.free, self.n, self.m = estimate.likelihood.free.tolist(), int(null.n), null.layout.m
        self.loc, self.scale = estimate.theta[LOC_SCALE]
        self.probes, self.numbers = request.probes, 2 * null.n + self.overhead

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        family = continuous.FAMILIES[self.name]()
        out = self.empty_block(size, self.m, self.starts.shape[1])
        converged = np.empty(size, dtype=np.uint8)
        kernel.fitted_continuous(
            source, self.n, arm.shapes()[0], QuantileTable(self.quantiles), family,
            Newton(family, self.free, self.starts), out.raw, out.theta, converged, self.probe(),
            out.measures,
        )  # fmt: skip
        out.theta[:] = standardised(out.theta, -self.loc / self.scale, 1 / self.scale)
        return out.finite(converged.view(bool))
