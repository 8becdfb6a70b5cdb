"""The cells of the study that check regressions. statsmodels does the fitting."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.othermod.betareg import BetaModel

import lpsmooth as lp

from .simulate import LEVELS, POWER_REPLICATES, SIZE_REPLICATES

Rng = np.random.Generator
# From a design and its linear predictor to the arguments of `check`.
Problem = Callable[[Rng, Any, Any], tuple[Any, ...]]

_LOG = sm.families.links.Log()
_QUIET = {"disp": 0, "maxiter": 200}


def _glm(y: Any, x: Any, family: Any, **options: Any) -> tuple[Any]:
    return (sm.GLM(y, x, family=family, **options).fit(),)


def _poisson(draw: Callable[[Rng, Any, Any], Any]) -> Problem:
    """`draw` takes the design and the model's mean."""
    return lambda rng, x, eta: _glm(draw(rng, x, np.exp(eta)), x, sm.families.Poisson())


def _linear(error: Callable[[Rng, Any], Any]) -> Problem:
    return lambda rng, x, eta: (sm.OLS(eta + error(rng, x), x).fit(),)


def _nbinom(rng: Rng, mean: Any, size: Any) -> Any:
    return rng.negative_binomial(size, size / (size + mean))


def _weighted(rng: Rng, x: Any, eta: Any) -> tuple[Any]:
    weights = rng.uniform(0.2, 3, len(x))
    return (sm.WLS(rng.normal(eta, weights**-0.5), x, weights).fit(),)


def _exposed(rng: Rng, x: Any, eta: Any) -> tuple[Any]:
    time = rng.uniform(0.2, 2, len(x))
    return _glm(rng.poisson(time * np.exp(eta)), x, sm.families.Poisson(), exposure=time)


def _grouped(precision: float | None) -> Problem:
    def problem(rng: Rng, x: Any, eta: Any) -> tuple[Any]:
        trials, p = rng.integers(2, 20, len(x)), special.expit(eta - 1.5)
        y = rng.binomial(trials, rng.beta(precision * p, precision * (1 - p)) if precision else p)
        return _glm(np.column_stack([y, trials - y]), x, sm.families.Binomial())

    return problem


def _inflated(rng: Rng, x: Any, eta: Any) -> tuple[Any]:
    y = rng.poisson(np.exp(eta)) * (rng.random(len(x)) > 0.25)
    return (sm.ZeroInflatedPoisson(y, x).fit(start_params=[-1, 1, 0, 0, 0], **_QUIET),)


def _beta(rng: Rng, x: Any, eta: Any) -> tuple[Any]:
    mean = special.expit(eta - 1)
    return (BetaModel(rng.beta(12 * mean, 12 * (1 - mean)), x).fit(**_QUIET),)


def _conditional(rng: Rng, x: Any, eta: Any) -> tuple[Any, Any]:
    y = rng.lognormal(eta, 0.5)
    line = np.linalg.lstsq(x, np.log(y), rcond=None)[0]
    params = [*line, np.std(np.log(y) - x @ line)]
    return y, lp.Conditional(lambda p: stats.lognorm(p[-1], scale=np.exp(x @ p[:-1])), params)


NULLS: dict[str, Problem] = {
    "OLS": _linear(lambda rng, x: rng.normal(size=len(x))),
    "WLS": _weighted,
    "gamma": lambda rng, x, eta: _glm(rng.gamma(3, np.exp(eta) / 3), x, sm.families.Gamma(_LOG)),
    "inverse Gaussian": lambda rng, x, eta: _glm(
        rng.wald(np.exp(eta), 15), x, sm.families.InverseGaussian(_LOG)
    ),
    "Poisson with exposure": _exposed,
    "Poisson, ten parameters": lambda rng, x, eta: _glm(
        rng.poisson(np.exp(eta)),
        np.hstack([x, rng.normal(size=(len(x), 6))]),
        sm.families.Poisson(),
    ),
    "negative binomial": lambda rng, x, eta: (
        sm.NegativeBinomial(_nbinom(rng, np.exp(eta), 2), x).fit(**_QUIET),
    ),
    "zero-inflated Poisson": _inflated,
    "binomial with trials": _grouped(None),
    "logistic": lambda rng, x, eta: _glm(
        rng.random(len(x)) < special.expit(2 * eta - 2), x, sm.families.Binomial()
    ),
    "beta": _beta,
    "lognormal, by `Conditional`": _conditional,
}

