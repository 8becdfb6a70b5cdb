"""A CD-plot for each of several models."""

import textwrap
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from ..pictures import CdPicture
from .cd import draw_cd, legend_columns
from .style import POINTS_PER_INCH, as_plain_text, axes_or_new, set_title


def plot_grid(pictures: dict[str, CdPicture], errors: dict[str, str], scale: str) -> Figure:
    table = [*pictures, *errors]
    columns = 2 if len(table) == 4 else min(len(table), 3)
    rows = -(-len(table) // columns)
    figure = pyplot.figure(figsize=(max(4.4 * columns, 7), 3.3 * rows + 0.6), layout="constrained")
    legend: dict[str, Any] = {}
    for i, label in enumerate(table):
        ax = axes_or_new(figure.add_subplot(rows, columns, i + 1))
        if label in errors:
            ax.set_axis_off()
            set_title(ax, "", label, ": not tested")
            reason = textwrap.fill(textwrap.shorten(errors[label], 400), 46)
            ax.text(0.5, 0.5, reason, ha="center", va="center", parse_math=False, usetex=False)
            continue
        draw_cd(pictures[label], ax, scale)
        ax.set_ylabel("" if i % columns else "data / model")
        handles, names = ax.get_legend_handles_labels()
        legend.update(zip(names, handles, strict=True))
    if legend:
        drawn = figure.legend(
            list(legend.values()),
            list(legend),
            loc="outside lower center",
            ncols=legend_columns(list(legend), POINTS_PER_INCH * figure.get_figwidth()),
            frameon=False,
            fontsize=9,
        )
        as_plain_text(drawn)
    return figure
