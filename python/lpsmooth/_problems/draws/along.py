"""The misfit of joint draws along a covariate."""

from typing import Any

import numpy as np

from ..._base.types import Floats
from ..._base.work import counting, shared
from ..._core.evidence import TIE, combine
from ..._core.verdict import Verdict
from ..._latent.trends import Functions, Levels, adding_up, ordered_statistic
from ..by_row.among_effects import WEIGHTS, levels_evidence
from ..by_row.covariates import as_covariate
from ..by_row.followed import Followed, followed
from ..by_row.trend import DEGREE, NothingToTest, check_varies, trend_of
from .checked import JointChecked
from .scores import Scores

_AT_ONCE = 2**18  # values


def follow(checked: JointChecked, x: Any) -> Followed:
    """Each sample's sums are taken about its own mean and over its own scatter, so that a misfit
    which is the same everywhere is no trend."""
    state, rows, plan = checked.state, checked.rows, checked.plan
    check_varies(covariate := as_covariate(x, rows), rows)
    assert rows.ranks
    scores, codes = Scores(rows.ranks), np.unique(covariate.values, return_inverse=True)[1]
    if covariate.levels is None:
        places, table = covariate.basis(DEGREE)
        parts = {"mean": table[places], "curve": covariate.powers(DEGREE - 1)}
        for_mean, parts["spread"] = (
            np.hstack(list(parts.values())).T,
            parts["mean"][:, : 0 if state.binary else None],
        )
        measure: Any = Functions(for_mean.copy(), parts["spread"].T.copy(), None, checked.widens)
    elif codes.max() + 1 == len(codes):
        raise NothingToTest.along(covariate)
    else:
        measure = Levels(adding_up(codes))

    def of(samples: slice) -> Floats:
        level, size = scores.of(samples)
        return measure.of(level - level.mean(axis=1, keepdims=True), size)

    length, found = max(_AT_ONCE // len(rows), 1), []
    with counting("Scoring", rows.ranks.size, "draws") as advance:
        for one in shared(of, [slice(k, k + length) for k in range(0, rows.ranks.size, length)]):
            found.append(one)
            advance(len(one))
    values = np.vstack(found)
    values -= values.mean(axis=0)
    if covariate.levels is None:
        own = np.split(values, np.cumsum([one.shape[1] for one in parts.values()])[:-1], axis=1)
        columns = {k: ordered_statistic(one) for k, one in zip(parts, own, strict=True) if one.size}
        evidence = combine(columns, WEIGHTS, TIE)
    else:
        evidence = levels_evidence(values, True, not state.binary)
    verdict = Verdict("draws", plan.alpha, len(values) - 1, evidence.pvalue)
    return followed(trend_of(state, covariate, verdict, evidence), rows, plan)
