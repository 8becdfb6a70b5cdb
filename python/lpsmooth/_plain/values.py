"""Results as the plain values that another language stores, prints and plots."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._api.check_result import Check
from .._api.smooth_fit import SmoothFit
from .._api.smooth_result import SmoothTestResult
from .._core.findings import Region
from .._data.intervals import Intervals
from .._diagnosis.results import Diagnosis, Estimates
from .._problems.checked import Following
from .._report import smooth_summary
from .._report.cd_picture import cd_picture
from .._report.fit_picture import fit_picture
from .._report.summary import report
from .._report.text import Field, as_text
from .inputs import Renamed, Spell
from .panels import axis_values, panel_values, title_of
from .stored import covariance_of, state_of


def _picked(source: Any, names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names.split()}


def _columns(regions: Sequence[Region]) -> dict[str, Any]:
    return {f.name: [getattr(region, f.name) for region in regions] for f in fields(Region)}


def diagnosis_values(diagnosis: Diagnosis) -> dict[str, Any]:
    summary = as_text(*report(diagnosis))
    return {"p.value": diagnosis.verdict.pvalue, "method": diagnosis.title, "summary": summary}


def advice_values(result: Any, advised: bool = True, first: int = 0) -> dict[str, Any]:
    """Columns of the departures and remedies. Rows are numbered from `first`."""
    departures, remedies = result.departures, result.remedies if advised else ()
    return {
        "departures": {
            "kind": [one.kind for one in departures],
            "sign": [one.sign for one in departures],
            "text": list(map(str, departures)),
            "rows": [
                [str(row + first if first else row) for row in one.rows] for one in departures
            ],
        },
        "remedies": {
            "aic_gain": [np.nan if one.aic_gain is None else one.aic_gain for one in remedies],
            "fits": [one.fits for one in remedies],
            "text": list(map(str, remedies)),
        },
    }


def table_values(table: Any, results: dict[str, Any]) -> dict[str, Any]:
    estimates = {label: one["estimate"] for label, one in results.items() if "estimate" in one}
    return {
        "table": {name: column for name, column in table.to_dict().items() if name != "params"},
        "results": list(results.values()),
        "summary": table._text(estimates) if hasattr(table, "_text") else None,
    }


def check_values(
    result: Check, diagnosis: Diagnosis, advised: bool, first: int = 0
) -> dict[str, Any]:
    """What every kind of check has."""
    checked, misplaced = result._checked, result._checked.misplaced
    residuals = checked.residuals[0] if hasattr(checked, "residuals") else None
    return {
        **diagnosis_values(diagnosis),
        **_picked(result, "n n_failed alpha distance"),
        "log_likelihood": checked.log_likelihood,
        "model": checked.fit.name,
        "findings": _columns(result.findings),
        "findings_in_time": _columns(result.findings_in_time),
        "panels": {
            kind: panel_values(draw(checked)) for kind, draw in checked.views.panels.items()
        },
        "figure": list(checked.views.figure(checked)),
        "titles": [title_of(one.name, one.title) for one in checked.figure()],
        **advice_values(result, advised, first),
        "misplaced": _picked(misplaced, "errors covariance"),
        "residuals": residuals,
    }


def one_law_values(result: Check, model: Renamed, spell: Spell | None) -> dict[str, Any]:
    checked = result._one_law("model")
    diagnosis, first = result._diagnosed(bool(spell)), int(not isinstance(checked.data, Intervals))
    covariance, estimate = covariance_of(checked.uncertainty, model), model.free(result.params)
    errors = [None if np.isnan(error) else error for error in np.sqrt(covariance.diagonal())]
    estimates = Estimates(estimate, model.fixed, dict(zip(estimate, errors, strict=True)))
    advised = model.advice and (diagnosis.misfit or checked.analysis.estimate.runaway)
    notes = (*diagnosis.notes, model.advice) if advised else diagnosis.notes
    return {
        **check_values(
            result, replace(diagnosis, estimates=estimates, notes=notes), bool(spell), first
        ),
        "specs": [one._candidate and spell(one._candidate)[1] for one in result.remedies]
        if spell
        else [],
        "estimate": estimate,
        "fixed": model.fixed,
        "covariance": covariance,
        "state": state_of(checked),
        "third_panel": checked.views.figure(checked)[-1],
    }


def fit_values(fit: SmoothFit, model: Renamed) -> dict[str, Any]:
    drawn, impossible = fit_picture(fit._analysis), fit._analysis.n_impossible
    note = f"The corrected model {smooth_summary.impossible_text(impossible)}."
    return {
        "model": model.name,
        "estimate": model.fitted(fit.params),
        "fixed": model.fixed,
        **_picked(fit, "n m raw_coefficients coefficients gajek_constant"),
        "selected": np.array(fit.selected),
        "notes": [note] if impossible else [],
        "picture": {
            **_picked(drawn, "by_cell left right observed x model corrected hidden lumps"),
            "heights": np.array(drawn.heights),
            "title": drawn.name,
        },
    }


def cd_values(result: SmoothTestResult) -> dict[str, Any]:
    drawn = cd_picture(result._outcome)
    return {
        **_picked(drawn, "u density lower upper se dot_u dot_density"),
        "ylim": np.array(drawn.ylim),
        **axis_values(drawn.ticks),
        "regions": [_picked(mark, "start stop direction label") for mark in drawn.marks],
        "title": title_of(drawn.name, f": {drawn.verdict}"),
        "band_label": drawn.band_label.replace("\n", " "),
    }


def smooth_test_values(result: SmoothTestResult, model: Renamed) -> dict[str, Any]:
    fit, outcome = fit_values(result.fit, model), result._outcome
    title, lines = smooth_summary.report(outcome, (fit["estimate"], fit["fixed"]))
    if model.advice and (outcome.rejected or outcome.analysis.estimate.runaway):
        lines.append(Field("Note", [model.advice]))
    return {
        **_picked(result, "statistic null_distribution n_failed critical_value distance alpha"),
        "p.value": result.pvalue,
        "method": title,
        "fit": fit,
        "curve": _picked(result, "u x density lower upper se_null se"),
        "regions": _columns(result.regions),
        "summary": as_text(title, lines),
        "picture": cd_values(result),
    }


def followed_values(followed: Following) -> dict[str, Any]:
    return {
        **diagnosis_values(followed.diagnosis()),
        **advice_values(followed),
        "data.name": followed.name,
        "panel": panel_values(followed.panel()),
    }
