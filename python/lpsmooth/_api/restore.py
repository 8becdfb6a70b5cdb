"""A check's models, from what the R package stores: the inputs and the correction's numbers."""

from typing import Any

from .._base.types import Floats
from .._diagnosis.warp import Warp
from .._families.base import Law
from .._families.fixed import fixed_law
from .._families.model import Model
from .._families.normal_scores import NormalScores
from .._mle.fitted import Fitted
from .._numerics.log_linear import LogLinear
from .check import checked_data, fit_one


def warp_numbers(warp: Warp | None) -> list[Any] | None:
    """None if the model is left as it is. Stored objects hold these, so their meaning is fixed."""
    return [warp.h.nodes, warp.h.starts, warp.h.stops, *warp.h.decay] if warp else None


def restored_fit(data: Any, model: Model) -> Fitted:
    return fit_one(checked_data(data, "raise")[0], model)


def restored_correction(
    fitted: Fitted, nodes: Floats, starts: Floats, stops: Floats, low: float, high: float
) -> Law:
    warp = Warp(NormalScores(fitted.law), LogLinear(nodes, starts, stops, (low, high)))
    return fixed_law(warp, fitted.sample.sketch())
