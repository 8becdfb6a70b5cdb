"""Models and forms of data without compiled code of their own, beside the compiled gamma."""

import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import lpsmooth as lp
from lpsmooth._simulate.engines import choice
from lpsmooth._simulate.engines.tabulated import Tabulated

from .peers import REPLICATES, r_has, run_r
from .table import markdown
from .timing import in_new_process, medians, timer

Problem = Callable[[np.random.Generator, int], tuple[Any, Any]]


def family(name: str, *shapes: float, **options: Any) -> Problem:
    def problem(rng: np.random.Generator, n: int) -> tuple[Any, Any]:
        return getattr(stats, name)(*shapes).rvs(n, random_state=rng), lp.Model(name, **options)

    return problem


def _binned(rng: np.random.Generator, n: int) -> tuple[Any, Any]:
    edges = np.append(np.linspace(0, 8, 20), np.inf)
    return lp.Binned(edges, np.histogram(rng.gamma(2.5, size=n), edges)[0]), "gamma"


def _zero_truncated(rng: np.random.Generator, n: int) -> tuple[Any, Any]:
    x = rng.negative_binomial(2, 0.3, 2 * n)
    return x[x > 0][:n], lp.Model("nbinom", support=(1, np.inf))


def _truncated(rng: np.random.Generator, n: int) -> tuple[Any, Any]:
    x = rng.lognormal(size=3 * n)
    return x[x > 0.5][:n], lp.Model("lognorm", support=(0.5, np.inf))


def _formula(x: Any, shape: Any, rate: Any) -> Any:
    return x ** (shape - 1) * np.exp(-rate * x)


REGULAR: dict[str, Problem] = {
    "binned gamma": _binned,
    "rounded gamma": lambda rng, n: (lp.Rounded(rng.gamma(2.5, size=n).round(1), 0.1), "gamma"),
    "zero-truncated nbinom": _zero_truncated,
    "zipf": family("zipf", 2.2),
    "gamma with an atom": lambda rng, n: (
        rng.gamma(2.5, size=n) * (rng.random(n) < 0.7),
        lp.Model.with_atom("gamma"),
    ),
    "censored Weibull": lambda rng, n: (lp.Censored(rng.weibull(1.5, n), right=1.2), "weibull_min"),
    "truncated lognormal": _truncated,
    "a two-parameter formula": lambda rng, n: (
        rng.gamma(2.5, size=n),
        lp.Model.from_pdf(_formula, (0, np.inf), start={"shape": 2.0, "rate": 1.0}),
    ),
    "lomax": family("lomax", 3),
    "cauchy": family("cauchy"),
    "chi2": family("chi2", 4),
    "fisk": family("fisk", 3),
    "burr12": family("burr12", 2, 2),
    "exponnorm": family("exponnorm", 1.5),
    "invgauss": family("invgauss", 0.5),
    "johnsonsu": family("johnsonsu", -1, 1.5),
    "skewnorm": family("skewnorm", 4),
    "gengamma": family("gengamma", 2, 1.5),
}
# An end of the support moves, or the likelihood has corners.
IRREGULAR: dict[str, Problem] = {
    "three-parameter lognormal": family("lognorm", 0.6, free=["loc"]),
    "three-parameter Weibull": family("weibull_min", 1.8, free=["loc"]),
    "pearson3": family("pearson3", 0.8),
    "gennorm": family("gennorm", 1.5),
    "laplace": family("laplace"),
    "pareto": family("pareto", 2.5),
}
TESTS: dict[str, Callable[..., Any]] = {
    "smooth_test": lambda *both, **rest: lp.smooth_test(*both, selection="adaptive", **rest),
    "check": lp.check,
}
# Shapes, and what SciPy's test is told, for families that it fits by a formula or by a search.
CLOSED_FORM = {
    "norm": ((), None),
    "expon": ((), {"loc": 0}),
    "uniform": ((), None),
    "laplace": ((), None),
    "rayleigh": ((), {"loc": 0}),
    "halfnorm": ((), {"loc": 0}),
    "invgauss": ((0.5,), {"loc": 0}),
    "lognorm": ((0.6,), {"loc": 0}),
    "pareto": ((2.5,), {"loc": 0}),
    "powerlaw": ((1.7,), {"loc": 0}),
}
SEARCHED = {
    "fisk": ((3,), {"loc": 0}),
    "burr12": ((2, 2), {"loc": 0}),
    "johnsonsu": ((-1, 1.5), None),
}
_LARGE = {"gamma": family("gamma", 2.5), "fisk": REGULAR["fisk"], "laplace": IRREGULAR["laplace"]}
_FEW = 299  # replicates that are timed where each is refitted on the model itself


