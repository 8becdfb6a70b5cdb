"""Lifetimes with covariates, whose censoring may follow those."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .designs import Design
from .lifetimes import followed, inspected, measured


class _Arm:
    """Some rows' law, whose follow-up is laid out by a `usual` one."""

    def __init__(self, own: Any, usual: Any) -> None:
        self.sf, self.isf, self.rvs = own.sf, own.isf, own.rvs
        self.ppf, self.median = usual.ppf, usual.median


def _covariates(design: Design, n: int) -> Any:
    rng = design.rng
    own = (
        rng.lognormal(0, 0.7, n) if design.maybe("a skewed covariate", 0.4) else rng.normal(size=n)
    )
    columns = [np.ones(n), np.arange(n) >= n * rng.uniform(0.2, 0.5), own - own.mean()]
    if design.maybe("levels seen once", 0.3):
        columns += list(np.eye(n)[rng.choice(n, 2, replace=False)])
    if design.maybe("a tiny group", 0.3):
        columns.append(np.isin(np.arange(n), rng.choice(n, 4, replace=False)))
    return np.column_stack(columns)


def _recorded(design: Design, law: Any, truth: Any, x: Any) -> lp.Intervals:
    """Each arm may have a design of its own."""
    record = design.pick([followed] * 5 + [inspected] * 2 + [measured])
    apart = record is not followed and design.maybe("each arm followed in its own way", 0.5)
    parts = []
    for rows in np.split(np.arange(len(x)), [int(np.sum(x[:, 1] == 0))] * apart):
        own = _Arm(law(truth, x[rows]), law(truth, np.eye(len(x.T))[0]))
        parts.append(record(design, own, len(rows)))
    design.traits[:] = dict.fromkeys(design.traits)
    if sum(map(len, parts)) < len(x):
        raise ValueError("some rows were never seen, so are not in the data")
    ends = (np.concatenate([getattr(one, end) for one in parts]) for end in ("low", "high"))
    return lp.Intervals(*ends, entry=parts[0].entry)


def survival(design: Design) -> dict[str, float]:
    name, rng = design.trait("weibull_min", "lognorm", "fisk", "gamma"), design.rng
    x = _covariates(design, design.size(30, 1000))
    shape = {"lognorm": (0.4, 1.5), "fisk": (1.5, 4)}.get(name, (0.7, 4))
    truth = np.append(rng.normal(0, 0.3, x.shape[1]), np.log(design.between(*shape)))
    truth[0] = np.log(design.between(20, 3000))

    def law(params: Any, rows: Any = x) -> Any:
        return getattr(stats, name)(np.exp(params[-1]), scale=np.exp(rows @ params[:-1]))

    data = _recorded(design, law, truth, x)
    form = design.trait("fitted", "fitted", "fitted", "predicted", "predicted curves")
    model = (
        lp.Conditional(law, truth) if form == "fitted" else law(truth)
    )  # check finds the maximum
    if form == "predicted curves":
        usual = law(truth, np.eye(len(x.T))[0])
        times = np.unique(np.ceil(usual.ppf(np.linspace(0.01, 0.95, design.pick([20, 200])))))
        model = lp.SurvivalCurves(times, law(truth).sf(times[:, None]).T)
    result = design.check(data, model)
    other = design.pick([x[:, 2], rng.integers(4, size=len(x)).astype(str), np.arange(len(x))])
    return {"survival": result.pvalue, "survival, along": result.along(other).pvalue}
