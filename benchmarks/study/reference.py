"""The cells of the study that check one sample against another."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp
from benchmarks.table import markdown

from .draws import Rng, power_table, quick, streams
from .report import FAMILY_LEVEL, Results, of_kind

Case = Callable[[Rng], tuple[Any, Any]]  # the new sample and the old
N = 1000
PEERS = {
    "Kolmogorov-Smirnov": stats.ks_2samp,
    "Anderson-Darling": lambda *both: stats.anderson_ksamp(both),
    "Cramer-von Mises": stats.cramervonmises_2samp,
    "Epps-Singleton": stats.epps_singleton_2samp,
}


def _alike(draw: Callable[[Rng, int], Any], new: int, old: int) -> Case:
    return lambda rng: (draw(rng, new), draw(rng, old))


def _normal(rng: Rng, n: int) -> Any:
    return rng.standard_normal(n)


def _spending(rng: Rng, n: int) -> Any:
    return rng.lognormal(2, 1, n).round() * (rng.random(n) < 0.6)


def _brands(rng: Rng, n: int) -> Any:
    return rng.zipf(1.6, n).astype(str)


def _sampled(spread: float) -> Callable[[Rng, int], Any]:
    """The weights have nothing to do with the values."""
    return lambda rng, n: lp.Weighted(_normal(rng, n), rng.lognormal(0, spread, n))


def _proposed(centre: float, width: float) -> Callable[[Rng, int], Any]:
    def draw(rng: Rng, n: int) -> Any:
        x = rng.normal(centre, width, n)
        return lp.Weighted(x, stats.norm.pdf(x) / stats.norm.pdf(x, centre, width))

    return draw


def _subtracted(rng: Rng, n: int) -> Any:
    """A narrow peak is in the simulation twice, once with weights of -1."""
    x = np.append(_normal(rng, n - 2 * (k := n // 6)), rng.normal(0.5, 0.5, 2 * k))
    return lp.Weighted(x, np.where(np.arange(n) < n - k, 1.0, -1.0))


def _offset(rng: Rng, n: int) -> Any:
    """A flat background is subtracted, so in the tails the weights cancel."""
    kind = rng.random(n)
    x = np.where(kind < 0.6, _normal(rng, n), rng.uniform(-4, 4, n))
    return lp.Weighted(x, np.where(kind < 0.8, 1.0, -1.0))


def _stratified(rng: Rng, n: int) -> Any:
    """Large counts are sampled four times as often."""
    x = rng.poisson(2, 4 * n)
    x = x[rng.random(4 * n) < np.where(x > 3, 1, 0.25)][:n]
    return lp.Weighted(x, np.where(x > 3, 1.0, 4.0))


NULLS: dict[str, Case] = {
    "normal, 1,000 a side": _alike(_normal, N, N),
    "normal, 10 a side": _alike(_normal, 10, 10),
    "normal, 20 against 20,000": _alike(_normal, 20, 20_000),
    "normal, 20,000 against 20": _alike(_normal, 20_000, 20),
    "Poisson(1), 200 a side": _alike(lambda rng, n: rng.poisson(1, n), 200, 200),
    "Poisson(3), 20 against 20,000": _alike(lambda rng, n: rng.poisson(3, n), 20, 20_000),
    "rounded, with 40% zeros": _alike(_spending, 300, N),
    "categories, many of them seen once": _alike(_brands, 300, N),
    "sampling weights on both sides": _alike(_sampled(0.7), N, N),
    "the same, 100 a side": _alike(_sampled(0.7), 100, 100),
    "very uneven weights on one side": lambda rng: (_normal(rng, N), _sampled(1.5)(rng, N)),
    "importance weights, from a wider normal": lambda rng: (
        _normal(rng, N),
        _proposed(0, 2)(rng, N),
    ),
    "importance weights, from opposite sides": lambda rng: (
        _proposed(0.5, 1)(rng, N),
        _proposed(-0.5, 1)(rng, N),
    ),
    "a sixth of the weights negative": lambda rng: (_normal(rng, N), _subtracted(rng, 3 * N)),
    "a background subtracted": lambda rng: (_normal(rng, N), _offset(rng, 2 * N)),
    "50 weighted rows against 20,000": lambda rng: (
        lp.Weighted(_normal(rng, 50), rng.random(50)),
        _normal(rng, 20_000),
    ),
    "stratified counts": lambda rng: (rng.poisson(2, 300), _stratified(rng, 300)),
}


def _mixed(share: float, other: Callable[[Rng], Any], base: Any = _normal) -> Case:
    return lambda rng: (np.where(rng.random(N) < share, other(rng), base(rng, N)), base(rng, N))


def _against(new: Any, old: Any = None) -> Case:
    return lambda rng: (
        new.rvs(N, random_state=rng),
        (old or stats.norm()).rvs(N, random_state=rng),
    )


def _wavy(rng: Rng) -> tuple[Any, Any]:
    x = rng.random(4 * N)
    return x[1.25 * rng.random(4 * N) < 1 + 0.25 * np.sin(6 * np.pi * x)][:N], rng.random(N)


ALTERNATIVES: dict[str, Case] = {
    "normal, shifted by 0.13": _against(stats.norm(0.13)),
    "Cauchy, shifted by 0.2": _against(stats.cauchy(0.2), stats.cauchy()),
    "exponential, shifted by 0.03": _against(stats.expon(0.03), stats.expon()),
    "normal, 1.11 times as wide": _against(stats.norm(0, 1.11)),
    "exponential, 1.14 times as large": _against(stats.expon(0, 1.14), stats.expon()),
    "normal, shifted by 0.1 and 1.07 times as wide": _against(stats.norm(0.1, 1.07)),
    "Student's t(7) against a normal": _against(stats.t(7, 0, (5 / 7) ** 0.5)),
    "Laplace against logistic": _against(stats.laplace(0, 0.76), stats.logistic(0, 3**0.5 / np.pi)),
    "gamma(25) against a normal": _against(stats.gamma(25, -5, 0.2)),
    "lognormal against a gamma": _against(stats.lognorm(0.555, 0, 2.37), stats.gamma(2.77)),
    "beta(1.2, 1.2) against a uniform": _against(stats.beta(1.2, 1.2), stats.uniform()),
    "3% in a narrow bump": _mixed(0.03, lambda rng: rng.normal(1, 0.03, N)),
    "3% in a bump in the tail": _mixed(0.03, lambda rng: rng.normal(2.5, 0.2, N)),
    "2% five times as wide": _mixed(0.02, lambda rng: rng.normal(0, 5, N)),
    "two normals, 2 SD apart": lambda rng: (
        rng.normal(rng.choice([-0.7, 0.7], N), 0.7),
        _normal(rng, N),
    ),
    "three waves on a uniform": _wavy,
    "Poisson(5), with 2% extra zeros": _mixed(
        0.02, lambda rng: 0, lambda rng, n: rng.poisson(5, n)
    ),
    "negative binomial against a Poisson": _against(stats.nbinom(20, 0.8), stats.poisson(5)),
}


def cells(small: bool) -> list[tuple[Any, ...]]:
    every = slice(None, None, 5 if small else 1)
    return [
        *(("reference_size", name, 40 if small else 1000) for name in list(NULLS)[every]),
        *(("reference_power", name, 10 if small else 300) for name in list(ALTERNATIVES)[every]),
        ("reference_tables", 5 if small else 600),
    ]


def reference_size(name: str, count: int) -> dict[str, int]:
    found = 0
    for rng in streams(name, count):
        new, old = NULLS[name](rng)
        found += quick(new, lp.Reference(old), rng).pvalue <= 0.05
    return {"check": found, "of": count}


def reference_tables(count: int) -> dict[str, int]:
    """Any alarm among six columns, one of which has missing values."""

    def table(rng: Rng, n: int) -> dict[str, Any]:
        columns = [draw(rng, n) for draw in (_normal, _normal, _spending, _brands)]
        columns += [rng.poisson(1, n), np.where(rng.random(n) < 0.1, np.nan, rng.random(n))]
        return dict(zip("abcdef", columns, strict=True))

    found = sum(
        bool(
            lp.check_all(
                table(rng, 200), lp.Reference(table(rng, 500)), n_resamples=599, rng=rng, workers=1
            ).changed
        )
        for rng in streams("tables", count)
    )
    return {"check": found, "of": count}


def reference_power(name: str, count: int) -> dict[str, float]:
    found = []
    for rng in streams(name, count):
        new, old = ALTERNATIVES[name](rng)
        own = lp.check(new, lp.Reference(old), n_resamples=999, rng=rng, workers=1).pvalue
        found.append({"check": own, **{k: test(new, old).pvalue for k, test in PEERS.items()}})
    return {test: float(np.mean([one[test] <= 0.05 for one in found])) for test in found[0]}


def _sizes(results: Results) -> dict[str, dict[str, int]]:
    found = {name: cell for (name,), cell in of_kind(results, "reference_size").items()}
    tables = next(cell for key, cell in results.items() if key[0] == "reference_tables")
    return found | {"any of six columns, by `check_all`": tables}


def _mean_power(results: Results) -> dict[str, float]:
    cells = list(of_kind(results, "reference_power").values())
    return {test: float(np.mean([one[test] for one in cells])) for test in cells[0]}


def tables(results: Results) -> str:
    rows = [[name, f"{100 * x['check'] / x['of']:.1f}"] for name, x in _sizes(results).items()]
    powers = of_kind(results, "reference_power") | {("mean",): _mean_power(results)}
    return f"{markdown(['the two samples', '% rejected'], rows)}\n\n{power_table(powers)}\n"


def problems(results: Results, full: bool) -> list[str]:
    sizes, means = _sizes(results), _mean_power(results)
    found = [
        f"{name}: check rejects {cell['check']} of {cell['of']} pairs that are alike"
        for name, cell in sizes.items()
        if stats.binom.sf(cell["check"] - 1, cell["of"], 0.05) < FAMILY_LEVEL / len(sizes)
    ]
    behind = [name for name in PEERS if full and means[name] >= means["check"]]
    return found + [f"two samples: the mean power is no more than {name}'s" for name in behind]
