"""Round numbers."""

import numpy as np

_LEAST_POWER = -400  # of ten: below any float
_DIGITS = 14  # that a float holds for certain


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
