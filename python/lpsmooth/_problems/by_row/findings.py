"""Stretches of the rows' own quantiles that hold too many of them, or too few.

The rows in a fixed window are a sum of independent terms between 0 and 1, which varies no more than
a binomial of the same mean. Each window is tested at its share of alpha, so by Bonferroni's
inequality the chance of any wrong sign is at most about alpha.
"""

import numpy as np

from ..._core.findings import TAILS, Region, strongest
from ..._core.spans import Spans

_LOWER = np.array([0, 1e-6, 1e-5, 1e-4, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
_EDGES = np.concatenate([_LOWER, [0.5], 1 - _LOWER[::-1]])
_WIDEST = 0.6  # a wider window is better told by what it leaves out
_INNER = 0.01  # a window that is not a tail keeps this far from the ends


def find(intervals: Spans, alpha: float) -> tuple[Region, ...]:
    """In order of position, with their ends as quantiles."""
    n, reached = len(intervals.mass), intervals.counts_up_to(_EDGES)
    first, last = np.triu_indices(len(_EDGES), 1)
    low, high = _EDGES[first], _EDGES[last]
    tail, mass = (low == 0) | (high == 1), high - low
    usable = (mass <= _WIDEST + 1e-9) & (tail | ((low >= _INNER) & (high <= 1 - _INNER)))
    share = np.where(tail, TAILS / (usable & tail).sum(), (1 - TAILS) / (usable & ~tail).sum())
    seen, due = np.clip(reached[last] - reached[first], 0, n), n * mass
    rows = np.flatnonzero(usable)
    chosen = rows[strongest(n, *(one[rows] for one in (seen, due, alpha * share, low, high)))]
    return tuple(
        Region(
            float(low[i]),
            float(high[i]),
            "excess" if seen[i] > due[i] else "deficit",
            round(seen[i]),
            float(due[i]),
        )
        for i in sorted(chosen, key=lambda i: low[i])
    )
