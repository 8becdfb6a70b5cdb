"""What the check of a sample keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpsmooth_c.scores.probes import MEASURES

from ..._base.types import Floats
from ..._core.findings import Region
from ..._diagnosis.distance import TENTHS, Misplaced, among_rows, overlaps
from ..._diagnosis.warp import Warp
from ..._lp.analysis import Analysis
from ..._lp.probes import Probes
from ..._simulate.outcome import Outcome
from ..one_law.checked import OneLaw
from .correction import fit_warp
from .findings import Finding, find, hints
from .groups import Groups, joined, make_groups

_NEARLY_ALL = 0.7  # of a count: three in four


@dataclass(frozen=True, eq=False)
class SampleChecked(OneLaw):
    """`outcome` is the smooth test that was run with it, for its band and its replicates."""

    analysis: Analysis
    outcome: Outcome
    probes: Probes

    @cached_property
    def groups(self) -> Groups:
        """Heaps that come of rounding are joined with the values around them."""
        groups, heaps = make_groups(self.analysis), self.heaps
        return joined(groups, heaps.cuts) if heaps and heaps.is_rounding else groups

    @cached_property
    def findings(self) -> list[Finding]:
        rejected = self.verdict.rejected
        return find(self.groups, self.analysis.law, self.verdict.alpha) if rejected else []

    @cached_property
    def hints(self) -> list[Finding]:
        """Only if a rejected model has no finding."""
        wanted = self.verdict.rejected and not self.findings
        return hints(self.groups, self.analysis.law, self.probes.precision_of) if wanted else []

    @property
    def regions(self) -> tuple[Region, ...]:
        return tuple(finding.region for finding in self.findings)

    def pile(self, finding: Finding) -> float | None:
        """The tied value that makes up nearly all of an inner excess, if one does."""
        region, x = finding.region, self.analysis.sample.values[0]
        inside = x[np.searchsorted(x, region.low) : np.searchsorted(x, region.high, "right")]
        values, often = np.unique(inside, return_counts=True)
        tied = finding.sign > 0 and often.max(initial=0) > max(_NEARLY_ALL * region.observed, 1)
        return float(values[often.argmax()]) if tied and not any(finding.at_end) else None

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.outcome.u, self.outcome.lower, self.outcome.upper

    @cached_property
    def warp(self) -> Warp | None:
        if not self.verdict.rejected:
            return None
        rest = self.subject.fitted(self.outlying) if self.outlying.without else None
        strays = (self.subject.strays(self.outlying), rest.sample) if rest else None
        heaps = (
            self.heaps.values[np.argsort(-self.heaps.counts, kind="stable")]
            if self.heaps
            else np.zeros(0)
        )
        return fit_warp(self.analysis, self.findings, heaps, self.probes.pinned, strays)

    @cached_property
    def misplaced(self) -> Misplaced:
        groups = make_groups(self.analysis)
        low, high = (self.analysis.law.tails_anywhere(x)[0] for x in (groups.low, groups.high))
        errors, one = overlaps(low, high, TENTHS) - 0.1, np.zeros(len(low), np.intp)
        return among_rows(errors, groups.counts, one, "among its ten equally likely ranges")

    @cached_property
    def density(self) -> Floats:
        """The LP curve while it stays in its band, and then the corrected model's ratio.

        A polynomial cannot follow a gross misfit, and would show excesses that are not there.
        """
        warp = self.warp if self.outcome.regions else None
        return warp.ratios(self.analysis.null.layout) if warp else self.outcome.density

    def null_measures(self, name: str) -> Floats:
        assert self.outcome.simulation.probed is not None
        return self.outcome.simulation.probed.measures[:, MEASURES.index(name)]
