"""The check of censored rows: the fit, the statistics, and what follows from the verdict."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..._base.columns import Gaps
from ..._base.types import Floats
from ..._base.validation import name_rows, plural
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._data.intervals import Intervals, as_sample
from ..._diagnosis.uncertainty import Uncertainty
from ..._families.base import Law
from ..._families.life_laws import MOST_HAZARD
from ..._families.model import Model
from ..._lp.diagnostics import diagnose_fit
from ..._mle.fitted import Fitted
from ..._mle.fitting import fit_model
from ..._mle.moving_ends import moving_sides
from ..._mle.tangent import fitted_axes, resting_ends
from ..._numerics.rounding import grid_step
from ..checked import Views
from . import picture
from .checked import LifetimeChecked
from .curve import make_curve
from .diagnosis import diagnose
from .findings import choose_marks, make_stretches
from .grid import Grid, make_grid
from .observed import hazard_spans, observed_sums
from .one_law_rows import follow_one_law
from .record import Record, make_record
from .refits import Exact, make_table, make_tangent
from .replicates import Refitters, Replicates
from .schedule import Schedule, make_schedule
from .scores import WEIGHTS, GridSums, Scorer
from .turnbull import turnbull

_DEGREES = 3, 8  # of Legendre's scores; between them, about the root of the number of events
_FEWEST_REPLICATES = 50  # that repay a table
# With this H at entry the cdf is within 1e-8 of 1, and the scores no longer tell rows apart.
_LATEST, _MOST_LATE = 18.0, 0.1  # and the share of rows that may enter later still
# Others that each exact value ties with, on average: so many, and so many times their root.
_TIES, _TIES_BY_ROOT = 0.5, 0.1
_FIRST_STEP = 2.0  # events expected within one step of rounding from the start
_TIED = (
    "the {:,} exact values have only {}, which a continuous model cannot produce, and it may be "
    "rejected for that alone; if they were rounded, give each as the interval that it stands for"
)
_VIEWS = Views(diagnose, picture.PANELS, picture.figure, follow_one_law)
_Drawn = tuple[Refitters, GridSums, Replicates]


def fit_intervals(data: Intervals, model: Model) -> Fitted:
    family, free = model._family, int(np.isnan(model._known).sum())
    if family.discrete or family.atoms:
        raise ValueError(
            f"model {family.name} {'is discrete' if family.discrete else 'has an atom'}, but rows "
            "with their own censoring need a continuous one; give whole days, say, as intervals"
        )
    if (events := int(np.isfinite(data.high).sum())) <= free:
        raise ValueError(
            f"data has {plural(events, 'event')}, too few to fit {plural(free, 'parameter')} and "
            "then test the fit; give more data, or fix parameters"
        )
    sample = as_sample(data)
    estimate = fit_model(family, model._known, model._start, sample)
    law = Law(estimate.likelihood.family, estimate.theta)
    diagnose_fit(law, estimate, sample, family)
    return Fitted(sample, estimate, law)


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """One distribution, with censoring and entry that vary by row."""

    data: Intervals
    model: Model
    gaps: Gaps
    fitted: Fitted

    @classmethod
    def of(cls, data: Intervals, model: Model, gaps: Gaps | None = None) -> "Lifetimes":
        return cls(data, model, gaps or Gaps(), fit_intervals(data, model))

    @cached_property
    def _marks(self) -> Floats:
        return choose_marks(self.data, self.fitted.law)

    @cached_property
    def _record(self) -> Record:
        return make_record(self.data, self.fitted.law, self._marks)

    @cached_property
    def _hazard(self) -> Floats:
        """The model's, at the record's edges."""
        hazard, name = self._record.hazard(self.fitted.law), self.fitted.name
        if np.isnan(hazard).any():
            raise ValueError(
                f"model {name} gives NaN for the cdf of some of the data; check its parameters"
            )
        _check_entries(self.data, hazard[self._record.entry], name)
        return hazard

    @cached_property
    def _turnbull(self) -> Floats:
        return turnbull(self._record)

    @cached_property
    def _schedule(self) -> Schedule:
        return make_schedule(self._record, self._turnbull)

    def _refitters(self, grid: Grid, plan: Plan) -> tuple[Refitters, GridSums]:
        """With the data's sums of the scores that the fit leaves to test."""
        fitted, estimate, exact = (
            self.fitted,
            self.fitted.estimate,
            Exact(self.fitted.estimate, grid),
        )
        fewest, most = max(_DEGREES[0], estimate.n_free + 1), max(_DEGREES[1], estimate.n_free + 3)
        scorer = Scorer(grid, int(np.clip(np.sqrt(self._record.is_event.sum()) + 1, fewest, most)))
        centre = exact.at(fitted.law.theta[None], np.zeros(1, dtype=np.intp))
        none = np.zeros((1, len(grid.stop))), np.zeros((1, 2))
        sums = scorer.sums(centre.hazard, centre.slopes, *none)
        table = tangent = axes = None
        if plan.n_resamples >= _FEWEST_REPLICATES or not estimate.n_free:
            table = make_table(exact, sums.information[0], grid.expected())
        if (
            plan.n_resamples >= _FEWEST_REPLICATES
            and estimate.n_free
            and not resting_ends(fitted).any()
        ):
            axes = fitted_axes(fitted, sums.information[0])
        if axes is not None:
            tangent = make_tangent(exact, centre.slopes[0], axes)
            sums = sums if table else scorer.sums(centre.hazard, centre.slopes @ axes, *none)
        scorer = scorer.for_data(sums)
        if not any(map(len, scorer.groups)):
            raise _nothing_to_test(fitted)
        spans = hazard_spans(self._record, self._hazard, fitted)
        sums = observed_sums(self._schedule, self._hazard, spans, scorer, sums)
        return Refitters(scorer, table, tangent, exact), sums

    def simulate(self, plan: Plan) -> tuple[Statistics, _Drawn]:
        hazard = self._hazard  # whose errors come first
        if len((grid := make_grid(self._schedule, hazard)).cuts) < 2:
            raise _nothing_to_test(self.fitted)
        refitters, sums = self._refitters(grid, plan)
        replicates = refitters.simulate(plan)
        columns = np.vstack([refitters.scorer.statistics(sums), replicates.statistics]).T
        statistics = Statistics(dict(zip(WEIGHTS, columns, strict=True)), WEIGHTS)
        return statistics, (refitters, sums, replicates)

    def conclude(self, drawn: _Drawn, verdict: Judged, plan: Plan) -> LifetimeChecked:
        (refitters, sums, replicates), fitted = drawn, self.fitted
        grid, refit = refitters.scorer.grid, partial(refitters.exact_estimates, plan.local())
        uncertainty = Uncertainty.of(fitted, replicates.theta, replicates.rough_share, refit)
        return LifetimeChecked(
            _VIEWS, verdict, _doubts(self.data, fitted, verdict), plan.local(), self.data,
            self.gaps, self.model, Lifetimes.of, fitted, uncertainty,
            make_stretches(self._schedule, self._marks, fitted.law, self._hazard), grid,
            self._hazard, self._turnbull,
            make_curve(grid, sums.events[0], replicates.events, plan.alpha),
            refitters.table or refitters.tangent,
        )  # fmt: skip


