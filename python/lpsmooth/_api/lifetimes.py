"""Models of lifetimes that must be fitted, or taken apart, before they are checked."""

import copy
from dataclasses import replace
from typing import Any

from .._adapters.censored import as_intervals
from .._adapters.libraries import unwrapped
from .._adapters.predicted_lives import as_rows_of_intervals
from .._adapters.rows import as_rows
from .._base.errors import quietly
from .._data.lives import Lives
from .._data.survival import Cured
from .._families.model import as_model
from .._mle.cures import cured
from .._problems.lifetimes.one_law_rows import as_lives
from .._problems.lifetimes.problem import fit_intervals


@quietly()
def resolved(data: Any, model: Any, omit: bool) -> tuple[Any, Any]:
    """The same, unless they can be given more plainly."""
    if not isinstance(model, Cured):
        data, own = unwrapped(data, model, omit)
        if hasattr(own, "predict_survival_function"):
            raise TypeError(
                f"model is a {type(own).__name__}, which cannot be checked as it is; pass "
                "lp.Intervals of held-out rows with its predict_survival_function(rows)"
            )
        return data, own
    own = unwrapped(data, model.model, omit)
    lives = as_rows(*own, omit) or fitted_lives(*own, omit)
    if not isinstance(lives, Lives):
        as_rows_of_intervals(data)
    assert isinstance(lives, Lives)
    if hasattr(data, "columns") and not lives.covariates:  # which a univariate fitter left aside
        lives = replace(lives, covariates={str(k): copy.deepcopy(data[k]) for k in data.columns})
    return cured(lives, model.covariates, omit), None


def fitted_lives(data: Any, model: Any, omit: bool) -> Lives:
    """One distribution, as that of each row."""
    data = as_rows_of_intervals(as_intervals(data) or data)
    data._gaps.settle(omit)
    return replace(as_lives(data, fit_intervals(data, as_model(model))), notes=data._gaps.notes)
