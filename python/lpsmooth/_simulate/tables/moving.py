"""Tabulating a continuous family's quantiles and its density there, for the kernel's `MovingCells`.

The null arm is drawn from the table's own family. So the table need only be near the model, by an
amount that does not shrink with n.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpsmooth_c.fitting.moving import MovingCells

from ..._base.types import Floats
from ..._families.base import Law
from ..._families.location_scale import SCALE
from ..._lp.analysis import Analysis
from ..._numerics.polynomials import Monomials, design, fits, monomials
from .base import Table
from .cells import Cells, depth
from .profiles import ANCHOR, LOGS, MIDDLE, SPREAD, WIDTHS, Profiler, make_profiler
from .variable import Variable, choose_variable

# The ball's axes are _RADIUS standard errors, but within _AXES: in a log or logit, or else in
# standard errors at n = 1. Those limits shrink, turn by turn, until the table is accurate.
_RADIUS, _AXES, _SHRINKAGES = 8.0, (0.4, 3.5), 0.6 ** np.arange(6)
_TYPICAL_N = 1000  # a larger sample asks no more of the table
_TOLERANCE = 0.03  # over sqrt(n): the root mean square error in log widths and log densities
_CORNER_TOLERANCE = 0.01  # the same where a corner moves among the nodes, and is rounded off
_WORST_IN_TAIL, _REACHED = 0.1, 0.01  # the same for any panel that this share of samples reach
_STEP = 1e-5  # for the information, in plausible scales: short of the gap at a moving end
_RIDGE = 1e-10  # of the greatest information: keeps it invertible along a plateau


@dataclass(frozen=True)
class MovingTable(Table):
    """The kernel's units are (y - middle) / spread at the centre."""

    variable: Variable
    profile: Floats  # a polynomial for each column of a profile
    landmarks: tuple[int, int, int]  # the nodes that are the anchor and the spread's two ends
    theta: Floats  # at the centre
    edges: Floats
    bends: Floats

    def kernel(self) -> MovingCells:
        return MovingCells(self.edges, self.bends, self.variable.shifts, *self.arguments)

    def in_units(self, x: Floats) -> Floats:
        y = self.variable(self.variable.standardise(x, self.theta))[0]
        return (y - self.profile[0, MIDDLE]) / np.exp(self.profile[0, SPREAD])

    def quantile(self, u: Floats) -> Floats:
        """Of the table's own family at its centre, in its units."""
        nodes, below, bends = self.kernel().panels(np.zeros(len(self.start)))
        j = np.searchsorted(below[1:-1], u)
        share = np.clip((u - below[j]) / np.diff(below)[j], 0.0, 1.0)
        return nodes[j] + np.diff(nodes)[j] * share / (share + (1 - share) / bends[j])

    def points(self, x: Floats) -> Floats:
        points, variable, inner = super().points(x), self.variable, self.monomials.dimension
        if not variable.shifts:
            return points
        terms, (anchor, low, high) = self.monomials.at(x), self.landmarks
        # The landmarks of each row's own nodes, so that an end which rests on a value stays there.
        widths = np.exp(terms @ self.rows[:, WIDTHS] + variable.stretches * x[:, -1:])
        half, unit = widths.shape[1] // 2, np.exp(self.profile[0, SPREAD])
        beyond = widths[:, half:anchor].sum(axis=1) - widths[:, anchor:half].sum(axis=1)
        moved = self.profile[0, MIDDLE] + unit * (x[:, inner] + beyond)
        own, spread = terms @ self.profile[:, ANCHOR], terms @ self.profile[:, SPREAD]
        if variable.loc is None:
            points[:, variable.scale] += (moved - own) * (1 if variable.low == 0 else -1)
        elif variable.scale is None:
            points[:, variable.loc] += moved - own
        else:
            growth = np.log(unit * widths[:, low:high].sum(axis=1)) - spread
            points[:, variable.scale] += growth
            points[:, variable.loc] += self.theta[SCALE] * (moved - np.exp(growth) * own)
        return points


