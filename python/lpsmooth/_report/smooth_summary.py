"""A smooth test in words."""

import math

import numpy as np

from .._base.phrases import phrase
from .._base.types import TINY, Floats
from .._base.validation import plural
from .._core.findings import Region
from .._core.verdict import LEVEL_ROUNDING, Verdict
from .._mle.fitted import Fitted
from .._simulate.outcome import Outcome
from .quoted import digits_for, to_error
from .text import Field, Params, number, parameter_text, stretch

_MOST_REGIONS = 12
_RULES = {"bic": "BIC", "aic": "AIC", "adaptive": "the adaptive rule"}
_BORNE_OUT = 0.5  # standard deviations by which the counts must lean a region's way
_NEARLY_ALL = 0.995  # from here two digits would round a share up to 100%


def pvalue_text(outcome: Verdict) -> tuple[str, bool]:
    """The p-value's digits, and whether the truth may be anything below them."""
    if outcome.method == "chi-square":
        return f"{max(outcome.pvalue, TINY):.2g}", outcome.pvalue < TINY
    digits = 2
    while (float(f"{outcome.pvalue:.{digits}g}") <= outcome.alpha) != (
        outcome.pvalue <= outcome.alpha
    ):
        digits += 1  # rounding must not carry it across the level
    return f"{outcome.pvalue:.{digits}g}", outcome.pvalue * (outcome.replicates + 1) < 1.5


def place(x: Floats, region: Region) -> str:
    """A region's extent, with enough digits to tell its ends apart on the grid `x`."""
    size = max((abs(end) for end in (region.low, region.high) if math.isfinite(end)), default=0)
    spread = region.high - region.low
    if not 0 < spread < math.inf:
        spread = float(np.subtract(*np.quantile(x, [0.75, 0.25]))) or size
    digits = 3 + max(int(math.log10(size / spread)), 0) if size and spread else 3
    return stretch(number(region.low, digits), number(region.high, digits))


def band_collapsed(outcome: Outcome) -> bool:
    return outcome.simulation.critical_value == 0


def fitted_and_fixed(analysis: Fitted) -> tuple[Params, Params]:
    items, free = analysis.params.items(), analysis.estimate.likelihood.free
    fitted = {name: value for i, (name, value) in enumerate(items) if i in free}
    return fitted, {name: value for name, value in items if name not in fitted}


def fitted_text(analysis: Fitted, params: Params) -> str:
    """With the digits that so many values bear. Those of a user's own function may need more."""
    if analysis.law.family.calls_user:
        return parameter_text(params)
    return parameter_text(params, digits_for(analysis.n))


def title(outcome: Outcome) -> str:
    null = outcome.analysis.null
    return (
        f"Smooth test of {null.law.family.name} on {plural(null.n, 'value')}"
        f"{null.recording.describe()}"
    )


def unreachable_level(outcome: Verdict) -> str:
    count, unit = outcome.replicates, "draw" if outcome.method == "draws" else "replicate"
    least = math.ceil(1 / outcome.alpha - 1 - LEVEL_ROUNDING) + outcome.n_resamples - count
    remedy = f"raise n_resamples to at least {least:,}"
    if unit == "draw":
        remedy = (
            f"give at least {least:,}, or if the rows are independent, use {phrase('ensemble')}"
        )
    return (
        f"with {plural(count, unit)} p cannot go below {1 / (count + 1):.2g}, so "
        f"alpha = {outcome.alpha:.4g} cannot be reached; {remedy}"
    )


def failed_refits(outcome: Outcome) -> str:
    under_model, simulation = outcome.n_resamples - outcome.replicates, outcome.simulation
    second = simulation.n_failed - under_model, simulation.n_second
    arms = (
        (under_model, outcome.n_resamples, "the model", "the p-value and the band"),
        (*second, "the corrected model", "the standard error"),
    )
    return "; ".join(
        f"{count:,} of {total:,} refits under {law} failed, and were left out of {use}"
        for count, total, law, use in arms
        if count
    )


def failure_doubts(outcome: Outcome) -> tuple[str, ...]:
    if not outcome.simulation.n_failed:
        return ()
    return (
        f"{failed_refits(outcome)}; if that is more than a few percent, fix some parameters of "
        f"{outcome.analysis.name} or choose a simpler family",
    )


def impossible_text(count: int) -> str:
    return f"gives {count:,} of the observations probability 0"


def verdict_line(
    outcome: Verdict, yes: str = "The model does not fit", no: str = "No evidence against the model"
) -> str:
    digits, at_floor = pvalue_text(outcome)
    evidence = f"p is at most {digits}" if at_floor else f"p = {digits}"
    level = f"at the {100 * outcome.alpha:.4g}% level ({evidence})"
    if outcome.rejected is None:
        return f"No verdict ({evidence}): {unreachable_level(outcome)}."
    if outcome.rejected:
        return f"{yes}: rejected {level}."
    return f"{no}: not rejected {level}."


