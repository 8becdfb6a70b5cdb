"""A finished distribution, such as a corrected model, as a family without parameters."""

from typing import Protocol

import numpy as np

from .._base.types import Floats
from .base import Family, Law
from .discrete import DiscreteFamily

_LANDMARKS = np.array([0.001, 0.5, 0.999])  # quantiles that bracket the mass


class Correction(Protocol):
    """A distribution with the support and atoms of the law that it corrects."""

    @property
    def law(self) -> Law: ...

    def logpdf(self, x: Floats) -> Floats: ...

    def tails(self, x: Floats) -> tuple[Floats, Floats]: ...

    def quantile(self, p: Floats, upper: bool) -> Floats: ...


def fixed_law(correction: Correction, origin: Floats) -> Law:
    """`origin` is a sketch of the data that it was fitted to."""
    kind = FixedDiscrete if correction.law.family.discrete else FixedContinuous
    return Law(kind(correction, origin), np.zeros(0))


class FixedMixin:
    """What both kinds share."""

    parameters = ()

    def __init__(self, correction: Correction, origin: Floats) -> None:
        family = correction.law.family
        self.correction, self.origin, self.name = correction, origin, f"corrected {family.name}"
        self.atoms, self.calls_user, self.has_tables = family.atoms, family.calls_user, True
        self.points, self.added_points = getattr(family, "points", None), family.added_points

    def anchored(self, row: Floats, sketch: Floats) -> "FixedMixin":
        return self

    def support(self, theta: Floats) -> Floats:
        return np.tile(self.correction.law.support, (len(theta), 1))

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        return self.correction.logpdf(x.ravel()).reshape(x.shape) + np.zeros((len(theta), 1))

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        below, above = self.correction.tails(x.ravel())
        rows = np.zeros((len(theta), 1))
        return below.reshape(x.shape) + rows, above.reshape(x.shape) + rows

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        return self.correction.quantile(p, upper)


class FixedContinuous(FixedMixin, Family):  # type: ignore[misc]
    """A continuous one, perhaps with atoms."""


class FixedDiscrete(FixedMixin, DiscreteFamily):  # type: ignore[misc]
    """A discrete one. Only a truncation of it needs to sum anything."""

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        return self.logpdf(x, theta)

    def landmarks(self, row: Floats) -> Floats:
        return self.quantile(_LANDMARKS, row, False)
