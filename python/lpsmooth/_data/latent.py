"""The Gaussian part of a linear predictor: random effects, and penalised terms."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .._base.types import Floats, Indices


@dataclass(frozen=True)
class Effect:
    """Each level has a run of columns in the sparse `design`, one for each of the `terms`. Their
    coefficients are normal with that `covariance`, independently from level to level.

    Only the levels of "groups" mean something to the user. A "smooth" and "correlated" effects
    have been rotated until their coefficients are independent.
    """

    name: str
    design: Any
    covariance: Floats
    levels: np.ndarray
    terms: tuple[str, ...] = ("intercept",)
    kind: Literal["groups", "correlated", "smooth"] = "groups"
    precisions: Floats | None = None  # of rotated coefficients, before they were scaled

    @property
    def width(self) -> int:
        return len(self.terms)

    def take(self, rows: Indices) -> "Effect":
        return replace(self, design=self.design[rows])

    def used(self) -> "Effect":
        """Without the levels that no row has."""
        kept = np.unique(self.design.indices[self.design.data != 0] // self.width)
        columns = (kept[:, None] * self.width + np.arange(self.width)).ravel()
        precisions = None if self.precisions is None else self.precisions[kept]
        own = self.design[:, columns].tocsr()
        return replace(self, design=own, levels=self.levels[kept], precisions=precisions)

    def codes(self) -> Indices | None:
        """Each row's level, if it has exactly one."""
        design = self.design
        if self.kind != "groups" or not np.diff(design.indptr).all():
            return None
        first, last = design.indices[design.indptr[:-1]], design.indices[design.indptr[1:] - 1]
        same = np.array_equal(first // self.width, last // self.width)
        return (first // self.width).astype(np.intp) if same else None


@dataclass(frozen=True)
class Latent:
    """The mean, under `link`, is `fixed` plus the effects.

    `fitted` is that predictor as the fit reports it. `design` is that of the fixed effects as it
    was given, which is kept because it may be sparse.
    """

    link: str
    fixed: Floats
    effects: tuple[Effect, ...]
    design: Any = None
    fitted: Floats | None = None
    log_likelihood: float | None = None  # with the random effects integrated out
    n_parameters: float = 0.0  # variances, covariances, and smooths' degrees of freedom
    vouched: bool = True  # whether a known fitter made it, and not the user

    def take(self, rows: Indices) -> "Latent":
        design, fitted = (None if x is None else x[rows] for x in (self.design, self.fitted))
        effects = tuple(one.take(rows) for one in self.effects)
        return replace(self, fixed=self.fixed[rows], effects=effects, design=design, fitted=fitted)
