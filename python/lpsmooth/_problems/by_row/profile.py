"""The residuals in groups along a covariate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices, totals
from .covariates import Covariate
from .state import RowState


@dataclass(frozen=True)
class Profile:
    """Each array has an entry for each group."""

    low: Floats
    middle: Floats
    high: Floats
    size: Floats
    observed: Floats  # the size times the mean of y, weighted as the fit weights it
    expected: Floats
    mean: Floats  # of the residuals
    spread: Floats  # their standard deviation about it
    limit: Floats  # within which all the means lie with probability 1 - alpha, at least

    def misses(self, state: RowState) -> Floats:
        """Each mean over its limit; but 0 where the totals lean the other way."""
        agree = np.sign(self.mean) == np.sign(self.observed - self.expected)
        return self.mean / self.limit * (agree | (state.moments is None))


def profile_of(state: RowState, covariate: Covariate, groups: Indices, alpha: float) -> Profile:
    found = profile_among(state.residuals(state.seen), covariate, groups, alpha)
    weights = state.precisions * (found.size / totals(groups, state.precisions))[groups]
    observed, expected = (totals(groups, weights * x) for x in (state.rows.y, state.centre))
    limit = found.limit * np.sqrt(np.minimum(state.inflations[0], found.size))
    return replace(found, observed=observed, expected=expected, limit=limit)


def profile_among(
    residuals: Floats, covariate: Covariate, groups: Indices, alpha: float
) -> Profile:
    """Of values that have mean 0 and variance 1 under the model."""
    size = totals(groups, None)
    ordered = covariate.values[np.lexsort((covariate.values, groups))]
    last = np.cumsum(size).astype(np.intp) - 1
    first, mean = np.append(0, last[:-1] + 1), totals(groups, residuals) / size
    variance = totals(groups, (residuals - mean[groups]) ** 2) / np.maximum(size - 1, 1)
    # The larger of the two variances guards against both a wrong spread and rare events.
    limit = -special.ndtri(alpha / 2 / len(size)) * np.sqrt(np.maximum(variance, 1.0) / size)
    return Profile(
        ordered[first], ordered[(first + last) // 2], ordered[last], size,
        size * mean, 0 * mean, mean,
        np.sqrt(np.maximum(variance, TINY)), limit,
    )  # fmt: skip
