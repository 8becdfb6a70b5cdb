"""Warnings for mistakes that would silently invalidate a test."""

from fractions import Fraction

import numpy as np

from ._errors import warn
from ._families.base import Law
from ._likelihood import Estimate
from ._null import Null
from ._sample import Samples
from ._types import Floats
from ._validate import plural


def diagnose(null: Null, estimate: Estimate, sample: Samples) -> None:
    _check_ties(sample.values[0])
    name = null.law.family.name
    if estimate.runaway:
        values = dict(zip(null.law.family.names, estimate.theta, strict=True))
        listed = ", ".join(f"{key} = {values[key]:.8g}" for key in estimate.runaway)
        warn(
            f"the estimate for {name} is on a boundary or running away ({listed}): the data prefer "
            "a limiting case, such as poisson for nbinom or norm for t. That limit is what is "
            "tested; prefer the simpler family, or fix the parameter"
        )
    if estimate.n_free and not null.parts.exact.any() and len(null.parts) <= estimate.n_free + 1:
        warn(
            f"fitting {plural(estimate.n_free, 'parameter')} of {name} to "
            f"{plural(len(null.parts), 'cell')} leaves nothing to test, so the p-value means "
            "nothing; record the data in more cells, or fix parameters"
        )
    if not estimate.n_free and _looks_fitted(null, sample):
        warn(
            f"the parameters of {name} appear to have been fitted to these same data, which makes "
            "the p-value far too large; pass the family itself (stats.norm, not stats.norm(mean, "
            "sd)), so that the test allows for the fit"
        )


def _check_ties(values: Floats) -> None:
    """`values` are sorted. Floating point alone explains a few ties in a large sample."""
    repeats = np.flatnonzero(values[1:] == values[:-1])
    if len(repeats) < max(2, 0.01 * len(values)):
        return
    tied, extra = np.unique(values[repeats], return_counts=True)
    if extra.max() + 1 < 0.02 * np.sqrt(len(values)):  # jumps far below the sampling noise
        return
    if extra.max() > max(0.6 * len(repeats), 1):
        at = f"{tied[extra.argmax()]:.12g}"
        remedy = (
            f"{extra.max() + 1:,} are exactly {at}: use lp.Model.with_atom(model, at={at}), or "
            "lp.Censored if that is a limit of measurement"
        )
    else:
        step = f"{_common_step(np.diff(np.unique(values))):.4g}"
        remedy = f"if they were rounded to steps of {step}, pass lp.Rounded(data, step={step})"
    warn(
        f"data has {plural(len(repeats), 'tie')} among {len(values):,} values, which a continuous "
        f"model cannot produce, so it may be rejected for that alone; {remedy}"
    )


def _common_step(gaps: Floats) -> float:
    for divisor in range(1, 11):
        multiples = gaps[gaps < 100 * gaps.min()] / gaps.min() * divisor
        if np.abs(multiples - np.rint(multiples)).max() < 0.02:
            return float(gaps.min() / divisor)
    return float(gaps.min())


def _is_round(value: float) -> bool:
    """Whether someone might have written the number down without looking at the data."""
    return np.isinf(value) or abs(Fraction(value).limit_denominator(20) - value) <= 1e-12 * abs(
        value
    )


def _looks_fitted(null: Null, sample: Samples) -> bool:
    """Whether the likelihood is flatter at the given parameters than chance would ever make it."""
    law, values = null.law, sample.values[0]
    family = law.family
    if not family.adjustable:
        return "mu" in family.names and _has_moments(values, *law.theta[[0, -1]])
    if family.kernel == "norm" and _has_moments(values, *law.theta):
        return True
    suspects = [i for i, p in enumerate(family.parameters) if not _is_round(law.theta[i])]
    if not suspects or not sample.n >= 5 or len(values) > 1_000_000:
        return False
    if len(values) and np.isin(values[[0, -1]], law.support).any():
        return True  # an end of the support was set to an extreme of the data
    distances = np.sort([_standard_errors_from_peak(law, i, sample) for i in suspects])
    # Each bound is met by chance about once in ten thousand samples.
    return bool(distances[0] < 1e-4 or (len(suspects) > 1 and np.hypot(*distances[:2]) < 0.014))


def _has_moments(values: Floats, mean: float, sd: float) -> bool:
    if len(values) < 3 or abs(values.mean() - mean) > 1e-6 * sd:
        return False
    return any(abs(values.std(ddof=ddof) / sd - 1) < 1e-6 for ddof in (0, 1))


def _standard_errors_from_peak(law: Law, index: int, sample: Samples) -> float:
    """Along one parameter, with the others held."""
    name = law.family.names[index]
    unit = dict(zip(law.family.names, law.theta, strict=True)).get("scale", 1.0)
    theta = np.tile(law.theta, (3, 1))
    theta[:, index] += np.array([-1e-4, 0.0, 1e-4]) * (unit if name == "loc" else theta[0, index])
    behind, here, ahead = sample.log_likelihood(law.family, theta)
    curvature = 2 * here - ahead - behind
    if not 0 < curvature < np.inf:
        return np.inf
    return float(abs(ahead - behind) / 2 * np.sqrt(sample.n / curvature))
