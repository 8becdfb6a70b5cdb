"""The whole check of a regression: its scores, its statistics and its verdict."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import plural
from .._data.rows import Rows
from .._data.spreads import off_boundaries
from .._simulate.bootstrap import Plan
from .._simulate.evidence import Evidence, combine
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .along import TIE, Trend, Trends, judge_trend
from .components import make_component
from .curve import Curve, make_curve
from .findings import find
from .leverage import prepare
from .projection import Projection, Sums, make_projection
from .replicates import RARE, redraw
from .shapes import (
    HERMITE,
    LEGENDRE,
    LIKELY_ZEROS,
    N_SHAPES,
    PLAIN,
    least_tail,
    restandardised,
    shape_scores,
    shape_variances,
)
from .state import RowState

_SHARED = {
    "smooth": 0.16,
    "zeros": 0.12,
    "outliers": 0.08,
    "mean": 0.06,
    "curve": 0.05,
    "spread": 0.07,
}
# Dispersion, unless it is fitted, is the commonest fault. It is skewed, so each side is ranked.
_WEIGHTS = {**_SHARED, "over": 0.14, "under": 0.22, "moments": 0.1}
_WEIGHTS_IF_FITTED = {**_SHARED, "moments": 0.3}
_BINARY_WEIGHTS = {"mean": 0.6, "curve": 0.3, "outliers": 0.1}
_BEYOND_ALPHA = 50  # replicates that decide whether a rejected model is said to have a trend
_ROWS_PER_PARAMETER = 5  # with fewer, terms beyond the second order may matter
_MATCHED = (
    "the model has a parameter for each of its fitted probabilities, so it matches the share of "
    "events at all of them, and calibration cannot fail; try other covariates with {along}"
)
_SEPARATED = 1e-4  # between every outcome and its fitted probability
_REMOTE = 10.0  # times what an efficient estimate's squared error would be


@dataclass(frozen=True, eq=False)
class RowChecked:
    """The state that the check of a regression wraps."""

    given: Rows  # as they were fitted
    state: RowState  # as they are tested
    plan: Plan
    evidence: Evidence
    sums: Sums  # without the atoms' terms
    trend: Trend  # along the fitted values
    curve: Curve
    n_fitted: int
    spare: int  # the degrees of freedom of the tested rows
    errors: Floats  # of the parameters, from the expected information
    doubts: tuple[str, ...]

    @property
    def rows(self) -> Rows:
        return self.state.rows

    @property
    def verdict(self) -> Verdict:
        return Verdict("bootstrap", self.plan.alpha, self.plan.n_resamples, self.evidence.pvalue)

    @property
    def n_parameters(self) -> int:
        """With those on a boundary, which the test takes as fixed."""
        return self.n_fitted + self.given.n_idle

    @cached_property
    def findings(self) -> tuple[Region, ...]:
        return find(self.state.seen.intervals, self.plan.alpha) if self.verdict.rejected else ()

    @cached_property
    def log_likelihood(self) -> float:
        return self.given.log_likelihood()

    @property
    def sharpness(self) -> float:
        """The share of a change of spread that survives averaging over the rows' intervals."""
        return float(self.sums.unfitted[LEGENDRE[1]] / len(self.rows))


