"""The cells of the study that check lifetimes with covariates."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize, stats

import lpsmooth as lp
from benchmarks.table import markdown

from .draws import Rng, power_table, quick, streams
from .report import FAMILY_LEVEL, Results, of_kind

Record = Callable[[Rng, Any, Any], lp.Intervals]  # from the lifetimes and the design
EFFECTS, SPREAD, N = np.array([0, 0.5, -0.5]), 0.7, 300
LEAST_POWER = 0.68  # on average over the alternatives


def design(rng: Rng, n: int) -> Any:
    """A constant, a normal covariate and a trial's two arms."""
    return np.column_stack([np.ones(n), rng.standard_normal(n), rng.random(n) < 0.5])


def weibull(x: Any, params: Any) -> Any:
    return stats.weibull_min(np.exp(params[-1]), scale=np.exp(x @ params[:-1]))


def fitted(data: lp.Intervals, x: Any) -> lp.Conditional:
    """A Weibull regression by maximum likelihood, which shares no code with the library."""
    entry = np.zeros(len(x)) if data.entry is None else data.entry
    logs, exact = np.log(np.maximum([data.low, data.high, entry], 1e-300)), data.low == data.high

    def loss(p: Any) -> float:
        z = (logs - x @ p[:-1]) * np.exp(p[-1])
        low, high, begun = np.exp(np.minimum(z, 200))
        own = np.where(exact, z[0] + p[-1], np.log(1e-300 - np.expm1(low - high)))
        return -np.mean(own - low + begun)

    start = np.zeros(x.shape[1] + 1)
    start[0] = np.median(np.where(data.low > 0, logs[0], logs[1]))
    return lp.Conditional(lambda p: weibull(x, p), optimize.minimize(loss, start).x)


def _until(limit: Callable[[Rng, Any], Any]) -> Record:
    def record(rng: Rng, life: Any, x: Any) -> lp.Intervals:
        end = limit(rng, x)
        return lp.Intervals.from_events(np.minimum(life, end), life <= end)

    return record


def _uniform(most: float) -> Record:
    return _until(lambda rng, x: rng.uniform(0, most, len(x)))


def _in_days(rng: Rng, life: Any, x: Any) -> lp.Intervals:
    """The median is about 11 days."""
    days, end = np.ceil(20 * life), np.ceil(rng.uniform(0, 40, len(x)))
    return lp.Intervals.from_events(np.minimum(days, end), days <= end)


def _late(rng: Rng, life: Any, x: Any) -> lp.Intervals:
    entry = rng.uniform(0, 0.6, len(x))
    end = entry + rng.uniform(0, 1.5, len(x))
    life = (entry ** (1 / SPREAD) + life ** (1 / SPREAD)) ** SPREAD  # given that it lasted so long
    return lp.Intervals.from_events(np.minimum(life, end), life <= end, entry=entry)


def _detected(rng: Rng, life: Any, x: Any) -> lp.Intervals:
    limit = rng.choice([0.2, 0.5, 1.0], len(x))
    return lp.Intervals(np.where(life < limit, -np.inf, life), np.maximum(life, limit))


def _visited(count: int, longest: float, by_arm: float = 1.0) -> Record:
    def record(rng: Rng, life: Any, x: Any) -> lp.Intervals:
        looks = np.cumsum(rng.uniform(0.1, longest, (len(x), count)) * by_arm ** x[:, 2:], axis=1)
        padded = np.pad(looks, ((0, 0), (1, 1)), constant_values=((0, 0), (0, np.inf)))
        passed, rows = np.sum(looks < life[:, None], axis=1), np.arange(len(x))
        return lp.Intervals(padded[rows, passed], padded[rows, passed + 1])

    return record


RECORDS: dict[str, Record] = {
    "none": _until(lambda rng, x: np.inf),
    "right": _uniform(2.0),
    "right, heavy": _uniform(0.32),
    "right, in whole days": _in_days,
    "right, ten times sooner in one arm": _until(
        lambda rng, x: rng.uniform(0, 0.6 * 10 ** x[:, 2])
    ),
    "right, at a time that a covariate sets": _until(lambda rng, x: np.exp(-x[:, 1])),
    "right, with late entry": _late,
    "left, at three limits": _detected,
    "five visits, rarer in one arm": _visited(5, 0.6, 3.0),
    "one visit": _visited(1, 1.5),
}


def _extreme(rng: Rng, x: Any) -> Any:
    return np.log(rng.exponential(size=len(x)))


