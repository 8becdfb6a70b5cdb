"""Fitted statsmodels results. They are known by their classes' names, so it is never imported."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from .._base.errors import scipy_hushed
from .._base.types import Floats
from .._base.validation import name_rows
from .._data.rows import Rows
from .frames import with_covariates
from .regressions import Predictor, Regression, fitted_constant, regression_rows

_GLM_KINDS = {
    "Gaussian": "norm",
    "Gamma": "gamma",
    "InverseGaussian": "invgauss",
    "Poisson": "poisson",
    "NegativeBinomial": "nbinom",
    "Binomial": "binom",
}
_DECLARED_DEPENDENT = "cluster", "hac", "nw-"  # how the names of such covariances begin
_SAME_SCALE = 1e-6  # relative
_DEPENDENT = "its rows are not independent, so they have no distribution one by one"
_UNSPECIFIED = "it estimates a centre without assuming any distribution for the rows"
_QUASI = "a quasi-likelihood fixes only the mean and the variance, so it has no distribution"
_REASONS = {
    "MixedLM": f"it is a mixed model: {_DEPENDENT}",
    "BinomialBayesMixedGLM": f"it is a mixed model: {_DEPENDENT}",
    "PoissonBayesMixedGLM": f"it is a mixed model: {_DEPENDENT}",
    "GEE": f"{_QUASI}, and its rows are not independent",
    "GLS": _DEPENDENT,
    "GLSAR": _DEPENDENT,
    "RLM": _UNSPECIFIED,
    "QuantReg": _UNSPECIFIED,
    "GLMGam": "a penalised fit does not maximise the likelihood, which the test relies on",
}


def is_from_statsmodels(value: Any) -> bool:
    if isinstance(value, (stats.rv_continuous, stats.rv_discrete)):  # it has some of those too
        return False
    return any(kind.__module__.startswith("statsmodels.") for kind in type(value).__mro__)


def statsmodels_rows(result: Any) -> Rows:
    if hasattr(result, "fit") and not hasattr(result, "params"):
        raise TypeError(f"data is a {type(result).__name__} that is not fitted; pass its .fit()")
    model = getattr(result, "model", result)
    known = [
        kind.__name__ for kind in type(model).__mro__ if kind.__name__ in {*_ADAPTERS, *_REASONS}
    ]
    name = type(model).__name__
    if not known or known[0] in _REASONS:
        reason = _REASONS[known[0]] if known else "lpsmooth does not know its rows' distributions"
        raise TypeError(
            f"data is a fitted {name}, which cannot be checked: {reason}. The models that can are "
            f"{', '.join(_ADAPTERS)}; lp.Conditional takes any other with independent rows"
        )
    if hasattr(result, "constraints"):
        raise TypeError(
            f"data is a {name} fitted under constraints; build them into its design and offset and "
            "fit that, or describe it with lp.Conditional"
        )
    if type(result).__name__.startswith(("Regularized", "L1")) or hasattr(result, "regularized"):
        raise TypeError(f"data is a regularised {name}: {_REASONS['GLMGam']}; use .fit()")
    if model.endog is None or result.params is None:
        raise ValueError(
            f"data is a {name} whose data were removed, as by remove_data(); fit again"
        )
    _check_complete(model)
    with scipy_hushed():
        fit = _ADAPTERS[known[0]](result, model, np.asarray(result.params, dtype=float))
        about = _about(result, model)
    converged = getattr(result, "mle_retvals", {}).get(
        "converged", getattr(result, "converged", True)
    )
    fit = replace(fit, converged=bool(converged), clips_tiny_values=True, about=about)
    return with_covariates(regression_rows(fit), result, model)


def _check_complete(model: Any) -> None:
    """statsmodels keeps missing values unless it is told not to."""
    labels = model.data.row_labels
    for what, values in (("response", model.endog), ("design", model.exog)):
        if values is not None and (bad := ~np.isfinite(values.reshape(len(values), -1))).any():
            rows = name_rows(range(len(values)) if labels is None else labels, bad.any(axis=1))
            raise ValueError(
                f"data is a fit whose {what} is missing or infinite in {rows}, so its estimates "
                'mean nothing; correct those, or give the model missing="drop", and fit it again'
            )


def _dependence(result: Any) -> tuple[str, ...]:
    kind = str(getattr(result, "cov_type", ""))
    if not kind.lower().startswith(_DECLARED_DEPENDENT):
        return ()
    return (
        f'the fit has cov_type="{kind}", which declares that its rows are dependent, but the test '
        "takes them to be independent; its p-values may be far too small, above all along a "
        "variable that related rows share",
    )


def _fixed_scale(result: Any) -> float | None:
    declared = getattr(result, "cov_type", "") in ("fixed scale", "fixed_scale")
    return float(result.cov_kwds.get("scale", 1.0)) if declared else None


def _about(result: Any, model: Any) -> dict[str, Any]:
    values = np.asarray(result.params, dtype=float).tolist()
    names = [str(name) for name in getattr(result.params, "index", model.exog_names)]
    if len(set(names)) != len(values):
        names = [f"params[{i}]" for i in range(len(values))]
    try:
        errors = np.asarray(result.bse, dtype=float).tolist()
    except ValueError:  # its Hessian could not be inverted
        errors = [np.nan] * len(values)
    about = {
        "params": dict(zip(names, values, strict=True)),
        "errors": {k: e if np.isfinite(e) else None for k, e in zip(names, errors, strict=True)},
        "doubts": _dependence(result),
    }
    labels, dropped = model.data.row_labels, tuple(getattr(model.data, "missing_row_idx", ()))
    places = np.delete(np.arange(len(model.endog) + len(dropped)), list(dropped))
    indexed = labels is not None
    return {
        **about,
        "labels": np.array(labels) if indexed else places,
        "indexed": indexed,
        "dropped": dropped,
    }


def _offset(model: Any) -> Floats:
    """An exposure is stored as its log."""
    parts = (getattr(model, name, None) for name in ("offset", "exposure"))
    return np.asarray(sum(np.asarray(part) for part in parts if part is not None), dtype=float)


def _linked(link: Any, design: Floats, params: Floats, offset: Any = 0.0) -> Predictor:
    linear = design @ params + offset
    return Predictor(link.inverse(linear), design, link.inverse_deriv(linear))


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


def _glm(result: Any, model: Any, params: Floats) -> Regression:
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
            f"data is a quasi-{name} GLM, with scale {scale:.3g}: {_QUASI}; fit it without "
            "scale=, or use a family with its own dispersion, such as a negative binomial"
        )
    mean, dispersion = _linked(family.link, model.exog, params, _offset(model)), None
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


def _counts(result: Any, model: Any, params: Floats) -> Regression:
    """Parameters run: inflation, mean, dispersion."""
    main, first = getattr(model, "model_main", model), getattr(model, "k_inflate", 0)
    y, last, name = model.endog, first + model.exog.shape[1], type(main).__name__
    mean = np.exp(model.exog @ params[first:last] + _offset(model))
    fit = Regression("poisson", y, Predictor(mean, model.exog, mean), log_likelihood=result.llf)
    if first:
        zero = _chance(model.model_infl, model.exog_infl, params[:first])
        fit = replace(fit, zero_prob=zero)
    if last == len(params):
        geometric = getattr(main, "loglike_method", "") == "geometric"
        return replace(fit, kind="nbinom", dispersion=Predictor(1.0)) if geometric else fit
    if getattr(model, "_transparams", False):  # as after unpickling: it then expects log(alpha)
        logged = np.append(params[:last], np.log(params[last]))
        fit = replace(fit, log_likelihood=model.loglike(logged))
    power = getattr(
        main, "parameterization", 1 if getattr(main, "loglike_method", "") == "nb1" else 2
    )
    fit = replace(fit, kind="nbinom", dispersion=fitted_constant(params[last], len(y)), power=power)
    return replace(fit, kind="genpoisson", power=power + 1) if name == "GeneralizedPoisson" else fit


def _chance(model: Any, design: Floats, params: Floats, offset: Any = 0.0) -> Predictor:
    linear = design @ params + offset
    if type(model).__name__ == "Probit":
        return Predictor(special.ndtr(linear), design, stats.norm.pdf(linear))
    return Predictor(special.expit(linear), design, stats.logistic.pdf(linear))


def _binary(result: Any, model: Any, params: Floats) -> Regression:
    mean = _chance(model, model.exog, params, _offset(model))
    return Regression("binom", model.endog, mean, log_likelihood=result.llf)


def _beta(result: Any, model: Any, params: Floats) -> Regression:
    size = model.exog.shape[1]
    mean = _linked(model.link, model.exog, params[:size])
    precision = _linked(model.link_precision, np.asarray(model.exog_precision), params[size:])
    slope = -precision.slope / precision.value**2
    dispersion = Predictor(1 / precision.value, precision.design, slope)
    return Regression("beta", model.endog, mean, dispersion, log_likelihood=result.llf)


_ADAPTERS: dict[str, Callable[[Any, Any, Floats], Regression]] = {
    "OLS": _least_squares,
    "WLS": _least_squares,
    "GLM": _glm,
    "Poisson": _counts,
    "NegativeBinomial": _counts,
    "NegativeBinomialP": _counts,
    "GeneralizedPoisson": _counts,
    "ZeroInflatedPoisson": _counts,
    "ZeroInflatedNegativeBinomialP": _counts,
    "ZeroInflatedGeneralizedPoisson": _counts,
    "Logit": _binary,
    "Probit": _binary,
    "BetaModel": _beta,
}
