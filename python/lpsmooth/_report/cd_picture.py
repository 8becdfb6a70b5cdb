"""What a CD-plot shows."""

from itertools import pairwise

import numpy as np

from .._base.types import TINY, Floats, Indices, just_below
from .._core.verdict import Verdict
from .._lp.null import Layout, Null
from .._numerics.rounding import roundest
from .._simulate.outcome import Outcome
from .families import called
from .pictures import CdPicture, Mark
from .smooth_summary import band_collapsed, count_evidence, place, pvalue_text, ripple_mark
from .text import number

_MOST_DOTS = 40
_VISIBLE = 0.002  # of the axis: a narrower cell is under a pixel or two
_MARGIN = 0.003  # of the axis, at each end, where narrow cells are all there is
_DOT_WIDTH = 0.004  # of the axis: the least that a dot or a strip needs
_MOST_LABELLED = 60  # cells or edges; beyond, ticks are round numbers
# Quantiles, between each two of which one tick is sought.
_TICK_LEVELS = np.array([0.002, *np.arange(1, 20) / 20, 0.998])
_IN_FULL = 1e4  # from here a label shows every digit


def cd_picture(outcome: Outcome, label: str | None = None) -> CdPicture:
    u, entry = trace(outcome.analysis.null.layout)
    se = outcome.simulation.se * bool(outcome.analysis.selected)
    return CdPicture(
        u,
        outcome.density[entry],
        outcome.lower[entry],
        outcome.upper[entry],
        se[entry],
        *dots(outcome),
        vertical_range(outcome, se),
        data_ticks(outcome.analysis.null),
        marked_regions(outcome),
        label if label and label != outcome.analysis.name else called(outcome.analysis.law.family),
        verdict(outcome),
        band_label(outcome),
    )


def trace(layout: Layout) -> tuple[Floats, Indices]:
    """Horizontal positions, and the grid entry to draw at each: a cell's twice, to make a step."""
    part, position = layout.grid
    cell = ~layout.exact[part]
    entry = np.repeat(np.arange(len(part)), 1 + cell)
    within = position[entry]
    within[np.flatnonzero(np.diff(entry) == 0)] = 0.0
    return layout.u_at(part[entry], within), entry


def vertical_range(outcome: Outcome, se: Floats) -> tuple[float, float]:
    """Set by what is wide enough to see: a band can be huge over cells of no width."""
    layout = outcome.analysis.null.layout
    part = layout.grid[0]
    visible = np.where(layout.exact[part], True, layout.mass[part] > _VISIBLE)
    visible |= (outcome.u > _MARGIN) & (outcome.u < 1 - _MARGIN)
    low = np.minimum(outcome.density - se, outcome.lower)[visible].min()
    high = np.maximum(outcome.density + se, outcome.upper)[visible].max()
    low = max(low, min(outcome.density[visible].min(), 0.0))
    margin = 0.08 * (high - low) or 0.1
    return low - 1.8 * margin, high + margin


def dots(outcome: Outcome) -> tuple[Floats, Floats]:
    """A marker in the middle of each visible cell, unless there would be too many."""
    layout = outcome.analysis.null.layout
    part = layout.grid[0]
    marked = ~layout.exact[part] & (layout.mass[part] > _DOT_WIDTH)
    marked &= marked.sum() <= _MOST_DOTS
    return (outcome.u - layout.mass[part] / 2)[marked], outcome.density[marked]


def data_ticks(null: Null) -> list[tuple[float, str]]:
    """Where round values in data units fall in u, and their labels."""
    law, edges = null.law, null.recording.edges
    if edges is not None and len(edges) < _MOST_LABELLED:
        x = edges[np.isfinite(edges)]
    elif law.family.discrete and len(null.parts) < _MOST_LABELLED:
        x = null.parts.label[np.lexsort((-null.layout.mass, null.parts.label != 0))]  # 0 is first
    else:
        marks = law.quantile(_TICK_LEVELS).clip(-1 / TINY, 1 / TINY)  # a runaway fit's overflow
        found = [roundest(a, b, law.family.discrete) for a, b in pairwise(marks)]
        x = np.array([*law.family.atoms, *(value for _, value in sorted(found, reverse=True))])
        x = x if not law.family.discrete else np.where(law.pdf(x) > 0, x, marks[10])
    u = law.tails(x if null.recording.closed == "right and first" else just_below(x))[0]
    if edges is None:  # a point's label goes in the middle of its step; an edge, at the start
        u = (u + law.tails(x)[0]) / 2
    labels = (number(value, 12 if abs(value) > _IN_FULL else 6) for value in x)
    return list(zip(u.tolist(), labels, strict=True))


def marked_regions(outcome: Outcome) -> list[Mark]:
    marks = []
    pairs = zip(outcome.regions, outcome.spans, strict=True)
    for region, (start, stop) in sorted(pairs, key=lambda pair: -count_evidence(pair[0])):
        middle, text = (start + stop) / 2, place(outcome.x, region)
        label, doubtful = (
            text if text.endswith(" up") else text.removeprefix("from "),
            ripple_mark(region),
        )
        ends = min(start, middle - _DOT_WIDTH), max(stop, middle + _DOT_WIDTH)  # wide enough to see
        marks.append(
            Mark(
                *ends, region.direction, label + (" (ripple?)" if doubtful else ""), bool(doubtful)
            )
        )
    return marks


def verdict(outcome: Verdict) -> str:
    digits, at_floor = pvalue_text(outcome)
    word = {True: "rejected", False: "not rejected", None: "no verdict"}[outcome.rejected]
    return f"{word}, p {'≤' if at_floor else '='} {digits}"


def band_label(outcome: Outcome) -> str:
    level = f"{100 * (1 - outcome.alpha):.6g}% band"
    if band_collapsed(outcome):
        return f"{level}: zero width, so any\nselected term is significant"
    return f"{level} if the model is right"
