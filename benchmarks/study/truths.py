"""Misfits whose truth is known exactly, for judging findings, corrections and intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

import lpsmooth as lp


@dataclass(frozen=True)
class Mixture:
    """A share from one frozen distribution, and the rest from another."""

    share: float
    some: Any
    rest: Any

    def rvs(self, size: Any, random_state: np.random.Generator) -> Any:
        draws = (part.rvs(size, random_state=random_state) for part in (self.some, self.rest))
        return np.where(random_state.random(size) < self.share, *draws)

    def _mixed(self, method: str, x: Any) -> Any:
        some, rest = (getattr(part, method)(x) for part in (self.some, self.rest))
        return self.share * some + (1 - self.share) * rest

    def cdf(self, x: Any) -> Any:
        return self._mixed("cdf", x)

    def sf(self, x: Any) -> Any:
        return self._mixed("sf", x)

    def logpdf(self, x: Any) -> Any:
        return np.log(self._mixed("pdf", x))

    def ppf(self, q: float) -> float:
        return optimize.brentq(lambda x: self.cdf(x) - q, self.some.ppf(q), self.rest.ppf(q))


@dataclass(frozen=True)
class Misfit:
    """n values from `truth`, recorded with bins or a lower limit if given, against `model`."""

    truth: Any
    model: Any
    n: int
    edges: tuple[float, ...] = ()
    left: float | None = None

    def record(self, x: Any) -> Any:
        if self.edges:
            return lp.Binned(self.edges, np.histogram(x, self.edges)[0])
        return x if self.left is None else lp.Censored(x, left=self.left)

    def log_likelihoods(self, dist: Any, x: Any) -> Any:
        """Of each value as it would be recorded."""
        if self.edges:
            return np.log(-np.diff(dist.sf(self.edges)))[np.digitize(x, self.edges) - 1]
        own: Callable[[Any], Any] = dist.logpmf if x.dtype.kind == "i" else dist.logpdf
        if self.left is None:
            return own(x)
        return np.where(x <= self.left, np.log(dist.cdf(self.left)), own(x))


_BINS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, np.inf)
_COUNTS = Misfit(stats.nbinom(1, 0.2), "poisson", 600)
_SKEWED = Misfit(stats.gamma(4), "norm", 1000)
_BINNED = Misfit(stats.lognorm(0.8), "gamma", 2000, edges=_BINS)
_TWO_MODES = Misfit(Mixture(0.35, stats.norm(4, 1), stats.norm()), "norm", 1000)

FINDINGS = {
    "nbinom(1, 0.2) against poisson": _COUNTS,
    "exponential with 5% N(1, 0.02) against expon": Misfit(
        Mixture(0.05, stats.norm(1, 0.02), stats.expon()), "expon", 5000
    ),
    "normal with 3% N(5, 0.5) against norm": Misfit(
        Mixture(0.03, stats.norm(5, 0.5), stats.norm()), "norm", 1000
    ),
    "gamma(4) against norm": _SKEWED,
    "t(4) against norm": Misfit(stats.t(4), "norm", 1000),
    "normal with 35% N(4, 1) against norm": _TWO_MODES,
    "Poisson(4) with 10% zeros against poisson": Misfit(
        Mixture(0.1, stats.poisson(0), stats.poisson(4)), "poisson", 500
    ),
    "binned lognormal(0.8) against gamma": _BINNED,
    "censored Weibull(1.4) against expon": Misfit(stats.weibull_min(1.4), "expon", 500, left=0.3),
    "N(0.15, 1.1) against N(0, 1)": Misfit(stats.norm(0.15, 1.1), stats.norm(), 1000),
}

CORRECTIONS = {
    "t(3) against norm": Misfit(stats.t(3), "norm", 2000),
    "lognormal(1.2) against gamma": Misfit(stats.lognorm(1.2), "gamma", 2000),
    "gamma(4) against norm": _SKEWED,
    "nbinom(1, 0.2) against poisson": _COUNTS,
    "Pareto(1.5) against lognorm": Misfit(stats.pareto(1.5), "lognorm", 2000),
    "betanbinom(3, 4, 6) against nbinom": Misfit(stats.betanbinom(3, 4, 6), "nbinom", 2000),
    "binned lognormal(0.8) against gamma": _BINNED,
    "censored lognormal(1) against gamma": Misfit(stats.lognorm(1), "gamma", 2000, left=0.5),
    "gamma(2) against lognorm": Misfit(stats.gamma(2), "lognorm", 1000),
    "normal with 35% N(4, 1) against norm": _TWO_MODES,
}

INTERVALS = {
    "norm": {"loc": 10, "scale": 2},
    "gamma": {"a": 2, "scale": 3},
    "weibull_min": {"c": 1.5, "scale": 4},
    "lognorm": {"s": 1, "scale": 5},
    "genextreme": {"c": -0.1, "loc": 30, "scale": 8},
}
