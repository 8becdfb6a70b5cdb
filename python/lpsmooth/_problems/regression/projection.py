"""Sums of scores over the rows, with what the fit has taken from them allowed for.

With s the likelihood's score, each score psi becomes R = psi - C I^-1 s, where C = sum E[psi s']
and I = sum E[s s']. To first order the sum of R is the same at any consistent estimate as at the
truth, so replicates need no refit. At second order its mean at the estimate is
-1/2 sum tr(I^-1 E[R g'' / g]), which is taken off too. The next term is known only by its size,
which is added to the noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats, Indices
from ..._data.rows import Rows
from .responses import Points, Responses, points_of

Scoring = Callable[[Responses], Floats]  # a column for each, with mean 0 in every row
# From leverages, as a column, to each sum's variance over that of the linear theory.
Variances = Callable[[Floats], Floats]

_SAMPLED = 5000  # rows that stand for any more: a covariance is then within about 2%
_PER_PARAMETER, _MOST_SAMPLED = 100, 30_000  # more are needed where many are fitted
_PER_STRATUM = 100  # rows, at least
_LEVERAGED = 20  # rows for each parameter, which cover a dummy that is rarely 1
_RANK = 1e-10  # of the largest eigenvalue of the information, scaled to a unit diagonal
_OFF_CENTRE = 0.1  # a score's mean, over its root mean square, that no quadrature error explains
_UNSURE = 2.0  # times the square term: this covers pairs of small counts, by simulation
_AT_ONCE = 50_000  # observed rows


@dataclass(frozen=True)
class Sums:
    """The data's sums, and what their law is made from."""

    observed: Floats
    covariance: Floats  # under the model
    unfitted: Floats  # the variances if nothing had been fitted
    terms: Floats  # R for each point
    errors: Floats  # the SD of independent noise that stands for the error of the theory


@dataclass(frozen=True)
class Projection:
    """The likelihood's side of that, which serves for any scores."""

    rows: Rows
    seen: Responses
    points: Points

    @cached_property
    def _designs(self) -> list[Floats]:
        return [channel.design[self.points.rows] for channel in self.rows.channels]

    @cached_property
    def root(self) -> Floats:
        """I^-1 is this times its transpose, with a column for each direction that was fitted."""
        points, channels, size = self.points, self.rows.channels, self.rows.n_columns
        information, scores = np.zeros((size, size)), points.responses.scores
        for one, left, first in zip(channels, self._designs, scores, strict=True):
            if points.weight @ points.means(
                first
            ) ** 2 > _OFF_CENTRE**2 * points.weight @ points.means(first**2):
                raise ValueError(
                    f"the fit of {self.rows.name} is irregular: an end of its support moves with "
                    f"{one.name}, or holds too much of its probability. Hold that parameter "
                    "fixed, or choose a family whose density fades towards its ends"
                )
            for other, right, second in zip(channels, self._designs, scores, strict=True):
                weight = points.weight * points.means(first * second)
                information[np.ix_(one.columns, other.columns)] += (left.T * weight) @ right
        sizes = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), np.inf))
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        kept = values > _RANK * values.max(initial=0.0)
        return vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None]

    @property
    def n_fitted(self) -> int:
        return self.root.shape[1]

    @cached_property
    def remoteness(self) -> float:
        """s' I^-1 s: the squared distance of the estimate from the maximum, in standard errors."""
        total = np.zeros(self.rows.n_columns)
        for channel, scores in zip(self.rows.channels, self.seen.scores, strict=True):
            total[channel.columns] += scores @ channel.design
        return float(np.sum((total @ self.root) ** 2))

    @cached_property
    def _reach(self) -> Floats:
        """The covariance of two channels' fitted predictors, for each sampled row."""
        pairs = zip(self.rows.channels, self._designs, strict=True)
        spans = [design @ self.root[one.columns] for one, design in pairs]
        found = [[np.einsum("ik,ik->i", first, second) for second in spans] for first in spans]
        return np.reshape(found, (len(spans), len(spans), len(self.points.first)))

    @cached_property
    def leverages(self) -> Floats:
        """Each row's share of the fitted parameters. One that was not sampled has next to none."""
        points, scores, found = self.points, self.points.responses.scores, np.zeros(len(self.rows))
        own = np.einsum("cda,ca,da->a", self._reach[..., points.owner], scores, scores)
        found[points.rows] = points.means(own)
        return found

    @property
    def spare(self) -> int:
        """The sum of the squared residuals, if the model is right."""
        return len(self.rows) - self.n_fitted * (self.rows.leverages is None)

    @property
    def mean_leverage(self) -> float:
        """A spread that all rows share draws none of them in."""
        return max(self.n_fitted - self.rows.fits_spread, 0) / len(self.rows)

    def _pull(self, counted: Floats) -> Floats:
        """tr(I^-1 g'' / g) at each point, with a weight for each channel."""
        reach = self._reach * np.outer(counted, counted)[..., None]
        if self.rows.leverages is not None:  # the mean's is already in the law
            reach[0] = reach[:, 0] = 0.0
        return np.einsum("cda,cda->a", reach[..., self.points.owner], self.points.bends)

    @cached_property
    def _pulls(self) -> Floats:
        """Half of that; then two parts of the next term. One is what its square has beyond itself.
        The other, its product with the leverage, comes of a spread that the fit has narrowed, or
        of counts so small that two draws often tie. Both are of what the parameters cannot absorb,
        and only a channel with many makes them add up."""
        points, sizes = self.points, np.array([len(one.columns) for one in self.rows.channels])
        half, h = (
            self._pull((sizes > 1).astype(float))[:, None] / 2,
            self.leverages[points.responses.row],
        )
        half = self._residuals(half, points.responses, self._slopes(half))[:, 0]
        square = np.abs(half) + np.expm1(-np.abs(half))
        square -= (
            half
            * (points.means(square * half) / np.maximum(points.means(half**2), TINY))[points.owner]
        )
        coarse = (
            1.0
            if self.rows.fits_spread
            else points.means(points.responses.intervals.mass)[points.owner]
        )
        product = coarse * half * h / np.maximum(1 - h, 0.5)
        return np.array([self._pull(np.ones(len(sizes))) / 2, _UNSURE * square, product])

    def _slopes(self, terms: Floats) -> Floats:
        """Of the points' terms on the likelihood's score."""
        points, overlap = self.points, np.zeros((self.rows.n_columns, terms.shape[1]))
        for one, design, own in zip(
            self.rows.channels, self._designs, points.responses.scores, strict=True
        ):
            overlap[one.columns] += (design.T * points.weight) @ points.means(terms * own[:, None])
        return self.root @ (self.root.T @ overlap)

    def _residuals(self, values: Floats, responses: Responses, slopes: Floats) -> Floats:
        rows, position = np.unique(responses.row, return_inverse=True)
        for channel, scores in zip(self.rows.channels, responses.scores, strict=True):
            values -= (channel.design[rows] @ slopes[channel.columns])[position] * scores[:, None]
        return values

    def sums(self, scores: Scoring, variances: Variances, plain: slice = slice(0)) -> Sums:
        """The data's are scaled to the linear theory's variance. `plain` ones are not projected."""
        points, owner, terms = self.points, self.points.owner, scores(self.points.responses)
        expected, leverages = points.weight[owner] * points.chance, self.rows.leverages
        unfitted, slopes = np.einsum("a,ak,ak->k", expected, terms, terms), self._slopes(terms)
        slopes[:, plain] = 0.0
        terms = self._residuals(terms, points.responses, slopes)
        terms -= points.means(terms)[owner]
        typical = variances(np.array([[self.mean_leverage]]))
        pulls = (expected * self._pulls) @ terms / np.sqrt(typical)
        observed, errors = pulls[0], np.hypot(*pulls[1:])
        errors[plain] = 0.0
        for start in range(0, len(self.rows), _AT_ONCE):
            chosen = slice(start, start + _AT_ONCE)
            some = self.seen.take(chosen)
            own = self._residuals(scores(some), some, slopes)
            ratios = typical if leverages is None else variances(leverages[chosen, None])
            observed += (own / np.sqrt(ratios)).sum(axis=0)
        covariance = (terms.T * expected) @ terms + np.diag(errors**2)
        return Sums(observed, covariance, unfitted, terms, errors)


