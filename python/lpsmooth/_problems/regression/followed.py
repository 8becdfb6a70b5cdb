"""A misfit that was followed along a covariate, and what is worked out from it on first use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.errors import warn
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.remedies import attempting, brief
from ..._diagnosis.repairs import Fit, Repair, Search, base_of
from ..._diagnosis.results import Departure, Diagnosis, Remedy
from ..._report.cd_picture import verdict
from ..._report.pictures import Panel
from ..telling import departures_of, remedies_of, unnamed
from .along import NothingToTest, Trend, run_along
from .changes import Alongs, changes_along
from .covariates import as_covariate
from .diagnosis import diagnose_trend
from .leverage import prepare
from .picture import trend_panel
from .remedies import Workshop
from .state import RowState
from .subject import RowSubject


@dataclass(frozen=True, eq=False)
class Followed:
    """`given` has the rows as they were fitted."""

    trend: Trend
    given: Rows
    plan: Plan

    @property
    def verdict(self) -> Verdict:
        return self.trend.verdict

    @cached_property
    def departures(self) -> tuple[Departure, ...]:
        """Beyond any that are the same for every row."""
        if not self.verdict.rejected:
            return ()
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
    def remedies(self) -> tuple[Remedy, ...]:
        if not self.verdict.rejected:
            return ()
        state, covariate, plan = self.trend.state, self.trend.covariate, brief(self.plan)
        # The covariate is known only for the rows that were tested.
        rows = self.given.take(np.flatnonzero(np.isin(self.given.places, state.rows.places)))

        def test(changed: Rows) -> Verdict | None:
            after = prepare(changed)[0]
            own = covariate.at(np.searchsorted(rows.places, after.rows.places))
            try:
                return run_along(after, own, plan, self.trend.widened).verdict
            except NothingToTest:
                return None

        alongs: Alongs = {one.kind: covariate for one in self.departures}
        tried = []
        with attempting():
            tried = Workshop(rows, test).tried(lambda _, variant: changes_along(variant, alongs))
        return remedies_of(tried, f"shows no misfit along {covariate.name}", "still shows some")

    def diagnosis(self) -> Diagnosis:
        return diagnose_trend(self.trend, self.departures, self.remedies)

    def panel(self) -> Panel:
        trend = self.trend
        title, name = f": {verdict(trend.verdict)}", f"misfit along {trend.covariate.name}"
        return trend_panel(trend.state, trend.covariate, trend.verdict.alpha, title, name)


def follow(given: Rows, state: RowState, x: Any, plan: Plan, widen: bool) -> Followed:
    trend = run_along(state, as_covariate(x, state.rows), plan, widen)
    for doubt in state.rows.doubts:
        warn(doubt)
    return Followed(trend, given, plan)
