"""The scores that only forecasts have."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats
from ..by_row.components import Component, Sums, largest_of, make_component
from ..by_row.responses import Responses
from ..by_row.serial import predictors
from ..by_row.state import RowState

WEIGHTS = {"level": 0.2, "season": 0.06, "size": 0.2, "forecast": 0.1}
_ONE_SD = 0.8413


@dataclass(frozen=True)
class Lags:
    """A row's normal score, and its square, times what was known when it was forecast."""

    state: RowState

    @cached_property
    def _groups(self) -> dict[str, tuple[Floats, Floats]]:
        state, rows = self.state, self.state.rows
        if not rows.horizon:
            return {}
        p = np.full(len(rows), _ONE_SD)
        width = state.moments[1] if state.moments else rows.law.quantile(p, 1 - p) - state.centre
        own = state.blind.values, np.log(np.maximum(width, TINY)).round(9)
        found = predictors(state.past, rows.places, rows.horizon, *own)
        return {k: (x, y[:, :0]) for k, (x, y) in found.items()} if state.binary else found

    @cached_property
    def functions(self) -> Floats:
        own = [x for pair in self._groups.values() for x in pair]
        return np.hstack([np.zeros((len(self.state.rows), 0)), *own])

    @cached_property
    def _degrees(self) -> list[int]:
        return [k for pair in self._groups.values() for k, x in enumerate(pair) for _ in x.T]

    def __call__(self, responses: Responses) -> Floats:
        own = self.functions[responses.row]
        return own * responses.intervals.hermite(2)[:, self._degrees] if own.size else own

    def variances(self, leverage: Floats) -> Floats:
        return np.ones((len(leverage), len(self._degrees)))

    def components(self, sums: Sums) -> dict[str, Component | None]:
        """These scores come last."""
        first, found = len(sums.observed) - len(self._degrees), {}
        for name, pair in self._groups.items():
            columns = first + np.arange(sum(x.shape[1] for x in pair))
            found[name] = (largest_of if name == "season" else make_component)(sums, columns)
            first += len(columns)
        return found
