"""Making the hooks of a user's SciPy subclass take arrays, however they were written.

SciPy lets `_argcheck` say `a > 0 and b > 0`, and `_pdf` say `if x < 1`, as long as it is given one
value at a time. Fits pass whole blocks.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

_HOOKS = (
    *("_argcheck", "_get_support", "_pdf", "_logpdf", "_pmf", "_logpmf"),
    *("_cdf", "_logcdf", "_sf", "_logsf", "_ppf", "_isf"),
)


def with_array_hooks(dist: Any) -> Any:
    """A copy of `dist` whose own hooks broadcast their arguments."""
    base = stats.rv_discrete if isinstance(dist, stats.rv_discrete) else stats.rv_continuous
    twin = copy.copy(dist)
    for name in _HOOKS:
        if getattr(type(dist), name, None) is not getattr(base, name, None):
            setattr(twin, name, _ArrayHook(dist, name))
    return twin


@dataclass(frozen=True)
class _ArrayHook:
    """One hook: called on whole arrays if that works, and otherwise on each element."""

    dist: Any
    name: str

    def __call__(self, *arguments: Any) -> Any:
        hook, shape = getattr(self.dist, self.name), np.broadcast_shapes(*map(np.shape, arguments))
        try:
            whole = hook(*arguments)
            # A single answer for many values comes from a reduction, as in np.all(a > 0).
            if self.name == "_get_support" or np.size(whole) == np.prod(shape):
                return whole
        except (TypeError, ValueError, ArithmeticError, DeprecationWarning):
            pass  # a fault that is not about arrays comes back below
        columns = [column.ravel() for column in np.broadcast_arrays(*arguments)]
        found = np.array([self._at(hook, point) for point in zip(*columns, strict=True)], float)
        if self.name == "_get_support":
            return tuple(end.reshape(shape) for end in found.reshape(-1, 2).T)
        return found.reshape(shape) > 0 if self.name == "_argcheck" else found.reshape(shape)

    def _at(self, hook: Any, point: tuple[Any, ...]) -> Any:
        try:
            return hook(*point)
        except (ArithmeticError, ValueError):  # the math module raises where NumPy gives NaN
            return (np.nan, np.nan) if self.name == "_get_support" else np.nan
