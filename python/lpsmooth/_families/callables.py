"""Calling users' functions, however they were written."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.types import Floats
from .._base.validation import as_numbers, shown

_OTHER_ROW = 1e-6  # a relative change that leaves parameters valid, yet shows in the values
_SAME_VALUES = 1e-12  # vector and scalar code may round differently
_LARGEST_WHOLE = 1e6  # whole-number arithmetic, such as a factorial, would never finish beyond this


@dataclass(frozen=True)
class Formula:
    """`function(x, **params)`, with what a trial has shown about the arguments it takes."""

    label: str
    function: Callable[..., Any]
    names: Sequence[str] = ()
    style: str = ""  # "floats" or "integers" for arrays; "float" or "integer" for one at a time
    broadcasts: bool = False  # over a column of values for each parameter

    def tried(self, x: Floats, row: Floats, whole: bool = False) -> "Formula":
        """Find the fastest way of calling it that works on the points x."""
        if self.style:
            return self
        x = x[np.linspace(0, len(x) - 1, 5).astype(int)]
        first_error: Exception | None = None
        for style in ("floats", "integers", "integer", "float") if whole else ("floats", "float"):
            trial = replace(self, style=style)
            try:
                values = trial._one(x, row)
            except Exception as error:
                first_error = first_error or error
                continue
            return replace(trial, broadcasts=trial._can_broadcast(x, row, values))
        arguments = "".join(f", {name}=..." for name in self.names)
        raise TypeError(
            f"{self.label}(x{arguments}) failed at x = {shown(x[0])}, on an array and on a single "
            f"number: {first_error}. It must return one number for each x, and start must name "
            "each of its parameters"
        ) from first_error

    def _can_broadcast(self, x: Floats, row: Floats, values: Floats) -> bool:
        if self.style != "floats" or not self.names:
            return False
        theta = np.array([row, row * (1 + _OTHER_ROW), row])
        try:
            together = self._block(np.array([x, x, x[::-1]]), theta)
            shared = self._block(x[None], theta)
            apart = [values, self._one(x, theta[1]), values[::-1]]
        except Exception:
            return False
        return bool(
            np.allclose(together, apart, rtol=_SAME_VALUES, atol=0)
            and np.allclose(shared[:2], apart[:2], rtol=_SAME_VALUES, atol=0)
        )

    def _block(self, x: Floats, theta: Floats) -> Floats:
        columns = {name: theta[:, [i]] for i, name in enumerate(self.names)}
        values = np.asarray(self.function(x.copy(), **columns), dtype=float)
        return np.broadcast_to(values, (len(theta), x.shape[1]))

    def _one(self, x: Floats, row: Floats) -> Floats:
        params = dict(zip(self.names, row.tolist(), strict=True))
        if self.style in ("float", "integer"):
            kind = float if self.style == "float" else int
            return np.array([self._at(kind(point), params) for point in x], dtype=float)
        values = np.asarray(
            self.function(x.astype(float if self.style == "floats" else np.int64), **params)
        )
        if values.shape != x.shape or values.dtype.kind not in "biuf":
            raise TypeError(f"it returned {shown(values)} for {len(x)} points")
        return values.astype(float, copy=False)

    def _at(self, point: float, params: dict[str, float]) -> float:
        if self.style == "integer" and abs(point) > _LARGEST_WHOLE:
            point = float(point)
        try:
            return float(self.function(point, **params))
        except (ArithmeticError, ValueError):  # the math module raises where NumPy gives NaN
            return np.nan
        except TypeError:
            if abs(point) > _LARGEST_WHOLE:
                return np.nan
            raise

    def __call__(self, x: Floats, theta: Floats) -> Floats:
        if not x.size:
            return np.zeros((len(theta), 0))
        if self.broadcasts and len(theta) > 1:
            return self._block(x, theta)
        rows = np.broadcast_to(x, (len(theta), x.shape[1]))
        return np.array([self._guarded(*pair) for pair in zip(rows, theta, strict=True)])

    def _guarded(self, x: Floats, row: Floats) -> Floats:
        try:
            return self._one(x, row)
        except (ArithmeticError, ValueError):
            if not self.names:
                raise
            return np.full(len(x), np.nan)  # an optimiser's trial parameters


def call_sampler(
    sampler: Callable[..., Any], size: int, rng: np.random.Generator, params: dict[str, float]
) -> Floats:
    """`sampler(size, **params)`, passing `rng` or `random_state` if it has such an argument."""
    try:
        accepted = list(inspect.signature(sampler).parameters)
    except (TypeError, ValueError):
        accepted = []
    named: dict[str, Any] = {name: rng for name in ("rng", "random_state") if name in accepted}
    if "size" in accepted:
        draws = sampler(size=size, **named, **params)
    elif accepted[:1] == ["rng"]:
        draws = sampler(rng, size, **params)
    else:
        draws = sampler(size, **named, **params)
    values = as_numbers("the sampler's result", np.atleast_1d(draws))
    if len(values) != size:
        raise ValueError(f"sampler must return the {size:,} values asked for, got {len(values):,}")
    return values
