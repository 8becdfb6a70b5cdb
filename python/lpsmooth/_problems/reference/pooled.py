"""The two samples as one, and the places at which that is cut. Neither is told from the other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats, Mask, just_below
from ..._data.sides import Pair, Side
from ..._numerics.rounding import roundest

_EVEN, _OUTER = 40, 8  # cells of equal size, and ever smaller ones in each tail
_PROBES = 2000  # even ranks, at which ties are sought
_RAREST = 0.02  # rows of the smaller sample that the outermost cell is expected to hold
_FEWEST_WEIGHTED = 4.0  # effective rows in a cell, if there are weights
_SPIKE, _LEAST_SPIKE, _MOST_SPIKES = 3.0, 5, 12  # times its neighbours; its rows; their number


@dataclass(frozen=True, eq=False)
class Pooled:
    """Of the finite values. Each sample counts for its effective size."""

    pair: Pair

    def _own(self, side: Side, x: Floats) -> Floats:
        return side.up_to(x)[3] * (side.effective / side.totals[3])

    def up_to(self, x: Floats) -> Floats:
        return self._own(self.pair.new, x) + self._own(self.pair.old, x)

    @cached_property
    def size(self) -> float:
        return float(self.up_to(np.array([np.inf]))[0])

    def at(self, ranks: Floats) -> Floats:
        """The least value with so many up to it."""
        ranks, found = np.minimum(ranks, self.size) * (1 - 1e-13), np.full(len(ranks), np.inf)
        for values in (side.values for side in self.pair.sides if len(side.values)):
            place, left = np.zeros(len(ranks), dtype=np.intp), len(values)
            while left > 1:
                place += (half := left // 2) * (self.up_to(values[place + half - 1]) < ranks)
                left -= half
            found = np.where(
                self.up_to(values[place]) >= ranks, np.minimum(found, values[place]), found
            )
        return found

    def beside(self, x: Floats) -> Floats:
        """The greatest value below each x, and the least above it; infinite if there is none."""
        found = np.array([np.full(len(x), -np.inf), np.full(len(x), np.inf)])
        for values in (side.values for side in self.pair.sides if len(side.values)):
            before, after = values.searchsorted(x), values.searchsorted(x, "right")
            found[0] = np.where(before > 0, np.maximum(found[0], values[before - 1]), found[0])
            later = values[np.minimum(after, len(values) - 1)]
            found[1] = np.where(after < len(values), np.minimum(found[1], later), found[1])
        return found

    def ties(self, x: Floats) -> Floats:
        """The rows at each value."""
        return np.sum(
            [side.up_to(x)[0] - side.up_to(just_below(x))[0] for side in self.pair.sides], axis=0
        )

    @cached_property
    def _ranks(self) -> Floats:
        """At which it is cut, from 0 to all."""
        size, fewest = self.size, _FEWEST_WEIGHTED if self.pair.is_weighted else 1.0
        count = int(np.clip(size / fewest, 1, _EVEN))
        least = max(fewest, _RAREST * size / min(side.effective for side in self.pair.sides))
        outer = np.geomspace(min(least, size / count), size / count, _OUTER + 1)
        outer = np.unique(fewest * np.rint(outer[:-1] / fewest))
        outer = outer[outer < size / count - fewest / 2]
        even = np.linspace(0, size, count + 1)
        return np.unique(
            np.concatenate([even if self.pair.is_weighted else np.rint(even), outer, size - outer])
        )

    @cached_property
    def grid(self) -> Floats:
        """Distinct values: all of them if they are few, and the outermost ones too."""
        count = min(_PROBES, sum(len(side.values) for side in self.pair.sides))
        even = (np.arange(count) + 0.5) * self.size / count
        ends = [x for side in self.pair.sides for x in (side.values[:1], side.values[-1:])]
        return np.unique(np.concatenate([self.at(np.append(even, self._ranks[1:])), *ends]))

    @cached_property
    def _tied(self) -> tuple[Floats, Mask]:
        """The rows at each value of the grid, and whether far more than at those beside it."""
        counts = self.ties(self.grid)
        many = np.flatnonzero(counts >= _LEAST_SPIKE)
        nearby = np.max([self.ties(x) for x in self.beside(self.grid[many])], axis=0)
        many = many[counts[many] >= _SPIKE * nearby]
        return counts, np.isin(
            np.arange(len(counts)), many[np.argsort(-counts[many], kind="stable")[:_MOST_SPIKES]]
        )

    @property
    def spikes(self) -> Floats:
        return self.grid[self._tied[1]]

    @cached_property
    def tied_share(self) -> float:
        """Of the rows, those that share a value of the grid with another, spikes aside."""
        counts, spike = self._tied
        rows = sum(side.up_to(np.array([np.inf]))[0, 0] for side in self.pair.sides)
        rest = rows - counts[spike].sum()
        return float(counts[(counts > 1) & ~spike].sum() / rest) if rest else 1.0

    @cached_property
    def cuts(self) -> Floats:
        """Round numbers near those ranks, and both sides of each value that is very common."""
        ranks, (counts, spike) = self._ranks, self._tied
        below, above = (np.floor(gap / 3) for gap in (np.diff(ranks)[:-1], np.diff(ranks)[1:]))
        low, high = self.at(ranks[1:-1] - below), self.at(ranks[1:-1] + above)
        following = self.beside(high)[1]
        high = np.where(np.isfinite(following), np.maximum(just_below(following), high), high)
        found = [float(np.clip(roundest(a, b)[1], a, b)) for a, b in zip(low, high, strict=True)]
        rows = sum(side.n for side in self.pair.sides)
        own = self.grid[spike | ((counts >= rows / _EVEN) & (counts > 1)) | (len(counts) <= _EVEN)]
        cuts = np.unique(np.concatenate([found, own, just_below(own)]))
        reached = np.sum(
            [side.up_to(np.append(cuts, np.inf))[0] for side in self.pair.sides], axis=0
        )
        return cuts[(np.diff(reached, prepend=0.0)[:-1] > 0) & (reached[:-1] < reached[-1])]
