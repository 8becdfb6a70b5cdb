"""Censoring and entry that vary by row."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .designs import Design


def followed(design: Design, law: Any, n: int) -> lp.Intervals:
    """Right-censored, in days."""
    rng, heavy = design.rng, design.maybe("heavy censoring", 0.4)
    end = law.ppf(rng.uniform(0.1, 0.4) if heavy else rng.uniform(0.6, 0.999))
    entry = rng.uniform(0, end / 2, n) * design.maybe("late entry", 0.25)
    days = design.trait("exact times", "whole days", "whole days, as intervals") != "exact times"
    entry, limit = (np.floor(entry) if days else entry), np.full(n, end)
    if design.trait("one closing date", "staggered follow-up") == "staggered follow-up":
        limit = rng.uniform(entry, end)
    x, limit = law.isf(law.sf(entry) * rng.random(n)), np.ceil(limit) if days else limit
    time, event = np.minimum(np.ceil(x) if days else x, limit), x <= limit
    late = entry if entry.any() else None
    if "whole days, as intervals" in design.traits:
        return lp.Intervals(time - event, np.where(event, time, np.inf), entry=late)
    return lp.Intervals.from_events(time, event, entry=late)


def inspected(design: Design, law: Any, n: int) -> lp.Intervals:
    rng, x, usual = design.rng, law.rvs(n, design.rng), law.median() * design.between(0.1, 1)
    how = design.trait("each at its own step", "common visits", "irregular visits", "one visit")
    if how == "each at its own step":
        step = usual * rng.uniform(0.35, 1.65, n)
        return lp.Intervals(step * np.floor(x / step), step * (np.floor(x / step) + 1))
    if how == "common visits":
        looks = np.where(rng.random((n, 10)) < 0.25, np.inf, usual * np.arange(1, 11))
    elif how == "irregular visits":
        looks = np.cumsum(np.ceil(usual * rng.uniform(0.2, 1.8, (n, 6))), axis=1)
    else:
        looks = np.ceil(rng.uniform(0, law.ppf(0.9), (n, 1)))
    padded = np.pad(np.sort(looks), ((0, 0), (1, 1)), constant_values=((0, 0), (0, np.inf)))
    passed, rows = np.sum(looks < x[:, None], axis=1), np.arange(n)
    seen = (passed > 0) | np.isfinite(padded[:, 1])
    return lp.Intervals(padded[rows, passed][seen], padded[rows, passed + 1][seen])


def measured(design: Design, law: Any, n: int) -> lp.Intervals:
    design.trait("detection limits")
    limits = law.ppf(design.rng.uniform(0.05, 0.8, design.rng.integers(1, 5)))
    x, limit = law.rvs(n, design.rng), design.rng.choice(limits, n)
    return lp.Intervals(np.where(x < limit, -np.inf, x), np.maximum(x, limit))


def lifetimes(design: Design) -> dict[str, float]:
    name = design.trait("expon", "weibull_min", "gamma", "lognorm", "fisk")
    shapes = {"expon": [], "lognorm": [design.between(0.4, 1.5)], "fisk": [design.between(1.5, 4)]}
    own = shapes.get(name, [design.between(0.7, 4)])
    law = getattr(stats, name)(*own, scale=design.between(20, 3000))
    record = design.pick([followed] * 4 + [inspected] * 2 + [measured])
    return {"lifetimes": design.check(record(design, law, design.size(20, 1000)), name).pvalue}
