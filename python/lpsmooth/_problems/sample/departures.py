"""What kind of departure the findings and the smooth terms amount to."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats
from ..._families.base import Law
from .findings import Finding
from .groups import Groups

_NARROW = 0.1  # of the model's probability, at most, for a feature that is not a single cell
_FLANK = 20  # expected observations, at least, with which a feature is compared on each side
_CLEAR = 2.5  # standard errors: about one in a hundred by chance
# A departure of d in one moment leaks about this times d^2 into the next, as a shift widens z^2.
_LEAK = 1.5
_GROSS = 2.0  # standard deviations of a score, past which the higher ones describe nothing
PILE = 5  # values where under one is expected: any fewer are outliers
_DEEP = 3.2  # standard errors between a valley and a peak, both of which were searched for
_SPIKE = 3  # times its neighbours: more than a smooth density rises in one step of rounding
_CLIFF = 5  # a fall by this ratio, from one stretch to the next, is an edge of the data
_HIGHER = 1.3  # the least ratio of a peak to its valley that is worth calling a mode


@dataclass(frozen=True)
class Moment:
    """A polynomial of the normal score: its mean in standard errors, and its spread in the data."""

    degree: int
    departure: float
    spread: float  # relative to the model's


def clear_moments(moments: list[Moment], n: float, findings: list[Finding]) -> list[Moment]:
    """Those that stand out, beyond what the lower ones or a few wild values would explain."""
    low, high = (sum(one.sign for one in findings if one.at_end[side]) for side in (0, 1))
    found, leak, lean = [], 0.0, high * (low == -high)
    for moment in moments:
        # Heavy tails throw an odd moment to either side, unless one tail is short.
        thrown = moment.degree % 2 and not (moment.degree == 3 and lean * moment.departure > 0)
        error = max(moment.spread, 1.0) if thrown else 1.0
        if abs(moment.departure) > _CLEAR * error + leak:
            found.append(moment)
            leak += _LEAK * moment.departure**2 / np.sqrt(n)
            if abs(moment.departure) > _GROSS * np.sqrt(n):
                break
    return found


class Surroundings:
    """The data's count in any stretch of u, with each group's spread evenly over it."""

    def __init__(self, groups: Groups, law: Law) -> None:
        u = law.tails_anywhere(groups.edges)[0]
        self.groups, self.discrete = groups, law.family.discrete
        self.u, self.reached = np.maximum.accumulate(u), np.repeat(groups.before, 2)[1:-1]

    def _log_ratios(self, edges: Floats) -> tuple[Floats, Floats]:
        """Of observed to expected between each two edges, and their variances."""
        counts = np.diff(np.interp(edges, self.u, self.reached)) + 0.5
        return np.log(counts / (self.groups.n * np.diff(edges))), 1 / counts

    def is_narrow(self, finding: Finding) -> bool:
        """Whether it stands out from its own neighbourhood, and not only from the model."""
        region, n = finding.region, self.groups.n
        start, stop, point = finding.start, finding.stop, region.low == region.high
        if region.expected < 1 and region.observed < PILE:
            return False
        slight = stop - start <= _NARROW and region.observed <= n / 2
        if not (point or (slight and not any(finding.at_end))):
            return False
        if finding.sign > 0 and not point and self._is_only_an_edge(finding):
            return False
        own = (
            np.log((region.observed + 0.5) / max(region.expected, 1 / n)),
            1 / (region.observed + 0.5),
        )
        width = max(min(stop - start, _NARROW), _FLANK / n)
        if start > width / 2 and stop < 1 - width / 2:
            edges = np.clip([start - width, start, stop, stop + width], 0.0, 1.0)
            logs, variances = (part[[0, 2]] for part in self._log_ratios(edges))
            return bool(
                np.all(finding.sign * (own[0] - logs) > _CLEAR * np.sqrt(own[1] + variances))
            )
        # At an end, a smooth trend can be steep. A feature must break with the next two values.
        step = 1 if start < 1 - stop else -1
        beside = finding.first + step * np.array([1, 2])
        if not point or beside.min() < 0 or beside.max() >= len(self.groups.counts):
            return False
        if not self.discrete:
            return finding.sign > 0 and region.observed > 4 * self.groups.counts[beside].max()
        near, far = (self._log_ratios(self.u[2 * g : 2 * g + 2]) for g in beside)
        trend = finding.sign * (2 * near[0][0] - far[0][0])
        return bool(
            finding.sign * own[0] - trend > np.sqrt(own[1] + 4 * near[1][0] + far[1][0]) * 2
        )

    def has_spike(self, finding: Finding) -> bool:
        """Whether its fullest group towers over the two beside it, as no rounded value does."""
        counts = np.pad(self.groups.counts, 1)
        top = finding.first + 1 + int(self.groups.counts[finding.first : finding.last + 1].argmax())
        return bool(counts[top] > _SPIKE * max(counts[top - 1], counts[top + 1]))

    def _counts(self, starts: Floats, width: float) -> Floats:
        """Of the data, in stretches of data units."""
        edges = self.groups.edges
        edges = np.where(np.abs(edges) < np.inf, edges, np.sign(edges) * np.finfo(float).max)
        return np.subtract(*(np.interp(starts + x, edges, self.reached) for x in (width, 0.0)))

    def _is_only_an_edge(self, finding: Finding) -> bool:
        """Where flat data stop short of a falling model, the ratio peaks but the data do not."""
        region = finding.region
        width = region.high - region.low + self.discrete
        starts = np.array([region.low - width, region.low + width]) - 0.5 * self.discrete
        emptier, fuller = np.sort(self._counts(starts, width))
        return bool(_CLIFF * emptier < region.observed < _HIGHER * fuller)

    def valley(self, findings: list[Finding]) -> Finding | None:
        """A deficit where the data themselves are clearly sparser than on both sides."""
        for before, finding, after in zip(findings, findings[1:], findings[2:], strict=False):
            low, high = finding.region.low, finding.region.high + self.discrete
            if (before.sign, finding.sign, after.sign) == (1, -1, 1) and any(
                self._dips(low, high, width) for width in (high - low, (high - low) / 2)
            ):
                return finding
        return None

    def _dips(self, low: float, high: float, width: float) -> bool:
        """Whether a stretch this wide in (low, high) is far emptier than one on each side."""
        groups = self.groups
        if self.discrete and (width := np.floor(width)) < 3:  # no wider than the gap beside a heap
            return False
        starts = np.append(np.linspace(low, high - width, 9), groups.low[np.isfinite(groups.low)])
        starts = starts - 0.5 * self.discrete
        counts = self._counts(starts, width)
        least, at = counts[:9].min(), starts[counts[:9].argmin()]
        peaks = np.array([counts[side].max(initial=0) for side in (starts < at, starts > at)])
        return bool(
            np.all((peaks - least > _DEEP * np.sqrt(peaks + least)) & (peaks > _HIGHER * least))
        )
