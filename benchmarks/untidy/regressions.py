"""Regressions, which statsmodels fits, and the misfit along a covariate that has no effect."""

from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.discrete.truncated_model import (
    HurdleCountModel,
    TruncatedLFNegativeBinomialP,
    TruncatedLFPoisson,
)
from statsmodels.miscmodels.ordinal_model import OrderedModel

from .designs import Design, UnfittedError

_FAMILIES = "normal", "gamma", "Poisson", "binomial", "binary", "negative binomial"
_LEVELS, _FEW_LEVELS = 120, 6  # of a factor, at about the most
_LOG = sm.families.links.Log()


def _levels(design: Design, n: int, most: int) -> Any:
    """Each row's level of a factor."""
    rng = design.rng
    how = design.trait(
        "no factor", "a few levels", "levels seen once", "levels seen twice", "long-tailed levels",
        "tiny groups",
    )  # fmt: skip
    rare = min(round(n * rng.uniform(0.05, 0.4)), most)
    if how in ("levels seen once", "levels seen twice"):
        own = np.arange(rare) // (1 + (how == "levels seen twice"))
        return np.append(own + 3, rng.integers(0, 3, n - rare))
    if how == "long-tailed levels":
        return rng.zipf(rng.uniform(1.3, 2), n).clip(max=most + most // 4)
    if how == "tiny groups":
        return np.arange(n) // max(rng.integers(2, 6), n // (most - most // 6))
    return rng.integers(0, 1 if how == "no factor" else 4, n)


def _predictor(design: Design, n: int, levels: int = _LEVELS) -> tuple[Any, Any]:
    """The design matrix, and a linear predictor near 0."""
    rng, level = design.rng, np.unique(_levels(design, n, levels), return_inverse=True)[1]
    how = design.trait("normal covariates", "high leverage", "discrete covariates")
    shape = n, rng.integers(1, 2 + min(n // 15, 5))
    x = rng.integers(0, 3, shape) - 1.0 if how == "discrete covariates" else rng.normal(size=shape)
    x = np.sinh(1.2 * x) if how == "high leverage" else x
    effect = x @ rng.normal(0, 0.4, shape[1])
    effect /= max(np.abs(effect).max() / 2.5, 1.0)
    dummies = np.eye(level.max() + 1)[level]
    return np.hstack([dummies, x]), dummies @ rng.normal(0, 0.5, level.max() + 1) + effect


def _recorded(design: Design, y: Any, spread: float) -> Any:
    if not design.maybe("rounded response", 0.4):
        return y
    step = spread * design.between(0.05, 1.2)
    return step * np.rint(y / step)


def _mean(design: Design) -> float:
    extreme = design.maybe("extreme mean", 0.35)
    return design.between(*design.pick([(0.1, 0.5), (100, 1e5)]) if extreme else (0.7, 20))


def _fit(design: Design, family: str, x: Any, eta: Any) -> Any:
    rng, n, families = design.rng, len(eta), sm.families
    if family == "normal":
        weights = rng.uniform(0.3, 3, n) if design.maybe("weights", 0.25) else np.ones(n)
        return sm.WLS(_recorded(design, rng.normal(2 * eta, weights**-0.5), 1.0), x, weights).fit()
    if family == "gamma":
        shape, mean = design.between(0.7, 30), _mean(design) * np.exp(eta)
        y = rng.gamma(shape, mean / shape)
        y = _recorded(design, y, mean.min() * shape**-0.5) if shape > 12 else y
        return sm.GLM(y, x, families.Gamma(_LOG)).fit()
    if family in ("binomial", "binary"):
        trials = (
            np.ones(n, dtype=int)
            if family == "binary"
            else rng.integers(1, design.pick([4, 12, 200]), n)
        )
        y = rng.binomial(trials, special.expit(eta - 2.5 * design.maybe("rare events", 0.3)))
        return sm.GLM(np.column_stack([y, trials - y]), x, families.Binomial()).fit()
    time = rng.uniform(0.1, 3, n) if design.maybe("exposure", 0.3) else np.ones(n)
    mean, size = _mean(design) * time * np.exp(eta), design.between(0.7, 10)
    if family == "Poisson":
        return sm.GLM(rng.poisson(mean), x, families.Poisson(), exposure=time).fit()
    y = rng.negative_binomial(size, size / (size + mean))
    start = sm.GLM(y, x, families.NegativeBinomial(alpha=1 / size), exposure=time).fit(maxiter=15)
    model = sm.NegativeBinomial(y, x, exposure=time)
    return model.fit(np.append(start.params, 1 / size), maxiter=300, disp=0)


def _cut_counts(design: Design, x: Any, eta: Any) -> Any:
    rng, hurdle = design.rng, design.trait("hurdle", "truncated") == "hurdle"
    mean, size = design.between(0.7, 100) * np.exp(eta), design.between(1, 10)
    wide = design.trait("Poisson", "negative binomial") != "Poisson"
    law = stats.nbinom(size, size / (size + mean)) if wide else stats.poisson(mean)
    y = law.isf(law.sf(0) * rng.random(len(x))).clip(1)
    start = np.append(np.linalg.lstsq(x, np.log(mean), rcond=None)[0], [1 / size] if wide else [])
    if not hurdle:
        return (TruncatedLFNegativeBinomialP if wide else TruncatedLFPoisson)(y, x), start
    crossing = design.between(0.4, 2) * np.exp(-eta / 2)
    y *= rng.random(len(x)) > np.exp(-crossing)
    start = np.append(np.linalg.lstsq(x, np.log(crossing), rcond=None)[0], start)
    return HurdleCountModel(y, x, dist="negbin" if wide else "poisson"), start


def _categories(design: Design, x: Any, eta: Any) -> Any:
    link = design.trait("ordered logit", "ordered probit").split()[1]
    error = stats.logistic if link == "logit" else stats.norm
    cuts = error.ppf(np.sort(design.rng.uniform(0.03, 0.97, design.rng.integers(1, 7))))
    y = np.searchsorted(cuts, 2 * eta + error.rvs(size=len(x), random_state=design.rng))
    return OrderedModel(y, x[:, 1:], distr=link), None


def cut_or_ordered(design: Design) -> dict[str, float]:
    """With few levels and from the truth, since statsmodels fits these by general optimisers."""
    x, eta = _predictor(design, design.size(30, 1500), _FEW_LEVELS)
    try:
        model, start = design.pick([_cut_counts, _cut_counts, _categories])(design, x, eta)
        fit = model.fit(start, method="bfgs", maxiter=300, gtol=1e-4, disp=0)
    except (ValueError, OverflowError, np.linalg.LinAlgError) as error:
        raise UnfittedError from error
    if not np.all(fit.mle_retvals["converged"]):
        raise UnfittedError
    result = design.check(fit)
    return {"hurdle, truncated or ordered": result.pvalue, **_along(design, result, "along")}


def _covariate(design: Design, n: int) -> Any:
    how = design.pick(["a normal", "a skewed variable", "rare levels"])
    if how == "rare levels":
        return how, pd.Categorical(design.rng.zipf(1.5, n).clip(max=30))
    x = design.rng.normal(size=n)
    return how, x if how == "a normal" else np.exp(1.5 * x)


def _along(design: Design, result: Any, name: str) -> dict[str, float]:
    how, x = _covariate(design, result.n)
    try:
        return {f"{name} {how}": result.along(x).pvalue}
    except ValueError as error:
        if "nothing" not in str(error):
            raise
        return {}


def regression(design: Design) -> dict[str, float]:
    family, (x, eta) = design.trait(*_FAMILIES), _predictor(design, design.size(15, 1500))
    try:
        fit = _fit(design, family, x, eta)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise UnfittedError from error
    if not getattr(fit, "mle_retvals", {}).get("converged", getattr(fit, "converged", True)):
        raise UnfittedError
    result = design.check(fit)
    return {"regression": result.pvalue, **_along(design, result, "along")}


def misfit(design: Design) -> dict[str, float]:
    """The model is wrong, but alike in every row."""
    n, rng = design.size(30, 1500), design.rng
    x = sm.add_constant(rng.normal(size=n))
    how = design.trait("skewed errors", "heavy tails", "overdispersed counts")
    if how == "overdispersed counts":
        y = rng.negative_binomial(1, 1 / (1 + np.exp(1 + 0.3 * x[:, 1])))
        fit = sm.GLM(y, x, sm.families.Poisson()).fit()
    else:
        errors = rng.lognormal(size=n) if how == "skewed errors" else rng.standard_t(3, n)
        fit = sm.OLS(x[:, 1] + errors, x).fit()
    return _along(design, design.check(fit), "a misfit along")


def predictions(design: Design) -> dict[str, float]:
    eta, family = (
        design.rng.normal(size=design.size(10, 3000)),
        design.trait("normal", "gamma", "Poisson"),
    )
    if family == "Poisson":
        law = stats.poisson(_mean(design) * np.exp(eta))
        return {"predictions": design.check(law.rvs(random_state=design.rng), law).pvalue}
    law = (
        stats.norm(eta)
        if family == "normal"
        else stats.gamma(design.between(1, 9), 0, np.exp(eta / 3))
    )
    y = _recorded(design, law.rvs(random_state=design.rng), float(law.std().min()))
    return {"predictions": design.check(y, law).pvalue}
