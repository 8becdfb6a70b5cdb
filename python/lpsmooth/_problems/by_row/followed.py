"""A misfit that was followed along a covariate, and what is worked out from it on first use."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..._base.errors import warn
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.remedies import attempting, brief
from ..._diagnosis.repairs import Fit, Repair, Search, base_of
from ..._diagnosis.results import Departure, Diagnosis, Remedy
from ..._latent.laplace import affordable
from ..._latent.model import Model
from ..._report.cd_picture import verdict
from ..._report.pictures import Panel
from ..telling import departures_of, remedies_of, unnamed
from .among_effects import along_effects
from .changes import Alongs, Change, Variant, changes_along, random_intercept
from .covariates import Covariate
from .diagnosis import diagnose_trend, sample_note
from .remedies import Workshop
from .residual_pictures import trend_panel
from .subject import RowSubject
from .trend import NothingToTest, Trend, is_response, may_be_labels

Again = Callable[[Rows, Covariate, Plan, bool], Verdict]  # the same test, of a changed regression


@dataclass(frozen=True, eq=False)
class Followed:
    """`given` has the rows as they were fitted."""

    trend: Trend
    given: Rows
    plan: Plan
    again: Again | None

    @property
    def verdict(self) -> Verdict:
        return self.trend.verdict

    @property
    def name(self) -> str:
        return self.trend.covariate.name

    @cached_property
    def departures(self) -> tuple[Departure, ...]:
        """Beyond any that are the same for every row."""
        if not self.verdict.rejected:
            return ()
        if self.trend.named:
            return (self.trend.named,)
        search = Search(subject := RowSubject(self.trend.state, self.trend.covariate))
        steps = search.run(insist=False) if self.trend.widened else []
        everywhere = tuple(step.repair for step in steps if not step.repair.along)

        def offers(now: Fit) -> list[Repair]:
            named = [one.kind for one in now.repairs]
            return [one for one in subject.trends if one.kind not in named]

        steps = search.run(everywhere, offers)
        if not steps and base_of(everywhere).without:  # then those rows are what changes
            steps = search.run(tuple(one for one in everywhere if not one.base.without), offers)
        return tuple(departures_of(subject, steps)) or (unnamed(),)

    @cached_property
    def _refittable(self) -> tuple[Rows, Covariate]:
        """The covariate is known only for the rows that were tested."""
        state, covariate = self.trend.state, self.trend.covariate
        rows = self.given.take(np.flatnonzero(np.isin(self.given.places, state.rows.places)))
        some = affordable(rows, state.seen.intervals.tail) if rows.latent else np.arange(len(rows))
        return rows.take(some), covariate.at(some)

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        if not (self.verdict.rejected and self.given.law.has_parameters) or self.given.rivals:
            return ()
        (rows, covariate), plan = self._refittable, brief(self.plan)

        def test(changed: Rows) -> Verdict | None:
            try:
                if self.again and not changed.latent:
                    return self.again(changed, covariate, plan, self.trend.widened)
                found = along_effects(Model.of(changed), covariate, plan, self.trend.widened)
                return Verdict("bootstrap", plan.alpha, found.count, found.evidence.pvalue)
            except NothingToTest:
                return None

        alongs: Alongs = {one.kind: covariate for one in self.departures}
        found, words = (
            list[Remedy](),
            (f"shows no misfit along {covariate.name}", "still shows some"),
        )
        for changes in (random_intercept, changes_along):  # which to use is not for AIC to say
            with attempting():
                tried = Workshop(rows, test).tried(partial(_of_variant, changes, alongs))
                found += remedies_of(tried, *words)
        return tuple(sorted(found, key=lambda one: not one.fits))

    def diagnosis(self) -> Diagnosis:
        trend = self.trend
        if self.verdict.rejected and (count := len(self._refittable[0])) < len(trend.state.rows):
            trend = replace(trend, notes=(*trend.notes, sample_note(count)))
        return diagnose_trend(trend, self.departures, self.remedies)

    def panel(self) -> Panel:
        trend = self.trend
        title, name = f": {verdict(trend.verdict)}", f"misfit along {trend.covariate.name}"
        if trend.panel:
            return replace(trend.panel, title=title, name=name)
        return trend_panel(trend.state, trend.covariate, trend.verdict.alpha, title, name)


def _of_variant(
    changes: Callable[[Variant, Alongs], Iterator[Change]],
    alongs: Alongs,
    _: Rows,
    variant: Variant,
) -> Iterator[Change]:
    return changes(variant, alongs)


def followed(trend: Trend, given: Rows, plan: Plan, again: Again | None = None) -> Followed:
    for doubt in trend.state.rows.doubts:
        warn(doubt)
    if is_response(trend.covariate, trend.state.rows):
        warn(f"{trend.covariate.name} is the response, along which residuals always rise")
    if may_be_labels(trend.covariate, trend.state.rows):
        note = (
            f"{trend.covariate.name} was taken as numbers. If it labels groups, make it a factor."
        )
        trend = replace(trend, notes=(*trend.notes, note))
    return Followed(trend, given, plan, again)
