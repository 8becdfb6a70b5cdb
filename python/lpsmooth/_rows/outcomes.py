"""What each row was, and what it might have been."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base.types import Floats, Indices
from .._data.rows import Rows
from .._families.by_row import RowLaw
from .intervals import Intervals

# Normal scores, 0.19 apart near 0 and reaching 6.4. The trapezium rule on them is exact to 1e-5
# for products of the scores that are used.
_STEPS = np.linspace(-1.5, 1.5, 49)
_NODES, _CUTS = 3 * np.sinh(_STEPS), 3 * np.sinh((_STEPS[1:] + _STEPS[:-1]) / 2)
_MOST_LISTED = 100  # values of a count that are all listed; more are pooled
_STEP = 1e-3  # of an argument's unit: second differences then keep five digits


@dataclass(frozen=True)
class Outcomes:
    """Values y of the rows numbered `row`, and the likelihood's score in each channel."""

    row: Indices
    y: Floats
    intervals: Intervals
    scores: Floats

    def take(self, chosen: slice) -> "Outcomes":
        own = self.row[chosen], self.y[chosen], self.intervals.take(chosen)
        return Outcomes(*own, self.scores[:, chosen])


@dataclass(frozen=True)
class Atoms:
    """Some rows' distributions, each as a few outcomes with their probabilities.

    Sampled row r has the atoms from first[r], and stands for weight[r] rows.
    """

    outcomes: Outcomes
    chance: Floats
    first: Indices
    weight: Floats
    tails: Floats  # of each atom: the least tail probability in it, and their range
    bends: Floats  # the density's second derivatives in the channels, over the density

    @property
    def rows(self) -> Indices:
        return self.outcomes.row[self.first]

    @property
    def owner(self) -> Indices:
        return np.repeat(np.arange(len(self.first)), np.diff(self.first, append=len(self.chance)))

    def means(self, values: Floats) -> Floats:
        """For each row, of an array whose first axis follows the atoms."""
        return np.add.reduceat((values.T * self.chance).T, self.first)


def observed(rows: Rows) -> Outcomes:
    everyone = np.arange(len(rows))
    scores = _derivatives(rows, everyone, rows.y, second=False)[0]
    return Outcomes(everyone, rows.y, Intervals.of(rows.law, rows.y), scores)


def atoms_of(rows: Rows, sample: Indices, weight: Floats) -> Atoms:
    law = rows.law.take(sample)
    owner, y, intervals, chance, tails = (_counted if law.discrete else _continuous)(
        law, len(sample)
    )
    first = np.searchsorted(owner, np.arange(len(sample)))
    chance = chance / np.add.reduceat(chance, first)[owner]
    scores, bends = _derivatives(rows, sample[owner], y, second=True)
    return Atoms(Outcomes(sample[owner], y, intervals, scores), chance, first, weight, tails, bends)


def _quantiles(law: RowLaw, size: int, z: Floats) -> Floats:
    """A row of quantiles for each row, at normal scores z."""
    args = law.keywords
    shapes = [value for name, value in args.items() if name not in ("loc", "scale")]
    if size > 1 and not law.discrete and not any(np.ptp(value) for value in shapes):
        standard = {k: v[:1] for k, v in args.items() if k not in ("loc", "scale")}
        shared = _quantiles(RowLaw(law.dist, {**standard, "loc": np.zeros(1)}), 1, z)
        return (args.get("loc", 0.0) + args.get("scale", np.ones(size)) * shared.T).T
    every, z = law.take(np.repeat(np.arange(size), len(z))), np.tile(z, size)
    return every.quantile(special.ndtr(z), special.ndtr(-z)).reshape(size, -1)


