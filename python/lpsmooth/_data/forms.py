"""The forms in which data can be given, besides a plain sequence."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.columns import Column, Gaps, check_same_order, index_of, only_column, read_column
from .._base.phrases import phrase
from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import MAX_BINS, as_counts, as_numbers, as_real, shown
from .._numerics.rounding import OFF_GRID

_FIRST_NUMBER = re.compile(r"-?(inf|\d*\.?\d+(e[-+]?\d+)?)")
_LABELS = 5e-3  # pandas rounds the ends of its intervals to three digits
_FINEST_STEP = 1e-12  # of the largest value: floats then resolve a ten-thousandth of a step


@dataclass(frozen=True, eq=False, init=False)
class Counts(ReadOnly):
    """A frequency table.

    Parameters
    ----------
    values : array_like, mapping or Series
        The values seen, in any order. Repeats are added up. Without `counts`, a mapping or a
        pandas Series from each value to its count, as from ``Counter`` or ``value_counts()``.
    counts : array_like, optional
        How often each was seen.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> kicks = lp.Counts([0, 1, 2, 3, 4], [109, 65, 22, 3, 1])
    >>> round(lp.smooth_fit(kicks, "poisson").params["mu"], 6)
    0.61
    """

    values: Floats
    counts: Floats

    def __init__(self, values: Any, counts: ArrayLike | None = None) -> None:
        if counts is None:
            values, counts = _keys_and_counts(values)
        if hasattr(values, "nlevels") and _are_intervals(values):
            raise TypeError("values are intervals, as from pd.cut; pass lp.Binned(edges, counts)")
        check_same_order({"values": values, "counts": counts})
        seen, often = as_numbers("values", values), as_numbers("counts", counts)
        if len(seen) != len(often):
            hint = (
                f"; for a histogram use {phrase('binned')}"
                if abs(len(seen) - len(often)) == 1
                else ""
            )
            raise ValueError(
                f"values and counts must be equally long, got {len(seen)} and {len(often)}{hint}"
            )
        often = as_counts("counts", often)
        distinct, position = np.unique(seen, return_inverse=True)
        vars(self).update(values=frozen(distinct), counts=frozen(np.bincount(position, often)))


def _keys_and_counts(table: Any) -> tuple[Any, Any]:
    if isinstance(table, Mapping):
        return list(table), list(table.values())
    if np.ndim(table) == 1 and (index := index_of(table)) is not None:
        return index, table
    pair = "; for np.unique's pair write lp.Counts(*pair)" if isinstance(table, tuple) else ""
    raise TypeError(
        "Counts needs values and counts, or one mapping or Series from values to counts, got "
        f"only {shown(table)}{pair}"
    )


@dataclass(frozen=True, eq=False, init=False)
class Binned(ReadOnly):
    """A histogram, with cells ``[a, b)``: the last too leaves out its upper edge.

    NumPy's last cell includes it, so pass ``np.histogram``'s result as it is, without `Binned`.

    Parameters
    ----------
    edges : array_like
        Increasing, and one longer than `counts`. An infinite outer edge makes an open-ended
        cell; a finite one conditions the model on that window.
    counts : array_like
        The number of observations in each cell. If it is a Series labelled by pandas' intervals,
        as from ``pd.cut(x, edges).value_counts()``, those give its order and which edge a cell
        includes.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> kicks = lp.Binned([0, 1, 2, 3, np.inf], [109, 65, 22, 4])  # the last is "3 or more"
    >>> round(lp.smooth_fit(kicks, "poisson").params["mu"], 3)
    0.608
    """

    edges: Floats
    counts: Floats
    _closed: str = field(default="left", repr=False)  # see Recording
    _automatic: bool = field(default=False, repr=False)

    def __init__(self, edges: ArrayLike, counts: ArrayLike) -> None:
        cuts = as_numbers("edges", edges, allow_infinite=True)
        counts = _in_order(only_column(counts))
        often = as_numbers("counts", counts, allow_infinite=True)
        if len(cuts) != len(often) + 1:
            hint = {
                -1: "; they are swapped, as np.histogram returns (counts, edges): pass that pair "
                "itself as the data",
                0: f"; for values and how often each was seen, use {phrase('counts')}",
            }.get(len(cuts) - len(often), "")
            raise ValueError(
                f"edges must be one longer than counts, got {len(cuts)} edges and "
                f"{len(often)} counts{hint}"
            )
        often = as_counts("counts", often)
        if not 2 <= len(often) <= MAX_BINS:
            raise ValueError(f"counts must have from 2 to {MAX_BINS:,} cells, got {len(often):,}")
        if len(bad := np.flatnonzero(cuts[1:] <= cuts[:-1])):
            raise ValueError(
                f"edges must increase, got {shown(cuts[bad[0]])} then {shown(cuts[bad[0] + 1])}"
            )
        vars(self).update(edges=frozen(cuts), counts=frozen(often), _closed=_rule(cuts, counts))
        vars(self).update(_automatic=_are_intervals(index_of(counts)))


def _are_intervals(index: Any) -> bool:
    return index is not None and len(index) > 0 and all(hasattr(one, "closed") for one in index)


def _in_order(counts: Any) -> Any:
    """`value_counts` puts the commonest cell first."""
    if (index := index_of(counts)) is None or index.nlevels > 1:
        return counts
    if index.hasnans:
        raise ValueError(
            "counts has a cell for missing values, which pd.cut also gives to values beyond its "
            "edges; leave it out, or use infinite outer edges"
        )
    if _are_intervals(index):
        return counts.iloc[np.argsort([one.left for one in index], kind="stable")]
    if getattr(index, "ordered", False):
        return counts.sort_index()
    starts = [_FIRST_NUMBER.search(str(label)) for label in index]
    places = [float(found[0]) for found in starts if found] if all(starts) else []
    if counts.name == "count" and counts.is_monotonic_decreasing and places != sorted(places):
        raise ValueError(
            "counts looks sorted by frequency, as from value_counts(), and not by cell; put it in "
            "the order of edges, or pass counts.to_numpy() if it already is"
        )
    return counts


def _rule(edges: Floats, counts: Any) -> str:
    """That of the intervals which label the cells, if those are these cells."""
    if not _are_intervals(index := index_of(counts)) or index[0].closed != "right":
        return "left"
    if not np.allclose([one.right for one in index], edges[1:], rtol=_LABELS, atol=0):
        return "left"
    return "right and first" if index[0].left < edges[0] else "right"


def histogram(edges: ArrayLike, counts: ArrayLike, closed: str) -> Binned:
    """Another library's histogram, with its own rule for edges."""
    binned = Binned(edges, counts)
    vars(binned).update(_closed=closed, _automatic=True)
    return binned


