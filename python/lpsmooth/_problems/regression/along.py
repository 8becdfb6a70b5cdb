"""Whether the misfit changes along a covariate: in the mean, or in the spread."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices
from ..._core.evidence import TIE, combine
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from .components import Component, make_component
from .covariates import Covariate
from .projection import Projection, Sums, make_projection
from .replicates import redraw
from .responses import Responses
from .shuffles import shuffled_sums
from .state import RowState

_WEIGHTS = {"mean": 0.3, "curve": 0.3, "spread": 0.4}
_MOST_LEVELS = 50  # each adds two scores to every point
_DEGREE = 4
_UNEVEN = 1.25  # the ratio of two spreads that a modeller would care about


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
        codes, table = self.covariate.basis(_DEGREE + 2 * self.overall)
        return codes, np.column_stack([np.ones(len(table)), table]) if self.overall else table

    @cached_property
    def _powers(self) -> Floats:
        return self.covariate.powers(_DEGREE - 1)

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


@dataclass(frozen=True)
class Profile:
    """The residuals in groups along a covariate. Each array has an entry for each group."""

    low: Floats
    middle: Floats
    high: Floats
    size: Floats
    observed: Floats  # the total of y
    expected: Floats
    mean: Floats  # of the residuals
    spread: Floats  # their standard deviation about it
    rms: Floats  # their root mean square
    limit: Floats  # within which all the means lie with probability 1 - alpha, at least


def profile_of(state: RowState, covariate: Covariate, groups: Indices, alpha: float) -> Profile:
    size, residuals = np.bincount(groups).astype(float), state.residuals(state.seen)

    def total(values: Floats) -> Floats:
        return np.bincount(groups, values).astype(float)

    ordered = covariate.values[np.lexsort((covariate.values, groups))]
    last = np.cumsum(size).astype(np.intp) - 1
    first, mean = np.append(0, last[:-1] + 1), total(residuals) / size
    variance = total((residuals - mean[groups]) ** 2) / np.maximum(size - 1, 1)
    # The larger of the two variances guards against both a wrong spread and rare events.
    limit = -special.ndtri(alpha / 2 / len(size)) * np.sqrt(np.maximum(variance, 1.0) / size)
    return Profile(
        ordered[first], ordered[(first + last) // 2], ordered[last], size, total(state.rows.y),
        total(state.centre), mean, np.sqrt(np.maximum(variance, TINY)),
        np.sqrt(total(residuals**2) / size), limit,
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trend:
    """A test along one covariate. `pvalues` are for the mean and the spread, each by itself."""

    state: RowState
    covariate: Covariate
    verdict: Verdict
    pvalues: dict[str, float]
    widened: bool

    @cached_property
    def profile(self) -> Profile:
        return profile_of(self.state, self.covariate, self.covariate.groups(), self.verdict.alpha)

    @cached_property
    def thirds(self) -> Profile:
        return profile_of(self.state, self.covariate, self.covariate.groups(3), self.verdict.alpha)

    @property
    def is_uneven(self) -> bool:
        return bool(self.thirds.rms.max() > _UNEVEN * self.thirds.rms.min())

    @property
    def changes(self) -> list[str]:
        """Which of the two are behind a rejection."""
        least = max(self.verdict.alpha / 2, min(self.pvalues.values(), default=0.0))
        return [k for k, p in self.pvalues.items() if p <= least and self.verdict.rejected]


def judge_trend(
    trends: Trends, fit: Projection, sums: Sums, totals: Floats, first: int, plan: Plan, widen: bool
) -> Trend:
    """`totals` has the replicates' sums, and `first` is the column where the trends' begin.

    If the model is rejected, a misfit that is the same everywhere would pass for a trend. With
    `widen`, a trend must therefore show against the model at the data's variance, and also against
    the data's own residuals, shuffled.
    """
    components, alpha = trends.components(sums, first), plan.alpha
    ratios, inflations = _inflations(trends, fit, sums, components) if widen else ({}, {})
    pvalue, pvalues = _pvalues(components, sums, totals, inflations, alpha)
    if widen and components:
        own = _shuffled(trends, fit, sums, first, plan)
        other, others = _pvalues(components, sums, own, ratios, alpha)
        pvalue, pvalues = max(pvalue, other), {k: max(p, others[k]) for k, p in pvalues.items()}
    verdict = Verdict("bootstrap", alpha, len(totals), pvalue)
    return Trend(trends.state, trends.covariate, verdict, pvalues, widen)


def _pvalues(
    components: dict[str, Component],
    sums: Sums,
    totals: Floats,
    inflations: dict[str, float],
    alpha: float,
) -> tuple[float, dict[str, float]]:
    """Of any change; then of the mean and of the spread."""
    nulls = {name: one.statistic(totals) for name, one in components.items()}

    def column(name: str, variances: Floats | float) -> Floats:
        observed = components[name].widened(variances).statistic(sums.observed[None])
        return np.append(observed, nulls[name])

    columns = {name: column(name, inflations.get(name, 1.0)) for name in components}
    pvalue = combine(columns, _WEIGHTS, TIE).pvalue if columns else 1.0
    pvalues = {"spread": _rank(columns.pop("spread"))} if "spread" in columns else {}
    if pvalues.get("spread", 1.0) <= alpha:  # an uneven spread would pass for a wrong mean
        columns = {name: column(name, components[name].scatter(sums)) for name in columns}
    if columns:
        pvalues = {"mean": combine(columns, _WEIGHTS, TIE).pvalue, **pvalues}
    return pvalue, pvalues


def _rank(column: Floats) -> float:
    return float(np.mean(column >= column[0] - TIE * (1 + abs(column[0]))))


def _shuffled(trends: Trends, fit: Projection, sums: Sums, first: int, plan: Plan) -> Floats:
    """The sums if the data's residuals were shuffled, and scaled to the model's variance."""
    points, factors = fit.points, np.column_stack(trends.factors(fit.points.responses))
    terms = sums.terms[:, first:]
    group = np.repeat(np.arange(factors.shape[1]), trends.counts)
    # Each row's term is a multiple of its factor, but for what the fit took from it.
    sizes = np.sqrt(points.means(terms**2)) * np.sign(points.means(terms * factors[:, group]))
    values = np.column_stack(trends.factors(fit.seen))
    own = shuffled_sums(values, sizes, points.weight, group, plan)
    return np.pad(own, ((0, 0), (first, 0)))


def _inflations(
    trends: Trends, fit: Projection, sums: Sums, components: dict[str, Component]
) -> tuple[dict[str, float], dict[str, float]]:
    """How many times the model's variance each factor has in the data: all told, and as an F test
    has it."""
    points, n, ratios, found = fit.points, len(fit.rows), {}, {}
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
    if not np.ptp(covariate.values):
        left = [note for note in state.rows.notes if note.startswith("Left out")]
        which = "every row that is tested" if left else "every row"
        text = f"{covariate.name} is the same in {which}, so nothing can change with it"
        raise ValueError(". ".join([text, *left]))
    if len(covariate.levels or ()) > _MOST_LEVELS:
        raise ValueError(
            f"{covariate.name} has {len(covariate.levels or ()):,} levels, over the limit of "
            f"{_MOST_LEVELS}; pool the rare ones, or pass numbers"
        )
    order = covariate.values if covariate.levels is None else state.fitted.values
    projection, trends = (
        make_projection(state.rows, state.seen, order, covariate.codes),
        Trends(state, covariate),
    )
    sums = projection.sums(trends, trends.variances)
    if not trends.components(sums, 0):
        raise ValueError(
            f"there is nothing to test along {covariate.name}: the model has a parameter for each "
            "of its values, which settles all that the residuals could show; try another "
            "covariate, or an interaction"
        )
    plan = plan.branch(1)
    totals = redraw(projection.points, sums, plan)[0]
    return judge_trend(trends, projection, sums, totals, 0, plan, widen)
