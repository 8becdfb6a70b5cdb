"""A result in words. The text and HTML forms come from one list of fields."""

import html
import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._regions import Region
from ._validate import plural

if TYPE_CHECKING:
    from ._result import SmoothTestResult

Params = dict[str, float]

_MOST_REGIONS = 12
_RULES = {"bic": "BIC", "aic": "AIC", "adaptive": "the adaptive rule"}
CELL_STYLE = "text-align:left;vertical-align:top"
TROUBLE_STYLE = ";font-weight:bold;color:#b34700"


@dataclass(frozen=True)
class Field:
    label: str
    lines: list[str]
    trouble: bool = False


def number(value: float, digits: int = 4) -> str:
    """Whole numbers in full, others to so many digits."""
    if abs(value) < 1e15 and (value == int(value) or abs(value) >= 10**digits):
        return f"{value:.0f}" if value else "0"
    return f"{value:.{digits}g}"


def pvalue_text(result: "SmoothTestResult") -> tuple[str, bool]:
    """The p-value's digits, and whether the truth may be anything below them."""
    if result._method == "chi-square":
        return f"{max(result.pvalue, 1e-300):.2g}", result.pvalue < 1e-300
    digits = 2
    while (float(f"{result.pvalue:.{digits}g}") <= result.alpha) != (result.pvalue <= result.alpha):
        digits += 1  # rounding must not carry it across the level
    return f"{result.pvalue:.{digits}g}", result.pvalue * (len(result.null_distribution) + 1) < 1.5


def place(result: "SmoothTestResult", region: Region) -> str:
    """A region's extent, with enough digits to tell its ends apart."""
    size = max((abs(end) for end in (region.low, region.high) if math.isfinite(end)), default=0)
    spread = region.high - region.low
    if not 0 < spread < math.inf:
        spread = float(np.subtract(*np.quantile(result.x, [0.75, 0.25]))) or size
    digits = 3 + max(int(math.log10(size / spread)), 0) if size and spread else 3
    low, high = number(region.low, digits), number(region.high, digits)
    if region.low == region.high:
        return f"at {low}"
    if math.isinf(region.low):
        return f"up to {high}"
    return f"from {low} up" if math.isinf(region.high) else f"from {low} to {high}"


def band_collapsed(result: "SmoothTestResult") -> bool:
    return result.critical_value == 0


def parameter_text(params: Params) -> str:
    spread = params.get("scale", params.get("sd", 0.0))
    offset = abs(params.get("loc", params.get("mean", 0.0))) / spread if spread > 0 else 0.0
    extra = int(math.log10(offset)) if offset > 1 else 0  # a location needs the scale's digits
    return ", ".join(
        f"{name} = {number(value, 5 + extra * (name in ('loc', 'mean')))}"
        for name, value in params.items()
    )


def fitted_and_fixed(result: "SmoothTestResult") -> tuple[Params, Params]:
    items, free = result.fit.params.items(), result.fit._estimate.likelihood.free
    fitted = {name: value for i, (name, value) in enumerate(items) if i in free}
    return fitted, {name: value for name, value in items if name not in fitted}


def title(result: "SmoothTestResult") -> str:
    null = result.fit._null
    return (
        f"Smooth test of {null.law.family.name} on {plural(null.n, 'value')}"
        f"{null.recording.describe()}"
    )


def _level_is_reachable(result: "SmoothTestResult") -> bool:
    return result.alpha * (len(result.null_distribution) + 1) >= 1 - 1e-9


def rejected(result: "SmoothTestResult") -> bool | None:
    """None if the replicates are too few for any p-value to reach the level."""
    if result._method != "chi-square" and not _level_is_reachable(result):
        return None
    return result.pvalue <= result.alpha


def unreachable_level(result: "SmoothTestResult") -> str:
    count = len(result.null_distribution)
    return (
        f"with {plural(count, 'replicate')} p cannot go below {1 / (count + 1):.2g}, so "
        f"alpha = {result.alpha:.4g} cannot be reached; raise n_resamples to at least "
        f"{math.ceil(1 / result.alpha - 1 - 1e-9) + result._n_resamples - count:,}"
    )


def failed_refits(result: "SmoothTestResult") -> str:
    total = result._n_resamples
    under_model = total - len(result.null_distribution)
    arms = (
        (under_model, "the model", "the p-value and the band"),
        (result.n_failed - under_model, "the corrected model", "the standard error"),
    )
    return "; ".join(
        f"{count:,} of {total:,} refits under {law} failed, and were left out of {use}"
        for count, law, use in arms
        if count
    )


def impossible_text(count: int) -> str:
    return f"gives {count:,} of the observations probability 0"


def _verdict(result: "SmoothTestResult") -> Field:
    digits, at_floor = pvalue_text(result)
    evidence = f"p is at most {digits}" if at_floor else f"p = {digits}"
    level = f"at the {100 * result.alpha:.4g}% level ({evidence})"
    if rejected(result) is None:
        return Field("Verdict", [f"No verdict ({evidence}): {unreachable_level(result)}."], True)
    if rejected(result):
        return Field("Verdict", [f"The model does not fit: rejected {level}."], True)
    lines = [f"No evidence against the model: not rejected {level}."]
    if not result.fit.selected:
        lines.append(
            "No term was selected: no departure is large enough to be worth a correction. The "
            "statistic is then 0 and p is 1, which does not prove the model right."
        )
    return Field("Verdict", lines)


