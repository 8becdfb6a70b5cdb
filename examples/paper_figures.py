"""The five figures of Algeri and Zhang (arXiv:2005.13011), on fresh samples for the first three.

Usage: python examples/paper_figures.py [folder for the plots]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from scipy import stats

import lpsmooth as lp

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/figures")
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)


def quadratic(x: Any) -> Any:
    """The paper's figures come from these coefficients, not from those it prints."""
    return 4.576 - 0.317 * x + 0.00567 * x**2


def panels(rows: int) -> Any:
    return pyplot.subplots(rows, 2, figsize=(12, 4.4 * rows), layout="constrained")[1]


def save(number: int) -> None:
    pyplot.savefig(folder / f"figure-{number}.png", dpi=120)


binomial, normal = stats.binom(15, 0.5), stats.truncnorm(1, 3, loc=-15, scale=15)
counts = binomial.rvs(50, random_state=rng), lp.Model(stats.poisson(7.5), support=(0, 15))
values = normal.rvs(300, random_state=rng), lp.Model.from_pdf(quadratic, (0, 30))

# Figure 1: the estimators of f, and of the comparison density.
k, x, u = np.arange(16), np.linspace(0, 30, 300), np.linspace(0, 1, 1000)
examples = [(counts, k, binomial.pmf(k), "pmf", "."), (values, x, normal.pdf(x), "pdf", "")]
for (top, bottom), (problem, grid, truth, kind, marker) in zip(panels(2).T, examples, strict=True):
    gajek, barton = (
        lp.smooth_fit(*problem, m=2, selection=None, estimator=name) for name in ("gajek", "barton")
    )
    gajek.plot(top)
    top.plot(grid, getattr(barton, kind)(grid), ":", marker=marker, color="#8E4A8B", label="Barton")
    top.plot(grid, truth, color="black", linewidth=0.8, label="truth")
    top.set_ylim(bottom=-0.05 * truth.max())
    top.legend(frameon=False)
    bottom.plot(u, gajek.comparison_density(u, empirical=True), color="0.6", label="empirical")
    bottom.plot(u, gajek.comparison_density(u), color="#0072B2", label="Gajek")
    bottom.plot(u, barton.comparison_density(u), ":", color="#8E4A8B", label="Barton")
    bottom.axhline(1, color="0.25", linestyle="--", linewidth=0.9)
    bottom.set(xlabel="model quantile u", ylabel="comparison density")
    bottom.legend(frameon=False)
save(1)

# Figure 2: their CD-plots, the second by bidirectional sampling.
h = lp.find_instrumental(lp.smooth_fit(*values, m=2, selection=None))
for ax, problem, source in zip(panels(1), (counts, values), (None, h), strict=True):
    lp.smooth_test(*problem, m=2, selection=None, instrumental=source, rng=rng).plot(ax)
save(2)

# Figure 3: that instrumental density.
h.plot()
save(3)

# Figures 4 and 5: COVID-19.
days = lp.datasets.covid_hospitalization()
results = [
    lp.smooth_test(days, model, rng=rng)
    for model in (lp.Model("betanbinom", fixed={"n": 33}), "zinb")
]
ax = results[0].fit.plot()
ax.plot(range(33), results[1].fit.pmf(range(33)), "+", color="#009E73", label="ZINB")
ax.set_xlabel("days from symptoms to admission")
ax.legend(frameon=False)
save(4)
for ax, result in zip(panels(1), results, strict=True):
    result.plot(ax)
save(5)

print(f"The figures are in {folder.resolve()}")
