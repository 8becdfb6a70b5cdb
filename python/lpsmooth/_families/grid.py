"""Rows whose distributions are known only at some quantiles, or by some draws."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._base.types import TINY, Floats, Indices
from .._numerics.normal import normal_score
from .by_row import RowLaw

_STRETCH = 1.5  # of normal scores at an end, whose slope goes on beyond it
_NARROWEST = 0.25  # of the usual slope, for a row whose own quantiles are tied
_LARGEST_WHOLE = 2.0**50
_AT_BOUND = 0.1  # of the rows: if so many reach the most extreme value, nothing lies beyond it


def are_whole(values: Floats) -> bool:
    """Not just for being so large that floats have no fractions."""
    return not np.any(values % 1) and bool(np.abs(values).max(initial=0) < _LARGEST_WHOLE)


@dataclass(frozen=True)
class Domain:
    """The values that can occur. A finite end is one of them; `positive` ones never reach 0."""

    whole: bool
    low: float
    high: float
    positive: bool

    @classmethod
    def of(cls, y: Floats, values: Floats) -> "Domain":
        """From the data, and each row's rising values."""
        whole = are_whole(y) and are_whole(values)
        least, most = min(y.min(), values[:, 0].min()), max(y.max(), values[:, -1].max())
        enough = max(_AT_BOUND * len(y), 2)
        low = least if np.sum(values[:, 0] == least) >= enough else -np.inf
        high = most if np.sum(values[:, -1] == most) >= enough and most > least else np.inf
        low = 0.0 if least == 0 or (whole and least > 0) else low
        return cls(whole, float(low), float(high), bool(least > 0 and np.isinf(low)))

    def holding(self, values: Floats) -> "Domain":
        """Without the ends that those values pass."""
        least, most = values.min(initial=np.inf), values.max(initial=-np.inf)
        low, high = (self.low if least >= self.low else -np.inf), self.high
        return Domain(
            self.whole and are_whole(values), low, high if most <= high else np.inf,
            self.positive and bool(least > 0),
        )  # fmt: skip


