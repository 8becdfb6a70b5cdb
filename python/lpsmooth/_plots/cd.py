"""The CD-plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._summary import band_collapsed, number, place, pvalue_text
from .._types import Floats, Indices
from .style import CORRECTED, NEUTRAL, REGION_STYLES, axes_or_new, set_title

if TYPE_CHECKING:
    from .._result import SmoothTestResult

_MOST_DOTS = 40


def trace(result: "SmoothTestResult") -> tuple[Floats, Indices]:
    """Horizontal positions, and the grid entry to draw at each: a cell's twice, to make a step."""
    layout = result.fit._null.layout
    part, position = layout.grid
    cell = ~layout.exact[part]
    entry = np.repeat(np.arange(len(part)), 1 + cell)
    within = position[entry]
    within[np.flatnonzero(np.diff(entry) == 0)] = 0.0
    return layout.u_at(part[entry], within), entry


def vertical_range(result: "SmoothTestResult") -> tuple[float, float]:
    """Set by what is wide enough to see: a band can be huge over cells of no width."""
    layout = result.fit._null.layout
    part = layout.grid[0]
    visible = np.where(layout.exact[part], True, layout.mass[part] > 0.002)
    visible |= (result.u > 0.003) & (result.u < 0.997)
    low = np.minimum(result.density - result.se, result.lower)[visible].min()
    high = np.maximum(result.density + result.se, result.upper)[visible].max()
    low = max(low, min(result.density[visible].min(), 0.0))
    margin = 0.08 * (high - low) or 0.1
    return low - 1.8 * margin, high + margin


def data_ticks(result: "SmoothTestResult") -> tuple[list[float], list[str]]:
    """Round values in data units, and where they fall in u, far enough apart to read."""
    null, layout = result.fit._null, result.fit._null.layout
    if null.law.family.discrete and null.recording.edges is None:
        x, part = result.x, layout.grid[0]
        u = result.u - layout.mass[part] / 2
        roundness = (
            [len(number(value, 15).rstrip("0")) for value in x]
            if len(x) > 60
            else -layout.mass[part]
        )
        order = np.argsort(roundness, kind="stable")
        x, u = x[order], u[order]
    if not (null.law.family.discrete and null.recording.edges is None) or len(result.x) > 200:
        marks = null.law.quantile(np.linspace(0.01, 0.99, 9))
        whole = null.law.family.discrete
        wide = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(*marks[[0, -1]])
        local = [
            MaxNLocator(1, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1).tick_values(a, b)
            for a, b in zip(marks[:-1], marks[1:], strict=True)
            if a < b
        ]
        x = np.concatenate([null.law.family.atoms, wide, *local])
        x = x[(x >= null.law.support[0]) & (x <= null.law.support[1])]
        u = (null.law.tails(np.nextafter(x, -np.inf))[0] + null.law.tails(x)[0]) / 2
        if null.recording.edges is not None:  # an edge belongs where its bin begins
            u = null.law.tails(np.nextafter(x, -np.inf))[0]
    places: list[float] = []
    labels: list[str] = []
    for value, at in zip(x, u, strict=True):
        label = number(float(f"{value:.13g}"), 12)
        if all(
            abs(at - other) > 0.02 + 0.009 * (len(label) + len(text))
            for other, text in zip(places, labels, strict=True)
        ):
            places.append(float(at))
            labels.append(label)
    return places, labels


def headline(result: "SmoothTestResult", label: str | None = None) -> str:
    digits, at_floor = pvalue_text(result)
    verdict = "rejected" if result.pvalue <= result.alpha else "not rejected"
    name = result.fit._null.law.family.name if label is None else label
    return f"{name}: {verdict}, p {'≤' if at_floor else '='} {digits}"


def band_label(result: "SmoothTestResult") -> str:
    level = f"{100 * (1 - result.alpha):.6g}% band"
    if band_collapsed(result):
        return f"{level}: zero width, so any selected term is significant"
    return f"{level} if the model is right"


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
    layout = result.fit._null.layout
    part = layout.grid[0]
    dots = ~layout.exact[part] & (layout.mass[part] > 0.004)
    if 0 < dots.sum() <= _MOST_DOTS:
        middle = (result.u - layout.mass[part] / 2)[dots]
        ax.plot(middle, result.density[dots], "o", color=CORRECTED, markersize=3.5)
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
    """A strip along the bottom for each region, with its extent in data units where there is room."""
    listed, taken = set(), -1.0
    for region, (start, stop) in zip(result.regions, result._region_spans, strict=True):
        style, middle = REGION_STYLES[region.direction], (start + stop) / 2
        ends = min(start, middle - 0.004), max(stop, middle + 0.004)
        ax.axvspan(*ends, facecolor=style["facecolor"], alpha=0.07, linewidth=0, zorder=0)
        name = "_" if region.direction in listed else f"{region.direction} of data"
        ax.axvspan(*ends, 0, 0.025, edgecolor="white", linewidth=0, label=name, **style)
        listed.add(region.direction)
        text = (
            place(result, region).removeprefix("from ")
            if "up" not in place(result, region)
            else place(result, region)
        )
        half = 4.2 * len(text) / (ax.get_window_extent().width * 72 / ax.figure.dpi) * 0.6
        centre = float(np.clip(middle, half, 1 - half))
        if centre - half > taken:
            taken = centre + half + 0.01
            ax.text(
                centre,
                0.035,
                text,
                transform=ax.get_xaxis_transform(),
                ha="center",
                va="bottom",
                fontsize=8,
                color=style["facecolor"],
            )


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
