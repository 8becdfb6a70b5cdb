"""The estimated comparison density: its values, its integral and the inverse, and draws from it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre as polynomials

from lpsmooth_c.random.sampling import Shape, Source
from lpsmooth_c.scores import legendre
from lpsmooth_c.scores.curves import Curves

from .._base.errors import FitError
from .._base.types import CDF_SLACK, TINY, Floats, Indices
from .._numerics.mesh import refine
from .._numerics.quadrature import Integral, Mesh
from .null import Layout, Null

_STRIPS = 128  # of the accept/reject envelope
_REPLICATE_NODES = 128  # for Neyman's integrals, or 8 m if more: ample for a band
_DATA_NODES = 1024  # the same for the data's own estimate, which must be exact
_NO_TERM = 1e-14  # of the largest: a leading term below this would give false roots
_REAL_ROOT = 1e-6  # a double root comes out with an imaginary part near 1e-8
_HEADROOM = 1e-9  # keeps the envelope above the density despite rounding
_LARGEST_LOG = 300.0  # reached only in cells with no probability; its square is finite
_NEAR_END = 1e-7  # within this the midpoint rule is exact to rounding, and the table is not
_AT_START = 1e-10  # within this the density is constant to the table's own precision
_NO_DISTANCE = 1e-15  # rounding in the integral of a flat curve
_MOMENT_ERROR = 1e-7  # left by Neyman's equations; where they have a solution, 1e-12
_TOTAL_ERROR = 1e-9  # in the integral of a density that has been resolved


@cache
def _gauss_rule(size: int) -> tuple[Floats, Floats]:
    nodes, weights = polynomials.leggauss(size)
    return nodes, weights / 2


def make_curves(layout: Layout, estimator: str, nodes: int = 0) -> Curves:
    """`nodes` is the size of the rule with which Neyman's estimator integrates."""
    rule = (
        _gauss_rule(nodes or max(_REPLICATE_NODES, 8 * layout.m)) if estimator == "neyman" else None
    )
    return Curves(layout.basis(), estimator, layout.points, rule)


@dataclass(frozen=True)
class Arm:
    """What the kernel needs to draw from a comparison density."""

    shares: Floats  # of each part, given that no earlier part was taken
    envelopes: list[tuple[Floats, bool, Floats] | None]  # for each piece; None if it is flat

    @classmethod
    def of(cls, mass: Floats, envelopes: list[tuple[Floats, bool, Floats] | None]) -> "Arm":
        rest = np.cumsum(mass[::-1])[::-1]
        return cls(np.divide(mass, rest, out=np.ones(len(mass)), where=rest > 0), envelopes)

    def shapes(self) -> list[Shape]:
        return [Shape() if envelope is None else Shape(*envelope) for envelope in self.envelopes]


