"""What the plots share. Colours are Okabe and Ito's, and each also has its own line or hatch."""

import csv
import textwrap
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.textpath import text_to_path

from ..._base.validation import shown

# R reads a copy of this table, so that stored results plot without Python.
_ROLES = list(
    csv.DictReader(Path(__file__).parents[1].joinpath("styles.csv").read_text().split("\n"))
)
COLOURS = {row["role"]: row["colour"] for row in _ROLES}
STYLES: dict[str, dict[str, Any]] = {
    row["role"]: {
        "color": row["colour"],
        "linestyle": row["line"] or "none",
        "linewidth": float(row["width"]),
        "solid_capstyle": "butt",
        "marker": row["marker"],
        "markersize": 5 * float(row["size"]),
        "fillstyle": "none" if row["pch"] == "1" else "full",
        "zorder": int(row["order"]),
    }
    for row in _ROLES
}
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for text that users supply
POINTS_PER_INCH = 72  # Matplotlib's
_LONGEST_NAME = 200  # letters: more than any title has room for
_SHORTEST_LINE = 16  # letters
_LOG_RANGE = 1e3  # shown on a logarithmic axis, which cannot reach 0


def axes_or_new(ax: Any) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.0, 4.8), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes or None, got {shown(ax)}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def width_of(text: str, size: float) -> float:
    """In points. It needs no renderer, so works before the figure is laid out."""
    font = FontProperties(size=size)
    measure = text_to_path.get_text_width_height_descent
    return max(float(measure(line, font, ismath=False)[0]) for line in text.split("\n"))


def room_in(ax: Axes) -> tuple[float, float]:
    """Its width and height in points."""
    box = ax.get_window_extent()
    return box.width * POINTS_PER_INCH / ax.figure.dpi, box.height * POINTS_PER_INCH / ax.figure.dpi


def wrapped(text: str, room: float, size: float | None = None) -> str:
    """In lines that fit in so many points. The size is that of an axis's label, if not given."""
    size = size or FontProperties(size=rcParams["axes.labelsize"]).get_size_in_points()
    if (width := width_of(text, size)) <= room:
        return text
    return textwrap.fill(text, max(int(len(text) * room / width), _SHORTEST_LINE), max_lines=3)


def set_title(ax: Axes, before: str, name: str, after: str = "") -> None:
    """A title around a name, which gives way if the line is wider than the axes."""
    room = room_in(ax)[0]
    size = FontProperties(size=rcParams["axes.titlesize"]).get_size_in_points()
    if name and width_of(before + name + after, size) > room:  # the name gets a line of its own
        before, after = (f"{before.rstrip()}\n" if before else ""), after.replace(" ", "\n", 1)
        shortened = (
            name[:length] + "..." for length in range(min(len(name), _LONGEST_NAME), 0, -1)
        )
        fitting = (text for text in (name, *shortened) if width_of(f"{text}:", size) <= room)
        name = next(fitting, "...")
    after = after if name else wrapped(after, room, size)
    ax.set_title(before + name + after, **PLAIN)


def as_plain_text(legend: Legend) -> None:
    """TeX would take what follows a per cent sign for a comment."""
    for text in legend.get_texts():
        text.set(**PLAIN)


def set_heights(ax: Axes, bottom: float, top: float) -> None:
    """On a logarithmic axis, which cannot reach 0, show three decades at most."""
    ax.set_ylim(max(bottom, top / _LOG_RANGE) if ax.get_yscale() == "log" else bottom, top)
