"""Groups of sums, each as one statistic."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.whitening import adaptive_statistic, whitening

_USED_UP = 0.02  # with less of its variance left, a sum is mostly the error of the linear theory
_EMPTY = 1e-9  # of the largest variance: a score that is constant, but for rounding


@dataclass(frozen=True)
class Sums:
    """The data's sums, and what their law is made from."""

    observed: Floats
    covariance: Floats  # under the model
    unfitted: Floats  # the variances if nothing had been fitted
    errors: Floats  # the SD of independent noise that stands for the error of the theory


@dataclass(frozen=True)
class Component:
    """Row k of `whitener` makes column own[k] independent of those before it, with variance 1."""

    columns: Indices
    whitener: Floats
    own: Indices
    ordered: bool  # whether the first few are tested by the adaptive rule, or all at once

    def statistic(self, totals: Floats) -> Floats:
        """For each row of sums, on the scale of -log p."""
        white = np.ascontiguousarray(totals[:, self.columns] @ self.whitener.T)
        if not self.ordered:
            return (white**2).sum(axis=1) / 2
        return adaptive_statistic(white)

    def widened(self, variances: Floats | float) -> "Component":
        """For sums whose variances are so many times the model's, if that is more."""
        whitener = (self.whitener.T / np.sqrt(np.maximum(variances, 1.0))).T
        return Component(self.columns, whitener, self.own, self.ordered)


@dataclass(frozen=True)
class Largest(Component):
    """Of sums that are not made independent, any one of which may stand out."""

    def statistic(self, totals: Floats) -> Floats:
        return np.max((totals[:, self.columns] @ self.whitener.T) ** 2, axis=1) / 2


def largest_of(sums: Sums, columns: Indices) -> Component | None:
    variances = sums.covariance.diagonal()[columns]
    kept = variances > np.maximum(_USED_UP * sums.unfitted[columns], _EMPTY * sums.unfitted.max())
    own = columns[kept]
    return Largest(own, np.diag(variances[kept] ** -0.5), own, False) if len(own) else None


def make_component(sums: Sums, columns: Indices, ordered: bool = True) -> Component | None:
    """None if the fit has used them all up."""
    columns = columns[sums.unfitted[columns] > _EMPTY * sums.unfitted.max()]
    sizes = np.sqrt(sums.unfitted[columns])
    shares = sums.covariance[np.ix_(columns, columns)] / np.outer(sizes, sizes)
    rows, own = whitening(shares, 0.0, _USED_UP)
    return Component(columns, rows / sizes, columns[own], ordered) if len(own) else None
