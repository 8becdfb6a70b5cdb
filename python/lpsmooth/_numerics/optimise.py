"""Maximising many functions at once, each from its own start.

`objective(points, rows)` gives the mean log-likelihood of the samples numbered `rows`, at one
point each. One call then serves a whole block of replicates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Indices, Mask

Objective = Callable[[Floats, Indices], Floats]

# In a frame where the curvature is 1, this step balances truncation against rounding near 1e-8.
STEP = 3e-4
LONGEST_AXIS = 300.0  # of a frame, in a log or logit parameter: it then probes 10% either way
_LEAST_CURVATURE = 1e-7  # that finite differences can tell from 0
_LONGEST_STEP = 30  # in the frame, as the root of a gain: the quadratic means nothing beyond
_MOST_STRETCH = 100.0  # of a frame in one step, since a wild curvature may be noise
_MOST_CURVATURE = 1e4  # above this the frame is too coarse for its derivatives to be trusted
_NEAR_ENOUGH = 1e2  # times the tolerance, for a search that can go no further
_AT_A_POINT = 1e4  # the same for a simplex of no size: a cusp leaves less, and noise more
_NOISE = 1e-9  # gain that rounding in the derivatives can feign
_SHORT_MOVE = 0.1  # in the frame: the quadratic holds well within this
_SHORT_REACH = 0.05  # the same for logs and logits, of half a step
_BACKTRACKS = 12  # by a third each, down to 6e-6 of the step
_ROUNDING = 1e-14  # of a coordinate's size
_SIMPLEX_STEPS = 250  # for each parameter: a little above SciPy's limit


@dataclass
class Search:
    """For each row: where it stopped, the value there, and whether that is a maximum."""

    point: Floats
    value: Floats
    converged: Mask


def derivatives(
    objective: Objective, point: Floats, value: Floats, frame: Floats, rows: Indices, step: float
) -> tuple[Floats, Floats]:
    """The gradient and Hessian along the columns of each row's frame."""
    size = point.shape[1]
    shifts = step * frame.transpose(2, 0, 1)
    i, j = np.tril_indices(size, -1)
    probes = point + np.concatenate([shifts, -shifts, shifts[i] + shifts[j]])
    values = objective(probes.reshape(-1, size), np.tile(rows, len(probes))).reshape(
        len(probes), -1
    )
    ahead, behind, both = values[:size], values[size : 2 * size], values[2 * size :]
    hessian = np.empty((len(rows), size, size))
    hessian[:, range(size), range(size)] = (ahead - 2 * value + behind).T
    hessian[:, i, j] = hessian[:, j, i] = (both - ahead[i] - ahead[j] + value).T
    return (ahead - behind).T / (2 * step), hessian / step**2


def rescaled(frame: Floats, curvature: Floats, linked: Mask, limit: float) -> Floats:
    """Frames turned and stretched, by at most `limit`, towards a curvature of 1."""
    values, vectors = np.linalg.eigh(curvature)
    stretch = np.clip(np.abs(values) ** -0.5, 1 / limit, limit)
    frame = np.einsum("bij,bjk->bik", frame, vectors * stretch[:, None, :])
    longest = np.abs(frame[:, linked]).max(axis=1, initial=0.0, keepdims=True)
    return frame / np.maximum(longest / LONGEST_AXIS, 1.0)


def newton(
    objective: Objective,
    start: Floats,
    frame: Floats,
    linked: Mask,
    tolerance: float,
    steps: int,
    probe: float = STEP,
) -> tuple[Search, Floats]:
    """Newton's method by finite differences, until the gain in sight is below `tolerance`.

    Each row keeps a frame of directions in which its curvature is near 1, so that one step size
    suits any parameter scale and any correlation. `linked` marks log and logit coordinates.
    """
    everyone = np.arange(len(start))
    found = Search(start.copy(), objective(start, everyone), np.zeros(len(start), dtype=bool))
    frames = np.tile(frame, (len(start), 1, 1))
    active = everyone[np.isfinite(found.value)]
    for _ in range(steps):
        if not len(active):
            break
        gradient, hessian = derivatives(
            objective, found.point[active], found.value[active], frames[active], active, probe
        )
        sound = np.isfinite(hessian).all(axis=(1, 2))
        blocked, rows = active[~sound], active[sound]
        frames[blocked] /= 10  # a probe left the region where the sample is possible
        gradient, hessian = gradient[sound], hessian[sound]
        values, vectors = np.linalg.eigh(-hessian)
        along = np.einsum("bij,bi->bj", vectors, gradient)
        move = along / np.maximum(np.abs(values), _LEAST_CURVATURE)
        gain = 0.5 * (along * move).sum(axis=1)
        step = np.einsum("bij,bjk,bk->bi", frames[rows], vectors, move)
        reach = np.abs(step[:, linked]).max(axis=1, initial=0.0) / 2
        step /= np.maximum(np.maximum(reach, np.sqrt(gain) / _LONGEST_STEP), 1.0)[:, None]
        frames[rows] = rescaled(frames[rows], -hessian, linked, _MOST_STRETCH)
        done = (gain < tolerance) & (values.max(axis=1) < _MOST_CURVATURE)
        # So short a step needs no check; a long one, along a flat direction, gains nothing.
        short = done & (np.abs(move).max(axis=1) < _SHORT_MOVE) & (reach < _SHORT_REACH)
        found.point[rows[short]] += step[short]
        stalled = np.zeros(len(rows), dtype=bool)
        stalled[~done] = _line_search(objective, found, rows[~done], step[~done])
        found.converged[rows] = done | (stalled & (gain < max(_NEAR_ENOUGH * tolerance, _NOISE)))
        active = np.sort(np.append(blocked, rows[~done & ~stalled]))
    return found, frames


