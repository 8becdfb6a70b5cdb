"""Placing each row among its draws. They are read a few rows at a time, and never copied whole."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lpsmooth_c.scores import ranks as kernel

from .._base.types import TINY, Floats, Indices
from .._base.work import counting, shared

MOST_DRAWS = 65_534  # whose ranks, with the data's, fit in two bytes

_AT_ONCE = 2**17  # values
_QUANTILES, _CELLS = 65, 47  # that stand for any more draws, evenly in the normal score
_TAIL = 20  # draws, whose spacing shows how fast a row's tail falls


def spaced_ranks(size: int, most: int) -> Indices:
    """From 1 to size - 1: all of them, or about so many, which are closer towards the ends."""
    if size <= most + 1:
        return np.arange(1, size)
    reach = special.ndtri(1 / size)
    return np.unique(np.rint(size * special.ndtr(np.linspace(reach, -reach, most)))).astype(np.intp)


def grid_levels(size: int) -> Floats:
    """Of the draws that stand for all size - 1."""
    return spaced_ranks(size, _QUANTILES) / size


def rows_of(draws: np.ndarray, places: Indices) -> np.ndarray:
    """A row of draws for each of some rising places."""
    run = places[-1] - places[0] == len(places) - 1
    return (draws[:, places[0] : places[-1] + 1] if run else draws[:, places]).T


def blocks_of(places: Indices, size: int) -> list[slice]:
    length = max(_AT_ONCE // size, 8)
    return [slice(start, start + length) for start in range(0, len(places), length)]


def ranked(values: Floats, order: Indices) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.empty((2, *values.shape), dtype=np.uint16)
    kernel.rank(values, order, low, high)
    return low, high


def tie_offsets(rising: Floats) -> Floats:
    """How far each value is from the middle of its ties, from -1/2 to 1/2."""
    order = np.broadcast_to(np.arange(rising.shape[1], dtype=np.intp), rising.shape).copy()
    if rising.shape[1] > MOST_DRAWS:  # ranks are counted in two bytes, so take every kth
        every = -(-rising.shape[1] // MOST_DRAWS)
        return tie_offsets(rising[:, ::every])[:, order[0] // every]
    low, high = ranked(np.ascontiguousarray(rising), order)
    return (order - low + 0.5) / (high - low) - 0.5


def at(table: np.ndarray, columns: Indices) -> np.ndarray:
    return np.take_along_axis(table, columns, axis=1)


@dataclass(frozen=True)
class Placed:
    """Each array has an entry for each row. Ranks are among the draws and the data together."""

    quantiles: Floats  # of the draws alone
    ties: Floats  # how far each of those is from the middle of its ties, from -1/2 to 1/2
    edges: np.ndarray  # ranks that divide no ties
    low: np.ndarray  # of the data; of every draw too, if they are joint
    high: np.ndarray
    moments: Floats
    zeros: Floats  # how many are 0
    ends: Indices  # the samples that have the least and the greatest value; -1 if that is tied
    chances: Floats  # of so extreme a value, if the others' tail is exponential


def _extremes(values: Floats, order: Indices, step: float) -> tuple[Indices, Floats]:
    """Beyond the kth value, the sum of the excesses predicts the next by a Pareto law."""
    size = values.shape[1]
    k = int(np.clip(size // 2, 1, _TAIL))
    found = []
    for sign, own in ((-1, order[:, : k + 1]), (1, order[:, : -k - 2 : -1])):
        tail = sign * at(values, own)
        excess = tail - tail[:, -1:]
        usual = np.maximum(excess[:, 1:].sum(axis=1) + excess[:, 1], k * step / 2)
        ratio = np.divide(tail[:, 0] - tail[:, 1], usual, out=0 * usual, where=usual > 0)
        found.append(
            (np.where(tail[:, 0] > tail[:, 1], own[:, 0], -1), (1 + ratio) ** -max(k - 1, 1))
        )
    ends, chances = (np.column_stack(one) for one in zip(*found, strict=True))
    return ends, np.maximum(chances / size, TINY)


def place(
    y: Floats,
    draws: np.ndarray,
    places: Indices,
    joint: bool,
    step: float,
    whole: bool,
    single: bool,
) -> Placed:
    """`draws` has a column for each of `places`. With a `step`, they are rounded as y was. If
    either came in `single` precision, they are compared in that."""
    n, size = len(y), len(draws) + 1
    nodes, cuts = spaced_ranks(size, _QUANTILES) - 1, spaced_ranks(size, _CELLS)
    kept, both = size if joint else 1, len(cuts) < size - 1
    out = Placed(
        quantiles=np.empty((n, len(nodes))),
        ties=np.empty((n, len(nodes))),
        edges=np.empty((n, len(cuts) * (1 + both) + 3), np.uint16),
        low=np.empty((n, kept), np.uint16),
        high=np.empty((n, kept), np.uint16),
        moments=np.empty((n, 2)),
        zeros=np.empty(n),
        ends=np.empty((n, 2), np.intp),
        chances=np.empty((n, 2)),
    )

    def fill(part: slice) -> int:
        values = np.empty((len(y[part]), size))
        values[:, 0], values[:, 1:] = y[part], rows_of(draws, places[part])
        if single:
            values[:] = values.astype(np.float32)
        order = np.empty(values.shape, dtype=np.intp)
        if not (whole and kernel.order_by_counting(values, order)):
            order = np.argsort(values, axis=1)
        own = np.argmax(order == 0, axis=1)[:, None]
        chosen = at(order, nodes + (nodes >= own))
        out.quantiles[part] = at(values, chosen)
        if step:
            values = y[0] + step * np.rint((values - y[0]) / step)
        low, high = ranked(values, order)
        out.low[part], out.high[part] = low[:, :kept], high[:, :kept]
        start, stop = at(low, chosen), at(high, chosen)
        start, stop = start - (start > own), stop - (stop > own)
        out.ties[part] = (nodes - start + 0.5) / (stop - start) - 0.5
        least = at(high, order[:, :1])
        sides = [at(low, order[:, cuts]), *[at(high, order[:, cuts - 1])] * both]
        out.edges[part] = np.sort(np.hstack([0 * least, least, *sides, 0 * least + size]), axis=1)
        out.zeros[part] = (least * (at(values, order[:, :1]) == 0))[:, 0]
        out.ends[part], out.chances[part] = _extremes(values, order, step or float(whole))
        out.moments[part, 0] = mean = values.mean(axis=1)
        values -= mean[:, None]
        out.moments[part, 1] = np.sqrt(np.einsum("ij,ij->i", values, values) / size)
        return len(values)

    with counting("Ranking", n, "rows") as advance:
        for done in shared(fill, blocks_of(places, size)):
            advance(done)
    return out


def left_out_ranks(
    y: Floats, draws: np.ndarray, logs: np.ndarray, places: Indices, step: float
) -> Floats:
    """With each row's draws weighted by 1 / its likelihood: the shares below it and up to it, their
    mean, and their effective number. No weight is over their mean times the root of the draws."""

    def of(part: slice) -> Floats:
        own, errors = -rows_of(logs, places[part]).astype(float), rows_of(draws, places[part])
        weights, errors = np.exp(own - own.max(axis=1, keepdims=True)), errors - y[part, None]
        weights = np.minimum(weights, weights.mean(axis=1, keepdims=True) * np.sqrt(len(draws)))
        weights /= weights.sum(axis=1, keepdims=True)
        parts = errors < -step / 2, errors <= step / 2, errors, weights
        below, reached, mean, squares = (np.sum(weights * one, axis=1) for one in parts)
        return np.array([below, reached, y[part] + mean, 1 / squares])

    return np.hstack(list(shared(of, blocks_of(places, len(draws)))))
