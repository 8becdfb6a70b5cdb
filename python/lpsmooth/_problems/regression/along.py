"""Whether the misfit changes along a covariate: in the mean, or in the spread."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.evidence import TIE, combine
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..by_row.components import Component, Sums, make_component
from ..by_row.covariates import Covariate, as_covariate
from ..by_row.followed import Followed, followed
from ..by_row.many_levels import along_many
from ..by_row.responses import Points, Responses
from ..by_row.shuffles import shuffled_sums
from ..by_row.state import RowState
from ..by_row.ties import has_ties, settled
from ..by_row.trend import DEGREE, MOST_LEVELS, NothingToTest, Trend, check_varies
from .leverage import prepare
from .overlap import overlapping
from .projection import Outcomes, Projection, make_projection
from .replicates import redraw

_WEIGHTS = {"mean": 0.3, "curve": 0.3, "spread": 0.4}


@dataclass(frozen=True)
class Trends:
    """The scores: the residual times functions of the covariate's rank ("mean") and of its value
    ("curve"), and the second polynomial of the normal score times the former ("spread").

    A 0/1 outcome's spread is settled by its mean.
    """

    state: RowState
    covariate: Covariate
    overall: bool = False  # whether a constant is among the functions

    @cached_property
    def _basis(self) -> tuple[Indices, Floats]:
        codes, table = self.covariate.basis(DEGREE + 2 * self.overall)
        return codes, np.column_stack([np.ones(len(table)), table]) if self.overall else table

    @cached_property
    def _powers(self) -> Floats:
        return self.covariate.powers(DEGREE - 1)

    @property
    def functions(self) -> Floats:
        return np.hstack([self._basis[1][self._basis[0]], self._powers])

    @property
    def counts(self) -> list[int]:
        ranks = self._basis[1].shape[1]
        return [ranks, self._powers.shape[1], ranks * (not self.state.binary)]

    def factors(self, responses: Responses) -> list[Floats]:
        """What the functions multiply, for each group of scores."""
        residuals = self.state.misses(responses)
        return [residuals, residuals, responses.intervals.hermite(2)[:, 1]]

    def __call__(self, responses: Responses) -> Floats:
        ranks = self._basis[1][self._basis[0][responses.row]]
        functions = ranks, self._powers[responses.row], ranks[:, : self.counts[2]]
        pairs = zip(functions, self.factors(responses), strict=True)
        return np.hstack([own * factor[:, None] for own, factor in pairs])

    def variances(self, leverage: Floats) -> Floats:
        """Fitted means shrink the residuals, unless the spread has shrunk with them. A group's
        squared residuals rise and fall together, so the covariate is taken to be the group's."""
        rows = self.state.rows
        shrunk = not (rows.fits_spread or rows.leverages is not None)
        found = (1 - leverage) ** (np.repeat([1, 1, 2], self.counts) * shrunk - 1)
        if self.state.binary:  # tiny groups overfit the slopes too; its size is from simulation
            overfit = 1 + 2 * np.minimum(leverage / (1 - leverage), 0.5) ** 2
            return found / (1 - leverage) * overfit * (1 + len(rows) * (leverage**2 / 4) ** 2)
        trials = self.state.trials  # p (1 - p) is too small at the estimate
        return found if trials is None else found / (1 - leverage * np.mean(1 / trials))

    def components(self, sums: Sums, first: int) -> dict[str, Component]:
        """`first` is the column where these scores begin."""
        groups = np.split(first + np.arange(sum(self.counts)), np.cumsum(self.counts)[:-1])
        found = [make_component(sums, columns, self.covariate.levels is None) for columns in groups]
        if found[2] and np.abs(found[2].whitener @ sums.observed[found[2].columns]).max() < TIE:
            found[2] = None  # as between the two rows of pairs, whose residuals mirror each other
        return {name: one for name, one in zip(_WEIGHTS, found, strict=True) if one}


def _pvalue(
    components: dict[str, Component], sums: Sums, totals: Floats, inflations: dict[str, float]
) -> float:
    def column(name: str, one: Component) -> Floats:
        observed = one.widened(inflations.get(name, 1.0)).statistic(sums.observed[None])
        return np.append(observed, one.statistic(totals))

    return combine({k: column(k, one) for k, one in components.items()}, _WEIGHTS, TIE).pvalue


