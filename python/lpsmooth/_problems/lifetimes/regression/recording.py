"""How finely the times were recorded, and the estimate for what was recorded."""

from dataclasses import replace

import numpy as np

from ...._base.types import Floats, Indices, Mask, middles
from ...._data.lives import Lives
from ...._diagnosis.remedies import attempting
from ...._mle.life_refits import refitted
from ...._numerics.rounding import OFF_GRID, grid_step

_MOST_TICKS = 10**6
_FEWEST = 5  # distinct values that show a grid, if none is tied
_ROUNDINGS = {0.5: "to the nearest", 0.0: "up to a", 1.0: "down to a"}  # by the offset, in steps


def as_recorded(lives: Lives) -> tuple[Lives, str]:
    """At the maximum of its likelihood, with how exact values were read if not as they are.

    Values on an even grid stand for a step each. Nobody says which way they were rounded, so the
    likeliest way is taken.
    """
    if lives.ticks is None and not lives.watched.any():
        return refitted(_in_steps(lives))[0], ""
    distinct = np.unique(values := lives.y[lives.watched])
    many = len(distinct) >= (2 if len(distinct) < len(values) else _FEWEST)
    step = grid_step(distinct) if many and lives.ticks is None else None
    options = []
    for above in _ROUNDINGS if step and len(_ticks(lives, distinct[0], step)) else ():
        with attempting():
            own = refitted(_rounded(lives, step or 1.0, above))[0]
            options.append((own.log_likelihood() + (above == 0.5), own, _ROUNDINGS[above]))
    if not options:
        _check_started(lives)
        return refitted(lives)[0], ""
    _, found, way = max(options, key=lambda one: one[0])
    return found, f"{way} {'whole number' if step == 1 else f'multiple of {step:.6g}'}"


def _check_started(lives: Lives) -> None:
    at_start = lives.watched & (lives.ends[1] <= lives.start)
    if lives.channels and at_start.any() and not np.isfinite(lives.log_likelihood()):
        raise ValueError(
            f"data has an event at time {lives.start:g} in {lives.naming(at_start)}, which has no "
            f"density under {lives.name}; give it as an interval up to the least time that could "
            "be recorded"
        )


def _ticks(lives: Lives, origin: float, step: float) -> Floats:
    """Well beyond the data on both sides, unless they would be too many."""
    ends = lives.ends[:2][np.isfinite(lives.ends[:2])]
    low, high = max(lives.start, ends.min() - np.ptp(ends)), ends.max() + 3 * np.ptp(ends)
    first, last = np.floor((low - origin) / step + OFF_GRID), np.ceil((high - origin) / step) + 1
    return origin + step * np.arange(first, last + 1) if last - first < _MOST_TICKS else np.zeros(0)


def _on(ticks: Floats, x: Floats) -> tuple[Indices, Mask]:
    """The place of each among the ticks, and whether it is at one."""
    place = (x - ticks[0]) / (ticks[1] - ticks[0])
    at = np.nan_to_num(np.rint(place)).clip(0, len(ticks) - 1).astype(np.intp)
    return at, np.abs(place - at) < OFF_GRID


def _rounded(lives: Lives, step: float, above: float) -> Lives:
    watched, (low, _, entry) = lives.watched, lives.ends
    grid = _ticks(lives, lives.y[watched][0], step)
    (at, on), ticks = _on(grid, lives.ends), grid + above * step
    # A limit that some values were measured at is where the first of those begins.
    reached = np.isinf(low) & on[1] & np.isin(at[1], at[1, watched])
    at[0, watched] -= 1
    at[1, reached] -= 1
    ends = np.where(on, np.where(at < 0, ticks[0] - step, ticks[at]), lives.ends)
    ends[2] = np.where(entry <= lives.start, entry, ends[2])
    if np.isfinite(lives.start) and lives.y[watched].min() > lives.start:  # no 0 can be recorded
        ticks = np.append(lives.start, ticks[grid > lives.start + step * OFF_GRID])
        ends[0] = np.where(watched & (ends[0] < ticks[1]), lives.start, ends[0])
    ends[2] = np.where(watched, np.minimum(ends[2], ends[0]), ends[2])
    if np.any(ends[1] <= lives.start):
        raise ValueError("a value at the start of the support was not rounded up")
    return replace(lives, ends=ends, ticks=ticks, offset=above * step, y=middles(*ends[:2]))


def _in_steps(lives: Lives) -> Lives:
    """Intervals that are the steps of one grid, as whole days are, were watched."""
    low, high, _ = lives.ends
    inner = np.isfinite(high - low)
    if not inner.any() or np.ptp(widths := (high - low)[inner]) > OFF_GRID * widths.min():
        return lives
    if not len(ticks := _ticks(lives, low[inner][0], float(np.median(widths)))):
        return lives
    at, on = _on(ticks, lives.ends)
    if not on[:2][np.isfinite(lives.ends[:2])].all():
        return lives
    ticks[at[on]] = lives.ends[on]  # to the last digit
    return replace(lives, watched=inner, ticks=ticks)
