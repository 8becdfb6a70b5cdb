"""Replicates of a latent model, and what its estimated variances take from their statistics.

Random effects are drawn anew. A smooth is a fixed curve, which its penalty describes only in what
the data cannot see. So it is drawn from its posterior.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpsmooth_c.latent.factor import Factor
from lpsmooth_c.latent.refits import SUMS, Refit
from lpsmooth_c.random.sampling import Source

from .._adapters.regressions import orthonormal
from .._base.errors import FitError
from .._base.types import Floats, Mask
from .._core.plan import Plan
from .._families.by_row import ZERO_PROB
from .._mle.row_refits import design_of
from .design import CONTRASTS, Block, Pattern
from .model import Mode, Model
from .response import Responding

_AT_ONCE = 2**17  # rows in a block of replicates, which then takes a few hundredths of a second
_FEWEST_AT_ONCE = 32  # of those that need no factorisation, to repay setting up the block
_PER_SCORE = 10  # replicates for each score that is regressed out, and so many for ten more
_CONSTANT = 1e-9  # of a score's size: what varies less is rounding


@dataclass(frozen=True)
class Samples:
    """Each array has a row for each sample. See `lpsmooth_c.latent.refits.Refit.run`."""

    cells: Floats
    sums: Floats
    effects: Floats
    variances: Floats  # of those, given the sample
    residuals: Floats
    squares: Floats


Measure = Callable[[Samples], Floats]  # a row for each sample


@dataclass(frozen=True)
class _Task:
    """It holds arrays alone, so that it can be sent to another process."""

    pattern: Pattern
    response: Responding
    mode: Mode
    variances: Floats
    offset: Floats
    blocks: list[Block]
    roots: list[Floats]  # of each random effect's covariance, and last of the smooths'
    order: np.ndarray
    designs: tuple[Floats, Floats]
    flags: tuple[bool, bool, bool]
    measure: Measure

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Mask, Floats, Floats]:
        *roots, smooth = self.roots
        drawn = [
            np.einsum("blk,jk->blj", rng.standard_normal((size, one.count, len(root))), root)
            for one, root in zip(self.blocks, roots, strict=False)
        ]
        drawn = [one.reshape(size, -1) for one in drawn]
        drawn.append(np.einsum("bk,jk->bj", rng.standard_normal((size, len(smooth))), smooth))
        coefficients = np.zeros((size, len(self.mode.pivots)))
        coefficients[:, : len(self.order)] = np.hstack(drawn)[:, self.order]
        smooths = slice(len(self.order) - len(smooth), len(self.order))
        coefficients[:, smooths] += self.mode.coefficients[smooths]
        return self.run(
            Source(rng.bit_generator), np.empty(len(self.response.weight)), coefficients
        )

    def run(
        self, source: Source | None, y: Floats, coefficients: Floats
    ) -> tuple[Mask, Floats, Floats]:
        """Which samples were refitted, their measures, and their nuisance scores."""
        state = [self.mode.lower, self.mode.pivots, self.mode.weights, self.variances]
        lower, pivots, weights, variances = state if self.response.linear else map(np.copy, state)
        factor = Factor(self.pattern, lower, pivots)
        refit = Refit(factor, self.response.kernel(), self.offset, weights, variances)
        done, *arrays, rows = refit.run(source, y, coefficients, *self.designs, *self.flags)
        cells, sums, priors = (one if done.all() else one[done] for one in arrays)
        rows = rows[done] if len(rows) == len(done) and not done.all() else rows
        scores = [sums[:, sum(map(len, SUMS.values())) :], priors[:, 0, -CONTRASTS:]]
        for block in (one for one in self.blocks if one.effect.kind != "smooth"):
            squares = block.by_level(priors[:, 0]) ** 2 + block.by_level(priors[:, 1])
            scores.append(squares.sum(axis=2))
            if block.effect.precisions is not None:
                scores.append(np.einsum("bkl,l->bk", squares, block.effect.precisions))
        samples = Samples(cells, sums, priors[:, 0], priors[:, 1], rows[:, 0], rows[:, 1])
        return done, self.measure(samples), np.hstack(scores)


def _task(model: Model, measure: Measure, by_row: bool) -> _Task:
    rows, design, mode, law = model.rows, model.design, model.mode, model.rows.law
    random = zip(design.blocks, model.covariances, strict=True)
    roots: list[Any] = [np.linalg.cholesky(x) for one, x in random if one.effect.kind != "smooth"]
    root = model.smooths_root
    spreads = orthonormal(design_of(rows, "dispersion"))
    extras = orthonormal(design_of(rows, ZERO_PROB if law.discrete else "df"))
    zeros = law.discrete and (law.support()[0].min() == 0) and law.support()[1].max() > 1
    bare = [replace(one, effect=replace(one.effect, design=None)) for one in design.blocks]
    return _Task(
        design.pattern, model.response, mode, model.variances, model.offset, bare,
        [*roots, root], design.order, (spreads.T.copy(), extras.T.copy()),
        (bool(spreads.size) and not law.spacing, bool(zeros), by_row), measure,
    )  # fmt: skip


@dataclass(frozen=True)
class Drawn:
    """Row 0 is the data's. The first `count` replicates are those that were asked for; any more
    only make the regression on the scores surer."""

    values: Floats
    scores: Floats
    count: int

    def adjusted(self, values: Floats) -> Floats:
        """Less their regression on the scores. To first order they then have the same law at the
        estimates as at the truth, so the variances need not be fitted again."""
        return residuals(values, self.scores)


def residuals(values: Floats, scores: Floats) -> Floats:
    """Studentised, since the data's scores are near their mean and a replicate's are not."""
    centred = scores - scores.mean(axis=0)
    varying = np.abs(centred).max(axis=0, initial=0) > _CONSTANT * np.abs(scores).max(
        axis=0, initial=0
    )
    basis = orthonormal(np.column_stack([np.ones(len(scores)), centred[:, varying]]))
    left = np.maximum(1 - np.einsum("bk,bk->b", basis, basis), 1 / len(scores))
    return (values - basis @ (basis.T @ values)) / np.sqrt(left)[:, None]


def draw(model: Model, measure: Measure, plan: Plan, by_row: bool = False) -> Drawn:
    """`measure` gets the samples' residuals only if it works `by_row`."""
    task, design = _task(model, measure, by_row), model.design
    data = task.run(None, model.rows.y.copy(), model.mode.coefficients[None].copy())
    total = max(plan.n_resamples, _PER_SCORE * (data[2].shape[1] + 10))
    work = design.n + (0 if model.response.linear else design.cost / 200)
    size = np.clip(_AT_ONCE // work, _FEWEST_AT_ONCE if model.response.linear else 1, 256)
    found = [data, *replace(plan, n_resamples=total).gather(task, int(size))]
    done, values, scores = (np.concatenate(parts) for parts in zip(*found, strict=True))
    sound = np.isfinite(values).all(axis=1) & np.isfinite(scores).all(axis=1)
    done[done] = sound
    if not done[0] or done[1:].sum() <= total / 2:
        raise FitError(
            f"{total - done[1:].sum():,} of {total:,} replicates of this {model.rows.name} could "
            "not be refitted, as when new random effects give impossible means; fit it with a link "
            "that rules those out, such as the log"
        )
    return Drawn(values[sound], scores[sound], int(done[1 : plan.n_resamples + 1].sum()))
