"""A check in words. Each sentence rests on a count or a test that it can cite."""

import math

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import Region
from ..._data.samples import Samples
from ..._diagnosis.results import Correction, Diagnosis, Misfit
from ..._report.text import data_value, expected_text, listed, number, stretch
from .checked import SampleChecked
from .findings import Finding, find

_NAMED = 3  # extreme values listed with a finding
_FAR = 3  # the ratio of observed to expected from which the values in a tail are named
_MOVED = 0.25  # of a far quantile's distance from the median: a change that users must know of
_FULL = 12  # digits: an edge is shown so exactly that its count can be checked


def place(region: Region, pile: float | None = None) -> str:
    """`pile` is the tied value that makes up most of it."""
    if pile is not None:
        return f"around {number(pile, _FULL)}"
    low, high = number(region.low, _FULL), number(region.high, _FULL)
    if not region.observed and low != high:  # it may stop just short of an observation
        below, above = math.nextafter(region.low, -np.inf), math.nextafter(region.high, np.inf)
        low = f"just over {low}" if float(low) == below > -np.inf else low
        high = f"just under {high}" if float(high) == above < np.inf else high
    return stretch(low, high)


def _outermost(sample: Samples, side: int, count: int) -> list[float]:
    """Up to so many values from one end inwards; none if they were only counted in a range."""
    point = sample.is_point
    own = slice(-count, None) if side else slice(count)
    often = np.minimum(sample.counts[0], count).astype(np.intp)
    values = np.append(sample.values[0, own], np.repeat(sample.high[own], often[own]))
    known = np.append(np.ones(len(sample.values[0, own]), bool), np.repeat(point[own], often[own]))
    order = np.argsort(-values if side else values, kind="stable")[:count]
    return values[order].tolist() if known[order].all() else []


def _counted(finding: Finding, checked: SampleChecked) -> str:
    region, sample = finding.region, checked.analysis.sample
    where = place(region, checked.pile(finding))
    text = (
        f"{region.direction} {where}: {region.observed:,} observed, "
        f"{expected_text(region.expected)} expected"
    )
    side, far = int(finding.at_end[1]), region.observed > _FAR * region.expected
    few, unbounded = region.observed <= _NAMED, math.isinf((region.low, region.high)[side])
    if not (far and finding.at_end[side] and (few or unbounded)) or region.low == region.high:
        return text
    values = _outermost(sample, side, min(region.observed, _NAMED))
    names = listed([data_value(x, sample.sketch()) for x in dict.fromkeys(values)])
    return f"{text} ({'' if few else 'the outermost: '}{names})" if values else text


def _where(checked: SampleChecked) -> list[str]:
    lines = [_counted(finding, checked) for finding in checked.findings or checked.hints]
    if checked.heaps and checked.heaps.is_rounding:
        lead = "With each heap counted among the values around it:"
        return [lead, *lines] if checked.findings else []
    if not checked.findings:
        hints = " The strongest hints are:" if lines else ""
        return [f"No single stretch is conclusive by itself.{hints}", *lines]
    inner = not all(any(finding.at_end) for finding in checked.findings)
    if inner and checked.kinds == ["outliers"] and checked.n_parameters:
        lines.append("These are against the model as fitted with the outliers, which distort it.")
    return lines


def _corrected(checked: SampleChecked) -> Correction:
    if not checked.warp:
        text = "No smooth correction does clearly better, so the corrected model is the model."
        return Correction(text, False)
    heaps, remaining = checked.heaps, find(checked.groups, checked.corrected, checked.verdict.alpha)
    smoothed = heaps and (heaps.is_rounding or not checked.analysis.law.family.discrete)
    if heaps and smoothed and not heaps.is_rounding:
        x = heaps.values
        remaining = [f for f in remaining if not np.any((f.region.low <= x) & (x <= f.region.high))]
    if remaining:
        worst = max(remaining, key=lambda one: one.gap)
        left = f"{'an' if worst.sign > 0 else 'a'} {worst.region.direction} {place(worst.region)}"
        return Correction(f"No correction is adequate: the best still leaves {left}.", False)
    but = ", except for the heaps" if smoothed else ""
    text = f"The data do not differ clearly from the corrected model ({phrase('corrected')}){but}."
    return Correction(text + _extent(checked), True)


def _extent(checked: SampleChecked) -> str:
    """How far the data support a correction that agrees with them."""
    analysis, text = checked.analysis, ""
    how, sketch = analysis.null.recording, analysis.sample.sketch()
    lowest, highest = analysis.law.support
    beyond = [f"below {data_value(sketch[0], sketch)}"] if sketch[0] > lowest else []
    beyond += [f"above {data_value(sketch[-1], sketch)}"] if sketch[-1] < highest else []
    if how.edges is not None:
        text += " The data cannot show its shape within a bin"
        text += ", and in an open one it extrapolates." if np.isinf(how.edges).any() else "."
    elif beyond:
        text += f" It extrapolates {listed(beyond)}, where no value was measured."
    return text + _far_tail(checked)


def _far_tail(checked: SampleChecked) -> str:
    """What the correction does to an upper tail without end, if that is much."""
    law, levels = checked.analysis.law, np.array([0.5, 0.999])
    if np.isfinite(law.support[1]) or checked.kinds == ["outliers"]:
        return ""
    (median, before), after = law.quantile(levels), checked.corrected.quantile(levels)[1]
    if not abs(after - before) > _MOVED * (before - median):
        return ""
    digits = 3 + int(np.log10(max(abs(before) / abs(after - before), 1)))
    return f" It moves the 0.999 quantile from {number(before, digits)} to {number(after, digits)}."


def _threshold(checked: SampleChecked) -> tuple[str, ...]:
    """A generalised Pareto is densest at its start, so the data must begin there too."""
    first, law = next(iter(checked.regions), None), checked.analysis.law
    empty = first and not first.observed and first.low <= law.support[0]
    if not (empty and law.family.is_for_excesses and not law.family.is_truncated):
        return ()
    return (
        f"The model starts at {number(law.support[0])}, well below the data. If these are peaks "
        f"over a threshold, that alone may explain the misfit; check {phrase('threshold')}.",
    )


def diagnose(checked: SampleChecked) -> Diagnosis:
    how, scope, misfit = checked.analysis.null.recording, [], None
    if checked.verdict.rejected is False:
        tested = "Its shape, narrow features and tails were all tested."
        if how.edges is not None:
            tested = "Its share of each bin was tested, but not its shape within one."
        scope.append(
            f"{tested} This does not prove it right: a departure may be too small for these data "
            "to show."
        )
    if checked.verdict.rejected:
        misfit = Misfit(
            list(checked.departures), _where(checked), checked.possibilities, _corrected(checked)
        )
    omitted = checked.gaps.count
    notes = (f"Left out: {plural(omitted, 'missing value')}.",) if omitted else ()
    return Diagnosis(
        checked.title + how.describe(), checked.verdict, scope, misfit, checked.estimates,
        notes=notes + _threshold(checked), doubts=checked.doubts,
    )  # fmt: skip
