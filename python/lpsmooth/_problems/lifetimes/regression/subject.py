"""Censored rows as repairs see them, with the covariates that a trend may follow."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from ...._adapters.regressions import orthonormal
from ...._base.types import Floats, Indices
from ...._data.lives import Lives
from ...._diagnosis.remedies import attempting
from ...._diagnosis.repairs import LEFT_OVER, Base, Repair, Step
from ...._diagnosis.results import Departure, Kind
from ...._diagnosis.scored import Reading, Scored, make_scored
from ...._families.by_row import RowLaw
from ...._families.life_laws import CURE, MOST_HAZARD, score_at, time_at
from ...._mle.life_refits import design_of, moved, placing, refitted, slope_of, span_of
from ...._numerics.optimise import STEP
from ...by_row.covariates import Covariate
from ...by_row.subject import apart_from
from ...telling import Point, Teller
from ..record import plain_record
from ..turnbull import turnbull
from . import words
from .state import LifeState, fixed_stream

CURING = Repair("tails", base=Base("model with a cure fraction"))

_MOST_ROWS = 20_000  # that are refitted; a random sample stands for any more
_POOLED_FROM = 4000  # rows
_ENOUGH = 10  # rows at risk, from which a curve with late entry starts
_FEWEST_LEFT = 5  # rows at risk, from which a quantile is quoted


def sampled(lives: Lives) -> Indices:
    """With the furthest rows among them."""
    if len(lives) <= _MOST_ROWS:
        return np.arange(len(lives))
    keys, (start, stop, begun) = fixed_stream().random(len(lives)), lives.hazards
    keys[np.argpartition(np.minimum(stop - begun, np.exp(begun - start)), 10)[:10]] = 0.0
    return np.sort(np.argpartition(keys, _MOST_ROWS)[:_MOST_ROWS])


class Screen:
    """Score tests of new terms, by which those that are worth fitting are chosen."""

    def __init__(self, lives: Lives) -> None:
        own = {one.name: slope_of(lives.logs, lives, one.name) for one in lives.channels}
        level, size = LifeState(lives).scores.T
        place, spread = placing(lives) if own else (None, None)
        self.channels = place, spread, next((x for x in lives.channels if x.name == CURE), None)
        usual = zip(self.channels, (level, size, level), strict=True)
        self.scores = [own[one.name] if one else score for one, score in usual]
        self.spans = [span_of(one, len(lives)) / np.sqrt(len(lives)) for one in self.channels]
        fitted = [design_of(one) * own[one.name][:, None] for one in lives.channels]
        self.fitted = orthonormal(np.hstack([*fitted, *(x[:, None] for x in self.scores[:2])]))

    def __call__(self, columns: Floats, which: int) -> tuple[float, Floats]:
        """For one of the `channels`: the statistic less the cost by BIC, and what the columns add
        to the design."""
        new = apart_from(columns, self.spans[which]) * np.sqrt(len(columns))
        own = apart_from(new * self.scores[which][:, None], self.fitted) if new.size else new
        cost = new.shape[1] * np.log(len(new)) if new.size else np.inf
        return float(np.sum(own.sum(axis=0) ** 2) - cost), new


class LifeSubject(Teller):
    """Trends are sought along one covariate, or else along the best of the model's own."""

    unit, typical = "row", "for a typical row, "

    def __init__(
        self, state: LifeState, along: Covariate | None = None, cured: Lives | None = None
    ) -> None:
        """`cured` has the sampled rows, for the base with a cure fraction."""
        self.whole, self.some = state, sampled(state.lives)
        lives = state.lives.take(self.some)
        self._lives: dict[Base, Lives | None] = {Base(): lives, CURING.base: cured}
        self._late = np.flatnonzero(lives.hazards[2] > 0)
        self._row = np.append(np.arange(len(lives)), self._late)
        self.has_groups = cured is None and CURE not in lives.law.args
        self.shrinkage = -2 * lives.n_columns / lives.is_event.sum()
        self.covariates: dict[str, Covariate] = {}
        self._columns: dict[str, Floats] = {}
        own = [along] if along else [*state.terms, state.risk]
        screen, own = Screen(cured or lives), [one for one in own if np.ptp(one.values[self.some])]
        self.trends = (
            *self._along(screen, own, "trend"),
            *self._along(screen, own, "uneven_spread"),
        )
        if len(lives) > _POOLED_FROM:
            chosen = {one.name: one for one in self.covariates.values()}
            codes = [one.at(self.some).groups(20 // len(chosen)) for one in chosen.values()]
            self.strata = sum((one * 100**k for k, one in enumerate(codes)), 0 * self.some)[
                self._row
            ]

    def _along(self, screen: Screen, covariates: Sequence[Covariate], kind: Kind) -> list[Repair]:
        options: list[tuple[float, Covariate, list[Floats]]] = []
        for one in covariates:
            forms = [screen(x, kind != "trend") for x in one.at(self.some).forms(kind == "trend")]
            if forms := [form for form in forms if form[1].size]:
                score = max(score for score, _ in forms)
                score -= LEFT_OVER * abs(score) * (one is self.whole.risk)  # a term can be mended
                options.append((score - 0.01 * len(options), one, [x for _, x in forms]))
        found, argument = list[Repair](), "refit 0" if self.whole.lives.channels else "shift"
        for _, covariate, designs in sorted(options, key=lambda one: -one[0])[:1]:
            for design in designs:
                self.covariates[key := f"{kind} {len(found)}"] = covariate
                self._columns[key] = design[self._row]
                frees = ((argument if kind == "trend" else "spread", 0.0),)
                found.append(Repair(kind, frees, key, searched=len(options)))
        return found

    def _kept(self, base: Base) -> np.ndarray:
        return ~np.isin(np.arange(len(self.some)), base.without)

    def lives(self, base: Base) -> Lives | None:
        if base not in self._lives and (given := self._lives[Base(base.extension)]) is not None:
            self._lives[base] = None
            with attempting():
                self._lives[base] = refitted(given, self._kept(base))[0]
        return self._lives[base]

    def _reading(self, lives: Lives, law: RowLaw) -> Reading:
        z, late = score_at(lives.hazards_under(law)), self._late
        entered = np.array([z[2, late], np.full(len(late), np.inf)])
        logs = lives.logs(law) + special.log_ndtr(-z[2])
        logs[z[1] == score_at(np.array(MOST_HAZARD))] = np.nan  # its score is only a bound
        return np.hstack([z[:2], entered]), np.append(logs, np.zeros(len(late)))

    def scored(self, base: Base) -> Scored | None:
        if (lives := self.lives(base)) is None:
            return None
        place = placing(lives)[0].name if lives.channels else ""
        nudged = [
            (
                self._reading(lives, moved(lives, {one.name: np.array(STEP)})),
                design_of(one)[self._row],
            )
            for one in sorted(lives.channels, key=lambda one: one.name != place)
        ]
        weights = np.append(np.ones(len(lives)), -np.ones(len(self._late)))
        own = make_scored(self._reading(lives, lives.law), weights, nudged)
        return Scored(own.z, own.weights, own.slope, own.tangents, self._columns)

    def _state(self, base: Base) -> tuple[LifeState, Indices]:
        """The rows that it keeps, and their places among those that were tested."""
        if base == Base() or (lives := self.lives(base)) is None:
            return self.whole, np.arange(len(self.whole.lives))
        kept = np.flatnonzero(self._kept(base))
        return LifeState(lives.take(kept)), self.some[kept]

    @cached_property
    def _typical(self) -> int:
        return int(np.argsort(self.whole.risk.values[self.some])[len(self.some) // 2])

    def values(self, base: Base, z: Floats) -> Floats:
        lives = self.lives(base) or self._lives[Base()]
        assert lives
        return time_at(lives.law, -special.log_ndtr(-z), np.full(len(z), self._typical))

    def point(self, base: Base, level: float) -> Point | None:
        """By the Kaplan-Meier curve of the rows' own quantiles, or by Turnbull's."""
        lives = self._state(base)[0].lives
        hazard, shares, origin = residual_curve(lives, max(_FEWEST_LEFT, len(lives) // 20))
        known = np.flatnonzero((np.diff(shares, prepend=1.0) < 0) & (shares > 0))
        if not lives.is_event.all():  # a typical row's time is not quoted beyond the follow-up
            last = np.where(lives.is_event, lives.ends[1], lives.ends[0]).max()
            known = known[self.values(base, score_at(hazard[known])) <= last]
        if not len(known):
            return None
        at = known[min(int(np.searchsorted(1 - shares[known], level)), len(known) - 1)]
        level = level if 1 - shares[at - 1] <= level <= 1 - shares[at] else 1 - shares[at]
        data, model = self.values(base, score_at(np.array([hazard[at], origin - np.log1p(-level)])))
        bounded = hazard[at] >= MOST_HAZARD  # so it could be anywhere beyond
        return Point(level, data, model) if np.isfinite(data + model) and not bounded else None

    def gap(self, point: Point) -> float:
        """Early times differ by little, and yet by much of their size."""
        positive = min(point.data, point.model) > 0 and self.whole.lives.start >= 0
        return abs(np.log(point.data / point.model)) if positive else super().gap(point)

    def variance_ratio(self, base: Base) -> None:
        return None

    def zeros(self) -> tuple[float, float]:
        raise NotImplementedError  # no repair of the zeros is offered

    def outliers(self, step: Step) -> Departure:
        lives = self.lives(step.fit.base)
        assert lives is not None
        return words.outliers(LifeState(lives.take(np.array(step.repair.base.without))))

    def trend(self, step: Step) -> Departure:
        (state, places), covariate = self._state(step.base), self.covariates[step.repair.along]
        if state is not self.whole:
            covariate = state.risk if covariate is self.whole.risk else covariate.at(places)
        tell = words.trend if step.repair.kind == "trend" else words.uneven
        aside = ", with a cure fraction" * bool(step.base.extension)
        return tell(state, covariate, aside + ", outliers aside" * bool(step.base.without))


def estimated_curve(ends: Floats, start: float, fewest: int) -> tuple[Floats, Floats, float]:
    """Edges, the share beyond each by Turnbull's estimate, and the edge from which that counts.

    It stops where fewer rows than `fewest` are left, and with late entry it starts where there
    are that many.
    """
    record = plain_record(ends, start)
    leaving = np.bincount(
        np.where(record.is_event, record.high, record.low), minlength=record.end + 1
    )
    at_risk = np.cumsum(record.entering - leaving) + leaving
    enough = np.flatnonzero(at_risk[:-1] >= min(fewest, at_risk.max()))
    first = (
        int(np.argmax(at_risk >= min(max(fewest, _ENOUGH), at_risk.max() / 4)))
        if record.is_late
        else 0
    )
    edges = np.arange(
        first, (record.last if record.is_event.all() else min(enough[-1], record.last)) + 1
    )
    hazard, x = turnbull(record), np.maximum(record.edges[edges if len(edges) else [first]], start)
    return x, np.exp(hazard[first] - hazard[first : first + len(x)]), float(x[0])


def residual_curve(lives: Lives, fewest: int) -> tuple[Floats, Floats, float]:
    """The same, of the rows' H."""
    hazards = lives.hazards.copy()
    hazards[:2, lives.watched] = np.maximum(hazards[:2, lives.watched].mean(axis=0), 1e-290)
    return estimated_curve(hazards, 0.0, fewest)
