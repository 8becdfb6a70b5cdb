"""Ordered categories, for each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.types import Floats, Indices
from .by_row import RowLaw


def cut_name(number: int) -> str:
    return f"cut {number}"


@dataclass(frozen=True)
class OrderedLaw(RowLaw):
    """The category, numbered from `first`, in which "mean" plus a draw from `dist` falls."""

    n_cuts: int = 1
    first: int = 0

    @property
    def discrete(self) -> bool:
        return True

    @cached_property
    def _edges(self) -> Floats:
        """Of the categories, less the mean: a row for each edge, from -inf to inf."""
        inner = np.array([self.args[cut_name(i)] for i in range(self.n_cuts)]) - self.args["mean"]
        return np.pad(inner, ((1, 1), (0, 0)), constant_values=(-np.inf, np.inf))

    def _upper_edge(self, y: Floats) -> Floats:
        place = np.clip(np.floor(y) - self.first + 1, 0, self.n_cuts + 1).astype(np.intp)
        return self._edges[place, np.arange(len(y))]

    def support(self) -> tuple[Floats, Floats]:
        low = np.where(np.all(np.diff(self._edges, axis=0) > 0, axis=0), self.first, np.nan)
        return low, low + self.n_cuts

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        edge = (self if row is None else self.take(row))._upper_edge(y)
        return self.dist.cdf(edge), self.dist.sf(edge)

    def logpdf(self, y: Floats) -> Floats:
        (below, rest), (reached, above) = self.tails(y - 1), self.tails(y)
        return np.log(np.where(below < above, reached - below, rest - above))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        error = np.where(below < 0.5, self.dist.ppf(below), self.dist.isf(above))
        return self.first + np.sum(self._edges[1:-1] < error, axis=0).astype(float)

    def moments(self) -> tuple[Floats, Floats]:
        y = self.first + np.arange(self.n_cuts + 1.0)[:, None] + 0 * self.args["mean"]
        chances = np.exp([self.logpdf(row) for row in y])
        mean = np.sum(chances * y, axis=0)
        return mean, np.sqrt(np.sum(chances * (y - mean) ** 2, axis=0))
