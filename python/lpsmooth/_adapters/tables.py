"""Histograms and frequency tables from NumPy, Matplotlib, hist, boost-histogram and pandas."""

import copy
from typing import Any

import numpy as np

from .._base.columns import Gaps, index_of, only_column, read_column
from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import as_counts, as_numbers, is_histogram_object, plural
from .._data.forms import Binned, Censored, Counts, Data, Rounded, histogram
from .._data.intervals import Intervals
from .._data.reference import Weighted
from .censored import has_own_censoring

_SMOOTH = 0.5  # neighbours in a tally differ by under this share of what independent values would


def refuse_weighted(data: Any) -> None:
    if isinstance(data, Weighted):
        raise TypeError(
            f"{phrase('data')} has weights, which only a comparison with {phrase('reference')} "
            "allows for. A model does not say how the weights come about, so no replicate could be "
            f"drawn from it. Simulate a large sample from it, and use that; for repeats, use "
            f"{phrase('counts')}"
        )


def as_data(data: Any) -> Data:
    """One of our forms, or else raw values in a new array."""
    if isinstance(data, (Rounded, Censored)):
        data._gaps.refuse(can_omit=False)
    if isinstance(data, (Counts, Binned, Rounded, Censored)):
        return data
    refuse_weighted(data)
    if has_own_censoring(data):
        raise TypeError(
            f"data is censored row by row, which only {phrase('check')} and {phrase('check_all')} "
            f"take; for one limit in every row, use {phrase('censored')}"
        )
    if is_histogram_object(data):
        return _from_histogram_object(data)
    if is_numpy_histogram(data):
        return histogram(data[1], as_counts("the histogram's counts", data[0]), "left and last")
    values = as_numbers(phrase("data"), data)
    _check_not_a_tally(data, values)
    return values


def without_missing(data: Any) -> tuple[Any, Gaps]:
    """The data less what is NaN, None, NA or masked, and what that was."""
    if isinstance(data, (Rounded, Censored, Intervals)):
        whole = copy.copy(data)
        vars(whole).update(_gaps=Gaps())
        return whole, data._gaps
    tallied = isinstance(data, (Counts, Binned)) or is_histogram_object(data)
    if tallied or is_numpy_histogram(data):
        return data, Gaps()
    gaps = Gaps.among(column := read_column(phrase("data"), data))
    return column.numbers()[~column.missing] if gaps.count else data, gaps


def is_numpy_histogram(data: Any) -> bool:
    """`np.histogram`'s pair, or `pyplot.hist`'s with its bars or its outline after it."""
    if not isinstance(data, (tuple, list)) or len(data) not in (2, 3):
        return False
    if len(data) == 3 and not _are_drawn(data[2]):
        return False
    counts, edges = data[:2]
    arrays = all(isinstance(part, (np.ndarray, list)) and np.ndim(part) == 1 for part in data[:2])
    return arrays and len(counts) > 1 and len(edges) == len(counts) + 1


def _are_drawn(shapes: Any) -> bool:
    listed = isinstance(shapes, (list, tuple)) and len(shapes) > 0
    return listed and all(hasattr(shape, "get_xy") for shape in shapes)


def _from_histogram_object(data: Any) -> Counts | Binned:
    """By the interface that hist, boost-histogram and uproot share."""
    if len(data.axes) != 1:
        raise ValueError(
            f"data is a histogram with {len(data.axes)} axes; pass one at a time, as from "
            ".project(0)"
        )
    axis, counts, variances = data.axes[0], data.values(flow=True), data.variances(flow=True)
    if data.kind != "COUNT" or variances is None or not np.array_equal(variances, counts):
        raise ValueError(
            "data is a weighted or scaled histogram, or a profile, so its bins are not counts of "
            "independent observations; fill one without weights"
        )
    counts, extra = as_counts("the histogram's counts", counts), len(counts) - len(axis)
    first = int(getattr(axis.traits, "underflow", extra == 2))
    under, inside, over = np.split(counts, [first, first + len(axis)])
    if not axis.traits.discrete:
        edges = np.array([axis[0][0], *(high for _, high in axis)], dtype=float)
    elif getattr(axis.traits, "ordered", False):
        edges = np.arange(axis[0], axis[0] + len(axis) + 1.0)
    elif over.sum():
        raise ValueError(
            f"data is a histogram with {plural(over.sum(), 'value')} outside its categories; "
            "list every value on the axis, or let the axis grow"
        )
    else:
        return Counts(as_numbers("the histogram's categories", list(axis)), inside)
    # An empty flow bin is left out: the data may have been cut there, and conditioning on the
    # window is right either way.
    if under.sum():
        edges, inside = np.append(-np.inf, edges), np.append(under, inside)
    if over.sum():
        edges, inside = np.append(edges, np.inf), np.append(inside, over)
    # Without an overflow bin, Boost's last bin takes its upper edge.
    return histogram(
        edges, inside, "left" if len(over) or axis.traits.discrete else "left and last"
    )


def _check_not_a_tally(data: Any, values: Floats) -> None:
    """Warn of a pandas Series that counts the numbers in its index."""
    index, name = index_of(data), getattr(only_column(data), "name", "")
    if index is None or not index.is_unique or name not in ("count", "proportion", None):
        return
    if name != "proportion" and ((values < 0) | (values % 1 != 0)).any():
        return
    labels, remedy = np.asarray(index), "lp.Counts(data)"
    if type(labels[0]).__name__ == "Interval":
        remedy = "lp.Binned(edges, data)"
    elif labels.dtype.kind not in "biuf":
        return  # frequencies of words, say, are data in their own right
    elif index.name is None:  # it may be a column with its row numbers
        numbered = type(index).__name__ == "RangeIndex"
        by_frequency = name is not None and not numbered and (np.diff(values) <= 0).all()
        steps = np.diff(values[np.argsort(labels)])
        smooth = len(values) > 4 and np.mean(steps**2) < _SMOOTH * 2 * values.var()
        if not (by_frequency or (smooth and (name is not None or not numbered))):
            return
    warn(
        "data looks like a frequency table, as from value_counts(), but its frequencies are being "
        f"tested as the observations; to test the values in its index pass {remedy}, and if the "
        "frequencies are what you mean pass data.to_numpy()"
    )
