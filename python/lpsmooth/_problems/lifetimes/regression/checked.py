"""What the check of censored rows with covariates keeps."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...._base.phrases import phrase
from ...._base.types import Floats, Indices
from ...._base.validation import label_text
from ...._core.findings import Region
from ...._core.run import Problem
from ...._core.verdict import Verdict
from ...._data.lives import Lives
from ...._diagnosis.distance import Misplaced
from ...._diagnosis.remedies import Trial, Tried, attempting, brief, passes, verdict_on
from ...._diagnosis.repairs import Search, Step, base_of
from ...._diagnosis.results import Departure, Errors
from ...._families.life_laws import CurveLaw
from ...._mle.life_refits import placing, refitted, span_of
from ...._report.text import listed
from ...by_row.covariates import Covariate
from ...by_row.state import RowState
from ...checked import Checked, Fit
from . import counts
from .corrected import LifeCorrector
from .curves import Curves
from .plateau import Plateau, plateau_of
from .remedies import Variant, climb, new_families, new_terms
from .state import LifeState
from .subject import CURING, LifeSubject, sampled

_BASIS = re.compile(r"\)\[?\d+\]?$")  # a column of a spline, as in bs(x)[2] or ns(x, 3)2


@dataclass(frozen=True, eq=False)
class LivesChecked(Checked):
    """`again` checks other rows. `rounding` says how exact values were read, if not as they are."""

    given: Lives  # as they were fitted
    state: LifeState  # as they are tested
    rounding: str
    again: Callable[[Lives], Problem[Any, Any]]
    ratio: counts.Ratio
    root: Floats  # of the parameters' covariance, by the expected information

    @property
    def fit(self) -> Fit:
        return Fit(self.given.name, len(self.given), dict(self.given.params))

    @cached_property
    def log_likelihood(self) -> float | None:
        if isinstance(self.given.law, CurveLaw):
            return None
        found = self.given.log_likelihood()  # which a time of 0 can make infinite
        return found if np.isfinite(found) else self.state.lives.log_likelihood()

    @property
    def n_parameters(self) -> int:
        return max(self.root.shape[1], self.given.n_columns)

    @property
    def covariance(self) -> Floats:
        """NaN unless every parameter is identified."""
        return self.root @ self.root.T * (1.0 if len(self.root.T) == len(self.root) else np.nan)

    @property
    def errors(self) -> Errors:
        if self.given.errors is not None:
            return dict(self.given.errors)
        errors = np.nan_to_num(np.sqrt(self.covariance.diagonal())).tolist()
        return {name: e or None for name, e in zip(self.given.params, errors, strict=False)}

    @property
    def used(self) -> Indices:
        """The places of the rows that have residuals."""
        return np.unique(self.given.places)

    @property
    def widens(self) -> bool:
        """Whether a test along a covariate must allow for a misfit that is the same everywhere."""
        return bool(self.verdict.rejected)

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        return counts.in_quantiles(self.state, self.plan.alpha / 2) if self.verdict.rejected else ()

    @cached_property
    def regions_in_time(self) -> tuple[Region, ...]:
        return counts.in_time(self.state, self.plan.alpha / 2) if self.verdict.rejected else ()

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.ratio.u, self.ratio.lower, self.ratio.upper

    @cached_property
    def density(self) -> Floats:
        return self.ratio.density(self.state)

    @cached_property
    def misplaced(self) -> Misplaced:
        return counts.misplaced(self.state)

    @property
    def residuals(self) -> tuple[Floats, Any]:
        lives = self.state.lives
        once = np.unique(lives.places, return_index=True)[1]
        index = lives.labels[lives.places[once]] if lives.indexed else None
        return self.state.residuals[once], index

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.state, self.plan)

    @cached_property
    def subject(self) -> LifeSubject:
        return LifeSubject(self.state, cured=self.plateau.cured if self.plateau else None)

    @cached_property
    def plateau(self) -> Plateau | None:
        lives = self.state.lives
        return plateau_of(self.state, lives.take(sampled(lives))) if self.verdict.rejected else None

    @cached_property
    def steps(self) -> list[Step]:
        if not self.verdict.rejected or (self.plateau and self._cure_suffices(self.plateau)):
            return []
        return Search(self.subject).run((CURING,) if self.plateau else (), insist=not self.plateau)

    def _cure_suffices(self, plateau: Plateau) -> bool:
        with attempting():
            return self._test(plateau.cured).rejected is False
        return False

    def _departures(self) -> list[Departure]:
        found = super()._departures()
        return (
            [self.plateau.departure, *(x for x in found if ": " in str(x))]
            if self.plateau
            else found
        )

    @cached_property
    def corrector(self) -> LifeCorrector:
        return LifeCorrector(RowState(self.state.lives), 1.0, bool(self.verdict.rejected))

    @property
    def followed(self) -> Covariate:
        """What the first trend follows, or else the predicted risk."""
        along = (self.subject.covariates[x.repair.along] for x in self.steps if x.repair.along)
        return next(along, self.state.risk)

    def _test(self, lives: Lives) -> Verdict:
        return verdict_on(self.again(lives), brief(self.plan))

    @property
    def _spread_varies(self) -> bool:
        lives = self.state.lives
        return bool(lives.channels) and span_of(placing(lives)[1], len(lives)).shape[1] > 1

    def _changes(self, variant: Variant) -> Iterator[Callable[[], Variant]]:
        yield from new_families(variant, self.given.kind, bool(self.plateau))
        terms = LifeState(variant.lives).terms
        yield from new_terms(variant, [one for one in terms if not _BASIS.search(one.name)])

    @property
    def outliers(self) -> Indices:
        """Their places."""
        if not (far := list(base_of(step.repair for step in self.steps).without)):
            return np.zeros(0, dtype=np.intp)
        return np.unique(self.state.lives.places[self.subject.some[far]])

    def _without_outliers(self, lives: Lives) -> list[Tried]:
        if not len(places := self.outliers):
            return []
        names = [label_text(lives.labels[place]) for place in places]
        words = (
            f"row{'s' if names[1:] else ''} {listed(names)}"
            if len(names) < 4
            else "the outlying rows"
        )
        with attempting():
            rest = refitted(lives.take(np.flatnonzero(~np.isin(lives.places, places))))[0]
            variant, test = (
                Variant(rest, without=words, spread_varies=self._spread_varies),
                partial(self._test, rest),
            )
            tried: list[Tried] = [(Trial(str(variant), None, 0, len(rest), test), test())]
            more = rest.channels and self.kinds[1:] and not passes(tried[0])
            return tried + (climb(variant, self._changes, self._test) if more else [])
        return []

    def _tried(self) -> list[Tried]:
        lives = self.state.lives.take(self.subject.some)
        tried = self._without_outliers(lives)
        if lives.channels:
            start = Variant(refitted(lives)[0], spread_varies=self._spread_varies)
            return tried + climb(start, self._changes, self._test)
        if self.corrector.learnt and not any(map(passes, tried)):
            with attempting():
                test = partial(self._test, self.corrector.corrected_lives().take(self.subject.some))
                words = f"the model as {phrase('recalibrate')} corrects it"
                tried.append(
                    (Trial(words, None, 0, len(lives), test, self.corrector.own()), test())
                )
        return tried
