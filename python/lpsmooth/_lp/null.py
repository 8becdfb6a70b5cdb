"""The null model as the test sees it: parts of [0, 1], each a cell or a piece, and their basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpsmooth_c.scores import legendre
from lpsmooth_c.scores.basis import Basis

from .._base.types import TINY, Floats, Indices, Mask
from .._data.recording import Parts, Recording
from .._data.samples import Samples
from .._families.base import Law
from .._mle.compiled import fast_cdf

_LARGE_SAMPLE = 200_000  # from here SciPy's cdf would dominate a fit's time
_GRID_POINTS = 256  # across [0, 1], or 16 m if more: enough to draw a smooth line
_U_SLACK = 1e-14  # relative rounding in a cumulative sum of the parts' masses
_NEVER_SEEN = 1e-6  # an expected count that no feasible number of replicates would meet
_EVEN_CELLS = 256, 512  # of a wide lattice that is pooled, at least and at most
OWN_SLOT = 0.5  # expected observations from which a value is not pooled: heaping could show there
_DEEPEST = 44  # octaves into a tail: 1 - u still has nine bits there
_RARE = 0.25  # expected observations; beyond, a tail is cut every two octaves, not every half


@dataclass(frozen=True)
class Layout:
    """All that the basis depends on. It holds neither data nor users' code."""

    mass: Floats
    exact: Mask
    m: int

    def basis(self) -> Basis:
        return Basis(self.mass, self.exact.astype(np.uint8), self.m)

    @cached_property
    def below(self) -> Floats:
        """The probability before each part, and after the last."""
        return np.minimum(np.append(0.0, np.cumsum(self.mass)), 1.0)

    @cached_property
    def above(self) -> Floats:
        return np.minimum(np.append(np.cumsum(self.mass[::-1])[::-1], 0.0), 1.0)

    @cached_property
    def offsets(self) -> Indices:
        """Where each part's coordinates begin in a series."""
        return np.append(0, np.cumsum(np.where(self.exact, self.m + 1, 1)))

    @cached_property
    def pieces(self) -> Indices:
        return np.flatnonzero(self.exact)

    @cached_property
    def points(self) -> Indices:
        """How many grid points each part has."""
        # Legendre's zeros come within 1.4 / m^2 of the ends, so the grid grows with m.
        in_piece = np.maximum(np.ceil(max(_GRID_POINTS, 16 * self.m) * self.mass), 4 * self.m)
        return np.where(self.mass > 0, np.where(self.exact, in_piece, 1), 0).astype(np.intp)

    @cached_property
    def grid(self) -> tuple[Indices, Floats]:
        """Each grid point's part, and position in it: evenly spread in a piece, 1 in a cell."""
        part = np.repeat(np.arange(len(self.mass)), self.points)
        rank = np.arange(len(part)) - (np.cumsum(self.points) - self.points)[part]
        return part, np.where(self.exact[part], (rank + 0.5) / self.points[part], 1.0)

    def u_at(self, part: Indices, position: Floats) -> Floats:
        return np.minimum(self.below[part] + position * self.mass[part], 1.0)

    def locate(self, u: Floats) -> tuple[Indices, Floats]:
        """The inverse of `u_at`. A cell includes its upper end, give or take rounding."""
        possible = np.flatnonzero(self.mass > 0)
        part = possible[np.searchsorted(self.below[possible[1:]], u * (1 - _U_SLACK))]
        return part, np.clip((u - self.below[part]) / self.mass[part], 0.0, 1.0)


@dataclass(frozen=True)
class Placed:
    """Samples on the scale of u. A piece has its positions row after row, and each row's end."""

    masses: Floats  # of the parts
    cells: Floats  # the count in each part, but 0 for a piece
    pieces: list[tuple[Floats, Indices]]


