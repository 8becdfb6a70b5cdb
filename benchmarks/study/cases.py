"""The nulls and alternatives of the study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

Draw = Callable[[np.random.Generator, Any], Any]


@dataclass(frozen=True)
class Case:
    model: Any
    draw: Draw


def of(dist: Any) -> Draw:
    return lambda rng, size: dist.rvs(size, random_state=rng)


def normal(mean: float = 0.0, sd: float = 1.0) -> Draw:
    return lambda rng, size: rng.normal(mean, sd, size)


def poisson(mean: float) -> Draw:
    return lambda rng, size: rng.poisson(mean, size)


def exponential(rng: np.random.Generator, size: Any) -> Any:
    return rng.exponential(size=size)


def uniform(rng: np.random.Generator, size: Any) -> Any:
    return rng.random(size)


def mixed(share: float, some: Draw, rest: Draw) -> Draw:
    return lambda rng, size: np.where(rng.random(size) < share, some(rng, size), rest(rng, size))


def by_inversion(grid: Any, cdf: Any) -> Draw:
    return lambda rng, size: np.interp(rng.random(size), cdf / cdf[-1], grid)


def cosine(j: int, a: float) -> Draw:
    u = np.linspace(0, 1, 20001)
    return by_inversion(u, u + a * np.sin(j * np.pi * u) / (j * np.pi))


def heaped(rng: np.random.Generator, size: Any) -> Any:
    x = rng.poisson(8, size)
    return np.where(rng.random(size) < 0.2, 5 * np.rint(x / 5), x)


def quadratic(x: Any) -> Any:
    return 4.576 - 0.317 * x + 0.00567 * x**2


def binned(rng: np.random.Generator, size: Any) -> lp.Binned:
    edges = [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, np.inf]
    return lp.Binned(edges, np.histogram(exponential(rng, size), edges)[0])


def rounded(rng: np.random.Generator, size: Any) -> lp.Rounded:
    return lp.Rounded(np.rint(2 * rng.normal(size=size)) / 2, 0.5)


def censored(rng: np.random.Generator, size: Any) -> lp.Censored:
    """Three quarters of the values are censored."""
    return lp.Censored(exponential(rng, size), right=-np.log(0.75))


def zero_truncated(rng: np.random.Generator, size: Any) -> Any:
    return stats.poisson.ppf(rng.uniform(np.exp(-2), 1, size), 2)


_X = np.linspace(0, 30, 100001)

NULLS = {
    "normal, specified": Case(stats.norm(), normal()),
    "normal, fitted": Case("norm", normal()),
    "exponential, fitted": Case("expon", exponential),
    "Weibull(1.5), fitted": Case("weibull_min", lambda rng, size: rng.weibull(1.5, size)),
    "binomial(12, 0.3), specified": Case(
        stats.binom(12, 0.3), lambda rng, size: rng.binomial(12, 0.3, size)
    ),
    "Poisson(4), fitted": Case("poisson", poisson(4)),
    "Poisson(0.3), fitted": Case("poisson", poisson(0.3)),
    "nbinom(2, 0.5), fitted": Case("nbinom", lambda rng, size: rng.negative_binomial(2, 0.5, size)),
    "binned exponential, specified": Case(stats.expon(), binned),
    "rounded normal, specified": Case(stats.norm(), rounded),
    "censored exponential, specified": Case(stats.expon(), censored),
    "quadratic formula, specified": Case(
        lp.Model.from_pdf(quadratic, (0, 30)),
        by_inversion(_X, 4.576 * _X - 0.317 * _X**2 / 2 + 0.00567 * _X**3 / 3),
    ),
}

# These are refitted on tables.
FITTED_FORMS = {
    "binned exponential, fitted": Case("expon", binned),
    "rounded normal, fitted": Case("norm", rounded),
    "censored exponential, fitted": Case("expon", censored),
    "exponential with 40% zeros, fitted": Case(
        lp.Model.with_atom("expon"), mixed(0.4, poisson(0), exponential)
    ),
    "zero-truncated Poisson(2), fitted": Case(
        lp.Model("poisson", support=(1, np.inf)), zero_truncated
    ),
    "normal above 1, mean fitted": Case(
        lp.Model("norm", fixed={"scale": 1}, support=(1, np.inf)), of(stats.truncnorm(1, np.inf))
    ),
    "exponential formula, fitted": Case(
        lp.Model.from_pdf(lambda x, rate: np.exp(-rate * x), (0, np.inf), start={"rate": 1.0}),
        exponential,
    ),
}
# So are these, which have a heavy tail, a corner, a cliff and a moving end.
AWKWARD = {
    "Cauchy, fitted": Case("cauchy", of(stats.cauchy())),
    "Laplace, fitted": Case("laplace", of(stats.laplace())),
    "Pareto(2.5), fitted": Case("pareto", of(stats.pareto(2.5))),
    "three-parameter Weibull(2.5), fitted": Case(
        lp.Model("weibull_min", free=["loc"]), of(stats.weibull_min(2.5))
    ),
}

GROUPS = {
    "normal, fitted": Case("norm", normal()),
    "exponential, fitted": Case("expon", exponential),
    "uniform": Case(stats.uniform(), uniform),
    "Poisson, fitted": Case("poisson", poisson(1)),
}

ALTERNATIVES: dict[str, dict[str, Draw]] = {
    "normal, fitted": {
        "t(5)": of(stats.t(5)),
        "logistic": of(stats.logistic()),
        "gamma(10)": of(stats.gamma(10)),
        "beta(2, 2)": of(stats.beta(2, 2)),
        "even mix of N(-1.25, 1), N(1.25, 1)": mixed(0.5, normal(-1.25), normal(1.25)),
        "10% N(1, 0.1)": mixed(0.1, normal(1, 0.1), normal()),
        "5% N(0, 3)": mixed(0.05, normal(0, 3), normal()),
    },
    "exponential, fitted": {
        "Weibull(1.2)": of(stats.weibull_min(1.2)),
        "gamma(0.8)": of(stats.gamma(0.8)),
        "lognormal(0, 1)": of(stats.lognorm(1)),
        "Lomax(5)": of(stats.lomax(5)),
        "half-normal": of(stats.halfnorm()),
        "12% N(1.5, 0.1)": mixed(0.12, normal(1.5, 0.1), exponential),
    },
    "uniform": {
        "1 + 0.35 cos(pi u)": cosine(1, 0.35),
        "1 + 0.4 cos(2 pi u)": cosine(2, 0.4),
        "1 + 0.5 cos(4 pi u)": cosine(4, 0.5),
        "1 + 0.6 cos(7 pi u)": cosine(7, 0.6),
        "beta(1.5, 1.5)": of(stats.beta(1.5, 1.5)),
        "15% N(0.5, 0.03)": mixed(0.15, normal(0.5, 0.03), uniform),
    },
    "Poisson, fitted": {
        "overdispersed: nbinom(10, 0.71)": of(stats.nbinom(10, 0.71)),
        "overdispersed: nbinom(2, 0.75)": of(stats.nbinom(2, 0.75)),
        "underdispersed: binomial(12, 0.3)": of(stats.binom(12, 0.3)),
        "underdispersed: binomial(4, 0.3)": of(stats.binom(4, 0.3)),
        "5% extra zeros on Poisson(4)": mixed(0.05, poisson(0), poisson(4)),
        "20% extra zeros on Poisson(1.5)": mixed(0.2, poisson(0), poisson(1.5)),
        "20% of Poisson(8) heaped on fives": heaped,
        "even mix of Poisson(3), Poisson(5.5)": mixed(0.5, poisson(3), poisson(5.5)),
    },
}


def thinned(rest: Draw, low: float, high: float, share: float = 1.0) -> Draw:
    """With a share of the values between two limits lost."""

    def draw(rng: np.random.Generator, size: Any) -> Any:
        x = rest(rng, 2 * size)
        return x[(x < low) | (x > high) | (rng.random(len(x)) > share)][:size]

    return draw


# Tails, outliers and narrow features at n = 500, with the group of their null. Each is as strong as
# gives the best classical test a power of 0.7 to 0.9.
SHARP: dict[str, tuple[str, Draw]] = {
    "t(8)": ("normal, fitted", of(stats.t(8))),
    "1% N(0, 4)": ("normal, fitted", mixed(0.01, normal(0, 4), normal())),
    "light tails: gennorm(3)": ("normal, fitted", of(stats.gennorm(3))),
    "60% lost from 0.2 to 0.5": ("normal, fitted", thinned(normal(), 0.2, 0.5, 0.6)),
    "4% with mean 4": ("exponential, fitted", mixed(0.04, of(stats.expon(0, 4)), exponential)),
    "all lost below 0.012": ("exponential, fitted", thinned(exponential, 0, 0.012)),
    "6% N(0.5, 0.02)": ("exponential, fitted", mixed(0.06, normal(0.5, 0.02), exponential)),
    "5% N(0.22, 0.01)": ("uniform", mixed(0.05, normal(0.22, 0.01), uniform)),
}

# Misfits under which the standard errors are checked, with the options of the test.
SPREADS: dict[str, tuple[Case, dict[str, Any]]] = {
    "N(0.2, 1.2) against N(0, 1), m = 4, all terms": (
        Case(stats.norm(), normal(0.2, 1.2)),
        {"m": 4, "selection": None},
    ),
    "gamma(8) against a fitted normal, m = 4, all terms": (
        Case("norm", of(stats.gamma(8))),
        {"m": 4, "selection": None},
    ),
    "N(0.2, 1.2) against N(0, 1), BIC": (Case(stats.norm(), normal(0.2, 1.2)), {}),
    "N(0.2, 1.2) against N(0, 1), adaptive": (
        Case(stats.norm(), normal(0.2, 1.2)),
        {"selection": "adaptive"},
    ),
    "binomial(15, 0.5) against Poisson(7.5), m = 4, all terms": (
        Case(stats.poisson(7.5), of(stats.binom(15, 0.5))),
        {"m": 4, "selection": None},
    ),
}

BUMP_AT = 1.0
BUMP = Case("expon", mixed(0.06, normal(BUMP_AT, 0.1), exponential))
_TWO_NORMALS = lp.Model.mixture("norm", "norm")
MIXTURES = {
    "two normals, apart": Case(_TWO_NORMALS, mixed(0.35, of(stats.norm(4)), of(stats.norm()))),
    "two normals, one centre": Case(
        _TWO_NORMALS, mixed(0.3, of(stats.norm(0, 4)), of(stats.norm()))
    ),
    "a bump on an exponential": Case(
        lp.Model.mixture("expon", "norm"), mixed(0.15, of(stats.norm(2, 0.1)), of(stats.expon()))
    ),
    "two Poissons": Case(
        lp.Model.mixture("poisson", "poisson"),
        mixed(0.4, of(stats.poisson(2)), of(stats.poisson(8))),
    ),
    "two normals, where one is the truth": Case(_TWO_NORMALS, of(stats.norm())),
}
