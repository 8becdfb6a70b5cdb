"""A fine, fixed cutting of [0, 1] in which `check` counts observations.

A slot is a run of cells, or a stretch of a piece. Slots are even in the bulk, and shrink towards
each end until no sample of the model would reach the last.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.types import Floats, Indices
from .null import OWN_SLOT, Layout, tail_levels

_PER_SLOT = 2  # expected observations: the narrowest window, of two slots, can then show a bump
_RESOLUTIONS = 32, 4096  # even slots, at least and at most; the most keeps them in the L1 cache
_MOST_FOR_CELLS = 256  # a replicate of cells is cheap, so that more windows would dominate its cost


@dataclass(frozen=True)
class Slots:
    """Part k covers slots first[k] to last[k]: one for a cell, and at least two for a piece."""

    resolution: int  # the number of even slots that a single piece would have
    first: Indices
    last: Indices
    mass: Floats
    share: Floats  # of a piece's mass; 1 for a slot of cells
    upper: Floats  # the position in its piece where a slot ends; infinite for the piece's last
    guide: Indices  # for each piece, the slot that holds each position k / resolution

    @cached_property
    def below(self) -> Floats:
        """The probability before each boundary, both ends included."""
        return np.append(0.0, np.cumsum(self.mass))

    @cached_property
    def above(self) -> Floats:
        return np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)

    @cached_property
    def even(self) -> tuple[int, int]:
        """A margin and a shift. More than so many steps of 1 / resolution from both ends, step k
        is slot k + shift. That can hold only for a single piece."""
        steps, half = np.arange(self.resolution), self.resolution // 2
        if len(self.first) > 1 or not len(self.guide):
            return self.resolution, 0
        shift = int(self.guide[0, half]) - half
        uneven = (self.guide[0, :-1] != steps + shift) | (np.diff(self.guide[0]) != 1)
        return int(np.minimum(steps, steps[::-1])[uneven].max(initial=0)) + 1, shift

    def nearest(self, u: Floats) -> Indices:
        """The boundary nearest to each u."""
        return np.searchsorted((self.below[1:] + self.below[:-1]) / 2, u)

    def between(self, starts: Indices, stops: Indices) -> Floats:
        """The probability of windows, from whichever end keeps more digits."""
        low = self.below[starts] < self.above[stops]
        return np.where(
            low, self.below[stops] - self.below[starts], self.above[starts] - self.above[stops]
        )


def make_slots(layout: Layout, n: float, pinned: tuple[bool, bool]) -> Slots:
    """`pinned` says which ends of the support the fit draws onto the extreme observation.

    Every refitted sample has a value at such an end, so nothing rarer is looked for there.
    """
    most = _RESOLUTIONS[1] if len(layout.pieces) else _MOST_FOR_CELLS
    resolution = int(np.clip(2 ** np.rint(np.log2(n / _PER_SLOT)), _RESOLUTIONS[0], most))
    levels = tail_levels(n)
    levels = levels[levels < 4 / resolution]  # further in, the even slots are as fine
    even = np.arange(1, resolution // 2 + 1) / resolution
    lower, upper = (np.union1d(even, levels[levels * n >= 1] if end else levels) for end in pinned)
    # A boundary between cells stays if a level falls in either, or either is likely enough.
    passed = np.searchsorted(lower, layout.below) - np.searchsorted(upper, layout.above)
    alone = layout.exact | (n * layout.mass >= OWN_SLOT) | (np.diff(passed) > 0)
    opens = np.append(True, alone[1:] | alone[:-1])
    inner = {k: _positions(layout, k, lower, upper) for k in layout.pieces.tolist()}
    sizes = opens.astype(np.intp)
    sizes[layout.pieces] = [len(edges) + 1 for edges in inner.values()]
    last = np.cumsum(sizes, dtype=np.intp) - 1
    first = np.where(layout.exact, last - sizes + 1, last)
    mass = np.bincount(last, layout.mass).astype(float)
    share, ends = np.ones(len(mass)), np.full(len(mass), np.inf)
    guide = np.zeros((len(inner), resolution + 1), dtype=np.intp)
    for row, (k, edges) in zip(guide, inner.items(), strict=True):
        own = slice(first[k], last[k] + 1)
        share[own], ends[first[k] : last[k]] = np.diff(edges, prepend=0.0, append=1.0), edges
        mass[own] = layout.mass[k] * share[own]
        row[:] = first[k] + np.searchsorted(edges, np.linspace(0, 1, resolution + 1), "right")
    return Slots(resolution, first, last, mass, share, ends, guide)


def _positions(layout: Layout, k: int, lower: Floats, upper: Floats) -> Floats:
    """Where the levels fall inside a piece."""
    from_below, from_above = lower - layout.below[k], upper - layout.above[k + 1]
    found = np.append(from_below / layout.mass[k], 1 - from_above / layout.mass[k])
    found = np.unique(found[(found > 0) & (found < 1)])
    return found if len(found) else np.array([0.5])
