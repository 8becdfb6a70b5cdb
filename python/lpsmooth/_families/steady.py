"""Twins of those of SciPy's families whose own formulas are too slow, or fail where fits go.

Most raise x or a probability to a power c. A fit to data with a sharp limit sends c towards
infinity, where x^c underflows though the result is not small. The twins work with t = c log(x).
"""

from typing import Any

import numpy as np
from scipy import special, stats

from .._base.types import Floats
from .skew_normal import skew_normal_cdf

_LINEAR = -40.0  # below this t, 1 + exp(t) rounds to 1


def log_gamma_tail(t: Floats, a: Floats, upper: Any) -> Floats:
    """The tail below t, or the `upper` one, of the log of a gamma variable of shape a."""
    t, a, upper = np.broadcast_arrays(t, a, upper)
    found = np.empty(t.shape)
    for chosen, tail in ((upper, special.gammaincc), (~upper, special.gammainc)):
        found[chosen] = tail(a[chosen], np.exp(t[chosen]))
    if (far := t < _LINEAR).any():
        logs = a[far] * t[far] - special.gammaln(a[far] + 1)
        found[far] = np.where(upper[far], -np.expm1(logs), np.exp(logs))
    return found


def log_gamma_quantile(p: Floats, a: Floats, upper: Any) -> Floats:
    """The inverse of that."""
    p, a, upper = np.broadcast_arrays(p, a, upper)
    t = np.array((np.where(upper, np.log1p(-p), np.log(p)) + special.gammaln(a + 1)) / a)
    near = t >= _LINEAR
    for chosen, inverse in ((upper, special.gammainccinv), (~upper, special.gammaincinv)):
        t[near & chosen] = np.log(inverse(a[near & chosen], p[near & chosen]))
    return t


def _log_complement(logs: Floats) -> Floats:
    """log(1 - exp(logs))."""
    return np.where(logs < -np.log(2), np.log1p(-np.exp(logs)), np.log(-np.expm1(logs)))


def _logit_exp(logs: Floats) -> Floats:
    return logs - _log_complement(logs)


class _SkewNormal(type(stats.skewnorm)):  # type: ignore[misc]
    def _cdf(self, x: Floats, a: Floats) -> Floats:
        return skew_normal_cdf(x, a)

    def _sf(self, x: Floats, a: Floats) -> Floats:
        return skew_normal_cdf(-x, -a)


class _GeneralisedGamma(type(stats.gengamma)):  # type: ignore[misc]
    def _logpdf(self, x: Floats, a: Floats, c: Floats) -> Floats:
        """In SciPy 1.13 it fails for an array of shapes if c < 0 and some x is 0."""
        logs = np.log(np.abs(c)) + special.xlogy(c * a - 1, x) - x**c - special.gammaln(a)
        return np.where((x == 0) & (c < 0), -np.inf, logs)

    def _cdf(self, x: Floats, a: Floats, c: Floats) -> Floats:
        return log_gamma_tail(c * np.log(x), a, c < 0)

    def _sf(self, x: Floats, a: Floats, c: Floats) -> Floats:
        return log_gamma_tail(c * np.log(x), a, c > 0)

    def _ppf(self, p: Floats, a: Floats, c: Floats) -> Floats:
        return np.exp(log_gamma_quantile(p, a, c < 0) / c)

    def _isf(self, p: Floats, a: Floats, c: Floats) -> Floats:
        return np.exp(log_gamma_quantile(p, a, c > 0) / c)


class _HalfGeneralisedNormal(type(stats.halfgennorm)):  # type: ignore[misc]
    def _cdf(self, x: Floats, beta: Floats) -> Floats:
        return log_gamma_tail(beta * np.log(x), 1 / beta, False)

    def _sf(self, x: Floats, beta: Floats) -> Floats:
        return log_gamma_tail(beta * np.log(x), 1 / beta, True)

    def _ppf(self, p: Floats, beta: Floats) -> Floats:
        return np.exp(log_gamma_quantile(p, 1 / beta, False) / beta)

    def _isf(self, p: Floats, beta: Floats) -> Floats:
        return np.exp(log_gamma_quantile(p, 1 / beta, True) / beta)


class _GeneralisedNormal(type(stats.gennorm)):  # type: ignore[misc]
    """SciPy takes its upper tail from these, by symmetry."""

    def _cdf(self, x: Floats, beta: Floats) -> Floats:
        beyond = log_gamma_tail(beta * np.log(np.abs(x)), 1 / beta, True) / 2
        return np.where(x < 0, beyond, 1 - beyond)

    def _ppf(self, p: Floats, beta: Floats) -> Floats:
        t = log_gamma_quantile(2 * np.minimum(p, 1 - p), 1 / beta, True)
        return np.sign(p - 0.5) * np.exp(t / beta)


class _GeneralisedLogistic(type(stats.genlogistic)):  # type: ignore[misc]
    def _cdf(self, x: Floats, c: Floats) -> Floats:
        return np.exp(c * special.log_expit(x))

    def _sf(self, x: Floats, c: Floats) -> Floats:
        return -np.expm1(c * special.log_expit(x))

    def _ppf(self, p: Floats, c: Floats) -> Floats:
        return _logit_exp(np.log(p) / c)

    def _isf(self, p: Floats, c: Floats) -> Floats:
        return _logit_exp(np.log1p(-p) / c)


