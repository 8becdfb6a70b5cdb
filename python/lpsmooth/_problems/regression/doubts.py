"""Regressions whose test is not to be trusted."""

import numpy as np

from ..._base.validation import plural
from ..by_row.state import RowState
from .projection import Projection

_ROWS_PER_PARAMETER = 5  # with fewer, terms beyond the second order may matter
_REMOTE = 10.0  # times what an efficient estimate's squared error would be


def doubts_of(state: RowState, projection: Projection, whole: Projection) -> tuple[str, ...]:
    rows, fitted, doubts = state.rows, projection.n_fitted, []
    count, what = len(rows), "rows"
    if rows.law.discrete:  # a row that is nearly sure of its value says next to nothing
        events = int(np.sum(rows.y > rows.law.support()[0]))
        if (rarer := min(events, count - events) if state.binary else events) < count / 2:
            count, what = (
                rarer,
                "rows with the rarer outcome"
                if state.binary
                else f"rows above {rows.law.support()[0].min():g}",
            )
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
