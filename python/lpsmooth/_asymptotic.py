"""Replicates drawn from the coefficients' Gaussian limit, at a cost that does not depend on n."""

import numpy as np

from ._density import Arm
from ._engines import Block, Engine
from ._errors import warn
from ._fit import SmoothFit
from ._limit import gaussian_limit
from ._types import Floats


class Asymptotic(Engine):
    def __init__(self, fit: SmoothFit) -> None:
        null, estimate = fit._null, fit._estimate
        limit = gaussian_limit(null, estimate) if estimate.smooth and not estimate.runaway else None
        if limit is None or limit.edge_share > 0.1:
            reason = (
                f"the estimate of {', '.join(estimate.runaway)} is on a boundary"
                if estimate.runaway
                else "its likelihood has a corner, or depends on where its support ends"
            )
            raise ValueError(
                f"method='asymptotic' needs a regular fit, and that of {null.law.family.name} is "
                f"irregular: {reason}; use method='bootstrap'"
            )
        # The fourth moment is about 1 / p for a score that rests on a cell of probability p.
        if len(sparse := np.flatnonzero(limit.fourth_moments > null.n / 5)):
            remedy = (
                f"use m={sparse[0]}, or method='bootstrap'" if sparse[0] else "use the bootstrap"
            )
            warn(
                f"with n = {fit.n:,}, degree {sparse[0] + 1} rests on fewer than about 5 expected "
                f"observations, so the asymptotic p-value may be wrong; {remedy}"
            )
        laws = [(np.zeros(fit.m), limit.covariance), limit.under(fit._density)]
        self.laws = [(mean, _square_root(covariance / null.n)) for mean, covariance in laws]
        self.numbers = len(null.parts) + 500

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        return [
            Block.of(mean + np.einsum("bk,jk->bj", rng.standard_normal((size, len(mean))), root))
            for mean, root in self.laws[: len(arms)]
        ]


def _square_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0))
