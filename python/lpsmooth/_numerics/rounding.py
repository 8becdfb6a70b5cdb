"""Round numbers, and numbers that only rounding sets apart."""

from typing import Any

import numpy as np

from .._base.types import Floats

OFF_GRID = 0.02  # of a step: wide enough for values that were stored in single precision
NEARLY_ALL = 0.95  # of the values, on a grid where chance would put at most half

_FINEST = 1e-9  # step, relative to the largest value
_STEPS = np.array([5.0, 2.5, 2.0, 1.0])  # that people round to, times a power of ten
_SINGLE = 1e-3  # of such a step: the error of values that were stored in single precision
_LONGEST_GAP = 100  # in steps: beyond, the least gap's error would hide whether a gap is whole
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


def grid_step(distinct: Floats) -> float | None:
    """The coarsest even grid that holds these sorted values, among those that people round to
    and that of their least gap."""
    gaps, size = np.diff(distinct), np.abs(distinct).max()
    if gaps.min() < _FINEST * size:
        return None
    power = 10.0 ** np.floor(np.log10(gaps.min() * (1 + _SINGLE)))
    trials = [(float(f"{step:.3g}"), _SINGLE) for step in (*power * _STEPS, power / 10)]
    if len(gaps) > 2 and (common := common_step(gaps)):
        trials.append((common, OFF_GRID / 2))
    for step, slack in sorted(trials, key=lambda one: -one[0] * (1 - one[1])):
        multiples = (distinct - distinct[0]) / step
        if np.abs(multiples - np.rint(multiples)).max() < slack:
            return step
    return None


def common_step(gaps: Floats) -> float | None:
    multiples = gaps[gaps < _LONGEST_GAP * gaps.min()] / gaps.min()
    if np.abs(multiples - np.rint(multiples)).max() > OFF_GRID:
        return None
    return float(gaps.min() * multiples.sum() / np.rint(multiples).sum())


def nearest_gaps(distinct: Floats) -> Floats:
    """From each of these sorted values to its nearer neighbour."""
    gaps = np.diff(distinct)
    return np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))


def commonest(counts: Any) -> Any:
    """The places of the largest counts that make up nearly all of the total."""
    order = np.argsort(-counts, kind="stable")
    return order[: np.searchsorted(np.cumsum(counts[order]), NEARLY_ALL * counts.sum()) + 1]
