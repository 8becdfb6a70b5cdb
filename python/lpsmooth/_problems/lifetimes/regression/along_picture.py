"""Observed over expected events along a covariate."""

from dataclasses import replace

import numpy as np

from ...._base.types import TINY
from ...._report.cd_panel import axis_limits, off_scale
from ...._report.pictures import Layer, Panel
from ...._report.text import percent
from ...by_row.covariates import Covariate
from ...by_row.residual_pictures import ranked_levels, residual_panel
from ...by_row.trend import MOST_LEVELS
from .counts import poisson_limits
from .state import LifeState
from .words import tally_of, with_spreads

_HIGHEST = 4.0  # of a band, or of half of a group's ratio, that the axis makes room for
_SKEWED = 4  # the largest value over the median, from which an axis is logarithmic


def along_panel(state: LifeState, covariate: Covariate, alpha: float) -> Panel:
    """A wrong effect moves the early and the late events together, and a wrong shape apart."""
    if len(covariate.levels or ()) > MOST_LEVELS:
        return ranked_levels(state.residuals, covariate, "normal score", alpha)
    tally = tally_of(state, covariate := covariate.as_drawn(), alpha)
    if not state.lives.are_times:
        profile = with_spreads(state, tally)
        return residual_panel(covariate, state.residuals, profile, "normal score", alpha)
    at, levels, (seen, due) = tally.profile.middle, covariate.levels, tally.counts.sum(axis=0)
    ratio, (lower, upper) = seen / np.maximum(due, TINY), poisson_limits(due, alpha)
    halves = tally.counts[:, 0] / np.maximum(tally.counts[:, 1], TINY)
    if levels is None and len(np.unique(covariate.values)) == 2:
        at, levels = np.arange(2.0), [f"{value:g}" for value in at]
    log = bool(levels is None and 0 < _SKEWED * np.median(at) < at[-1] and at[0] > 0)
    xlim = axis_limits(at[0], at[-1], log) if levels is None else (-0.6, len(levels) - 0.4)
    across = at if levels is None else (at[:, None] + [-0.4, 0.4]).ravel()
    lower, upper = (np.repeat(edge, len(across) // len(at)) for edge in (lower, upper))
    layers = [
        Layer("band", across, lower, upper, f"{percent(1 - alpha)} band for all events"),
        Layer("guide", np.array(xlim), np.ones(2), label="as expected"),
        *([Layer("curve", at, ratio, label="all events")] if levels is None else []),
        Layer("dots", at, ratio, label="all events"),
        Layer("model points", at, halves[0], label=f"up to {tally.split}"),
        Layer("corrected points", at, halves[1], label="later"),
    ]
    top = max(ratio[due > 0.5].max(initial=1.0), min(max(upper.max(), halves.max()), _HIGHEST))
    if (out := np.maximum(ratio, halves.max(axis=0)) > 1.04 * top).any():
        layers.append(off_scale(True, at[out], 1.04 * top))
    limits = -0.03 * top, 1.08 * top
    panel = Panel(
        "", covariate.name, "events observed / expected", xlim, limits, log, False, layers
    )
    return replace(panel, levels=levels or [])
