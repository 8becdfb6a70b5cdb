"""What the adapters of statsmodels' models are made from."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from ...._base.types import Floats
from ...regressions import Predictor, Regression

Adapter = Callable[[Any, Any, Floats], Regression]  # from the result, its model and its parameters

QUASI = "a quasi-likelihood fixes only the mean and the variance, so it has no distribution"


def offset_of(model: Any) -> Floats:
    """An exposure is stored as its log."""
    parts = (getattr(model, name, None) for name in ("offset", "exposure"))
    return np.asarray(sum(np.asarray(part) for part in parts if part is not None), dtype=float)


def linked(link: Any, design: Floats, params: Floats, offset: Any = 0.0) -> Predictor:
    linear = design @ params + offset
    slope = np.nan_to_num(link.inverse_deriv(linear))  # it overflows under separation
    return Predictor(link.inverse(linear), design, slope)


def chance(model: Any, design: Floats, params: Floats, offset: Any = 0.0) -> Predictor:
    linear = design @ params + offset
    if type(model).__name__ == "Probit":
        return Predictor(special.ndtr(linear), design, stats.norm.pdf(linear))
    return Predictor(special.expit(linear), design, stats.logistic.pdf(linear))
