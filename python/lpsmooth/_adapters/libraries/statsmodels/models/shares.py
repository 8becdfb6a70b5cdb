"""Models of 0/1 outcomes, and of shares."""

from typing import Any

import numpy as np

from ....._base.types import Floats
from ....regressions import Predictor, Regression
from ..parts import Adapter, chance, linked, offset_of


def _binary(result: Any, model: Any, params: Floats) -> Regression:
    mean = chance(model, model.exog, params, offset_of(model))
    return Regression("binom", model.endog, mean, log_likelihood=result.llf)


def _beta(result: Any, model: Any, params: Floats) -> Regression:
    size = model.exog.shape[1]
    mean = linked(model.link, model.exog, params[:size])
    precision = linked(model.link_precision, np.asarray(model.exog_precision), params[size:])
    slope = -precision.slope / precision.value**2
    dispersion = Predictor(1 / precision.value, precision.design, slope)
    return Regression("beta", model.endog, mean, dispersion, log_likelihood=result.llf)


ADAPTERS: dict[str, Adapter] = {"Logit": _binary, "Probit": _binary, "BetaModel": _beta}
