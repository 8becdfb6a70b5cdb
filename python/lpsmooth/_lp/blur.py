"""Exact values as the short stretches that they stand for.

Real measurements have a last digit. Taken as points, equal values would be infinitely sharp bumps,
and a 0 under an exponential would be infinitely far in the tail. So `check` spreads a tied value
over the stretch that would be recorded as it.
"""

import numpy as np

from .._base.types import Floats
from .._mle.fitted import Fitted
from .._numerics.rounding import common_step, nearest_gaps
from .analysis import Analysis
from .slots import Slots


def stretches(analysis: Fitted) -> tuple[Floats, Floats, Floats]:
    """The distinct exact values, how often each occurs, and half the width that it stands for."""
    values = analysis.sample.values[0]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf))
    distinct, counts = values[starts], np.diff(starts, append=len(values)).astype(float)
    on_end = np.isin(distinct, analysis.law.support)
    blurred = (counts > 1) | on_end
    # Where the density is 0, only rounding could put a value, and that would tie others too.
    if on_end.any() and not (counts[~on_end] > 1).any():
        blurred[on_end] = analysis.law.logpdf(distinct[on_end]) > -np.inf
    if len(distinct) < 2 or not blurred.any():
        return distinct, counts, np.zeros(len(distinct))
    gaps, nearest = np.diff(distinct), nearest_gaps(distinct)
    # An isolated pile must not be spread as far as the gap around it.
    typical = np.median(nearest[blurred]) if blurred.sum() > 2 else np.median(gaps)
    local = np.minimum(nearest, np.maximum(typical, _around(gaps)))
    step = common_step(gaps) or 0.0
    if step and np.average(nearest[blurred] < 1.5 * step, weights=counts[blurred]) > 0.5:
        local = np.zeros(len(distinct))  # the grid explains the ties
    return distinct, counts, np.minimum(np.maximum(step, local * blurred), nearest) / 2


def _around(gaps: Floats) -> Floats:
    """For each value, the smaller of the gaps next but one to it."""
    padded = np.pad(gaps, 2, constant_values=np.inf)
    return np.nan_to_num(np.minimum(padded[:-3], padded[3:]), posinf=0.0)


def blurred_counts(analysis: Analysis, slots: Slots) -> Floats:
    """The data's count in each slot."""
    null, layout = analysis.null, analysis.null.layout
    counts = np.bincount(slots.last, null.cell_counts(analysis.sample)[0]).astype(float)
    distinct, often, half = stretches(analysis)
    part = null.parts.holding(distinct)
    for k in layout.pieces:
        x, own, reach = distinct[part == k], often[part == k], half[part == k]
        if not len(x):
            continue
        ends = [x - reach, x + reach] if reach.any() else [x]
        u = [null.cdf(end[None], null.law.theta[None])[0] for end in ends]
        positions = (np.column_stack([u[0], u[-1]]).ravel() - layout.below[k]) / layout.mass[k]
        positions = np.fmax.accumulate(np.clip(positions, 0.0, 1.0))
        reached = np.repeat(np.append(0.0, np.cumsum(own)), 2)[1:-1]
        edges = slots.upper[slots.first[k] : slots.last[k]]
        before = np.interp(np.nextafter(edges, 0), positions, reached, left=0.0, right=own.sum())
        counts[slots.first[k] : slots.last[k] + 1] = np.diff(before, prepend=0.0, append=own.sum())
    return counts
