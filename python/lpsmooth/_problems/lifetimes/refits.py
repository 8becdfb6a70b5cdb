"""Refitting a replicate: on a table of the model's hazards, in its tangent family, or exactly."""

from dataclasses import dataclass

import numpy as np

from lpsmooth_c.replicates.lifetimes import HazardTable

from ..._base.types import Floats, Indices, Mask
from ..._data.samples import Samples
from ..._families.life_laws import MOST_HAZARD
from ..._mle.estimate import Estimate
from ..._mle.tangent import RADIUS, slopes_of
from ..._numerics.polynomials import DIMENSION_LIMIT, Monomials, design, fits, monomials
from .grid import Grid
from .record import hazards

_STEP = 1e-4  # in the estimate's frame, for slopes
_RADII = 8.0, 5.5, 4.0, 3.0  # of a table, in standard errors, tried in turn
_LONGEST_AXIS = 3.0  # of a table, in a log or logit
# Replicates are drawn from the table's own centre, so it need only be a family near the model.
# The log hazards' typical error may be this over the root of the events, up to a thousand.
_TOLERANCE, _TYPICAL_EVENTS = 0.05, 1000
_UNSOUND = 0.2  # an error in a cell's log hazard, for which its samples are refitted exactly
_MOST_STRAYS = 0.3  # rows that a replicate is expected to have in such cells
_IMPOSSIBLE = -700.0  # stands for log 0


@dataclass(frozen=True)
class Refits:
    """Of the samples numbered `rows`: the estimate, and H at the nodes with its slopes."""

    rows: Indices
    points: Floats  # parameters; but from a table of the model, the likelihood's coordinates
    hazard: Floats
    slopes: Floats


@dataclass(frozen=True)
class Exact:
    """It calls the model, so it stays where that can be done."""

    estimate: Estimate
    grid: Grid

    def at(self, theta: Floats, rows: Indices) -> Refits:
        likelihood, x = self.estimate.likelihood, self.grid.x
        hazard, slopes = hazards(likelihood.family, x, theta), []
        for axis in _STEP * self.estimate.frame.T:
            ahead, behind = (
                hazards(likelihood.family, x, likelihood.theta(likelihood.points(theta) + step))
                for step in (axis, -axis)
            )
            sound = (ahead < MOST_HAZARD) & (behind < MOST_HAZARD)
            slopes.append(np.where(sound, ahead - behind, 0.0) / (2 * _STEP))
        columns = np.reshape(slopes, (len(slopes), *hazard.shape))
        return Refits(rows, theta, hazard, np.moveaxis(columns, 0, 2))

    def __call__(self, counts: Floats) -> Refits:
        grid, late = self.grid, np.isfinite(self.grid.x) & (self.grid.entering > 0)
        samples = Samples(
            grid.entering.sum(), np.zeros((len(counts), 0)), counts, grid.x[grid.start],
            np.append(grid.x, np.inf)[grid.stop], entries=(grid.x[late], grid.entering[late]),
        )  # fmt: skip
        theta, found = self.estimate.refit(samples)
        if self.estimate.n_free:  # with no event, the likelihood has no maximum
            found &= counts[:, grid.stop < len(grid.x)].any(axis=1)
        return self.at(theta[found], np.flatnonzero(found))


@dataclass(frozen=True)
class RefitTable:
    """Polynomials on the unit ball, whose x stands for the likelihood's centre + frame @ x."""

    grid: Grid
    monomials: Monomials
    rows: Floats
    centre: Floats
    frame: Floats
    metric: Floats
    unsound: Mask  # the steps in which a sample must have no row

    def kernel(self) -> HazardTable:
        terms, size = self.monomials, self.monomials.dimension
        surface = terms.parent, terms.axis, size, self.metric, np.zeros(size)
        return HazardTable(self.grid.kernel(), self.rows, *surface)

    def __call__(self, counts: Floats) -> Refits:
        shape = len(counts), len(self.grid.x), self.monomials.dimension
        x, served = np.zeros(shape[::2]), np.zeros(len(counts), dtype=np.uint8)
        hazard, slopes = np.zeros(shape[:2]), np.zeros(shape)
        if self.monomials.dimension:
            self.kernel().refit(counts, x, served, hazard, slopes)
        else:
            served[:], hazard[:] = True, self.grid.hazard
        rows = np.flatnonzero(served & ~counts[:, self.unsound].any(axis=1))
        points = self.centre + np.einsum("bj,ij->bi", x[rows], self.frame)
        return Refits(rows, points, np.minimum(hazard[rows], MOST_HAZARD), slopes[rows])


