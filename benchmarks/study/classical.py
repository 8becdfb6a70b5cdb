"""The classical tests, each calibrated by parametric bootstrap."""

from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from .cases import GROUPS


def _edf_statistics(group: str, x: Any) -> dict[str, Any]:
    """For each row of x, after fitting the group's model."""
    mean = x.mean(axis=1, keepdims=True)
    if group == "normal, fitted":
        x = special.ndtr((x - mean) / x.std(axis=1, keepdims=True))
    elif group == "exponential, fitted":
        x = -np.expm1(-x / mean)
    u, n = np.clip(np.sort(x, axis=1), 1e-300, 1 - 1e-15), x.shape[1]
    middle, cells = (np.arange(n) + 0.5) / n, np.diff((u[:, :, None] < np.arange(21) / 20).sum(1))
    odds = (n - 0.5) / (np.arange(n) + 0.25) - 1
    return {
        "KS": np.abs(u - middle).max(axis=1) + 0.5 / n,
        "Cramer-von Mises": ((u - middle) ** 2).sum(axis=1) + 1 / (12 * n),
        "Anderson-Darling": -n - (2 * middle * (np.log(u) + np.log1p(-u[:, ::-1]))).sum(axis=1),
        "Zhang's Z_C": (np.log((1 / u - 1) / odds) ** 2).sum(axis=1),
        "chi-square": (cells**2).sum(axis=1),  # on 20 equally likely cells
    }


@cache
def _edf_nulls(group: str, n: int) -> dict[str, Any]:
    """These models have only a location and a scale, so one bootstrap serves every sample."""
    return _edf_statistics(group, GROUPS[group].draw(np.random.default_rng(0), (19999, n)))


def continuous_pvalues(group: str, x: Any) -> dict[str, float]:
    observed = _edf_statistics(group, x[None])
    found = {
        name: (1 + np.count_nonzero(null >= observed[name])) / (1 + len(null))
        for name, null in _edf_nulls(group, len(x)).items()
    }
    return {**found, "Shapiro-Wilk": stats.shapiro(x).pvalue} if group.startswith("norm") else found


def pearson_pvalue(x: Any, replicates: int, rng: np.random.Generator) -> float:
    """Against a fitted Poisson, with each tail pooled until it expects five observations."""
    n, mean = len(x), x.mean()
    low = stats.poisson.ppf(5 / n, mean)
    cuts = np.arange(low, max(stats.poisson.isf(5 / n, mean), low + 2))
    samples = np.vstack([x, rng.poisson(mean, (replicates, n))])
    below = (samples[:, :, None] <= cuts).sum(axis=1)
    fitted = n * special.pdtr(cuts, samples.mean(axis=1, keepdims=True))
    observed, expected = (np.diff(a, prepend=0, append=n) for a in (below, fitted))
    statistic = ((observed - expected) ** 2 / expected).sum(axis=1)
    return float(np.mean(statistic >= statistic[0] - 1e-9))
