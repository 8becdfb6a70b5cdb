"""A fitted regression, mixed model or GAM, from plain arrays."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse, stats

from .._adapters.categories import ordered
from .._adapters.latent import grouped, penalised, with_latent
from .._adapters.predictions import predicted_rows
from .._adapters.regressions import Predictor, Regression, fitted_constant, regression_rows
from .._adapters.truncation import truncated
from .._base.types import Floats
from .._data.latent import Effect, Latent
from .._data.rows import Rows
from .._numerics.links import OTHER_NAMES
from .lives import plain_lives

_LINKS = {"logistic": "logistic", "probit": "norm", "loglog": "gumbel_r", "cloglog": "gumbel_l"}


def _matrix(values: Floats | None, size: int) -> Floats:
    return np.zeros((size, 0)) if values is None else values.reshape(-1, size).T


def _texts(values: Any) -> list[str]:
    return list(np.ravel(values or []).tolist())


def _predictor(fit: dict[str, Any], value: str, prefix: str = "") -> Predictor:
    design = _matrix(fit.get(f"{prefix}design"), len(fit["y"]))
    return Predictor(fit.get(value), design, fit.get(f"{prefix}slope", 1.0))


def _dispersion(fit: dict[str, Any]) -> Predictor | None:
    if (value := fit.get("dispersion")) is None:
        return None
    if "dispersion_slope" in fit:
        found = _predictor(fit, "dispersion", "dispersion_")
        return replace(found, unit=(1 + value) / 5) if fit["kind"] == "genpoisson" else found
    return fitted_constant(value, len(fit["y"])) if fit.get("estimated", True) else Predictor(value)


def _regression(fit: dict[str, Any]) -> Regression:
    y, mean = fit["y"], _predictor(fit, "mean")
    if fit["kind"] == "ordered":
        return ordered(y, fit["categories"], mean, fit["cuts"], getattr(stats, _LINKS[fit["link"]]))
    others = {"df": fitted_constant(fit["df"], len(y))} if fit.get("df") else {}
    found = Regression(fit["kind"], y, mean, _dispersion(fit), others=others)
    if "zero_prob" in fit:
        zeros = _predictor(fit, "zero_prob", "zero_")
        found = replace(found, zero_prob=zeros, prefix="zero-inflated ")
    return truncated(found, 0) if fit.get("hurdle") else found


def _with_effects(found: Regression, fit: dict[str, Any]) -> Regression:
    """A smooth has a "basis"; a random effect has the entries of its design."""
    size, fixed, effects = len(found.y), fit["fixed"], list[Effect]()
    designs = [_matrix(fit.get("design"), size)]
    for one in fit.get("effects", ()):
        (name,) = _texts(one["name"])
        if "basis" in one:
            basis = _matrix(one["basis"], size)
            own, free, directions = penalised(name, basis, _matrix(one["precision"], len(basis.T)))
            fixed = fixed + free @ (directions.T @ one["coefficients"])
            effects, designs = effects + own, [*designs, free]
            continue
        levels, terms = _texts(one["levels"]), _texts(one["terms"])
        places = one["row"].astype(np.intp), one["column"].astype(np.intp)
        design = sparse.csr_array((one["value"], places), (size, len(levels) * len(terms)))
        effects += grouped(name, design, _matrix(one["covariance"], len(terms)), levels, terms)
    link = OTHER_NAMES.get(fit["link"], fit["link"])
    reported = fit["fitted"], found.log_likelihood, fit.get("variances", 0.0)
    latent = Latent(link, fixed, tuple(effects), None, *reported)
    return with_latent(found, np.hstack(designs), latent)


def plain_rows(fit: dict[str, Any]) -> Rows:
    """`fit` has the fields of a `Regression`; or a "model", as `check` takes it, for its "y"."""
    if "low" in fit:
        return plain_lives(fit)
    if "model" in fit:
        rows = predicted_rows(fit["y"], fit["model"], fit["omit"], fit["labels"])
        return replace(rows, name=rows.name.replace(rows.kind, fit.get("name", rows.kind), 1))
    found, plain = _regression(fit), "weight frequency power log_likelihood deviance converged"
    rest = {name: fit[name] for name in plain.split() if name in fit}
    terms = _texts(fit.get("terms"))
    design = np.reshape(fit["design"] if terms else [], (len(terms), len(fit["y"])))
    columns = dict(zip(terms, design, strict=True)) | fit.get("variables", {})
    about = found.about | {"labels": fit["labels"], "covariates": columns, "terms": tuple(columns)}
    found = replace(found, about=about, **rest)
    return regression_rows(_with_effects(found, fit) if "fixed" in fit else found)
