"""What the plot of the data and the models shows."""

from typing import Any

import numpy as np

from .._base.types import Floats, Mask, just_below
from .._base.validation import plural
from .._data.recording import Recording
from .._families.base import Law
from .._families.discrete import DiscreteFamily
from .._lp.analysis import Analysis
from .._lp.corrected import Corrected
from .._lp.null import Null
from .cd_panel import axis_limits
from .families import called
from .pictures import FitPicture, Layer, Panel
from .smooth_summary import impossible_text

_MOST_BARS = 80
# The quantiles that a view should hold, and those of the bulk.
_VIEW_LEVELS = np.array([0.002, 0.1, 0.9, 0.998])
_BARS = 8, 50  # fewest and most in a histogram
_CURVE_POINTS = 802  # about one to a pixel, with both ends left out


def viewing_range(null: Null, values: Floats) -> tuple[float, float]:
    """An interval with nearly all of the model, and of sorted `values` short of wild ones."""
    low, inner_low, inner_high, high = null.law.quantile(_VIEW_LEVELS)
    inner_low = min(inner_low, values[len(values) // 10])
    inner_high = max(inner_high, values[-1 - len(values) // 10])
    reach = max(3 * (inner_high - inner_low), 12.0 * null.law.family.discrete)
    low = max(min(low, values[0]), inner_low - reach)
    high = min(max(high, values[-1]), inner_high + reach)
    lowest, highest = null.law.support
    margin = 0.1 * (high - low)
    return (lowest if low - lowest < margin else low, highest if highest - high < margin else high)


def fit_picture(analysis: Analysis, other: Law | None = None) -> FitPicture:
    """With the LP estimate as the corrected model, unless `other` is given."""
    corrected = other or analysis.corrected
    null, sample = analysis.null, analysis.sample
    law, parts, how = null.law, null.parts, null.recording
    low, high = viewing_range(null, sample.sketch())
    low, high = max(low, how.left), min(high, how.right)
    counts = null.cell_counts(sample)[0]
    lump = ~parts.exact & np.isin(parts.label, [how.left, how.right])
    if how.edges is not None:
        lump = np.isinf(parts.high - parts.low)
        at, often = parts.label[~lump], counts[~lump]
    else:
        if not law.family.discrete and how.step is None:
            lump = ~parts.exact
        # From the sample, since the outer parts also hold whatever lies far beyond them.
        seen = ~lump[parts.holding(sample.high)]
        middle = sample.high if law.family.discrete else (sample.low + sample.high) / 2
        at, often = middle[seen], sample.counts[0, seen]
    masses = np.diff(other.tails_anywhere(parts.cuts)[0]) if other else analysis.density.mass
    lumps = {
        _lump_text(null, k, counts[k], masses[k]): float(parts.label[k])
        for k in np.flatnonzero(lump).tolist()
    }
    if (x := _single_points(null, lump, low, high)) is not None:
        tally = np.array([often[at == point].sum() for point in x])
        half = 0.4 * np.diff(x).min(initial=np.ptp(x) or 1.0)
        bars, curves = (
            (x - half, x + half, tally / analysis.n),
            (x, law.pdf(x), corrected.pdf(x)),
        )
    else:
        edges = _bar_edges(null, lump, low, high)
        tally = np.histogram(at, edges, weights=often)[0] + np.histogram(sample.values[0], edges)[0]
        bars, curves = (
            (edges[:-1], edges[1:], tally / analysis.n / np.diff(edges)),
            _curves(law, corrected, edges),
        )
    hidden = round(analysis.n - counts[lump].sum() - tally.sum())
    label = "corrected model" if analysis.selected else "corrected model (the same)"
    if analysis.n_impossible:
        label += f"\n({impossible_text(analysis.n_impossible)})"
    captions = plural(analysis.n, "value"), called(law.family), label
    return FitPicture(x is not None, *bars, *curves, hidden, lumps, law.family.discrete, *captions)


def fit_panel(drawn: FitPicture, corrected: str, title: str, **rest: Any) -> Panel:
    """The `corrected` model has that label, and without one is left out."""
    label = f"data ({drawn.hidden:,} more out of view)" if drawn.hidden else "data"
    suffix, (low, high) = " points" if drawn.by_cell else "", drawn.heights
    heights = np.array([low, high])
    layers = [
        Layer("bars", drawn.left, drawn.observed, drawn.right, label),
        Layer("model" + suffix, drawn.x, drawn.model, label="model"),
        Layer("corrected" + suffix, drawn.x, drawn.corrected, label=corrected),
    ][: 3 if corrected else 2]
    layers += [Layer("lump", np.full(2, x), heights, label=text) for text, x in drawn.lumps.items()]
    x = np.concatenate([drawn.left, drawn.right, list(drawn.lumps.values())])
    unit = "probability" if drawn.by_cell else "probability per value"
    limits, whole = axis_limits(x.min(), x.max(), False), drawn.by_cell and not any(drawn.x % 1)
    return Panel(
        title, "value", unit if drawn.discrete else "density", limits, (low, heights[1]), False,
        False, layers, whole=whole, **rest,
    )  # fmt: skip


def _single_points(null: Null, lump: Mask, low: float, high: float) -> Floats | None:
    """The values of a discrete model that are in view, if each can have a bar."""
    family, parts, how = null.law.family, null.parts, null.recording
    if not isinstance(family, DiscreteFamily):
        return None
    if how.edges is not None:
        single = (parts.low == parts.high)[~lump]
        return parts.label[~lump] if single.all() and 0 < len(single) <= _MOST_BARS else None
    first, last = family.index(np.array([just_below(low), high]))
    if last - first > _MOST_BARS:
        return None
    x = family.value(np.arange(first + 1, last + 1))
    x = x[(x > how.left) & (x < how.right)]
    return x if len(x) else None


def _bar_edges(null: Null, lump: Mask, low: float, high: float) -> Floats:
    """Evenly spaced where values are exact; otherwise bars must hold whole cells."""
    parts, how, family = null.parts, null.recording, null.law.family
    # sqrt(n) bars, or more if a long tail would hide the bulk.
    spread = np.diff(null.law.quantile(np.array([0.25, 0.75])))[0] or high - low or 1.0
    bars = int(
        np.clip(max(np.sqrt(null.n), (high - low) * null.n ** (1 / 3) / (1.5 * spread)), *_BARS)
    )
    if how.edges is not None:
        # A bar for whole numbers reaches half way to the next.
        reach = 0.5 * (family.discrete and getattr(family, "points", None) is None)
        edges = np.append(parts.low[~lump] - reach, parts.high[~lump][-1:] + reach)
        if len(edges) > _MOST_BARS:
            even = np.linspace(edges[0], edges[-1], bars + 1)
            edges = np.unique(edges[np.searchsorted(edges[:-1], even)])
    elif how.step or (family.discrete and getattr(family, "points", None) is None):
        grid = how if how.step else Recording(step=1.0)
        first, last = grid.steps(np.array([low, high]))
        stride = np.ceil((last - first + 1) / bars) if last - first >= _MOST_BARS else 1.0
        edges = grid.rounding_cut(np.arange(first, last + stride + 1, stride))
        if how.step:
            edges = np.unique(np.clip(edges, *null.law.support))
    else:
        edges = np.linspace(low, high, bars + 1)
    return edges if len(edges) > 1 and edges[0] < edges[-1] else np.array([low - 0.5, high + 0.5])


def _curves(law: Law, corrected: Law | Corrected, edges: Floats) -> tuple[Floats, Floats, Floats]:
    widths = np.diff(edges)
    if law.family.discrete:
        model, own = np.diff(law.tails(edges)[0]), np.diff(corrected.tails(edges)[0])
        return edges[:-1] + widths / 2, model / widths, own / widths
    x = np.linspace(edges[0], edges[-1], _CURVE_POINTS)[1:-1]
    return x, law.pdf(x), corrected.pdf(x)


def _lump_text(null: Null, k: int, count: float, corrected: float) -> str:
    parts = null.parts
    at = float(parts.label[k])
    where = "at" if parts.low[k] == parts.high[k] else "up to" if parts.high[k] == at else "from"
    shares = count / null.n, null.layout.mass[k], corrected
    return "{} {:.6g}: data {:.1%}, model {:.1%}, corrected {:.1%}".format(where, at, *shares)
