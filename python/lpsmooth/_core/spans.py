"""Spans: intervals of u, and the means of scores over them."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from .._base.types import TINY, Floats, Indices
from .._families.by_row import RowLaw
from .._families.grid import GridLaw
from .._numerics.normal import normal_score
from .._numerics.quadrature import scores_at

_NARROW = 1e-5  # of u, or of a tail: the midpoint is then exact to 1e-7, and differences are not


@dataclass(frozen=True)
class Spans:
    """The probability below each, inside it, and above it. Each is accurate where it is small."""

    below: Floats
    mass: Floats
    above: Floats

    @classmethod
    def of(cls, law: RowLaw, y: Floats) -> "Spans":
        if isinstance(law, GridLaw):  # which has placed its own rows
            low, high = law.cells.low[law.row], law.cells.high[law.row]
            return cls(low, high - low, 1 - high)
        reached, above = law.tails(y)
        if not law.spacing:
            return cls(reached, np.zeros(len(y)), above)
        mass = np.exp(law.logpdf(y))
        return cls(np.maximum(reached - mass, 0.0), mass, above)

    @classmethod
    def between(cls, z: Floats) -> "Spans":
        """Each two of some rising normal scores."""
        return cls(special.ndtr(z[:-1]), np.diff(special.ndtr(z)), special.ndtr(-z[1:]))

    def take(self, rows: Indices | slice) -> "Spans":
        return Spans(self.below[rows], self.mass[rows], self.above[rows])

    @property
    def tail(self) -> Floats:
        """The chance of a value at least as far out, on its own side."""
        return np.maximum(np.minimum(self.below, self.above) + self.mass, TINY)

    def _normal_score(self, position: float) -> Floats:
        below, above = self.below + position * self.mass, self.above + (1 - position) * self.mass
        return special.ndtri(np.maximum(np.minimum(below, above), TINY)) * np.sign(above - below)

    @property
    def ends(self) -> Floats:
        """Two rows of normal scores."""
        low = normal_score(self.below, self.above + self.mass)
        return np.array([low, normal_score(self.below + self.mass, self.above)])

    def legendre(self, degree: int) -> Floats:
        """A column for each of L_1 to L_degree."""
        out, wide = scores_at(self.below + self.mass / 2, degree)[:, 1:], self.mass > _NARROW
        if wide.any():
            low, mass, roots = (
                self.below[wide],
                self.mass[wide],
                np.sqrt(2 * np.arange(degree + 2) + 1),
            )
            rise = (scores_at(low + mass, degree + 1) - scores_at(low, degree + 1)) / roots
            out[wide] = (rise[:, 2:] - rise[:, :-2]) / (2 * roots[1:-1] * mass[:, None])
        return out

    def hermite(self, degree: int) -> Floats:
        """A column for each orthonormal polynomial of the normal score, from degree 1."""
        out = hermite_e.hermevander(self._normal_score(0.5), degree)[:, 1:]
        wide = self.mass > np.maximum(_NARROW * np.minimum(self.below, self.above), np.sqrt(TINY))
        if wide.any():  # the integral of He_k phi is -He_(k-1) phi
            ends = [self.take(np.flatnonzero(wide))._normal_score(end) for end in (0.0, 1.0)]
            low, high = (hermite_e.hermevander(z, degree - 1).T * np.exp(-z * z / 2) for z in ends)
            out[wide] = ((low - high) / (np.sqrt(2 * np.pi) * self.mass[wide])).T
        return out / np.sqrt([factorial(k) for k in range(1, degree + 1)])

    def counts_up_to(self, u: Floats) -> Floats:
        """How many lie at or below each u, with each spread evenly over its interval."""
        if not self.mass.any():
            return np.searchsorted(np.sort(self.below), u, side="right") * (u > 0).astype(float)
        width = np.maximum(self.mass, TINY)

        def count(level: float) -> float:
            if level <= 0.5:
                return np.clip((level - self.below) / width, 0.0, 1.0).sum()
            return len(width) - np.clip((1 - level - self.above) / width, 0.0, 1.0).sum()

        return np.array([count(level) for level in u])
