"""How a misfit changes along a covariate, in counts of events."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...._base.types import Floats, Indices, totals
from ...._base.validation import plural
from ...._diagnosis.results import Departure, shared_sign
from ...._families.life_laws import hazard_at, score_at
from ...._numerics.normal import log_mass, log_normal
from ...._numerics.predictors import Term, Values, maximise
from ...._numerics.rounding import roundest
from ...._report.text import expected_text, listed, number, share_text, stretch
from ...by_row.covariates import Covariate
from ...by_row.profile import Profile, profile_among
from ...by_row.trend import MOST_LEVELS
from ...by_row.words import group_place, strongest_groups
from .counts import by_halves
from .state import LifeState

_PER_GROUP = 20  # events
_AS_CLEAR = 0.8  # of the contrast at a quantile: one in time is then easier to read
_SHOWN = 1.0  # standard errors, by which some group's events must be off to show a wrong effect
_NAMED = 5  # outlying rows


@dataclass(frozen=True)
class Tally:
    """`counts[half, 0]` has each group's events, and `counts[half, 1]` those that were expected.
    The halves meet at `split`."""

    profile: Profile
    groups: Indices
    counts: Floats
    split: str

    @property
    def contrast(self) -> Floats:
        """In standard errors: high where the events come early, beyond the group's own risk."""
        (early, early_due), (seen, due) = self.counts[0], self.counts.sum(axis=0)
        share = early_due / np.maximum(due, 1e-9)
        return (early - share * seen) / np.sqrt(np.maximum(seen * share * (1 - share), 1.0))


