"""A check in words. Each sentence rests on a count or a test that it can cite."""

import math

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import OUTLYING, Region
from ..._data.samples import Samples
from ..._diagnosis.results import (
    Correction,
    Departure,
    Diagnosis,
    Kind,
    Misfit,
    shared_sign,
)
from ..._report.text import data_value, expected_text, listed, number, stretch
from .advice import advice
from .checked import SampleChecked
from .explanation import Explanation
from .findings import Finding

_NAMED = 3  # extreme values listed with a finding
_FAR = 3  # the ratio of observed to expected from which the values in a tail are named
_TAIL = 0.1  # of the model's probability, at most, for a finding to speak of a tail
_FAR_OFF = 0.25  # a distance at which the correction is more a new model than a repair
_MOVED = 0.25  # of a far quantile's distance from the median: a change that users must know of
_FULL = 12  # digits: an edge is shown so exactly that its count can be checked
_SHAPES: dict[int, tuple[Kind, str, str]] = {
    1: ("shift", "larger on the whole", "smaller on the whole"),
    2: ("spread", "more spread out", "less spread out"),
    3: ("skew", "more skewed to the right", "more skewed to the left"),
    4: ("tails", "heavier-tailed", "lighter-tailed"),
}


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


def _counted(finding: Finding, explanation: Explanation) -> str:
    region, sample = finding.region, explanation.analysis.sample
    where = place(region, explanation.pile(finding))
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


def _extremes(checked: SampleChecked) -> str:
    extremes, alpha, without = checked.extremes, checked.verdict.alpha, checked.pvalue_without
    assert extremes is not None
    one, sketch = len(extremes.values) == 1, checked.analysis.sample.sketch()
    names = [data_value(x, sketch) for x in extremes.values]
    if (edges := checked.analysis.null.recording.edges) is not None:
        bins = np.searchsorted(edges, extremes.values, side="right").clip(1, len(edges) - 1)
        names = [
            f"one from {data_value(edges[i - 1], sketch)} to {data_value(edges[i], sketch)}"
            for i in map(int, bins)
        ]
    model = "Fitted to the rest, the model" if checked.analysis.estimate.n_free else "The model"
    text = (
        f"Extreme value{'' if one else 's'}: {listed(names)}. "
        f"{model} would reach that far in under 1 in {1 / OUTLYING:,.0f} samples."
    )
    if without is None:
        return text
    outcome = "is still rejected" if without <= alpha else f"is not rejected (p = {without:.2g})"
    return f"{text} Without {'it' if one else 'them'}, the model {outcome}."


def _narrow(finding: Finding, heap: float | None) -> str:
    region = finding.region
    if heap == 0 or region.low == region.high == 0:
        return f"too {'many' if finding.sign > 0 else 'few'} zeros"
    if heap is not None:
        return f"a heap at {number(heap, _FULL)}"
    peak = "a heap" if finding.first == finding.last else "a bump"
    return f"{peak if finding.sign > 0 else 'a dip'} {place(region)}"


def tail_findings(explanation: Explanation) -> list[Finding]:
    most = _TAIL * explanation.analysis.n
    ends = [
        one for one in explanation.findings if any(one.at_end) and one not in explanation.narrow
    ]
    return [one for one in ends if min(one.region.expected, one.region.observed) <= most]


def _departures(checked: SampleChecked, explanation: Explanation) -> list[Departure]:
    found, extremes = [], checked.extremes
    if extremes:
        median = checked.analysis.law.quantile(np.array([0.5]))[0]
        sides = [x - median for x in extremes.values]
        found.append(Departure("outliers", shared_sign(sides), _extremes(checked)))
    if checked.explained_by_extremes:
        return found
    if valley := explanation.valley:
        text = f"More than one mode: the data thin out {place(valley.region)}, between two peaks."
        found.append(Departure("bump", -1, text))
    if narrow := [one for one in explanation.notable if one is not valley]:
        found.append(_narrow_features(narrow, explanation))
    few = len(extremes.values) if extremes else 0
    if tails := [one for one in tail_findings(explanation) if not 0 < one.region.observed <= few]:
        words = [
            f"too {'many' if one.sign > 0 else 'few'} {('small', 'large')[one.at_end[1]]} values"
            for one in tails
        ]
        text = f"Tail{'s' if len(tails) > 1 else ''}: {listed(words)}."
        found.append(Departure("tails", shared_sign([one.sign for one in tails]), text))
    # A bump or an outlier moves the moments too, and is the better account of them.
    if (moments := explanation.moments) and not (valley or extremes or (narrow and not tails)):
        words = [_SHAPES[one.degree][1 + int(one.departure < 0)] for one in moments]
        text = f"Smooth: the data are {listed(words)} than the model."
        found.append(
            Departure(_SHAPES[moments[0].degree][0], int(np.sign(moments[0].departure)), text)
        )
    return found or [Departure("other", 0, _unnamed(checked))]


