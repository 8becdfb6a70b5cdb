"""Values that equal one of their predicted quantiles, as counts often do.

Such a value may lie on either side of that quantile's level, and nothing says with what chance. So
those rows are shared among their possible cells as suits the model best. Under the true sharing the
counts would be further from the model's, so the test errs on the safe side.
"""

from dataclasses import replace

import numpy as np

from ..._adapters.regressions import orthonormal
from ..._base.types import TINY, Floats
from ..._base.work import attend
from ..._data.rows import Rows
from ..._families.grid import GridLaw

_STEPS, _SETTLED = 300, 0.05  # of Frank and Wolfe's method; and a gain in chi-square not worth one


def has_ties(rows: Rows) -> bool:
    law = rows.law
    return (
        isinstance(law, GridLaw)
        and not law.n_draws
        and bool(np.any(law.cells.first < law.cells.last))
    )


def settled(rows: Rows, functions: Floats) -> Rows:
    """With each cell's count, and its sums of these functions of the rows, nearest the model's."""
    law = rows.law
    assert isinstance(law, GridLaw)
    cells, edges = law.cells, law.cuts
    first, last, mass = cells.first[law.row], cells.last[law.row], np.diff(edges)
    basis = orthonormal(np.column_stack([np.ones(len(rows)), functions]))
    places, tied = np.arange(len(mass)), np.flatnonzero(first < last)
    possible = (places >= first[tied, None]) & (places <= last[tied, None])
    shares = possible * mass / (possible @ mass)[:, None]
    sure = (places == first[:, None]) * (first == last)[:, None] - mass
    own, barred = basis[tied], np.where(possible, 0.0, np.inf)
    sums = basis.T @ sure + own.T @ shares
    for _ in range(_STEPS):
        attend()
        move = (places == (own @ (sums / mass) + barred).argmin(axis=1)[:, None]) - shares
        change = own.T @ move
        if (slope := -np.sum(sums * change / mass)) < _SETTLED:
            break
        length = min(slope / max(np.sum(change**2 / mass), TINY), 1.0)
        shares, sums = shares + length * move, sums + length * change
    # Rows that are alike take turns, which adds less noise than chance would.
    order = np.lexsort((own[:, min(1, own.shape[1] - 1)], last[tied], first[tied]))
    turns = (np.argsort(order) * (np.sqrt(5) - 1) / 2 + 0.5) % 1
    chosen = np.sum(np.cumsum(shares, axis=1) < turns[:, None], axis=1).clip(
        first[tied], last[tied]
    )
    low, high = cells.low.copy(), cells.high.copy()
    low[law.row[tied]], high[law.row[tied]] = edges[chosen], edges[chosen + 1]
    return replace(rows, law=replace(law, cells=replace(cells, low=low, high=high)))
