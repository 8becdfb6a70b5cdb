"""A mixed model's rows, each under its distribution given the others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats
from ..._core.spans import Spans
from ..._latent.left_out import left_out
from ..._latent.model import Model
from ..._latent.response import mean_at
from ..by_row.covariates import Covariate
from ..by_row.responses import Responses
from ..by_row.state import RowState

_MANY = 30  # fitted degrees of freedom


@dataclass(frozen=True, eq=False)
class LeftOutState(RowState):
    """`means` are what the residuals are drawn against."""

    means: Floats

    @cached_property
    def seen(self) -> Responses:
        """Without the likelihood's scores, which the replicates have in their own form."""
        rows, none = self.rows, np.zeros((0, len(self.rows)))
        return Responses(np.arange(len(rows)), rows.y, Spans.of(rows.law, rows.y), none)

    @cached_property
    def fitted(self) -> Covariate:
        if self.trials is not None:
            return Covariate("the fitted probability", self.means)
        return Covariate("the fitted mean", self.means * self._counted)

    @property
    def _counted(self) -> Floats | float:
        return self.rows.law.args["weight"] if self.rows.law.discrete else 1.0


def left_out_state(model: Model) -> LeftOutState:
    """Among many small groups, fitted values follow their own rows, so residuals would seem to rise
    with them. Among a few large ones, predictions from the other rows go against their own, and
    residuals would seem to fall. Each case gets the one that does not mislead."""
    rows = left_out(model)
    if np.sum(model.leverages) > _MANY:
        return LeftOutState(rows, rows.law.args["mean"])
    return LeftOutState(rows, mean_at(model.response.link, model.mode.eta[: len(rows)]))
