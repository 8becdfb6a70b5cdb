"""The CD-plot."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import ScalarFormatter

from ..pictures import CdPicture, Mark, Ticks, spaced
from .legend import add_legend
from .style import (
    COLOURS,
    STYLES,
    axes_or_new,
    room_in,
    set_heights,
    set_title,
    width_of,
)

_HATCHES = {"excess": "////", "deficit": "\\\\\\\\"}
_MARK_SIZE = 8  # points


def draw_cd(picture: CdPicture, ax: Axes, scale: str) -> None:
    """Everything but the legend."""
    u, density, se = picture.u, picture.density, picture.se
    ax.plot(u, density, label="estimate", **STYLES["curve"])
    ax.plot(
        picture.dot_u,
        picture.dot_density,
        label="estimate" * bool(len(picture.dot_u)),
        **STYLES["dots"],
    )
    ax.axhline(1.0, label="no difference", **STYLES["guide"])
    if se.any():
        low = np.maximum(density - se, picture.floor)
        style: dict[str, Any] = {"color": COLOURS["curve"], "alpha": 0.22, "zorder": 1.1}
        ax.fill_between(u, low, density + se, linewidth=0, label="± 1 standard error", **style)
    low = np.maximum(picture.lower, picture.floor)
    ax.fill_between(u, low, picture.upper, color=COLOURS["band"], label=picture.band_label)
    _mark_regions(picture.marks, ax)
    ax.set(xlim=(-0.005, 1.005), ylabel="data / model (comparison density)")
    set_heights(ax, *picture.ylim)
    if isinstance(formatter := ax.yaxis.get_major_formatter(), ScalarFormatter):
        formatter.set_useOffset(False)
    if scale == "x":
        set_data_ticks(picture.ticks, ax)
    ax.set_xlabel(
        "value, spaced by the model's probability" if scale == "x" else "model quantile u"
    )
    set_title(ax, "", picture.name, f": {picture.verdict}")


def set_data_ticks(ticks: Ticks, ax: Axes) -> None:
    size = FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
    ticks = spaced(ticks, lambda label: width_of(label, size) / room_in(ax)[0])
    ax.set_xticks([at for at, _ in ticks], [label for _, label in ticks])


def _mark_regions(marks: list[Mark], ax: Axes) -> None:
    """A strip along the bottom for each region, labelled in data units where there is room."""
    listed: set[str] = set()
    taken: list[tuple[float, float]] = []
    for mark in marks:
        colour, span = COLOURS[mark.direction], (mark.start, mark.stop)
        style: dict[str, Any] = {"facecolor": colour, "hatch": _HATCHES[mark.direction]}
        name = f"{mark.direction} of data"
        if mark.doubtful:
            name = f"{mark.direction} that may be a ripple"
            style = {"facecolor": "white", "edgecolor": colour, "linewidth": 0.8}
        else:
            style = {"edgecolor": "white", "linewidth": 0, **style}
            ax.axvspan(*span, facecolor=colour, alpha=0.07, linewidth=0, zorder=0)
        ax.axvspan(*span, 0, 0.025, label="_" if name in listed else name, **style)
        listed.add(name)
        half = width_of(mark.label + "0", _MARK_SIZE) / room_in(ax)[0] / 2
        centre = float(np.clip(sum(span) / 2, half, 1 - half))
        if all(abs(centre - other) > half + room for other, room in taken):
            taken.append((centre, half))
            where = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "bottom"}
            ax.text(centre, 0.035, mark.label, where, size=_MARK_SIZE, color=colour, usetex=False)


def plot_cd(picture: CdPicture, ax: Any, scale: str) -> Axes:
    ax = axes_or_new(ax)
    draw_cd(picture, ax, scale)
    add_legend(ax)
    return ax
