"""The check of censored rows, in words."""

import math

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import OUTLYING, Region
from ..._data.intervals import describe
from ..._diagnosis.results import (
    Correction,
    Departure,
    Diagnosis,
    Misfit,
    shared_sign,
)
from ..._report.text import expected_text, listed, number, stretch
from .checked import LifetimeChecked
from .survival import survival_of

_NAMED = 3  # extreme rows, or gaps
_DIGITS = 6  # of a time, besides those that it shares with others
_ROWS_IN_GAP = 3  # at risk: a gap between two survival curves that fewer would close says little
_OUTER = 0.25  # of the expected events, for a finding to speak of an end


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


def _extremes(checked: LifetimeChecked) -> list[str]:
    data, (soon, long) = checked.data, checked.extremes
    if not (count := len(soon) + len(long)):
        return []

    def told(row: int, side: int) -> str:
        low, high = _time(checked, data.low[row]), _time(checked, data.high[row])
        value = (
            high if data.low[row] == data.high[row] else (f"at most {high}", f"over {low}")[side]
        )
        return f"row {data._labels[row]} ({value})" if data._labels else value

    named = [told(row, side) for side in (1, 0) for row in (soon, long)[side][:_NAMED]][:_NAMED]
    named += [f"{count - _NAMED:,} more"] if count > _NAMED else []
    return [
        f"Extreme value{'s' if count > 1 else ''}: {listed(named)}. The model would put a "
        f"row that far out in under 1 in {1 / OUTLYING:,.0f} samples."
    ]


def _ends(checked: LifetimeChecked) -> dict[int, str]:
    """The direction of a finding at the lower end, 0, and at the upper, 1."""
    stretches, record = checked.stretches, checked.record
    ends = record.edges[stretches.cuts[[0, -1]]].clip(*stretches.support)
    most = _OUTER * record.is_event.sum()
    return {
        side: region.direction
        for region in checked.regions
        for side in (0, 1)
        if (region.low, region.high)[side] == ends[side]
        and min(region.observed, region.expected) <= most
    }


def _largest_gap(checked: LifetimeChecked) -> list[str]:
    """Between the two survival curves, at a time that the data bracket."""
    curve = survival_of(checked)
    gaps = np.abs(curve.data - curve.model) * curve.settled
    gaps *= gaps * np.maximum(curve.at_risk, 1) > _ROWS_IN_GAP * np.maximum(curve.data, curve.model)
    if not gaps.max(initial=0.0) > 0:
        return []
    i = int(gaps.argmax())
    digits = int(np.clip(-np.log10(100 * gaps[i]) + 1.5, 0, 8))
    data, model = (f"{100 * share[i]:.{digits}f}%" for share in (curve.data, curve.model))
    among = f"of those that reach {_time(checked, curve.start)}, " if curve.conditional else ""
    verb = "that lasts beyond" if are_times(checked) else "above"
    return [
        f"A wide gap: {among}the share {verb} {_time(checked, curve.x[i])} is {data} by "
        f"{curve.name}, and {model} by the model."
    ]


def _departures(checked: LifetimeChecked) -> list[Departure]:
    words = (
        ("early events", "late events") if are_times(checked) else ("small values", "large values")
    )
    signs = {side: 1 if way == "excess" else -1 for side, way in sorted(_ends(checked).items())}
    soon, long = checked.extremes
    side = shared_sign([-1] * len(soon) + [1] * len(long))
    found = [Departure("outliers", side, text) for text in _extremes(checked)]
    if signs:
        ends = [f"too {'many' if sign > 0 else 'few'} {words[end]}" for end, sign in signs.items()]
        text = f"Tail{'s' if len(ends) > 1 else ''}: {listed(ends)}."
        found.append(Departure("tails", shared_sign(list(signs.values())), text))
    gaps = [Departure("other", 0, text) for text in _largest_gap(checked)]
    return (found or [Departure("other", 0, _unnamed(checked))]) + gaps


def _unnamed(checked: LifetimeChecked) -> str:
    """For a departure with no plain name: the kind of statistic that saw it best."""
    strongest = checked.verdict.evidence.strongest
    if strongest == "scan":
        return "Narrow feature: some short stretches are off by more than chance allows."
    if strongest in ("tails", "outliers"):
        return "Tails: the outermost rows are not where the model puts them."
    if len({region.direction for region in checked.regions}) > 1:
        return "Smooth: the data run above the model in some stretches, and below it in others."
    return "Smooth: the strongest evidence is of a broad departure."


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
        text = f"The corrected model ({phrase('corrected')}) agrees with the counts."
    text += f" It extrapolates {unseen}." if (unseen := _unseen(checked)) else ""
    return Correction(text, not checked.remaining)


def _advice(checked: LifetimeChecked) -> list[str]:
    ends, (soon, long), steps = _ends(checked), checked.extremes, []
    if 0 < len(soon) + len(long) <= _NAMED:
        steps.append("Check the extreme rows for errors.")
    steps.append(f"Compare other families with {phrase('check_all')}.")
    if are_times(checked) and ends.get(0) == "excess":
        steps.append(f"If early events are a group of their own, see {phrase('mixture')}.")
    if are_times(checked) and ends.get(1) == "deficit" and not checked.record.is_event.all():
        steps.append(
            "Try a heavier upper tail, or ask whether some rows will never have the event."
        )
    return steps


def diagnose(checked: LifetimeChecked) -> Diagnosis:
    record, scope, misfit = checked.record, [], None
    if checked.verdict.rejected is False:
        line = "This does not prove it right: a departure may be too small for these data to show."
        whole = record.is_complete and not record.is_left_censored
        unseen = "" if whole else _unseen(checked)
        scope.append(f"{line} Its shape is untested {unseen}." if unseen else line)
    if checked.verdict.rejected:
        found = _departures(checked), _where(checked), _advice(checked)
        misfit = Misfit(*found, checked.distance, _corrected(checked))
    assumed = "censoring does" if checked.data.entry is None else "censoring and entry do"
    rows = (
        f"{describe(checked.data, checked.analysis.law.support[0])}. The test assumes that "
        f"{assumed} not depend on the values."
    )
    omitted = f"Left out: {plural(checked.n_omitted, 'row')} with a missing value."
    return Diagnosis(
        checked.title, checked.verdict, scope, misfit, checked.estimates, rows,
        (omitted,) if checked.n_omitted else (), checked.doubts,
    )  # fmt: skip