def _narrow_features(findings: list[Finding], explanation: Explanation) -> Departure:
    heaps = [explanation.heap(one) for one in findings]
    words = list(map(_narrow, findings, heaps))
    named = words if len(words) <= _NAMED else [*words[:2], f"{len(words) - 2} more"]
    text = f"Narrow feature{'s' if len(words) > 1 else ''}: {listed(named)}."
    zeros = heaps[0] == 0 or findings[0].region.low == findings[0].region.high == 0
    kind: Kind = "zeros" if zeros else "bump" if heaps[0] is None else "heaps"
    return Departure(kind, findings[0].sign, text)


def _unnamed(checked: SampleChecked) -> str:
    """For a departure with no plain name: the kind of statistic that saw it best."""
    kind = checked.verdict.evidence.strongest
    if checked.findings or kind in ("smooth", "ripples"):
        return "Smooth: the data run above the model in some stretches, and below it in others."
    if kind == "scan":
        return "Narrow feature: the counts in short stretches vary more than the model allows."
    return "Tails: the outermost values are not where the model puts them."


def _where(checked: SampleChecked, explanation: Explanation) -> list[str]:
    if explanation.findings:
        lines = [_counted(finding, explanation) for finding in explanation.findings]
        inner = not all(any(finding.at_end) for finding in explanation.findings)
        if inner and checked.explained_by_extremes and checked.analysis.estimate.n_free:
            lines.append("Those in the middle arise because the extremes distort the fit.")
        return lines
    if not explanation.hints:
        return ["No single stretch is conclusive by itself."]
    lines = [_counted(hint, explanation) for hint in explanation.hints]
    return ["No single stretch is conclusive by itself. The strongest hints are:", *lines]


def _corrected(checked: SampleChecked, explanation: Explanation) -> Correction:
    continuous = bool(checked.analysis.sample.values.size)  # ties are then no family's fault
    remaining = [
        one for one in explanation.remaining if not continuous or explanation.heap(one) is None
    ]
    heaped = any(one in explanation.notable for one in explanation.piles)
    if not explanation.warp:
        text = "No smooth correction does clearly better, so the corrected model is the model."
    elif remaining:
        worst = max(remaining, key=lambda one: one.gap)
        left = f"{'an' if worst.sign > 0 else 'a'} {worst.region.direction} {place(worst.region)}"
        text = f"No correction is adequate: the best still leaves {left}."
    else:
        but = ", except at tied values" if explanation.remaining or explanation.piles else ""
        text = f"The corrected model ({phrase('corrected')}) agrees with the counts{but}."
        return Correction(text + _extent(checked), True)
    if remaining and not (checked.explained_by_extremes or heaped):
        text += " Another family is the answer."
    return Correction(text, False)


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
    text += _far_tail(checked)
    if checked.distance > _FAR_OFF and not checked.explained_by_extremes:
        text += " It is so far from the model that another family is the better answer."
    return text


def _far_tail(checked: SampleChecked) -> str:
    """What the correction does to an upper tail without end, if that is much."""
    law, levels = checked.analysis.law, np.array([0.5, 0.999])
    if np.isfinite(law.support[1]) or checked.explained_by_extremes:
        return ""
    (median, before), after = law.quantile(levels), checked.corrected.quantile(levels)[1]
    if not abs(after - before) > _MOVED * (before - median):
        return ""
    digits = 3 + int(np.log10(max(abs(before) / abs(after - before), 1)))
    return f" It moves the 0.999 quantile from {number(before, digits)} to {number(after, digits)}."


def diagnose(checked: SampleChecked) -> Diagnosis:
    how, explanation, scope, misfit = checked.analysis.null.recording, checked.explanation, [], None
    if checked.verdict.rejected is False:
        tested = "Its shape, narrow features and tails were all tested."
        if how.edges is not None:
            tested = "Its share of each bin was tested, but not its shape within one."
        scope.append(
            f"{tested} This does not prove it right: a departure may be too small for these data "
            "to show."
        )
    if explanation:
        misfit = Misfit(
            _departures(checked, explanation),
            _where(checked, explanation),
            advice(checked, tail_findings(explanation)),
            checked.distance,
            _corrected(checked, explanation),
        )
    notes = (
        (f"Left out: {plural(checked.n_omitted, 'missing value')}.",) if checked.n_omitted else ()
    )
    return Diagnosis(
        checked.title + how.describe(), checked.verdict, scope, misfit, checked.estimates,
        notes=notes, doubts=checked.doubts,
    )  # fmt: skip
