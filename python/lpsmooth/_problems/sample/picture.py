"""What the figure of a check shows."""

from dataclasses import replace

import numpy as np

from ..._base.types import Floats, just_below
from ..._data.samples import Samples
from ..._report.cd_panel import Placed, axis_limits, cd_panel
from ..._report.cd_picture import data_ticks, dots, trace, vertical_range
from ..._report.fit_picture import fit_panel, fit_picture
from ..._report.pictures import Layer, Panel
from ..._report.text import percent
from .checked import SampleChecked
from .diagnosis import place
from .findings import Finding
from .quantile_band import QuantileBand, quantile_band

# The largest value over the median, from which a linear axis would squeeze the bulk into a corner.
_SEVERAL_DECADES = 20
_POINTS = 400  # order statistics drawn, besides the outermost
_BARS_PER_DECADE = 6
_BARS = 8, 50  # on a logarithmic axis, at least and at most
_LEFT_OUT = 0.005  # of the values: the smallest, which would stretch that axis over empty decades
_LEAST_ON_LOG = 1e-200  # a smaller value's density overflows Matplotlib's ticks


def figure(checked: SampleChecked) -> tuple[str, ...]:
    excesses = [one.at_end for one in checked.findings if one.sign > 0]
    upper_only = (False, True) in excesses and (True, False) not in excesses
    by_tail = _is_logarithmic(checked) or upper_only or not checked.analysis.sample.values.size
    main = checked.departures[0] if checked.departures else None
    if main and main.kind in ("outliers", "tails"):
        lower = main.kind == "outliers" and main.sign < 1
        return "tail" if by_tail and not lower else "qq", "cd", "fit"
    third = "tail" if by_tail else "qq"
    narrow = main and main.kind in ("zeros", "heaps", "bump")
    if main and not narrow and not checked.findings:  # the CD-plot may be all inside its band
        return third, "cd", "fit"
    return ("fit", "cd", third) if narrow else ("cd", "fit", third)


def _is_logarithmic(checked: SampleChecked) -> bool:
    """Whether the data, besides a few outliers, span several decades."""
    rest = checked.outlying.without and checked.subject.fitted(checked.outlying)
    sample = (rest or checked.analysis).sample
    sketch = sample.sketch()
    positive = sketch[sketch > 0]
    if sketch[0] < 0 or len(positive) < len(sketch) / 2:
        return False
    binned = checked.analysis.null.recording.edges is not None
    return not binned and bool(positive[-1] > _SEVERAL_DECADES * np.median(positive))


def _cd(checked: SampleChecked) -> Panel:
    outcome, null = replace(checked.outcome, density=checked.density), checked.analysis.null
    u, entry = trace(null.layout)

    def placed(one: Finding) -> Placed:
        return one.region, one.start, one.stop, place(one.region, checked.pile(one))

    return cd_panel(
        checked.called,
        checked.verdict,
        (u, outcome.density[entry], outcome.lower[entry].clip(0), outcome.upper[entry]),
        (*vertical_range(outcome, np.zeros(len(outcome.u))), float(outcome.density.min())),
        ("value, spaced by the model's probability", data_ticks(null)),
        [placed(one) for one in checked.findings],
        [placed(one) for one in checked.hints],
        over=[Layer("dots", *dots(outcome), label="smoothed ratio")],
    )


def _fit(checked: SampleChecked) -> Panel:
    analysis, corrected = checked.analysis, checked.corrected
    at_zero = any(one.low == one.high == 0 for one in checked.regions)  # which a log axis hides
    if _is_logarithmic(checked) and not at_zero and (panel := _log_fit(checked)):
        return panel
    label = "corrected model" if corrected is not analysis.law else ""
    return fit_panel(fit_picture(analysis, corrected), label, "The data and the model")


def _values(sample: Samples) -> tuple[Floats, Floats]:
    """Each distinct observation's value, in order, and its count. An open cell's is infinite."""
    cells = np.where(sample.is_point, sample.high, (sample.low + sample.high) / 2)
    x = np.append(sample.values[0], cells)
    order = np.argsort(x, kind="stable")
    return x[order], np.append(np.ones(sample.values.shape[1]), sample.counts[0])[order]


def _log_fit(checked: SampleChecked) -> Panel | None:
    """None if the measured values span no range that it can show."""
    analysis, corrected, law = checked.analysis, checked.corrected, checked.analysis.law
    x, counts = _values(analysis.sample)
    seen = (x > 0) & np.isfinite(x) & ~np.isin(x, law.family.atoms)
    x, counts = x[seen], counts[seen]
    if not counts.any():
        return None
    low = x[np.searchsorted(np.cumsum(counts), _LEFT_OUT * counts.sum())]
    if not _LEAST_ON_LOG < low < x[-1]:
        return None
    edges = np.geomspace(
        low, x[-1], int(min(_BARS_PER_DECADE * np.log10(x[-1] / low) + _BARS[0], _BARS[1]))
    )
    step = analysis.null.recording.step or float(law.family.discrete and not (x % 1).any())
    if step:  # bars must hold whole cells
        indices = np.floor((edges - low) / step + 0.5)
        indices[-1] += 1
        edges = (low + step * (np.unique(indices) - 0.5)).clip(low / 2)
    tally, middles = np.histogram(x, edges, weights=counts)[0], np.sqrt(edges[1:] * edges[:-1])
    middles = np.where(np.diff(edges) <= 1.001 * step, (edges[1:] + edges[:-1]) / 2, middles)
    heights, hidden = tally / (analysis.n * np.diff(edges)), round(analysis.n - tally.sum())
    label = f"data ({hidden:,} more out of view)" if hidden else "data"
    layers = [Layer("data", middles[tally > 0], heights[tally > 0], label=label)]
    for role, one in (("model", law), ("corrected", corrected))[: 1 + (corrected is not law)]:
        means = one.masses(just_below(edges[:-1]), just_below(edges[1:])) / np.diff(edges)
        layers.append(
            Layer(role, middles, means, label="model" if one is law else "corrected model")
        )
    ylim = axis_limits(heights[tally > 0].min() / 3, max(heights.max(), layers[1].y.max()), True)
    ylabel = "probability per value" if law.family.discrete else "density"
    return Panel(
        "The data and the model",
        "value",
        ylabel,
        axis_limits(edges[0], edges[-1], True),
        ylim,
        True,
        True,
        layers,
    )


