"""A survival curve that levels off, as when some rows never have the event."""

from dataclasses import dataclass

import numpy as np

from ...._data.lives import Lives
from ...._diagnosis.remedies import attempting
from ...._diagnosis.repairs import EVIDENCE
from ...._diagnosis.results import Departure
from ...._families.life_laws import CURE, hazard_at
from ...._mle.life_refits import in_family, placing, span_of, with_cure
from ...._numerics.rounding import roundest
from ...._report.text import expected_text, number, share_text
from .counts import by_halves
from .state import LifeState

_USUAL = "weibull_min", "lognorm", "fisk"
_CURED, _FEWEST = 0.8, 8  # a censored row's chance of being cured, and the rows that must have it
_LATE = 0.85, 0.92  # the shares of the events between which a round time is sought


@dataclass(frozen=True)
class Plateau:
    """`cured` is the model itself, with a cure fraction."""

    cured: Lives
    departure: Departure


def may_cure(lives: Lives) -> bool:
    own = lives.channels and CURE not in lives.law.args
    return bool(own and lives.are_times and not lives.is_event.all())


def _is_flat(cured: Lives) -> bool:
    """Only rows that outlasted nearly all who could have the event show a cure."""
    chances = cured.law.args[CURE] * np.exp(cured.hazards[0]) * ~cured.is_event
    return bool(np.sum(chances > _CURED) >= _FEWEST)


def _merit(lives: Lives) -> float:
    return lives.log_likelihood() - lives.n_columns * np.log(lives.is_event.sum()) / 2


def plateau_of(state: LifeState, some: Lives) -> Plateau | None:
    """A long tail can mimic one. So on `some` of the rows, a cure must do better than the model,
    and with the best of the usual families, better than a generalised gamma without it."""
    ones = np.ones((len(some), 1))
    with attempting():
        if (
            not may_cure(some)
            or _merit(cured := with_cure(some, ones)[0]) < _merit(some) + EVIDENCE
        ):
            return None
        designs, options = [span_of(one, len(some)) for one in placing(some)], [cured]
        for name in _USUAL:
            with attempting():
                options.append(with_cure(in_family(some, name, *designs), ones)[0])
        best = max(options, key=_merit)
        if _is_flat(best) and _merit(best) > _merit(in_family(some, "gengamma", *designs)):
            entered = best.law.args[CURE] * np.exp(best.hazards[2])  # the cured last until entry
            return Plateau(cured, _told(state, float(entered.mean())))
    return None


def _told(state: LifeState, share: float) -> Departure:
    lives, (low, high, _) = state.lives, state.lives.ends
    time = roundest(*np.quantile(high[lives.is_event], _LATE))[1]
    seen, due = by_halves(state, hazard_at(lives.law, np.full(len(lives), time + lives.offset)))[
        1
    ].sum(axis=1)
    text = f"A plateau: about {share_text(share)} of the rows seem never to have the event."
    if seen < due:
        lasting = np.sum(np.where(lives.is_event, high, low) > time + lives.offset)
        text += (
            f" Of the {lasting:,} that were followed beyond {number(time)}, {seen:,.0f} had it, "
            f"where the model expects {expected_text(due)}."
        )
    return Departure("tails", 1, (), text)
