"""A CD-plot for each of several models."""

import textwrap
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from ..pictures import CdPicture, Panel
from .cd import draw_cd
from .legend import add_shared_legend
from .panels import plot_panel
from .style import axes_or_new, set_title


def plot_grid(pictures: dict[str, CdPicture], errors: dict[str, str], scale: str) -> Figure:
    figure, axes = _grid(len(pictures) + len(errors), 3, (4.4, 3.3))
    for picture, ax in zip(pictures.values(), axes, strict=False):
        draw_cd(picture, ax, scale)
    for (label, reason), ax in zip(errors.items(), axes[len(pictures) :], strict=True):
        ax.set_axis_off()
        set_title(ax, "", label, ": not tested")
        reason = textwrap.fill(textwrap.shorten(reason, 400), 46)
        ax.text(0.5, 0.5, reason, ha="center", va="center", parse_math=False, usetex=False)
    return _with_one_legend(figure, axes[: len(pictures)])


def plot_panels(panels: list[Panel]) -> Figure:
    figure, axes = _grid(len(panels), 2, (6.2, 3.2))
    for panel, ax in zip(panels, axes, strict=True):
        plot_panel(panel, ax)
        ax.legend().remove()
    return _with_one_legend(figure, axes)


def plot_under(lead: Panel, *others: Panel) -> Figure:
    """One panel across the top, and the others in rows of three."""
    rows = -(-len(others) // 3)
    figure = pyplot.figure(figsize=(9.0, 3.6 + 2.8 * rows), layout="constrained")
    places = figure.add_gridspec(rows + 1, 3, height_ratios=[1.2] + [1] * rows)
    plot_panel(lead, figure.add_subplot(places[0, :]))
    for k, panel in enumerate(others):
        plot_panel(panel, figure.add_subplot(places[1 + k // 3, k % 3]))
    return figure


def _grid(count: int, widest: int, inches: tuple[float, float]) -> tuple[Figure, list[Any]]:
    columns = 2 if count == 4 else min(count, widest)
    rows = -(-count // columns)
    size = max(inches[0] * columns, 7), inches[1] * rows + 0.6
    figure = pyplot.figure(figsize=size, layout="constrained")
    return figure, [axes_or_new(figure.add_subplot(rows, columns, i + 1)) for i in range(count)]


def _with_one_legend(figure: Figure, axes: list[Any]) -> Figure:
    for ax in axes:
        if ax.get_ylabel().startswith("data / model"):
            ax.set_ylabel("data / model" if ax.get_subplotspec().is_first_col() else "")
    add_shared_legend(figure, axes)
    return figure
