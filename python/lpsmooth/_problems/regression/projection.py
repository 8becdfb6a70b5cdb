"""Sums of scores over the rows, with what the fit has taken from them allowed for.

With s the likelihood's score, each score psi becomes R = psi - C I^-1 s, where C = sum E[psi s']
and I = sum E[s s']. To first order the sum of R is the same at any consistent estimate as at the
truth, so replicates need no refit. At second order its mean at the estimate is
-1/2 sum tr(I^-1 E[R g'' / g]), which is taken off too. The next term is known only by its size,
which is added to the noise.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

import numpy as np

from ..._base.types import TINY, Floats, Indices
from ..._data.rows import Rows
from ..by_row.components import Sums
from ..by_row.responses import Points, Responses, joined
from .row_sample import RowSample, make_sample

Scoring = Callable[[Responses], Floats]  # a column for each, with mean 0 in every row
# From leverages, as a column, to each sum's variance over that of the linear theory.
Variances = Callable[[Floats], Floats]

_RANK = 1e-10  # of the largest eigenvalue of the information, scaled to a unit diagonal
_OFF_CENTRE = 0.1  # a score's mean, over its root mean square, that no quadrature error explains
_UNSURE = 2.0  # times the square term: this covers pairs of small counts, by simulation
_ROUNDING = 1e-12  # of a variance: what its differences can resolve
_AT_ONCE = 2**20  # numbers in the observed rows that are scored together


@dataclass(frozen=True)
class Outcomes:
    """The points from which replicates are drawn, and R for each."""

    points: Points
    terms: Floats
    seen: Callable[[], Iterator[Floats]]  # R for the observed rows, a few at a time


@dataclass(frozen=True)
class Projection:
    """The likelihood's side of that, which serves for any scores."""

    rows: Rows
    seen: Responses
    sample: RowSample

    def _total(self, by_channel: Floats) -> Floats:
        """Over the rows, of the design times a row of values for each channel."""
        found = np.zeros((self.rows.n_columns, by_channel.shape[2]))
        for one, own in zip(self.rows.channels, by_channel, strict=True):
            for part in self.sample.parts:
                found[one.columns] += (
                    one.design[self.sample.rows[part]].T * self.sample.weight[part]
                ) @ own[part]
        return found

    @cached_property
    def root(self) -> Floats:
        """I^-1 is this times its transpose, with a column for each direction that was fitted."""
        sample, channels, size = self.sample, self.rows.channels, self.rows.n_columns
        information = np.zeros((size, size))
        for c, one in enumerate(channels):
            if (
                sample.weight @ (sample.centres[c] ** 2 - _OFF_CENTRE**2 * sample.information[c, c])
                > 0
            ):
                raise ValueError(
                    f"the fit of {self.rows.name} is irregular: an end of its support moves with "
                    f"{one.name}, or holds too much of its probability. Hold that parameter "
                    "fixed, or choose a family whose density fades towards its ends"
                )
            for (d, other), part in product(enumerate(channels), sample.parts):
                left, right = (x.design[sample.rows[part]] for x in (one, other))
                weight = sample.weight[part] * sample.information[c, d, part]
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
        sample, channels = self.sample, self.rows.channels
        found = np.zeros(sample.information.shape)
        for part in sample.parts if channels else ():
            spans = np.array([x.design[sample.rows[part]] @ self.root[x.columns] for x in channels])
            found[..., part] = np.einsum("cik,dik->cdi", spans, spans)
        return found

    @cached_property
    def leverages(self) -> Floats:
        """Each row's share of the fitted parameters. One that was not sampled has next to none."""
        found = np.zeros(len(self.rows))
        found[self.sample.rows] = np.einsum("cdi,cdi->i", self._reach, self.sample.information)
        return found

    @property
    def spare(self) -> int:
        """The sum of the squared residuals, if the model is right."""
        return len(self.rows) - self.n_fitted * (self.rows.leverages is None)

    @property
    def mean_leverage(self) -> float:
        """A spread that all rows share draws none of them in."""
        return max(self.n_fitted - self.rows.fits_spread, 0) / len(self.rows)

    def _reach_of(self, many: bool) -> Floats:
        """For the pulls; if `many`, only in channels that have several parameters."""
        counted = np.array([len(one.columns) > many for one in self.rows.channels], dtype=float)
        counted[:1] *= self.rows.leverages is None  # otherwise the mean's is already in the law
        return self._reach * np.outer(counted, counted)[..., None]

    def _slopes(self, overlaps: Floats) -> Floats:
        """Of some terms on the likelihood's score, from their products' means in each row."""
        return self.root @ (self.root.T @ self._total(overlaps))

    def _by_row(self, slopes: Floats, rows: Indices) -> Floats:
        """What those multiply each channel's score by, in some rows."""
        found = [one.design[rows] @ slopes[one.columns] for one in self.rows.channels]
        return np.reshape(found, (len(found), len(rows), slopes.shape[1]))

    def _residuals(self, values: Floats, responses: Responses, slopes: Floats) -> Floats:
        rows, position = np.unique(responses.row, return_inverse=True)
        for own, scores in zip(self._by_row(slopes, rows), responses.scores, strict=True):
            values -= own[position] * scores[:, None]
        return values

    @cached_property
    def _pulling(self) -> tuple[Floats, Floats, Floats]:
        """The two reaches, and the slopes of the half pull that has the second."""
        whole, many = self._reach_of(False), self._reach_of(True)
        overlaps = np.einsum("cdi,cdei->ei", many, self.sample.skews) / 2
        return whole, many, self._slopes(overlaps[..., None])

    def _pulls(self, points: Points, bends: Floats, part: slice) -> Floats:
        """Half of tr(I^-1 g'' / g) at each point; then two parts of the next term. One is what its
        square has beyond itself. The other, its product with the leverage, comes of a spread that
        the fit has narrowed, or of counts so small that two draws often tie. Both are of what the
        parameters cannot absorb, and only a channel with many makes them add up."""
        (*reaches, slopes), owner, h = (
            self._pulling,
            points.owner,
            self.leverages[points.responses.row],
        )
        whole, half = (
            np.einsum("cda,cda->a", x[..., part][..., owner], bends) / 2 for x in reaches
        )
        half = self._residuals(half[:, None], points.responses, slopes)[:, 0]
        square = np.abs(half) + np.expm1(-np.abs(half))
        square -= (
            half * (points.means(square * half) / np.maximum(points.means(half**2), TINY))[owner]
        )
        coarse = (
            1.0 if self.rows.fits_spread else points.means(points.responses.intervals.mass)[owner]
        )
        return np.array([whole, _UNSURE * square, coarse * half * h / np.maximum(1 - h, 0.5)])

    def _tally(self, scores: Scoring, number: int) -> "_Tally":
        part, (points, bends) = self.sample.parts[number], self.sample.points(number)
        terms, pulls = scores(points.responses), self._pulls(points, bends, part)
        expected, own = points.weight[points.owner] * points.chance, points.responses.scores
        unfitted, means = np.einsum("a,ak,ak->k", expected, terms, terms), points.means(terms)
        terms -= means[points.owner]
        pulls -= points.means(pulls.T)[points.owner].T
        overlaps, leanings = (
            np.reshape(
                [points.means(x * one[:, None]) for one in own], (len(own), len(means), x.shape[1])
            )
            for x in (terms, pulls.T)
        )
        weight = self.sample.drawn[part]
        weighted, kept = terms * expected[:, None], (weight > 0)[points.owner]
        sums = np.vstack([terms.T @ weighted, pulls @ weighted])
        return _Tally(
            unfitted, sums, means, overlaps, leanings, joined([points], [weight]), terms[kept]
        )

    def sums(
        self, scores: Scoring, variances: Variances, plain: slice = slice(0)
    ) -> tuple[Sums, Outcomes]:
        """The data's are scaled to the linear theory's variance. `plain` ones are not projected."""
        sample = self.sample
        # Fill the caches that all parts share, before the parts run on several threads.
        _ = self._pulling, self.leverages, scores(self.seen.take(slice(1)))
        tallies = sample.each(partial(self._tally, scores))
        overlaps, leanings = (
            np.hstack([getattr(t, k) for t in tallies]) for k in ("overlaps", "leanings")
        )
        slopes = self._slopes(
            overlaps + sample.centres[..., None] * np.vstack([t.means for t in tallies])
        )
        slopes[:, plain] = 0.0
        own = np.hstack([self._by_row(slopes, sample.rows[part]) for part in sample.parts])
        spread = sample.information - sample.centres[:, None] * sample.centres
        left = np.concatenate([overlaps - np.einsum("cdi,dik->cik", spread, own) / 2, leanings], 2)
        taken = np.tensordot(left * sample.weight[:, None], own, ([0, 1], [0, 1]))
        totals = sum(t.products for t in tallies) - taken
        unfitted, size = np.sum([t.unfitted for t in tallies], axis=0), slopes.shape[1]
        typical = variances(np.array([[self.mean_leverage]]))
        pulls = totals[size:] / np.sqrt(typical)
        errors = np.hypot(*pulls[1:])
        errors[plain] = 0.0
        covariance = totals[:size] - taken[:size].T + np.diag(errors**2 + _ROUNDING * unfitted)
        seen = partial(self._observed, scores, variances, slopes)
        observed = pulls[0] + sum(one.sum(axis=0) for one in seen())
        outcomes = Outcomes(*self._outcomes(tallies, slopes), seen)
        return Sums(observed, covariance, unfitted, errors), outcomes

    def _outcomes(self, tallies: list["_Tally"], slopes: Floats) -> tuple[Points, Floats]:
        """Each tally's terms are let go once they are copied, so they are never held twice."""
        points = joined([t.points for t in tallies], [t.points.weight for t in tallies])
        stops = np.cumsum([len(t.terms) for t in tallies])
        terms, left = np.empty((stops[-1], slopes.shape[1])), dict(enumerate(tallies))
        tallies.clear()

        def fill(number: int) -> None:
            one = left.pop(number)
            own, out = (
                self._residuals(one.terms, one.points.responses, slopes),
                terms[: stops[number]],
            )
            np.subtract(
                own, one.points.means(own)[one.points.owner], out=out[len(out) - len(own) :]
            )

        self.sample.each(fill)
        return points, terms

    def _observed(self, scores: Scoring, variances: Variances, slopes: Floats) -> Iterator[Floats]:
        leverages = self.rows.leverages
        at_once = _AT_ONCE // (self.rows.n_columns + slopes.shape[1])
        for chosen in (
            slice(start, start + at_once) for start in range(0, len(self.rows), at_once)
        ):
            h = np.array([self.mean_leverage]) if leverages is None else leverages[chosen]
            own = self._residuals(scores(some := self.seen.take(chosen)), some, slopes)
            yield own / np.sqrt(variances(h[:, None]))


@dataclass(frozen=True)
class _Tally:
    """What some rows give to the sums. Terms and pulls are taken less their `means` in each row."""

    unfitted: Floats
    products: Floats  # of the terms, and then of the pulls, with the terms
    means: Floats
    overlaps: Floats  # of the terms with each channel's score, in each row
    leanings: Floats  # the same for the pulls
    points: Points  # those that replicates are drawn from
    terms: Floats


def make_projection(
    rows: Rows, seen: Responses, order: Floats, levels: Indices | None
) -> Projection:
    return Projection(rows, seen, make_sample(rows, order, levels))
