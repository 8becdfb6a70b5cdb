"""Censored rows with covariates, from plain arrays."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._adapters.lifetimes import confirmed, family_lives
from .._adapters.predicted_lives import ends_of, predicted_lives
from .._api.check_result import Check
from .._api.lifetimes import fitted_lives
from .._base.columns import Column
from .._base.types import Floats
from .._data.intervals import Intervals
from .._data.lives import Lives
from .._mle.cures import cured

_STEP = 1e-6  # relative, for the slopes of renamed parameters


def _names(values: Any) -> list[str]:
    return np.ravel(values or []).tolist()


def _columns(fit: dict[str, Any], values: str, names: str) -> dict[str, Floats]:
    own = _names(fit.get(names))
    return dict(
        zip(own, np.reshape(fit[values] if own else [], (len(own), len(fit["y"]))), strict=True)
    )


def plain_lives(fit: dict[str, Any]) -> Lives:
    """`fit` has the rows' ends, and a "model" as `check` takes it, or the family of those who are
    "susceptible", or the predictors of a "family". It may be "cured"."""
    low: Any = Column("low", fit["low"], np.isnan(fit["low"]), fit["labels"].tolist())
    data, omit = Intervals(low, fit["high"], entry=fit.get("entry")), fit.get("omit", False)
    if "model" in fit:
        lives = predicted_lives(data, fit["model"], omit)
        lives = replace(lives, name=lives.name.replace(lives.kind, fit.get("name", lives.kind), 1))
    elif "susceptible" in fit:
        lives = fitted_lives(data, fit["susceptible"].model, omit)
    else:
        lives = _regression(fit, data)
    if not fit.get("cured"):
        return lives
    return cured(lives, _columns(fit, "cure_design", "cure_terms"), omit)


def _regression(fit: dict[str, Any], data: Intervals) -> Lives:
    size, terms = len(data), _columns(fit, "design", "terms")
    predictors = {
        name: (fit[f"predictor.{name}"], np.reshape(_given(fit, f"design.{name}"), (-1, size)).T)
        for name in _names(fit["arguments"])
    }
    params = dict(
        zip(_names(fit["names"]), np.ravel(_given(fit, "estimate")).tolist(), strict=True)
    )
    about = {"params": params, "labels": fit["labels"], "covariates": terms, "terms": tuple(terms)}
    lives = family_lives(fit["family"], ends_of(data), predictors, **about)
    if fit.get("clustered"):
        lives = lives.doubting(
            "the fit has clusters, but the test takes the rows to be independent"
        )
    return confirmed(lives, fit["frequency"] + np.zeros(size), fit["log_likelihood"])


def _given(fit: dict[str, Any], name: str) -> Floats:
    return np.zeros(0) if fit.get(name) is None else fit[name]


def cure_values(result: Check, fit: dict[str, Any], covariance: Floats) -> dict[str, Any]:
    """The estimate and its covariance, if it was made here, in the other language's terms."""
    if not fit.get("cured"):
        return {}
    model, names = fit.get("susceptible"), list(result.params)

    def renamed(values: Floats) -> dict[str, float]:
        own = dict(zip(names, values.tolist(), strict=True))
        if model is None:
            return own
        return model.free(model.unnamed._fixed | own) | {
            k: x for k, x in own.items() if "cure" in k
        }

    values = np.array([*result.params.values()])
    steps, estimate = _STEP * np.maximum(np.abs(values), _STEP), renamed(values)
    moved = np.array([[*renamed(values + step).values()] for step in np.diag(steps)])
    slopes = (moved - [*estimate.values()]) / steps[:, None]
    return {"estimate": estimate, "covariance": slopes.T @ covariance @ slopes}
