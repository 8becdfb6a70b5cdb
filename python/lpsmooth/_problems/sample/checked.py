"""What the check of a sample keeps."""

from dataclasses import dataclass
from functools import cached_property

from lpsmooth_c.scores.probes import MEASURES

from ..._base.errors import quietly
from ..._base.types import Floats
from ..._core.findings import Region
from ..._diagnosis.warp import Warp
from ..._families.base import Law
from ..._lp.analysis import Analysis
from ..._lp.probes import Probes
from ..._simulate.outcome import Outcome
from ..checked import OneLaw
from .explanation import Explanation
from .extremes import Extremes
from .findings import Finding


@dataclass(frozen=True, eq=False)
class SampleChecked(OneLaw):
    """`outcome` is the smooth test that was run with it, for its band and its replicates."""

    analysis: Analysis
    outcome: Outcome
    probes: Probes
    explanation: Explanation | None  # only if the model was rejected
    pvalue_without: float | None  # for the data without their extremes, if those were tested

    @property
    def regions(self) -> tuple[Region, ...]:
        return tuple(finding.region for finding in self.findings)

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.outcome.u, self.outcome.lower, self.outcome.upper

    @property
    def has_two_modes(self) -> bool:
        return bool(self.explanation and self.explanation.valley)

    @property
    def extremes(self) -> Extremes | None:
        return self.explanation.extremes if self.explanation else None

    @property
    def findings(self) -> list[Finding]:
        with quietly():
            return self.explanation.findings if self.explanation else []

    @property
    def warp(self) -> Warp | None:
        with quietly():
            return self.explanation.warp if self.explanation else None

    @property
    def corrected(self) -> Law:
        with quietly():
            return self.explanation.corrected if self.explanation else self.analysis.law

    @property
    def explained_by_extremes(self) -> bool:
        return self.pvalue_without is not None and self.pvalue_without > self.verdict.alpha

    @cached_property
    def distance(self) -> float:
        with quietly():
            # A smooth tail would overstate what a few values show.
            if self.explanation and self.extremes and self.explained_by_extremes:
                share = len(self.extremes.values) / self.analysis.n
                return share + (1 - share) * self.explanation.distance_to(self.extremes.law)
            return self.explanation.distance if self.explanation else self.analysis.density.distance

    @cached_property
    def density(self) -> Floats:
        """The LP curve while it stays in its band, and then the corrected model's ratio.

        A polynomial cannot follow a gross misfit, and would show excesses that are not there.
        """
        outcome = self.outcome
        with quietly():
            warp = self.warp if outcome.regions else None
            return warp.ratios(self.analysis.null.layout) if warp else outcome.density

    def null_measures(self, name: str) -> Floats:
        assert self.outcome.simulation.probed is not None
        return self.outcome.simulation.probed.measures[:, MEASURES.index(name)]
