"""What every engine offers.

An engine is sent to other threads and processes, so it holds the model but never the data.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lpsmooth_c.random.sampling import Source
from lpsmooth_c.scores.probes import MEASURES, Probe

from ..._base.types import Floats, Indices, Mask
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._lp.probes import Probes

_LARGEST_BLOCK = 1024  # replicates: the default number then makes enough blocks to share out


class PairSampler(Protocol):
    """Draws from the model and from the corrected model at once."""

    @property
    def calls_user(self) -> bool: ...

    def draw_both(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Request:
    """How replicates are to be made, and what is to be measured besides their coefficients."""

    method: str = "bootstrap"
    sampler: PairSampler | None = None
    probes: Probes | None = None
    n_resamples: int = 9999  # which bounds what an engine may spend on setting up
    tangent: bool = True  # whether the model's tangent family may stand in for it
    second_arm: bool = True

    def has_second_arm(self, analysis: Analysis) -> bool:
        """With no term the corrected model is the null, and one arm serves for both. `check`,
        which alone has probes, reports no standard error under the correction."""
        return self.second_arm and bool(analysis.selected) and self.probes is None


@dataclass(frozen=True)
class Strays:
    """Replicates that were drawn, and are left for the model itself to refit."""

    number: Indices
    samples: Floats

    def by(self, size: int) -> list["Strays"]:
        """So many at a time."""
        runs = (slice(start, start + size) for start in range(0, len(self.number), size))
        return [Strays(self.number[run], self.samples[run]) for run in runs]


@dataclass(frozen=True)
class Block:
    """Replicates, a row each. `theta` has no columns if nothing was refitted."""

    raw: Floats
    theta: Floats
    measures: Floats  # no columns without probes
    number: Indices  # each one's place among those that were drawn
    strays: Strays | None = None

    @classmethod
    def empty(cls, size: int, degrees: int, parameters: int, probed: bool) -> "Block":
        widths = degrees, parameters, len(MEASURES) * probed
        raw, theta, measures = (np.zeros((size, width)) for width in widths)
        return cls(raw, theta, measures, np.arange(size))

    def take(self, rows: Mask | np.bool_ | Indices) -> "Block":
        return Block(self.raw[rows], self.theta[rows], self.measures[rows], self.number[rows])

    def finite(self, converged: Mask | bool = True) -> "Block":
        """Those whose refit succeeded."""
        if np.all(converged) and np.isfinite(self.raw.sum() + self.measures.sum()):
            return self
        sound = np.isfinite(self.raw).all(axis=1) & ~np.isnan(self.measures).any(axis=1)
        return self.take(converged & sound)


class Engine(ABC):
    """Simulates a block of replicates, refits each, and finds its LP coefficients."""

    probes: Probes | None = None
    calls_user = False
    usable = True  # an engine may find, as it sets up, that it cannot serve
    exact: "Engine | None" = None  # what refits its strays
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

    def empty_block(self, size: int, degrees: int, parameters: int = 0) -> Block:
        return Block.empty(size, degrees, parameters, self.probes is not None)

    def probe(self) -> Probe | None:
        return self.probes.kernel() if self.probes else None

    def masses(self, theta: Floats, arm: int) -> Floats | None:
        """The parts' probabilities in refitted replicates, or None if they do not change."""
        return None

    def estimates(self, theta: Floats) -> Floats:
        """The model's parameters, for the null arm's `theta`."""
        return theta

    def rough_share(self, theta: Floats) -> float:
        """The share of those that are right only to first order."""
        return 0.0

    def for_workers(self) -> "Engine":
        """As much of it as `run` and `masses` need."""
        return self

    def refit_strays(self, samples: Floats, arm: int, rng: np.random.Generator) -> Block:
        raise NotImplementedError


class ArmByArm(Engine):
    """An engine whose kernel runs one arm at a time, from one source of random numbers."""

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        source = Source(rng.bit_generator)
        return [self.simulate(source, size, arm) for arm in arms]

    @abstractmethod
    def simulate(self, source: Source, size: int, arm: Arm) -> Block: ...
