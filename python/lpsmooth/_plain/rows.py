"""A fitted regression from plain arrays, its check, and its misfit along a covariate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from .._adapters.categories import ordered
from .._adapters.forecasts import forecast_rows
from .._adapters.regressions import Predictor, Regression, fitted_constant, regression_rows
from .._adapters.truncation import truncated
from .._api.check import check_by_row
from .._api.check_fits import check_fits
from .._api.options import check_plan
from .._base.columns import Origin
from .._base.errors import warn
from .._data.rows import Rows
from .._data.spreads import off_boundaries
from .._problems.regression.followed import follow
from .._problems.regression.leverage import prepare
from .values import advice_values, check_values, diagnosis_values, panel_values, table_values

_LINKS = {"logistic": "logistic", "probit": "norm", "loglog": "gumbel_r", "cloglog": "gumbel_l"}


def _predictor(fit: dict[str, Any], value: str, prefix: str = "") -> Predictor:
    size, design = len(fit["y"]), fit.get(f"{prefix}design")
    design = np.zeros((size, 0)) if design is None else design.reshape(-1, size).T
    return Predictor(fit[value], design, fit.get(f"{prefix}slope", 1.0))


def _regression(fit: dict[str, Any]) -> Regression:
    y, mean, dispersion = fit["y"], _predictor(fit, "mean"), fit.get("dispersion")
    if fit["kind"] == "ordered":
        return ordered(y, fit["categories"], mean, fit["cuts"], getattr(stats, _LINKS[fit["link"]]))
    if dispersion is not None:
        fitted = fit.get("estimated", True)
        dispersion = fitted_constant(dispersion, len(y)) if fitted else Predictor(dispersion)
    found = Regression(fit["kind"], y, mean, dispersion)
    if "zero_prob" not in fit:
        return found
    found = replace(found, zero_prob=_predictor(fit, "zero_prob", "zero_"), prefix="zero-inflated ")
    return truncated(found, 0) if fit.get("hurdle") else found


def _rows(fit: dict[str, Any]) -> Rows:
    """`fit` has the fields of a `Regression`; or a "model", as `check` takes it, for its "y"."""
    if "model" in fit:
        rows = forecast_rows(fit["y"], fit["model"], fit["omit"], fit["labels"])
        return replace(rows, name=fit["name"])
    found, plain = _regression(fit), "weight frequency log_likelihood deviance converged"
    rest = {name: fit[name] for name in plain.split() if name in fit}
    terms: list[str] = np.ravel(fit.get("terms") or []).tolist()
    design = np.reshape(fit["design"] if terms else [], (len(terms), len(fit["y"])))
    columns = dict(zip(terms, design, strict=True))
    about = found.about | {"labels": fit["labels"], "covariates": columns, "terms": tuple(columns)}
    return regression_rows(replace(found, about=about, **rest))


def _values(result: Any, advised: bool) -> dict[str, Any]:
    checked = result._checked
    return {
        **check_values(result, result._diagnosed(advised), advised),
        "n_parameters": checked.n_parameters,
        "covariance": checked.covariance if checked.given.params else np.zeros(0),
        "widen": checked.widens,
        "used": np.unique(checked.given.places),
    }


def check_rows(fit: dict[str, Any], **options: Any) -> dict[str, Any]:
    return _values(check_by_row(_rows(fit), check_plan(progress="auto", **options)), True)


def check_all_rows(fits: dict[str, Any], **options: Any) -> dict[str, Any]:
    rows = {label: _rows(fit) for label, fit in fits.items()}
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
    given: Any = {"covariates": columns, "stale": stale, "origin": None if named else origin}
    rows, x = replace(_rows(fit), terms=(), **given), columns.get(x) or x if named else _Vector(**x)
    plan = check_plan(progress="auto", **options)
    with plan.working("Checking"):
        followed = follow(off_boundaries(rows), prepare(rows)[0], x, plan, widen)
        return {
            **diagnosis_values(followed.diagnosis()),
            **advice_values(followed),
            "data.name": followed.trend.covariate.name,
            "panel": panel_values(followed.panel()),
        }