def _shuffled(trends: Trends, fit: Projection, outcomes: Outcomes, plan: Plan) -> Floats:
    """The sums if the data's residuals were shuffled, and scaled to the model's variance."""
    points, terms = outcomes.points, outcomes.terms
    factors = np.column_stack(trends.factors(points.responses))
    group = np.repeat(np.arange(factors.shape[1]), trends.counts)
    # Each row's term is a multiple of its factor, but for what the fit took from it.
    sizes = np.sqrt(points.means(terms**2)) * np.sign(points.means(terms * factors[:, group]))
    values = np.column_stack(trends.factors(fit.seen))
    return shuffled_sums(values, sizes, points.weight, group, plan)


def _inflations(
    trends: Trends, fit: Projection, points: Points, sums: Sums, components: dict[str, Component]
) -> tuple[dict[str, float], dict[str, float]]:
    """How many times the model's variance each factor has in the data: all told, and as an F test
    has it."""
    n, ratios, found = len(fit.rows), {}, {}
    pairs = zip(_WEIGHTS, trends.factors(fit.seen), trends.factors(points.responses), strict=True)
    for name, seen, possible in pairs:
        if one := components.get(name):
            squares = n * n * np.var(seen) / (points.weight @ points.means(possible**2))
            ratios[name], spare = float(squares / fit.spare), fit.spare
            if name != "spread" and spare > len(one.own) + 2:  # what the trend explains is no noise
                squares -= np.sum((one.whitener @ sums.observed[one.columns]) ** 2)
                spare -= len(one.own)
            found[name] = float(squares / spare * (1 + 2 / spare) ** 2)  # about t^2 over z^2
    return ratios, found


def run_along(state: RowState, covariate: Covariate, plan: Plan, widen: bool) -> Trend:
    """If the model is rejected, a misfit that is the same everywhere would pass for a trend. With
    `widen`, a trend must therefore show against the model at the data's variance, and also against
    the data's own residuals, shuffled."""
    check_varies(covariate, state.rows)
    if len(covariate.levels or ()) > MOST_LEVELS:  # each would add two scores to every point
        if state.reach > 1:
            raise ValueError(
                f"{covariate.name} has over {MOST_LEVELS} levels, too many to compare when the "
                "rows depend on each other; pool them into fewer"
            )
        return along_many(state, covariate, plan)
    if has_ties(state.rows):
        known = np.hstack([Trends(state, one).functions for one in (covariate, state.axis)])
        state = RowState(settled(state.rows, known))
    order = covariate.values if covariate.levels is None and state.reach == 1 else state.axis.values
    projection, trends = (
        make_projection(state.rows, state.seen, order, covariate.codes),
        Trends(state, covariate),
    )
    sums, outcomes = projection.sums(trends, trends.variances)
    if not (components := trends.components(sums, 0)):
        raise NothingToTest.along(covariate)
    plan = plan.branch(1)
    if state.reach > 1:
        sums, totals, _ = overlapping(state, outcomes, sums, plan, state.reach)
        components = trends.components(sums, 0)
    else:
        totals = redraw(outcomes, sums, plan)[0]
    ratios, inflations = (
        _inflations(trends, projection, outcomes.points, sums, components) if widen else ({}, {})
    )
    pvalue = _pvalue(components, sums, totals, inflations)
    if widen and state.reach == 1:
        shuffled = _shuffled(trends, projection, outcomes, plan)
        pvalue = max(pvalue, _pvalue(components, sums, shuffled, ratios))
    tested = list(dict.fromkeys("spread" if name == "spread" else "mean" for name in components))
    return Trend(
        state, covariate, Verdict("bootstrap", plan.alpha, len(totals), pvalue), tested, widen
    )


def _again(rows: Rows, covariate: Covariate, plan: Plan, widen: bool) -> Verdict:
    after = prepare(rows)[0]
    own = covariate.at(np.searchsorted(rows.places, after.rows.places))
    return run_along(after, own, plan, widen).verdict


def follow(given: Rows, state: RowState, x: Any, plan: Plan, widen: bool) -> Followed:
    return followed(run_along(state, as_covariate(x, state.rows), plan, widen), given, plan, _again)