@dataclass(frozen=True)
class Grid:
    """Each row's value is linear in the normal score between its quantiles, and beyond them.

    Tied whole numbers have been spread over the unit that they stand for.
    """

    levels: Floats
    values: Floats
    domain: Domain

    @cached_property
    def scores(self) -> Floats:
        return special.ndtri(self.levels)

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        """Below and above. Positive values fall in their logarithm."""
        z, values, top = self.scores, self.values, len(self.scores) - 1
        j = int(np.clip(np.searchsorted(z, z[0] + _STRETCH), 1, top))
        k = int(np.clip(np.searchsorted(z, z[-1] - _STRETCH) - 1, 0, top - 1))
        lower = np.log(values[:, [0, j]]) if self.domain.positive else values[:, [0, j]]
        own = np.diff(lower)[:, 0] / (z[j] - z[0]), (values[:, -1] - values[:, k]) / (z[-1] - z[k])
        return self._floored(own[0]), self._floored(own[1])

    def _floored(self, slopes: Floats) -> Floats:
        if self.domain.whole:
            return np.maximum(slopes, 1.0)
        usual = np.median(slopes[slopes > 0]) if slopes.any() else 1.0
        return np.where(slopes > 0, slopes, _NARROWEST * usual)

    def score(self, y: Floats, row: Indices, strictly: bool = False) -> Floats:
        """Of the chance of a value up to y, or `strictly` below it."""
        z, count, size = self.scores, np.zeros(len(y), dtype=np.intp), len(self.scores)
        for step in 2 ** np.arange(size.bit_length())[::-1]:
            own = self.values[row, np.minimum(count + step, size) - 1]
            count += step * ((own < y if strictly else own <= y) & (count + step <= size))
        before, after = np.maximum(count - 1, 0), np.minimum(count, size - 1)
        low, high, (falling, rising) = (
            self.values[row, before],
            self.values[row, after],
            self._slopes,
        )
        inner = z[before] + (y - low) / np.maximum(high - low, TINY) * (z[after] - z[before])
        under = np.log(np.maximum(y, 0) / high) if self.domain.positive else y - high
        found = np.where(count == size, z[-1] + (y - low) / rising[row], inner)
        found = np.where(count == 0, z[0] + under / falling[row], found)
        least, most = self.domain.low, self.domain.high
        found[y <= least if strictly else y < least] = -np.inf
        found[y > most if strictly else y >= most] = np.inf
        return found

    def ends(self, y: Floats, row: Indices, step: float) -> tuple[Floats, Floats]:
        """The scores between which a value lies, if it was recorded to the nearest `step`."""
        return self.score(y - step / 2, row, strictly=True), self.score(y + step / 2, row)

    def value(self, z: Floats, row: Indices) -> Floats:
        nodes, (falling, rising) = self.scores, self._slopes
        after = np.searchsorted(nodes, z).clip(1, len(nodes) - 1)
        low, high = self.values[row, after - 1], self.values[row, after]
        share = ((z - nodes[after - 1]) / np.diff(nodes)[after - 1]).clip(0, 1)
        found, under = low + share * (high - low), np.minimum(z - nodes[0], 0) * falling[row]
        found = found * np.exp(under) if self.domain.positive else found + under
        found = found + np.maximum(z - nodes[-1], 0) * rising[row]
        found = found.clip(self.domain.low, self.domain.high)
        return np.rint(found) + 0.0 if self.domain.whole else found

    def typical(self) -> "Grid":
        """One row: the median of each quantile, over the fifth of rows with middling centres."""
        centre = self.values[:, len(self.levels) // 2]
        middle = np.argsort(centre)[len(centre) * 2 // 5 : len(centre) * 3 // 5 + 1]
        return replace(self, values=np.median(self.values[middle], axis=0)[None])


@dataclass(frozen=True)
class Cells:
    """What the test knows: the ranges of u that each row could have, and the one that it has.

    A row among its draws could be any of them. A row among its quantiles lies between two of the
    levels; if it equals some, that may be anywhere from cell `first` to cell `last`.
    """

    edges: np.ndarray  # a row for each row, in units of 1 / `size`; an edge may be repeated
    size: float
    low: Floats
    high: Floats
    first: Indices | None = None
    last: Indices | None = None
    zeros: Floats | None = None  # each row's chance of 0, if that is the least value
    beyond: Floats | None = None  # a signed tail probability for a row far outside its draws, or 0


@dataclass(frozen=True)
class GridLaw(RowLaw):
    """Its one argument numbers the rows of `grid` and `cells`.

    `pooled` has each row's mean and standard deviation, with its observed value among its draws.
    """

    grid: Any = None
    cells: Any = None
    pooled: tuple[Floats, Floats] | None = None
    step: float = 0.0
    origin: float = 0.0

    @property
    def row(self) -> Any:
        return self.args["row"]

    @property
    def discrete(self) -> bool:
        return bool(self.grid.domain.whole)

    @property
    def calls_user(self) -> bool:
        return False

    @property
    def spacing(self) -> float:
        return self.step or float(self.discrete)

    @property
    def n_draws(self) -> int:
        """0 for quantiles."""
        return round(self.cells.size) - 1

    @property
    def edges(self) -> Floats:
        return self.cells.edges[self.row] / self.cells.size

    @property
    def cuts(self) -> Floats:
        """The levels at which a row without ties can be placed, from 0 to 1."""
        return np.linspace(0, 1, self.n_draws + 2) if self.n_draws else self.cells.edges[0]

    def index(self, y: Floats) -> Floats:
        return np.rint((y - self.origin) / self.step) if self.step else y

    def value(self, index: Floats) -> Floats:
        return self.origin + self.step * index if self.step else index

    def support(self) -> tuple[Floats, Floats]:
        ones, domain = np.ones(len(self.row)), self.grid.domain
        return ones * (0.0 if domain.positive else domain.low), ones * domain.high

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        own = self.row if row is None else self.row[row]
        z = self.grid.score(self.value(self.index(y) + 0.5) if self.spacing else y, own)
        return special.ndtr(z), special.ndtr(-z)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self.grid.value(normal_score(below, above), self.row)

    def moments(self) -> tuple[Floats, Floats] | None:
        return self.pooled and (self.pooled[0][self.row], self.pooled[1][self.row])

    def without(self, y: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the draws alone."""
        pooled = self.moments()
        assert pooled
        (mean, sd), count = pooled, self.n_draws
        squares = (count + 1) * (sd**2 - (y - mean) ** 2 / count)
        return mean + (mean - y) / count, np.maximum(squares, 0.0) / max(count - 1, 1)
