"""Whether a misfit of censored rows changes with a covariate: in its effect, or in the shape."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...._base.errors import warn
from ...._base.types import Floats
from ...._base.validation import plural
from ...._core.plan import Plan
from ...._core.run import Judged, Statistics, judge
from ...._data.lives import Lives
from ...._diagnosis.remedies import attempting, brief
from ...._diagnosis.repairs import EVIDENCE, Fit, Repair, Search
from ...._diagnosis.results import Departure, Diagnosis, Misfit, Remedy
from ...._mle.life_refits import reshaped, with_cure
from ...._report.cd_picture import verdict
from ...._report.families import in_words
from ...._report.pictures import Panel
from ...by_row.components import make_component
from ...by_row.covariates import Covariate, as_covariate
from ...by_row.diagnosis import sample_note
from ...by_row.trend import DEGREE, MOST_LEVELS, NothingToTest, check_varies, rises_with
from ...telling import advice_of, departures_of, remedies_of
from . import words
from .along_picture import along_panel
from .plateau import may_cure
from .points import Spells, make_points
from .remedies import Variant, climb, new_terms
from .replicates import simulate
from .state import LifeState, spans_between
from .subject import LifeSubject, sampled

_WEIGHTS = {"effect": 0.35, "curve": 0.25, "shape": 0.4}
_MENDED = 3.0  # standard errors, between all the events and those that a reshaped model expects
_RESHAPED = (
    "The model is rejected as a whole, so it was first refitted with a more flexible shape. This "
    "test and its expected counts are of that fit."
)


def _functions(covariate: Covariate) -> list[Floats]:
    """For the effect in its ranks and in its values, and for the shape."""
    if len(covariate.levels or ()) > MOST_LEVELS:  # the rarest count as one
        order = np.argsort(-np.bincount(covariate.values.astype(np.intp)), kind="stable")
        places = np.argsort(order).clip(max=MOST_LEVELS - 1)
        covariate = replace(covariate, values=places[covariate.codes] * 1.0)
    codes, table = covariate.basis(DEGREE)
    return [table[codes], covariate.powers(2), table[codes, : None if covariate.levels else 2]]


def _scores(functions: list[Floats], spells: Spells) -> Floats:
    level, size = spans_between(*spells.hazards).hermite(2).T
    own = zip((level, level, size), functions, strict=True)
    return np.hstack([score[:, None] * x[spells.row] for score, x in own])


def _mended(lives: Lives) -> Lives:
    """With a cure fraction too if that helps, since no other change of shape comes near one."""
    with attempting():
        if may_cure(lives):
            cured = with_cure(lives, np.ones((len(lives), 1)))[0]
            lives = cured if cured.log_likelihood() > lives.log_likelihood() + EVIDENCE else lives
    return reshaped(lives)


def tested(lives: Lives, covariate: Covariate, plan: Plan, widen: bool) -> tuple[LifeState, Judged]:
    """If `widen`, a misfit that is the same for every row is mended first."""
    state = LifeState(_mended(lives) if widen else lives, (covariate,))
    functions, (seen, due) = _functions(covariate), state.events(np.ones(len(lives), dtype=bool))
    if widen and not abs(seen - due) < _MENDED * np.sqrt(seen):
        raise ValueError(
            f"{lives.name} is too far from the data as a whole to be followed along "
            f"{covariate.name}; mend what the check's summary names first, such as the units"
        )
    sums, totals, _ = simulate(
        make_points(state, np.hstack(functions)), partial(_scores, functions), plan
    )
    groups = np.split(np.arange(totals.shape[1]), np.cumsum([len(x.T) for x in functions])[:-1])
    columns = {}
    for name, own in zip(_WEIGHTS, groups, strict=True):
        if component := make_component(sums, own, covariate.levels is None):
            columns[name] = component.statistic(totals)
    if not columns:
        raise NothingToTest.along(covariate, bool(state.lives.channels))
    return state, judge(Statistics(columns, _WEIGHTS), plan)


@dataclass(frozen=True, eq=False)
class LifeFollowed:
    """`state` is what was tested, and `given` has the rows as they were fitted."""

    given: Lives
    state: LifeState
    covariate: Covariate
    verdict: Judged
    plan: Plan
    widened: bool
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.covariate.name

    @cached_property
    def departures(self) -> tuple[Departure, ...]:
        if not self.verdict.rejected:
            return ()
        found = list[Departure]()
        if len(self.covariate.levels or ()) <= MOST_LEVELS:
            subject = LifeSubject(self.state, self.covariate)

            def offers(now: Fit) -> list[Repair]:
                named = [one.kind for one in now.repairs]
                return [one for one in subject.trends if one.kind not in named]

            found = departures_of(subject, Search(subject).run((), offers))
        tell = words.uneven if self.verdict.evidence.strongest == "shape" else words.trend
        return tuple(found) or (tell(self.state, self.covariate, ""),)

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        if not (self.verdict.rejected and self.given.channels):
            return ()
        covariate, plan = self.covariate.at(some := sampled(self.given)), brief(self.plan)

        def test(changed: Lives) -> Judged | None:
            try:
                return tested(changed, covariate, plan, self.widened)[1]
            except NothingToTest:
                return None

        changes = partial(new_terms, covariates=[covariate])
        with attempting():
            tried = climb(Variant(self.given.take(some)), changes, test)
            return remedies_of(tried, f"shows no misfit along {self.name}", "still shows some")
        return ()

    def diagnosis(self) -> Diagnosis:
        lives, name, scope, misfit = self.given, self.name, [], None
        notes = [*[_RESHAPED] * self.widened, *self.notes]
        if self.verdict.rejected:
            untried = [f"There may be an interaction with {name}."]
            advice = advice_of(self.remedies, untried) if lives.channels else []
            misfit, count = Misfit(list(self.departures), [], advice), len(sampled(lives))
            notes += [sample_note(count)] if advice and count < len(lives) else []
        elif self.verdict.rejected is False:
            kinds = {"shape" if one == "shape" else "effect" for one in self.verdict.evidence.alone}
            texts = {"effect": "its effect", "shape": "whether the shape changes with it"}
            scope.append(f"What was tested is {', and '.join(texts[k] for k in sorted(kinds))}.")
        title = f"Misfit of {in_words(lives.name)} along {name}, on {plural(len(lives), 'row')}"
        wording = (
            f"The misfit changes with {name}",
            f"No evidence that the misfit changes with {name}",
        )
        return Diagnosis(
            title, self.verdict, scope, misfit, notes=tuple(notes), doubts=lives.doubts,
            wording=wording,
        )  # fmt: skip

    def panel(self) -> Panel:
        panel = along_panel(self.state, self.covariate, self.verdict.alpha)
        return replace(panel, title=f": {verdict(self.verdict)}", name=f"misfit along {self.name}")


def follow(lives: Lives, x: Any, plan: Plan, widen: bool) -> LifeFollowed:
    check_varies(covariate := as_covariate(x, lives), lives)
    if len(covariate.levels or ()) == len(lives):
        raise NothingToTest.along(covariate)
    last = np.where(lives.is_event, lives.ends[1], lives.ends[0])
    outcomes = last, lives.is_event.astype(float)
    if any(np.ptp(one) and rises_with(replace(covariate, levels=None), one) for one in outcomes):
        warn(f"{covariate.name} is part of the outcome, along which any model shows a misfit")
    state, judged = tested(lives, covariate, plan, widen)
    return LifeFollowed(lives, state, covariate, judged, plan, widen)
