"""Values that are far commoner than those beside them, judged by the cost that repairs pay."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from .._base.types import Floats, Mask
from .._numerics.rounding import grid_step
from .repairs import EVIDENCE

MANY = 3  # heaps, from which they come of rounding and are no point masses
_MULTIPLES = 2, 4, 5, 10, 12, 25, 50, 100  # of a grid's step, that people round to
_BESIDE = 4  # values on each side
_HEIGHT = 2.0  # of a heap over its neighbours; twice that if it has only one
_MOST_BINS = 20


@dataclass(frozen=True)
class Heaps:
    """With a `period` they are its multiples, which would hold one value in `every` by chance."""

    values: Floats
    counts: Floats
    gain: float
    period: float = 0.0
    every: int = 0

    @property
    def is_rounding(self) -> bool:
        return len(self.values) >= MANY

    @property
    def is_fine(self) -> bool:
        """Whether they are too many for a histogram to show, and so leave the shape alone."""
        return len(self.values) > _MOST_BINS

    @property
    def spans(self) -> tuple[Floats, Floats]:
        """What each stands for, if it comes of rounding."""
        if self.period:
            return self.values - self.period / 2, self.values + self.period / 2
        half = np.diff(self.values) / 2
        return self.values - np.append(half[0], half), self.values + np.append(half, half[-1])

    @property
    def cuts(self) -> Floats:
        """A few edges that lie between the heaps."""
        (low, high), counts = self.spans, self.counts
        sizes = counts / counts.sum() * _MOST_BINS
        if not self.period and self.is_fine:  # no bin is mostly one heap
            sizes = np.minimum(sizes, counts / ndimage.maximum_filter1d(counts, _MOST_BINS) / 3)
        blocks = np.floor(np.cumsum(sizes) - sizes / 2)
        first = np.diff(blocks, prepend=-1) > 0
        if self.period:
            off_grid = 0.0 if self.every % 2 else self.period / self.every / 2
            return np.append(low[first], high[-1]) + off_grid
        tallest = self.values[np.lexsort((-counts, blocks))][first]  # which draw from furthest
        return np.concatenate([low[:1], (tallest[1:] + tallest[:-1]) / 2, high[-1:]])


def _gain(seen: Floats, total: Floats, chance: Floats) -> Floats:
    both = special.rel_entr(seen, total * chance)
    both += special.rel_entr(total - seen, total * (1 - chance))
    return np.where(seen > total * chance, np.nan_to_num(both, posinf=0.0), 0.0)


def find_heaps(
    x: Floats, counts: Floats, half: Floats, cdf: Callable[[Floats], Floats], discrete: bool
) -> Heaps | None:
    """Among distinct sorted values, each of which stands for `half` on both sides."""
    if len(x) < 3 or counts.max() < 3:
        return None
    cost = np.log(counts.sum()) / 2
    gains = _one_by_one(x, counts, half, cdf, discrete)
    chosen: Mask = gains > cost + np.log(len(x)) + EVIDENCE
    if chosen[x != 0].sum() >= MANY:
        chosen &= x != 0  # zeros are seldom rounded values
    alone = Heaps(x[chosen], counts[chosen], gains[chosen].sum()) if chosen.any() else None
    best = _at_multiples(x, counts, 1.0 if discrete else grid_step(x), alone)
    if best and best.gain > cost + np.log(len(_MULTIPLES)) + EVIDENCE:
        explained = alone is None or np.isin(alone.values, best.values).mean() > 0.5
        return best if explained and (not alone or alone.gain < 2 * best.gain) else alone
    return alone


def _one_by_one(
    x: Floats, counts: Floats, half: Floats, cdf: Callable[[Floats], Floats], discrete: bool
) -> Floats:
    """What each gains against its neighbours, on the side where that is less."""
    padded, gains = np.pad(counts, 1), np.zeros(len(x))
    height = np.full(len(x), _HEIGHT)
    height[[0, -1]] = np.inf if discrete else 2 * _HEIGHT  # counts can fall steeply from an end
    rows = np.flatnonzero((counts >= height * np.maximum(padded[:-2], padded[2:])) & (counts > 2))
    if not len(rows):
        return gains
    first, last = np.maximum(rows - _BESIDE, 0), np.minimum(rows + _BESIDE, len(x) - 1)
    edges = np.array([(x - half)[first], (x - half)[rows], (x + half)[rows], (x + half)[last]])
    below, own, above = np.diff(cdf(edges.ravel()).reshape(edges.shape), axis=0)
    reached, seen = np.append(0.0, np.cumsum(counts)), counts[rows]
    sides = (reached[rows] - reached[first], below), (reached[last + 1] - reached[rows + 1], above)
    gains[rows] = np.min([
        np.where(others > 0, _gain(seen, seen + others, (own / (own + mass)).clip(1e-6)), np.inf)
        for others, mass in sides
    ], axis=0)  # fmt: skip
    return gains


def _at_multiples(
    x: Floats, counts: Floats, step: float | None, alone: Heaps | None
) -> Heaps | None:
    if not step:
        return None
    places, counts = np.rint(x / step), counts * (x != 0)
    low, high = places[np.searchsorted(np.cumsum(counts), counts.sum() * np.array([0.1, 0.9]))]
    found, periods = [], 1 if alone and alone.is_rounding else 2  # that the data must span
    for every in (one for one in _MULTIPLES if high - low >= periods * one):
        on = (places % every == 0) & (counts > 0)
        own = np.delete(counts[on], counts[on].argmax()) if on.any() else counts[on]
        gain = _gain(own.sum(), counts.sum() - counts[on].max(initial=0), np.array(1 / every))
        if on.sum() >= MANY and gain > 0:  # and not owed to one value
            gain = _gain(counts[on].sum(), counts.sum(), np.array(1 / every))
            found.append(Heaps(x[on], counts[on], float(gain), every * step, every))
    return max(found, key=lambda one: one.gain, default=None)
