"""What the figure of a regression's check shows."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from ..._base.types import TINY, Floats
from ..._report.cd_panel import axis_limits, cd_panel
from ..._report.cd_picture import verdict
from ..._report.pictures import Layer, Panel
from ..._report.text import percent
from .checked import RowsChecked
from .covariates import Covariate
from .diagnosis import BLUNT, quantile_place
from .profile import Profile, profile_among, profile_of
from .serial import earlier, level_and_size
from .state import RowState
from .trend import MOST_LEVELS

_BARS = 20  # of the CD-plot, and of a histogram
_MOST_COUNTS = 50  # bars in a rootogram; beyond that, a bar is a range of counts
_SHOWN = 0.995  # of the data, at least, in a rootogram
_ROWS = 2000  # that stand for any more, as points or as distributions to add up
_POINTS = 200  # on a QQ plot, besides the outermost
_LAGS = 24  # that are drawn, at least
_SKEWED = 4  # the largest value over the median, from which an axis is logarithmic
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


def _evenly(values: Floats, count: int) -> np.ndarray:
    """Up to so many rows, spread along the values."""
    order = np.argsort(values, kind="stable")
    return order[np.unique(((np.arange(count) + 0.5) * len(order) / count).astype(np.intp))]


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
        xlabel += " (drawn towards 1 by the data's steps)"
    label = f"rows, in {len(heights)} bins"
    panel = cd_panel(
        checked.rows.name,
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
    some = _evenly(checked.state.fitted.values, _ROWS)
    law = rows.law.take(np.repeat(some, len(edges)))
    cuts = edges - rows.law.spacing / 2
    below = law.tails(np.tile(cuts, len(some)))[0].reshape(len(some), -1).mean(axis=0)
    seen, due = np.histogram(rows.y, edges)[0], n * np.maximum(np.diff(below), 0.0)
    hidden = n - int(seen.sum())
    label = f"data ({hidden:,} more out of view)" if hidden else "data"
    layers = [
        Layer("bars", edges[:-1], np.sqrt(seen), edges[1:], label),
        Layer("model", (edges[1:] + edges[:-1]) / 2, np.sqrt(due), label="model"),
        Layer("model points", (edges[1:] + edges[:-1]) / 2, np.sqrt(due)),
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
    high = y.max() if y.max() - low < _MOST_COUNTS else np.quantile(y, _SHOWN, method="higher")
    high = max(high, low + 2)
    step = np.ceil((high - low + 1) / _MOST_COUNTS)
    return law.value(np.arange(low, high + step + 0.5, step, dtype=float) - 0.5)


def _value_edges(y: Floats) -> Floats:
    high, low = np.quantile(y, _SHOWN, method="higher"), np.quantile(y, 1 - _SHOWN, method="lower")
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
        axis_limits(due.min(), due.max(), False), ylim, False, False, layers, checked.rows.name,
        heading="Calibration",
    )  # fmt: skip


def _order_band(x: Floats, ranks: np.ndarray, n: float, alpha: float) -> Layer:
    """For those ranks among n normal scores."""
    low, high = (
        special.ndtri(special.betaincinv(ranks, n + 1 - ranks, p))
        for p in (alpha / 2, 1 - alpha / 2)
    )
    return Layer("band", x, low, high, f"{percent(1 - alpha)} band for each point")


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
    ylim = axis_limits(min(low.min(), y.min()), 1.4 * max(high.max(), y.max()), False)
    return Panel(
        "Rows below each quantile", "level of the quantile (%)", "share below, minus level (%)",
        (0.0, 100.0), ylim, False, False, layers,
    )  # fmt: skip


def _qq(checked: RowsChecked) -> Panel:
    if (law := checked.state.grid) and len(law.cuts) < _POINTS / 2:
        return _shares_below(checked, law.cuts[1:-1])
    intervals, n = checked.state.placed, len(checked.rows)
    worth = checked.state.inflation
    outer = np.rint(np.geomspace(1, n, _POINTS // 2))
    ranks = np.unique(np.concatenate([np.rint(np.linspace(1, n, _POINTS)), outer, n + 1 - outer]))
    x, z = special.ndtri((ranks - 0.5) / n), np.sort(intervals.hermite(1)[:, 0])
    y = z[ranks.astype(np.intp) - 1]
    if checked.rows.law.spacing:  # with each row spread over its interval, as far as u has digits
        grid = np.linspace(-7, 7, _POINTS)
        reached = intervals.take(_evenly(intervals.below, 50 * _ROWS)).counts_up_to(
            special.ndtr(grid)
        )
        y = np.where(
            np.abs(y) < grid[-1], np.interp(ranks - 0.5, reached * n / min(n, 50 * _ROWS), grid), y
        )
    layers = [
        _order_band(x, (ranks - 0.5) / worth + 0.5, n / worth, checked.plan.alpha),
        Layer("model", x[[0, -1]], x[[0, -1]], label="model"),
        Layer("data", x, y, label="data"),
    ]
    limits = axis_limits(x[0], x[-1], False), axis_limits(min(x[0], y[0]), max(x[-1], y[-1]), False)
    return Panel(
        "Quantiles", "normal quantile", "normal score of the row", *limits, False, False, layers
    )


def trend_panel(
    state: RowState, covariate: Covariate, alpha: float, title: str, name: str = ""
) -> Panel:
    residuals, label = (
        state.residuals(state.seen),
        "Pearson residual" if state.moments else "normal score",
    )
    if len(covariate.levels or ()) > MOST_LEVELS:
        return replace(_ranked_levels(residuals, covariate, label, alpha), title=title, name=name)
    dated, covariate = covariate.start is not None, covariate.as_drawn()
    profile = profile_among(residuals, covariate, covariate.groups(), alpha)
    profile = replace(
        profile, limit=profile.limit * np.sqrt(np.minimum(state.inflations[0], profile.size))
    )
    panel = residual_panel(covariate, residuals, profile, label, alpha, state.binary)
    return replace(
        panel, title=title, name=name, whole=bool(dated and np.ptp(covariate.values) > 2)
    )


def _ranked_levels(residuals: Floats, covariate: Covariate, label: str, alpha: float) -> Panel:
    """Too many to name, so each level's mean is drawn in standard errors, in rising order."""
    profile = profile_among(residuals, covariate, covariate.groups(), alpha)
    y, count = np.sort(profile.mean * np.sqrt(profile.size)) / residuals.std(), len(profile.size)
    ranks = np.arange(1, count + 1)
    x = special.ndtri((ranks - 0.5) / count)
    layers = [_order_band(x, ranks, count, alpha), Layer("model", x, x, label="no effect")]
    layers.append(Layer("dots", x, y, label=f"levels of {covariate.name}"))
    limits = axis_limits(x[0], x[-1], False), axis_limits(min(x[0], y[0]), max(x[-1], y[-1]), False)
    return Panel("", "normal quantile", f"mean {label}, in SEs", *limits, False, False, layers)


