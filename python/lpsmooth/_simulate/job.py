"""What a worker does: simulate a block of replicates, and reduce it to what is kept."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats
from .._core.plan import Blocks
from .._core.whitening import Rule
from .._lp.comparison_density import Arm, make_curves
from .._lp.null import Layout
from .engines.base import Block, Engine, Strays

_CANCELLED = 1e-13  # a variance under this share of the mean square is rounding
_CURVE_BUDGET = 2**20  # operations on curves in one block: a few milliseconds


@dataclass(frozen=True)
class Spread:
    """Sums over replicates of the estimate's departure from a fixed curve, and of its square."""

    refitted: int
    count: int  # of them, those that are in the sums
    moments: Floats

    def __add__(self, other: "Spread") -> "Spread":
        return Spread(
            self.refitted + other.refitted, self.count + other.count, self.moments + other.moments
        )

    def standard_error(self) -> Floats:
        mean, square = self.moments / self.count
        variance = square - mean**2
        return np.sqrt(np.where(variance > _CANCELLED * square, variance, 0.0))


@dataclass(frozen=True)
class Digest:
    """What is kept of one block. The dictionaries go by arm, and the blocks are the null arm's."""

    spreads: dict[int, Spread]
    strays: dict[int, Strays]
    kept: Block | None  # each statistic as `raw`; estimates only if there are probes
    shaped: Block | None  # those that selected a term, with their kept coefficients


@dataclass(frozen=True)
class Job:
    """Everything that a worker needs, apart from the number of the block."""

    engine: Engine
    layout: Layout
    rule: Rule
    estimator: str
    arms: list[Arm]
    centres: list[Floats]  # near each arm's mean curve, so that its variance does not cancel
    blocks: Blocks
    curved: float  # the first so many replicates give the band and the standard errors

    def simulate(self, index: int) -> Digest:
        found = self.engine.run(self.blocks.stream(index), self.blocks.length(index), self.arms)
        return self.digest(dict(enumerate(found)), index * self.blocks.size)

    def digest(self, blocks: dict[int, Block], first: int = 0) -> Digest:
        """`first` is added to the replicates' numbers."""
        digest = Digest({}, {}, None, None)
        for arm, block in blocks.items():
            (kept, statistics), centre = self.rule.apply(block.raw), self.centres[arm]
            counted = first + block.number < self.curved
            some = kept.any(axis=1) & counted if counted.any() else counted
            shaped = replace(block, raw=kept, measures=block.measures[:, :0]).take(
                np.flatnonzero(some)
            )
            moments = np.count_nonzero(counted & ~some) * np.array([1 - centre, (1 - centre) ** 2])
            if some.any():
                masses = self.engine.masses(shaped.theta, arm)
                make_curves(self.layout, self.estimator).add_moments(
                    shaped.raw, masses, centre, moments
                )
            digest.spreads[arm] = Spread(len(kept), int(counted.sum()), moments)
            if block.strays and len(block.strays.number):
                digest.strays[arm] = Strays(first + block.strays.number, block.strays.samples)
            if arm == 0:
                theta = block.theta if self.engine.probes else np.zeros((len(kept), 0))
                own = Block(statistics[:, None], theta, block.measures, first + block.number)
                digest = replace(digest, kept=own, shaped=shaped)
        return digest

    def departures(self, scale: Floats, shaped: Block) -> Floats:
        out, curves = np.empty(len(shaped.raw)), make_curves(self.layout, self.estimator)
        curves.largest_departures(shaped.raw, self.engine.masses(shaped.theta, 0), scale, out)
        return out


def block_size(engine: Engine, layout: Layout, estimator: str) -> int:
    """At high degrees the curves, not the samples, set how long a block takes."""
    cost = 2 * layout.m**3 if estimator == "neyman" else layout.m**2
    return max(min(engine.block_size, _CURVE_BUDGET // cost), 1)


def stacked(blocks: list[Block]) -> Block:
    return Block(
        np.vstack([block.raw for block in blocks]),
        np.vstack([block.theta for block in blocks]),
        np.vstack([block.measures for block in blocks]),
        np.concatenate([block.number for block in blocks]),
    )
