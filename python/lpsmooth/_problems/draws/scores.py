"""Scores of the ranks, for the data and for each draw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpsmooth_c.scores import ranks as kernel

from ..._adapters.ranking import blocks_of
from ..._base.types import Floats
from ..._base.work import counting, shared
from ..._core.spans import Spans
from ..._data.ranks import Ranks

DEGREE = 8
HERMITE, LEGENDRE = np.arange(4), 4 + np.arange(DEGREE)
_SHARES = 16  # of the rows, which threads take in turn


@dataclass(frozen=True)
class Scores:
    """A tied value has the mean of its ranks' scores."""

    ranks: Ranks

    @cached_property
    def integrals(self) -> Floats:
        size = self.ranks.size
        cells = Spans(np.arange(size) / size, np.full(size, 1 / size), np.arange(size)[::-1] / size)
        table = np.hstack([cells.hermite(len(HERMITE)), cells.legendre(DEGREE)])
        return np.ascontiguousarray(np.vstack([0 * table[0], np.cumsum(table, axis=0)]))

    def of(self, samples: slice, degrees: int = 2) -> Floats:
        """For each of the first Hermite scores, a row for each of some samples."""
        low, high = (
            np.ascontiguousarray(x[:, samples].T) for x in (self.ranks.low, self.ranks.high)
        )
        tables = np.ascontiguousarray(self.integrals.T[:degrees])
        return np.array([(one[high] - one[low]) / (high - low) for one in tables])

    def spans(self, sample: int) -> Spans:
        low, high = (x[:, sample] / self.ranks.size for x in (self.ranks.low, self.ranks.high))
        return Spans(low, high - low, 1 - high)

    def sums(self, functions: Floats, zeros: Floats) -> tuple[Floats, Floats, Floats]:
        """For each sample: of every score; of the first two times each of the rows' `functions`;
        and of the weights `zeros` where it has the least rank."""
        ranks, integrals, size = self.ranks, self.integrals, self.ranks.size
        blocks = blocks_of(np.arange(len(functions)), size)

        def of(parts: list[slice]) -> tuple[Floats, Floats, Floats]:
            (sums, means), known = np.zeros((2, size, integrals.shape[1])), np.zeros(size, np.intp)
            products, least = np.zeros((2, functions.shape[1], size)), np.zeros(size)
            for part in parts:
                low, high = ranks.low[part], ranks.high[part]
                leading = np.empty((2, *low.shape))
                kernel.add_scores(low, high, integrals, sums, leading, means, known)
                products += functions[part].T @ leading
                least += zeros[part] @ (low == 0) if zeros[part].any() else 0.0
            return sums, products, least

        length = -(-len(blocks) // _SHARES)
        shares = [blocks[start : start + length] for start in range(0, len(blocks), length)]
        total = [np.zeros(1)] * 3
        with counting("Scoring", len(shares), "batches") as advance:
            for found in shared(of, shares):
                total = [before + one for before, one in zip(total, found, strict=True)]
                advance(1)
        return total[0], np.moveaxis(total[1], 2, 0), total[2]
