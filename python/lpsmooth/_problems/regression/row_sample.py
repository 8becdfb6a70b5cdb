"""The rows over which expectations are taken: all of them, or a weighted sample of very many."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..._base.types import TINY, Floats, Indices
from ..._base.work import shared
from ..._data.rows import Rows
from ..by_row.responses import Points, bends_of, points_of

Result = TypeVar("Result")

_SAMPLED = 5000  # rows that stand for any more: a covariance is then within about 2%
_PER_PARAMETER, _MOST_SAMPLED = 100, 30_000  # more are needed where many are fitted
_PER_STRATUM = 100  # rows, at least
_LEVERAGED = 20  # rows for each parameter, which cover a dummy that is rarely 1
_DRAWN = 1500  # rows of a larger sample, from whose rare points replicates are drawn
_PART = 400  # rows that are worked on together, in a few tens of megabytes


@dataclass(frozen=True)
class RowSample:
    """Each of `rows` stands for `weight` rows in a sum, and for `drawn` in a replicate.

    The next three have, for each, the means of the channels' scores, of their products, and of
    their products with the bends. The points of a large sample are not `held`, but made anew.
    """

    source: Rows
    rows: Indices
    weight: Floats
    drawn: Floats
    centres: Floats
    information: Floats
    skews: Floats
    held: tuple[tuple[Points, Floats], ...] = ()

    @cached_property
    def parts(self) -> list[slice]:
        count = -(-len(self.rows) // _PART)
        ends = np.linspace(0, len(self.rows), count + 1).astype(int).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    def points(self, number: int) -> tuple[Points, Floats]:
        """Of one part, with their bends."""
        if self.held:
            return self.held[number]
        points = points_of(
            self.source, self.rows[self.parts[number]], self.weight[self.parts[number]]
        )
        return points, bends_of(self.source, points)

    def each(self, task: Callable[[int], Result]) -> list[Result]:
        """For the number of each part."""
        return list(shared(task, range(len(self.parts)), 1 if self.source.law.calls_user else None))


def make_sample(rows: Rows, order: Floats, levels: Indices | None) -> RowSample:
    """Of many rows, a sample is taken evenly along `order` within each stratum."""
    wanted = min(max(_SAMPLED, _PER_PARAMETER * rows.n_columns), _MOST_SAMPLED)
    chosen, weight = np.arange(len(rows)), np.ones(len(rows))
    drawn, large = weight, min(wanted, len(rows)) > _SAMPLED
    if len(rows) > _SAMPLED:
        strata = _strata(rows, order, levels)
        ranked, sizes = np.lexsort((order, strata)), np.bincount(strata)
        taken = _quota(sizes, wanted)
        taken[0] = sizes[0]
        chosen, weight = ranked[_evenly(sizes, taken)], np.repeat(sizes / taken, taken)
        fewer, drawn = _quota(taken, _DRAWN) if large else taken, np.zeros(len(chosen))
        drawn[_evenly(taken, fewer)] = np.repeat(sizes / fewer, fewer)
    size = len(rows.channels)
    centres, information, skews = (np.zeros((*[size] * rank, len(chosen))) for rank in (1, 2, 3))
    sample = RowSample(rows, chosen, weight, drawn, centres, information, skews)

    def fill(number: int) -> tuple[Points, Floats] | None:
        (points, bends), part = sample.points(number), sample.parts[number]
        scores = points.responses.scores
        products = scores, scores[:, None] * scores, bends[:, :, None] * scores
        for out, own in zip(
            (sample.centres, sample.information, sample.skews), products, strict=True
        ):
            out[..., part] = np.add.reduceat(own * points.chance, points.first, axis=-1)
        return None if large else (points, bends)

    return replace(sample, held=tuple(filter(None, sample.each(fill))))


def _quota(sizes: Indices, wanted: int) -> Indices:
    return np.minimum(np.maximum(sizes * wanted // sizes.sum(), _PER_STRATUM), sizes)


def _evenly(sizes: Indices, taken: Indices) -> Indices:
    """The places of so many from each of some consecutive runs."""
    runs = zip(np.cumsum(sizes) - sizes, sizes, taken, strict=True)
    return np.concatenate(
        [
            start + ((np.arange(count) + 0.5) * size / count).astype(np.intp)
            for start, size, count in runs
        ]
    )


def _strata(rows: Rows, order: Floats, levels: Indices | None) -> Indices:
    """The few rows that a sum may rest on must not be missed. Stratum 0, which is taken whole, has
    those of most leverage. The others are the levels, or narrow towards each end of `order`."""
    n, leverage = len(rows), np.zeros(len(rows))
    if levels is None:
        edges = _PER_STRATUM * 4 ** np.arange(np.log(n / 2 / _PER_STRATUM) // np.log(4))
        ranks = np.argsort(np.argsort(order, kind="stable"))
        levels = np.searchsorted(np.append(edges, n - edges[::-1]), ranks, side="right")
    for design in (channel.design for channel in rows.channels):
        sizes = np.maximum(np.einsum("ik,ik->k", design, design), TINY)
        leverage += np.einsum("ik,ik,k->i", design, design, 1 / sizes)
    strata, count = levels + 1, min(max(_LEVERAGED * rows.n_columns, 1), _SAMPLED)
    strata[np.argpartition(leverage, -count)[-count:]] = 0
    return np.unique(strata, return_inverse=True)[1]
