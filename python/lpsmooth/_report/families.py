"""Families in English. Each name is also one that `check` understands."""

import re

from scipy import stats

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


# SciPy's and R's other names, where SciPy's description would not do.
_OTHERS = {
    "chi2": "chi-square", "chisq": "chi-square", "exp": "exponential", "f": "F",
    "gev": NAMES["genextreme"], "gpd": NAMES["genpareto"], "gumbel": "Gumbel",
    "gumbel_l": "Gumbel of minima", "llogis": "log-logistic", "lnorm": "lognormal",
    "logis": "logistic", "lst": "Student's t", "pois": "Poisson", "unif": "uniform",
    "weibull": "Weibull",
}  # fmt: skip
_LEADING = re.compile(r"(?:^|(?<= \+ )|(?<=^corrected ))(?:scipy\.)?([a-z][a-z_0-9]*)(?= |$)")
_DESCRIBED = re.compile(r"\s*An? (.{1,40}?)(?: \(.*)? (?:continuous|discrete) random variable")


def in_words(name: str) -> str:
    """A model's name, with the family that it starts with in English, and those mixed with it."""

    def english_of(match: re.Match[str]) -> str:
        dist = vars(stats).get(match[1])
        own = isinstance(dist, (stats.rv_continuous, stats.rv_discrete))
        described = _DESCRIBED.match(dist.__doc__ or "") if own else None
        return (NAMES | _OTHERS).get(match[1], described[1] if described else match[0])

    return _LEADING.sub(english_of, name)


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
