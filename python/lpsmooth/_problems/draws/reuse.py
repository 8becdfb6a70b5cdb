"""Draws from a model that was fitted to the same data, which it has drawn towards its own centre.

With a mean leverage h, the data's variance about fitted values is 1 - h of the model's, and about a
posterior's predictions it is (1 - h) / (1 + h). The data are widened by up to so much.

A posterior shows its h: its draws share their parameters, so their correlation matrix C has
|C - I|^2 = n h (1 - h) / (1 + h)^2. Unlike rows that really depend on each other, the data then
vary less than independent rows would in the directions that C stresses. That shows only the least
that h can be, since a row's leverage on itself leaves no correlation.
"""

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats
from ..._data.ranks import Ranks
from ..by_row.state import RowState
from .scores import Scores

FOLLOWING = 0.05  # a share of the variance, from which a fit's centres follow their own rows

_SAMPLES, _VALUES = (200, 1000), 3_000_000  # draws that are compared, and values in them all
_FEWEST = 20  # draws, and rows
_VARIED = 0.6  # the least SD of a row's scores: those of rare counts are too far from normal
_LOW_RANK = 0.25  # the trace of (C - I)^3 over that of its square: 1/3 or more, for large groups
_MATCHED = 0.15  # standard errors
_CLEAR = 3.0  # standard errors
_MOST_SHARED = 1 / 8  # that a posterior can give
_MOST_TAKEN = 0.9  # of the variance


def matches_mean(state: RowState) -> bool:
    """Whether the data's total is so near the draws' that a fit has probably put it there."""
    assert state.moments
    mean, sd = state.moments
    return bool(abs(np.sum(state.rows.y - mean)) < _MATCHED * np.sqrt(sd @ sd))


def _posterior_loss(z: Floats) -> float:
    """From standardised scores, with a row for the data and for each of some draws."""
    count, n = len(z) - 1, z.shape[1]
    products, noise = z @ z.T, np.sqrt(2 / count)
    stressed = np.var(products[0, 1:]) / max(products[0, 0], TINY)
    pairs = products[1:, 1:] - products[1:, 1:][~np.eye(count, dtype=bool)].mean()
    np.fill_diagonal(pairs, 0.0)
    shared = np.sum(pairs**2, dtype=float) / (count * (count - 1) * n) - 1
    loss = 2 * (1 - stressed) if 1 - stressed > _CLEAR * noise else 0.0
    if not _CLEAR * noise**2 < shared < _MOST_SHARED + _CLEAR * noise**2:
        return float(loss)
    cubes = np.sum(pairs @ pairs * pairs, dtype=float) / (count * (count - 1) * (count - 2) * n)
    few = cubes - 3 * shared - 1 > _LOW_RANK * shared  # as when a few parameters are shared
    if stressed < (1 + shared / 2 + noise if few else 1 - shared / 2):
        h = (1 - 2 * shared - np.sqrt(max(1 - 8 * shared, 0.0))) / (2 + 2 * shared)
        loss = max(loss, 2 * h / (1 + h))
    return float(loss)


def allow_for_reuse(ranks: Ranks) -> tuple[float, bool]:
    """The share of the data's variance that a fit seems to have taken, and whether it could have
    taken any more. The data's ranks are changed in place."""
    n, size = ranks.low.shape
    count = min(int(np.clip(_VALUES // n, *_SAMPLES)), size)
    if ranks.weighted or count < _FEWEST:
        return ranks.leverage or 0.0, False
    z = Scores(ranks).of(slice(count), 1)[0]
    sizes = np.sqrt(np.mean(z**2, axis=0))
    lacking = min(1 - np.sum(z[0] ** 2) / max(np.sum(sizes**2), TINY), _MOST_TAKEN)
    varied = sizes > _VARIED
    z = (z[:, varied] / sizes[varied]).astype(np.float32)
    shown = _posterior_loss(z) if varied.sum() >= _FEWEST else 0.0
    unbounded = ranks.posterior or shown >= FOLLOWING
    known = min(max(ranks.n_fitted / n, shown), _MOST_TAKEN)
    if (loss := lacking if unbounded else min(known, lacking)) > 0:
        _widen(ranks, loss)
    return max(known, loss * (loss > _CLEAR / np.sqrt(max(varied.sum(), 1)))), unbounded


def _widen(ranks: Ranks, loss: float) -> None:
    size = ranks.size

    def moved(rank: Floats) -> Floats:
        return size * special.ndtr(special.ndtri(rank / size) / np.sqrt(1 - loss))

    low, high = ranks.low[:, 0] + 0.0, ranks.high[:, 0] + 0.0
    alone, middle = high - low == 1, np.floor(moved(low + 0.5)).clip(0, size - 1)
    low = np.where(alone, middle, np.rint(moved(low)).clip(0, size - 1))
    high = np.where(alone, low + 1, np.maximum(np.rint(moved(high)), low + 1))
    ranks.low[:, 0], ranks.high[:, 0] = low, high
