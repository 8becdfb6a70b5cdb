"""Whether a regression's misfit differs among the many levels of a factor.

The statistics are the scores for a random effect of that factor. Replicates deal the data's own
residuals among rows whose distributions are alike, and take from them what the fit would.
"""

from dataclasses import dataclass

import numpy as np

from ..._adapters.regressions import orthonormal
from ..._base.types import TINY, Floats, Indices
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._latent.trends import Levels, adding_up
from .among_effects import is_absorbed, levels_evidence, ties_rows
from .covariates import Covariate
from .state import RowState
from .trend import NothingToTest, Trend, trend_of

_STRATA = 20
_AT_ONCE = 2**17  # rows in a block of replicates


@dataclass(frozen=True)
class _Deal:
    strata: list[Indices]
    values: Floats  # the residuals, as they would be if nothing had been fitted
    basis: Floats  # of what the fit takes from them, a row for each direction
    kept: Floats  # the share of each residual's standard deviation that it leaves
    levels: Levels

    def measure(self, values: Floats) -> Floats:
        taken = np.einsum("bk,ki->bi", np.einsum("bi,ki->bk", values, self.basis), self.basis)
        return self.levels.of(values - taken, np.abs(values - taken) / self.kept)

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        values = np.empty((size, len(self.values)))
        for rows in self.strata:
            values[:, rows] = rng.permuted(np.tile(self.values[rows], (size, 1)), axis=1)
        return self.measure(values)


def _alike(state: RowState) -> Indices:
    """Residuals of small counts have shapes of their own, which only like rows share."""
    if not state.rows.law.spacing:
        return np.zeros(len(state.rows), dtype=np.intp)
    key = state.centre
    if state.trials is not None and state.moments:  # the skewness
        key = (1 - 2 * state.centre / state.trials) / np.maximum(state.moments[1], TINY)
    return Covariate("", key).groups(_STRATA)


def along_many(state: RowState, covariate: Covariate, plan: Plan) -> Trend:
    rows, codes = state.rows, np.unique(covariate.values, return_inverse=True)[1]
    residuals, weights, basis = (
        state.misses(state.seen),
        np.ones(len(rows)),
        np.zeros((len(rows), 0)),
    )
    absorbed = False
    if rows.channels:
        centre = rows.channels[0]
        weights = np.abs(centre.slope) / (state.moments[1] if state.moments else centre.unit)
        counted = rows.law.discrete and centre.name == "mean"
        weights = weights * (rows.law.args.get("weight", 1.0) if counted else 1.0)
        basis = orthonormal(centre.design * weights[:, None])
        absorbed = is_absorbed(orthonormal(centre.design), codes)
    if codes.max() + 1 == len(codes):
        raise NothingToTest.along(covariate)
    leverages = np.sum(basis**2, axis=1)
    kept, spread = np.sqrt(np.maximum(1 - leverages, 0.01)), not state.binary
    if ties_rows(leverages, codes) and (absorbed or np.sum(leverages) > len(rows) / 10):
        spread = False
    if absorbed and not spread:
        raise NothingToTest(
            f"there is nothing to test along {covariate.name}: the model has a mean for each of "
            "its levels, and they have too few rows to compare their spreads; try another covariate"
        )
    residuals = residuals * (1.0 if rows.leverages is None else kept)
    groups = _alike(state)
    strata = [np.flatnonzero(groups == one) for one in range(groups.max() + 1)]
    levels = Levels(adding_up(codes).multiply(weights / max(weights.max(), TINY)).tocsr())
    deal = _Deal(strata, residuals / kept, basis.T.copy(), kept, levels)
    size = int(np.clip(_AT_ONCE // len(rows), 1, 256))
    values = np.vstack([deal.measure(residuals[None]), *plan.branch(1).gather(deal, size)])
    evidence = levels_evidence(values - values.mean(axis=0), not absorbed, spread)
    verdict = Verdict("bootstrap", plan.alpha, plan.n_resamples, evidence.pvalue)
    return trend_of(state, covariate, verdict, evidence)
