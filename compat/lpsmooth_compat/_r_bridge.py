"""What the R package LPsmoothPy calls, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._for_compat import (
    Fitted,
    advice_on_text,
    analysis_of,
    check_each,
    check_fit,
    check_plan,
    checked_data,
    checked_of,
    collecting_warnings,
    fit_one,
    histogram,
    labelled,
    labelled_models,
    quietly,
    shortlist,
    shown,
    summary_of,
    verdict_of,
    warn,
    warn_if_no_verdict,
)

from . import _functions, _mixtures, _r_check, _r_rows, _r_values
from ._r_models import RModel, as_spec, from_r
from ._r_wire import decode, reply

PROTOCOL = 6  # the R package checks that it speaks the same one
_SAME_FIT = 1e-4  # between coefficients: above the differences between releases and machines


def _histogram(edges: Any, counts: Any, right: bool | None) -> lp.Binned:
    """`right` is None if R could not tell; its default is then taken."""
    return histogram(edges, counts, "left and last" if right is False else "right and first")


def _binned(edges: Any, counts: Any, closed: str | None = None) -> lp.Binned:
    """`closed` comes from the labels of cut()."""
    return histogram(edges, counts, closed) if closed else lp.Binned(edges, counts)


def _check_edge_rule(data: dict[str, Any], analysis: Fitted) -> None:
    family = analysis.law.family
    if data["form"] != "hist" or data["right"] is not None:
        return
    inner = data["edges"][1:-1]
    with np.errstate(all="ignore"):
        on_edges = analysis.law.pdf(inner) if family.discrete else np.isin(inner, family.atoms)
    if on_edges.any():
        warn(
            "a hist object does not record which side of a cell holds a value on a break, and "
            "that matters for this model; R's default, right = TRUE, was assumed. To say which, "
            "pass lp_binned(h, right = TRUE) or lp_binned(h, right = FALSE)"
        )


def _review(data: dict[str, Any], model: RModel, analysis: Fitted) -> None:
    """Warnings that only R's users need."""
    _check_edge_rule(data, analysis)
    if model.advice and analysis.estimate.runaway:
        warn(model.advice)


def _intervals(rows: Any, low: Any, high: Any, entry: Any = None) -> lp.Intervals:
    return labelled(tuple(rows.astype(np.int64).tolist()), low, high, entry)


def _data(spec: dict[str, Any]) -> Any:
    forms: dict[str, Callable[..., Any]] = {
        "counts": lp.Counts,
        "binned": _binned,
        "hist": _histogram,
        "rounded": lp.Rounded,
        "censored": lp.Censored,
        "intervals": _intervals,
    }
    arguments = {name: value for name, value in spec.items() if name != "form"}
    return spec["x"] if spec["form"] == "raw" else forms[spec["form"]](**arguments)


def _smooth_test(data: Any, model: Any, **options: Any) -> dict[str, Any]:
    translated = from_r(model)
    result = lp.smooth_test(_data(data), translated.model, **options)
    _review(data, translated, analysis_of(result.fit))
    return _r_values.result_values(result, translated)


def _smooth_fit(data: Any, model: Any, **options: Any) -> dict[str, Any]:
    translated = from_r(model)
    fit = lp.smooth_fit(_data(data), translated.model, **options)
    _review(data, translated, analysis_of(fit))
    return _r_values.fit_values(fit, translated)


def _evaluate(
    data: Any, model: Any, what: str, x: Any, rng: Any, stored: Any, **options: Any
) -> Any:
    """R keeps no Python object, so the fit is made again; it involves nothing random."""
    with collecting_warnings():  # they were given when it was first made
        fit = lp.smooth_fit(_data(data), from_r(model).model, **options)
    same = fit.m == len(stored) and np.allclose(
        fit.raw_coefficients, stored, rtol=0, atol=_SAME_FIT
    )
    if callable(model["dist"]) and not same:
        raise ValueError(
            "the model's function no longer gives the values that it gave for this fit; restore "
            "whatever it depends on, or fit again"
        )
    density = fit.pmf if analysis_of(fit).law.family.discrete else fit.pdf
    functions = {
        "density": density,
        "cdf": fit.cdf,
        "quantile": fit.ppf,
        "comparison": fit.comparison_density,
    }
    return fit.rvs(x, rng) if what == "random" else functions[what](x)


def _check(data: Any, model: Any, n_omitted: float, **options: Any) -> dict[str, Any]:
    translated, plan = from_r(model), check_plan(progress="auto", **options)
    own = checked_data(_data(data), "raise")[0]
    fitted = fit_one(own, translated.model)
    result = check_fit(own, int(n_omitted), translated.model, fitted, plan)
    warn_if_no_verdict(verdict_of(result))
    _review(data, translated, fitted)
    return _r_check.check_values(result, translated)


