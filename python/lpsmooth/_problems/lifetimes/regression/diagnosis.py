"""The check of censored rows with covariates, in words."""

import numpy as np

from ...._base.phrases import phrase
from ...._base.validation import plural
from ...._core.findings import Region
from ...._data.intervals import count_kinds
from ...._diagnosis.results import Diagnosis, Misfit
from ...._families.life_laws import CURE
from ...._report.text import expected_text, listed, number, share_text, stretch
from ...by_row.diagnosis import quantile_place, sample_note
from .checked import LivesChecked

_TESTED = {
    "smooth": "the shape of each row's distribution",
    "mean": "curves in the effects",
    "spread": "whether the shape changes with the covariates",
    "outliers": "outlying rows",
}


def _counted(checked: LivesChecked, region: Region, place: str) -> str:
    times = checked.state.lives.are_times
    seen = plural(region.observed, "event") if times else f"{region.observed:,}"
    return f"{region.direction} {place}: {seen} observed, {expected_text(region.expected)} expected"


def _where(checked: LivesChecked) -> list[str]:
    lives, lines = checked.state.lives, list[str]()
    if checked.regions:
        lines.append("In quantiles of each row's own distribution:")
        lines += [_counted(checked, one, quantile_place(one)) for one in checked.regions]
    if checked.regions_in_time:
        lines.append("In time:" if lives.are_times else "In the values:")
        for one in checked.regions_in_time:
            low, high = number(one.low, 6), number(one.high, 6)
            tied = checked.rounding and one.low > lives.start  # so which end is included matters
            place = (
                f"above {low}" + f", up to {high}" * (high != "inf") if tied else stretch(low, high)
            )
            lines.append(_counted(checked, one, place))
    if lines and np.any(lives.is_event & ~lives.watched):
        lines.append(
            "A row that is known only to lie in an interval is spread over it by the model."
        )
    return lines


def _scope(checked: LivesChecked) -> list[str]:
    lives, alone = checked.given, checked.verdict.evidence.alone
    tested = listed([text for name, text in _TESTED.items() if name in alone])
    lines = [f"The test covers {tested}."]
    line = f"This does not prove it right. To follow a covariate, use {phrase('along')}."
    if lives.are_times and not lives.is_event.all():
        last = np.where(lives.is_event, lives.ends[1], lives.ends[0]).max()
        line += f" It is untested above {number(last)}, where nobody was still at risk."
    return [*lines, line]


def _notes(checked: LivesChecked) -> tuple[str, ...]:
    lives, notes = checked.given, list(checked.given.notes)
    if (cure := lives.law.args.get(CURE)) is not None:
        low, high = share_text(cure.min()), share_text(cure.max())
        error = checked.errors.get(CURE)
        own = (
            f"{low} (SE {share_text(error)})"
            if error
            else low
            if low == high
            else stretch(low, high)
        )
        late = " That is at time 0, before any late entry." * bool(lives.hazards[2].any())
        notes += [f"The cure fraction is {own}.{late}"] * bool(cure.max() >= 1e-4)
    if checked.rounding:
        word = "times" if lives.are_times else "values"
        notes.append(f"The {word} were read as rounded {checked.rounding}.")
    if checked.verdict.rejected and (count := len(checked.subject.some)) < len(lives):
        notes.append(sample_note(count))
    return tuple(notes)


def diagnose(checked: LivesChecked) -> Diagnosis:
    lives, misfit = checked.given, None
    if checked.verdict.rejected:
        untried = [f"A covariate may be missing; {phrase('along')} can test one."]
        misfit = Misfit(list(checked.departures), _where(checked), untried * bool(lives.channels))
    low, high, entry = lives.ends
    assumed = "censoring and entry depend" if np.any(entry > lives.start) else "censoring depends"
    kinds = count_kinds(np.where(lives.watched, high, low), high, entry > lives.start)
    rows = f"{kinds}. The test assumes that {assumed} only on the covariates."
    return Diagnosis(
        f"Check of {checked.called} on {plural(len(lives), 'row')}", checked.verdict,
        _scope(checked) if checked.verdict.rejected is False else [], misfit, checked.n_parameters,
        rows, _notes(checked), checked.doubts,
    )  # fmt: skip