def make_tangent(exact: Exact, slopes: Floats, axes: Floats) -> RefitTable:
    """The family whose log hazards are linear, and touch the model's at the estimate.

    Its likelihood has one peak, and its points are the model's parameters to first order. `slopes`
    are those of H, and both they and `axes` are in the estimate's frame.
    """
    estimate, grid, size = exact.estimate, exact.grid, axes.shape[1]
    hazards, axes = np.diff(grid.hazard), RADIUS * axes
    rises = np.diff(slopes @ axes, axis=0).T / np.maximum(hazards, np.exp(_IMPOSSIBLE))
    rows = np.vstack([np.fmax(np.log(hazards), _IMPOSSIBLE), rises]).copy()
    own = estimate.theta, slopes_of(estimate) @ axes, np.eye(size) / RADIUS**2
    return RefitTable(grid, monomials(size, 1), rows, *own, np.zeros(len(grid.stop), dtype=bool))


def make_table(exact: Exact, information: Floats, due: Floats) -> RefitTable | None:
    """The widest that is accurate. `information` is in the estimate's frame, and `due` has the
    rows that are expected to end in each step."""
    estimate, grid, size = exact.estimate, exact.grid, exact.estimate.n_free
    if not size:
        nothing, steps = np.zeros((0, 0)), np.zeros(len(due), dtype=bool)
        return RefitTable(grid, monomials(0, 0), nothing, np.zeros(0), nothing, nothing, steps)
    values, vectors = np.linalg.eigh(np.nan_to_num(information))
    if size > DIMENSION_LIMIT or estimate.runaway or not values.min() > 0:
        return None
    likelihood = estimate.likelihood
    centre, errors = (
        likelihood.points(estimate.theta[None])[0],
        estimate.frame @ vectors / values**0.5,
    )
    longest = np.abs(errors[likelihood.linked]).max(axis=0, initial=0.0)
    inside = (grid.start[:, None] <= np.arange(len(grid.x) - 1)) & (
        np.arange(len(grid.x) - 1) < grid.stop[:, None]
    )
    inside &= (grid.stop < len(grid.x))[:, None]
    mass = -np.diff(np.exp(-grid.hazard)) * inside
    events = (due / np.maximum(mass.sum(axis=1), np.exp(_IMPOSSIBLE))) @ mass
    tolerance = _TOLERANCE / np.sqrt(np.clip(events.sum(), 1, _TYPICAL_EVENTS))
    first = np.fmax(np.log(np.diff(grid.hazard)), _IMPOSSIBLE)[None]
    for radius in _RADII:
        radii = np.fmin(radius, _LONGEST_AXIS * radius / _RADII[0] / longest)
        theta = likelihood.theta(centre + np.vstack(design(size)) @ (errors * radii).T)
        if not likelihood.family.valid(theta).all():
            continue
        logs = np.log(np.diff(hazards(likelihood.family, grid.x, theta)))
        fitted, truth = np.split(logs, [len(design(size)[0])])
        for terms, rows, found, sound in fits(size, first, fitted, truth, _UNSOUND):
            # A row may outlive an unsound cell only if that has next to no hazard.
            passed = np.append(0.0, np.cumsum(np.diff(grid.hazard) * ~sound))[grid.start]
            unsound = (passed > tolerance) | (inside.any(axis=1) & ~(inside & sound).any(axis=1))
            error = np.mean((found - truth)[:, sound] ** 2, axis=0) @ events[sound] / events.sum()
            if error < tolerance**2 and due @ unsound + events @ ~sound < _MOST_STRAYS:
                return RefitTable(
                    grid, terms, rows, centre, errors * radii, np.diag(radii**-2), unsound
                )
    return None
