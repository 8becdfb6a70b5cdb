"""True mixed models, fitted by the library's own Laplace approximation."""

from typing import Any

import numpy as np
from scipy import special

import lpsmooth as lp
from lpsmooth._adapters.mixed import mixed_rows
from lpsmooth._api.check import check_by_row
from lpsmooth._api.options import check_plan
from lpsmooth._latent.laplace import refitted

from .designs import REPLICATES, Design

_SIZES = {"pairs": 2, "uneven groups": 3, "groups of ten": 10, "a few large groups": 40}


def _response(design: Design, eta: Any) -> tuple[Any, float, dict[str, Any]]:
    """With a rough intercept, and the family's arguments."""
    rng, family = design.rng, design.trait("norm", "poisson", "nbinom", "binom", "0/1", "gamma")
    if family == "norm":
        y = rng.normal(eta * design.pick([1, 30]))
        y = y.round() if design.maybe("rounded", 0.4) else y
        return y, 0.0, {"family": family, "dispersion": 1.0}
    if family in ("binom", "0/1"):
        trials = rng.integers(1, 2 if family == "0/1" else 30, len(eta))
        chances = special.expit(eta - 2 * design.maybe("rare events", 0.3))
        return rng.binomial(trials, chances), 0.0, {"family": "binom", "trials": trials}
    level = {"small means": -0.7, "usual means": 1.2, "large means": 6.0}
    mean = np.exp((centre := level[design.trait(*level)]) + eta)
    if family == "poisson":
        return rng.poisson(mean), centre, {"family": family}
    shape = design.between(0.7, 10)
    y = rng.gamma(shape, mean / shape)
    return (
        rng.poisson(y) if family == "nbinom" else y,
        centre,
        {"family": family, "dispersion": 0.5},
    )


def mixed(design: Design) -> dict[str, float]:
    rng, n = design.rng, design.size(60, 400)
    size = _SIZES[layout := design.trait(*_SIZES)]
    count = max(n // size, 4)
    g = rng.integers(count, size=n) if layout == "uneven groups" else np.arange(n) % count
    x = np.column_stack([np.ones(n), rng.normal(size=n).round(design.pick([0, 5]))])
    sd = 0.0 if design.maybe("no variance", 0.2) else design.between(0.2, 1.2)
    eta, z, covariance = 0.4 * x[:, 1] + rng.normal(0, sd, count)[g], {"g": g}, {"g": 0.5}
    if size > 3 and design.maybe("slopes", 0.4):
        eta += x[:, 1] * rng.normal(0, 0.3, count)[g]
        z["g"], covariance["g"] = (g, x), [[0.5, 0.05], [0.05, 0.1]]
    if design.maybe("crossed", 0.3):
        z["h"], covariance["h"] = rng.integers(8, size=n), 0.1
        eta += rng.normal(0, 0.4, 8)[z["h"]]
    if design.maybe("rare levels", 0.3):
        x = np.hstack([x, np.eye(7)[np.minimum(np.arange(n) // 1.5, 6).astype(int)][:, :6]])
    y, centre, options = _response(design, eta)
    start = np.pad([centre], (0, x.shape[1] - 1))
    with np.errstate(all="ignore"):
        rows = refitted(mixed_rows(y, lp.Mixed(x, start, z, covariance, **options)))
    result = check_by_row(rows, check_plan(REPLICATES // 5, 0.05, rng, 1, False))
    if result.pvalue <= 0.05:
        result.summary()  # which must not fail
    covariate = rng.normal(size=n)[g if design.maybe("along groups", 0.5) else slice(None)]
    return {
        "mixed model": result.pvalue,
        "its random effects": result.random_effects["g"].pvalue,
        "along, in a mixed model": result.along(covariate).pvalue,
    }