@dataclass(frozen=True)
class Piece:
    """The density on one piece, as a function of the position there."""

    series: Floats
    link: str  # "signed", "clipped" or "exponential"

    def __call__(self, position: Floats) -> Floats:
        out = np.empty(len(position))
        legendre.evaluate(self.series, np.ascontiguousarray(position), out)
        return _linked(out, self.link)

    def _roots(self, level: float = 0.0, order: int = 0) -> Floats:
        plain = self.series * np.sqrt(2 * np.arange(len(self.series)) + 1)
        plain[0] -= level
        slope = polynomials.legder(plain, order)
        roots = polynomials.legroots(polynomials.legtrim(slope, _NO_TERM * np.abs(slope).max()))
        real = roots.real[(np.abs(roots.imag) < _REAL_ROOT) & (np.abs(roots.real) < 1)]
        return (real + 1) / 2

    @cached_property
    def is_polynomial(self) -> bool:
        """A quick sufficient check that nothing is clipped, from |L_j| <= sqrt(2j + 1)."""
        reach = np.abs(self.series[1:]) @ np.sqrt(2 * np.arange(1, len(self.series)) + 1)
        return self.link == "signed" or (self.link == "clipped" and self.series[0] >= reach)

    @cached_property
    def dips(self) -> bool:
        """Whether it reaches 0 anywhere."""
        return bool(self(np.append(self._roots(order=1), [0.0, 1.0])).min() <= 0)

    @cached_property
    def table(self) -> Integral:
        """Its edges include every crossing of 0 and 1, so each panel is smooth and one-sided."""
        edges = np.concatenate(
            [np.linspace(0, 1, 2 * len(self.series) + 1), self._roots(), self._roots(1.0)]
        )
        if self.link == "exponential":
            peaks = self._roots(order=1)
            mesh = refine(self, Mesh(np.union1d(edges, peaks), (0.0, 1.0), 0.5), peaks)
        else:
            mesh = Mesh(np.unique(edges), (0.0, 1.0), 0.5)
        return Integral(mesh, self(mesh.points))

    def envelope(self) -> tuple[Floats, bool, Floats] | None:
        if len(self.series) == 1:
            return None
        ends, peaks = self(np.linspace(0, 1, _STRIPS + 1)), self._roots(order=1)
        heights = np.maximum(ends[:-1], ends[1:])
        np.maximum.at(heights, (peaks * _STRIPS).astype(np.intp).clip(max=_STRIPS - 1), self(peaks))
        if not heights.max() > 0:
            return None
        return self.series, self.link == "exponential", np.maximum(heights, 0) * (1 + _HEADROOM)


def _linked(values: Floats, link: str) -> Floats:
    if link == "exponential":
        return np.exp(np.minimum(values, _LARGEST_LOG))
    return np.maximum(values, 0.0) if link == "clipped" else values


