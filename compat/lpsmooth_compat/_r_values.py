"""Results as the plain lists that the R package stores, prints and plots."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth import _summary
from lpsmooth._errors import quietly
from lpsmooth._plots.cd_layout import cd_picture
from lpsmooth._plots.fit_layout import picture

from ._functions import Cover
from ._r_models import RModel

# For R's default device: a letter's share of the axis, and the letters a title has for the name.
_LETTER, _LONGEST_NAME = 0.018, 36


def fit_values(fit: lp.SmoothFit, model: RModel) -> dict[str, Any]:
    fitted, fixed = model.report(fit)
    with quietly():
        drawn = picture(fit)
    return {
        "model": model.name,
        "estimate": fitted,
        "fixed": fixed,
        "n": fit.n,
        "m": fit.m,
        "raw_coefficients": fit.raw_coefficients,
        "coefficients": fit.coefficients,
        "selected": np.array(fit.selected),
        "gajek_constant": fit.gajek_constant,
        "notes": [f"The corrected model {_summary.impossible_text(fit._n_impossible)}."]
        * bool(fit._n_impossible),
        "picture": {**asdict(drawn), "heights": np.array(drawn.heights)},
    }


def cd_values(result: lp.SmoothTestResult) -> dict[str, Any]:
    with quietly():
        drawn = cd_picture(result)
    ticks = drawn.spaced_ticks(lambda label: _LETTER * len(label))
    name = drawn.name if len(drawn.name) <= _LONGEST_NAME else f"{drawn.name[:_LONGEST_NAME]}..."
    curves = ("u", "density", "lower", "upper", "se", "dot_u", "dot_density")
    return {
        **{key: getattr(drawn, key) for key in curves},
        "ylim": np.array(drawn.ylim),
        "tick_u": np.array([at for at, _ in ticks]),
        "tick_labels": [label for _, label in ticks],
        "regions": [
            {key: getattr(mark, key) for key in ("start", "stop", "direction", "label")}
            for mark in drawn.marks
        ],
        "title": f"{name}: {drawn.verdict}".replace("≤", "<="),  # pdf() lacks the sign
        "band_label": drawn.band_label,
    }


def result_values(result: lp.SmoothTestResult, model: RModel) -> dict[str, Any]:
    fit = fit_values(result.fit, model)
    advice = model.advice if _summary.rejected(result) or result.fit._estimate.runaway else ""
    curves = ("u", "x", "density", "lower", "upper", "se_null", "se")
    return {
        "statistic": result.statistic,
        "p.value": result.pvalue,
        "method": _summary.title(result),
        "fit": fit,
        "null_distribution": result.null_distribution,
        **{k: getattr(result, k) for k in ("n_failed", "critical_value", "distance", "alpha")},
        "curve": {name: getattr(result, name) for name in curves},
        "regions": {
            f.name: [getattr(r, f.name) for r in result.regions] for f in fields(lp.Region)
        },
        "summary": _summary.as_text(result, (fit["estimate"], fit["fixed"]), advice),
        "picture": cd_values(result),
    }


def cover_values(cover: Cover) -> dict[str, Any]:
    x = cover.points()
    with quietly():
        g = cover.target.null.law.pdf(x)
        return {"x": x, "g": g, "f": g * cover.target.ratio(x), "h": cover.h.pdf(x)}
