"""The reach of a band that holds a whole curve."""

import numpy as np

from .._base.types import Floats
from .verdict import LEVEL_ROUNDING

_LEAST_LEFT = 0.1  # of the sum of squares, once one replicate is left out of it
_FOR_BAND, _BEYOND_BAND = 2000, 50  # replicates, at least; and of them, outside it


def enough_for_band(alpha: float) -> float:
    """Replicates that fix the width of a check's band to about 2%. Its verdict uses them all."""
    return max(_FOR_BAND, _BEYOND_BAND / alpha)


def critical_value(largest: Floats, count: int, alpha: float) -> float:
    """The value that a further replicate exceeds with chance at most alpha, or else the maximum.

    Replicates that selected nothing are not in `largest`: their departure is 0.
    """
    from_top = int(alpha * (count + 1) + LEVEL_ROUNDING)
    rank = max(from_top, 1)
    if rank > len(largest):
        return 0.0
    value = float(np.partition(largest, -rank)[-rank])
    if not from_top:
        return value
    # A replicate is part of the standard error that it is judged by, and the data are not. This
    # is the value it would have if it were left out; the floor, reached only with a handful of
    # replicates, keeps it finite.
    return value * float(np.sqrt((count - 1) / max(count - value**2, _LEAST_LEFT * count)))
