"""SciPy's discrete families."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from lpsmooth_c.fitting import counts

from .._base.errors import scipy_hushed
from .._base.types import Floats
from .base import Parameter
from .classic import ClassicMixin, interior_point
from .discrete import DiscreteFamily

_STIRLING_FROM = 12  # there the first term that the series leaves out is 3e-15
_UNDERFLOWING_LOG = -600  # below this a probability nears the end of the floats
_OFF_BOUND = 1e-3  # how far a start stays from a mean of 0 or a chance of 1
_LEAST_CHANCE = 1e-9  # in a start for binom
_LEAST_MEAN_CHANCE = 1e-6  # in a start for betabinom, whose shapes stop at 1e-8
_NEARLY_NBINOM = 30.0  # times n: a first shape at which the beta mixing hardly shows


def _stirling_remainder(x: Floats) -> Floats:
    q = 1 / (x * x)
    return (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q * (1 / 1680 - q / 1188)))) / x


def _log_rising(x: Floats, k: Floats) -> Floats:
    """log Gamma(x + k) - log Gamma(x), without the cancellation of a large x."""
    stirling = (x - 0.5) * np.log1p(k / x) + k * (np.log(x + k) - 1)
    stirling += _stirling_remainder(x + k) - _stirling_remainder(x)
    return np.where(x < _STIRLING_FROM, special.gammaln(x + k) - special.gammaln(x), stirling)


def _poisson(k: Floats, mu: Floats) -> Floats:
    saddle = (k - mu) - k * np.log1p((k - mu) / mu) - 0.5 * np.log(2 * np.pi * k)
    plain = special.xlogy(k, mu) - mu - special.gammaln(k + 1)
    return np.where(
        (k < _STIRLING_FROM) | (k < mu / 2) | (mu < 1), plain, saddle - _stirling_remainder(k)
    )


def _betabinom(k: Floats, n: Floats, a: Floats, b: Floats) -> Floats:
    by_counts = _log_rising(n - k + 1, k) - special.gammaln(k + 1)
    by_counts += _log_rising(a, k) + _log_rising(b, n - k) - _log_rising(a + b, n)
    by_shapes = _log_rising(k + 1, a - 1) + _log_rising(n - k + 1, b - 1)
    by_shapes -= _log_rising(n + 1, a + b - 1) + special.betaln(a, b)
    return np.where(n < a + b, by_counts, by_shapes)


def _betanbinom(k: Floats, n: Floats, a: Floats, b: Floats) -> Floats:
    near = _log_rising(b, k) - _log_rising(a + b, n + k)
    far = _log_rising(b, a) - _log_rising(b + k, a + n)
    common = _log_rising(k + 1, n - 1) - special.gammaln(n) + _log_rising(a, n)
    return common + np.where(k < a, near, far)


def _zipf(k: Floats, a: Floats) -> Floats:
    return np.where(a > 1, -a * np.log(k) - np.log(special.zeta(a)), np.nan)


# SciPy's own log mass functions lose 1e-6 or more at the large parameters that fits reach, or
# (zipf) compute the normaliser again for every point.
_PRECISE: dict[str, Any] = {
    "poisson": _poisson,
    "betabinom": _betabinom,
    "betanbinom": _betanbinom,
    "zipf": _zipf,
}


class ScipyDiscrete(ClassicMixin, DiscreteFamily):
    """P(X = x) = pmf(x - loc, shapes), for an `rv_discrete`."""

    def __init__(self, dist: Any) -> None:
        shapes = self.wrap(dist)
        if self.scipy_name == "nbinom":  # SciPy lists n as whole, but takes any positive number
            shapes = (replace(shapes[0], integer=False), shapes[1])
        self.parameters = (*shapes, Parameter("loc", integer=True, usually=0.0))
        if self.scipy_name in counts.FAMILIES:
            self.kernel = self.scipy_name

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        if self.scipy_name in _PRECISE:
            return _PRECISE[self.scipy_name](x - theta[:, -1:], *theta.T[:-1, :, None])
        if self.scipy_name not in ("binom", "nbinom"):
            return self.call("logpmf", x, theta)
        logs = np.log(self.call("pmf", x, theta))  # precise, where logpmf cancels
        if (underflow := ~(logs > _UNDERFLOWING_LOG)).any():
            logs[underflow] = self.call("logpmf", x, theta)[underflow]
        return logs

    def landmarks(self, row: Floats) -> Floats:
        if type(self.dist)._stats is stats.rv_discrete._stats:  # SciPy would sum for them
            return np.zeros(0)
        with scipy_hushed():
            mean, variance = self.dist.stats(*row, moments="mv")
        marks = mean + np.sqrt(variance) * np.array([-3.0, 0.0, 3.0])
        return marks[np.isfinite(marks)]

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        x = sketch - known[-1]
        mean = max(x.mean(), _OFF_BOUND)
        n = known[0]
        ratio = max(x.var() / mean, 1.1)
        guesses: list[list[float]] = []
        if self.scipy_name == "poisson":
            guesses = [[mean]]
        elif self.scipy_name == "geom":
            guesses = [[1 / max(mean, 1.01)]]
        elif self.scipy_name == "binom":
            guesses = [[n, np.clip(mean / n, _LEAST_CHANCE, 1 - _OFF_BOUND)]]
        elif self.scipy_name == "nbinom":
            p = known[1] if known[1] > 0 else n / (n + mean) if n > 0 else 1 / ratio
            guesses = [[mean * p / (1 - p), p]]
        elif self.scipy_name == "betabinom":
            p = np.clip(mean / n, _LEAST_MEAN_CHANCE, 1 - _OFF_BOUND)
            excess = np.clip(x.var() / (n * p * (1 - p)), 1.1, 1 + 0.9 * n) - 1
            guesses = [[n, total * p, total * (1 - p)] for total in (max(n / excess - 1, 0.1), 2.0)]
        elif self.scipy_name == "betanbinom":
            guesses = [[n, a, mean * (a - 1) / n] for a in (3 + n / ratio, 3.0, _NEARLY_NBINOM * n)]
        guesses += [
            [interior_point(p, typical) for p in self.parameters[:-1]]
            for typical in (1.5, mean + 0.5, 1 / (1 + mean))
        ]
        return [np.where(np.isnan(known), [*guess, 0.0], known) for guess in guesses]


class ListedPoints(DiscreteFamily):
    """`rv_discrete(values=(points, probabilities))`."""

    parameters = ()
    points: Floats

    def __init__(self, dist: Any, loc: float) -> None:
        self.name = "listed probabilities"
        self.points, self.masses = np.asarray(dist.xk, float) + loc, np.asarray(dist.pk, float)

    def support(self, theta: Floats) -> Floats:
        return np.tile(self.points[[0, -1]], (len(theta), 1))

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        masses = self.masses[self.index(x).astype(np.intp)] / self.masses.sum()
        return np.log(masses) + np.zeros((len(theta), 1))
