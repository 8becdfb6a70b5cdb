"""Whether independent rows' misfit changes along a covariate, by permuting their residuals."""

import numpy as np

from ..._core.evidence import TIE, combine
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._latent.trends import ordered_statistic
from .among_effects import WEIGHTS
from .covariates import Covariate
from .many_levels import along_many
from .shuffles import shuffled_sums
from .state import RowState
from .trend import DEGREE, NothingToTest, Trend, check_varies, trend_of

_BOUND = 4.0  # of a normal score, so that no one row decides a sum


def along_permuted(state: RowState, covariate: Covariate, plan: Plan) -> Trend:
    """It is exact if the rows have one distribution, whether or not that is the model."""
    check_varies(covariate, state.rows)
    if covariate.levels is not None:
        return along_many(state, covariate, plan)
    z, (codes, table) = state.seen.intervals.hermite(2), covariate.basis(DEGREE)
    z = z.clip([-_BOUND, -_BOUND], [_BOUND, _BOUND**2 / np.sqrt(2)])
    if not np.ptp(z[:, 0]):
        raise NothingToTest(f"every value is the same, so nothing changes along {covariate.name}")
    functions = {
        "mean": table[codes],
        "curve": covariate.powers(DEGREE - 1),
        "spread": table[codes],
    }
    functions = {name: one for name, one in functions.items() if one.size}
    if len(np.unique(state.rows.y)) < 3:  # the spread of two values is settled by their mean
        del functions["spread"]
    names = np.repeat(list(functions), [one.shape[1] for one in functions.values()])
    sizes, group = np.hstack(list(functions.values())), (names == "spread").astype(np.intp)
    z = (z - z.mean(axis=0)) / np.where(z.std(axis=0) > 0, z.std(axis=0), 1.0)
    observed = np.einsum("ik,ik->k", sizes, z[:, group])
    sums = np.vstack([observed, shuffled_sums(z, sizes, np.ones(len(z)), group, plan)])
    columns = {name: ordered_statistic(sums[:, names == name]) for name in functions}
    evidence = combine(columns, WEIGHTS, TIE)
    verdict = Verdict("bootstrap", plan.alpha, plan.n_resamples, evidence.pvalue)
    return trend_of(state, covariate, verdict, evidence)
