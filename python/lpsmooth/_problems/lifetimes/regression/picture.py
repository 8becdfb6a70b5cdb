"""What the figure of a check of censored rows with covariates shows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...._base.types import TINY, Floats
from ...._core.findings import Region
from ...._numerics.rounding import roundest
from ...._report.cd_panel import Placed, axis_limits, cd_panel
from ...._report.pictures import Layer, Panel
from ...._report.text import number, percent
from ...by_row.diagnosis import quantile_place
from ..bands import band_label
from .along_picture import along_panel
from .checked import LivesChecked
from .curves import Estimate

_POINTS = 400  # on a curve
_TICKS = 12  # stretches of the CD-plot's axis, in each of which a round number is sought
_SEVERAL_DECADES = 20  # the largest value over the median, from which an axis is logarithmic
_GROUPS = {
    1: ("",),
    2: ("low ", "high "),
    3: ("low ", "middle ", "high "),
}  # before their styles' names


def figure(checked: LivesChecked) -> tuple[str, ...]:
    along = "covariate" if checked.followed is not checked.state.risk else "along"
    third = along if np.ptp(checked.followed.values) else "qq"
    if checked.kinds[:1] in (["trend"], ["uneven_spread"]):
        return third, "fit", "cd"
    return "fit", "cd", third


def _cd(checked: LivesChecked) -> Panel:
    """The axis ends where the last events are expected."""
    ratio = checked.ratio
    span = max(float(-np.expm1(-ratio.cuts[-1])), TINY)
    u = np.concatenate([[0.0], ratio.u / span, [1.0]])
    density, lower, upper = (
        np.pad(x, 1, "edge") for x in (checked.density, ratio.lower, ratio.upper)
    )
    shown = np.concatenate([density, [0.7, 1.3, np.quantile(lower, 0.1), np.quantile(upper, 0.9)]])
    marks = sorted(
        (roundest(*pair) for pair in pairwise(np.linspace(0, span, _TICKS + 1))), reverse=True
    )
    ticks = [(value / span, percent(value)) for _, value in marks]

    def placed(one: Region) -> Placed:
        return one, min(one.low / span, 0.98), min(one.high / span, 1.0), quantile_place(one)

    axis = "quantile of each row's own distribution", ticks
    return cd_panel(
        checked.called, checked.verdict, (u, density, lower, upper),
        (shown.min(), shown.max(), density.min()), axis,
        [placed(one) for one in checked.regions],
    )  # fmt: skip


def _thinned(own: Estimate) -> tuple[Floats, Floats]:
    """Both ends of each drop, unless they are many."""
    drops = np.flatnonzero(np.diff(own.data) < 0)
    drops = drops[:: len(drops) // _POINTS + 1]
    places = np.unique(np.concatenate([[0, len(own.x) - 1], drops, drops + 1]))
    return own.x[places], own.data[places]


def _fit(checked: LivesChecked) -> Panel:
    lives, risk, groups = checked.state.lives, checked.state.risk, checked.curves.groups
    curves, bands, lines = checked.curves.by_risk, list[Layer](), list[Layer]()
    name = "Kaplan-Meier" if np.all(lives.watched | ~lives.is_event) else "Turnbull"
    for k, (role, own) in enumerate(zip(_GROUPS[len(curves)], curves, strict=True)):
        nodes, lower, upper = own.band
        ends = [risk.values[groups == k].min(), risk.values[groups == k].max()]
        texts = dict.fromkeys(
            percent(float(f"{x:.2g}")) if lives.are_times else number(x, 3) for x in ends
        )
        label = f"{'risk' if lives.are_times else 'median'} {' to '.join(texts)}"
        band = band_label(checked.verdict.alpha)
        label, band = (
            (f"{label}, with its {band.split()[0]} band",) * 2 if curves[1:] else (name, band)
        )
        bands.append(Layer(f"{role}band", nodes, lower, upper, band))
        lines.append(Layer(f"{role}steps", *_thinned(own), label=label))
        lines.append(Layer("model", nodes, own.model, label="model"))
    x = np.concatenate([own.x for own in curves])
    seen = lives.ends[1, lives.is_event]
    log = bool(lives.start >= 0 and seen.min() > 0 and x.max() > _SEVERAL_DECADES * np.median(seen))
    first = seen.min() / 2 if log else x.min()
    layers = [replace(one, x=np.maximum(one.x, first)) for one in (*bands, *lines)]
    least = min(min(own.data.min(), own.model.min()) for own in curves)
    ylabel = "share surviving" if lives.are_times else "share above the value"
    ylabel += ", from the early entries" if np.any(lives.hazards[2] > 0) else ""
    ylabel += f" ({name})" if curves[1:] else ""
    xlabel = "time" if lives.are_times else "value"
    xlabel += f", in groups by {risk.name}" if curves[1:] else ""
    return Panel(
        "The data and the model", xlabel, ylabel, axis_limits(first, x.max(), log),
        axis_limits(least, 1.0, False), log, False, layers,
    )  # fmt: skip


def _qq(checked: LivesChecked) -> Panel:
    """Cox and Snell's residuals are exponential if the model is right."""
    own = checked.curves.of_residuals
    (x, shares), (nodes, lower, upper) = _thinned(own), own.band
    x, y, nodes = x[shares > 1e-7] - x[0], -np.log(shares[shares > 1e-7]), nodes - x[0]
    limits, line = axis_limits(0.0, max(x.max(), y.max(), TINY), False), np.array([0.0, x.max()])
    layers = [
        Layer("band", nodes, -np.log(upper), -np.log(lower), band_label(checked.verdict.alpha)),
        Layer("model", line, line, label="model"),
        Layer("steps", x, y, label="data"),
    ]
    labels = "Cox-Snell residual", "its estimated cumulative hazard"
    return Panel(
        "The residuals", *labels, axis_limits(0.0, x.max(), False), limits, False, False, layers
    )


def _along(checked: LivesChecked, own: bool = False) -> Panel:
    covariate = checked.followed if own else checked.state.risk
    panel = along_panel(checked.state, covariate, checked.verdict.alpha)
    return replace(panel, title=f"Along {covariate.name}")


def _covariate(checked: LivesChecked) -> Panel:
    return _along(checked, True)


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq, "along": _along, "covariate": _covariate}
