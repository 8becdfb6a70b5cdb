"""Fitted arguments that all rows share, such as a dispersion or a chance of extra zeros."""

from dataclasses import replace

import numpy as np
from scipy import optimize, special, stats

from .._base.types import Floats
from .._families.by_row import ZERO_PROB
from .rows import Channel, Rows

_NO_EXCESS = 1e-3  # an extra variance, or a chance of extra zeros, that is on its boundary
_FARTHEST = 12.0  # that one is moved, in its logarithm
_CENTRES = "loc", "mean", "mu", "cut"


def with_spread_refitted(rows: Rows) -> Rows:
    """Each fitted argument that all rows share, but for their centre, at its likeliest for them.

    Rounding widens the library's estimate, and rows that it fits exactly narrow it.
    """
    uses = np.bincount(np.concatenate([[0], *(one.columns + 1 for one in rows.channels)]))[1:]
    for place, channel in enumerate(rows.channels):
        alone = len(channel.columns) == 1 and uses[channel.columns[0]] == 1
        placing = channel.name.partition(" ")[0] in _CENTRES
        if alone and not placing and not np.ptp(rows.law.args[channel.name]):
            rows = _refitted(rows, place, channel)
    return rows


def _refitted(rows: Rows, place: int, channel: Channel) -> Rows:
    given, chance = rows.law.args[channel.name], channel.name == ZERO_PROB
    start = np.maximum(given, _NO_EXCESS) if channel.name in _idle(rows) else given

    def moved(by: float) -> Floats:
        return special.expit(special.logit(start) + by) if chance else start * np.exp(by)

    def misfit(by: float) -> float:
        total = rows.law.with_args(**{channel.name: moved(by)}).logpdf(rows.y).sum()
        return float(-total if np.isfinite(total) else np.finfo(float).max / 16)

    best = optimize.minimize_scalar(misfit, bounds=(-_FARTHEST, _FARTHEST), method="bounded")
    if not best.fun < misfit(0.0):
        return rows
    value = moved(best.x)
    unit = np.minimum(value, 1 - value) if chance else channel.unit * value / given
    channels = list(rows.channels)
    channels[place] = replace(channel, slope=channel.slope * unit / channel.unit, unit=unit)
    return replace(rows, law=rows.law.with_args(**{channel.name: value}), channels=tuple(channels))


def _idle(rows: Rows) -> list[str]:
    args, names, idle = rows.law.args, [channel.name for channel in rows.channels], []
    fitted = rows.kind == "nbinom" and "dispersion" in names
    if fitted and np.max(args["dispersion"] * args["mean"] ** (args["power"] - 1)) < _NO_EXCESS:
        idle.append("dispersion")
    if ZERO_PROB in names and args[ZERO_PROB].max() < _NO_EXCESS:
        idle.append(ZERO_PROB)
    return idle


def poisson_total(mean: Floats, weight: Floats, **unused: Floats) -> dict[str, Floats]:
    return {"mu": mean * weight}


def off_boundaries(rows: Rows) -> Rows:
    """An estimate of no extra variance, or of no extra zeros, does not respond to the data."""
    if not (idle := _idle(rows)):
        return rows
    if "dispersion" in idle:
        rows = replace(rows, law=replace(rows.law, dist=stats.poisson, translate=poisson_total))
        rows = rows.noting("The fit found no extra variance, so it is checked as a Poisson.")
    if ZERO_PROB in idle:
        rows = rows.noting("The fit found no extra zeros.")
    channels = tuple(channel for channel in rows.channels if channel.name not in idle)
    n_idle = sum(len(channel.columns) for channel in rows.channels if channel.name in idle)
    return replace(rows, channels=channels, n_idle=n_idle)
