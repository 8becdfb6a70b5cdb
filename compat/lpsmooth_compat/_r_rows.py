"""R's fitted regressions, and their checks as the plain lists that the R package stores."""

from typing import Any

import numpy as np

from lpsmooth._for_compat import (
    Covariate,
    Predictor,
    Regression,
    Rows,
    as_text,
    check_plan,
    fitted_constant,
    prepare,
    quietly,
    regression_rows,
    row_picture,
    row_summary,
    run_along,
    run_row_check,
    warn_if_no_verdict,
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
        checked = run_row_check(_rows(fit), check_plan(progress="auto", **options))
        warn_if_no_verdict(checked.verdict)
        title, fields = row_summary.report(checked)
        panels = {kind: row_picture.panels(checked, kind)[0] for kind in row_picture.KINDS}
        return {
            "p.value": checked.verdict.pvalue,
            "method": title,
            "model": checked.rows.name,
            "findings": region_columns(checked.findings),
            "n": len(checked.given),
            "n_failed": 0,
            "alpha": checked.plan.alpha,
            "distance": checked.curve.distance,
            "log_likelihood": checked.log_likelihood,
            "n_parameters": checked.n_parameters,
            "summary": as_text(title, fields),
            "panels": {kind: panel_values(panel) for kind, panel in panels.items()},
            "figure": list(row_picture.figure_kinds(checked)),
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
        trend = run_along(state, Covariate(name, values, names), plan, widen)
        title, fields = row_summary.trend_report(trend)
        panel = panel_values(row_picture.trend_panel(trend))
    pvalue, summary = trend.verdict.pvalue, as_text(title, fields)
    return {"p.value": pvalue, "method": title, "summary": summary, "panel": panel}
