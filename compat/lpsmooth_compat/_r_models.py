"""R's distribution names and parameterisations, as lpsmooth's models."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp
from lpsmooth._for_compat import as_choice, as_real, parameter_names, renamed, shown

from ._arguments import WithVector

Params = dict[str, float]


@dataclass(frozen=True)
class Translation:
    """One of R's distributions as one of SciPy's."""

    family: str
    names: dict[str, str]  # from R's to SciPy's
    fixed: Params = field(default_factory=dict)
    implied: Params = field(default_factory=dict)  # those of `fixed` that users may not expect
    advice: str = ""  # for when it does not fit


_LOCATION_SCALE = {"location": "loc", "scale": "scale"}
_FAMILIES = {
    "pois": Translation("poisson", {"lambda": "mu"}),
    "binom": Translation("binom", {"size": "n", "prob": "p"}),
    "geom": Translation("nbinom", {"prob": "p"}, {"n": 1}),  # R counts the failures, from 0
    "nbinom": Translation("nbinom", {"size": "n", "prob": "p", "mu": "p"}),
    "zip": Translation("zip", {"lambda": "mu", "zero_prob": "zero_prob"}),
    "zinb": Translation("zinb", {"size": "n", "prob": "p", "mu": "p", "zero_prob": "zero_prob"}),
    "betabinom": Translation("betabinom", {"size": "n", "shape1": "a", "shape2": "b"}),
    "betanbinom": Translation("betanbinom", {"size": "n", "shape1": "a", "shape2": "b"}),
    "norm": Translation("norm", {"mean": "loc", "sd": "scale"}),
    "lnorm": Translation("lognorm", {"meanlog": "scale", "sdlog": "s"}),
    "exp": Translation("expon", {"rate": "scale"}),
    "gamma": Translation("gamma", {"shape": "a", "rate": "scale", "scale": "scale"}),
    "weibull": Translation("weibull_min", {"shape": "c", "scale": "scale"}),
    "beta": Translation("beta", {"shape1": "a", "shape2": "b"}),
    "logis": Translation("logistic", _LOCATION_SCALE),
    "cauchy": Translation("cauchy", _LOCATION_SCALE),
    "t": Translation(
        "t",
        {"df": "df"},
        {"loc": 0, "scale": 1},
        {"location": 0, "scale": 1},
        'Like dt(), "t" has location 0 and scale 1. To fit those too, use "lst".',
    ),
    "lst": Translation("t", {"df": "df", **_LOCATION_SCALE}),
    "chisq": Translation("chi2", {"df": "df"}, {"scale": 1}, {"scale": 1}),
    "f": Translation("f", {"df1": "dfn", "df2": "dfd"}, {"scale": 1}, {"scale": 1}),
    "unif": Translation("uniform", {"min": "loc", "max": "scale"}),
}

# The names that package extraDistr gives the same parameters.
_SYNONYMS = {"lst": {"mu": "location", "sigma": "scale"}}


def _width(low: float, high: float) -> float:
    """high - low, raised if need be so that adding it to low reaches high."""
    return high - low if low + (high - low) >= high else np.nextafter(high - low, np.inf)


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


# For parameters that are not simply renamed: SciPy's value from R's, and R's from SciPy's.
_CONVERSIONS: dict[str, tuple[Callable[[Params], float], Callable[[Params], float]]] = {
    "rate": (lambda r: 1 / r["rate"], lambda s: 1 / s["scale"]),
    "meanlog": (lambda r: np.exp(r["meanlog"]), lambda s: np.log(s["scale"])),
    "mu": (lambda r: r["size"] / (r["size"] + r["mu"]), lambda s: s["n"] * (1 - s["p"]) / s["p"]),
    "max": (lambda r: _width(r["min"], r["max"]), lambda s: s["loc"] + s["scale"]),
}


@dataclass(frozen=True)
class RModel:
    """A model, with what it takes to report its parameters in R's terms."""

    name: str
    model: lp.Model
    given: Params
    names: dict[str, str]
    implied: Params
    advice: str

    def fitted(self, scipys: dict[str, Any]) -> dict[str, Any]:
        """The fitted parameters in R's terms, from numbers or arrays in SciPy's."""
        settled = {self.names[name] for name in self.given}
        return {
            name: _CONVERSIONS[name][1](scipys)
            if name in _CONVERSIONS and name != theirs
            else scipys[theirs]
            for name, theirs in self.names.items()
            if theirs not in settled
        }

    def free(self, scipys: dict[str, Any]) -> dict[str, Any]:
        """The same with one name for each parameter: the one that MASS::fitdistr uses."""
        fitted = self.fitted(scipys)
        twins = {self.names[name]: name for name in fitted if name in ("rate", "mu")}
        return {name: v for name, v in fitted.items() if twins.get(self.names[name], name) == name}

    @property
    def fixed(self) -> Params:
        return {**self.given, **self.implied}


def from_r(spec: dict[str, Any]) -> RModel:
    """`spec` is what R's lp_model() holds."""
    given = {name: as_real(name, value) for name, value in (spec.get("params") or {}).items()}
    implied: Params = {}
    advice = ""
    if callable(spec["dist"]):
        name, (model, names) = spec["label"], _formula(spec)
    else:
        name = as_choice("model", spec["dist"], _FAMILIES)
        given = _without_synonyms(name, given)
        model, names = _named(name, given)
        implied, advice = _FAMILIES[name].implied, _FAMILIES[name].advice
        if spec.get("support") is not None:
            model = lp.Model(model, support=spec["support"])
            name += " on [{:g}, {:g}]".format(*spec["support"])
    if spec.get("atom") is not None:
        model = lp.Model.with_atom(model, spec["atom"], spec.get("weight"))
        name += f" with an atom at {spec['atom']:g}"
        weight = "atom_weight" if "weight" in names else "weight"
        names = {**names, weight: parameter_names(model)[-1]}
        if spec.get("weight") is not None:
            given[weight] = spec["weight"]
    return RModel(name, renamed(model, name), given, names, implied, advice)


def _without_synonyms(name: str, given: Params) -> Params:
    renamed = {_SYNONYMS.get(name, {}).get(key, key): value for key, value in given.items()}
    if len(renamed) < len(given):
        raise ValueError(f"give only one of {name}'s equivalent parameters, got {', '.join(given)}")
    return renamed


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
    translation = _FAMILIES[name]
    names = translation.names
    if unknown := [key for key in given if key not in names]:
        raise ValueError(f"{name} has no parameter {unknown[0]!r}; it takes {', '.join(names)}")
    if len({names[key] for key in given}) < len(given):
        raise ValueError(f"give only one of {name}'s equivalent parameters, got {', '.join(given)}")
    for key, value in given.items():
        if key not in ("mean", "meanlog", "location", "min", "max", "zero_prob") and not value > 0:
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
        names[key]: _CONVERSIONS[key][0](given) if key in _CONVERSIONS else value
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
