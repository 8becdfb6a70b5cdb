"""From blocks of replicates to the null distribution, the standard errors and the band.

The band's critical value needs the standard errors, and those need every replicate, so there are
two passes. The second redraws curves from the kept coefficients; no curve is stored.
"""

import contextlib
from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from lpsmooth_c.curves import Curves

from .._base.errors import FitError
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.workers import in_order, progress_bar
from .._lp.analysis import Analysis
from .._lp.comparison_density import Arm, make_curves
from .._lp.null import Layout
from .._lp.selection import Rule
from .engines.base import Block, Engine

LEVEL_ROUNDING = 1e-9  # alpha (B + 1) is often meant to be whole, and may come out just short
_CANCELLED = 1e-13  # a variance under this share of the mean square is rounding
_CURVE_BUDGET = 2**20  # operations on curves in one block: a few milliseconds
_LEAST_LEFT = 0.1  # of the sum of squares, once one replicate is left out of it


@dataclass
class Spread:
    """Sums over replicates of the estimate's departure from a fixed curve, and of its square."""

    count: int
    moments: Floats

    def add(self, other: "Spread") -> None:
        self.count += other.count
        self.moments += other.moments

    def standard_error(self) -> Floats:
        mean, square = self.moments / self.count
        variance = square - mean**2
        return np.sqrt(np.where(variance > _CANCELLED * square, variance, 0.0))


@dataclass(frozen=True)
class Digest:
    """What is kept of one block."""

    statistics: Floats
    shaped: Block  # the null replicates that selected a term, with their kept coefficients
    spreads: list[Spread]
    probed: Block | None  # every null replicate, less its coefficients, if there are probes


