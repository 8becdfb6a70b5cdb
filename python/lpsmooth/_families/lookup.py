"""From a name or a SciPy object to a family, with any parameter values that came with it."""

from typing import Any

from scipy import stats

from .._base.phrases import phrase
from .._base.validation import as_real, shown, suggestion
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
_EVERYDAY_NAMES = {
    "normal": "norm",
    "gaussian": "norm",
    "exponential": "expon",
    "weibull": "weibull_min",
    "gumbel": "gumbel_r",
    "gev": "genextreme",
    "gpd": "genpareto",
    "student": "t",
    "binomial": "binom",
    "negative binomial": "nbinom",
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
        hint = "; for predictions, give their distribution, such as stats.poisson(mu)"
    raise TypeError(
        f"model must be a SciPy distribution, a family's name or an lp.Model, "
        f"got {shown(dist)}{hint}"
    )


def _by_name(given: str) -> Family:
    name = given.strip().lower()
    if name in _ZERO_INFLATED:
        return with_atom(_classic(_ZERO_INFLATED[name]), 0.0, name, "zero_prob")
    if isinstance(dist := getattr(stats, name, None), _CLASSIC):
        return _classic(dist)
    names = [key for key, value in vars(stats).items() if isinstance(value, _CLASSIC)]
    hint = suggestion(_EVERYDAY_NAMES.get(name, name), [*names, *_ZERO_INFLATED])
    raise ValueError(
        f"model {shown(given)} is not the name of a scipy.stats family, 'zip' or 'zinb'{hint}"
    )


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
