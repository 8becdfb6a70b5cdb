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
_STEP = 1e-4  # in the frame


def fitted_axes(fitted: Fitted, information: Floats) -> Floats | None:
    """Columns of one standard error each. They and `information` are in the estimate's frame.

    On a boundary the data's score is not 0. The direction in which it presses was held fixed.
    So, in effect, is an end that rests on a value, since its error is of order 1 / n. There are
    none if a direction has been lost with no such reason.
    """
    moves = _end_moves(fitted)
    free = linalg.null_space(moves) if len(moves) else np.eye(len(information))
    values, vectors = np.linalg.eigh(free.T @ np.nan_to_num(information) @ free)
    kept = values > fitted.n * (RESPONDING if fitted.estimate.smooth else _RESPONDING_AT_A_CORNER)
    axes = (free @ vectors[:, kept] / np.sqrt(values[kept]))[:, -MOST_COORDINATES:]
    if axes.shape[1] < len(values) and not fitted.estimate.runaway:
        return None
    if np.linalg.norm(pull := _score_of(fitted) @ axes) > _PRESSING:
        return axes @ np.linalg.svd(pull[None])[2][1:].T
    return axes


def end_axes(fitted: Fitted, information: Floats, axes: Floats) -> Floats:
    """A column for each resting end, which moves it by 1 in u, with the rest fitted to that."""
    if not len(moves := _end_moves(fitted)):
        return np.zeros((len(information), 0))
    heights = fitted.law.pdf(fitted.sample.values[0, [0, -1]][resting_ends(fitted)])
    columns = np.linalg.pinv(np.nan_to_num(heights[:, None] * moves, posinf=0.0, neginf=0.0))
    return columns - axes @ (axes.T @ information @ columns)


def _end_moves(fitted: Fitted) -> Floats:
    """A row of slopes for each resting end."""
    if not (resting := resting_ends(fitted)).any():
        return np.zeros((0, fitted.estimate.n_free))
    moves = np.subtract(*map(fitted.law.family.support, _either_side(fitted.estimate)))
    return np.nan_to_num(moves[:, resting].T) / (2 * _STEP)


def resting_ends(fitted: Fitted) -> Mask:
    """Whether the fit has drawn each end of the support onto the extreme value."""
    estimate, values = fitted.estimate, fitted.sample.values[0]
    if estimate.smooth or not len(values):
        return np.zeros(2, dtype=bool)
    below, above = fitted.law.tails_anywhere(values[[0, -1]])
    moving = moving_sides(estimate.likelihood, estimate.theta, estimate.units)
    return moving & (fitted.n * np.array([below[0], above[1]]) < _RESTING)


def _either_side(estimate: Estimate) -> tuple[Floats, Floats]:
    likelihood, steps = estimate.likelihood, _STEP * estimate.frame.T
    point = likelihood.points(estimate.theta[None])
    return likelihood.theta(point + steps), likelihood.theta(point - steps)


def slopes_of(estimate: Estimate) -> Floats:
    """Of each parameter, along each axis of the frame."""
    return np.subtract(*_either_side(estimate)).T / (2 * _STEP)


def _score_of(fitted: Fitted) -> Floats:
    """The data's, along each axis of the frame. It is 0 at a peak, and counts as that at a cliff."""
    estimate, sample = fitted.estimate, fitted.sample
    if not estimate.runaway:
        return np.zeros(estimate.n_free)
    ahead, behind = (sample.log_likelihood(fitted.law.family, x) for x in _either_side(estimate))
    return np.where(np.isfinite(ahead - behind), ahead - behind, 0.0) * sample.n / (2 * _STEP)