def tally_of(state: LifeState, covariate: Covariate, alpha: float = 0.05, most: int = 10) -> Tally:
    count = int(np.clip(state.lives.is_event.sum() // _PER_GROUP, 2, most))
    return _tally(state, covariate, covariate.groups(count), alpha)


def _tally(state: LifeState, covariate: Covariate, groups: Indices, alpha: float) -> Tally:
    profile, lives = profile_among(state.residuals, covariate, groups, alpha), state.lives

    def split_at(cuts: Floats, words: str) -> Tally:
        counts = [[totals(groups, x) for x in half] for half in by_halves(state, cuts)]
        return Tally(profile, groups, np.array(counts), words)

    time = roundest(*np.quantile(state.due[0], [0.35, 0.65]))[1]
    u = roundest(*-np.expm1(-np.quantile(state.due[1], [0.4, 0.6])))[1]
    timed = split_at(hazard_at(lives.law, np.full(len(lives), time + lives.offset)), number(time))
    own = split_at(np.full(len(lives), -np.log1p(-u)), f"each row's {share_text(u)} point")
    return timed if np.ptp(timed.contrast) >= _AS_CLEAR * np.ptp(own.contrast) else own


def with_spreads(state: LifeState, tally: Tally) -> Profile:
    """Each group's spread is fitted by likelihood, with one more row that the model would give."""
    count = len(tally.profile.size)
    if count > MOST_LEVELS:
        return tally.profile
    extra = np.tile([[-1.0, 1.0], [-1.0, 1.0], [-np.inf, -np.inf]], count)
    z = np.hstack([score_at(state.lives.hazards), extra])
    design = np.eye(count)[np.append(tally.groups, np.repeat(np.arange(count), 2))]
    weights = np.append(np.ones(len(tally.groups)), np.full(2 * count, 0.5))

    def logs(values: Values) -> Floats:
        low, high, entry = (z - values["shift"]) * np.exp(-values["spread"])
        own = np.where(z[1] - z[0] > 1e-6, log_mass(low, high), log_normal(high) - values["spread"])
        return own - special.log_ndtr(-entry)

    terms = [
        Term(k, design, np.arange(count) + j * count) for j, k in enumerate(("shift", "spread"))
    ]
    return replace(
        tally.profile, spread=np.exp(maximise(logs, weights, terms, np.zeros(2 * count))[0][count:])
    )


def _place(state: LifeState, covariate: Covariate, profile: Profile, g: int) -> str:
    if covariate is state.risk and state.lives.are_times:
        return stretch(share_text(profile.low[g]), share_text(profile.high[g]))
    return group_place(covariate, profile, g)


def _misses(state: LifeState, tally: Tally) -> Floats:
    """In standard errors."""
    seen, due = tally.counts.sum(axis=0)
    if state.lives.are_times:
        return 2 * (np.sqrt(seen + 0.25) - np.sqrt(due + 0.25))
    return tally.profile.mean * np.sqrt(tally.profile.size)


def trend(state: LifeState, covariate: Covariate, aside: str) -> Departure:
    """Neighbouring groups that err on the same side are told as one."""
    tally = tally_of(state, covariate)
    if covariate.levels is None:
        misses = _misses(state, tally)
        high = misses > (0 if np.ptp(np.sign(misses)) else np.mean(misses))
        runs = np.cumsum(np.diff(high, prepend=False))
        tally = _tally(state, covariate, (runs - runs[0])[tally.groups], 0.05)
    profile, (seen, due), misses = tally.profile, tally.counts.sum(axis=0), _misses(state, tally)
    if state.lives.are_times and np.abs(misses).max() < _SHOWN:
        return uneven(state, covariate, aside)  # each group's total is about right

    def text(g: int) -> str:
        found = f"{plural(round(seen[g]), 'event')}, {expected_text(due[g])} expected"
        if not state.lives.are_times:
            found = f"the normal scores average {profile.mean[g]:.2f}, not 0"
        return f"{_place(state, covariate, profile, g)} ({plural(profile.size[g], 'row')}), {found}"

    groups = "; ".join(map(text, strongest_groups(misses, misses > 0, covariate)))
    known = any(covariate.name in term for term in state.lives.terms)
    lead = f"A {'' if known else 'missing or '}wrong effect of {covariate.name}"
    lead = f"Miscalibrated along {covariate.name}" if covariate is state.risk else lead
    return Departure("trend", 0, (), f"{lead}{aside}: {groups}." if groups else f"{lead}{aside}.")


def uneven(state: LifeState, covariate: Covariate, aside: str) -> Departure:
    tally = tally_of(state, covariate, most=3)
    profile = tally.profile if state.lives.are_times else with_spreads(state, tally)
    sizes = tally.contrast if state.lives.are_times else profile.spread
    low, high = int(sizes.argmin()), int(sizes.argmax())
    shown = sorted((low, high))
    here, there = (_place(state, covariate, profile, g) for g in shown)
    if state.lives.are_times:
        first, second = (
            [f"{seen:,.0f} ({expected_text(due)})" for seen, due in tally.counts[..., g]]
            for g in shown
        )
        text = (
            f"The hazard's shape changes with {covariate.name}{aside}: {here}, the events (and "
            f"those expected) are {first[0]} up to {tally.split} and {first[1]} later; {there}, "
            f"they are {second[0]} and {second[1]}."
        )
    else:
        text = (
            f"Uneven spread along {covariate.name}{aside}: the standard deviation is "
            f"{sizes[shown[0]]:.2g} times the model's {here}, and {sizes[shown[1]]:.2g} times "
            f"{there}."
        )
    return Departure("uneven_spread", 0 if covariate.levels else int(np.sign(high - low)), (), text)


def outliers(far: LifeState) -> Departure:
    """`far` has them, under the model as fitted without them."""
    lives, named = far.lives, []
    start, stop = lives.hazards[:2] - lives.hazards[2]
    early, tail = -np.expm1(-stop) < np.exp(-start), np.minimum(-np.expm1(-stop), np.exp(-start))
    order = np.argsort(tail, kind="stable")
    order = order[np.sort(np.unique(lives.places[order], return_index=True)[1])]
    kinds = ("lasted to", "ended by") if lives.are_times else ("at least", "at most")
    for row in order[:_NAMED]:
        chance = f"a chance of {tail[row]:.1g}" if tail[row] > 1e-12 else "next to no chance"
        side = int(early[row] or lives.watched[row])
        own = f"{kinds[int(early[row])]} {number(lives.ends[side, row] - lives.offset)}"
        named.append(f"{lives.label(row)} ({own}, which had {chance})")
    named += [f"{len(order) - _NAMED:,} more"] if len(order) > _NAMED else []
    text = f"Outlying row{'s' if len(order) > 1 else ''}: {listed(named)}."
    labels = tuple(lives.labels[lives.places[order]].tolist())
    return Departure("outliers", shared_sign((0.5 - early).tolist()), labels, text)
