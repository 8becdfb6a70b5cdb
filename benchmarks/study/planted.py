"""Data with one known cause of misfit. A regression has covariates a and b, and a response y."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

Draw = Callable[[np.random.Generator, Any], Any]  # from the mean's linear part, and a and b


@dataclass(frozen=True)
class Planted:
    """`errors` are mistyped values, which go in the first rows, and are not in fresh data."""

    group: str
    cause: str
    sign: int  # 0 if either will do
    model: Any
    draw: Draw
    n: int = 400
    errors: tuple[float, ...] = ()
    step: float = 0.0  # between inspections


def _from(dist: Any) -> Draw:
    return lambda rng, x: dist.rvs(len(x["a"]), random_state=rng)


def _mixed(share: float, some: Any, rest: Any) -> Draw:
    return lambda rng, x: np.where(
        rng.random(len(x["a"])) < share, _from(some)(rng, x), _from(rest)(rng, x)
    )


def _heaped(rng: np.random.Generator, x: Any) -> Any:
    y = rng.poisson(30, len(x["a"]))
    return np.where(rng.random(len(y)) < 0.4, 5 * np.rint(y / 5), y)


def line(x: Any) -> Any:
    """The linear part of every true model."""
    return 0.5 * x["a"] + 0.3 * x["b"]


def _plus(errors: Draw, scale: Any = lambda x: 1.0, more: Any = lambda x: 0.0) -> Draw:
    return lambda rng, x: 2 * line(x) + more(x) + scale(x) * errors(rng, x)


def _counts(size: float = np.inf, zeros: float = 0.0, bend: float = 0.0) -> Draw:
    def draw(rng: np.random.Generator, x: Any) -> Any:
        mean = np.exp(1.2 + line(x) + bend * x["a"] ** 2)
        mean = mean * (rng.gamma(size, 1 / size, len(mean)) if size < np.inf else 1.0)
        return rng.poisson(mean) * (rng.random(len(mean)) >= zeros)

    return draw


def _events(odds: Any) -> Draw:
    return lambda rng, x: rng.binomial(1, special.expit(odds(x)))


def _clumped(rng: np.random.Generator, x: Any) -> Any:
    chance = special.expit(line(x))
    return rng.binomial(10, rng.beta(8 * chance, 8 * (1 - chance)))


_NORMAL, _SKEWED = _from(stats.norm()), stats.gamma(5, -(5**0.5), 5**-0.5)
_ZERO, _TWO_GROUPS = stats.poisson(0), _mixed(0.4, stats.norm(2.4), stats.norm(-1.6))
_SAMPLES = {
    "gamma as normal": ("skew", 1, "norm", _from(stats.gamma(5))),
    "lognormal as gamma": ("skew", 1, "gamma", _from(stats.lognorm(0.8))),
    "Weibull as lognormal": ("skew", -1, "lognorm", _from(stats.weibull_min(2))),
    "t(4) as normal": ("tails", 1, "norm", _from(stats.t(4))),
    "beta(2, 2) as normal": ("tails", -1, "norm", _from(stats.beta(2, 2))),
    "gamma as exponential": ("spread", -1, "expon", _from(stats.gamma(1.6))),
    "negative binomial as Poisson": ("spread", 1, "poisson", _from(stats.nbinom(4, 0.45))),
    "binomial as Poisson": ("spread", -1, "poisson", _from(stats.binom(12, 0.4))),
    "extra zeros, Poisson": ("zeros", 1, "poisson", _mixed(0.1, _ZERO, stats.poisson(4))),
    "extra zeros, negative binomial": (
        "zeros",
        1,
        "nbinom",
        _mixed(0.15, _ZERO, stats.nbinom(4, 0.35)),
    ),
    "extra zeros, exponential": ("zeros", 1, "expon", _mixed(0.12, _ZERO, stats.expon())),
    "two mistyped values": ("outliers", 1, "gamma", _from(stats.gamma(4)), 400, (35, 50)),
    "two groups": ("bump", 1, "norm", _TWO_GROUPS),
    "a narrow bump": ("bump", 1, "expon", _mixed(0.06, stats.norm(1.5, 0.05), stats.expon()), 1000),
    "heaps at fives": ("heaps", 1, "poisson", _heaped),
    "a shifted normal": ("shift", 1, stats.norm(), _from(stats.norm(0.3))),
}
_REGRESSIONS = {
    "skewed errors": ("skew", 1, "norm", _plus(_from(_SKEWED))),
    "Laplace errors": ("tails", 1, "norm", _plus(_from(stats.laplace()))),
    "growing spread": ("uneven_spread", 1, "norm", _plus(_NORMAL, lambda x: np.exp(0.45 * x["a"]))),
    "a missing square": ("trend", 0, "norm", _plus(_NORMAL, more=lambda x: 0.35 * x["a"] ** 2)),
    "three outlying rows": ("outliers", 0, "norm", _plus(_NORMAL), 400, (6, -6, 6)),
    "a missing group": ("bump", 1, "norm", _plus(_TWO_GROUPS)),
    "overdispersed counts": ("spread", 1, "poisson", _counts(4)),
    "extra zeros in counts": ("zeros", 1, "poisson", _counts(zeros=0.15)),
    "a missing square in counts": ("trend", 0, "poisson", _counts(bend=-0.18)),
    "one wild count": ("outliers", 1, "poisson", _counts(), 400, (990,)),
    "extra zeros in overdispersed counts": ("zeros", 1, "nbinom", _counts(4, 0.25), 1000),
    "clumped trials": ("spread", 1, "binom", _clumped),
    "a missing square in 0/1": (
        "trend",
        0,
        "logit",
        _events(lambda x: 2 * line(x) + 0.6 * x["a"] ** 2 - 1),
        1000,
    ),
}
_PREDICTIONS = {
    "too low": ("shift", 1, "norm", _plus(_NORMAL, more=lambda x: 0.4)),
    "too narrow": ("spread", 1, "norm", _plus(_NORMAL, lambda x: 1.4)),
    "not skewed enough": ("skew", -1, "norm", _plus(_from(_SKEWED), lambda x: -1.0)),
    "too light in the tails": ("tails", 1, "norm", _plus(_from(stats.laplace(0, 0.5**0.5)))),
    "too even": (
        "uneven_spread",
        1,
        "norm",
        _plus(_NORMAL, lambda x: np.exp(0.6 * line(x) - 0.12)),
    ),
    "too steep": ("trend", 0, "norm", _plus(_NORMAL, more=lambda x: -0.6 * line(x))),
    "Poisson, too narrow": ("spread", 1, "poisson", _counts(4)),
    "overconfident chances": ("trend", 0, "logit", _events(line), 1000),
}
_LIFETIMES = {
    "wear as exponential": ("spread", -1, "expon", _from(stats.weibull_min(1.5))),
    "lognormal as Weibull": ("skew", 1, "weibull_min", _from(stats.lognorm(0.9))),
    "Weibull as lognormal, censored": ("skew", -1, "lognorm", _from(stats.weibull_min(1.5))),
    "heavy tails as lognormal": (
        "tails",
        1,
        "lognorm",
        lambda rng, x: np.exp(0.4 * rng.laplace(size=len(x["a"]))),
    ),
    "a mistyped time": ("outliers", 1, "weibull_min", _from(stats.weibull_min(2)), 400, (12,)),
    "early failures": (
        "bump",
        1,
        "weibull_min",
        _mixed(0.15, stats.lognorm(0.3, 0, 0.1), stats.weibull_min(3)),
    ),
    "wear, inspected": ("spread", -1, "expon", _from(stats.weibull_min(1.5)), 400, (), 0.3),
}
_GROUPS = {
    "sample": _SAMPLES,
    "regression": _REGRESSIONS,
    "predictions": _PREDICTIONS,
    "lifetimes": _LIFETIMES,
}
CASES = {
    name: Planted(group, *own) for group, cases in _GROUPS.items() for name, own in cases.items()
}
