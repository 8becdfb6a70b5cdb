"""The whole check of censored rows: the fit, the verdict, and what follows from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._base.errors import quietly, warn
from .._base.types import Floats, Indices, Mask
from .._base.validation import name_rows, plural
from .._check.uncertainty import Uncertainty
from .._check.warp import Warp
from .._data.intervals import Intervals, as_sample
from .._families.base import Law
from .._families.fixed import fixed_law
from .._families.model import Model
from .._lp.diagnostics import diagnose_fit
from .._mle.fitted import Fitted
from .._mle.fitting import fit_model
from .._mle.moving_ends import moving_sides
from .._rows.along import TIE
from .._simulate.bootstrap import Plan
from .._simulate.evidence import Evidence, combine
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .correction import fit_correction
from .curve import Curve, make_curve
from .findings import Stretches, choose_marks, make_stretches
from .grid import Grid, make_grid, nearest_node
from .record import MOST_HAZARD, Record, make_record
from .refits import Exact, make_table
from .replicates import simulate
from .schedule import Schedule, make_schedule
from .scores import WEIGHTS, Scorer, Sums, row_scores
from .turnbull import turnbull

EXTREME = 1e-3  # the chance that any row of a true model lies so far out

_DEGREES = 3, 8  # of Legendre's scores; between them, about the root of the number of events
_FEWEST_REPLICATES = 50  # that repay a table
_AT_ONCE = 2**16  # rows whose scores are held together
_RESTING = 1e-4  # rows expected beyond a value on which a fitted end of the support rests
# With this H at entry the cdf is within 1e-8 of 1, and the scores no longer tell rows apart.
_LATEST, _MOST_LATE = 18.0, 0.1  # and the share of rows that may enter later still
_HEAVY_TIES = 0.25  # times the root of the exact values: others that each ties with, on average


@dataclass(frozen=True, eq=False)
class Refitted(Verdict):
    """A verdict from the replicates whose refit succeeded."""

    n_failed: int

    @property
    def replicates(self) -> int:
        return self.n_resamples - self.n_failed


@dataclass(frozen=True, eq=False)
class LifetimeChecked:
    """The state that the check of `Intervals` wraps."""

    data: Intervals
    analysis: Fitted
    stretches: Stretches
    grid: Grid
    hazard: Floats  # the model's, at the record's edges
    estimate: Floats  # Turnbull's
    verdict: Refitted
    evidence: Evidence
    curve: Curve
    uncertainty: Uncertainty
    doubts: tuple[str, ...]
    n_omitted: int = 0

    @property
    def record(self) -> Record:
        return self.stretches.schedule.record

    @cached_property
    def findings(self) -> tuple[Region, ...]:
        if not self.verdict.rejected:
            return ()
        with quietly():
            return self.stretches.find(self.hazard, self.verdict.alpha)

    @cached_property
    def hints(self) -> tuple[Region, ...]:
        """Only if there is no finding."""
        wanted = self.verdict.rejected and not self.findings
        return self.stretches.find(self.hazard, self.verdict.alpha, alone=True) if wanted else ()

    @cached_property
    def extremes(self) -> tuple[Indices, Indices]:
        """The rows that ended far too soon, and those that lasted far too long, worst first."""
        record, hazard = self.record, self.hazard
        with quietly():
            start, stop = _spans(record, hazard, self.analysis)
        # An exact value on its own entry was rounded to it.
        waited = (record.high > record.entry + 1) | ~record.exact
        soon = np.where(waited, -np.expm1(hazard[record.entry] - stop), 1.0)
        first, last = (
            np.argsort(chance, kind="stable")[: np.sum(2 * len(chance) * chance < EXTREME)]
            for chance in (soon, np.exp(hazard[record.entry] - start))
        )
        return first, last

    @cached_property
    def warp(self) -> Warp | None:
        with quietly():
            return fit_correction(self.record, self.analysis.law) if self.verdict.rejected else None

    @cached_property
    def corrected(self) -> Law:
        analysis = self.analysis
        return fixed_law(self.warp, analysis.sample.sketch()) if self.warp else analysis.law

    @cached_property
    def remaining(self) -> tuple[Region, ...]:
        """Where the events still differ from the corrected model."""
        return self.stretches.find(self.record.hazard(self.corrected), self.verdict.alpha)

    @property
    def density(self) -> Floats:
        return self.curve.density

    @cached_property
    def distance(self) -> float:
        """Whatever lies beyond the last row at risk counts as one cell."""
        if not self.warp:
            return self.curve.distance
        with quietly():
            x = self.grid.x[: self.grid.cuts[-1] + 1]
            nodes = np.searchsorted(self.record.edges, np.append(x, np.inf))
            gaps = np.exp(-self.hazard) - np.exp(-self.record.hazard(self.corrected))
        return float(np.abs(np.diff(gaps[nodes])).sum() / 2)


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


def run_lifetime_check(data: Intervals, fitted: Fitted, plan: Plan) -> LifetimeChecked:
    marks = choose_marks(data, fitted.law)
    record = make_record(data, fitted.law, marks)
    hazard, estimate = record.hazard(fitted.law), turnbull(record)
    if np.isnan(hazard).any():
        raise ValueError(
            f"model {fitted.name} gives NaN for the cdf of some of the data; check its parameters"
        )
    _check_entries(data, hazard[record.entry], fitted.name)
    schedule = make_schedule(record, estimate)
    grid, n_free = make_grid(schedule, hazard), fitted.estimate.n_free
    if len(grid.cuts) < 2:
        raise _nothing_to_test(fitted)
    fewest, most = max(_DEGREES[0], n_free + 1), max(_DEGREES[1], n_free + 3)
    degree = int(np.clip(np.sqrt(record.is_event.sum()) + 1, fewest, most))
    exact, scorer = Exact(fitted.estimate, grid), Scorer(grid, degree)
    centre = exact.at(fitted.law.theta[None], np.zeros(1, dtype=np.intp))
    none = np.zeros((1, len(grid.stop)))
    sums = scorer.sums(centre.hazard, centre.slopes, none, np.zeros((1, 2)))
    scorer = scorer.for_data(sums)
    if not any(map(len, scorer.groups)):
        raise _nothing_to_test(fitted)
    sums = _observed(schedule, hazard, _spans(record, hazard, fitted), scorer, sums)
    table = None
    if plan.n_resamples >= _FEWEST_REPLICATES or not n_free:
        table = make_table(exact, sums.information[0], grid.expected())
    replicates = simulate(scorer, table, exact, plan)
    columns = np.vstack([scorer.statistics(sums), replicates.statistics]).T
    evidence = combine(dict(zip(WEIGHTS, columns, strict=True)), WEIGHTS, TIE)
    failed = plan.n_resamples - len(replicates.number)
    verdict = Refitted("bootstrap", plan.alpha, plan.n_resamples, evidence.pvalue, failed)
    for doubt in (doubts := _doubts(data, fitted, verdict)):
        warn(doubt)
    return LifetimeChecked(
        data, fitted, make_stretches(schedule, marks, fitted.law, hazard), grid, hazard, estimate,
        verdict, evidence, make_curve(grid, sums.events[0], replicates.events, plan.alpha),
        Uncertainty(fitted, replicates.theta), doubts,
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


def _moving_sides(fitted: Fitted) -> Mask:
    estimate = fitted.estimate
    if not estimate.n_free:
        return np.zeros(2, dtype=bool)
    return moving_sides(estimate.likelihood, estimate.theta, estimate.units)


def _spans(record: Record, hazard: Floats, fitted: Fitted) -> tuple[Floats, Floats]:
    """H at both ends of each row.

    A value on which a fitted end of the support rests is only the outermost. It gets the outermost
    row's share of the probability, as it does in a replicate's cells.
    """
    start, stop = hazard[record.low], hazard[record.high]
    n, moves = len(start), _moving_sides(fitted) & (not fitted.estimate.smooth)
    lowest = record.exact & (n * stop < _RESTING) & moves[0]
    highest = record.exact & (n * np.exp(-start) < _RESTING) & moves[1]
    stop = np.where(lowest, 1 / n, np.where(highest, np.inf, stop))
    return np.where(highest, np.maximum(np.log(n), hazard[record.entry]), start), stop


def _observed(
    schedule: Schedule, hazard: Floats, spans: tuple[Floats, Floats], scorer: Scorer, sums: Sums
) -> Sums:
    """The data's own, from their exact ends. Only the covariance is the grid's."""
    record, grid = schedule.record, scorer.grid
    low, high = np.append(grid.hazard, np.inf)[list(grid.window)]
    entries = np.flatnonzero(record.entering)
    start = np.append(spans[0], hazard[entries])
    stop = np.append(spans[1], np.full(len(entries), np.inf))
    weights = np.append(np.ones(len(record.low)), -record.entering[entries])
    totals = np.zeros(sums.totals.shape[1])
    for some in np.array_split(np.arange(len(start)), len(start) // _AT_ONCE + 1):
        totals += weights[some] @ row_scores(start[some], stop[some], low, high, scorer.degree)
    cuts, events = np.searchsorted(record.edges, grid.x[grid.cuts]), record.is_event
    due, seen = schedule.expected(hazard), schedule.stop < record.end
    spread = [
        _spread(hazard, cuts, record.low[events], record.high[events], np.ones(events.sum())),
        _spread(hazard, cuts, schedule.start[seen], schedule.stop[seen], due[seen]),
    ]
    spread[1][-1] += schedule.unwatched(hazard)
    first, last = nearest_node(grid.hazard, np.array([spans[1].min(), spans[0].max()]))[:, None]
    rarity = scorer.rarity(grid.hazard[None], first, last, np.zeros((2, 1)))
    return replace(sums, totals=np.array([totals]), events=np.array([spread]), rarity=rarity)


def _spread(hazard: Floats, cuts: Indices, low: Indices, high: Indices, counts: Floats) -> Floats:
    """The events between each two cuts, with each shared out over its interval by the model."""
    cell = np.searchsorted(cuts[1:-1], low, "right")
    wide = (cell < np.searchsorted(cuts[1:-1], high)) & (hazard[high] > hazard[low])
    start, stop = hazard[low[wide]], hazard[high[wide]]
    scale = counts[wide] / np.expm1(start - stop)
    reached = [scale @ np.expm1(start - np.clip(h, start, stop)) for h in hazard[cuts[1:-1]]]
    shared = np.diff([0.0, *reached, counts[wide].sum()]).clip(0)
    return np.bincount(cell[~wide], counts[~wide], len(cuts) - 1) + shared


def _doubts(data: Intervals, fitted: Fitted, verdict: Refitted) -> tuple[str, ...]:
    doubts, values = [], fitted.sample.values[0]
    often = np.unique(values, return_counts=True)[1]
    if often @ (often - 1.0) > _HEAVY_TIES * len(values) ** 1.5 + 2 * len(values):
        doubts.append(
            f"the {len(values):,} exact values have only {plural(len(often), 'distinct one')}, "
            "which a continuous model cannot produce, and it may be rejected for that alone; if "
            "they were rounded, give each as the interval that it stands for"
        )
    lowest, fixed = fitted.law.support[0], not _moving_sides(fitted)[0]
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
