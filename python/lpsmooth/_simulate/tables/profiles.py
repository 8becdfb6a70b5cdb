"""A continuous law at fixed probabilities: the columns that a table with moving cells holds.

A *profile* has the log widths of the panels between its nodes, as shares of its spread; the log
densities at the nodes; its middle node; its log spread; and the node that is its anchor. All are
in the working variable y.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from lpsmooth_c.fitting.moving import FLAT_PANEL

from ..._base.types import Floats
from ..._families.base import Law
from ..._numerics.mesh import DensityError
from .cells import depth
from .variable import Variable

_HALF = 64  # panels on each side of the median: even a Cauchy's scores then lose under 0.2%
WIDTHS, LOGS, MIDDLE, SPREAD, ANCHOR = slice(2 * _HALF), slice(2 * _HALF, -3), -3, -2, -1

_EVEN_WITHIN = 2.5  # of logit u; further out, panels widen in proportion
_SPREAD_AT = 0.1  # the spread runs from this tail probability to the same on the other side
_FEWEST_FLOATS = 1e3  # in a panel, for its width to have three digits
_WRONG_MASS = 0.3  # relative, in a far panel: more than interpolation explains
_SHORT_BY = 3  # panels by which nodes stop short of a failure: other parameters may fail sooner
_SHALLOWEST = 1e-3  # observations expected beyond the nodes, if the model's far tails fail
_MISPLACED = 0.01  # root chi-square distance of the panels' masses from the model's


@dataclass(frozen=True)
class Profiler:
    """Profiles of a family near one of its laws."""

    law: Law
    variable: Variable
    logits: Floats  # of the nodes
    cliffs: tuple[bool, bool] = False, False

    @cached_property
    def below(self) -> Floats:
        return special.expit(self.logits)

    @cached_property
    def landmarks(self) -> tuple[int, int, int]:
        """The anchor and the spread's ends. A cliff serves, as it is estimated far more closely."""
        low, high = np.searchsorted(self.below, [_SPREAD_AT, 1 - _SPREAD_AT]).tolist()
        anchor = 0 if self.cliffs[0] else 2 * _HALF if self.cliffs[1] else _HALF
        return (anchor, 0, 2 * _HALF) if all(self.cliffs) else (anchor, low, high)

    @cached_property
    def _hints(self) -> Floats:
        law = Law(self.law.family, self.variable.standard(self.law.theta))
        return law.quantile(np.linspace(0.1, 0.9, 9))

    def __call__(self, theta: Floats) -> Floats:
        """NaN where it cannot be found."""
        row, (anchor, low, high) = self.variable.standard(theta), self.landmarks
        try:
            family = self.law.family.anchored(row, self._hints)
        except DensityError:
            return np.full(4 * _HALF + 4, np.nan)
        z = Law(family, row).quantile(self.below, special.expit(-self.logits))
        y, stretch = self.variable(z)
        logs = family.log_shape(z[None], row[None])[0] + stretch
        logs -= logs[_HALF // 2 : -_HALF // 2].mean()
        widths = np.where(np.diff(z) > _FEWEST_FLOATS * np.spacing(np.abs(z[1:])), np.diff(y), 0.0)
        spread = np.log(y[high] - y[low])
        return np.concatenate([np.log(widths) - spread, logs, [y[_HALF], spread, y[anchor]]])

    def rows(self, theta: Floats) -> Floats:
        """As far as the first that cannot be found."""
        found = []
        for row in theta if self.law.family.valid(theta).all() else ():
            if not np.isfinite(profile := self(row)).all():
                break
            found.append(profile)
        return np.array(found)


def make_profiler(law: Law, variable: Variable, n: float) -> Profiler | None:
    """With nodes as far out as the model can be computed, if panels can follow its density."""
    ends = np.full(2, -special.logit(depth(n)))
    for _ in range(2):
        steps = np.linspace(0, np.arcsinh(ends / _EVEN_WITHIN), _HALF + 1)
        lower, upper = _EVEN_WITHIN * np.sinh(steps.T)
        profiler = Profiler(law, variable, np.append(-lower[:0:-1], upper))
        profile = profiler(law.theta)
        errors = _mass_errors(profile, profiler.logits)
        if not (wrong := ~(np.abs(errors) < _WRONG_MASS)).any():
            flat = np.abs(np.diff(profile[LOGS])) < FLAT_PANEL
            close = errors**2 @ np.diff(profiler.below) < _MISPLACED**2
            return replace(profiler, cliffs=(flat[0], flat[-1])) if close else None
        for side, bad in enumerate([wrong[_HALF - 1 :: -1], wrong[_HALF:]]):
            if bad.any():
                ends[side] = (lower, upper)[side][max(int(np.argmax(bad)) - _SHORT_BY, 0)]
        if n * special.expit(-ends.min()) > _SHALLOWEST:
            return None
    return None


def _mass_errors(profile: Floats, logits: Floats) -> Floats:
    """The relative error in each panel's mass, with the log density taken as linear."""
    mass = np.exp(profile[WIDTHS] + profile[LOGS][:-1]) * special.exprel(np.diff(profile[LOGS]))
    lower, upper = np.diff(special.expit(logits)), -np.diff(special.expit(-logits))
    ratio = mass / np.where(logits[1:] <= 0, lower, upper)
    return ratio / np.median(ratio[_HALF // 2 : -_HALF // 2]) - 1
