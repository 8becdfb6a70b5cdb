"""Counts whose zeros have a model of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._base.types import Floats
from ....regressions import Predictor, Regression
from ....truncation import truncated
from ..parts import Adapter
from .counts import count_regression


def _zero_chance(design: Floats, params: Floats) -> Predictor:
    """That of a Poisson or, with one parameter more, of a negative binomial."""
    mean = np.exp(design @ params[: design.shape[1]])
    if len(params) == design.shape[1]:
        return Predictor(np.exp(-mean), design, -mean * np.exp(-mean))
    spread = params[-1] * mean
    zero = np.exp(-np.log1p(spread) / params[-1])
    by_spread = (np.log1p(spread) - spread / (1 + spread)) / params[-1] ** 2
    return Predictor(
        zero, np.column_stack([design * (-mean / (1 + spread))[:, None], by_spread]), zero
    )


def _hurdle(result: Any, model: Any, params: Floats) -> Regression:
    own, rest = np.split(params, [len(result.results_zero.params)])
    main = model.model2.model_main  # which has only the rows above 0
    fit = count_regression(main, model.endog, rest, design=model.exog)
    zero = _zero_chance(model.exog, own)
    return truncated(replace(fit, zero_prob=zero, log_likelihood=result.llf), 0)


ADAPTERS: dict[str, Adapter] = {"HurdleCountModel": _hurdle}
