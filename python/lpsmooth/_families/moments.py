"""The mean and variance of any law, which are infinite if its tails are too heavy."""

import numpy as np
from numpy.polynomial import legendre

from .._base.types import Floats
from .._numerics.summation import rule
from .base import Law
from .discrete import DiscreteFamily

# Tail probabilities at which the body is cut into panels. Beyond the last, the density takes over
# from the tails, which may have lost their digits.
_LEVELS = np.append(np.arange(100, 1, -1) / 200, 0.005 * 0.6 ** np.arange(26))
_DISTANCES = 1.2 ** np.arange(1200)  # times the body's reach: up to 1e95, whose square is finite
_NODES, _WEIGHTS = legendre.leggauss(8)
_LISTED = 100_000  # a body of up to this many integers is summed point by point
_BORDERLINE = 1e-4  # a tail index this near a moment's order is taken to equal it
_PAST = 1e-12  # relative: beyond rounding


def mean_and_variance(law: Law) -> tuple[float, float]:
    """A mean is +inf if both tails are too heavy for it."""
    centre = float(law.quantile(np.array([0.5]))[0])
    (left, left_square), (right, right_square) = (_side(law, centre, side) for side in (0, 1))
    if not np.isfinite([left, right]).all():
        return (-np.inf if np.isfinite(right) else np.inf), np.inf
    mean = centre + right - left
    mean = 0.0 if abs(mean) < _PAST * (left + right) else mean
    return float(mean), float(left_square + right_square - (right - left) ** 2)


def _side(law: Law, centre: float, side: int) -> Floats:
    """The means of t and t^2, where t is how far X lies from the centre on this side, or 0."""
    family, way, powers = law.family, 2.0 * side - 1, np.array([[1.0], [2.0]])
    if isinstance(family, DiscreteFamily) and family.points is not None:
        return np.maximum(way * (family.points - centre), 0.0) ** powers @ law.pdf(family.points)
    room = way * (law.support[side] - centre)
    marks = np.append(law.quantile(*[_LEVELS, 1 - _LEVELS][:: int(-way)]), [centre, *family.atoms])
    body = np.unique((way * (marks - centre)).clip(0.0, room))
    reach = max(body[-1], float(family.discrete))
    far = np.unique((reach * _DISTANCES).clip(max=room + family.discrete))
    if family.discrete:
        inner = np.arange(reach) if reach < _LISTED else body
        t, weights, _ = rule(np.union1d(inner, np.floor(far)).clip(min=0))
        total = 0.0
    else:
        # By parts, since a tail is continuous and bounded where a density need not be.
        if np.isfinite(room):
            body, far = np.union1d(body, np.append(far, room)), far[:0]
        t, weights = _gauss(np.union1d(body, np.linspace(0, reach, len(_LEVELS))))
        # Just past the body's end, where an atom may lie.
        tail = law.tails_anywhere(centre + way * np.append(t, body[-1] * (1 + _PAST)))[side]
        total = (powers * t ** (powers - 1)) @ (weights * (tail[:-1] - tail[-1] * len(far[:1])))
        t, weights = _gauss(far)
    logs = law.logpdf(centre + way * t) if len(t) else t
    logs = np.where(logs < np.inf, logs, -np.inf)
    total = total + np.exp(logs + powers * np.log(t)) @ weights
    return total + (_beyond(t, logs, far[-1]) if np.isinf(room) else 0.0)


def _gauss(edges: Floats) -> tuple[Floats, Floats]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _beyond(t: Floats, logs: Floats, end: float) -> Floats:
    """What a power law adds past the last point where the density could be computed."""
    seen = np.flatnonzero(np.isfinite(logs) & (t > 0))
    # The last values before an underflow have few digits, so the slope is taken over a long run.
    earlier = seen[t[seen] <= t[seen[-1]] / 2] if len(seen) else seen
    if not len(earlier):
        return np.zeros(2)
    start, stop = earlier[max(len(earlier) - len(seen) // 4, 0) or -1], seen[-1]
    index = -1 - (logs[stop] - logs[start]) / np.log(t[stop] / t[start])
    orders, last = np.array([1.0, 2.0]), end if stop == len(t) - 1 else t[stop]
    height = logs[stop] - (index + 1) * np.log(last / t[stop])
    rest = np.exp(height + (orders + 1) * np.log(last)) / (index - orders)
    return np.where(index > orders + _BORDERLINE, rest, np.inf)