class _PowerNormal(type(stats.powernorm)):  # type: ignore[misc]
    def _ppf(self, p: Floats, c: Floats) -> Floats:
        return -special.ndtri_exp(np.log1p(-p) / c)

    def _isf(self, p: Floats, c: Floats) -> Floats:
        return -special.ndtri_exp(np.log(p) / c)


class _PowerLognormal(type(stats.powerlognorm)):  # type: ignore[misc]
    def _ppf(self, p: Floats, c: Floats, s: Floats) -> Floats:
        return np.exp(-s * special.ndtri_exp(np.log1p(-p) / c))

    def _isf(self, p: Floats, c: Floats, s: Floats) -> Floats:
        return np.exp(-s * special.ndtri_exp(np.log(p) / c))


class _Kappa3(type(stats.kappa3)):  # type: ignore[misc]
    def _ppf(self, p: Floats, a: Floats) -> Floats:
        return np.exp((np.log(a) + _logit_exp(a * np.log(p))) / a)

    def _isf(self, p: Floats, a: Floats) -> Floats:
        return np.exp((np.log(a) + _logit_exp(a * np.log1p(-p))) / a)


class _Raised:
    """The cdf is G(t)^k, or the upper tail is if c is negative. G is the logistic's unless a
    subclass has another. `powers` gives c and k from the shapes."""

    def powers(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return first, second

    def log_cdf_of(self, t: Floats) -> Floats:
        return special.log_expit(t)

    def log_slope_of(self, t: Floats) -> Floats:
        """Of log G."""
        return special.log_expit(-t)

    def inverse(self, logs: Floats) -> Floats:
        return _logit_exp(logs)

    def _logpdf(self, x: Floats, *shapes: Floats) -> Floats:
        c, k = self.powers(*shapes)
        t = c * np.log(x)
        logs = np.log(np.abs(c) * k) - np.log(x) + k * self.log_cdf_of(t) + self.log_slope_of(t)
        if np.all(x > 0):
            return logs
        at_zero: Floats = super()._logpdf(x, *shapes)  # type: ignore[misc]
        return np.where(x > 0, logs, at_zero)

    def _tail(self, x: Floats, way: float, *shapes: Floats) -> Floats:
        c, k = self.powers(*shapes)
        logs = k * self.log_cdf_of(c * np.log(x))
        return np.where(way * c > 0, np.exp(logs), -np.expm1(logs))

    def _quantile(self, p: Floats, way: float, *shapes: Floats) -> Floats:
        c, k = self.powers(*shapes)
        return np.exp(self.inverse(np.where(way * c > 0, np.log(p), np.log1p(-p)) / k) / c)

    def _cdf(self, x: Floats, *shapes: Floats) -> Floats:
        return self._tail(x, 1.0, *shapes)

    def _sf(self, x: Floats, *shapes: Floats) -> Floats:
        return self._tail(x, -1.0, *shapes)

    def _ppf(self, p: Floats, *shapes: Floats) -> Floats:
        return self._quantile(p, 1.0, *shapes)

    def _isf(self, p: Floats, *shapes: Floats) -> Floats:
        return self._quantile(p, -1.0, *shapes)


class _Burr(_Raised, type(stats.burr)):  # type: ignore[misc]
    """Burr's type III, which is Dagum's."""


class _Burr12(_Raised, type(stats.burr12)):  # type: ignore[misc]
    def powers(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return -first, second


class _Mielke(_Raised, type(stats.mielke)):  # type: ignore[misc]
    def powers(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return second, first / second


class _RaisedWeibull(_Raised, type(stats.exponweib)):  # type: ignore[misc]
    def powers(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return second, first

    def log_cdf_of(self, t: Floats) -> Floats:
        return np.where(t < _LINEAR, t, _log_complement(-np.exp(t)))

    def log_slope_of(self, t: Floats) -> Floats:
        return np.where(t < np.inf, t - self.log_cdf_of(t) - np.exp(t), -np.inf)

    def inverse(self, logs: Floats) -> Floats:
        return np.where(logs < _LINEAR, logs, np.log(-_log_complement(logs)))


_TWINS = {
    type(own): twin(a=own.a, name=own.name, shapes=own.shapes)
    for own, twin in (
        (stats.skewnorm, _SkewNormal),
        (stats.gengamma, _GeneralisedGamma),
        (stats.halfgennorm, _HalfGeneralisedNormal),
        (stats.gennorm, _GeneralisedNormal),
        (stats.genlogistic, _GeneralisedLogistic),
        (stats.powernorm, _PowerNormal),
        (stats.powerlognorm, _PowerLognormal),
        (stats.kappa3, _Kappa3),
        (stats.burr, _Burr),
        (stats.burr12, _Burr12),
        (stats.mielke, _Mielke),
        (stats.exponweib, _RaisedWeibull),
    )
}


def steady(dist: Any) -> Any:
    """Its twin if it has one, and otherwise itself."""
    return _TWINS.get(type(dist), dist)
