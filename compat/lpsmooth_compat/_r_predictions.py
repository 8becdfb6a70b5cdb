"""R's predictions, and its lp_conditional, as models that `check` takes."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp
from lpsmooth import _plain
from lpsmooth._base.columns import Column, Gaps, incomplete
from lpsmooth._base.types import Floats
from lpsmooth._base.validation import name_rows, shown

from ._r_families import FAMILIES, SCIPY, resolved

KINDS = "predictions", "draws", "quantiles", "curves", "recalibrated"

_TRIALS = ("binom", "size"), ("betabinom", "size")
_VALUE, _SLOPE = "value.", "slope."  # before a parameter's name


def model_of(fit: dict[str, Any]) -> Any:
    """R sends each parameter's values, and their slopes in any estimate. The test needs no more,
    so a stored check does not depend on the user's function. A table comes column by column."""
    if fit["kind"] in ("draws", "quantiles", "curves"):
        table = fit["table"].reshape(-1, int(fit["height"]))
        if fit["kind"] == "draws":
            return lp.Draws(table, fit["joint"], n_fitted=fit["n_fitted"])
        return (lp.SurvivalCurves if fit["kind"] == "curves" else lp.Quantiles)(
            fit["levels"], table.T
        )
    if fit["kind"] == "recalibrated":
        own = model_of({**fit, "kind": "predictions"}) if fit.get("dist") else None
        return _plain.recalibrated(fit["learnt"], own)
    name, values, slopes = resolved(fit["dist"]), _parts(fit, _VALUE), _parts(fit, _SLOPE)
    known = ~np.isnan(sum(values.values(), fit.get("y", np.zeros(1)) * 0))
    labels = fit["labels"] if "y" in fit else np.arange(1, len(known) + 1)
    _check_parameters(
        name, {k: x[known] for k, x in values.items()}, labels[known] if values else labels
    )
    if (estimate := fit.get("estimate")) is None:
        return _frozen(name, values)

    def near(params: dict[str, float]) -> Any:
        step = np.array(list(params.values())) - estimate
        moves = {key: step @ slope.reshape(len(step), -1) for key, slope in slopes.items()}
        return _frozen(name, {key: value + moves[key] for key, value in values.items()})

    return lp.Conditional(near, dict(zip(fit["names"], estimate, strict=True)))


def as_predictions(fit: dict[str, Any]) -> dict[str, Any]:
    given = {"x": fit["y"], **_parts(fit, _VALUE)}
    columns = [Column(key, one, np.isnan(one), None) for key, one in given.items()]
    if (missing := incomplete(columns)).all() or not fit.get("omit"):
        Gaps.of(columns, fit["labels"]).refuse(can_omit=not missing.all())
    model, y = model_of(fit), lp.Rounded(fit["y"], fit["step"]) if fit.get("step") else fit["y"]
    model = model if fit.get("horizon") is None else lp.Forecasts(model, fit["horizon"])
    named = (
        {"name": resolved(fit["dist"]).removeprefix(SCIPY)} if fit["kind"] == "predictions" else {}
    )
    return {"omit": False, **fit, "y": y, "model": model, **named}


def _parts(fit: dict[str, Any], prefix: str) -> dict[str, Floats]:
    return {key.removeprefix(prefix): x for key, x in fit.items() if key.startswith(prefix)}


def _check_parameters(name: str, values: dict[str, Floats], labels: np.ndarray) -> None:
    if (translation := FAMILIES.get(name)) is None:
        return
    if not hasattr(stats, translation.family):
        raise ValueError(
            f"{name} cannot have a parameter for each row; a fit of pscl::zeroinfl() can be "
            "checked, but not its predictions for other rows"
        )
    for given, value in values.items():
        if (key := translation.synonyms.get(given, given)) not in translation.names:
            raise ValueError(
                f"{name} has no parameter {given!r}; it takes {', '.join(translation.names)}"
            )
        least = 0.0 if key in ("lambda", "mu", "prob") else np.finfo(float).tiny
        bad = np.isinf(value) | (value < least) & translation.must_be_positive(key)
        bad |= (value > 1) & (key == "prob") | (value % 1 > 0) & ((name, key) in _TRIALS)
        if bad.any():
            raise ValueError(
                f"{given} is out of range in {name_rows(labels, bad)}, the first being "
                f"{shown(value[bad][0])}; see ?lp_model, and give a mean on the scale of the "
                'response, as predict(type = "response") does'
            )
    theirs = [translation.names[translation.synonyms.get(key, key)] for key in values]
    needed = set(translation.names.values()) - set(translation.fixed)
    if len(set(theirs)) < len(theirs) or not needed <= set(theirs):
        raise ValueError(
            f"with a value for each row, {name} needs {len(needed)} distinct parameters, from "
            f"{', '.join(translation.names)}; got {', '.join(values)}. To fit some, see "
            "?lp_conditional"
        )


def _frozen(name: str, values: dict[str, Any]) -> Any:
    if (translation := FAMILIES.get(name)) is None:
        try:
            return getattr(stats, name.removeprefix(SCIPY))(**values)
        except TypeError as error:
            raise TypeError(
                f"{name} needs all its shapes, by SciPy's names; got {', '.join(values)}"
            ) from error
    own: Any = {translation.synonyms.get(key, key): value for key, value in values.items()}
    keywords = dict(translation.fixed)
    for key, value in own.items():
        theirs = translation.names[key]
        conversion = translation.conversion(key) if key != theirs else None
        keywords[theirs] = conversion[0](own) if conversion else value
    return getattr(stats, translation.family)(**keywords)
