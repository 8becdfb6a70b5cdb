"""The fine cells in which a tabulated replicate is counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats, Indices
from ..._lp.comparison_density import Density
from ..._lp.null import Layout

# Cells for each degree, in a piece. Averaged over those, the highest score keeps all but 0.35% of
# its variance, and lower ones far more.
_PER_DEGREE = 16
_FEWEST = 160
_FINER_FROM = 1000  # n, beyond which cells shrink: a bias of width^2 must stay under 1 / sqrt(n)
_HALVING_FROM = 3  # cells from an end, within which Chebyshev's spacing more than doubles
_SELDOM = 0.02  # observations expected in a tail, beyond which its cells shrink by 4, not 2
_RAREST = 1e-6  # observations expected in the outermost cell: no run of replicates would need more
_DEEPEST = 1e-13  # where 1 - u has three digits left


@dataclass(frozen=True)
class Cells:
    """Fine cell i covers positions start[i] to stop[i] of part[i]. Only pieces are cut up."""

    layout: Layout
    part: Indices
    start: Floats
    stop: Floats

    def __len__(self) -> int:
        return len(self.part)

    @cached_property
    def first(self) -> Indices:
        """Each part's first cell, and the number of cells."""
        return np.searchsorted(self.part, np.arange(len(self.layout.mass) + 1))

    @cached_property
    def mass(self) -> Floats:
        return self.layout.mass[self.part] * (self.stop - self.start)

    @property
    def middle(self) -> Floats:
        return (self.start + self.stop) / 2

    def under(self, density: Density) -> Floats:
        """Their probabilities under the corrected model."""
        mass = self.mass * density.proper.at(self.part, self.middle)
        return mass / mass.sum()

    def positions(self, samples: Floats, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Values for the kernel's `samples`: the part and position of each in a piece, row by row.

        They follow the law that the sample has, given its counts and its two extremes.
        """
        counts, exact = samples[:, :-2].astype(np.intp), self.layout.exact[self.part]
        row, cell = np.divmod(
            np.repeat(np.arange(counts.size), (counts * exact).ravel()), len(self)
        )
        within, ends = rng.random(len(cell)), np.zeros((2, len(cell)), dtype=bool)
        leading = np.diff(row * len(self) + cell, prepend=-1) > 0
        ends[0] = cell == np.argmax(counts > 0, axis=1)[row]
        ends[1] = (cell == len(self) - 1 - np.argmax(counts[:, ::-1] > 0, axis=1)[row]) & ~ends[0]
        least, greatest = samples[row[ends[0]], -2], samples[row[ends[1]], -1]
        within[leading & ends.any(axis=0)] = 0.0
        within[ends[0]] = least + (1 - least) * within[ends[0]]
        within[ends[1]] = greatest * (1 - within[ends[1]])
        return self.part[cell], self.start[cell] + within * (self.stop - self.start)[cell]


def depth(n: float) -> float:
    """The tail probability at which tables stop."""
    return max(_RAREST / n, _DEEPEST)


def make_cells(layout: Layout, n: float, fineness: float = 1.0) -> Cells:
    """Chebyshev's spacing, which follows the Legendre scores, then shrinking towards each end."""
    count = fineness * max(_FEWEST, _PER_DEGREE * layout.m) * max(n / _FINER_FROM, 1) ** 0.25
    inner = np.sin(np.linspace(0, np.pi / 4, int(count) // 2 + 1)[_HALVING_FROM:-1]) ** 2
    octaves = np.arange(np.ceil(np.log2(inner[0] / depth(n))), 0, -1)
    outer = inner[0] / 2**octaves
    outer = outer[(n * outer > _SELDOM) | (octaves % 2 == octaves[0] % 2)]
    half = np.concatenate([[0.0], outer, inner])
    marks = np.concatenate([half, [0.5], 1 - half[::-1]])
    part = np.repeat(np.arange(len(layout.mass)), np.where(layout.exact, len(marks) - 1, 1))
    start, stop, exact = np.zeros(len(part)), np.ones(len(part)), layout.exact[part]
    start[exact] = np.tile(marks[:-1], len(layout.pieces))
    stop[exact] = np.tile(marks[1:], len(layout.pieces))
    return Cells(layout, part, start, stop)
