"""What the figure of two samples shows."""

import textwrap
from dataclasses import replace

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices
from ..._numerics.rounding import grid_step, roundest
from ..._report.cd_panel import axis_limits, cd_panel, off_scale
from ..._report.pictures import Layer, Panel
from ..._report.text import number, percent, share_text
from .cells import POOLED
from .checked import PairChecked
from .repairs import shapes_of
from .words import place

_BARS, _MOST_LEVELS, _LETTERS = 40, 20, 18
_SHOWN = 0.004  # of each sample, that a histogram may leave out at each end
_SEVERAL_DECADES = 20  # the highest value shown over the median, from which an axis is logarithmic
_POINTS = 200  # on a plot of quantiles
_RATIO = "new / reference"


def _has_numbers(checked: PairChecked) -> bool:
    return checked.cells.ordered > 1 and all(len(side.values) for side in checked.pair.sides)


def figure(checked: PairChecked) -> tuple[str, ...]:
    if _is_of_gaps(checked):
        return "fit", "cd", "qq"
    return ("cd", "fit", "qq") if _has_numbers(checked) else ("fit", "cd")


def _is_of_gaps(checked: PairChecked) -> bool:
    """Whether numbers differ only in how many are missing, or infinite."""
    loose = [first >= checked.cells.ordered for first, _ in checked.windows]
    return _has_numbers(checked) and bool(loose) and all(loose) and not checked.moves


def _with_gaps(checked: PairChecked) -> tuple[Floats, list[str]]:
    cells = checked.cells
    own = np.add.reduceat(cells.shares, np.append(0, np.arange(cells.ordered, len(cells.total))), 1)
    return own.clip(0), ["a number", *cells.labels]


def _bars(shares: Floats, names: list[str], label: str) -> Panel:
    x, (new, old) = np.arange(len(names), dtype=float), shares
    layers = [
        Layer("bars", x - 0.4, new, x + 0.4, "new"),
        Layer("model points", x, old, label="reference"),
    ]
    limits = (-0.6, len(names) - 0.4), (0.0, 1.08 * shares.max())
    return Panel("The two samples", label, "share", *limits, False, False, layers, levels=names)


def _name(checked: PairChecked) -> str:
    return checked.pair.name or "value"


def _levels(checked: PairChecked) -> tuple[Indices, list[str], str]:
    """The cells that are shown, their names, and a label for their axis."""
    cells = checked.cells
    names = [number(x, 6) if x == y else f"{number(x)} to {number(y)}" for x, y in cells.ends] + [
        label.removeprefix(POOLED) for label in cells.labels
    ]
    named = np.isin(np.arange(len(names)), [k for k, _ in checked.windows])
    shown = np.sort(np.lexsort((-cells.shares.max(axis=0), ~named))[:_MOST_LEVELS])
    label = checked.pair.name or "category"
    label += f" ({len(shown)} of {len(names)} shown)" if len(shown) < len(names) else ""
    return (
        shown,
        [
            textwrap.shorten(names[k], _LETTERS, placeholder="...").removeprefix("...")
            or names[k][:_LETTERS]
            for k in shown
        ],
        label,
    )


def _by_level(checked: PairChecked, ratio: bool) -> Panel:
    (shown, names, label), cells, curve = _levels(checked), checked.cells, checked.curve
    if not ratio or cells.ordered:
        return _bars(cells.shares[:, shown].clip(0), names, label)
    x, old = np.arange(len(shown), dtype=float), cells.shares[1, shown]
    xlim = -0.6, len(shown) - 0.4
    y, across = curve.density[shown], (x[:, None] + [-0.4, 0.4]).ravel()
    top = 1.3 * min(max(y[old > 0].max(initial=0), np.median(curve.upper[shown]), 1.2), 10)
    lower, upper = (np.repeat(edge[shown], 2) for edge in (curve.lower, curve.upper))
    layers = [
        Layer("band", across, lower, upper, _band_label(checked)),
        Layer("guide", np.array(xlim), np.ones(2), label="no difference"),
        Layer("dots", x[y <= top], y[y <= top], label="ratio of the shares"),
    ]
    if (out := y > top).any():
        layers.append(off_scale(True, x[out], 0.96 * top))
    limits = -0.03 * top, top
    return Panel(
        "The ratio of the two", label, _RATIO, xlim, limits, False, False, layers, levels=names
    )


def _band_label(checked: PairChecked) -> str:
    return f"{percent(1 - checked.verdict.alpha)} band if the two are alike"


