"""The check of a regression, and of a trend in its misfit, in words."""

from collections.abc import Callable

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import Region
from ..._diagnosis.results import (
    Departure,
    Diagnosis,
    Kind,
    Misfit,
    shared_sign,
)
from ..._report.text import expected_text, listed, number, percent, stretch
from .advice import advice, trend_advice
from .along import Profile, Trend
from .checked import RowChecked
from .troubles import Troubles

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
    return stretch(*_pair(profile.low[g], profile.high[g]))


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


def _trends(trend: Trend, changes: list[str]) -> list[Departure]:
    name, found = trend.covariate.name, []
    if "mean" in changes:
        what = (
            "Miscalibrated: the share of events"
            if trend.state.binary
            else "Trend: the mean of the data"
        )
        found.append(Departure("trend", 0, f"{what} departs from the model along {name}."))
    if "spread" in changes:
        text = f"Uneven spread along {name}: {_spread_line(trend)}."
        found.append(Departure("uneven_spread", 0, text))
    return found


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
    more = [f"{len(rows) - _NAMED:,} more"] if len(rows) > _NAMED else []
    return f"Outlying row{'s' if len(rows) > 1 else ''}: {listed(named + more)}."


def _tail_line(troubles: Troubles) -> str:
    """With the count that shows it best."""
    n, sign = len(troubles.checked.rows), troubles.tails
    level, words = troubles.telling_level(sign), "Heavy tails" if sign > 0 else "Light tails"
    rows, far = troubles.checked.rows, troubles.checked.state.seen.intervals.tail < level
    count = round(sum(troubles.beyond(level)))
    which = rows.naming(far) if sign > 0 and count == far.sum() <= _NAMED else plural(count, "row")
    expected = expected_text(2 * level * n)
    return f"{words}: {which} outside the central {percent(1 - 2 * level)}, {expected} expected."


def _bias_line(troubles: Troubles) -> str:
    state, way = troubles.checked.state, "high" if troubles.bias > 0 else "low"
    seen, due = _pair(state.rows.y.mean(), state.centre.mean())
    averages = f": they average {seen}, and the model {due}" if state.moments else ""
    return f"Biased: the data run {way}{averages}."


def _dispersion_line(troubles: Troubles) -> str:
    return (
        f"{'Over' if troubles.spread > 0 else 'Under'}dispersed: the squared residuals are "
        f"{_pair(troubles.dispersion[0], 1.0)[0]} times what the model allows."
    )


def _zeros_line(troubles: Troubles) -> str:
    word, (zeros, expected) = "many" if troubles.zeros > 0 else "few", troubles.zero_counts
    return f"Too {word} zeros: {zeros:,} observed, {expected_text(expected)} expected."


def _skew_line(troubles: Troubles) -> str:
    side = "right" if troubles.skew > 0 else "left"
    aside = ", outliers aside" if len(troubles.outliers) else ""
    return f"Skewed: more to the {side} than the model is{aside}."


def _departures(troubles: Troubles) -> list[Departure]:
    checked = troubles.checked
    signs: list[tuple[Kind, int, Callable[[Troubles], str]]] = [
        ("shift", troubles.bias, _bias_line),
        ("spread", troubles.spread, _dispersion_line),
        ("zeros", troubles.zeros, _zeros_line),
        ("skew", troubles.skew, _skew_line),
        ("tails", troubles.tails, _tail_line),
    ]
    found = [Departure(kind, sign, line(troubles)) for kind, sign, line in signs if sign]
    if len(far := troubles.outliers):
        side = shared_sign((checked.rows.y - checked.state.centre)[far].tolist())
        found.append(Departure("outliers", side, _outlier_line(troubles)))
    found += _trends(checked.trend, troubles.changes)
    return found or [Departure("other", 0, _unnamed(checked))]


def _unnamed(checked: RowChecked) -> str:
    """For a departure with no plain name: the kind of statistic that saw it best."""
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
    }[checked.verdict.evidence.strongest]
    return f"No one trouble is clear by itself. The strongest evidence is in {what}."


def _where(troubles: Troubles) -> list[str]:
    checked = troubles.checked
    lines = [
        f"{region.direction} {quantile_place(region)}: {region.observed:,} observed, "
        f"{expected_text(region.expected)} expected"
        for region in checked.regions
    ]
    lines = ["In quantiles of each row's own distribution:", *lines] if lines else []
    if "mean" in troubles.changes:
        lines += [f"Along {checked.trend.covariate.name}:", *_mean_lines(checked.trend)]
    return lines or ["No single stretch is conclusive by itself."]


def _scope(checked: RowChecked) -> list[str]:
    verdict, lines = checked.verdict, []
    if checked.state.binary:
        lines.append(
            "A 0/1 outcome has no shape to test. What was tested is calibration: whether the share "
            "of events follows the fitted probabilities, and whether any row is all but impossible."
        )
    elif verdict.rejected is False:
        tested = [text for name, text in _TESTED.items() if name in verdict.evidence.alone]
        lines.append(f"{listed(tested).capitalize()} were tested.")
    if verdict.rejected is False:
        lines.append(f"This does not prove it right. To follow a covariate, use {phrase('along')}.")
    return lines


def diagnose(checked: RowChecked) -> Diagnosis:
    rows, misfit, notes = checked.rows, None, checked.rows.notes
    if checked.verdict.rejected:
        troubles = Troubles(checked)
        misfit = Misfit(_departures(troubles), _where(troubles), advice(troubles))
    unit = (
        "category" if rows.kind == "ordered" else "count" if rows.law.discrete else "rounded value"
    )
    if misfit and not checked.state.binary and checked.sharpness < BLUNT:
        notes += (
            f"A {unit} covers a range of quantiles, "
            "and is spread evenly over it. That draws the ratios above, and the CD-plot, "
            "towards 1.",
        )
    title = f"Check of {rows.name} on {plural(len(checked.given), 'row')}"
    return Diagnosis(
        title, checked.verdict, _scope(checked), misfit, checked.n_fitted, "", notes, checked.doubts
    )


def diagnose_trend(trend: Trend) -> Diagnosis:
    rows, verdict, name = trend.state.rows, trend.verdict, trend.covariate.name
    scope, misfit = [], None
    if verdict.rejected:
        where = _mean_lines(trend) if "mean" in trend.changes else []
        misfit = Misfit(_trends(trend, trend.changes), where, trend_advice(trend))
    elif verdict.rejected is False:
        scope.append(f"What was tested is {listed([f'the {part}' for part in trend.pvalues])}.")
    note = "The model is rejected as a whole, so the residuals are judged by their own scatter."
    return Diagnosis(
        f"Misfit of {rows.name} along {name}, on {plural(len(rows), 'row')}",
        verdict,
        scope,
        misfit,
        notes=(note,) if trend.widened else (),
        doubts=rows.doubts,
        wording=(
            f"The misfit changes with {name}",
            f"No evidence that the misfit changes with {name}",
        ),
    )
