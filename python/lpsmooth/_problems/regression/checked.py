"""What the check of a regression keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats
from ..._data.rows import Rows
from ..._diagnosis.results import Errors
from ..by_row.checked import RowsChecked
from ..by_row.components import Sums
from ..by_row.recording import as_recorded
from ..by_row.state import RowState
from ..by_row.subject import RowSubject, sampled
from .shapes import LEGENDRE


@dataclass(frozen=True, eq=False)
class RegressionChecked(RowsChecked):
    sums: Sums
    root: Floats  # of the parameters' covariance, by the expected information

    @property
    def n_fitted(self) -> int:
        return self.root.shape[1]

    @property
    def n_parameters(self) -> int:
        """With those on a boundary, which the test takes as fixed."""
        return self.n_fitted + self.given.n_idle

    @property
    def errors(self) -> Errors:
        if self.given.errors is not None:
            return dict(self.given.errors)
        errors = np.nan_to_num(np.sqrt(self.covariance.diagonal())).tolist()
        return {name: e or None for name, e in zip(self.given.params, errors, strict=False)}

    @property
    def covariance(self) -> Floats:
        """NaN unless every parameter is identified."""
        return self.root @ self.root.T * (1.0 if self.n_fitted == len(self.root) else np.nan)

    @cached_property
    def as_fitted(self) -> RowState:
        """Every row, and none of them studentised."""
        plain = self.rows.leverages is None and len(self.rows) == len(self.given)
        return self.state if plain else RowState(as_recorded(self.given))

    @property
    def sharpness(self) -> float:
        return float(self.sums.unfitted[LEGENDRE[1]] / len(self.rows))

    @cached_property
    def subject(self) -> RowSubject:
        return RowSubject(self.state)

    @cached_property
    def refittable(self) -> Rows:
        return self.given.take(sampled(self.as_fitted))
