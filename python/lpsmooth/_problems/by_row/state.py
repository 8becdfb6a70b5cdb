"""What is known of the rows before anything is tested."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats
from ..._data.rows import Rows
from .covariates import Covariate
from .responses import Responses, observed


@dataclass(frozen=True, eq=False)
class RowState:
    """Each property has an entry for each row, or says something of them all."""

    rows: Rows

    @cached_property
    def seen(self) -> Responses:
        return observed(self.rows)

    @cached_property
    def moments(self) -> tuple[Floats, Floats] | None:
        law, found = self.rows.law, self.rows.law.moments()
        if found is None or law.discrete:
            return found
        return found[0], np.hypot(found[1], law.spacing / np.sqrt(12))  # Sheppard's correction

    @cached_property
    def binary(self) -> bool:
        low, high = self.rows.law.support()
        return self.rows.law.discrete and bool(np.all(high - low <= 1))

    @cached_property
    def zero_chance(self) -> Floats | None:
        """If they are counts that start at 0."""
        law = self.rows.law
        if not law.discrete or self.binary or law.support()[0].any():
            return None
        return np.exp(law.logpdf(np.zeros(len(self.rows))))

    @cached_property
    def centre(self) -> Floats:
        """The mean, or the median where there is none."""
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
        return Covariate(f"the fitted {'mean' if self.moments else 'median'}", self.centre)

    def misses(self, responses: Responses) -> Floats:
        """Residuals whose mean is exactly 0, which rounding denies to Pearson's."""
        rounded = self.rows.law.spacing and not self.rows.law.discrete
        return responses.intervals.hermite(1)[:, 0] if rounded else self.residuals(responses)

    def residuals(self, responses: Responses) -> Floats:
        """Pearson's, which have mean 0 if only the mean is right; without one, normal scores."""
        if self.moments is None:
            return responses.intervals.hermite(1)[:, 0]
        mean, sd = (part[responses.row] for part in self.moments)
        return (responses.y - mean) / np.maximum(sd, np.sqrt(TINY))
