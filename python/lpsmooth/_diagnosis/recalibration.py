"""What is learnt from the rows about predictions for others.

A row's normal score is moved and scaled, by amounts that may follow the centre and the width of its
prediction. What is left has the density of `log_spline`. Chances of an event have no shape, so
only their log-odds are changed. BIC chooses the terms.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._base.types import TINY, Floats, middles
from .._numerics.log_linear import LogLinear
from .._numerics.predictors import Term, Values, maximise
from .log_spline import Scores, best_density, standard_normal
from .warp import pooled, thinned

_TERMS = [("shift", k) for k in (1, 2, 4, 5)] + [("spread", k) for k in (1, 2, 3)]
_TRIMMED = 0.005  # of the rows at each end of a trait, beyond which its effect stays as it is
_WIDEST = 3.0  # a log of a width, from the median's: a row whose draws are all tied has none
_ALIKE = 0.4  # a difference in the log of a width
_LOGISTIC = 1.75  # the standard deviation of the normal law that is nearest the logistic
_NARROW = 1e-3  # an interval of scores that is as good as a point
_FARTHEST = 1e4  # a score that stands for any beyond
_SURE = 1e-9  # from 0 or 1, to which a chance is moved
_MOST_ROWS = 20_000  # that choose the terms
_KNOTS = 0, 1, 3


@dataclass(frozen=True)
class Recalibration:
    """`ranges` has the low end, the middle and the high end of each of the two traits."""

    ranges: Floats
    shift: Floats
    spread: Floats
    zeros: float
    h: LogLinear

    def moves(self, traits: Floats) -> tuple[Floats, Floats]:
        """Each row's shift and spread."""
        design = _design(traits, self.ranges)
        return design @ self.shift, np.exp(design @ self.spread)

    def widths_beyond(self, traits: Floats) -> float:
        """The factor by which their median width is outside those learnt from; 0 if it is near."""
        width = np.median(traits[:, 1])
        beyond = width - np.clip(width, self.ranges[0, 1], self.ranges[2, 1])
        return float(np.exp(beyond)) if abs(beyond) > _ALIKE else 0.0


def _design(traits: Floats, ranges: Floats) -> Floats:
    """From the centres and the logs of the widths."""
    centre, width = traits.clip(ranges[0], ranges[2]).T - ranges[1][:, None]
    width = width.clip(-_WIDEST, _WIDEST)
    t = 4 * centre / max(ranges[2, 0] - ranges[0, 0], TINY)
    return np.column_stack([1 + 0 * t, t, t * t, width, np.expm1(-width), t * np.exp(-width)])


def _logistic(ends: Floats, is_zero: Floats, values: Values) -> Floats:
    """Its long tails keep a few far rows from deciding a trend."""
    spread, wide = values["spread"], ends[1] - ends[0] > _NARROW
    a, b, *entry = (ends - values["shift"]) * np.exp(-spread)
    logs = special.log_expit(b) + special.log_expit(-a) - sum(special.log_expit(-z) for z in entry)
    logs = logs + np.where(wide, np.log(-np.expm1(a - b)), -spread)
    if (zeros := values.get("zeros")) is None:
        return logs
    return np.logaddexp(
        logs + special.log_expit(-zeros), np.log(is_zero) + special.log_expit(zeros)
    )


def _selected(
    ends: Floats, is_zero: Floats, design: Floats, weight: float
) -> dict[tuple[str, int], float]:
    """The coefficient of each argument's chosen columns."""
    z, cost = middles(*ends[:2]), np.log(max(len(design) * weight, 8)) / 2

    def fitted(start: dict[tuple[str, int], float]) -> tuple[float, dict[tuple[str, int], float]]:
        terms = [Term(name, design[:, [k]], np.array([i])) for i, (name, k) in enumerate(start)]
        point, value = maximise(
            lambda values: _logistic(ends, is_zero, values), np.full(len(design), weight), terms,
            np.array([*start.values()]), 0.01,
        )  # fmt: skip
        return value - cost * len(start), dict(zip(start, point, strict=True))

    z = z[np.isfinite(z)] if np.isfinite(z).any() else np.zeros(1)
    width = np.median(np.abs(z - np.median(z))) or 1.0
    best = fitted({("shift", 0): float(np.median(z)), ("spread", 0): float(np.log(width))})
    offers = {one: 0.0 for one in _TERMS if np.ptp(design[:, one[1]]) > _NARROW}
    offers |= {("zeros", 0): -3.0} if is_zero.any() else {}
    while tries := [fitted(best[1] | {k: x}) for k, x in offers.items() if k not in best[1]]:
        if not (better := max(tries, key=lambda one: one[0]))[0] > best[0] + 1:
            break
        best = better
    return best[1]


