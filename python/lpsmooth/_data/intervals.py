"""Observations that are each known to lie in an interval of their own."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.columns import Gaps, Labels, check_same_order, incomplete, read_column
from .._base.types import Floats, Mask, ReadOnly, frozen
from .._base.validation import name_rows, shown
from .._numerics.rounding import without_near_ties
from .samples import Samples

_CODES = 5  # distinct values: a column with more is no column of flags
_OPEN_ENDS = "An open end is written -inf or inf, and leaving such rows out biases the fit"


@dataclass(frozen=True, eq=False, init=False)
class Intervals(ReadOnly):
    """Values that are censored row by row: lifetimes, inspections or detection limits.

    Only `check` and `check_all` take them. The test assumes that when a row is looked at, and for
    how long, does not depend on its value. Rows with a missing value are left to their
    `nan_policy`.

    Parameters
    ----------
    low, high : array_like
        Each value lies above `low`, and at or below `high`. Equal ends mean that it was seen
        exactly. ``high = inf`` is right censoring, and ``low = -inf`` is left censoring. Ends
        that differ only by rounding error, as 0.1 + 0.2 and 0.3 do, are made equal.
    entry : array_like or float, optional
        Late entry, or left truncation: a row is in the data only because its value is above this.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> lp.Intervals([2.5, 4.0, -np.inf, 1.0], [2.5, np.inf, 0.5, 3.0])
    Intervals(1 exact, 1 right-censored, 1 left-censored, 1 in an interval)
    """

    low: Floats
    high: Floats
    entry: Floats | None
    _labels: Labels = field(default=(), repr=False)
    _gaps: Gaps = field(default=Gaps(), repr=False)

    def __init__(self, low: ArrayLike, high: ArrayLike, *, entry: ArrayLike | None = None) -> None:
        labels, columns, gaps = _columns({"low": low, "high": high, "entry": entry})
        _fill(self, labels, columns["low"], columns["high"], columns.get("entry"))
        vars(self).update(_gaps=gaps)

    @classmethod
    def from_events(
        cls, time: ArrayLike, event: ArrayLike, *, entry: ArrayLike | None = None
    ) -> "Intervals":
        """Right-censored lifetimes.

        Parameters
        ----------
        time : array_like
            When each row had its event, or was last seen without it.
        event : array_like
            True or 1 for an event, and False or 0 for a censored row.
        entry : array_like or float, optional
            When each came under observation, on the same clock as `time`.

        Examples
        --------
        >>> import lpsmooth as lp
        >>> lives = lp.Intervals.from_events([1.0, 2.5, 3.5, 4.0, 6.0], [1, 0, 1, 1, 0])
        >>> result = lp.check(lives, "expon", n_resamples=19, rng=1)
        >>> round(result.params["scale"], 4)  # 17 years over 3 deaths
        5.6667
        """
        labels, columns, gaps = _columns({"time": time, "event": event, "entry": entry})
        times = columns["time"]
        if (bad := np.isinf(times)).any():
            raise ValueError(
                f"time is infinite in {name_rows(labels, bad)}; give the last time at "
                "which each was seen"
            )
        high = np.where(columns["event"], times, np.inf)
        made = labelled(labels, times, high, columns.get("entry"))
        vars(made).update(_gaps=gaps)
        return made

    def __len__(self) -> int:
        return len(self.low)

    @property
    def _is_interval(self) -> Mask:
        """The events that were not seen exactly."""
        return np.isfinite(self.high) & (self.low < self.high)

    def __repr__(self) -> str:
        missing = f", {self._gaps.count:,} missing" if self._gaps.count else ""
        return f"Intervals({describe(self)}{missing})"


def _columns(given: dict[str, Any]) -> tuple[Labels, dict[str, Floats], Gaps]:
    """Equally long, and without the rows in which any is missing."""
    entry, columns = given.pop("entry"), [read_column(*pair) for pair in given.items()]
    first, size = columns[0].name, len(columns[0])
    if entry is not None:
        given["entry"] = entry = np.ma.resize(entry, size) if np.ndim(entry) == 0 else entry
        columns.append(read_column("entry", entry))
    check_same_order(given, one_table=True)
    if uneven := [one for one in columns if len(one) != size]:
        raise ValueError(
            f"{first} and {uneven[0].name} must be equally long, got {size:,} and "
            f"{len(uneven[0]):,}"
        )
    labels = next((one for one in columns if one.index is not None), columns[0]).labels
    one_end = first == "low" and (columns[0].missing != columns[1].missing).any()
    gaps = Gaps.of(columns, labels, _OPEN_ENDS if one_end else "")
    if size - gaps.count < 2:  # nothing could be tested without them
        gaps.refuse(can_omit=False)
    kept = ~incomplete(columns)
    labels = tuple(itertools.compress(labels, kept)) if gaps.count else labels
    found = {
        one.name: _flags(one.values[kept], labels) if one.name == "event" else one.numbers()[kept]
        for one in columns
    }
    return labels, found, gaps


def _flags(event: np.ndarray, labels: Labels) -> Floats:
    numeric = event.dtype.kind in "biufO"
    bad = ~((event == 0) | (event == 1)) if numeric else np.ones(len(event), dtype=bool)
    if bad.any():
        first = event[bad][0]
        if numeric and set(event.tolist()) <= {1, 2}:
            remedy = "if 1 is censored and 2 is an event, as in R, pass status == 2"
        else:
            codes = [shown(code) for code in dict.fromkeys(event.tolist())]
            remedy = "check that the times come first, and the flags second"
            if len(codes) <= _CODES:
                remedy = f"pass status == code, with whichever of {', '.join(codes)} means an event"
        raise ValueError(
            f"event must be True or False, or 1 or 0, but is not in {name_rows(labels, bad)}, "
            f"the first being {shown(first)}; {remedy}"
        )
    return event.astype(float)


def unordered(low: Floats, high: Floats) -> Intervals:
    """Rows whose order the user never saw, so that no message may number them."""
    made = Intervals(low, high)
    vars(made).update(_labels=())
    return made


def labelled(labels: Labels, low: Floats, high: Floats, entry: Floats | None) -> Intervals:
    """From arrays without NaN, with the names that messages give the rows."""
    made = Intervals.__new__(Intervals)
    _fill(made, labels, low, high, entry)
    return made


def _fill(made: Intervals, labels: Labels, low: Floats, high: Floats, entry: Floats | None) -> None:
    def refuse(bad: Mask, fault: str, remedy: str, *columns: Floats) -> None:
        if bad.any():
            first = " and ".join(shown(column[bad][0]) for column in columns)
            raise ValueError(f"{fault} in {name_rows(labels, bad)}, first with {first}; {remedy}")

    table = without_near_ties(np.array([low, high] if entry is None else [low, high, entry]))
    low, high, entry = table[0], table[1], None if entry is None else table[2]
    refuse(high < low, "the end is before the start", "check that low comes first", low, high)
    unknown = np.isinf(low) & np.isinf(high)
    refuse(unknown, "both ends are infinite", "give one finite end, or leave those out", low, high)
    if entry is not None:
        exit = np.where(np.isinf(high), low, high)
        late = (entry > exit) | ((entry == high) & (low < high))
        refuse(late, "entry is after the exit", "give both on the same clock", entry, exit)
    everyone = name_rows(labels, np.ones(len(low), dtype=bool))
    if np.isinf(high).all():
        raise ValueError(
            f"there are no events: all {everyone} are right-censored, which fits no distribution; "
            "check that an event is coded as 1 or True"
        )
    if np.isinf(low).all():
        raise ValueError(
            f"nothing was measured: all {everyone} are left-censored, which fits no distribution; "
            "check that a measured value has equal ends"
        )
    entry = None if entry is None else frozen(entry)
    vars(made).update(low=frozen(low), high=frozen(high), entry=entry, _labels=labels)


def describe(data: Intervals, lowest: float = -np.inf) -> str:
    """The counts of each kind of row. `lowest` is where the model's support starts."""
    return count_kinds(data.low, data.high, False if data.entry is None else data.entry > lowest)


def count_kinds(low: Floats, high: Floats, is_late: Mask | bool) -> str:
    exact, right, left = low == high, np.isinf(high), np.isinf(low)
    inside, late = int(np.sum(~exact & ~right & ~left)), int(np.sum(is_late))
    counts = {
        "exact": exact.sum(),
        "right-censored": right.sum(),
        "left-censored": left.sum(),
        "in an interval" if inside == 1 else "in intervals": inside,
        "entering late": late,
    }
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)


def as_sample(data: Intervals) -> Samples:
    """As the likelihood sees them."""
    entry = np.full(len(data), -np.inf) if data.entry is None else data.entry
    exact = data.low == data.high
    # Complex numbers sort as pairs, and far faster than rows do.
    pairs = np.column_stack([np.maximum(data.low, entry), data.high])[~exact].view(complex)
    cells, counts = np.unique(pairs, return_counts=True)
    entries, entered = np.unique(entry[np.isfinite(entry)], return_counts=True)
    return Samples(
        float(len(data)), np.sort(data.low[exact])[None], counts[None].astype(float),
        cells.real.copy(), cells.imag.copy(), entries=(entries, entered.astype(float)),
    )  # fmt: skip
