"""From blocks of replicates to the null distribution, the standard errors and the band.

The band's critical value needs the standard errors, and those need every replicate, so there are
two passes. The second redraws curves from the kept coefficients; no curve is stored.
"""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import FitError
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.workers import in_order, progress_bar
from .._lp.analysis import Analysis
from .._lp.comparison_density import Arm
from .engines.base import Block, Engine, Strays
from .job import Digest, Job, Spread, stacked
from .verdict import LEVEL_ROUNDING

_PENNED_BLOCKS = 16  # of strays: enough to share among threads
_LEAST_LEFT = 0.1  # of the sum of squares, once one replicate is left out of it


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


def simulate(analysis: Analysis, engine: Engine, plan: Plan, both_arms: bool) -> Simulation:
    layout = analysis.null.layout
    arms = [Arm.of(layout.mass, [None] * len(layout.pieces))]
    centres = [np.ones(layout.points.sum())]
    if both_arms:
        arms.append(analysis.density.arm)
        centres.append(analysis.density.at(*layout.grid))
    smoothing = analysis.rule, analysis.smoothing.estimator
    job = Job(
        engine.for_workers(), layout, *smoothing, arms, centres, plan.entropy, plan.n_resamples
    )
    tabled, strayed = Ledger(job), Ledger(replace(job, engine=engine.exact or job.engine))
    pen = Pen(engine, strayed.job, plan.workers)

    def running(task: Any, items: Sequence[Any]) -> contextlib.closing[Generator[Any, None, None]]:
        return contextlib.closing(in_order(task, items, plan.workers, engine.calls_user))

    blocks = range(-(-plan.n_resamples // job.block_size))
    with progress_bar(plan.n_resamples, plan.progress) as advance:
        with running(job.simulate, blocks) as digests:
            for index, digest in enumerate(digests):
                advance(tabled.add(digest))
                for late in pen.add(digest.strays, last=index == blocks[-1]):
                    advance(strayed.add(late))
        spreads = [
            first + second for first, second in zip(tabled.spreads, strayed.spreads, strict=True)
        ]
        _check_failures(analysis, spreads, plan.n_resamples)
        # Spread is measured about 1, the truth under the null. About the replicates' own mean it
        # would be 0 in a cell so unlikely that every replicate left it empty.
        se_null = np.sqrt(spreads[0].moments[1] / spreads[0].count)
        scale = np.divide(1.0, se_null, out=np.zeros(len(se_null)), where=se_null > 0)
        with running(partial(job.departures, scale), tabled.batches()) as departures:
            largest = [np.zeros(0), *departures]
        largest += [strayed.job.departures(scale, batch) for batch in strayed.batches()]
    kept = stacked(tabled.kept)
    if engine.probes:
        kept = replace(kept, theta=engine.estimates(kept.theta))
    kept = stacked([kept, *strayed.kept])
    kept = kept.take(np.argsort(kept.number, kind="stable"))
    return Simulation(
        kept.raw[:, 0].copy(),
        se_null,
        spreads[1].standard_error() if both_arms else se_null,
        critical_value(np.concatenate(largest), spreads[0].count, plan.alpha),
        sum(plan.n_resamples - spread.count for spread in spreads),
        kept if engine.probes else None,
    )


class Ledger:
    """The digests of one job, gathered."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.spreads = [Spread(0, np.zeros((2, len(centre)))) for centre in job.centres]
        self.kept: list[Block] = []
        self.shaped: list[Block] = []

    def add(self, digest: Digest) -> int:
        """Returns the number of null replicates that it had."""
        for arm, spread in digest.spreads.items():
            self.spreads[arm] += spread
        if digest.kept is None or digest.shaped is None:
            return 0
        self.kept.append(digest.kept)
        self.shaped.append(digest.shaped)
        return len(digest.kept.raw)

    def batches(self) -> list[Block]:
        """`shaped` in blocks of at least the job's size, emptied as it goes."""
        merged, waiting, rows = [], [], 0
        while self.shaped:
            waiting.append(self.shaped.pop())
            rows += len(waiting[-1].raw)
            if rows >= self.job.block_size or (rows and not self.shaped):
                merged.append(stacked(waiting))
                waiting, rows = [], 0
        return merged


class Pen:
    """Holds strays until there are enough to refit together. That is done in this process, where
    the model can be called, and in the order of their blocks, so `workers` cannot matter."""

    def __init__(self, engine: Engine, job: Job, workers: int | Executor) -> None:
        self.engine, self.job = engine, job
        self.threads = workers if isinstance(workers, int) else 1
        self.waiting: list[list[Strays]] = [[] for _ in job.arms]

    def add(self, strays: dict[int, Strays], last: bool) -> Iterator[Digest]:
        size = self.job.block_size
        for arm, waiting in enumerate(self.waiting):
            waiting += [strays[arm]] if arm in strays else []
            count = sum(len(some.number) for some in waiting)
            if not count or (count < _PENNED_BLOCKS * size and not last):
                continue
            number = np.concatenate([some.number for some in waiting])
            samples = np.vstack([some.samples for some in waiting])
            waiting.clear()
            cuts = np.arange(size, count, size)
            blocks = list(map(Strays, np.split(number, cuts), np.split(samples, cuts)))
            task, serial = partial(self._refit, arm), self.job.engine.calls_user
            with contextlib.closing(in_order(task, blocks, self.threads, serial)) as digests:
                yield from digests

    def _refit(self, arm: int, strays: Strays) -> Digest:
        rng = self.job.generator(int(strays.number[0]), arm)
        block = self.engine.refit_strays(strays.samples, arm, rng)
        return self.job.digest({arm: replace(block, number=strays.number[block.number])})


def _check_failures(analysis: Analysis, spreads: list[Spread], asked: int) -> None:
    for spread, law in zip(spreads, ("the model", "the corrected model"), strict=False):
        if spread.count <= asked / 2:
            raise FitError(
                f"{asked - spread.count:,} of {asked:,} refits of {analysis.name} under {law} "
                f"failed, too many to go on; {phrase('fix_parameters')}, or choose a simpler family"
            )


def critical_value(largest: Floats, count: int, alpha: float) -> float:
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
