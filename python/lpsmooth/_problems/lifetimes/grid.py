"""The schedule on a few dozen nodes, on which replicates are drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpsmooth_c.replicates.lifetimes import Chain

from ..._base.types import TINY, Floats, Indices, Mask, totals
from ..._families.life_laws import MOST_HAZARD
from .schedule import Schedule

# Cells between nodes, with Chebyshev's spacing. Averaged over the first number, a score of degree
# 8 keeps 99% of its variance. Intervals need a step for each pair of nodes, and blur more anyway.
_CELLS, _CELLS_FOR_INTERVALS = 64, 36
_TAIL_RATIO, _RAREST = 2.5, 1e-3  # between the events expected beyond two nodes; beyond the last
_NODES_BEYOND = 4  # at that ratio, past the last row: few of the rows that get there outlast them
_COMMON = 0.02  # of the rows: an end that so many share is a node
_SPARSE = 0.02  # of the expected events, at an end that is censored: polynomials stop short of it
_DISTINCT = 1e-9  # the relative difference in H between two nodes


@dataclass(frozen=True)
class Grid:
    """Step s runs from node start[s] to node stop[s], with its `chance` among those from there."""

    x: Floats
    hazard: Floats  # of the fitted model
    start: Indices
    stop: Indices  # len(x) for censoring
    chance: Floats
    watched: Mask  # the steps whose events would have been seen exactly
    entering: Floats
    cuts: Indices  # the nodes that were not placed on an extreme value, between which events count
    window: tuple[int, int]  # the nodes between which Legendre's scores vary; len(x) is infinity

    def kernel(self) -> Chain:
        """It has buffers, so each block needs its own."""
        first = np.searchsorted(self.start, np.arange(len(self.x) + 1))
        return Chain(first, self.stop, self.chance, self.entering)

    @cached_property
    def risks(self) -> Floats:
        return -np.expm1(self.hazard[self.start] - np.append(self.hazard, np.inf)[self.stop])

    def expected(self) -> Floats:
        """The rows that end in each step."""
        present, due = np.append(self.entering, 0.0), np.zeros(len(self.stop))
        for steps in np.split(np.arange(len(due)), np.flatnonzero(np.diff(self.start)) + 1):
            taken = present[self.start[steps]] * self.chance[steps]
            due[steps] = taken * self.risks[steps]
            present[self.stop[steps]] += taken - due[steps]
        return due


def nearest_node(nodes: Floats, hazard: Floats) -> Indices:
    """Both are values of H. Infinity is the node after the last."""
    return np.searchsorted((nodes[1:] + nodes[:-1]) / 2, hazard) + np.isinf(hazard)


def make_grid(schedule: Schedule, hazard: Floats) -> Grid:
    record, due = schedule.record, schedule.expected(hazard)
    reached = np.cumsum(totals(schedule.stop, due, record.end + 1))
    cuts = _cuts(schedule, hazard, reached)
    extremes = [record.high.min(), record.low.max()]
    nodes = np.union1d(cuts, np.append(extremes, _beyond(schedule, hazard)))
    nodes = nodes[np.diff(hazard[nodes], prepend=-1.0) > _DISTINCT * hazard[nodes]]
    at, size = nearest_node(hazard[nodes], hazard), len(nodes) + 1
    at[record.low[record.exact]] = at[record.high[record.exact]]  # no step spans that one float
    onward = np.arange(at[record.last], size - 2)
    start, stop = np.append(at[schedule.start], onward), np.append(at[schedule.stop], onward + 1)
    share = np.append(schedule.share, np.full(len(onward), schedule.still_followed))
    kept, seen = (start < stop) & (share > 0), np.append(schedule.watched, np.ones(len(onward)))
    # Whoever comes to a node that no row left is censored there.
    idle = np.setdiff1d(np.arange(size - 1), start[kept])
    keys = np.append(start[kept] * size + stop[kept], idle * size + size - 1)
    steps, step = np.unique(keys, return_inverse=True)
    shares = np.bincount(step, np.append(share[kept], np.ones(len(idle))))
    watching = np.append((share * seen)[kept], np.zeros(len(idle)))
    watched = np.bincount(step, watching) > shares / 2
    start, stop = np.divmod(steps, size)
    low, high = at[np.searchsorted(reached[:-1], reached[-2] * np.array([_SPARSE, 1 - _SPARSE]))]
    low = low if record.is_left_censored or record.is_late else 0
    window = (
        (low, high) if low < high and not record.is_event.all() else (min(low, size - 3), size - 1)
    )
    return Grid(
        record.edges[nodes], hazard[nodes], start, stop, shares / np.bincount(start, shares)[start],
        watched & (stop == start + 1), totals(at[:-1], record.entering[:-1], size - 1),
        np.unique(at[cuts]), (max(int(window[0]), 0), int(window[1])),
    )  # fmt: skip


def _beyond(schedule: Schedule, hazard: Floats) -> Indices:
    """Edges past a last row that had an event, since a replicate's might have lasted longer."""
    record = schedule.record
    steps = np.arange(1, _NODES_BEYOND * bool(schedule.still_followed) + 1)
    found = np.searchsorted(hazard[:-2], hazard[record.last] + steps * np.log(_TAIL_RATIO))
    return found[(found > record.last) & (hazard[found] < MOST_HAZARD)]


def _cuts(schedule: Schedule, hazard: Floats, reached: Floats) -> Indices:
    """Edges, spread by both the model's probability and the events that it expects."""
    record = schedule.record
    last, exact = record.end - 1 if record.is_complete else record.last, record.exact
    # If the least value was seen exactly, replicates must be able to show a lesser one.
    first = record.first if record.is_left_censored and not record.starts_exactly else 0
    allowed = np.ones(record.end + 1, dtype=bool)
    allowed[record.low[exact]] = allowed[record.high[exact]] = False
    allowed[:first] = allowed[last:] = False
    edges = np.append(np.flatnonzero(allowed), last)
    ends = np.append(record.low[~exact], record.high[~exact])
    common = np.flatnonzero(np.bincount(ends, minlength=1)[:last] > max(_COMMON * len(exact), 1))
    inside = np.sum(~exact & record.is_event & (record.low > 0))
    count = _CELLS_FOR_INTERVALS if inside > exact.sum() or not exact.any() else _CELLS
    if len(edges) <= count:
        return np.union1d(0, edges)
    events, u = reached[edges], -np.expm1(-hazard[edges])
    place = np.mean([(one - one[0]) / max(one[-1] - one[0], TINY) for one in (events, u)], axis=0)
    levels = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    chosen = [np.searchsorted(place[:-1], levels), np.array([0, len(edges) - 1])]
    if schedule.watched.any() and events[-1] * levels[2] > _RAREST:
        rare = np.exp(
            np.arange(np.log(_RAREST), np.log(events[-1] * levels[2]), np.log(_TAIL_RATIO))
        )
        chosen.append(np.searchsorted(events[:-1], np.append(rare, events[-1] - rare)))
    return np.unique(np.concatenate([[0], edges[np.concatenate(chosen)], common]))
