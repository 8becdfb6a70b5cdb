"""The findings against a rejected model, their kinds, and the correction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._diagnosis.warp import Warp, total_variation
from ..._families.base import Law
from ..._families.fixed import fixed_law
from ..._lp.analysis import Analysis
from ..._lp.blur import blurred_counts
from ..._lp.probes import Probes
from .correction import fit_warp
from .departures import PILE, Moment, Surroundings, clear_moments
from .extremes import Extremes
from .findings import Finding, find, hints
from .groups import Groups, make_groups
from .plain_moments import moment_signs

_NEARLY_ALL = 0.7  # of a count: three in four
_TRIFLE = 0.05  # of the largest gap between observed and expected


@dataclass(frozen=True, eq=False)
class Explanation:
    """What the data show against a model that has been rejected. It involves nothing random."""

    analysis: Analysis
    probes: Probes
    alpha: float
    extremes: Extremes | None

    @cached_property
    def groups(self) -> Groups:
        return make_groups(self.analysis)

    @cached_property
    def findings(self) -> list[Finding]:
        return find(self.groups, self.analysis.law, self.alpha)

    @cached_property
    def hints(self) -> list[Finding]:
        """Only if there is no finding."""
        law = self.analysis.law
        return [] if self.findings else hints(self.groups, law, self.probes.precision_of)

    @cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.groups, self.analysis.law)

    @cached_property
    def narrow(self) -> list[Finding]:
        return [f for f in self.findings if self.surroundings.is_narrow(f) or f in self.piles]

    @cached_property
    def piles(self) -> list[Finding]:
        """Excesses of equal values, where the model is continuous."""
        many = [one for one in self.findings if one.region.observed >= PILE]
        tied = [one for one in many if self._tied_value(one) is not None]
        return [one for one in tied if self.surroundings.has_spike(one)]

    @cached_property
    def notable(self) -> list[Finding]:
        """The narrow features that are not trifles beside the other findings."""
        largest = max((finding.gap for finding in self.findings), default=0.0)
        return [finding for finding in self.narrow if finding.gap >= _TRIFLE * largest]

    def _tied_value(self, finding: Finding, share: float = 0.5) -> float | None:
        region, x = finding.region, self.analysis.sample.values[0]
        inside = x[np.searchsorted(x, region.low) : np.searchsorted(x, region.high, "right")]
        values, often = np.unique(inside, return_counts=True)
        tied = finding.sign > 0 and often.max(initial=0) > max(share * region.observed, 1)
        return float(values[often.argmax()]) if tied else None

    def heap(self, finding: Finding) -> float | None:
        """The value that makes up most of an excess, if one does."""
        if finding.region.low == finding.region.high:
            return finding.region.low if finding.sign > 0 else None
        return self._tied_value(finding)

    def pile(self, finding: Finding) -> float | None:
        """The same for an inner stretch of a continuous model, if it is nearly all of it."""
        return None if any(finding.at_end) else self._tied_value(finding, _NEARLY_ALL)

    @cached_property
    def valley(self) -> Finding | None:
        """Heaps always have valleys between them, which say nothing of modes."""
        inner = [one for one in self.findings if not any(one.at_end)]
        if self.piles or sum(self.heap(one) is not None for one in inner) > 1:
            return None
        return self.surroundings.valley(self.findings)

    @cached_property
    def moments(self) -> list[Moment]:
        probes, n = self.probes, self.analysis.n
        shares = blurred_counts(self.analysis, probes.slots) / n
        means, null_means = probes.scores @ shares, probes.scores @ probes.slots.mass
        spreads = (probes.scores**2 @ shares - means**2) / (probes.scores**2 @ probes.slots.mass)
        columns = probes.degrees, np.sqrt(n) * (means - null_means), np.sqrt(spreads.clip(0))
        clear = clear_moments(
            [Moment(*row) for row in zip(*columns, strict=True)], n, self.findings
        )
        signs = moment_signs(self.groups, self.analysis.law)
        return [moment for moment in clear if signs[moment.degree] * moment.departure > 0]

    @cached_property
    def warp(self) -> Warp | None:
        narrow = [finding for finding in self.narrow if finding not in self.piles]
        return fit_warp(self.analysis, narrow, self.probes.pinned, self.extremes)

    @cached_property
    def corrected(self) -> Law:
        analysis = self.analysis
        return fixed_law(self.warp, analysis.sample.sketch()) if self.warp else analysis.law

    @cached_property
    def remaining(self) -> list[Finding]:
        """Where the data still differ from the corrected model."""
        return find(self.groups, self.corrected, self.alpha) if self.warp else self.findings

    @cached_property
    def distance(self) -> float:
        """From the corrected model; but no less than the findings alone show."""
        gaps = np.array([f.region.observed - f.region.expected for f in self.findings])
        shown = max(gaps[gaps > 0].sum(), -gaps[gaps < 0].sum()) / self.analysis.n
        if not self.warp:
            return float(max(self.analysis.density.distance, shown))
        return float(max(self.distance_to(self.corrected), shown))

    def distance_to(self, other: Law) -> float:
        return total_variation(self.analysis.law, other, self.analysis.sample.sketch())
