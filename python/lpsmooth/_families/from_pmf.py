"""A discrete family given by a formula for its mass function."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Floats
from .._numerics.mesh import check_values
from .base import Parameter
from .callables import Formula
from .discrete import DiscreteFamily

_CHECKED_WHOLE = 4096  # a support up to this wide is checked for negative values everywhere
_CHECKED_NEAR = 32  # a wider one, this far each side of the data


class MassFamily(DiscreteFamily):
    """A formula for the mass function, normalised or not."""

    calls_user = True
    normalised = False

    def __init__(
        self,
        name: str,
        pmf: Callable[..., Any],
        interval: tuple[float, float],
        points: Floats | None,
        parameters: tuple[Parameter, ...],
    ) -> None:
        self.name, self.interval, self.points, self.parameters = name, interval, points, parameters
        self.formula = Formula("pmf", pmf, self.names)

    def prepared(self, row: Floats, sketch: Floats) -> "MassFamily":
        family = copy.copy(self)
        x = self.value(self.index(np.clip(sketch, *self.interval)))
        whole = self.points is None or bool(np.all(self.points % 1 == 0))
        family.formula = self.formula.tried(x, row, whole)
        # Negative values would show only as NaN once their logarithm is taken.
        near = self.points
        if near is None:
            reach = (
                _CHECKED_WHOLE
                if self.interval[1] - self.interval[0] < _CHECKED_WHOLE
                else _CHECKED_NEAR
            )
            near = np.unique(np.clip(np.append(x, x[0] + np.arange(-reach, reach)), *self.interval))
        values = family.formula(near[None], row[None])[0]
        check_values("pmf", near[values < 0], values[values < 0])
        return family

    def support(self, theta: Floats) -> Floats:
        return np.tile(self.interval, (len(theta), 1))

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        values = self.formula(x, theta)
        return np.log(np.where(np.isinf(values), np.nan, values))
