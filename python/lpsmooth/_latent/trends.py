"""Statistics of residuals along a covariate, for a block of samples at once.

Each is divided by its own sample's scatter, so a spread that is wrong everywhere is no trend.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._base.types import TINY, Floats, Indices
from .._core.whitening import adaptive_statistic, whitening
from .replicates import Samples

_USED_UP = 0.02  # with less of its variance left, a sum says nothing that the earlier ones do not


def adding_up(codes: Indices) -> Any:
    """The matrix that totals each level's rows."""
    return sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=1, keepdims=True)


def _scatter(values: Floats) -> Floats:
    return np.einsum("bi,bi->b", values, values)[:, None] + TINY


@dataclass(frozen=True)
class Levels:
    """Scores for a random effect of a factor: in the mean, by the levels' totals and by their
    averages; and in the spread. `totals` may weight the rows."""

    totals: Any

    def of(self, residuals: Floats, squares: Floats) -> Floats:
        sizes = np.asarray(self.totals.power(2).sum(axis=1)) + TINY
        means = (self.totals @ residuals.T) ** 2
        spreads = ((self.totals != 0) @ (squares := _centred(squares)).T) ** 2
        found = np.column_stack([means.sum(axis=0), (means.T / sizes).sum(axis=1)])
        spread = (spreads.T / np.diff(self.totals.indptr).clip(1)).sum(axis=1, keepdims=True)
        return np.hstack([found / _scatter(residuals), spread / _scatter(squares)])

    def __call__(self, samples: Samples) -> Floats:
        return self.of(samples.residuals, samples.squares)


@dataclass(frozen=True)
class Slopes:
    """The score for a random slope in `x`, which has mean 0 in each group that `totals` adds up.
    Each row's product with itself is left out, so an uneven spread does not count."""

    totals: Any
    x: Floats

    def of(self, residuals: Floats) -> Floats:
        terms = residuals * self.x
        return (_scatter((self.totals @ terms.T).T) - _scatter(terms)) / _scatter(residuals)


@dataclass(frozen=True)
class Functions:
    """Sums of the residuals times each row of `for_mean`, then of their squares times `for_spread`.

    If the covariate is that of groups, `units` totals the residuals first. If the model is wrong,
    so that its variances cannot be trusted, each sum is divided by its own `sandwich` estimate.
    """

    for_mean: Floats
    for_spread: Floats
    units: Any
    sandwich: bool
    slopes: tuple[Slopes, ...] = ()  # whose scores come last

    def _sums(self, values: Floats, functions: Floats) -> Floats:
        sums = np.einsum("bi,ki->bk", values, functions)
        if self.sandwich:
            return sums / np.sqrt(np.einsum("bi,ki->bk", values**2, functions**2) + TINY)
        return sums / np.sqrt(_scatter(values))

    def of(self, residuals: Floats, squares: Floats) -> Floats:
        own = residuals if self.units is None else (self.units @ residuals.T).T
        spreads = self._sums(_centred(squares), self.for_spread)
        slopes = (one.of(residuals) for one in self.slopes)
        return np.hstack([self._sums(own, self.for_mean), spreads, *slopes])

    def __call__(self, samples: Samples) -> Floats:
        return self.of(samples.residuals, samples.squares)


def ordered_statistic(values: Floats) -> Floats:
    """The adaptive rule's, for columns with mean 0, which their own covariance whitens."""
    values = values[:, (sizes := values.std(axis=0)) > 0] / sizes[sizes > 0]
    rows = whitening(values.T @ values / len(values), 0.0, _USED_UP)[0]
    return adaptive_statistic(values @ rows.T)


def one_sided(values: Floats) -> Floats:
    """Of a column with mean 0, on about the scale of -log p."""
    z = values / max(values.std(), TINY)
    return z * np.abs(z) / 2
