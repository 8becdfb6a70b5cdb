"""Natural cubic splines."""

import numpy as np

from .._base.types import Floats


def natural_spline(x: Floats, knots: Floats) -> Floats:
    """One column fewer than there are distinct knots, for they have no constant."""
    cubes = [
        ((x - k).clip(0) ** 3 - (x - knots[-1]).clip(0) ** 3) / (knots[-1] - k) for k in knots[:-1]
    ]
    return np.column_stack([x - x.mean(), *(one - cubes[-1] for one in cubes[:-1])])
