"""Recognising models that have a distribution for each row."""

from typing import Any

from .._data.forms import Binned, Censored, Counts
from .._data.rows import Rows
from .._data.survival import SurvivalCurves
from .._families.conditional import ByRow, varies_by_row
from .censored import has_own_censoring
from .curves import as_curves
from .libraries import adapter_for
from .mixed import Mixed, mixed_rows
from .posterior import is_posterior, posterior_rows
from .predicted_lives import predicted_lives
from .predictions import predicted_rows


def is_by_row(model: Any) -> bool:
    return isinstance(model, Mixed) or varies_by_row(model)


def as_rows(data: Any, model: Any, omit: bool) -> Rows | None:
    """None if one distribution serves for all the data."""
    if isinstance(data, Rows):
        return data
    if is_posterior(data):
        return posterior_rows(data, model, omit)
    if is_posterior(model):
        raise TypeError("model is ArviZ's data, which have the observations; pass it alone")
    if rows_of := adapter_for(data):
        if model is not None:
            raise TypeError(
                "data is a fitted regression, which brings its own model; leave model out"
            )
        return rows_of(data)
    if adapter_for(model):
        raise TypeError(
            "model is a fitted regression, which has its data; pass it alone, as check(fit)"
        )
    if isinstance(data, Mixed):
        raise TypeError("data is an lp.Mixed, which has no response; pass it as check(y, model)")
    if isinstance(data, ByRow):
        name = type(data).__name__
        raise TypeError(f"data is an lp.{name}, which is a model; pass it as check(y, model)")
    if has_own_censoring(data) and (curves := as_curves(model)):
        return predicted_lives(data, curves, omit)
    if not is_by_row(model):
        return None
    if has_own_censoring(data) or isinstance(model, SurvivalCurves):
        return predicted_lives(data, model, omit)
    if isinstance(data, (Counts, Binned, Censored)):
        raise TypeError(
            f"data is lp.{type(data).__name__}, which has no rows, but the model has a "
            "distribution for each; pass the values themselves, in the model's order"
        )
    if isinstance(model, Mixed):
        return mixed_rows(data, model)
    return predicted_rows(data, model, omit)
