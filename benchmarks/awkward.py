"""Ordinary calls that no compiled family and no plain table serves, each with its summary."""

import statistics
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import special, stats

import lpsmooth as lp

from .table import markdown
from .timing import medians, timer

# From a generator to the arguments of a call.
Case = Callable[[np.random.Generator], tuple[Any, ...]]
Seeded, Model = np.random.default_rng, lp.Model


def _ridge(x: Any, a: Any, b: Any) -> Any:
    return x**2 / (1 + b * x) ** a


def _broken(x: Any, a: Any, b: Any, k: Any) -> Any:
    return np.where(x < k, (x / k) ** a, (x / k) ** -b)


def _bump(x: Any, slope: Any, height: Any, centre: Any) -> Any:
    return np.exp(-slope * x) + height * np.exp(-8 * (x - centre) ** 2)


def _conway_maxwell(k: Any, rate: Any, decay: Any) -> Any:
    return np.exp(k * np.log(rate) - decay * special.gammaln(k + 1))


RIDGE = Model.from_pdf(_ridge, (0, 5), start={"a": 8, "b": 0.5})
BROKEN = Model.from_pdf(
    _broken,
    (0, np.inf),
    start={"a": 0, "b": 2, "k": 1},
    bounds={"a": (-1, np.inf), "b": (1, np.inf), "k": (0, np.inf)},
)
_BUMP = Model.from_pdf(
    _bump, (0, 10), start={"slope": 0.5, "height": 0.1, "centre": 4}, bounds={"height": (0, np.inf)}
)
_CONWAY_MAXWELL = Model.from_pmf(
    _conway_maxwell,
    (0, np.inf),
    start={"rate": 3, "decay": 1},
    bounds={"rate": (0, np.inf), "decay": (0, np.inf)},
)


def _followed(times: Any, limit: Any) -> lp.Intervals:
    return lp.Intervals.from_events(np.minimum(times, limit), times <= limit)


def _kept(x: Any, low: float = -np.inf, high: float = np.inf) -> Any:
    return x[(x > low) & (x < high)]


def _large_counts(rng: np.random.Generator) -> tuple[Any, ...]:
    x = sm.add_constant(rng.normal(size=(5000, 3)))
    y = rng.negative_binomial(250 * np.exp(x[:, 1:].sum(axis=1) / 4), 1 / 3)
    return (sm.GeneralizedPoisson(y, x).fit(disp=0, maxiter=300),)


def _visits(rng: np.random.Generator) -> tuple[Any, ...]:
    x = sm.add_constant(rng.normal(size=(4000, 5)))
    y = rng.negative_binomial(1.2, 1.2 / (1.2 + np.exp(4 + x[:, 1] / 2)))
    return (sm.NegativeBinomial(y, x).fit(disp=0, maxiter=300),)


def _family(name: str, n: int, *shapes: float, **options: Any) -> Case:
    return lambda rng: (
        getattr(stats, name)(*shapes).rvs(n, random_state=rng),
        Model(name, **options),
    )


