"""A continuous response that was rounded."""

from dataclasses import replace

import numpy as np

from ..._base.types import Floats, Indices
from ..._base.validation import plural
from ..._data.rows import Rows
from ..._data.spreads import with_spread_refitted
from ..._families.by_row import RoundedLaw
from ..._families.grid import GridLaw
from ..._numerics.rounding import NEARLY_ALL, OFF_GRID, commonest, grid_step, nearest_gaps

# Rounding moves a sum by about twice the mean squared probability of a step, times the root of
# the rows, in standard errors. With less than this, it cannot move a p-value.
_MATTERS = 0.05
_SAMPLED = 500  # rows that show how coarse a step is


def as_recorded(rows: Rows) -> Rows:
    """With the spread estimated from the intervals, if they were rounded."""
    found = on_grid(rows)
    return found if found.law is rows.law else with_spread_refitted(found)


def on_grid(rows: Rows) -> Rows:
    """With each row an interval, if the responses lie on a grid coarse enough to matter."""
    if rows.law.discrete or isinstance(rows.law, GridLaw):
        return rows
    once = np.unique(rows.places, return_index=True)[1]
    distinct, place, often = np.unique(rows.y[once], return_inverse=True, return_counts=True)
    if len(distinct) < 3 and not rows.step:
        return rows
    step, origin = (rows.step, distinct[0]) if rows.step else _grid(distinct, often)
    if step is None:
        nearest = nearest_gaps(distinct)
        if often.max() < 2 or not _matters(rows.take(once), (nearest * (often > 1))[place]):
            return rows
        return rows.doubting(
            f"the response has only {plural(len(distinct), 'distinct value')} in {len(once):,} "
            "rows, which a continuous model cannot produce, and it may be rejected for that "
            "alone; if it was rounded and then transformed, model it as it was recorded"
        )
    if not (rows.step or _matters(rows, np.full(len(rows), step))):
        return rows
    law = RoundedLaw(rows.law.dist, rows.law.args, rows.law.translate, step, float(origin))
    return replace(rows, law=law).noting(
        f"The response is taken as rounded to steps of {step:.6g}: each row stands for anything "
        "within half a step of it."
    )


def _grid(distinct: Floats, often: Indices) -> tuple[float | None, float]:
    """Its step, and a value on it. A few values may lie off it, as imputed ones do."""
    common = commonest(often)
    common = np.sort(common[often[common] > 1])
    if len(common) > 2 and (step := grid_step(distinct[common])):
        steps = (distinct - distinct[common[0]]) / step
        if often[np.abs(steps - np.rint(steps)) < OFF_GRID].sum() >= NEARLY_ALL * often.sum():
            return step, distinct[common[0]]
    return grid_step(distinct), distinct[0]


def _matters(rows: Rows, widths: Floats) -> bool:
    if np.any((rows.y == rows.law.support()) & (widths > 0)):  # which as a point is impossible
        return True
    some = np.arange(0, len(rows), len(rows) // _SAMPLED + 1)
    law, y, half = rows.law.take(some), rows.y[some], widths[some] / 2
    mass = law.tails(y + half)[0] - law.tails(y - half)[0]
    return bool(np.mean(mass**2) * np.sqrt(len(rows)) > _MATTERS)
