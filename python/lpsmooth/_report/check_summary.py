"""A check in words. Each sentence rests on a count or a test that it can cite."""

import math

import numpy as np

from .._base.phrases import phrase
from .._base.validation import plural
from .._check.checked import Checked
from .._check.explanation import Explanation
from .._check.findings import Finding
from .._data.samples import Samples
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .advice import advice
from .smooth_summary import failed_refits, fitted_and_fixed, verdict_line
from .text import Field, Params, data_value, listed, number, parameter_text, parameter_texts

Errors = dict[str, float | None]

_NAMED = 3  # extreme values listed with a finding
_FAR = 3  # the ratio of observed to expected from which the values in a tail are named
_NEXT_TO_NONE = 1e-6  # an expected count that is not worth its digits
_TAIL = 0.1  # of the model's probability, at most, for a finding to speak of a tail
_FAR_OFF = 0.25  # a distance at which the correction is more a new model than a repair
_MOVED = 0.25  # of a far quantile's distance from the median: a change that users must know of
_FULL = 12  # digits: an edge is shown so exactly that its count can be checked
_SHAPES = {
    1: ("larger on the whole", "smaller on the whole"),
    2: ("more spread out", "less spread out"),
    3: ("more skewed to the right", "more skewed to the left"),
    4: ("heavier-tailed", "lighter-tailed"),
}


def place(region: Region, pile: float | None = None) -> str:
    """`pile` is the tied value that makes up most of it."""
    if pile is not None:
        return f"around {number(pile, _FULL)}"
    low, high = number(region.low, _FULL), number(region.high, _FULL)
    if low == high:
        return f"at {low}"
    if not region.observed:  # it may stop just short of an observation
        low = "just over " * (float(low) == math.nextafter(region.low, -np.inf)) + low
        high = "just under " * (float(high) == math.nextafter(region.high, np.inf)) + high
    if math.isinf(region.low):
        return f"up to {high}"
    return f"from {low} up" if math.isinf(region.high) else f"from {low} to {high}"


def expected_text(count: float) -> str:
    if count < _NEXT_TO_NONE:
        return "next to none"
    return f"{count:,.1f}" if count >= 1 else f"{count:.2g}"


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


def _extremes(checked: Checked) -> str:
    extremes, alpha, without = checked.extremes, checked.outcome.alpha, checked.pvalue_without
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
        f"{model} would reach that far in under 1 in 10,000 samples."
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


def _departures(checked: Checked, explanation: Explanation) -> list[str]:
    lines = [_extremes(checked)] if checked.extremes else []
    if checked.explained_by_extremes:
        return lines
    if valley := explanation.valley:
        where = place(valley.region)
        lines.append(f"More than one mode: the data thin out {where}, between two peaks.")
    narrow = [
        _narrow(one, explanation.heap(one)) for one in explanation.notable if one is not valley
    ]
    if narrow:
        named = narrow if len(narrow) <= _NAMED else [*narrow[:2], f"{len(narrow) - 2} more"]
        lines.append(f"Narrow feature{'s' * (len(narrow) > 1)}: {listed(named)}.")
    tails = [
        f"too {'many' if one.sign > 0 else 'few'} {'large' if one.at_end[1] else 'small'} values"
        for one in tail_findings(explanation)
        if not (checked.extremes and 0 < one.region.observed <= len(checked.extremes.values))
    ]
    if tails:
        lines.append(f"Tail{'s' * (len(tails) > 1)}: {listed(tails)}.")
    # A bump or an outlier moves the moments too, and is the better account of them.
    if explanation.moments and not (valley or checked.extremes or (narrow and not tails)):
        words = [
            _SHAPES[moment.degree][int(moment.departure < 0)] for moment in explanation.moments
        ]
        lines.append(f"Smooth: the data are {listed(words)} than the model.")
    return lines or [_unnamed(checked)]


def _unnamed(checked: Checked) -> str:
    """For a departure with no plain name: the kind of statistic that saw it best."""
    alone = checked.evidence.alone
    kind = min(alone, key=alone.__getitem__)
    if checked.findings or kind in ("smooth", "ripples"):
        return "Smooth: the data run above the model in some stretches, and below it in others."
    if kind == "scan":
        return "Narrow feature: the counts in short stretches vary more than the model allows."
    return "Tails: the outermost values are not where the model puts them."


def _where(checked: Checked, explanation: Explanation) -> list[str]:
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


