"""One distribution for all the values."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .designs import Design


def _continuous(design: Design) -> tuple[str, Any]:
    name = design.trait("norm", "expon", "gamma", "lognorm", "weibull_min")
    scale = design.between(1e-8, 1e8) if design.maybe("extreme scale", 0.3) else 10.0
    if name == "norm":
        return name, stats.norm(scale * design.pick([0, 5, 1e4]), scale)
    shapes = [] if name == "expon" else [design.between(0.5, 8 if name != "lognorm" else 1.5)]
    return name, getattr(stats, name)(*shapes, scale=scale)


def _counts(design: Design) -> tuple[str, Any]:
    name, extreme = design.trait("poisson", "nbinom"), design.maybe("extreme mean", 0.4)
    mean = design.between(*design.pick([(0.05, 0.4), (300, 1e5)]) if extreme else (0.5, 30))
    size = design.between(0.4, 10)
    return name, stats.poisson(mean) if name == "poisson" else stats.nbinom(
        size, 1 / (1 + mean / size)
    )


def sample(design: Design) -> dict[str, float]:
    counted, n = design.rng.random() < 0.3, design.size(10, 3000)
    name, law = (_counts if counted else _continuous)(design)
    x, width = law.rvs(n, design.rng), law.ppf(0.75) - law.ppf(0.25)
    forms = (
        ("as they are", "censored")
        if counted
        else ("as they are", "censored", "binned", "rounded", "ties")
    )
    form = design.trait(*forms)
    data: Any = x
    if form == "censored":
        data = lp.Censored(x, right=max(law.ppf(design.rng.uniform(0.3, 0.95)), 2 * counted))
    elif form == "binned":
        inner = law.ppf(np.sort(design.rng.uniform(0.02, 0.98, design.rng.integers(4, 20))))
        edges = np.concatenate([[-np.inf], inner, [np.inf]])
        data = lp.Binned(edges, np.histogram(x, edges)[0])
    elif form in ("rounded", "ties"):  # with ties, the test is not told of the rounding
        step = width * design.between(*((0.02, 1) if form == "rounded" else (0.003, 0.1)))
        data = step * np.rint(x / step)
        data = lp.Rounded(data, step) if form == "rounded" else data
    return {"sample": design.check(data, name).pvalue}
