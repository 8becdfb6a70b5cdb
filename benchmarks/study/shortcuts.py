"""The study's cells for the ways around exact refits: their size, and their power beside those.

Each model is sent down its shortcut at every n, even where a table would otherwise serve.
"""

import contextlib
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import statsmodels.api as sm
from scipy import special, stats

import lpsmooth as lp
from benchmarks.awkward import RIDGE
from benchmarks.table import markdown
from lpsmooth._lp import analysis
from lpsmooth._problems.lifetimes import problem as lifetimes
from lpsmooth._problems.sample import problem as sample
from lpsmooth._simulate.engines import tabulated

from .report import FAMILY_LEVEL, Results, of_kind

SIZES = 30, 100, 1000
_REPLICATES = 99
_U = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Truth:
    """`record` makes the data from the values, and may draw more."""

    quantile: Callable[[Any], Any]
    model: Any
    record: Callable[[Any, np.random.Generator], Any] = lambda x, _: x


def _two_normals(u: Any) -> Any:
    x = np.linspace(-7, 9, 4001)
    return np.interp(u, (special.ndtr(x) + special.ndtr(x - 2)) / 2, x)


def _ridge(u: Any) -> Any:
    whole = stats.betaprime(3, 13, scale=4)  # a = 16, b = 0.25
    return whole.ppf(u * whole.cdf(5))


def _censored(x: Any, rng: np.random.Generator) -> lp.Intervals:
    limit = rng.uniform(0, 3, len(x))
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit)


TRUTHS = {
    "a formula with a ridge": Truth(_ridge, RIDGE),
    "two normals, 2 SD apart": Truth(_two_normals, lp.Model.mixture("norm", "norm")),
    "t at its normal limit": Truth(special.ndtri, "t"),
    "burr12 at its Weibull limit": Truth(stats.weibull_min(1.5).ppf, "burr12"),
    "genextreme, whose end moves": Truth(stats.genextreme(-0.1).ppf, "genextreme"),
    "laplace, with a corner": Truth(stats.laplace.ppf, "laplace"),
    "pareto, with an end on a value": Truth(stats.pareto(2.5).ppf, "pareto"),
    "uniform, with both": Truth(stats.uniform.ppf, "uniform"),
    "censored Weibull": Truth(stats.weibull_min(1.5).ppf, "weibull_min", _censored),
    "censored burr12 at its limit": Truth(stats.weibull_min(1.5).ppf, "burr12", _censored),
    "counts near 1,000": Truth(stats.nbinom(2, 0.002).ppf, "nbinom"),
    "prices in cents": Truth(
        stats.lognorm(1, scale=20).ppf, "lognorm", lambda x, _: lp.Rounded(x.round(2), 0.01)
    ),
}
REGRESSION = "negative binomial regression, means near 500"


@contextlib.contextmanager
def _by_shortcut() -> Iterator[None]:
    with (
        mock.patch.object(tabulated, "_for_null", return_value=iter(())),
        mock.patch.object(tabulated, "_COMPILED_FROM", 0),
        mock.patch.object(lifetimes, "make_table", return_value=None),
    ):
        yield


@contextlib.contextmanager
def _exactly() -> Iterator[None]:
    """On a table where one is accurate, and otherwise on the model, with no cells pooled."""
    with (
        mock.patch.object(sample, "Request", partial(sample.Request, tangent=False)),
        mock.patch.object(sample, "SMOOTHING", replace(sample.SMOOTHING, pools=False)),
        mock.patch.object(lifetimes, "make_tangent", return_value=None),
    ):
        yield


