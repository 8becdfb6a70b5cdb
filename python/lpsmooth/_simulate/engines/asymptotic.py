"""Replicates drawn from the coefficients' Gaussian limit, at a cost that does not depend on n."""

import numpy as np

from ..._base.errors import warn
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._lp.covariance import gaussian_limit
from ..._numerics.matrices import symmetric_root
from .base import Block, Engine, Request

_MOST_AT_EDGE = 0.1  # a regular fit has next to none of its information in the outermost millionth
_FEWEST_EXPECTED = 5  # in a cell: the usual rule for the chi-square approximation


class Asymptotic(Engine):
    """LP is drawn from N(mean, covariance / n), with the moments that each arm implies."""

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        return request.method == "asymptotic"

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate = analysis.null, analysis.estimate
        limit = gaussian_limit(null, estimate) if estimate.smooth and not estimate.runaway else None
        if limit is None or limit.edge_share > _MOST_AT_EDGE:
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
        if len(sparse := np.flatnonzero(limit.fourth_moments > null.n / _FEWEST_EXPECTED)):
            remedy = (
                f"use m={sparse[0]}, or method='bootstrap'" if sparse[0] else "use the bootstrap"
            )
            warn(
                f"with n = {analysis.n:,}, degree {sparse[0] + 1} rests on fewer than about 5 "
                f"expected observations, so the asymptotic p-value may be wrong; {remedy}"
            )
        laws = [(np.zeros(analysis.m), limit.covariance), limit.under(analysis.density)]
        self.laws = [(mean, symmetric_root(covariance / null.n)) for mean, covariance in laws]
        self.numbers = len(null.parts) + self.overhead

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        blocks = [self.empty_block(size, len(mean)) for mean, _ in self.laws[: len(arms)]]
        for block, (mean, root) in zip(blocks, self.laws, strict=False):
            block.raw[:] = mean + np.einsum("bk,jk->bj", rng.standard_normal(block.raw.shape), root)
        return blocks
