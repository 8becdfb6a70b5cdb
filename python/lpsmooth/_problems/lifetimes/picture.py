"""What the figure of a check of censored rows shows."""

from itertools import pairwise

import numpy as np

from ..._base.types import TINY, Floats
from ..._core.findings import Region
from ..._numerics.rounding import roundest
from ..._report.cd_panel import Placed, axis_limits, cd_panel
from ..._report.pictures import Layer, Panel
from ..._report.text import number
from .bands import band_label, quantile_band
from .checked import LifetimeChecked
from .diagnosis import are_times, place
from .survival import Survival

_POINTS = 600  # on a curve
_MOST_MARKS = 150  # censored rows that are marked one by one
_SEVERAL_DECADES = 20  # the largest value over the median, from which an axis is logarithmic
_TICKS = 20  # stretches of the CD-plot's axis, in each of which a round number is sought


def figure(checked: LifetimeChecked) -> tuple[str, ...]:
    if checked.kinds[:1] == ["outliers"]:
        return "qq", "cd", "fit"
    return ("fit", "cd", "qq") if checked.kinds else ("cd", "fit", "qq")


def _word(checked: LifetimeChecked) -> str:
    return "time" if are_times(checked) else "value"


def _quantiles(checked: LifetimeChecked, start: float, beyond: Floats) -> Floats:
    """The model's, with these shares above them, among values above `start`."""
    law = checked.analysis.law
    (below,), (above,) = law.tails_anywhere(np.array([start]))
    return law.quantile(below + above * (1 - beyond), above * beyond)


def _cd(checked: LifetimeChecked) -> Panel:
    """The axis ends where the last row at risk does."""
    record, curve, hazard = checked.record, checked.curve, checked.hazard
    span = 1.0 if record.is_complete else max(-np.expm1(-hazard[record.last]), TINY)

    def across(x: Floats) -> Floats:
        below, above = checked.analysis.law.tails_anywhere(np.append(record.edges[0], x))
        return (
            np.where(below < 0.5, below - below[0], above[0] - above)[1:] / above[0] / span
        ).clip(0, 1)

    u, values = (
        np.concatenate([[0.0], curve.u / span, [1.0]]),
        (curve.density, curve.lower, curve.upper),
    )
    density, lower, upper = (np.pad(one, 1, mode="edge") for one in values)
    shown = np.concatenate([density, [0.7, 1.3, np.quantile(lower, 0.1), np.quantile(upper, 0.9)]])
    levels = np.linspace(0, 1, _TICKS + 1).clip(0.002, 0.998) * span
    marks = _quantiles(checked, record.edges[0], 1 - levels)
    rounded = sorted((roundest(a, b) for a, b in pairwise(marks[np.isfinite(marks)])), reverse=True)
    x = np.array([value for _, value in rounded])
    if record.is_left_censored:  # below the first limit, the model alone would place them
        x = x[x >= min(record.edges[record.first], x.max())]
    ticks = list(zip(across(x).tolist(), (number(value, 6) for value in x), strict=True))
    xlabel = f"{_word(checked)}, spaced by the model's probability"
    if not record.is_complete:
        last = "last at risk" if are_times(checked) else "largest"
        xlabel += f", up to the {last} ({number(record.edges[record.last])})"

    def placed(one: Region) -> Placed:
        start, stop = across(np.array([one.low, one.high]))
        return one, start, stop, place(checked, one)

    return cd_panel(
        checked.called,
        checked.verdict,
        (u, density, lower, upper),
        (shown.min(), shown.max(), density.min()),
        (xlabel, ticks),
        [placed(one) for one in checked.regions],
        [placed(one) for one in checked.hints],
    )


def _is_logarithmic(checked: LifetimeChecked) -> bool:
    record = checked.record
    x = record.edges[record.high[record.is_event]]
    positive = checked.analysis.law.support[0] >= 0 and x.min() > 0
    return bool(positive and record.edges[record.last] > _SEVERAL_DECADES * np.median(x))


