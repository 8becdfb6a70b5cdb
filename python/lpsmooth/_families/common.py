"""One distribution of any kind, as that of each of some rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats, Indices
from .by_row import RowLaw
from .moments import mean_and_variance


@dataclass(frozen=True)
class CommonLaw(RowLaw):
    """Its one argument numbers the rows."""

    law: Any = None

    @property
    def discrete(self) -> bool:
        return bool(self.law.family.discrete)

    @property
    def calls_user(self) -> bool:
        return bool(self.law.family.calls_user)

    @property
    def _ones(self) -> Floats:
        return np.ones(self.size)

    def support(self) -> tuple[Floats, Floats]:
        low, high = self.law.support
        return low * self._ones, high * self._ones

    def logpdf(self, y: Floats) -> Floats:
        return self.law.logpdf(y)

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        return self.law.tails_anywhere(y)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self.law.quantile(below, above)

    def moments(self) -> tuple[Floats, Floats] | None:
        mean, variance = mean_and_variance(self.law)
        return (
            (mean * self._ones, np.sqrt(variance) * self._ones) if np.isfinite(variance) else None
        )
