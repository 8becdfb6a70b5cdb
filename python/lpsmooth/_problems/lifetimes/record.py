"""The rows as places among their distinct ends, and a model's hazard at those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._base.types import Floats, Indices, Mask, just_below
from ..._data.intervals import Intervals
from ..._families.base import Family, Law
from ..._families.life_laws import MOST_HAZARD

WIDE_GAP = 1.5  # times the intervals beside it: a row was then looked at within it

_QUANTILES = 800  # of the model, even in logit u, among which a grid's nodes are chosen
_RAREST = 1e-4  # rows expected beyond the outermost of those


@dataclass(frozen=True)
class Record:
    """Row i lies in (edges[low[i]], edges[high[i]]], and entered at edges[entry[i]].

    The edges run from the earliest entry to infinity. An exact value has one float's width.
    """

    edges: Floats
    low: Indices
    high: Indices
    entry: Indices
    exact: Mask
    start: float  # of the support, or the earliest entry

    @property
    def end(self) -> int:
        """The place of infinity."""
        return len(self.edges) - 1

    @cached_property
    def is_event(self) -> Mask:
        return self.high < self.end

    @property
    def is_late(self) -> bool:
        return bool(self.entry.any())

    @property
    def is_left_censored(self) -> bool:
        return bool(np.any((self.low == 0) & ~self.exact & self.is_event))

    @property
    def is_complete(self) -> bool:
        """Whether any value, however large, would have been seen."""
        return bool(self.is_event.all() and self.exact.any() and not self.is_late)

    @cached_property
    def first(self) -> int:
        """The first edge at which any row was looked at."""
        return int(np.where((self.low > 0) & ~self.exact, self.low, self.high).min())

    @property
    def starts_exactly(self) -> bool:
        """Whether the first event was an exact value, below every limit of detection."""
        return bool(self.exact[self.high == self.high.min()].all())

    @cached_property
    def last(self) -> int:
        """The last edge at which any row was at risk."""
        return int(np.where(self.is_event, self.high, self.low).max())

    @cached_property
    def entering(self) -> Floats:
        return np.bincount(self.entry, minlength=len(self.edges)).astype(float)

    def hazard(self, law: Law) -> Floats:
        return np.append(hazards(law.family, self.edges[:-1], law.theta[None])[0], np.inf)

    def survivors(self, hazard: Floats) -> Floats:
        """The rows expected to be at risk just after each finite edge, if none were censored."""
        logs = np.logaddexp.accumulate(np.log(self.entering[:-1]) + hazard[:-1])
        return np.exp(logs - hazard[:-1])


def hazards(family: Family, x: Floats, theta: Floats) -> Floats:
    """H at rising x, from the first, for each row of theta."""
    ends, inside = family.support(theta), np.isfinite(x)
    below, above = family.tails(x[None, inside], theta)
    found = np.zeros((len(theta), len(x)))
    found[:, inside] = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
    found = np.where(x <= ends[:, :1], 0.0, np.where(x >= ends[:, 1:], np.inf, found))
    return np.maximum.accumulate(np.minimum(found - found[:, :1], MOST_HAZARD), axis=1)


def make_record(data: Intervals, law: Law, marks: Floats) -> Record:
    """`marks` become edges too. An end outside the support counts as open."""
    (lowest, highest), exact = law.support, data.low == data.high
    entry = np.full(len(data), -np.inf) if data.entry is None else data.entry
    low = np.where(exact, just_below(data.low), np.maximum(data.low, entry))
    high = np.where(~exact & (data.high >= highest), np.inf, data.high)
    # A value on the very start has been rounded there, and is not infinitely unlikely.
    start = max(entry.min(), lowest)
    if (first := exact & (high <= start)).any() and (later := data.low[data.low > start]).size:
        high, exact = np.where(first, (start + later.min()) / 2, high), exact & ~first
    low = np.where(low <= lowest, -np.inf, np.maximum(low, entry.min()))
    entry = np.where(entry <= lowest, -np.inf, np.minimum(entry, low))
    quantiles = _quantiles(law, entry.min(), len(data))
    looks = quantiles if exact.any() else _unseen_looks(low.clip(start), high, start, quantiles)
    marks = np.append(marks, looks)
    return _placed(low, high, entry, exact, start, marks[(marks > start) & (marks < highest)])


def plain_record(ends: Floats, start: float) -> Record:
    """Of rows' two ends and entries, with no model but the `start` of its support."""
    exact, entry = ends[0] == ends[1], np.where(ends[2] <= start, -np.inf, ends[2])
    low = np.where(exact, just_below(ends[0]), np.where(ends[0] <= start, -np.inf, ends[0]))
    low = np.where(exact, low, np.maximum(low, entry))
    entry = np.minimum(entry, low)
    return _placed(low, ends[1], entry, exact, max(entry.min(), start), np.zeros(0))


def _placed(
    low: Floats, high: Floats, entry: Floats, exact: Mask, start: float, marks: Floats
) -> Record:
    edges, places = np.unique(np.concatenate([low, high, entry, [np.inf], marks]), False, True)
    lows, highs, entries = places[: 3 * len(low)].reshape(3, -1)
    return Record(edges, lows, highs, entries, exact, start)


def _unseen_looks(low: Floats, high: Floats, start: float, quantiles: Floats) -> Floats:
    """Where no event's interval reaches, times as far apart as the ends of the nearest one.

    Only an event shows when its row was looked at. `quantiles` stand for times that are closer.
    """
    events = np.flatnonzero(np.isfinite(high))
    events = events[np.argsort(low[events], kind="stable")]
    low, high, widths = low[events], high[events], (high - low)[events]
    first, last = np.append(start, np.maximum.accumulate(high)), np.append(low, np.inf)
    width = np.minimum(np.append(np.inf, widths), np.append(widths, np.inf))
    found = [np.zeros(0)]
    for gap in np.flatnonzero(last - first > WIDE_GAP * width):
        inside = quantiles[(quantiles > first[gap]) & (quantiles < last[gap])]
        count = np.rint((last[gap] - first[gap]) / width[gap])
        even = count <= len(inside)
        found.append(np.linspace(first[gap], last[gap], int(count) + 1)[1:-1] if even else inside)
    return np.concatenate(found)


def _quantiles(law: Law, origin: float, n: int) -> Floats:
    logits = np.linspace(-1, 1, _QUANTILES) * special.logit(1 - _RAREST / max(min(n, 1e8), 1))
    (below,), (above,) = law.tails_anywhere(np.array([origin]))
    return law.quantile(below + above * special.expit(logits), above * special.expit(-logits))
