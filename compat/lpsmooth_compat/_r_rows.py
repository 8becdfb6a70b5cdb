"""R's fitted regressions, and their checks as the plain lists that the R package stores."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from lpsmooth._for_compat import (
    Covariate,
    Predictor,
    Regression,
    Rows,
    as_text,
    check_by_row,
    check_plan,
    fitted_constant,
    follow,
    ordered,
    plural,
    prepare,
    quietly,
    regression_rows,
    report,
    rows_of,
    truncated,
    views_of,
)

from ._r_predictions import prediction_rows
from ._r_values import panel_values, region_columns

_LINKS = {
    "logistic": stats.logistic,
    "probit": stats.norm,
    "loglog": stats.gumbel_r,
    "cloglog": stats.gumbel_l,
}


def _predictor(fit: dict[str, Any], value: str, prefix: str = "") -> Predictor:
    size, design = len(fit["y"]), fit.get(f"{prefix}design")
    design = np.zeros((size, 0)) if design is None else design.reshape(-1, size).T
    return Predictor(fit[value], design, fit[f"{prefix}slope"])


def _regression(fit: dict[str, Any]) -> Regression:
    mean, dispersion = _predictor(fit, "mean"), fit.get("dispersion")
    if fit["kind"] == "ordered":
        return ordered(fit["y"], fit["categories"], mean, fit["cuts"], _LINKS[fit["link"]])
    if dispersion is not None:
        size = len(fit["y"])
        dispersion = (
            fitted_constant(dispersion, size) if fit["estimated"] else Predictor(dispersion)
        )
    found = Regression(fit["kind"], fit["y"], mean, dispersion)
    if "zero_prob" not in fit:
        return found
    found = replace(found, zero_prob=_predictor(fit, "zero_prob", "zero_"), prefix="zero-inflated ")
    return truncated(found, 0) if fit["hurdle"] else found


def _rows(fit: dict[str, Any]) -> Rows:
    """`fit` is what R's regression_argument() makes."""
    labels = fit["labels"]
    labels = (
        labels.astype(np.int64) if isinstance(labels, np.ndarray) else np.array(labels, ndmin=1)
    )
    if fit["kind"] == "predictions":
        rows, note = (
            prediction_rows(fit, labels),
            f"{plural(fit['omitted'], 'row')} with a missing value",
        )
        return rows.noting(f"Left out: {note}.") if fit["omitted"] else rows
    found = _regression(fit)
    plain = ("weight", "frequency", "log_likelihood", "deviance", "converged")
    rest = {name: fit[name] for name in plain if name in fit}
    return regression_rows(replace(found, about=found.about | {"labels": labels}, **rest))


def check_regression(fit: dict[str, Any], **options: Any) -> dict[str, Any]:
    with quietly():
        rows = _rows(fit)
    result = check_by_row(rows, check_plan(progress="auto", **options))
    checked, (diagnosis, panels, figure) = rows_of(result), views_of(result)
    return {
        "p.value": result.pvalue,
        "method": diagnosis.title,
        "model": rows.name,
        "findings": region_columns(result.findings),
        **{k: getattr(result, k) for k in ("n", "n_failed", "alpha", "distance", "log_likelihood")},
        "n_parameters": checked.n_parameters,
        "covariance": checked.covariance if rows.params else np.zeros(0),
        "summary": as_text(*report(diagnosis)),
        "panels": {kind: panel_values(panel) for kind, panel in panels.items()},
        "figure": list(figure),
        "widen": checked.trend.widened,
    }


def along(
    fit: dict[str, Any], name: str, x: Any, levels: Any, widen: bool, **options: Any
) -> dict[str, Any]:
    with quietly():
        state = prepare(_rows(fit))[0]
        rows = state.rows
        values, names = x[rows.places], None
        if levels is not None:
            present, codes = np.unique(values, return_inverse=True)
            values, names = (
                codes.astype(float),
                np.array(levels, ndmin=1)[present.astype(int)].tolist(),
            )
        plan = check_plan(progress="auto", **options)
        diagnosis, panel = follow(state, Covariate(name, values, names), plan, widen)
    return {
        "p.value": diagnosis.verdict.pvalue,
        "method": diagnosis.title,
        "summary": as_text(*report(diagnosis)),
        "panel": panel_values(panel),
    }