@dataclass(frozen=True)
class MovingBuilder:
    """Tables for one problem."""

    analysis: Analysis
    cells: Cells
    budget: int  # of parameter values to tabulate: each can cost as much as an exact refit

    @cached_property
    def variable(self) -> Variable:
        return choose_variable(self.analysis.estimate)

    @cached_property
    def _marks(self) -> Floats:
        """u at each fine cell's start and middle, and at the end of the last."""
        cells = self.cells
        positions = np.column_stack([cells.start, cells.middle]).ravel()
        return np.append(cells.layout.u_at(np.repeat(cells.part, 2), positions), 1.0)

    def for_null(self) -> MovingTable | None:
        table = self.around(self.analysis.law.theta)
        return _with_edges(table, table.quantile(self._marks)) if table else None

    def for_data_units(self, table: MovingTable) -> MovingTable:
        """The same table, for samples whose cells are at the model's own quantiles."""
        null, least = self.analysis.null, depth(self.analysis.n)
        inside = np.clip(self._marks, least, 1 - least)
        x = null.law.quantile(inside, 1 - inside)
        x[2 * self.cells.first[1:-1]] = null.parts.cuts[1:-1]
        y = table.in_units(x)
        finite = y[np.isfinite(y)]
        table = replace(table, first=self.cells.first)
        return _with_edges(table, np.fmax.accumulate(np.clip(y, finite.min(), finite.max())))

    def around(self, theta: Floats) -> MovingTable | None:
        """The widest table that is accurate, with the cells still to be placed."""
        likelihood, variable = self.analysis.estimate.likelihood, self.variable
        if not (
            profiler := make_profiler(Law(likelihood.family, theta), variable, self.analysis.n)
        ):
            return None
        centre, first = likelihood.points(theta[None])[0], profiler(theta)
        points, budget = np.vstack(design(len(variable.shapes))), self.budget
        for frame in self._frames(theta, centre):
            if budget < len(points):
                return None
            values = profiler.rows(likelihood.theta(centre + points @ frame.T))
            budget -= len(values)
            if len(values) == len(points) and (fitted := self._fitted(first, values, profiler)):
                terms, profile = fitted
                start, count = np.zeros(len(centre)), len(self.cells)
                table = MovingTable(
                    self.analysis.null.n, self.cells.first, terms, _in_units(profile, variable),
                    centre, frame, np.eye(len(start)), start, variable, profile, profiler.landmarks,
                    theta, np.zeros(count + 1), np.ones(count),
                )  # fmt: skip
                return replace(table, metric=self._metric(table))
        return None

    def _fitted(
        self, first: Floats, values: Floats, profiler: Profiler
    ) -> tuple[Monomials, Floats] | None:
        """Polynomials of the lowest degree that is accurate at the held-out points."""
        size, n, mass = len(self.variable.shapes), self.analysis.n, np.diff(profiler.below)
        if not size:
            return monomials(0, 0), first[None]
        trials = design(size)[1]
        weights = np.concatenate([mass, np.convolve(mass, [0.5, 0.5]), [1.0, 1.0, 1.0]])
        tolerance = _TOLERANCE / np.sqrt(min(n, _TYPICAL_N))
        if not self.analysis.estimate.smooth:
            tolerance = max(tolerance, _CORNER_TOLERANCE)
        fitted, truth = np.split(values, [-len(trials)])
        for terms, rows, found, _ in fits(size, first[None], fitted, truth):
            miss = found - truth
            miss[:, [MIDDLE, ANCHOR]] /= np.exp(truth[:, [SPREAD]])
            errors = np.mean(miss**2, axis=0)
            worst = errors[weights * n > _REACHED].max()
            if errors @ weights < tolerance**2 and worst < _WORST_IN_TAIL**2:
                return terms, rows
        return None

    def _coarse(self, n: float) -> Floats:
        """u at cuts that the data can see, with at least one value expected between them."""
        u = self._marks[2:-1:2]
        steps = np.floor(np.where(u < 0.5, np.sqrt(n * u), 2 * np.sqrt(n) - np.sqrt(n - n * u)))
        chosen = (np.diff(steps, prepend=0) > 0) & (n * (1 - u) > 1)
        return u[chosen] if chosen.sum() > self.analysis.estimate.n_free else u

    def _frames(self, theta: Floats, centre: Floats) -> Iterator[Floats]:
        """Ever smaller ellipsoids of the parameters that are tabulated."""
        estimate, shapes, n = self.analysis.estimate, self.variable.shapes, self.analysis.n
        likelihood, frame = estimate.likelihood, np.zeros((len(centre), len(shapes)))
        if not len(shapes):
            yield frame
            return
        u = self._coarse(min(n, _TYPICAL_N))
        cuts = Law(likelihood.family, theta).quantile(u)[None]

        def masses(steps: Floats) -> Floats:
            rows = likelihood.theta(centre + steps @ estimate.frame.T)
            return np.diff(likelihood.family.cdf(cuts, rows), prepend=0.0, append=1.0)

        if (inverse := _covariance(masses, np.full(len(centre), _STEP))) is None:
            return
        covariance = (estimate.frame @ inverse @ estimate.frame.T)[np.ix_(shapes, shapes)]
        alone = np.linalg.pinv(covariance, rcond=0.0).diagonal() ** -0.5
        units = np.where(likelihood.linked[shapes], 1.0, alone)
        values, vectors = np.linalg.eigh(covariance / np.outer(units, units))
        wanted, before = _RADIUS * np.sqrt(np.maximum(values, 0.0) / n), np.zeros(len(shapes))
        for shrinkage in _SHRINKAGES:
            axes = np.clip(wanted, *(shrinkage * np.array(_AXES)))
            if np.any(axes != before):
                frame[shapes], before = units[:, None] * vectors * axes, axes
                yield frame.copy()

    def _metric(self, table: MovingTable) -> Floats:
        """The inverse information in coarse cells, which is finite even at a cliff."""
        n, size = self.analysis.n, len(table.start)
        cuts = np.concatenate([[-np.inf], table.quantile(self._coarse(n)), [np.inf]])
        count = len(cuts) - 1
        coarse = replace(table, first=np.arange(count + 1), edges=cuts, bends=np.ones(count))

        def masses(steps: Floats) -> Floats:
            out = np.empty((len(steps), count))
            coarse.kernel().masses(steps, out)
            return out

        inverse = _covariance(masses, np.full(size, min(_STEP, 0.01 / n)))
        return np.eye(size) / n if inverse is None else inverse / n