CALLS: dict[str, Case] = {
    "a formula with a ridge": lambda _: (_kept(Seeded(1).lognormal(0, 0.6, 1000), high=5), RIDGE),
    "men's and women's heights": lambda _: (
        np.append(Seeded(2).normal(165, 7, 250), Seeded(12).normal(178, 7, 250)),
        Model.mixture("norm", "norm"),
    ),
    "three modes": lambda _: (
        Seeded(2).normal(np.repeat([0, 5, 10], 300)),
        Model.mixture("norm", "norm", "norm"),
    ),
    "a broken power law": lambda _: (
        np.exp(stats.laplace_asymmetric(1.2).rvs(300, random_state=0)),
        BROKEN,
    ),
    "norminvgauss, n = 200": lambda _: (
        stats.norminvgauss(2, 0.5).rvs(200, random_state=0),
        "norminvgauss",
    ),
    "counts near a million": lambda rng: (rng.negative_binomial(2, 2e-6, 2000), "nbinom"),
    "generalised Poisson regression, means near 500": _large_counts,
    "censored gengamma": lambda rng: (
        _followed(rng.weibull(1.5, 300), rng.uniform(0, 2, 300)),
        "gengamma",
    ),
    "gengamma near its lognormal limit": lambda rng: (rng.gamma(30, size=200) ** 3, "gengamma"),
    "burr12 on Weibull data": lambda rng: (rng.weibull(1.5, 300), "burr12"),
    "t on normal data": lambda rng: (rng.normal(size=500), "t"),
    "skewnorm on normal data": lambda rng: (rng.normal(size=200), "skewnorm"),
    "johnsonsu, n = 100": _family("johnsonsu", 100, -1, 1.5),
    "pearson3, n = 50": _family("pearson3", 50, 0.8),
    "three-parameter Weibull, n = 40": _family("weibull_min", 40, 2.5, free=["loc"]),
    "triang, n = 100": _family("triang", 100, 0.3),
    "exponweib, n = 300": _family("exponweib", 300, 2, 1.5),
    "genhyperbolic, n = 500": _family("genhyperbolic", 500, 0.5, 1.5, -0.5),
    "two normals on one normal": lambda rng: (rng.normal(size=300), Model.mixture("norm", "norm")),
    "two lognormals, n = 100": lambda rng: (
        rng.lognormal(2 * (rng.random(100) < 0.3), 0.5),
        Model.mixture("lognorm", "lognorm"),
    ),
    "two Poissons": lambda rng: (
        rng.poisson(np.where(rng.random(500) < 0.3, 6, 3)),
        Model.mixture("poisson", "poisson"),
    ),
    "a faint bump on a slope": lambda rng: (
        np.append(_kept(rng.exponential(2, 1000), high=10), rng.normal(4, 0.25, 25)),
        _BUMP,
    ),
    "Conway-Maxwell-Poisson as a formula": lambda rng: (rng.poisson(4, 300), _CONWAY_MAXWELL),
    "zinb with no extra zeros": lambda rng: (rng.negative_binomial(2, 0.002, 1000), "zinb"),
    "a lognormal's far tail": lambda rng: (
        10 * (1 + rng.pareto(1.5, 300)),
        Model("lognorm", support=(10, np.inf)),
    ),
    "gengamma, rounded": lambda rng: (lp.Rounded(rng.gamma(3, size=200).round(1), 0.1), "gengamma"),
    "two censored Weibulls": lambda rng: (
        _followed(
            rng.weibull(3, 300) * np.where(rng.random(300) < 0.3, 0.3, 1.5), rng.uniform(0, 3, 300)
        ),
        Model.mixture("weibull_min", "weibull_min"),
    ),
    "negative binomial regression, means near 60": _visits,
}
LISTS: dict[str, Case] = {
    "1,000 prices in cents": lambda rng: (rng.lognormal(3, 1, 1000).round(2),),
    "1,000 heights in whole centimetres": lambda rng: (rng.normal(170, 7, 1000).round(),),
    "1,000 heights": lambda rng: (rng.normal(170, 7, 1000),),
    "1,000 gamma values": lambda rng: (rng.gamma(2.5, size=1000),),
    "1,000 values of either sign": lambda rng: (rng.normal(size=1000),),
    "1,000 shares": lambda rng: (rng.beta(2, 5, 1000),),
    "1,000 amounts with zeros": lambda rng: (rng.gamma(0.8, size=1000) * (rng.random(1000) < 0.4),),
    "1,000 counts": lambda rng: (rng.negative_binomial(3, 0.4, 1000),),
    "100,000 gamma values": lambda rng: (rng.gamma(2, size=10**5),),
}


def printed(call: Callable[..., Any], case: Case, **options: Any) -> Callable[[], str]:
    arguments = case(Seeded(0))

    def work() -> str:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lp.LPSmoothWarning)
            return str(call(*arguments, **{"rng": 0, "progress": False, **options}))

    return work


def _table(heading: str, call: Callable[..., Any], cases: dict[str, Case]) -> str:
    unit, found = timer(printed(lp.check, _family("gamma", 1000, 2))), {}
    for name, case in cases.items():
        both, alone = (timer(printed(call, case, workers=count)) for count in (2, 1))
        seconds, serial, one = medians(both, alone, unit)
        found[name] = seconds, seconds / one, serial / seconds
    found["**geometric mean**"] = tuple(
        map(statistics.geometric_mean, zip(*found.values(), strict=True))
    )
    return markdown(
        [heading, "seconds", "units", "two threads over one"],
        [[name, f"{row[0]:.2f}", f"{row[1]:.1f}", f"{row[2]:.2f}x"] for name, row in found.items()],
    )


def table() -> str:
    return _table("`check`", lp.check, CALLS)


def lists_table() -> str:
    return _table("`check_all`", lp.check_all, LISTS)
