"""What the check of a mixed model or a GAM keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Indices
from ..._data.rows import Rows
from ..._diagnosis.distance import Misplaced
from ..._diagnosis.repairs import Base, Search, Step
from ..._diagnosis.results import Departure, Errors
from ..._latent.laplace import affordable
from ..._latent.model import Model
from ..._report.text import listed
from ..by_row.accuracy import misplaced
from ..by_row.checked import RowsChecked
from ..by_row.covariates import Covariate
from ..by_row.state import RowState
from ..telling import departures_of
from .effects import Factor
from .subject import MixedSubject


@dataclass(frozen=True, eq=False)
class MixedChecked(RowsChecked):
    """`blamed` has "rows", "effects" or both, the main cause first."""

    model: Model
    factors: tuple[Factor, ...]
    blamed: tuple[str, ...]

    @property
    def errors(self) -> Errors:
        return dict(self.given.errors or dict.fromkeys(self.given.params))

    @property
    def n_fitted(self) -> int:
        return round(self.given.n_parameters)

    @property
    def n_parameters(self) -> float:
        return self.given.n_parameters + self.given.n_idle

    @property
    def as_fitted(self) -> RowState:
        return self.state

    @property
    def sharpness(self) -> float:
        return 1 - float(np.mean(self.state.seen.intervals.mass))

    @cached_property
    def misplaced(self) -> Misplaced:
        """Groups that the other rows' values decide would add noise that it cannot allow for."""
        name = self.state.fitted.name + " without random effects" * bool(self.model.design.n_groups)
        return misplaced(self.state, Covariate(name, self.model.curves))

    @cached_property
    def subject(self) -> MixedSubject:
        return MixedSubject(self.state, self.model)

    @cached_property
    def steps(self) -> list[Step]:
        """What another base mends has also bent the other rows' fitted values, so that the mended
        residuals would seem to follow those."""
        found = Search(self.subject).run() if "rows" in self.blamed else []
        return [
            one for one in found
            if one.repair.kind != "trend" or one.fit.base == Base()
            or self.subject.covariates[one.repair.along] is not self.state.fitted
        ]  # fmt: skip

    @property
    def failing(self) -> list[Factor]:
        """The factors that are blamed, the clearest first."""
        ranked = sorted(self.factors, key=lambda one: one.rank)
        found = ranked[:1] + [one for one in ranked[1:] if one.verdict.rejected and not one.excuse]
        return found if "effects" in self.blamed else []

    def _departures(self) -> list[Departure]:
        found = {
            "rows": departures_of(self.subject, self.steps) if self.steps else [],
            "effects": [one.departure for one in self.failing if one.departure],
        }
        return [one for side in self.blamed for one in found[side]]

    @cached_property
    def refittable(self) -> Rows:
        tested = self.given.take(np.flatnonzero(np.isin(self.given.places, self.rows.places)))
        whole = len(some := affordable(tested, self.state.seen.intervals.tail)) == len(tested)
        return self.given if whole else tested.take(some)

    def _asides(self) -> list[tuple[str, Indices]]:
        found = super()._asides()
        for factor in (one for one in self.failing if one.departure and one.departure.rows):
            names = listed([str(label) for label in factor.outlying])
            words = f"{factor.name} {names}" if len(factor.outlying) < 4 else "the outlying groups"
            found.append((words, self.rows.places[factor.outlying_rows]))
        return found