def _line_search(objective: Objective, found: Search, rows: Indices, step: Floats) -> Mask:
    """Move each row uphill along its step. Returns those that could not be moved."""
    waiting = np.arange(len(rows))
    for attempt in range(_BACKTRACKS):
        if not len(waiting):
            break
        trial = found.point[rows[waiting]] + step[waiting] / 3.0**attempt
        value = objective(trial, rows[waiting])
        better = value > found.value[rows[waiting]]
        found.point[rows[waiting[better]]] = trial[better]
        found.value[rows[waiting[better]]] = value[better]
        waiting = waiting[~better]
    return np.isin(np.arange(len(rows)), waiting)


def nelder_mead(objective: Objective, start: Floats, frame: Floats, tolerance: float) -> Search:
    """The simplex search, for likelihoods with corners. It restarts once, as it can stall."""
    found = _simplex(objective, start, frame, tolerance)
    return _simplex(objective, found.point, -frame / 3, tolerance)


def _simplex(objective: Objective, start: Floats, frame: Floats, tolerance: float) -> Search:
    size, everyone = start.shape[1], np.arange(len(start))
    points = start[:, None, :] + np.vstack([np.zeros(size), frame.T])
    values = np.column_stack([objective(points[:, i], everyone) for i in range(size + 1)])
    for _ in range(_SIMPLEX_STEPS * size):
        order = np.argsort(-values, axis=1, kind="stable")
        points, values = points[everyone[:, None], order], values[everyone[:, None], order]
        # A vertex that is still impossible gives a spread of infinity; all of them, NaN.
        going = (values[:, 0] - values[:, -1] > tolerance) & ~_is_point(points, frame, 0.0)
        if not len(rows := np.flatnonzero(going)):
            break
        centre = points[rows, :-1].mean(axis=1)
        away = centre - points[rows, -1]
        new, value = centre + away, objective(centre + away, rows)
        poor = value <= values[rows, -2]
        factor = np.where(poor, np.where(value > values[rows, -1], 0.5, -0.5), 2.0)
        again = np.flatnonzero(poor | (value > values[rows, 0]))
        collapse = np.zeros(len(rows), dtype=bool)
        if len(again):
            trial = centre[again] + factor[again, None] * away[again]
            trial_value = objective(trial, rows[again])
            better = trial_value > np.maximum(value[again], values[rows[again], -1])
            new[again[better]], value[again[better]] = trial[better], trial_value[better]
            collapse[again] = poor[again] & ~better
        points[rows[~collapse], -1], values[rows[~collapse], -1] = new[~collapse], value[~collapse]
        if len(rows := rows[collapse]):
            points[rows] = (points[rows] + points[rows, :1]) / 2
            for i in range(1, size + 1):
                values[rows, i] = objective(points[rows, i], rows)
    best = values.argmax(axis=1)
    slack = np.where(_is_point(points, frame, np.abs(points[:, 0])), _AT_A_POINT, _NEAR_ENOUGH)
    converged = values.max(axis=1) - values.min(axis=1) <= slack * tolerance
    return Search(points[everyone, best], values[everyone, best], converged)


def _is_point(points: Floats, frame: Floats, offset: Floats | float) -> Mask:
    """Whether a simplex has shrunk to rounding. On a sharp cusp its values differ even then."""
    least = _ROUNDING * (offset + np.abs(frame).max(axis=1))
    return (np.ptp(points, axis=1) <= least).all(axis=1)
