"""Recalibrating predictions, which come back in the form in which they were given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ..._adapters.frozen import law_of
from ..._base.columns import read_column
from ..._base.types import TINY, Floats
from ..._base.validation import name_rows, shown
from ..._data.predictions import Draws, Forecasts, Quantiles
from ..._diagnosis.recalibration import Odds, Recalibration, learn, learn_odds
from ..._families.by_row import ZERO_PROB, RoundedLaw, RowLaw
from ..._families.conditional import is_frozen
from ..._families.grid import GridLaw
from ..._families.warped import Bent, Unbent, as_frozen, far_scores
from .corrected_grids import corrected_draws, corrected_quantiles, grid_traits, other_form
from .state import RowState

_ONE_SD = float(special.ndtr(1.0))


def _traits(centre: Floats, width: Floats, positive: bool) -> Floats:
    logs = np.log(np.maximum([centre, width], TINY))
    return np.column_stack([logs[0] if positive else centre, logs[1]])


def _of_law(law: RowLaw, positive: bool) -> Floats:
    if law.discrete and (moments := law.moments()):
        return _traits(*moments, positive)
    ones = np.ones(law.size)
    low, centre, high = (
        law.quantile(p * ones, (1 - p) * ones) for p in (1 - _ONE_SD, 0.5, _ONE_SD)
    )
    return _traits(centre + law.discrete / 2, (high - low + law.discrete) / 2, positive)


def _unrounded(law: RowLaw) -> RowLaw:
    return RowLaw(law.dist, law.args, law.translate) if isinstance(law, RoundedLaw) else law


@dataclass(frozen=True, eq=False)
class Corrector:
    """It learns from `state`, in which so many rows are worth one independent row."""

    state: RowState
    inflation: float
    rejected: bool

    @property
    def _law(self) -> RowLaw:
        return self.state.rows.law

    @cached_property
    def _positive(self) -> bool:
        return bool(self._law.support()[0].min() >= 0)

    @cached_property
    def learnt(self) -> Recalibration | Odds | None:
        law, y, weight = self._law, self.state.rows.y, 1 / self.inflation
        if not self.rejected:
            return None
        if isinstance(law, GridLaw):
            ends = law.grid.ends(y, law.row, law.spacing)
            return learn(ends[0], ends[1], np.zeros(len(y)), grid_traits(law.grid)[law.row], weight)
        if self.state.binary:
            low = law.support()[0]
            return learn_odds(y - low, law.tails(low)[1], weight)
        counted = self.state.zero_chance is not None and self.state.rows.kind != "ordered"
        ends = far_scores(law, y - law.spacing), far_scores(law, y)
        traits = _of_law(_unrounded(law), self._positive)
        return learn(*ends, (y == 0) * float(counted), traits, weight)

    def own(self) -> Any:
        """For the rows that were checked."""
        if (rows := self.state.rows).source is not None and not rows.channels:
            return self.applied(rows.source)
        law = _unrounded(rows.law).take(np.unique(rows.places, return_index=True)[1])
        if self.learnt:
            found = self._bent(law, rows.kind)
        elif type(law) is RowLaw and ZERO_PROB not in law.args:
            found = law.dist(**law.keywords)
        else:
            found = as_frozen(Unbent(law), rows.kind)
        return Forecasts(found, rows.horizon) if isinstance(rows.source, Forecasts) else found

    def applied(self, predictions: Any) -> Any:
        """What is not changed is returned itself."""
        if isinstance(predictions, Forecasts):
            found = self.applied(predictions.predictions)
            return (
                predictions
                if found is predictions.predictions
                else Forecasts(found, predictions.horizon)
            )
        if isinstance(law := self._law, GridLaw):
            if law.n_draws:
                return corrected_draws(self.learnt, self.state.rows, law, predictions)
            return corrected_quantiles(self.learnt, law, predictions)
        if is_frozen(predictions):
            return self._frozen(predictions)
        if self.state.binary and not isinstance(predictions, (Draws, Quantiles)):
            return self._chances(predictions)
        raise other_form("a distribution with its parameters for each row", predictions)

    def _chances(self, given: Any) -> Any:
        chances = (column := read_column("predictions", given)).numbers()
        if (bad := (chances < 0) | (chances > 1)).any():
            raise ValueError(
                f"predictions must be chances from 0 to 1, got {shown(chances[bad][0])} in "
                f"{name_rows(column.labels, bad)}; give them on the scale of the response"
            )
        if not isinstance(self.learnt, Odds):
            return given
        found = self.learnt.of(chances)
        return (
            type(given)(found, given.index, name=given.name)
            if hasattr(given, "name") and column.index is not None
            else found
        )

    def _frozen(self, given: Any) -> Any:
        law = law_of(given)
        missing, (low, high) = np.isnan(sum(law.args.values())), law.support()
        if (bad := np.isnan(low) & ~missing).any():
            raise ValueError(
                f"predictions has invalid parameters in {name_rows(range(len(bad)), bad)}; "
                "correct them"
            )
        if law.discrete != self._law.discrete or (self.state.binary and np.any(high - low > 1)):
            own = (
                "0/1 outcomes"
                if self.state.binary
                else "counts"
                if self._law.discrete
                else "continuous values"
            )
            raise ValueError(
                f"predictions is a {given.dist.name} distribution, but the check was of {own}; "
                "pass new predictions of the same model"
            )
        return self._bent(law, given.dist.name) if self.learnt else given

    def _bent(self, law: RowLaw, name: str) -> Any:
        low = law.support()[0]
        if isinstance(self.learnt, Odds):
            return stats.bernoulli(self.learnt.of(law.tails(low)[1]), loc=low if low.any() else 0)
        assert self.learnt
        kept = np.flatnonzero(~np.isnan(low))
        moves, zeros = self.learnt.moves(_of_law(law.take(kept), self._positive)), self.learnt.zeros
        bent = Bent(law.take(kept), *moves, self.learnt.h, zeros * (not low[kept].any()))
        return as_frozen(bent, f"recalibrated {name}", ~np.isnan(low))
