"""What is known of the censored rows before anything is tested."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...._base.types import Floats, Indices, Mask
from ...._core.spans import Spans
from ...._data.lives import Lives
from ...._families.life_laws import hazard_at, time_at, uncured
from ...._numerics.rounding import roundest
from ...._report.text import number
from ...by_row.covariates import MOST_TERMS, Covariate, as_covariate
from ...by_row.trend import MOST_LEVELS
from .looks import FollowUp

SCHEDULES = 1500  # at least, over all the rows: their own noise is then slight

_DRAWS = 4000  # of events, which show where those are expected
_WINDOWS = 10  # of time
_SPARSE = 0.02  # of the expected events, at an end that is censored: polynomials stop short of it
_GOLDEN = (np.sqrt(5) - 1) / 2


def fixed_stream() -> np.random.Generator:
    """What is imputed is part of the design, so it does not change with the user's seed."""
    return np.random.default_rng(0)


def spans_between(start: Floats, stop: Floats) -> Spans:
    return Spans(-np.expm1(-start), -np.exp(-start) * np.expm1(start - stop), np.exp(-stop))


@dataclass(frozen=True, eq=False)
class LifeState:
    """Follow-up may depend on the model's terms, and on the `others`."""

    lives: Lives
    others: tuple[Covariate, ...] = ()

    @cached_property
    def terms(self) -> list[Covariate]:
        named = (as_covariate(name, self.lives) for name in self.lives.terms[:MOST_TERMS])
        return [one for one in named if np.ptp(one.values)]

    @cached_property
    def risk(self) -> Covariate:
        """The chance of the event by a time that is round and typical; or the fitted median."""
        lives, ones = self.lives, np.ones(len(self.lives))
        if not lives.are_times:
            return Covariate("the fitted median", time_at(uncured(lives.law), np.log(2) * ones))
        middle = np.median(lives.ends[1, lives.is_event])
        time = roundest(middle / 1.3, middle * 1.3)[1]
        chances = -np.expm1(-hazard_at(lives.law, time * ones))
        return Covariate(f"the predicted risk by time {number(time)}", chances)

    @cached_property
    def follow_up(self) -> FollowUp:
        columns = []
        for one in (*self.terms, *self.others, self.risk):
            few = one.levels is not None and len(one.levels) <= MOST_LEVELS
            columns += (
                [one.values == k for k in range(len(one.levels or ()))] if few else [one.values]
            )
        return FollowUp(self.lives, np.column_stack(columns).astype(float))

    @cached_property
    def exposure(self) -> tuple[Indices, Floats, Floats]:
        """Each row a few times over, with its last look, and H at its entry and at that look."""
        lives = self.lives
        row = np.tile(np.arange(len(lives)), -(-2 * SCHEDULES // len(lives)))
        last = self.follow_up.last_looks(row, fixed_stream())
        begun = lives.hazards[2, row]
        return row, last, np.array([begun, np.maximum(hazard_at(lives.law, last, row), begun)])

    @cached_property
    def due(self) -> tuple[Floats, Floats]:
        """The times and the H of events, as the model expects those of all the rows to fall."""
        row, _, (begun, last) = self.exposure
        reached = np.cumsum(chance := -np.expm1(begun - last))
        levels = (np.arange(_DRAWS) + 0.5) / _DRAWS
        own = np.searchsorted(reached[:-1], levels * reached[-1])
        shares = (0.5 + np.arange(_DRAWS) * _GOLDEN) % 1
        hazard = begun[own] - np.log1p(-shares * chance[own])
        return np.sort(time_at(self.lives.law, hazard, row[own])), np.sort(hazard)

    @cached_property
    def window(self) -> tuple[float, float]:
        """The H between which events can be told apart."""
        lives, hazard = self.lives, self.due[1]
        low, high = np.quantile(hazard, [_SPARSE, 1 - _SPARSE])
        hidden = lives.is_event & ~lives.watched & (lives.hazards[0] == 0)
        if hidden.any():  # with any row's law, since a row's own is what made it hidden
            limits = fixed_stream().choice(lives.ends[1, hidden], len(lives))
            low = max(low, np.quantile(hazard_at(lives.law, limits), _SPARSE))
        low = low if low < high and (hidden.any() or lives.hazards[2].any()) else 0.0
        return float(low), np.inf if lives.is_event.all() else float(high)

    @cached_property
    def times(self) -> Floats:
        """Between which about equal numbers of events are expected."""
        found = self.on_ticks(
            np.quantile(self.due[0], np.arange(1, _WINDOWS) / _WINDOWS, method="lower")
        )
        return np.unique(found[np.isfinite(found)])

    def on_ticks(self, x: Floats) -> Floats:
        """The nearest at which times were recorded."""
        if (ticks := self.lives.ticks) is None:
            return x
        nearest = ticks[np.searchsorted((ticks[1:] + ticks[:-1]) / 2, x)]
        return np.where((x > ticks[-1]) | (x < ticks[0]), x, nearest)

    @cached_property
    def scores(self) -> Floats:
        """The means of each row's normal score and of its second Hermite polynomial."""
        start, stop, begun = self.lives.hazards
        entered = spans_between(begun, begun + np.inf).hermite(2) if begun.any() else 0.0
        return spans_between(start, stop).hermite(2) - entered

    @cached_property
    def residuals(self) -> Floats:
        """Each row's mean normal score, given its entry."""
        start, stop, begun = self.lives.hazards
        return spans_between(start - begun, stop - begun).hermite(1)[:, 0]

    @cached_property
    def at_risk(self) -> Floats:
        """The H that each row lived through: the events that the model expects of it."""
        start, stop, begun = self.lives.hazards
        inside = 1 - 1 / special.exprel(np.where(np.isinf(stop), 0.0, stop - start))
        return start + inside - begun

    def events(self, chosen: Mask) -> tuple[int, float]:
        """Observed and expected."""
        return int(self.lives.is_event[chosen].sum()), float(self.at_risk[chosen].sum())
