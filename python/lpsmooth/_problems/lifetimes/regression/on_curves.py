"""Rows as survival curves can speak of them, which is only at their own times."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.types import middles
from ...._base.validation import plural
from ...._data.lives import Lives
from .state import LifeState, fixed_stream

_COARSE = 0.15  # a fall of the average curve from one time to the next


def on_curves(lives: Lives) -> Lives:
    """Follow-up is cut back to whole steps between those times, and an event lies in one.

    An event counts only if its row would have been followed to the end of that step. Otherwise
    the steps in which rows are lost would have events, but none of the time at risk.
    """
    law: Any = lives.law
    ticks, (low, high, entry), watched = law.times, lives.ends, lives.watched
    stop = np.searchsorted(ticks[1:-1], high) + 1
    if np.any(lives.is_event & ~watched):
        ends = np.where(watched, [np.maximum(ticks[stop - 1], entry), ticks[stop]], [low, high])
        found = replace(lives, ends=np.array([*ends, entry]), ticks=ticks)
        if -np.diff(np.exp(-law.table).mean(axis=0)).min() < _COARSE:
            return found
        return found.doubting(
            "the curves have few times and the intervals end between those, where the hazard was "
            "taken as constant; the model may be rejected for that alone, so give more times"
        )
    limit = LifeState(lives).follow_up.last_looks(np.arange(len(lives)), fixed_stream())
    last, first = np.searchsorted(ticks, limit, "right") - 1, np.searchsorted(ticks, entry)
    seen = watched & (stop <= last)
    low, high = ticks[np.where(seen, stop - 1, last.clip(0))], np.where(seen, ticks[stop], np.inf)
    ends = np.array([low, high, np.where(first > 0, ticks[first], entry)])
    found = replace(lives, ends=ends, watched=seen, ticks=ticks, y=middles(low, high))
    kept = (first == 0) | (np.where(seen, stop, last) > first)
    if not np.any(seen & kept):
        raise ValueError(
            "no event came in a step between two of the curves' times through which its row was "
            "followed; give the curves at more times"
        )
    if count := np.sum(watched & ~seen & kept):
        found = found.noting(
            "The curves are known only at their times, so follow-up is cut back to those. That "
            f"censors {plural(count, 'event')}, in steps that the row would not have seen out."
        )
    if not kept.all():
        note = f"Left out: {plural(np.sum(~kept), 'row')} that entered too late for a whole step."
        found = found.take(np.flatnonzero(kept)).noting(note)
    return found