def _cd(checked: PairChecked) -> Panel:
    if not _has_numbers(checked):
        return _by_level(checked, True)
    cells, curve = checked.cells, checked.curve
    alone = cells.is_point | (cells.pair.edges is not None)  # these are drawn as steps
    each = np.repeat(np.arange(cells.ordered), 2)
    u = np.where(alone[each], np.repeat(curve.edges, 2)[1:-1], curve.u[each])
    u[[0, -1]] = 0.0, 1.0
    density, lower, upper = (one[each] for one in (curve.density, curve.lower, curve.upper))
    shown = np.concatenate(
        [density, [0.7, 1.3, np.quantile(lower, 0.1), min(np.quantile(upper, 0.9), 4)]]
    )
    if cells.pair.edges is not None:
        at, values = curve.edges[1:-1], cells.pair.edges[cells.ends[1:, 0].astype(np.intp)]
    else:
        cut = np.flatnonzero(~cells.is_point[:-1] & ~cells.is_point[1:])
        at = np.append(curve.u[cells.is_point], curve.edges[1:-1][cut])
        values = np.append(cells.ends[cells.is_point, 0], cells.cuts[cut])
    ranked = sorted(
        zip(at, values, strict=True), key=lambda one: len(number(one[1], 12).strip("-0."))
    )
    placed = [
        (one, curve.edges[first], curve.edges[stop], place(one))
        for one, (first, stop) in zip(checked.regions, checked.windows, strict=True)
        if stop <= cells.ordered
    ]
    ticks = [(float(x), number(value, 12)) for x, value in ranked]
    panel = cd_panel(
        checked.called, checked.verdict, (u, density, lower, upper),
        (shown.min(), shown.max(), density.min()),
        (f"{_name(checked)}, spaced by the samples' probability", ticks), placed,
    )  # fmt: skip
    band = replace(panel.layers[0], label=_band_label(checked))
    return replace(
        panel, ylabel=_RATIO, heading="The ratio of the two", layers=[band, *panel.layers[1:]]
    )


def _histogram(checked: PairChecked) -> tuple[Floats, Floats, bool]:
    """Its edges, each sample's share between those, and whether they are even in their logs."""
    cells, shapes = checked.cells, shapes_of(checked.cells)
    if cells.pair.edges is not None:
        return shapes.edges, shapes.shares, False
    low, middle, high = shapes.values(np.array([_SHOWN, 0.5, 1 - _SHOWN])).T
    low, high = low.min(), high.max()
    low, high = (low, high) if low < high else shapes.x[[0, -1]]
    count = int(np.clip(2 * np.sqrt(shapes.sizes.min()), 8, _BARS))
    step = grid_step(shapes.x) if cells.pooled.tied_share > 0.5 else None
    log = bool(not step and low > 0 and high > _SEVERAL_DECADES * middle.min())
    if log:
        edges = np.geomspace(low * (1 - 1e-9), high, count + 1)
    else:
        width = (high - low) / count
        width = step * np.ceil(width / step) if step else roundest(width, 2 * width)[1]
        start = low - step / 2 if step else width * np.floor(low / width)
        edges = start + width * np.arange(int((high - start) / width) + 2)
    reached = [x.up_to(np.nextafter(edges, -np.inf))[1] / x.totals[1] for x in cells.pair.sides]
    return edges, np.diff(reached).clip(0), log


def heights(checked: PairChecked) -> Floats:
    """Of each sample's bars."""
    if _has_numbers(checked):
        return _with_gaps(checked)[0] if _is_of_gaps(checked) else _histogram(checked)[1]
    return checked.cells.shares[:, _levels(checked)[0]].clip(0)


def _fit(checked: PairChecked) -> Panel:
    if not _has_numbers(checked):
        return _by_level(checked, False)
    if _is_of_gaps(checked):
        return _bars(*_with_gaps(checked), _name(checked))
    edges, shares, log = _histogram(checked)
    uneven = checked.pair.edges is not None and np.ptp(np.diff(edges)) > 1e-6 * np.ptp(edges)
    new, old = shares / np.diff(edges) if uneven else shares
    layers = [
        Layer("bars", edges[:-1], new, edges[1:], "new"),
        Layer("model", np.repeat(edges, 2), np.pad(np.repeat(old, 2), 1), label="reference"),
    ]
    limits = axis_limits(edges[0], edges[-1], log), (0.0, 1.08 * max(new.max(), old.max(), TINY))
    gaps = zip(
        checked.cells.labels, checked.cells.shares.T[checked.cells.ordered :].clip(0), strict=True
    )
    texts = [f"{label}: {share_text(a)} against {share_text(b)}" for label, (a, b) in gaps]
    return Panel(
        "The two samples",
        _name(checked) + f" ({'; '.join(texts)})" * bool(texts),
        "density" if uneven else "share",
        *limits,
        log,
        False,
        layers,
    )


def _qq(checked: PairChecked) -> Panel:
    if not _has_numbers(checked):
        return _by_level(checked, False)
    shapes = shapes_of(checked.cells)
    fewest, alpha = shapes.sizes.min(), checked.verdict.alpha
    reach = -special.ndtri(max(min(0.5 / fewest, 0.25), 0.001))
    levels = special.ndtr(np.linspace(-reach, reach, int(np.clip(fewest, 2, _POINTS))))
    quantiles = shapes.values if checked.pair.edges is None else shapes.quantiles
    new, old = quantiles(levels)
    angle = -special.ndtri(alpha / 2) * np.sqrt(np.sum(1 / shapes.sizes)) / 2
    lower, upper = (
        quantiles(np.sin(np.clip(np.arcsin(levels**0.5) + by, 0, np.pi / 2)) ** 2)[1]
        for by in (-angle, angle)
    )
    ends = np.array([min(new[0], old[0]), max(new[-1], old[-1])])
    log = bool(ends[0] > 0 and ends[1] > _SEVERAL_DECADES * np.median(old))
    layers = [
        Layer("band", old, lower, upper, f"{percent(1 - alpha)} band for each point"),
        Layer("model", ends, ends, label="no difference"),
        Layer("data", old, new, label="quantiles"),
    ]
    limits = axis_limits(ends[0], ends[1], log)
    return Panel(
        "Quantiles",
        f"{_name(checked)} in the reference",
        "in the new sample",
        limits,
        limits,
        log,
        log,
        layers,
    )


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq}
