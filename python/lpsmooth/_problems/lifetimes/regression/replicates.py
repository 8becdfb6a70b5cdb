"""Sums of scores over the rows, for the data and for replicates with the same estimate.

At its own estimate a sample's likelihood has the score S = 0, so replicates are drawn given that S
is near 0. That allows for the fit at any number of events.

With many rows only the points that could move a sum far are drawn, and the rest add up to a
Gaussian. So the cost stops growing with n.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates.given import Walk

from ...._base.types import TINY, Floats, Indices
from ...._core.plan import Plan
from ...._families.life_laws import CURE
from ...._mle.life_refits import placing
from ...._numerics.matrices import symmetric_root
from ...by_row.components import Sums
from .points import Points, Spells

Scoring = Callable[[Spells], Floats]  # a column for each score: its mean over each interval

RARE = 5.0  # rows expected beyond a tail probability, below which every such row is drawn

_ALL_DRAWN = 250  # rows
_JUMPS, _SLOTS = 200, 300  # such points expected in a replicate, and the draws that find them
_NEAR, _PER_MOVE = 0.15, 0.5  # the variance that S keeps, at least; and in squares of a row's move
_RENEWED, _MOST_MOVES = 5, 1200  # for each replicate: -log P(a slot stays), and all proposals
_EDGE = 10.0  # the squared move from which there is one; a smooth fit's is about 1 / events
_BURN_IN = 4  # replicates
_TRUSTED = 50  # replicates that the covariance in theory is worth
_AT_ONCE = 2**15  # observed rows that are scored together


@dataclass(frozen=True)
class Given:
    """It draws a block of replicates, and holds no data."""

    first: Indices
    last: Indices
    reached: Floats
    pulls: Floats
    centre: Floats
    sweeps: int

    def walk(self, rng: np.random.Generator, size: int) -> tuple[Walk, Indices]:
        """With each replicate's points."""
        own = self.first, self.last, self.reached, self.pulls, self.centre
        walk = Walk(Source(rng.bit_generator), *own)
        points = np.empty((_BURN_IN + size, len(self.first)), dtype=np.intp)
        walk.advance(self.sweeps, points)
        return walk, points[_BURN_IN:]


@dataclass(frozen=True)
class _Summing:
    given: Given
    terms: Floats
    tails: Floats
    mean: Floats
    root: Floats  # of the Gaussian part's covariance

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        normals = rng.standard_normal((size, self.root.shape[1]))
        sums = np.ascontiguousarray(np.einsum("bk,jk->bj", normals, self.root) + self.mean)
        (walk, points), least = self.given.walk(rng, size), np.ones(size)
        walk.add(points, self.terms, self.tails, sums, least)
        return sums, least


def _squared_move(scores: Floats, expected: Floats) -> float:
    """The median over the information of what a point does to S."""
    sizes = np.einsum("ak,ak->a", scores, scores)
    order = np.argsort(sizes)
    reached = np.cumsum((sizes * expected)[order])
    return float(sizes[order[np.searchsorted(reached[:-1], reached[-1] / 2)]])


def has_an_edge(points: Points) -> bool:
    """Whether most of the information on where the rows lie is in outcomes too rare to occur, as
    when a shape has run to a limit at which the density stops short."""
    if not points.slopes.keys() - {CURE}:
        return False
    slope = points.slopes[placing(points.state.lives)[0].name]
    return _squared_move(slope, points.expected) > _EDGE * float(points.expected @ slope[:, 0] ** 2)


