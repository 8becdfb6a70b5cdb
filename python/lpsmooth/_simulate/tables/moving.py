"""Tabulating a continuous family's quantiles and its density there, for the kernel's `MovingCells`.

The null arm is drawn from the table's own family. So the table need only be near the model, by an
amount that does not shrink with n.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from lpsmooth_c.moving import MovingCells

from ..._base.types import Floats
from ..._families.base import Law
from ..._lp.analysis import Analysis
from ..._numerics.mesh import DensityError
from ..._numerics.polynomials import degrees_to_try, design, fit_rows, monomials
from .base import Table
from .cells import Cells, depth
from .variable import Variable, choose_variable

_HALF = 64  # panels on each side of the median: even a Cauchy's scores then lose under 0.2%
_EVEN_WITHIN = 2.5  # of logit u; further out, panels widen in proportion
_SPREAD_AT = 0.1  # the spread runs from this tail probability to the same on the other side
_FEWEST_FLOATS = 1e3  # in a panel, for its width to have three digits
_WRONG_MASS = 0.3  # relative, in a far panel: more than interpolation explains
_SHALLOWEST = 1e-3  # observations expected beyond the nodes, if the model's far tails fail
_MISPLACED = 0.01  # root chi-square distance of the panels' masses from the model's
# The ball's axes are _RADIUS standard errors, but within _AXES: in a log or logit, or else in
# standard errors at n = 1. Those limits shrink, turn by turn, until the table is accurate.
_RADIUS, _AXES, _SHRINKAGES = 8.0, (0.4, 3.5), 0.6 ** np.arange(6)
_TYPICAL_N = 1000  # a larger sample asks no more of the table
_TOLERANCE = 0.03  # over sqrt(n): the root mean square error in log widths and log densities
_CORNER_TOLERANCE = 0.01  # the same where a corner moves among the nodes, and is rounded off
_WORST_IN_TAIL = 0.1  # the same for any node that one sample in a hundred reaches
_STEP = 1e-5  # for the information, in plausible scales: short of the gap at a moving end
_RIDGE = 1e-10  # of the greatest information: keeps it invertible along a plateau


@dataclass(frozen=True)
class MovingTable(Table):
    """The kernel's units are (y - middle) / spread at the centre. `placing` has polynomials for
    the middle and the log spread of y."""

    variable: Variable
    placing: Floats
    theta: Floats  # at the centre
    edges: Floats
    bends: Floats

    def kernel(self) -> MovingCells:
        return MovingCells(self.edges, self.bends, self.variable.shifts, *self.arguments)

    def in_units(self, x: Floats) -> Floats:
        y = self.variable(self.variable.standardise(x, self.theta))[0]
        return (y - self.placing[0, 0]) / np.exp(self.placing[0, 1])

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
        middle, spread = (self.monomials.at(x) @ self.placing).T
        moved = self.placing[0, 0] + np.exp(self.placing[0, 1]) * x[:, inner]
        if variable.loc is None:
            points[:, variable.scale] += (moved - middle) * (1 if variable.low == 0 else -1)
        elif variable.scale is None:
            points[:, variable.loc] += moved - middle
        else:
            growth = self.placing[0, 1] + x[:, -1] - spread
            points[:, variable.scale] += growth
            points[:, variable.loc] += self.theta[-1] * (moved - np.exp(growth) * middle)
        return points


@dataclass(frozen=True)
class MovingBuilder:
    """Tables for one problem."""

    analysis: Analysis
    cells: Cells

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
        if not (profiler := _resolving(Law(likelihood.family, theta), variable, self.analysis.n)):
            return None
        centre, first, size = likelihood.points(theta[None])[0], profiler(theta), len(variable.shapes)
        fitted, trials = design(size)
        for frame in self._frames(theta, centre):
            if size:
                points = centre + np.vstack([fitted, trials]) @ frame.T
                values = profiler.rows(likelihood.theta(points))
                if values is None:
                    continue
            for degree in degrees_to_try(size):
                rows, terms = first[None], monomials(size, degree)
                if size:
                    rows = fit_rows(size, degree, rows, values[: len(fitted)])
                    miss = terms.at(trials) @ rows - values[len(fitted) :]
                    miss[:, -2] /= np.exp(values[len(fitted) :, -1])
                    if not self._accurate(miss, profiler):
                        continue
                start = np.zeros(len(centre))
                table = MovingTable(
                    self.analysis.null.n, self.cells.first, terms, _in_units(rows, variable), centre,
                    frame, np.eye(len(start)), start, variable, rows[:, -2:], theta,
                    np.zeros(len(self.cells) + 1), np.ones(len(self.cells)),
                )  # fmt: skip
                return replace(table, metric=self._metric(table))
        return None

    def _accurate(self, miss: Floats, profiler: "Profiler") -> bool:
        estimate, n, mass = self.analysis.estimate, self.analysis.n, np.diff(profiler.below)
        weights = np.concatenate([mass, np.convolve(mass, [0.5, 0.5]), [1.0, 1.0]])
        tolerance = _TOLERANCE / np.sqrt(min(n, _TYPICAL_N))
        tolerance = tolerance if estimate.smooth else max(tolerance, _CORNER_TOLERANCE)
        errors = np.mean(miss**2, axis=0)
        worst = errors[weights * n > 0.01].max()
        return bool(errors @ weights < tolerance**2 and worst < _WORST_IN_TAIL**2)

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


def _in_units(rows: Floats, variable: Variable) -> Floats:
    """The kernel's columns, from the profiler's."""
    own, (middle, spread) = rows[:, :-1].copy(), rows[0, -2:]
    if not variable.stretches:
        own[1:, : 2 * _HALF] += rows[1:, -1:]
    own[0, -1] -= middle
    own[:, -1] *= 0.0 if variable.shifts else np.exp(-spread)
    return own


@dataclass(frozen=True)
class Profiler:
    """A law as the log widths of its panels over its spread, the log densities at its nodes, its
    middle and its log spread, all in the variable y."""

    law: Law
    variable: Variable
    logits: Floats  # of the nodes

    @cached_property
    def below(self) -> Floats:
        return special.expit(self.logits)

    @cached_property
    def _hints(self) -> Floats:
        law = Law(self.law.family, self.variable.standard(self.law.theta))
        return law.quantile(np.linspace(0.1, 0.9, 9))

    def __call__(self, theta: Floats) -> Floats:
        row, variable = self.variable.standard(theta), self.variable
        family = self.law.family.anchored(row, self._hints)
        z = Law(family, row).quantile(self.below, special.expit(-self.logits))
        y, stretch = variable(z)
        logs = family.log_shape(z[None], row[None])[0] + stretch
        widths = np.where(np.diff(z) > _FEWEST_FLOATS * np.spacing(np.abs(z[1:])), np.diff(y), 0.0)
        inner = np.searchsorted(self.below, [_SPREAD_AT, 1 - _SPREAD_AT])
        spread = np.log(y[inner[1]] - y[inner[0]])
        logs -= logs[slice(*inner)].mean()
        return np.concatenate([np.log(widths) - spread, logs, [y[_HALF], spread]])

    def rows(self, theta: Floats) -> Floats | None:
        """None as soon as one cannot be found."""
        if not self.law.family.valid(theta).all():
            return None
        found = []
        for row in theta:
            try:
                found.append(self(row))
            except DensityError:
                return None
            if not np.isfinite(found[-1]).all():
                return None
        return np.array(found)

    def mass_errors(self) -> Floats:
        """The relative error in each panel's mass, with the log density taken as linear."""
        widths, logs = np.split(self(self.law.theta)[:-2], [2 * _HALF])
        mass = np.exp(widths + logs[:-1]) * special.exprel(np.diff(logs))
        lower, upper = np.diff(self.below), -np.diff(special.expit(-self.logits))
        ratio = mass / np.where(self.logits[1:] <= 0, lower, upper)
        return ratio / np.nanmedian(ratio) - 1


def _resolving(law: Law, variable: Variable, n: float) -> Profiler | None:
    """With nodes as far out as the model can be computed, if panels can follow its density."""
    ends = np.full(2, -special.logit(depth(n)))
    for _ in range(2):
        lower, upper = (
            _EVEN_WITHIN * np.sinh(np.linspace(0, np.arcsinh(end / _EVEN_WITHIN), _HALF + 1))
            for end in ends
        )
        profiler = Profiler(law, variable, np.append(-lower[:0:-1], upper))
        try:
            errors = profiler.mass_errors()
        except DensityError:
            return None
        wrong = ~(np.abs(errors) < _WRONG_MASS)
        if not wrong.any():
            return profiler if errors**2 @ np.diff(profiler.below) < _MISPLACED**2 else None
        for side, (own, bad) in enumerate([(lower, wrong[_HALF - 1 :: -1]), (upper, wrong[_HALF:])]):
            if bad.any():  # stop well short, since other parameters may fail sooner
                ends[side] = own[max(int(np.argmax(bad)) - 3, 0)]
        if n * special.expit(-ends.min()) > _SHALLOWEST:
            return None
    return None
