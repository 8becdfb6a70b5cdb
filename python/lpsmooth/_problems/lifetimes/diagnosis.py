"""The check of censored rows, in words."""

import math

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import Region
from ..._data.intervals import describe
from ..._diagnosis.results import Correction, Diagnosis, Misfit
from ..._report.text import expected_text, listed, number, stretch
from .checked import LifetimeChecked

_NAMED = 3  # gaps
_DIGITS = 6  # of a time, besides those that it shares with others


def _time(checked: LifetimeChecked, x: float, width: float = math.inf) -> str:
    """With the digits that it shares with the other times, or within `width`, and _DIGITS more."""
    edges = checked.record.edges[[checked.record.first, checked.record.last]]
    width = min(width, edges[1] - edges[0]) if math.isfinite(x) else 0.0
    shared = int(math.log10(max(abs(x) / width, 1))) if width > 0 else 0
    return number(x, min(_DIGITS + shared, 17))


def place(checked: LifetimeChecked, region: Region) -> str:
    low, high = (_time(checked, x, region.high - region.low) for x in (region.low, region.high))
    low = ("just over " if region.low in checked.data.low[checked.record.exact] else "") + low
    return stretch(low, high)


def are_times(checked: LifetimeChecked) -> bool:
    """False for what look like measurements with detection limits."""
    record, data = checked.record, checked.data
    if record.exact.any() and np.isinf(data.low).sum() > np.isinf(data.high).sum():
        return False
    measured = record.exact | (record.low == 0)
    return not (record.is_complete and measured.all() and record.is_left_censored)


def _counted(checked: LifetimeChecked, region: Region) -> str:
    seen = plural(region.observed, "event") if are_times(checked) else f"{region.observed:,}"
    due = expected_text(region.expected)
    return f"{region.direction} {place(checked, region)}: {seen} observed, {due} expected"


def _where(checked: LifetimeChecked) -> list[str]:
    lines = [_counted(checked, region) for region in checked.regions or checked.hints]
    if not checked.regions:
        hints = " The strongest hints are:" if lines else ""
        lines.insert(0, f"No single stretch is conclusive by itself.{hints}")
    if (checked.regions or checked.hints) and checked.data._is_interval.any():
        lines.append("A row counts only if its whole interval lies in the stretch.")
    return lines


def _unseen(checked: LifetimeChecked) -> str:
    """Where there is nothing to test a model by, as a clause."""
    record, (lowest, highest), beyond = checked.record, checked.analysis.law.support, []
    if record.edges[0] > lowest:
        beyond.append(f"below {_time(checked, record.edges[0])}, before any row entered")
    elif np.any((record.low == 0) & record.is_event & checked.data._is_interval):
        first = _time(checked, record.edges[record.first])
        beyond.append(f"below {first}, where nothing was measured")
    if len(gaps := record.edges[checked.stretches.gaps]):
        named = [f"from {_time(checked, a)} to {_time(checked, b)}" for a, b in gaps[:_NAMED]]
        named += [f"in {plural(len(gaps) - _NAMED, 'more gap')}"] if len(gaps) > _NAMED else []
        beyond.append(f"{listed(named)}, where nobody was at risk")
    if (last := record.edges[record.last]) < highest:
        ended = np.isfinite(checked.data.high[~record.is_event]).any()  # with the model's support
        followed = are_times(checked) and not (record.is_complete or ended)
        why = "nobody was still at risk" if followed else "no value was measured"
        beyond.append(f"above {_time(checked, last)}, where {why}")
    return ", and ".join(beyond)


def _corrected(checked: LifetimeChecked) -> Correction:
    if not checked.warp:
        text = "No smooth correction does clearly better, so the corrected model is the model."
        return Correction(text, False)
    if checked.remaining:
        worst = max(checked.remaining, key=lambda one: abs(one.observed - one.expected))
        left = (
            f"{'an excess' if worst.direction == 'excess' else 'a deficit'} {place(checked, worst)}"
        )
        text = f"No correction is adequate: the best still leaves {left}."
    else:
        text = f"The data do not differ clearly from the corrected model ({phrase('corrected')})."
    text += f" It extrapolates {unseen}." if (unseen := _unseen(checked)) else ""
    return Correction(text, not checked.remaining)


def diagnose(checked: LifetimeChecked) -> Diagnosis:
    record, scope, misfit = checked.record, [], None
    if checked.verdict.rejected is False:
        line = "This does not prove it right: a departure may be too small for these data to show."
        whole = record.is_complete and not record.is_left_censored
        unseen = "" if whole else _unseen(checked)
        scope.append(f"{line} Its shape is untested {unseen}." if unseen else line)
    if checked.verdict.rejected:
        untried = checked.possibilities
        misfit = Misfit(list(checked.departures), _where(checked), untried, _corrected(checked))
    assumed = "censoring does" if checked.data.entry is None else "censoring and entry do"
    rows = (
        f"{describe(checked.data, checked.analysis.law.support[0])}. The test assumes that "
        f"{assumed} not depend on the values."
    )
    return Diagnosis(
        checked.title, checked.verdict, scope, misfit, checked.estimates, rows,
        checked.gaps.notes, checked.doubts,
    )  # fmt: skip
