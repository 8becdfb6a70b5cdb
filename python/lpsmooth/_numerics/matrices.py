"""Functions of matrices."""

import numpy as np

from .._base.types import Floats

_AT_ONCE = 2**19  # numbers of a design


def symmetric_root(covariance: Floats) -> Floats:
    """Unlike the eigenvectors, whose signs vary with the processor, it is unique. So a seed gives
    the same draws everywhere, but for rounding."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T


def hat(design: Floats, weights: Floats | None = None) -> Floats:
    """The leverages, with each row multiplied by its weight."""
    scales = np.ones(len(design)) if weights is None else weights
    parts = np.array_split(np.arange(len(design)), design.size // _AT_ONCE + 1)
    gram = np.zeros((design.shape[1],) * 2)
    for some in (design[part] * scales[part, None] for part in parts):
        gram += some.T @ some
    lengths = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    kept = values > len(values) * np.finfo(float).eps * values.max() * 1e3
    root = vectors[:, kept] / np.sqrt(values[kept]) / lengths[:, None]
    return (
        np.concatenate([np.sum((design[part] @ root) ** 2, axis=1) for part in parts]) * scales**2
    )