@dataclass(frozen=True)
class Job:
    """Everything that a worker needs, apart from the number of the block."""

    engine: Engine
    layout: Layout
    rule: Rule
    estimator: str
    arms: list[Arm]
    centres: list[Floats]  # near each arm's mean curve, so that its variance does not cancel
    entropy: list[int]
    n_resamples: int

    @property
    def block_size(self) -> int:
        """At high degrees the curves, not the samples, set how long a block takes."""
        cost = 2 * self.layout.m**3 if self.estimator == "neyman" else self.layout.m**2
        return max(min(self.engine.block_size, _CURVE_BUDGET // cost), 1)

    def simulate(self, index: int) -> Digest:
        size = min(self.block_size, self.n_resamples - index * self.block_size)
        seed = np.random.SeedSequence(self.entropy, spawn_key=(index,))
        blocks = self.engine.run(np.random.Generator(np.random.SFC64(seed)), size, self.arms)
        curves = make_curves(self.layout, self.estimator)
        arms = [self._reduce(curves, *pair) for pair in zip(blocks, self.centres, strict=True)]
        statistics, shaped, spreads = zip(*arms, strict=True)
        probed = replace(blocks[0], raw=np.zeros((0, 0))) if self.engine.probes else None
        return Digest(statistics[0], shaped[0], list(spreads), probed)

    def _reduce(self, curves: Curves, block: Block, centre: Floats) -> tuple[Floats, Block, Spread]:
        """One arm's statistics, its replicates that selected a term, and its spread."""
        kept, statistics = self.rule.apply(block.raw)
        some = kept.any(axis=1)
        shaped = Block(kept, block.theta, np.zeros((len(kept), 0))).take(some)
        moments = np.count_nonzero(~some) * np.array([1 - centre, (1 - centre) ** 2])
        if some.any():
            curves.add_moments(shaped.raw, self.engine.masses(shaped.theta), centre, moments)
        return statistics, shaped, Spread(len(kept), moments)

    def departures(self, scale: Floats, shaped: Block) -> Floats:
        out, curves = np.empty(len(shaped.raw)), make_curves(self.layout, self.estimator)
        curves.largest_departures(shaped.raw, self.engine.masses(shaped.theta), scale, out)
        return out


@dataclass(frozen=True)
class Simulation:
    """What is kept of both arms. The standard errors follow the layout's grid."""

    null_distribution: Floats
    se_null: Floats
    se: Floats
    critical_value: float
    n_failed: int
    probed: Block | None  # the null replicates' estimates and measures, if there were probes


@dataclass(frozen=True)
class Plan:
    """How many replicates to run, from which seed and where, and the level."""

    n_resamples: int
    alpha: float
    entropy: list[int]
    workers: int | Executor = field(repr=False)
    progress: bool | None


def simulate(analysis: Analysis, engine: Engine, plan: Plan) -> Simulation:
    layout = analysis.null.layout
    arms = [Arm.of(layout.mass, [None] * len(layout.pieces))]
    centres = [np.ones(layout.points.sum())]
    # With no term the corrected model is the null, and one arm serves for both. `check`, which
    # alone has probes, reports no standard error under the correction.
    if analysis.selected and not engine.probes:
        arms.append(analysis.density.arm)
        centres.append(analysis.density.at(*layout.grid))
    job = Job(
        engine,
        layout,
        analysis.rule,
        analysis.smoothing.estimator,
        arms,
        centres,
        plan.entropy,
        plan.n_resamples,
    )

    def running(task: Any, items: Sequence[Any]) -> contextlib.closing[Generator[Any, None, None]]:
        return contextlib.closing(in_order(task, items, plan.workers, engine.calls_user))

    statistics, shaped, probed = [], [], []
    spreads = [Spread(0, np.zeros((2, len(centre)))) for centre in centres]
    blocks = range(-(-plan.n_resamples // job.block_size))
    with progress_bar(plan.n_resamples, plan.progress) as advance:
        with running(job.simulate, blocks) as digests:
            for digest in digests:
                statistics.append(digest.statistics)
                shaped.append(digest.shaped)
                probed += [digest.probed] if digest.probed else []
                for total, spread in zip(spreads, digest.spreads, strict=True):
                    total.add(spread)
                advance(len(digest.statistics))
        n_failed = sum(plan.n_resamples - spread.count for spread in spreads)
        for spread, law in zip(spreads, ("the model", "the corrected model"), strict=False):
            if spread.count <= plan.n_resamples / 2:
                raise FitError(
                    f"{plan.n_resamples - spread.count:,} of {plan.n_resamples:,} refits of "
                    f"{analysis.null.law.family.name} under {law} failed, too many to go on; "
                    f"{phrase('fix_parameters')}, or choose a simpler family"
                )
        # Spread is measured about 1, the truth under the null. About the replicates' own mean it
        # would be 0 in a cell so unlikely that every replicate left it empty.
        se_null = np.sqrt(spreads[0].moments[1] / spreads[0].count)
        scale = np.divide(1.0, se_null, out=np.zeros(len(se_null)), where=se_null > 0)
        batches = _regrouped(shaped, job.block_size)
        with running(partial(job.departures, scale), batches) as departures:
            largest = np.concatenate([np.zeros(0), *departures])
    return Simulation(
        np.concatenate(statistics),
        se_null,
        spreads[1].standard_error() if len(spreads) > 1 else se_null,
        _critical_value(largest, spreads[0].count, plan.alpha),
        n_failed,
        _stacked(probed) if probed else None,
    )


def _stacked(blocks: list[Block]) -> Block:
    return Block(
        np.vstack([block.raw for block in blocks]),
        np.vstack([block.theta for block in blocks]),
        np.vstack([block.measures for block in blocks]),
    )


def _regrouped(blocks: list[Block], size: int) -> list[Block]:
    """The same replicates in blocks of at least `size`, emptying the list as it goes."""
    merged, waiting, rows = [], [], 0
    while blocks:
        waiting.append(blocks.pop())
        rows += len(waiting[-1].raw)
        if rows >= size or (rows and not blocks):
            merged.append(_stacked(waiting))
            waiting, rows = [], 0
    return merged


def _critical_value(largest: Floats, count: int, alpha: float) -> float:
    """The value that a further replicate exceeds with chance at most alpha, or else the maximum.

    Replicates that selected nothing are not in `largest`: their departure is 0.
    """
    from_top = int(alpha * (count + 1) + LEVEL_ROUNDING)
    rank = max(from_top, 1)
    if rank > len(largest):
        return 0.0
    value = float(np.partition(largest, -rank)[-rank])
    if not from_top:
        return value
    # A replicate is part of the standard error that it is judged by, and the data are not. This
    # is the value it would have if it were left out; the floor, reached only with a handful of
    # replicates, keeps it finite.
    return value * float(np.sqrt((count - 1) / max(count - value**2, _LEAST_LEFT * count)))
