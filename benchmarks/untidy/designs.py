"""What every kind of model's designs are drawn with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

import lpsmooth as lp

REPLICATES = 999
T = TypeVar("T")


class UnfittedError(Exception):
    """The peer that fits the model did not converge, so there is no true model to check."""


@dataclass
class Design:
    """One data set's random choices. Each trait names a group of designs that is judged."""

    rng: np.random.Generator
    traits: list[str] = field(default_factory=list)

    def pick(self, options: Sequence[T]) -> T:
        return options[self.rng.integers(len(options))]

    def trait(self, *options: str) -> str:
        self.traits.append(chosen := self.pick(options))
        return chosen

    def maybe(self, trait: str, chance: float) -> bool:
        if chosen := self.rng.random() < chance:
            self.traits.append(trait)
        return chosen

    def between(self, low: float, high: float) -> float:
        """Evenly on a log scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def size(self, fewest: int, most: int) -> int:
        n = round(self.between(fewest, most))
        self.traits.append("n under 40" if n < 40 else "n of 40 or more")
        return n

    def check(self, *arguments: Any) -> lp.Check:
        return lp.check(*arguments, n_resamples=REPLICATES, rng=self.rng, workers=1)


# From a design to the p-values of its tests, by their names.
Kind = Callable[[Design], dict[str, float]]
