"""Reading the two samples that are compared: numbers, categories, tables or histograms."""

import re
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from .._base.columns import Column, Origin, check_same_order, only_column, read_column
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import as_numbers, is_histogram_object, name_rows, plural, shown
from .._data.forms import Binned, Censored, Counts, Rounded
from .._data.reference import Reference, Weighted
from .._data.sides import OTHERS, Pair, Side
from .censored import has_own_censoring
from .tables import as_data, is_numpy_histogram

REFERENCE = "the reference"
_MOST_CODES = 20  # distinct numbers that may stand for categories, beside text
_HUGE = 1e100
_MOST_ROWS = 999_999_999  # in both samples: NumPy's permutations of counts take no more


@dataclass(frozen=True)
class _Read:
    """`levels` are those that the values number, in the order that the user gave them, if any."""

    side: Side
    levels: list[str] | None = None
    bins: Binned | None = None
    ordered: bool = False
    single: bool = False  # of its precision


def is_table(value: Any) -> bool:
    value = value.x if isinstance(value, Weighted) else value
    if isinstance(value, dict) or hasattr(type(value), "collect"):
        return True
    return hasattr(value, "columns") and np.ndim(value.columns) == 1


def _text(value: Any) -> str:
    """A whole number reads the same whether or not a missing value has made it a float."""
    whole = isinstance(value, (float, np.floating)) and float(value).is_integer()
    return str(int(value) if whole else value)


def _coded(column: Column, order: Any) -> tuple[Floats, list[str]]:
    present, found = column.values[~column.missing].tolist(), np.full(len(column), np.nan)
    try:
        codes = {value: k for k, value in enumerate(dict.fromkeys(present))}
    except TypeError:
        raise TypeError(
            f"{column.name} must hold numbers or categories, got {shown(present[0])}; give one "
            "plain value for each row"
        ) from None
    texts = list(map(_text, codes))
    levels = list(dict.fromkeys([*map(_text, order), *sorted(texts)]))
    place = {level: k for k, level in enumerate(levels)}
    own = np.fromiter(map(codes.__getitem__, present), np.intp, len(present))
    found[~column.missing] = np.array([place[text] for text in texts], dtype=float)[own]
    return found, levels


def _values(name: str, data: Any) -> tuple[Floats, list[str] | None, Column, bool]:
    """With their levels if they are categories, and whether those came in an order."""
    column, kind = read_column(name, data), str(getattr(data, "dtype", "")).lower()
    present = column.values[~column.missing] if column.missing.any() else column.values
    first, order = (
        next(iter(present[:1]), 0.0),
        getattr(getattr(data, "cat", data), "categories", None),
    )
    order = getattr(getattr(data, "dtype", None), "categories", None) if order is None else order
    if column.values.dtype.kind in "mM" or isinstance(first, date):
        raise TypeError(
            f"{name} has dates or durations; convert them to numbers, such as days, or to "
            "categories, such as the weekday"
        )
    numeric = present.dtype.kind in "iuf" or (
        present.dtype.kind == "O"
        and all(isinstance(x, (Real, Decimal)) and not isinstance(x, bool) for x in present)
    )
    if not len(present):
        return np.full(len(column), np.nan), None, column, False
    if not numeric or "categor" in kind or "enum" in kind:
        if present.dtype.kind == "O" and not numeric:
            _refuse_mixed(name, present)
        given = [] if order is None or not hasattr(order, "__len__") else list(order)
        return *_coded(column, given), column, bool(given)
    if kind.startswith(("int", "uint")) and np.abs(present).max() >= 2**53:  # perhaps as floats
        present = np.array([int(x) for x in compress(data, ~column.missing)])
    values = as_numbers(name, present, allow_infinite=True)
    if len(huge := values[(values > _HUGE) | (values < -_HUGE)]) and np.isfinite(huge).any():
        raise ValueError(
            f"{name} has {shown(huge[np.isfinite(huge)][0])}, too large to work with; rescale the "
            "values, or write infinite or missing ones as such"
        )
    if len(present) < len(column):
        whole = np.full(len(column), np.nan)
        whole[~column.missing] = values
        values = whole
    return values, None, column, False


