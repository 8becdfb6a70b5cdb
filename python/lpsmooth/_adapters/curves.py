"""Rows from survival curves on a grid of times."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.columns import Column, Gaps, incomplete
from .._base.types import Floats
from .._base.validation import name_rows, plural, shown
from .._data.lives import Lives
from .._data.rows import Rows
from .._data.survival import SurvivalCurves
from .._families.life_laws import CurveLaw

_ROUNDING = 1e-6  # by which a curve in single precision may rise, or pass 1
_MOST_BLENDED = 0.01  # of the average curve, in each of those that are sure of something
_NEIGHBOURS, _BY_CHANCE = 3, 1e-6  # falls on each side that show how dense they are; a chance
OWN_DATA = (
    "A Cox model or a forest takes its curves from the data that it was fitted to, so on those "
    "data they fit by construction"
)


def as_curves(model: Any) -> SurvivalCurves | None:
    """From lifelines' frame, which has a row for each time, or scikit-survival's step functions."""
    if hasattr(model, "iloc") and np.ndim(model) == 2:
        times = np.asarray(model.index)
        return SurvivalCurves(times, model.T)
    if isinstance(model, (list, np.ndarray)) and len(model) and _is_step(model[0]):
        return SurvivalCurves(model[0].x, [one.a * one.y + one.b for one in model])
    return None


def _is_step(value: Any) -> bool:
    return all(hasattr(value, name) for name in "xyab")


def _in_order(column: Column, curves: SurvivalCurves) -> Floats:
    """A stratified Cox model gives its rows back in another order."""
    values, own, index = curves.values, curves._index, column.index
    if len(values) != len(column):
        raise ValueError(
            f"model has {plural(len(values), 'curve')}, but data has {len(column):,} rows; give "
            "one for each row"
        )
    if own is None or index is None or own.equals(index) or set(own) != set(index):
        return values
    if not own.is_unique:
        raise ValueError(
            "the curves have the data's labels in another order, and those repeat; give the rows "
            "distinct labels before predicting"
        )
    return values[own.get_indexer(index)]


def curve_rows(column: Column, curves: SurvivalCurves, omit: bool, names: np.ndarray) -> Rows:
    values, times = _in_order(column, curves), curves.times
    columns = [column, Column("a curve", values[:, 0], np.isnan(values.sum(axis=1)), None)]
    gaps = Gaps.of(columns, names)
    gaps.settle(omit)
    rising = np.diff(values, prepend=1.0, append=0.0).max(axis=1) > _ROUNDING
    if rising.any():
        raise ValueError(
            f"values must fall from 1 towards 0 along each curve, but do not in "
            f"{name_rows(names, rising)}, the first being {shown(values[rising][0].tolist())}; "
            "give chances of surviving, and not hazards or risks"
        )
    places = np.flatnonzero(~incomplete(columns))
    table = np.minimum.accumulate(values[places][:, times > 0].clip(0, 1), axis=1)
    times, average = times[times > 0], table.mean(axis=0)
    falls = np.diff(average, prepend=1.0) < 0  # a time at which none falls says only who was seen
    if not (used := falls & (average > 0)).any():
        raise ValueError("values has no chance between 0 and 1; give the curves at more times")
    times, table, average = times[used], table[:, used], average[used]
    if table.max() == 1 or table.min() == 0:  # as a forest's are, for want of data
        table += min(_MOST_BLENDED, len(table) ** -0.5) * (average - table)
    hazards = np.pad(-np.log(table, out=table), ((0, 0), (1, 0)))
    law = CurveLaw(None, {"row": np.arange(float(len(places)))}, dict, np.append(0, times), hazards)
    y, indexed = column.values[places], column.index is not None
    rows = Rows("survival curves", "curves", y, law, (), names, places, indexed=indexed)
    return replace(rows, source=curves, notes=gaps.notes)


def within_curves(lives: Lives) -> Lives:
    """Follow-up ends with the curves."""
    law: Any = lives.law
    ticks, (low, high, entry) = law.times, lives.ends
    last = ticks[-1]
    if _fall_at(ticks[1:], lives.source.times, high[lives.watched]):
        raise ValueError(
            f"the curves fall at the very times of these events. {OWN_DATA}; predict rows that "
            "were held out"
        )
    if not np.any(high <= last):
        raise ValueError(
            f"the curves end at {shown(last)}, before the first event; give them at later times, "
            "in the units of the data"
        )
    beyond = high > last
    ends = np.array([np.minimum(low, last), np.where(beyond, np.inf, high), entry])
    found = replace(lives, ends=ends, watched=lives.watched & ~beyond)
    if count := np.sum(beyond & lives.is_event):
        found = found.noting(
            f"The curves say nothing beyond {last:g}, so {plural(count, 'later event')} "
            f"{'is' if count == 1 else 'are'} taken as censored."
        )
    if (late := entry >= last).any():
        note = f"Left out: {plural(late.sum(), 'row')} that entered after the curves end."
        found = found.take(np.flatnonzero(~late)).noting(note)
    return found


def _fall_at(falls: Floats, given: Floats, events: Floats) -> bool:
    """Whether every event is at a fall, far beyond the chance that the times' own grid gives."""
    distinct, steps = np.unique(events[events > 0]), np.diff(given)
    scheduled = len(distinct) < len(events) / 2  # as visits are, which other rows share
    if len(distinct) < 2 or scheduled or not np.isin(distinct, falls).all():
        return False
    place = np.searchsorted(falls, distinct)
    near = np.clip([place - _NEIGHBOURS, place + _NEIGHBOURS], 0, len(falls) - 1)
    chances = np.diff(near, axis=0) * steps.min() / np.diff(falls[near], axis=0)
    return bool(np.log(chances).sum() < np.log(_BY_CHANCE))
