"""Where the new sample has too many values, or too few, and by how much the two differ.

Given a window's rows, the new sample's count in it varies no more than a binomial. Each window is
tested at its share of alpha, so the chance of any wrong sign is at most alpha.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.types import TINY, Floats
from ..._base.validation import plural
from ..._core.findings import TAILS, Region, strongest
from ..._diagnosis.distance import Misplaced
from .cells import POOLED, Cells
from .scores import spans_of, summed

_WIDEST = 0.7  # of the two samples: a wider window is better told by what it leaves out
_FOR_OTHERS = 0.2  # of alpha, for missing and infinite values beside numbers
_RANGES = 10  # for the distance
_OWN_RANGE = 0.02  # a share from which a heap has one


def bounds(cells: Cells, first: int, stop: int) -> tuple[float, float]:
    """Of a window. Tied values give their own, and others the round numbers between cells."""
    (low, _), (_, high), edges = cells.ends[first], cells.ends[stop - 1], cells.pair.edges
    if edges is not None:
        return float(edges[int(low)]), float(edges[int(high) + 1])
    if low == high or cells.pooled.tied_share > 0.5:
        return float(low), float(high)
    cuts = np.pad(cells.cuts, 1, constant_values=(-np.inf, np.inf))
    if not cells.is_point[first]:  # a heap at the cut belongs to the cell before
        heaped = first and cells.ends[first - 1, 1] == cuts[first] and cells.is_point[first - 1]
        low = np.nextafter(cuts[first], np.inf) if heaped else cuts[first]
    return float(low), float(cuts[stop])


def region(cells: Cells, first: int, stop: int) -> Region:
    ends: Any = (
        bounds(cells, first, stop)
        if first < cells.ordered
        else [cells.labels[first - cells.ordered]] * 2
    )
    seen, due = cells.shares[:, first:stop].sum(axis=1).clip(0) * cells.pair.new.n
    return Region(ends[0], ends[1], "excess" if seen > due else "deficit", round(seen), float(due))


def find(cells: Cells, alpha: float) -> list[tuple[int, int]]:
    """Windows of cells, in order."""
    count, size = (cells := replace(cells, wary=True)).ordered, len(cells.total)
    columns = cells.total, cells.counts(cells.difference), cells.total * cells.chance
    place = np.append(0.0, np.cumsum(cells.shares.mean(axis=0).clip(0)))
    first, last = np.triu_indices(count + 1, 1)
    usable = (place[last] - place[first] <= _WIDEST) | (last == first + 1)
    order = np.argsort(last - first, kind="stable")
    first, last = first[order[usable[order]]], last[order[usable[order]]]
    tail, share = (first == 0) | (last == count), alpha * (1 - _FOR_OTHERS * (size > count))
    level = share * np.where(tail, TAILS / max(tail.sum(), 1), (1 - TAILS) / max(np.sum(~tail), 1))
    total, seen, due = (summed(one, first, last) for one in columns)
    total = np.ceil(total - 1e-9)
    # A window is of one sign only if its shares say so too, which weights need not leave them.
    level *= (seen > due) == (summed(cells.difference, first, last) > 0)
    chosen = strongest(total, seen.clip(0, total), due, level, place[first], place[last])
    found = sorted((int(first[i]), int(last[i])) for i in chosen)
    own = alpha * (_FOR_OTHERS if count else 1.0) / max(2 * (size - count), 1)
    for k in range(count, size):
        total, seen, due = (one[k : k + 1] for one in columns)
        total = np.ceil(total - 1e-9)
        found += [(k, k + 1)] * len(
            strongest(total, seen.clip(0, total), due, own + 0 * due, due, due)
        )
    return found


def misplaced(cells: Cells) -> Misplaced:
    """A category, a heap and the missing values each have a range of their own."""
    count, spans = cells.ordered, spans_of(cells)
    middle = np.cumsum(own := cells.shares.mean(axis=0)[:count].clip(0)) - own / 2
    groups = np.floor(_RANGES * middle / max(own.sum(), TINY))
    heap = np.isin(cells.ends[:, 0], cells.pooled.spikes if count else []) & cells.is_point
    heap &= np.maximum(own, spans.mass) > _OWN_RANGE / 4
    groups = np.where(heap, -1 - np.arange(count), groups)
    groups = np.unique(
        np.append(groups, _RANGES + 1 + np.arange(len(cells.labels))), return_inverse=True
    )[1]
    member: Floats = np.eye(groups.max() + 1)[groups]
    covariance = np.zeros((len(member.T),) * 2)
    for side, (_, shares, squares) in zip(cells.pair.sides, cells.sums, strict=True):
        centred = np.eye(len(covariance)) - shares @ member
        # One more row keeps a small sample from seeming certain.
        covariance += (centred.T * ((squares + cells.mass / side.effective**2) @ member)) @ centred
    words = f"{plural(len(covariance), 'range')} of the values" if count else "the categories"
    words += ", with the rarer ones pooled" * any(x.startswith(POOLED) for x in cells.labels)
    return Misplaced(cells.difference @ member, covariance, f"among {words}")
