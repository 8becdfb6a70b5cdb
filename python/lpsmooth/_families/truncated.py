"""A family conditioned on an interval, both ends included."""

import copy

import numpy as np

from .._base.types import UNDERFLOWING, Floats, Mask, just_below
from .base import Family, Law, between
from .discrete import DiscreteFamily

_CANCELLED = 1e-9  # a difference under this share of its terms keeps under seven digits


def truncated(base: Family, low: float, high: float, name: str) -> Family:
    if isinstance(base, DiscreteFamily):
        return TruncatedDiscrete(base, low, high, name)
    return TruncatedContinuous(base, low, high, name)


class _TruncatedMixin:
    """What both kinds share. The result is g(x) / P(low <= X <= high) inside the window."""

    def wrap(self, base: Family, low: float, high: float, name: str) -> None:
        self.whole, self.window, self.name = base, (low, high), name
        self.parameters, self.calls_user = base.parameters, base.calls_user
        self.has_many_peaks, self.is_truncated = base.has_many_peaks, True
        self.added_points = tuple(x for x in base.added_points if low <= x <= high)
        self.may_have_gaps, self.too_slow_to_fit = base.may_have_gaps, base.too_slow_to_fit

    @property
    def bare(self) -> Family:
        return self.whole.bare

    def valid(self, theta: Floats) -> Mask:
        return self.whole.valid(theta)

    def support(self, theta: Floats) -> Floats:
        ends = self.whole.support(theta)
        return np.column_stack(
            [np.maximum(ends[:, 0], self.window[0]), np.minimum(ends[:, 1], self.window[1])]
        )

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        return self.whole.starts(sketch, known)

    def spare_values(self, x: Floats, present: Mask | None, theta: Floats, known: Floats) -> Floats:
        return self.whole.spare_values(x, present, theta, known)

    def in_order(self, row: Floats, known: Floats) -> Floats:
        return self.whole.in_order(row, known)


class TruncatedContinuous(_TruncatedMixin, Family):
    """The window's probability comes from the whole family's tails."""

    def __init__(self, base: Family, low: float, high: float, name: str) -> None:
        self.wrap(base, low, high, name)
        self.atoms = tuple(atom for atom in base.atoms if low <= atom <= high)
        self.cuts = np.array([[just_below(low), high]])

    def anchored(self, row: Floats, sketch: Floats) -> "TruncatedContinuous":
        family = copy.copy(self)
        family.whole = self.whole.anchored(row, sketch)
        return family

    def _ends(self, theta: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats], Floats]:
        """Both tails at each end of the window, and the mass inside: NaN if lost to rounding."""
        below, above = self.whole.tails(self.cuts, theta)
        start, stop = (below[:, :1], above[:, :1]), (below[:, 1:], above[:, 1:])
        mass = between(*start, *stop)
        sound = mass > np.maximum(_CANCELLED * np.minimum(stop[0], start[1]), UNDERFLOWING)
        return start, stop, np.where(sound, mass, np.nan)

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        inside = (x >= self.window[0]) & (x <= self.window[1])
        return np.where(inside, self.whole.logpdf(x, theta), -np.inf) - np.log(self._ends(theta)[2])

    def log_shape(self, x: Floats, theta: Floats) -> Floats:
        return self.whole.log_shape(x, theta)

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        start, stop, mass = self._ends(theta)
        here = self.whole.tails(np.clip(x, *self.cuts[0]), theta)
        below, above = between(*start, *here) / mass, between(*here, *stop) / mass
        return np.clip(below, 0.0, 1.0), np.clip(above, 0.0, 1.0)

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        start, stop, mass = self._ends(row[None])
        before, after = (1 - p, p) if upper else (p, 1 - p)
        below, above = start[0][0] + before * mass[0], stop[1][0] + after * mass[0]
        return np.clip(Law(self.whole, row).quantile(np.minimum(below, 1), above), *self.window)


class TruncatedDiscrete(_TruncatedMixin, DiscreteFamily):
    """The window's probability comes from summing over it."""

    normalised = False
    whole: DiscreteFamily

    def __init__(self, base: DiscreteFamily, low: float, high: float, name: str) -> None:
        self.points = base.points
        first, last = base.index(np.array([just_below(low), high])) + np.array([1, 0])
        ends = base.value(np.array([first, last])) if first <= last else (np.inf, -np.inf)
        self.wrap(base, ends[0], ends[1], name)

    def prepared(self, row: Floats, sketch: Floats) -> "TruncatedDiscrete":
        family = copy.copy(self)
        family.whole = self.whole.prepared(row, sketch)
        return family

    def landmarks(self, row: Floats) -> Floats:
        return self.whole.landmarks(row)

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        return self.whole.log_weight(x, theta)
