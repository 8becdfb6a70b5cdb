"""The exponential family that touches the model at its estimate: g(x) exp(eta' s(x)), normalised.

With s the likelihood's scores, the data's estimate in it is eta = 0, and a replicate's refit in it
agrees with the model's own to first order. Its likelihood is concave, so that refit is quick and
has no ridge or second peak, whatever the model.
"""

from dataclasses import dataclass

import numpy as np

from lpsmooth_c.fitting.tabulated import TangentCells

from ..._base.types import Floats, Mask
from ..._lp.analysis import Analysis
from ..._lp.covariance import Limit, gaussian_limit
from ..._mle.tangent import CROSSED, RADIUS, end_axes, fitted_axes, resting_ends, slopes_of
from ..._numerics.polynomials import monomials
from .cells import Cells
from .fixed import FixedTable, constant_table

_RESOLVED = 1e-11  # the least mass over which differences of a cumulative sum keep their digits


@dataclass(frozen=True)
class TangentTable(FixedTable):
    """Its `points` are the model's parameters, to first order, so they may be out of range."""

    mass: Floats
    scores: Floats
    overlap: Floats
    pinned: list[bool]

    def kernel(self) -> TangentCells:
        own = self.mass, self.scores, self.overlap, self.pinned
        return TangentCells(*own, self.offset, self.unsound, *self.arguments)

    def points(self, x: Floats) -> Floats:
        return self.centre + x[:, : self.frame.shape[1]] @ self.frame.T


def tangent_table(analysis: Analysis, cells: Cells) -> TangentTable | None:
    estimate, n, pinned = analysis.estimate, analysis.null.n, resting_ends(analysis)
    limit = analysis.limit or gaussian_limit(analysis.null, estimate)
    slopes = _off_cliffs(limit, pinned)
    information = n * (slopes * limit.weight) @ slopes.T
    if (axes := fitted_axes(analysis, information)) is None:
        return None
    moves = np.hstack([RADIUS * axes, end_axes(analysis, information, axes)])
    scores, size, flat = np.sqrt(n) * axes.T @ slopes, axes.shape[1], constant_table(cells, n)
    overlap, scores = (limit.scores * limit.weight) @ scores.T, _in_cells(scores, limit, cells)
    return TangentTable(
        n, cells.first, monomials(size, 1), np.vstack([flat.rows, RADIUS / np.sqrt(n) * scores]),
        estimate.theta, slopes_of(estimate) @ moves, np.eye(size) / RADIUS**2,
        np.zeros(size), np.zeros(size + 1), flat.unsound, cells.mass, scores.T.copy(), overlap,
        pinned.tolist(),
    )  # fmt: skip


def _off_cliffs(limit: Limit, pinned: Mask) -> Floats:
    """The likelihood's scores, carried over the cells that an end crosses as it moves."""
    u, cell = np.cumsum(limit.weight), np.arange(len(limit.weight))
    first, last = np.where(
        pinned, np.searchsorted(u, [CROSSED, 1 - CROSSED]) + np.array([1, -1]), cell[[0, -1]]
    )
    slopes = limit.slopes[:, cell.clip(first, last)]
    return slopes - (slopes @ limit.weight)[:, None]


def _in_cells(scores: Floats, limit: Limit, cells: Cells) -> Floats:
    """Averaged over each of the table's cells, from the limit's."""
    known, wanted = (np.append(0.0, one.part + one.stop) for one in (limit, cells))
    sums = np.cumsum(np.pad(scores * limit.weight, ((0, 0), (1, 0))), axis=1)
    found = np.reshape([np.interp(wanted, known, row) for row in sums], (-1, len(wanted)))
    return np.where(cells.mass > _RESOLVED, np.diff(found) / cells.mass, 0.0)
