"""Rows from draws and from quantiles."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._base.columns import Column, Gaps, check_same_order
from .._base.phrases import phrase
from .._base.types import TINY, Floats, Indices, Mask
from .._base.validation import name_rows, plural, shown
from .._data.forms import Rounded
from .._data.predictions import Draws, Quantiles
from .._data.ranks import Ranks
from .._data.rows import Rows
from .._families.grid import Cells, Domain, Grid, GridLaw, are_whole
from .._numerics.rounding import grid_step
from .frozen import column_of
from .ranking import MOST_DRAWS, Placed, grid_levels, left_out_ranks, place, tie_offsets

_SAMPLED = 50  # draws, which show whether all are whole numbers
_COARSE = 0.05  # of a row's spread, times the fourth root of the rows: a finer step cannot matter
_FAR_OUT = 0.05  # rows expected as far outside their draws as one that is quoted by its distance
_MOST_LEVELS = 25  # that are tested
_FEWEST_ROWS, _NAMED = 3, 5
_UNSTEADY = 50  # effective draws, under which a row's weights rest on too few


def _begun(data: Any, name: str, missing: Mask, index: Any, omit: bool, names: Any) -> Rows:
    """The complete rows, with no law yet."""
    column = column_of(data)
    if len(missing) != len(column):
        raise ValueError(
            f"{name} has {plural(len(missing), 'row')}, but {column.name} has {len(column):,}; "
            "give a prediction for each, in the same order"
        )
    model = Column(name, missing, missing, index)
    check_same_order({column.name: column, name: model})
    y, indexed, places = column.numbers(), column.index is not None, np.arange(len(column))
    labels = np.array(column.index) if indexed else places if names is None else names
    kept, gaps = ~(missing | column.missing), Gaps.of([column, model], labels)
    gaps.settle(omit)
    if (bad := np.isinf(y)).any():
        raise ValueError(f"{column.name} is infinite in {name_rows(labels, bad)}; correct that")
    if kept.sum() < _FEWEST_ROWS:
        raise ValueError(
            f"{column.name} has {plural(kept.sum(), 'row')}, too few to test; give more"
        )
    law, step = GridLaw(None, {}), data.step if isinstance(data, Rounded) else None
    own: Any = {"indexed": indexed, "notes": gaps.notes, "step": step}
    return Rows(name, name, y[kept], law, (), labels, places[kept], **own)


def gaps_in(name: str, table: np.ndarray) -> Mask:
    """Which of its columns have a missing value. None may have an infinite one."""
    if table.dtype.kind != "f":
        return np.zeros(table.shape[1], dtype=bool)
    found = ~np.isfinite(table.sum(axis=0, dtype=float))
    if (endless := np.isinf(table[:, found])).any():
        raise ValueError(
            f"{name} has {plural(endless.sum(), 'infinite value')}; replace each by a finite one "
            "that is beyond all the others"
        )
    return found


def _in_single(rows: Rows) -> Rows:
    return replace(rows, y=rows.y.astype(np.float32).astype(float))


def _step(rows: Rows, values: np.ndarray) -> float:
    """To which the data were rounded, if the predictions were not and it may matter."""
    if rows.step or not np.any(values % 1):
        return rows.step or 0.0
    distinct = np.unique(rows.y)
    step = grid_step(distinct) if 3 <= len(distinct) < len(rows) else None
    widths = np.ptp(values, axis=1) / 4
    return step if step and step * len(rows) ** 0.25 > _COARSE * np.median(widths) else 0.0


def _with_law(rows: Rows, grid: Grid, cells: Cells, step: float, pooled: Any = None) -> Rows:
    args: Any = {"row": np.arange(len(rows))}
    rows = replace(rows, law=GridLaw(None, args, dict, grid, cells, pooled, step, rows.y[0]))
    text = f"The data are taken as rounded to steps of {step:.6g}, and so are the {rows.kind}."
    return rows.noting(text) if step else rows


def _oriented(model: Draws, size: int) -> tuple[np.ndarray, Any]:
    """With a column for each row; and the rows' labels."""
    if size not in (shape := model.draws.shape):
        raise ValueError(
            f"draws has shape {shape}, but {phrase('data')} has {plural(size, 'row')}; each draw "
            "needs a value for each row"
        )
    turned = shape[1] != size
    draws = model.draws.T if turned else model.draws
    if len(draws) < 2:
        raise ValueError("draws has only 1 value for each row, which shows no spread; give more")
    return draws, model._axes[not turned]


def _outside(rows: Rows, placed: Placed, size: int) -> Rows:
    """The furthest are named first."""
    own = placed.ends == 0
    if not (seen := int(own.sum())):
        return rows
    order = np.argsort(np.where(own, placed.chances, np.inf).min(axis=1), kind="stable")
    names = [rows.label(i) for i in order[: min(seen, _NAMED)]] + ["..."] * (seen > _NAMED)
    return rows.noting(
        f"Outside all of their draws: {plural(seen, 'row')} ({', '.join(names)}), where "
        f"{np.sum(placed.ends >= 0) / size:,.1f} would be by chance."
    )


def _left_out(
    rows: Rows, placed: Placed, draws: np.ndarray, logs: np.ndarray, step: float
) -> tuple[Rows, float]:
    """It puts the data's weighted ranks in `placed`. With the rows' mean leverage."""
    below, reached, mean, worth = left_out_ranks(rows.y, draws, logs, rows.places, step)
    placed.low[:, 0], placed.high[:, 0] = np.rint([below * len(draws), reached * len(draws) + 1])
    units = np.where(placed.moments[:, 1] > 0, placed.moments[:, 1], np.inf)
    pulled, apart = (placed.moments[:, 0] - mean) / units, (rows.y - mean) / units
    rows = rows.noting(
        "Each row's draws are weighted as if the model had been fitted without that row, so the "
        "data are not used twice."
    )
    if (unsteady := worth < min(_UNSTEADY, len(draws) / 10)).any():
        rows = rows.noting(
            f"Those weights rest on a few draws in {rows.naming(unsteady)}, which the fit follows "
            "closely. A misfit there is understated."
        )
    return rows, float(np.clip(pulled @ apart / max(apart @ apart, TINY), 0, 1))


