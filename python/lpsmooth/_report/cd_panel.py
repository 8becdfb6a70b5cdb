"""The CD-plot of a check, from plain values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.types import TINY, Floats
from .._core.findings import Region
from .._core.verdict import Verdict
from .cd_picture import verdict
from .pictures import Layer, Note, Panel, Ticks
from .text import number, percent

Placed = tuple[Region, float, float, str]  # with its ends in u, and its place in words

_LOG_RATIO = 5  # of data to model, from which the CD-plot's axis is logarithmic
_RATIO_RANGE = 1 / 30, 100  # that such an axis shows at most; beyond it, a finding is an arrow
_LEAST_WIDTH = 0.008  # of the axis, for a finding to be seen
_FAR_OUT = 1e4  # a ratio that is not worth its digits
_MARGIN = 0.05  # of an axis, on each side


def axis_limits(low: float, high: float, log: bool) -> tuple[float, float]:
    if log:
        factor = high**_MARGIN / low**_MARGIN if high > low else 2.0
        return max(low / factor, min(low, TINY)), min(high * factor, max(high, 1 / TINY))
    margin = _MARGIN * (high - low) or max(0.5, _MARGIN * abs(high))
    return low - margin, high + margin


def off_scale(above: bool, x: Floats, height: float) -> Layer:
    role = "above" if above else "below"
    return Layer(role, x, np.full(len(x), height), label=f"{role} the scale")


def cd_panel(
    name: str,
    judged: Verdict,
    curves: tuple[Floats, Floats, Floats, Floats],
    heights: tuple[float, float, float],
    axis: tuple[str, Ticks],
    findings: Sequence[Placed],
    hints: Sequence[Placed] = (),
    under: Sequence[Layer] = (),
    over: Sequence[Layer] = (),
) -> Panel:
    """`curves` has u, the ratio and its band. `heights` has the range to show, and the ratio's
    least value. Layers go `under` and `over` the ratio."""
    u, ratio, lower, upper = curves
    ylim, log = _ratio_range(*heights, [one[0] for one in (*findings, *hints)])
    layers = [
        Layer("band", u, lower, upper, f"{percent(1 - judged.alpha)} band if the model is right"),
        Layer("guide", np.array([0.0, 1.0]), np.ones(2), label="no difference"),
        *under,
        Layer("curve", u, ratio, label="smoothed ratio"),
        *over,
    ]
    panel = Panel(
        f": {verdict(judged)}", axis[0], "data / model", (-0.01, 1.01), ylim, False, log, layers,
        name, axis[1], heading="The ratio of data to model",
    )  # fmt: skip
    return _with_findings(_with_findings(panel, hints, True), findings)


def _ratio_range(
    low: float, high: float, least: float, findings: Sequence[Region]
) -> tuple[tuple[float, float], bool]:
    """The CD-plot's axis, and whether it is logarithmic. `least` is the curve's lowest value."""
    # An outlier's ratio is astronomical. It gets an arrow, and does not set the axis.
    own = [one.observed / one.expected for one in findings if one.expected > 0.5]
    low, high = min([low, *own]), max([high, *own])
    if high > _LOG_RATIO:
        low = max(min([0.3, *own, least]), _RATIO_RANGE[0]) / 2
        return (low, 2.5 * min(high, _RATIO_RANGE[1])), True
    return (max(low - 0.1 * (high - low), -0.1 * high), high + 0.12 * (high - low)), False


def _with_findings(panel: Panel, spans: Sequence[Placed], hinted: bool = False) -> Panel:
    layers, notes = list(panel.layers), list(panel.notes)
    for region, start, stop, where in spans:
        direction, middle = "hint" if hinted else region.direction, (start + stop) / 2
        ratio = region.observed / max(region.expected, TINY)
        height = float(np.clip(ratio, panel.height(0.06), panel.height(0.92)))
        x = np.array([min(start, middle - _LEAST_WIDTH), max(stop, middle + _LEAST_WIDTH)])
        label = f"{direction}, as observed"
        layers.append(Layer(direction, x, np.full(2, height), label=label))
        if height != ratio and not (ratio == 0 and height <= 0):
            layers.append(off_scale(ratio > height, np.array([middle]), height))
        times = f"\N{MULTIPLICATION SIGN}{number(ratio, 3 if 1 < ratio < 10 else 2)}"
        times = "none" if not ratio else times if ratio < _FAR_OUT else "far out"
        text = f"{where if where.endswith(' up') else where.removeprefix('from ')}: {times}"
        notes.append(Note(middle, height, text, direction))
    return replace(panel, layers=layers, notes=notes)