@dataclass(frozen=True, eq=False, init=False)
class Rounded(ReadOnly):
    """Continuous values recorded to the nearest `step`.

    Parameters
    ----------
    x : array_like
        The recorded values. They must differ by multiples of `step`. Missing ones are left to
        the `nan_policy` of `check`.
    step : float
        The resolution: a value stands for anything within half a step of it.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> heights = np.random.default_rng(1).normal(170, 7, 2000).round()
    >>> lp.smooth_fit(lp.Rounded(heights, 1), "norm").selected
    ()
    """

    x: Floats
    step: float
    _gaps: Gaps = field(default=Gaps(), repr=False)
    _given: Column | None = field(default=None, repr=False)  # for a model of each row

    def __init__(self, x: ArrayLike, step: float) -> None:
        column, step = read_column("x", x), as_real("step", step)
        column = replace(column, name=phrase("data"), values=column.numbers())
        values = as_numbers("x", column.values[~column.missing])
        if not step > _FINEST_STEP * np.abs(values).max():
            raise ValueError(
                f"step must be positive and above 1e-12 of the largest value, got {shown(step)}; "
                "values that fine can be passed as they are"
            )
        steps = (values - values[0]) / step
        if (bad := np.abs(steps - np.rint(steps)) > OFF_GRID).any():
            raise ValueError(
                f"x has {shown(values[0])} and {shown(values[bad][0])}, which do not differ by a "
                f"multiple of step={shown(step)}; pass the step that the values were rounded to, "
                f"or if that varies use {phrase('intervals')}"
            )
        vars(self).update(x=frozen(values), step=step, _gaps=Gaps.among(column), _given=column)


@dataclass(frozen=True, eq=False, init=False)
class Censored(ReadOnly):
    """Values of which those at or beyond a fixed limit are known only to be there.

    Parameters
    ----------
    x : array_like
        All the observations, with any censored one given as its limit or beyond. Missing ones
        are left to the `nan_policy` of `check`.
    left, right : float, optional
        The limits, such as a detection limit or the end of a study. Each is the same for every
        observation.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> lifetimes = lp.Censored([1.0, 2.5, 3.5, 5.0, 5.0], right=5)
    >>> round(lp.smooth_fit(lifetimes, "expon").params["scale"], 4)  # 17 years over 3 deaths
    5.6667
    """

    x: Floats
    left: float | None
    right: float | None
    _gaps: Gaps = field(default=Gaps(), repr=False)

    def __init__(self, x: ArrayLike, left: float | None = None, right: float | None = None) -> None:
        column = read_column("x", x)
        values = column.numbers()[~column.missing]
        if left is None and right is None:
            raise ValueError("Censored needs a limit: pass left, right or both")
        low = -np.inf if left is None else as_real("left", left)
        high = np.inf if right is None else as_real("right", right)
        if not low < high:
            raise ValueError(f"left must be below right, got {shown(left)} and {shown(right)}")
        with np.errstate(over="ignore"):
            if np.array_equal(values, values.astype(np.float32)):
                # In single precision a value at the limit may have been stored just inside it.
                for limit in (low, high):
                    values[values == float(np.float32(limit))] = limit
        vars(self).update(
            x=frozen(as_numbers("x", np.clip(values, low, high))),
            left=None if left is None else low,
            right=None if right is None else high,
            _gaps=Gaps.among(replace(column, name=phrase("data"))),
        )


Data = Floats | Counts | Binned | Rounded | Censored  # raw values are in an array of our own
