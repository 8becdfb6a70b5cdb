"""From a name or a SciPy object to a family, with any parameter values that came with it."""

import difflib
from functools import cache
from typing import Any

from scipy import stats

from .._base.phrases import phrase
from .._base.validation import as_real, bare, shown
from .atom import with_atom
from .base import Family
from .classic import scipy_name
from .conditional import varies_by_row
from .distribution import Distribution
from .scipy_continuous import ScipyContinuous
from .scipy_discrete import ListedPoints, ScipyDiscrete
from .scipy_integrated import ScipyIntegrated, needs_integrating
from .scipy_objects import is_object, object_family

_CLASSIC = (stats.rv_continuous, stats.rv_discrete)
_ZERO_INFLATED = {"zip": stats.poisson, "zinb": stats.nbinom}
# What people type for a family, R's names included, without spaces, hyphens or capitals.
_ALSO_CALLED = {
    "betabinom": "betabinomial",
    "betanbinom": "betanegativebinomial",
    "binom": "binomial",
    "burr12": "burrxii singhmaddala",
    "cauchy": "lorentz lorentzian",
    "chi2": "chisq chisquare chisquared",
    "expon": "exp exponential",
    "exponnorm": "exgaussian",
    "fisk": "loglogistic llogis",
    "genextreme": "gev generalizedextremevalue",
    "gengamma": "generalizedgamma",
    "gennorm": "generalizednormal",
    "genpareto": "gpd generalizedpareto",
    "geom": "geometric",
    "gumbel_r": "gumbel",
    "halfnorm": "halfnormal",
    "invgamma": "inversegamma",
    "invgauss": "inversegaussian inversenormal",
    "invweibull": "frechet inverseweibull",
    "laplace": "doubleexponential",
    "logistic": "logis",
    "lognorm": "lognormal lnorm",
    "logser": "logseries logarithmic",
    "nbinom": "negativebinomial negbinomial negbinom negbin nb",
    "norm": "normal gaussian gauss",
    "poisson": "pois",
    "skewnorm": "skewnormal",
    "t": "student studentt studentst",
    "triang": "triangular",
    "truncnorm": "truncatednormal",
    "uniform": "unif",
    "weibull_min": "weibull",
    "zinb": "zeroinflatednegativebinomial",
    "zip": "zeroinflatedpoisson",
}
_REFUSED = {
    "vonmises": "it is periodic, so has no cdf on the line; use vonmises_line, with data in "
    "[loc - pi, loc + pi]",
    "poisson_binom": "its parameter is a vector; pass its pmf to lp.Model.from_pmf",
}


def find_family(dist: Any) -> tuple[Family, dict[str, float] | None]:
    """The family, and its parameters if `dist` is one fully specified distribution."""
    if isinstance(dist, str):
        return _by_name(dist), None
    if varies_by_row(dist):
        raise ValueError(
            "model has a distribution for each row, but here each parameter must be a single "
            f"number; only {phrase('check')} takes such a model"
        )
    if isinstance(dist, Distribution):
        law = dist._law
        return law.family, dict(zip(law.family.names, law.theta.tolist(), strict=True))
    if isinstance(dist, stats.rv_discrete) and hasattr(dist, "xk"):
        dist = dist()
    if isinstance(dist, stats.rv_histogram):
        dist = dist()
    if isinstance(dist, _CLASSIC):
        return _classic(dist), None
    if isinstance(getattr(dist, "dist", None), _CLASSIC):
        return _frozen(dist)
    if is_object(dist) and isinstance(dist, type):
        raise TypeError(
            f"model is the class {dist.__name__}, which SciPy cannot fit; pass an instance with "
            "its parameters, or a family such as stats.norm"
        )
    if is_object(dist):
        return object_family(dist)
    hint = "; for a formula use lp.Model.from_pdf or from_pmf" if callable(dist) else ""
    if hasattr(dist, "__array__"):
        hint = f"; to compare with another sample, use {phrase('reference')}"
        hint += "; for predictions, give their distribution, such as stats.poisson(mu) or, for "
        hint += "chances, stats.bernoulli(p); for simulations, use lp.Draws"
    if isinstance(getattr(dist, "params", None), dict):
        hint = "; give its parameters to SciPy's distribution, as in stats.norm(**model.params)"
    if isinstance(dist, (list, tuple, dict)):
        hint = f"; for several models, use {phrase('check_all')}, and to compare with another "
        hint += f"sample, {phrase('reference')}"
    if type(dist).__name__ in ("Reference", "Weighted", "Counts", "Binned"):
        hint = f"; only {phrase('check')} compares two samples, and takes {phrase('reference')}"
    raise TypeError(
        f"model must be a SciPy distribution, a family's name or an lp.Model, "
        f"got {shown(dist)}{hint}"
    )


@cache
def family_names() -> dict[str, str]:
    """From each bare name that is understood, to the family's own."""
    own = [key for key, value in vars(stats).items() if isinstance(value, _CLASSIC)]
    others = {other: name for name, words in _ALSO_CALLED.items() for other in words.split()}
    return {**others, **{bare(name): name for name in (*own, *_ZERO_INFLATED)}}


def _by_name(given: str) -> Family:
    names = family_names()
    if (name := names.get(bare(given))) is None:
        near = difflib.get_close_matches(bare(given), list(names), 1)
        hint = f"; did you mean {names[near[0]]!r}?" if near else ""
        raise ValueError(
            f"model {shown(given)} is not the name of a scipy.stats family, 'zip' or 'zinb'{hint}"
        )
    if name in _ZERO_INFLATED:
        return with_atom(_classic(_ZERO_INFLATED[name]), 0.0, name, "zero_prob")
    return _classic(getattr(stats, name))


def _classic(dist: Any) -> Family:
    if scipy_name(dist) in _REFUSED:
        raise ValueError(f"model {dist.name} cannot be used: {_REFUSED[dist.name]}")
    if isinstance(dist, stats.rv_discrete):
        return ScipyDiscrete(dist)
    return ScipyIntegrated(dist) if needs_integrating(dist) else ScipyContinuous(dist)


def _frozen(frozen: Any) -> tuple[Family, dict[str, float]]:
    if isinstance(frozen.dist, stats.rv_discrete) and hasattr(frozen.dist, "xk"):
        loc = frozen.args[0] if frozen.args else frozen.kwds.get("loc", 0.0)
        return ListedPoints(frozen.dist, as_real("the model's loc", loc)), {}
    family = _classic(frozen.dist)
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(family.names, frozen.args, strict=False))}
    given.update(frozen.kwds)
    return family, {
        name: as_real(f"the model's parameter {name}", given[name], allow_infinite=True)
        for name in family.names
    }
