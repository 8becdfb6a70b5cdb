"""What to try next, for each trouble of a regression."""

import numpy as np

from ..._base.phrases import phrase
from ..._families.by_row import ZERO_PROB
from .along import Trend
from .troubles import Troubles

_WIDE = 20  # times its median: a positive response that reaches so far belongs on a log scale
_OVERDISPERSED = {
    "poisson": "Use a negative binomial in place of the Poisson: it allows more spread.",
    "binom": "Fit a beta-binomial, or add the covariate or grouping that makes trials alike.",
    "nbinom": "Estimate the negative binomial's dispersion, or raise it.",
    "norm": "Estimate the scale, or raise it: the stated errors are too small.",
}
_UNDERDISPERSED = {
    "poisson": "Fit a family that allows less spread, such as a generalised Poisson or a binomial.",
    "nbinom": "Estimate the negative binomial's dispersion, or lower it.",
    "norm": "Estimate the scale, or lower it: the stated errors are too large.",
}


def advice(troubles: Troubles) -> list[str]:
    checked, steps = troubles.checked, []
    rows, changes = checked.rows, troubles.changes
    alone = troubles.few_outliers and not (changes or troubles.spread)
    if alone:
        steps.append("Check the outlying rows for errors, and fit again without them.")
    if not checked.n_fitted:
        wider = {1: ["Widen the predictions."], -1: ["Narrow the predictions."], 0: []}
        biased = troubles.bias or "mean" in changes
        return steps + (
            ["Recalibrate the predictions' centres."] if biased else wider[troubles.spread]
        )
    if "mean" in changes:  # a wrong mean also passes for a wrong spread, so it comes first
        steps.append(
            "Try another link, or add a missing square or interaction; "
            f"{phrase('along')} can show which covariate needs one."
        )
    if troubles.spread:
        known = _OVERDISPERSED if troubles.spread > 0 else _UNDERDISPERSED
        other = f"Choose a family that allows {'more' if troubles.spread > 0 else 'less'} spread."
        steps.append(known.get(rows.kind, other))
        if troubles.spread > 0 and rows.kind == "poisson":
            inflated = (
                "Try it with and without the zeros' own model. "
                if ZERO_PROB in rows.law.args
                else ""
            )
            steps[-1] += f" {inflated}A forgotten exposure or covariate has the same effect."
    if troubles.zeros and ZERO_PROB in rows.law.args:
        steps += [] if troubles.spread else ["Let the extra zeros depend on other covariates."]
    elif troubles.zeros > 0:
        later = "If the zeros remain, try" if troubles.spread > 0 else "Try"
        steps.append(f"{later} a zero-inflated or hurdle model.")
    elif troubles.zeros < 0 and not troubles.spread:
        none = not troubles.zero_counts[0]
        steps.append(
            "Use a zero-truncated model, if a 0 cannot occur." if none else "Try a hurdle model."
        )
    uneven = "spread" in changes and not troubles.spread
    wide = rows.y.max() > _WIDE * np.median(rows.y)
    loggable = rows.kind == "norm" and rows.y.min() > 0 and troubles.skew >= 0
    if loggable and (troubles.skew or uneven or wide):
        steps.append("Model the logarithm of the response, or fit a gamma with a log link.")
    elif uneven:
        steps.append(
            "Let the spread vary: use weights, or a family with another variance function."
        )
    elif troubles.tails > 0 and rows.kind == "norm":
        steps.append("Use a family with heavier tails, such as Student's t.")
    elif troubles.skew or troubles.tails:
        steps.append(
            "Try another family" + ("." if rows.law.discrete else ", or transform the response.")
        )
    if len(troubles.outliers) and not alone:
        which = "If rows then still stand out, check them" if steps else "Check the outlying rows"
        steps.append(f"{which} for errors.")
    return steps


def trend_advice(trend: Trend) -> list[str]:
    name, steps = trend.covariate.name, []
    if "mean" in trend.changes and trend.covariate.levels is not None:
        steps.append(f"Add {name} to the model as a factor.")
    elif "mean" in trend.changes and len(np.unique(trend.covariate.values)) == 2:
        steps.append(f"Add {name} to the model.")
    elif "mean" in trend.changes:
        steps.append(f"Add {name} to the model or, if it is there, its square or a spline in it.")
    if "spread" in trend.changes:
        curve = "a curve in it or " if not steps and trend.covariate.levels is None else ""
        first = "If that leaves the spread uneven, let it" if steps else "Let the spread"
        steps.append(f"{first} depend on {name}, or look for {curve}an interaction with it.")
    return steps
