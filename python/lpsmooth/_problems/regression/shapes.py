"""The scores of each row's shape, and what a fit does to their sums."""

import numpy as np
from scipy import special

from ..._base.types import Floats
from ..by_row.responses import Responses
from ..by_row.state import RowState
from .projection import Projection

DEGREE = 8
# The columns: Legendre's scores; Hermite's; a zero, plain and weighted; Hermite's again, which
# are not projected.
LEGENDRE, HERMITE = np.arange(DEGREE), DEGREE + np.arange(4)
ZEROS, LIKELY_ZEROS, N_SHAPES = DEGREE + 4, DEGREE + 5, DEGREE + 10
PLAIN = slice(DEGREE + 6, N_SHAPES)

_DEGREES = np.concatenate([LEGENDRE + 1, [1, 2, 3, 4, 2, 2, 1, 2, 3, 4]])  # of each column
_INFLATION = 0.1  # the share of extra zeros against which their weighted count is the best test
_DECIDING = 8.0  # the square of the normal score that decides a small sample's higher moments


def shape_scores(state: RowState, responses: Responses) -> Floats:
    zeros = np.zeros((len(responses.y), 2))
    if state.zero_chance is not None:
        chance = state.zero_chance[responses.row]
        zeros[:, 0] = (responses.y == 0) - chance
        zeros[:, 1] = zeros[:, 0] / (chance + _INFLATION)
    hermite = responses.intervals.hermite(4)
    return np.hstack([responses.intervals.legendre(DEGREE), hermite, zeros, hermite])


def shape_variances(fit: Projection, leverage: Floats) -> Floats:
    """Fitted means shrink every score of shape, unless the spread has shrunk with them.

    Two rows' terms of degree k are also correlated, as the kth power of their residuals. Within a
    group that is -h / (1 - h), so the two rows of a pair count as one in an even sum.
    """
    rows, higher = fit.rows, np.isin(np.arange(N_SHAPES), HERMITE[2:])
    paired = 1 + (_DEGREES % 2 == 0) * np.minimum(leverage / (1 - leverage), 1.0) ** 3
    if rows.fits_spread:  # the fewer rows it rests on, the more a far value widens it
        fewer = fit.mean_leverage / (len(rows) * (1 - fit.mean_leverage))
        return paired * np.maximum(np.exp(-_DECIDING * _DEGREES * fewer), 1 - leverage) ** higher
    if rows.leverages is not None:
        return np.tile(1 / (1 - leverage), N_SHAPES)
    return (1 - leverage) ** (1 + higher) * paired ** (_DEGREES > 2)


def least_tail(projection: Projection) -> float:
    """Fitted means narrow a fitted spread, but do not draw in a skewed family's short tail."""
    least, rows = projection.seen.intervals.tail.min(), projection.rows
    if rows.kind == "norm" or not rows.fits_spread:
        return float(least)
    return float(special.ndtr(special.ndtri(least) * np.sqrt(1 - projection.mean_leverage)))


def restandardised(totals: Floats, least: Floats, n: int) -> tuple[Floats, Floats]:
    """A fitted spread grows to meet a far value, which the projection follows only linearly. So
    the replicates' higher moments and extremes are taken about their own mean and spread."""
    h1, h2, h3, h4 = totals[:, PLAIN].T * np.sqrt([[1], [2], [6], [24]]) / n
    m2, m3 = h2 + 1, h3 + 3 * h1
    m4, variance = h4 + 6 * m2 - 3, np.maximum(m2 - h1**2, 1 / n)
    skewness = (m3 - 3 * h1 * m2 + 2 * h1**3) / variance**1.5
    kurtosis = (m4 - 4 * h1 * m3 + 6 * h1**2 * m2 - 3 * h1**4) / variance**2 - 3
    change = n * np.column_stack([(skewness - h3) / np.sqrt(6), (kurtosis - h4) / np.sqrt(24)])
    totals = totals.copy()
    totals[:, HERMITE[2:]] += change
    totals[:, HERMITE[3]] += 6 * n / (n + 1) / np.sqrt(24)  # the kurtosis's bias
    return totals, special.ndtr(special.ndtri(least) / np.sqrt(variance))
