"""Stretches of the rows' own quantiles that hold too many of them, or too few.

The rows in a fixed window are a sum of independent terms between 0 and 1, which varies no more than
a binomial of the same mean. Each window is tested at its share of alpha, so by Bonferroni's
inequality the chance of any wrong sign is at most about alpha.
"""

import numpy as np
from scipy import special

from .._simulate.regions import Region
from .intervals import Intervals

_LOWER = np.array([0, 1e-6, 1e-5, 1e-4, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
_EDGES = np.concatenate([_LOWER, [0.5], 1 - _LOWER[::-1]])
_WIDEST = 0.6  # a wider window is better told by what it leaves out
_INNER = 0.01  # a window that is not a tail keeps this far from the ends
_TAILS = 0.6  # their share of alpha
_MOST_FINDINGS = 4


def find(intervals: Intervals, alpha: float) -> tuple[Region, ...]:
    """In order of position, with their ends as quantiles."""
    n, reached = len(intervals.mass), intervals.counts_up_to(_EDGES)
    first, last = np.triu_indices(len(_EDGES), 1)
    low, high = _EDGES[first], _EDGES[last]
    tail, mass = (low == 0) | (high == 1), high - low
    usable = (mass <= _WIDEST + 1e-9) & (tail | ((low >= _INNER) & (high <= 1 - _INNER)))
    share = np.where(tail, _TAILS / (usable & tail).sum(), (1 - _TAILS) / (usable & ~tail).sum())
    seen = np.clip(reached[last] - reached[first], 0, n)
    excess = seen > n * mass
    count, chance = np.where(excess, seen, n - seen), np.where(excess, mass, 1 - mass)
    pvalues = special.betainc(np.floor(count + 1e-9), n - np.floor(count + 1e-9) + 1, chance)
    # What rounding shows must lean the same way.
    usable &= np.where(excess, 1, -1) * (np.rint(seen) - n * mass) > 0
    rows = np.flatnonzero(usable & (pvalues <= alpha * share))
    # Far in a tail the ratio grows so fast that the deviance would pick only the outermost part.
    strength = (np.sqrt(seen) - np.sqrt(n * mass)) ** 2
    rows, found = rows[np.argsort(-strength[rows], kind="stable")], list[Region]()
    while len(rows) and len(found) < _MOST_FINDINGS:
        i = rows[0]
        direction = "excess" if excess[i] else "deficit"
        found.append(
            Region(float(low[i]), float(high[i]), direction, round(seen[i]), float(n * mass[i]))
        )
        gap = np.maximum(low[rows] - high[i], low[i] - high[rows])
        rows = rows[np.where(excess[rows] == excess[i], gap > 0.25, gap >= 0)]
    return tuple(sorted(found, key=lambda region: region.low))
