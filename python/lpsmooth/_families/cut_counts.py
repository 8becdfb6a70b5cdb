"""Counts that lie above a cut, for each row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.types import Floats
from .by_row import ZERO_PROB, RowLaw

_LEAST_TAIL = 1e-15  # that SciPy's count quantiles resolve


@dataclass(frozen=True)
class TruncatedLaw(RowLaw):
    """A family of counts, given that they exceed `cut`. With a chance of zeros, it is a hurdle."""

    cut: int = 0

    def _whole(self, method: str, *x: Any) -> Any:
        return super()._call(method, *x)

    @cached_property
    def _lost(self) -> Floats:
        """The probability of each value that was cut off, a row each."""
        return np.array([self._whole("pmf", k) for k in range(self.cut + 1)])

    @cached_property
    def _kept(self) -> Floats:
        if self.cut == 0:
            return -np.expm1(self._whole("logpmf", 0))
        return 1 - self._lost.sum(axis=0) if self._lacks("_cdf") else self._whole("sf", self.cut)

    def _call(self, method: str, *x: Floats) -> Any:
        if method == "support":
            low, high = self._whole(method)
            return low + (0 if ZERO_PROB in self.args else self.cut + 1), high
        if method == "stats":
            return self._stats()
        if method in ("ppf", "isf"):
            tail = (1 - x[0] if method == "ppf" else x[0]) * self._kept
            found = np.maximum(self._whole("isf", np.maximum(tail, _LEAST_TAIL)), self.cut + 1)
            return np.where(tail < self._kept, found, self.cut)
        if method in ("logpmf", "pmf"):
            logs = np.where(
                x[0] > self.cut, self._whole("logpmf", *x) - np.log(self._kept), -np.inf
            )
            return logs if method == "logpmf" else np.exp(logs)
        above = np.where(x[0] > self.cut, np.minimum(self._whole("sf", *x) / self._kept, 1.0), 1.0)
        if method == "sf":
            return above
        below = np.maximum(self._whole("cdf", *x) - self._lost.sum(axis=0), 0.0) / self._kept
        return np.where((self._kept > 0.5) & (x[0] > self.cut), below, 1 - above)

    def _stats(self) -> tuple[Floats, Floats]:
        (mean, variance), k = self._whole("stats"), np.arange(self.cut + 1.0)
        own = (mean - k @ self._lost) / self._kept
        return own, np.maximum((variance + mean**2 - k**2 @ self._lost) / self._kept - own**2, 0.0)
