"""What a misfit is followed along: numbers, or the levels of a factor."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from lpsmooth_c.basis import Basis

from .._base.types import Floats, Indices
from .._base.validation import as_choice, is_missing, shown
from .._data.forms import series_index
from .._data.rows import Rows

_GROUPS, _PER_GROUP = 10, 10  # at most, and the rows in each at least, where there are that many
_WINSORISED = 0.005  # of the values at each end: a sample of the rows could miss any fewer
_DIGITS = 1e-9  # of their range: fitted values that differ by less are equal but for rounding


@dataclass(frozen=True)
class Covariate:
    """`values` are the numbers, or each row's place among `levels`."""

    name: str
    values: Floats
    levels: list[str] | None = None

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

    def groups(self, most: int = _GROUPS) -> Indices:
        """Each row's level, or its place among runs of about equal size."""
        codes, shares = self._ranked()
        count = min(most, max(len(codes) // _PER_GROUP, min(len(codes) // 4, _GROUPS // 2), 2))
        if self.levels is not None or len(shares) <= count:
            return codes
        runs = np.floor(count * (np.cumsum(shares) - shares / 2))
        return np.unique(runs, return_inverse=True)[1][codes]


def as_covariate(x: Any, rows: Rows) -> Covariate:
    name = getattr(x, "name", None)
    if isinstance(x, str):
        if not rows.covariates:
            raise TypeError(
                f"x must hold a value for each row, since this model has no named columns; "
                f"got {shown(x)}"
            )
        name = x if x in rows.covariates else as_choice("x", x, rows.covariates)
        x = rows.covariates[name]
    name = "x" if name is None else str(name)
    is_factor = any(kind in str(getattr(x, "dtype", "")).lower() for kind in ("categor", "enum"))
    values = _aligned(x, rows)
    if (missing := is_missing(values)).any():
        raise ValueError(
            f"{name} is missing in {rows.naming(missing)}; fill it in, or give those a level of "
            "their own"
        )
    if values.dtype.kind == "O" and not is_factor:
        values = _from_objects(values)
    if values.dtype.kind in "mM":
        values = (values - values.min()) / np.timedelta64(1, "D")
        name += " (days from the first)"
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
        return np.array([time - times[0] for time in times], dtype="timedelta64[us]")
    return values


def _aligned(x: Any, rows: Rows) -> np.ndarray:
    """For the rows that are checked: by label if it has all of theirs, and otherwise by place."""
    values = np.asarray(x.filled(np.nan) if np.ma.is_masked(x) else x)
    values = values[:, 0] if values.ndim == 2 and values.shape[1] == 1 else values
    index, labels = series_index(x), rows.labels
    matching = rows.indexed and index is not None and index.is_unique
    if matching and (found := index.get_indexer(labels)).min() >= 0:
        if len(np.unique(found)) < len(found) and len(values) - len(labels) in (
            0,
            len(rows.dropped),
        ):
            raise ValueError(
                "x could be matched to the model's rows by label or by position, and these differ "
                "because the model's labels repeat; pass x.to_numpy() to match by position, or "
                "x.loc[data.index] to match by label"
            )
        return values[found[rows.places]]
    if values.shape == (len(labels) + len(rows.dropped),):
        values = np.delete(values, list(rows.dropped))
    if values.shape == labels.shape:
        return values[rows.places]
    raise ValueError(
        f"x must have one value for each of the model's {len(labels):,} rows, got shape "
        f"{values.shape}; pass the column of the data that the model was fitted to"
    )


def _factor(name: str, values: np.ndarray, order: Any) -> Covariate:
    levels, codes = np.unique(values.astype(str), return_inverse=True)
    if order is not None:
        place = {str(level): i for i, level in enumerate(order)}
        ranks = np.argsort([place.get(level, 0) for level in levels], kind="stable")
        levels, codes = levels[ranks], np.argsort(ranks)[codes]
    return Covariate(name, codes.astype(float), levels.tolist())
