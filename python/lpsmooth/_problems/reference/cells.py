"""What each sample has in each cell, and what the new one would have if the two were alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices, Mask
from ..._data.sides import OTHERS, Pair
from .noise import Noise, noise_of
from .pooled import Pooled

POOLED = "other categories, "  # how the label of a group of rare ones begins

_MOST_LEVELS = 60  # with a cell of their own; the rest are grouped by how rare they are
_ROUNDS = 2  # in which the common shares and their precisions are made to agree
_LEAST = 0.5  # effective rows that a cell has, whatever its negative weights


@dataclass(frozen=True, eq=False)
class Cells:
    """First come those of numbers, with a row in `ends` for each; then those with `labels`.

    sums[side] has rows for each cell's rows, their share of the weight, and their squares' share.
    """

    pair: Pair
    pooled: Pooled
    cuts: Floats
    ends: Floats  # the least and the greatest value
    labels: list[str]
    sums: Floats
    of_level: Indices  # the cell of each category
    wary: bool = False  # whether a cell that holds a large weight is taken to be that much noisier

    @property
    def ordered(self) -> int:
        return len(self.ends)

    @property
    def shares(self) -> Floats:
        return self.sums[:, 1]

    def _common(self, steps: Floats) -> Floats:
        """Each cell's share in both samples, which count by their precision."""
        return np.maximum((self.shares / steps).sum(axis=0), _LEAST) / (1 / steps).sum(axis=0)

    @cached_property
    def _roughly(self) -> Floats:
        return self._common(1 / np.array([[side.effective] for side in self.pair.sides]))

    @cached_property
    def noise(self) -> list[Noise]:
        mass = self._roughly
        own = mass[: self.ordered] / mass[: self.ordered].sum()
        z = special.ndtri(np.cumsum(own) - own / 2)
        return [
            noise_of(self.of(side.given), side.given, side.weights, mass, z)
            if side.weights is not None and side.is_weighted
            else Noise.of_rows(side.n, len(mass))
            for side in self.pair.sides
        ]

    @cached_property
    def steps(self) -> Floats:
        """For each side and cell, the share that one effective row stands for."""
        plain, extra = np.array([[one.plain, one.extra] for one in self.noise]).swapaxes(0, 1)
        found = plain + extra / self._roughly
        for _ in range(_ROUNDS):
            found = plain + extra / self._common(found)
        if not (self.wary and self.pair.is_weighted):
            return found
        squares = self.sums[:, 2]
        return np.maximum(found, squares / np.maximum(self.shares, np.sqrt(squares) + TINY))

    @cached_property
    def chance(self) -> Floats:
        """That one of a cell's effective rows is the new sample's."""
        return self.steps[1] / self.steps.sum(axis=0)

    @cached_property
    def total(self) -> Floats:
        """Each cell's effective rows."""
        if not self.pair.is_weighted:
            return self.sums[:, 0].sum(axis=0)
        return np.maximum((self.shares / self.steps).sum(axis=0), _LEAST)

    @cached_property
    def mass(self) -> Floats:
        """Each cell's share of the distribution that the two have in common, if they do."""
        found = self.total * self.chance * self.steps[0]
        return found / found.sum()

    @cached_property
    def variance(self) -> Floats:
        """Of the difference in its shares, if the samples' totals were not known."""
        return self.total * self.steps.prod(axis=0)

    @property
    def difference(self) -> Floats:
        return self.shares[0] - self.shares[1]

    def counts(self, differences: Floats) -> Floats:
        """The new sample's effective rows, for those differences in the shares."""
        return self.total * self.chance + differences / self.steps.sum(axis=0)

    def covariance(self, scores: Floats) -> Floats:
        """Of the sums of the differences times each column."""
        own = scores - self.mass @ scores
        return (own.T * self.variance) @ own

    @cached_property
    def is_point(self) -> Mask:
        """Which cells of numbers have one value, in several rows."""
        return (self.ends[:, 0] == self.ends[:, 1]) & (
            self.sums[:, 0, : self.ordered].sum(axis=0) > 1
        )

    def of(self, x: Floats) -> Indices:
        """The cell of each value."""
        if self.pair.levels is None:
            found = np.searchsorted(self.cuts, x)
        else:
            found = np.append(self.of_level, 0)[np.nan_to_num(x, nan=-1).astype(np.intp)]
        for label, chosen in zip(
            OTHERS, (np.isneginf(x), np.isposinf(x), np.isnan(x)), strict=True
        ):
            if chosen.any():
                found[chosen] = self.ordered + self.labels.index(label)
        return found


def _between(pair: Pair, cuts: Floats) -> Floats:
    return np.array(
        [np.diff(side.up_to(np.append(cuts, np.inf)), prepend=0.0) for side in pair.sides]
    )


def _categories(pair: Pair, levels: list[str]) -> tuple[Floats, list[str], Indices]:
    sums = _between(pair, np.arange(len(levels) - 1.0))
    rows = sums[:, 0].sum(axis=0)
    ranked = np.sort(rows)[::-1]
    own = rows > (ranked[_MOST_LEVELS] if len(rows) > _MOST_LEVELS else 0)
    sizes, rare = np.unique(np.floor(np.log2(rows[~own & (rows > 0)])), return_inverse=True)
    cell = np.zeros(len(rows), dtype=np.intp)
    cell[own], cell[~own & (rows > 0)] = np.arange(own.sum()), own.sum() + rare
    labels = [level for level, kept in zip(levels, own, strict=True) if kept]
    labels += [
        f"{POOLED}seen {f'{2**k:,} to {2 ** (k + 1) - 1:,} times' if k else 'once'} each"
        for k in sizes.astype(int).tolist()
    ]
    found = [[np.bincount(cell, one, len(labels))[: len(labels)] for one in side] for side in sums]
    return np.array(found), labels, cell


def make_cells(pair: Pair) -> Cells:
    pooled, cuts, ends, of_level = Pooled(pair), np.zeros(0), np.zeros((0, 2)), np.zeros(0, np.intp)
    sums, labels = np.zeros((2, 4, 0)), list[str]()
    if pair.levels:
        sums, labels, of_level = _categories(pair, pair.levels)
    elif pooled.size:
        sums, edges = (
            _between(pair, cuts := pooled.cuts),
            np.pad(cuts, 1, constant_values=(-np.inf, np.inf)),
        )
        ends = np.column_stack(
            [pooled.beside(edges[:-1])[1], pooled.beside(np.nextafter(edges[1:], np.inf))[0]]
        )
    for label in OTHERS:
        if (own := np.array([side.others[label] for side in pair.sides]))[:, 0].any():
            sums, labels = np.concatenate([sums, own[..., None]], axis=2), [*labels, label]
    totals = np.array([[1.0, side.totals[1], side.totals[1] ** 2] for side in pair.sides])
    return Cells(pair, pooled, cuts, ends, labels, sums[:, :3] / totals[..., None], of_level)
