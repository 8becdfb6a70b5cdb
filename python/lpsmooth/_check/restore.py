"""A check's models, from what the R package stores: the inputs and the correction's numbers."""

from typing import Any

from .._adapters.tables import as_data
from .._base.types import Floats
from .._families.base import Law
from .._families.fixed import fixed_law
from .._families.model import Model
from .._families.normal_scores import NormalScores
from .._lp.analysis import Analysis, analyse
from .._numerics.log_linear import LogLinear
from .checked import SMOOTHING, Checked
from .warp import Warp


def warp_numbers(checked: Checked) -> list[Any] | None:
    """None if the model is left as it is. Stored objects hold these, so their meaning is fixed."""
    warp = checked.explanation and checked.explanation.warp
    return [warp.h.nodes, warp.h.starts, warp.h.stops, *warp.h.decay] if warp else None


def restored_analysis(data: Any, model: Model) -> Analysis:
    return analyse(as_data(data), model, SMOOTHING)


def restored_correction(
    analysis: Analysis, nodes: Floats, starts: Floats, stops: Floats, low: float, high: float
) -> Law:
    warp = Warp(NormalScores(analysis.law), LogLinear(nodes, starts, stops, (low, high)))
    return fixed_law(warp, analysis.sample.sketch())
