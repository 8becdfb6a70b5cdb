"""The options of a fit and of a test, checked."""

from dataclasses import dataclass
from typing import Any

from lpsmooth_c.scores.curves import ESTIMATORS

from .._base.progress import as_progress
from .._base.validation import (
    MAX_COEFFICIENTS,
    MAX_DEGREE,
    MAX_RESAMPLES,
    as_choice,
    as_fraction,
    as_generator,
    as_integer,
)
from .._base.workers import as_workers
from .._core.plan import Plan
from .._lp.analysis import Smoothing
from .._lp.selection import SELECTIONS
from .._paper.proposal import Proposal
from .instrumental import as_proposal


@dataclass(frozen=True)
class Options:
    """Those of `smooth_test`."""

    smoothing: Smoothing
    plan: Plan
    method: str
    proposal: Proposal | None


def check_smoothing(m: Any, selection: Any, estimator: Any) -> Smoothing:
    if selection is not None:
        selection = as_choice("selection", selection, SELECTIONS, " or None")
    degree = as_integer("m", m, 1, MAX_DEGREE)
    return Smoothing(degree, selection, as_choice("estimator", estimator, ESTIMATORS))


def check_plan(
    n_resamples: Any, alpha: Any, rng: Any, workers: Any, progress: Any, degrees: int = 1
) -> Plan:
    n_resamples = as_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    if n_resamples * degrees > MAX_COEFFICIENTS:
        raise ValueError(
            f"n_resamples times m must be at most {MAX_COEFFICIENTS:,}, got {n_resamples:,} times "
            f"{degrees}; lower either"
        )
    return Plan(
        n_resamples,
        as_fraction("alpha", alpha),
        as_generator(rng).integers(2**32, size=4).tolist(),
        as_workers(workers),
        as_progress(progress),
    )


def check_options(
    *,
    m: Any,
    selection: Any,
    estimator: Any,
    n_resamples: Any,
    alpha: Any,
    method: Any,
    instrumental: Any,
    rng: Any,
    workers: Any,
    progress: Any,
) -> Options:
    smoothing = check_smoothing(m, selection, estimator)
    method = as_choice("method", method, ("bootstrap", "asymptotic"))
    if instrumental is not None and method == "asymptotic":
        raise ValueError("instrumental has no use with method='asymptotic'; leave one of them out")
    plan = check_plan(n_resamples, alpha, rng, workers, progress, smoothing.m)
    sampler = None if instrumental is None else as_proposal(instrumental)
    return Options(smoothing, plan, method, sampler)
