"""The check of a regression, and of a trend in its misfit, in words."""

import numpy as np

from ..._base.phrases import phrase
from ..._base.validation import plural
from ..._core.findings import Region
from ..._diagnosis.results import Departure, Diagnosis, Misfit, Remedy
from ..._report.families import in_words
from ..._report.text import expected_text, listed, percent
from ..telling import advice_of
from .accuracy import calibration, coverage
from .breaches import breaches
from .changes import beyond_the_top
from .checked import RowsChecked
from .profile import profile_of
from .residual_pictures import MOST_NAMED
from .trend import Trend
from .words import group_text

BLUNT = 0.8  # a sharpness below which ratios are clearly shrunk
_DEPENDENT = 0.7  # of the rows: if they are worth fewer independent ones, that is said
_NAMED = 3  # rows
_TESTED = {
    "smooth": "The shape of each row's distribution",
    "moments": "its spread and tails",
    "zeros": "the zeros",
    "outliers": "outlying rows",
    "mean": "trends along the fitted values",
    "wiggles 0": "detail that the smooths miss",
    "level": "dependence between the errors",
}


def quantile_place(region: Region) -> str:
    low, high = (percent(round(u, 3) if 0.01 < u < 0.99 else u) for u in (region.low, region.high))
    if region.low == 0:
        return f"below {high}"
    return f"above {low}" if region.high == 1 else f"from {low} to {high}"


def _counted(checked: RowsChecked, region: Region) -> str:
    """With the rows, if only a few stand out at an end."""
    text = (
        f"{region.direction} {quantile_place(region)}: {region.observed:,} observed, "
        f"{expected_text(region.expected)} expected"
    )
    upper, few = region.high == 1, region.expected < 1 <= region.observed <= _NAMED
    if not (few and (upper or region.low == 0)):
        return text
    z = checked.state.placed.hermite(1)[:, 0]
    rows = [checked.rows.label(i) for i in np.argsort(-z if upper else z)[: region.observed]]
    return f"{text} (row{'s' if rows[1:] else ''} {listed(rows)})"


def _where(checked: RowsChecked) -> list[str]:
    lines, y = [_counted(checked, region) for region in checked.regions], checked.rows.y
    lines = ["In quantiles of each row's own distribution:", *lines] if lines else []
    if not checked.state.grid and (due := beyond_the_top(checked.rows)):
        top = f"No count is above {y.max():,.0f}, where {expected_text(due)} are expected"
        lines.append(f"{top}; {np.sum(y == y.max()):,} are at it.")
    return lines


def _scope(checked: RowsChecked) -> list[str]:
    verdict, lines = checked.verdict, []
    if checked.state.binary:
        lines.append(
            "A 0/1 outcome has no shape to test. What was tested is calibration: whether the share "
            "of events follows the fitted probabilities, and whether any row is all but impossible."
        )
    elif verdict.rejected is False:
        tested = [text for name, text in _TESTED.items() if name in verdict.evidence.alone]
        if checked.rows.horizon:
            tested = [text.replace("along the fitted values", "over time") for text in tested]
        lines.append(f"{listed(tested).capitalize()} were tested.")
    if verdict.rejected is False:
        lines.append(f"This does not prove it right. To follow a covariate, use {phrase('along')}.")
    return lines


def _possibilities(checked: RowsChecked) -> list[str]:
    first = checked.departures[0]
    if horizon := checked.rows.horizon:
        near = [x for x in checked.dependences if x.lag == (1, horizon) and x.correlation > 0]
        if checked.rows.channels or all(one.of_size for one in near):
            return []
        return ["If the forecasts were made further ahead than this, give that horizon."]
    if first.kind in ("skew", "zeros", "outliers") or first.sign < 0 or not checked.n_fitted:
        return []
    return [f"A covariate or an interaction may be missing; {phrase('along')} can test one."]


def sample_note(count: int) -> str:
    return f"Changes to the model were tried on a random {count:,} of the rows."


def _notes(checked: RowsChecked) -> tuple[str, ...]:
    rows, notes = checked.rows, list(checked.rows.notes)
    if checked.verdict.rejected and (count := len(checked.refittable)) < len(checked.given):
        notes.append(sample_note(count))
    stepped = rows.law.spacing and rows.kind != "quantiles" and not checked.state.binary
    if checked.regions and stepped and checked.sharpness < BLUNT:
        unit = "count" if rows.law.discrete else "rounded value"
        notes.append(
            f"A {'category' if rows.kind == 'ordered' else unit} covers a range of quantiles, and "
            "is spread evenly over it. So the ratios under Where, the distance and the CD-plot "
            "understate the misfit."
        )
    if (worth := len(rows) / checked.state.inflation) < _DEPENDENT * len(rows):
        notes.append(
            f"{'In the draws the rows vary together' if rows.ranks else 'The rows are dependent'}"
            f", and are worth about {worth:,.0f} independent ones. The findings and the distance "
            "allow for that."
        )
    return tuple(notes)


def diagnose(checked: RowsChecked) -> Diagnosis:
    misfit, state = None, checked.as_fitted
    if checked.verdict.rejected:
        misfit = Misfit(list(checked.departures), _where(checked), _possibilities(checked))
    accuracy = ("Calibrated", calibration(state)) if state.binary else ("Coverage", coverage(state))
    fitted = None if state.grid and not checked.n_fitted else checked.n_fitted
    return Diagnosis(
        f"Check of {checked.called} on {plural(len(checked.given), 'row')}", checked.verdict,
        _scope(checked), misfit, fitted, "", _notes(checked), checked.doubts, accuracy=accuracy,
        breaches=tuple(map(str, breaches(state))),
    )  # fmt: skip


def _groups(trend: Trend) -> list[str]:
    """Those whose mean is off by itself, if there are more than a departure names."""
    state, covariate = trend.state, trend.covariate
    profile = profile_of(state, covariate, covariate.groups(), trend.verdict.alpha)
    sizes = np.abs(profile.misses(state))
    if (count := int(np.sum(sizes > 1))) < 3:
        return []
    clear = np.sort(np.argsort(-sizes, kind="stable")[: min(count, MOST_NAMED)])
    more = [f"and in {plural(count - len(clear), 'other group')}"] if count > len(clear) else []
    return [group_text(state, covariate, profile, g) for g in clear] + more


def diagnose_trend(
    trend: Trend, departures: tuple[Departure, ...], remedies: tuple[Remedy, ...]
) -> Diagnosis:
    rows, verdict, name = trend.state.rows, trend.verdict, trend.covariate.name
    scope, misfit = [], None
    if verdict.rejected:
        in_rows = not trend.panel and any(one.kind == "trend" for one in departures)
        where = _groups(trend) if in_rows else []
        untried = [f"There may be an interaction with {name}."] if rows.channels else []
        tried = remedies or (rows.channels and not rows.rivals)
        misfit = Misfit(list(departures), where, advice_of(remedies, untried) if tried else [])
    elif verdict.rejected is False:
        scope.append(f"What was tested is {listed([f'the {part}' for part in trend.tested])}.")
    note = (
        "The model is rejected as a whole, so this test uses the residuals' observed variance, "
        "and not the model's."
    )
    title = f"Misfit of {in_words(rows.name)} along {name}, on {plural(len(rows), 'row')}"
    wording = f"The misfit changes with {name}", f"No evidence that the misfit changes with {name}"
    return Diagnosis(
        title, verdict, scope, misfit, notes=(note,) * trend.widened + trend.notes,
        doubts=rows.doubts, wording=wording,
    )  # fmt: skip