def _nothing_to_test(fitted: Fitted) -> ValueError:
    return ValueError(
        f"there is nothing to test: the rows were seen at so few times that {fitted.name} "
        "can match them all; record more times, or fix parameters"
    )


def _check_entries(data: Intervals, at_entry: Floats, name: str) -> None:
    if (late := at_entry > _LATEST).mean() > _MOST_LATE or at_entry.max() >= MOST_HAZARD:
        raise ValueError(
            f"entry is so late in {name_rows(data._labels, late)} that {name} gives a chance under "
            "1e-7 of lasting that long, so it cannot be tested there. If each row has a clock of "
            "its own, as gaps between recurrent events do, subtract its entry from its times; "
            "otherwise choose a family with a heavier tail"
        )


def _telling_ties(data: Intervals, fitted: Fitted) -> tuple[int, str] | None:
    """The exact values and their distinct ones, if there are many ties or if rounding empties the
    start of the support."""
    values, start = fitted.sample.values[0], fitted.law.support[0]
    distinct, often = np.unique(values, return_counts=True)
    telling = often @ (often - 1.0) > len(values) * (_TIES + _TIES_BY_ROOT * len(values) ** 0.5)
    if len(values) > len(distinct) > 1 and np.isfinite(start) and (step := grid_step(distinct)):
        at_risk = len(data) if data.entry is None else np.sum(data.entry <= start)
        telling |= at_risk * fitted.law.tails_anywhere(np.array([start + step]))[0][0] > _FIRST_STEP
    return (len(values), plural(len(distinct), "distinct one")) if telling else None


def _doubts(data: Intervals, fitted: Fitted, verdict: Judged) -> tuple[str, ...]:
    doubts = [_TIED.format(*ties)] if (ties := _telling_ties(data, fitted)) else []
    lowest, own = fitted.law.support[0], fitted.estimate
    fixed = not (own.n_free and moving_sides(own.likelihood, own.theta, own.units)[0])
    if fixed and (early := np.isinf(data.high) & (data.low < lowest)).any():
        doubts.append(
            f"the time is below {lowest:g}, where {fitted.name} starts, in "
            f"{name_rows(data._labels, early)}; a row that is censored there tells nothing, so "
            "check those times for errors"
        )
    if verdict.n_failed:
        doubts.append(
            f"{verdict.n_failed:,} of {verdict.n_resamples:,} refits failed, as when a replicate "
            "has too few events, and were left out; if that is more than a few percent, fix some "
            f"parameters of {fitted.name} or choose a simpler family"
        )
    return tuple(doubts)
