"""Ends of the support that move with the parameters.

Where the density is positive at such an end, the likelihood rises until the end meets the extreme
observation, and is then 0. No search in the parameters can follow that cliff. So one parameter is
exchanged for a coordinate t, with end = extreme -/+ unit t^2: the cliff becomes a smooth peak at
t = 0, and every t allows the data.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Indices, Mask
from .._data.samples import Samples
from .._numerics.optimise import Objective
from .likelihood import Likelihood

_OUTWARD = np.array([-1.0, 1.0])
# In a coordinate's units. Ends are nearly linear in the parameters, so this need not be small.
_NUDGE = 1e-3
# The least gap between an end and an observation, in units: rounding in loc + scale * z must not
# put the observation outside.
_LEAST_GAP = 1e-12
_MOST_SOLVING_STEPS = 12  # a linear end takes two, and 1 / c about six
# An end this near an observation, in units, was driven there. At a peak it is about 1 / n away.
_TOUCHING = 1e-6
# A density that grows by this share as the distance to the end halves is infinite there. A finite
# one changes by about _TOUCHING.
_DIVERGING = 1e-3
_SOLVED = 1e-14  # relative error in a wide gap: a few dozen roundings
_WORST_CONDITION = 1e12  # of two carriers' slopes: beyond, they move the ends alike


def _extremes(samples: Samples) -> tuple[Floats, Floats]:
    """Each row's least and greatest exact value, and as units their distances from the median."""
    values = samples.values
    if samples.present is None:
        ends = np.column_stack([values.min(axis=1), values.max(axis=1)])
    else:
        seen = np.where(samples.present, values, np.nan)
        ends = np.column_stack([np.fmin.reduce(seen, axis=1), np.fmax.reduce(seen, axis=1)])
    units = np.abs(ends - np.median(values, axis=1, keepdims=True))
    return ends, np.where(units > 0, units, ends[:, 1:] - ends[:, :1])


def _nudges(likelihood: Likelihood, theta: Floats, units: Floats) -> tuple[Floats, Floats]:
    """A small valid change in each free parameter, and what it does to the two ends."""
    family, point = likelihood.family, likelihood.points(theta[None])
    ahead, behind = (likelihood.theta(point + np.diag(sign * _NUDGE * units)) for sign in (1, -1))
    moved = np.where(family.valid(ahead)[:, None], ahead, behind)
    here = likelihood.theta(point)
    shifts = family.support(moved) - family.support(here)
    return (moved - here)[:, likelihood.free].diagonal(), np.where(np.isfinite(shifts), shifts, 0.0)


def moving_sides(likelihood: Likelihood, theta: Floats, units: Floats) -> Mask:
    """Whether the lower and the upper end are finite, and depend on a free parameter."""
    return np.count_nonzero(_nudges(likelihood, theta, units)[1], axis=0) > 0


def is_spike(likelihood: Likelihood, theta: Floats, samples: Samples, units: Floats) -> Mask:
    """Whether an end has run onto an observation, where the density is infinite.

    The likelihood is unbounded there, and the point is no estimate.
    """
    spike = np.zeros(len(theta), dtype=bool)
    ends = likelihood.family.support(theta)
    if not samples.values.shape[1] or not np.isfinite(ends).any():
        return spike
    extremes, unit = _extremes(samples)
    least = 16 * np.spacing(np.abs(extremes))
    gap = np.maximum(np.abs(extremes - ends), least)
    touching = gap <= np.maximum(_TOUCHING * unit, least)
    for side in np.flatnonzero(touching.any(axis=0)):
        rows = np.flatnonzero(touching[:, side])
        if moving_sides(likelihood, theta[rows[0]], units)[side]:
            x = ends[rows, side, None] - _OUTWARD[side] * gap[rows, side, None] * [1.0, 2.0]
            logs = likelihood.family.logpdf(x, theta[rows])
            spike[rows] |= logs[:, 0] > logs[:, 1] + _DIVERGING
    return spike


def _by_cramer(matrix: Floats, right: Floats) -> Floats:
    """Solve systems of size 1 or 2. Unlike NumPy's solver, it lets some be singular."""
    if right.shape[1] == 1:
        return right / matrix[:, 0]
    (a, b), (c, d), (p, q) = matrix[:, 0].T, matrix[:, 1].T, right.T
    return np.column_stack([p * d - b * q, a * q - p * c]) / (a * d - b * c)[:, None]


