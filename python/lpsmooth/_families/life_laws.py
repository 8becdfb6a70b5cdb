"""Laws of lifetimes that SciPy has no form of: with a cure, reshaped, or known by their hazards."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from .._base.types import TINY, Floats, Indices
from .._numerics.normal import log_normal, normal_score
from .by_row import RowLaw

CURE = "cure"  # the share that never has the event
MOST_HAZARD = 600.0  # its exponential, times any number of rows, is still a float

_HALVINGS, _REACH = 44, 60.0  # of a search for a time, and how far its log may be from the usual
_STEP = 1e-5  # of a time, for the slope of its hazard
_FARTHEST = 37.0  # a normal score whose tail is still a float


def hazard_at(law: RowLaw, x: Floats, row: Indices | None = None) -> Floats:
    """-log P(X > x), under each of the rows numbered `row`, if that is given."""
    found, finite = np.where(x > 0, np.inf, 0.0), np.flatnonzero(np.isfinite(x))
    if len(finite):
        below, above = law.take(finite if row is None else row[finite]).tails(x[finite])
        own = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
        found[finite] = np.minimum(own, MOST_HAZARD)
    return found


def time_at(law: RowLaw, hazard: Floats, row: Indices | None = None) -> Floats:
    """The inverse of that. It is infinite where the row never gets so far."""
    own = law if row is None else law.take(row)
    return np.where(np.isinf(hazard), np.inf, own.quantile(-np.expm1(-hazard), np.exp(-hazard)))


def score_at(hazard: Floats) -> Floats:
    """The normal score at which H is that."""
    return -special.ndtri_exp(-hazard)


def uncured(law: RowLaw) -> RowLaw:
    return law.base if isinstance(law, CuredLaw) else law


@dataclass(frozen=True)
class _Wrapping(RowLaw):
    """Its arguments are its `own`, and those of the `inner` law."""

    inner: Any = None
    own: ClassVar[tuple[str, ...]]

    @classmethod
    def around(cls, law: RowLaw, **own: Floats) -> Any:
        return cls(law.dist, {**law.args, **own}, dict, law)

    @cached_property
    def base(self) -> RowLaw:
        return replace(self.inner, args={k: x for k, x in self.args.items() if k not in self.own})

    @property
    def calls_user(self) -> bool:
        return self.base.calls_user

    def support(self) -> tuple[Floats, Floats]:
        return self.base.support()

    def moments(self) -> None:
        return None


@dataclass(frozen=True)
class CuredLaw(_Wrapping):
    """A mixture cure model: a share of each row's probability is at infinity."""

    own = (CURE,)

    def logpdf(self, y: Floats) -> Floats:
        return self.base.logpdf(y) + np.log1p(-self.args[CURE])

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        own = self if row is None else self.take(row)
        (below, above), cure = own.base.tails(y), own.args[CURE]
        return (1 - cure) * below, cure + (1 - cure) * above

    def quantile(self, below: Floats, above: Floats) -> Floats:
        cure = self.args[CURE]
        shares = np.minimum(below / (1 - cure), 1.0), np.maximum(above - cure, TINY) / (1 - cure)
        return np.where(above > cure, self.base.quantile(*shares), np.inf)


@dataclass(frozen=True)
class ReshapedLaw(_Wrapping):
    """Jones and Pewsey's sinh(power asinh((z - moved) / widened) - lean) is standard normal, where
    z is the normal score under the inner law."""

    own = ("moved", "widened", "lean", "power")

    def _scores(self, y: Floats) -> tuple[Floats, Floats]:
        """The new ones, and the log of the ratio of the two densities."""
        moved, widened, lean, power = (self.args[name] for name in self.own)
        z = normal_score(*self.base.tails(y))
        u = ((near := z.clip(-_FARTHEST, _FARTHEST)) - moved) / widened
        w = np.sinh(angle := power * np.arcsinh(u) - lean)
        slope = np.log(power * np.cosh(angle) / widened) - np.log1p(u * u) / 2
        return np.where(np.isinf(z), z, w), log_normal(w) + slope - log_normal(near)

    def logpdf(self, y: Floats) -> Floats:
        return self.base.logpdf(y) + self._scores(y)[1]

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        w = (self if row is None else self.take(row))._scores(y)[0]
        return special.ndtr(w), special.ndtr(-w)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        moved, widened, lean, power = (self.args[name] for name in self.own)
        u = np.sinh((np.arcsinh(normal_score(below, above)) + lean) / power)
        z = (moved + widened * u).clip(-_FARTHEST, _FARTHEST)
        return self.base.quantile(special.ndtr(z), special.ndtr(-z))


@dataclass(frozen=True)
class _ByHazard(RowLaw):
    """Of times that start at 0."""

    @abstractmethod
    def hazard(self, y: Floats) -> Floats:
        """H, at positive times."""

    def support(self) -> tuple[Floats, Floats]:
        return np.zeros(self.size), np.full(self.size, np.inf)

    def moments(self) -> None:
        return None

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        own = self if row is None else self.take(row)
        hazard = np.where(y > 0, own.hazard(np.maximum(y, TINY)), 0.0)
        return -np.expm1(-hazard), np.exp(-hazard)

    def logpdf(self, y: Floats) -> Floats:
        """The slope is taken from below, since a step of the hazard holds its upper end."""
        here, near, far = (self.hazard(y * (1 - k * _STEP)) for k in range(3))
        return np.log((3 * here - 4 * near + far) / (2 * _STEP * y)) - here


@dataclass(frozen=True)
class FormulaLaw(_ByHazard):
    """A library's own `cumulative` hazard and log `rate`, each of the arguments and the times."""

    cumulative: Any = None
    rate: Any = None
    usual: float = 1.0  # a time

    def hazard(self, y: Floats) -> Floats:
        return self.cumulative(self.args, y)

    def logpdf(self, y: Floats) -> Floats:
        return self.rate(self.args, y) - self.hazard(y)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        wanted = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
        logs, step = np.zeros(len(wanted)), _REACH
        for _ in range(_HALVINGS):
            step /= 2
            logs += np.where(self.hazard(self.usual * np.exp(logs)) < wanted, step, -step)
        return np.where(logs < _REACH - 1, self.usual * np.exp(logs), np.inf)


@dataclass(frozen=True)
class CurveLaw(_ByHazard):
    """`table` has each row's H at `times`, which start at 0. H is linear between those, and is not
    known beyond the last."""

    times: Any = None
    table: Any = None

    @property
    def calls_user(self) -> bool:
        return False

    @cached_property
    def row(self) -> Indices:
        return self.args["row"].astype(np.intp)

    def hazard(self, y: Floats) -> Floats:
        cell = np.searchsorted(self.times[1:-1], y)
        share = ((y - self.times[cell]) / np.diff(self.times)[cell]).clip(0, 1)
        return (1 - share) * self.table[self.row, cell] + share * self.table[self.row, cell + 1]

    def quantile(self, below: Floats, above: Floats) -> Floats:
        wanted = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
        cell, left = np.zeros(len(wanted), dtype=np.intp), len(self.times) - 1
        while left > 1:
            cell += (half := left // 2) * (self.table[self.row, cell + half] < wanted)
            left -= half
        low, high = self.table[self.row, cell], self.table[self.row, cell + 1]
        share = (wanted - low) / np.maximum(high - low, TINY)
        found = self.times[cell] + share.clip(0, 1) * np.diff(self.times)[cell]
        return np.where(wanted > high, np.inf, found)
