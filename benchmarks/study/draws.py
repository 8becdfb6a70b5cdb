"""The cells of the study that check models known by their draws or their quantiles."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import signal, stats

import lpsmooth as lp
from benchmarks.peers import r_has, run_r
from benchmarks.table import markdown

from . import arviz_peer
from .report import FAMILY_LEVEL, Results, of_kind

Rng = np.random.Generator
Case = Callable[[Rng], tuple[Any, Any]]  # the data and the model
DRAWS, REPLICATES, N = 499, 199, 200


def streams(name: str, count: int) -> Iterator[Rng]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield from (np.random.default_rng([zlib.crc32(name.encode()), k]) for k in range(count))


def quick(y: Any, model: Any, rng: Rng) -> lp.Check:
    return lp.check(y, model, n_resamples=REPLICATES, rng=rng, workers=1)


def _simulated(
    simulate: Callable[[Rng, Any, int], Any], count: int = DRAWS, **options: Any
) -> Case:
    """The data are one more draw."""

    def case(rng: Rng) -> tuple[Any, Any]:
        both = simulate(rng, rng.standard_normal(N), count + 1)
        return both[0], lp.Draws(both[1:], **options)

    return case


def _normal(rng: Rng, a: Any, count: int) -> Any:
    return rng.normal(a, 1, (count, N))


def _counts(rng: Rng, a: Any, count: int) -> Any:
    return rng.poisson(np.exp(a - 0.5), (count, N))


def _rain(rng: Rng, a: Any, count: int) -> Any:
    return (np.maximum(_normal(rng, a, count), 0) ** 2).round(1)


def _series(rng: Rng, a: Any, count: int) -> Any:
    return signal.lfilter([0.6], [1, -0.8], rng.standard_normal((count, N + 50)))[:, 50:]


def _grouped(rng: Rng, a: Any, count: int) -> Any:
    return rng.poisson(np.exp(1 + 0.4 * a + np.repeat(rng.normal(0, 0.7, (count, N // 10)), 10, 1)))


def _fitted_poisson(truth: Callable[[Rng, Any], Any], columns: int = 2, told: bool = False) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        x = sm.add_constant(rng.standard_normal((N, columns)))
        y = truth(rng, np.exp(x[:, :3] @ [1, 0.4, -0.3]))
        mean = sm.GLM(y, x, sm.families.Poisson()).fit().mu
        return y, lp.Draws(rng.poisson(mean, (DRAWS, N)), n_fitted=told * (columns + 1))

    return case


def _fitted_normal(errors: Callable[[Rng, Any], Any]) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        x = sm.add_constant(rng.standard_normal((N, 2)))
        fit = sm.OLS(y := x @ [0, 1, 0.3] + errors(rng, x[:, 1]), x).fit()
        return y, lp.Draws(rng.normal(fit.fittedvalues, np.sqrt(fit.scale), (DRAWS, N)))

    return case


def _posterior(size: int, counts: bool, weighted: bool, errors: Any = None) -> Case:
    """Groups of that size, each with a mean of its own under a conjugate prior."""

    def case(rng: Rng) -> tuple[Any, Any]:
        g, shape = np.arange(N) // size, (1000, N // size)
        if counts:
            y = rng.poisson(rng.gamma(2, 2, shape[1])[g])
            law = stats.poisson(rng.gamma(2 + np.bincount(g, y), 1 / (0.5 + size), shape)[:, g])
        else:
            noise = errors(rng) if errors else rng.standard_normal(N)
            y, variance = rng.standard_normal(shape[1])[g] + noise, 1 / (1 + size)
            law = stats.norm(rng.normal(np.bincount(g, y) * variance, variance**0.5, shape)[:, g])
        model = lp.Draws(law.rvs(random_state=rng))
        if weighted:
            model._posterior = True
            model._log_likelihood = (law.logpmf if counts else law.logpdf)(y)
        return y, model

    return case


def _quantiles(levels: Any, counts: bool, n: int = N) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        a = rng.standard_normal((n, 1))
        law = stats.poisson(np.exp(1 + a)) if counts else stats.gamma(2, scale=np.exp(a))
        return law.rvs(random_state=rng)[:, 0], lp.Quantiles(levels, law.ppf(levels))

    return case


def _poisson(rng: Rng, mean: Any) -> Any:
    return rng.poisson(mean)


_DECILES = np.arange(1, 10) / 10
NULLS: dict[str, Case] = {
    "independent, continuous": _simulated(_normal),
    "independent, small counts": _simulated(_counts),
    "independent, rare counts": _simulated(lambda rng, a, count: rng.poisson(0.02, (count, N))),
    "independent, only 39 draws": _simulated(_counts, 39),
    "an AR(0.8) series": _simulated(_series),
    "counts in groups with random effects": _simulated(_grouped),
    "ensembles of 10, continuous": _simulated(_normal, 10, joint=False),
    "ensembles of 10, small counts": _simulated(_counts, 10, joint=False),
    "ensembles of 10, rounded, with many zeros": _simulated(_rain, 10, joint=False),
    "ensembles of 2": _simulated(_normal, 2, joint=False),
    "two quantiles": _quantiles([0.05, 0.95], False),
    "nine quantiles": _quantiles(_DECILES, False),
    "nine quantiles of counts": _quantiles(_DECILES, True),
    "a fitted Poisson regression": _fitted_poisson(_poisson),
    "the same, with 11 parameters": _fitted_poisson(_poisson, 10),
    "the same, with `n_fitted=41`": _fitted_poisson(_poisson, 40, True),
    "a fitted normal regression": _fitted_normal(lambda rng, a: rng.standard_normal(N)),
    **{
        f"a posterior, {('normal', 'Poisson')[counts]}, in groups of {size}{words}": _posterior(
            size, counts, bool(words)
        )
        for words in ("", ", leaving one out")
        for size, counts in ((2, False), (10, False), (N, False), (4, True))
    },
}
# With the least power that it must have, which is the first trial's.
ALTERNATIVES: dict[str, tuple[Case, float]] = {
    "Poisson: true": (_fitted_poisson(_poisson), 0.0),
    "negative binomial, size 10": (
        _fitted_poisson(lambda rng, mean: rng.poisson(rng.gamma(10, mean / 10))), 0.63,
    ),
    "5% extra zeros": (
        _fitted_poisson(lambda rng, mean: rng.poisson(mean) * (rng.random(N) > 0.05)), 0.45,
    ),
    "binomial, p about 0.25": (
        _fitted_poisson(lambda rng, m: rng.binomial(k := np.ceil(4 * m).astype(int), m / k)), 0.66,
    ),
    "normal: Student's t errors, 5 df": (_fitted_normal(lambda rng, a: rng.standard_t(5, N)), 0.01),
    "gamma(10) errors": (_fitted_normal(lambda rng, a: rng.gamma(10, 0.3, N)), 0.01),
    "SD exp(0.2 a)": (_fitted_normal(lambda rng, a: rng.normal(0, np.exp(0.2 * a))), 0.01),
    "a missing square": (_fitted_normal(lambda rng, a: rng.normal(0.2 * a * a)), 0.01),
}  # fmt: skip
POSTERIORS: dict[str, Case] = {
    f"groups of 4, errors 1.2 times too wide{words}": _posterior(
        4, False, bool(words), lambda rng: rng.normal(0, 1.2, N)
    )
    for words in ("", ", leaving one out")
}


def cells(small: bool) -> list[tuple[Any, ...]]:
    every = slice(None, None, 5 if small else 1)
    return [
        *(("draws_power", name, 10 if small else 400) for name in list(ALTERNATIVES)[every]),
        *(("draws_size", name, 20 if small else 1000) for name in list(NULLS)[every]),
        *(("draws_reuse", name, 5 if small else 200) for name in POSTERIORS),
    ]


def rejections(name: str, case: Case, count: int) -> dict[str, int]:
    """By the verdict, and along a covariate that has no effect."""
    found = {"check": 0, "along": 0, "of": count}
    for rng in streams(name, count):
        result = quick(*(own := case(rng)), rng)
        found["check"] += result.pvalue <= 0.05
        size = result.n if own[1] is None else len(own[0])
        found["along"] += result.along(np.cumsum(rng.standard_normal(size))).pvalue <= 0.05
    return found


def draws_size(name: str, count: int) -> dict[str, int]:
    return rejections(name, NULLS[name], count)


def draws_reuse(name: str, count: int) -> float:
    return np.mean(
        [quick(*POSTERIORS[name](rng), rng).pvalue <= 0.05 for rng in streams(name, count)]
    )


def draws_power(name: str, count: int) -> dict[str, float]:
    pvalues, pit, tables = {"check": []}, [], []
    for rng in streams(name, count):
        y, model = ALTERNATIVES[name][0](rng)
        pvalues["check"].append(quick(y, model, rng).pvalue)
        below, tied = np.sum(model.draws < y, axis=0), np.sum(model.draws == y, axis=0)
        pit.append((below + rng.random(N) * (tied + 1)) / (DRAWS + 1))
        tables.append(np.vstack([y, model.draws]).astype(np.float32))
    if r_has("DHARMa"):
        parts = (np.vstack(tables[k : k + 50]) for k in range(0, count, 50))
        pvalues["DHARMa"] = np.concatenate(
            [run_r("study/dharma_draws.R", DRAWS + 1, data={"samples": one}) for one in parts]
        )
    if (found := arviz_peer.pvalues(np.array(pit))) is not None:
        pvalues["ArviZ"] = found
    return {test: float(np.mean(np.array(own) <= 0.05)) for test, own in pvalues.items()}


def size_table(cells: Results, heading: str) -> str:
    rows = [
        [name, *(f"{100 * cell[k] / cell['of']:.1f}" for k in ("check", "along"))]
        for (name,), cell in cells.items()
    ]
    return markdown([heading, "% rejected", "by `along`"], rows)


def power_table(cells: Results) -> str:
    tests = list(next(iter(cells.values())))
    rows = [[name, *(f"{cell[k]:.2f}" for k in tests)] for (name,), cell in cells.items()]
    return markdown(["the model, and the truth", *tests], rows)


def size_problems(cells: Results) -> list[str]:
    return [
        f"{name}: {test} rejects {cell[test]} of {cell['of']} true models"
        for (name,), cell in cells.items()
        for test in ("check", "along")
        if stats.binom.sf(cell[test] - 1, cell["of"], 0.05) < FAMILY_LEVEL / (2 * len(cells))
    ]


def tables(results: Results) -> str:
    reuse = [[name, f"{rate:.2f}"] for (name,), rate in of_kind(results, "draws_reuse").items()]
    parts = [
        size_table(of_kind(results, "draws_size"), "true model"),
        power_table(of_kind(results, "draws_power")),
        markdown(["a normal posterior", "power"], reuse),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    found = size_problems(of_kind(results, "draws_size"))
    for (name,), cell in of_kind(results, "draws_power").items() if full else ():
        least = ALTERNATIVES[name][1]
        if least and cell["check"] < max(least, cell.get("DHARMa", 0.0)):
            found.append(f"{name}: check has power {cell['check']:.2f} on draws")
    return found