def make_projection(
    rows: Rows, seen: Responses, order: Floats, levels: Indices | None
) -> Projection:
    """Of many rows, a sample is taken evenly along `order` within each stratum."""
    wanted = min(max(_SAMPLED, _PER_PARAMETER * rows.n_columns), _MOST_SAMPLED)
    sample, weight = np.arange(len(rows)), np.ones(len(rows))
    if len(rows) > wanted:
        strata = _strata(rows, order, levels)
        ranked, sizes = np.lexsort((order, strata)), np.bincount(strata)
        taken = np.minimum(np.maximum(sizes * wanted // len(rows), _PER_STRATUM), sizes)
        taken[0] = sizes[0]
        picks = [
            start + ((np.arange(count) + 0.5) * size / count).astype(np.intp)
            for start, size, count in zip(np.cumsum(sizes) - sizes, sizes, taken, strict=True)
        ]
        sample, weight = ranked[np.concatenate(picks)], np.repeat(sizes / taken, taken)
    return Projection(rows, seen, points_of(rows, sample, weight))


def _strata(rows: Rows, order: Floats, levels: Indices | None) -> Indices:
    """The few rows that a sum may rest on must not be missed. Stratum 0, which is taken whole, has
    those of most leverage. The others are the levels, or narrow towards each end of `order`."""
    n, leverage = len(rows), np.zeros(len(rows))
    if levels is None:
        edges = _PER_STRATUM * 4 ** np.arange(np.log(n / 2 / _PER_STRATUM) // np.log(4))
        ranks = np.argsort(np.argsort(order, kind="stable"))
        levels = np.searchsorted(np.append(edges, n - edges[::-1]), ranks, side="right")
    for channel in rows.channels:
        squares = channel.design**2
        leverage += squares @ (1 / np.maximum(squares.sum(axis=0), TINY))
    strata, count = levels + 1, min(max(_LEVERAGED * rows.n_columns, 1), _SAMPLED)
    strata[np.argpartition(leverage, -count)[-count:]] = 0
    return np.unique(strata, return_inverse=True)[1]