def _scores(ends: Floats, weights: Floats) -> Scores:
    def points(z: Floats, own: Floats) -> Scores:
        order = np.argsort(z)[: np.isfinite(z).sum() + np.isneginf(z).sum()][np.isneginf(z).sum() :]
        return thinned(Scores(z[order], own[order], *np.zeros((3, 0))))

    low, high = ends[:2]
    guide = points(middles(low, high), weights) if len(ends) == 2 else points(
        middles(low, high)[high < np.inf], weights[high < np.inf]
    )  # fmt: skip
    if len(ends) > 2 and (late := np.isfinite(ends[2])).any():
        low, high = np.append(low, ends[2, late]), np.append(high, ends[2, late] + np.inf)
        weights = np.append(weights, -weights[late])
        if late.all():  # the data say nothing of what lies before the first entry, so that is kept
            first, kept = ends[2].min(), weights.clip(0).sum()
            low, high = np.append(low, [-np.inf, first]), np.append(high, [first, np.inf])
            weights = np.append(weights, kept * special.ndtr([first, -first]))
    if not (wide := high - low > _NARROW).any():
        return guide
    pairs, counts, (closed, often) = pooled(low[wide], high[wide], weights[wide])
    own = points(np.append(high[~wide], closed), np.append(weights[~wide], often))
    return Scores(own.points, own.weights, pairs[:, 0], pairs[:, 1], counts, guide)


def _likelihood(found: Recalibration, ends: Floats, is_zero: Floats, traits: Floats) -> Floats:
    shift, spread = found.moves(traits)
    (a, b, *entry), wide = (ends - shift) / spread, ends[1] - ends[0] > _NARROW
    logs = np.where(wide, found.h.log_mass(a, b), found.h.logpdf(b) - np.log(spread))
    logs = logs - sum(found.h.logsf(z) for z in entry)
    return np.logaddexp(logs + np.log1p(-found.zeros), np.log(found.zeros * is_zero))


def learn(ends: Floats, is_zero: Floats, traits: Floats, weight: float) -> Recalibration | None:
    """Each row lies between two scores, and counts for `weight` of an independent one. Lifetimes
    have a third, at which they entered. `is_zero` marks those that may be extra zeros. None if
    nothing gains on the predictions."""
    low, high, *entry = ends
    closed, seen = ~(low < high), np.append(high, low)
    seen = np.append(seen[np.abs(seen) < _FARTHEST], 0.0)
    point = np.nan_to_num(high).clip(seen.min() - 1, seen.max() + 1)
    ends = np.array([np.where(closed, point, low), np.where(closed, point, high), *entry])
    ranges, none = np.quantile(traits, [_TRIMMED, 0.5, 1 - _TRIMMED], axis=0), np.zeros(6)
    plain, design = (
        Recalibration(ranges, none, none, 0.0, standard_normal()),
        _design(traits, ranges),
    )
    some = slice(None, None, len(low) // _MOST_ROWS + 1)
    terms = _selected(ends[:, some], is_zero[some], design[some], weight)
    shift, spread = (
        np.array([terms.get((x, k), 0.0) for k in range(6)]) for x in ("shift", "spread")
    )
    spread[0] += np.log(_LOGISTIC)
    zeros = float(special.expit(terms.get(("zeros", 0), -np.inf)))
    moved = replace(plain, shift=shift, spread=spread, zeros=zeros)

    def shaped(begun: Recalibration) -> Recalibration:
        extra = np.exp(np.log(begun.zeros * is_zero) - _likelihood(begun, ends, is_zero, traits))
        by, over = begun.moves(traits)
        scores = _scores((ends - by) / over, weight * (1 - extra).clip(_SURE))
        h = best_density(scores, np.zeros((0, 2)), np.zeros((0, 2)))
        return replace(begun, h=h) if h else begun

    cost = np.log(max(len(low) * weight, 8)) / 2 * (len(terms) - 2)
    options = [(plain, -1.0), (shaped(plain), 0.0), *[(shaped(moved), cost)] * (len(terms) > 2)]
    merits = [weight * _likelihood(one, ends, is_zero, traits).sum() - c for one, c in options]
    best = options[int(np.argmax(np.nan_to_num(merits, nan=-np.inf)))][0]
    return None if best is plain else best


@dataclass(frozen=True)
class Odds:
    """The new log-odds are a broken line in the old, which bends at `knots`."""

    knots: Floats
    coefficients: Floats

    def design(self, odds: Floats) -> Floats:
        columns = [1 + 0 * odds, odds, *np.maximum(odds - self.knots[:, None], 0.0)]
        return np.column_stack(columns[: len(self.coefficients)])

    def of(self, chances: Floats) -> Floats:
        odds = special.logit(chances.clip(_SURE, 1 - _SURE))
        return special.expit(odds + self.design(odds) @ self.coefficients).clip(_SURE, 1 - _SURE)


def learn_odds(events: Floats, chances: Floats, weight: float) -> Odds | None:
    odds, weights = special.logit(chances.clip(_SURE, 1 - _SURE)), np.full(len(events), weight)

    def logs(values: Values) -> Floats:
        return special.log_expit((2 * events - 1) * (odds + values["by"]))

    knots = [np.unique(np.quantile(odds, np.linspace(0, 1, k + 2)[1:-1])) for k in _KNOTS]
    forms = [Odds(knots[0], np.zeros(1))]
    forms += [Odds(one, np.zeros(2 + len(one))) for one in knots if np.ptp(odds) > _NARROW]
    found, null = [], weights @ logs({"by": 0 * odds})
    for form in forms:
        term = Term("by", form.design(odds), np.arange(size := len(form.coefficients)))
        point, value = maximise(logs, weights, [term], form.coefficients)
        if value - null > size:
            merit = value - size * np.log(max(weights.sum(), 8)) / 2
            found.append((merit, replace(form, coefficients=point)))
    return max(found, key=lambda one: one[0])[1] if found else None
