"""Stretches that hold too many observations, or too few."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base.types import Floats, Indices

TAILS = 0.6  # the share of alpha for windows that reach an end
_APART = 0.25  # a nearer window of the same sign only continues a finding
_MOST_FINDINGS = 4


@dataclass(frozen=True)
class Region:
    """A stretch of values where the model is significantly wrong.

    Attributes
    ----------
    low, high : float
        Its ends in data units, both included for a discrete model. A region that reaches the end
        of an unbounded support has an infinite end. For categories, both are the category's name.
    direction : str
        ``"excess"`` if the data have more there than the model, and ``"deficit"`` if fewer. For
        `smooth_test`, that is the side on which the estimate leaves the band.
    observed : int
        The number of observations in it.
    expected : float
        The number that the model expects there.
    """

    low: float
    high: float
    direction: str
    observed: int
    expected: float


def strongest(
    n: Floats | float, seen: Floats, due: Floats, level: Floats, low: Floats, high: Floats
) -> Indices:
    """A few disjoint windows whose counts are significant at their own levels, strongest first.

    `low` and `high` are their ends, on a scale from 0 to 1.
    """
    excess = seen > due
    count, chance = np.where(excess, seen, n - seen), np.where(excess, due, n - due) / n
    pvalues = special.betainc(np.floor(count + 1e-9), n - np.floor(count + 1e-9) + 1, chance)
    leaning = np.where(excess, 1, -1) * (np.rint(seen) - due) > 0  # also as rounding shows it
    rows = np.flatnonzero(leaning & (pvalues <= level))
    # Far in a tail the ratio grows so fast that the deviance would pick only the outermost part.
    strength = (np.sqrt(seen) - np.sqrt(due)) ** 2
    rows, found = rows[np.argsort(-strength[rows], kind="stable")], list[int]()
    while len(rows) and len(found) < _MOST_FINDINGS:
        found.append(i := rows[0])
        gap = np.maximum(low[rows] - high[i], low[i] - high[rows])
        rows = rows[np.where(excess[rows] == excess[i], gap > _APART, gap >= 0)]
    return np.array(found, dtype=np.intp)
