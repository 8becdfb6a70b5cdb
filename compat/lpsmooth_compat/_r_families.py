"""R's names for distributions and their parameters, beside SciPy's."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lpsmooth._base.validation import bare, shown
from lpsmooth._plain import families

Params = dict[str, float]
# For a parameter that is not simply renamed: SciPy's value from R's, and R's from SciPy's.
Conversion = tuple[Callable[[Params], float], Callable[[Params], float]]


@dataclass(frozen=True)
class Translation:
    """One of R's distributions as one of SciPy's."""

    family: str
    names: dict[str, str]  # from R's to SciPy's
    fixed: Params = field(default_factory=dict)
    implied: Params = field(default_factory=dict)  # those of `fixed` that users may not expect
    advice: str = ""  # for when it does not fit
    synonyms: dict[str, str] = field(default_factory=dict)  # other packages' names for parameters
    signed: tuple[str, ...] = ()  # besides `_SIGNED`, the parameters that need not be positive

    def conversion(self, name: str) -> Conversion | None:
        return (
            _OPPOSITE if (self.family, name) == ("genextreme", "shape") else _CONVERSIONS.get(name)
        )

    def must_be_positive(self, name: str) -> bool:
        return name not in (*_SIGNED, *self.signed) or (self.family, name) == ("pareto", "min")


_LOCATION_SCALE = {"location": "loc", "scale": "scale"}
_EVD = {"loc": "loc", "scale": "scale"}
FAMILIES = {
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
    "lst": Translation(
        "t", {"df": "df", **_LOCATION_SCALE}, synonyms={"mu": "location", "sigma": "scale"}
    ),
    "chisq": Translation("chi2", {"df": "df"}, {"scale": 1}, {"scale": 1}),
    "f": Translation("f", {"df1": "dfn", "df2": "dfd"}, {"scale": 1}, {"scale": 1}),
    "unif": Translation("uniform", {"min": "loc", "max": "scale"}),
    # As in the packages evd and actuar.
    "gev": Translation("genextreme", {**_EVD, "shape": "c"}, signed=("shape",)),
    "gpd": Translation(
        "genpareto", {**_EVD, "shape": "c"}, {"loc": 0}, {"loc": 0}, signed=("shape",)
    ),
    "gumbel": Translation("gumbel_r", _EVD, synonyms={"alpha": "loc"}),
    "pareto": Translation(
        "lomax",
        {"shape": "c", "scale": "scale"},
        advice='Like actuar::dpareto(), "pareto" starts at 0; "pareto1" starts at its minimum.',
    ),
    "pareto1": Translation("pareto", {"shape": "b", "min": "scale"}),
    "llogis": Translation("fisk", {"shape": "c", "scale": "scale", "rate": "scale"}),
    "logser": Translation("logser", {"prob": "p"}),
}
SCIPY = "scipy."  # before a name that R uses too, it asks for SciPy's family and parameters
_SIGNED = ("mean", "meanlog", "location", "loc", "min", "max", "zero_prob")


def _width(low: Any, high: Any) -> Any:
    """high - low, raised if need be so that adding it to low reaches high."""
    width = high - low
    return np.where(low + width >= high, width, np.nextafter(width, np.inf))[()]


_CONVERSIONS: dict[str, Conversion] = {
    "rate": (lambda r: 1 / r["rate"], lambda s: 1 / s["scale"]),
    "meanlog": (lambda r: np.exp(r["meanlog"]), lambda s: np.log(s["scale"])),
    "mu": (lambda r: r["size"] / (r["size"] + r["mu"]), lambda s: s["n"] * (1 - s["p"]) / s["p"]),
    "max": (lambda r: _width(r["min"], r["max"]), lambda s: s["loc"] + s["scale"]),
}
_OPPOSITE: Conversion = (lambda r: -r["shape"], lambda s: -s["c"])  # evd's GEV shape is -c
# SciPy's families that are R's too, once any parameters that R lacks are as usual.
R_NAMES = {one.family: name for name, one in FAMILIES.items() if name not in ("t", "geom")}
del R_NAMES["chi2"], R_NAMES["f"]


_EVERYDAY_TOO = "poisson", "logistic", "uniform"  # SciPy's names, by which R's users mean R's own


def resolved(given: str) -> str:
    """A key of FAMILIES, or else a name of SciPy's with its prefix."""
    if not isinstance(given, str):
        raise TypeError(f"model must be a distribution's name, got {shown(given)}")
    explicit, known = given.lower().startswith(SCIPY), families()
    name = bare(given[len(SCIPY) * explicit :])
    if name in FAMILIES and not explicit:
        return name
    if name not in known:
        near = difflib.get_close_matches(name, [*FAMILIES, *known], 1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ValueError(f"model {shown(given)} is none of those in ?lp_model, nor SciPy's{hint}")
    if explicit or (name == bare(known[name]) and name not in _EVERYDAY_TOO):
        return SCIPY + known[name]
    # An everyday name, such as "normal", means R's distribution if there is one.
    own = {"geom": "geom", "chi2": "chisq", **R_NAMES}
    return own.get(known[name], SCIPY + known[name])
