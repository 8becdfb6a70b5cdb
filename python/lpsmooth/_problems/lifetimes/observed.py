"""The data's own sums, from the exact ends of their rows."""

from dataclasses import replace

import numpy as np

from ..._base.types import Floats, Indices
from ..._mle.fitted import Fitted
from ..._mle.tangent import resting_ends
from .grid import nearest_node
from .record import Record
from .schedule import Schedule
from .scores import GridSums, Scorer, row_scores

_AT_ONCE = 2**16  # rows whose scores are held together


def hazard_spans(record: Record, hazard: Floats, fitted: Fitted) -> tuple[Floats, Floats]:
    """H at both ends of each row.

    A value on which a fitted end of the support rests is only the outermost. It gets the outermost
    row's share of the probability, as it does in a replicate's cells.
    """
    start, stop = hazard[record.low], hazard[record.high]
    n, resting = len(start), resting_ends(fitted)
    lowest = record.exact & (stop <= stop.min(initial=np.inf, where=record.exact)) & resting[0]
    highest = record.exact & (start >= start.max(initial=0.0, where=record.exact)) & resting[1]
    stop = np.where(lowest, 1 / n, np.where(highest, np.inf, stop))
    return np.where(highest, np.maximum(np.log(n), hazard[record.entry]), start), stop


def observed_sums(
    schedule: Schedule, hazard: Floats, spans: tuple[Floats, Floats], scorer: Scorer, sums: GridSums
) -> GridSums:
    """The data's own, from their exact ends. Only the covariance is the grid's."""
    record, grid = schedule.record, scorer.grid
    low, high = np.append(grid.hazard, np.inf)[list(grid.window)]
    entries = np.flatnonzero(record.entering)
    start = np.append(spans[0], hazard[entries])
    stop = np.append(spans[1], np.full(len(entries), np.inf))
    weights = np.append(np.ones(len(record.low)), -record.entering[entries])
    totals = np.zeros(sums.totals.shape[1])
    for some in np.array_split(np.arange(len(start)), len(start) // _AT_ONCE + 1):
        totals += weights[some] @ row_scores(start[some], stop[some], low, high, scorer.degree)
    cuts, events = np.searchsorted(record.edges, grid.x[grid.cuts]), record.is_event
    due, seen = schedule.expected(hazard), schedule.stop < record.end
    # A span that is wider than the row's own is that of a value on a fitted end.
    ends, steps = np.array([record.low, record.high]), np.array([schedule.start, schedule.stop])
    ends[:, (hazard[ends] != spans).any(axis=0)] = [[0], [record.end]]
    spread = [
        _spread(hazard, cuts, ends[:, events], np.array(spans)[:, events], np.ones(events.sum())),
        _spread(hazard, cuts, steps[:, seen], hazard[steps[:, seen]], due[seen]),
    ]
    spread[1][-1] += schedule.unwatched(hazard)
    first, last = nearest_node(grid.hazard, np.array([spans[1].min(), spans[0].max()]))[:, None]
    rarity = scorer.rarity(grid.hazard[None], first, last, np.zeros((2, 1)))
    return replace(sums, totals=np.array([totals]), events=np.array([spread]), rarity=rarity)


def _spread(hazard: Floats, cuts: Indices, ends: Indices, spans: Floats, counts: Floats) -> Floats:
    """The events between each two cuts, with each shared out over its span by the model."""
    cell = np.searchsorted(cuts[1:-1], ends[0], "right")
    wide = (cell < np.searchsorted(cuts[1:-1], ends[1])) & (spans[1] > spans[0])
    start, stop = spans[:, wide]
    scale = counts[wide] / np.expm1(start - stop)
    reached = [scale @ np.expm1(start - np.clip(h, start, stop)) for h in hazard[cuts[1:-1]]]
    shared = np.diff([0.0, *reached, counts[wide].sum()]).clip(0)
    return np.bincount(cell[~wide], counts[~wide], len(cuts) - 1) + shared
