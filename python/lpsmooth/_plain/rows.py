"""The check of a fitted model from plain arrays, and its misfit along a covariate."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._api.check import by_row, check_by_row, checked_data, posed
from .._api.check_fits import check_fits
from .._api.check_result import as_check
from .._api.options import check_plan
from .._base.columns import Origin
from .._base.errors import collecting_warnings, warn
from .._core.run import run
from .._data.lives import Lives
from .._data.spreads import off_boundaries
from .._families.grid import GridLaw
from .._problems.checked import Following
from .._problems.lifetimes.regression import along as with_lives
from .._problems.lifetimes.regression.problem import CensoredRows
from .._problems.mixed import along as with_effects
from .._problems.mixed.prepare import prepare as prepare_effects
from .._problems.mixed.state import left_out_state
from .._problems.regression.along import follow
from .._problems.regression.leverage import prepare
from .fits import plain_rows
from .inputs import Renamed, Vector, from_plain
from .lives import cure_values
from .values import (
    check_values,
    diagnosis_values,
    followed_values,
    panel_values,
    table_values,
)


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
        "used": checked.used,
        **({"random_effects": effects} if effects else {}),
        **(
            {"breaches": [[x.level, x.observed, x.expected, *x.usual] for x in found]}
            if (found := checked.breaches)
            else {}
        ),
    }


def check_rows(fit: dict[str, Any], **options: Any) -> dict[str, Any]:
    result = check_by_row(plain_rows(fit), check_plan(progress="auto", **options))
    return (found := _values(result, True)) | cure_values(result, fit, found["covariance"])


def check_all_rows(fits: dict[str, Any], **options: Any) -> dict[str, Any]:
    rows = {label: plain_rows(fit) for label, fit in fits.items()}
    table = check_fits(rows, check_plan(progress="auto", **options))
    return table_values(table, {k: _values(one, False) for k, one in table.results.items()})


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
    columns = {name: one and Vector(**one) for name, one in (table["columns"] or {}).items()}
    stale = (x,) if table["stale"] and isinstance(x, str) and x not in columns else ()
    origin = Origin(int(table["rows"]), table["places"].astype(np.intp))
    if (
        not (named := isinstance(x, str))
        and x
        and len(x["values"]) == origin.size == len(origin.places)
    ):
        _warn_if_reordered(origin)
    about: Any = {"covariates": columns, "stale": stale, "origin": None if named else origin}
    if isinstance(rows := plain_rows(fit), Lives):  # whose censoring may follow its terms
        about["covariates"] = columns | {
            k: v for k, v in rows.covariates.items() if not columns.get(k)
        }
        about["terms"] = rows.terms
    rows = replace(rows, **{"terms": ()} | about)
    x = columns.get(x) or x if named else x and Vector(**x)
    plan = check_plan(progress="auto", **options)
    with plan.working("Checking"):
        followed: Following
        if isinstance(rows, Lives):
            followed = with_lives.follow(CensoredRows(rows).state.lives, x, plan, widen)
        elif rows.latent:
            given, model = prepare_effects(rows, False)
            followed = with_effects.follow(given, model, left_out_state(model), x, plan, widen)
        elif isinstance(rows.law, GridLaw):
            with collecting_warnings():  # its state has what the check made of ties and reuse
                checked: Any = run(by_row(rows), replace(plan, n_resamples=19))
            verdict = replace(checked.verdict, pvalue=float(not widen))
            followed = checked.views.along(replace(checked, plan=plan, verdict=verdict), x)
        else:
            followed = follow(off_boundaries(rows), prepare(rows)[0], x, plan, widen)
        return followed_values(followed)


def along_sample(data: Any, model: Renamed, x: Any, **options: Any) -> dict[str, Any]:
    plan = check_plan(progress="auto", **options)
    with plan.working("Checking"):
        with collecting_warnings():  # they were given when it was first made
            own, gaps = checked_data(from_plain(data), "omit")
            problem: Any = posed(own, model.model, gaps)
            checked = run(problem, replace(plan, n_resamples=19))
        return followed_values(as_check(replace(checked, plan=plan)).along(Vector(**x))._followed)
