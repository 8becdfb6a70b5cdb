"""Censored rows with a frozen distribution, a function of fitted parameters, or survival curves."""

import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.columns import Column
from .._base.phrases import phrase
from .._base.types import Floats, middles
from .._base.validation import shown
from .._data.intervals import Intervals
from .._data.lives import Lives, check_lives
from .._data.rows import Rows, check_parameters
from .._data.survival import SurvivalCurves
from .._families.conditional import Conditional, is_frozen
from .._numerics.optimise import STEP
from .censored import has_own_censoring
from .curves import curve_rows, within_curves
from .frozen import frozen_rows

_EVEN = 1e-6  # of its size: a column that varies less is a constant, but for numerical slopes


def as_rows_of_intervals(data: Any) -> Intervals:
    if isinstance(data, Intervals):
        return data
    if has_own_censoring(data):
        raise TypeError(
            "data is SciPy's CensoredData, which does not keep the order of the rows; with a "
            "model for each row, pass lp.Intervals"
        )
    raise TypeError(
        f"data must be {phrase('intervals')} for this model, got {shown(data)}; it says which rows "
        "had the event"
    )


def ends_of(data: Intervals) -> Floats:
    entry = np.full(len(data), -np.inf) if data.entry is None else data.entry
    return np.array([data.low, data.high, entry])


def labels_of(data: Intervals) -> np.ndarray:
    """Of all the rows that were given, missing ones too."""
    return np.array(data._gaps.given or data._labels or range(len(data)))


def predicted_lives(data: Any, model: Any, omit: bool) -> Lives:
    gaps, ends = (data := as_rows_of_intervals(data))._gaps, ends_of(data)
    gaps.settle(omit)
    kept = np.ones(len(data), dtype=bool) if gaps.kept is None else gaps.kept
    y, place = np.full(len(kept), np.nan), np.cumsum(kept) - 1
    y[kept] = middles(*ends[:2])
    column = Column(phrase("data"), y, ~kept, None if gaps.count else gaps.index)
    names = labels_of(data)
    if isinstance(model, SurvivalCurves):
        rows = curve_rows(column, model, omit, names)
    elif is_frozen(model) or isinstance(model, Conditional):
        rows = _with_terms(frozen_rows(column, model, omit, names, validate=check_parameters))
    else:
        raise TypeError(
            f"data is censored, which lp.{type(model).__name__} does not allow for; give a frozen "
            f"SciPy distribution, lp.Conditional or {phrase('curves')}"
        )
    lives = Lives.of(replace(rows, indexed=gaps.index is not None), ends[:, place[rows.places]])
    lives = lives.doubting(gaps.caution.lower()) if gaps.caution else lives
    lives = within_curves(lives) if isinstance(model, SurvivalCurves) else lives
    check_lives(lives)
    _check_regular(lives)
    return replace(lives, at=partial(_at, data, model) if lives.channels else None)


def _at(data: Intervals, model: Conditional, values: Floats) -> Lives:
    vars(moved := copy.copy(model)).update(_values=values)
    return predicted_lives(data, moved, True)


def _with_terms(rows: Rows) -> Rows:
    """What a parameter does to a row is the covariate that it multiplies, if there is one."""
    found: dict[str, Floats] = {}
    for one in rows.channels:
        design = one.design if one.name == "loc" else one.design / one.unit[:, None]
        for column, number in zip(design.T, one.columns, strict=True):
            if np.ptp(column) > _EVEN * np.abs(column).max():
                digits = -int(np.floor(np.log10(_EVEN * np.abs(column).max())))
                values = np.full(len(rows.labels), np.nan)
                values[rows.places] = column.round(digits)
                found.setdefault(f"the covariate of {list(rows.params)[number]}", values)
    return replace(rows, covariates=found, terms=tuple(found))


def _check_regular(lives: Lives) -> None:
    law, ends = lives.law, np.array(lives.law.support())
    for one in lives.channels:
        moved = law.with_args(**{one.name: law.args[one.name] + STEP * one.unit})
        if np.any(np.array(moved.support()) != ends):
            raise ValueError(
                f"the fit of {lives.name} is irregular: an end of its support moves with "
                f"{one.name}. Hold that parameter fixed"
            )
