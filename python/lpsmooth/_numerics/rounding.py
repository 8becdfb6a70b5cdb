"""Round numbers, and numbers that only rounding sets apart."""

import numpy as np

from .._base.types import Floats

_LEAST_POWER = -400  # of ten: below any float
_DIGITS = 14  # that a float holds for certain
_FEW_STEPS = 16 * np.finfo(float).eps  # the relative error of a few sums
_OF_THE_RANGE = 1e-9  # a difference above this is real, however large the numbers


def roundest(low: float, high: float, whole: bool = False) -> tuple[float, float]:
    """The coarsest step with a multiple in [low, high], and that multiple."""
    if low <= 0 <= high:
        return np.inf, 0.0
    top = int(np.log10(max(abs(low), abs(high))) // 1)
    for power in range(top, max(top - _DIGITS, -1 if whole else _LEAST_POWER), -1):
        for step in (5 * 10.0**power, 10.0**power):
            if (value := step * np.rint((low + high) / 2 / step)) >= low and value <= high:
                return step, float(f"{value:.{_DIGITS}g}")
    return 0.0, low


def without_near_ties(table: Floats) -> Floats:
    """With numbers made equal that differ as 0.1 + 0.2 and 0.3 do."""
    finite, table = np.isfinite(table), table.copy()
    if not len(x := table[finite]):
        return table
    sizes = np.abs(x)
    if x.min() < 0:  # then a number near 0 may be a difference of ordinary ones
        sizes = np.maximum(sizes, np.quantile(sizes, 0.25))
    order = np.argsort(x)
    ordered, sizes = x[order], sizes[order]
    most = _OF_THE_RANGE * ordered[-1] - _OF_THE_RANGE * ordered[0]
    slack = np.minimum(_FEW_STEPS * np.maximum(sizes[1:], sizes[:-1]), most)
    new = np.append(True, ordered[1:] - slack > ordered[:-1])
    x[order] = ordered[new][np.cumsum(new) - 1]
    table[finite] = x
    return table
