"""Where SciPy's continuous families keep loc and scale: last, after the shapes."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Floats

SHAPES, LOC, SCALE = slice(None, -2), -2, -1
LOC_SCALE = slice(LOC, None)


def at_origin(shapes: ArrayLike) -> Floats:
    """The parameters with these shapes, loc 0 and scale 1, for one row or several."""
    shapes = np.asarray(shapes, dtype=float)
    return np.concatenate([shapes, np.broadcast_to([0.0, 1.0], (*shapes.shape[:-1], 2))], axis=-1)


def standardised(theta: Floats, centre: float, spread: float) -> Floats:
    """The parameters of (X - centre) / spread."""
    theta = np.array(theta, dtype=float)
    theta[..., LOC] = (theta[..., LOC] - centre) / spread
    theta[..., SCALE] /= spread
    return theta


def standardising(sketch: Floats, known: Floats) -> tuple[float, float]:
    """A centre and spread for sorted data: loc and scale themselves, unless they are NaN."""
    loc, scale = known[LOC_SCALE]
    centre = sketch[len(sketch) // 2] if np.isnan(loc) else loc
    distances = np.abs(sketch - centre)
    spread = (np.median(distances) or distances.mean() or 1.0) if np.isnan(scale) else scale
    return float(centre), float(spread)
