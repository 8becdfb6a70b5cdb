"""A fitted time-series model, as the distribution of each row given those before it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.columns import Origin
from .._base.errors import scipy_hushed
from .._base.types import Floats
from .._base.validation import plural
from .._data.rows import Rivals, Rows
from .._families.conditional import Conditional
from .frozen import frozen_rows
from .predictions import in_time_order

_SAME = 1e-6  # relative, of two log-likelihoods


@dataclass(frozen=True)
class Series:
    """`law(params)` is a frozen distribution of the `used` rows of `y`, one step ahead."""

    name: str
    y: Floats
    index: Any
    used: slice
    law: Callable[[Floats], Any]
    params: dict[str, float]
    errors: dict[str, float]  # of those that were fitted
    log_likelihood: float
    converged: bool = True
    rivals: Rivals = ()


def _at(series: Series, free: dict[str, float]) -> Any:
    return series.law(np.array([*(series.params | free).values()]))


def series_rows(series: Series, fit: Any) -> Rows:
    places, free = (
        np.arange(len(series.y))[series.used],
        {k: series.params[k] for k in series.errors},
    )
    labels = places if series.index is None else np.array(series.index)[places]
    with scipy_hushed():
        model = Conditional(partial(_at, series), free) if free else _at(series, {})
        rows = frozen_rows(series.y[places], model, True, labels, idle=True)
        own = rows.log_likelihood()
    if not abs(own - series.log_likelihood) <= _SAME * (len(rows) + abs(own)):
        raise ValueError(
            f"the fit's log-likelihood is {series.log_likelihood:.8g}, but its forecasts give "
            f"{own:.8g}, so it was not understood; pass those forecasts yourself, in lp.Forecasts"
        )
    if skipped := int(places[0]):
        rows = rows.noting(
            f"Not tested: {plural(skipped, 'row')} at the start, with no forecast from the fit."
        )
    if not series.converged:
        rows = rows.doubting("the fit did not converge, so the misfit may be its own; fit it again")
    errors = {k: x if np.isfinite(x) else None for k, x in series.errors.items()}
    return replace(
        in_time_order(rows, 1), name=series.name, errors=errors, rivals=series.rivals, source=fit,
        indexed=series.index is not None, origin=Origin(len(series.y), places),
    )  # fmt: skip