def residual_panel(
    covariate: Covariate, residuals: Floats, profile: Profile, label: str, alpha: float,
    binary: bool = False,
) -> Panel:  # fmt: skip
    some, levels = _evenly(covariate.values, _ROWS), covariate.levels
    x, y, at = covariate.values[some], residuals[some], profile.middle
    log = levels is None and 0 < _SKEWED * np.median(x) < x[-1] and x[0] > 0
    stepped = levels is not None or len(at) == 1
    if stepped:  # each group's rows side by side, in a fixed scatter
        x = x + 0.5 * ((np.arange(len(x)) * (np.sqrt(5) - 1) / 2) % 1 - 0.5)
    xlim = axis_limits(x.min(), x.max(), log) if levels is None else (-0.6, len(levels) - 0.4)
    across = (at[:, None] + [-0.4, 0.4]).ravel() if stepped else np.concatenate([x[:1], at, x[-1:]])
    limit = np.repeat(profile.limit, 2) if stepped else np.pad(profile.limit, 1, mode="edge")
    layers = [
        Layer("band", across, -limit, limit, f"{percent(1 - alpha)} band for the means"),
        Layer("guide", np.array(xlim), np.zeros(2)),
        *([] if stepped else [Layer("curve", at, profile.mean)]),
        Layer("dots", at, profile.mean, label="mean"),
    ]
    ends = np.concatenate([profile.mean, limit, -limit])
    if not binary:  # whose residuals would only draw two curves
        edges = [profile.mean - profile.spread, profile.mean + profile.spread]
        role = "model points" if stepped else "model"
        layers.insert(1, Layer("rows", x, y))
        layers += [
            Layer(role, at, edge, label="\N{PLUS-MINUS SIGN} SD, about 1 if right" if not i else "")
            for i, edge in enumerate(edges)
        ]
        ends = np.concatenate(
            [ends, *edges, np.quantile(y, [1 - _SHOWN, _SHOWN] if len(y) > _POINTS * 2 else [0, 1])]
        )
    low, high = axis_limits(ends.min(), ends.max() + TINY, False)
    high, inset = high + 0.25 * (high - low), 0.04 * (high - low)  # with room for the legend
    for role, out, end in (("above", y > high, high - inset), ("below", y < low, low + inset)):
        if out.any() and not binary:
            layers.append(Layer(role, x[out], np.full(out.sum(), end)))
    panel = Panel("", covariate.name, label, xlim, (low, high), bool(log), False, layers)
    return replace(panel, levels=levels or [])


