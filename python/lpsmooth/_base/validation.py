"""Turning what users pass into clean arrays and options, or a clear error."""

import datetime
import difflib
import math
import numbers
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from typing import Any, SupportsInt

import numpy as np

from lpsmooth_c.scores.legendre import DEGREE_LIMIT

from .errors import quietly
from .phrases import phrase
from .text_numbers import advice_on_text
from .types import Floats, Mask, Seed

MAX_DEGREE = DEGREE_LIMIT
MAX_RESAMPLES = 10_000_000
MAX_COEFFICIENTS = 200_000_000  # n_resamples * m
MAX_POINTS = 1_000_000  # in a listed support
MAX_BINS = 100_000
MAX_SAMPLE = 1_000_000_000  # values held one by one
MAX_COUNT = 2**53  # past this, floats skip whole numbers

_R_INTEGER_NA = -(2**31)  # rpy2 passes it on as an ordinary number
# With pandas', rpy2's and NumPy's own.
_MISSING_TYPES = ("NoneType", "NAType", "NAIntegerType", "NALogicalType", "MaskedConstant")
_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_NAMED_ROWS = 5  # in a message
_OVERSHOOT = 1e-12  # by which rounding may take a cumulative sum of probabilities past 1


def shown(value: Any) -> str:
    """A short rendering of a value for a message."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.12g}"
    return reprlib.repr(value)


def bare(name: str) -> str:
    """A name without what does not matter in it."""
    return re.sub(r"[\s_'-]", "", name.lower()).replace("ised", "ized")


def plural(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"


def label_text(label: Any) -> str:
    """A time has no more digits than it needs."""
    if not isinstance(label, (np.datetime64, datetime.datetime)):
        return str(label)
    text = re.sub(r"\.0+(?!\d)", "", re.sub(r"(?<=\d)T", " ", str(label)))
    return re.sub(r" 00:00(:00)?([+-]\d\d:\d\d)?$", "", text)


def name_rows(labels: Any, chosen: Mask) -> str:
    """Such as "3 rows (4, 9, 12)"."""
    rows = np.flatnonzero(chosen)
    if not len(labels):  # they have no order that the user knows
        return plural(len(rows), "row")
    names = [label_text(labels[row]) for row in rows[:_NAMED_ROWS]] + (
        ["..."] if len(rows) > _NAMED_ROWS else []
    )
    return f"{plural(len(rows), 'row')} ({', '.join(names)})"


def as_numbers(name: str, data: Any, *, allow_infinite: bool = False) -> Floats:
    """A new one-dimensional float64 array."""
    array = as_column(name, data)
    if array.dtype.kind == "O":
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        _refuse(name, array[0], array)
    if array.dtype == np.int32 or type(data).__module__.startswith("rpy2."):
        if missing := np.count_nonzero(array == _R_INTEGER_NA):
            raise _missing(name, missing, len(array))
    elif isinstance(data, (list, tuple)) and array.min() == _R_INTEGER_NA:
        _from_objects(name, np.array(data, dtype=object).ravel())  # which knows rpy2's NA
    if array.dtype.kind in "iu" and max(int(array.max()), -int(array.min())) > MAX_COUNT:
        raise ValueError(
            f"{name} has integers beyond 2**53, which floats cannot tell apart; subtract an "
            "offset, or convert them to floats if the last digits do not matter"
        )
    with np.errstate(over="ignore"):
        values = np.array(array, dtype=np.float64, order="C")
    if missing := np.count_nonzero(np.isnan(values)):
        raise _missing(name, missing, len(values))
    if not allow_infinite and (infinite := np.count_nonzero(np.isinf(values))):
        raise ValueError(
            f"{name} has {plural(infinite, 'infinite value')} among {len(values):,}; remove "
            f"them, or record them at a finite limit with {phrase('censored')}"
        )
    return values


def is_missing(array: np.ndarray) -> Mask:
    """Which entries are NaN, NaT, None or NA."""
    if array.dtype.kind == "O" or hasattr(array.dtype, "na_object"):
        return np.array([type(x) is not str and _is_missing(x) for x in array], dtype=bool)
    if array.dtype.kind in "fmM":
        return np.isnan(array)
    return array == _R_INTEGER_NA if array.dtype == np.int32 else np.zeros(len(array), dtype=bool)


def _is_missing(item: Any) -> bool:
    if type(item).__name__ in _MISSING_TYPES:
        return True
    return isinstance(unequal := item != item, (bool, np.bool_)) and bool(unequal)


def as_column(name: str, data: Any) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        raise ValueError(
            f"{name} has {plural(np.ma.count_masked(data), 'masked value')}; pass "
            f"{name}.compressed() to leave them out"
        )
    if isinstance(data, (str, bytes)):
        raise TypeError(
            f"{name} must hold numbers, got text such as {shown(data)}; pass a list, array or "
            "Series of numbers"
        )
    _check_not_coded(name, data)
    if isinstance(data, (Mapping, Set, Iterator)) or data is None:
        hint = "; for a frequency table use lp.Counts" if isinstance(data, Mapping) else ""
        raise TypeError(
            f"{name} must be a list, array or Series of numbers, got {type(data).__name__}{hint}"
        )
    if isinstance(data, range) and len(data) > MAX_SAMPLE:
        raise ValueError(f"{name} has {len(data):,} values; the limit is {MAX_SAMPLE:,}")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{name} must be one-dimensional, got rows of unequal length") from error
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
        if len(array) and isinstance(array[0], str):  # advice on text would loop over the headings
            raise TypeError(
                f"{name} must hold numbers, got a table with a column of text such as "
                f"{shown(array[0])}; pass that column itself, converted to numbers"
            )
    if array.ndim == 0:
        raise ValueError(f"{name} must be a sequence of numbers, got {shown(data)}")
    if array.size == 0:
        raise ValueError(f"{name} is empty; pass at least one value")
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, got shape {array.shape}; pass one column at a time"
        )
    return array


def is_histogram_object(data: Any) -> bool:
    return all(hasattr(data, name) for name in ("axes", "kind", "variances"))


def _check_not_coded(name: str, data: Any) -> None:
    """Refuse objects whose numbers, as NumPy would read them, are not the observations."""
    r_class = set(getattr(data, "rclass", ())) if type(data).__module__[:5] == "rpy2." else set()
    columns = list(getattr(data, "columns", ()))
    if is_histogram_object(data):
        what, remedy = "a histogram", "pass it as the data itself"
    elif type(data).__module__.startswith("statsmodels."):
        what, remedy = "a regression", f"only {phrase('check')} takes one"
    elif "Surv" in r_class:
        what, remedy = "an R Surv object", "pass its columns to lp.Intervals.from_events"
    elif "factor" in r_class:
        what, remedy = "an R factor", "if its levels are numbers, use as.numeric(as.character(.))"
    elif r_class & {"Date", "POSIXt", "difftime"}:
        what, remedy = "R dates or times", "convert them to numbers first, with as.numeric()"
    elif "table" in r_class:
        what, remedy = "an R table", "pass its names, as numbers, and its counts to lp.Counts"
    elif len(columns) == 2 and columns[1] == "count":
        what, remedy = "a frequency table", "pass its two columns to lp.Counts"
    elif (
        isinstance(data, tuple)
        and len(data) == 2
        and all(isinstance(part, np.ndarray) and part.ndim == 1 for part in data)
        and len(data[0]) == len(data[1])
    ):
        what = "a pair of arrays"
        remedy = "if they are values and counts, as from np.unique, pass lp.Counts(*pair)"
    else:
        return
    raise ValueError(f"{name} must be a sequence of numbers, got {what}; {remedy}")


def _from_objects(name: str, array: np.ndarray) -> Floats:
    missing = is_missing(array)
    for item in array[~missing]:
        if isinstance(item, _DATES) or not isinstance(item, (numbers.Real, Decimal, np.bool_)):
            _refuse(name, item, array)
    if missing.any():
        raise _missing(name, missing.sum(), len(array))
    try:
        return array.astype(np.float64)
    except OverflowError as error:
        raise ValueError(f"{name} has a number too large for a float; rescale it") from error


def _missing(name: str, count: SupportsInt, size: int) -> ValueError:
    return ValueError(
        f"{name} has {plural(count, 'missing value')} (NaN, None or NA) among {size:,}; "
        f"remove or fill them first, for example with {phrase('drop')}"
    )


def _refuse(name: str, item: Any, column: Iterable[Any]) -> None:
    if isinstance(item, (str, bytes)):
        example, remedy = advice_on_text(name, [str(x) for x in column if isinstance(x, str)])
        if isinstance(item, bytes):
            remedy = "decode them and convert them first"
        kind, item = "text", item if example is None else example
    elif isinstance(item, _DATES):
        kind, remedy = "dates or times", "convert them to numbers first, such as days since a start"
        item = str(item)
    else:
        kind, remedy = f"{type(item).__name__} values", "pass real numbers"
    raise TypeError(f"{name} must hold numbers, got {kind} such as {shown(item)}; {remedy}")


def as_counts(name: str, data: Any) -> Floats:
    counts = as_numbers(name, data)
    if (bad := (counts < 0) | (counts != np.floor(counts))).any():
        raise ValueError(
            f"{name} must be whole numbers from 0 up, got {shown(counts[bad][0])}; pass numbers "
            "of observations, not weights or densities"
        )
    if not 0 < counts.sum() <= MAX_COUNT:
        raise ValueError(f"{name} must total from 1 to 2**53, got {shown(counts.sum())}")
    return counts


def as_points(name: str, values: Any) -> Floats:
    """Arguments of a density or cdf: any shape, infinity allowed."""
    array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if array.size == 0:
        return np.zeros(array.shape)
    return as_numbers(name, array.ravel(), allow_infinite=True).reshape(array.shape)


def elementwise(function: Callable[[Floats], Floats], values: Floats) -> Any:
    """Apply a function of flat arrays to any shape; a single number gives a single number."""
    if not values.size:
        return values
    with quietly():
        return function(values.ravel()).reshape(values.shape)[()]


def as_probabilities(name: str, values: Any) -> Floats:
    array = as_points(name, values)
    if (bad := (array < 0) | (array > 1 + _OVERSHOOT)).any():
        raise ValueError(f"{name} must lie in [0, 1], got {shown(array[bad][0])}")
    return np.minimum(array, 1.0)


def as_real(name: str, value: Any, *, allow_infinite: bool = False) -> float:
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (numbers.Real, Decimal)):
        raise TypeError(f"{name} must be a single number, got {shown(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.nan
    if math.isnan(number) or (math.isinf(number) and not allow_infinite):
        raise ValueError(f"{name} must be a finite number, got {shown(value)}")
    return number


def as_integer(name: str, value: Any, low: int, high: int) -> int:
    number = as_real(name, value)
    if number != int(number) or not low <= number <= high:
        raise ValueError(
            f"{name} must be a whole number from {low} to {high:,}, got {shown(value)}"
        )
    return int(number)


def as_fraction(name: str, value: Any) -> float:
    number = as_real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {shown(value)}")
    return number


def as_interval(name: str, value: Any) -> tuple[float, float]:
    """A (low, high) pair, in which None stands for no limit."""
    if not isinstance(value, (tuple, list, np.ndarray)) or np.shape(value) != (2,):
        raise TypeError(f"{name} must be a pair (low, high), got {shown(value)}")
    low, high = (
        sign * math.inf if end is None else as_real(name, end, allow_infinite=True)
        for sign, end in zip((-1, 1), value, strict=True)
    )
    if not low < high:
        raise ValueError(f"{name} must have low < high, got {shown(value)}")
    return low, high


def as_choice(name: str, value: Any, choices: Collection[str], also: str = "") -> str:
    if isinstance(value, str) and value.lower() in choices:
        return value.lower()
    raise (ValueError if isinstance(value, str) else TypeError)(
        f"{name} must be one of {', '.join(map(repr, choices))}{also}, "
        f"got {shown(value)}{suggestion(value, choices)}"
    )


def suggestion(value: Any, choices: Collection[str]) -> str:
    near = difflib.get_close_matches(str(value).lower(), list(choices), 1)
    return f"; did you mean {near[0]!r}?" if near else ""


def as_shape(name: str, size: Any) -> tuple[int, ...]:
    lengths = () if size is None else size if isinstance(size, (tuple, list)) else (size,)
    shape = tuple(as_integer(name, length, 0, MAX_SAMPLE) for length in lengths)
    if math.prod(shape) > MAX_SAMPLE:
        raise ValueError(
            f"{name} asks for {math.prod(shape):,} values; the limit is {MAX_SAMPLE:,}"
        )
    return shape


def as_generator(rng: Seed) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):  # NumPy takes one directly only from 2.2
        rng = rng.randint(2**31 - 1, size=4)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a whole number from 0 up, or a NumPy Generator, got {shown(rng)}"
        ) from error


def check_callable(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function, got {shown(value)}")
