"""A distribution for each row. Methods work elementwise, on arrays as long as the parameters."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import special, stats

from .._base.errors import scipy_hushed
from .._base.types import TINY, Floats, Indices
from .._base.work import attend
from .count_sums import CountSums, marks, rough_quantiles
from .steady import steady

Law = TypeVar("Law", bound="RowLaw")

ZERO_PROB = "zero_prob"  # the argument that adds a point mass at 0 to a count distribution

_AT_ONCE = 2**20  # terms of a sum of probabilities
_MOST_TERMS = 2**20  # in one row's sum
_FARTHEST = 2.0**50  # short of where floats skip whole numbers
_FEW_DIGITS_LEFT = 1e-4  # an upper tail so thin is not taken from the cdf
_FAR_TAIL = 1e-2  # beyond this an upper tail is worth its own call
_FEW_TERMS = 40, 160  # that cost less than a table of sums: for many values of a row, and for one
_SUM_ERROR = 1e-12  # rounding in such a sum
_BEYOND = {"cdf": (0.0, 1.0), "sf": (1.0, 0.0), "logpdf": None}  # each end of the support


@dataclass(frozen=True)
class RowLaw:
    """One of SciPy's classic families. `translate` turns `args` into its keywords."""

    dist: Any
    args: dict[str, Floats]
    translate: Callable[..., dict[str, Floats]] = dict

    @property
    def discrete(self) -> bool:
        return isinstance(self.dist, stats.rv_discrete)

    @property
    def size(self) -> int:
        return len(next(iter(self.args.values())))

    @property
    def has_parameters(self) -> bool:
        """Whether `args` can be moved, and do not just number the rows."""
        return "row" not in self.args

    @property
    def calls_user(self) -> bool:
        """Such code may only run on the calling thread."""
        return not type(self.dist).__module__.startswith(("scipy.", "lpsmooth."))

    @property
    def spacing(self) -> float:
        """Between the values that can be recorded."""
        return float(self.discrete)

    def index(self, y: Floats) -> Floats:
        """A value's place among those, which are then 1 apart."""
        return y

    def value(self, index: Floats) -> Floats:
        return index

    @cached_property
    def keywords(self) -> dict[str, Floats]:
        return self.translate(**{k: v for k, v in self.args.items() if k != ZERO_PROB})

    def take(self: Law, rows: Indices | slice) -> Law:
        return replace(self, args={name: value[rows] for name, value in self.args.items()})

    def with_args(self, **args: Floats) -> "RowLaw":
        return replace(self, args={**self.args, **args})

    def _shapes(self) -> list[Floats]:
        return [self.keywords[name] for name in (self.dist.shapes or "").replace(",", " ").split()]

    def _call(self, method: str, *x: Floats) -> Any:
        attend()
        with scipy_hushed():
            if method == "logpmf" and np.ndim(x[0]) == 2:  # inside the support, for `_sums`
                return self.dist._logpmf(x[0] - self.keywords.get("loc", 0), *self._shapes())
            if method in _BEYOND and (found := self._by_hook(method, x[0])) is not None:
                return found
            return getattr(steady(self.dist), method)(*x, **self.keywords)

    def _by_hook(self, method: str, x: Floats) -> Floats | None:
        """For a few hundred rows, SciPy's public methods cost several times what their formulas
        do. Anything unusual is left to them."""
        dist, own = steady(self.dist), self.keywords
        if self.calls_user or not isinstance(dist, stats.rv_continuous) or not self._lacks(method):
            return None
        scale = own.get("scale", 1.0)
        z, *shapes = np.broadcast_arrays((x - own.get("loc", 0.0)) / scale, *self._shapes())
        if z.ndim != 1 or not (z.size and np.all(dist._argcheck(*shapes) & (scale > 0))):
            return None
        (low, high), hook = dist._get_support(*shapes), getattr(dist, f"_{method}")
        if (inside := (z > low) & (z < high)).all():
            return hook(z, *shapes) - np.log(scale) if method == "logpdf" else hook(z, *shapes)
        if not (ends := _BEYOND[method]) or np.isnan(z).any():
            return None
        found = np.where(z <= low, *ends)
        if inside.any():
            found[inside] = hook(z[inside], *(one[inside] for one in shapes))
        return found

    def _lacks(self, hook: str) -> bool:
        """Whether SciPy would work it out numerically, one row at a time."""
        generic = stats.rv_discrete if self.discrete else stats.rv_continuous
        return getattr(type(self.dist), hook) is getattr(generic, hook)

    def support(self) -> tuple[Floats, Floats]:
        """NaN where the parameters are not valid."""
        size = np.zeros(self.size)
        low, high = self._call("support")
        return low + size, high + size

    def logpdf(self, y: Floats) -> Floats:
        logs = self._call("logpmf" if self.discrete else "logpdf", y)
        if (zero := self.args.get(ZERO_PROB)) is None:
            return logs
        return np.logaddexp(logs + np.log1p(-zero), np.log(zero * (y == 0)))

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        """P(Y <= y) and P(Y > y), under each of the rows numbered `row`, if that is given."""
        own = self if row is None else self.take(row)
        if not (self.discrete and self._lacks("_cdf")):
            above = 1 - (below := own._call("cdf", y))
            if len(far := np.flatnonzero(above < _FAR_TAIL)):
                above[far] = own.take(far)._call("sf", y[far])
        elif (y - own.support()[0]).max(initial=0) > _FEW_TERMS[row is None] and self._sums:
            below, above = self._sums.tails(np.arange(len(y)) if row is None else row, y)
        else:
            above = 1 - (below := np.minimum(own._summed(y, np.full(len(y), np.inf))[1], 1.0))
        zero = own.args.get(ZERO_PROB, 0.0)
        return (1 - zero) * below + zero * (y >= 0), (1 - zero) * above + zero * (y < 0)

    @cached_property
    def marks(self) -> Floats | None:
        """For counts whose mass function is known to be smooth: a few dozen that span each row."""
        plain = replace(self, args={k: v * (k != ZERO_PROB) for k, v in self.args.items()})
        moments = plain.moments() if self.discrete and not self.calls_user else None
        return marks(*moments, *self.support()) if moments else None

    def _masses(self, row: Indices, k: Floats) -> Floats:
        columns = {name: value[row, None] for name, value in self.args.items()}
        return np.exp(replace(self, args=columns)._call("logpmf", k))

    @cached_property
    def _sums(self) -> CountSums | None:
        found = self.marks
        return None if found is None else CountSums.of(self._masses, *self.support(), found)

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def rough_quantiles(self, z: Floats) -> Floats | None:
        """A row for each row, at normal scores z, if there are `marks` to interpolate between."""
        if self.marks is None:
            return None
        row = np.repeat(np.arange(len(self.marks)), self.marks.shape[1])
        tails = np.reshape(self.tails(self.marks.ravel(), row), (2, *self.marks.shape))
        return rough_quantiles(self.marks, tails[0], tails[1], z)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        zero = self.args.get(ZERO_PROB, 0.0)
        below, above = np.maximum(below - zero, 0) / (1 - zero), np.minimum(above / (1 - zero), 1)
        low, high = self.support()
        if self.discrete and self._lacks("_ppf") and not self._lacks("_cdf"):
            return np.clip(self._bisected(np.clip(below, _SUM_ERROR, 1 - _SUM_ERROR)), low, high)
        if self.discrete and self._lacks("_ppf"):
            if self._sums and self._sums.marks[:, -1].max(initial=0) > _FEW_TERMS[1]:
                return np.clip(self._sums.quantile(below, np.maximum(above, _SUM_ERROR)), low, high)
            return self._summed(high, np.minimum(below, 1 - _SUM_ERROR))[0]
        x = np.empty(len(below))
        for method, p, chosen in (("ppf", below, below <= 0.5), ("isf", above, below > 0.5)):
            x[chosen] = self.take(np.flatnonzero(chosen))._call(method, p[chosen])
        return np.clip(x, low, high)

    def _bisected(self, p: Floats) -> Floats:
        """The least whole number at which the cdf reaches p."""
        low, high = np.full(len(p), -1.0), np.ones(len(p))
        for end, sign in ((low, 1), (high, -1)):
            while (
                short := (sign * (self._call("cdf", end) - p) > 0) & (abs(end) < _FARTHEST)
            ).any():
                end[short] *= 4
        while (high - low > 1).any():
            middle = np.floor((low + high) / 2)
            reached = self._call("cdf", middle) >= p
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            low = np.minimum(low, high - 1)
        return high

    def _summed(self, stop: Floats, enough: Floats) -> tuple[Floats, Floats]:
        """Add up each row's probabilities as far as `stop`, or until they reach `enough` or die
        away. Returns where it stopped, and the sum."""
        k, total = self.support()[0] - 1, np.zeros(len(stop))
        active, width = np.flatnonzero(k < stop), 8
        while len(active):
            if width > _MOST_TERMS:
                raise ValueError(
                    f"model {self.dist.name} has no formula for its cdf, and some rows span over "
                    f"{_MOST_TERMS:,} values, too many to sum; use a family that has one"
                )
            going = []
            for rows in np.array_split(active, len(active) * width // _AT_ONCE + 1):
                x = k[rows, None] + 1 + np.arange(width)
                terms = self.take(np.repeat(rows, width))._call("pmf", x.ravel()).reshape(x.shape)
                sums = total[rows, None] + np.cumsum(terms, axis=1)
                done = (sums >= enough[rows, None]) | (x >= stop[rows, None]) | np.isnan(sums)
                done |= (sums > 0.5) & (terms < _SUM_ERROR**2)
                at = np.arange(len(rows)), np.where(done.any(1), done.argmax(axis=1), width - 1)
                k[rows], total[rows] = x[at], sums[at]
                going.append(rows[~done.any(axis=1)])
            active, width = np.concatenate(going), 2 * width
        return k, total

    def moments(self) -> tuple[Floats, Floats] | None:
        """The means and standard deviations, if there are formulas for them and all are finite."""
        if self._lacks("_stats"):
            return None
        mean, variance = self._call("stats")
        zero = self.args.get(ZERO_PROB, 0.0)
        mean, variance = (1 - zero) * mean, (1 - zero) * (variance + zero * mean**2)
        return (mean, np.sqrt(variance)) if np.isfinite(mean + variance).all() else None


@dataclass(frozen=True)
class RoundedLaw(RowLaw):
    """A continuous family, recorded to the nearest `step` from `origin`.

    Its support, quantiles and moments are those before rounding.
    """

    step: float = 1.0
    origin: float = 0.0

    @property
    def spacing(self) -> float:
        return self.step

    def index(self, y: Floats) -> Floats:
        return np.rint((y - self.origin) / self.step)

    def value(self, index: Floats) -> Floats:
        return self.origin + self.step * index

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        return super().tails(self.value(self.index(y) + 0.5), row)

    def logpdf(self, y: Floats) -> Floats:
        low, high = (self.value(self.index(y) + half) for half in (-0.5, 0.5))
        below = self._call("cdf", low)
        mass = self._call("cdf", high) - below
        if len(upper := np.flatnonzero(below > 1 - _FEW_DIGITS_LEFT)):
            some = self.take(upper)
            mass[upper] = some._call("sf", low[upper]) - some._call("sf", high[upper])
        logs = np.log(np.maximum(mass, 0.0))
        if len(lost := np.flatnonzero(mass < TINY)):
            logs[lost] = self.take(lost)._call("logpdf", y[lost]) + np.log(self.step)
        return logs


def _log_factorial(k: Floats) -> Floats:
    """Of many whole numbers, from a list if that is shorter than they are."""
    if not 0 < (top := np.max(k, initial=0)) < np.size(k) or np.min(k) < 0:
        return special.gammaln(k + 1)
    return special.gammaln(np.arange(1, top + 2))[k.astype(np.intp)]


class GeneralisedPoisson(stats.rv_discrete):
    """Consul's: P(k) = rate (rate + excess k)^(k - 1) exp(-rate - excess k) / k!."""

    def _argcheck(self, rate: Floats, excess: Floats) -> Any:
        return (rate > 0) & (excess < 1)

    def _logpmf(self, k: Floats, rate: Floats, excess: Floats) -> Floats:
        own = rate + excess * k
        logs = np.log(rate) + (k - 1) * np.log(np.abs(own)) - own - _log_factorial(k)
        return np.where(own > 0, logs, -np.inf)

    def _pmf(self, k: Floats, rate: Floats, excess: Floats) -> Floats:
        return np.exp(self._logpmf(k, rate, excess))

    def _stats(self, rate: Floats, excess: Floats) -> Any:
        return rate / (1 - excess), rate / (1 - excess) ** 3, None, None