def _along(checked: RowsChecked) -> Panel:
    state = checked.state
    title = "Misfit over time" if state.rows.horizon else "Misfit along the fitted values"
    return trend_panel(state, state.axis, checked.plan.alpha, title)


def _lags(checked: RowsChecked) -> Panel:
    state, rows, alpha = checked.state, checked.rows, checked.plan.alpha
    own = (own := level_and_size(state.seen.intervals)) - own.mean(axis=0)
    x = np.arange(1, min(max(_LAGS, 3 * rows.horizon), len(rows) // 3) + 1)
    x = x[:: len(x) // (3 * _LAGS) + 1]
    lags, layers, heights = [(1, int(k)) for k in x], [], []
    kinds = ("dots", "errors"), ("model points", "sizes of the errors")
    for (role, label), values in zip(kinds[: 2 - state.binary], own.T, strict=False):
        heights.append(values @ earlier(values, rows.places, lags) / max(values @ values, TINY))
        layers.append(Layer(role, x.astype(float), heights[-1], label=label))
    within = np.max(
        [np.sum(one[x < rows.horizon] ** 2) * (x[1:2] - x[:1]).sum() for one in heights]
    )
    reach = -special.ndtri(alpha / 2) * np.sqrt((1 + 2 * within) / len(rows))  # Bartlett's
    ends = np.array([rows.horizon - 0.5, x[-1] + 0.5])
    label = f"{percent(1 - alpha)} band for each point" + ", beyond the horizon" * (
        rows.horizon > 1
    )
    band = Layer("band", ends, np.full(2, -reach), np.full(2, reach), label)
    low, high = min(-reach, np.min(heights)), max(reach, np.max(heights))
    return Panel(
        "Dependence between the errors", "lag (rows)", "autocorrelation", (0.0, x[-1] + 1.0),
        axis_limits(low, high + 0.35 * (high - low), False), False, False,
        [band, Layer("guide", np.array([0.0, x[-1] + 1.0]), np.zeros(2)), *layers], whole=True,
    )  # fmt: skip


def _covariate(checked: RowsChecked) -> Panel:
    own = checked.followed
    return trend_panel(checked.state, own, checked.plan.alpha, f"Misfit along {own.name}")


PANELS = {"cd": _cd, "fit": _fit, "qq": _qq, "along": _along, "covariate": _covariate}
IN_TIME = {**PANELS, "lags": _lags}
