"""The whole check of a regression: its scores, its statistics and its verdict."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import plural
from .._data.rows import Rows
from .._simulate.bootstrap import Plan
from .._simulate.evidence import Evidence, combine
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .along import TIE, Trend, Trends, judge_trend
from .components import make_component
from .curve import Curve, make_curve
from .findings import find
from .outcomes import Outcomes
from .projection import Projection, Sums, make_projection
from .replicates import RARE, redraw
from .state import RowState

DEGREE = 8
# The columns: Legendre's scores; Hermite's; a zero, plain and weighted; Hermite's again, which
# are not projected; then the trends.
LEGENDRE, HERMITE = np.arange(DEGREE), DEGREE + np.arange(4)
ZEROS, _LIKELY_ZEROS, _TRENDS = DEGREE + 4, DEGREE + 5, DEGREE + 10
_PLAIN = slice(DEGREE + 6, _TRENDS)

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
_INFLATION = 0.1  # the share of extra zeros against which their weighted count is the best test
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

    state: RowState
    plan: Plan
    evidence: Evidence
    sums: Sums  # without the atoms' terms
    trend: Trend  # along the fitted values
    curve: Curve
    n_fitted: int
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
        return self.n_fitted + self.rows.n_idle

    @cached_property
    def findings(self) -> tuple[Region, ...]:
        return find(self.state.seen.intervals, self.plan.alpha) if self.verdict.rejected else ()

    @cached_property
    def log_likelihood(self) -> float:
        return self.rows.log_likelihood()

    @property
    def sharpness(self) -> float:
        """The share of a change of spread that survives averaging over the rows' intervals."""
        return float(self.sums.unfitted[LEGENDRE[1]] / len(self.rows))


def run_row_check(rows: Rows, plan: Plan) -> RowChecked:
    state = RowState(rows)
    _check_testable(state)
    projection = make_projection(rows, state.seen, state.fitted.values, None)
    trends = Trends(state, state.fitted, overall=state.binary)
    # Fitted means shrink every score of shape, unless a fitted spread shrinks with them.
    higher = np.isin(np.arange(_TRENDS), HERMITE[2:]).astype(float)
    powers = np.append(higher + (not rows.fits_spread), trends.powers).astype(float)
    sums = projection.sums(
        lambda one: np.hstack([_shape_scores(state, one), trends(one)]), powers, _PLAIN
    )
    components = {
        "smooth": make_component(sums, LEGENDRE),
        "moments": make_component(sums, HERMITE[[1, 0, 2, 3]]),
        "zeros": make_component(sums, np.array([_LIKELY_ZEROS])),
        **trends.components(sums, _TRENDS),
    }
    dispersion = None if rows.fits_spread else make_component(sums, HERMITE[[1]])
    weights = _BINARY_WEIGHTS if state.binary else _WEIGHTS if dispersion else _WEIGHTS_IF_FITTED
    tested = {name: one for name, one in components.items() if one and name in weights}
    totals, least = redraw(projection.atoms, sums, plan)
    if rows.fits_spread and not rows.law.discrete:
        totals, least = _restandardised(totals, least, len(rows))
    everyone = np.vstack([sums.observed, totals])
    columns = {name: one.statistic(everyone) for name, one in tested.items()}
    if dispersion:
        z = everyone[:, HERMITE[1]] * dispersion.whitener[0, 0]
        columns.update(over=z * np.abs(z) / 2, under=-z * np.abs(z) / 2)
    least = np.append(state.seen.intervals.tail.min(), least)
    columns["outliers"] = np.maximum(-np.log(least * len(rows) / RARE), 0.0)
    evidence = combine(columns, weights, TIE)
    widen = evidence.pvalue <= plan.alpha and not state.binary
    trend = judge_trend(trends, projection, sums, totals, _TRENDS, plan.alpha, widen)
    raw = everyone[:, LEGENDRE] / len(rows)
    curve = make_curve(sums, LEGENDRE, raw, state.seen.intervals, plan.alpha)
    errors, doubts = np.linalg.norm(projection.root, axis=1), _doubts(state, projection)
    if not tested:
        doubts += (_MATCHED.format(along=phrase("along")),)
    for doubt in doubts:
        warn(doubt)
    # An executor may be gone by the time that `along` is called, and cannot be pickled.
    plan = replace(plan, workers=plan.workers if isinstance(plan.workers, int) else 1)
    sums = replace(sums, terms=sums.terms[:0].copy())
    return RowChecked(
        state, plan, evidence, sums, trend, curve, projection.n_fitted, errors, doubts
    )


def _check_testable(state: RowState) -> None:
    rows = state.rows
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


def _restandardised(totals: Floats, least: Floats, n: int) -> tuple[Floats, Floats]:
    """A fitted spread grows to meet a far value, which the projection follows only linearly. So
    the replicates' higher moments and extremes are taken about their own mean and spread."""
    h1, h2, h3, h4 = totals[:, _PLAIN].T * np.sqrt([[1], [2], [6], [24]]) / n
    m2, m3 = h2 + 1, h3 + 3 * h1
    m4, variance = h4 + 6 * m2 - 3, np.maximum(m2 - h1**2, 1 / n)
    skewness = (m3 - 3 * h1 * m2 + 2 * h1**3) / variance**1.5
    kurtosis = (m4 - 4 * h1 * m3 + 6 * h1**2 * m2 - 3 * h1**4) / variance**2 - 3
    change = n * np.column_stack([(skewness - h3) / np.sqrt(6), (kurtosis - h4) / np.sqrt(24)])
    totals = totals.copy()
    totals[:, HERMITE[2:]] += change
    totals[:, HERMITE[3]] += 6 * n / (n + 1) / np.sqrt(24)  # the kurtosis's bias
    return totals, special.ndtr(special.ndtri(least) / np.sqrt(variance))


def _shape_scores(state: RowState, outcomes: Outcomes) -> Floats:
    zeros = np.zeros((len(outcomes.y), 2))
    if state.zero_chance is not None:
        chance = state.zero_chance[outcomes.row]
        zeros[:, 0] = (outcomes.y == 0) - chance
        zeros[:, 1] = zeros[:, 0] / (chance + _INFLATION)
    hermite = outcomes.intervals.hermite(4)
    return np.hstack([outcomes.intervals.legendre(DEGREE), hermite, zeros, hermite])


def _doubts(state: RowState, projection: Projection) -> tuple[str, ...]:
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
    if projection.remoteness > _REMOTE * (fitted + 3):
        doubts.append(
            f"the parameters are about {np.sqrt(projection.remoteness):.0f} standard errors from "
            "the likelihood's maximum, so the misfit may be theirs and not the family's; fit them "
            "to these data by maximum likelihood"
        )
    return tuple(doubts)
