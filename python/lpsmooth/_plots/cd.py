"""The CD-plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._summary import band_collapsed
from .cd_layout import band_label, data_ticks, dots, headline, marked_regions, trace, vertical_range
from .style import CORRECTED, NEUTRAL, REGION_STYLES, axes_or_new, set_title

if TYPE_CHECKING:
    from .._result import SmoothTestResult


def draw_cd(result: "SmoothTestResult", ax: Axes, scale: str, label: str | None = None) -> None:
    """Everything but the legend."""
    u, entry = trace(result)
    density, se, (bottom, top) = result.density[entry], result.se[entry], vertical_range(result)
    floor = min(density.min(), 0.0)
    ax.fill_between(
        u,
        np.maximum(result.lower[entry], floor),
        result.upper[entry],
        color=NEUTRAL,
        alpha=0.6,
        linewidth=0,
        label=band_label(result),
    )
    ax.axhline(1.0, color="0.25", linewidth=0.9, linestyle="--")
    ax.fill_between(
        u,
        np.maximum(density - se, floor),
        density + se,
        color=CORRECTED,
        alpha=0.22,
        linewidth=0,
        label="± 1 standard error",
    )
    ax.plot(u, density, color=CORRECTED, linewidth=1.8, label="estimate")
    ax.plot(*dots(result), "o", color=CORRECTED, markersize=3.5)
    _mark_regions(result, ax)
    ax.set(xlim=(-0.005, 1.005), ylim=(bottom, top), ylabel="data / model (comparison density)")
    ax.ticklabel_format(axis="y", useOffset=False)
    if scale == "x":
        ax.set_xticks(*data_ticks(result))
    ax.set_xlabel(
        "value, spaced by the model's probability" if scale == "x" else "model quantile u"
    )
    set_title(ax, headline(result, label))


def _mark_regions(result: "SmoothTestResult", ax: Axes) -> None:
    """A strip along the bottom for each region, labelled in data units where there is room."""
    listed: set[str] = set()
    taken: list[tuple[float, float]] = []
    per_letter = 2.4 / (ax.get_window_extent().width * 72 / ax.figure.dpi)  # half of 8-point type
    for start, stop, direction, label in marked_regions(result):
        style = REGION_STYLES[direction]
        ax.axvspan(start, stop, facecolor=style["facecolor"], alpha=0.07, linewidth=0, zorder=0)
        name = "_" if direction in listed else f"{direction} of data"
        ax.axvspan(start, stop, 0, 0.025, edgecolor="white", linewidth=0, label=name, **style)
        listed.add(direction)
        half = per_letter * len(label)
        centre = float(np.clip((start + stop) / 2, half, 1 - half))
        if all(abs(centre - other) > half + room for other, room in taken):
            taken.append((centre, half))
            where = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "bottom"}
            ax.text(centre, 0.035, label, where, fontsize=8, color=style["facecolor"])


def plot_cd(result: "SmoothTestResult", ax: Any, scale: str) -> Axes:
    ax = axes_or_new(ax)
    draw_cd(result, ax, scale)
    handles, labels = ax.get_legend_handles_labels()
    order = [2, 1, 0, *range(3, len(handles))]
    ax.legend(
        [handles[i] for i in order],
        [labels[i] for i in order],
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=4.2,
        ncols=2 if band_collapsed(result) else 3,
        frameon=False,
        fontsize=9,
    )
    return ax
