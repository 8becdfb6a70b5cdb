"""The rows of what users pass: their labels, which are missing, and how two columns line up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .phrases import phrase
from .types import Floats, Indices, Mask
from .validation import as_column, as_numbers, is_missing, name_rows, plural

Labels = tuple[Any, ...] | range  # empty if the user never saw the rows in this order


@dataclass(frozen=True)
class Column:
    """`values` may be the caller's own array, and means nothing where it is `missing`."""

    name: str
    values: np.ndarray
    missing: Mask
    index: Any  # of a pandas object

    def __len__(self) -> int:
        return len(self.values)

    @property
    def labels(self) -> Labels:
        return range(len(self)) if self.index is None else tuple(self.index)

    def numbers(self) -> Floats:
        """A new array, with NaN for missing values. Infinite ones are allowed."""
        if self.missing.all():
            raise ValueError(f"{self.name} has only missing values; pass at least one that is not")
        found = np.full(len(self), np.nan)
        found[~self.missing] = as_numbers(
            self.name, self.values[~self.missing], allow_infinite=True
        )
        return found


def read_column(name: str, data: Any) -> Column:
    if isinstance(data, Column):
        return data
    masked = isinstance(data, np.ma.MaskedArray)
    values = as_column(name, data.data if masked else data)
    hidden = np.ma.getmaskarray(data).ravel() if masked else False
    return Column(name, values, is_missing(values) | hidden, index_of(data))


def only_column(data: Any) -> Any:
    """A table with one column as that column, and anything else as it is."""
    if len(getattr(data, "columns", ())) != 1:
        return data
    return data.iloc[:, 0] if hasattr(data, "iloc") else data[data.columns[0]]


def index_of(data: Any) -> Any:
    """That of a pandas Series or a frame with one column, or else None."""
    index: Any = getattr(data, "index", None)
    if isinstance(data, Column):
        return index
    if not hasattr(index, "nlevels") or np.shape(data)[1:] not in ((), (1,)):
        return None
    return index.get_level_values(0) if index.nlevels == 1 else index


def check_same_order(given: Mapping[str, Any], one_table: bool = False) -> None:
    """Columns that are passed together are matched by position, which their labels must not belie.

    With `one_table`, they must have the same labels too.
    """
    indices = [(name, one) for name, x in given.items() if (one := index_of(x)) is not None]
    for place, (name, index) in enumerate(indices):
        for first, other in indices[:place]:
            if len(index) != len(other) or index.equals(other):
                continue
            if one_table:
                raise ValueError(f"{name} has another index than {first}; take both from one table")
            if set(index) == set(other):
                raise ValueError(
                    f"{first} and {name} have the same labels in different orders; align them "
                    "with .reindex(), or pass .to_numpy() to match them by position"
                )


class Origin(NamedTuple):
    """The number of rows that a fit was given, and the places of those that it used."""

    size: int
    places: Indices


def places_in(column: Column, labels: np.ndarray, indexed: bool, origin: Origin | None) -> Indices:
    """Where a model's rows are in a column: by label if it has all theirs, or else by place."""
    index, sizes = column.index, (len(labels), origin.size if origin else len(labels))
    matching = indexed and index is not None and index.is_unique
    if matching and (found := index.get_indexer(labels)).min() >= 0:
        if len(np.unique(found)) < len(found) and len(column) in sizes:
            raise ValueError(
                f"{column.name} could be matched to the model's rows by label or by position, and "
                "these differ because the model's labels repeat; pass x.to_numpy() to match by "
                "position, or x.loc[data.index] to match by label"
            )
        return found
    if len(column) not in sizes:
        raise ValueError(
            f"{column.name} must have one value for each of the model's {len(labels):,} rows, got "
            f"{len(column):,}; pass the column of the data that the model was fitted to"
        )
    places = origin.places if origin and len(column) == origin.size else np.arange(len(column))
    repeated = indexed and index is not None and not index.is_unique
    if repeated and np.any(index[places] != labels) and set(index[places]) == set(labels):
        raise ValueError(
            f"{column.name} has the model's labels in another order, and they repeat, so its rows "
            "cannot be matched; pass it in the order in which the model was fitted"
        )
    return places


def incomplete(columns: list[Column]) -> Mask:
    return np.any([one.missing for one in columns], axis=0)


@dataclass(frozen=True)
class Gaps:
    """The rows that a form of data has left out, until `nan_policy` says whether it may."""

    count: int = 0
    problem: str = ""
    caution: str = ""  # a reason why leaving them out may be wrong
    kept: Mask | None = field(default=None, compare=False)  # only if any are left out
    index: Any = field(default=None, compare=False)  # of those that are kept, if they have one
    given: Any = field(default=(), compare=False)  # the labels of all, only if any are left out

    @classmethod
    def of(cls, columns: list[Column], labels: Any, caution: str = "") -> "Gaps":
        found = [
            f"{one.name} is missing in {name_rows(labels, one.missing)}"
            for one in columns
            if one.missing.any()
        ]
        index = next((one.index for one in columns if hasattr(one.index, "nlevels")), None)
        kept = ~incomplete(columns)
        count, index = int(np.sum(~kept)), None if index is None else index[kept]
        return cls(
            count,
            ", and ".join(found),
            caution,
            kept if count else None,
            index,
            labels if count else (),
        )

    @classmethod
    def among(cls, column: Column) -> "Gaps":
        """For a sample, whose order does not matter."""
        count = int(column.missing.sum())
        problem = f"{column.name} has {plural(count, 'missing value')}, such as NaN"
        return replace(cls.of([column], ()), problem=problem)

    def labels(self, size: int) -> Any:
        """Of the rows that are kept: their index, or else their positions."""
        if self.index is not None:
            return self.index
        return range(size) if self.kept is None else np.flatnonzero(self.kept).tolist()

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"Left out: {plural(self.count, 'row')} with a missing value.",) * bool(self.count)

    def settle(self, omit: bool) -> None:
        """Refuse them, unless they may be left out and some rows would remain."""
        if not ((remain := self.kept is None or bool(self.kept.any())) and omit):
            self.refuse(can_omit=remain)

    def refuse(self, can_omit: bool = True) -> None:
        if self.count:
            remedy = f"pass {phrase('omit')} to leave them out" if can_omit else "remove them"
            caution = f". {self.caution}" if self.caution else ""
            raise ValueError(f"{self.problem}; fill them, or {remedy}{caution}")