@dataclass(frozen=True)
class Null:
    """A law, cut into parts as the data were recorded, for samples of size n."""

    law: Law
    recording: Recording
    parts: Parts
    layout: Layout
    n: float

    def masses(self, theta: Floats) -> Floats:
        """The parts' probabilities at other parameter values."""
        return _masses(self.law, self.parts, theta)

    def x_at(self, part: Indices, position: Floats, after: Floats | None = None) -> Floats:
        """The model's quantiles at positions in parts. `after` is 1 - position, more exactly."""
        layout, parts = self.layout, self.parts
        x = parts.low[part]
        if (wide := parts.low[part] < parts.high[part]).any():
            part, position = part[wide], position[wide]
            rest = 1 - position if after is None else after[wide]
            above = layout.above[part + 1] + rest * layout.mass[part]
            found = self.law.quantile(layout.u_at(part, position), above)
            x[wide] = np.clip(found, parts.low[part], parts.high[part])
        return x

    def grid_values(self) -> tuple[Floats, Floats]:
        """The layout's grid in u and in data units."""
        part, position = self.layout.grid
        u, x = self.layout.u_at(part, position), self.parts.label[part]
        if (exact := self.layout.exact[part]).any():
            x[exact] = self.x_at(part[exact], position[exact])
        if not np.isfinite(x).all():
            raise ValueError(
                f"model {self.law.family.name} has no finite quantile at "
                f"u = {u[~np.isfinite(x)][0]:.3g}; check its parameters"
            )
        return u, x

    def locate(self, x: Floats) -> tuple[Indices, Floats, Floats]:
        """Each value's part, and the shares of that part at or below it and above it."""
        part, layout = self.parts.holding(x), self.layout
        below, above = self.law.tails(x)
        mass = np.maximum(layout.mass[part], TINY)
        before = np.clip((below - layout.below[part]) / mass, 0.0, 1.0)
        after = np.clip((above - layout.above[part + 1]) / mass, 0.0, 1.0)
        ended, begun = x >= self.parts.high[part], x >= self.parts.low[part]
        before, after = (
            np.where(below > 0.5, 1 - after, before),
            np.where(below > 0.5, after, 1 - before),
        )
        return part, np.where(ended, 1.0, before * begun), np.where(begun, after * ~ended, 1.0)

    def cell_counts(self, samples: Samples) -> Floats:
        counts = np.zeros((len(samples), len(self.parts)))
        np.add.at(counts.T, self.parts.holding(samples.high), samples.counts.T)
        return counts

    def place(self, samples: Samples, theta: Floats) -> Placed:
        """Where each sample's values fall under its own parameters."""
        masses, pieces = self.masses(theta), []
        u = self.cdf(samples.values, theta) if samples.values.size else samples.values
        part = self.parts.holding(samples.values) if len(self.parts) > 1 else None
        for k in self.layout.pieces:
            position, chosen = u, samples.present
            if part is not None:
                position = (u - masses[:, :k].sum(axis=1, keepdims=True)) / masses[:, [k]]
                chosen = part == k if chosen is None else chosen & (part == k)
            position = np.clip(position, 0.0, 1.0)
            sizes = np.full(len(u), u.shape[1]) if chosen is None else chosen.sum(axis=1)
            flat = position.ravel() if chosen is None else position[chosen]
            pieces.append((flat, np.cumsum(sizes, dtype=np.intp)))
        return Placed(masses, self.cell_counts(samples), pieces)

    def coefficients(self, placed: Placed) -> Floats:
        """LP_j = mean(T_j(x_i)) for each sample, with the scores of its own parameters."""
        layout, masses = self.layout, placed.masses
        sums = np.zeros((len(masses), layout.offsets[-1]))
        sums[:, layout.offsets[:-1]] = placed.cells
        own = np.empty((len(masses), layout.m + 1))
        for k, (positions, ends) in zip(layout.pieces, placed.pieces, strict=True):
            legendre.score_sums(positions, ends, own)
            sums[:, layout.offsets[k] : layout.offsets[k + 1]] = own
        out = np.empty((len(masses), layout.m))
        layout.basis().coefficients(np.nan_to_num(masses), sums, self.n, out)
        out[np.isnan(masses).any(axis=1)] = np.nan
        return out

    def cdf(self, values: Floats, theta: Floats) -> Floats:
        family = self.law.family
        if len(values) == 1 and values.size > _LARGE_SAMPLE:
            fast = fast_cdf(Law(family, theta[0]), values[0])
            if fast is not None:
                return fast[None]
        return family.cdf(values, theta)


def _masses(law: Law, parts: Parts, theta: Floats) -> Floats:
    if len(parts) == 1:
        return np.ones((len(theta), 1))
    masses = np.exp(law.family.log_masses(parts.cuts[:-1], parts.cuts[1:], theta))
    return np.ascontiguousarray(masses / masses.sum(axis=1, keepdims=True))


def _pooled(parts: Parts, law: Law, recording: Recording, n: float) -> Parts:
    """No finer than `check` looks: a value keeps its cell only if heaping could show there."""
    layout = Layout(_masses(law, parts, law.theta[None])[0], parts.exact, 1)
    if np.isnan(layout.mass).any():
        return parts
    count = int(np.clip(n / 4, *_EVEN_CELLS))
    levels = np.union1d(np.arange(1, count // 2 + 1) / count, tail_levels(n))
    passed = np.searchsorted(levels, layout.below) - np.searchsorted(levels, layout.above)
    single = parts.high - parts.low <= 1.5 * (recording.step or 0.0)
    alone = single & (n * layout.mass >= OWN_SLOT)
    alone[[0, -1]] |= np.isfinite([recording.left, recording.right])
    # A boundary stays on the outer side of a level, so that a far value does not join nearer ones.
    crossed, lower = np.diff(passed) > 0, layout.below[1:-1] < 0.5
    kept = alone[1:] | alone[:-1] | np.where(lower, crossed[1:], crossed[:-1])
    return recording.parts_between(parts.cuts[1:-1][kept], law)


def tail_levels(n: float) -> Floats:
    """Tail probabilities, falling from 1/4."""
    close = 2.0 ** -np.arange(2, min(max(np.log2(n / _RARE), 3), _DEEPEST), 0.5)
    return np.append(close, 2.0 ** -np.arange(2 - np.log2(close[-1]) // 1, _DEEPEST + 1, 2))


def make_null(law: Law, recording: Recording, n: float, m: int, pools: bool = False) -> Null:
    """The null, with m lowered to what its support can carry."""
    parts = recording.parts(law)
    if pools and recording.edges is None and len(parts) > _EVEN_CELLS[1] and not parts.exact.any():
        parts = _pooled(parts, law, recording, n)
    mass = _masses(law, parts, law.theta[None])[0]
    if np.isnan(mass).any():
        raise ValueError(
            f"model {law.family.name} gives NaN for the probability near "
            f"{parts.label[np.isnan(mass)][0]:.6g}; check its parameters"
        )
    degree = Layout(mass, parts.exact, m).basis().degree
    if degree == 0 or (n * (1 - mass.max()) < _NEVER_SEEN and not parts.exact[mass.argmax()]):
        raise ValueError(
            f"model {law.family.name} puts all its probability on one value or cell, at "
            f"{parts.label[mass.argmax()]:.6g}, so there is nothing to test; the data may be "
            "constant, or too coarsely recorded"
        )
    return Null(law, recording, parts, Layout(mass, parts.exact, degree), n)
