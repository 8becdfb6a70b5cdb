"""What a misfit is followed along: numbers, or the levels of a factor."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from lpsmooth_c.scores.basis import Basis

from ..._adapters.predictions import times_of
from ..._base.columns import only_column, places_in, read_column
from ..._base.types import Floats, Indices
from ..._base.validation import as_choice, shown
from ..._data.rows import Rows

MOST_TERMS = 40  # covariates that are searched
_GROUPS, _PER_GROUP = 10, 10  # at most, and the rows in each at least, where there are that many
_WINSORISED = 0.005  # of the values at each end: a sample of the rows could miss any fewer
_UNEVEN_UNITS = {"M": "months", "Y": "years"}  # which are no whole number of days
_SECONDS, _YEAR, _FEW_DAYS, _FEW_YEARS = 86_400, 365.2425, 30, 3
_DIGITS = 1e-9  # of their range: fitted values that differ by less are equal but for rounding


@dataclass(frozen=True)
class Covariate:
    """`values` are the numbers, or each row's place among `levels`."""

    name: str
    values: Floats
    levels: list[str] | None = None
    start: np.datetime64 | None = None  # if the values are days from then, or its months or years

    def date(self, value: float) -> str:
        """With the time of day, if the record is only a few days long."""
        assert self.start is not None
        if np.datetime_data(self.start.dtype)[0] in _UNEVEN_UNITS:
            return str(self.start + round(value))
        moment = self.start + np.timedelta64(round(value * _SECONDS * 1e6), "us")
        days = np.ptp(self.values) if np.any(self.values % 1) else np.inf
        unit: Any = "D" if days > _FEW_DAYS else "m" if days > 0.1 else "ms"
        return str(np.datetime_as_string(moment, unit)).replace("T", " ")

    def as_drawn(self) -> "Covariate":
        """Dates as years, or as days if there are few years."""
        if self.start is None:
            return self
        if (unit := np.datetime_data(self.start.dtype)[0]) in _UNEVEN_UNITS:
            years = (self.start.astype(np.int64) + self.values) / (12 if unit == "M" else 1)
            return Covariate(self.name, 1970 + years)
        if np.ptp(self.values) < _FEW_YEARS * _YEAR:
            return Covariate(f"{self.name} (days from {self.date(0)})", self.values)
        first = (self.start - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
        return Covariate(self.name, 2000 + (first + self.values) / _YEAR)

    @property
    def codes(self) -> Indices | None:
        return None if self.levels is None else self.values.astype(np.intp)

    def _ranked(self) -> tuple[Indices, Floats]:
        """Each row's place among the distinct values, and their shares of the rows."""
        order = np.argsort(self.values, kind="stable")
        ordered, codes = self.values[order], np.empty(len(order), dtype=np.intp)
        least = _DIGITS * np.minimum(ordered[-1] - ordered[0], np.abs(ordered[1:]))
        least = np.maximum(least, 16 * np.spacing(np.abs(ordered[1:])))
        codes[order] = np.append(0, np.cumsum(np.diff(ordered) > least))
        return codes, np.bincount(codes) / len(codes)

    def basis(self, degree: int) -> tuple[Indices, Floats]:
        """Each row's place in a table of functions with mean 0: the LP scores, or contrasts."""
        codes, shares = self._ranked()
        if self.levels is not None:
            return codes, (np.eye(len(shares)) - shares)[:, :-1]
        basis = Basis(shares, np.zeros(len(shares), dtype=np.uint8), degree)
        return codes, basis.scores[1 : basis.degree + 1].T

    def powers(self, degree: int) -> Floats:
        """For each row, orthonormal polynomials of the value itself, from degree 1."""
        count = min(degree, int(self._ranked()[0].max())) if self.levels is None else 0
        low, high = np.quantile(self.values, [_WINSORISED, 1 - _WINSORISED])
        if count < 2 or not high > low:  # a line through two values is the ranks' too
            return np.zeros((len(self.values), 0))
        z = np.clip((self.values - low) / (high - low), 0.0, 1.0)
        basis, sizes = np.linalg.qr(np.vander(z - z.mean(), count + 1, increasing=True))
        return np.sqrt(len(z)) * basis[:, 1:][:, np.abs(sizes.diagonal()[1:]) > _DIGITS]

    def at(self, rows: Indices) -> "Covariate":
        return replace(self, values=self.values[rows])

    def _shares(self) -> Floats:
        """Of the rows that lie below each, with half of its ties."""
        codes, shares = self._ranked()
        return (np.cumsum(shares) - shares / 2)[codes]

    def ranks(self) -> Floats:
        """As normal scores."""
        return special.ndtri(self._shares())

    def cosines(self, most: int) -> Floats:
        """Of the rank, from half a wave up: a column each, as far as its values tell them apart."""
        waves = np.arange(1, min(most, self._ranked()[0].max()) + 1)
        return np.cos(np.pi * np.outer(self._shares(), waves))

    def forms(self, for_mean: bool) -> list[Floats]:
        """Designs for the shapes that a change along it may have."""
        if self.levels is not None:
            return [np.eye(len(self.levels))[self.codes]]
        t, ranks = (self.values - self.values.mean()) / self.values.std(), self.ranks()
        powers = ((t, 1), (t, 2), (ranks, 3), (ranks, 5)) if for_mean else ((ranks, 1), (ranks, 2))
        return [np.vander(x, degree + 1)[:, :-1] for x, degree in powers]

    def groups(self, most: int = _GROUPS) -> Indices:
        """Each row's level, or its place among runs of about equal size."""
        codes, shares = self._ranked()
        count = min(most, max(len(codes) // _PER_GROUP, min(len(codes) // 4, _GROUPS // 2), 2))
        if self.levels is not None or len(shares) <= count:
            return codes
        runs = np.floor(count * (np.cumsum(shares) - shares / 2))
        return np.unique(runs, return_inverse=True)[1][codes]


def order_of(rows: Rows) -> Covariate:
    """Their dates, or else their rising index or their positions."""
    labels, once = rows.labels, replace(rows, origin=None)
    if times_of(rows) is not None:
        return replace(as_covariate(labels, once), name="time")
    if labels.dtype.kind in "iuf" and np.all(np.diff(labels) > 0):
        return Covariate(
            "the index" if rows.indexed else "the row number", labels[rows.places].astype(float)
        )
    return Covariate("the order of the rows", np.add(rows.places, 1.0))


def as_covariate(x: Any, rows: Rows) -> Covariate:
    """None stands for the rows' order."""
    if x is None:
        return order_of(rows)
    name, x = (_known(x, rows), None) if isinstance(x, str) else (None, only_column(x))
    x = x if name is None else rows.covariates[name]
    name = next(str(one) for one in (name, getattr(x, "name", None), "x") if one is not None)
    is_factor = any(kind in str(getattr(x, "dtype", "")).lower() for kind in ("categor", "enum"))
    column = read_column("x", x[:, 0] if np.shape(x)[1:] == (1,) and hasattr(x, "flat") else x)
    kept, each = np.unique(rows.places, return_inverse=True)
    if column.index is None and len(column) == len(kept) < len(rows.labels):
        places = each  # it lacks the rows that were left out
    else:
        places = places_in(column, rows.labels, rows.indexed, rows.origin)[rows.places]
    values = column.values[places]
    if (missing := column.missing[places]).any():
        raise ValueError(
            f"{name} is missing in {rows.naming(missing)}; fill it in, or fit the model without "
            "those rows"
        )
    if values.dtype.kind == "O" and not is_factor:
        values = _from_objects(values)
    if values.dtype.kind == "M":
        if np.datetime_data(values.dtype)[0] in _UNEVEN_UNITS:
            return Covariate(name, (values - values.min()).astype(float), start=values.min())
        days = (values - values.min()) / np.timedelta64(1, "D")
        return Covariate(name, days, start=values.min().astype("datetime64[us]"))
    if values.dtype.kind == "m":
        unit = np.datetime_data(values.dtype)[0]
        unit, words = (unit, _UNEVEN_UNITS[unit]) if unit in _UNEVEN_UNITS else ("D", "days")
        values = (values - values.min()) / np.ones(1, dtype=f"timedelta64[{unit}]")
        name += f" ({words} from the least)"
    if values.dtype.kind in "iuf" and not is_factor:
        if np.isinf(values).any():
            raise ValueError(
                f"{name} is infinite in {rows.naming(np.isinf(values))}; use its ranks"
            )
        return Covariate(name, values.astype(float))
    return _factor(name, values, getattr(getattr(x, "cat", x), "categories", None))


def _from_objects(values: np.ndarray) -> np.ndarray:
    """As numbers or times, if they all are."""
    if all(isinstance(v, (Real, Decimal)) and not isinstance(v, bool) for v in values):
        return values.astype(float)
    times: list[Any] = [getattr(v, "start_time", v) for v in values]  # as pandas' periods have
    if all(isinstance(time, date) for time in times):
        first = min(times)  # in whose zone they are all read
        naive = first.replace(tzinfo=None) if isinstance(first, datetime) else first
        return np.datetime64(naive, "us") + np.array([t - first for t in times], "timedelta64[us]")
    return values


def _known(name: str, rows: Rows) -> str:
    if name in rows.stale:
        raise ValueError(
            f"x names the column {name!r} of a table that no longer gives the fit's columns, as "
            "when it has changed since; pass that column's values, in the order of the fit's rows"
        )
    if not rows.covariates:
        raise TypeError(
            f"x must hold a value for each row, since this model has no named columns; "
            f"got {shown(name)}"
        )
    return name if name in rows.covariates else as_choice("x", name, rows.covariates)


def _factor(name: str, values: np.ndarray, order: Any) -> Covariate:
    levels, codes = np.unique([str(value) for value in values], return_inverse=True)
    if order is not None:
        place = {str(level): i for i, level in enumerate(order)}
        ranks = np.argsort([place.get(level, 0) for level in levels], kind="stable")
        levels, codes = levels[ranks], np.argsort(ranks)[codes]
    return Covariate(name, codes.astype(float), levels.tolist())
