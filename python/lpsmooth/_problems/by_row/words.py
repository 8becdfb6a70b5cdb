"""The departures that only rows can have, in words."""

import numpy as np

from ..._base.types import Floats, Mask
from ..._base.validation import plural
from ..._diagnosis.results import Departure, shared_sign
from ..._report.text import apart, expected_text, listed, number, percent, share_text, stretch
from .covariates import Covariate
from .profile import Profile, profile_among, profile_of
from .state import RowState

SLOPES = "slopes by "  # how the name of a statistic for a missing random slope begins

_NAMED = 5  # outlying rows
_STRETCHES = 3  # enough to tell a curve from a slope
_FINE = 30  # stretches that show a wiggle
_UNEVEN = 1.2  # a ratio of spreads that shows what was found
_FEWEST = 5  # rows that show a group's spread


def group_place(covariate: Covariate, profile: Profile, g: int) -> str:
    if covariate.levels is not None:
        level = covariate.levels[int(profile.low[g])]
        return (
            f"where it is {level.lower()}" if level.lower() in ("true", "false") else f"at {level}"
        )
    if covariate.start is not None:
        low, high = covariate.date(profile.low[g]), covariate.date(profile.high[g])
        return f"on {low}" if low == high else stretch(low, high)
    if (value := profile.low[g]) == profile.high[g]:
        others = np.delete([profile.low, profile.high], g, axis=1)
        ratio = abs(value) / np.abs(others - value).min(initial=np.inf)
        return f"at {number(value, int(min(3 + np.log10(max(ratio, 1)), 12)))}"
    return stretch(*apart(profile.low[g], profile.high[g]))


def group_text(state: RowState, covariate: Covariate, profile: Profile, g: int) -> str:
    seen, due, size = profile.observed[g], profile.expected[g], profile.size[g]
    if state.binary and size - due < 1 < due:  # whose events would round to all of the rows
        text = f"{round(size - seen):,} without the event, {expected_text(size - due)} expected"
    elif state.trials is not None or state.binary:
        text = f"{plural(round(seen), 'event')}, {expected_text(due)} expected"
    elif state.moments is None:
        text = f"the normal scores average {profile.mean[g]:.2f}, not 0"
    else:
        text = "the data average {} and the model {}".format(*apart(seen / size, due / size))
    return f"{group_place(covariate, profile, g)} ({plural(size, 'row')}), {text}"


def strongest_groups(misses: Floats, above: Mask, covariate: Covariate) -> list[int]:
    """The group that is furthest off in each of the strongest stretches on one side."""
    if covariate.levels is not None:
        runs = [np.flatnonzero(misses > 0), np.flatnonzero(misses < 0)]
    else:
        runs = np.split(np.arange(len(misses)), np.flatnonzero(np.diff(above)) + 1)
    runs = sorted(
        (run for run in runs if misses[run].any()), key=lambda run: -abs(misses[run].sum())
    )
    shown = [int(run[np.abs(misses[run]).argmax()]) for run in runs[:_STRETCHES]]
    return sorted(g for g in shown if abs(misses[g]) > np.abs(misses).max() / 4)


def trend(state: RowState, covariate: Covariate, aside: str, most: int = 10) -> Departure:
    profile = profile_of(state, covariate, covariate.groups(most), 0.05)
    misses = np.sign(profile.misses(state)) * np.abs(profile.mean) * np.sqrt(profile.size)
    if state.binary:  # a group in which nothing happened, as was all but sure, shows nothing
        misses *= np.abs(profile.observed - profile.expected) > 0.5
    shown = strongest_groups(misses, profile.mean > 0, covariate)
    groups = "; ".join(group_text(state, covariate, profile, g) for g in shown)
    lead = "The mean differs by" if covariate.levels else "A trend in the mean along"
    lead = "Miscalibrated along" if state.binary else lead
    lead = f"{lead} {covariate.name}{aside}"
    return Departure("trend", 0, (), f"{lead}: {groups}." if groups else f"{lead}.")


