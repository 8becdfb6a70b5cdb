"""Results as the plain lists that the R package stores, prints and plots."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth import _summary
from lpsmooth._errors import quietly
from lpsmooth._plots import cd_layout
from lpsmooth._plots.fit_layout import picture

from ._functions import Cover
from ._r_models import RModel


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
        "picture": {**asdict(drawn), "heights": np.array(drawn.heights)},
    }


def cd_values(result: lp.SmoothTestResult) -> dict[str, Any]:
    with quietly():
        (u, entry), (places, labels) = cd_layout.trace(result), cd_layout.data_ticks(result)
    dots = cd_layout.dots(result)
    return {
        "u": u,
        **{name: getattr(result, name)[entry] for name in ("density", "lower", "upper", "se")},
        "dot_u": dots[0],
        "dot_density": dots[1],
        "ylim": np.array(cd_layout.vertical_range(result)),
        "tick_u": np.array(places),
        "tick_labels": labels,
        "regions": [
            dict(zip(("start", "stop", "direction", "label"), mark, strict=True))
            for mark in cd_layout.marked_regions(result)
        ],
        "title": cd_layout.headline(result).replace("≤", "<="),  # pdf() lacks the sign
        "band_label": cd_layout.band_label(result),
    }


def result_values(result: lp.SmoothTestResult, model: RModel) -> dict[str, Any]:
    fit = fit_values(result.fit, model)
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
        "summary": _summary.as_text(result, (fit["estimate"], fit["fixed"])),
        "picture": cd_values(result),
    }


def cover_values(cover: Cover) -> dict[str, Any]:
    x = cover.points()
    with quietly():
        g = cover.target.null.law.pdf(x)
        return {"x": x, "g": g, "f": g * cover.target.ratio(x), "h": cover.h.pdf(x)}
