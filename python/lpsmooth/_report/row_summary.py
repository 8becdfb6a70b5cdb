"""The check of a regression, and of a trend in its misfit, in words."""

import numpy as np

from .._base.phrases import phrase
from .._base.validation import plural
from .._rows.along import Profile, Trend
from .._rows.checked import RowChecked
from .._rows.troubles import Troubles
from .._simulate.regions import Region
from .check_summary import expected_text
from .row_advice import advice, trend_advice
from .smooth_summary import verdict_line
from .text import Field, listed, number

_NAMED = 5  # outlying rows
_MOST_GROUPS = 4  # that are reported along a covariate
BLUNT = 0.8  # a sharpness below which ratios are clearly shrunk
_TESTED = {
    "smooth": "The shape of each row's distribution",
    "moments": "its spread and tails",
    "zeros": "the zeros",
    "outliers": "outlying rows",
    "mean": "trends along the fitted values",
}


def percent(u: float) -> str:
    return f"{100 * u:.6g}%"


def quantile_place(region: Region) -> str:
    if region.low == 0:
        return f"below {percent(region.high)}"
    if region.high == 1:
        return f"above {percent(region.low)}"
    return f"from {percent(region.low)} to {percent(region.high)}"


def _pair(first: float, second: float) -> tuple[str, str]:
    """With digits enough to tell them apart."""
    ratio = max(abs(first), abs(second)) / (abs(first - second) or np.inf)
    digits = int(np.clip(2 + np.log10(max(ratio, 1)), 3, 12))
    return number(first, digits), number(second, digits)


def group_place(trend: Trend, profile: Profile, g: int) -> str:
    levels = trend.covariate.levels
    if levels is not None:
        return f"at {levels[int(profile.low[g])]}"
    if (value := profile.low[g]) == profile.high[g]:
        others = np.delete([profile.low, profile.high], g, axis=1)
        ratio = abs(value) / np.abs(others - value).min(initial=np.inf)
        return f"at {number(value, int(min(3 + np.log10(max(ratio, 1)), 12)))}"
    low, high = _pair(profile.low[g], profile.high[g])
    return f"at {low}" if low == high else f"from {low} to {high}"


def _mean_lines(trend: Trend) -> list[str]:
    """The groups whose mean is off by itself, or else the one that comes nearest."""
    profile, state = trend.profile, trend.state
    sizes = np.abs(profile.mean) / profile.limit
    sizes *= np.sign(profile.mean) == np.sign(profile.observed - profile.expected)
    clear = np.sort(np.argsort(-sizes, kind="stable")[: min(np.sum(sizes > 1), _MOST_GROUPS)])
    lines = []
    for g in clear if len(clear) else [int(sizes.argmax())]:
        seen, due, size = profile.observed[g], profile.expected[g], profile.size[g]
        if state.trials is not None or state.binary:
            text = f"{plural(seen, 'event')}, {expected_text(due)} expected"
        elif state.moments is None:
            text = f"the normal scores average {profile.mean[g]:.2f}, not 0"
        else:
            text = "the data average {}, the model {}".format(*_pair(seen / size, due / size))
        lines.append(f"{group_place(trend, profile, g)} ({plural(size, 'row')}): {text}")
    return (
        lines if len(clear) else ["No group is conclusive by itself. The furthest off is:", *lines]
    )


def _spread_line(trend: Trend) -> str:
    profile = trend.thirds if trend.is_uneven else trend.profile
    spreads = profile.rms
    low, high = int(spreads.argmin()), int(spreads.argmax())
    first, second = (
        f"{spreads[g]:.2f}" if spreads[g] < 100 else number(spreads[g], 3) for g in (low, high)
    )
    return (
        f"the residuals are {first} times as large as the model says "
        f"{group_place(trend, profile, low)}, and {second} times "
        f"{group_place(trend, profile, high)}"
    )


def _trend_lines(trend: Trend, changes: list[str]) -> list[str]:
    name, lines = trend.covariate.name, []
    if "mean" in changes and trend.state.binary:
        lines.append(f"Miscalibrated: the share of events departs from the model along {name}.")
    elif "mean" in changes:
        lines.append(f"Trend: the mean of the data departs from the model along {name}.")
    if "spread" in changes:
        lines.append(f"Uneven spread along {name}: {_spread_line(trend)}.")
    return lines


def _outlier_line(troubles: Troubles) -> str:
    state, rows = troubles.checked.state, troubles.outliers
    # A row with a frequency weight is many outliers, under one name.
    rows = rows[np.sort(np.unique(state.rows.places[rows], return_index=True)[1])]
    word = "chance" if state.binary else "mean" if state.moments else "median"
    named = []
    for row in rows[:_NAMED]:
        value, centre = _pair(state.rows.y[row], state.centre[row])
        if state.binary and not state.rows.y[row]:
            centre = _pair(1.0, state.centre[row])[1]
            centre = "nearly 1" if centre == "1" else centre
        named.append(f"{state.rows.label(row)} ({value}, against a {word} of {centre})")
    more = [f"{len(rows) - _NAMED:,} more"] * (len(rows) > _NAMED)
    return f"Outlying row{'s' * (len(rows) > 1)}: {listed(named + more)}."


def _tail_line(troubles: Troubles) -> str:
    """With the count that shows it best."""
    n, sign = len(troubles.checked.rows), troubles.tails
    level, words = troubles.telling_level(sign), "Heavy tails" if sign > 0 else "Light tails"
    rows, far = troubles.checked.rows, troubles.checked.state.seen.intervals.tail < level
    count = round(sum(troubles.beyond(level)))
    which = rows.naming(far) if sign > 0 and count == far.sum() <= _NAMED else plural(count, "row")
    expected = expected_text(2 * level * n)
    return f"{words}: {which} outside the central {percent(1 - 2 * level)}, {expected} expected."


