"""Functions of matrices."""

import numpy as np

from .._base.types import Floats


def symmetric_root(covariance: Floats) -> Floats:
    """Unlike the eigenvectors, whose signs vary with the processor, it is unique. So a seed gives
    the same draws everywhere, but for rounding."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