def _refuse_mixed(name: str, present: np.ndarray) -> None:
    """As categories, measurements would lose their order, and most of what they show."""
    if set(map(type, present)) <= {str}:
        return
    if len({x for x in present if isinstance(x, Real)}) > _MOST_CODES:
        stray = next(x for x in present if not isinstance(x, Real) or isinstance(x, bool))
        raise TypeError(
            f"{name} has numbers, but also {shown(stray)}; make such entries missing values"
        )


def _single(x: Floats) -> Floats:
    """To the seven digits that single precision keeps."""
    with np.errstate(all="ignore"):
        own = x.astype(np.float32).astype(float)
        places = 6 - np.floor(np.log10(np.abs(own)))
        up, down = 10.0 ** places.clip(0), 10.0 ** (-places).clip(0)
        found = np.rint(own * up / down) * down / up
    return np.where(np.isfinite(found), found, x)


def _weights(name: str, given: Weighted, column: Column) -> Floats:
    own = read_column(name := f"the weights of {name}", given.weights)
    check_same_order({column.name: column, name: own})
    if len(own) != len(column):
        raise ValueError(
            f"{name} must be one for each of its {len(column):,} rows, got {len(own):,}"
        )
    if (bad := ~np.isfinite(weights := own.numbers())).any():
        raise ValueError(
            f"{name} are missing or infinite in {name_rows(column.labels, bad)}; give each row a "
            "finite weight, or leave it out"
        )
    if not (total := np.sum(weights / (np.abs(weights).max() or 1.0))) > 0:
        raise ValueError(f"{name} must have a positive sum, got {shown(weights.sum())}")
    return weights / np.abs(weights).max() * (len(weights) / total)


def _read(name: str, data: Any) -> _Read:
    inner = only_column(data.x if isinstance(data, Weighted) else data)
    if isinstance(inner, Censored) or has_own_censoring(inner):
        raise TypeError(
            f"{name} is censored, which a comparison of two samples does not allow for; for "
            f"lifetimes, check both groups together and follow the group with {phrase('along')}"
        )
    if hasattr(inner, "columns") and is_table(inner):
        raise TypeError(f"{name} is a table; pass one column, or use {phrase('check_all')}")
    if (
        isinstance(inner, (Counts, Binned))
        or is_histogram_object(inner)
        or is_numpy_histogram(inner)
    ):
        if isinstance(data, Weighted):
            raise TypeError(f"{name} has weights, so it must have the values one by one")
        if isinstance(own := as_data(inner), Binned):
            return _Read(Side(np.arange(len(own.counts), dtype=float), own.counts, True), bins=own)
        assert isinstance(own, Counts)
        return _Read(Side(own.values, own.counts, True))
    values, levels, column, ordered = _values(
        name, inner._given if isinstance(inner, Rounded) else inner
    )
    weights = _weights(name, data, column) if isinstance(data, Weighted) else None
    equal = weights is not None and not np.ptp(weights)
    side = Side(values, None if equal else weights, index=column.index)
    single = str(getattr(inner, "dtype", "")).lower() == "float32"
    return _Read(side, levels, ordered=ordered, single=single)


def _binned(read: _Read, name: str, bins: Binned) -> Side:
    edges, side = bins.edges, read.side
    if read.bins:
        if not np.array_equal(read.bins.edges, edges):
            raise ValueError("the two histograms have different edges; bin both samples alike")
        return side
    right = bins._closed.startswith("right")
    cells = np.searchsorted(edges, side.given, "left" if right else "right").astype(float) - 1
    if " and " in bins._closed:  # the outermost edge is included too
        cells[side.given == edges[0 if right else -1]] = 0 if right else len(edges) - 2
    cells[np.isnan(side.given)] = np.nan
    if (out := (cells < 0) | (cells > len(edges) - 2)).any():
        raise ValueError(
            f"{name} has {plural(out.sum(), 'value')} outside the histogram, such as "
            f"{shown(side.given[out][0])}; leave those out, or give it open-ended cells"
        )
    return replace(side, given=cells)


