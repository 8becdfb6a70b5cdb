"""Tabulating the log probabilities of fixed cells, for regular fits in any form of data.

A piece is taken as a distribution on the middles of its fine cells, so only the density is called.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpsmooth_c.fitting.tabulated import FixedCells

from ..._base.types import Floats, Mask
from ..._lp.analysis import Analysis
from ..._numerics.optimise import newton
from ..._numerics.polynomials import design, fits, monomials
from .base import Table
from .cells import Cells

_RADII = 7.0, 5.0, 3.5  # in standard errors, tried in turn
# In the log-likelihood, and in the fitted model's counts as standard errors: a root mean square
# over the held-out points. It moves sqrt(n) LP by about as much.
_TOLERANCE = 0.02
_UNSOUND = 0.2  # an error in a cell's log probability, for which its samples are refitted exactly
_STRAY_VALUES = 20  # that such cells may send to exact refits, for each replicate on average
_MOST_VALUES = 2e7  # tabulated at once: with their working copies, about a gigabyte
_IMPOSSIBLE = -700.0  # stands for log 0
_STEP = 1e-4  # in a frame of unit curvature: truncation and rounding are then both near 1e-8
_UNINFORMED = 1e-8  # curvature along an axis of that frame, where the cells say nothing
_CENTRED = 1e-2, 30  # gain and steps of the search for the corrected model's own estimate


@dataclass(frozen=True)
class FixedTable(Table):
    """The arguments of the kernel's `FixedCells`."""

    offset: Floats
    unsound: Floats

    def kernel(self) -> FixedCells:
        return FixedCells(self.offset, self.unsound, *self.arguments)


def constant_table(cells: Cells, n: float) -> FixedTable:
    """For a model with nothing to fit."""
    rows, nothing = np.fmax(np.log(cells.mass), _IMPOSSIBLE)[None], np.zeros((0, 0))
    coordinates = np.zeros(0), nothing, nothing, np.zeros(0)
    terms = monomials(0, 0)
    return FixedTable(n, cells.first, terms, rows, *coordinates, np.zeros(1), 0 * cells.mass)


@dataclass(frozen=True)
class FixedBuilder:
    """Tables for one problem."""

    analysis: Analysis
    cells: Cells

    @cached_property
    def _pieces(self) -> list[tuple[slice, Floats, Floats]]:
        """Each one's cells, their middles, and the logs of their widths in data units."""
        cells, law, found = self.cells, self.analysis.law, []
        for k in cells.layout.pieces:
            own = slice(*cells.first[k : k + 2])
            x = self.analysis.null.x_at(cells.part[own], cells.middle[own])
            heights = law.family.log_shape(x[None], law.theta[None])[0]
            found.append((own, x, np.log(cells.mass[own]) - heights))
        return found

    def logs(self, points: Floats) -> Floats:
        """A column for each cell, and one for what a likelihood taken as written adds."""
        null, theta = self.analysis.null, self.analysis.estimate.likelihood.theta(points)
        family, out = null.law.family, np.zeros((len(points), len(self.cells) + 1))
        out[:, :-1] = np.log(null.masses(theta))[:, self.cells.part]
        for own, x, widths in self._pieces:
            logs = family.log_shape(x[None], theta) + widths
            logs[~np.isfinite(logs)] = -np.inf
            logs -= logs.max(axis=1, keepdims=True)
            out[:, own] += logs - np.log(np.exp(logs).sum(axis=1, keepdims=True))
        out[:, -1] = family.log_total(theta) if family.as_written else 0.0
        return out

    def build(self, mass: Floats, is_null: bool) -> FixedTable | None:
        """For samples with these probabilities in the cells: the widest table that is accurate."""
        estimate, n = self.analysis.estimate, self.analysis.null.n
        if len(self.cells) * len(design(estimate.n_free)[0]) > _MOST_VALUES:
            return None
        centre, frame = estimate.likelihood.points(estimate.theta[None])[0], estimate.frame
        weights = np.append(mass, 1.0)
        if not is_null:
            found, (frame,) = newton(
                lambda points, _: np.fmax(self.logs(points), _IMPOSSIBLE) @ weights,
                centre[None], frame, estimate.likelihood.linked, _CENTRED[0] / n, _CENTRED[1],
            )  # fmt: skip
            if not found.converged[0]:
                return None
            centre = found.point[0]
        near = self.logs(centre + _STEP * np.vstack([0 * centre, frame.T, -frame.T]))
        slopes = np.subtract(*np.split(near[1:], 2)) / (2 * _STEP)
        first = np.vstack([near[:1], slopes])
        scores = np.where(np.isfinite(slopes), slopes, 0.0)[:, :-1]
        scores -= (scores @ mass)[:, None]
        values, vectors = np.linalg.eigh((scores * mass) @ scores.T)
        if not values.min() > _UNINFORMED:
            return None
        # Under the null the curvature is the scores' variance; elsewhere the frame made it 1.
        curvature = values if is_null else np.ones(len(values))
        errors = np.sqrt(np.maximum(values, curvature) / n) / curvature
        for radius in _RADII:
            axes = vectors * radius * errors
            own = np.vstack([first[:1], axes.T @ first[1:]])
            metric = np.diag(1 / (n * curvature * (radius * errors) ** 2))
            if table := self._within(centre, frame @ axes, metric, own, mass):
                return table
        return None

    def _within(
        self, centre: Floats, frame: Floats, metric: Floats, first: Floats, mass: Floats
    ) -> FixedTable | None:
        """`first` has the values and the slopes at the centre.

        Those are kept exactly, so that a replicate which equals the data ties with them.
        """
        size, n, (fitted, trials) = len(centre), self.analysis.null.n, design(len(centre))
        truth = self.logs(centre + trials @ frame.T)
        most = _STRAY_VALUES / max(self.analysis.sample.values.size, _STRAY_VALUES) / n
        if np.isnan(truth).all(axis=1).any() or mass @ ~np.isfinite(truth[:, :-1]).all(0) > most:
            return None
        values = self.logs(centre + fitted @ frame.T)
        for terms, rows, found, sound in fits(size, first, values, truth, _UNSOUND):
            rows[0] = np.fmax(rows[0], _IMPOSSIBLE)
            usable = sound[-1] and mass @ ~sound[:-1] <= most
            if (
                usable
                and _error(np.where(sound, found, rows[0]), truth, sound, mass, n) < _TOLERANCE
            ):
                own = np.ascontiguousarray(rows[:, :-1]), centre, frame, metric, np.zeros(size)
                return FixedTable(
                    n, self.cells.first, terms, *own, n * rows[:, -1], (~sound[:-1]).astype(float)
                )
        return None


def _error(table: Floats, truth: Floats, sound: Mask, mass: Floats, n: float) -> float:
    miss = np.where(sound, table - truth, 0.0)
    bias, noise = n * (miss @ np.append(mass, 1.0)), n * miss[:, :-1] ** 2 @ mass
    expected = n * np.exp(truth[:, :-1])
    counts = (n * np.exp(table[:, :-1]) - expected) ** 2 / (1 + expected)
    return float(np.sqrt(np.mean(bias**2 + noise + counts.sum(axis=1))))
