"""What a CD-plot shows, as numbers and text. Python and R both draw from this."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .._summary import (
    band_collapsed,
    count_evidence,
    number,
    place,
    pvalue_text,
    rejected,
    ripple_mark,
)
from .._types import Floats, Indices, just_below

if TYPE_CHECKING:
    from .._result import SmoothTestResult

_MOST_DOTS = 40


@dataclass(frozen=True)
class Mark:
    """A region's strip along the bottom, with its ends in u."""

    start: float
    stop: float
    direction: str
    label: str
    doubtful: bool  # the counts do not bear it out


@dataclass(frozen=True)
class CdPicture:
    """The arrays from `u` to `se` are aligned. `se` is 0 if no term was selected."""

    u: Floats
    density: Floats
    lower: Floats
    upper: Floats
    se: Floats
    dot_u: Floats
    dot_density: Floats
    ylim: tuple[float, float]
    ticks: list[tuple[float, str]]  # in data units: u and label, the most wanted first
    marks: list[Mark]  # the clearest first, to get room for their labels
    name: str
    verdict: str
    band_label: str

    @property
    def floor(self) -> float:
        """Nothing is drawn below this: only Barton's estimate goes under 0."""
        return min(float(self.density.min()), 0.0)

    def spaced_ticks(self, width: Callable[[str], float]) -> list[tuple[float, str]]:
        """Those that have room, given each label's width as a share of the axis."""
        kept: list[tuple[float, str]] = []
        for at, label in self.ticks:
            if all(abs(at - u) > (width(label + "00") + width(text)) / 2 for u, text in kept):
                kept.append((at, label))
        return kept


def cd_picture(result: "SmoothTestResult", label: str | None = None) -> CdPicture:
    u, entry = trace(result)
    se = result.se * bool(result.fit.selected)
    return CdPicture(
        u,
        result.density[entry],
        result.lower[entry],
        result.upper[entry],
        se[entry],
        *dots(result),
        vertical_range(result, se),
        data_ticks(result),
        marked_regions(result),
        result.fit._null.law.family.name if label is None else label,
        verdict(result),
        band_label(result),
    )


def trace(result: "SmoothTestResult") -> tuple[Floats, Indices]:
    """Horizontal positions, and the grid entry to draw at each: a cell's twice, to make a step."""
    layout = result.fit._null.layout
    part, position = layout.grid
    cell = ~layout.exact[part]
    entry = np.repeat(np.arange(len(part)), 1 + cell)
    within = position[entry]
    within[np.flatnonzero(np.diff(entry) == 0)] = 0.0
    return layout.u_at(part[entry], within), entry


def vertical_range(result: "SmoothTestResult", se: Floats) -> tuple[float, float]:
    """Set by what is wide enough to see: a band can be huge over cells of no width."""
    layout = result.fit._null.layout
    part = layout.grid[0]
    visible = np.where(layout.exact[part], True, layout.mass[part] > 0.002)
    visible |= (result.u > 0.003) & (result.u < 0.997)
    low = np.minimum(result.density - se, result.lower)[visible].min()
    high = np.maximum(result.density + se, result.upper)[visible].max()
    low = max(low, min(result.density[visible].min(), 0.0))
    margin = 0.08 * (high - low) or 0.1
    return low - 1.8 * margin, high + margin


def dots(result: "SmoothTestResult") -> tuple[Floats, Floats]:
    """A marker in the middle of each visible cell, unless there would be too many."""
    layout = result.fit._null.layout
    part = layout.grid[0]
    marked = ~layout.exact[part] & (layout.mass[part] > 0.004)
    marked &= marked.sum() <= _MOST_DOTS
    return (result.u - layout.mass[part] / 2)[marked], result.density[marked]


def _roundest(low: float, high: float, whole: bool) -> tuple[float, float]:
    """The coarsest step with a multiple in [low, high], and that multiple."""
    if low <= 0 <= high:
        return np.inf, 0.0
    top = int(np.log10(max(abs(low), abs(high))) // 1)
    for power in range(top, max(top - 14, -1 if whole else -400), -1):
        for step in (5 * 10.0**power, 10.0**power):
            if (value := step * np.rint((low + high) / 2 / step)) >= low and value <= high:
                return step, float(f"{value:.14g}")
    return 0.0, low


def data_ticks(result: "SmoothTestResult") -> list[tuple[float, str]]:
    """Where round values in data units fall in u, and their labels."""
    null = result.fit._null
    law, edges = null.law, null.recording.edges
    if edges is not None and len(edges) < 60:
        x = edges[np.isfinite(edges)]
    elif law.family.discrete and len(result.x) < 60:
        x = null.parts.label[np.argsort(-null.layout.mass, kind="stable")]
    else:
        marks = law.quantile(np.array([0.002, *np.arange(1, 20) / 20, 0.998]))
        found = [_roundest(a, b, law.family.discrete) for a, b in pairwise(marks)]
        x = np.array([*law.family.atoms, *(value for _, value in sorted(found, reverse=True))])
        x = x if not law.family.discrete else np.where(law.pdf(x) > 0, x, marks[10])
    u = law.tails(x if null.recording.closed == "right and first" else just_below(x))[0]
    if edges is None:  # a point's label goes in the middle of its step; an edge, at the start
        u = (u + law.tails(x)[0]) / 2
    labels = (number(value, 12 if abs(value) > 1e4 else 6) for value in x)
    return list(zip(u.tolist(), labels, strict=True))


def marked_regions(result: "SmoothTestResult") -> list[Mark]:
    marks = []
    pairs = zip(result.regions, result._region_spans, strict=True)
    for region, (start, stop) in sorted(pairs, key=lambda pair: -count_evidence(pair[0])):
        middle, text = (start + stop) / 2, place(result, region)
        label, doubtful = (
            text if text.endswith(" up") else text.removeprefix("from "),
            ripple_mark(region),
        )
        ends = min(start, middle - 0.004), max(stop, middle + 0.004)  # wide enough to see
        marks.append(
            Mark(*ends, region.direction, label + " (ripple?)" * bool(doubtful), bool(doubtful))
        )
    return marks


def verdict(result: "SmoothTestResult") -> str:
    digits, at_floor = pvalue_text(result)
    word = {True: "rejected", False: "not rejected", None: "no verdict"}[rejected(result)]
    return f"{word}, p {'≤' if at_floor else '='} {digits}"


def band_label(result: "SmoothTestResult") -> str:
    level = f"{100 * (1 - result.alpha):.6g}% band"
    if band_collapsed(result):
        return f"{level}: zero width, so any selected term is significant"
    return f"{level} if the model is right"
