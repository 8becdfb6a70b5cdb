"""What SciPy's continuous and discrete families have in common."""

from typing import Any

import numpy as np
from scipy import stats

from .._base.errors import scipy_hushed
from .._base.types import Floats, Mask
from .base import Parameter
from .hooks import with_array_hooks
from .steady import steady

# Each evaluation of these is a numerical integral or a long sum; refits would take days.
_TOO_SLOW_TO_FIT = ("levy_stable", "studentized_range", "ksone", "kstwo")
_NUDGED_INFINITY = 1e300  # SciPy gives an open infinite end as the largest float


def scipy_name(dist: Any) -> str | None:
    """The name of one of SciPy's own families. A user's subclass has none, whatever its `name`."""
    own: Any = getattr(stats, dist.name, None)
    return dist.name if type(dist) is type(own) and (dist.a, dist.b) == (own.a, own.b) else None


class ClassicMixin:
    """For a family that wraps an `rv_continuous` or an `rv_discrete`."""

    def wrap(self, dist: Any) -> tuple[Parameter, ...]:
        """Take on `dist`, and return its shape parameters."""
        self.calls_user = not type(dist).__module__.startswith("scipy.")
        self.dist = with_array_hooks(dist) if self.calls_user else dist
        self.scipy_name = scipy_name(dist)
        self.may_have_gaps = self.scipy_name is None
        self.too_slow_to_fit = self.scipy_name in _TOO_SLOW_TO_FIT
        self.name = type(dist).__name__ if dist.name == "Distribution" else dist.name
        names = [name.strip() for name in dist.shapes.split(",")] if dist.shapes else []
        try:  # SciPy has no public account of the shapes' ranges
            known = {info.name: info for info in dist._shape_info()}
        except AttributeError:
            known = {}
        return tuple(
            Parameter(name, *_domain(known[name]), integer=bool(known[name].integrality))
            if name in known
            else Parameter(name)
            for name in names
        )

    def support(self, theta: Floats) -> Floats:
        # SciPy's documented hooks for subclasses, without the cost of its argument parsing.
        shapes, (loc, *rest) = theta.T[: self.dist.numargs], theta.T[self.dist.numargs :]
        scale = rest[0] if rest else 1.0
        ends = np.empty((len(theta), 2))
        low, high = self.dist._get_support(*shapes)
        ends[:, 0], ends[:, 1] = loc + scale * low, loc + scale * high
        with scipy_hushed():
            allowed = self.dist._argcheck(*shapes)
        ends[np.logical_not(np.logical_and(allowed, scale > 0))] = np.nan
        return ends

    def valid(self, theta: Floats) -> Mask:
        return ~np.isnan(self.support(theta)[:, 0]) & np.isfinite(
            theta[:, self.dist.numargs :]
        ).all(axis=1)

    def call(self, method: str, x: Floats, theta: Floats) -> Floats:
        """A method of the distribution for a block of parameters."""
        function = getattr(steady(self.dist), method)
        try:
            with scipy_hushed():
                if len(theta) == 1:
                    return np.asarray(function(x.ravel(), *theta[0]), dtype=float).reshape(x.shape)
                return np.asarray(function(x, *theta.T[:, :, None]), dtype=float)
        except (ArithmeticError, ValueError, RuntimeError, IndexError):
            # Some raise at extreme parameters, and a few cannot broadcast them.
            if len(theta) == 1:
                return np.full(x.shape, np.nan)
        rows = range(len(theta))
        return np.vstack([self.call(method, x[[i % len(x)]], theta[[i]]) for i in rows])


def _domain(info: Any) -> tuple[float, float]:
    """SciPy nudges an open end by one rounding step; this puts it back."""
    low, high = (
        float(np.sign(end) * np.inf if abs(end) > _NUDGED_INFINITY else np.round(end, 12))
        for end in info.domain
    )
    return low, high


def interior_point(parameter: Parameter, typical: float = 1.5) -> float:
    """Some value well inside a parameter's range."""
    if np.isfinite(parameter.low) and np.isfinite(parameter.high):
        return (parameter.low + parameter.high) / 2
    if np.isfinite(parameter.high):
        return parameter.high - typical
    return parameter.low + typical if np.isfinite(parameter.low) else typical / 10
