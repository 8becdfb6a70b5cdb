"""The variable in which a family's quantiles are tabulated, and the parameters that it takes out.

An end of the support that no parameter moves is sent to infinity. A location in that variable and
a scale need no table, and have no limit to their range.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Indices
from ..._families.location_scale import LOC, LOC_SCALE, SCALE
from ..._mle.estimate import Estimate
from ..._mle.moving_ends import moving_sides


@dataclass(frozen=True)
class Variable:
    """y = log(z - low) - log(high - z), less the terms of infinite ends, or z if both are.

    z is the value with loc 0, if the family has one, and scale 1, if that is taken out.
    `loc` and `scale` are the places among the free parameters of those taken out.
    """

    low: float
    high: float
    has_loc: bool
    loc: int | None
    scale: int | None
    shapes: Indices  # the places of the other free parameters

    @property
    def shifts(self) -> bool:
        return self.loc is not None or self.scale is not None

    @property
    def stretches(self) -> bool:
        return self.loc is not None and self.scale is not None

    def standard(self, theta: Floats) -> Floats:
        """The parameters of z."""
        theta = theta.copy()
        if self.has_loc:
            theta[..., LOC] = 0.0
        if self.scale is not None:
            theta[..., SCALE] = 1.0
        return theta

    def standardise(self, x: Floats, row: Floats) -> Floats:
        loc, scale = row[LOC_SCALE] if self.has_loc else (0.0, 1.0)
        return (x - loc) / (1.0 if self.scale is None else scale)

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """y, and log dz/dy up to a constant."""
        if np.isinf([self.low, self.high]).all():
            return z, np.zeros(len(z))
        lower = np.log(np.maximum(z - self.low, 0)) if np.isfinite(self.low) else np.zeros(len(z))
        upper = np.log(np.maximum(self.high - z, 0)) if np.isfinite(self.high) else np.zeros(len(z))
        return lower - upper, lower + upper


def choose_variable(estimate: Estimate) -> Variable:
    likelihood, theta = estimate.likelihood, estimate.theta
    family, free = likelihood.family, likelihood.free.tolist()
    loc, scale = (
        free.index(len(theta) + i) if family.has_loc_scale and len(theta) + i in free else None
        for i in (LOC, SCALE)
    )
    origin = np.where(np.arange(len(theta)) == len(theta) + LOC, 0.0, theta)
    ends = family.support((origin if family.has_loc_scale else theta)[None])[0]
    fixed = np.where(moving_sides(likelihood, theta, estimate.units), [-np.inf, np.inf], ends)
    if loc is not None:
        fixed = np.array([-np.inf, np.inf])
    elif scale is not None and (ends[0] >= 0 or ends[1] <= 0):  # then log scale is a location
        fixed = np.array([0.0, np.inf] if ends[0] >= 0 else [-np.inf, 0.0])
    else:
        scale = None
    shapes = np.array([i for i in range(len(free)) if i not in (loc, scale)], dtype=np.intp)
    return Variable(fixed[0], fixed[1], family.has_loc_scale, loc, scale, shapes)
