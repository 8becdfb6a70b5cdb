"""The entries of any form of data, in the user's order: values, a table's lines, or rows."""

import copy

import numpy as np

from .._base.types import Floats, Mask, frozen, just_below
from .forms import Binned, Censored, Counts, Data, Rounded
from .intervals import Intervals
from .recording import Recording


def ends_of(data: Data | Intervals) -> tuple[Floats, Floats]:
    """Each lies above the first, and at or below the second."""
    if isinstance(data, Intervals):
        low = data.low if data.entry is None else np.maximum(data.low, data.entry)
        return np.where(data.low == data.high, just_below(data.high), low), data.high
    if isinstance(data, Binned):
        cuts = Recording(data.edges, data._closed, automatic=data._automatic).cuts
        return cuts[:-1], cuts[1:]
    if isinstance(data, Rounded):
        return data.x - data.step / 2, data.x + data.step / 2
    if isinstance(data, Censored):
        low = np.where(data.x == data.left, -np.inf, just_below(data.x))
        return low, np.where(data.x == data.right, np.inf, data.x)
    x = data.values if isinstance(data, Counts) else data
    return just_below(x), x


def without(data: Data | Intervals, gone: Mask) -> Data | Intervals:
    if isinstance(data, np.ndarray):
        return data[~gone]
    rest = copy.copy(data)
    if isinstance(data, (Counts, Binned)):
        vars(rest).update(counts=frozen(data.counts * ~gone))
    elif isinstance(data, Intervals):
        entry = None if data.entry is None else data.entry[~gone]
        vars(rest).update(low=data.low[~gone], high=data.high[~gone], entry=entry, _labels=())
    else:
        vars(rest).update(x=data.x[~gone])
    return rest