def _verdict(outcome: Outcome) -> Field:
    lines = [verdict_line(outcome)]
    if outcome.rejected is False and not outcome.analysis.selected:
        lines.append(
            "No term was selected: no departure is large enough to be worth a correction. The "
            "statistic is then 0 and p is 1, which does not prove the model right. For a stronger "
            f"test, which also sees outliers, use {phrase('check')}."
        )
    return Field("Verdict", lines, outcome.rejected is not False)


def count_evidence(region: Region) -> float:
    """By how many Poisson standard deviations the counts lean in the region's direction."""
    sign = 1 if region.direction == "excess" else -1
    return sign * (region.observed - region.expected) / math.sqrt(region.expected + 0.25)


def ripple_mark(region: Region) -> str:
    return " (may be a ripple)" if count_evidence(region) < _BORNE_OUT else ""


def _where(outcome: Outcome) -> list[Field]:
    lines = [
        f"{region.direction} {place(outcome.x, region)}: {region.observed:,} observed, "
        f"{region.expected:{',.1f' if region.expected >= 0.1 else '.1g'}} expected"
        + ripple_mark(region)
        for region in outcome.regions[:_MOST_REGIONS]
    ]
    if len(outcome.regions) > _MOST_REGIONS:
        lines.append(f"and {len(outcome.regions) - _MOST_REGIONS} more, listed in .regions")
    if not lines and outcome.rejected:
        lines = ["No single stretch leaves the band: the misfit is spread out."]
        if outcome.analysis.smoothing.selection == "adaptive":
            lines.append(f"To see its shape, draw it with more terms: {phrase('no_selection')}.")
    elif lines and outcome.rejected is False:
        lines.append("The overall test does not confirm this, so take it as a hint.")
    return [Field("Where", lines)] if lines else []


def _notes(outcome: Outcome) -> list[Field]:
    analysis, replicates, notes = outcome.analysis, outcome.replicates, []
    if band_collapsed(outcome):
        notes.append(
            "The band has zero width: when the model is right, under "
            f"{100 * outcome.alpha:.4g}% of samples select any term "
            f"({np.mean(outcome.simulation.null_distribution > 0):.1%} here). So any selected term "
            "is significant, and every departure from 1 counts as a region. For a band that shows "
            "where the evidence lies, use selection='adaptive'."
        )
    if not outcome.level_is_reachable:
        notes.append(
            f"{plural(replicates, 'replicate')} cannot give a band at this level, so it is too "
            "narrow; raise n_resamples."
        )
    if outcome.simulation.n_failed:
        notes.append(f"{failed_refits(outcome)}.")
    if analysis.n_impossible:
        notes.append(
            f"The corrected model {impossible_text(analysis.n_impossible)}, so do not use it as a "
            "distribution; choose a model that is nearer the data."
        )
    if analysis.estimate.runaway:
        notes.append(f"The estimate of {', '.join(analysis.estimate.runaway)} is on a boundary.")
    if outcome.density.min() < 0:
        notes.append("Barton's estimate is negative in places; estimator='gajek' never is.")
    return [Field("Note", [note], True) for note in notes]


def report(
    outcome: Outcome, params: tuple[Params, Params] | None = None
) -> tuple[str, list[Field]]:
    """The title and fields. `params` are the fitted and fixed, if not by SciPy's names."""
    analysis = outcome.analysis
    fitted, fixed = params or fitted_and_fixed(analysis)
    found = [_verdict(outcome), *_where(outcome)]
    if analysis.selected:
        share = (
            f"{100 * analysis.density.distance:.2g}%"
            if analysis.density.distance < _NEARLY_ALL
            else "nearly 100%"
        )
        text = f"The model misplaces about {share} of the probability."
        if outcome.rejected is None:
            text = f"The correction moves {share} of the probability."
        elif not outcome.rejected:
            text = f"The correction moves {share} of the probability, which chance can explain."
        found.append(Field("Distance", [text]))
    found.append(Field("Fitted", [fitted_text(analysis, fitted) or "nothing"]))
    if fixed:
        found.append(Field("Fixed", [parameter_text(fixed)]))
    sizes = {j: to_error(analysis.kept[j - 1], analysis.n**-0.5) for j in analysis.selected}
    terms = ", ".join(f"LP{j} = {size}" for j, size in sizes.items()) or "none"
    how = (
        f"chosen by {_RULES[analysis.smoothing.selection]} from"
        if analysis.smoothing.selection
        else "all of"
    )
    found.append(Field("Terms", [f"{terms} ({how} {analysis.m})"]))
    source = {
        "bootstrap": f"{outcome.replicates:,} bootstrap replicates",
        "asymptotic": f"{outcome.replicates:,} draws from the asymptotic distribution",
        "chi-square": f"the chi-square distribution with {plural(analysis.m, 'degree')} of freedom",
    }[outcome.method]
    found.append(Field("Statistic", [f"{number(analysis.statistic)}, against {source}"]))
    return title(outcome), found + _notes(outcome)
