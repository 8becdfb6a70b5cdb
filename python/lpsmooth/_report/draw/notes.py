"""The labels of findings, each put where it hides least."""

import numpy as np
from matplotlib.axes import Axes

from ..._base.types import Floats
from ..pictures import Panel
from .style import COLOURS, PLAIN, STYLES, room_in, width_of

_SIZE = 8  # points
_LINE = 1.25 * _SIZE
_RISES = np.array([0.9, -0.9, 1.5, -1.5, 2.1, -2.1, 2.8, -2.8, 3.6, -3.6]) * _LINE  # nearest first
_SLIDES = np.array([0.0, 0.5, -0.5, 1.1, -1.1])  # in halves of the label's width
_UNHARMED = "guide", "rows", "bars"  # by a label over them


def _covers(places: Floats, half: float, boxes: Floats) -> Floats:
    """For each place, whether a label there meets any box. A box is (left, bottom, right, top)."""
    low, high = (places[:, None] + way * np.array([half, _LINE / 2]) for way in (-1, 1))
    return np.asarray(((low < boxes[:, 2:]) & (high > boxes[:, :2])).all(axis=2).any(axis=1), float)


def write_notes(panel: Panel, ax: Axes) -> None:
    """At the nearest place that is on the axes, and clear of the other labels and of the lines."""
    size, to_axes = np.array(room_in(ax)), ax.transData + ax.transAxes.inverted()
    top, marks, taken = to_axes.transform((panel.xlim[1], panel.ylim[1]))[1], [], np.zeros((0, 4))
    for layer in panel.layers if panel.notes else ():
        if not layer.is_band and layer.role not in _UNHARMED:
            at = to_axes.transform(np.column_stack([layer.x, panel.drawable(layer.y)])) * size
            ends = (at[:-1], at[1:]) if STYLES[layer.role]["linestyle"] != "none" else (at, at)
            marks.append(np.hstack([np.minimum(*ends) - 1, np.maximum(*ends) + 1]))
    for note in panel.notes:
        half = width_of(note.text + "00", _SIZE) / 2
        point, way = to_axes.transform((note.x, note.y)) * size, 1 if note.role == "excess" else -1
        moves = np.reshape(np.meshgrid(half * _SLIDES, way * _RISES), (2, -1)).T
        places = point + moves
        places[:, 0] = places[:, 0].clip(half + 1, size[0] - half - 1)
        outside = np.abs(places[:, 1] - top * size[1] / 2) > (top * size[1] - _LINE) / 2
        hidden = _covers(places, half, np.vstack([taken[:0], *marks]))
        x, y = places[np.argmin(4 * outside + 2 * _covers(places, half, taken) + hidden)]
        taken = np.vstack([taken, [x - half, y - _LINE / 2, x + half, y + _LINE / 2]])
        ax.annotate(
            note.text, (x / size[0], note.y), (0, y - point[1]), ("axes fraction", "data"),
            "offset points", ha="center", va="center", size=_SIZE, color=COLOURS[note.role],
            zorder=6, bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}, **PLAIN,
        )  # fmt: skip
