"""The check of a regression: its statistics, and what follows from its verdict."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.phrases import phrase
from ..._base.types import Floats
from ..._core.evidence import TIE
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._data.rows import Rows
from ..._data.spreads import off_boundaries
from ..by_row import picture
from ..by_row.components import Component, Sums, make_component
from ..by_row.curve import Curve, make_curve
from ..by_row.diagnosis import diagnose
from ..by_row.followed import Followed
from ..by_row.left_out import check_testable
from ..by_row.serial import inflation_of
from ..by_row.state import RowState
from ..by_row.ties import has_ties, settled
from ..checked import Views
from .along import Trends, follow
from .checked import RegressionChecked
from .doubts import doubts_of
from .lags import WEIGHTS as WEIGHTS_IN_TIME
from .lags import Lags
from .leverage import prepare
from .overlap import overlapping
from .projection import Projection, make_projection
from .replicates import RARE, redraw
from .shapes import (
    DEGREE,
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
_SURE = "every row is sure of its value, so there is nothing to test"
_MATCHED = (
    "the model has a parameter for each of its fitted probabilities, so it matches the data's "
    "shares at all of them, and calibration cannot fail; try other covariates with {along}"
)


def _along(checked: RegressionChecked, x: Any) -> Followed:
    return follow(checked.given, checked.state, x, checked.plan, checked.widens)


_VIEWS = Views(diagnose, picture.PANELS, picture.figure, _along)
_IN_TIME = replace(_VIEWS, panels=picture.IN_TIME)


class ByRow:
    """A distribution for each row: a regression, or predictions."""

    def __init__(self, rows: Rows) -> None:
        if has_ties(rows):
            state = RowState(rows)
            known = Trends(state, state.fitted), Trends(state, state.axis), Lags(state)
            rows = settled(rows, np.hstack([one.functions for one in known]))
        self.given = off_boundaries(rows)
        check_testable(self.given)
        state, fit = self.state, self.fit = prepare(rows)
        along = state.axis if rows.horizon else state.blind
        trends, lags = self.trends, self.lags = Trends(state, along, state.binary), Lags(state)
        self.sums, self.outcomes = fit.sums(
            lambda one: np.hstack([shape_scores(state, one), trends(one), lags(one)]),
            lambda h: np.hstack([shape_variances(fit, h), trends.variances(h), lags.variances(h)]),
            PLAIN,
        )

    def _tested(
        self, sums: Sums
    ) -> tuple[dict[str, Component], Component | None, dict[str, float]]:
        """With the one for dispersion, if that is not fitted; and their weights."""
        state = self.state
        dispersion = None if state.rows.fits_spread else make_component(sums, HERMITE[[1]])
        weights = (
            _BINARY_WEIGHTS if state.binary else _WEIGHTS if dispersion else _WEIGHTS_IF_FITTED
        )
        weights = weights | WEIGHTS_IN_TIME
        components = {
            "smooth": make_component(sums, LEGENDRE),
            "moments": make_component(sums, HERMITE[[1, 0, 2, 3]]),
            "zeros": make_component(sums, np.array([LIKELY_ZEROS])),
            **self.trends.components(sums, N_SHAPES),
            **self.lags.components(sums),
        }
        return (
            {k: one for k, one in components.items() if one and k in weights},
            dispersion,
            weights,
        )

    def simulate(self, plan: Plan) -> tuple[Statistics, tuple[Sums, Floats]]:
        """With the data's sums, and then each replicate's."""
        rows, sums = self.state.rows, self.sums
        if rows.horizon > 1:
            sums, totals, least = overlapping(self.state, self.outcomes, sums, plan, rows.horizon)
        else:
            totals, least = redraw(self.outcomes, sums, plan)
        if rows.fits_spread and not rows.law.discrete:
            totals, least = restandardised(totals, least, len(rows))
        totals, least = np.vstack([sums.observed, totals]), np.append(least_tail(self.fit), least)
        tested, dispersion, weights = self._tested(sums)
        columns = {name: one.statistic(totals) for name, one in tested.items()}
        if dispersion:
            z = totals[:, HERMITE[1]] * dispersion.whitener[0, 0]
            columns.update(over=z * np.abs(z) / 2, under=-z * np.abs(z) / 2)
        columns["outliers"] = np.maximum(-np.log(least * len(rows) / RARE), 0.0)
        return Statistics(columns, weights), (sums, totals)

    def conclude(
        self, drawn: tuple[Sums, Floats], verdict: Judged, plan: Plan
    ) -> RegressionChecked:
        state, fit, curve = self.state, self.fit, _curve(self.state, *drawn, plan.alpha)
        whole = _as_fitted(self.given, fit)
        doubts = state.rows.doubts + doubts_of(state, fit, whole)
        if not self._tested(self.sums)[0]:
            doubts += (_MATCHED.format(along=phrase("along")) if fit.n_fitted else _SURE,)
        return RegressionChecked(
            _IN_TIME if state.rows.horizon else _VIEWS, verdict, doubts, plan.local(), self.given,
            state, ByRow, curve, self.sums, whole.root,
        )  # fmt: skip


def _curve(state: RowState, sums: Sums, totals: Floats, alpha: float) -> Curve:
    spans, own = state.seen.intervals, totals[:, LEGENDRE]
    if state.rows.horizon > 1:  # whose sums were divided by the root of their inflation
        own = own * np.sqrt(inflation_of(spans.legendre(DEGREE), state.rows.horizon))
        sums = replace(sums, covariance=np.cov(own.T), unfitted=own.var(axis=0) + TIE)
    return make_curve(sums, LEGENDRE, own / len(state.rows), spans, alpha)


def _as_fitted(given: Rows, tested: Projection) -> Projection:
    if given.law.args is tested.rows.law.args:
        return tested
    state = RowState(given)
    if len(given) == len(tested.rows):
        return replace(tested, seen=state.seen)
    return make_projection(given, state.seen, state.axis.values, None)
