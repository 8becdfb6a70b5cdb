"""Warnings for values that were recorded more coarsely than the test has been told."""

from dataclasses import replace

import numpy as np

from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import Floats, Indices, Mask
from .._base.validation import plural
from .._data.samples import Samples
from .._families.base import Law
from .._mle.estimate import Estimate
from .._numerics.quadrature import nodes_between, scores_at, series_of
from .._numerics.rounding import OFF_GRID, common_step, commonest, nearest_gaps
from .null import Null

_DEGREES = 10  # over which the effect of ties is summed, unless more are tested
# Non-centralities. Rounding alone that adds this much takes a 5% test to about 7%. A pile of equal
# values is a real departure, so is named only once it can decide the verdict.
_ROUNDING_MATTERS = 0.6
_PILE_MATTERS = 4.0
_PILE_HEIGHT = 4  # times the count of either neighbouring value
# Jumps this far below the sampling noise, 1 / sqrt(n), cannot matter. Single precision gives them.
_NEGLIGIBLE_JUMP = 0.02
_COINCIDENCE = 1e-4  # the chance that a sample lies on a coarser grid than it was recorded on
_FEW_TIES = 0.01  # a share of the sample that cannot move the test
_ONE_PILE = 0.4  # the share of all piled values in one pile, for an atom to be the remedy
_INFLATION_MATTERS = 0.25  # added to each coefficient's variance: a 5% test then rejects 12%
_EVEN_GAPS = 0.4  # median log ratio of neighbouring gaps: near 0 on a grid, and 1.1 at random
_BEYOND_ROUNDING = 3  # tied pairs over adjacent pairs, which rounding keeps near 1
_HALF_STEP_MATTERS = 6.0  # in n |LP|^2: removing this much can decide the verdict


def check_ties(null: Null, estimate: Estimate, sample: Samples) -> None:
    """Warn if equal values under a continuous model are enough to move the test."""
    values = sample.values[0]
    repeats = np.count_nonzero(values[1:] == values[:-1])
    if repeats < max(2, _FEW_TIES * len(values)):
        return
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() < _NEGLIGIBLE_JUMP * np.sqrt(len(values)) or len(distinct) < 2:
        return
    law, degree = null.law, max(null.layout.m, _DEGREES)
    step, widths, chosen = _resolution(distinct, counts)
    shift = counts[chosen] @ _rounding_bias(law, distinct[chosen], widths[chosen], degree)
    remedy = _piles(law, distinct, counts, degree) or _repeats(distinct, counts)
    if not remedy and step:
        remedy = _one_sided(null, estimate, sample, step)
    if not remedy and shift @ shift / sample.n > _ROUNDING_MATTERS:
        remedy = f"they lie on no even grid, so group them with {phrase('binned')}"
        if step:
            advice = phrase("rounded_to", step=f"{step:.6g}")
            remedy = f"if they were rounded to steps of {step:.6g}, pass {advice}"
    if remedy:
        warn(
            f"data has {plural(repeats, 'tie')} among {len(values):,} values, which a continuous "
            f"model cannot produce, and enough that it may be rejected for that alone; {remedy}"
        )


def _piles(law: Law, distinct: Floats, counts: Indices, degree: int) -> str | None:
    """Advice, if a value or two are far commoner than their neighbours."""
    beside = np.maximum(np.append(1, counts[:-1]), np.append(counts[1:], 1))
    piled = counts >= _PILE_HEIGHT * beside
    shift = (counts - beside)[piled] @ _scores(law, distinct[piled], degree)
    if not shift @ shift / counts.sum() > _PILE_MATTERS:
        return None
    at, height = f"{distinct[piled][counts[piled].argmax()]:.12g}", counts[piled].max()
    if height < _ONE_PILE * counts[piled].sum():
        return f"they pile up at {at} and other values, so group them with {phrase('binned')}"
    return (
        f"{height:,} are exactly {at}: use {phrase('atom_at', at=at)}, or {phrase('censored')} if "
        "that is a limit of measurement"
    )


def _repeats(distinct: Floats, counts: Indices) -> str | None:
    """Advice, if values repeat far more than they fall side by side, which rounding cannot do.

    Each coefficient's variance then grows by sum(c (c - 1)) / n.
    """
    tied, pairs = distinct[counts > 1], float(counts @ (counts - 1.0))
    if pairs < _INFLATION_MATTERS * counts.sum() or len(tied) < 3:
        return None
    gaps = np.diff(tied)
    if np.median(np.abs(np.diff(np.log(gaps)))) < _EVEN_GAPS:
        return None
    reach = 1.5 * (common_step(gaps) or gaps.min())
    total = np.cumsum(counts)
    near = counts @ (total[np.searchsorted(distinct, distinct + reach, "right") - 1] - total)
    if pairs < _BEYOND_ROUNDING * near:
        return None
    return (
        "they repeat more than rounding explains, so remove any duplicated rows, or group the "
        f"values with {phrase('binned')}"
    )