def _cells(rows: Rows, placed: Placed, size: int, joint: bool, domain: Domain) -> Cells:
    low, high, edges = placed.low[:, :1], placed.high[:, :1], placed.edges
    if not joint:
        low = np.max(edges * (edges <= low), axis=1, keepdims=True)
        high = np.where(edges >= high, edges, size).min(axis=1, keepdims=True)
    far = (
        (placed.ends == 0) & (placed.chances * len(rows) < _FAR_OUT) & (placed.chances * size < 0.1)
    )
    zeros = placed.zeros / size if domain.low == 0 and placed.zeros.any() else None
    beyond = (far * placed.chances) @ [-1.0, 1.0]
    return Cells(edges, size, low[:, 0] / size, high[:, 0] / size, zeros=zeros, beyond=beyond)


def draw_rows(data: Any, model: Draws, joint: bool, omit: bool, names: Any = None) -> Rows:
    (draws, index), logs = _oriented(model, len(column_of(data))), model._log_likelihood
    rows = _begun(data, "draws", gaps_in("draws", draws), index, omit, names)
    if len(draws) == len(rows.labels):
        rows = rows.noting(f"There are as many draws as rows, so {phrase('square')}.")
    if (every := -(-len(draws) // MOST_DRAWS)) > 1:
        rows = rows.noting(f"One in {every} of the {len(draws):,} draws was used.")
        draws, logs = draws[::every], None if logs is None else logs[::every]
    some = draws[:_SAMPLED, rows.places].T.astype(float)
    if np.isin(rows.y, (0, 1)).all() and some.min() >= 0 and some.max() <= 1 and np.all(some % 1):
        raise ValueError(
            f"{phrase('data')} is 0 or 1, but draws has fractions, as chances of a 1 would be; "
            "pass simulated outcomes"
        )
    step, size = _step(rows, some), len(draws) + 1
    single = np.float32 in (draws.dtype, column_of(data).values.dtype)
    rows, leverage = _in_single(rows) if single else rows, None
    placed = place(rows.y, draws, rows.places, joint, step, are_whole(some), single)
    if logs is not None:
        rows, leverage = _left_out(rows, placed, draws, logs, step)
    domain = Domain.of(rows.y, placed.quantiles)
    grid = Grid(grid_levels(size), placed.quantiles + placed.ties * domain.whole, domain)
    cells = _cells(rows, placed, size, joint, domain)
    rows = _outside(_with_law(rows, grid, cells, step, tuple(placed.moments.T)), placed, size)
    own = placed.low, placed.high, placed.ends, placed.chances
    ranks = Ranks(*own, model.n_fitted, model._posterior, leverage) if joint else None
    name = f"{size - 1:,} draws" if joint else f"ensembles of {size - 1:,}"
    return replace(rows, name=name, ranks=ranks, source=model)


def _tested(levels: Floats) -> Indices:
    if len(levels) <= _MOST_LEVELS:
        return np.arange(len(levels))
    z = special.ndtri(levels)
    return np.unique(np.abs(z[:, None] - np.linspace(z[0], z[-1], _MOST_LEVELS)).argmin(axis=0))


def quantile_grid(levels: Floats, values: Floats, domain: Domain) -> Grid:
    """From rising levels and values."""
    return Grid(levels, values + tie_offsets(values) if domain.whole else values, domain)


def quantile_rows(data: Any, model: Quantiles, omit: bool, names: Any = None) -> Rows:
    rows = _begun(data, "quantiles", gaps_in("values", model.values.T), model._index, omit, names)
    levels, given = np.sort(model.levels), model.values[rows.places][:, np.argsort(model.levels)]
    if (crossed := np.sum(np.diff(given) < 0, axis=1) > 0).any():
        rows = rows.noting(f"The quantiles cross in {rows.naming(crossed)}, and were put in order.")
    if crossed.all() and np.all(np.diff(given) <= 0):
        raise ValueError(
            f"values falls as the level rises from {shown(levels[0])} to {shown(levels[-1])}, in "
            "every row; give its columns in the order of levels"
        )
    values, tested = np.sort(given), _tested(levels)
    if model._single or column_of(data).values.dtype == np.float32:
        rows, values = _in_single(rows), values.astype(np.float32).astype(float)
    if (tied := (np.diff(values) == 0).any(axis=1)).any():
        rows = rows.noting(f"Two or more of the quantiles are equal in {rows.naming(tied)}.")
    step, y, own = _step(rows, values), rows.y[:, None], values[:, tested]
    first, last = np.sum(own < y - step / 2, axis=1), np.sum(own <= y + step / 2, axis=1)
    edges = np.concatenate([[0.0], levels[tested], [1.0]])
    cells = Cells(
        np.broadcast_to(edges, (len(y), len(edges))), 1, edges[first], edges[first + 1], first, last
    )
    rows = _with_law(rows, quantile_grid(levels, values, Domain.of(rows.y, values)), cells, step)
    if (equal := first < last).any():
        rows = rows.noting(
            f"The value equals one of its quantiles in {rows.naming(equal)}, so may belong on "
            "either side of it. Each is counted as suits the model, which can hide a misfit."
        )
    return replace(rows, name=f"{len(levels)} quantiles", source=model)
