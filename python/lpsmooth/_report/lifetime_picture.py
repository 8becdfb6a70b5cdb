"""What the figure of a check of censored rows shows."""

from itertools import pairwise

import numpy as np

from .._base.types import TINY, Floats
from .._lifetimes.checked import LifetimeChecked
from .._lifetimes.survival import Survival, survival_of
from .._numerics.rounding import roundest
from .cd_picture import verdict
from .check_picture import axis_limits, ratio_range, with_findings
from .lifetime_summary import are_times, place
from .pictures import Layer, Panel
from .row_summary import percent
from .text import number

FIGURE = ("cd", "fit", "qq")

_POINTS = 600  # on a curve
_MOST_MARKS = 150  # censored rows that are marked one by one
_SEVERAL_DECADES = 20  # the largest value over the median, from which an axis is logarithmic
_TICKS = 20  # stretches of the CD-plot's axis, in each of which a round number is sought


def panels(checked: LifetimeChecked, kind: str) -> list[Panel]:
    makers = {"cd": _cd, "fit": _fit, "qq": _qq, "tail": lambda one: _fit(one, tail=True)}
    return [makers[one](checked) for one in (FIGURE if kind == "all" else (kind,))]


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
    ylim, log = ratio_range(shown.min(), shown.max(), density.min(), checked.findings)
    layers = [
        Layer(
            "band",
            u,
            lower,
            upper,
            f"{percent(1 - checked.verdict.alpha)} band if the model is right",
        ),
        Layer("guide", np.array([0.0, 1.0]), np.ones(2)),
        Layer("curve", u, density, label="smoothed ratio"),
    ]
    for i, hint in enumerate(checked.hints):
        ratio = np.full(2, hint.observed / max(hint.expected, TINY)).clip(*ylim)
        layers.append(
            Layer("hint", across(np.array([hint.low, hint.high])), ratio, label="hint" * (not i))
        )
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
    panel = Panel(
        f": {verdict(checked.verdict)}", xlabel, "data / model", (-0.01, 1.01), ylim, False, log,
        layers, checked.analysis.name, ticks,
    )  # fmt: skip
    ends = [across(np.array([one.low, one.high])) for one in checked.findings]
    found = zip(checked.findings, ends, strict=True)
    spans = [(one, a, b, place(checked, one)) for one, (a, b) in found]
    return with_findings(panel, spans)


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
    record, curve, log = checked.record, survival_of(checked), _is_logarithmic(checked)
    places = _seen(checked, curve, log)
    x, y = curve.x[places], curve.data[places]
    grid = (np.geomspace if log else np.linspace)(x[0], x[-1], _POINTS)
    layers = [Layer("steps", x, y, label=curve.name.removesuffix("'s estimate"))]
    censored = np.isin(curve.edges, record.low[~record.is_event]) & (curve.x >= x[0])
    if 0 < censored.sum() <= _MOST_MARKS and record.exact.any():
        layers.append(Layer("censored", curve.x[censored], curve.data[censored], label="censored"))
    laws = {"model": checked.analysis.law, "corrected": checked.corrected}
    for role, law in list(laws.items())[: 1 + bool(checked.warp)]:
        above = law.tails_anywhere(np.append(curve.start, grid))[1]
        layers.append(
            Layer(role, grid, above[1:] / above[0], label=role + " model" * (role != "model"))
        )
    least = min(y.min(), layers[-1].y.min())
    ylim = axis_limits(least, 1.0, False)
    if tail:
        ylim = min(y[y > np.sqrt(1e-16) * 10].min(initial=1.0) / 3, 0.5), 1.2
    ylabel = "share surviving" if are_times(checked) else "share above the value"
    ylabel += f", from {number(curve.start)}" * curve.conditional
    title = "The upper tail" if tail else "The data and the model"
    return Panel(
        title, _word(checked), ylabel, axis_limits(x[0], x[-1], log), ylim, log, tail, layers
    )


def _qq(checked: LifetimeChecked) -> Panel:
    """A drop at an exact value is drawn at its middle; one over an interval, at its end."""
    curve, log = survival_of(checked), _is_logarithmic(checked)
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
    layers = [Layer("model", line, line, label="model"), Layer("data", x, y, label="data")]
    ylabel = f"observed {_word(checked)}"
    return Panel("Quantiles", "model's quantile", ylabel, limits, limits, log, log, layers)
