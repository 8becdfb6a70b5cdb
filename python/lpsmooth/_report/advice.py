"""What to try next, given the kind of departure. Families go by their names in English."""

from .._base.phrases import phrase
from .._check.checked import Checked
from .._check.findings import Finding

_HEAPS = 2  # narrow excesses at single values, from which recording is the likely cause


def advice(checked: Checked, only_extremes: bool, tails: list[Finding]) -> list[str]:
    explanation, analysis = checked.explanation, checked.analysis
    assert explanation is not None
    steps = []
    if checked.extremes:
        steps.append(
            "Check the extreme values for errors. If they are real, a heavier tail is needed."
        )
    if only_extremes:
        return steps
    if explanation.surroundings.valley(explanation.findings):
        return [*steps, "Look for two groups in the data, and fit each by itself."]
    family, signs = analysis.law.family, {one.degree: one.departure for one in explanation.moments}
    piles = [one.region for one in explanation.narrow if one.sign > 0]
    if sum(region.low == region.high for region in piles) >= _HEAPS:
        steps.append(f"If values were rounded to those heaps, group them with {phrase('binned')}.")
    elif piles and piles[0].low == piles[0].high and piles[0].low not in family.atoms:
        steps.append(f"Add a point mass: {phrase('atom_at', at=f'{piles[0].low:.12g}')}.")
    elif piles:
        steps.append("Look for a second source of the values in the bump.")
    if steps and not tails:
        return steps
    if not analysis.estimate.n_free and (1 in signs or 2 in signs):
        return [*steps, "Let the model's parameters be fitted, if they need not have these values."]
    heavy = [any(one.at_end[side] and one.sign > 0 for one in tails) for side in (0, 1)]
    wider = signs.get(2, 0)
    if family.kernel in ("poisson", "zip", "binom") and wider > 0:
        steps.append(
            f"Try a {'beta-binomial' if family.kernel == 'binom' else 'negative binomial'}, which allows more spread."
        )
    elif family.kernel == "poisson" and wider < 0:
        steps.append("Try a binomial, which has less spread.")
    elif family.kernel == "norm" and signs.get(3, 0) > 0 and analysis.sample.sketch()[0] > 0:
        steps.append("Try a skewed family, such as the gamma or the lognormal.")
    elif family.kernel in ("norm", "logistic") and (
        all(heavy) or (signs.get(4, 0) > 0 and 3 not in signs)
    ):
        steps.append("Try Student's t, which has heavier tails.")
    elif heavy[1] and not checked.extremes:
        steps.append("Try a family with a heavier upper tail.")
    return steps
