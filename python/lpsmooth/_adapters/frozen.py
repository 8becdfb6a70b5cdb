"""Rows from SciPy's frozen distributions: given outright, or as a function of fitted parameters."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.columns import Column, Gaps, check_same_order, incomplete, read_column
from .._base.errors import scipy_hushed
from .._base.phrases import phrase
from .._base.types import TINY, Floats
from .._base.validation import shown
from .._data.forms import Rounded
from .._data.rows import Channel, Rows, check_rows
from .._families.base import Family
from .._families.by_row import RowLaw
from .._families.conditional import Conditional
from .._families.lookup import find_family
from .._families.warped import Warped

_MOVE = 1e-5  # of an argument's unit, by which a parameter's step should move it at most
_NEAR_ENOUGH = 30.0  # the factor by which it may miss that
_LARGEST = 1e300  # a unit for an infinite argument, which does not move
_PARALLEL = 1e-5  # an angle well above the slopes' errors
_SAMPLED_ROWS = 500  # enough to show whether arguments move apart
_MOST_TRIES = 12  # at a step, each up to a thousand times the last


def column_of(data: Any) -> Column:
    column = data._given if isinstance(data, Rounded) else read_column(phrase("data"), data)
    assert column is not None
    return column


def frozen_rows(
    data: Any, model: Any, omit: bool, names: np.ndarray | None = None, idle: bool = False,
    validate: Callable[[Rows], None] = check_rows,
) -> Rows:  # fmt: skip
    """`names` label the rows, in place of an index. If parameters may be `idle`, those that move
    nothing are no error."""
    step, column = data.step if isinstance(data, Rounded) else None, column_of(data)
    y, conditional = column.numbers(), model if isinstance(model, Conditional) else None
    frozen = conditional._at(conditional._values) if conditional else model
    family = family_of_frozen(frozen)
    if step and family.discrete:
        raise ValueError(f"data is Rounded, but {family.name} is discrete; pass it as it is")
    given = _parameters(frozen, family)
    check_same_order({"data": column, **{_called(name): x for name, x in given.items()}})
    law, places = RowLaw(frozen.dist, _arguments(frozen, family, len(y))), np.arange(len(y))
    indexed = column.index is not None
    labels = np.array(column.index) if indexed else places if names is None else names
    name = f"{family.name} {'regression' if conditional else 'predictions'}"
    rows = Rows(name, family.name, y, law, (), labels, places, indexed=indexed, step=step)
    columns = [column, *(Column(_called(k), x, np.isnan(x), None) for k, x in law.args.items())]
    if (gaps := Gaps.of(columns, labels)).count:
        gaps.settle(omit)
        rows = rows.take(np.flatnonzero(~incomplete(columns))).noting(*gaps.notes)
    validate(rows)
    if conditional is None:
        return replace(rows, source=frozen.dist(**law.args))  # which has none of the user's arrays
    params = dict(zip(map(str, conditional._names), conditional._values.tolist(), strict=True))
    rows = replace(rows, channels=_channels(conditional, family, rows, idle), params=params)
    return replace(rows, in_step=_in_step(rows))


def family_of_frozen(frozen: Any) -> Any:
    """Recalibrated predictions are no family, but have what is needed of one."""
    return frozen.dist if isinstance(frozen.dist, Warped) else find_family(frozen.dist)[0]


def law_of(frozen: Any) -> RowLaw:
    """For as many rows as its longest parameter has."""
    family = family_of_frozen(frozen)
    size = max(np.size(value) for value in _parameters(frozen, family).values())
    return RowLaw(frozen.dist, _arguments(frozen, family, size))


def _called(name: str) -> str:
    return f"the model's parameter {name}"


def _parameters(frozen: Any, family: Family) -> dict[str, Any]:
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(family.names, frozen.args, strict=False))}
    return {name: frozen.kwds.get(name, given.get(name)) for name in family.names}


def _arguments(frozen: Any, family: Family, size: int) -> dict[str, Floats]:
    found = {}
    for name, value in _parameters(frozen, family).items():
        column = read_column(_called(name), np.atleast_1d(value))
        if len(column) not in (1, size):
            raise ValueError(
                f"{column.name} has {len(column):,} values, but data has {size:,}; give one for "
                "each row, or one for all"
            )
        found[name] = np.broadcast_to(np.nan if column.missing.all() else column.numbers(), size)
    return found


def _units(family: Family, args: dict[str, Floats]) -> dict[str, Floats]:
    units = {}
    for parameter in family.parameters:
        value = args[parameter.name]
        room = np.minimum(value - parameter.low, parameter.high - value)
        units[parameter.name] = np.where(np.isfinite(room), room, np.abs(value).clip(1.0, _LARGEST))
    return {**units, "loc": args.get("scale", units["loc"])}


def _channels(model: Conditional, family: Family, rows: Rows, lenient: bool) -> tuple[Channel, ...]:
    units = _units(family, rows.law.args)
    slopes = [_slopes(model, j, family, rows, units) for j in range(len(model._values))]
    channels = []
    for parameter in family.parameters:
        if not (columns := [j for j, one in enumerate(slopes) if parameter.name in one]):
            continue
        if parameter.integer:
            raise ValueError(
                f"distribution's argument {parameter.name} is a whole number, so it cannot depend "
                f"on {model._names[columns[0]]}; hold it fixed"
            )
        design = np.column_stack([slopes[j][parameter.name] for j in columns])
        channels.append(
            Channel(
                parameter.name, design, np.array(columns), np.ones(len(rows)), units[parameter.name]
            )
        )
    idle = [name for name, one in zip(model._names, slopes, strict=True) if not one]
    if idle and not lenient:
        raise ValueError(
            f"distribution(params) does not change with {idle[0]}; it must compute each row's "
            "distribution from its argument. For predictions made without these data, pass the "
            "frozen distribution itself"
        )
    return tuple(channels)


def _in_step(rows: Rows) -> bool:
    """Whether the parameters move each row's arguments along one line, which ties its spread."""
    some = rows.take(np.arange(0, len(rows), len(rows) // _SAMPLED_ROWS + 1))
    moves = np.zeros((len(some), len(some.channels), some.n_columns))
    for i, channel in enumerate(some.channels):
        unit = np.where(channel.unit > 0, channel.unit, np.inf)
        moves[:, i, channel.columns] = channel.design / unit[:, None]
    sizes = np.linalg.svd(moves / np.abs(moves).max(axis=(0, 1)).clip(TINY), compute_uv=False)
    return bool(np.all(sizes[:, 1:] <= _PARALLEL * sizes[:, :1]))


def _slopes(
    model: Conditional, j: int, family: Family, rows: Rows, units: dict[str, Floats]
) -> dict[str, Floats]:
    """Of the arguments that parameter j moves. Its step is found from how far they move."""
    value, step, found = model._values[j], _MOVE * (abs(model._values[j]) or 1.0), {}
    for _ in range(_MOST_TRIES):
        shift = step * np.eye(len(model._values))[j]
        with scipy_hushed():
            ahead, behind = (
                _arguments(model._at(model._values + by), family, len(rows.labels))
                for by in (shift, -shift)
            )
        rises = {
            k: np.where(ahead[k] == behind[k], 0, ahead[k] - behind[k])[rows.places] / 2
            for k in units
        }
        moves = [np.abs(rises[k] / units[k])[units[k] > 0].max(initial=0.0) for k in units]
        if np.isnan(moves).any():
            step /= 1e3
            continue
        found = {name: rise / step for name, rise in rises.items() if rise.any()}
        if _MOVE / _NEAR_ENOUGH < max(moves) < _MOVE * _NEAR_ENOUGH:
            break
        step *= np.clip(_MOVE / np.float64(max(moves)), 1e-3, 1e3)
    else:
        if np.isnan(moves).any():
            raise ValueError(
                f"distribution(params) gives NaN as soon as {model._names[j]} moves from "
                f"{shown(value)}; if that is on a boundary, hold it fixed"
            )
    return found
