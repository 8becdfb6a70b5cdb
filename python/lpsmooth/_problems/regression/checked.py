"""What the check of a regression keeps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Floats
from ..._core.findings import Region
from ..._core.run import Problem
from ..._data.rows import Rows
from ..._diagnosis.distance import Misplaced
from ..._diagnosis.remedies import Tried, brief, verdict_on
from ..._diagnosis.repairs import base_of
from ..._diagnosis.results import Errors
from ..checked import Checked, Fit
from .accuracy import misplaced
from .changes import Alongs
from .covariates import Covariate, as_covariate
from .curve import Curve
from .findings import find
from .projection import Sums
from .recording import as_recorded
from .remedies import tried_on
from .shapes import LEGENDRE
from .state import RowState
from .subject import RowSubject, sampled


@dataclass(frozen=True, eq=False)
class RowChecked(Checked):
    """`again` checks other rows."""

    given: Rows  # as they were fitted
    state: RowState  # as they are tested
    again: Callable[[Rows], Problem[Any, Any]]
    sums: Sums
    curve: Curve
    n_fitted: int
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
    def widens(self) -> bool:
        """Whether a test along a covariate must allow for a misfit that is the same everywhere."""
        return self.verdict.pvalue <= self.plan.alpha and not self.state.binary

    @cached_property
    def as_fitted(self) -> RowState:
        """Every row, and none of them studentised."""
        plain = self.rows.leverages is None and len(self.rows) == len(self.given)
        return self.state if plain else RowState(as_recorded(self.given))

    @cached_property
    def misplaced(self) -> Misplaced:
        return misplaced(self.state, self.state.fitted)

    @property
    def distances(self) -> list[Misplaced]:
        found, own = [self.misplaced], self.followed
        if own is not self.state.fitted:
            cells = f"with the rows grouped by {own.name}"
            other = replace(misplaced(self.state, own), resolution=cells)
            found += [other] if other.estimate > self.misplaced.interval(0.95)[1] else []
        return found

    @property
    def followed(self) -> Covariate:
        """What the first trend follows, or else the fitted values."""
        return next(iter(self.alongs.values()), self.state.fitted)

    @property
    def residuals(self) -> tuple[Floats, Any]:
        rows = self.given
        once = np.unique(rows.places, return_index=True)[1]
        index = rows.labels[rows.places[once]] if rows.indexed else None
        return self.as_fitted.seen.intervals.take(once).hermite(1)[:, 0], index

    @cached_property
    def subject(self) -> RowSubject:
        return RowSubject(self.state)

    @property
    def alongs(self) -> Alongs:
        along = [one.repair for one in self.steps if one.repair.along]
        return {one.kind: self.subject.covariates[one.along] for one in along}

    def _tried(self) -> list[Tried]:
        rows, plan, alongs = self.given.take(sampled(self.as_fitted)), brief(self.plan), Alongs()
        for kind, one in self.alongs.items():
            named = one.name in rows.terms
            alongs[kind] = as_covariate(one.name, rows) if named else RowState(rows).fitted
        far = self.subject.some[list(base_of(step.repair for step in self.steps).without)]
        places = np.unique(self.rows.places[far])
        return tried_on(
            rows, lambda new: verdict_on(self.again(new), plan), self.kinds, alongs, places
        )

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
