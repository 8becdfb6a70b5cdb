"""The cells that judge what `check` says beyond its verdict."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from . import truths
from .cases import Case, of
from .simulate import POWER_REPLICATES, results

FRESH = 20_000  # values on which a corrected model is scored


def _checks(name: str, misfit: truths.Misfit, samples: int, replicates: int) -> Any:
    """Each sample's values before they were recorded, with its check."""
    drawn = []

    def draw(rng: np.random.Generator, n: int) -> Any:
        drawn[:] = [misfit.truth.rvs(n, random_state=rng)]
        return misfit.record(drawn[0])

    case = Case(misfit.model, draw)
    for _, result in results(name, case, misfit.n, samples, "check", n_resamples=replicates):
        yield drawn[0], result


def _has_wrong_sign(region: lp.Region, truth: Any, n: int) -> bool:
    low = np.nextafter(region.low, -np.inf)
    upper = truth.cdf(low) > 0.5
    mass = (
        truth.sf(low) - truth.sf(region.high)
        if upper
        else np.diff(truth.cdf([low, region.high]))[0]
    )
    return bool((n * mass > region.expected) != (region.direction == "excess"))


def findings(name: str, samples: int) -> dict[str, Any]:
    misfit, rows = truths.FINDINGS[name], []
    for _, result in _checks(name, misfit, samples, 999):
        wrong = any(_has_wrong_sign(one, misfit.truth, misfit.n) for one in result.findings)
        rows.append((wrong, result.pvalue <= 0.001, len(result.findings)))
    wrong, strong, count = np.array(rows).T
    return {
        "n": misfit.n,
        "samples": samples,
        "wrong": int(wrong.sum()),
        "strong": int(strong.sum()),
        "located": int(np.sum((strong > 0) & (count > 0))),
        "median": float(np.median(count)),
    }


def correction(name: str, samples: int) -> dict[str, float]:
    misfit, rows = truths.CORRECTIONS[name], []
    fresh = misfit.truth.rvs(FRESH, random_state=np.random.default_rng(0))
    best = misfit.log_likelihoods(misfit.truth, fresh).mean()
    for x, result in _checks(name, misfit, samples, 99):
        own, corrected = misfit.log_likelihoods(result.corrected, x), result.corrected
        gap = best - misfit.log_likelihoods(corrected, fresh).mean()
        rows.append((result.model.ppf(0.999), corrected.ppf(0.999), gap, np.sum(np.exp(own) == 0)))
    model, corrected, gaps, impossible = np.array(rows).T
    return {
        "n": misfit.n,
        "truth": float(misfit.truth.ppf(0.999)),
        "model": float(np.median(model)),
        "corrected": float(np.median(corrected)),
        "gap": float(gaps.mean()),
        "impossible": int(impossible.sum()),
    }


def intervals(family: str, samples: int) -> dict[str, float]:
    """How often each 95% interval holds the truth, and the model is left uncorrected."""
    params = truths.INTERVALS[family]
    truth, rows = getattr(stats, family)(**params), []
    targets = {**params, "0.99 quantile": truth.ppf(0.99)}
    case = Case(family, of(truth))
    for _, result in results(family, case, 200, samples, "check", n_resamples=POWER_REPLICATES):
        found = {**result.parameter_intervals(), "0.99 quantile": result.quantile_interval(0.99)}
        held = [found[name].low <= value <= found[name].high for name, value in targets.items()]
        rows.append([*held, result.corrected is result.model])
    return dict(zip([*targets, "uncorrected"], np.mean(rows, axis=0).tolist(), strict=True))
