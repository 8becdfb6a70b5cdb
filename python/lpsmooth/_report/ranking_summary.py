"""Several checks of the same data, in words and as a table."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from .._base.phrases import phrase
from .._core.findings import Region
from .._core.verdict import Verdict
from .._diagnosis.candidates import Shortlist
from .._diagnosis.ranking import Ranking
from .comparison_table import Row
from .smooth_summary import pvalue_text, unreachable_level
from .text import Field, listed, number, stretch

HEADINGS = "model", "verdict", "p-value", "AIC", "behind", "parameters"
NUMERIC = 2, 3, 4  # the columns that are aligned on the right

_FAR = 0.999  # the quantile by which the tails of the leading models are compared
_APART = 0.25  # of its distance from the median: a difference that users must know of
_DIGITS, _FULL = 6, 12  # of a step; of a finding's ends, so that its count can be checked
_REASON = 150  # letters of a reason that are printed


def where(findings: Sequence[Region]) -> str:
    places = (stretch(number(one.low, _FULL), number(one.high, _FULL)) for one in findings)
    return "; ".join(f"{one.direction} {at}" for one, at in zip(findings, places, strict=True))


def verdict_word(ranking: Ranking, label: str) -> str:
    if label in ranking.fitting:
        return "fits" if label in ranking.leading else "fits less well"
    return "rejected" if ranking.entries[label].verdict.rejected else "no verdict"


def rows(ranking: Ranking, fitted: Mapping[str, str]) -> list[Row]:
    found: list[Row] = []
    least = min((one.aic for one in ranking.entries.values()), default=0.0)
    for label, one in ranking.entries.items():
        digits, at_floor = pvalue_text(one.verdict)
        numbers = f"{'<= ' if at_floor else ''}{digits}", f"{one.aic:.1f}", f"{one.aic - least:.1f}"
        found.append((label, verdict_word(ranking, label), *numbers, fitted[label] or "as given"))
    return found


def _level(verdict: Verdict) -> str:
    return f"the {100 * verdict.alpha:.6g}% level"


def _verdict(ranking: Ranking) -> list[str]:
    if not ranking.entries:
        return ["No model could be tested."]
    (first, top), leading = next(iter(ranking.entries.items())), ranking.leading
    if undecided := [e.verdict for e in ranking.entries.values() if e.verdict.rejected is None]:
        return [f"There is no verdict: {unreachable_level(undecided[0])}."]
    if not leading:
        return [
            f"None fits: every model that was tested is rejected at {_level(top.verdict)}. "
            f"{first} has the lowest AIC, and {phrase('row_of', label=first)} says where it fails."
        ]
    lines = [f"{leading[0]} fits: it is not rejected at {_level(top.verdict)}."]
    if len(leading) > 1:
        lines = [
            f"{listed(leading)} fit, and these data cannot tell them apart: none is rejected at "
            f"{_level(top.verdict)}, and their AICs are within {np.ceil(ranking.margin):.0f} of "
            "each other."
        ]
    if behind := [label for label in ranking.fitting if label not in leading]:
        verb, own = ("is", "its AIC is") if len(behind) == 1 else ("are", "their AICs are")
        lines.append(f"{listed(behind)} {verb} not rejected either, but {own} clearly worse.")
    if first not in leading:
        lines.append(
            f"{first} has a lower AIC, yet is rejected. Either that is chance, or the models that "
            "pass are wrong too, in a way that their tests missed."
        )
    return lines


def _tails(ranking: Ranking) -> list[str]:
    laws = {label: law for label in ranking.leading if (law := ranking.entries[label].law)}
    if len(laws) < 2:
        return []
    far = {label: law.quantile(np.array([_FAR]))[0] for label, law in laws.items()}
    low, high = min(far, key=far.__getitem__), max(far, key=far.__getitem__)
    gap, median = far[high] - far[low], laws[low].quantile(np.array([0.5]))[0]
    if not max(_APART * (far[low] - median), laws[low].family.discrete) < gap < np.inf:
        return []
    digits = 3 + int(np.log10(max(abs(far[low]) / gap, 1)))
    return [
        f"They disagree far out: the {_FAR} quantile is {number(far[low], digits)} by {low}, and "
        f"{number(far[high], digits)} by {high}."
    ]


def _chosen(chosen: Shortlist) -> str:
    text = f"The families were chosen for {chosen.kind}."
    if chosen.widened:
        text += (
            " As none of the usual ones fits, wider families and mixtures were fitted too, and "
            "listed if they lower AIC. A p-value after such a search is optimistic."
        )
    if chosen.rounded is None:
        return text
    step = number(chosen.rounded.step, _DIGITS)
    if all(one.rounded for one in chosen.candidates):
        return (
            f"{text} The values lie on a grid of {step}, and were taken as rounded to that, so the "
            "AICs differ from those of exact values."
        )
    return f"{text} For the continuous ones, the values were taken as rounded to steps of {step}."


def fields(
    ranking: Ranking, errors: Mapping[str, str], chosen: Shortlist | None, cause: str
) -> tuple[list[Field], list[Field]]:
    """Those that go above the table, and those that go below it."""
    above = [Field("Verdict", _verdict(ranking) + _tails(ranking), not ranking.fitting)]
    if cause:
        above.append(Field("Departure", [f"From {next(iter(ranking.entries))}. {cause}"]))
    alike: dict[str, list[str]] = {}
    for label, reason in errors.items():
        alike.setdefault(reason, []).append(label)
    reasons = [
        f"{listed(labels)}: {textwrap.shorten(reason, _REASON) if chosen else reason}"
        for reason, labels in alike.items()
    ]
    below = [Field("Not tested", reasons, chosen is None)] if reasons else []
    return above, below + ([Field("Models", [_chosen(chosen)])] if chosen else [])
