"""Both arms from one stream of proposals, as in the paper's Algorithm 2."""

import numpy as np

from ..._base.types import Floats
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from .base import Block, Request
from .general import General


class Proposed(General):
    """Values come from the request's sampler, and are then refitted as any others."""

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        return request.sampler is not None

    def __init__(self, analysis: Analysis, request: Request) -> None:
        assert request.sampler is not None
        super().__init__(analysis, request)
        self.sampler, self.numbers = request.sampler, self.numbers + analysis.n
        self.calls_user |= self.sampler.calls_user

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        both = self.sampler.draw_both(size * int(self.null.n), rng)
        return [self._recorded(x, size) for x in both[: len(arms)]]

    def _recorded(self, x: Floats, size: int) -> Block:
        parts = self.null.parts
        part = parts.holding(x)
        row = np.arange(len(x)) // int(self.null.n)
        tally = np.bincount(row * len(parts) + part, minlength=size * len(parts))
        pieces = [x[part == k] for k in self.null.layout.pieces]
        return self.evaluate(self.assemble(tally.reshape(size, -1).astype(float), pieces))
