"""Families of lifetimes in the forms in which regressions use them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from .._base.types import Floats
from .._numerics.normal import log_normal
from .by_row import RowLaw
from .steady import log_gamma_quantile, log_gamma_tail

_NEARLY_NORMAL = 1e-3  # of q: below, the gamma function cancels, and a series is exact to 1e-9


class Prentice(stats.rv_continuous):
    """The generalised gamma in Prentice's form: q = 1 is a Weibull, and q = 0 a lognormal.

    With w = log(x) / sigma, exp(q w) / q^2 has a gamma distribution of shape 1 / q^2.
    """

    def _argcheck(self, sigma: Floats, q: Floats) -> Any:
        return (sigma > 0) & np.isfinite(q)

    def _logpdf(self, x: Floats, sigma: Floats, q: Floats) -> Floats:
        w, near, own = np.log(x) / sigma, np.abs(q) < _NEARLY_NORMAL, _away(q)
        k = own**-2.0
        stirling = np.where(
            k > 100,
            1 / (12 * k) - 1 / (360 * k**3),
            special.gammaln(k) - (k - 0.5) * np.log(k) + k - np.log(2 * np.pi) / 2,
        )
        far = k * (own * w - np.expm1(own * w)) - stirling - np.log(2 * np.pi) / 2
        series = log_normal(w) - q * w**3 / 6 - q * q * (w**4 / 24 + 1 / 12)
        return np.where(near, series, far) - np.log(sigma * x)

    def _pdf(self, x: Floats, sigma: Floats, q: Floats) -> Floats:
        return np.exp(self._logpdf(x, sigma, q))

    def _tail(self, x: Floats, sigma: Floats, q: Floats, way: float) -> Floats:
        w, q = np.broadcast_arrays(way * np.log(x) / sigma, way * q)
        found = special.ndtr(w + q * (w * w + 2) / 6 + q * q * w * (w * w - 1) / 36)
        far = np.abs(q) >= _NEARLY_NORMAL
        k = q[far] ** -2.0
        found[far] = log_gamma_tail(np.log(k) + q[far] * w[far], k, q[far] < 0)
        return found

    def _cdf(self, x: Floats, sigma: Floats, q: Floats) -> Floats:
        return self._tail(x, sigma, q, 1.0)

    def _sf(self, x: Floats, sigma: Floats, q: Floats) -> Floats:
        return self._tail(x, sigma, q, -1.0)

    def _inverse(self, p: Floats, sigma: Floats, q: Floats, way: float) -> Floats:
        p, q = np.broadcast_arrays(p, way * q)
        z = special.ndtri(p)
        w = z - q * (z * z + 2) / 6 + q * q * z * (z * z + 5) / 36
        far = np.abs(q) >= _NEARLY_NORMAL
        k = q[far] ** -2.0
        w[far] = (log_gamma_quantile(p[far], k, q[far] < 0) - np.log(k)) / q[far]
        return np.exp(way * sigma * w)

    def _ppf(self, p: Floats, sigma: Floats, q: Floats) -> Floats:
        return self._inverse(p, sigma, q, 1.0)

    def _isf(self, p: Floats, sigma: Floats, q: Floats) -> Floats:
        return self._inverse(p, sigma, q, -1.0)


def _away(q: Floats) -> Floats:
    return np.where(np.abs(q) < _NEARLY_NORMAL, 1.0, q)


class Gompertz(stats.rv_continuous):
    """The hazard is rate exp(shape x). If the shape is negative, some never have the event."""

    def _argcheck(self, shape: Floats, rate: Floats) -> Any:
        return np.isfinite(shape) & (rate > 0)

    def _logsf(self, x: Floats, shape: Floats, rate: Floats) -> Floats:
        return -rate * x * special.exprel(shape * x)

    def _sf(self, x: Floats, shape: Floats, rate: Floats) -> Floats:
        return np.exp(self._logsf(x, shape, rate))

    def _cdf(self, x: Floats, shape: Floats, rate: Floats) -> Floats:
        return -np.expm1(self._logsf(x, shape, rate))

    def _logpdf(self, x: Floats, shape: Floats, rate: Floats) -> Floats:
        return np.log(rate) + shape * x + self._logsf(x, shape, rate)

    def _pdf(self, x: Floats, shape: Floats, rate: Floats) -> Floats:
        return np.exp(self._logpdf(x, shape, rate))

    def _reaching(self, hazard: Floats, shape: Floats, rate: Floats) -> Floats:
        rise = shape * hazard / rate
        factor = np.where(rise == 0, 1.0, np.log1p(rise) / rise)
        return np.where(rise > -1, hazard / rate * factor, np.inf)

    def _ppf(self, p: Floats, shape: Floats, rate: Floats) -> Floats:
        return self._reaching(-np.log1p(-p), shape, rate)

    def _isf(self, p: Floats, shape: Floats, rate: Floats) -> Floats:
        return self._reaching(-np.log(p), shape, rate)


prentice = Prentice(a=0.0, name="gengamma", shapes="sigma, Q")
gompertz = Gompertz(a=0.0, name="gompertz", shapes="shape, rate")


@dataclass(frozen=True)
class LifeFamily:
    """Each argument has a linear predictor, which is its log unless it is `signed`.

    The first argument places a row, and the second sets its spread. For the first to be 0 and the
    interquartile range 1, in log time or else in the values, the second's predictor is `spread`.
    Its `power` is that of the range to which it is proportional.
    """

    words: str
    dist: Any
    arguments: tuple[str, ...]
    spread: float = 0.0
    power: float = 1.0
    signed: tuple[str, ...] = ()
    translate: Callable[..., dict[str, Floats]] = dict

    def law(self, predictors: dict[str, Floats]) -> RowLaw:
        args = {k: x if k in self.signed else np.exp(x) for k, x in predictors.items()}
        return RowLaw(self.dist, args, self.translate)


def _by_rate(rate: Floats, **others: Floats) -> dict[str, Floats]:
    return {"scale": 1 / rate, **others}


def _by_hazard(rate: Floats, c: Floats) -> dict[str, Floats]:
    return {"scale": rate ** (-1 / c), "c": c}


FAMILIES = {
    "expon": LifeFamily("exponential", stats.expon, ("scale",)),
    "weibull_min": LifeFamily("Weibull", stats.weibull_min, ("scale", "c"), 0.45, -1.0),
    "lognorm": LifeFamily("lognormal", stats.lognorm, ("scale", "s"), -0.3),
    "fisk": LifeFamily("log-logistic", stats.fisk, ("scale", "c"), 0.79, -1.0),
    "gamma": LifeFamily("gamma", stats.gamma, ("scale", "a"), 0.8, -1.7),
    "gengamma": LifeFamily("generalised gamma", prentice, ("scale", "sigma", "Q"), -0.3, 1, ("Q",)),
    "norm": LifeFamily("normal", stats.norm, ("loc", "scale"), -0.3, signed=("loc",)),
    "logistic": LifeFamily("logistic", stats.logistic, ("loc", "scale"), -0.79, signed=("loc",)),
    "gumbel_l": LifeFamily("extreme value", stats.gumbel_l, ("loc", "scale"), -0.45, 1, ("loc",)),
    "gumbel_r": LifeFamily("Gumbel", stats.gumbel_r, ("loc", "scale"), -0.45, signed=("loc",)),
    "t": LifeFamily("Student's t", stats.t, ("loc", "scale", "df"), -0.4, signed=("loc",)),
    # As some libraries have them.
    "expon by rate": LifeFamily("exponential", stats.expon, ("rate",), translate=_by_rate),
    "gamma by rate": LifeFamily("gamma", stats.gamma, ("rate", "a"), translate=_by_rate),
    "weibull_min by rate": LifeFamily(
        "Weibull", stats.weibull_min, ("rate", "c"), 0, 1, (), _by_hazard
    ),
    "gompertz": LifeFamily("Gompertz", gompertz, ("rate", "shape"), signed=("shape",)),
}
