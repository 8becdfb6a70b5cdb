"""The CD-plot's curve: events seen over events due, each smoothed alike."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import TINY, Floats, Mask
from ..._core.band import critical_value
from .grid import Grid

_BANDWIDTH = 0.2  # times events^(-1/5), as a share of the expected events


@dataclass(frozen=True)
class EventCurve:
    """At the middle of each cell in which rows were at risk. `u` counts from the earliest entry."""

    u: Floats
    density: Floats
    lower: Floats
    upper: Floats


def smoothing(due: Floats) -> tuple[Floats, Mask]:
    """A row of weights on the cells for each that is shown, and which those are."""
    place = (np.cumsum(due) - due / 2) / max(due.sum(), TINY)
    shown = due > 0 if due.any() else np.ones(len(due), dtype=bool)
    gaps = (place[shown, None] - place) * max(due.sum(), 1) ** 0.2 / _BANDWIDTH
    return np.exp(-(gaps**2) / 2), shown


def make_curve(grid: Grid, observed: Floats, replicates: Floats, alpha: float) -> EventCurve:
    """Each sample has a row of events seen and a row of events due, for the cells between cuts."""
    (weights, shown), edges = smoothing(observed[1]), -np.expm1(-grid.hazard[grid.cuts])
    smoothed = np.einsum("bkj,gj->kbg", np.vstack([observed[None], replicates]), weights)
    ratios = smoothed[0] / np.maximum(smoothed[1], TINY)
    # On the scale of roots a count is about as likely to run high as low.
    departures = np.abs(np.sqrt(ratios[1:]) - 1)
    spread = np.sqrt(np.sum(departures**2, axis=0) / max(len(departures), 1))
    largest = (departures / np.maximum(spread, TINY)).max(axis=1)
    reach = critical_value(largest, len(largest), alpha) * spread
    u = (edges[1:] + edges[:-1])[shown] / 2
    return EventCurve(u, ratios[0], np.maximum(1 - reach, 0) ** 2, (1 + reach) ** 2)
