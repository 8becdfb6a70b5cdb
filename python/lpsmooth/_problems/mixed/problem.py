"""The check of a mixed model or a GAM: its statistics, and what its verdict is blamed on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lpsmooth_c.latent.refits import EDGES, SUMS

from ..._base.types import Floats
from ..._core.evidence import TIE, combine, surprise
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._core.spans import Spans
from ..._data.rows import Rows
from ..._diagnosis.repairs import LEFT_OVER
from ..._latent.replicates import Drawn, Samples, draw, residuals
from ..._latent.trends import Functions, one_sided, ordered_statistic
from ..by_row.among_effects import unfollowed
from ..by_row.components import Sums
from ..by_row.curve import make_curve
from ..by_row.state import RowState
from . import groups
from .checked import MixedChecked
from .effects import Factor, excused, factors_of
from .groups import N_MEASURES, Term, terms_of
from .prepare import prepare
from .state import left_out_state
from .views import SMOOTH_VIEWS, VIEWS

_DEGREE = 8
_LEGENDRE, _HERMITE = np.arange(_DEGREE), _DEGREE + np.arange(3)  # the latter from degree 2
_SUMS = {name: _HERMITE[-1] + 1 + np.array(columns) for name, columns in SUMS.items()}
_ROWS = 1 + max(one.max() for one in _SUMS.values())  # the columns that measure the rows
_SHARED = {"smooth": 0.08, "zeros": 0.1, "outliers": 0.05, "mean": 0.05, "spread": 0.04}
# Dispersion, unless it is fitted, is the commonest fault. It is skewed, so each side is ranked.
_WEIGHTS = {**_SHARED, "over": 0.2, "under": 0.3, "moments": 0.04}
_WEIGHTS_IF_FITTED = {**_SHARED, "smooth": 0.16, "spread": 0.12, "outliers": 0.08, "moments": 0.3}
_BINARY_WEIGHTS = {"mean": 0.4, "outliers": 0.05}
_MATCHED = 0.2  # of its variance: with less left, a sum is mostly the error of the scores
_FOR_CURVES = 0.2  # in all, in place of "mean", in a GAM
_FOR_EFFECTS = 0.45  # in all, beside those


def _cell_scores() -> Floats:
    law = Spans.between(EDGES)
    return np.vstack([law.legendre(_DEGREE).T, law.hermite(4)[:, 1:].T])


@dataclass(frozen=True)
class _Measure:
    scores: Floats
    terms: list[Term]
    curves: Functions | None

    def __call__(self, samples: Samples) -> Floats:
        shapes = np.einsum("bc,kc->bk", samples.cells, self.scores)
        own = (one.measure(samples.effects, samples.variances) for one in self.terms)
        curves = [self.curves(samples)] if self.curves else []
        return np.hstack([shapes, samples.sums[:, : _ROWS - shapes.shape[1]], *curves, *own])


class WithEffects:
    """A model with random effects or smooths. One that is `confirmed` was fitted here."""

    def __init__(self, rows: Rows, confirmed: bool = False) -> None:
        self.given, self.model = prepare(rows, confirmed)
        self.terms, state = terms_of(self.model), RowState(self.model.rows)
        self.tested = [one for one in self.terms if one.tested]
        self.fits_spread = any(one.name == "dispersion" for one in self.model.rows.channels)
        weights = _WEIGHTS_IF_FITTED if self.fits_spread else _WEIGHTS
        self.weights = dict(_BINARY_WEIGHTS if state.binary else weights)
        if state.zero_chance is None:
            self.weights.pop("zeros", None)
        self.ordered = {"smooth": _LEGENDRE, "moments": _HERMITE[1:]}
        self.ordered |= {name: _SUMS[name] for name in ("zeros", "mean", "spread")}
        self.curves, first = unfollowed(self.model), _ROWS
        if self.model.design.n_groups < self.model.design.n_latent:
            share = self.weights.pop("mean")
            for name, own in self.curves.items():
                self.ordered[name], first = first + np.arange(len(own)), first + len(own)
                self.weights[name] = max(share, _FOR_CURVES) / len(self.curves)
        sizes = [N_MEASURES + len(one.ranks) for one in self.tested]
        self.starts = first + np.cumsum([0, *sizes])

    def _of_rows(self, values: Floats, adjusted: Floats) -> dict[str, Floats]:
        """Without the sums that the fit has all but matched, which the data cannot move."""
        free = adjusted[1:].var(axis=0) > _MATCHED * values[1:].var(axis=0)
        own = {name: x[free[x]] for name, x in self.ordered.items() if name in self.weights}
        found = {name: ordered_statistic(adjusted[:, x]) for name, x in own.items() if len(x)}
        found |= {k: one_sided(adjusted[:, _SUMS[k][0]]) for k in ("outliers", "over", "under")}
        return {name: found[name] for name in self.weights if name in found}

    def _of_effects(self, adjusted: Floats) -> dict[str, Floats]:
        """Named by the term's number and the statistic."""
        own = (groups.statistics(adjusted[:, start:]) for start in self.starts[:-1])
        return {f"{i} {name}": x for i, one in enumerate(own) for name, x in one.items()}

    @property
    def _weights(self) -> dict[str, float]:
        factors, found = [one.factor for one in self.tested], dict(self.weights)
        for i, factor in enumerate(factors):
            share = _FOR_EFFECTS / (len(set(factors)) * factors.count(factor))
            found |= {f"{i} {name}": share * weight for name, weight in groups.WEIGHTS.items()}
        return found

    def simulate(self, plan: Plan) -> tuple[Statistics, Drawn]:
        none = np.zeros((0, len(self.model.rows)))
        curves = Functions(np.vstack([*self.curves.values(), none]), none, None, False)
        terms = [one.bare() for one in self.tested]
        measure = _Measure(_cell_scores(), terms, curves if self.curves else None)
        drawn = draw(self.model, measure, plan, by_row=bool(self.curves))
        adjusted = drawn.adjusted(drawn.values)
        columns = self._of_rows(drawn.values, adjusted) | self._of_effects(adjusted)
        return Statistics(
            {k: x[: drawn.count + 1] for k, x in columns.items()}, self._weights
        ), drawn

    def _blamed(self, drawn: Drawn, alpha: float) -> tuple[str, ...]:
        """The side whose misfit is the stronger; then the other, if that cannot explain it."""
        values, starts = drawn.values, self.starts[:-1, None]
        if not self.tested:
            return ("rows",)
        sides: dict[str, tuple[Callable[[Floats], dict[str, Floats]], Floats]] = {
            "rows": (partial(self._of_rows, values), values[:, : self.starts[0]]),
            "effects": (self._of_effects, values[:, (starts + np.arange(N_MEASURES)).ravel()]),
        }

        def strength(side: str, *given: Floats) -> tuple[float, float]:
            columns = sides[side][0](residuals(values, np.hstack([drawn.scores, *given])))
            most = max(surprise(one, TIE)[0] for one in columns.values())
            return most, combine(columns, self._weights, TIE).pvalue

        alone = {side: strength(side) for side in sides}
        first, second = sorted(sides, key=lambda side: -alone[side][0])
        left, pvalue = strength(second, sides[first][1])
        stands = max(pvalue, alone[second][1]) <= alpha and left > LEFT_OVER * alone[first][0]
        return (first, second) if stands else (first,)

    def _factors(self, drawn: Drawn, plan: Plan) -> list[Factor]:
        adjusted, kept = drawn.adjusted(drawn.values), slice(drawn.count + 1)
        parts = [
            (drawn.values[kept, start:stop], adjusted[kept, start:stop])
            for start, stop in zip(self.starts, self.starts[1:], strict=False)
        ]
        return factors_of(self.model, self.terms, parts, plan.alpha, drawn.count)

    def conclude(self, drawn: Drawn, verdict: Judged, plan: Plan) -> MixedChecked:
        state, values = left_out_state(self.model), drawn.values[:, _LEGENDRE]
        rows, adjusted, n = state.rows, drawn.adjusted(values), len(state.rows)
        sums = Sums(adjusted[0], np.cov(adjusted.T), values.var(axis=0) + TIE, np.zeros(_DEGREE))
        raw = adjusted[: drawn.count + 1] / n
        curve = make_curve(sums, _LEGENDRE, raw, state.seen.intervals, plan.alpha)
        doubts = rows.doubts
        if verdict.n_failed:
            doubts += (
                f"{verdict.n_failed:,} of {plan.n_resamples:,} replicates could not be refitted, "
                "as when new random effects give impossible means, and were left out; if that is "
                "more than a few percent, fit it with a link that rules those out",
            )
        blamed = self._blamed(drawn, plan.alpha) if verdict.rejected else ()
        factors = excused(self._factors(drawn, plan), blamed)
        return MixedChecked(
            VIEWS if factors else SMOOTH_VIEWS, verdict, doubts, plan.local(), self.given, state,
            partial(WithEffects, confirmed=True), curve, self.model, factors, blamed,
        )  # fmt: skip
