"""An instrumental distribution as the sampler sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats
from .._families.callables import Formula, call_sampler
from .mixtures import Mixture


@dataclass(frozen=True)
class Proposal:
    """h, as a mixture of ours or as two functions. It holds no data, so can go to a worker."""

    pdf: Callable[..., Any]
    sampler: Callable[..., Any]
    discrete: bool | None = None  # None if unknown
    mixture: Mixture | None = None

    @classmethod
    def of(cls, mixture: Mixture) -> "Proposal":
        return cls(mixture.pdf, mixture.sample, mixture.discrete, mixture)

    def density(self, x: Floats) -> Floats:
        if self.mixture:
            return self.mixture.pdf(x)
        formula, none = Formula("the instrumental pdf", self.pdf), np.zeros((1, 0))
        return formula.tried(x, none[0], bool(np.all(x % 1 == 0)))(x[None], none)[0]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        if self.mixture:
            return self.mixture.sample(size, rng)
        return call_sampler(self.sampler, size, rng, {})
