"""The cdf of a density known only by its values, and its inverse, to about 1e-10.

The support is cut into panels, each with the Legendre series through 16 Gauss nodes. What lies
between the outer panels and the ends of the support, a far tail or the sliver next to a
singularity, is a *cap*, integrated as a power law. `mesh.py` chooses the panels.

SciPy's NumericalInversePolynomial is not used: it calls the density one point at a time, needs it
bounded, and cannot carry its panels over to the next parameter value (see the benchmarks).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from lpsmooth_c.scores import panels

from .._base.types import Floats, Indices

ORDER = 16
_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_NODE_ROUNDING = 4e-15  # relative error in a node's place, with room for a few operations
_PIECES, _CUTTINGS, _MOST_CUT = 8, 14, 4  # of a rough panel; its rounds; such panels in a function
_LEAST_DECAY = 1e-3  # a power law that falls more slowly is taken to diverge


def scores_at(position: Floats, degree: int) -> Floats:
    """Orthonormal Legendre scores 0..degree, along a new last axis, at positions in [0, 1]."""
    plain = np.asarray(legendre.legvander(2 * position - 1, degree), dtype=np.float64)
    return plain * np.sqrt(2 * np.arange(degree + 1) + 1)


_TO_SERIES = np.ascontiguousarray(scores_at((_NODES + 1) / 2, ORDER - 1).T * _WEIGHTS / 2)


def nodes_between(left: Floats, right: Floats) -> Floats:
    return left[:, None] + (right - left)[:, None] * (_NODES + 1) / 2


def series_of(values: Floats, terms: slice | list[int] = slice(None)) -> Floats:
    # einsum, unlike BLAS, gives the same bits whatever the number of threads.
    return np.einsum("...n,kn->...k", values, _TO_SERIES[terms])


def measure(values: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Each panel's integral, and its error beyond what rounding the nodes explains."""
    terms = series_of(values, [0, ORDER - 2, ORDER - 1])
    rounding = (
        _NODE_ROUNDING
        * np.maximum(np.abs(left), np.abs(right))
        * np.abs(values[..., 0] - values[..., -1])
    )
    error = (np.abs(terms[..., 1]) + np.abs(terms[..., 2])) * (right - left)
    return terms[..., 0] * (right - left), np.maximum(error - rounding, 0.0)


def integrals(
    function: Callable[[Floats, Indices], Floats], edges: Floats, values: Floats, tolerance: float
) -> Floats:
    """Of several functions, from their `values` on the panels, with each one's rough panels cut up.

    `function(x, rows)` has a row of x for each of `rows`. The result is NaN where many are rough.
    """
    mass, error = measure(values, edges[:-1], edges[1:])
    count, limit = len(mass), tolerance * mass.sum(axis=1)
    rows, total = np.arange(count), np.zeros(count)
    cuts = np.broadcast_to(edges, (count, len(edges)))
    for _ in range(_CUTTINGS):
        rough = error > limit[rows, None]
        total += np.bincount(rows, np.where(rough, 0.0, mass).sum(axis=1), count)
        total[np.bincount(rows, rough.sum(axis=1), count) > _MOST_CUT] = np.nan
        which, panel = np.nonzero(rough & ~np.isnan(total)[rows, None])
        if not len(rows := rows[which]):
            return total
        left, right = cuts[which, panel, None], cuts[which, panel + 1, None]
        cuts = left + (right - left) * (np.arange(_PIECES + 1) / _PIECES)
        nodes = nodes_between(cuts[:, :-1].ravel(), cuts[:, 1:].ravel()).reshape(len(rows), -1)
        values = function(nodes, rows).reshape(len(rows), _PIECES, ORDER)
        mass, error = measure(np.where(values >= 0, values, np.nan), cuts[:, :-1], cuts[:, 1:])
    total[rows] = np.nan
    return total


