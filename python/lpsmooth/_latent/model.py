"""A latent model at given variances, and the mode of its coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from lpsmooth_c.latent.factor import Factor
from lpsmooth_c.latent.refits import Refit

from .._adapters.regressions import orthonormal
from .._base.errors import FitError
from .._base.types import Floats
from .._base.work import attend
from .._data.rows import Rows
from .._numerics.links import LINKS
from .design import Design, fixed_design
from .response import Responding

# A variance of 0 is raised until the data have this share of what is known of each effect. The
# effects' predictions then keep their direction, and nothing else changes.
LEAST_RELIABLE = 1e-5
_SHOWN = 0.9  # of its prior variance that is left
_SETTLED = 1e-9  # twice the log-likelihood that a search for the mode may leave


@dataclass(frozen=True)
class Mode:
    """`eta` and `weights` have an entry for each row of the design, the prior's too."""

    coefficients: Floats
    eta: Floats
    weights: Floats
    lower: Floats
    pivots: Floats


def floored(covariance: Floats, information: Floats, least: float) -> Floats:
    """With at least `least` times the variance of a level's own estimate, in every direction."""
    sizes = np.sqrt(np.maximum(information.diagonal(), 1e-12 * information.max()))
    scaled = information / np.outer(sizes, sizes) + 1e-9 * np.eye(len(sizes))
    root = sizes[:, None] * np.linalg.cholesky(scaled)
    values, vectors = np.linalg.eigh(root.T @ covariance @ root)
    back = np.linalg.solve(root.T, vectors)
    return (back * np.maximum(values, least)) @ back.T


@dataclass(frozen=True, eq=False)
class Model:
    """The covariances follow the design's blocks. Coefficients count from the rows' `fixed`."""

    rows: Rows
    design: Design
    response: Responding
    covariances: Sequence[Floats]
    information: Sequence[Floats]  # of each block's average level
    typical: float  # of the rows' weights

    @classmethod
    def of(cls, rows: Rows, design: Design | None = None) -> "Model":
        assert rows.latent
        design, response = design or Design.of(rows), Responding.of(rows)
        moments, rate = rows.law.moments(), LINKS[rows.latent.link].rate(rows.law.args["mean"])
        counted = response.weight if rows.law.discrete else 1.0
        if not moments and rows.kind != "t":
            raise ValueError(f"the estimates of this {rows.name} give some rows an impossible mean")
        spread = moments[1] / counted if moments else rows.law.keywords["scale"]
        weights = np.nan_to_num((rate / spread) ** 2, posinf=0.0) + 1e-100
        information = [one.information(weights) for one in design.blocks]
        pairs = zip(design.blocks, information, strict=True)
        covariances = [floored(one.covariance, own, LEAST_RELIABLE) for one, own in pairs]
        return cls(rows, design, response, covariances, information, float(weights.mean()))

    @cached_property
    def prior(self) -> Floats:
        return self.design.prior(self.covariances, self.typical)

    @cached_property
    def offset(self) -> Floats:
        assert self.rows.latent
        return np.append(self.rows.latent.fixed, np.zeros(len(self.prior)))

    def factor(self) -> tuple[Factor, Floats, Floats]:
        """A new one, with the arrays that it will fill."""
        pattern = self.design.pattern
        lower, pivots = np.empty(len(pattern.lower[1])), np.empty(self.design.size)
        return Factor(pattern, lower, pivots), lower, pivots

    def settled(self, free: int, start: Floats | None = None) -> Mode:
        """The first `free` coefficients are at their mode, and the others as they start."""
        attend()
        factor, lower, pivots = self.factor()
        weights = np.append(np.ones(self.design.n), self.prior)
        coefficients = np.zeros(self.design.size) if start is None else start.copy()
        refit = Refit(factor, self.response.kernel(), self.offset, weights)
        if (eta := refit.settle(self.rows.y, coefficients, free, _SETTLED)) is None:
            raise FitError(
                f"the effects of this {self.rows.name} have no mode at its estimates, which may "
                "give some rows an impossible mean; fit it again, perhaps with a log link"
            )
        return Mode(coefficients, eta, weights, lower, pivots)

    def _start(self) -> Floats | None:
        """From the fit's own predictor, in case the fixed part alone gives impossible means."""
        latent, factor = self.rows.latent, self.factor()[0]
        if self.response.linear or not latent or latent.fitted is None:
            return None
        weights = np.append(np.full(self.design.n, 1e6 * self.typical), self.prior)
        target = np.append(latent.fitted - latent.fixed, 0 * self.prior)
        usable = factor.decompose(weights)
        return factor.solved(weights * target, self.design.n_latent) if usable else None

    @cached_property
    def conditional(self) -> Mode:
        """With the fixed effects as they were fitted."""
        return self.settled(self.design.n_latent, self._start())

    @cached_property
    def mode(self) -> Mode:
        return self.settled(self.design.size, self.conditional.coefficients)

    @cached_property
    def variances(self) -> Floats:
        """Of the predictor in each row of the design, about the mode."""
        return Factor(self.design.pattern, self.mode.lower, self.mode.pivots).variances()

    @property
    def leverages(self) -> Floats:
        return (self.variances * self.mode.weights)[: self.design.n]

    @cached_property
    def curves(self) -> Floats:
        """The fitted predictor without the random effects."""
        design, smooths = self.design, slice(self.design.n_groups, self.design.n_latent)
        own = design.matrix[: design.n, smooths] @ self.conditional.coefficients[smooths]
        return self.offset[: design.n] + own

    @cached_property
    def smooths_root(self) -> Floats:
        """Of their coefficients' posterior covariance."""
        columns = slice(self.design.n_groups, self.design.n_latent)
        return self.design.trailing(self.mode.lower, self.mode.pivots, columns)

    @cached_property
    def followed(self) -> Floats:
        """An orthonormal basis of what the fixed effects and the smooths take from the Pearson
        residuals. A direction of a smooth counts if the data have a tenth of the say in it."""
        design, root = self.design, self.smooths_root
        pairs = zip(design.blocks, self.covariances, strict=True)
        own = [np.full(one.count, x.item()) for one, x in pairs if one.effect.kind == "smooth"]
        sizes = np.sqrt(np.concatenate([[], *own]))
        unknown, axes = np.linalg.eigh(root @ root.T / np.outer(sizes, sizes))
        smooths = design.matrix[: design.n, design.n_groups : design.n_latent]
        shown = smooths @ (sizes[:, None] * axes[:, unknown < _SHOWN])
        weights = np.sqrt(self.mode.weights[: design.n, None]) if len(sizes) else 1.0
        return orthonormal(np.hstack([fixed_design(self.rows), shown]) * weights)

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}
