"""R's fitted regressions, and their checks as the plain lists that the R package stores."""

from typing import Any

import numpy as np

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
    prepare,
    quietly,
    regression_rows,
    report,
    rows_of,
    views_of,
)

from ._r_values import panel_values, region_columns


def _rows(fit: dict[str, Any]) -> Rows:
    """`fit` is what R's regression_argument() makes."""
    size, value = len(fit["y"]), fit.get("dispersion")
    design = np.zeros((size, 0)) if fit.get("design") is None else fit["design"].reshape(-1, size).T
    dispersion = None
    if value is not None:
        dispersion = fitted_constant(value, size) if fit["estimated"] else Predictor(value)
    labels = fit["labels"]
    labels = (
        labels.astype(np.int64) if isinstance(labels, np.ndarray) else np.array(labels, ndmin=1)
    )
    plain = ("weight", "frequency", "log_likelihood", "deviance", "converged")
    mean, rest = Predictor(fit["mean"], design, fit["slope"]), {k: fit.get(k) for k in plain}
    return regression_rows(
        Regression(fit["kind"], fit["y"], mean, dispersion, about={"labels": labels}, **rest)  # type: ignore[arg-type]
    )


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