def _continuous(law: RowLaw, size: int) -> tuple[Indices, Floats, Intervals, Floats, Floats]:
    low, high = law.support()
    y = np.clip(_quantiles(law, size, _NODES).T, np.nextafter(low, high), np.nextafter(high, low)).T
    chance = np.exp(-(_NODES**2) / 2) * np.cosh(_STEPS)
    chance /= chance.sum()
    further = np.minimum(np.cumsum(chance), np.cumsum(chance[::-1])[::-1]) - chance
    z = np.tile(_NODES, size)
    intervals = Intervals(special.ndtr(z), np.zeros(len(z)), special.ndtr(-z))
    owner, tails = np.repeat(np.arange(size), len(_NODES)), np.column_stack([further, chance])
    return owner, y.ravel(), intervals, np.tile(chance, size), np.tile(tails, (size, 1))


def _counted(law: RowLaw, size: int) -> tuple[Indices, Floats, Intervals, Floats, Floats]:
    """An atom is a run of counts, which its middle one stands for."""
    low, high = _quantiles(law, size, _NODES[[0, -1]]).T
    if not np.isfinite(high - low).all():
        raise ValueError(f"model {law.dist.name} gives NaN for some rows' quantiles; check them")
    wide = np.flatnonzero(high - low >= _MOST_LISTED)
    sizes = np.where(high - low < _MOST_LISTED, high - low + 1, len(_NODES)).astype(np.intp)
    owner, first = np.repeat(np.arange(size), sizes), np.cumsum(sizes) - sizes
    last = low[owner] + np.arange(len(owner)) - first[owner]
    if len(wide):
        cuts = np.column_stack([_quantiles(law.take(wide), len(wide), _CUTS), high[wide]])
        last[first[wide, None] + np.arange(len(_NODES))] = np.fmax.accumulate(cuts, axis=1)
    start = np.append(0.0, last[:-1] + 1)
    start[first] = low
    owner, start, last = (part[start <= last] for part in (owner, start, last))
    y = np.rint((start + last) / 2)
    intervals = Intervals.of(law.take(owner), y)
    chance, tails = intervals.mass.copy(), np.column_stack([intervals.tail, 0 * y])
    if len(runs := np.flatnonzero(start < last)):
        some = law.take(owner[runs])
        (below, rest), (reached, above) = some.tails(start[runs] - 1), some.tails(last[runs])
        chance[runs] = np.maximum(np.where(below < above, reached - below, rest - above), 0.0)
        own = chance[runs] / (last - start + 1)[runs]
        tails[runs] = np.column_stack([np.minimum(below, above) + own, chance[runs] - own])
    return owner, y, intervals, chance, tails


def _derivatives(rows: Rows, row: Indices, y: Floats, second: bool) -> tuple[Floats, Floats]:
    """Of the density in each channel's linear predictor, over the density itself.

    They are 0 where they cannot be computed, as at a value that rounding has put on an end.
    """
    law, count = rows.law.take(row), len(rows.channels)
    scores, bends = np.zeros((count, len(y))), np.zeros((count, count, len(y) * second))
    if not count:
        return scores, bends
    moved, rates, ahead, here = [], [], [], law.logpdf(y) if second else None
    for c, channel in enumerate(rows.channels):
        value = law.args[channel.name]
        step = (value + _STEP * channel.unit[row]) - value
        moved.append({channel.name: value + step})
        rates.append(channel.slope[row] / step)
        ahead.append(law.with_args(**moved[c]).logpdf(y))
        behind = law.with_args(**{channel.name: value - step}).logpdf(y)
        scores[c] = (ahead[c] - behind) / 2 * rates[c]
        for d in range(c + 1) if second else ():
            if d == c:
                bend = ahead[c] + behind - 2 * here
            else:
                bend = law.with_args(**moved[c], **moved[d]).logpdf(y) - ahead[c] - ahead[d] + here
            bends[c, d] = bends[d, c] = bend * rates[c] * rates[d] + scores[c] * scores[d]
    return np.where(np.isfinite(scores), scores, 0.0), np.where(np.isfinite(bends), bends, 0.0)
