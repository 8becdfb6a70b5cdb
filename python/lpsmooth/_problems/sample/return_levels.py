"""The return-level plot: the value that is exceeded once in so many years, on average."""

from typing import Any

import numpy as np
from scipy import interpolate

from ..._base.validation import as_real, shown
from ..._diagnosis.uncertainty import Uncertainty
from ..._families.base import Law
from ..._lp.analysis import Analysis
from ..._report.cd_panel import axis_limits
from ..._report.families import called
from ..._report.pictures import Layer, Panel
from ..._report.text import percent
from .picture import order_statistics

_NODES, _POINTS = 8, 120  # periods at which the band is computed, and at which it is drawn
_BEYOND, _LONGEST = 10, 200  # the axis reaches so many records' lengths, or at least so many years
_ROOM = 1.0  # of the range of the model and the data, that the band may add above those


def _as_rate(rate: Any, law: Law) -> float:
    if rate is None and law.family.is_for_excesses:
        raise ValueError(
            "rate is needed for excesses over a threshold, got none; give their number per year"
        )
    found = 1.0 if rate is None else as_real("rate", rate)
    if not 1e-6 <= found <= 1e9:
        raise ValueError(
            f"rate must be the number of values per year, from 1e-6 to 1e9, got {shown(rate)}; "
            "leave it out for annual maxima"
        )
    return found


def return_panel(uncertainty: Uncertainty, corrected: Law, rate: Any, alpha: float) -> Panel:
    """The data have `rate` values a year, and lie at Weibull's plotting positions."""
    if not isinstance(analysis := uncertainty.analysis, Analysis):
        raise ValueError("return levels need a plain sample, but these rows are censored")
    if (bins := analysis.null.recording.edges) is not None and np.isfinite(bins[-1]):
        raise ValueError(
            f"the model is cut off at the histogram's last edge, {shown(bins[-1])}, and its return "
            "levels would be too; add a last bin that reaches to infinity"
        )
    rate = _as_rate(rate, analysis.law)
    law, n, (ranks, values) = analysis.law, analysis.n, order_statistics(analysis.sample)
    ends = 1 + 1 / min(n, 20), max(_BEYOND * n, _LONGEST * rate)  # values between exceedances
    nodes, grid = (1 + np.geomspace(ends[0] - 1, ends[1], count) for count in (_NODES, _POINTS))
    model, layers = law.quantile(1 - 1 / grid, 1 / grid), list[Layer]()
    top = model[-1]
    if analysis.estimate.n_free:
        edges = uncertainty.quantile_interval(1 - 1 / nodes, 1 - alpha)
        gaps = (edges - law.quantile(1 - 1 / nodes, 1 / nodes)[:, None]).clip(-1e300, 1e300)
        low, high = (
            model + interpolate.pchip_interpolate(np.log(nodes - 1), gaps, np.log(grid - 1)).T
        )
        label = f"{percent(1 - alpha)} interval for each level"
        layers.append(Layer("band", grid / rate, low, high, label))
        top = high.max()
    layers.append(Layer("model", grid / rate, model, label="model"))
    if corrected is not law:
        own = corrected.quantile(1 - 1 / grid, 1 / grid)
        layers.append(Layer("corrected", grid / rate, own, label="corrected model"))
        top = max(top, own[-1])
    periods = (n + 1) / (n + 1 - ranks) / rate
    layers.append(Layer("data", periods, values, label="data"))
    least, most = np.append(values, model).min(), np.append(values, model).max()
    ylim = axis_limits(least, np.clip(top, most, most + _ROOM * (most - least)), False)
    xlabel = f"return period (years), at {rate:.3g} value{'s' * (rate != 1)} a year"
    title = ": return levels" + " (rejected)" * (corrected is not law)
    return Panel(
        title, xlabel, "return level", axis_limits(1 / rate, grid[-1] / rate, True),
        ylim, True, False, layers, called(law.family),
    )  # fmt: skip
