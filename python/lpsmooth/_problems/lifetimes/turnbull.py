"""The distribution that makes the rows likeliest: Turnbull's estimate, which allows for late entry.

For exact and right-censored rows it is Kaplan and Meier's. The log-likelihood is concave in H:

    sum over events of log(1 - exp(-(H(high) - H(low))))  -  sum over cells of outlived x hazard
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..._base.types import Floats, Indices, totals
from .record import Record

CERTAIN = 20.0  # the hazard of a cell that nobody outlives

_GAIN = 1e-8  # in the log-likelihood, for each row: the curve is then within about 1e-4
_MOST_STEPS, _MOST_HALVINGS = 300, 12
_LEAST_CURVATURE = 1e-3  # where no event's interval ends


def turnbull(record: Record) -> Floats:
    """H at each edge."""
    size, events = record.end, record.is_event
    outlived = np.cumsum(record.entering - np.bincount(record.low, minlength=size + 1))[:-1]
    low, high = record.low[events], record.high[events]
    # Only a cell between a row's start and a row's end or entry can hold probability.
    opens = np.bincount(record.low, minlength=size)[:size] > 0
    closes = np.bincount(np.append(high, record.entry), minlength=size + 1)[1:] > 0
    # Other edges may cut such a cell up, and its last part then stands for it.
    latest = np.maximum.accumulate(np.arange(size) * (opens | np.append(False, closes[:-1])))
    useful = opens[latest] & closes & (_covering(low, high, np.ones(len(low)), size) > 0)
    rises = np.where(useful & (outlived == 0), CERTAIN, 0.0)
    certain, free = np.append(0.0, np.cumsum(rises)), useful & (outlived > 0)
    open_rows, place = certain[high] == certain[low], np.append(0, np.cumsum(free, dtype=np.int64))
    if open_rows.any():
        pairs, counts = np.unique((place[low] * size + place[high])[open_rows], return_counts=True)
        first, stop = np.divmod(pairs, size)
        rises[free] = _Problem(first, stop, counts.astype(float), outlived[free]).solve()
    return np.concatenate([[0.0], np.cumsum(rises[:-1]), [np.inf]])


def _covering(low: Indices, high: Indices, weights: Floats, size: int) -> Floats:
    """For each cell, the total weight of the intervals that hold it."""
    changes = np.bincount(low, weights, size + 1) - np.bincount(high, weights, size + 1)
    return np.maximum(np.cumsum(changes)[:-1], 0.0)


@dataclass(frozen=True)
class _Problem:
    """counts[i] events lie in cells low[i] to high[i] - 1. The unknowns are the cells' hazards."""

    low: Indices
    high: Indices
    counts: Floats
    outlived: Floats

    def _across(self, rises: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(rises))
        return total[self.high] - total[self.low]

    def _over_cells(self, weights: Floats) -> Floats:
        return _covering(self.low, self.high, weights, len(self.outlived))

    def _value(self, rises: Floats) -> float:
        return float(self.counts @ np.log(-np.expm1(-self._across(rises))) - self.outlived @ rises)

    def solve(self) -> Floats:
        """EM steps settle exact values, and isotonic steps overlapping intervals."""
        rises = np.log1p(self._over_cells(self.counts / (self.high - self.low)) / self.outlived)
        exposed, value = self.outlived + self._over_cells(self.counts), self._value(rises)
        for _ in range(_MOST_STEPS):
            rises = self._isotonic_step(rises, value)
            rises *= self._over_cells(self.counts / -np.expm1(-self._across(rises))) / exposed
            before, value = value, self._value(rises)
            if value - before < _GAIN * self.counts.sum():
                break
        return rises

    def _isotonic_step(self, rises: Floats, value: float) -> Floats:
        """Newton's on H with a diagonal Hessian, made to rise: the iterative convex minorant."""
        size, odds = len(rises) + 1, 1 / np.expm1(self._across(rises))
        slopes, bends = self.counts * odds, self.counts * odds * (1 + odds)
        slope = (totals(self.high, slopes, size) - totals(self.low, slopes, size))[1:]
        slope += np.diff(self.outlived, append=0.0)
        bend = (totals(self.high, bends, size) + totals(self.low, bends, size))[1:]
        bend += _LEAST_CURVATURE
        total = optimize.isotonic_regression(np.cumsum(rises) + slope / bend, weights=bend).x
        step = np.diff(np.maximum(total, 0.0), prepend=0.0) - rises
        for halving in range(_MOST_HALVINGS):
            if self._value(trial := np.maximum(rises + step / 2**halving, 0.0)) > value:
                return trial
        return rises