@dataclass(frozen=True)
class Mesh:
    """Panels between `edges`, with caps where those stop short of the support's ends."""

    edges: Floats
    support: tuple[float, float]
    centre: float  # from which an infinite tail's distances are measured

    @cached_property
    def caps(self) -> list[tuple[int, float, Floats]]:
        """For each capped side (0 or 1): its origin, and the two points that set its power."""
        found = []
        for side, (edge, end) in enumerate(zip(self.edges[[0, -1]], self.support, strict=True)):
            if edge != end:
                origin, factor = (end, 2.0) if np.isfinite(end) else (self.centre, 0.5)
                found.append((side, origin, np.array([edge, origin + factor * (edge - origin)])))
        return found

    @cached_property
    def points(self) -> Floats:
        """Everywhere that the density is needed."""
        nodes = nodes_between(self.edges[:-1], self.edges[1:]).ravel()
        return np.concatenate([nodes, *(probes for _, _, probes in self.caps)])

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """From values at `points`: those on the panels, and each side's cap mass and power.

        The mass beyond distance d from a cap's origin goes as d ** power. It is infinite where
        the density does not fall fast enough.
        """
        at = (len(self.edges) - 1) * ORDER
        on_panels = values[..., :at].reshape(*values.shape[:-1], -1, ORDER)
        mass, power = np.zeros((*values.shape[:-1], 2)), np.ones((*values.shape[:-1], 2))
        for side, origin, probes in self.caps:
            distance, outer, inner = np.abs(probes - origin), values[..., at], values[..., at + 1]
            sign = 1.0 if np.isfinite(self.support[side]) else -1.0
            slope = 1 + np.log(outer / inner) / np.log(distance[0] / distance[1])
            empty = (outer == 0) | (inner == 0)
            decay = np.where(empty, 1.0, sign * slope)
            mass[..., side] = np.where(decay > _LEAST_DECAY, outer * distance[0] / decay, np.inf)
            power[..., side] = sign * decay
            at += 2
        return on_panels, mass, power


class Integral:
    """One function's integral over a mesh. Results are not divided by `total`."""

    def __init__(self, mesh: Mesh, values: Floats) -> None:
        on_panels, self.cap_mass, self.cap_power = mesh.split(values)
        self.mesh, self.series, self.widths = mesh, series_of(on_panels), np.diff(mesh.edges)
        self.masses = self.series[:, 0] * self.widths
        self.below = np.cumsum(np.append(self.cap_mass[0], self.masses))
        self.above = np.cumsum(np.append(self.cap_mass[1], self.masses[::-1]))[::-1]
        self.total = float(self.below[-1] + self.cap_mass[1])

    def _panel(self, breaks: Floats, values: Floats) -> Indices:
        return np.searchsorted(breaks[1:-1], values, side="right")

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """The integrals below and above each x."""
        edges = self.mesh.edges
        panel, part = self._panel(edges, x), np.empty(len(x))
        position = np.clip((x - edges[panel]) / self.widths[panel], 0.0, 1.0)
        panels.integrate(self.series, panel, position, part)
        part = np.where(position == 0, 0.0, part * self.widths[panel])
        rest = np.where(position == 1, 0.0, self.masses[panel] - part)
        both = [self.below[panel] + part, self.above[panel + 1] + rest]
        for side, origin, probes in self.mesh.caps:
            inside = x > edges[-1] if side else x < edges[0]
            reach = (np.clip(x[inside], *self.mesh.support) - origin) / (probes[0] - origin)
            both[side][inside] = self.cap_mass[side] * np.abs(reach) ** self.cap_power[side]
            both[1 - side][inside] = self.total - both[side][inside]
        return both[0], both[1]

    def quantile(self, p: Floats, upper: bool) -> Floats:
        """The point with a share p of the total below it, or above it."""
        beyond = [(1 - p) * self.total, p * self.total][:: 1 if upper else -1]
        if upper:
            panel = self._panel(-self.above, -beyond[1])
            part = self.above[panel] - beyond[1]
        else:
            panel = self._panel(self.below, beyond[0])
            part = beyond[0] - self.below[panel]
        position = np.empty(len(p))
        panels.invert(self.series, panel, part / self.widths[panel], position)
        x = self.mesh.edges[panel] + position * self.widths[panel]
        for side, origin, probes in self.mesh.caps:
            inside = beyond[side] < self.cap_mass[side]
            reach = (beyond[side][inside] / self.cap_mass[side]) ** (1 / self.cap_power[side])
            x[inside] = origin + (probes[0] - origin) * reach
        return x
