"""SciPy's newer distribution objects, such as `stats.Normal(mu=0, sigma=1)`."""

import re
from typing import Any

import numpy as np

from .._base.errors import scipy_hushed
from .._base.types import Floats
from .base import Family, Parameter
from .discrete import DiscreteFamily

_SOUND_PMF = 1e-250  # above this the pmf has more digits than SciPy's logpmf
_LANDMARKS = np.array([0.001, 0.5, 0.999])  # quantiles that bracket the mass


def is_object(dist: Any) -> bool:
    return all(hasattr(dist, method) for method in ("icdf", "ccdf", "logpdf", "support"))


def object_family(dist: Any) -> tuple[Family, dict[str, float]]:
    """The family of this one distribution, and its parameters, which serve only for display."""
    ends = np.array(dist.support(), dtype=float)
    if ends.shape != (2,):
        raise ValueError(
            f"model must be one distribution, got an array of them: {dist}; for one in each row, "
            "pass lp.check a classic one, such as stats.norm(mu, sigma)"
        )
    if np.isnan(ends).any():
        raise ValueError(f"model has invalid parameters: {dist}; check their ranges")
    # A continuous one has a pmf too, so only its class tells.
    discrete = any(base.__name__ == "DiscreteDistribution" for base in type(dist).__mro__)
    family = DiscreteObject(dist) if discrete else ContinuousObject(dist)
    given = getattr(dist, "_original_parameters", {})
    values = {name: float(value) for name, value in given.items() if np.isfinite(value)}
    family.parameters = tuple(Parameter(name, descriptive=True) for name in values)
    return family, values


def _name_of(dist: Any) -> str:
    if hasattr(dist, "components"):
        return "mixture of " + " and ".join(map(_name_of, dist.components))
    text = " ".join(str(dist).split())
    return re.sub(r"\d+\.\d{6,}(?:e[-+]?\d+)?", lambda long: f"{float(long[0]):.6g}", text)


class ObjectMixin:
    """For a family of one distribution, which ignores theta."""

    def __init__(self, dist: Any) -> None:
        self.dist, self.name = dist, _name_of(dist)
        self.calls_user = True  # they cache without a lock, and may wrap users' functions

    def call(self, method: str, x: Floats, theta: Floats) -> Floats:
        with scipy_hushed():
            return getattr(self.dist, method)(x) + np.zeros((len(theta), 1))

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation."""
        with scipy_hushed():
            return float(self.dist.mean()), float(self.dist.standard_deviation())

    def support(self, theta: Floats) -> Floats:
        return np.tile(np.array(self.dist.support(), dtype=float), (len(theta), 1))


class ContinuousObject(ObjectMixin, Family):
    """A continuous one."""

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        return self.call("logpdf", x, theta)

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return self.call("cdf", x, theta)

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        return self.cdf(x, theta), self.call("ccdf", x, theta)

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        return self.call("iccdf" if upper else "icdf", p[None], row[None])[0]


class DiscreteObject(ObjectMixin, DiscreteFamily):
    """A discrete one."""

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        masses = self.call("pmf", x, theta)
        return np.where(masses > _SOUND_PMF, np.log(masses), self.call("logpmf", x, theta))

    def landmarks(self, row: Floats) -> Floats:
        return np.asarray(self.dist.icdf(_LANDMARKS), dtype=float)