# Each has n = 200. The first three are against a Poisson.
ALTERNATIVES: dict[str, Problem] = {
    "nbinom, size 10": _poisson(lambda rng, x, mu: _nbinom(rng, mu, 10)),
    "6% extra zeros": _poisson(lambda rng, x, mu: rng.poisson(mu) * (rng.random(len(x)) > 0.06)),
    "binomial, p about 0.25": _poisson(
        lambda rng, x, mu: rng.binomial(np.ceil(4 * mu).astype(int), mu / np.ceil(4 * mu))
    ),
    "Poisson, 2% of means times 4": _poisson(
        lambda rng, x, mu: rng.poisson(mu * np.where(rng.random(len(x)) < 0.02, 4, 1))
    ),
    "Poisson, half the zeros made 1": _poisson(
        lambda rng, x, mu: np.maximum(rng.poisson(mu), rng.random(len(x)) < 0.5)
    ),
    "Poisson, an omitted square": _poisson(
        lambda rng, x, mu: rng.poisson(mu * np.exp(0.12 * (x[:, 1] ** 2 - 1)))
    ),
    "beta-binomial against binomial": _grouped(30),
    "OLS, t(5) errors": _linear(lambda rng, x: rng.standard_t(5, len(x))),
    "OLS, gamma(12) errors": _linear(lambda rng, x: rng.gamma(12, 0.3, len(x))),
    "lognormal against gamma": lambda rng, x, eta: _glm(
        rng.lognormal(eta, 0.7), x, sm.families.Gamma(_LOG)
    ),
}
# The power of Legendre scores alone on those three, which `check` must come within 0.1 of.
LEGENDRE_POWER = dict(zip(ALTERNATIVES, (0.63, 0.51, 0.66), strict=False))

# Followed along the first covariate, with n = 200, and whether anything does change along it.
TRENDS: dict[str, tuple[Problem, bool]] = {
    "OLS, an omitted square": (_linear(lambda rng, x: rng.normal(0.3 * x[:, 1] ** 2)), True),
    "Poisson, an omitted square": (
        _poisson(lambda rng, x, mu: rng.poisson(mu * np.exp(0.15 * (x[:, 1] ** 2 - 1)))),
        True,
    ),
    "OLS, a growing variance": (
        _linear(lambda rng, x: rng.normal(0, np.exp(0.25 * x[:, 1]))),
        True,
    ),
    "OLS, right": (NULLS["OLS"], False),
    "Poisson, right": (_exposed, False),
    "OLS, t(3) errors throughout": (_linear(lambda rng, x: rng.standard_t(3, len(x))), False),
}


def problems(name: str, problem: Problem, n: int, samples: int) -> Iterator[tuple[Any, Any]]:
    """The design and the arguments of `check`. The predictor is 1 + 0.4 a - 0.3 b + 0 c."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), n])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(samples):
            x = sm.add_constant(rng.standard_normal((n, 3)))
            yield x, problem(rng, x, x @ [1, 0.4, -0.3, 0])


def _check(arguments: tuple[Any, ...], seeds: Rng, count: int) -> lp.Check:
    return lp.check(*arguments, n_resamples=count, rng=seeds, workers=1)


def regression_size(name: str, n: int, samples: int) -> dict[str, Any]:
    seeds, pvalues, refused = np.random.default_rng(n), [], 0
    for _, arguments in problems(name, NULLS[name], n, samples):
        try:
            pvalues.append(_check(arguments, seeds, SIZE_REPLICATES).pvalue)
        except ValueError:  # statsmodels' own fit failed
            refused += 1
    rejected = [int(np.sum(np.array(pvalues) <= level + 1e-12)) for level in LEVELS]
    return {"tested": len(pvalues), "rejected": rejected, "refused": refused}


def _peers(result: lp.Check, rng: Rng) -> dict[str, float]:
    """Kolmogorov and Smirnov's test of randomised quantile residuals; Pearson's dispersion; and
    van den Broek's score test for extra zeros."""
    state = result._checked.state
    intervals, rows = state.seen.intervals, state.rows
    found = {
        "KS": stats.kstest(
            intervals.below + rng.random(len(rows)) * intervals.mass, "uniform"
        ).pvalue
    }
    if rows.law.discrete:
        spare = stats.chi2(len(rows) - result._checked.n_fitted)
        pearson = np.sum(state.residuals(state.seen) ** 2)
        found["dispersion"] = 2 * min(spare.cdf(pearson), spare.sf(pearson))
    if rows.kind == "poisson":
        score = np.sum((rows.y == 0) / state.zero_chance - 1)
        variance = np.sum(1 / state.zero_chance - 1) - rows.y.sum()
        found["zero inflation"] = stats.chi2.sf(score**2 / variance, 1)
    return found


def regression_power(name: str, samples: int) -> dict[str, float]:
    seeds, pvalues = np.random.default_rng(0), []
    for _, arguments in problems(name, ALTERNATIVES[name], 200, samples):
        result = _check(arguments, seeds, POWER_REPLICATES)
        pvalues.append({**_peers(result, seeds), "check": result.pvalue})
    return {test: float(np.mean([p[test] <= 0.05 + 1e-12 for p in pvalues])) for test in pvalues[0]}


def regression_trend(name: str, samples: int) -> list[int]:
    """How many samples `along` rejects, and how many there were."""
    seeds, found = np.random.default_rng(0), problems(name, TRENDS[name][0], 200, samples)
    pvalues = [
        _check(arguments, seeds, SIZE_REPLICATES).along(x[:, 1]).pvalue for x, arguments in found
    ]
    return [int(np.sum(np.array(pvalues) <= 0.05 + 1e-12)), samples]
