"""Linear and generalised linear models."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._base.types import Floats
from ....regressions import Predictor, Regression, fitted_constant
from ..parts import QUASI, Adapter, linked, offset_of

_GLM_KINDS = {
    "Gaussian": "norm",
    "Gamma": "gamma",
    "InverseGaussian": "invgauss",
    "Poisson": "poisson",
    "NegativeBinomial": "nbinom",
    "Binomial": "binom",
}
_SAME_SCALE = 1e-6  # relative


def _fixed_scale(result: Any) -> float | None:
    declared = getattr(result, "cov_type", "") in ("fixed scale", "fixed_scale")
    return float(result.cov_kwds.get("scale", 1.0)) if declared else None


def _least_squares(result: Any, model: Any, params: Floats) -> Regression:
    y, weight = model.endog, np.asarray(getattr(model, "weights", 1.0), dtype=float)
    if y.ndim != 1:
        raise ValueError(f"data is a fit of {y.shape[1]} responses at once; check one at a time")
    mean, used = model.exog @ params, weight + 0 * y != 0
    dispersion = fitted_constant(np.sum(weight * (y - mean) ** 2) / used.sum(), len(y))
    fit = Regression("norm", y, Predictor(mean, model.exog), dispersion, weight=weight)
    if (scale := _fixed_scale(result)) is not None:
        return replace(fit, dispersion=Predictor(scale), deviance=result.ssr)
    return (
        replace(fit, log_likelihood=result.llf) if used.all() else replace(fit, deviance=result.ssr)
    )


def glm(result: Any, model: Any, params: Floats) -> Regression:
    family, name = model.family, type(model.family).__name__
    if name not in _GLM_KINDS:
        raise TypeError(
            f"data is a GLM of family {name}, which cannot be checked: statsmodels fits it as a "
            f"quasi-likelihood, with no distribution. The families that can are "
            f"{', '.join(_GLM_KINDS)}"
        )
    kind, y, scale = _GLM_KINDS[name], model.endog, _fixed_scale(result) or float(result.scale)
    counted, weight = kind in ("poisson", "nbinom", "binom"), model.var_weights * model.n_trials
    if counted and scale != 1:
        raise TypeError(
            f"data is a quasi-{name} GLM, with scale {scale:.3g}: {QUASI}; fit it without "
            "scale=, or use a family with its own dispersion, such as a negative binomial"
        )
    mean, dispersion = linked(family.link, model.exog, params, offset_of(model)), None
    if kind == "nbinom":
        dispersion = Predictor(family.alpha)
    elif not counted:
        # The model's own record of how it was fitted is that of its latest fit.
        estimates = np.array([result.pearson_chi2, result.deviance]) / result.df_resid
        given = _fixed_scale(result) or np.all(np.abs(estimates / scale - 1) > _SAME_SCALE)
        dispersion = Predictor(scale) if given else fitted_constant(scale, len(y))
    fit = Regression(kind, y, mean, dispersion, weight=weight, frequency=model.freq_weights)
    if counted and np.all(model.n_trials == 1) and not np.any(np.append(y, weight) % 1):
        fit = replace(fit, weight=1.0, frequency=model.freq_weights * weight)  # y is no rate
    if (counted and np.any(model.var_weights != 1)) or np.any(weight == 0):
        return replace(fit, deviance=result.deviance)
    own = family.loglike(y, result.mu, model.var_weights, model.freq_weights, scale)
    # A Gaussian's own `llf` may be at another scale than the one that it reports.
    return replace(
        fit, log_likelihood=own if kind == "norm" or scale != result.scale else result.llf
    )


ADAPTERS: dict[str, Adapter] = {"OLS": _least_squares, "WLS": _least_squares, "GLM": glm}