def _translated(specs: dict[str, Any]) -> tuple[dict[str, RModel], dict[str, Exception]]:
    """The models, and why the others were refused."""
    models, refused = {}, dict[str, Exception]()
    for label, spec in specs.items():
        try:
            models[label] = from_r(spec)
        except (TypeError, ValueError) as error:
            refused[label] = error
    return models, refused


def _check_all(data: Any, models: Any, n_omitted: float, **options: Any) -> dict[str, Any]:
    """Without `models`, it returns those that it chose, and the step for each that took one."""
    own, plan = checked_data(_data(data), "raise")[0], check_plan(progress="auto", **options)
    chosen, rounded = None, {}
    if models is None:
        with quietly():
            chosen = shortlist(own)
        named = [(*as_spec(one), one.rounded) for one in chosen.candidates]
        models = {label: spec for label, spec, _ in named}
        rounded = {label: chosen.rounded for label, _, used in named if used and chosen.rounded}
    translated, refused = _translated(models)
    found: dict[str, Any] = {label: one.model for label, one in translated.items()}
    if found and not chosen:
        found = labelled_models(own, found)
    problems = {label: (rounded.get(label, own), one) for label, one in (found | refused).items()}
    table = check_each(problems, int(n_omitted), plan, chosen)
    for label, result in table.results.items():
        _review(data, translated[label], checked_of(result).analysis)
    results = {k: _r_check.check_values(v, translated[k]) for k, v in table.results.items()}
    columns = table.to_dict()
    del columns["params"]
    return {
        "table": columns,
        "summary": summary_of(table, {label: one["estimate"] for label, one in results.items()}),
        "results": list(results.values()),
        "models": [models[label] if chosen else None for label in results],
        "steps": [rounded[label].step if label in rounded else None for label in results],
    }


def _advice_on_text(name: str, texts: Any) -> str:
    texts = np.array(texts, ndmin=1).tolist()
    example, remedy = advice_on_text(name, texts)
    return f"text such as {shown(texts[0] if example is None else example)}; {remedy}"


def _evaluate_check(data: Any, model: Any, state: Any, **request: Any) -> Any:
    with collecting_warnings():  # they were given when it was first made
        stored = _r_check.Stored(_data(data), from_r(model), **state)
    return stored.evaluate(**request)


def _compare(data: Any, models: dict[str, Any], **options: Any) -> dict[str, Any]:
    translated, refused = _translated(models)
    table = lp.Comparison({}, {})
    if translated:
        table = lp.compare(_data(data), {k: v.model for k, v in translated.items()}, **options)
    for label, result in table.results.items():
        _review(data, translated[label], analysis_of(result.fit))
    errors = {**table.errors, **{label: str(error) for label, error in refused.items()}}
    columns = lp.Comparison(table.results, errors).to_dict()
    del columns["params"]
    results = [_r_values.result_values(table[label], translated[label]) for label in table.results]
    return {"table": columns, "results": results}


def _cd_plot(**arguments: Any) -> dict[str, Any]:
    fields, result = _functions.deviance_test(**arguments)
    return {**fields, "picture": _r_values.cd_values(result)}


def _find_h(
    search: str, data: Any, g: Any, dhat: Any, range: Any, lattice: Any, **options: Any
) -> Any:
    cover = _functions.Cover(data, g, dhat, range, lattice)
    return {**getattr(cover, search)(**options), "picture": _r_values.cover_values(cover)}


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "d_hat": _functions.d_hat,
    "CDplot": _cd_plot,
    "find_h_cont": partial(_find_h, "normals"),
    "find_h_disc": partial(_find_h, "negative_binomials"),
    "dmixtruncnorm": _mixtures.dmixtruncnorm,
    "rmixtruncnorm": _mixtures.rmixtruncnorm,
    "dmixnegbinom": _mixtures.dmixnegbinom,
    "rmixnegbinom": _mixtures.rmixnegbinom,
    "smooth_test": _smooth_test,
    "smooth_fit": _smooth_fit,
    "evaluate": _evaluate,
    "compare": _compare,
    "check": _check,
    "check_all": _check_all,
    "advice_on_text": _advice_on_text,
    "evaluate_check": _evaluate_check,
    "check_regression": _r_rows.check_regression,
    "along": _r_rows.along,
}


def call(operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
    def work() -> Any:
        decoded = decode(arguments)
        if "rng" in decoded:
            decoded["rng"] = decoded["rng"].astype(np.int64)
        return _OPERATIONS[operation](**decoded)

    return reply(work)
