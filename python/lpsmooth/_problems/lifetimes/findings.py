"""Stretches with more events than the model expects, or fewer.

An event counts if its whole interval lies in the stretch, and what is expected allows for the
schedule on which rows were looked at. Where nobody was at risk, nothing is expected.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import TINY, Floats, Indices, totals
from ..._core.findings import TAILS, Region, strongest
from ..._data.intervals import Intervals
from ..._families.base import Law
from ..._numerics.rounding import roundest
from .schedule import Schedule

_EVEN = 16  # stretches with equal numbers of events, and as many of equal probability
_OUTER = np.array([1, 2, 3, 5, 8, 13, 25, 50, 100, 200, 500, 1000])  # events beyond further cuts
_CLEAR = 0.1  # of the gap between two values, by which a cut keeps off each
_WIDEST = 0.7  # of the events: a wider stretch is better told by what it leaves out
_GAP = 0.05  # of H, over a stretch with nobody at risk: a shorter one hides too little to name
_HINT = 0.05  # the p-value, by itself, of a stretch that is worth a mention


def choose_marks(data: Intervals, law: Law) -> Floats:
    """Where a stretch may end: at round numbers between exact values, and at intervals' ends."""
    exact = data.low == data.high
    values, ends = np.sort(data.low[exact]), np.append(data.low[~exact], data.high[~exact])
    marks = []
    if len(distinct := np.unique(values)) > 1:
        outer = _OUTER[len(values) + 2 * _EVEN > _OUTER * _EVEN].clip(max=len(values) - 1)
        ranks = np.append(np.arange(1, _EVEN) * len(values) // _EVEN, [outer, len(values) - outer])
        after = np.unique(np.searchsorted(distinct, values[ranks]).clip(1))
        below, above = distinct[after - 1], distinct[after]
        first, last = law.tails_anywhere(np.array([values[0], max(values[-1], data.low.max())]))[0]
        x = law.quantile(np.linspace(first, last, 3 * _EVEN + 1)[1:-1])
        inset = _CLEAR * (above - below)
        lows, highs = (
            np.append(below + inset, x[1:-1:3]),
            np.append(above - inset, x[2::3][: len(x[1:-1:3])]),
        )
        sound = np.isfinite(lows + highs)
        marks = [roundest(*pair)[1] for pair in zip(lows[sound], highs[sound], strict=True)]
    if (~exact & np.isfinite(data.high)).any():
        ends = np.sort(ends[np.isfinite(ends)])
        shared = np.unique(ends)
        outer = 2 * _OUTER[len(ends) > 2 * _OUTER * _EVEN]
        even = np.linspace(0, len(ends) - 1, _EVEN + 1).astype(np.intp)
        spread = ends[np.concatenate([even, outer - 1, -outer])]
        return np.union1d(
            np.setdiff1d(marks, distinct), shared if len(shared) <= 2 * _EVEN else spread
        )
    return np.setdiff1d(marks, distinct)


@dataclass(frozen=True)
class Stretches:
    """Every run between two of the record's edges `cuts`, unless it spans one of the `gaps`."""

    schedule: Schedule
    cuts: Indices
    support: tuple[float, float]
    gaps: Indices  # a row of two edges for each stretch in which nobody was at risk

    def _inside(self, start: Indices, stop: Indices, weights: Floats) -> Floats:
        """Entry (a, b) is the total of the intervals that lie between cuts a and b."""
        size = len(self.cuts) + 1
        place = (np.searchsorted(self.cuts, start, "right") - 1) * size + np.searchsorted(
            self.cuts, stop
        )
        table = totals(place, weights, size * size).reshape(size, size)
        return np.cumsum(np.cumsum(table[::-1], axis=0)[::-1], axis=1)[:-1, :-1]

    def find(self, hazard: Floats, alpha: float, alone: bool = False) -> tuple[Region, ...]:
        """Against the model with this H. `alone`, each is judged as if it were the only one."""
        schedule, record = self.schedule, self.schedule.record
        seen = self._inside(record.low, record.high, record.is_event.astype(float))
        due = self._inside(schedule.start, schedule.stop, schedule.expected(hazard))
        place = (seen[0] + due[0]) / max(seen[0, -1] + due[0, -1], TINY)
        first, last = np.triu_indices(len(self.cuts), 1)
        seen, due, n = seen[first, last], due[first, last], len(record.low)
        tail = (first == 0) | (last == len(self.cuts) - 1)
        share = np.where(tail, TAILS / tail.sum(), (1 - TAILS) / max(np.sum(~tail), 1))
        level = np.full(len(tail), _HINT) if alone else alpha * share
        narrow = (place[last] - place[first] <= _WIDEST) | (last == first + 1)
        for start, stop in self.gaps:
            narrow &= (self.cuts[last] <= start) | (self.cuts[first] >= stop)
        # Of stretches with the same counts, the tightest comes first.
        order = np.argsort(last - first, kind="stable")
        order = order[narrow[order]]
        owed = schedule.unwatched(hazard) * (last == len(self.cuts) - 1)
        columns = (
            seen,
            np.minimum(due + np.clip(seen - due, 0, owed), n),
            level,
            place[first],
            place[last],
        )
        chosen = order[strongest(n, *(column[order] for column in columns))]
        x = record.edges[self.cuts].clip(*self.support).tolist()
        return tuple(
            Region(
                x[first[i]],
                x[last[i]],
                "excess" if seen[i] > due[i] else "deficit",
                round(seen[i]),
                float(due[i]),
            )
            for i in sorted(chosen, key=lambda i: first[i])
        )


def make_stretches(schedule: Schedule, marks: Floats, law: Law, hazard: Floats) -> Stretches:
    record = schedule.record
    last = record.end if record.is_complete else record.last
    inner = np.flatnonzero(np.isin(record.edges[:last], marks))
    leaving = np.bincount(np.where(record.is_event, record.high, record.low), minlength=last)
    empty = np.cumsum(record.entering[: record.last] - leaving[: record.last]) == 0
    gaps = np.flatnonzero(np.diff(empty, prepend=False, append=False)).reshape(-1, 2)
    lost = np.diff(hazard[gaps])[:, 0]
    widest = np.sort(np.argsort(-lost, kind="stable")[: min(np.sum(lost > _GAP), _EVEN)])
    cuts = np.union1d(inner, np.append(gaps[widest], [0, last]))
    return Stretches(schedule, cuts, law.support, gaps[widest])
