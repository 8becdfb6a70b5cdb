"""Families in English. Each name is also one that `check` understands."""

import re

from .._base.phrases import phrase
from .._diagnosis.candidates import Candidate
from .._families.base import Family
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


# More of SciPy's, and R's. These are only for titles.
_OTHERS = {
    "argus": "ARGUS", "bernoulli": "Bernoulli",
    "betanbinom": "beta-negative binomial", "betaprime": "beta prime", "boltzmann": "Boltzmann",
    "bradford": "Bradford", "burr": "Burr III", "chi2": "chi-square", "chisq": "chi-square",
    "crystalball": "Crystal Ball", "dgamma": "double gamma", "dlaplace": "discrete Laplace",
    "dweibull": "double Weibull", "erlang": "Erlang", "exp": "exponential",
    "exponnorm": "exponentially modified normal", "exponpow": "exponential power",
    "exponweib": "exponentiated Weibull", "f": "F", "fatiguelife": "Birnbaum-Saunders",
    "foldcauchy": "folded Cauchy", "foldnorm": "folded normal",
    "genexpon": "generalised exponential", "genhalflogistic": "generalised half-logistic",
    "genhyperbolic": "generalised hyperbolic", "geninvgauss": "generalised inverse Gaussian",
    "genlogistic": "generalised logistic", "gev": NAMES["genextreme"], "gpd": NAMES["genpareto"],
    "gumbel": "Gumbel", "gumbel_l": "reversed Gumbel", "halfcauchy": "half-Cauchy",
    "halflogistic": "half-logistic", "halfnorm": "half-normal", "hypergeom": "hypergeometric",
    "hypsecant": "hyperbolic secant", "invweibull": "Frechet", "jf_skew_t": "skew t",
    "kappa3": "three-parameter kappa", "kappa4": "four-parameter kappa",
    "laplace_asymmetric": "asymmetric Laplace", "levy": "Levy", "levy_l": "reversed Levy",
    "levy_stable": "stable", "llogis": "log-logistic", "lnorm": "lognormal",
    "loggamma": "log-gamma", "logis": "logistic", "loglaplace": "log-Laplace",
    "loguniform": "log-uniform", "lomax": "Lomax", "lst": "Student's t", "maxwell": "Maxwell",
    "mielke": "Dagum", "moyal": "Moyal", "nakagami": "Nakagami", "ncf": "noncentral F",
    "nchypergeom_fisher": "Fisher's noncentral hypergeometric",
    "nchypergeom_wallenius": "Wallenius' noncentral hypergeometric", "nct": "noncentral t",
    "ncx2": "noncentral chi-square", "nhypergeom": "negative hypergeometric",
    "norminvgauss": "normal inverse Gaussian", "pearson3": "Pearson III", "planck": "Planck",
    "pois": "Poisson", "poisson_binom": "Poisson binomial", "powerlaw": "power function",
    "randint": "discrete uniform", "rayleigh": "Rayleigh", "rel_breitwigner": "Breit-Wigner",
    "rice": "Rice", "skellam": "Skellam", "skewcauchy": "skew Cauchy",
    "studentized_range": "studentised range", "triang": "triangular",
    "truncexpon": "truncated exponential", "truncnorm": "truncated normal",
    "truncpareto": "truncated Pareto", "truncweibull_min": "truncated Weibull",
    "tukeylambda": "Tukey lambda", "unif": "uniform", "vonmises": "von Mises",
    "vonmises_line": "von Mises", "wald": "Wald", "weibull": "Weibull",
    "weibull_max": "reversed Weibull", "wrapcauchy": "wrapped Cauchy", "zipfian": "Zipfian",
}  # fmt: skip
_LEADING = re.compile(r"(?:^|(?<= \+ )|(?<=^corrected ))(?:scipy\.)?([a-z][a-z_0-9]*)(?= |$)")


def in_words(name: str) -> str:
    """A model's name, with the family that it starts with in English, and those mixed with it."""
    return _LEADING.sub(lambda match: (NAMES | _OTHERS).get(match[1], match[0]), name)


def called(family: Family) -> str:
    """A user's own function keeps its name."""
    return family.name if family.calls_user else in_words(family.name)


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
