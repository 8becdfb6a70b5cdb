"""Counts that are seen only above some value."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._base.types import Floats
from ....regressions import Regression
from ....truncation import truncated
from ..parts import Adapter, offset_of
from .counts import count_regression


def _truncated(result: Any, model: Any, params: Floats) -> Regression:
    if not np.array_equal(offset_of(model), offset_of(model.model_main)):
        raise ValueError(
            "data is a truncated model with an exposure, whose logarithm statsmodels takes twice, "
            "so its estimates are wrong; fit it with offset=np.log(exposure) instead"
        )
    fit = count_regression(model.model_main, model.endog, params, offset_of(model))
    return truncated(replace(fit, log_likelihood=result.llf), int(model.truncation))


ADAPTERS: dict[str, Adapter] = {
    f"TruncatedLF{name}": _truncated
    for name in ("Poisson", "NegativeBinomialP", "GeneralizedPoisson")
}
