"""Fits that cannot be tested, and those whose test is not to be trusted."""

import numpy as np

from ..._base.validation import plural
from ..._data.rows import Rows
from .projection import Projection
from .state import RowState

_ROWS_PER_PARAMETER = 5  # with fewer, terms beyond the second order may matter
_SEPARATED = 1e-4  # between every outcome and its fitted probability
_REMOTE = 10.0  # times what an efficient estimate's squared error would be


def check_testable(rows: Rows) -> None:
    if len(rows) < rows.n_columns + 3:
        raise ValueError(
            f"data has {plural(len(rows), 'row')} for "
            f"{plural(rows.n_columns, 'fitted parameter')}, too few to test the fit; give more "
            "rows, or fit fewer parameters"
        )
    least = np.exp(rows.law.logpdf(rows.y).min()) if rows.law.discrete and rows.channels else 0.0
    if least > 1 - _SEPARATED or (least > 0.5 and RowState(rows).binary and np.ptp(rows.y) > 0):
        raise ValueError(
            "the model predicts every row rightly, as under complete separation or with a "
            "constant response, so its estimate is infinite and there is nothing to test; drop "
            "the covariate that separates the outcomes, or give data that vary"
        )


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