def _sweeps(pulls: Floats, expected: Floats, slots: int) -> int:
    if not pulls.size:
        return 1
    refused = special.erf(np.sqrt(_squared_move(pulls, expected) / 8))
    return int(np.clip(np.ceil(_RENEWED / -np.log(refused)), 2, max(_MOST_MOVES // slots, 2)))


def _slack(points: Points) -> float:
    """The variance with which S is held to 0: a chain could not move if it were far less."""
    return max(_NEAR, _PER_MOVE * _squared_move(points.scores, points.expected))


def row_by_row(points: Points) -> Given:
    reached = np.cumsum(points.chance)
    reached -= (reached - points.chance)[points.first][points.slot]
    last, pulls = (
        np.append(points.first[1:], len(reached)) - 1,
        points.scores / _slack(points) ** 0.5,
    )
    sweeps = _sweeps(pulls, points.expected, len(last))
    return Given(points.first, last, reached, pulls, np.zeros(pulls.shape[1]), sweeps)


def _by_jumps(points: Points, terms: Floats, variances: Floats) -> tuple[_Summing, Indices]:
    """With the points that are drawn."""
    expected, both = points.expected, np.hstack([points.scores, terms])
    count, scale = (
        points.scores.shape[1],
        np.sqrt(np.append(np.ones(points.scores.shape[1]), variances)),
    )
    sizes = np.einsum("ak,ak,k->a", both, both, scale**-2)
    sizes[points.tails[:, 0] * expected.sum() < RARE] = np.inf
    # Sizes that are equal but for rounding must not be ordered by it.
    order = np.argsort(-sizes.astype(np.float32), kind="stable")
    chosen = np.sort(order[np.cumsum(expected[order]) < _JUMPS])
    own, rates = both[chosen], expected[chosen]
    mean = rates @ own
    rest = (both.T * expected) @ both - (own.T * rates) @ own + np.outer(mean, mean) / _SLOTS
    # The Gaussian part of S makes up for the points' part, and takes the sums along with it.
    held: Any = np.linalg.inv(rest[:count, :count] + _slack(points) * np.eye(count))
    slopes, spread = held @ rest[:count, count:], np.outer(scale[count:], scale[count:])
    left = rest[count:, count:] - rest[count:, :count] @ slopes
    own = np.vstack([own, 0 * mean])  # the last point is that of a draw which finds nothing
    pulls = own[:, :count] @ (root := symmetric_root(held))
    first = np.zeros(_SLOTS, dtype=np.intp)
    given = Given(
        first, first + len(chosen), np.append(np.cumsum(rates) / _SLOTS, 1.0), pulls,
        mean[:count] @ root, _sweeps(pulls[:-1], rates, _SLOTS),
    )  # fmt: skip
    return _Summing(
        given, own[:, count:] - own[:, :count] @ slopes, np.vstack([points.tails[chosen], [1, 0]]),
        mean[:count] @ slopes - mean[count:], scale[count:, None] * symmetric_root(left / spread),
    ), chosen  # fmt: skip


def projected(points: Points, scoring: Scoring) -> tuple[Floats, Floats, Floats]:
    """Each point's scores less their regression on S; its slopes; and the variances without it."""
    terms = points.centred(scoring(points.spells))
    unfitted = np.einsum("a,ak,ak->k", points.expected, terms, terms)
    slopes = (points.scores.T * points.expected) @ terms
    return terms - points.scores @ slopes, slopes, unfitted


def _observed(points: Points, scoring: Scoring) -> Floats:
    lives = points.state.lives
    total, (start, stop, begun) = np.zeros(1), lives.hazards
    for rows in np.array_split(np.arange(len(lives)), len(lives) // _AT_ONCE + 1):
        never = np.full(len(rows), np.inf)
        seen = Spells(rows, lives.ends[:2, rows], np.array([start[rows], stop[rows]]))
        whole = Spells(rows, np.array([lives.ends[2, rows], never]), np.array([begun[rows], never]))
        total = total + (scoring(seen) - scoring(whole)).sum(axis=0)
    return total


def simulate(points: Points, scoring: Scoring, plan: Plan) -> tuple[Sums, Floats, Floats]:
    """With the sums less their mean, and the least tail probability: the data's, and then each
    replicate's."""
    lives, expected, (terms, slopes, unfitted) = (
        points.state.lives,
        points.expected,
        projected(points, scoring),
    )
    covariance, held = (terms.T * expected) @ terms, np.zeros(len(expected))
    if len(lives) <= _ALL_DRAWN:
        none = np.zeros(terms.shape[1])
        task = _Summing(row_by_row(points), terms, points.tails, none, none[:, None][:, :0])
        held[:] = 1 / (1 + _slack(points))
    else:
        task, chosen = _by_jumps(points, terms, covariance.diagonal() + 1e-12 * unfitted + TINY)
        held[chosen] = 1 / (1 + _slack(points))
    # What holding S exactly would add to the means.
    squares = np.einsum("ak,ak->a", points.scores, points.scores)
    tilt = np.expm1(-(1 - held) * squares / 2)
    blocks = plan.gather(task)
    totals = np.vstack([one[0] for one in blocks]) + (expected * tilt) @ terms
    totals = np.vstack([_observed(points, scoring) - points.own_score @ slopes, totals])
    totals -= totals.mean(axis=0)
    covariance = (totals.T @ totals + _TRUSTED * covariance) / (len(totals) + _TRUSTED)
    start, stop, begun = lives.hazards
    least = np.minimum(-np.expm1(begun - stop), np.exp(begun - start)).min()
    sums = Sums(totals[0], covariance, unfitted, np.zeros(len(unfitted)))
    return sums, totals, np.concatenate([[least], *(one[1] for one in blocks)])
