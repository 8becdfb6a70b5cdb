"""Estimates that are no peak: on a boundary, or running towards a limit of the family."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from .._base.types import Floats, Indices, Mask
from .._data.samples import Samples
from .._families.base import Law
from .._numerics.optimise import Objective, nelder_mead
from .likelihood import Likelihood
from .poles import pole_gain
from .search import Peak

_FAR = 0.5  # of a parameter's own size, or in its logarithm
# A total log-likelihood that falls by less over that distance means a standard error of 35 sizes.
_FLAT = 1e-4
_LEVEL = (
    0.05  # the same for 1.6 sizes: beside a limit, a refit's simplex cannot follow such a ridge
)
_VAGUE = 1.6  # a standard error, in those sizes
_STEEP = 2.0  # a fall that a rough search shows to be no plateau
_ALONG_AXIS = 0.3  # of an axis's largest component: parameters with more take part in it
_BESIDE = 1e-3  # of a parameter's size: a simplex that is stopped by a wall ends nearer than this
_SAME_LAW = 0.003  # between two cdfs: telling them apart would take some 200,000 observations

_P = np.array([0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])
# Standard quantiles, and the family that they give by location and scale in x, and in log x.
_LIMITS = (
    (special.ndtri(_P), "a normal", "a lognormal"),
    (-np.log1p(-_P), "an exponential", "a Pareto"),
    (np.log(-np.log1p(-_P)), "a left-skewed Gumbel", "a Weibull"),
    (-np.log(-np.log(_P)), "a Gumbel", "a Frechet"),
    (special.logit(_P), "a logistic", "a log-logistic"),
    (_P, "a uniform", "a log-uniform"),
)

_COUNT_POINTS = 2000  # at which two count distributions are compared


def _sizes(likelihood: Likelihood, peak: Peak, sketch: Floats, units: Floats) -> Floats:
    ends = peak.route.ends
    own = np.abs(peak.point - likelihood.locations * sketch[len(sketch) // 2])
    sizes = np.where((ends or likelihood).linked, 1.0, np.maximum(own, units))
    return sizes if ends is None else ends.units(sizes)


def settled(
    likelihood: Likelihood, peak: Peak, sample: Samples, units: Floats
) -> tuple[Peak, Mask]:
    """With the parameters that run away. A peak that is so vague may lie on a curved ridge, which
    its own axes do not follow, and is then not smooth after all."""
    found = running_away(likelihood, peak, sample, units)
    if found.any() or not peak.route.smooth:
        return peak, found
    relative = peak.route.frame / _sizes(likelihood, peak, sample.sketch(), units)[:, None]
    if np.all(np.linalg.norm(relative, axis=1) < _VAGUE * np.sqrt(sample.n)):
        return peak, found
    rough = replace(peak, route=replace(peak.route, smooth=False))
    found = running_away(likelihood, rough, sample, units)
    return rough if found.any() else peak, found


def running_away(likelihood: Likelihood, peak: Peak, sample: Samples, units: Floats) -> Mask:
    """The free parameters that can move far at no cost, or that stopped at the edge of what can be
    computed."""
    if peak.pole_gain:  # the likelihood beside one says nothing of a limit
        return np.zeros(len(peak.point), dtype=bool)
    ends, point = peak.route.ends, peak.point
    chart, sketch = ends or likelihood, sample.sketch()
    sizes, objective = _sizes(likelihood, peak, sketch, units), chart.objective(sample)
    if peak.route.smooth:
        return _flat_axes(objective, point, peak.route.frame, sizes, sample.n)

    def theta_at(points: Floats) -> Floats:
        return likelihood.theta(points) if ends is None else ends.theta(points, sample)

    probes = point + _BESIDE * np.vstack([np.diag(sizes), -np.diag(sizes)])
    theta = theta_at(probes)
    walls = np.isnan(likelihood.family.logpdf(sketch[None, len(sketch) // 2, None], theta))
    if not likelihood.family.may_have_gaps:  # then a zero inside the support is an overflow
        inside = likelihood.family.support(theta) * [-1, 1] > sketch[[0, -1]] * [-1, 1]
        walls[:, 0] |= inside.all(axis=1) & (objective(probes, np.arange(len(probes))) == -np.inf)
    far, values = _profiles(objective, point, sizes, sample.n)
    loss = (peak.value - values + pole_gain(likelihood, theta_at(far), sample, units)) * sample.n
    flat, level = loss < _FLAT, loss < _LEVEL
    if (level & ~flat).any():
        law = Law(likelihood.family.anchored(peak.theta, sketch), peak.theta)
        flat = level if nearest_limit(law) else flat
    return np.logical_or(*np.split(walls[:, 0] | flat, 2))


def _flat_axes(objective: Objective, point: Floats, frame: Floats, sizes: Floats, n: float) -> Mask:
    """At a smooth peak the frame already points along any ridge."""
    relative = np.abs(frame) / sizes[:, None]
    axes = (frame / relative.max(axis=0)).T * _FAR
    trials = np.vstack([point, point + axes, point - axes])
    value = objective(trials, np.arange(len(trials)))
    flat = (value[0] - value[1:].reshape(2, -1).max(axis=0)) * n < _FLAT
    return (relative[:, flat] > _ALONG_AXIS * relative[:, flat].max(axis=0)).any(axis=1)


def _profiles(
    objective: Objective, point: Floats, sizes: Floats, n: float
) -> tuple[Floats, Floats]:
    """The best point and its value with each parameter moved far up, then each moved far down."""
    count = len(point)
    moved = point + _FAR * np.vstack([np.diag(sizes), -np.diag(sizes)])
    if count == 1:
        return moved, objective(moved, np.arange(2))
    others = np.array([np.delete(np.arange(count), i % count) for i in range(2 * count)])

    def placed(offsets: Floats, rows: Indices) -> Floats:
        points = moved[rows]
        points[np.arange(len(rows))[:, None], others[rows]] += offsets * sizes[others[rows]]
        return points

    def profile(offsets: Floats, rows: Indices) -> Floats:
        return objective(placed(offsets, rows), rows)

    start = np.zeros((2 * count, count - 1))
    found = nelder_mead(profile, start, np.eye(count - 1) * _FAR, _LEVEL / 10 / n)
    near = np.flatnonzero(found.value > objective(point[None], np.arange(1)) - _STEEP / n)
    if len(near):
        closer = nelder_mead(
            lambda offsets, rows: profile(offsets, near[rows]), found.point[near],
            np.eye(count - 1) * _FAR / 10, _FLAT / 10 / n,
        )  # fmt: skip
        found.point[near], found.value[near] = closer.point, closer.value
    return placed(found.point, np.arange(2 * count)), found.value


def nearest_limit(law: Law) -> str | None:
    """The simple distribution, such as "a normal", that this one practically is."""
    if law.family.atoms:
        return None
    x = law.quantile(_P)
    if law.family.discrete:
        return _count_limit(law, x)
    misses = {}
    for standard, plain, logged in _LIMITS:
        for name, y, back in ((plain, x, np.positive), (logged, np.log(x), np.exp)):
            line = y[2] + (standard - standard[2]) * (y[-3] - y[2]) / (standard[-3] - standard[2])
            if np.isfinite(line).all():
                # A narrow lognormal is a normal too, and the simpler name is the more useful.
                miss = np.abs(law.tails(back(line))[0] - _P).max()
                misses[name] = miss + (name == logged) if miss < _SAME_LAW else np.inf
    best = min(misses, key=misses.__getitem__, default=None)
    return best if best and np.isfinite(misses[best]) else None


def _count_limit(law: Law, x: Floats) -> str | None:
    k = np.unique(np.rint(np.linspace(0, 2 * x[-1] + 10, _COUNT_POINTS)))
    below, above = law.tails(k)
    mean, top = float(above[:-1] @ np.diff(k)), law.support[1]
    candidates = {"a Poisson": stats.poisson.cdf(k, mean)}
    if np.isfinite(top):
        candidates["a binomial"] = stats.binom.cdf(k, top, mean / top)
    misses = {name: np.abs(cdf - below).max() for name, cdf in candidates.items()}
    close = [name for name, miss in misses.items() if miss < _SAME_LAW]
    return min(close, key=misses.__getitem__, default=None)
