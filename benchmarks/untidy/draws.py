"""True models that are known by their draws or their quantiles, and true forecasts."""

from typing import Any

import numpy as np
from scipy import signal, special, stats

import lpsmooth as lp

from .designs import Design


def _law(design: Design, n: int) -> Any:
    a = design.rng.normal(size=n).round(design.pick([0, 5])) * (not design.maybe("all alike", 0.2))
    return {
        "normal": stats.norm(a * design.pick([1, 1e4]), np.exp(a / 2)),
        "heavy tails": stats.t(1.5, a),
        "skewed": stats.gamma(0.4, scale=np.exp(a)),
        "rare counts": stats.poisson(np.exp(a - 2)),
        "wide counts": stats.nbinom(1.5, special.expit(a - 3)),
        "0/1": stats.binom(1, special.expit(a - 1)),
    }[design.trait("normal", "heavy tails", "skewed", "rare counts", "wide counts", "0/1")]


def _uniforms(design: Design, shape: tuple[int, int], dependence: str) -> Any:
    z = design.rng.standard_normal((shape[0], shape[1] + 30))
    if dependence == "a series":
        z = signal.lfilter([0.6], [1, -0.8], z)
    if dependence == "groups":
        z = (z + design.rng.standard_normal(z.shape)[:, np.arange(z.shape[1]) // 5]) / 2**0.5
    return special.ndtr(z[:, 30:]).clip(1e-12, 1 - 1e-12)


def _pvalues(design: Design, name: str, y: Any, model: Any) -> dict[str, float]:
    result, rng = design.check(y, model), design.rng
    if result.pvalue <= 0.05:
        result.summary()  # which must not fail
    levels = np.minimum(rng.geometric(0.4, len(y)), 6).astype(str)
    x = levels if design.maybe("along rare levels", 0.5) else rng.lognormal(size=len(y))
    return {name: result.pvalue, f"along, in {name}": result.along(x).pvalue}


def draws(design: Design) -> dict[str, float]:
    n, joint = design.size(15, 400), not design.maybe("an ensemble", 0.5)
    count = design.pick([39, 199] if joint else [2, 10, 60])
    dependence = design.trait("independent", "a series", "groups") if joint else ""
    both = _law(design, n).ppf(_uniforms(design, (count + 1, n), dependence))
    both = both.round(1) if design.maybe("rounded", 0.3) else both
    both = both.clip(0) if design.maybe("many zeros", 0.2) else both
    return _pvalues(design, "draws", both[0], lp.Draws(both[1:], joint))


def quantiles(design: Design) -> dict[str, float]:
    law = _law(design, n := design.size(15, 400))
    levels = np.array(design.pick([[0.01, 0.05], [0.1, 0.5, 0.9], [*np.arange(1, 100) / 100]]))
    y = law.rvs(n, design.rng)
    return _pvalues(design, "quantiles", y, lp.Quantiles(levels, law.ppf(levels[:, None]).T))


def forecasts(design: Design) -> dict[str, float]:
    horizon = {"one step": 1, "two steps": 2, "six steps": 6}
    h = horizon[design.trait(*horizon)]
    law = _law(design, n := design.size(max(20, 12 * h), 400))
    weights = design.pick([1.0, 0.6, 0.0, -0.6]) ** np.arange(h)
    z = np.convolve(
        design.rng.standard_normal(n + h - 1), weights / np.linalg.norm(weights), "valid"
    )
    model = lp.Draws(law.rvs((8, n), design.rng)) if design.maybe("an ensemble", 0.3) else law
    return _pvalues(design, "forecasts", law.ppf(special.ndtr(z)), lp.Forecasts(model, h))
