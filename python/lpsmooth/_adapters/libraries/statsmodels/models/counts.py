"""Models of counts, with or without extra zeros."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._base.types import Floats
from ....regressions import Predictor, Regression, fitted_constant
from ..parts import Adapter, chance, offset_of


def count_regression(
    model: Any, y: Floats, params: Floats, offset: Any = 0.0, design: Any = None
) -> Regression:
    """Parameters run: mean, dispersion. The design is the model's own, unless it is given."""
    design = model.exog if design is None else design
    size, method = design.shape[1], getattr(model, "loglike_method", "")
    mean = np.exp(design @ params[:size] + offset)
    fit = Regression("poisson", y, Predictor(mean, design, mean))
    if size == len(params):
        return (
            replace(fit, kind="nbinom", dispersion=Predictor(1.0)) if method == "geometric" else fit
        )
    power = getattr(model, "parameterization", 1 if method == "nb1" else 2)
    fit = replace(fit, kind="nbinom", dispersion=fitted_constant(params[size], len(y)), power=power)
    if type(model).__name__ == "GeneralizedPoisson":
        return replace(fit, kind="genpoisson", power=power + 1)
    return fit


def _log_likelihood(result: Any, model: Any, params: Floats) -> float:
    """A model that was unpickled expects the logarithm of its dispersion."""
    if getattr(model, "_transparams", False) and len(params) > model.exog.shape[1]:
        return float(model.loglike(np.append(params[:-1], np.log(params[-1]))))
    return float(result.llf)


def _plain(result: Any, model: Any, params: Floats) -> Regression:
    fit = count_regression(model, model.endog, params, offset_of(model))
    return replace(fit, log_likelihood=_log_likelihood(result, model, params))


def _inflated(result: Any, model: Any, params: Floats) -> Regression:
    own, rest = np.split(params, [model.k_inflate])
    fit = count_regression(model.model_main, model.endog, rest, offset_of(model))
    zero = chance(model.model_infl, model.exog_infl, own)
    return replace(fit, zero_prob=zero, prefix="zero-inflated ", log_likelihood=result.llf)


ADAPTERS: dict[str, Adapter] = {
    "Poisson": _plain,
    "NegativeBinomial": _plain,
    "NegativeBinomialP": _plain,
    "GeneralizedPoisson": _plain,
    "ZeroInflatedPoisson": _inflated,
    "ZeroInflatedNegativeBinomialP": _inflated,
    "ZeroInflatedGeneralizedPoisson": _inflated,
}