@dataclass(frozen=True)
class EndChart:
    """The likelihood's coordinates, with t in place of each of the `carriers`."""

    likelihood: Likelihood
    sides: Indices  # 0 for the lower end, 1 for the upper
    carriers: Indices  # positions among the free parameters, one for each side
    reference: Floats  # their values near the estimate, from which to solve for them
    steps: Floats  # small changes in them, for slopes

    @classmethod
    def near(
        cls, likelihood: Likelihood, theta: Floats, sample: Samples, units: Floats, reach: float
    ) -> "EndChart | None":
        """For the moving ends that are within `reach` units of the data, if there are any."""
        if not sample.values.shape[1]:
            return None
        steps, shifts = _nudges(likelihood, theta, units)
        extremes, unit = _extremes(sample)
        gaps = (np.abs(extremes - likelihood.family.support(theta[None])) / unit)[0]
        sides = np.array([side for side in np.argsort(gaps) if gaps[side] < reach], dtype=np.intp)
        sides = sides[shifts[:, sides].any(axis=0)]
        names = [likelihood.family.names[i] for i in likelihood.free]
        # Ends are linear in loc and scale, so those carry them if they can.
        order = sorted(range(len(names)), key=lambda i: (names[i] != "loc", names[i] != "scale"))
        for size in range(len(sides), 0, -1):
            for chosen in map(np.array, itertools.combinations(order, size)):
                slopes = shifts[chosen][:, sides[:size]] / unit[0, sides[:size]]
                if np.linalg.cond(slopes) < _WORST_CONDITION and slopes.any():
                    values = theta[likelihood.free[chosen]]
                    return cls(likelihood, sides[:size], chosen, values, steps[chosen])
        return None

    @property
    def linked(self) -> Mask:
        linked = self.likelihood.linked.copy()
        linked[self.carriers] = False
        return linked

    def units(self, units: Floats) -> Floats:
        units = units.copy()
        units[self.carriers] = 1.0
        return units

    def points(self, theta: Floats, samples: Samples) -> Floats:
        """Starts near `theta`. They avoid t = 0, where the slope vanishes even in a trough."""
        points, (extremes, unit) = self.likelihood.points(theta), _extremes(samples)
        gaps = _OUTWARD * (self.likelihood.family.support(theta) - extremes) / unit
        points[:, self.carriers] = np.sqrt(np.fmax(gaps[:, self.sides], 1 / samples.n))
        return points

    def theta(self, points: Floats, samples: Samples) -> Floats:
        return self._solved(points, *_extremes(samples))

    def objective(self, samples: Samples) -> Objective:
        extremes, unit = _extremes(samples)

        def evaluate(points: Floats, rows: Indices) -> Floats:
            own = rows % len(samples)  # a single sample serves for every row
            theta = self._solved(points, extremes[own], unit[own])
            return self.likelihood.at(theta, samples, rows)

        return evaluate

    def _solved(self, points: Floats, extremes: Floats, unit: Floats) -> Floats:
        """By Newton's method on the carriers. A row with no solution is NaN."""
        family, columns = self.likelihood.family, self.likelihood.free[self.carriers]
        shape = len(points), len(self.sides)
        extremes, unit = (np.broadcast_to(part[:, self.sides], shape) for part in (extremes, unit))
        least = _LEAST_GAP * unit + 8 * np.spacing(np.abs(extremes))
        gap = least + unit * points[:, self.carriers] ** 2
        target, theta = extremes + _OUTWARD[self.sides] * gap, self.likelihood.theta(points)
        theta[:, columns] = self.reference
        nudges = np.zeros((len(columns), theta.shape[1]))
        nudges[range(len(columns)), columns] = self.steps
        for _ in range(_MOST_SOLVING_STEPS):
            ends = family.support(theta)[:, self.sides]
            if not (unsolved := (np.abs(ends - target) > least / 2 + _SOLVED * gap).any(1)).any():
                break
            some, miss = theta[unsolved], (target - ends)[unsolved]
            shifts = [family.support(some + nudge)[:, self.sides] for nudge in nudges]
            slopes = np.stack(shifts, axis=2) - ends[unsolved, :, None]
            some[:, columns] += self.steps * _by_cramer(slopes, miss)
            theta[unsolved] = some
        else:
            theta[unsolved] = np.nan
        return theta
