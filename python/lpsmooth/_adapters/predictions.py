"""Rows from predictions in any form, and in time order."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.phrases import phrase
from .._base.validation import label_text, plural
from .._data.predictions import Draws, Forecasts, Quantiles
from .._data.rows import Rows
from .frozen import frozen_rows
from .grids import draw_rows, quantile_rows

_FEWEST_SPANS, _ENOUGH_SPANS = 5, 10  # horizons in the record


def predicted_rows(data: Any, model: Any, omit: bool, names: np.ndarray | None = None) -> Rows:
    """`names` label the rows, in place of an index."""
    own = model.predictions if (in_time := isinstance(model, Forecasts)) else model
    if isinstance(own, Draws):
        rows = draw_rows(data, own, own.joint and not in_time, omit, names)
    else:
        rows = (
            quantile_rows(data, own, omit, names)
            if isinstance(own, Quantiles)
            else frozen_rows(data, own, omit, names)
        )
    if not in_time:
        return rows
    name, steps = rows.name.replace("predictions", "forecasts"), plural(model.horizon, "step")
    source = Forecasts(own if rows.source is None else rows.source, model.horizon)
    return replace(
        in_time_order(rows, model.horizon), name=f"{name} ({steps} ahead)", source=source
    )


def in_time_order(rows: Rows, horizon: int) -> Rows:
    times = times_of(rows)
    if times is not None and (gaps := times != times).any():
        raise ValueError(
            f"{phrase('data')} has no date in {plural(gaps.sum(), 'row')}; fill those in"
        )
    if times is not None and (late := np.flatnonzero(times[1:] < times[:-1])).size:
        raise ValueError(
            f"{phrase('data')} is not in time order: {label_text(times[late[0] + 1])} follows "
            f"{label_text(times[late[0]])}; sort it and the predictions from the earliest on"
        )
    if len(rows) < _FEWEST_SPANS * horizon:
        raise ValueError(
            f"{phrase('data')} has {plural(len(rows), 'row')}, too few for a horizon of {horizon}; "
            f"give at least {_FEWEST_SPANS * horizon}"
        )
    if horizon > 1 and len(rows) < _ENOUGH_SPANS * horizon:
        rows = rows.doubting(
            f"the record is under {_ENOUGH_SPANS} horizons long, so the dependence between "
            "overlapping forecasts is poorly known, and the p-value is only approximate"
        )
    return replace(rows, horizon=horizon)


def times_of(rows: Rows) -> np.ndarray | None:
    """Their labels, if those are dates or periods."""
    first = rows.labels[0]
    dated = (
        rows.labels.dtype.kind == "M" or hasattr(first, "toordinal") or hasattr(first, "start_time")
    )
    return rows.labels if dated else None
