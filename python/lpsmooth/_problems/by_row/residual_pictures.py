"""Pictures of the residuals: along a covariate, and against earlier ones."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats
from ..._report.cd_panel import axis_limits, off_scale
from ..._report.pictures import Layer, Note, Panel
from ..._report.text import percent
from .covariates import Covariate
from .profile import Profile, profile_among
from .serial import earlier, level_and_size
from .state import RowState
from .trend import MOST_LEVELS

SHOWN = 0.995  # of the data, at least, in a rootogram
ROWS = 2000  # that stand for any more, as points or as distributions to add up
POINTS = 200  # on a QQ plot, besides the outermost
MOST_NAMED = 4  # groups that are reported along a covariate
_LETTERS = 20  # of a level's name
_LAGS = 24  # that are drawn, at least
_SKEWED = 4  # the largest value over the median, from which an axis is logarithmic


def evenly(values: Floats, count: int) -> np.ndarray:
    """Up to so many rows, spread along the values."""
    order = np.argsort(values, kind="stable")
    return order[np.unique(((np.arange(count) + 0.5) * len(order) / count).astype(np.intp))]


def order_band(x: Floats, ranks: np.ndarray, n: float, alpha: float) -> Layer:
    """For those ranks among n normal scores."""
    low, high = (
        special.ndtri(special.betaincinv(ranks, n + 1 - ranks, p))
        for p in (alpha / 2, 1 - alpha / 2)
    )
    return Layer("band", x, low, high, f"{percent(1 - alpha)} band for each point")


def trend_panel(
    state: RowState, covariate: Covariate, alpha: float, title: str, name: str = ""
) -> Panel:
    residuals, label = (
        state.residuals(state.seen),
        "Pearson residual" if state.moments else "normal score",
    )
    if len(covariate.levels or ()) > MOST_LEVELS:
        return replace(ranked_levels(residuals, covariate, label, alpha), title=title, name=name)
    dated, covariate = covariate.start is not None, covariate.as_drawn()
    profile = profile_among(residuals, covariate, covariate.groups(), alpha)
    profile = replace(
        profile, limit=profile.limit * np.sqrt(np.minimum(state.inflations[0], profile.size))
    )
    panel = residual_panel(covariate, residuals, profile, label, alpha, state.binary)
    return replace(
        panel, title=title, name=name, whole=bool(dated and np.ptp(covariate.values) > 2)
    )


def ranked_levels(residuals: Floats, covariate: Covariate, label: str, alpha: float) -> Panel:
    """Too many to name all, so each level's mean is drawn in standard errors, in rising order."""
    profile = profile_among(residuals, covariate, covariate.groups(), alpha)
    sizes, count = profile.mean * np.sqrt(profile.size) / residuals.std(), len(profile.size)
    y = sizes[order := np.argsort(sizes, kind="stable")]
    ranks = np.arange(1, count + 1)
    x = special.ndtri((ranks - 0.5) / count)
    layers = [order_band(x, ranks, count, alpha), Layer("model", x, x, label="no effect")]
    layers.append(Layer("dots", x, y, label=f"levels of {covariate.name}"))
    limits = axis_limits(x[0], x[-1], False), axis_limits(min(x[0], y[0]), max(x[-1], y[-1]), False)
    names = [(covariate.levels or [])[int(code)] for code in profile.low[order]]
    furthest = np.union1d([0, count - 1], np.argsort(-np.abs(y))[:MOST_NAMED])
    notes = [Note(x[k], y[k], names[k][:_LETTERS], "data") for k in furthest]
    ylabel = f"mean {label}, in standard errors"
    return Panel("", "normal quantile", ylabel, *limits, False, False, layers, notes=notes)


def residual_panel(
    covariate: Covariate, residuals: Floats, profile: Profile, label: str, alpha: float,
    binary: bool = False,
) -> Panel:  # fmt: skip
    some, levels = evenly(covariate.values, ROWS), covariate.levels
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
        Layer("guide", np.array(xlim), np.zeros(2), label="no misfit"),
        *([] if stepped else [Layer("curve", at, profile.mean, label="mean")]),
        Layer("dots", at, profile.mean, label="mean"),
    ]
    ends = np.concatenate([profile.mean, limit, -limit])
    if not binary:  # whose residuals would only draw two curves
        edges = [profile.mean - profile.spread, profile.mean + profile.spread]
        role = "model points" if stepped else "model"
        layers.insert(1, Layer("rows", x, y, label="rows" + ", jittered sideways" * stepped))
        layers += [
            Layer(role, at, edge, label="\N{PLUS-MINUS SIGN} SD, about 1 if right")
            for edge in edges
        ]
        ends = np.concatenate(
            [ends, *edges, np.quantile(y, [1 - SHOWN, SHOWN] if len(y) > POINTS * 2 else [0, 1])]
        )
    low, high = axis_limits(ends.min(), ends.max() + TINY, False)
    inset = 0.03 * (high - low)
    for above, out, end in ((True, y > high, high - inset), (False, y < low, low + inset)):
        if out.any() and not binary:
            layers.append(off_scale(above, x[out], end))
    panel = Panel("", covariate.name, label, xlim, (low, high), bool(log), False, layers)
    return replace(panel, levels=levels or [])


def lags_panel(state: RowState, alpha: float) -> Panel:
    rows = state.rows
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
    guide = Layer("guide", np.array([0.0, x[-1] + 1.0]), np.zeros(2), label="no dependence")
    low, high = min(-reach, np.min(heights)), max(reach, np.max(heights))
    return Panel(
        "Dependence between the errors", "lag (rows)", "autocorrelation", (0.0, x[-1] + 1.0),
        axis_limits(low, high, False), False, False, [band, guide, *layers], whole=True,
    )  # fmt: skip