@dataclass(frozen=True)
class Density:
    """The comparison density d = link(series), where the series is 1 + sum(LP_j T_j) less a
    constant. Points of [0, 1] are given as a part and a position in it."""

    layout: Layout
    series: Floats
    link: str

    @cached_property
    def pieces(self) -> dict[int, Piece]:
        found = {}
        for k in self.layout.pieces:
            series = self.series[self.layout.offsets[k] : self.layout.offsets[k + 1]]
            used = np.flatnonzero(series).max(initial=0) + 1
            found[int(k)] = Piece(series[:used].copy(), self.link)
        return found

    @cached_property
    def means(self) -> Floats:
        """Of d over each part."""
        means = _linked(self.series[self.layout.offsets[:-1]], self.link)
        for k, piece in self.pieces.items():
            means[k] = piece.series[0] if piece.is_polynomial else piece.table.total
        return means

    @cached_property
    def mass(self) -> Floats:
        """The corrected probability of each part."""
        return self.means * self.layout.mass

    @cached_property
    def proper(self) -> "Density":
        """Itself or, if Barton's estimate goes negative, the positive part renormalised."""
        if self.link != "signed":
            return self
        total = Density(self.layout, self.series, "clipped").mass.sum()
        return Density(self.layout, self.series / total, "clipped")

    def at(self, part: Indices, position: Floats) -> Floats:
        out = self.means[part]
        for k, piece in self.pieces.items():
            out[part == k] = piece(position[part == k])
        return out

    def at_values(self, null: Null, x: Floats) -> Floats:
        position = null.locate(x)[1] if self.pieces else np.ones(len(x))
        return self.at(null.parts.holding(x), position)

    def tails(self, part: Indices, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """The integrals of d below and above points, given the shares of their parts each side."""
        lower, upper = self.means[part] * before, self.means[part] * after
        for k, piece in self.pieces.items():
            here = part == k
            short, rest = before[here], after[here]
            below, above = piece.table.tails(short)
            # Next to an end the midpoint rule keeps the relative precision that the table lacks.
            lower[here] = np.where(short < _NEAR_END, short * piece(short / 2), below)
            upper[here] = np.where(rest < _NEAR_END, rest * piece(1 - rest / 2), above)
        earlier = np.append(0.0, np.cumsum(self.mass))[part]
        later = np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)[part + 1]
        mass = self.layout.mass[part]
        both = earlier + mass * lower, later + mass * upper
        below, above = np.where(both[1] == 0, 1.0, both[0]), np.where(both[0] == 0, 1.0, both[1])
        if self.link == "signed":
            return below, above
        return np.clip(below, 0.0, 1.0), np.clip(above, 0.0, 1.0)

    def inverse(self, q: Floats) -> tuple[Indices, Floats]:
        possible = np.flatnonzero(self.mass > 0)
        earlier = np.append(0.0, np.cumsum(self.mass))
        part = possible[np.searchsorted(earlier[possible[1:]], q * (1 - CDF_SLACK))]
        part[q == 1] = possible[-1]
        position = np.where(q == 1, 1.0, np.clip((q - earlier[part]) / self.mass[part], 0.0, 1.0))
        for k, piece in self.pieces.items():
            share = position[part == k]
            found, ends = piece.table.quantile(share, False), piece(np.array([0.0, 1.0]))
            near_start = share * piece.table.total / max(ends[0], TINY)
            found = np.where((near_start < _AT_START) & (ends[0] > 0), near_start, found)
            position[part == k] = np.where((share == 1) & (ends[1] > 0), 1.0, found)
        return part, position

    def inverse_above(self, q: Floats) -> tuple[Indices, Floats]:
        """The part where q is left above, and the share of it after that point."""
        possible = np.flatnonzero(self.mass > 0)[::-1]
        later = np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)[1:]
        part = possible[np.searchsorted(later[possible[1:]], q * (1 + CDF_SLACK), side="right")]
        after = np.clip((q - later[part]) / self.mass[part], 0.0, 1.0)
        for k, piece in self.pieces.items():
            share, end = after[part == k], piece(np.ones(1))[0]
            near_end = share * piece.table.total / max(end, TINY)
            found = 1 - piece.table.quantile(share, True)
            after[part == k] = np.where((near_end < _NEAR_END) & (end > 0), near_end, found)
        return part, after

    @cached_property
    def distance(self) -> float:
        """Half the integral of |d - 1|."""
        departure = np.abs(self.means - 1)
        for k, piece in self.pieces.items():
            if len(piece.series) > 1:
                departure[k] = np.abs(piece.table.masses - piece.table.widths).sum()
        total = float(departure @ self.layout.mass) / 2
        return total if total > _NO_DISTANCE else 0.0

    @cached_property
    def arm(self) -> Arm:
        proper = self.proper
        return Arm.of(proper.mass, [piece.envelope() for piece in proper.pieces.values()])

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        mass = self.proper.mass
        part = rng.choice(len(mass), size, p=mass / mass.sum())
        source = Source(np.random.SFC64(rng.integers(2**63, size=2)))
        position = np.empty(size)
        source.positions(Shape(), position)
        for k, shape in zip(self.pieces, self.arm.shapes(), strict=True):
            draws = np.empty(np.count_nonzero(part == k))
            source.positions(shape, draws)
            position[part == k] = draws
        return part, position


def estimate_density(layout: Layout, coefficients: Floats, estimator: str) -> tuple[Density, float]:
    """The comparison density, and its estimator's constant."""
    series, constant, residual = make_curves(layout, estimator, _DATA_NODES).solve(coefficients)
    link = {"barton": "signed", "neyman": "exponential"}.get(estimator, "clipped")
    density = Density(layout, series, link)
    if estimator == "neyman" and not (residual < _MOMENT_ERROR and _is_normalised(density)):
        raise FitError(
            "estimator 'neyman' has no solution for these data: they are too few or too "
            "concentrated for the selected terms; use estimator='gajek', or a smaller m"
        )
    return density, constant


def _is_normalised(density: Density) -> bool:
    try:
        return bool(abs(density.mass.sum() - 1) < _TOTAL_ERROR)
    except ValueError:  # it is too sharp to integrate
        return False
