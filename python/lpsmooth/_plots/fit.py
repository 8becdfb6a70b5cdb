"""The data, with the model and the corrected model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._types import Floats
from .._validate import plural
from .style import CORRECTED, MODEL, NEUTRAL, axes_or_new, set_title, viewing_range

if TYPE_CHECKING:
    from .._fit import SmoothFit

_MOST_BARS = 80


@dataclass(frozen=True)
class Picture:
    """Heights are probabilities if `discrete`, and otherwise densities."""

    discrete: bool
    left: Floats  # of each bar
    right: Floats
    observed: Floats
    x: Floats
    model: Floats
    corrected: Floats
    lumps: Floats  # atoms and open-ended cells: rows of (value, observed, model, corrected)
    lump_labels: list[str]
    hidden: int  # observations beyond the ends of the picture


def picture(fit: "SmoothFit") -> Picture:
    null, sample = fit._null, fit._sample
    law, parts, values = null.law, null.parts, sample.values[0]
    counts, binned = null.cell_counts(sample)[0], null.recording.edges is not None
    low, high = viewing_range(null, sample.sketch())
    spots, weights = np.append(parts.label, values), np.append(counts, np.ones(len(values)))
    open_ended = np.isinf(parts.high - parts.low) & binned
    censored = ~parts.exact & np.isin(parts.label, [null.recording.left, null.recording.right])
    atoms = ~parts.exact & (parts.low == parts.high) & (not law.family.discrete)
    lump = (open_ended | censored | atoms) & (not law.family.discrete)
    weights[: len(parts)][lump] = 0
    low, high = max(low, null.recording.left), min(high, null.recording.right)
    shown = (parts.label >= low) & (parts.label <= high)
    single = np.all((parts.low == parts.high)[shown][1:-1]) or binned
    if law.family.discrete and (binned or (single and shown.sum() <= _MOST_BARS)):
        shown |= binned
        x, half = parts.label[shown], 0.4 * np.diff(parts.label).min()
        heights = counts[shown] / fit.n, x, null.layout.mass[shown], fit._density.mass[shown]
        return Picture(
            True, x - half, x + half, *heights, np.zeros((0, 4)), [], int(counts[~shown].sum())
        )
    bars = int(np.clip(np.sqrt(fit.n), 8, 50))
    if parts.exact.any():
        edges = np.linspace(low, high, bars + 1)
    else:  # bars must hold whole cells
        edges = np.append(parts.low, parts.high[-1] + law.family.discrete) - law.family.discrete / 2
        if null.recording.step:
            edges[[0, -1]] = np.clip(
                edges[[0, -1]], *parts.label[[0, -1]] + np.array([-0.5, 0.5]) * null.recording.step
            )
        edges = edges[np.isfinite(edges)]
        if not binned or len(edges) > 4 * _MOST_BARS:
            first = max(np.searchsorted(edges, low, side="right") - 1, 0)
            edges = edges[first : np.searchsorted(edges, high) + 1]
        if len(edges) > _MOST_BARS:
            edges = np.unique(
                edges[np.searchsorted(edges[:-1], np.linspace(*edges[[0, -1]], bars + 1))]
            )
        if len(edges) < 2:
            edges = np.array([low, high])
    tally = np.histogram(spots, edges, weights=weights)[0]
    x = np.linspace(edges[0], edges[-1], 802)[1:-1]
    if law.family.discrete:  # the mean probability per unit, over each bar
        x, ends = (edges[1:] + edges[:-1]) / 2, edges
        model, corrected = (
            np.diff(cdf) / np.diff(ends) for cdf in (law.tails(ends)[0], fit.cdf(ends))
        )
    else:
        model, corrected = law.pdf(x), fit.pdf(x)
    lumps = np.column_stack([parts.label, counts / fit.n, null.layout.mass, fit._density.mass])[
        lump
    ]
    labels = [
        f"{'at' if a == b else 'up to' if b == at else 'from'} {at:.6g}"
        for a, b, at in zip(parts.low[lump], parts.high[lump], parts.label[lump], strict=True)
    ]
    observed = tally / (fit.n * np.diff(edges))
    hidden = round(weights.sum() - tally.sum())
    return Picture(
        False, edges[:-1], edges[1:], observed, x, model, corrected, lumps, labels, hidden
    )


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
    if drawn.discrete:
        points = {"linestyle": "none", "markersize": 6 if len(drawn.x) < 45 else 4}
        styles = [
            {"marker": "x", "zorder": 3, **points},
            {"marker": "o", "fillstyle": "none", **points},
        ]
        if np.all(drawn.x % 1 == 0):
            ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.plot(drawn.x, drawn.model, color=MODEL, label="model", **styles[0])
    label = "corrected model" if fit.selected else "corrected model (the same)"
    ax.plot(drawn.x, drawn.corrected, color=CORRECTED, label=label, **styles[1])
    for (at, *shares), where in zip(drawn.lumps, drawn.lump_labels, strict=True):
        text = "{}: data {:.1%}, model {:.1%}, corrected {:.1%}".format(where, *shares)
        ax.axvline(at, color="0.25", linestyle=":", linewidth=1.4, label=text)
    # A density that is infinite at an end must not flatten everything else.
    curves = np.concatenate([drawn.model, drawn.corrected])
    peak = max(drawn.observed.max(), min(curves.max(), 2 * np.quantile(curves, 0.97)))
    top = max(peak, curves.max()) if drawn.discrete else peak
    ax.set(ylim=(min(0.0, 1.1 * curves.min()), 1.12 * top), xlabel="value")
    ax.set_ylabel("probability" if fit._null.law.family.discrete else "density")
    set_title(ax, f"{fit._null.law.family.name} and {plural(fit.n, 'value')}")
    ax.legend(frameon=False, fontsize=9, loc="best")
    return ax