def _one_sided(null: Null, estimate: Estimate, sample: Samples, step: float) -> str | None:
    """Advice, if most of the misfit goes when the values are moved by half a step."""
    free = [null.law.family.names[i] for i in estimate.likelihood.free]
    if "loc" in free or len(sample.low):
        return None
    before = sample.n * np.sum(null.coefficients(null.place(sample, estimate.theta[None])) ** 2)
    if not before > 2 * _HALF_STEP_MATTERS:
        return None
    for sign, way in ((1, "down"), (-1, "up")):
        moved = replace(sample, values=sample.values + sign * step / 2)
        low, high = null.law.support
        if moved.values[0, 0] <= low or moved.values[0, -1] >= high:
            continue
        theta, found = estimate.refit(moved)
        if (
            found[0]
            and sample.n * np.sum(null.coefficients(null.place(moved, theta)) ** 2) < before / 2
        ):
            advice = phrase("rounded_to", step=f"{step:.6g}")
            return (
                f"if they were rounded {way} to steps of {step:.6g}, "
                f"{'add' if sign > 0 else 'subtract'} {step / 2:.6g} and pass {advice}"
            )
    return None


def _scores(law: Law, x: Floats, degree: int) -> Floats:
    return scores_at(law.tails(x)[0], degree)[:, 1:] if len(x) else np.zeros((0, degree))


def _rounding_bias(law: Law, x: Floats, widths: Floats, degree: int) -> Floats:
    """Each value's scores, less their mean over the values that would be rounded to it."""
    nodes = nodes_between(law.tails(x - widths / 2)[0], law.tails(x + widths / 2)[0])
    means = series_of(scores_at(nodes, degree)[..., 1:].transpose(0, 2, 1), [0])[..., 0]
    return _scores(law, x, degree) - means


def _resolution(distinct: Floats, counts: Indices) -> tuple[float | None, Floats, Mask]:
    """The step of a grid that explains the ties, the width each value stands for, and which do."""
    nearest, step = nearest_gaps(distinct), common_step(np.diff(distinct))
    # Tied values that are many steps from their neighbours were not tied by that grid.
    if step and np.average(nearest < 1.5 * step, weights=counts - 1) > 0.5:
        return step, np.full(len(distinct), step), np.ones(len(distinct), dtype=bool)
    return None, nearest, counts > 1


def check_step(null: Null, sample: Samples) -> None:
    """Warn if nearly all `Rounded` values lie on a coarser grid than their step."""
    step, counts = null.recording.step, sample.counts[0]
    if step is None or len(sample.low) < 2:
        return
    steps = np.rint((sample.low - sample.low[counts.argmax()]) / step).astype(np.int64)
    common = commonest(counts * (steps != 0))  # the commonest value lies on every grid
    factor = int(np.gcd.reduce(steps[common]))
    if counts[common].sum() * np.log(factor) > -np.log(_COINCIDENCE):
        coarser, share = f"{factor * step:.6g}", "nearly all" if (steps % factor).any() else "all"
        warn(
            f"data is rounded to steps of {step:g}, but {share} its values lie on a grid of "
            f"{coarser}, so a true model may be rejected for the gaps; "
            f"{'' if share == 'all' else 'round the rest and '}"
            f"pass {phrase('rounded_to', step=coarser)}"
        )


def check_cut_cell(null: Null, sample: Samples) -> None:
    """Warn if the support ends on a rounded value, and that half cell is as full as a whole one."""
    how, counts = null.recording, null.cell_counts(sample)[0]
    for cell, outward, end in zip((0, -1), (-0.5, 0.5), null.law.support, strict=True):
        if how.step is None or np.isinf(end) or end not in getattr(null.law.family, "window", ()):
            continue
        expected = null.n * null.layout.mass[cell]
        on_grid = abs(end - null.parts.label[cell]) < OFF_GRID * how.step
        if on_grid and counts[cell] > expected + 3 * np.sqrt(expected):
            warn(
                f"the model is truncated at {end:g}, which leaves out half of what rounds to "
                f"{end:g}; if values were selected after rounding, truncate it at "
                f"{end + outward * how.step:g}"
            )
