"""Recalibrating predictions, which come back in the form in which they were given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ..._adapters.frozen import law_of
from ..._base.columns import read_column
from ..._base.errors import warn
from ..._base.phrases import phrase
from ..._base.types import TINY, Floats
from ..._base.validation import as_probabilities, name_rows, shown
from ..._data.predictions import Draws, Forecasts, Quantiles
from ..._diagnosis.recalibration import Odds, Recalibration, learn, learn_odds
from ..._families.by_row import ZERO_PROB, RoundedLaw, RowLaw
from ..._families.conditional import is_frozen
from ..._families.cut_counts import TruncatedLaw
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
            return learn(
                np.array(ends[:2]), np.zeros(len(y)), grid_traits(law.grid)[law.row], weight
            )
        if self.state.binary:
            low = law.support()[0]
            return learn_odds(y - low, law.tails(low)[1], weight)
        counted = self.state.zero_chance is not None and self.state.rows.kind != "ordered"
        ends = far_scores(law, y - law.spacing), far_scores(law, y)
        return learn(
            np.array(ends), (y == 0) * float(counted), self.traits(_unrounded(law)), weight
        )

    def traits(self, law: RowLaw) -> Floats:
        return _of_law(law, self._positive)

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
            if law.n_draws and not isinstance(predictions, Quantiles) and np.ndim(predictions) > 1:
                own = Draws(predictions)
                found = corrected_draws(self.learnt, self.state.rows, law, own)
                return predictions if found is own else found.draws.reshape(np.shape(predictions))
            if law.n_draws:
                return corrected_draws(self.learnt, self.state.rows, law, predictions)
            return corrected_quantiles(self.learnt, law, predictions)
        if is_frozen(predictions):
            return self._frozen(predictions)
        if self.state.rows.kind == "ordered" and np.ndim(predictions) == 2:
            return self._categories(predictions)
        if self.state.binary and not isinstance(predictions, (Draws, Quantiles)):
            return self._chances(predictions)
        raise other_form(f"a distribution such as {phrase('by_row')}", predictions)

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

    def _categories(self, given: Any) -> Any:
        """A column of chances for each ordered category."""
        table, (low, high) = as_probabilities("predictions", given), self._law.support()
        values = np.arange(low[0], high[0] + 1)
        if table.shape[1] != len(values) or not np.allclose(table.sum(axis=1), 1):
            raise ValueError(
                f"predictions must have a column of chances for each of the {len(values)} "
                f"categories, which add up to 1 in each row; got shape {table.shape}"
            )
        if not self.learnt:
            return given
        if isinstance(self.learnt, Odds):
            below = 1 - self.learnt.of(table[:, 1])[:, None]
        else:
            mean = table @ values
            sd = np.sqrt(np.maximum(table @ values**2 - mean**2, 0.0))
            shift, spread = self.learnt.moves(_traits(mean, sd, self._positive))
            z = special.ndtri(np.cumsum(table[:, :-1], axis=1).clip(TINY, 1 - 1e-16))
            below = np.exp(self.learnt.h.logcdf((z - shift[:, None]) / spread[:, None]))
        found = np.diff(below, prepend=0.0, append=1.0)
        return type(given)(found, given.index, given.columns) if hasattr(given, "iloc") else found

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
        cut = ZERO_PROB in self._law.args or isinstance(self._law, TruncatedLaw)
        if cut and given.dist.name in ("poisson", "nbinom"):
            raise ValueError(
                f"predictions is a plain {given.dist.name} distribution, but the model that was "
                "checked treats its zeros apart; pass that model's own distribution, as "
                "statsmodels' get_distribution(new) gives it"
            )
        if not self.learnt or missing.all():
            return given
        found = self._bent(law, given.dist.name)
        if any(np.ndim(value) for value in (*given.args, *given.kwds.values())):
            return found
        return found.dist(*(one[0] for one in found.args))

    def _bent(self, law: RowLaw, name: str) -> Any:
        low = law.support()[0]
        if isinstance(self.learnt, Odds):
            return stats.bernoulli(self.learnt.of(law.tails(low)[1]), loc=low if low.any() else 0)
        assert self.learnt
        kept = np.flatnonzero(~np.isnan(low))
        traits, zeros = self.traits(law.take(kept)), self.learnt.zeros
        if not law.discrete and (beyond := self.learnt.widths_beyond(traits)):
            warn(
                f"these predictions are typically {beyond:.2g} times as wide as any like them "
                "that were checked, so the correction may not suit them; for a mixed model, "
                "predict each row given its group"
            )
        moves = self.learnt.moves(traits)
        bent = Bent(law.take(kept), *moves, self.learnt.h, zeros * (not low[kept].any()))
        return as_frozen(bent, f"recalibrated {name}", ~np.isnan(low))