def _corrected(checked: Checked, explanation: Explanation) -> Field:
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
        but = ", except at tied values" * bool(explanation.remaining or explanation.piles)
        text = f"The corrected model ({phrase('corrected')}) agrees with the counts{but}."
        return Field("Corrected", [text + _extent(checked)])
    if remaining and not (checked.explained_by_extremes or heaped):
        text += " Another family is the answer."
    return Field("Corrected", [text], True)


def _extent(checked: Checked) -> str:
    """How far the data support a correction that agrees with them."""
    analysis, text = checked.analysis, ""
    how, sketch = analysis.null.recording, analysis.sample.sketch()
    lowest, highest = analysis.law.support
    beyond = [f"below {data_value(sketch[0], sketch)}"] * bool(sketch[0] > lowest)
    beyond += [f"above {data_value(sketch[-1], sketch)}"] * bool(sketch[-1] < highest)
    if how.edges is not None:
        text += " The data cannot show its shape within a bin"
        text += ", and in an open one it extrapolates." if np.isinf(how.edges).any() else "."
    elif beyond:
        text += f" It extrapolates {listed(beyond)}, where no value was measured."
    text += _far_tail(checked)
    if checked.distance > _FAR_OFF and not checked.explained_by_extremes:
        text += " It is so far from the model that another family is the better answer."
    return text


def _far_tail(checked: Checked) -> str:
    """What the correction does to an upper tail without end, if that is much."""
    law, levels = checked.analysis.law, np.array([0.5, 0.999])
    if np.isfinite(law.support[1]) or checked.explained_by_extremes:
        return ""
    (median, before), after = law.quantile(levels), checked.corrected.quantile(levels)[1]
    if not abs(after - before) > _MOVED * (before - median):
        return ""
    digits = 3 + int(np.log10(max(abs(before) / abs(after - before), 1)))
    return f" It moves the 0.999 quantile from {number(before, digits)} to {number(after, digits)}."


def distance_text(share: float) -> str:
    text = f"about {100 * share:.2g}%" if share < 0.99 else "nearly all"
    return f"The model misplaces {text} of the probability."


def fit_fields(fitted: Params, fixed: Params, errors: Errors, verdict: Verdict) -> list[Field]:
    def error(name: str) -> str:
        if (value := errors[name]) is None:
            return "on a boundary: no standard error applies"
        return f"SE {number(value, 2)}"

    texts = zip(parameter_texts(fitted), fitted, strict=True)
    lines = [", ".join(f"{text} ({error(name)})" for text, name in texts) or "nothing"]
    if fitted and verdict.rejected:
        lines.append("Standard errors and intervals assume that the model is right.")
    return [Field("Fitted", lines)] + [Field("Fixed", [parameter_text(fixed)])] * bool(fixed)


def report(
    checked: Checked, params: tuple[Params, Params, Errors] | None = None
) -> tuple[str, list[Field]]:
    """The title and fields. `params` are the fitted, the fixed and the errors, by other names."""
    analysis, outcome, explanation = checked.analysis, checked.outcome, checked.explanation
    fitted, fixed, errors = params or (*fitted_and_fixed(analysis), checked.uncertainty.errors)
    fields = [Field("Verdict", [verdict_line(outcome)], outcome.rejected is not False)]
    if outcome.rejected is False:
        tested = "Its shape, narrow features and tails were all tested."
        if analysis.null.recording.edges is not None:
            tested = "Its share of each bin was tested, but not its shape within one."
        fields[0].lines.append(
            f"{tested} This does not prove it right: a departure may be too small for these data "
            "to show."
        )
    if explanation:
        fields.append(Field("Departure", _departures(checked, explanation)))
        fields.append(Field("Where", _where(checked, explanation)))
        fields.append(Field("Distance", [distance_text(checked.distance)]))
        fields.append(_corrected(checked, explanation))
        if steps := advice(checked, tail_findings(explanation)):
            fields.append(Field("Try", steps))
    fields += fit_fields(fitted, fixed, errors, outcome)
    notes = [f"{failed_refits(outcome)}."] if outcome.simulation.n_failed else []
    if checked.n_omitted:
        notes.append(f"Left out: {plural(checked.n_omitted, 'missing value')}.")
    title = f"Check of {analysis.name} on {plural(analysis.n, 'value')}"
    return title + analysis.null.recording.describe(), fields + [
        Field("Note", [note], True) for note in notes
    ]