def _seen(checked: LifetimeChecked, curve: Survival, log: bool) -> np.ndarray:
    """The places along the curve that are drawn: both ends of each drop, unless they are many."""
    record, drops = checked.record, np.flatnonzero(np.diff(curve.data) < 0)
    begins = log or record.is_left_censored or np.isinf(curve.start)
    first = np.searchsorted(curve.edges, record.first) if begins else 0
    if len(drops) > _POINTS:
        ranks = np.append(
            np.geomspace(1, len(drops), _POINTS // 3), np.linspace(1, len(drops), _POINTS // 2)
        )
        drops = drops[len(drops) - np.unique(np.rint(ranks).astype(np.intp))]
    # The estimate does not say where in an interval it falls, so the whole interval slopes.
    ends = np.append(0, np.flatnonzero(np.isin(curve.edges, [record.low, record.high])))
    starts = ends[np.searchsorted(ends, drops, "right") - 1]
    places = np.unique(
        np.concatenate([starts, drops + 1, [min(first, len(curve.x) - 1), len(curve.x) - 1]])
    )
    return places[curve.x[places] > 0] if log else places


def _fit(checked: LifetimeChecked, tail: bool = False) -> Panel:
    record, curve, log = checked.record, checked.survival, _is_logarithmic(checked)
    places = _seen(checked, curve, log)
    x, y = curve.x[places], curve.data[places]
    grid = (np.geomspace if log else np.linspace)(x[0], x[-1], _POINTS)
    nodes, *edges = checked.survival_band
    lower, upper = (np.interp(grid, nodes, edge) for edge in edges)
    layers = [
        Layer("band", grid, lower, upper, band_label(checked.verdict.alpha)),
        Layer("steps", x, y, label=curve.name.removesuffix("'s estimate")),
    ]
    censored = np.isin(curve.edges, record.low[~record.is_event]) & (curve.x >= x[0])
    if 0 < censored.sum() <= _MOST_MARKS and record.exact.any():
        layers.append(Layer("censored", curve.x[censored], curve.data[censored], label="censored"))
    laws = {"model": checked.analysis.law, "corrected": checked.corrected}
    for role, law in list(laws.items())[: 1 + bool(checked.warp)]:
        above = law.tails_anywhere(np.append(curve.start, grid))[1]
        layers.append(
            Layer(
                role, grid, above[1:] / above[0], label=role + (" model" if role != "model" else "")
            )
        )
    least = min(y.min(), layers[-1].y.min())
    ylim = axis_limits(least, 1.0, False)
    if tail:
        ylim = min(y[y > np.sqrt(1e-16) * 10].min(initial=1.0) / 3, 0.5), 1.2
    ylabel = "share surviving" if are_times(checked) else "share above the value"
    ylabel += f", from {number(curve.start)}" if curve.conditional else ""
    title = "The upper tail" if tail else "The data and the model"
    return Panel(
        title, _word(checked), ylabel, axis_limits(x[0], x[-1], log), ylim, log, tail, layers
    )


def _qq(checked: LifetimeChecked) -> Panel:
    """A drop at an exact value is drawn at its middle; one over an interval, at its end."""
    curve, log = checked.survival, _is_logarithmic(checked)
    places = _seen(checked, curve, log)
    places = places[(places > 0) & (curve.data[places] < curve.data[places - 1])]
    exact = np.isin(curve.edges[places], checked.record.high[checked.record.exact])
    beyond = np.where(exact, (curve.data[places] + curve.data[places - 1]) / 2, curve.data[places])
    known = exact | (beyond > 1e-7)
    x, y = _quantiles(checked, curve.start, beyond[known]), curve.x[places][known]
    x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    ends = np.append(x, y) if len(x) else curve.x[-1:]
    log = log and bool(ends.min() > 0)
    line, limits = np.array([ends.min(), ends.max()]), axis_limits(ends.min(), ends.max(), log)
    first, last = (x.min(), x.max()) if len(x) else line
    across = (np.geomspace if log else np.linspace)(first, last, _POINTS)
    above = checked.analysis.law.tails_anywhere(np.append(curve.start, across))[1]
    band = quantile_band(checked.survival_band, above[1:] / above[0], limits)
    layers = [
        Layer("band", across, *band, band_label(checked.verdict.alpha)),
        Layer("model", line, line, label="model"),
        Layer("data", x, y, label="data"),
    ]
    ylabel = f"observed {_word(checked)}"
    return Panel("Quantiles", "model's quantile", ylabel, limits, limits, log, log, layers)


def _tail(checked: LifetimeChecked) -> Panel:
    return _fit(checked, tail=True)


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq, "tail": _tail}
