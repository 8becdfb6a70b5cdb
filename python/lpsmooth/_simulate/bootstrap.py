"""From blocks of replicates to the null distribution, the standard errors and the band.

The band's critical value needs the standard errors, and those need every replicate, so there are
two passes. The second redraws curves from the kept coefficients; no curve is stored.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base.errors import FitError
from .._base.phrases import phrase
from .._base.types import Floats
from .._core.band import critical_value, enough_for_band
from .._core.plan import Plan
from .._lp.analysis import Analysis
from .._lp.comparison_density import Arm
from .engines.base import Block, Engine, Strays
from .job import Digest, Job, Spread, block_size, stacked

_PENNED_BLOCKS = 16  # of strays: enough to share among threads
# Exact refits after which the second arm stops: at least so many, and this share of the replicates.
# It gives only standard errors, which a thousand fix to about 2%.
_ENOUGH_EXACT = 1000, 0.1


@dataclass(frozen=True)
class Simulation:
    """What is kept of both arms. The standard errors follow the layout's grid."""

    null_distribution: Floats
    se_null: Floats
    se: Floats
    critical_value: float
    n_failed: int
    n_second: int  # replicates that were drawn under the corrected model
    probed: Block | None  # the null replicates' estimates and measures, if there were probes
    rough_share: float  # of those estimates, the share that are right only to first order


def simulate(analysis: Analysis, engine: Engine, plan: Plan, both_arms: bool) -> Simulation:
    job = _job(analysis, engine, plan, both_arms)
    tabled, strayed = Ledger(job), Ledger(replace(job, engine=engine.exact or job.engine))
    pen, numbers = Pen(engine, strayed.job, plan.local()), job.blocks.numbers
    second, most = 0, max(_ENOUGH_EXACT[0], _ENOUGH_EXACT[1] * plan.n_resamples)
    with plan.bar() as advance:
        with plan.running(job.simulate, numbers, engine.calls_user) as digests:
            for number, digest in enumerate(digests):
                if both_arms and pen.seen[1] < most:
                    second += job.blocks.length(number)
                elif both_arms:
                    del digest.spreads[1]
                    digest.strays.pop(1, None)
                advance(tabled.add(digest))
                for late in pen.add(digest.strays, last=number == numbers[-1]):
                    advance(strayed.add(late))
        spreads = [one + other for one, other in zip(tabled.spreads, strayed.spreads, strict=True)]
        _check_failures(analysis, spreads, asked := [plan.n_resamples, second])
        # Spread is measured about 1, the truth under the null. About the replicates' own mean it
        # would be 0 in a cell so unlikely that every replicate left it empty.
        se_null = np.sqrt(spreads[0].moments[1] / spreads[0].count)
        largest = _largest_departures(tabled, strayed, se_null, plan, engine.calls_user)
    kept = _in_order(engine, tabled, strayed)
    return Simulation(
        kept.raw[:, 0].copy(),
        se_null,
        spreads[1].standard_error() if both_arms else se_null,
        critical_value(largest, spreads[0].count, plan.alpha),
        sum(asked) - sum(spread.refitted for spread in spreads),
        second,
        kept if engine.probes else None,
        engine.rough_share(np.vstack([one.theta for one in tabled.kept])) if engine.probes else 0.0,
    )


def _job(analysis: Analysis, engine: Engine, plan: Plan, both_arms: bool) -> Job:
    layout, estimator, engine = (
        analysis.null.layout,
        analysis.smoothing.estimator,
        engine.for_workers(),
    )
    arms = [Arm.of(layout.mass, [None] * len(layout.pieces))]
    centres = [np.ones(layout.points.sum())]
    if both_arms:
        arms.append(analysis.density.arm)
        centres.append(analysis.density.at(*layout.grid))
    blocks = plan.blocks(block_size(engine, layout, estimator))
    curved = enough_for_band(plan.alpha) if engine.probes else np.inf  # it is only drawn
    return Job(engine, layout, analysis.rule, estimator, arms, centres, blocks, curved)


def _largest_departures(
    tabled: "Ledger", strayed: "Ledger", se: Floats, plan: Plan, calls_user: bool
) -> Floats:
    """The second pass: of each null replicate's curve from 1, in standard errors."""
    scale = np.divide(1.0, se, out=np.zeros(len(se)), where=se > 0)
    with plan.running(partial(tabled.job.departures, scale), tabled.batches(), calls_user) as found:
        largest = [np.zeros(0), *found]
    return np.concatenate(
        largest + [strayed.job.departures(scale, one) for one in strayed.batches()]
    )


def _in_order(engine: Engine, tabled: "Ledger", strayed: "Ledger") -> Block:
    kept = stacked(tabled.kept)
    if engine.probes:
        kept = replace(kept, theta=engine.estimates(kept.theta))
    if not strayed.kept:
        return kept
    kept = stacked([kept, *strayed.kept])
    return kept.take(np.argsort(kept.number, kind="stable"))


class Ledger:
    """The digests of one job, gathered."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.spreads = [Spread(0, 0, np.zeros((2, len(centre)))) for centre in job.centres]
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
            if rows >= self.job.blocks.size or (rows and not self.shaped):
                merged.append(stacked(waiting))
                waiting, rows = [], 0
        return merged


class Pen:
    """Holds strays until there are enough to refit together. That is done in this process, where
    the model can be called, and in the order of their blocks, so `workers` cannot matter."""

    def __init__(self, engine: Engine, job: Job, plan: Plan) -> None:
        self.engine, self.job, self.plan = engine, job, plan
        self.waiting: list[list[Strays]] = [[] for _ in job.arms]
        self.seen = [0] * len(job.arms)

    def add(self, strays: dict[int, Strays], last: bool) -> Iterator[Digest]:
        size = self.job.engine.block_size
        for arm, some in strays.items():
            self.seen[arm] += len(some.number)
        for arm, waiting in enumerate(self.waiting):
            waiting += [strays[arm]] if arm in strays else []
            count = sum(len(some.number) for some in waiting)
            if not count or (count < _PENNED_BLOCKS * size and not last):
                continue
            number = np.concatenate([some.number for some in waiting])
            samples = np.vstack([some.samples for some in waiting])
            waiting.clear()
            blocks = Strays(number, samples).by(size)
            task, serial = partial(self._refit, arm), self.job.engine.calls_user
            with self.plan.running(task, blocks, serial) as digests:
                yield from digests

    def _refit(self, arm: int, strays: Strays) -> Digest:
        rng = self.job.blocks.stream(int(strays.number[0]), arm)
        block = self.engine.refit_strays(strays.samples, arm, rng)
        return self.job.digest({arm: replace(block, number=strays.number[block.number])})


def _check_failures(analysis: Analysis, spreads: list[Spread], counts: list[int]) -> None:
    for spread, asked, law in zip(
        spreads, counts, ("the model", "the corrected model"), strict=False
    ):
        if spread.refitted <= asked / 2:
            raise FitError(
                f"{asked - spread.refitted:,} of {asked:,} refits of {analysis.name} under {law} "
                f"failed, too many to go on; {phrase('fix_parameters')}, or choose a simpler family"
            )
