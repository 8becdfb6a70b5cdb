"""From data and a model to everything that can be known without resampling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.errors import quietly
from .._base.types import Floats
from .._core.whitening import Rule
from .._data.forms import Data
from .._data.intake import record
from .._data.recording import Recording
from .._data.samples import Samples
from .._families.base import Family, Law
from .._families.model import Model
from .._mle.fitted import Fitted
from .._mle.fitting import fit_model
from .comparison_density import Density, estimate_density
from .corrected import Corrected
from .covariance import Limit, gaussian_limit
from .diagnostics import diagnose
from .null import Null, make_null
from .selection import make_rule


@dataclass(frozen=True)
class Smoothing:
    """The highest degree, the rule that selects among degrees, and the estimator of d."""

    m: int
    selection: str | None
    estimator: str
    pools: bool = False  # whether the values of a wide lattice share cells where they are rare


@dataclass(frozen=True, eq=False)
class Analysis(Fitted):
    """The state of the pipeline once the model is fitted and corrected. Public results wrap it."""

    smoothing: Smoothing
    null: Null
    limit: Limit | None  # only the adaptive rule needs it
    rule: Rule
    raw: Floats  # LP_1 to LP_m
    kept: Floats  # the same, but 0 where not selected
    selected: tuple[int, ...]
    statistic: float
    density: Density
    constant: float  # the estimator's

    @property
    def m(self) -> int:
        """As many degrees as were asked for, or as the support can carry."""
        return self.null.layout.m

    @property
    def corrected(self) -> Corrected:
        return Corrected(self.null, self.density)

    @cached_property
    def n_impossible(self) -> int:
        """Observations where the estimate has been cut off at 0."""
        null, density, values = self.null, self.density, self.sample.values[0]
        with quietly():
            count = null.cell_counts(self.sample)[0] @ (density.means <= 0)
            if len(values) and any(piece.dips for piece in density.pieces.values()):
                count += np.count_nonzero(density.at_values(null, values) <= 0)
        return int(count)


def analyse(data: Data, model: Model, smoothing: Smoothing) -> Analysis:
    return analyse_sample(*record(data, model._family), model, smoothing)


def analyse_sample(
    family: Family, recording: Recording, sample: Samples, model: Model, smoothing: Smoothing
) -> Analysis:
    """`family` is the model's, as the recording has conditioned it."""
    estimate = fit_model(family, model._known, model._start, sample)
    law = Law(estimate.likelihood.family, estimate.theta)
    null = make_null(law, recording, sample.n, smoothing.m, smoothing.pools)
    raw = null.coefficients(null.place(sample, estimate.theta[None]))
    if np.isnan(raw).any():
        raise ValueError(
            f"model {family.name} gives NaN for the cdf of some of the data; check its parameters"
        )
    diagnose(null, estimate, sample, model._family)
    limit = gaussian_limit(null, estimate) if smoothing.selection == "adaptive" else None
    rule = make_rule(smoothing.selection, null, estimate, limit)
    (kept,), (statistic,) = rule.apply(raw)
    density, constant = estimate_density(null.layout, kept, smoothing.estimator)
    degrees = np.flatnonzero(kept) + 1
    if smoothing.selection in (None, "adaptive"):  # a coefficient may be exactly 0, yet selected
        degrees = np.arange(1, degrees.max(initial=1) + 1 if smoothing.selection else len(kept) + 1)
    selected = tuple(degrees.tolist())
    return Analysis(
        sample,
        estimate,
        law,
        smoothing,
        null,
        limit,
        rule,
        raw[0],
        kept,
        selected,
        float(statistic),
        density,
        constant,
    )
