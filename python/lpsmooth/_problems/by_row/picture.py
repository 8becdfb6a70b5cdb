"""What the figure of a regression's check shows."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from ..._base.types import Floats
from ..._report.cd_panel import axis_limits, cd_panel
from ..._report.cd_picture import verdict
from ..._report.pictures import Layer, Panel
from ..._report.text import percent
from .checked import RowsChecked
from .diagnosis import BLUNT, quantile_place
from .profile import profile_of
from .residual_pictures import POINTS, ROWS, SHOWN, evenly, lags_panel, order_band, trend_panel

_BARS = 20  # of the CD-plot, and of a histogram
_MOST_COUNTS = 50  # bars in a rootogram; beyond that, a bar is a range of counts
_LEADS = {
    "trend": "along", "uneven_spread": "along", "zeros": "fit", "outliers": "qq", "tails": "qq",
    "dependence": "lags",
}  # fmt: skip


def figure(checked: RowsChecked) -> tuple[str, ...]:
    main = checked.kinds[0] if checked.kinds else ""
    usual = ["cd", "fit" if checked.rows.law.discrete else "qq", "along"]
    usual = ["cd", "qq", "along"] if checked.rows.kind == "quantiles" else usual
    usual = ["cd", "along", "lags"] if checked.rows.horizon else usual
    usual = ["fit", "along"] if checked.state.binary else usual
    own = main in checked.alongs and checked.followed is not checked.state.axis
    lead = "covariate" if own else _LEADS.get(main, usual[0])
    return (lead, *[kind for kind in usual if kind != lead][:2])


def _cd(checked: RowsChecked) -> Panel:
    n, edges, findings = len(checked.rows), np.linspace(0, 1, _BARS + 1), checked.regions
    edges = edges[:: 1 if n >= 10 * _BARS else 2]
    if (grid := checked.state.grid) and (len(grid.cuts) <= _BARS + 2 or not grid.n_draws):
        edges = grid.cuts
    heights = np.diff(checked.state.seen.intervals.counts_up_to(edges)) / (n * np.diff(edges))
    lower, upper = np.maximum(1 - checked.curve.half_width, 0.0), 1 + checked.curve.half_width
    curves = np.concatenate([heights, checked.curve.density, [0.7, 1.3], np.quantile(upper, [0.9])])
    xlabel = "quantile of each row's own distribution"
    if checked.sharpness < BLUNT and not checked.state.binary and checked.rows.law.spacing:
        xlabel += " (ties flatten the ratio)"
    label = f"rows, in {len(heights)} bins"
    panel = cd_panel(
        checked.called,
        checked.verdict,
        (checked.curve.u, checked.curve.density, lower, upper),
        (curves.min(), curves.max(), curves.min()),
        (xlabel, [(u, percent(u)) for u in (0, 1, 0.5, 0.25, 0.75, 0.1, 0.9)]),
        [(region, region.low, region.high, quantile_place(region)) for region in findings],
        under=[Layer("data", (edges[1:] + edges[:-1]) / 2, heights, label=label)],
    )
    if not checked.state.binary:
        return panel
    layers = [layer for layer in panel.layers if layer.role not in ("band", "curve")]
    return replace(panel, title="Quantiles say little of 0/1 outcomes", name="", layers=layers)


def _fit(checked: RowsChecked) -> Panel:
    if checked.state.binary:
        return _calibration(checked)
    rows, n = checked.rows, len(checked.rows)
    edges = _count_edges(checked) if rows.law.spacing else _value_edges(rows.y)
    some = evenly(checked.state.fitted.values, ROWS)
    law = rows.law.take(np.repeat(some, len(edges)))
    cuts = edges - rows.law.spacing / 2
    below = law.tails(np.tile(cuts, len(some)))[0].reshape(len(some), -1).mean(axis=0)
    seen, due = np.histogram(rows.y, edges)[0], n * np.maximum(np.diff(below), 0.0)
    hidden = n - int(seen.sum())
    label = f"data ({hidden:,} more out of view)" if hidden else "data"
    layers = [
        Layer("bars", edges[:-1], np.sqrt(seen), edges[1:], label),
        Layer("model", (edges[1:] + edges[:-1]) / 2, np.sqrt(due), label="model"),
        Layer("model points", (edges[1:] + edges[:-1]) / 2, np.sqrt(due), label="model"),
    ]
    limits = (
        axis_limits(edges[0], edges[-1], False),
        (0.0, 1.15 * np.sqrt(max(seen.max(), due.max()))),
    )
    return Panel(
        "Rootogram", "value", "square root of the number of rows", *limits, False, False, layers
    )


def _count_edges(checked: RowsChecked) -> Floats:
    """From the support's start if that is near, since too few zeros must show."""
    law = checked.rows.law
    y, start = law.index(checked.rows.y), law.index(law.support()[0]).min()
    low = start if y.min() - start < _MOST_COUNTS else y.min()
    high = y.max() if y.max() - low < _MOST_COUNTS else np.quantile(y, SHOWN, method="higher")
    high = max(high, low + 2)
    step = np.ceil((high - low + 1) / _MOST_COUNTS)
    return law.value(np.arange(low, high + step + 0.5, step, dtype=float) - 0.5)


