"""Draw the gallery: for each kind of departure, data that have it, and the view that shows it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from matplotlib import pyplot
from scipy import signal, stats

import lpsmooth as lp

Rng = np.random.Generator
N = 1000


def _heaped(rng: Rng) -> tuple[Any, ...]:
    ages = rng.poisson(40, N)
    return np.where(rng.random(N) < 0.3, 5 * np.round(ages / 5), ages), "poisson"


def _line(errors: Callable[[Rng, Any], Any]) -> Callable[[Rng], tuple[Any, ...]]:
    def case(rng: Rng) -> tuple[Any, ...]:
        dose = rng.uniform(0, 10, 400)
        rows = pd.DataFrame({"dose": dose, "y": dose + errors(rng, dose)})
        return (sm.OLS.from_formula("y ~ dose", rows).fit(),)

    return case


def _sites(rng: Rng) -> tuple[Any, ...]:
    site = np.arange(N) // 10
    y = rng.normal(2 * rng.exponential(size=N // 10)[site])
    return (sm.MixedLM(y, np.ones(N), site).fit(),)


CASES: dict[str, Callable[[Rng], tuple[Any, ...]]] = {
    "shift": lambda rng: (rng.normal(0.3, 1, N), stats.norm()),
    "spread": lambda rng: (rng.negative_binomial(5, 0.5, N), "poisson"),
    "skew": lambda rng: (rng.gamma(6, size=N), "normal"),
    "tails": lambda rng: (rng.standard_t(4, N), "normal"),
    "zeros": lambda rng: (rng.poisson(5, N) * (rng.random(N) > 0.08), "poisson"),
    "outliers": lambda rng: (np.append(rng.normal(20, 2, 200), [35, 38]), "normal"),
    "bump": lambda rng: (np.append(rng.exponential(size=3 * N), rng.normal(2, 0.1, 150)), "expon"),
    "heaps": _heaped,
    "trend": _line(lambda rng, x: rng.normal(0.08 * (x - 5) ** 2)),
    "uneven_spread": _line(lambda rng, x: rng.normal(0, np.exp(x / 7))),
    "dependence": lambda rng: (
        signal.lfilter([0.92], [1, -0.4], rng.normal(size=N)),
        lp.Forecasts(stats.norm()),
    ),
    "random_effects": _sites,
}

if __name__ == "__main__":
    for kind, case in CASES.items():
        result = lp.check(*case(np.random.default_rng(0)), rng=0)
        if result.departures[0].kind != kind:
            raise SystemExit(f"The data for {kind} were diagnosed as: {result.departures[0]}")
        figure, ax = pyplot.subplots(figsize=(4.8, 3.9), layout="constrained")
        result.plot(ax=ax)
        figure.savefig(Path(__file__).parent / "images" / f"gallery-{kind}.png", dpi=90)
        print(f"{kind}: {result.departures[0]}")
