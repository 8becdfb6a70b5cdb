"""Families in English. Each name is also one that `check` understands."""

from .._base.phrases import phrase
from .._diagnosis.candidates import Candidate
from .text import listed

NAMES = {
    "beta": "beta", "betabinom": "beta-binomial", "binom": "binomial", "burr12": "Burr XII",
    "cauchy": "Cauchy", "expon": "exponential", "fisk": "log-logistic", "gamma": "gamma",
    "genextreme": "generalised extreme value", "gengamma": "generalised gamma",
    "gennorm": "generalised normal", "genpareto": "generalised Pareto", "geom": "geometric",
    "gompertz": "Gompertz", "gumbel_r": "Gumbel", "invgamma": "inverse gamma",
    "invgauss": "inverse Gaussian", "johnsonsb": "Johnson SB", "johnsonsu": "Johnson SU",
    "laplace": "Laplace", "logistic": "logistic", "lognorm": "lognormal", "logser": "log-series",
    "nbinom": "negative binomial", "norm": "normal", "pareto": "Pareto",
    "poisson": "Poisson",
    "skewnorm": "skew normal", "t": "Student's t", "uniform": "uniform", "weibull_min": "Weibull",
    "yulesimon": "Yule-Simon", "zinb": "zero-inflated negative binomial",
    "zip": "zero-inflated Poisson", "zipf": "Zipf",
}  # fmt: skip


def one_of(name: str) -> str:
    return f"{'an' if name[0] in 'aeio' else 'a'} {name}"


def english(candidate: Candidate) -> str:
    text = _without_atoms(candidate)
    if candidate.atoms:
        text += f" with a point mass at {listed([f'{at:.12g}' for at in candidate.atoms])}"
    return text


def _without_atoms(candidate: Candidate) -> str:
    first, second = (NAMES.get(name, f'"{name}"') for name in (candidate.family, candidate.second))
    if candidate.second:
        parts = f"two {first}s" if first == second else f"{one_of(first)} and {one_of(second)}"
        return f"a mixture of {parts} ({phrase('mixture')})"
    fixed, text = candidate.fixed, f"{one_of(first)} distribution"
    if candidate.family == "geom" and fixed:
        return f"{text} from 0"
    if "n" in fixed:
        text += f" of {fixed['n']:g} trials"
    if fixed.get("loc"):
        text += f" that starts at {fixed['loc']:.12g} (its loc)"
    for side, edge in (("below", candidate.lowest), ("above", candidate.highest)):
        text += "" if edge is None else f" truncated {side} {edge:.12g}"
    return text
