"""Recalibrated predictions, as a SciPy distribution whose one parameter numbers the rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

from .._base.errors import quietly
from .._base.types import CDF_SLACK, TINY, Floats, Indices, Mask
from .._numerics.log_linear import LogLinear
from .._numerics.normal import log_normal, normal_score
from .by_row import RowLaw

_FAR = 1e-12  # a tail probability that a sum, or one minus a cdf, no longer holds
_FAR_Z = float(-special.ndtri(_FAR))
_STEP = 1e-6  # of a value, for the slope of its log density
_DOUBLINGS, _HALVINGS, _LARGEST_WHOLE = 1000, 70, 2.0**52
_NODES = np.linspace(-6, 6, 241)  # normal scores, over which moments are integrated
_MOST_TERMS, _AT_ONCE = 2000, 2**18  # counts that are summed for a row's moments, and for all


def far_scores(law: RowLaw, y: Floats) -> Floats:
    """Of P(Y <= y). Where a tail is lost, the density is taken to fall on at its present rate."""
    (below, above), (low, high) = law.tails(y), law.support()
    z, tail, upper = normal_score(below, above), np.minimum(below, above), above < below
    lost = (tail < (_FAR if law.spacing else TINY)) & (y >= low) & (y < high)
    if len(far := np.flatnonzero(lost)):
        some, way = law.take(far), np.where(upper[far], 1.0, -1.0)
        x, step = y[far] + law.spacing * upper[far], law.spacing or _STEP * np.abs(y[far]) + TINY
        logs = some.logpdf(x)
        fall = np.nan_to_num(logs - some.logpdf(x + way * step), nan=np.inf)
        logs = logs - np.log(-np.expm1(-fall) if law.spacing else fall / step)
        z[far] = np.where(np.isfinite(logs) & (logs < 0), -way * special.ndtri_exp(logs), z[far])
    return np.where(y >= high, np.inf, z)


@dataclass(frozen=True)
class Bent:
    """A row's normal score z under `law` has (z - shift) / spread distributed as `h`, but for a
    share of extra zeros."""

    law: RowLaw
    shift: Floats
    spread: Floats
    h: LogLinear
    zeros: float

    def take(self, row: Indices) -> "Bent":
        own: Any = {"shift": self.shift[row], "spread": self.spread[row]}
        return replace(self, law=self.law.take(row), **own)

    def _scores(self, y: Floats) -> Floats:
        return ((far_scores(self.law, y) - self.shift) / self.spread).clip(-1 / TINY, 1 / TINY)

    def cdf(self, y: Floats) -> Floats:
        return self.zeros + (1 - self.zeros) * np.exp(self.h.logcdf(self._scores(y)))

    def sf(self, y: Floats) -> Floats:
        return (1 - self.zeros) * np.exp(self.h.logsf(self._scores(y)))

    def logpdf(self, y: Floats) -> Floats:
        u = self._scores(y)
        if self.law.discrete:
            logs = self.h.log_mass(self._scores(y - 1), u) + np.log1p(-self.zeros)
            return np.logaddexp(logs, np.log(self.zeros * (y == 0)))
        slope = self.law.logpdf(y) - log_normal(self.shift + self.spread * u) - np.log(self.spread)
        return np.where(np.isfinite(slope), self.h.logpdf(u) + slope, -np.inf)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        if self.law.discrete:  # a round trip through z must not pass over a count
            below, above = below * (1 - 1e4 * CDF_SLACK), above * (1 + 1e4 * CDF_SLACK)
        rest = np.maximum(below - self.zeros, TINY), above
        z = self.shift + self.spread * self.h.quantile(*(one / (1 - self.zeros) for one in rest))
        near = z.clip(-_FAR_Z + 1, _FAR_Z - 1)
        y = self.law.quantile(special.ndtr(near), special.ndtr(-near))
        if len(far := np.flatnonzero((near != z) & (below > self.zeros))):
            y[far] = _bisected(self.law.take(far), z[far], y[far])
        return np.where(below <= self.zeros, self.law.support()[0], y)


@dataclass(frozen=True)
class Unbent:
    """A law that SciPy has no form of, such as one with extra zeros, as it is."""

    law: RowLaw

    def take(self, row: Indices) -> "Unbent":
        return Unbent(self.law.take(row))

    def cdf(self, y: Floats) -> Floats:
        return self.law.tails(y)[0]

    def sf(self, y: Floats) -> Floats:
        return self.law.tails(y)[1]

    def logpdf(self, y: Floats) -> Floats:
        return self.law.logpdf(y)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self.law.quantile(below, above)


def _bisected(law: RowLaw, z: Floats, start: Floats) -> Floats:
    """The least value whose score reaches z, which lies further out than `start`."""
    half, way, (least, most) = np.full(len(z), 0.5), np.sign(z), law.support()
    reach = np.maximum(np.abs(start - law.quantile(half, half)), max(law.spacing, TINY))
    inner, outer = start - law.spacing * way, start.copy()
    ends = (
        (least - law.spacing).clip(-1 / TINY),
        most.clip(max=_LARGEST_WHOLE if law.discrete else 1 / TINY),
    )
    going = np.arange(len(z))
    for _ in range(_DOUBLINGS):
        outer[going] = (start + way * reach).clip(*ends)[going]
        short = way[going] * (far_scores(law.take(going), outer[going]) - z[going]) < 0
        going = going[short & (outer[going] > ends[0][going]) & (outer[going] < ends[1][going])]
        if not len(going):
            break
        inner[going], reach[going] = outer[going], 4 * reach[going]
    low, high = np.minimum(inner, outer), np.maximum(inner, outer)
    for _ in range(_HALVINGS):
        middle = np.floor((low + high) / 2) if law.discrete else low / 2 + high / 2
        if not len(going := np.flatnonzero((middle > low) & (middle < high))):
            break
        reached = far_scores(law.take(going), middle[going]) >= z[going]
        high[going[reached]], low[going[~reached]] = middle[going[reached]], middle[going[~reached]]
    return high


class Warped:
    """What the continuous and the discrete kind share. SciPy copies one by its parameters."""

    bent: Bent | Unbent
    name: str
    names = ("row",)

    def __init__(self, bent: Bent | Unbent, **options: Any) -> None:
        self.bent, self.discrete = bent, bent.law.discrete
        super().__init__(**{**options, "shapes": "row"})

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"bent": self.bent, "name": self.name}

    def _by_row(self, method: str, row: Any, *x: Any) -> Floats:
        row, *given = np.broadcast_arrays(row, *x)
        with quietly():
            own = self.bent.take(row.ravel().astype(np.intp))
            return getattr(own, method)(*(one.ravel() + 0.0 for one in given)).reshape(row.shape)

    def _argcheck(self, row: Any) -> Any:
        return (row >= 0) & (row < self.bent.law.size) & (row % 1 == 0)

    def _get_support(self, row: Any) -> tuple[Floats, Floats]:
        places = np.where(self._argcheck(row), row, 0).astype(np.intp)
        with quietly():
            low, high = self.bent.law.take(places.ravel()).support()
        return low.reshape(places.shape), high.reshape(places.shape)

    def _cdf(self, x: Any, row: Any) -> Floats:
        return self._by_row("cdf", row, np.floor(x) if self.discrete else x)

    def _sf(self, x: Any, row: Any) -> Floats:
        return self._by_row("sf", row, np.floor(x) if self.discrete else x)

    def _logpdf(self, x: Any, row: Any) -> Floats:
        return self._by_row("logpdf", row, x)

    def _pdf(self, x: Any, row: Any) -> Floats:
        return np.exp(self._logpdf(x, row))

    _logpmf, _pmf = _logpdf, _pdf

    def _ppf(self, q: Any, row: Any) -> Floats:
        return self._by_row("quantile", row, q, 1 - q)

    def _isf(self, q: Any, row: Any) -> Floats:
        return self._by_row("quantile", row, 1 - q, q)

    def _munp(self, order: int, row: Any) -> Floats:
        rows = np.ravel(row)[:, None]
        parts = np.array_split(rows, len(rows) * len(_NODES) // _AT_ONCE + 1)
        return np.concatenate([self._moment(order, part) for part in parts]).reshape(np.shape(row))

    def _moment(self, order: int, rows: Any) -> Floats:
        """Counts are summed, unless they are so many that their steps do not matter."""
        nodes = _NODES[[0, -1]] if self.discrete else _NODES
        x = self._by_row("quantile", rows, special.ndtr(nodes), special.ndtr(-nodes))
        if self.discrete and (span := np.ptp(x, axis=1).max()) < _MOST_TERMS:
            counts = np.minimum(x[:, :1] + np.arange(span + 1), x[:, 1:])
            masses = self._pdf(counts, rows) * (np.diff(counts, prepend=-np.inf) > 0)
            return np.sum(masses * counts**order, axis=1)
        if self.discrete:
            x = self._by_row("quantile", rows, special.ndtr(_NODES), special.ndtr(-_NODES))
        return x**order @ special.softmax(log_normal(_NODES))


class _Continuous(Warped, stats.rv_continuous):
    def expect(self, *given: Any, **options: Any) -> Any:
        """The density has slight corners, at which SciPy's usual tolerance cannot be met."""
        return super().expect(*given, **{"epsrel": 1e-5, "epsabs": 1e-7, "limit": 200, **options})


class _Discrete(Warped, stats.rv_discrete):
    def __new__(cls, *given: Any, **named: Any) -> "_Discrete":
        return object.__new__(cls)


def as_frozen(bent: Bent | Unbent, name: str, known: Mask | None = None) -> Any:
    """If only some rows are `known`, the others have a missing parameter."""
    kind, row = _Discrete if bent.law.discrete else _Continuous, np.arange(bent.law.size)
    if known is not None and not known.all():
        row = np.where(known, np.cumsum(known) - 1, np.nan)
    return kind(bent, name=name)(row)
