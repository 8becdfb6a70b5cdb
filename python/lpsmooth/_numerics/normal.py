"""The standard normal, far into its tails."""

import numpy as np
from scipy import special

from .._base.types import Floats

_UNDERFLOWING = 30.0  # a score whose tail probability nears the end of the floats


def log_normal(z: Floats) -> Floats:
    return -(z * z + np.log(2 * np.pi)) / 2


def log_mass(low: Floats, high: Floats) -> Floats:
    """Of a standard normal, from whichever tail keeps the digits."""
    upper = low > 0
    low, high = np.where(upper, -high, low), np.where(upper, -low, high)
    found = np.log(special.ndtr(high) - special.ndtr(low))
    if (far := high < -_UNDERFLOWING).any():
        larger = special.log_ndtr(high[far])
        found[far] = larger + np.log(-np.expm1(special.log_ndtr(low[far]) - larger))
    return found


def normal_score(below: Floats, above: Floats) -> Floats:
    """From whichever of the two tail probabilities keeps the digits."""
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))
