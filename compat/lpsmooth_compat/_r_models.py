"""R's distribution names and parameterisations, as lpsmooth's models."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.validation import as_real, shown
from lpsmooth._plain import Renamed, parameters

from ._arguments import WithVector
from ._r_families import FAMILIES, R_NAMES, SCIPY, Params, resolved


class _UniformUpTo(stats.rv_continuous):
    """The uniform by its two ends, so that the upper can be held while the lower is fitted."""

    def _argcheck(self, low: Any, high: Any) -> Any:
        return low < high

    def _get_support(self, low: Any, high: Any) -> Any:
        return low, high

    def _pdf(self, x: Any, low: Any, high: Any) -> Any:
        return np.ones_like(x) / (high - low)

    def _cdf(self, x: Any, low: Any, high: Any) -> Any:
        return (x - low) / (high - low)

    def _ppf(self, q: Any, low: Any, high: Any) -> Any:
        return low + q * (high - low)


def from_r(spec: dict[str, Any]) -> Renamed:
    """`spec` is what R's lp_model() holds."""
    found = _whole(spec)
    name, model, names, given = found.name, found.unnamed, dict(found.names), dict(found.given)
    if spec.get("support") is not None and not callable(spec["dist"]):
        model = lp.Model(model, support=spec["support"])
        name += " on [{:g}, {:g}]".format(*spec["support"])
    for atom in () if spec.get("atom") is None else np.atleast_1d(spec["atom"]).tolist():
        model = lp.Model.with_atom(model, atom, spec.get("weight"))
        name += f" with an atom at {atom:g}"
        weight = "atom_weight" if "weight" in names else "weight"
        names[weight] = list(parameters(model))[-1]
        if spec.get("weight") is not None:
            given[weight] = spec["weight"]
    return replace(found, name=name, unnamed=model, names=names, given=given)


def _r_name(family: str) -> str:
    return R_NAMES.get(family, SCIPY + family if family in FAMILIES else family)


def as_spec(candidate: Any) -> tuple[str, dict[str, Any]]:
    """Its label in R, and the arguments of lp_model()."""
    family, params, second = candidate.family, candidate.fixed, candidate.second
    dist, support = _r_name(family), candidate.support
    if params and family in ("geom", "uniform"):
        dist, params = ("geom", {}) if family == "geom" else ("unif", {"min": 0.0, "max": 1.0})
    elif "n" in params:
        params = {"size": params["n"]}
    elif params and dist in FAMILIES:
        dist = SCIPY + family
    spec = {
        "dist": dist,
        "params": params,
        "support": support and np.array(support),
        "atom": np.array(candidate.atoms) if candidate.atoms else None,
        "components": [{"dist": _r_name(one)} for one in (family, second)] if second else None,
    }
    return replace(candidate, family=dist, second=second and _r_name(second)).label, spec


def _whole(spec: dict[str, Any]) -> Renamed:
    """Before any truncation or atom."""
    if spec.get("components"):
        return _mixture([from_r(one) for one in spec["components"]], spec.get("weights"))
    if callable(spec["dist"]):
        return Renamed(spec["label"], *_formula(spec))
    given = {name: as_real(name, value) for name, value in (spec.get("params") or {}).items()}
    name, free = resolved(spec["dist"]), np.array(spec.get("free") or [], ndmin=1).tolist()
    if name in FAMILIES and free:
        raise ValueError(
            f"free is for SciPy's families, and {name} is R's; to fit its location too, use "
            f'"{SCIPY}{FAMILIES[name].family}"'
        )
    if name in FAMILIES:
        return _own(name, given)
    model = lp.Model(name := name.removeprefix(SCIPY), fixed=given, free=free)
    names = {one: one for one in parameters(model)}
    fixed = {name: value for name, value in parameters(model).items() if value is not None}
    return Renamed(name, model, names, given, fixed)


def _own(name: str, given: Params) -> Renamed:
    translation = FAMILIES[name]
    same = {translation.synonyms.get(key, key): value for key, value in given.items()}
    if len(same) < len(given):
        raise ValueError(f"give only one of {name}'s equivalent parameters, got {', '.join(given)}")
    model, names = _named(name, same)
    converters = {
        key: conversion[1]
        for key, theirs in names.items()
        if key != theirs and (conversion := translation.conversion(key))
    }
    spare = {"gamma": "scale", "llogis": "rate", "nbinom": "prob", "zinb": "prob"}.get(name, "")
    return Renamed(
        name, model, names, same, translation.implied, translation.advice, converters, (spare,)
    )


