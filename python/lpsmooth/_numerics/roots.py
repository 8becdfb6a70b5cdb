"""Inverting a cdf at many probabilities at once."""

from collections.abc import Callable

import numpy as np

from .._base.types import Floats

_MOST_STEPS = 200  # of the Illinois method, which takes about ten
_MISS_IN_P = 1e-11  # relative: about the precision of SciPy's cdfs
_MISS_IN_X = 1e-13  # relative: where the bracket is down to rounding


def solve_rising(
    rising: Callable[[Floats], Floats], target: Floats, grid: Floats, values: Floats
) -> Floats:
    """Where a rising function meets each target, by the Illinois method from a grid's values."""
    grid, values = grid[~np.isnan(values)], np.maximum.accumulate(values[~np.isnan(values)])
    at = np.searchsorted(values[1:-1], target)
    old, new = grid[at], grid[at + 1]
    old_miss, miss = values[at] - target, values[at + 1] - target
    new = np.where(old_miss >= 0, old, new)
    active = np.flatnonzero((old_miss < 0) & (miss > 0))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        a, b, miss_a, miss_b = old[active], new[active], old_miss[active], miss[active]
        new[active] = b - miss_b * (b - a) / (miss_b - miss_a)
        miss[active] = rising(new[active]) - target[active]
        crossed = miss[active] * miss_b < 0
        old[active], old_miss[active] = (
            np.where(crossed, b, a),
            np.where(crossed, miss_b, miss_a / 2),
        )
        active = active[
            (np.abs(miss[active]) > _MISS_IN_P * np.abs(target[active]))
            & (np.abs(new[active] - old[active]) > _MISS_IN_X * np.abs(new[active]))
        ]
    return new
