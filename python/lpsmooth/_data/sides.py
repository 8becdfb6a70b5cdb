"""Two samples in one form, whatever forms they came in."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base.columns import Origin
from .._base.types import Floats, Indices

OTHERS = "minus infinite", "infinite", "missing"  # values that have no place among the rest


@dataclass(frozen=True, eq=False)
class Side:
    """Each line has a value, which is NaN if it is missing, and perhaps a weight.

    If the weights are `counts`, a line stands for so many rows.
    """

    given: Floats
    weights: Floats | None = None
    counts: bool = False
    index: Any = field(default=None, repr=False)
    origin: Origin | None = None  # if missing values were left out
    whole_index: Any = field(default=None, repr=False)  # with those

    @property
    def is_weighted(self) -> bool:
        return self.weights is not None and not self.counts

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats | None]:
        """The values with NaN last, and the running sums of `_terms` in that order."""
        if self.weights is None:
            return np.sort(self.given), None
        own = self.weights[order := np.argsort(self.given, kind="stable")]
        terms = [own] * 4 if self.counts else [np.ones(len(own)), own, own * own, np.abs(own)]
        return self.given[order], np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))

    @cached_property
    def finite(self) -> slice:
        """Where those are among the sorted values."""
        values = self._sorted[0]
        return slice(int(values.searchsorted(-np.inf, "right")), int(values.searchsorted(np.inf)))

    @property
    def values(self) -> Floats:
        """The finite ones, in order."""
        return self._sorted[0][self.finite]

    def sums(self, places: Indices) -> Floats:
        """Over the sorted lines before each place: the rows, and their weights, the squares of
        those and their sizes."""
        running = self._sorted[1]
        return np.tile(places, (4, 1)).astype(float) if running is None else running[:, places]

    def up_to(self, x: Floats) -> Floats:
        """The same over the finite values up to each x."""
        first = np.array([self.finite.start])
        return self.sums(first + self.values.searchsorted(x, "right")) - self.sums(first)

    @cached_property
    def totals(self) -> Floats:
        return self.sums(np.array([len(self.given)]))[:, 0]

    @cached_property
    def others(self) -> dict[str, Floats]:
        """The same sums, over the lines that are missing and over those that are infinite."""
        last = int(self._sorted[0].searchsorted(np.inf, "right"))
        low, high, end = self.sums(np.array([self.finite.start, self.finite.stop, last])).T
        return dict(zip(OTHERS, (low, end - high, self.totals - end), strict=True))

    @property
    def n(self) -> int:
        return round(self.totals[0])

    @property
    def effective(self) -> float:
        """Kish's: the rows of equal weight that would be as precise."""
        return float(self.totals[1] ** 2 / self.totals[2])


@dataclass(frozen=True, eq=False)
class Pair:
    """The values number the `levels` if those are given, or else the cells between `edges`."""

    new: Side
    old: Side
    levels: list[str] | None = None
    edges: Floats | None = None
    name: str = ""  # of the variable
    notes: tuple[str, ...] = ()

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.new, self.old

    @property
    def is_weighted(self) -> bool:
        return self.new.is_weighted or self.old.is_weighted
