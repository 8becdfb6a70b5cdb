"""Events that were seen and that were due, in each row's quantiles and in time.

What is due allows for how long each row would have been followed. An event that is known only to
lie in an interval is spread over that as the model would spread it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ...._base.types import TINY, Floats
from ...._core.findings import TAILS, Region, strongest
from ...._diagnosis.distance import Misplaced, among_censored
from ...._families.life_laws import hazard_at
from ...._numerics.matrices import symmetric_root
from ...._numerics.rounding import roundest
from ..curve import smoothing
from .points import Points
from .replicates import projected
from .scores import shares_below
from .state import LifeState, fixed_stream

_OUTER = np.array([0.02, 0.3, 2, 5, 13, 50, 200])  # events expected beyond the cuts near each end
_EVEN = 12  # stretches with about equal numbers of events
_WIDEST = 0.7  # of the events: a wider stretch is better told by what it leaves out
_CELLS = 40  # of the CD-plot
_SHOWN = 0.99  # of the expected events, if some rows are censored
_DRAWS = 4000  # for its band
_PER_GROUP, _RANGES = 25, 5  # events in each group of rows, and ranges in each, for the distance


def _reached(
    state: LifeState, cuts: Callable[[float], Floats], at: Floats
) -> tuple[Floats, Floats]:
    """Seen and due up to each of `at`, which `cuts` turns into each row's H."""
    lives, (row, _, (begun, last)) = state.lives, state.exposure
    events, found = lives.hazards[:2, lives.is_event], []
    for x in at:
        own = cuts(x) + np.zeros(len(lives))
        due = -np.expm1(begun - own[row].clip(begun, last)).sum() * len(lives) / len(row)
        found.append((shares_below(events, own[lives.is_event, None]).sum(), due))
    return np.array(found)[:, 0], np.array(found)[:, 1]


def _round_cuts(due: Floats, events: int) -> Floats:
    """Round numbers near even shares of the `due` values, and near their ends."""
    outer = _OUTER[events / _EVEN > _OUTER] / events
    levels = np.unique(np.concatenate([outer, 1 - outer, np.arange(1, _EVEN) / _EVEN]))
    x = np.quantile(due[np.isfinite(due)], np.concatenate([[0.0], levels, [1.0]]))
    near = zip((2 * x[1:-1] + x[:-2]) / 3, (2 * x[1:-1] + x[2:]) / 3, strict=True)
    return np.array([roundest(low, high)[1] for low, high in near])


def _regions(x: Floats, seen: Floats, due: Floats, n: int, alpha: float) -> tuple[Region, ...]:
    first, last = np.triu_indices(len(x), 1)
    place = (seen + due) / max(seen[-1] + due[-1], TINY)
    usable = (place[last] - place[first] <= _WIDEST) | (last == first + 1)
    order = np.argsort(last - first, kind="stable")  # of equal counts, the tightest comes first
    first, last = first[order[usable[order]]], last[order[usable[order]]]
    tail = (first == 0) | (last == len(x) - 1)
    level = alpha * np.where(tail, TAILS / tail.sum(), (1 - TAILS) / max(np.sum(~tail), 1))
    seen, due = (np.clip(one[last] - one[first], 0, n) for one in (seen, due))
    chosen = strongest(n, seen, due, level, place[first], place[last])
    return tuple(
        Region(
            float(x[first[i]]), float(x[last[i]]), "excess" if seen[i] > due[i] else "deficit",
            round(seen[i]), float(due[i]),
        )
        for i in sorted(chosen, key=lambda i: first[i])
    )  # fmt: skip


def in_quantiles(state: LifeState, alpha: float) -> tuple[Region, ...]:
    u, events = -np.expm1(-state.due[1]), int(state.lives.is_event.sum())
    lower, upper = _round_cuts(u, events), 1 - _round_cuts(1 - u, events)[::-1]
    u = np.unique(np.concatenate([[0.0, 1.0], lower[lower < 0.9], upper[upper >= 0.9].round(12)]))
    return _regions(u, *_reached(state, np.asarray, -np.log1p(-u)), len(state.lives), alpha)


def in_time(state: LifeState, alpha: float) -> tuple[Region, ...]:
    lives = state.lives
    cuts = state.on_ticks(_round_cuts(state.due[0], int(lives.is_event.sum())) + lives.offset)
    ends, often = np.unique(lives.ends[1, lives.is_event & ~lives.watched], return_counts=True)
    if not lives.watched.any() and len(ends) <= 3 * _EVEN and often.max() > 1:  # common visits
        cuts = ends
    x = np.unique(np.append(cuts[cuts > lives.start], [lives.start, np.inf]))
    reached = _reached(state, lambda time: hazard_at(lives.law, np.full(len(lives), time)), x)
    x[1:] = [float(f"{time - lives.offset:.12g}") for time in x[1:]]
    return _regions(x, *reached, len(lives), alpha)


