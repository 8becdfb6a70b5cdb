"""The residuals in groups along a covariate."""

from dataclasses import dataclass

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
    size, residuals = totals(groups, None), state.residuals(state.seen)
    ordered = covariate.values[np.lexsort((covariate.values, groups))]
    last = np.cumsum(size).astype(np.intp) - 1
    first, mean = np.append(0, last[:-1] + 1), totals(groups, residuals) / size
    variance = totals(groups, (residuals - mean[groups]) ** 2) / np.maximum(size - 1, 1)
    # The larger of the two variances guards against both a wrong spread and rare events.
    limit = -special.ndtri(alpha / 2 / len(size)) * np.sqrt(np.maximum(variance, 1.0) / size)
    weights = state.precisions * (size / totals(groups, state.precisions))[groups]
    return Profile(
        ordered[first], ordered[(first + last) // 2], ordered[last], size,
        totals(groups, weights * state.rows.y), totals(groups, weights * state.centre), mean,
        np.sqrt(np.maximum(variance, TINY)), limit,
    )  # fmt: skip
