"""Recalibrated quantiles and draws. Each is read off its row's corrected distribution."""

from typing import Any

import numpy as np

from ..._adapters.grids import gaps_in, quantile_grid
from ..._adapters.ranking import at, blocks_of, grid_levels, rows_of, tie_offsets
from ..._base.types import TINY, Floats
from ..._base.validation import plural, shown
from ..._base.work import shared
from ..._data.predictions import Draws, Forecasts, Quantiles
from ..._data.rows import Rows
from ..._diagnosis.recalibration import Recalibration
from ..._families.grid import Grid, GridLaw

_MANY = 100  # draws, from which their number no longer shapes what is learnt


def other_form(wanted: str, given: Any) -> TypeError:
    got = "bare numbers" if hasattr(given, "__array__") else shown(given)
    return TypeError(f"predictions must be in the form that was checked, {wanted}; got {got}")


def grid_traits(grid: Grid) -> Floats:
    """Each quantile counts for the probability that is nearest to it."""
    shares = np.diff(np.concatenate([[0], (grid.levels[1:] + grid.levels[:-1]) / 2, [1]]))
    widths = grid.values @ (shares * (grid.scores - shares @ grid.scores))
    return np.column_stack([grid.values @ shares, np.log(np.maximum(widths, TINY))])


def _at_levels(learnt: Recalibration, grid: Grid, levels: Floats) -> Any:
    """A function from some of the grid's rows to their recalibrated quantiles."""
    shift, spread = learnt.moves(grid_traits(grid))
    u, every = learnt.h.quantile(levels, 1 - levels), np.arange(len(shift))

    def of(part: slice) -> Floats:
        z = shift[part, None] + spread[part, None] * u
        return grid.value(z.ravel(), np.repeat(every[part], len(u))).reshape(z.shape)

    return of


def corrected_quantiles(learnt: Any, law: GridLaw, given: Any) -> Quantiles:
    if not isinstance(given, Quantiles):
        raise other_form("quantiles with their levels", given)
    levels, order = law.grid.levels, np.argsort(given.levels)
    if len(order) != len(levels) or not np.allclose(given.levels[order], levels):
        raise ValueError(
            f"predictions has the levels {shown(given.levels.tolist())}, but the check had "
            f"{shown(levels.tolist())}; pass the same"
        )
    kept = np.flatnonzero(~gaps_in("values", given.values.T))
    if not (learnt and len(kept)):
        return given
    values, found = np.sort(given.values[kept]), np.full(given.values.shape, np.nan)
    grid = quantile_grid(levels, values, law.grid.domain.holding(values))
    found[np.ix_(kept, order)] = _at_levels(learnt, grid, levels)(slice(None))
    made = Quantiles(given.levels, found)
    made._index = given._index
    return made


def _is_turned(checked: Rows, given: Draws) -> bool:
    """As those that were checked were, unless they are few and their number shows otherwise."""
    source = checked.source.predictions if isinstance(checked.source, Forecasts) else checked.source
    turned = source.draws.shape[1] != len(checked.labels)
    shape, count = given.draws.shape, source.draws.shape[turned]
    turned ^= shape[turned] != count and shape[not turned] == count and min(*shape) < _MANY
    if shape[turned] != count and min(shape[turned], count) < _MANY:
        raise ValueError(
            f"predictions has {plural(shape[turned], 'draw')} for each row, but the check had "
            f"{count:,}; pass as many"
        )
    return bool(turned)


def corrected_draws(learnt: Any, checked: Rows, law: GridLaw, given: Any) -> Draws:
    """Each draw keeps its rank in its row, and so the rows keep their dependence."""
    if not isinstance(given, Draws):
        raise other_form("a matrix of draws", given)
    draws = given.draws.T if (turned := _is_turned(checked, given)) else given.draws
    kept, count = np.flatnonzero(~gaps_in("draws", draws)), len(draws)
    if not (learnt and len(kept)):
        return given
    levels, blocks = grid_levels(count + 1), blocks_of(kept, count)
    nodes = np.rint(levels * (count + 1)).astype(np.intp) - 1

    def summary(part: slice) -> Floats:
        values = np.ascontiguousarray(rows_of(draws, kept[part]), dtype=float)
        values = np.sort(values, axis=1)
        return np.array([values[:, nodes], tie_offsets(values)[:, nodes]])

    values, ties = np.hstack(list(shared(summary, blocks)))
    domain = law.grid.domain.holding(values)
    grid = Grid(levels, values + ties * domain.whole, domain)
    of = _at_levels(learnt, grid, np.arange(1, count + 1) / (count + 1))
    whole = domain.whole and draws.dtype.kind != "f"
    found = np.full(draws.T.shape, 0 if whole else np.nan)

    def fill(part: slice) -> None:
        own = rows_of(draws, kept[part])
        places = np.broadcast_to(np.arange(count), own.shape)
        dealt = np.random.default_rng(part.start).permuted(places, axis=1)  # ties go either way
        found[kept[part, None], at(dealt, np.argsort(at(own, dealt), axis=1))] = of(part)

    list(shared(fill, blocks))
    return Draws(found if turned else found.T, given.joint, n_fitted=given.n_fitted)