def order_statistics(sample: Samples) -> tuple[Floats, Floats]:
    """Ranks from 1, dense at both ends, and the values there; none in an open cell."""
    (x, counts), n = _values(sample), sample.n
    outer = np.rint(np.geomspace(1, n, _POINTS // 2))
    ranks = np.unique(np.concatenate([np.rint(np.linspace(1, n, _POINTS)), outer, n + 1 - outer]))
    values = x[np.searchsorted(np.cumsum(counts), ranks)]
    return ranks[np.isfinite(values)], values[np.isfinite(values)]


def _band_label(checked: SampleChecked) -> str:
    return f"{percent(1 - checked.verdict.alpha)} band for all points"


def _qq(checked: SampleChecked) -> Panel:
    analysis, n, log = checked.analysis, checked.analysis.n, _is_logarithmic(checked)
    ranks, y = order_statistics(analysis.sample)
    x = analysis.law.quantile((ranks - 0.5) / n, (n + 0.5 - ranks) / n)
    low, high = quantile_band(checked).for_ranks(ranks)
    if not len(x):  # every cell is open
        x = y = low = high = analysis.law.quantile(np.array([0.5]))
    log = log and bool(np.all(x > 0) and np.all(y > 0))
    xlim, ylim = axis_limits(x[0], x[-1], log), axis_limits(min(x[0], y[0]), max(x[-1], y[-1]), log)
    layers = [
        Layer("band", x, low.clip(*ylim), high.clip(*ylim), _band_label(checked)),
        Layer("model", x[[0, -1]], x[[0, -1]], label="model"),
        Layer("data", x[: len(ranks)], y[: len(ranks)], label="data"),
    ]
    return Panel("Quantiles", "model's quantile", "observed value", xlim, ylim, log, log, layers)


def _tail(checked: SampleChecked) -> Panel:
    analysis, n, log = checked.analysis, checked.analysis.n, _is_logarithmic(checked)
    law, band = analysis.law, quantile_band(checked)
    x, shares = _upper_shares(analysis.sample, log)
    how = analysis.null.recording
    rare = np.array([0.5 / n])
    high = max(x[-1], min(law.quantile(1 - rare, rare)[0], how.right, x[-1] + 2 * (x[-1] - x[0])))
    xlim, ylim = axis_limits(x[0], high, log), (0.2 / n, 1.3)
    grid = (np.geomspace if log else np.linspace)(x[0], high, _POINTS)
    if law.family.discrete:
        grid = np.union1d(x, np.ceil(grid)) if not (x % 1).any() else x
    layers = [
        Layer("band", *_shares_band(band, grid, n), _band_label(checked)),
        Layer("data", x, shares, label="data"),
        Layer("model", grid, law.tails(just_below(grid))[1], label="model"),
    ]
    if checked.corrected is not law:
        above = checked.corrected.tails(just_below(grid))[1]
        layers.append(Layer("corrected", grid, above, label="corrected model"))
    return Panel(
        "The upper tail", "value", "share at or above the value", xlim, ylim, log, True, layers
    )


def _upper_shares(sample: Samples, positive: bool) -> tuple[Floats, Floats]:
    """Values, or cells' lower edges, and the share of the data from each up."""
    x = np.append(sample.values[0], np.nextafter(sample.low, np.inf))
    x = np.where(np.abs(x) < np.finfo(float).tiny, 0.0, x)
    order = np.argsort(x, kind="stable")
    counts = np.append(np.ones(sample.values.shape[1]), sample.counts[0])[order]
    x, first = np.unique(x[order], return_index=True)
    shares = np.cumsum(counts[::-1])[::-1][first] / sample.n
    seen = np.flatnonzero((np.abs(x) < np.finfo(float).max) & (x > 0 if positive else True))
    if not len(seen):
        return sample.high[:1], np.zeros(1)
    picks = np.append(np.geomspace(1, len(seen), _POINTS), np.linspace(1, len(seen), _POINTS // 2))
    seen = seen[len(seen) - np.unique(np.rint(picks).astype(np.intp))[::-1]]
    return x[seen], shares[seen]


def _shares_band(band: QuantileBand, x: Floats, n: float) -> tuple[Floats, Floats, Floats]:
    fewest, most = band.for_values(x)
    return x, fewest / n, most / n


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq, "tail": _tail}
