"""What the check of a regression keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats
from ..._core.findings import Region
from ..._core.plan import Plan
from ..._data.rows import Rows
from ..._diagnosis.results import Errors
from ..checked import Checked, Fit
from .along import Trend
from .curve import Curve
from .findings import find
from .projection import Sums
from .shapes import (
    LEGENDRE,
)
from .state import RowState


@dataclass(frozen=True, eq=False)
class RowChecked(Checked):
    """The plan is kept for `along`."""

    given: Rows  # as they were fitted
    state: RowState  # as they are tested
    plan: Plan
    sums: Sums  # without the points' terms
    trend: Trend  # along the fitted values
    curve: Curve
    n_fitted: int
    spare: int  # the degrees of freedom of the tested rows
    root: Floats  # of the parameters' covariance, by the expected information

    @property
    def rows(self) -> Rows:
        return self.state.rows

    @property
    def fit(self) -> Fit:
        return Fit(self.given.name, len(self.given), dict(self.given.params))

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

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.curve.u, 1 - self.curve.half_width, 1 + self.curve.half_width

    @property
    def density(self) -> Floats:
        return self.curve.density

    @property
    def distance(self) -> float:
        return self.curve.distance

    @property
    def n_parameters(self) -> int:
        """With those on a boundary, which the test takes as fixed."""
        return self.n_fitted + self.given.n_idle

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        return find(self.state.seen.intervals, self.plan.alpha) if self.verdict.rejected else ()

    @cached_property
    def log_likelihood(self) -> float:
        return self.given.log_likelihood()

    @property
    def sharpness(self) -> float:
        """The share of a change of spread that survives averaging over the rows' intervals."""
        return float(self.sums.unfitted[LEGENDRE[1]] / len(self.rows))
