"""How much a regression's misfit matters: its distance, coverage and calibration."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..._base.types import Floats
from ..._core.spans import Spans
from ..._diagnosis.distance import TENTHS, Misplaced, among_rows, overlaps
from ..._families.grid import GridLaw
from ..._numerics.predictors import Term, Values, maximise
from ..._report.text import listed, number, percent, share_text
from .covariates import Covariate
from .state import RowState

_LEVELS = np.array([0.5, 0.9, 0.99])
_SHOWN = np.array([0.01, 0.1, 0.5, 0.9, 0.99])  # levels, of many quantiles
_FEW_CUTS = 30
_ROWS = 2000  # whose intervals stand for those of any more


def misplaced(state: RowState, along: Covariate) -> Misplaced:
    """The rows' quantiles can be uniform all told, and wrong for every fitted value."""
    spans, ones = state.seen.intervals, np.ones(len(state.rows))
    if state.binary:
        groups, miss = along.groups(), state.rows.y - state.centre
        cells = f"between the two outcomes, in {groups.max() + 1} groups by {along.name}"
        found = among_rows(np.column_stack([miss, -miss]), ones, groups, cells)
        return replace(found, covariance=found.covariance * state.inflation)
    groups, cuts, cells = (
        along.groups(3),
        TENTHS[::2],
        "among the fifths of each row's distribution",
    )
    if state.grid and len(own := state.grid.cuts) < _FEW_CUTS:
        cuts = (
            own
            if len(own) <= len(cuts)
            else np.unique(own[np.abs(own - cuts[:, None]).argmin(axis=1)])
        )
        cells = f"among {len(cuts) - 1} ranges of each row's {state.rows.kind}"
    cells += f", in {groups.max() + 1} groups by {along.name}" if groups.any() else ""

    def errors(spans: Spans) -> Floats:
        return overlaps(spans.below, spans.below + spans.mass, cuts) - np.diff(cuts)

    def by_group(spans: Spans) -> Floats:
        return (np.eye(groups.max() + 1)[groups, :, None] * errors(spans)[:, None]).reshape(
            len(ones), -1
        )

    found, covariance = among_rows(errors(spans), ones, groups, cells), state.covariance(by_group)
    return found if covariance is None else replace(found, covariance=covariance)


def coverage(state: RowState) -> str:
    """Of the central intervals, with both ends included."""
    if state.grid:
        return (_among_draws if state.grid.n_draws else _among_quantiles)(state, state.grid)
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
    return f"{text} As the values are discrete, they should cover {_percents(due)}."


def _among_draws(state: RowState, law: GridLaw) -> str:
    """Between the kth least and the kth greatest, which hold a row with a known chance."""
    size, spans = law.n_draws + 1, state.seen.intervals
    tails = np.unique(np.rint((1 - _LEVELS) / 2 * size).clip(1, law.n_draws // 2))[::-1] / size
    seen = (spans.counts_up_to(1 - tails) - spans.counts_up_to(tails)) / len(spans.mass)
    ties = ", if ties are broken at random" * (law.spacing > 0 or law.cells.zeros is not None)
    due = listed([share_text(one) for one in 1 - 2 * tails])
    if len(tails) == 1:
        return f"The draws' {due} interval covers {_percents([*seen])} of the rows{ties}."
    return f"The draws' {due} intervals cover {_percents([*seen])} of the rows{ties}."


def _among_quantiles(state: RowState, law: GridLaw) -> str:
    levels, values, y = law.grid.levels, law.grid.values[law.row], state.rows.y
    shown = np.unique(np.abs(levels - _SHOWN[:, None]).argmin(axis=1))
    shown = shown if len(levels) > len(_SHOWN) else np.arange(len(levels))
    own = np.rint(values[:, shown]) if law.discrete else values[:, shown]
    below, reached = ([*np.mean(one, axis=0)] for one in (y[:, None] < own, y[:, None] <= own))
    names = listed([percent(level) for level in levels[shown]])
    text = f"The {names} quantiles have {_percents(below)} of the rows below them"
    return f"{text}." if below == reached else f"{text}, and {_percents(reached)} at or below them."


def _percents(shares: list[Any]) -> str:
    return listed([_percent(one) for one in shares])


def _percent(share: Any) -> str:
    return share_text(share) if share < 0.985 or share == 1 else f"{min(100 * share, 99.9):.1f}%"


def calibration(state: RowState) -> str:
    """Cox's slope, and the intercept with the slope held at 1."""
    y = state.rows.y - state.rows.law.support()[0]
    least = 0.5 / (state.grid.n_draws + 1) if state.grid else 1e-12
    odds = special.logit((state.centre - state.rows.law.support()[0]).clip(least, 1 - least))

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
