"""Legends, which never lie over the data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from .style import POINTS_PER_INCH, as_plain_text, room_in, width_of

_SIZE = 8.5  # points
_HANDLE, _ROW = 3.0, 1.6  # in font sizes: what an entry takes besides its text, and its height
_GROWTH = 1.15  # of the axes, once they are laid out
_UNDER = 36.0  # points, for a line of ticks and the axis's label


def _entries(axes: Sequence[Axes]) -> dict[str, tuple[Any, ...]]:
    """Marks that share a label are drawn on top of each other."""
    found: dict[str, tuple[Any, ...]] = {}
    for ax in axes:
        own: dict[str, tuple[Any, ...]] = {}
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            own[label] = (*own.get(label, ()), handle)
        found |= own
    return found


def _style(entries: dict[str, tuple[Any, ...]], room: float) -> dict[str, Any]:
    """With the most columns that fit in so many points."""
    widths = [width_of(label, _SIZE) + _HANDLE * _SIZE for label in entries]
    fitting = (
        count
        for count in range(len(widths), 1, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= room
    )
    return {
        "handles": [own if own[1:] else own[0] for own in entries.values()],
        "labels": list(entries), "ncols": next(fitting, 1), "frameon": False, "fontsize": _SIZE,
        "columnspacing": 1.0, "handlelength": 1.7, "handletextpad": 0.5,
    }  # fmt: skip


def add_legend(ax: Axes, lower: float = 0.0, marks: Iterable[Artist] = ()) -> None:
    """Below the axes and `lower` points more, if the figure will make room for it there.
    Otherwise the axis is lengthened, and the `marks` are kept out of what is added."""
    (width, height), entries = room_in(ax), _entries([ax])
    laid_out = ax.figure.get_constrained_layout()
    style = _style(entries, width * (_GROWTH if laid_out else 1.0))
    if laid_out:
        style |= {"bbox_to_anchor": (0.5, 0.0), "borderaxespad": (_UNDER + lower) / _SIZE}
    else:
        share = min((-(-len(entries) // style["ncols"]) * _ROW + 1) * _SIZE / height, 0.5)
        top = ax.transAxes.transform((0.0, 1 / (1 - share)))
        low, high = ax.get_ylim()
        ax.set_ylim(top=ax.transData.inverted().transform(top)[1])
        shown = Path([(0, low), (1, low), (1, high), (0, high), (0, low)], closed=True)
        for mark in marks:
            mark.set_clip_path(shown, ax.get_yaxis_transform())
    as_plain_text(ax.legend(loc="upper center", **style))


def add_shared_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    if entries := _entries(axes):
        style = _style(entries, POINTS_PER_INCH * figure.get_figwidth())
        as_plain_text(figure.legend(loc="outside lower center", **style))
