"""The check of a fitted model from plain arrays, and its misfit along a covariate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._api.check import check_by_row
from .._api.check_fits import check_fits
from .._api.options import check_plan
from .._base.columns import Origin
from .._base.errors import warn
from .._data.spreads import off_boundaries
from .._problems.mixed import along as with_effects
from .._problems.mixed.prepare import prepare as prepare_effects
from .._problems.mixed.state import left_out_state
from .._problems.regression.along import follow
from .._problems.regression.leverage import prepare
from .fits import plain_rows
from .values import advice_values, check_values, diagnosis_values, panel_values, table_values


def _values(result: Any, advised: bool) -> dict[str, Any]:
    checked = result._checked
    effects = {
        name: {
            **diagnosis_values(one._factor.diagnosis()),
            "outlying": list(map(str, one.outlying)),
            "panel": panel_values(one._factor.panel()),
        }
        for name, one in result.random_effects.items()
    }
    return {
        **check_values(result, result._diagnosed(advised), advised),
        "n_parameters": checked.n_parameters,
        "covariance": checked.covariance if checked.given.params else np.zeros(0),
        "widen": checked.widens,
        "used": np.unique(checked.as_fitted.rows.places),
        **({"random_effects": effects} if effects else {}),
    }


def check_rows(fit: dict[str, Any], **options: Any) -> dict[str, Any]:
    return _values(check_by_row(plain_rows(fit), check_plan(progress="auto", **options)), True)


def check_all_rows(fits: dict[str, Any], **options: Any) -> dict[str, Any]:
    rows = {label: plain_rows(fit) for label, fit in fits.items()}
    table = check_fits(rows, check_plan(progress="auto", **options))
    return table_values(table, {k: _values(one, False) for k, one in table.results.items()})


@dataclass(frozen=True)
class _Vector:
    """Numbers or, with `categories`, places among those. It reads as a pandas column does."""

    name: str
    values: Any
    categories: Any = None

    @property
    def dtype(self) -> str:
        return "category" if self.categories else "float"

    def __array__(self, *options: Any, **named: Any) -> np.ndarray:
        if not self.categories:
            return self.values
        levels = np.array([*np.array(self.categories, ndmin=1).tolist(), None], dtype=object)
        return levels[np.nan_to_num(self.values, nan=-1).astype(np.intp)]


def _warn_if_reordered(origin: Origin) -> None:
    if np.any(np.diff(origin.places) < 0):
        warn(
            "the fit's rows are in another order than its table's, and x is taken to be in the "
            "table's; to be sure, give the variable's name instead"
        )


def along(
    fit: dict[str, Any], x: Any, table: dict[str, Any], widen: bool, **options: Any
) -> dict[str, Any]:
    """`x` is a vector, or the name of one of the "columns" of the `table` that the fit was given.

    That has so many "rows", of which the fit used those at "places", and its columns have only
    those. If it is "stale", it may have had other columns.
    """
    columns = {name: one and _Vector(**one) for name, one in (table["columns"] or {}).items()}
    stale = (x,) if table["stale"] and isinstance(x, str) and x not in columns else ()
    origin = Origin(int(table["rows"]), table["places"].astype(np.intp))
    if not (named := isinstance(x, str)) and len(x["values"]) == origin.size == len(origin.places):
        _warn_if_reordered(origin)
    about: Any = {"covariates": columns, "stale": stale, "origin": None if named else origin}
    rows, x = (
        replace(plain_rows(fit), terms=(), **about),
        columns.get(x) or x if named else _Vector(**x),
    )
    plan = check_plan(progress="auto", **options)
    with plan.working("Checking"):
        if rows.latent:
            given, model = prepare_effects(rows, False)
            followed = with_effects.follow(given, model, left_out_state(model), x, plan, widen)
        else:
            followed = follow(off_boundaries(rows), prepare(rows)[0], x, plan, widen)
        return {
            **diagnosis_values(followed.diagnosis()),
            **advice_values(followed),
            "data.name": followed.trend.covariate.name,
            "panel": panel_values(followed.panel()),
        }
