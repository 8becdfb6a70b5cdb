"""Forecasts that are changed to follow their own earlier errors."""

from dataclasses import replace

import numpy as np

from ..._base.types import TINY
from ..._data.rows import Rows
from ..._report.text import number
from .serial import Dependence, earlier, lags_for

_SHARES = np.linspace(0.1, 0.9, 9)  # of a variance, that the recent errors may decide


def _moved(rows: Rows, found: Dependence) -> tuple[Rows, str]:
    loc, weights = rows.law.args["loc"], rows.law.args["scale"] ** -2.0
    past = earlier(rows.y - loc, rows.places, [found.lag])[:, 0]
    by = number(np.sum(weights * past * (rows.y - loc)) / (np.sum(weights * past**2) + TINY), 2)
    error = "the error of" if found.lag[0] == 1 else "the mean error of"
    law = rows.law.with_args(loc=loc + float(by) * past)
    return replace(rows, law=law), f"each location moved by {by} times {error} {found.rows}"


def _scaled(rows: Rows, found: Dependence) -> tuple[Rows, str]:
    args = rows.law.args
    squares, lags = (
        ((rows.y - args["loc"]) / args["scale"]) ** 2,
        lags_for(len(rows), rows.horizon)[0],
    )
    usual, options = squares.mean(), []
    for lag, past in zip(lags, earlier(squares - usual, rows.places, lags).T + usual, strict=True):
        for share in _SHARES:
            a, b = number(1 - share, 2), number(share / usual, 2)
            law = rows.law.with_args(scale=args["scale"] * np.sqrt(float(a) + float(b) * past))
            options.append((law.logpdf(rows.y).sum(), law, a, b, replace(found, lag=lag)))
    _, law, a, b, best = max(options, key=lambda one: one[0])
    square = f"the {'mean ' * (best.lag[0] > 1)}squared standardised error in {best.rows}"
    return replace(rows, law=law), f"each variance multiplied by {a} + {b} times {square}"


def following_errors(rows: Rows, dependences: list[Dependence]) -> tuple[Rows, str] | None:
    """Only those with a centre and a scale of their own can be."""
    if (
        not dependences
        or rows.channels
        or rows.law.discrete
        or np.isfinite(rows.law.support()).any()
    ):
        return None
    main = max(dependences, key=lambda one: abs(one.correlation))
    rows, words = (_scaled if main.of_size else _moved)(rows, main)
    return rows, f"with {words}"
