"""Drawing replicates on the grid, refitting them, and keeping their statistics."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from lpsmooth_c.sampling import Source

from .._base.errors import FitError
from .._base.phrases import phrase
from .._base.types import Floats, Indices
from .._base.workers import in_order, progress_bar
from .._simulate.bootstrap import Plan
from .refits import Exact, Table
from .scores import WEIGHTS, Scorer

_BLOCK = 256  # replicates, whose scores at every node then take a few megabytes
_FOR_BAND, _BEYOND_BAND = 2000, 50  # replicates whose events are kept, and of them outside it


@dataclass(frozen=True)
class Replicates:
    """Those that were refitted, a row each. Only the first few thousand keep their `events`."""

    number: Indices
    theta: Floats
    statistics: Floats
    events: Floats


@dataclass(frozen=True)
class Job:
    """It holds no data, and with a table no model."""

    scorer: Scorer
    refit: Table | Exact
    entropy: list[int]
    n_resamples: int
    n_kept: float

    def __call__(self, numbers: Indices) -> Replicates:
        """Some replicates, in order. Each block's are drawn from its own stream."""
        grid, drawn, placed = self.scorer.grid, [], []
        for block in np.unique(numbers // _BLOCK).tolist():
            counts = np.empty((min(_BLOCK, self.n_resamples - block * _BLOCK), len(grid.stop)))
            bits = np.random.SFC64(np.random.SeedSequence(self.entropy, spawn_key=(block,)))
            grid.kernel().draw(Source(bits), grid.risks, counts)
            drawn.append(counts[own := numbers[numbers // _BLOCK == block] % _BLOCK])
            placed.append(np.random.Generator(bits).random((len(counts), 2))[own])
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


def simulate(scorer: Scorer, table: Table | None, exact: Exact, plan: Plan) -> Replicates:
    """What the table cannot serve is drawn again, and refitted exactly in this process."""
    kept, likelihood = max(_FOR_BAND, _BEYOND_BAND / plan.alpha), exact.estimate.likelihood
    job, found = Job(scorer, exact, plan.entropy, plan.n_resamples, kept), list[Replicates]()
    left = np.arange(plan.n_resamples)
    local = plan.workers if isinstance(plan.workers, int) or not table else 1
    passes = [(replace(job, refit=table), plan.workers, False)] if table else []
    with progress_bar(plan.n_resamples, plan.progress) as advance:
        for task, workers, serial in [*passes, (job, local, likelihood.family.calls_user)]:
            blocks = [left[start : start + _BLOCK] for start in range(0, len(left), _BLOCK)]
            with contextlib.closing(in_order(task, blocks, workers, serial)) as results:
                for some in results:
                    theta = some.theta if task is job else likelihood.theta(some.theta)
                    found.append(replace(some, theta=theta))
                    advance(len(theta))
            left = np.setdiff1d(left, np.concatenate([some.number for some in found]))
    if len(left) >= plan.n_resamples / 2:
        raise FitError(
            f"{len(left):,} of {plan.n_resamples:,} refits of {likelihood.family.name} failed, too "
            f"many to go on; {phrase('fix_parameters')}, or choose a simpler family"
        )
    columns = zip(*((s.number, s.theta, s.statistics, s.events) for s in found), strict=True)
    number, theta, statistics, events = map(np.concatenate, columns)
    order = np.argsort(number)
    return Replicates(number[order], theta[order], statistics[order], events)
