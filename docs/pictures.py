"""Redraw the manual's pictures. That of size comes from `make study`."""

from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm
from arch import arch_model
from arch.data import nasdaq
from lifelines import LogNormalAFTFitter, WeibullAFTFitter
from lifelines.datasets import load_dd, load_gbsg2, load_rossi
from matplotlib import pyplot
from scipy import stats

import lpsmooth as lp


def save(name: str) -> None:
    pyplot.savefig(Path(__file__).parent / "images" / f"{name}.png", dpi=100)
    pyplot.close()


days = lp.datasets.covid_hospitalization()
lp.check(days, "poisson", rng=0).plot()
save("check")
lp.smooth_test(days, "nbinom", rng=0).plot(scale="x")
save("covid")
lp.smooth_fit(days, lp.Model("betanbinom", fixed={"n": 33})).plot()
save("covid-data")
lp.compare(days, ["poisson", "zip", "nbinom", "zinb"], rng=0).plot(scale="x")
save("compare")

rng = np.random.default_rng(0)
mass = np.append(100 + rng.exponential(30, 5000), rng.normal(125, 3, 300))


def background(x: np.ndarray, slope: float) -> np.ndarray:
    return np.exp(-slope * (x - 100))


model = lp.Model.from_pdf(background, (100, 180), start={"slope": 0.05})
lp.check(mass[mass <= 180], model, rng=0).plot()
save("bump")


def ideal(dist: Any, n: int = 1000) -> np.ndarray:
    """One draw from each of n equally likely slices, so that noise does not hide the shape."""
    return dist.ppf((np.arange(n) + rng.random(n)) / n)


shapes = {
    "a good fit": (ideal(stats.norm()), stats.norm(), 4),
    "a shift": (ideal(stats.norm(0.2)), stats.norm(), 2),
    "overdispersion": (ideal(stats.nbinom(12, 0.7)), "poisson", 2),
    "heavy tails": (ideal(stats.t(3)), stats.norm(0, 1.35), 4),
    "a bump": (np.append(ideal(stats.norm()), ideal(stats.norm(0.4, 0.15), 90)), stats.norm(), 10),
}
axes = pyplot.subplots(2, 3, figsize=(12, 6.4), layout="constrained")[1].ravel()
for ax, (title, (data, null, m)) in zip(axes, shapes.items(), strict=False):
    lp.smooth_test(data, null, m=m, selection=None, rng=0).plot(ax).get_legend().remove()
    ax.set(title=title, ylabel="data / model")
axes[-1].set_axis_off()
axes[-1].legend(*axes[-3].get_legend_handles_labels(), loc="center", frameon=False)
save("shapes")

visits = sm.datasets.randhie.load_pandas().data.iloc[::20]
lp.check(
    sm.Poisson.from_formula("mdvis ~ lncoins + physlm + disea", visits).fit(disp=0), rng=0
).plot()
save("regression")

heart = sm.datasets.heart.load_pandas().data
lp.check(lp.Intervals.from_events(heart["survival"], heart["censors"]), "expon", rng=0).plot()
save("lifetimes")

rossi = load_rossi()
fitter = LogNormalAFTFitter().fit(rossi, "week", "arrest", formula="fin + age + prio")
lp.check(rossi, fitter, rng=0).plot()
save("survival")

ages = load_gbsg2().groupby("horTh").age
lp.check(ages.get_group("yes"), lp.Reference(ages.get_group("no")), rng=0).plot()
save("two-samples")

firms = sm.datasets.grunfeld.load_pandas().data
formula = "np.log(invest) ~ np.log(value) + np.log(capital)"
lp.check(sm.MixedLM.from_formula(formula, firms, groups="firm").fit(), rng=0).plot()
save("mixed")

returns = 100 * np.log(nasdaq.load()["Adj Close"]["2013":]).diff().dropna()
lp.check(returns, lp.Forecasts(stats.t(4, 0.05, 0.7)), rng=0).plot()
save("forecasts")
lp.check(arch_model(returns).fit(disp="off"), n_resamples=999, rng=0).plot()
save("study-forecasts")

trial, terms = load_gbsg2(), "horTh + age + tsize + pnodes + progrec"
weibull = WeibullAFTFitter().fit(trial, "time", "cens", formula=terms)
lp.check(trial, weibull, n_resamples=999, rng=0).plot()
save("study-survival")

spells = load_dd().rename(columns={"un_continent_name": "continent"})
start, spells = spells.start_year, spells[["continent", "regime", "duration"]]
lp.check_all(spells[start.between(1970, 1995)], lp.Reference(spells[start < 1970]), rng=0).plot()
save("study-drift")

left, right = pyplot.subplots(1, 2, figsize=(9, 4.2), layout="constrained")[1]
lp.check(np.random.default_rng(1).gumbel(400, 90, 80), "gev", rng=0).plot("return", left)
peaks = 500 + np.random.default_rng(1).exponential(90, 200)
lp.check(peaks, lp.Model("gpd", fixed={"loc": 500}), rng=0).plot("return", right, rate=4)
save("return")
