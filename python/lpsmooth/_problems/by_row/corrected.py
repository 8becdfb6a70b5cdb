"""Recalibrating predictions, which come back in the form in which they were given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ..._adapters.frozen import law_of
from ..._adapters.grids import gaps_in, quantile_grid
from ..._adapters.ranking import at, blocks_of, grid_levels, rows_of
from ..._base.columns import read_column
from ..._base.types import TINY, Floats
from ..._base.validation import name_rows, plural, shown
from ..._base.work import shared
from ..._data.predictions import Draws, Forecasts, Quantiles
from ..._diagnosis.recalibration import Odds, Recalibration, learn, learn_odds
from ..._families.by_row import ZERO_PROB, RoundedLaw, RowLaw
from ..._families.conditional import is_frozen
from ..._families.grid import Grid, GridLaw
from ..._families.warped import Bent, Unbent, as_frozen, far_scores
from .state import RowState

_MANY = 100  # draws, from which their number no longer shapes what is learnt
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


def _of_grid(grid: Grid) -> Floats:
    """Each quantile counts for the probability that is nearest to it."""
    shares = np.diff(np.concatenate([[0], (grid.levels[1:] + grid.levels[:-1]) / 2, [1]]))
    scores = grid.scores - shares @ grid.scores
    return _traits(grid.values @ shares, grid.values @ (shares * scores), False)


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
            return learn(*ends, 0 * y, _of_grid(law.grid)[law.row], weight)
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
            return (self._draws if law.n_draws else self._quantiles)(law, predictions)
        if is_frozen(predictions):
            return self._frozen(predictions)
        if self.state.binary and not isinstance(predictions, (Draws, Quantiles)):
            return self._chances(predictions)
        raise _other_form("a SciPy distribution such as stats.norm(mean, sd)", predictions)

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

    def _at_levels(self, grid: Grid, levels: Floats) -> Any:
        """A function from some of the grid's rows to their recalibrated quantiles."""
        assert isinstance(self.learnt, Recalibration)
        shift, spread = self.learnt.moves(_of_grid(grid))
        u, every = self.learnt.h.quantile(levels, 1 - levels), np.arange(len(shift))

        def of(part: slice) -> Floats:
            z = shift[part, None] + spread[part, None] * u
            return grid.value(z.ravel(), np.repeat(every[part], len(u))).reshape(z.shape)

        return of

    def _quantiles(self, law: GridLaw, given: Any) -> Any:
        if not isinstance(given, Quantiles):
            raise _other_form("lp.Quantiles", given)
        levels, order = law.grid.levels, np.argsort(given.levels)
        if len(order) != len(levels) or not np.allclose(given.levels[order], levels):
            raise ValueError(
                f"predictions has the levels {shown(given.levels.tolist())}, but the check had "
                f"{shown(levels.tolist())}; pass the same"
            )
        kept = np.flatnonzero(~gaps_in("values", given.values.T))
        if not (self.learnt and len(kept)):
            return given
        values, found = np.sort(given.values[kept]), np.full(given.values.shape, np.nan)
        grid = quantile_grid(levels, values, law.grid.domain.holding(values))
        found[np.ix_(kept, order)] = self._at_levels(grid, levels)(slice(None))
        return Quantiles(given.levels, found)

    def _turned(self, law: GridLaw, given: Draws) -> bool:
        """By the number of draws that was checked, or else as those were."""
        source = self.state.rows.source
        before = (source.predictions if isinstance(source, Forecasts) else source).draws.shape
        turned = before[1] != len(self.state.rows.labels)
        shape, count = given.draws.shape, before[turned]
        turned ^= shape[turned] != count and shape[not turned] == count
        if shape[turned] != count and min(shape[turned], count) < _MANY:
            raise ValueError(
                f"predictions has {plural(shape[turned], 'draw')} for each row, but the check had "
                f"{count:,}; pass as many"
            )
        return bool(turned)

    def _draws(self, law: GridLaw, given: Any) -> Any:
        """Each draw keeps its rank in its row, and so the rows keep their dependence."""
        if not isinstance(given, Draws):
            raise _other_form("lp.Draws", given)
        draws = given.draws.T if (turned := self._turned(law, given)) else given.draws
        kept, count = np.flatnonzero(~gaps_in("draws", draws)), len(draws)
        if not (self.learnt and len(kept)):
            return given
        levels, blocks = grid_levels(count + 1), blocks_of(kept, count)
        nodes = np.rint(levels * (count + 1)).astype(np.intp) - 1

        def sorting(part: slice) -> tuple[Floats, Any]:
            values = np.ascontiguousarray(rows_of(draws, kept[part]), dtype=float)
            dealt = np.random.default_rng(part.start).permuted(
                np.broadcast_to(np.arange(count), values.shape), axis=1
            )  # ties must not go the same way in every row
            return values, at(dealt, np.argsort(at(values, dealt), axis=1))

        def summary(part: slice) -> Floats:
            values = np.sort(rows_of(draws, kept[part]), axis=1).astype(float)
            below = np.array(
                [
                    np.searchsorted(one, one[nodes], side)
                    for one in values
                    for side in ("left", "right")
                ]
            )
            return np.array(
                [values[:, nodes], (nodes - below[::2] + 0.5) / (below[1::2] - below[::2]) - 0.5]
            )

        values, ties = np.hstack(list(shared(summary, blocks)))
        domain = law.grid.domain.holding(values)
        of = self._at_levels(
            Grid(levels, values + ties * domain.whole, domain),
            np.arange(1, count + 1) / (count + 1),
        )
        found = np.full((draws.shape[1], count), np.nan)

        def fill(part: slice) -> None:
            found[kept[part, None], sorting(part)[1]] = of(part)

        list(shared(fill, blocks))
        if domain.whole and draws.dtype.kind != "f":
            found = found.astype(np.int64)
        return Draws(found if turned else found.T, given.joint, n_fitted=given.n_fitted)


def _other_form(wanted: str, given: Any) -> TypeError:
    return TypeError(
        f"predictions must be in the form that was checked, which is {wanted}; got {shown(given)}"
    )
