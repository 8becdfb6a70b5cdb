"""A family with a point mass added. The mass's weight is the last parameter."""

import copy

import numpy as np

from .._base.types import Floats, Mask, just_below
from .._base.validation import shown
from .base import Family, Law, Parameter
from .discrete import DiscreteFamily


def with_atom(base: Family, at: float, name: str, weight_name: str) -> Family:
    if not isinstance(base, DiscreteFamily):
        return ContinuousWithAtom(base, at, name, weight_name)
    if base.points is None and at != np.floor(at):
        raise ValueError(f"at must be a whole number for a count model, got {shown(at)}")
    return DiscreteWithAtom(base, at, name, weight_name)


class _AtomMixin:
    """What both kinds share. The mixture is (1 - w) rest + w at the atom."""

    def wrap(self, base: Family, at: float, name: str, weight_name: str) -> None:
        self.rest, self.at, self.name, self.calls_user = base, at, name, base.calls_user
        self.may_have_gaps, self.too_slow_to_fit = base.may_have_gaps, base.too_slow_to_fit
        self.has_many_peaks, self.is_truncated = base.has_many_peaks, base.is_truncated
        self.added_points = tuple({*base.added_points, at})
        self.parameters = (*base.parameters, Parameter(weight_name, 0.0, 1.0))

    @property
    def bare(self) -> Family:
        return self.rest.bare

    def valid(self, theta: Floats) -> Mask:
        return self.rest.valid(theta[:, :-1]) & (theta[:, -1] >= 0) & (theta[:, -1] < 1)

    def support(self, theta: Floats) -> Floats:
        ends = self.rest.support(theta[:, :-1])
        return np.column_stack([np.minimum(ends[:, 0], self.at), np.maximum(ends[:, 1], self.at)])

    def spare_values(self, x: Floats, present: Mask | None, theta: Floats, known: Floats) -> Floats:
        return self.rest.spare_values(x, present, theta[:, :-1], known[:-1])

    def in_order(self, row: Floats, known: Floats) -> Floats:
        return np.append(self.rest.in_order(row[:-1], known[:-1]), row[-1])

    def others(self, sketch: Floats) -> Floats:
        return sketch[sketch != self.at] if (sketch != self.at).any() else sketch

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        share = np.clip(np.mean(sketch == self.at), 0.02, 0.98)
        options = [(self.others(sketch), share)]
        if self.rest.discrete:  # some of those values are the rest's own
            options.append((sketch, share / 10))
        return [
            np.append(guess, weight if np.isnan(known[-1]) else known[-1])
            for values, weight in options
            for guess in self.rest.starts(values, known[:-1])[: None if self.has_many_peaks else 2]
        ]


class ContinuousWithAtom(_AtomMixin, Family):
    """A density times 1 - w, and a point mass w."""

    def __init__(self, base: Family, at: float, name: str, weight_name: str) -> None:
        self.wrap(base, at, name, weight_name)
        self.atoms = tuple(sorted({*base.atoms, at}))

    def anchored(self, row: Floats, sketch: Floats) -> "ContinuousWithAtom":
        family = copy.copy(self)
        family.rest = self.rest.anchored(row[:-1], self.others(sketch))
        return family

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        return self.rest.logpdf(x, theta[:, :-1]) + np.log1p(-theta[:, -1:])

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        below, above = self.rest.tails(x, theta[:, :-1])
        weight, passed = theta[:, -1:], x >= self.at
        return (1 - weight) * below + weight * passed, (1 - weight) * above + weight * ~passed

    def log_masses(self, low: Floats, high: Floats, theta: Floats) -> Floats:
        holds = (low < self.at) & (self.at <= high)
        spread = self.rest.log_masses(low, high, theta[:, :-1]) + np.log1p(-theta[:, -1:])
        if self.at not in self.rest.atoms:
            spread[
                :, holds & (low == just_below(high))
            ] = -np.inf  # even if its density is infinite
        return np.logaddexp(spread, np.log(theta[:, -1:] * holds))

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        weight, rest = row[-1], Law(self.rest, row[:-1])
        before = (1 - weight) * rest.tails(np.array([self.at]))[int(upper)][0]
        elsewhere = (p < before) | (p > before + weight)
        x = np.full(len(p), self.at)
        if elsewhere.any():
            p = np.where(p < before, p, p - weight)[elsewhere] / (1 - weight)
            x[elsewhere] = self.rest.quantile(np.minimum(p, 1.0), rest.theta, upper)
        return x


class DiscreteWithAtom(_AtomMixin, DiscreteFamily):
    """P(X = x) = (1 - w) rest(x) + w [x = at]."""

    rest: DiscreteFamily

    def __init__(self, base: DiscreteFamily, at: float, name: str, weight_name: str) -> None:
        self.wrap(base, at, name, weight_name)
        self.points = None if base.points is None else np.union1d(base.points, [at])
        if at == 0:
            self.kernel = {"poisson": "zip", "nbinom": "zinb"}.get(base.kernel or "")

    def prepared(self, row: Floats, sketch: Floats) -> "DiscreteWithAtom":
        family = copy.copy(self)
        family.rest = self.rest.anchored(row[:-1], self.others(sketch))
        return family

    def landmarks(self, row: Floats) -> Floats:
        return np.append(self.rest.landmarks(row[:-1]), [self.at, self.at + 1])

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        spread = self.rest.logpdf(x, theta[:, :-1]) + np.log1p(-theta[:, -1:])
        return np.logaddexp(spread, np.log(theta[:, -1:] * (x == self.at)))
