"""Redrawing every row, and adding up its scores.

With many rows, only the points that could move a sum far are drawn. The rest, being many and small,
add up to a Gaussian. So the cost stops growing with n, and rare events keep their own law.
"""

from dataclasses import dataclass

import numpy as np

from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates import rows as kernel

from ..._base.types import TINY, Floats, Indices
from ..._core.plan import Plan
from ..._numerics.matrices import symmetric_root
from ..by_row.components import Sums
from ..by_row.responses import Points
from .projection import Outcomes

RARE = 5.0  # rows expected beyond a tail probability, below which every such row is drawn

_ALL_DRAWN = 600  # rows
_JUMPS, _DRAWS = 200, 300  # such points expected in a replicate, and the draws that find them
_UNFELT = 1e-4  # a share of a variance


@dataclass(frozen=True)
class Redraw:
    """Row r has the points from first[r], and is drawn `repeats` times. It holds no data."""

    first: Indices
    repeats: int
    reached: Floats  # the probability up to each point's end, in its row
    terms: Floats
    tails: Floats
    mean: Floats
    root: Floats  # of the Gaussian part's covariance

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        normals = rng.standard_normal((size, self.root.shape[1]))
        sums, least = np.einsum("bk,jk->bj", normals, self.root) - self.mean, np.ones(size)
        sums = np.ascontiguousarray(sums)
        kernel.add_draws(
            Source(rng.bit_generator),
            self.first,
            self.repeats,
            self.reached,
            self.terms,
            self.tails,
            sums,
            least,
        )
        return sums, least


def redraw(outcomes: Outcomes, sums: Sums, plan: Plan) -> tuple[Floats, Floats]:
    """Each replicate's sums, and the least tail probability among its rows."""
    if (points := outcomes.points).weight.sum() <= _ALL_DRAWN:
        reached = np.cumsum(points.chance)
        reached -= (reached - points.chance)[points.first][points.owner]
        first, size = np.append(points.first, len(reached)), len(sums.observed)
        own = first, 1, reached, np.ascontiguousarray(outcomes.terms), points.tails
        root = np.diag(sums.errors)[:, sums.errors**2 > _UNFELT * sums.covariance.diagonal()]
        task = Redraw(*own, np.zeros(size), root)
    else:
        task = _jumps(points, outcomes.terms, sums)
    found = plan.gather(task)
    return np.vstack([block[0] for block in found]), np.concatenate([block[1] for block in found])


def _jumps(points: Points, terms: Floats, sums: Sums) -> Redraw:
    expected = points.weight[points.owner] * points.chance
    sizes = np.einsum("ak,ak,k->a", terms, terms, 1 / np.maximum(sums.covariance.diagonal(), TINY))
    sizes[points.tails[:, 0] * expected.sum() < RARE] = np.inf
    # Sizes that are equal but for rounding must not be ordered by it.
    order = np.argsort(-sizes.astype(np.float32), kind="stable")
    chosen = np.sort(order[np.cumsum(expected[order]) < _JUMPS])
    terms, rates = terms[chosen], expected[chosen]
    mean = rates @ terms
    rest = sums.covariance - (terms.T * rates) @ terms + np.outer(mean, mean) / _DRAWS
    scale = np.sqrt(np.maximum(sums.covariance.diagonal(), TINY))
    root = scale[:, None] * symmetric_root(rest / np.outer(scale, scale))
    first, reached = np.array([0, len(chosen) + 1], dtype=np.intp), np.cumsum(rates) / _DRAWS
    # The last point is that of a draw which finds nothing.
    terms, tails = np.vstack([terms, 0 * mean]), np.vstack([points.tails[chosen], [1.0, 0.0]])
    own = first, _DRAWS, np.append(reached, 1.0), terms, tails
    return Redraw(*own, mean, root)
