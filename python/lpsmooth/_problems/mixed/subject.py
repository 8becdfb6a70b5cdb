"""A mixed model's rows as repairs see them."""

from ..._base.types import Floats, Indices, Mask
from ..._data.rows import Rows
from ..._latent.laplace import affordable, refitted
from ..._latent.left_out import left_out
from ..._latent.model import Model
from ..by_row.among_effects import wiggles
from ..by_row.covariates import Covariate
from ..by_row.state import RowState
from ..by_row.subject import RowSubject

_FINER = 2, 4, 8, 16  # cosines beyond those that a basis can follow


class MixedSubject(RowSubject):
    """Each base is the whole model fitted again, with every row then left out in turn."""

    def __init__(self, state: RowState, model: Model) -> None:
        self._model = model
        super().__init__(state)

    def _sampled(self) -> tuple[Indices, Rows, Rows]:
        some = affordable(self._model.rows, self.whole.seen.intervals.tail)
        if len(some) == len(self.whole.rows):
            return some, self.whole.rows, self._model.rows
        rows = self._model.rows.take(some)
        return some, left_out(Model.of(rows)), rows

    def _forms(self, covariate: Covariate, for_mean: bool) -> list[Floats]:
        """A smooth leaves only what is finer than its basis."""
        found = super()._forms(covariate, for_mean)
        if not (for_mean and self._model.design.n_groups < self._model.design.n_latent):
            return found
        if covariate.name not in self.whole.rows.terms:  # the fitted values must not stand in
            return found[:2]
        fine = wiggles(self._model, covariate).T[self.some]
        return found + [fine[:, :count] for count in _FINER if count <= fine.shape[1]]

    def _fitted(self, rows: Rows, kept: Mask) -> Rows:
        some = None if kept.all() else kept
        return left_out(Model.of(refitted(rows, some)), some)