@contextlib.contextmanager
def _one_fit() -> Iterator[None]:
    """The tests of one sample share its fit, which costs more than they do."""
    fit, found = analysis.fit_model, []

    def once(*arguments: Any) -> Any:
        found.append(found[0] if found else fit(*arguments))
        return found[0]

    with (
        mock.patch.object(analysis, "fit_model", once),
        mock.patch.object(lifetimes, "fit_model", once),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        yield


def _rejects(test: Any, *arguments: Any, rng: np.random.Generator) -> bool:
    return test(*arguments, n_resamples=_REPLICATES, rng=rng, workers=1).pvalue <= 0.05 + 1e-12


def _regression(rng: np.random.Generator, n: int) -> Any:
    x = sm.add_constant(rng.normal(size=(n, 2)))
    y = rng.negative_binomial(3, 3 / (3 + 500 * np.exp(x[:, 1] / 2)))
    return sm.NegativeBinomial(y, x).fit([6.2, 0.5, 0, 0.3], disp=0, maxiter=200)


def shortcut_size(name: str, n: int, samples: int) -> dict[str, list[int]]:
    """For each test, the samples that it rejected and those that it tested."""
    rng, found = np.random.default_rng([zlib.crc32(name.encode()), n]), dict[str, list[bool]]()
    for _ in range(samples):
        with _by_shortcut(), _one_fit(), contextlib.suppress(ValueError):  # it may be refused
            if name == REGRESSION:
                arguments = [_regression(rng, n)]
            else:
                truth = TRUTHS[name]
                arguments = [truth.record(truth.quantile(rng.random(n)), rng), truth.model]
            found.setdefault("check", []).append(_rejects(lp.check, *arguments, rng=rng))
            if name != REGRESSION and not isinstance(arguments[0], lp.Intervals):
                rejected = _rejects(lp.smooth_test, *arguments, rng=rng)
                found.setdefault("smooth_test", []).append(rejected)
    return {test: [sum(own), len(own)] for test, own in found.items()}


def _misfit(kind: int, n: int, rng: np.random.Generator) -> Any:
    """Values of u with a ripple, a bump or a gap, each of a size that n values may just show."""
    shape = [
        np.cos(5 * np.pi * _U) * np.sqrt(2),
        (np.abs(_U - 0.7) < 0.03) * 5.0,
        (np.abs(_U - 0.4) < 0.15) * -2.2,
    ][kind]
    cdf = np.cumsum(np.maximum(1 + 3.6 * shape / np.sqrt(n), 1e-6))
    return np.interp(rng.random(n), np.append(0, cdf / cdf[-1]), np.linspace(0, 1, len(cdf) + 1))


def shortcut_power(name: str, n: int, samples: int) -> list[float]:
    """By the shortcut and by exact refits, on the same samples; then how many those were."""
    rng, truth, found = np.random.default_rng([zlib.crc32(name.encode()), n, 1]), TRUTHS[name], []
    for i in range(samples):
        data = truth.record(truth.quantile(_misfit(i % 3, n, rng)), rng)
        with _one_fit(), contextlib.suppress(ValueError):
            with _by_shortcut():
                quick = _rejects(lp.check, data, truth.model, rng=rng)
            with _exactly():
                found.append([quick, _rejects(lp.check, data, truth.model, rng=rng)])
    return [*np.mean(found, axis=0).tolist(), len(found)]


def _mean_power(results: Results, n: int | None = None) -> Any:
    cells = of_kind(results, "shortcut_power").items()
    return np.mean([cell[:2] for (_, size), cell in cells if n in (None, size)], axis=0)


def _rates(cell: dict[str, list[int]]) -> str:
    return " / ".join(f"{100 * count / tested:.1f}" for count, tested in cell.values())


def tables(results: Results) -> str:
    sizes, powers = (of_kind(results, kind) for kind in ("shortcut_size", "shortcut_power"))
    ns, rows = sorted({n for _, n in sizes}), []
    for name in dict.fromkeys(name for name, _ in sizes):
        own = [powers[name, n][:2] for n in ns if (name, n) in powers]
        power = "{:.2f} / {:.2f}".format(*np.mean(own, axis=0)) if own else ""
        rows.append([name, *(_rates(sizes[name, n]) for n in ns), power])
    by_n = ("{:.3f} / {:.3f}".format(*_mean_power(results, n)) for n in (*ns, None))
    rows.append(["**mean power**", *by_n])
    return markdown(["true model", *(f"n = {n:,}" for n in ns), "power"], rows) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    cells, found = of_kind(results, "shortcut_size"), []
    for (name, n), cell in cells.items():
        for test, (count, tested) in cell.items():
            if stats.binom.sf(count - 1, tested, 0.05) < FAMILY_LEVEL / (2 * len(cells)):
                found.append(f"{test} rejects {count} of {tested} samples of {name} at n = {n}")
    quick, exact = _mean_power(results)
    short = full and bool(quick < exact - 0.02)
    return found + [f"the shortcuts have power {quick:.3f}, and exact refits {exact:.3f}"] * short
