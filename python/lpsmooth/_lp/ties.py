"""Warnings for values that were recorded more coarsely than the test has been told."""

import numpy as np

from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import Floats, Indices, Mask
from .._base.validation import plural
from .._data.forms import OFF_GRID
from .._data.samples import Samples
from .._families.base import Law
from .._numerics.quadrature import nodes_between, scores_at, series_of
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
_LONGEST_GAP = 100  # in steps: beyond, the least gap's error would hide whether a gap is whole


def check_ties(null: Null, sample: Samples) -> None:
    """Warn if equal values under a continuous model are enough to move the test."""
    values = sample.values[0]
    repeats = np.count_nonzero(values[1:] == values[:-1])
    if repeats < max(2, _FEW_TIES * len(values)):
        return
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() < _NEGLIGIBLE_JUMP * np.sqrt(len(values)):
        return
    law, degree = null.law, max(null.layout.m, _DEGREES)
    beside = np.maximum(np.append(1, counts[:-1]), np.append(counts[1:], 1))
    piled = counts >= _PILE_HEIGHT * beside
    shift = (counts - beside)[piled] @ _scores(law, distinct[piled], degree)
    if shift @ shift / sample.n > _PILE_MATTERS:
        at = f"{distinct[piled][counts[piled].argmax()]:.12g}"
        remedy = (
            f"{counts[piled].max():,} are exactly {at}: use {phrase('atom_at', at=at)}, or "
            f"{phrase('censored')} if that is a limit of measurement"
        )
    elif len(distinct) == 1:
        return
    else:
        step, widths, chosen = _resolution(distinct, counts)
        shift = counts[chosen] @ _rounding_bias(law, distinct[chosen], widths[chosen], degree)
        if not shift @ shift / sample.n > _ROUNDING_MATTERS:
            return
        remedy = f"they lie on no even grid, so group them with {phrase('binned')}"
        if step:
            steps = f"{step:.6g}"
            remedy = (
                f"if they were rounded to steps of {steps}, pass {phrase('rounded_to', step=steps)}"
            )
    warn(
        f"data has {plural(repeats, 'tie')} among {len(values):,} values, which a continuous "
        f"model cannot produce, and enough that it may be rejected for that alone; {remedy}"
    )


def _scores(law: Law, x: Floats, degree: int) -> Floats:
    return scores_at(law.tails(x)[0], degree)[:, 1:] if len(x) else np.zeros((0, degree))


def _rounding_bias(law: Law, x: Floats, widths: Floats, degree: int) -> Floats:
    """Each value's scores, less their mean over the values that would be rounded to it."""
    nodes = nodes_between(law.tails(x - widths / 2)[0], law.tails(x + widths / 2)[0])
    means = series_of(scores_at(nodes, degree)[..., 1:].transpose(0, 2, 1), [0])[..., 0]
    return _scores(law, x, degree) - means


def _resolution(distinct: Floats, counts: Indices) -> tuple[float | None, Floats, Mask]:
    """The step of a grid that explains the ties, the width each value stands for, and which do."""
    gaps = np.diff(distinct)
    nearest = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    step = _common_step(gaps)
    # Tied values that are many steps from their neighbours were not tied by that grid.
    if step and np.average(nearest < 1.5 * step, weights=counts - 1) > 0.5:
        return step, np.full(len(distinct), step), np.ones(len(distinct), dtype=bool)
    return None, nearest, counts > 1


def _common_step(gaps: Floats) -> float | None:
    multiples = gaps[gaps < _LONGEST_GAP * gaps.min()] / gaps.min()
    if np.abs(multiples - np.rint(multiples)).max() > OFF_GRID:
        return None
    return float(gaps.min() * multiples.sum() / np.rint(multiples).sum())


def check_step(null: Null, sample: Samples) -> None:
    """Warn if `Rounded` values all lie on a coarser grid than their step."""
    step = null.recording.step
    if step is None or len(sample.low) < 2:
        return
    factor = int(np.gcd.reduce(np.rint(np.diff(sample.low) / step).astype(np.int64)))
    if (sample.n - sample.counts.max()) * np.log(factor) > -np.log(_COINCIDENCE):
        coarser = f"{factor * step:.6g}"
        warn(
            f"data is rounded to steps of {step:g}, but all its values lie {coarser} apart, so a "
            f"true model may be rejected for the gaps; pass {phrase('rounded_to', step=coarser)}"
        )