def _value_edges(y: Floats) -> Floats:
    high, low = np.quantile(y, SHOWN, method="higher"), np.quantile(y, 1 - SHOWN, method="lower")
    return np.linspace(*axis_limits(float(low), float(high), False), _BARS + 1)


def _calibration(checked: RowsChecked) -> Panel:
    fitted = checked.state.fitted
    profile = profile_of(checked.state, fitted, fitted.groups(), checked.plan.alpha)
    due, seen = profile.expected / profile.size, profile.observed / profile.size
    reach = -special.ndtri(checked.plan.alpha / 2 / len(due)) * np.sqrt(
        due * (1 - due).clip(0) / profile.size
    )
    low, high = (due - reach).clip(0, 1), (due + reach).clip(0, 1)
    layers = [
        Layer(
            "band", due, low, high, f"about {percent(1 - checked.plan.alpha)} band for all groups"
        ),
        Layer("model", due[[0, -1]], due[[0, -1]], label="model"),
        Layer("dots", due, seen, label=f"data, in {len(due)} groups"),
    ]
    ylim = axis_limits(min(low.min(), seen.min()), max(high.max(), seen.max()), False)
    return Panel(
        f": {verdict(checked.verdict)}", "fitted probability", "share of events",
        axis_limits(due.min(), due.max(), False), ylim, False, False, layers,
        checked.called,
        heading="Calibration",
    )  # fmt: skip


def _shares_below(checked: RowsChecked, levels: Floats) -> Panel:
    """In place of quantiles of the data, which are known only at those levels."""
    n, alpha = len(checked.rows) / checked.state.inflation, checked.plan.alpha
    misses = checked.state.seen.intervals.counts_up_to(levels) / len(checked.rows) - levels
    low, high = np.array(stats.binom.interval(1 - alpha, round(n), levels)) / round(n) - levels
    x, (y, low, high) = 100 * levels, 100 * np.array([misses, low, high])
    layers = [
        Layer("band", x, low, high, f"{percent(1 - alpha)} band for each point"),
        Layer("model", np.array([0.0, 100.0]), np.zeros(2), label="model"),
        Layer("dots", x, y, label="data"),
    ]
    ylim = axis_limits(min(low.min(), y.min()), max(high.max(), y.max()), False)
    return Panel(
        "Rows below each quantile", "level of the quantile (%)", "share below, minus level (%)",
        (0.0, 100.0), ylim, False, False, layers,
    )  # fmt: skip


def _qq(checked: RowsChecked) -> Panel:
    if (law := checked.state.grid) and len(law.cuts) < POINTS / 2:
        return _shares_below(checked, law.cuts[1:-1])
    intervals, n = checked.state.placed, len(checked.rows)
    worth = checked.state.inflation
    outer = np.rint(np.geomspace(1, n, POINTS // 2))
    ranks = np.unique(np.concatenate([np.rint(np.linspace(1, n, POINTS)), outer, n + 1 - outer]))
    x, z = special.ndtri((ranks - 0.5) / n), np.sort(intervals.hermite(1)[:, 0])
    y = z[ranks.astype(np.intp) - 1]
    if checked.rows.law.spacing:  # with each row spread over its interval, as far as u has digits
        grid = np.linspace(-7, 7, POINTS)
        reached = intervals.take(evenly(intervals.below, 50 * ROWS)).counts_up_to(
            special.ndtr(grid)
        )
        y = np.where(
            np.abs(y) < grid[-1], np.interp(ranks - 0.5, reached * n / min(n, 50 * ROWS), grid), y
        )
    layers = [
        order_band(x, (ranks - 0.5) / worth + 0.5, n / worth, checked.plan.alpha),
        Layer("model", x[[0, -1]], x[[0, -1]], label="model"),
        Layer("data", x, y, label="data"),
    ]
    limits = axis_limits(x[0], x[-1], False), axis_limits(min(x[0], y[0]), max(x[-1], y[-1]), False)
    return Panel(
        "Quantiles", "normal quantile", "normal score of the row", *limits, False, False, layers
    )


def _along(checked: RowsChecked) -> Panel:
    state = checked.state
    title = "Misfit over time" if state.rows.horizon else "Misfit along the fitted values"
    return trend_panel(state, state.axis, checked.plan.alpha, title)


def _covariate(checked: RowsChecked) -> Panel:
    own = checked.followed
    return trend_panel(checked.state, own, checked.plan.alpha, f"Misfit along {own.name}")


def _lags(checked: RowsChecked) -> Panel:
    return lags_panel(checked.state, checked.plan.alpha)


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq, "along": _along, "covariate": _covariate}
IN_TIME = {**PANELS, "lags": _lags}