def _levelled(new: _Read, old: _Read) -> tuple[Side, Side, list[str]]:
    """Numbers beside categories are categories too, if they are among those."""
    reads = []
    for name, one, other in ((phrase("data"), new, old), (REFERENCE, old, new)):
        if one.levels is None:
            given = one.side.given
            codes, levels = _coded(Column(name, given, np.isnan(given), None), [])
            if len(levels) > _MOST_CODES or (levels and set(levels).isdisjoint(other.levels or ())):
                stray = max(other.levels or [""], key=lambda text: not re.match(r"-?\d", text))
                raise TypeError(
                    f"{name} has numbers, but the other sample has categories such as "
                    f"{shown(stray)}; convert one of them"
                )
            one = _Read(replace(one.side, given=codes), levels)
        reads.append((one.side, one.levels or []))
    levels = list(dict.fromkeys([*reads[1][1], *reads[0][1]]))
    levels = levels if old.ordered or new.ordered else sorted(levels)
    place, sides = {level: k for k, level in enumerate(levels)}, []
    for side, own in reads:
        codes = np.array([*(place[level] for level in own), np.nan])
        sides.append(replace(side, given=codes[np.nan_to_num(side.given, nan=-1).astype(np.intp)]))
    return sides[0], sides[1], [f'"{x}"' if x in OTHERS else x for x in levels]


def _complete(name: str, side: Side, omit: bool) -> tuple[Side, list[str]]:
    if not (count := int((missing := np.isnan(side.given)).sum())):
        return side, []
    if not omit or missing.all():
        remedy = (
            "pass some that are not"
            if missing.all()
            else f"pass {phrase('omit')} to leave them out"
        )
        raise ValueError(f"{name} has {plural(count, 'missing value')}, such as NaN; {remedy}")
    weights, index = (x if x is None else x[~missing] for x in (side.weights, side.index))
    if weights is not None and not weights.sum() > 0:
        raise ValueError(
            f"the weights of {name} must have a positive sum without its missing values"
        )
    note = f"Left out of {name}: {plural(count, 'missing value')} among {len(missing):,}."
    origin = Origin(len(missing), np.flatnonzero(~missing))
    return Side(side.given[~missing], weights, side.counts, index, origin, side.index), [note]


def as_pair(data: Any, reference: Reference, policy: str, name: str = "") -> Pair:
    """Missing values are compared too, if the `policy` is to "keep" them."""
    if isinstance(data, Reference):
        raise TypeError("data is an lp.Reference; pass the new values as they are")
    names = phrase("data"), REFERENCE
    new, old = _read(names[0], data), _read(names[1], reference.sample)
    if (new.single or old.single) and not any(x.levels or x.bins for x in (new, old)):
        new, old = (
            replace(x, side=replace(x.side, given=_single(x.side.given))) for x in (new, old)
        )
    levels, bins, notes = None, new.bins or old.bins, list[str]()
    if new.levels is not None or old.levels is not None:
        if bins:
            raise TypeError(
                "one sample is a histogram and the other has categories; pass both alike"
            )
        *sides, levels = _levelled(new, old)
    else:
        sides = [
            _binned(one, own, bins) if bins else one.side
            for one, own in zip((new, old), names, strict=True)
        ]
    for k, own in enumerate(names if policy != "keep" else ()):
        sides[k], note = _complete(own, sides[k], policy == "omit")
        notes += note
    if (
        total := sum(
            x.weights.sum() if x.counts and x.weights is not None else len(x.given) for x in sides
        )
    ) > _MOST_ROWS:
        raise ValueError(f"the two samples have {total:,.0f} values; the limit is {_MOST_ROWS:,}")
    name = name or next(
        (
            x
            for one in (data, reference.sample)
            if isinstance(x := getattr(getattr(one, "x", one), "name", None), str)
        ),
        "",
    )
    return Pair(sides[0], sides[1], levels, bins.edges if bins else None, name, tuple(notes))


def columns_of(name: str, table: Any) -> dict[str, Any]:
    """Of a pandas or a polars frame, or of a dict; each with the table's weights, if it has any."""
    frame = table.x if isinstance(table, Weighted) else table
    if hasattr(type(frame), "collect"):
        raise TypeError(f"{name} is a lazy table; call its collect() first")
    if not is_table(frame):
        raise TypeError(
            f"{name} must be a DataFrame or a dict of columns, got {shown(frame)}; for one "
            f"variable, use {phrase('check')}"
        )
    keys = list(getattr(frame, "columns", frame))
    if len({str(key) for key in keys}) < len(keys) or not keys:
        raise ValueError(f"{name} must have columns with distinct names, got {shown(keys)}")
    if isinstance(table, Weighted):
        _weights(
            name,
            table,
            Column(name, np.zeros(size := len(frame[keys[0]])), np.zeros(size, bool), None),
        )
        return {str(key): Weighted(frame[key], table.weights) for key in keys}
    return {str(key): frame[key] for key in keys}
