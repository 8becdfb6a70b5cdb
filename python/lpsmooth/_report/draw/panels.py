"""The figure of a check."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..pictures import Layer, Panel
from .cd import set_data_ticks
from .legend import add_legend
from .notes import write_notes
from .style import COLOURS, PLAIN, STYLES, axes_or_new, room_in, set_title, width_of, wrapped

_PLAIN_RANGE = 200  # a logarithmic axis that spans less has too few powers of ten to be read by
_LEVEL_SIZE, _LINE, _WIDE = 9, 12, 250  # points
_PAGE = 7.2, 8.0  # inches: the two columns of a journal
_MOSAICS = {2: "A;B", 3: "AA;BC", 4: "AB;CD"}


def plot_figure(panels: list[Panel]) -> Figure:
    figure = pyplot.figure(figsize=_PAGE, layout="constrained")
    axes = figure.subplot_mosaic(_MOSAICS[len(panels)], height_ratios=[1.1, 1])
    for panel, ax in zip(panels, axes.values(), strict=True):
        plot_panel(panel, ax)
    return figure


def plot_panel(panel: Panel, ax: Any) -> Axes:
    ax = axes_or_new(ax)
    xlabel, ylabel = map(wrapped, (panel.xlabel, panel.ylabel), room_in(ax))
    ax.set_xlabel(xlabel, **PLAIN)
    ax.set_ylabel(ylabel, **PLAIN)
    lower: float = _LINE * xlabel.count("\n")
    if panel.xlog:
        ax.set_xscale("log")
        if panel.xlim[1] < _PLAIN_RANGE * panel.xlim[0]:
            _number_plainly(ax.xaxis, (1, 2, 5) if room_in(ax)[0] > _WIDE else (1, 3))
        elif 1e-3 < panel.xlim[0] < panel.xlim[1] < 1e5:
            _number_plainly(ax.xaxis, (1,))
    if panel.ylog:
        ax.set_yscale("log")
    floor = panel.ylim[1] / 1e3 if ax.get_yscale() == "log" and not panel.ylog else -np.inf
    ax.set(xlim=panel.xlim, ylim=(max(panel.ylim[0], floor), panel.ylim[1]))
    theirs = set(ax.get_children())
    for layer in panel.layers:
        _draw(layer, panel, ax)
    set_title(ax, panel.lead, panel.name, panel.title)
    if panel.whole or ax.get_xscale() == "linear":  # steps of 2.5 add a digit, and crowd a column
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=panel.whole, steps=[1, 2, 5, 10]))
    if panel.levels:
        room = room_in(ax)[0] / len(panel.levels)
        longest = max(width_of(f"{level}0", _LEVEL_SIZE) for level in panel.levels)
        size = float(np.clip(room, _LEVEL_SIZE / 2, _LEVEL_SIZE))
        style: dict[str, Any] = {"size": size, "rotation": 90 * (longest > room), **PLAIN}
        lower += (longest > room) * max(longest * size / _LEVEL_SIZE - _LINE, 0.0)
        ax.set_xticks(range(len(panel.levels)), panel.levels, **style)
    if panel.ticks:
        set_data_ticks(panel.ticks, ax)
        if panel.ylog:  # ratios read better as 0.2 and 5 than as powers of ten
            _number_plainly(ax.yaxis, (1, 3))
    add_legend(ax, lower, [x for x in (*ax.lines, *ax.collections, *ax.patches) if x not in theirs])
    write_notes(panel, ax)
    return ax


def _number_plainly(axis: Any, digits: tuple[int, ...]) -> None:
    axis.set_major_locator(LogLocator(subs=digits))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _draw(layer: Layer, panel: Panel, ax: Axes) -> None:
    label, y = layer.label if len(layer.x) else "_", panel.drawable(layer.y)
    if layer.is_band:
        fill: Any = {"color": COLOURS[layer.role], "linewidth": float(layer.role == "band")}
        ax.fill_between(layer.x, y, panel.drawable(layer.other), label=label, **fill)
    elif layer.role == "bars":
        style: Any = {
            "align": "edge",
            "color": COLOURS["bars"],
            "edgecolor": "white",
            "linewidth": 0.4,
        }
        ax.bar(layer.x, y, layer.other - layer.x, label=label, **style)
    else:
        ax.plot(layer.x, y, label=label, **STYLES[layer.role])
