"""Rows that the fit follows wherever they lie, and fits that leave no others to test."""

import numpy as np

from ..._base.types import Mask
from ..._base.validation import plural
from ..._data.rows import Rows
from ..._data.spreads import off_boundaries
from ..._numerics.matrices import hat
from .state import RowState

REPRODUCED = 0.999  # a leverage from which a residual is mostly the fit's own error
FAR_OUT = 0.002  # rows expected beyond one that is never left out
_SEPARATED = 1e-4  # between every outcome and its fitted probability
CERTAIN = (
    "Left out as certain: {}. The fit has an infinite parameter for them, as when a factor's level "
    "has no events, or nothing else."
)
LEVERAGED = (
    "Left out for high leverage: {}. The fit follows such a row wherever it lies, as when a "
    "factor's level is seen only once or twice."
)


def only(rows: Rows, kept: Mask, why: str) -> Rows:
    if kept.all():
        return rows
    return rows.take(np.flatnonzero(kept)).noting(why.format(rows.naming(~kept)))


def separated(rows: Rows) -> Mask:
    """Those that are sure of their values, if they have a parameter to themselves."""
    if not (rows.law.discrete and rows.channels):
        return np.zeros(len(rows), dtype=bool)
    sure = -np.expm1(off_boundaries(rows).law.logpdf(rows.y)) < FAR_OUT / min(len(rows), 100)
    design = rows.channels[0].design
    return sure & bool(sure.any() and hat(design[~sure]).sum() < hat(design).sum() - 0.5)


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
