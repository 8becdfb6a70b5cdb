"""Results as the plain lists that the R package stores, prints and plots."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._for_compat import (
    Field,
    Panel,
    analysis_of,
    as_text,
    cd_picture,
    fit_picture,
    outcome_of,
    quietly,
    smooth_summary,
    spaced,
)

from ._functions import Cover
from ._r_models import RModel

# For R's default device: a letter's share of the axis, and the letters a title has for the name.
_LETTER, _LONGEST_NAME = 0.018, 36
_FIT_PICTURE = (
    "by_cell",
    "left",
    "right",
    "observed",
    "x",
    "model",
    "corrected",
    "hidden",
    "lumps",
)


def fit_values(fit: lp.SmoothFit, model: RModel) -> dict[str, Any]:
    analysis = analysis_of(fit)
    with quietly():
        drawn = fit_picture(analysis)
    return {
        "model": model.name,
        "estimate": model.fitted(fit.params),
        "fixed": model.fixed,
        "n": fit.n,
        "m": fit.m,
        "raw_coefficients": fit.raw_coefficients,
        "coefficients": fit.coefficients,
        "selected": np.array(fit.selected),
        "gajek_constant": fit.gajek_constant,
        "notes": (
            [f"The corrected model {smooth_summary.impossible_text(analysis.n_impossible)}."]
            if analysis.n_impossible
            else []
        ),
        "picture": {
            **{key: getattr(drawn, key) for key in _FIT_PICTURE},
            "heights": np.array(drawn.heights),
        },
    }


def axis_values(ticks: list[tuple[float, str]]) -> dict[str, Any]:
    kept = spaced(ticks, lambda label: _LETTER * len(label))
    return {"tick_u": np.array([at for at, _ in kept]), "tick_labels": [text for _, text in kept]}


def title_of(name: str, rest: str) -> str:
    name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
    return name + rest.replace("≤", "<=")  # pdf() lacks the sign


def panel_values(panel: Panel) -> dict[str, Any]:
    layers = [
        {
            **asdict(layer),
            "label": layer.label.replace("\N{PLUS-MINUS SIGN}", "+/-"),
            "y": panel.drawable(layer.y),
            "other": panel.drawable(layer.other) if layer.role == "band" else layer.other,
        }
        for layer in panel.layers
    ]
    return {
        "main": title_of(panel.name, panel.title),
        "xlab": panel.xlabel,
        "ylab": panel.ylabel,
        "xlim": np.array(panel.xlim),
        "ylim": np.array(panel.ylim),
        "log": ("x" if panel.xlog else "") + ("y" if panel.ylog else ""),
        "layers": layers,
        "levels": panel.levels,
        "notes": [
            {**asdict(note), "text": note.text.replace("\N{MULTIPLICATION SIGN}", "x")}
            for note in panel.notes
        ],
        **axis_values(panel.ticks),
    }


def region_columns(regions: Sequence[lp.Region]) -> dict[str, Any]:
    return {f.name: [getattr(region, f.name) for region in regions] for f in fields(lp.Region)}


def cd_values(result: lp.SmoothTestResult) -> dict[str, Any]:
    with quietly():
        drawn = cd_picture(outcome_of(result))
    curves = ("u", "density", "lower", "upper", "se", "dot_u", "dot_density")
    return {
        **{key: getattr(drawn, key) for key in curves},
        "ylim": np.array(drawn.ylim),
        **axis_values(drawn.ticks),
        "regions": [
            {key: getattr(mark, key) for key in ("start", "stop", "direction", "label")}
            for mark in drawn.marks
        ],
        "title": title_of(drawn.name, f": {drawn.verdict}"),
        "band_label": drawn.band_label.replace("\n", " "),
    }


def result_values(result: lp.SmoothTestResult, model: RModel) -> dict[str, Any]:
    fit = fit_values(result.fit, model)
    outcome = outcome_of(result)
    title, lines = smooth_summary.report(outcome, (fit["estimate"], fit["fixed"]))
    if model.advice and (outcome.rejected or outcome.analysis.estimate.runaway):
        lines.append(Field("Note", [model.advice]))
    curves = ("u", "x", "density", "lower", "upper", "se_null", "se")
    return {
        "statistic": result.statistic,
        "p.value": result.pvalue,
        "method": title,
        "fit": fit,
        "null_distribution": result.null_distribution,
        **{k: getattr(result, k) for k in ("n_failed", "critical_value", "distance", "alpha")},
        "curve": {name: getattr(result, name) for name in curves},
        "regions": region_columns(result.regions),
        "summary": as_text(title, lines),
        "picture": cd_values(result),
    }


def cover_values(cover: Cover) -> dict[str, Any]:
    drawn = cover.picture()
    return {"x": drawn.x, "g": drawn.g, "f": drawn.f, "h": drawn.h}
