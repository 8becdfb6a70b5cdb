"""What the check of a model with a distribution for each row keeps."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.findings import Region
from ..._core.run import Problem
from ..._data.rows import Rows
from ..._diagnosis.distance import Misplaced
from ..._diagnosis.remedies import Tried, brief, verdict_on
from ..._diagnosis.repairs import base_of
from ..._report.text import listed
from ..checked import Checked, Fit
from .accuracy import misplaced
from .changes import Alongs
from .covariates import Covariate, as_covariate
from .curve import Curve
from .findings import find
from .remedies import tried_on
from .state import RowState
from .subject import RowSubject


@dataclass(frozen=True, eq=False)
class RowsChecked(Checked):
    """`again` checks other rows."""

    given: Rows  # as they were fitted
    state: RowState  # as they are tested
    again: Callable[[Rows], Problem[Any, Any]]
    curve: Curve

    @property
    def rows(self) -> Rows:
        return self.state.rows

    @property
    @abstractmethod
    def as_fitted(self) -> RowState:
        """The rows that have residuals."""

    @property
    @abstractmethod
    def n_fitted(self) -> int:
        """The parameters that the test allows for."""

    @property
    @abstractmethod
    def sharpness(self) -> float:
        """The share of a change of spread that survives averaging over the rows' intervals."""

    @property
    @abstractmethod
    def subject(self) -> RowSubject: ...

    @property
    @abstractmethod
    def refittable(self) -> Rows:
        """The rows that changes are tried on: all, or a sample of very many."""

    @property
    def fit(self) -> Fit:
        return Fit(self.given.name, len(self.given), dict(self.given.params))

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
        rows = self.as_fitted.rows
        once = np.unique(rows.places, return_index=True)[1]
        index = rows.labels[rows.places[once]] if rows.indexed else None
        return self.as_fitted.seen.intervals.take(once).hermite(1)[:, 0], index

    @property
    def alongs(self) -> Alongs:
        along = [one.repair for one in self.steps if one.repair.along]
        return {one.kind: self.subject.covariates[one.along] for one in along}

    def _asides(self) -> list[tuple[str, Indices]]:
        """What may be left out: its name, and its rows' places."""
        if not (far := list(base_of(step.repair for step in self.steps).without)):
            return []
        places = np.unique(self.rows.places[self.subject.some[far]])
        names = [str(self.rows.labels[place]) for place in places]
        words = f"row{'s' if names[1:] else ''} {listed(names)}"
        return [(words if len(names) < 4 else "the outlying rows", places)]

    def _tried(self) -> list[Tried]:
        rows, plan, alongs = self.refittable, brief(self.plan), Alongs()
        for kind, one in self.alongs.items():
            named = one.name in rows.terms
            alongs[kind] = as_covariate(one.name, rows) if named else RowState(rows).fitted
        return tried_on(
            rows, lambda new: verdict_on(self.again(new), plan), self.kinds, alongs, self._asides()
        )

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        return find(self.state.seen.intervals, self.plan.alpha) if self.verdict.rejected else ()

    @cached_property
    def log_likelihood(self) -> float:
        return self.given.log_likelihood()
