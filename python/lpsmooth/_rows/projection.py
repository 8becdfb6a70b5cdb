"""Sums of scores over the rows, with what the fit has taken from them allowed for.

With s the likelihood's score, each score psi becomes R = psi - C I^-1 s, where C = sum E[psi s']
and I = sum E[s s']. To first order the sum of R is the same at any consistent estimate as at the
truth, so replicates need no refit. At second order its mean at the estimate is
-1/2 sum tr(I^-1 E[R g'' / g]), which is taken off too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.types import TINY, Floats, Indices
from .._data.rows import Rows
from .outcomes import Atoms, Outcomes, atoms_of

Scores = Callable[[Outcomes], Floats]  # a column for each, with mean 0 in every row

_SAMPLED = 5000  # rows that stand for any more: a covariance is then within about 2%
_PER_PARAMETER, _MOST_SAMPLED = 100, 30_000  # more are needed where many are fitted
_PER_STRATUM = 100  # rows, at least
_LEVERAGED = 20  # rows for each parameter, which cover a dummy that is rarely 1
_RANK = 1e-10  # of the largest eigenvalue of the information, scaled to a unit diagonal
_OFF_CENTRE = 0.1  # a score's mean, over its root mean square, that no quadrature error explains
_AT_ONCE = 50_000  # observed rows


@dataclass(frozen=True)
class Sums:
    """The data's sums, and what their law is made from."""

    observed: Floats
    covariance: Floats  # under the model
    unfitted: Floats  # the variances if nothing had been fitted
    scatter: Floats  # the covariance as the data's own terms show it
    terms: Floats  # R for each atom


@dataclass(frozen=True)
class Projection:
    """The likelihood's side of that, which serves for any scores."""

    rows: Rows
    seen: Outcomes
    atoms: Atoms

    @cached_property
    def _designs(self) -> list[Floats]:
        return [channel.design[self.atoms.rows] for channel in self.rows.channels]

    @cached_property
    def root(self) -> Floats:
        """I^-1 is this times its transpose, with a column for each direction that was fitted."""
        atoms, channels, size = self.atoms, self.rows.channels, self.rows.n_columns
        information, scores = np.zeros((size, size)), atoms.outcomes.scores
        for one, left, first in zip(channels, self._designs, scores, strict=True):
            if atoms.weight @ atoms.means(first) ** 2 > _OFF_CENTRE**2 * atoms.weight @ atoms.means(
                first**2
            ):
                raise ValueError(
                    f"the fit of {self.rows.name} is irregular: an end of its support moves with "
                    f"{one.name}, or holds too much of its probability. Hold that parameter "
                    "fixed, or choose a family whose density fades towards its ends"
                )
            for other, right, second in zip(channels, self._designs, scores, strict=True):
                weight = atoms.weight * atoms.means(first * second)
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
    def _pull(self) -> Floats:
        """tr(I^-1 g'' / g) at each atom."""
        pairs = zip(self.rows.channels, self._designs, strict=True)
        spans, owner = [design @ self.root[one.columns] for one, design in pairs], self.atoms.owner
        pull = np.zeros(len(owner))
        for first, bends in zip(spans, self.atoms.bends, strict=True):
            for second, bend in zip(spans, bends, strict=True):
                pull += np.einsum("ik,ik->i", first, second)[owner] * bend
        return pull

    def _residuals(self, values: Floats, outcomes: Outcomes, slopes: Floats) -> Floats:
        rows, position = np.unique(outcomes.row, return_inverse=True)
        for channel, scores in zip(self.rows.channels, outcomes.scores, strict=True):
            values -= (channel.design[rows] @ slopes[channel.columns])[position] * scores[:, None]
        return values

    def sums(self, scores: Scores, powers: Floats, plain: slice = slice(0)) -> Sums:
        """With p parameters, a sum's variance is about (1 - p / n)^power times the linear theory's.
        The data's sums are scaled to make up for that. `plain` columns are not projected."""
        atoms, owner, terms = self.atoms, self.atoms.owner, scores(self.atoms.outcomes)
        expected = atoms.weight[owner] * atoms.chance
        unfitted = np.einsum("a,ak,ak->k", expected, terms, terms)
        overlap = np.zeros((self.rows.n_columns, terms.shape[1]))
        for one, design, own in zip(
            self.rows.channels, self._designs, atoms.outcomes.scores, strict=True
        ):
            overlap[one.columns] += (design.T * atoms.weight) @ atoms.means(terms * own[:, None])
        slopes = self.root @ (self.root.T @ overlap)
        slopes[:, plain] = 0.0
        terms = self._residuals(terms, atoms.outcomes, slopes)
        terms -= atoms.means(terms)[owner]
        observed, scatter = (expected * self._pull) @ terms / 2, np.zeros((len(unfitted),) * 2)
        for start in range(0, len(self.rows), _AT_ONCE):
            some = self.seen.take(slice(start, start + _AT_ONCE))
            own = self._residuals(scores(some), some, slopes)
            observed, scatter = observed + own.sum(axis=0), scatter + own.T @ own
        observed *= (1 - self.n_fitted / len(self.rows)) ** (-powers / 2)
        return Sums(observed, (terms.T * expected) @ terms, unfitted, scatter, terms)


def make_projection(
    rows: Rows, seen: Outcomes, order: Floats, levels: Indices | None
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
    return Projection(rows, seen, atoms_of(rows, sample, weight))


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
