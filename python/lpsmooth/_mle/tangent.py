"""The directions in which an estimate followed its data."""

import numpy as np
from scipy import linalg

from lpsmooth_c.fitting.climb import MOST_COORDINATES

from .._base.types import Floats, Mask
from .estimate import Estimate
from .fitted import Fitted
from .moving_ends import moving_sides

RADIUS = 1e3  # in standard errors: no refit along those directions goes so far
# Curvature along an axis of the frame. Where the fit is smooth that is 1, unless the parameter has
# run so far that it no longer responds to the data. Otherwise the axis is only a plausible scale.
RESPONDING, _RESPONDING_AT_A_CORNER = 0.01, 1e-7
_PRESSING = 0.5  # standard errors in the data's score: more than a maximum would leave
_RESTING = 1e-4  # values expected beyond the one on which an end of the support rests
# The same at a cliff that is not quite sheer, and its least height, times the IQR. No thin tail
# has so little beyond so high a density.
_AT_A_CLIFF, _CLIFF = 0.05, 0.2
CROSSED = 1e-3  # in u: more than an end moves in the step that gives the scores
STEP = 1e-4  # in the frame: truncation and rounding are then both near 1e-8


def fitted_axes(fitted: Fitted, information: Floats) -> Floats | None:
    """Columns of one standard error each. They and `information` are in the estimate's frame.

    On a boundary the data's score is not 0. The direction in which it presses was held fixed.
    So, in effect, is an end that rests on a value, since its error is of order 1 / n. There are
    none if the parameters are not all accounted for in these ways, or if a cliff moves among
    values that were only counted.
    """
    resting, free = resting_ends(fitted), np.eye(len(information))
    if resting.any():
        free = linalg.null_space(_end_moves(fitted)[resting])
    values, vectors = np.linalg.eigh(free.T @ np.nan_to_num(information) @ free)
    kept = values > fitted.n * (RESPONDING if fitted.estimate.smooth else _RESPONDING_AT_A_CORNER)
    axes = (free @ vectors[:, kept] / np.sqrt(values[kept]))[:, -MOST_COORDINATES:]
    spare = fitted.estimate.n_free - axes.shape[1] - resting.sum()
    if spare < 0 or (spare and not fitted.estimate.runaway) or (_cliffs(fitted) & ~resting).any():
        return None
    if not resting.any() and np.linalg.norm(pull := _score_of(fitted) @ axes) > _PRESSING:
        return axes @ np.linalg.svd(pull[None])[2][1:].T
    return axes


def end_axes(fitted: Fitted, information: Floats, axes: Floats) -> Floats:
    """A column for each resting end, which moves it by 1 in u, with the rest fitted to that."""
    if not (resting := resting_ends(fitted)).any():
        return np.zeros((len(information), 0))
    columns = np.linalg.pinv(_end_moves(fitted)[resting])
    return columns - axes @ (axes.T @ information @ columns)


def _end_moves(fitted: Fitted) -> Floats:
    """For each end, the probability that it crosses as it moves up along each axis of the frame.

    A fit that runs to a limit may have a cliff where its support has no end, as a skew normal does.
    """
    law, (ahead, behind) = fitted.law, either_side(fitted.estimate)
    heights = law.pdf(fitted.sample.values[0, [0, -1]])
    moves = (heights * (law.family.support(ahead) - law.family.support(behind))).T
    if (endless := np.isinf(law.support)).any():
        x = law.quantile(np.array([CROSSED, 1 - CROSSED]))[None]
        moves[endless] = (law.family.cdf(x, behind) - law.family.cdf(x, ahead)).T[endless]
    return np.where(np.isfinite(moves), moves, 0.0) / (2 * STEP)


def _cliffs(fitted: Fitted) -> Mask:
    """Ends that move, and at which the density does not fade."""
    estimate, law = fitted.estimate, fitted.law
    if not (moving := moving_sides(estimate.likelihood, estimate.theta, estimate.units)).any():
        return moving
    low, first, third, high = law.quantile(np.array([CROSSED**2, 0.25, 0.75, 1 - CROSSED**2]))
    return moving & (law.pdf(np.array([low, high])) * (third - first) > _CLIFF)


def resting_ends(fitted: Fitted) -> Mask:
    """Whether the fit has drawn each end of the distribution onto the extreme value."""
    estimate, law, values = fitted.estimate, fitted.law, fitted.sample.values[0]
    if (estimate.smooth and not estimate.runaway) or not len(values):
        return np.zeros(2, dtype=bool)
    below, above = law.tails_anywhere(values[[0, -1]])
    beyond = fitted.n * np.array([below[0], above[1]])
    moving = moving_sides(estimate.likelihood, estimate.theta, estimate.units)
    if not (estimate.runaway and (beyond < _AT_A_CLIFF).any()):
        return moving & (beyond < _RESTING)
    steep = law.pdf(values[[0, -1]]) * np.ptp(law.quantile(np.array([0.25, 0.75]))) > _CLIFF
    return (moving & (beyond < _RESTING)) | (steep & np.isinf(law.support) & (beyond < _AT_A_CLIFF))


def either_side(estimate: Estimate) -> tuple[Floats, Floats]:
    """The parameters a step ahead and a step behind, with a row for each axis of the frame."""
    likelihood, steps = estimate.likelihood, STEP * estimate.frame.T
    point = likelihood.points(estimate.theta[None])
    return likelihood.theta(point + steps), likelihood.theta(point - steps)


def slopes_of(estimate: Estimate) -> Floats:
    """Of each parameter, along each axis of the frame."""
    return np.subtract(*either_side(estimate)).T / (2 * STEP)


def _score_of(fitted: Fitted) -> Floats:
    """The data's, along each axis of the frame. It is 0 at a peak, and taken so at a cliff."""
    estimate, sample = fitted.estimate, fitted.sample
    if not estimate.runaway:
        return np.zeros(estimate.n_free)
    ahead, behind = (sample.log_likelihood(fitted.law.family, x) for x in either_side(estimate))
    return np.where(np.isfinite(ahead - behind), ahead - behind, 0.0) * sample.n / (2 * STEP)
