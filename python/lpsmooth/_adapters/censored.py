"""SciPy's censored data."""

from typing import Any

import numpy as np
from scipy import stats

from .._data.intervals import Intervals, unordered


def has_own_censoring(data: Any) -> bool:
    return isinstance(data, (Intervals, stats.CensoredData))


def as_intervals(data: Any) -> Intervals | None:
    """None for other forms."""
    if not isinstance(data, stats.CensoredData):
        return data if isinstance(data, Intervals) else None
    try:  # it has no public accessors
        exact, left, right, pairs = data._uncensored, data._left, data._right, data._interval
    except AttributeError as error:
        raise TypeError(
            "data is a CensoredData of a SciPy release whose contents cannot be read; pass its "
            "ends to lp.Intervals"
        ) from error
    low = np.concatenate([exact, np.full(len(left), -np.inf), right, pairs[:, 0]])
    return unordered(low, np.concatenate([exact, left, np.full(len(right), np.inf), pairs[:, 1]]))