def run(test: str, problem: Problem, n: int, count: int = REPLICATES) -> Callable[[], Any]:
    data, model = problem(np.random.default_rng(0), n)

    def work() -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lp.LPSmoothWarning)
            return TESTS[test](data, model, n_resamples=count, rng=0, progress=False)

    return work


def without_tables(work: Callable[[], Any]) -> Callable[[], Any]:
    others = tuple(kind for kind in choice.ENGINES if kind is not Tabulated)
    return mock.patch.object(choice, "ENGINES", others)(work)


def _unit(test: str) -> Callable[[], float]:
    """The gamma's own compiled refits, value by value, at n = 1,000."""
    return timer(without_tables(run(test, family("gamma", 2.5), 1000)))


def _exact_time(test: str, problem: Problem, n: int) -> float:
    """The data's own fit once, and the time of a few replicates scaled up."""
    fit, few = (timer(without_tables(run(test, problem, n, count)))() for count in (1, _FEW))
    return min(fit, few) + max(few - fit, 0.0) * REPLICATES / _FEW


def table() -> str:
    rows, problems, units = {}, {**REGULAR, **IRREGULAR}, []
    for i, (name, problem) in enumerate(problems.items()):
        units += [medians(*map(_unit, TESTS), repeats=1)] * (i % 2 == 0)
        own = medians(*(timer(run(test, problem, 1000)) for test in TESTS))
        gains = [
            _exact_time(test, problem, 100) / timer(run(test, problem, 100))() for test in TESTS
        ]
        rows[name] = [own[0], *own, *gains]
    unit = np.array([1, *np.median(units, axis=0), 1, 1])
    rows = {name: (row / unit).tolist() for name, row in rows.items()}
    rows["**geometric mean**"] = stats.gmean(list(rows.values())).tolist()
    headings = ["model", "seconds", *(f"`{test}`" for test in TESTS)]
    headings += [f"gain at n = 100, `{test}`" for test in TESTS]
    return markdown(
        headings,
        [
            [k, *(f"{v:.2f}" for v in row[:3]), *(f"{v:.1f}x" for v in row[3:])]
            for k, row in rows.items()
        ],
    )


def _large(test: str, name: str) -> float:
    """In compiled gammas, which are timed in turn with it."""
    own, unit = medians(timer(run(test, _LARGE[name], 10**6)), _unit(test))
    return own / unit


def _large_once(test: str, name: str) -> None:
    run(test, _LARGE[name], 10**6)()


def extremes_table() -> str:
    rows, units = [], dict(zip(TESTS, medians(*map(_unit, TESTS)), strict=True))
    for name in _LARGE:
        cells = [
            f"{_large(test, name):.1f} ({in_new_process(_large_once, test, name)[1]:.0f} MB)"
            for test in TESTS
        ]
        rows.append([f"{name}, n = 1,000,000", *cells])
    if r_has("LPsmoothPy"):
        heights = stats.genextreme(0.05, 3.87, 0.2).rvs(65, random_state=np.random.default_rng(0))
        times = run_r("time_function.R", data={"heights": heights})
        cells = [f"{time / units[test]:.1f}" for test, time in zip(TESTS, times, strict=True)]
        rows.append(["a GEV written as an R function, n = 65", *cells])
    rows.append(["the unit", *(f"{unit:.2f} s" for unit in units.values())])
    return markdown(["model", *(f"`{test}`" for test in TESTS)], rows)


def scipy_table() -> str:
    rows = []
    for name, (shapes, known) in {**CLOSED_FORM, **SEARCHED}.items():
        problem, count = family(name, *shapes), 49 if name in SEARCHED else REPLICATES
        x = problem(np.random.default_rng(0), 1000)[0]

        def scipys(name: str = name, x: Any = x, known: Any = known, count: int = count) -> None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                stats.goodness_of_fit(
                    getattr(stats, name), x, known_params=known, n_mc_samples=count
                )

        works = (run(test, problem, 1000) for test in TESTS)
        printing = (timer(lambda work=work: str(work())) for work in works)
        peer, *own = medians(timer(scipys, REPLICATES / count), *printing)
        scaled = f" (from {count})" * (count < REPLICATES)
        rows.append([name, f"{peer:,.1f} s{scaled}", *(f"{peer / time:,.1f}x" for time in own)])
    return markdown(["family", "SciPy", *(f"`{test}`" for test in TESTS)], rows)
