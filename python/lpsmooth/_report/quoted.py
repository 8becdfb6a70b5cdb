"""Estimates as people quote them: in their field's terms, with the digits that the data bear."""

import math
from collections.abc import Callable

from .._diagnosis.results import Params
from .families import NAMES
from .text import listed, number

_Terms = Callable[[Params], dict[str, float]]


def _counts(p: Params) -> dict[str, float]:
    return {"mean": p["n"] * (1 - p["p"]) / p["p"], "dispersion 1/n =": 1 / p["n"]}


# Where SciPy's names or forms are not the usual ones. Those in the first hold for any `loc`.
_PLACED: dict[str, _Terms] = {
    "norm": lambda p: {"mean": p["loc"], "standard deviation": p["scale"]},
    "genextreme": lambda p: {"shape xi = -c =": -p["c"]},
    "genpareto": lambda p: {"shape xi =": p["c"], "scale sigma =": p["scale"]},
}
_FROM_ZERO: dict[str, _Terms] = {
    "nbinom": _counts,
    "zinb": _counts,
    "lognorm": lambda p: {"mu =": math.log(p["scale"]), "sigma =": p["s"]},
    "expon": lambda p: {"mean": p["scale"], "rate": 1 / p["scale"]},
    "gamma": lambda p: {"shape": p["a"], "rate": 1 / p["scale"], "mean": p["a"] * p["scale"]},
    "weibull_min": lambda p: {"shape": p["c"], "median": p["scale"] * math.log(2) ** (1 / p["c"])},
    "fisk": lambda p: {"shape": p["c"], "median": p["scale"]},
    "invgauss": lambda p: {"mean": p["mu"] * p["scale"], "shape lambda =": p["scale"]},
    "pareto": lambda p: {"tail index": p["b"], "minimum": p["scale"]},
}


def digits_for(n: float) -> int:
    """Significant digits of an estimate from so many values, if its error is not at hand."""
    return max(3, round(1.5 + math.log10(max(n, 1)) / 2))


def to_error(value: float, error: float) -> str:
    """Down to the second digit of its standard error."""
    if not 0 < error < math.inf:
        return number(value, 5)
    places = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    if 0 <= places <= 6:
        return f"{round(value, places) + 0.0:.{places}f}"
    shown = round(value, places)
    return number(shown, max(1, places + 1 + math.floor(math.log10(abs(shown) or 1.0))))


def usual_terms(name: str, params: Params, n: float) -> str:
    """For the family of that name, or each one of a mixture; nothing if SciPy's terms are usual."""
    parts, found = [part.split(" ")[0] for part in name.split(" + ")], []
    for k, family in enumerate(parts, 1):
        own = {key.removesuffix(f"_{k}" * bool(parts[1:])): x for key, x in params.items()}
        terms = _PLACED.get(family) or (None if own.get("loc") else _FROM_ZERO.get(family))
        try:
            values = terms(own) if terms else {}
        except (KeyError, ArithmeticError):  # a user's own function of that name, or a limit
            continue
        if values and all(map(math.isfinite, values.values())):
            texts = [f"{term} {number(x, _digits(x, own, n))}" for term, x in values.items()]
            subject = "negative binomial part" if family == "zinb" else NAMES[family]
            found.append(
                f"{f'component {k}' if parts[1:] else f'the {subject}'} has {listed(texts)}"
            )
    whole = "Before truncation" if " on [" in name else "In the usual terms"
    return f"{whole}, {'; '.join(found)}." if found else ""


def _digits(x: float, params: Params, n: float) -> int:
    """A location needs those of its scale too."""
    offset = abs(x) / params["scale"] if x and x == params.get("loc") else 1.0
    return min(digits_for(n) + int(math.log10(max(offset, 1))), 15)
