"""The statistics of censored rows.

smooth     Legendre's scores of u, within the stretch that was observed
moments    Hermite's scores of the normal score
mean       the normal score times curves in the predicted risk, or in one of the terms
spread     its square times one of the terms, or the risk
time       the rows that end in a stretch of time
outliers   -log of the rows expected as far out as the furthest
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...._base.types import TINY, Floats, Indices
from ...._families.life_laws import hazard_at
from ...by_row.components import Sums, largest_of, make_component
from ...by_row.covariates import Covariate
from ..scores import MOMENTS, row_scores
from .points import Spells
from .replicates import RARE
from .state import LifeState

WEIGHTS = {
    "smooth": 0.16, "moments": 0.36, "mean": 0.12, "spread": 0.25, "time": 0.05, "outliers": 0.06,
}  # fmt: skip

_DEGREES = 3, 8  # of Legendre's scores; between them, about the root of the number of events
_CURVES = 3  # the degree of those in the risk
_WIDEST = 3  # of an inner stretch of time, in windows


def shares_below(hazards: Floats, cuts: Floats) -> Floats:
    """Of each interval of H, at a row of cuts for each."""
    start, stop = hazards[..., None]
    found = np.expm1(start - np.clip(cuts, start, stop)) / np.minimum(np.expm1(start - stop), -TINY)
    return np.where(stop > start, found, cuts >= stop)


def _functions(covariate: Covariate, degree: int) -> Floats:
    codes, table = covariate.basis(degree)
    return table[codes]


def any_of(sums: Sums, totals: Floats, columns: Indices) -> Floats | None:
    """The log of the mean likelihood ratio, if one of those sums is off."""
    if not (own := largest_of(sums, columns)):
        return None
    return special.logsumexp((totals[:, own.columns] @ own.whitener.T) ** 2 / 2, axis=1)


@dataclass(frozen=True, eq=False)
class Scores:
    """Its columns are Legendre's, Hermite's, those for the mean and the spread, and time's."""

    state: LifeState

    @cached_property
    def degree(self) -> int:
        return int(np.clip(np.sqrt(self.state.lives.is_event.sum()) + 1, *_DEGREES))

    @cached_property
    def functions(self) -> tuple[Floats, Floats]:
        """Of the covariates, for the mean and for the spread. A fit has set the mean's slopes."""
        state, fitted = self.state, int(bool(self.state.lives.channels))
        risk = _functions(state.risk, _CURVES)
        terms = [_functions(one, 2)[:, :2] for one in state.terms]
        means = [risk[:, fitted:], *(one[:, fitted:] for one in terms)]
        spreads = [one[:, :1] for one in terms] + [risk[:, :1]] * (len(terms) != 1)
        return np.hstack(means), np.hstack(spreads)

    @cached_property
    def _windows(self) -> Floats:
        """From the shares below each time to those in each stretch."""
        count = len(self.state.times)
        first, last = np.triu_indices(count, 1)
        inner = np.eye(count)[last] - np.eye(count)[first]
        return np.vstack([np.eye(count), inner[last - first <= _WIDEST]])

    def __call__(self, spells: Spells) -> Floats:
        state, (means, spreads) = self.state, self.functions
        low, high = np.array(state.window)[:, None]
        shapes = row_scores(spells.hazards[0], spells.hazards[1], low, high, self.degree)
        rows, place = np.unique(spells.row, return_inverse=True)
        times, own = np.tile(state.times, len(rows)), np.repeat(rows, len(state.times))
        cuts = hazard_at(state.lives.law, times, own).reshape(len(rows), -1)
        level, size = shapes[:, self.degree, None], shapes[:, self.degree + 1, None]
        trends = level * means[spells.row], size * spreads[spells.row]
        return np.hstack([shapes, *trends, shares_below(spells.hazards, cuts[place])])

    def statistics(self, sums: Sums, totals: Floats, least: Floats) -> dict[str, Floats]:
        """One that these data cannot give is left out."""
        sizes = [self.degree, MOMENTS, *(len(one.T) for one in self.functions)]
        legendre, hermite, means, spreads, times = np.split(
            np.arange(len(totals.T)), np.cumsum(sizes)
        )
        ordered = {"smooth": legendre, "moments": hermite}
        components = {name: make_component(sums, columns) for name, columns in ordered.items()}
        found = {name: one.statistic(totals) if one else None for name, one in components.items()}
        found |= {"mean": any_of(sums, totals, means), "spread": any_of(sums, totals, spreads)}
        own = totals[:, times] @ (windows := self._windows).T
        covariance = windows @ sums.covariance[np.ix_(times, times)] @ windows.T
        unfitted = np.minimum(
            np.abs(windows) @ sums.unfitted[times], 20 * covariance.diagonal().max(initial=0)
        )
        in_time = Sums(own[0], covariance, unfitted, 0 * unfitted)
        found["time"] = any_of(in_time, own, np.arange(len(windows))) if len(windows) else None
        found["outliers"] = -np.log(np.clip(least * len(self.state.lives) / RARE, TINY, 1.0))
        return {name: one for name, one in found.items() if one is not None}
