"""What the plot of the data and the models shows, as numbers. Python and R both draw from this."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._null import Null
from .._types import Floats, Mask

if TYPE_CHECKING:
    from .._fit import SmoothFit

_MOST_BARS = 80


@dataclass(frozen=True)
class Picture:
    """Heights are the probabilities of single cells if `by_cell`, and otherwise per unit of x."""

    by_cell: bool
    left: Floats  # of each bar
    right: Floats
    observed: Floats
    x: Floats
    model: Floats
    corrected: Floats
    hidden: int  # observations beyond the ends of the picture
    lumps: dict[str, float]  # atoms and open-ended cells, which have no density: text and place

    @property
    def heights(self) -> tuple[float, float]:
        """A density that is infinite at an end must not flatten everything else."""
        curves = np.concatenate([self.model, self.corrected])
        peak = curves.max() if self.by_cell else min(curves.max(), 2 * np.quantile(curves, 0.97))
        return min(0.0, 1.1 * curves.min()), 1.12 * max(self.observed.max(), peak)


def viewing_range(null: Null, values: Floats) -> tuple[float, float]:
    """An interval with nearly all of the model, and of sorted `values` short of wild ones."""
    low, inner_low, inner_high, high = null.law.quantile(np.array([0.002, 0.1, 0.9, 0.998]))
    inner_low = min(inner_low, values[len(values) // 10])
    inner_high = max(inner_high, values[-1 - len(values) // 10])
    reach = max(3 * (inner_high - inner_low), 12.0 * null.law.family.discrete)
    low = max(min(low, values[0]), inner_low - reach)
    high = min(max(high, values[-1]), inner_high + reach)
    lowest, highest = null.law.support
    margin = 0.1 * (high - low)
    return (lowest if low - lowest < margin else low, highest if highest - high < margin else high)


def picture(fit: "SmoothFit") -> Picture:
    null = fit._null
    parts, how = null.parts, null.recording
    low, high = viewing_range(null, fit._sample.sketch())
    low, high = max(low, how.left), min(high, how.right)
    if not null.law.family.discrete:
        open_ended = np.isinf(parts.high - parts.low) & (how.edges is not None)
        censored = np.isin(parts.label, [how.left, how.right])
        lump = ~parts.exact & (open_ended | censored | (parts.low == parts.high))
        return _histogram(fit, _bar_edges(null, low, high), lump)
    shown = ((parts.label >= low) & (parts.label <= high)) | (how.edges is not None)
    pooled = (parts.low < parts.high)[shown][1:-1].any() and how.edges is None
    if pooled or not 0 < shown.sum() <= _MOST_BARS:
        return _histogram(fit, _bar_edges(null, low, high), np.zeros(len(parts), dtype=bool))
    counts = null.cell_counts(fit._sample)[0]
    x, half = parts.label[shown], 0.4 * np.diff(parts.label).min()
    heights = counts[shown] / fit.n, x, null.layout.mass[shown], fit._density.mass[shown]
    return Picture(True, x - half, x + half, *heights, int(counts[~shown].sum()), {})


def _bar_edges(null: Null, low: float, high: float) -> Floats:
    """Evenly spaced where values are exact; otherwise bars must hold whole cells."""
    parts, how, bars = null.parts, null.recording, int(np.clip(np.sqrt(null.n), 8, 50))
    if parts.exact.any():
        return np.linspace(low, high, bars + 1)
    if null.law.family.discrete:
        edges = (parts.high[:-1] + parts.low[1:]) / 2
        edges = np.concatenate(
            [[2 * parts.label[0] - edges[0]], edges, [2 * parts.label[-1] - edges[-1]]]
        )
    else:
        edges = np.append(parts.low, parts.high[-1])
        if how.step:
            edges[0] = max(edges[0], parts.label[0] - how.step / 2)
            edges[-1] = min(edges[-1], parts.label[-1] + how.step / 2)
    edges = edges[np.isfinite(edges)]
    if how.edges is None:
        edges = edges[max(np.searchsorted(edges, low) - 1, 0) : np.searchsorted(edges, high) + 1]
    if len(edges) > _MOST_BARS:
        even = np.linspace(edges[0], edges[-1], bars + 1)
        edges = np.unique(edges[np.searchsorted(edges[:-1], even)])
    return edges if len(edges) > 1 else np.array([low - 0.5, high + 0.5])


def _histogram(fit: "SmoothFit", edges: Floats, lump: Mask) -> Picture:
    null, values, widths = fit._null, fit._sample.values[0], np.diff(edges)
    law, parts, counts = null.law, null.parts, null.cell_counts(fit._sample)[0]
    tally = np.histogram(parts.label[~lump], edges, weights=counts[~lump])[0]
    tally += np.histogram(values, edges)[0]
    if law.family.discrete:
        x = edges[:-1] + widths / 2
        model, corrected = np.diff(law.tails(edges)[0]) / widths, np.diff(fit.cdf(edges)) / widths
    else:
        x = np.linspace(edges[0], edges[-1], 802)[1:-1]
        model, corrected = law.pdf(x), fit.pdf(x)
    lumps = {}
    for k in np.flatnonzero(lump):
        at = float(parts.label[k])
        where = (
            "at" if parts.low[k] == parts.high[k] else "up to" if parts.high[k] == at else "from"
        )
        shares = counts[k] / fit.n, null.layout.mass[k], fit._density.mass[k]
        lumps[
            "{} {:.6g}: data {:.1%}, model {:.1%}, corrected {:.1%}".format(where, at, *shares)
        ] = at
    hidden = round(fit.n - counts[lump].sum() - tally.sum())
    observed = tally / (fit.n * widths)
    return Picture(False, edges[:-1], edges[1:], observed, x, model, corrected, hidden, lumps)
