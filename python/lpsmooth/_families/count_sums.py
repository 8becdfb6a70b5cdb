"""Each row's cumulative probabilities, for counts too wide to be summed term by term."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from .._base.types import TINY, Floats, Indices
from .._base.work import shared
from .._numerics.summation import short_rule

# Marks in standard deviations from the mean, one apart near it; and the number of
# others, which crowd towards an end of the support, where a mass function may have a pole.
_SCORES, _TOWARDS_AN_END = 3 * np.sinh(np.arange(-7, 15) / 3), 13
_SPENT, _MOST_DOUBLINGS = 1e-14, 24  # the last range has less probability, or else so many more
_AT_ONCE = 2**14  # ranges


class Masses(Protocol):
    def __call__(self, row: Indices, k: Floats, /) -> Floats:
        """For each of some rows, the probabilities of a row of counts inside its support."""


def marks(mean: Floats, sd: Floats, low: Floats, high: Floats) -> Floats:
    """For each row, rising whole numbers between which its mass function is smooth."""
    found, shares = [mean[:, None] + sd[:, None] * _SCORES], np.linspace(0, 1, _TOWARDS_AN_END)
    for end, way in ((low, 1), (high, -1)):
        if np.isfinite(end).all():
            room = (way * (mean - end))[:, None] + 1 + sd[:, None]
            found.append(end[:, None] + way * (room**shares - 1))
    return np.sort(np.floor(np.hstack(found)).clip(low[:, None], high[:, None]), axis=1)


def _sums(masses: Masses, row: Indices, after: Floats, last: Floats) -> Floats:
    """P(after < Y <= last)."""
    found, wanted = np.zeros(len(row)), np.flatnonzero(last > after)

    def fill(some: Indices) -> None:
        nodes, weights = short_rule(after[some] + 1, (last - after)[some])
        found[some] = np.einsum("ij,ij->i", masses(row[some], nodes), weights)

    list(shared(fill, np.array_split(wanted, len(wanted) // _AT_ONCE + 1)))
    return np.maximum(found, 0.0)


@dataclass(frozen=True)
class CountSums:
    """A row's probability up to each of its marks, and beyond. The first is below its support."""

    masses: Masses
    marks: Floats
    below: Floats
    above: Floats
    totals: Floats

    @classmethod
    def of(cls, masses: Masses, low: Floats, high: Floats, marks: Floats) -> "CountSums":
        marks = np.column_stack([low - 1, marks])
        row = np.repeat(np.arange(len(low)), marks.shape[1] - 1)
        sums = _sums(masses, row, marks[:, :-1].ravel(), marks[:, 1:].ravel()).reshape(len(low), -1)
        for _ in range(_MOST_DOUBLINGS):  # of a heavy tail's reach
            last, going = marks[:, -1], (sums[:, -1] > _SPENT) & (marks[:, -1] < high)
            if not going.any():
                break
            marks = np.column_stack(
                [marks, np.where(going, np.minimum(2 * last - low, high), last)]
            )
            sums = np.column_stack([sums, _sums(masses, np.arange(len(low)), last, marks[:, -1])])
        totals = sums.sum(axis=1)
        sums = np.pad(sums / totals[:, None], ((0, 0), (1, 1)))
        above = np.cumsum(sums[:, :0:-1], axis=1)[:, ::-1]
        return cls(masses, marks, np.cumsum(sums[:, :-1], axis=1), above, totals)

    def tails(self, row: Indices, y: Floats) -> tuple[Floats, Floats]:
        """P(Y <= y) and P(Y > y), each from its own side."""
        y = np.floor(y).clip(self.marks[row, 0], self.marks[row, -1])
        place = _places(self.marks, row, y)
        upper, before, after = self.below[row, place] > 0.5, (row, place), (row, place + 1)
        ends = np.where(upper, y, self.marks[before]), np.where(upper, self.marks[after], y)
        own = _sums(self.masses, row, *ends) / self.totals[row]
        own = np.minimum(own + np.where(upper, self.above[after], self.below[before]), 1.0)
        return np.where(upper, 1 - own, own), np.where(upper, own, 1 - own)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """One for each row, by bisection between two marks."""
        row, upper = np.arange(len(below)), below > 0.5
        rising = np.where(upper[:, None], -self.above, self.below)
        target = np.where(upper, -above, below)
        place = _places(rising, row, np.nextafter(target, -np.inf))
        low, high = self.marks[row, place], self.marks[row, place + 1]
        while len(row := np.flatnonzero(high - low > np.maximum(1, np.spacing(high)))):
            middle = np.floor((low[row] + high[row]) / 2)
            reached, beyond = self.tails(row, middle)
            enough = np.where(upper[row], -beyond, reached) >= target[row]
            high[row[enough]], low[row[~enough]] = middle[enough], middle[~enough]
        return high


def _places(table: Floats, row: Indices, x: Floats) -> Indices:
    """In each of those rows of a rising table, the last inner column that x has reached, or 0."""
    low, left = np.zeros(len(row), dtype=np.intp), table.shape[1] - 1
    while left > 1:
        low += left // 2 * (table[row, low + left // 2] <= x)
        left -= left // 2
    return low


def rough_quantiles(marks: Floats, below: Floats, above: Floats, z: Floats) -> Floats:
    """A row of them for each row, at normal scores z, from both tails at its marks."""
    scores = special.ndtri(np.minimum(below, above).clip(TINY, 0.5)) * np.sign(above - below)
    scores = np.maximum.accumulate(scores, axis=1)
    row, z = np.repeat(np.arange(len(marks)), len(z)), np.tile(z, len(marks))
    place = _places(scores, row, z)
    (first, last), (low, high) = ((x[row, place], x[row, place + 1]) for x in (scores, marks))
    share = ((z - first) / np.maximum(last - first, TINY)).clip(0, 1)
    return np.ceil(low + share * (high - low)).reshape(len(marks), -1)
