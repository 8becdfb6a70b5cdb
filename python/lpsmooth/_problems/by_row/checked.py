"""What the check of a model with a distribution for each row keeps."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Floats, Indices
from ..._base.validation import label_text
from ..._core.findings import Region
from ..._core.run import Problem
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.distance import Misplaced
from ..._diagnosis.remedies import Tried, brief, passes, verdict_on
from ..._diagnosis.repairs import LEFT_OVER, Search, Step, base_of
from ..._diagnosis.results import Departure
from ..._report.text import listed
from ..checked import Checked, Fit
from .accuracy import misplaced
from .breaches import Breach, breaches
from .changes import Alongs
from .corrected import Corrector
from .covariates import Covariate, as_covariate
from .curve import Curve
from .findings import find
from .remedies import Workshop, tried_on, tried_recalibration, tried_rivals
from .serial import Dependence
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
    def used(self) -> Indices:
        """The places of the rows that have residuals."""
        return np.unique(self.as_fitted.rows.places)

    @property
    def breaches(self) -> list[Breach]:
        return breaches(self.as_fitted)

    @property
    def widens(self) -> bool:
        """Whether a test along a covariate must allow for a misfit that is the same everywhere."""
        return self.verdict.pvalue <= self.plan.alpha and not self.state.binary

    @cached_property
    def misplaced(self) -> Misplaced:
        return misplaced(self.state, self.state.axis)

    @property
    def distances(self) -> list[Misplaced]:
        found, own = [self.misplaced], self.followed
        if own is not self.state.axis:
            cells = f"with the rows grouped by {own.name}"
            other = replace(misplaced(self.state, own), resolution=cells)
            found += [other] if other.estimate > self.misplaced.interval(0.95)[1] else []
        return found

    @property
    def followed(self) -> Covariate:
        """What the first trend follows, or else what the verdict looks along."""
        return next(iter(self.alongs.values()), self.state.axis)

    @cached_property
    def _dependent(self) -> list[Dependence]:
        """Those that are clear, or else the one that the verdict rests on."""
        found = self.state.dependences if self.verdict.rejected else []
        rests = {"level": 0, "season": 0, "size": 1}.get(self.verdict.evidence.strongest)
        return [one for one in found if one.clear] or (
            [] if rests is None else found[rests : rests + 1]
        )

    @cached_property
    def steps(self) -> list[Step]:
        return Search(self.subject).run(insist=not self._dependent) if self.verdict.rejected else []

    @property
    def _worth(self) -> float:
        return len(self.subject.some) / self.state.inflation

    @cached_property
    def dependences(self) -> list[Dependence]:
        """Without any that is slight beside another departure."""
        gains = [one.gain(self._worth) for one in self._dependent]
        least = LEFT_OVER * max([0.0, *gains, *(step.gain for step in self.steps)])
        return [one for one, gain in zip(self._dependent, gains, strict=True) if gain >= least]

    def _departures(self) -> list[Departure]:
        found, n = super()._departures(), self._worth
        for one in sorted(self.dependences, key=lambda one: one.gain(n)):
            found.insert(sum(step.gain > one.gain(n) for step in self.steps), one.departure)
        return found

    @cached_property
    def corrector(self) -> Corrector:
        return Corrector(self.as_fitted, self.state.inflation, bool(self.verdict.rejected))

    @property
    def residuals(self) -> tuple[Floats, Any]:
        rows = self.as_fitted.rows
        once = np.unique(rows.places, return_index=True)[1]
        index = rows.labels[rows.places[once]] if rows.indexed else None
        return self.as_fitted.placed.take(once).hermite(1)[:, 0], index

    @property
    def alongs(self) -> Alongs:
        along = [one.repair for one in self.steps if one.repair.along]
        return {one.kind: self.subject.covariates[one.along] for one in along}

    def _asides(self) -> list[tuple[str, Indices]]:
        """What may be left out: its name, and its rows' places."""
        if not (far := list(base_of(step.repair for step in self.steps).without)):
            return []
        places = np.unique(self.rows.places[self.subject.some[far]])
        names = [label_text(self.rows.labels[place]) for place in places]
        words = f"row{'s' if names[1:] else ''} {listed(names)}"
        return [(words if len(names) < 4 else "the outlying rows", places)]

    def _tried(self) -> list[Tried]:
        rows, plan, alongs = self.refittable, brief(self.plan), Alongs()
        for kind, one in self.alongs.items():
            named = one.name in rows.terms
            own = RowState(rows).axis if one is self.state.axis else RowState(rows).fitted
            alongs[kind] = as_covariate(one.name, rows) if named else own

        def test(new: Rows) -> Verdict:
            return verdict_on(self.again(new), plan)

        if rows.rivals:
            return tried_rivals(self.given, test)
        tried = list[Tried]()
        if rows.law.has_parameters:
            shop = Workshop(rows, test, inflation=self.state.inflation if rows.horizon > 1 else 1.0)
            tried = tried_on(shop, self.kinds, alongs, self._asides(), self.dependences)
        mendable = self.kinds[0] != "dependence" and rows.source is not None and not rows.channels
        if mendable and not any(map(passes, tried)):
            tried += tried_recalibration(self.corrector, rows, test)
        return tried

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        if not self.verdict.rejected:
            return ()
        state = self.state
        cuts = state.grid.cuts if state.grid else None
        return find(state.seen.intervals, self.plan.alpha, cuts, state.inflation)

    @cached_property
    def log_likelihood(self) -> float | None:
        return None if self.state.grid else self.given.log_likelihood()
