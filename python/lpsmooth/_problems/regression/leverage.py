"""Rows that the fit has drawn towards themselves, as it does a factor level's only few.

A normal model's residuals are studentised, which is exact. In other families the projection allows
for leverage h to first order, and errs by about h^2 in each row. Those errors add up where noise
averages out, so rows are left out if they would cost the test more than they bring to it.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Floats, Mask
from ..._base.validation import plural
from ..._data.rows import Channel, Rows
from ..._data.spreads import off_boundaries, with_spread_refitted
from ..._numerics.matrices import hat
from ..by_row.left_out import CERTAIN, FAR_OUT, LEVERAGED, REPRODUCED, only, separated
from ..by_row.recording import as_recorded
from ..by_row.state import RowState
from .projection import Projection, make_projection

_LIMITS = 0.9 / np.arange(1, 11)  # each just under the leverage in a group of 1, 2, ... rows
_NEXT_TERM = np.sqrt(24) / 8  # the size of a normal score's term in h^2
_WORTHWHILE = 1.03  # the gain in signal over noise for which rows are left out
_FEWEST_SPARE = 2.5  # degrees of freedom


def prepare(rows: Rows) -> tuple[RowState, Projection]:
    """The rows as they are tested."""
    rows = as_recorded(rows)
    if _is_normal(rows):
        return _projected(_studentised(rows))
    certain = separated(rows)
    state, projection = _projected(rows := only(rows, ~certain, CERTAIN))
    if certain.any() and len(rows) - projection.n_fitted < _FEWEST_SPARE:
        raise ValueError(
            f"the model is certain of {plural(certain.sum(), 'row')}, as under separation, so some "
            f"estimates are infinite, and the other {len(rows):,} are too few to test it; drop or "
            "pool the covariates that separate the outcomes"
        )
    if (kept := _worth_keeping(projection)).all():
        return state, projection
    return _projected(with_spread_refitted(only(rows, kept, LEVERAGED)))


def _projected(rows: Rows) -> tuple[RowState, Projection]:
    state = RowState(off_boundaries(rows))
    return state, make_projection(state.rows, state.seen, state.axis.values, None)


def _is_normal(rows: Rows) -> bool:
    """With a fitted mean, whose parameters leave the spread alone."""
    if rows.kind != "norm" or rows.law.spacing or not rows.channels:
        return False
    centre, *others = rows.channels
    shared = any(np.isin(one.columns, centre.columns).any() for one in others)
    return centre.name in ("loc", "mean") and not shared


def _narrowed(translate: Any, shrink: Floats, **args: Floats) -> dict[str, Floats]:
    keywords = translate(**args)
    return {**keywords, "scale": keywords["scale"] * shrink}


def _studentised(rows: Rows) -> Rows:
    """Each row gets the distribution that it has given the fit."""
    centre, scale = rows.channels[0], rows.law.keywords["scale"]
    weights = centre.slope / scale
    leverages = hat(centre.design, weights / np.abs(weights).max())
    rows, leverages = only(rows, kept := leverages < REPRODUCED, LEVERAGED), leverages[kept]
    (centre, *others), law, shrink = rows.channels, rows.law, np.sqrt(1 - leverages)
    if others and _can_rescale(others[0]):
        errors = (rows.y - law.keywords["loc"]) / law.keywords["scale"]
        shrink *= np.sqrt(np.mean((errors / shrink) ** 2))
    law = replace(law.with_args(shrink=shrink), translate=partial(_narrowed, law.translate))
    centre = replace(centre, slope=centre.slope * shrink, unit=centre.unit * shrink)
    return replace(rows, law=law, channels=(centre, *others), leverages=leverages)


def _can_rescale(spread: Channel) -> bool:
    """Whether the parameters can widen every row alike."""
    moves = spread.design * (spread.slope / spread.unit)[:, None]
    return bool(hat(np.column_stack([moves, np.ones(len(moves))])).sum() < hat(moves).sum() + 0.5)


def _worth_keeping(projection: Projection) -> Mask:
    """Those under the limit of leverage that gives the most signal for the noise and the error."""
    rows, sample, found = projection.rows, projection.sample, np.ones(len(projection.rows), bool)
    if projection.leverages.max(initial=0.0) < _LIMITS[-1]:
        return found
    designs = [
        one.design[sample.rows] * np.sqrt(sample.weight * sample.information[c, c])[:, None]
        for c, one in enumerate(rows.channels)
    ]

    def among(kept: Mask) -> Floats:
        leverages = np.zeros(len(kept))
        leverages[kept] = np.max([hat(design[kept]) for design in designs], axis=0)
        return np.minimum(leverages / sample.weight, 1.0)

    whole, rescaled = among(kept := found[sample.rows]), rows.fits_spread and not rows.law.discrete
    far = projection.seen.intervals.tail[sample.rows] * len(rows) < FAR_OUT
    best, h = 0.0, whole
    for limit in (REPRODUCED, *_LIMITS):
        while (over := h >= limit).any():  # the rest of a group then have more
            h = among(kept := kept & ~over)
        weight = sample.weight * kept
        signal = weight @ (1 - h)
        if signal < _FEWEST_SPARE or (far & ~kept).any():
            break
        uneven = h - rescaled * (weight @ h) / weight.sum()  # a fitted spread takes up the rest
        error = _NEXT_TERM * (weight @ uneven**2 + weight @ (h - whole))
        if (merit := signal / np.sqrt(weight.sum() + error**2)) > _WORTHWHILE * best:
            best, found[sample.rows] = merit, kept
        if error**2 < (_WORTHWHILE - 1) * weight.sum():
            break
    return found