def run_row_check(rows: Rows, plan: Plan) -> RowChecked:
    _check_testable(given := off_boundaries(rows))
    state, projection = prepare(rows)
    rows, trends = state.rows, Trends(state, state.fitted, overall=state.binary)
    sums = projection.sums(
        lambda one: np.hstack([shape_scores(state, one), trends(one)]),
        lambda h: np.hstack([shape_variances(projection, h), trends.variances(h)]),
        PLAIN,
    )
    components = {
        "smooth": make_component(sums, LEGENDRE),
        "moments": make_component(sums, HERMITE[[1, 0, 2, 3]]),
        "zeros": make_component(sums, np.array([LIKELY_ZEROS])),
        **trends.components(sums, N_SHAPES),
    }
    dispersion = None if rows.fits_spread else make_component(sums, HERMITE[[1]])
    weights = _BINARY_WEIGHTS if state.binary else _WEIGHTS if dispersion else _WEIGHTS_IF_FITTED
    tested = {name: one for name, one in components.items() if one and name in weights}
    totals, least = redraw(projection.atoms, sums, plan)
    if rows.fits_spread and not rows.law.discrete:
        totals, least = restandardised(totals, least, len(rows))
    everyone = np.vstack([sums.observed, totals])
    columns = {name: one.statistic(everyone) for name, one in tested.items()}
    if dispersion:
        z = everyone[:, HERMITE[1]] * dispersion.whitener[0, 0]
        columns.update(over=z * np.abs(z) / 2, under=-z * np.abs(z) / 2)
    least = np.append(least_tail(projection), least)
    columns["outliers"] = np.maximum(-np.log(least * len(rows) / RARE), 0.0)
    evidence = combine(columns, weights, TIE)
    widen = evidence.pvalue <= plan.alpha and not state.binary
    brief = replace(plan, n_resamples=min(plan.n_resamples, round(_BEYOND_ALPHA / plan.alpha)))
    trend = judge_trend(trends, projection, sums, totals, N_SHAPES, brief, widen)
    raw = everyone[:, LEGENDRE] / len(rows)
    curve = make_curve(sums, LEGENDRE, raw, state.seen.intervals, plan.alpha)
    whole = _as_fitted(given, projection)
    errors, spare = np.linalg.norm(whole.root, axis=1), len(rows) - projection.n_fitted
    doubts = rows.doubts + _doubts(state, projection, whole)
    if not tested:
        doubts += (_MATCHED.format(along=phrase("along")),)
    for doubt in doubts:
        warn(doubt)
    # An executor may be gone by the time that `along` is called, and cannot be pickled.
    plan = replace(plan, workers=plan.workers if isinstance(plan.workers, int) else 1)
    sums = replace(sums, terms=sums.terms[:0].copy())
    return RowChecked(
        given, state, plan, evidence, sums, trend, curve, whole.n_fitted, spare, errors,
        doubts,
    )  # fmt: skip


def _as_fitted(given: Rows, tested: Projection) -> Projection:
    if given.law.args is tested.rows.law.args:
        return tested
    state = RowState(given)
    if len(given) == len(tested.rows):
        return replace(tested, seen=state.seen)
    return make_projection(given, state.seen, state.fitted.values, None)


def _check_testable(rows: Rows) -> None:
    state = RowState(rows)
    if len(rows) < rows.n_columns + 3:
        raise ValueError(
            f"data has {plural(len(rows), 'row')} for "
            f"{plural(rows.n_columns, 'fitted parameter')}, too few to test the fit; give more "
            "rows, or fit fewer parameters"
        )
    certain = rows.law.discrete and state.seen.intervals.mass.min() > 1 - _SEPARATED
    separated = state.binary and state.seen.intervals.mass.min() > 0.5 and np.ptp(rows.y) > 0
    if rows.channels and (certain or separated):
        raise ValueError(
            "the model predicts every row rightly, as under complete separation or with a "
            "constant response, so its estimate is infinite and there is nothing to test; drop "
            "the covariate that separates the outcomes, or give data that vary"
        )


def _doubts(state: RowState, projection: Projection, whole: Projection) -> tuple[str, ...]:
    rows, fitted, doubts = state.rows, projection.n_fitted, []
    count, what = len(rows), "rows"
    if rows.law.discrete:  # a row that is nearly sure of its value says next to nothing
        events = int(np.sum(rows.y > rows.law.support()[0]))
        if (rarer := min(events, count - events) if state.binary else events) < count / 2:
            count, what = rarer, "rows with the rarer outcome" if state.binary else "rows above 0"
    if count < _ROWS_PER_PARAMETER * fitted:
        doubts.append(
            f"with {count:,} {what} for {plural(fitted, 'fitted parameter')}, fewer than "
            f"{_ROWS_PER_PARAMETER} for each, the p-value is only approximate; check a simpler "
            "model too"
        )
    if whole.remoteness > _REMOTE * (whole.n_fitted + 3):
        doubts.append(
            f"the parameters are about {np.sqrt(whole.remoteness):.0f} standard errors from "
            "the likelihood's maximum, so the misfit may be theirs and not the family's; fit them "
            "to these data by maximum likelihood"
        )
    return tuple(doubts)