def _with_edges(table: MovingTable, marks: Floats) -> MovingTable:
    """`marks` alternate between the cells' edges and their middles."""
    lower, upper = np.diff(marks).reshape(-1, 2).T
    bends = np.divide(lower, upper, out=np.ones(len(lower)), where=(lower > 0) & (upper > 0))
    return replace(table, edges=marks[::2].copy(), bends=bends)


def _covariance(masses: Callable[[Floats], Floats], steps: Floats) -> Floats | None:
    """The inverse information of one observation, from cells' masses at displaced parameters."""
    ahead, behind = np.split(masses(np.vstack([np.diag(steps), -np.diag(steps)])), 2)
    mass = (ahead[0] + behind[0]) / 2
    slopes = ((ahead - behind) / (2 * steps[:, None]))[:, mass > 0] / np.sqrt(mass[mass > 0])
    sizes = np.linalg.norm(slopes, axis=1)
    if not np.all((sizes > 0) & np.isfinite(sizes)):
        return None
    slopes /= sizes[:, None]
    return np.linalg.inv(slopes @ slopes.T + _RIDGE * np.eye(len(steps))) / np.outer(sizes, sizes)


def _in_units(profile: Floats, variable: Variable) -> Floats:
    """The kernel's columns."""
    rows = np.column_stack([profile[:, WIDTHS], profile[:, LOGS], profile[:, MIDDLE]])
    if not variable.stretches:
        rows[1:, WIDTHS] += profile[1:, [SPREAD]]
    rows[0, -1] = 0.0
    rows[:, -1] *= 0.0 if variable.shifts else np.exp(-profile[0, SPREAD])
    return rows
