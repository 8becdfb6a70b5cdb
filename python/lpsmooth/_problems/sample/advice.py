"""What to try next, given the kind of departure. Families go by their names in English."""

from ..._base.phrases import phrase
from ..._report.text import data_value
from .checked import SampleChecked
from .explanation import Explanation
from .findings import Finding

_HEAPS = 2  # narrow excesses at single values, from which recording is the likely cause
_GAPING = 0.25  # of the probability: an empty tail so large is no mere skewness
_MORE_SPREAD = {
    "poisson": "negative binomial",
    "zip": "zero-inflated negative binomial",
    "binom": "beta-binomial",
}


def advice(checked: SampleChecked, tails: list[Finding]) -> list[str]:
    explanation = checked.explanation
    assert explanation is not None
    steps = []
    if checked.extremes:
        steps.append(
            "Check the extreme values for errors. If they are real, a heavier tail is needed."
        )
    if checked.explained_by_extremes:
        return steps
    if explanation.valley:
        return [
            *steps,
            f"Look for separate groups, and fit each by itself or all by {phrase('mixture')}.",
        ]
    # A cut-off distorts the fit, and can make ordinary values look extreme.
    narrow, cut_off = _for_narrow_features(explanation), _for_thresholds(explanation)
    steps = narrow + cut_off + steps if cut_off else steps + narrow
    if tails or not steps:
        steps += _for_shape(explanation, tails, checked.extremes is not None)
    return steps


def _for_narrow_features(explanation: Explanation) -> list[str]:
    atoms = explanation.analysis.law.family.atoms
    piles = [one for one in explanation.notable if one.sign > 0]
    piles += [one for one in explanation.hints if one.sign > 0 and one.region.high == 0]
    heaps = [explanation.heap(one) for one in piles]
    if sum(x is not None or f.first == f.last for x, f in zip(heaps, piles, strict=True)) >= _HEAPS:
        return [f"If values were rounded to those heaps, group them with {phrase('binned')}."]
    if not piles or heaps[0] in atoms:
        return []
    if heaps[0] is not None:
        analysis, step = explanation.analysis, phrase("atom_at", at=f"{heaps[0]:.12g}")
        outermost = heaps[0] != 0 and heaps[0] in analysis.sample.sketch()[[0, -1]]
        limit = f" If it is a limit of measurement, use {phrase('censored')} instead."
        return [f"Add a point mass: {step}." + limit * bool(outermost)]
    return [f"Look for a second source of the values in the bump, and see {phrase('mixture')}."]


def _for_thresholds(explanation: Explanation) -> list[str]:
    """An empty tail, right next to an excess, is what a cut-off leaves."""
    findings, sketch = explanation.findings, explanation.analysis.sample.sketch()
    for side, word, pair in ((0, "below", findings[:2]), (1, "above", findings[:-3:-1])):
        if len(pair) == 2 and pair[0].at_end[side] and pair[0].region.observed == 0:
            size, analysis = len(explanation.groups.counts), explanation.analysis
            outermost = pair[1].last == size - 1 if side else pair[1].first == 0
            gaping = analysis.estimate.n_free and pair[0].region.expected > _GAPING * analysis.n
            if (outermost or gaping) and pair[1].sign > 0:
                if not side and analysis.law.family.kernel == "genpareto":
                    return ["If these are peaks over a threshold, fix loc at the threshold."]
                return [
                    f"If values {word} {data_value(sketch[-side], sketch)} could not be recorded, "
                    "truncate the model there with its support argument."
                ]
    return []


def _for_shape(explanation: Explanation, tails: list[Finding], has_extremes: bool) -> list[str]:
    analysis, signs = (
        explanation.analysis,
        {one.degree: one.departure for one in explanation.moments},
    )
    kernel, wider = analysis.law.family.kernel, signs.get(2, 0)
    heavy = [any(one.at_end[side] and one.sign > 0 for one in tails) for side in (0, 1)]
    if not analysis.estimate.n_free and (1 in signs or 2 in signs):
        return ["Let the model's parameters be fitted, if they need not have these values."]
    if kernel in _MORE_SPREAD and wider > 0:
        return [f"Try a {_MORE_SPREAD[kernel]}, which allows more spread."]
    if kernel == "poisson" and wider < 0:
        return ["Try a binomial, which has less spread."]
    if kernel == "norm" and signs.get(3, 0) > 0 and analysis.sample.sketch()[0] > 0:
        return ["Try a skewed family, such as the gamma or the lognormal."]
    if kernel in ("norm", "logistic") and (all(heavy) or (signs.get(4, 0) > 0 and 3 not in signs)):
        return ["Try Student's t, which has heavier tails."]
    upper = [one for one in tails if one.at_end[1] and not has_extremes]
    return [
        f"Try a family with a {'heavier' if f.sign > 0 else 'lighter'} upper tail." for f in upper
    ]
