"""Drawing replicates on the grid, refitting them, and keeping their statistics."""

from dataclasses import dataclass, replace

import numpy as np

from lpsmooth_c.random.sampling import Source

from ..._base.errors import FitError
from ..._base.phrases import phrase
from ..._base.types import Floats, Indices
from ..._core.band import enough_for_band
from ..._core.plan import Blocks, Plan
from .refits import Exact, RefitTable
from .scores import WEIGHTS, Scorer


@dataclass(frozen=True)
class Replicates:
    """Those that were refitted, a row each. Only the first few thousand keep their `events`."""

    number: Indices
    theta: Floats
    statistics: Floats
    events: Floats
    rough_share: float = 0.0  # of the estimates, those that are right only to first order


@dataclass(frozen=True)
class Drawing:
    """It holds no data, and with a table no model."""

    scorer: Scorer
    refit: RefitTable | Exact
    blocks: Blocks
    n_kept: float

    def __call__(self, numbers: Indices) -> Replicates:
        """Some replicates, in order. Each block's are drawn from its own stream."""
        grid, blocks, drawn, placed = self.scorer.grid, self.blocks, [], []
        block, place = np.divmod(numbers, blocks.size)
        for number in np.unique(block).tolist():
            rng, counts = blocks.stream(number), np.empty((blocks.length(number), len(grid.stop)))
            grid.kernel().draw(Source(rng.bit_generator), grid.risks, counts)
            drawn.append(counts[own := place[block == number]])
            placed.append(rng.random((len(counts), 2))[own])
        fits = self.refit(counts := np.vstack(drawn))
        if not len(fits.rows):
            none = np.zeros((0, len(WEIGHTS))), np.zeros((0, 2, len(grid.cuts) - 1))
            return Replicates(fits.rows, fits.points, *none)
        uniforms = np.vstack(placed)[fits.rows]
        sums = self.scorer.sums(fits.hazard, fits.slopes, counts[fits.rows], uniforms)
        statistics = self.scorer.statistics(sums)
        sound, numbers = np.isfinite(statistics).all(axis=1), numbers[fits.rows]
        events = sums.events[sound & (numbers < self.n_kept)]
        return Replicates(numbers[sound], fits.points[sound], statistics[sound], events)


@dataclass(frozen=True)
class Refitters:
    """What the `table` cannot serve is drawn again for the `tangent` family, or else the model."""

    scorer: Scorer
    table: RefitTable | None
    tangent: RefitTable | None
    exact: Exact

    def simulate(self, plan: Plan, most: int | None = None) -> Replicates:
        """It stops at the replicate by which `most` have been left by the table."""
        kept, likelihood = enough_for_band(plan.alpha), self.exact.estimate.likelihood
        job, found = Drawing(self.scorer, self.exact, plan.blocks(), kept), list[Replicates]()
        left, stop, rough = np.arange(plan.n_resamples), plan.n_resamples, 0
        for refit in filter(None, (self.table, self.tangent or self.exact)):
            if refit is not self.table and most and len(left) > most:
                left, stop = left[:most], left[most]
            size, exact = job.blocks.size, refit is self.exact
            blocks = [left[start : start + size] for start in range(0, len(left), size)]
            how = plan.local() if exact and self.table else plan
            serial = exact and likelihood.family.calls_user
            with (
                plan.bar(len(left)) as advance,
                how.running(replace(job, refit=refit), blocks, serial) as done,
            ):
                for block, some in zip(blocks, done, strict=True):
                    theta = likelihood.theta(some.theta) if refit is self.table else some.theta
                    found.append(replace(some, theta=theta))
                    rough += len(theta) * (refit is self.tangent)
                    advance(len(block))
            left = np.setdiff1d(left, np.concatenate([some.number for some in found]))
        if len(left) >= stop / 2:
            raise FitError(
                f"{len(left):,} of {stop:,} refits of {likelihood.family.name} failed, too many to "
                f"go on; {phrase('fix_parameters')}, or choose a simpler family"
            )
        columns = zip(*((s.number, s.theta, s.statistics, s.events) for s in found), strict=True)
        number, theta, statistics, events = map(np.concatenate, columns)
        order = np.argsort(number)[: np.count_nonzero(number < stop)]
        return Replicates(number[order], theta[order], statistics[order], events, rough / stop)

    def exact_estimates(self, plan: Plan, most: int) -> Floats:
        return replace(self, tangent=None).simulate(plan, most).theta
