"""Censored rows, each with its own distribution."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.types import TINY, Floats, Indices, Mask, middles
from .._base.validation import plural, shown
from .._families.by_row import RowLaw
from .._families.life_laws import MOST_HAZARD, hazard_at
from .rows import Rows, check_parameters

_LATEST = MOST_HAZARD / 2  # H at an entry: beyond it, the cap on H would pass for a long life


@dataclass(frozen=True)
class Lives(Rows):
    """Row i lies above ends[0, i] and at or below ends[1, i], and entered at ends[2, i].

    A row that is `watched` had its event while under observation. Its ends are equal, or else two
    neighbours among the `ticks` to which times were recorded. `y` only stands for the interval.
    """

    ends: Floats = field(kw_only=True)
    watched: Mask = field(kw_only=True)
    ticks: Floats | None = field(default=None, kw_only=True)
    offset: float = field(default=0.0, kw_only=True)  # from a recorded time up to its tick
    # The given rows at other values of `params`, with a channel's column for each of those.
    at: "Callable[[Floats], Lives] | None" = field(default=None, kw_only=True)

    @classmethod
    def of(cls, rows: Rows, ends: Floats) -> "Lives":
        own = {one.name: getattr(rows, one.name) for one in fields(Rows)}
        own["y"] = middles(ends[0], ends[1])
        return cls(**own, ends=ends, watched=ends[0] == ends[1])

    def take(self, rows: Indices) -> "Lives":
        found: Any = super().take(rows)
        return replace(found, ends=self.ends[:, rows], watched=self.watched[rows])

    @cached_property
    def is_event(self) -> Mask:
        return np.isfinite(self.ends[1])

    @cached_property
    def hazards(self) -> Floats:
        """H at the ends."""
        return self.hazards_under(self.law)

    def hazards_under(self, law: RowLaw) -> Floats:
        low, high, entry = self.ends
        stop = hazard_at(law, high)
        start, begun = hazard_at(law, np.where(low < high, low, -np.inf)), hazard_at(law, entry)
        return np.array([np.maximum(np.where(low < high, start, stop), begun), stop, begun])

    @cached_property
    def _parts(self) -> tuple[Indices, Indices, Floats]:
        exact = self.ends[0] == self.ends[1]
        return np.flatnonzero(exact), np.flatnonzero(~exact), self.ends[:2, ~exact]

    def logs(self, law: RowLaw) -> Floats:
        """Each row's log-likelihood, given its entry."""
        (exact, wide, ends), found = self._parts, hazard_at(law, self.ends[2])
        start, stop = (hazard_at(law, one, wide) for one in ends)
        unknown = found >= _LATEST
        found[wide] += log_between(np.maximum(start, found[wide]), stop)
        if len(exact):
            found[exact] += law.take(exact).logpdf(self.y[exact])
        found[unknown] = -np.inf
        return found

    def log_likelihood(self) -> float:
        return float(self.logs(self.law).sum())

    @cached_property
    def start(self) -> float:
        """Of the support."""
        return float(self.law.support()[0].min())

    @cached_property
    def are_times(self) -> bool:
        """False for what look like measurements with limits."""
        below = np.sum(~self.watched & (self.ends[0] <= self.start) & self.is_event)
        limited = self.watched.any() and below > np.sum(~self.is_event)
        return self.start >= 0 and not limited


def log_between(start: Floats, stop: Floats) -> Floats:
    """The log of the probability between two values of H."""
    return np.log(np.maximum(-np.expm1(start - stop), TINY)) - start


def check_lives(lives: Lives) -> None:
    """Each row needs valid parameters, and an interval that they allow."""
    check_parameters(lives)
    if lives.law.discrete:
        raise ValueError(
            f"model {lives.name} is discrete, but rows with their own censoring need a continuous "
            "one; give whole days, say, as intervals"
        )
    (low, high, _), (least, most) = lives.ends, lives.law.support()
    if (bad := (high < least) | (low > most) | ((high == least) & (low < high))).any():
        raise ValueError(
            f"data is impossible under {lives.name} in {lives.naming(bad)}: the first is "
            f"{shown(lives.y[bad][0])}, outside [{least[bad][0]:g}, {most[bad][0]:g}]; correct "
            "those values, or choose a family that allows them"
        )
    if (bad := np.isnan(lives.hazards.sum(axis=0))).any():
        raise ValueError(
            f"model {lives.name} gives NaN for the cdf in {lives.naming(bad)}; check its parameters"
        )
    if (bad := lives.hazards[2] >= _LATEST).any():
        raise ValueError(
            f"entry is so late in {lives.naming(bad)} that {lives.name} gives no chance of lasting "
            "that long; give the entries and the times on the model's own clock"
        )
    if (events := int(lives.is_event.sum())) <= lives.n_columns:
        raise ValueError(
            f"data has {plural(events, 'event')}, too few to fit "
            f"{plural(lives.n_columns, 'parameter')} and then test the fit; give more data, or "
            "fit fewer terms"
        )
