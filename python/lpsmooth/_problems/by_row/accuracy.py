"""How much a regression's misfit matters: its distance, coverage and calibration."""

from typing import Any

import numpy as np
from scipy import special

from ..._base.types import Floats
from ..._diagnosis.distance import TENTHS, Misplaced, among_rows, overlaps
from ..._numerics.predictors import Term, Values, maximise
from ..._report.text import listed, number, share_text
from .covariates import Covariate
from .state import RowState

_LEVELS = np.array([0.5, 0.9, 0.99])
_ROWS = 2000  # whose intervals stand for those of any more


def misplaced(state: RowState, along: Covariate) -> Misplaced:
    """The rows' quantiles can be uniform all told, and wrong for every fitted value."""
    spans, ones = state.seen.intervals, np.ones(len(state.rows))
    if state.binary:
        groups, miss = along.groups(), state.rows.y - state.centre
        cells = f"between the two outcomes, in {groups.max() + 1} groups by {along.name}"
        return among_rows(np.column_stack([miss, -miss]), ones, groups, cells)
    groups, cells = along.groups(3), "among the fifths of each row's distribution"
    cells += f", in {groups.max() + 1} groups by {along.name}" if groups.any() else ""
    errors = overlaps(spans.below, spans.below + spans.mass, TENTHS[::2]) - 0.2
    return among_rows(errors, ones, groups, cells)


def coverage(state: RowState) -> str:
    """Of the central intervals, with both ends included."""
    spans, law, tails = state.seen.intervals, state.rows.law, (1 - _LEVELS) / 2
    seen = [
        np.mean((spans.below + spans.mass >= p) & (spans.above + spans.mass > p)) for p in tails
    ]
    text = f"The model's 50, 90 and 99% intervals cover {_percents(seen)} of the rows."
    if not law.spacing:
        return text
    some, due = law.take(slice(None, None, len(spans.mass) // _ROWS + 1)), []
    ones = np.ones(len(some.support()[0]))
    for p in tails:
        ends = some.quantile(p * ones, (1 - p) * ones), some.quantile((1 - p) * ones, p * ones)
        low, high = (some.value(some.index(x)) for x in ends)
        due.append(np.mean(some.tails(high)[0] - some.tails(low - law.spacing)[0]))
    return f"{text} As the values come in steps, they should cover {_percents(due)}."


def _percents(shares: list[Any]) -> str:
    return listed([_percent(one) for one in shares])


def _percent(share: Any) -> str:
    return share_text(share) if share < 0.985 or share == 1 else f"{min(100 * share, 99.9):.1f}%"


def calibration(state: RowState) -> str:
    """Cox's slope, and the intercept with the slope held at 1."""
    y = state.rows.y - state.rows.law.support()[0]
    odds = special.logit((state.centre - state.rows.law.support()[0]).clip(1e-12, 1 - 1e-12))

    def logs(values: Values) -> Floats:
        return special.log_expit((2 * y - 1) * (odds + values["by"]))

    def fitted(design: Floats) -> tuple[float, float]:
        term = Term("by", design, np.arange(design.shape[1]))
        point, _ = maximise(logs, np.ones(len(y)), [term], np.zeros(len(term.columns)))
        chance = special.expit(odds + design @ point)
        variance = np.linalg.pinv((design.T * chance * (1 - chance)) @ design)[-1, -1]
        return point[-1], np.sqrt(variance)

    ones = np.ones((len(y), 1))
    intercept, error = fitted(ones)
    text = f"intercept is {round(intercept, 2) + 0.0:.2f} (SE {number(error, 2)})"
    if np.ptp(odds) < 1e-9:
        return f"The calibration {text}; 0 is ideal."
    slope, error = fitted(np.column_stack([ones, odds]))
    text = f"slope is {1 + slope:.2f} (SE {number(error, 2)}), and the {text}"
    own = " A fit to these same data nearly always has those." if state.rows.channels else ""
    return f"The calibration {text}; 1 and 0 are ideal.{own}"
