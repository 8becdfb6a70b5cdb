"""The columns that a statsmodels fit was made from, as they were when it was made."""

import contextlib
import copy
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.columns import places_in, read_column
from ...._base.errors import scipy_hushed
from ...._base.types import Indices
from ...._data.rows import Rows

_RISING = r"(\w+\.)?(log|log1p|log2|log10|sqrt|exp)\({}\)"  # a response that follows its column
_AGREE = 1e-9  # of the largest prediction
_TRIED_FIRST = 1000  # rows, for which the design is made again


def with_covariates(rows: Rows, result: Any, model: Any) -> Rows:
    """Copies of the design's columns, and of the formula's data if those still give the fit."""
    found = {name: column.copy() for name, column in _design_columns(model).items()}
    if smoother := getattr(model, "smoother", None):  # its variables stand for their bases
        linear = dict(list(found.items())[: model.k_exog_linear])
        found = linear | {str(one.variable_name): np.array(one.x) for one in smoother.smoothers}
    rows = replace(rows, terms=tuple(found))
    frame: Any = getattr(model.data, "frame", None)
    if not hasattr(frame, "keys"):
        return replace(rows, covariates=found)
    columns = {str(key): frame[key] for key in frame}
    if not _reproduces(frame, columns, rows, result, model):
        return replace(rows, covariates=found, stale=tuple(k for k in columns if k not in found))
    return replace(rows, covariates=found | {k: copy.deepcopy(v) for k, v in columns.items()})


def _design_columns(model: Any) -> dict[str, Any]:
    size = model.exog.shape[1] if model.exog is not None else 0
    names = list(getattr(model.data.orig_exog, "columns", ()))
    if len(names) != size:  # the zeros' own parameters may come first
        names = model.exog_names[getattr(model, "k_inflate", getattr(model, "_k_zero", 0)) :]
    return {str(names[i]): model.exog[:, i] for i in range(size)}


def _reproduces(frame: Any, columns: dict[str, Any], rows: Rows, result: Any, model: Any) -> bool:
    used = {k: v for k, v in columns.items() if _mentions(str(getattr(model, "formula", "")), k)}
    try:
        read = {name: read_column(name, x) for name, x in used.items() if np.ndim(x) == 1}
        places = {k: places_in(v, rows.labels, rows.indexed, rows.origin) for k, v in read.items()}
    except (TypeError, ValueError):
        return False
    if not read:
        return True
    fitted = {**_design_columns(model), str(model.endog_names): model.endog}
    for name, column in read.items():
        given = column.values[places[name]]
        if given.dtype.kind not in "iuf":
            continue
        coded = name == model.endog_names and hasattr(model, "labels")  # its categories, from 0
        own = np.unique(given, return_inverse=True)[1] if coded else given
        if name in fitted and not np.array_equal(own, fitted[name]):
            return False
        rising = re.fullmatch(_RISING.format(re.escape(name)), str(model.endog_names))
        if rising and np.any(np.diff(model.endog[np.argsort(given, kind="stable")]) < 0):
            return False
    return hasattr(model, "smoother") or _gives_design(
        frame, next(iter(places.values())), result, model
    )


def _mentions(formula: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", formula))


def _gives_design(frame: Any, places: Indices, result: Any, model: Any) -> bool:
    """By its predictions, if it can make any. A term such as x - x.mean() needs all the rows."""
    extra = {"exog_infl": model.exog_infl} if hasattr(model, "exog_infl") else {}
    extra |= {"exog_precision": model.exog_precision} if hasattr(model, "exog_precision") else {}
    some, differs = np.arange(0, len(places), len(places) // _TRIED_FIRST + 1), False
    for chosen, whole in ((some, False), (slice(None), False), (slice(None), True)):
        own = {name: np.asarray(value)[chosen] for name, value in extra.items()}
        with contextlib.suppress(Exception), scipy_hushed():  # from the formula's own code
            fitted = result.predict(model.exog[chosen], transform=False, **own)
            if whole:
                again = np.asarray(result.predict(frame, **own))[places]
            else:
                again = _predicted(result, frame, places[chosen], own)
            if np.allclose(again, fitted, rtol=0, atol=_AGREE * np.abs(fitted).max()):
                return True
            differs = True
    return not differs


def _predicted(result: Any, frame: Any, places: Indices, extra: dict[str, Any]) -> Any:
    if hasattr(frame, "iloc"):
        return result.predict(frame.iloc[places].reset_index(drop=True), **extra)
    return result.predict({key: np.asarray(frame[key])[places] for key in frame}, **extra)
