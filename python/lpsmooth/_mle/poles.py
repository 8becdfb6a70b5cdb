"""Poles inside the support that move with the parameters, as dgamma's does for a shape below 1.

The likelihood is infinite wherever such a pole meets an observation. A search comes to rest within
rounding of one, so the value that it reports there means nothing.
"""

import numpy as np

from .._base.types import Floats, Mask
from .._data.samples import Samples
from .likelihood import Likelihood

_DISTANCES = np.array([1e-8, 1e-6, 1e-4])  # from an observation, in mean distances to the others
# Over those two steps the log density rises alike at a pole, and by less and less at a cusp.
_LEAST_RISE, _UNABATED = 1e-3, 0.9
_RESOLVED = 100  # floats, at least, within the nearest distance
_NUDGE = 1e-2  # in a coordinate's units


def _around(likelihood: Likelihood, theta: Floats, x: Floats, distances: Floats) -> Floats:
    """The log density at each distance from x, averaged over the two sides."""
    logpdf = likelihood.family.logpdf
    return (logpdf(x - distances, theta) + logpdf(x + distances, theta)) / 2


def _is_pole(likelihood: Likelihood, theta: Floats, x: Floats, spread: Floats) -> Mask:
    spread = np.maximum(spread, _RESOLVED * np.spacing(np.abs(x)) / _DISTANCES[0])
    near, far = -np.diff(_around(likelihood, theta, x, spread * _DISTANCES), axis=1).T
    return (far > _LEAST_RISE) & (near > _UNABATED * far)


def pole_gain(likelihood: Likelihood, theta: Floats, samples: Samples, units: Floats) -> Floats:
    """What each row's mean log-likelihood owes to a moving pole on an observation, or else 0.

    It is measured from the density that the observation would have at a typical distance.
    """
    gain, family = np.zeros(len(theta)), likelihood.family
    rows = np.flatnonzero(np.isfinite(theta[:, likelihood.free]).all(axis=1) & family.valid(theta))
    if family.discrete or not samples.values.shape[1] or not len(rows):
        return gain
    theta, some = theta[rows], samples.take(rows)
    values = np.broadcast_to(some.values, (len(rows), some.values.shape[1]))
    seen = np.True_ if some.present is None else some.present
    logs = np.where(seen, family.logpdf(values, theta), -np.inf)
    x = np.take_along_axis(values, logs.argmax(axis=1)[:, None], axis=1)
    spread = np.where(seen, np.abs(values - x), 0.0).mean(axis=1, keepdims=True)
    for i in np.flatnonzero(_is_pole(likelihood, theta, x, spread)):
        nudged = likelihood.theta(likelihood.points(theta[[i]]) + _NUDGE * np.diag(units))
        nudged = nudged[family.valid(nudged)]
        if len(nudged) and not _is_pole(likelihood, nudged, x[[i]], spread[[i]]).all():
            typical = _around(likelihood, theta[[i]], x[[i]], spread[[i]] / samples.n).item()
            tied = np.count_nonzero((values[i] == x[i]) & (logs[i] > -np.inf))
            gain[rows[i]] = tied * (logs[i].max() - typical) / samples.n
    return gain
