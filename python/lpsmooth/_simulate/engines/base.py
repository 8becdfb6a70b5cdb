"""What every engine offers.

An engine is sent to other threads and processes, so it holds the model but never the data.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lpsmooth_c.sampling import Source

from ..._base.types import Floats
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm

_LARGEST_BLOCK = 1024  # replicates: the default number then makes enough blocks to share out


class PairSampler(Protocol):
    """Draws from the model and from the corrected model at once."""

    @property
    def calls_user(self) -> bool: ...

    def draw_both(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Request:
    """How the user has asked for replicates to be made."""

    method: str = "bootstrap"
    sampler: PairSampler | None = None


@dataclass(frozen=True)
class Block:
    """The replicates whose refit succeeded. `theta` has no columns if the basis ignores it."""

    raw: Floats
    theta: Floats

    @classmethod
    def of(cls, raw: Floats) -> "Block":
        return cls(raw, np.zeros((len(raw), 0)))


class Engine(ABC):
    """Simulates a block of replicates, refits each, and finds its LP coefficients."""

    calls_user = False
    numbers: float  # held or drawn for one replicate
    budget = 2**19  # numbers in a block: a few milliseconds, to stay responsive and in cache
    seconds_per_value = 0.0  # roughly, for one exact observation in one replicate
    overhead = 500  # what a replicate costs besides its values, in numbers

    @classmethod
    @abstractmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool: ...

    @abstractmethod
    def __init__(self, analysis: Analysis, request: Request) -> None: ...

    @property
    def block_size(self) -> int:
        return int(np.clip(self.budget / self.numbers, 1, _LARGEST_BLOCK))

    @abstractmethod
    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        """`size` replicates under each arm: first the null, then the corrected model if given."""

    def masses(self, theta: Floats) -> Floats | None:
        """The parts' probabilities in refitted replicates, or None if they do not change."""
        return None


class ArmByArm(Engine):
    """An engine whose kernel runs one arm at a time, from one source of random numbers."""

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        source = Source(rng.bit_generator)
        return [self.simulate(source, size, arm) for arm in arms]

    @abstractmethod
    def simulate(self, source: Source, size: int, arm: Arm) -> Block: ...