def count_evidence(region: Region) -> float:
    """By how many Poisson standard deviations the counts lean in the region's direction."""
    sign = 1 if region.direction == "excess" else -1
    return sign * (region.observed - region.expected) / math.sqrt(region.expected + 0.25)


def ripple_mark(region: Region) -> str:
    return " (may be a ripple)" if count_evidence(region) < 0.5 else ""


def _where(result: "SmoothTestResult") -> list[Field]:
    lines = [
        f"{region.direction} {place(result, region)}: {region.observed:,} observed, "
        f"{region.expected:{',.1f' if region.expected >= 0.1 else '.1g'}} expected"
        + ripple_mark(region)
        for region in result.regions[:_MOST_REGIONS]
    ]
    if len(result.regions) > _MOST_REGIONS:
        lines.append(f"and {len(result.regions) - _MOST_REGIONS} more, listed in .regions")
    if not lines and rejected(result):
        lines = ["No single stretch leaves the band: the misfit is spread out."]
        if result.fit._selection == "adaptive":
            lines.append("To see its shape, draw it with more terms: selection=None.")
    elif lines and rejected(result) is False:
        lines.append("The overall test does not confirm this, so take it as a hint.")
    return [Field("Where", lines)] if lines else []


def _notes(result: "SmoothTestResult") -> list[Field]:
    fit, replicates, notes = result.fit, len(result.null_distribution), []
    if band_collapsed(result):
        notes.append(
            f"The band has zero width: when the model is right, under {100 * result.alpha:.4g}% of "
            f"samples select any term ({np.mean(result.null_distribution > 0):.1%} here). So any "
            "selected term is significant, and every departure from 1 counts as a region. For a "
            "band that shows where the evidence lies, use selection='adaptive'."
        )
    if not _level_is_reachable(result):
        notes.append(
            f"{plural(replicates, 'replicate')} cannot give a band at this level, so it is too "
            "narrow; raise n_resamples."
        )
    if result.n_failed:
        notes.append(f"{failed_refits(result)}.")
    if fit._n_impossible:
        notes.append(
            f"The corrected model {impossible_text(fit._n_impossible)}, so do not use it as a "
            "distribution; choose a model that is nearer the data."
        )
    if fit._estimate.runaway:
        notes.append(f"The estimate of {', '.join(fit._estimate.runaway)} is on a boundary.")
    if result.density.min() < 0:
        notes.append("Barton's estimate is negative in places; estimator='gajek' never is.")
    return [Field("Note", [note], True) for note in notes]


def fields(result: "SmoothTestResult", params: tuple[Params, Params] | None = None) -> list[Field]:
    """`params` are the fitted and fixed parameters, if they go by other names than SciPy's."""
    fit, (fitted, fixed) = result.fit, params or fitted_and_fixed(result)
    found = [_verdict(result), *_where(result)]
    if fit.selected:
        share = f"{100 * result.distance:.2g}%" if result.distance < 0.995 else "nearly 100%"
        text = f"The model misplaces about {share} of the probability."
        if rejected(result) is None:
            text = f"The correction moves {share} of the probability."
        elif not rejected(result):
            text = f"The correction moves {share} of the probability, which chance can explain."
        found.append(Field("Distance", [text]))
    found.append(Field("Fitted", [parameter_text(fitted) or "nothing"]))
    if fixed:
        found.append(Field("Fixed", [parameter_text(fixed)]))
    terms = ", ".join(f"LP{j} = {fit.coefficients[j - 1]:.4g}" for j in fit.selected) or "none"
    how = f"chosen by {_RULES[fit._selection]} from" if fit._selection else "all of"
    found.append(Field("Terms", [f"{terms} ({how} {fit.m})"]))
    source = {
        "bootstrap": f"{len(result.null_distribution):,} bootstrap replicates",
        "asymptotic": f"{len(result.null_distribution):,} draws from the asymptotic law",
        "chi-square": f"the chi-square law with {plural(fit.m, 'degree')} of freedom",
    }[result._method]
    found.append(Field("Statistic", [f"{number(result.statistic)}, against {source}"]))
    return found + _notes(result)


def as_text(
    result: "SmoothTestResult", params: tuple[Params, Params] | None = None, advice: str = ""
) -> str:
    rows = [title(result)]
    for field in fields(result, params) + [Field("Note", [advice])] * bool(advice):
        lines = [part for line in field.lines for part in textwrap.wrap(line, 84)]
        rows += [f"  {field.label if i == 0 else '':<11}{line}" for i, line in enumerate(lines)]
    return "\n".join(rows)


def as_html(result: "SmoothTestResult") -> str:
    rows = "".join(
        f'<tr><th style="{CELL_STYLE}">{field.label}</th>'
        f'<td style="{CELL_STYLE}{TROUBLE_STYLE if field.trouble else ""}">'
        f"{'<br>'.join(map(html.escape, field.lines))}</td></tr>"
        for field in fields(result)
    )
    return html_table(title(result), rows)


def html_table(caption: str, rows: str) -> str:
    # The classes keep notebooks from typesetting text between dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="{CELL_STYLE};caption-side:top;font-weight:bold">{html.escape(caption)}'
        f"</caption>{rows}</table>"
    )