def uneven(state: RowState, covariate: Covariate, aside: str) -> Departure:
    """Each group's residuals are taken about their own mean."""
    for count in (3, 5, 10):  # a spread that is widest at both ends hides in thirds
        profile = profile_of(state, covariate, covariate.groups(count), 0.05)
        usable = np.flatnonzero(profile.size >= min(_FEWEST, np.sort(profile.size)[-2:][0]))
        low, high = usable[np.argsort(profile.spread[usable])[[0, -1]]]
        if profile.spread[high] > _UNEVEN * profile.spread[low]:
            break
    if state.grid and not state.grid.n_draws:
        return _uneven_coverage(state, covariate, aside)
    shown = sorted((low, high))
    first, second = (number(profile.spread[g], 2 + (profile.spread[g] > 1)) for g in shown)
    here, there = (group_place(covariate, profile, g) for g in shown)
    owner = "its" if "under" in aside else "the model's"
    text = (
        f"Uneven spread along {covariate.name}{aside}: the residuals' standard deviation is "
        f"{first} times {owner} {here}, and {second} times {there}."
    )
    return Departure("uneven_spread", 0 if covariate.levels else int(np.sign(high - low)), (), text)


def _uneven_coverage(state: RowState, covariate: Covariate, aside: str) -> Departure:
    """Between the two quantiles that are nearest to the 10% and 90% points."""
    assert state.grid
    levels, spans = state.grid.cuts[1:-1], state.seen.intervals
    low = levels[first := int(np.abs(levels[:-1] - 0.1).argmin())]
    high = (later := levels[first + 1 :])[np.abs(later - 0.9).argmin()]
    inside = np.abs(spans.below + spans.mass / 2 - (low + high) / 2) < (high - low) / 2
    profile = profile_among(inside.astype(float), covariate, covariate.groups(3), 0.05)
    wide, narrow = int(profile.mean.argmin()), int(profile.mean.argmax())
    shares = [
        f"{share_text(profile.mean[g])} {words}{group_place(covariate, profile, g)}"
        for g, words in zip(sorted((wide, narrow)), ("of the rows ", ""), strict=True)
    ]
    text = (
        f"Uneven spread along {covariate.name}{aside}: the {percent(low)} and {percent(high)} "
        f"quantiles enclose {shares[0]}, and {shares[1]}."
    )
    return Departure(
        "uneven_spread", 0 if covariate.levels else int(np.sign(wide - narrow)), (), text
    )


def along(state: RowState, covariate: Covariate, strongest: str) -> Departure:
    """The one that a test's strongest statistic points to."""
    if strongest == "spread":
        return uneven(state, covariate, "")
    if strongest.startswith(SLOPES):
        text = f"The slope along {covariate.name} differs from one {strongest.removeprefix(SLOPES)}"
        return Departure("trend", 0, (), f"{text} to another, as when a random slope is missing.")
    if strongest == "wiggles":
        return trend(state, covariate, ", finer than the fitted smooths follow", _FINE)
    return trend(state, covariate, "")


def outliers(far: RowState, binary: bool) -> Departure:
    """`far` has them, under the model as fitted without them."""
    rows, named = far.rows, []
    sizes = far.placed.hermite(1)[:, 0] if far.grid else far.residuals(far.seen)
    order = np.argsort(-np.abs(sizes), kind="stable")
    # A row with a frequency weight is many outliers, under one name.
    order = order[np.sort(np.unique(rows.places[order], return_index=True)[1])]
    word = "chance" if binary else "mean" if far.moments else "median"
    for row in order[:_NAMED]:
        value, centre = apart(rows.y[row], far.centre[row])
        if binary and not rows.y[row]:
            centre = apart(1.0, far.centre[row])[1]
            centre = "nearly 1" if centre == "1" else centre
        named.append(f"{rows.label(row)} ({value}, against a {word} of {centre})")
    named += [f"{len(order) - _NAMED:,} more"] if len(order) > _NAMED else []
    text = f"Outlying row{'s' if len(order) > 1 else ''}: {listed(named)}."
    labels = tuple(
        own if (own := rows.labels[rows.places[order]]).dtype.kind == "M" else own.tolist()
    )
    return Departure("outliers", shared_sign((rows.y - far.centre).tolist()), labels, text)
