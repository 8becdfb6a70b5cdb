"""Estimates as people quote them: in their field's terms, with the digits that the data bear."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from .._base.types import Floats
from .._diagnosis.results import Params
from .._diagnosis.uncertainty import Uncertainty
from .families import NAMES
from .text import listed, number

_STEP = 1e-3  # in standard errors, for slopes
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


def usual_terms(uncertainty: Uncertainty) -> str:
    """For the family, or each one of a mixture; nothing if SciPy's terms are the usual ones."""
    analysis, errors = uncertainty.analysis, uncertainty.errors
    if not errors or None in errors.values() or analysis.law.family.calls_user:
        return ""
    whole, found = analysis.law.family, []
    for k, part in enumerate(parts := getattr(whole.bare, "components", [whole]), 1):
        family, suffix = part.bare.name, f"_{k}" * bool(parts[1:])
        at_zero = not analysis.params.get(f"loc{suffix}")
        if not (terms := _PLACED.get(family) or (_FROM_ZERO.get(family) if at_zero else None)):
            continue
        with contextlib.suppress(ArithmeticError, KeyError, ValueError):  # at a limit
            subject = f"the {NAMES['nbinom' if family == 'zinb' else family]}"
            subject += " part" * bool(family == "zinb" or whole.added_points)
            texts = _quoted(terms, uncertainty, suffix)
            found.append(f"{f'component {k}' if suffix else subject} has {listed(texts)}")
    lead = "Before any truncation" if whole.is_truncated else "In the usual terms"
    return f"{lead}, {'; '.join(found)}." if found else ""


def _quoted(terms: _Terms, uncertainty: Uncertainty, suffix: str) -> list[str]:
    """Each has the digits of its error by the delta method."""

    def at(step: Floats) -> Params:
        moves = dict(zip(uncertainty.names, step.tolist(), strict=True))
        params = uncertainty.analysis.params.items()
        return terms({k.removesuffix(suffix): x + moves.get(k, 0.0) for k, x in params})

    values = at(np.zeros(len(uncertainty.names)))
    moved = np.array([[*at(_STEP * axis).values()] for axis in uncertainty.axes.T])
    errors = np.hypot.reduce(np.abs(moved - [*values.values()]), axis=0) / _STEP
    return [f"{k} {to_error(x, e)}" for (k, x), e in zip(values.items(), errors, strict=True)]
