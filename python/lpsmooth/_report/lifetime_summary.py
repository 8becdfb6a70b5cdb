"""The check of censored rows, in words."""

import math

import numpy as np

from .._base.phrases import phrase
from .._base.validation import plural
from .._data.intervals import describe
from .._lifetimes.checked import EXTREME, LifetimeChecked
from .._lifetimes.survival import survival_of
from .._simulate.regions import Region
from .check_summary import Errors, distance_text, expected_text, fit_fields
from .smooth_summary import fitted_and_fixed, verdict_line
from .text import Field, Params, listed, number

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
    low = "just over " * (region.low in checked.data.low[checked.record.exact]) + low
    if math.isinf(region.low):
        return f"up to {high}"
    return f"from {low} up" if math.isinf(region.high) else f"from {low} to {high}"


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
    lines = [_counted(checked, region) for region in checked.findings or checked.hints]
    if not checked.findings:
        hints = " The strongest hints are:" * bool(lines)
        lines.insert(0, f"No single stretch is conclusive by itself.{hints}")
    if (checked.findings or checked.hints) and checked.data._is_interval.any():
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
    named += [f"{count - _NAMED:,} more"] * (count > _NAMED)
    return [
        f"Extreme value{'s' * (count > 1)}: {listed(named)}. The model would put a row that far "
        f"out in under 1 in {1 / EXTREME:,.0f} samples."
    ]


def _ends(checked: LifetimeChecked) -> dict[int, str]:
    """The direction of a finding at the lower end, 0, and at the upper, 1."""
    stretches, record = checked.stretches, checked.record
    ends = record.edges[stretches.cuts[[0, -1]]].clip(*stretches.support)
    most = _OUTER * record.is_event.sum()
    return {
        side: region.direction
        for region in checked.findings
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
    among = f"of those that reach {_time(checked, curve.start)}, " * curve.conditional
    verb = "that lasts beyond" if are_times(checked) else "above"
    return [
        f"A wide gap: {among}the share {verb} {_time(checked, curve.x[i])} is {data} by "
        f"{curve.name}, and {model} by the model."
    ]


def _departures(checked: LifetimeChecked) -> list[str]:
    words = (
        ("early events", "late events") if are_times(checked) else ("small values", "large values")
    )
    ends = [
        f"too {'many' if direction == 'excess' else 'few'} {words[side]}"
        for side, direction in sorted(_ends(checked).items())
    ]
    lines = _extremes(checked) + [f"Tail{'s' * (len(ends) > 1)}: {listed(ends)}."] * bool(ends)
    if not lines:
        alone, smooth = checked.evidence.alone, "the strongest evidence is of a broad departure"
        if len({region.direction for region in checked.findings}) > 1:
            smooth = "the data run above the model in some stretches, and below it in others"
        lines.append(
            {
                "scan": "Narrow feature: some short stretches are off by more than chance allows.",
                "tails": "Tails: the outermost rows are not where the model puts them.",
                "outliers": "Tails: the outermost rows are not where the model puts them.",
            }.get(
                min(alone, key=alone.__getitem__),
                f"Smooth: {smooth}.",
            )
        )
    return lines + _largest_gap(checked)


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
        named += [f"in {plural(len(gaps) - _NAMED, 'more gap')}"] * (len(gaps) > _NAMED)
        beyond.append(f"{listed(named)}, where nobody was at risk")
    if (last := record.edges[record.last]) < highest:
        ended = np.isfinite(checked.data.high[~record.is_event]).any()  # with the model's support
        followed = are_times(checked) and not (record.is_complete or ended)
        why = "nobody was still at risk" if followed else "no value was measured"
        beyond.append(f"above {_time(checked, last)}, where {why}")
    return ", and ".join(beyond)


def _corrected(checked: LifetimeChecked) -> Field:
    if not checked.warp:
        text = "No smooth correction does clearly better, so the corrected model is the model."
        return Field("Corrected", [text], True)
    if checked.remaining:
        worst = max(checked.remaining, key=lambda one: abs(one.observed - one.expected))
        left = (
            f"{'an excess' if worst.direction == 'excess' else 'a deficit'} {place(checked, worst)}"
        )
        text = f"No correction is adequate: the best still leaves {left}."
    else:
        text = f"The corrected model ({phrase('corrected')}) agrees with the counts."
    text += f" It extrapolates {unseen}." if (unseen := _unseen(checked)) else ""
    return Field("Corrected", [text], bool(checked.remaining))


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


def report(
    checked: LifetimeChecked, params: tuple[Params, Params, Errors] | None = None
) -> tuple[str, list[Field]]:
    """The title and fields. `params` are the fitted, the fixed and the errors, by other names."""
    fitted, verdict = checked.analysis, checked.verdict
    fields = [Field("Verdict", [verdict_line(verdict)], verdict.rejected is not False)]
    if verdict.rejected is False:
        unseen = (
            ""
            if checked.record.is_complete and not checked.record.is_left_censored
            else _unseen(checked)
        )
        fields[0].lines.append(
            "This does not prove it right: a departure may be too small for these data to show."
            + f" Its shape is untested {unseen}." * bool(unseen)
        )
    if verdict.rejected:
        fields += [Field("Departure", _departures(checked)), Field("Where", _where(checked))]
        fields.append(Field("Distance", [distance_text(checked.distance)]))
        fields += [_corrected(checked), Field("Try", _advice(checked))]
    kinds = describe(checked.data, max(fitted.law.support[0], -np.inf))
    assumed = "The test assumes that censoring and entry do not depend on the values."
    if checked.data.entry is None:
        assumed = "The test assumes that censoring does not depend on the values."
    fields.append(Field("Rows", [f"{kinds}. {assumed}"]))
    params = params or (*fitted_and_fixed(fitted), checked.uncertainty.errors)
    notes = [f"{doubt[0].upper()}{doubt[1:]}." for doubt in checked.doubts]
    if checked.n_omitted:
        notes.append(f"Left out: {plural(checked.n_omitted, 'row')} with a missing value.")
    fields += fit_fields(*params, verdict) + [Field("Note", [note], True) for note in notes]
    return f"Check of {fitted.name} on {plural(fitted.n, 'row')}", fields
