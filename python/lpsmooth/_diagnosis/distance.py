"""The share of probability that a model misplaces among a few cells, less what noise adds.

Half the sum of the cells' absolute errors is too large on average. So the errors are shrunk until,
with noise added, they would give that sum: as their median, or in a tail for an interval's end.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from .._base.types import TINY, Floats, Indices
from .._numerics.matrices import symmetric_root

TENTHS = np.linspace(0, 1, 11)
_DRAWS, _HALVINGS, _EM_STEPS = 1000, 11, 300


@dataclass(frozen=True)
class Misplaced:
    """Each cell's share of the data less the model's. `resolution` says what the cells are."""

    errors: Floats
    covariance: Floats
    resolution: str

    @cached_property
    def _noise(self) -> Floats:
        """A column for each draw."""
        normals = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(self.errors)))
        return (np.vstack([normals, -normals]) @ symmetric_root(self.covariance)).T.copy()

    def _matching(self, path: Callable[[float], Floats], level: float) -> float:
        """The errors' size, on a path from 0 to 1, at which the data's is that quantile."""
        low, high, seen = 0.0, 1.0, np.abs(self.errors).sum()
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            short = np.mean(np.abs(path(middle)[:, None] + self._noise).sum(axis=0) <= seen) > level
            low, high = (middle, high) if short else (low, middle)
        return float(np.abs(path(high if low else 0.0)).sum() / 2)

    def _sparse(self, share: float) -> Floats:
        """Noise adds most where only a few cells are off."""
        sizes = np.abs(self.errors)
        return np.sign(self.errors) * (sizes - (1 - share) * sizes.max()).clip(0)

    @cached_property
    def estimate(self) -> float:
        return self._matching(self._sparse, 0.5)

    def interval(self, level: float) -> tuple[float, float]:
        signs = np.where(self.errors > 0, 1.0, -1.0)
        error = np.sqrt(np.abs(signs @ self.covariance @ signs)) / 2
        reach = special.ndtri((1 + level) / 2) * error
        widest = self.errors + 2 * reach * signs / len(signs)
        high = self._matching(lambda share: share * widest, (1 - level) / 2)
        low = min(self._matching(self._sparse, (1 + level) / 2), self.estimate)
        return low, float(min(max(high, self.estimate + reach), 1.0))


def overlaps(low: Floats, high: Floats, cuts: Floats) -> Floats:
    """The share of each interval of u that lies in each cell. A point is wholly in one."""
    width = np.maximum(high - low, TINY)[:, None]
    reached = ((cuts[1:-1] - low[:, None]) / width).clip(0, 1)
    return np.diff(reached, prepend=0.0, append=1.0, axis=1)


def among_rows(errors: Floats, weights: Floats, groups: Indices, resolution: str) -> Misplaced:
    """From each row's shares of the cells, less the model's. Each group has cells of its own."""
    n, size, means, blocks = weights.sum(), errors.shape[1], [], []
    one_row = (np.eye(size) - 1 / size) / size  # keeps a small sample from seeming certain
    for group in range(groups.max() + 1):
        own, often = errors[groups == group], weights[groups == group]
        means.append(often @ own / n)
        own = own - often @ own / max(often.sum(), TINY)
        blocks.append(((own.T * often) @ own + one_row) / n**2)
    return Misplaced(np.concatenate(means), linalg.block_diag(*blocks), resolution)


def among_censored(u: Floats, cuts: Floats, resolution: str) -> Misplaced:
    """`u` has each row's two ends and its entry. The cells' shares are found by likelihood."""
    keys = np.floor(u * 500) + (u > 0) + (u == 1)  # rows that are alike are pooled
    cell = np.unique((keys[0] * 1e3 + keys[1]) * 1e3 + keys[2], return_inverse=True)[1]
    often, mass = np.bincount(cell), np.diff(cuts)
    low, high, entry = (np.bincount(cell, one) / often for one in u)
    inside, beyond = overlaps(low, high, cuts) / mass, overlaps(entry, 0 * entry + 1, cuts) / mass
    shares = mass
    for _ in range(_EM_STEPS):  # with one more row, spread as the model would spread it
        seen = shares * (often / (inside @ shares) @ inside) + mass
        shares = seen / (often / (beyond @ shares) @ beyond + 1)
        shares /= shares.sum()
    scores = inside / (inside @ shares)[:, None] - beyond / (beyond @ shares)[:, None]
    free = linalg.null_space(np.ones((1, len(mass))))
    information = free.T @ (scores.T * often) @ scores @ free
    inverse = free @ np.linalg.inv(information + (free.T * (mass / shares**2)) @ free)
    return Misplaced(shares - mass, inverse @ information @ inverse.T, resolution)
