"""Ordered categories."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._base.types import Floats
from ....categories import ordered
from ....regressions import Predictor, Regression
from ..parts import Adapter, offset_of


def _ordered(result: Any, model: Any, params: Floats) -> Regression:
    design = np.zeros((len(model.endog), 0)) if model.exog is None else model.exog
    latent = Predictor(design @ params[: design.shape[1]] + offset_of(model), design)
    cuts, labels = model.transform_threshold_params(params)[1:-1], list(map(str, model.labels))
    return replace(
        ordered(model.endog, labels, latent, cuts, model.distr), log_likelihood=result.llf
    )


ADAPTERS: dict[str, Adapter] = {"OrderedModel": _ordered}
