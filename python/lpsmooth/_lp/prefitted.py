"""Noticing a fully specified model whose parameters came from the data that it is tested on."""

import re
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from .._base.types import Floats
from .._data.samples import Samples
from .._families.base import Law
from .._families.scipy_objects import ContinuousObject, ObjectMixin

_FEWEST, _MOST = 5, 1_000_000  # observations: below, chance is too kind; above, this is too slow
_STEP = 1e-4  # relative, for the likelihood's slope and curvature
# In standard errors from the peak, along one direction and along two. Each is met by chance about
# once in ten thousand samples.
_ONE_AT_PEAK, _TWO_AT_PEAK = 1e-4, 0.014
_SAME_MOMENT = 1e-6  # in standard deviations
_ROUND_DENOMINATOR = 20  # halves, tenths and twentieths are what people type
_ROUNDING = 1e-12  # relative, in a number typed as a fraction


def looks_fitted(law: Law, sample: Samples) -> bool:
    """Whether the model suits the data better than chance would ever make it."""
    family, values = law.family, sample.values[0]
    if family.kernel == "norm" and _has_moments(values, *law.theta):
        return True
    if sample.n < _FEWEST or len(values) > _MOST:
        return False
    if isinstance(family, ObjectMixin):  # its parameters cannot be varied
        mean, sd = family.moments()
        if _has_moments(values, mean, sd):
            return True
        written = re.findall(r"\d+\.\d+(?:e[-+]?\d+)?", str(family.dist))
        if all(_is_round(float(number)) for number in written):
            return False
        rebuilt = [_along_own(family, law, name, sample) for name in family.names]
        moved = _along_transformations(law, sample) or [_from_mean(mean, sample)]
        distances = min(rebuilt, moved, key=_nearness)
    else:
        suspects = [i for i, value in enumerate(law.theta) if not _is_round(value)]
        distances = [_along_parameter(law, i, sample) for i in suspects]
    if not distances:
        return False
    if len(values) and np.isin(values[[0, -1]], law.support).any():
        return True  # an end of the support was set to an extreme of the data
    return _nearness(distances) < 1


def _nearness(distances: list[float]) -> float:
    """Under 1 if the distances from the peak are too small for chance."""
    nearest = np.sort([*distances, np.inf, np.inf])
    return float(min(nearest[0] / _ONE_AT_PEAK, np.hypot(*nearest[:2]) / _TWO_AT_PEAK))


def _is_round(value: float) -> bool:
    """Whether someone might have written the number down without looking at the data."""
    if np.isinf(value):
        return True
    return abs(Fraction(value).limit_denominator(_ROUND_DENOMINATOR) - value) <= _ROUNDING * abs(
        value
    )


def _has_moments(values: Floats, mean: float, sd: float) -> bool:
    if len(values) < 3 or not abs(values.mean() - mean) <= _SAME_MOMENT * sd:
        return False
    return any(abs(values.std(ddof=ddof) / sd - 1) < _SAME_MOMENT for ddof in (0, 1))


def _from_peak(values: Iterable[float], n: float) -> float:
    """In standard errors, from three equally spaced mean log-likelihoods."""
    behind, here, ahead = values
    curvature = 2 * here - ahead - behind
    if not 0 < curvature < np.inf:
        return np.inf
    return float(abs(ahead - behind) / 2 * np.sqrt(n / curvature))


def _along_parameter(law: Law, index: int, sample: Samples) -> float:
    name = law.family.names[index]
    unit = dict(zip(law.family.names, law.theta, strict=True)).get("scale", 1.0)
    theta = np.tile(law.theta, (3, 1))
    theta[:, index] += np.array([-_STEP, 0.0, _STEP]) * (unit if name == "loc" else theta[0, index])
    return _from_peak(sample.log_likelihood(law.family, theta), sample.n)


def _along_own(family: ObjectMixin, law: Law, name: str, sample: Samples) -> float:
    """Along one parameter of an object, if its class can make it again with another value."""
    values = dict(zip(law.family.names, law.theta.tolist(), strict=True))
    if law.family.discrete or _is_round(values[name]):
        return np.inf
    try:
        varied = [
            ContinuousObject(type(family.dist)(**{**values, name: values[name] * (1 + step)}))
            for step in (-_STEP, 0.0, _STEP)
        ]
    except (TypeError, ValueError):
        return np.inf
    return _from_peak((sample.log_likelihood(one, law.theta[None])[0] for one in varied), sample.n)


def _along_transformations(law: Law, sample: Samples) -> list[float]:
    """Move the data in place of the parameters: shift and stretch them, or their logarithms."""
    x, (low, high) = sample.values[0], law.support
    if len(sample.low):
        return []
    logged = bool(np.isfinite(low) and np.isinf(high))
    y = np.log(x - low) if logged else x
    centre, spread = np.median(y), np.subtract(*np.quantile(y, [0.75, 0.25]))

    def likelihood(shift: float, stretch: float) -> float:
        moved = y + shift * spread + stretch * (y - centre)
        jacobian = np.log1p(stretch) + (moved - y if logged else 0.0)
        return float(np.mean(law.logpdf(low + np.exp(moved) if logged else moved) + jacobian))

    steps = (-_STEP, 0.0, _STEP)
    return [
        _from_peak((likelihood(step, 0.0) for step in steps), sample.n),
        _from_peak((likelihood(0.0, step) for step in steps), sample.n),
    ]


def _from_mean(expected: float, sample: Samples) -> float:
    """How far the sample's mean is from the model's, in standard errors."""
    x = np.append(sample.values[0], sample.high)
    weights = np.append(np.ones(sample.values.shape[1]), sample.counts[0])
    mean = np.average(x, weights=weights)
    error = np.sqrt(np.average((x - mean) ** 2, weights=weights) / sample.n)
    return float(np.nan_to_num(abs(mean - expected) / error, nan=np.inf))
