"""Recalibrating predicted lifetimes, which come back in the form in which they were given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...._adapters.curves import as_curves
from ...._adapters.frozen import law_of
from ...._base.phrases import phrase
from ...._base.types import Floats
from ...._data.lives import Lives
from ...._data.survival import SurvivalCurves
from ...._diagnosis.recalibration import Recalibration, learn
from ...._families.by_row import RowLaw
from ...._families.life_laws import MOST_HAZARD, CurveLaw, hazard_at, score_at, uncured
from ...by_row.corrected import Corrector
from ...by_row.corrected_grids import other_form

_FARTHEST = 6.0  # a normal score that stands for a curve which is sure


@dataclass(frozen=True, eq=False)
class LifeCorrector(Corrector):
    """A curve may never reach its median, so it is placed by its height at one time."""

    @property
    def lives(self) -> Lives:
        assert isinstance(self.state.rows, Lives)
        return self.state.rows

    @cached_property
    def _time(self) -> float:
        return float(np.median(self.lives.ends[1, self.lives.is_event]))

    def _placed(self, hazard: Floats) -> Floats:
        return np.column_stack(
            [score_at(hazard).clip(-_FARTHEST, _FARTHEST), 0 * hazard.clip(0, 1)]
        )

    def traits(self, law: RowLaw) -> Floats:
        if self.lives.are_times:
            return self._placed(hazard_at(law, np.full(law.size, self._time)))
        return super().traits(uncured(law))

    @cached_property
    def learnt(self) -> Recalibration | None:
        if not self.rejected:
            return None
        z, traits = score_at(self.lives.hazards), self.traits(self.lives.law)
        return learn(z, np.zeros(len(traits)), traits, 1.0)

    def _survival(self, hazards: Floats, traits: Floats) -> Floats:
        assert self.learnt
        shift, spread = self.learnt.moves(traits)
        z = (score_at(hazards) - shift[:, None]) / spread[:, None]
        return np.exp(self.learnt.h.logsf(z.ravel()).reshape(z.shape))

    def applied(self, predictions: Any) -> Any:
        try:
            own = isinstance(predictions, SurvivalCurves)
            curves = predictions if own else as_curves(predictions)
        except (TypeError, ValueError) as error:
            form = f"{phrase('curves')}, or the result of predict_survival_function"
            raise other_form(form, predictions) from error
        if not isinstance(self.lives.law, CurveLaw) and not (curves and self.lives.are_times):
            return super().applied(predictions)
        if curves is None:
            raise other_form(phrase("curves"), predictions)
        if not self.learnt:
            return predictions
        hazards, times = -np.log(curves.values.clip(0, 1)), np.append(0.0, curves.times)
        place = np.interp(self._time, times, np.arange(len(times)))
        padded = np.pad(hazards.clip(max=MOST_HAZARD), ((0, 0), (1, 0)))
        weights = (1 - np.abs(np.arange(len(times)) - place)).clip(0)
        values = self._survival(hazards, self._placed(np.nan_to_num(padded) @ weights))
        if hasattr(predictions, "iloc"):
            return type(predictions)(values.T, predictions.index, predictions.columns)
        vars(found := SurvivalCurves(curves.times, values)).update(_index=curves._index)
        return found

    def corrected_lives(self) -> Lives:
        """The rows that were checked, under the corrected predictions."""
        lives, law = self.lives, self.lives.law
        if not isinstance(law, CurveLaw):
            return replace(lives, law=law_of(self._bent(law, lives.kind)))
        table = -np.log(self._survival(law.table[law.row], self.traits(law)))
        own = {"row": np.arange(float(len(table)))}
        return replace(lives, law=replace(law, args=own, table=table.clip(0, MOST_HAZARD)))
