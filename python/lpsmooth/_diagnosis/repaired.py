"""The likelihood of rows whose normal scores have been repaired. An absent argument does nothing.

refit 0, 1, ...   move the scores as the model's own parameters would
shift, spread     u = (z - shift) / exp(spread)
the four shapes   a rising function of u is standard normal; u keeps its mean and variance
share, at, width  a share of the rows form a normal group of their own, in u
zeros, odds       a share of extra zeros; or a factor on the odds of a zero
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from .._base.types import Floats
from .._numerics.normal import log_mass, log_normal
from .._numerics.predictors import Values
from .scored import Scored

SHAPES = "bend", "lean", "power", "stretch"
LEAST_WIDTH = 0.04  # of a group, which could otherwise collapse onto rows that were pooled

_NODES, _CHANCES = hermite_e.hermegauss(16)


def _shaped(u: Floats, name: str, by: float, exact: bool) -> tuple[Floats, Floats | float]:
    """With the log of its slope at the rows' upper ends, if some are `exact` values.

    A positive `by` is for a right skew, or for heavier tails.
    """
    top = min(len(u) - 1, 1)
    sign, size = np.copysign(1.0, u), np.abs(u)
    if name == "bend":  # Yeo and Johnson's
        power, logs = 1 - sign * np.tanh(by), np.log1p(size)
        return sign * np.expm1(power * logs) / power, (power[top] - 1) * logs[top]
    if name == "stretch":  # Johnson's, whose `by` is a logarithm
        v = u * np.exp(by)
        return np.arcsinh(v) / np.exp(by), -np.log1p(v[top] ** 2) / 2 if exact else 0.0
    # Jones and Pewsey's sinh(power asinh(u) - lean), from the exponential of that asinh.
    root, power = np.sqrt(1 + size * size), np.exp(-by) if name == "power" else 1.0
    t = (
        (size + root) * (np.cosh(by) - sign * np.sinh(by))
        if name == "lean"
        else (size + root) ** power
    )
    slope = np.log(power * (t[top] + 1 / t[top]) / (2 * root[top])) if exact else 0.0
    return sign * (t - 1 / t) / 2, slope


def _unshaped(w: Floats, name: str, by: float) -> Floats:
    if name == "bend":
        power = 1 - np.sign(w) * np.tanh(by)
        return np.sign(w) * np.expm1(np.log1p(power * np.abs(w)) / power)
    if name == "stretch":
        return np.sinh(w * np.exp(by)) / np.exp(by)
    return np.sinh(np.arcsinh(w) + by if name == "lean" else np.arcsinh(w) * np.exp(by))


@lru_cache(64)
def _moments(shapes: tuple[tuple[str, float], ...]) -> tuple[float, float]:
    u, chances = _NODES, _CHANCES / _CHANCES.sum()
    for name, by in reversed(shapes):
        u = _unshaped(u, name, by)
    return chances @ u, np.sqrt(chances @ (u - chances @ u) ** 2)


def _logs(scored: Scored, w: Floats, slope: Floats) -> Floats:
    """Of each row, and then of its 0, if w is standard normal. `slope` is at the upper end."""
    wide = scored.wide
    own = log_mass(w[0], w[1]) if wide.any() else 0.0
    own = own if wide.all() else np.where(wide, own, log_normal(w[min(len(w) - 1, 1)]) + slope)
    return np.vstack([own, special.log_ndtr(w[2])]) if len(w) > 2 else np.atleast_2d(own)


def components(scored: Scored, values: Values) -> list[Floats]:
    """What the main distribution gives, and then what any group does."""
    hurdle = "odds" in values
    ends = slice(None) if hurdle else slice(2) if scored.wide.any() else slice(1, 2)
    z, stretch = scored.z[ends], np.ones(1)
    for k, tangent in enumerate(scored.tangents):
        z = z + values[f"refit {k}"] * tangent.z[ends]
        stretch = stretch + values[f"refit {k}"] * tangent.slope
    spread = values.get("spread", 0.0)
    w = u = (z - values.get("shift", 0.0)) * np.exp(-spread)
    slope = own = np.log(stretch) - spread
    if shapes := tuple((name, values[name].item()) for name in SHAPES if name in values):
        mean, sd = _moments(shapes)
        w, own = mean + sd * u, own + np.log(sd)
        for name, by in shapes:
            w, rise = _shaped(w, name, by, not scored.wide.all())
            own = own + rise
    if "share" not in values:
        return [_logs(scored, w, own)]
    width, share = LEAST_WIDTH + np.exp(values["width"]), values["share"]
    group = _logs(scored, (u - values["at"]) / width, slope - np.log(width))
    return [_logs(scored, w, own) + special.log_expit(-share), group + special.log_expit(share)]


def log_likelihoods(scored: Scored, values: Values) -> Floats:
    parts = components(scored, values)
    logs, *zero = np.logaddexp(*parts) if len(parts) > 1 else parts[0]
    if (odds := values.get("odds")) is not None:
        logs = logs + odds * scored.is_zero - np.log1p(np.expm1(odds) * np.exp(zero[0]))
    if (extra := values.get("zeros")) is not None:
        logs = logs + special.log_expit(-extra)
        logs = np.where(scored.is_zero, np.logaddexp(logs, special.log_expit(extra)), logs)
    return logs


def lean_of(values: Values) -> float:
    """Positive if the shapes make the upper tail the longer."""
    u = np.array([-2.0, 0.0, 2.0])
    for name in reversed([name for name in SHAPES if name in values]):
        u = _unshaped(u, name, values[name].item())
    return float(u @ [1, -2, 1])


def has_two_peaks(values: Values) -> bool:
    """Whether the group stands apart. One that does not is only another way to a skew."""
    at, width = values["at"].item(), LEAST_WIDTH + np.exp(values["width"].item())
    u = np.union1d(np.linspace(-4, 4, 161), at + width * np.linspace(-4, 4, 81))
    shapes = {name: values[name] for name in (*SHAPES, "share", "at", "width") if name in values}
    heights = log_likelihoods(Scored(np.array([u, u]), u, u, ()), shapes)
    return bool(np.sum((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])) > 1)
