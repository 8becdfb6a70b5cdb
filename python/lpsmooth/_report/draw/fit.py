"""The data, with the model and the corrected model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..pictures import FitPicture
from .style import CORRECTED, MODEL, NEUTRAL, as_plain_text, axes_or_new, set_heights, set_title


def plot_fit(drawn: FitPicture, ax: Any) -> Axes:
    ax = axes_or_new(ax)
    ax.bar(
        drawn.left,
        drawn.observed,
        drawn.right - drawn.left,
        align="edge",
        color=NEUTRAL,
        edgecolor="white",
        linewidth=0.4,
        label=f"data ({drawn.hidden:,} more out of view)" if drawn.hidden else "data",
    )
    styles: list[dict[str, Any]] = [
        {"linestyle": "--", "linewidth": 1.8, "zorder": 3},
        {"linewidth": 1.8},
    ]
    if drawn.by_cell:
        points = {"linestyle": "none", "markersize": 6 if len(drawn.x) < 45 else 4}
        styles = [
            {"marker": "x", "zorder": 3, **points},
            {"marker": "o", "fillstyle": "none", **points},
        ]
        if np.all(drawn.x % 1 == 0):
            ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.plot(drawn.x, drawn.model, color=MODEL, label="model", **styles[0])
    ax.plot(drawn.x, drawn.corrected, color=CORRECTED, label=drawn.corrected_label, **styles[1])
    for text, at in drawn.lumps.items():
        ax.axvline(at, color="0.25", linestyle=":", linewidth=1.4, label=text)
    set_heights(ax, *drawn.heights)
    ax.set_xlabel("value")
    ax.set_ylabel("probability" if drawn.discrete else "density")
    set_title(ax, f"{drawn.size} against ", drawn.name)
    as_plain_text(ax.legend(frameon=False, fontsize=9, loc="best"))
    return ax
