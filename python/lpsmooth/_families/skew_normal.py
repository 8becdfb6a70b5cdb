"""The skew normal's cdf for whole arrays. In the short tail SciPy integrates point by point."""

import numpy as np
from scipy import special

from .._base.types import Floats

_SHORT_TAIL = 3.0  # -a z: up to here Owen's formula loses under three digits besides those of a
_NODES, _WEIGHTS = special.roots_laguerre(24)  # which give 11 digits from there on


def skew_normal_cdf(z: Floats, a: Floats) -> Floats:
    """Phi(z) - 2 T(z, a); for z < 0, the integral of exp(-z^2 (1 + t^2) / 2) / (pi (1 + t^2)) over
    t > a."""
    z, a = np.broadcast_arrays(z, a)
    out, far = special.ndtr(z) - 2 * special.owens_t(z, a), (z < 0) & (-a * z > _SHORT_TAIL)
    squares, slants = z[far, None] ** 2, a[far, None] ** 2
    t = np.sqrt(slants + 2 * _NODES / squares)
    heights = np.exp(-squares * (1 + slants) / 2) / (np.pi * squares * t * (1 + t**2))
    out[far] = np.einsum("ij,j->i", heights, _WEIGHTS)
    return out
