"""Stretches of the rows' own quantiles that hold too many of them, or too few.

The rows in a fixed window are a sum of independent terms between 0 and 1, which varies no more than
a binomial of the same mean. Each window is tested at its share of alpha, so by Bonferroni's
inequality the chance of any wrong sign is at most about alpha.
"""

import numpy as np

from ..._base.types import Floats
from ..._core.findings import TAILS, Region, strongest
from ..._core.spans import Spans

_LOWER = np.array([0, 1e-6, 1e-5, 1e-4, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
_EDGES = np.concatenate([_LOWER, [0.5], 1 - _LOWER[::-1]])
_FINE = 200  # cuts, among which a row is placed as good as exactly
_WIDEST = 0.6  # a wider window is better told by what it leaves out
_INNER = 0.01  # a window that is not a tail keeps this far from the ends


def _edges(cuts: Floats | None) -> Floats:
    """Rows that are known only between some `cuts` are counted only between those."""
    if cuts is None:
        return _EDGES
    if len(cuts) > _FINE:
        return _EDGES[(np.minimum(_EDGES, 1 - _EDGES) >= cuts[1]) | (_EDGES % 1 == 0)]
    return (
        cuts
        if len(cuts) <= len(_EDGES)
        else np.unique(cuts[np.abs(cuts - _EDGES[:, None]).argmin(axis=1)])
    )


def find(
    intervals: Spans, alpha: float, cuts: Floats | None = None, inflation: float = 1.0
) -> tuple[Region, ...]:
    """In order of position, with their ends as quantiles. `inflation` rows count as one."""
    edges = _edges(cuts)
    n, reached = len(intervals.mass), intervals.counts_up_to(edges)
    first, last = np.triu_indices(len(edges), 1)
    low, high = edges[first], edges[last]
    tail, mass = (low == 0) | (high == 1), high - low
    usable = (mass <= _WIDEST + 1e-9) & (tail | ((low >= _INNER) & (high <= 1 - _INNER)))
    usable |= (last - first == 1) & (mass > _WIDEST)
    share = np.where(
        tail, TAILS / (usable & tail).sum(), (1 - TAILS) / max((usable & ~tail).sum(), 1)
    )
    seen, due = np.clip(reached[last] - reached[first], 0, n), n * mass
    rows = np.flatnonzero(usable)
    own = seen / inflation, due / inflation, alpha * share, low, high
    chosen = rows[strongest(n / inflation, *(one[rows] for one in own))]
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