@dataclass(frozen=True, eq=False)
class Ratio:
    """The CD-plot's band, at the middles of the cells between `cuts` of H."""

    cuts: Floats
    weights: Floats  # by which the cells are smoothed
    u: Floats
    lower: Floats
    upper: Floats

    def density(self, state: LifeState) -> Floats:
        seen, due = (self.weights @ np.diff(x) for x in _reached(state, np.asarray, self.cuts))
        return seen / np.maximum(due, TINY)


def make_ratio(points: Points, alpha: float) -> Ratio:
    """On the scale of roots the smoothed counts are about Gaussian."""
    hazard, levels = points.state.due[1], np.sin(np.linspace(0, np.pi / 2, _CELLS + 1)) ** 2
    levels *= 1.0 if points.state.lives.is_event.all() else _SHOWN
    u = -np.expm1(-np.quantile(hazard, levels[[0, -1]]))
    even = -np.log1p(-np.linspace(u[0], u[1], _CELLS // 2 + 1)[1:-1])
    cuts = np.unique(np.concatenate([np.quantile(hazard, levels[::2]), even]))
    cuts = cuts if len(cuts) > 1 else np.append(0.0, cuts)
    ended = np.isfinite(points.spells.ends[1]) | points.watched
    shares = np.diff(shares_below(points.spells.hazards, cuts)) * ended[:, None]
    due = points.expected @ shares
    weights, shown = smoothing(due)
    terms = projected(points, lambda _: shares)[0]
    draws = fixed_stream().standard_normal((_DRAWS, len(due)))
    draws = draws @ symmetric_root((terms.T * points.expected) @ terms) @ weights.T
    spread = np.maximum(draws.std(axis=0), TINY)
    reach = np.quantile(np.abs(draws / spread).max(axis=1), 1 - alpha) * spread
    reach /= 2 * np.maximum(weights @ due, TINY)
    u = -np.expm1(-cuts)
    return Ratio(
        cuts, weights, (u[1:] + u[:-1])[shown] / 2, (1 - reach).clip(0) ** 2, (1 + reach) ** 2
    )


def misplaced(state: LifeState) -> Misplaced:
    """What lies beyond a group's follow-up is one cell, as is what lies before it."""
    lives = state.lives
    count = int(np.clip(lives.is_event.sum() // _PER_GROUP, 1, 3))
    groups = state.risk.groups(count) if count > 1 else np.zeros(len(lives), dtype=np.intp)
    u, parts = -np.expm1(-lives.hazards), []
    for own in (groups == group for group in range(groups.max() + 1)):
        watched, seen = u[:, own & lives.watched], np.where(lives.is_event, u[1], u[0])[own]
        first = np.quantile(u[2, own] if watched.size else seen, 0.05)
        first = max(first, -np.expm1(-state.window[0]) if watched.size else 0.0)
        last = 1.0 if lives.is_event[own].all() else max(np.quantile(seen, 0.95), first)
        cuts = np.linspace(first, last, _RANGES + 1)
        cuts = np.unique(np.append(cuts[(cuts > 1e-4) & (cuts < 1 - 1e-3)], [0.0, 1.0]))
        parts.append(
            (
                own.mean(),
                among_censored(u[:, own], cuts if cuts[2:].size else np.array([0, 0.5, 1]), ""),
            )
        )
    cells = "among five ranges of each row's distribution where there are data"
    cells += f", in {len(parts)} groups by {state.risk.name}" if parts[1:] else ""
    errors = np.concatenate([share * one.errors for share, one in parts])
    return Misplaced(
        errors, linalg.block_diag(*(x * x * one.covariance for x, one in parts)), cells
    )


def by_halves(state: LifeState, cuts: Floats) -> Floats:
    """Each row's event and the H that it lived through: up to its cut of H, and then beyond."""
    (start, stop, begun), event = state.lives.hazards, state.lives.is_event
    early = shares_below(np.array([start, stop]), cuts[:, None])[:, 0] * event
    into, width = (cuts.clip(start, stop) - start) * event, np.where(event, stop - start, 0.0)
    inside = np.where(
        width > 1e-9, (-np.expm1(-into) - into * np.exp(-width)) / -np.expm1(-width), 0
    )
    lived = np.minimum(start, cuts) + inside - np.minimum(begun, cuts)
    return np.array([[early, lived], [event - early, state.at_risk - lived]])


def poisson_limits(due: Floats, alpha: float) -> tuple[Floats, Floats]:
    """For the ratios of counts to what was due, all at once."""
    reach = -special.ndtri(alpha / (2 * len(due))) / (2 * np.sqrt(np.maximum(due, TINY)))
    return (1 - reach).clip(0) ** 2, (1 + reach) ** 2