# Errors of the log times.
ALTERNATIVES: dict[str, Callable[[Rng, Any], Any]] = {
    "Weibull: true": lambda rng, x: SPREAD * _extreme(rng, x),
    "lognormal": lambda rng, x: rng.normal(-0.4, 0.8, len(x)),
    "log-logistic": lambda rng, x: rng.logistic(-0.4, 0.5, len(x)),
    "gamma(4)": lambda rng, x: np.log(rng.gamma(4, 0.22, len(x))),
    "10% early failures": lambda rng, x: np.where(
        rng.random(len(x)) < 0.1, _extreme(rng, x) - 1.6, 0.5 * _extreme(rng, x)
    ),
    "a shape that differs between the arms": lambda rng, x: (
        np.where(x[:, 2], 0.85, 0.57) * _extreme(rng, x)
    ),
}


def cells(small: bool) -> list[tuple[Any, ...]]:
    records, truths = (list(one)[:: 4 if small else 1] for one in (RECORDS, ALTERNATIVES))
    counts = (20, 10) if small else (1000, 700)
    return [
        *(("survival_power", name, 10 if small else 300) for name in truths),
        *(
            ("survival_size", name, n, k)
            for n, k in zip((50, 500), counts, strict=True)
            for name in records
        ),
    ]


def _sample(rng: Rng, n: int, truth: str, record: str) -> tuple[lp.Intervals, Any]:
    x = design(rng, n)
    return RECORDS[record](rng, np.exp(x @ EFFECTS + ALTERNATIVES[truth](rng, x)), x), x


def survival_size(name: str, n: int, count: int) -> dict[str, float]:
    """A sample with no more events than parameters is refused, and not counted."""
    pvalues, censored = [], []
    for rng in streams(f"{name} {n}", count):
        with suppress(ValueError):
            data, x = _sample(rng, n, "Weibull: true", name)
            pvalues.append(quick(data, fitted(data, x), rng).pvalue)
            censored.append(np.mean(np.isinf(data.high - data.low)))
    rejected = int(np.sum(np.array(pvalues) <= 0.05))
    return {"check": rejected, "of": len(pvalues), "censored": float(np.mean(censored))}


def _peers(u: Any, event: Any, rng: Rng) -> dict[str, float]:
    drawn, cuts = np.where(event, u, rng.uniform(u, 1)), np.linspace(0, 1, 11)
    reached = np.where(event[:, None], u[:, None] <= cuts, (cuts - u[:, None]) / (1 - u[:, None]))
    return {
        "Shapiro-Wilk": stats.shapiro(stats.norm.ppf(drawn)).pvalue,
        "D-calibration": stats.chisquare(np.diff(reached.clip(0, 1)).sum(axis=0)).pvalue,
    }


def survival_power(name: str, count: int) -> dict[str, float]:
    found = []
    for rng in streams(name, count):
        data, x = _sample(rng, N, name, "right")
        result = quick(data, fitted(data, x), rng)
        u = weibull(x, np.array([*result.params.values()])).cdf(data.low).clip(1e-12, 1 - 1e-12)
        found.append({"check": result.pvalue, **_peers(u, np.isfinite(data.high), rng)})
    return {test: float(np.mean([one[test] <= 0.05 for one in found])) for test in found[0]}


def _mean_power(results: Results) -> dict[str, float]:
    cells = [x for (name,), x in of_kind(results, "survival_power").items() if "true" not in name]
    return {test: float(np.mean([one[test] for one in cells])) for test in cells[0]}


def tables(results: Results) -> str:
    rows: dict[str, list[str]] = {}
    for (name, _), cell in of_kind(results, "survival_size").items():
        row = rows.setdefault(name, [name, f"{100 * cell['censored']:.0f}"])
        row.append(f"{100 * cell['check'] / cell['of']:.1f}")
    sizes = markdown(["censoring", "% censored", "n = 50", "n = 500"], list(rows.values()))
    powers = of_kind(results, "survival_power") | {
        ("mean of the false ones",): _mean_power(results)
    }
    return f"{sizes}\n\n{power_table(powers)}\n"


def problems(results: Results, full: bool) -> list[str]:
    cells = of_kind(results, "survival_size")
    found = [
        f"{name}, n = {n}: check rejects {cell['check']} of {cell['of']} true models"
        for (name, n), cell in cells.items()
        if stats.binomtest(cell["check"], cell["of"], 0.05).pvalue < FAMILY_LEVEL / len(cells)
    ]
    if full and (power := _mean_power(results)["check"]) < LEAST_POWER:
        found.append(f"lifetimes with covariates: the mean power is {power:.2f}")
    return found
