"""What is known of the rows before anything is tested."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats
from ..._core.spans import Spans
from ..._data.rows import Rows
from ..._families.grid import GridLaw
from . import serial
from .covariates import Covariate, order_of
from .responses import Responses, observed

CellErrors = Callable[[Spans], Floats]  # for each row, its shares of some cells less the model's

_SPANS, _FARTHEST = 15, 100  # in the record, and rows in each: how far dependence is followed
_REACHES = 3  # times the rows that are worth one: an autoregression has faded by then


@dataclass(frozen=True, eq=False)
class RowState:
    """Each property has an entry for each row, or says something of them all."""

    rows: Rows

    @cached_property
    def seen(self) -> Responses:
        return observed(self.rows)

    @property
    def grid(self) -> GridLaw | None:
        return self.rows.law if isinstance(self.rows.law, GridLaw) else None

    @cached_property
    def placed(self) -> Spans:
        """As `seen`, but a row that is far outside its draws is placed by how far."""
        spans = self.seen.intervals
        if not self.grid or self.grid.cells.beyond is None:
            return spans
        far = self.grid.cells.beyond[self.grid.row]
        below, above = np.where(far > 0, 1 - far, -far), np.where(far > 0, far, 1 + far)
        own = (below, spans.below), (0.0, spans.mass), (above, spans.above)
        return Spans(*(np.where(far != 0, *pair) for pair in own))

    @property
    def past(self) -> Spans:
        """As `seen`, but with nothing in it that later rows have decided."""
        if not self.grid or self.grid.n_draws:
            return self.seen.intervals
        cells, row, edges = self.grid.cells, self.grid.row, self.grid.cuts
        low, high = edges[cells.first[row]], edges[cells.last[row] + 1]
        return Spans(low, high - low, 1 - high)

    @cached_property
    def moments(self) -> tuple[Floats, Floats] | None:
        law, found = self.rows.law, self.rows.law.moments()
        if found is None or law.discrete or self.grid:
            return found
        return found[0], np.hypot(found[1], law.spacing / np.sqrt(12))  # Sheppard's correction

    @cached_property
    def binary(self) -> bool:
        low, high = self.rows.law.support()
        counted = self.rows.law.discrete and self.rows.kind != "quantiles"
        return counted and bool(np.all(high - low <= 1))

    @cached_property
    def zero_chance(self) -> Floats | None:
        """If they are counts that start at 0."""
        law = self.rows.law
        if self.grid:
            zeros = None if self.binary else self.grid.cells.zeros
            return None if zeros is None else zeros[self.grid.row]
        if not law.discrete or self.binary or law.support()[0].any():
            return None
        return np.exp(law.logpdf(np.zeros(len(self.rows))))

    @cached_property
    def centre(self) -> Floats:
        """The mean, or the median where there is none."""
        if self.grid and self.moments:
            return self.grid.without(self.rows.y)[0]
        half = np.full(len(self.rows), 0.5)
        return self.moments[0] if self.moments else self.rows.law.quantile(half, half)

    @cached_property
    def trials(self) -> Floats | None:
        return self.rows.law.keywords["n"] if self.rows.kind == "binom" else None

    @cached_property
    def precisions(self) -> Floats:
        """The weight that the fit gives each row's value."""
        law = self.rows.law
        return np.ones(len(self.rows)) * (1.0 if law.discrete else law.args.get("weight", 1.0))

    @cached_property
    def fitted(self) -> Covariate:
        if self.trials is not None:
            return Covariate("the fitted probability", self.rows.law.keywords["p"] + 0.0)
        if self.grid:
            own = self._blended(self.grid) if self.moments else self.centre
            return Covariate(f"the predicted {'mean' if self.moments else 'median'}", own)
        return Covariate(f"the fitted {'mean' if self.moments else 'median'}", self.centre)

    def _blended(self, law: GridLaw) -> Floats:
        """Residuals fall with the mean of a few draws, through its noise, and rise with the row's
        own value. So that value counts for as much as cancels the two."""
        (mean, variance), y, count = law.without(self.rows.y), self.rows.y, law.n_draws
        own = np.var(y - mean) - variance.mean() / count
        weight = min(variance.mean() / own, count) if own > 0 else 1.0
        return mean + (y - mean) * weight / (count + weight)

    @cached_property
    def blind(self) -> Covariate:
        """The fitted values, in a form that does not tell the data from a draw."""
        return (
            Covariate(self.fitted.name, self.moments[0])
            if self.grid and self.moments
            else self.fitted
        )

    @property
    def follows(self) -> bool:
        """Whether the fitted values follow their own rows, which then trend along them."""
        return False

    @cached_property
    def axis(self) -> Covariate:
        """What the verdict looks along."""
        return order_of(self.rows) if self.rows.horizon else self.fitted

    @cached_property
    def dependences(self) -> list[serial.Dependence]:
        """In the errors of forecasts, and in their size."""
        rows = self.rows
        found = (
            serial.dependences(self.seen.intervals, rows.places, rows.horizon)
            if rows.horizon
            else []
        )
        return found[: 1 if self.binary else None]

    def _inflations_within(self, reach: int) -> Floats:
        own = serial.detrended(serial.level_and_size(self.seen.intervals), self.rows.horizon)
        return serial.inflation_of(own, reach).clip(1)

    @cached_property
    def reach(self) -> int:
        """Rows that are so far apart can be taken as independent."""
        least, most = max(self.rows.horizon, 1), min(len(self.rows) // _SPANS, _FARTHEST)
        if most <= least or not any(one.clear for one in self.dependences):
            return least
        return int(np.clip(_REACHES * self._inflations_within(most).max(), least, most))

    @cached_property
    def inflations(self) -> Floats:
        """How many rows are worth one independent row: for their mean, and for their spread."""
        return self._inflations_within(self.reach) if self.reach > 1 else np.ones(2)

    @property
    def inflation(self) -> float:
        return float(self.inflations.max())

    def covariance(self, errors: CellErrors) -> Floats | None:
        """Of their means, unless the rows are independent."""
        if self.reach == 1:
            return None
        return serial.long_run_covariance(errors(self.seen.intervals), self.reach)

    @cached_property
    def _blur(self) -> float:
        """The standard deviation of a normal score that is known only between two quantiles."""
        if not self.grid:
            return 1.0
        cells = Spans(self.grid.cuts[:-1], np.diff(self.grid.cuts), 1 - self.grid.cuts[1:])
        return float(np.sqrt(cells.mass @ cells.hermite(1)[:, 0] ** 2))

    def misses(self, responses: Responses) -> Floats:
        """Residuals whose mean is exactly 0, which rounding denies to Pearson's."""
        rounded = self.rows.law.spacing and not self.rows.law.discrete
        scored = rounded or self.grid or self.rows.horizon
        return responses.intervals.hermite(1)[:, 0] if scored else self.residuals(responses)

    def residuals(self, responses: Responses) -> Floats:
        """Pearson's, which have mean 0 if only the mean is right; without one, normal scores."""
        if self.moments is None:
            return responses.intervals.hermite(1)[:, 0] / self._blur
        mean, sd = (part[responses.row] for part in self.moments)
        return (responses.y - mean) / np.maximum(sd, np.sqrt(TINY))


@dataclass(frozen=True, eq=False)
class PlacedState(RowState):
    """Its rows' `spans` are given: a value may be rounded or censored, or lie on an atom."""

    spans: Spans

    @cached_property
    def seen(self) -> Responses:
        n = len(self.rows)
        return Responses(np.arange(n), self.rows.y, self.spans, np.zeros((0, n)))
