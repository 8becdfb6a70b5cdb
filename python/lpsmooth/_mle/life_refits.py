"""Fitting censored rows again: as they are, with more terms, or in another family."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._adapters.lifetimes import predicted_channel
from .._adapters.regressions import orthonormal
from .._base.types import Floats, Mask
from .._data.lives import Lives
from .._data.rows import Channel
from .._families.by_row import RowLaw
from .._families.life_laws import CURE, CuredLaw, ReshapedLaw, time_at, uncured
from .._families.lifetimes import FAMILIES
from .._numerics.optimise import STEP
from .._numerics.predictors import Term, Values, maximise, values_at

_CLOSE = 1e-4  # a gain in the log-likelihood: the estimate is then within 0.02 standard errors
_SURE = 30.0  # a logit
_HUGE = 1e300  # an infinite scale gives a censored row the likelihood 1, and a fit would seek that
_THIRD = {"Q": 0.0, "df": np.log(6.0)}  # predictors from which a family's third argument starts
_CURE_STARTS = 0.3, 0.8  # of the share that is censored


def moved(lives: Lives, moves: Values) -> RowLaw:
    """With each argument moved by so many units: in its log if it is positive, and in its logit
    if it is a share."""
    args = {}
    for one in lives.channels:
        value, by = lives.law.args[one.name], moves.get(one.name, 0.0)
        if one.name == CURE:
            args[CURE] = special.expit(np.clip(special.logit(value) + by, -_SURE, _SURE))
        elif _by_log(lives, one):
            args[one.name] = np.clip(value * np.exp(by), -_HUGE, _HUGE)
        else:
            args[one.name] = value + by * one.unit
    return lives.law.with_args(**args)


def slope_of(logs: Callable[[RowLaw], Floats], lives: Lives, name: str) -> Floats:
    """Of some log-likelihoods, in the units of that argument."""
    ahead, behind = (logs(moved(lives, {name: np.array(by)})) for by in (STEP, -STEP))
    return np.nan_to_num(ahead - behind, posinf=0, neginf=0) / (2 * STEP)


def _by_log(lives: Lives, channel: Channel) -> bool:
    return channel.name != "loc" and np.array_equal(channel.unit, lives.law.args[channel.name])


def design_of(channel: Channel) -> Floats:
    """What each parameter does to the argument, in its units."""
    return channel.design * np.nan_to_num(channel.slope / channel.unit, posinf=0)[:, None]


def refitted(lives: Lives, kept: Mask | None = None) -> tuple[Lives, Floats]:
    """At the maximum of the likelihood of the `kept` rows, with the step in the parameters."""
    terms = [Term(one.name, design_of(one), one.columns) for one in lives.channels]
    weights = np.ones(len(lives)) if kept is None else kept.astype(float)

    def logs(values: Values) -> Floats:
        return np.where(weights > 0, lives.logs(moved(lives, values)), 0.0)

    step, value = maximise(logs, weights, terms, np.zeros(lives.n_columns), _CLOSE)
    if not np.isfinite(value):
        raise ValueError(f"{lives.name} gives the data no likelihood; check its parameters")
    law, channels = moved(lives, values_at(terms, step)), []
    for one in lives.channels:
        own = law.args[one.name]
        unit = own * (1 - own) if one.name == CURE else own if _by_log(lives, one) else one.unit
        channels.append(replace(one, slope=one.slope * unit / one.unit, unit=unit))
    return replace(lives, law=law, channels=tuple(channels)), step


def with_terms(lives: Lives, name: str, columns: Floats) -> Lives:
    """With parameters that add those columns to an argument's predictor. It is not refitted."""
    fresh, channels = lives.n_columns + np.arange(columns.shape[1]), list(lives.channels)
    for place, one in enumerate(channels):
        if one.name == name:
            factor = 1 / one.unit[:, None] if name == "loc" else 1.0
            design, places = np.hstack([design_of(one), columns * factor]), (one.columns, fresh)
            channels[place] = Channel(name, design, np.append(*places), one.unit, one.unit)
    return replace(lives, channels=tuple(channels))


def placing(lives: Lives) -> tuple[Channel, Channel | None]:
    """The channel that places the rows, and any that sets their spread."""
    order = ["loc", "scale", "rate"]
    own = [one for one in lives.channels if one.name != CURE]
    first, *others = sorted(own, key=lambda one: [*order, one.name].index(one.name))
    return first, next(iter(others), None)


def span_of(channel: Channel | None, size: int) -> Floats:
    """Of its predictor and a constant, in columns whose mean square is 1."""
    columns = [np.ones((size, 1))]
    if channel:
        columns.append(design_of(channel) * (channel.unit[:, None] if channel.name == "loc" else 1))
    return orthonormal(np.hstack(columns)) * np.sqrt(size)


def in_family(lives: Lives, name: str, place: Floats, spread: Floats) -> Lives:
    """Fitted, with those designs for its first two arguments. Each is as `span_of` gives it."""
    family, ones = FAMILIES[name], np.ones(len(lives))
    logged, law = family.arguments[0] == "scale", uncured(lives.law)
    low, centre, high = (time_at(law, -np.log1p(-p) * ones) for p in (0.25, 0.5, 0.75))
    reach = np.abs(lives.y).max() * 1e3  # for a law that may never get there
    low, centre, high = (
        np.log(x.clip(reach / 1e15, reach)) if logged else x.clip(-reach, reach)
        for x in (low, centre, high)
    )
    width = np.median(high - low) or 1.0
    starts = [place @ (centre @ place) / len(ones), family.spread + family.power * np.log(width)]
    starts[0] -= starts[1] if name == "gamma" else 0.0  # whose mean is the product of the two
    starts += [_THIRD.get(family.arguments[-1], 0.0)]
    law = family.law({k: x * ones for k, x in zip(family.arguments, starts, strict=False)})
    channels = list[Channel]()
    for argument, design in zip(family.arguments, (place, spread, ones[:, None]), strict=False):
        channels.append(predicted_channel(law, argument, design, channels, family.signed))
    own: Any = {"law": law, "channels": tuple(channels), "kind": name, "errors": None}
    return refitted(replace(lives, name=f"{family.words} regression", **own))[0]


def with_cure(lives: Lives, design: Floats) -> tuple[Lives, Floats]:
    """Fitted, with the step in the old parameters, and then the coefficients of the cure's logit.
    The first column of its `design` is constant."""
    found = []
    for share in np.clip(np.mean(~lives.is_event) * np.array(_CURE_STARTS), 0.01, 0.99):
        law = CuredLaw.around(lives.law, cure=np.full(len(lives), share))
        unit, columns = np.full(len(lives), share * (1 - share)), np.arange(design.shape[1])
        own = Channel(CURE, design, lives.n_columns + columns, unit, unit)
        fitted, step = refitted(replace(lives, law=law, channels=(*lives.channels, own)))
        step[lives.n_columns] += special.logit(share)
        found.append((fitted, step))
    return max(found, key=lambda one: one[0].log_likelihood())


def reshaped(lives: Lives) -> Lives:
    """With four more parameters, which mend a misfit that is the same for every row."""
    ones, channels = np.ones(len(lives)), list(lives.channels)
    law = ReshapedLaw.around(lives.law, moved=0 * ones, widened=ones, lean=0 * ones, power=ones)
    for name in law.own:
        channels.append(predicted_channel(law, name, ones[:, None], channels, ("moved", "lean")))
    return refitted(replace(lives, law=law, channels=tuple(channels)))[0]
