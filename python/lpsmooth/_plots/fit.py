"""The data, with the model and the corrected model."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._summary import impossible_text
from .._validate import plural
from .fit_layout import picture
from .style import CORRECTED, MODEL, NEUTRAL, as_plain_text, axes_or_new, set_heights, set_title

if TYPE_CHECKING:
    from .._fit import SmoothFit


def plot_fit(fit: "SmoothFit", ax: Any) -> Axes:
    ax, drawn = axes_or_new(ax), picture(fit)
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
    label = "corrected model" if fit.selected else "corrected model (the same)"
    if fit._n_impossible:
        label += f"\n({impossible_text(fit._n_impossible)})"
    ax.plot(drawn.x, drawn.corrected, color=CORRECTED, label=label, **styles[1])
    for text, at in drawn.lumps.items():
        ax.axvline(at, color="0.25", linestyle=":", linewidth=1.4, label=text)
    set_heights(ax, *drawn.heights)
    ax.set_xlabel("value")
    ax.set_ylabel("probability" if fit._null.law.family.discrete else "density")
    set_title(ax, f"{plural(fit.n, 'value')} against ", fit._null.law.family.name)
    as_plain_text(ax.legend(frameon=False, fontsize=9, loc="best"))
    return ax