def _mixture(parts: list[Renamed], weights: Any) -> Renamed:
    model = lp.Model.mixture([one.model for one in parts], weights=weights)
    shares = list(parameters(model))[1 - len(parts) :]
    names, given, implied, converters = (dict[str, Any]() for _ in range(4))
    spare = []
    for k, one in enumerate(parts, 1):
        names |= {f"{ours}_{k}": f"{theirs}_{k}" for ours, theirs in one.names.items()}
        given |= {f"{name}_{k}": value for name, value in one.given.items()}
        implied |= {f"{name}_{k}": value for name, value in one.implied.items()}
        spare += [f"{name}_{k}" for name in one.spare]
        converters |= {f"{name}_{k}": _in_part(f, f"_{k}") for name, f in one.converters.items()}
    names |= {name: name for name in shares}
    if weights is not None:
        given |= dict(zip(shares, weights.tolist(), strict=False))
    name = " + ".join(one.name for one in parts)
    return Renamed(name, model, names, given, implied, "", converters, tuple(spare))


def _in_part(convert: Callable[[Any], Any], suffix: str) -> Callable[[Any], Any]:
    return lambda scipys: convert({
        name.removesuffix(suffix): value for name, value in scipys.items() if name.endswith(suffix)
    })  # fmt: skip


def _formula(spec: dict[str, Any]) -> tuple[lp.Model, dict[str, str]]:
    start = spec.get("start") or None
    function = WithVector(spec["dist"]) if start else spec["dist"]
    if spec.get("lattice") is not None:
        model = lp.Model.from_pmf(function, spec["lattice"], start=start)
    elif spec.get("discrete"):
        model = lp.Model.from_pmf(function, tuple(spec["support"]), start=start)
    else:
        model = lp.Model.from_pdf(function, spec["support"], start=start)
    return model, {name: name for name in start or ()}


def _named(name: str, given: Params) -> tuple[lp.Model, dict[str, str]]:
    translation = FAMILIES[name]
    names = translation.names
    if unknown := [key for key in given if key not in names]:
        raise ValueError(f"{name} has no parameter {unknown[0]!r}; it takes {', '.join(names)}")
    if len({names[key] for key in given}) < len(given):
        raise ValueError(f"give only one of {name}'s equivalent parameters, got {', '.join(given)}")
    for key, value in given.items():
        if translation.must_be_positive(key) and not value > 0:
            raise ValueError(f"{name}'s {key} must be positive, got {shown(value)}")
    if "binom" in name and name != "nbinom" and "size" not in given:
        raise ValueError(f'{name} needs its size, as in smooth_test(x, "{name}", size = 10)')
    if "max" in given and not given["max"] > given.get("min", -np.inf):
        raise ValueError(f"unif's max must be above its min, got {shown(given['max'])}")
    if "max" in given and "min" not in given:
        held = {"max": given["max"], "loc": 0, "scale": 1}
        return lp.Model(_UniformUpTo(shapes="min, max"), fixed=held), {"min": "min", "max": "max"}
    if "mu" in given and "size" not in given:
        return _with_given_mean(name, given)
    fixed = {
        names[key]: conversion[0](given) if (conversion := translation.conversion(key)) else value
        for key, value in given.items()
    }
    return lp.Model(translation.family, fixed={**translation.fixed, **fixed}), names


def _with_given_mean(name: str, given: Params) -> tuple[lp.Model, dict[str, str]]:
    """The negative binomial with its mean held, which no choice of SciPy's parameters gives."""

    def pmf(k: Any, size: Any) -> Any:
        return stats.nbinom.pmf(k, size, size / (size + given["mu"]))

    model = lp.Model.from_pmf(pmf, (0, np.inf), start={"size": 1.0}, bounds={"size": (0, None)})
    if name == "nbinom":
        return model, {"size": "size", "mu": "mu"}
    inflated = lp.Model.with_atom(model, 0, given.get("zero_prob"))
    return inflated, {"size": "size", "mu": "mu", "zero_prob": "weight"}
