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
from .groups import IDLE, terms_of

_MANY = 30  # groups
_RELIABLE = 0.85  # the share of an effect's variance that its rows reveal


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
    """Residuals would seem to rise with fitted values that follow their own rows, and within a
    group they fall with the predictions from the other rows. So the former serve only where groups
    are large, the latter only where they are many, and otherwise the effects are left out."""
    rows, eta = left_out(model), model.curves
    terms = [one for one in terms_of(model) if one.reliability > IDLE]
    if terms and min(one.reliability for one in terms) > _RELIABLE:
        eta = model.mode.eta[: model.design.n]
    elif any(
        one.block.count >= _MANY and one.block.count * one.reliability > _MANY / 3 for one in terms
    ):
        return LeftOutState(rows, rows.law.args["mean"])
    return LeftOutState(rows, mean_at(model.response.link, eta))