def _departures(troubles: Troubles) -> list[str]:
    checked, lines = troubles.checked, []
    if troubles.bias:
        seen, due = _pair(checked.rows.y.mean(), checked.state.centre.mean())
        averages = f": they average {seen}, and the model {due}" * bool(checked.state.moments)
        lines.append(f"Biased: the data run {'high' if troubles.bias > 0 else 'low'}{averages}.")
    if troubles.spread:
        lines.append(
            f"{'Over' if troubles.spread > 0 else 'Under'}dispersed: the squared residuals are "
            f"{_pair(troubles.dispersion[0], 1.0)[0]} times what the model allows."
        )
    if troubles.zeros:
        word, (zeros, expected) = "many" if troubles.zeros > 0 else "few", troubles.zero_counts
        lines.append(f"Too {word} zeros: {zeros:,} observed, {expected_text(expected)} expected.")
    if troubles.skew:
        side = "right" if troubles.skew > 0 else "left"
        aside = ", outliers aside" * bool(len(troubles.outliers))
        lines.append(f"Skewed: more to the {side} than the model is{aside}.")
    lines += [_tail_line(troubles)] if troubles.tails else []
    lines += [_outlier_line(troubles)] if len(troubles.outliers) else []
    lines += _trend_lines(checked.trend, troubles.changes)
    return lines or [_unnamed(checked)]


def _unnamed(checked: RowChecked) -> str:
    """For a departure with no plain name: the kind of statistic that saw it best."""
    alone = checked.evidence.alone
    what = {
        "smooth": "the shape of the rows' distributions",
        "moments": "the spread and the tails of the residuals",
        "over": "the spread of the residuals",
        "under": "the spread of the residuals",
        "zeros": "which rows are zero",
        "outliers": f"row {checked.rows.label(int(checked.state.seen.intervals.tail.argmin()))}",
        "mean": "the mean along the fitted values",
        "curve": "the mean along the fitted values",
        "spread": "the spread along the fitted values",
    }[min(alone, key=alone.__getitem__)]
    return f"No one trouble is clear by itself. The strongest evidence is in {what}."


def _where(troubles: Troubles) -> list[str]:
    checked = troubles.checked
    lines = [
        f"{region.direction} {quantile_place(region)}: {region.observed:,} observed, "
        f"{expected_text(region.expected)} expected"
        for region in checked.findings
    ]
    lines = ["In quantiles of each row's own distribution:", *lines] if lines else []
    if "mean" in troubles.changes:
        lines += [f"Along {checked.trend.covariate.name}:", *_mean_lines(checked.trend)]
    return lines or ["No single stretch is conclusive by itself."]


def _doubts(doubts: tuple[str, ...]) -> list[Field]:
    return [Field("Note", [f"{doubt[0].upper()}{doubt[1:]}."], True) for doubt in doubts]


def report(checked: RowChecked) -> tuple[str, list[Field]]:
    rows, verdict, binary = checked.rows, checked.verdict, checked.state.binary
    fields = [Field("Verdict", [verdict_line(verdict)], verdict.rejected is not False)]
    if binary:
        fields[0].lines.append(
            "A 0/1 outcome has no shape to test. What was tested is calibration: whether the share "
            "of events follows the fitted probabilities, and whether any row is all but impossible."
        )
    elif verdict.rejected is False:
        tested = [text for name, text in _TESTED.items() if name in checked.evidence.alone]
        fields[0].lines.append(f"{listed(tested).capitalize()} were tested.")
    if verdict.rejected is False:
        fields[0].lines.append(
            f"This does not prove it right. To follow a covariate, use {phrase('along')}."
        )
    if verdict.rejected:
        troubles = Troubles(checked)
        fields += [Field("Departure", _departures(troubles)), Field("Where", _where(troubles))]
        fields += [Field("Try", steps)] if (steps := advice(troubles)) else []
    fitted = f"{plural(checked.n_fitted, 'parameter')}, which the test allows for"
    fields.append(Field("Fitted", [fitted if checked.n_fitted else "nothing"]))
    notes = list(rows.notes)
    if verdict.rejected and not binary and checked.sharpness < BLUNT:
        notes.append(
            f"A {'count' if rows.law.discrete else 'rounded value'} covers a range of quantiles, "
            "and is spread evenly over it. That draws the ratios above, and the CD-plot, towards 1."
        )
    fields += [Field("Note", [note]) for note in notes]
    fields += _doubts(checked.doubts)
    return f"Check of {rows.name} on {plural(len(checked.given), 'row')}", fields


def trend_report(trend: Trend) -> tuple[str, list[Field]]:
    rows, verdict, name = trend.state.rows, trend.verdict, trend.covariate.name
    words = f"The misfit changes with {name}", f"No evidence that the misfit changes with {name}"
    fields = [Field("Verdict", [verdict_line(verdict, *words)], verdict.rejected is not False)]
    if verdict.rejected:
        fields.append(Field("Departure", _trend_lines(trend, trend.changes)))
        fields += [Field("Where", _mean_lines(trend))] if "mean" in trend.changes else []
        fields.append(Field("Try", trend_advice(trend)))
    elif verdict.rejected is False:
        tested = listed([f"the {part}" for part in trend.pvalues])
        fields[0].lines.append(f"What was tested is {tested}.")
    if trend.widened:
        text = "The model is rejected as a whole, so the residuals are judged by their own scatter."
        fields.append(Field("Note", [text]))
    fields += _doubts(rows.doubts)
    return f"Misfit of {rows.name} along {name}, on {plural(len(rows), 'row')}", fields
