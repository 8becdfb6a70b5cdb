"""Fitted statsmodels results. They are known by their classes' names, so it is never imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.columns import Origin
from ...._base.errors import scipy_hushed
from ...._base.validation import name_rows
from ...._data.rows import Rows
from ...regressions import regression_rows
from . import series
from .frames import with_covariates
from .models import ADAPTERS
from .parts import QUASI

_DECLARED_DEPENDENT = "cluster", "hac", "nw-"  # how the names of such covariances begin
_DEPENDENT = "its rows are not independent, so they have no distribution one by one"
_UNSPECIFIED = "it estimates a centre without assuming any distribution for the rows"
_BAYESIAN = (
    "its estimates are those of a posterior; give lp.Mixed its fe_mean as beta, and "
    "exp(2 * vcp_mean) as the variances"
)
_REASONS = {
    "BinomialBayesMixedGLM": _BAYESIAN,
    "PoissonBayesMixedGLM": _BAYESIAN,
    "GEE": f"{QUASI}, and its rows are not independent",
    "GLS": _DEPENDENT,
    "GLSAR": _DEPENDENT,
    "RLM": _UNSPECIFIED,
    "QuantReg": _UNSPECIFIED,
}


def rows_of(result: Any) -> Rows:
    if hasattr(result, "fit") and not hasattr(result, "params"):
        raise TypeError(f"data is a {type(result).__name__} that is not fitted; pass its .fit()")
    model = getattr(result, "model", result)
    if series.is_series(model):
        return series.rows_of(result)
    known = [
        kind.__name__ for kind in type(model).__mro__ if kind.__name__ in {*ADAPTERS, *_REASONS}
    ]
    name = type(model).__name__
    if not known or known[0] in _REASONS:
        reason = _REASONS[known[0]] if known else "lpsmooth does not know its rows' distributions"
        raise TypeError(
            f"data is a fitted {name}, which cannot be checked: {reason}. The models that can are "
            f"{', '.join(ADAPTERS)}, AutoReg, ETSModel, and ARIMA and other state-space models; "
            "lp.Conditional takes any other with independent rows, and lp.Draws any that simulates"
        )
    if hasattr(result, "constraints"):
        raise TypeError(
            f"data is a {name} fitted under constraints; build them into its design and offset and "
            "fit that, or describe it with lp.Conditional"
        )
    if type(result).__name__.startswith(("Regularized", "L1")) or hasattr(result, "regularized"):
        raise TypeError(
            f"data is a regularised {name}: a penalised fit does not maximise the likelihood, "
            "which the test relies on; use .fit()"
        )
    if model.endog is None or result.params is None:
        raise ValueError(
            f"data is a {name} whose data were removed, as by remove_data(); fit again"
        )
    _check_complete(model)
    with scipy_hushed():
        fit = ADAPTERS[known[0]](result, model, np.asarray(result.params, dtype=float))
        about = _about(result, model)
    converged = getattr(result, "mle_retvals", {}).get(
        "converged", getattr(result, "converged", True)
    )
    fit = replace(
        fit, converged=bool(np.all(converged)), clips_tiny_values=True, about=fit.about | about
    )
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
    labels, dropped = model.data.row_labels, list(getattr(model.data, "missing_row_idx", ()))
    size, indexed = len(model.data.endog) + len(dropped), labels is not None
    places = np.delete(np.arange(size), dropped)
    labels = np.array(labels) if indexed else places
    if len(places) > len(model.endog):  # a truncated model leaves out the rows that it cuts off
        labels, places = (one[model.data.endog > model.truncation] for one in (labels, places))
    return {**about, "labels": labels, "indexed": indexed, "origin": Origin(size, places)}
