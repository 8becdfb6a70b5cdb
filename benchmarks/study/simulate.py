"""One cell of the study each. A cell's seed comes from its name, so cells can run in any order."""

import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import lpsmooth as lp

from . import cases, classical

LEVELS = (0.01, 0.05, 0.10)
RULES = ("check", "bic", "aic", "adaptive", None)  # `check`, or a selection of `smooth_test`
SIZES = (20, 100, 1000)
# Every level is a multiple of 1 / (replicates + 1), so an exact test has exactly that size.
SIZE_REPLICATES = 99
POWER_REPLICATES = 399
# Constant data; a fit that has no Gaussian limit; a mixture with a component too many.
_REFUSALS = "nothing to test", "asymptotic", "collapses"


def results(
    name: str, case: cases.Case, n: int, samples: int, selection: str | None = "bic", **options: Any
) -> Iterator[tuple[Any, Any]]:
    """The same samples for any options. Those that the library refuses are passed over."""
    data, seeds = (np.random.default_rng([zlib.crc32(name.encode()), n, i]) for i in (0, 1))
    test = lp.check if selection == "check" else partial(lp.smooth_test, selection=selection)
    for _ in range(samples):
        x = case.draw(data, n)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lp.LPSmoothWarning)
            try:
                result = test(x, case.model, rng=seeds, workers=1, **options)
            except ValueError as error:
                if not any(reason in str(error) for reason in _REFUSALS):
                    raise
                continue
        yield x, result


def _leaves_band(result: Any) -> bool:
    if isinstance(result, lp.SmoothTestResult):
        return bool(result.regions)
    # Discrete data can lie exactly on the band's edge.
    return bool(np.any(np.abs(result.density - 1) > (result.upper - 1) * (1 + 1e-8) + 1e-11))


def asymptotic_size(null: str, n: int, rule: str | None, samples: int) -> dict[str, Any]:
    return size(null, n, rule, samples, method="asymptotic")


def size(null: str, n: int, rule: str | None, samples: int, **options: Any) -> dict[str, Any]:
    case = {**cases.NULLS, **cases.FITTED_FORMS, **cases.AWKWARD, **cases.MIXTURES}[null]
    found = results(null, case, n, samples, rule, n_resamples=SIZE_REPLICATES, **options)
    pvalues, exits, failed = np.array([(r.pvalue, _leaves_band(r), r.n_failed) for _, r in found]).T
    return {
        "tested": len(pvalues),
        "rejected": [int(np.sum(pvalues <= level + 1e-12)) for level in LEVELS],
        "left_band": int(exits.sum()),
        "failed_refits": int(failed.sum()),
    }


def power(group: str, alternative: str, samples: int) -> dict[str, float]:
    return _power(group, alternative, cases.ALTERNATIVES[group][alternative], 100, samples)


def sharp_power(alternative: str, samples: int) -> dict[str, float]:
    group, draw = cases.SHARP[alternative]
    return _power(group, alternative, draw, 500, samples)


def _power(group: str, name: str, draw: cases.Draw, n: int, samples: int) -> dict[str, float]:
    case, rng, pvalues = cases.Case(cases.GROUPS[group].model, draw), np.random.default_rng(0), []
    rules = {"BIC": "bic", "adaptive": "adaptive", "check": "check"}
    runs = (
        results(name, case, n, samples, r, n_resamples=POWER_REPLICATES) for r in rules.values()
    )
    for tested in zip(*runs, strict=True):
        x = tested[0][0]
        if case.model == "poisson":
            peers = {"Pearson": classical.pearson_pvalue(x, POWER_REPLICATES, rng)}
        else:
            peers = classical.continuous_pvalues(group, x)
        pvalues.append({**peers, **{k: r.pvalue for k, (_, r) in zip(rules, tested, strict=True)}})
    return {name: float(np.mean([p[name] <= 0.05 + 1e-12 for p in pvalues])) for name in pvalues[0]}


def spread(name: str, samples: int) -> list[float]:
    """The root mean square of `se` over the true spread of the estimate, along the curve."""
    case, options = cases.SPREADS[name]
    found = [r for _, r in results(name, case, 1000, samples, n_resamples=199, **options)]
    true = np.std([result.density for result in found], axis=0, ddof=1)
    reported = np.sqrt(np.mean([result.se**2 for result in found], axis=0))
    inner = (found[0].u > 0.01) & (found[0].u < 0.99)
    return np.quantile(reported[inner] / true[inner], [0, 0.5, 1]).tolist()


def bump(rule: str, samples: int) -> list[float]:
    """How often the model is rejected, an excess covers the bump, and the largest excess does."""
    found = []
    for _, result in results("bump", cases.BUMP, 2000, samples, selection=rule, n_resamples=399):
        excesses = sorted(
            (region for region in result.regions if region.direction == "excess"),
            key=lambda region: region.expected - region.observed,
        )
        covers = [region.low <= cases.BUMP_AT <= region.high for region in excesses]
        found.append((result.pvalue <= 0.05, any(covers), any(covers[:1])))
    return np.mean(found, axis=0).tolist()
