"""Replicates of forecasts that overlap, whose errors depend on each other in a way not known.

Their normal scores are drawn with the data's own correlations, up to the horizon. Every sum, the
data's and each replicate's, is then divided by the root of its own estimated inflation. So the
replicates need only have about the right dependence, and they show the noise of that estimate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from lpsmooth_c.replicates import rows as kernel

from ..._base.types import TINY, Floats, Indices
from ..._core.plan import Plan
from ..by_row.components import Sums
from ..by_row.serial import block_starts, inflation_of, inflations, level_and_size
from ..by_row.state import RowState
from .projection import Outcomes

_AT_ONCE = 2**20  # sums of blocks, in a batch of replicates


def _amplitudes(scores: Floats, sharpness: float, reach: int, size: int) -> Floats:
    """The root of a spectrum with those scores' correlations, which their steps have blurred."""
    n, z = len(scores), scores - scores.mean()
    found = fft.irfft(np.abs(fft.rfft(z, 2 * n)) ** 2)[:reach] / (n - np.arange(reach))
    found = np.append(1.0, found[1:] / max(found[0] * sharpness, TINY))
    taken = (2 * found.sum() - 1) / max(n - 2 * reach + 1, 1)  # with their mean
    found = (found + max(taken, 0.0)) / (1 + max(taken, 0.0))
    found[1:] += max(-found[1:].sum(), 0.0) / (reach - 1)  # a smaller variance is mostly noise
    circle = np.concatenate([found, np.zeros(size - 2 * reach + 1), found[:0:-1]])
    spectrum = fft.rfft(circle).real.clip(0)
    amplitudes = np.sqrt(spectrum / fft.irfft(spectrum, size)[0] * size / 2)
    amplitudes[[0, -1]] *= np.sqrt(2)
    return amplitudes


@dataclass(frozen=True)
class _Series:
    """Row r, in time order, has the points from first[r] to last[r]. It holds no data."""

    first: Indices
    last: Indices
    reached: Floats  # the normal score at each point's end
    terms: Floats
    tails: Floats
    amplitudes: Floats
    reach: int

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        n, width = len(self.first), self.terms.shape[1]
        waves = rng.standard_normal((size, 2 * len(self.amplitudes)), np.float32).view(np.complex64)
        scores = np.ascontiguousarray(
            fft.irfft(waves * self.amplitudes.astype(np.float32))[:, :n].T
        )
        starts, points = block_starts(n, self.reach), np.empty((n, size), dtype=np.intp)
        blocks, squares = np.zeros((len(starts) - 1, size, width)), np.zeros((size, width))
        for block, rows in zip(blocks, map(slice, starts[:-1], starts[1:]), strict=True):
            own = scores[rows], self.first[rows], self.last[rows], self.reached, self.terms
            kernel.add_series(*own, block, squares, points[rows])
        ratios = inflations(blocks, squares, np.diff(starts) + 0.0, self.reach)
        least = self.tails[points[self.tails[points, 0].argmin(axis=0), np.arange(size)]]
        return blocks.sum(axis=0) / np.sqrt(ratios), least[:, 0] + rng.random(size) * least[:, 1]


def overlapping(
    state: RowState, outcomes: Outcomes, sums: Sums, plan: Plan, reach: int
) -> tuple[Sums, Floats, Floats]:
    """The data's sums and their law; each replicate's; and the least tail probability in each."""
    points, spans = outcomes.points, state.seen.intervals
    order, reached = np.argsort(points.responses.row[points.first]), np.cumsum(points.chance)
    reached -= (reached - points.chance)[points.first][points.owner]
    last, own = np.append(points.first[1:], len(reached)) - 1, min(reach, len(order) // 5)
    expected = points.weight[points.owner] * points.chance
    sharpness = expected @ points.responses.intervals.hermite(1)[:, 0] ** 2 / expected.sum()
    size = 2 * fft.next_fast_len(len(order) // 2 + own)
    task = _Series(
        points.first[order], last[order], special.ndtri(reached.clip(0, 1)),
        np.ascontiguousarray(outcomes.terms * np.sqrt(points.weight)[points.owner, None]),
        points.tails / points.weight[points.owner, None],
        _amplitudes(level_and_size(spans)[:, 0], sharpness, max(own, 2), size), max(own, 2),
    )  # fmt: skip
    batch = int(np.clip(_AT_ONCE * own // (len(order) * len(sums.observed)), 16, 256))
    totals, least = (np.concatenate(one) for one in zip(*plan.gather(task, batch), strict=True))
    observed = sums.observed / np.sqrt(inflation_of(np.vstack([*outcomes.seen()]), reach))
    both = np.vstack([observed, totals])
    covariance = both.T @ both / len(both)
    # A score that the fit has used up, or that is constant, must still look so.
    left = sums.covariance.diagonal() / np.maximum(sums.unfitted, TINY)
    unfitted = np.where(left > 0, covariance.diagonal() / np.maximum(left, TINY), 0.0)
    return Sums(observed, covariance, unfitted * (sums.unfitted > 0), 0 * unfitted), totals, least
