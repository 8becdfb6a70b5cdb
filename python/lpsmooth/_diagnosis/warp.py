"""The corrected model of `check`: F(x) = H(z(x)), where z is the model's normal score."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._base.types import CDF_SLACK, Floats, Indices, just_below, totals
from .._families.base import Law
from .._families.normal_scores import NormalScores
from .._lp.null import Layout
from .._numerics.log_linear import LogLinear
from .._numerics.normal import log_normal
from .log_spline import Scores

_MOST_POINTS = 2000  # beyond, neighbouring scores are averaged, which the spline cannot tell
_KEPT_APART = 100  # of those in each tail, where they are not close
_MOST_CELLS = 300  # beyond, neighbouring intervals are joined
_NODES = 96, 24  # to which overlapping intervals' ends are moved: the fewer, if pairs are too many
NARROW = 1e-7  # in z: a cell's two scores then cancel, and its density serves better
_INSIDE = 1e-12  # the tail probability at which an end's ratio is read
_CANCELLING = 1e6  # a z whose square swamps log dz/dx, which by then is nothing beside log h
_LARGEST_LOG = 700.0  # of a ratio that is still a float
_ROUND_TRIP = 1e4 * CDF_SLACK  # the relative error of a probability taken to z and back


@dataclass(frozen=True)
class Warp:
    """f(x) = g(x) h(z) / phi(z). A cell or an atom gets the probability of its interval of z."""

    scores: NormalScores
    h: LogLinear

    @property
    def law(self) -> Law:
        return self.scores.law

    def logpdf(self, x: Floats) -> Floats:
        logs = self.law.logpdf(x)
        possible = logs > -np.inf
        found = np.full(len(x), -np.inf)
        found[possible] = self._warped(x[possible], logs[possible])
        return found

    def _warped(self, x: Floats, own: Floats) -> Floats:
        z = self.scores.of(x)
        start = self.scores.of(just_below(x)) if self.law.family.discrete else z
        # On a finite end of the support, the ratio is taken from just inside.
        ends = self.h.quantile(np.array([_INSIDE, 1.0]), np.array([1.0, _INSIDE]))
        middle = np.where(np.isfinite(start + z), (start + z) / 2, np.where(z < 0, *ends))
        slope = own - log_normal(middle)  # log dz/dx
        logs = self.h.logpdf(middle) + np.where(np.abs(middle) < _CANCELLING, slope, 0.0)
        if self.law.family.discrete:
            logs = np.where(z - start > NARROW, self.h.log_mass(start, z), logs)
        return logs

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        z = self.scores.of(x)
        return np.exp(self.h.logcdf(z)), np.exp(self.h.logsf(z))

    def quantile(self, p: Floats, upper: bool) -> Floats:
        if self.law.family.discrete:  # a round trip through z must not pass over a point
            p = p * (1 + (1 if upper else -1) * _ROUND_TRIP)
        return self.scores.inverse(self.h.quantile(*((1 - p, p) if upper else (p, 1 - p))))

    def ratios(self, layout: Layout) -> Floats:
        """f / g on the layout's grid."""
        part, position = layout.grid
        below, above = layout.below, layout.above
        cuts = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        z = special.ndtri(layout.u_at(part, position).clip(_INSIDE, 1 - _INSIDE))
        cells = self.h.log_mass(cuts[:-1], cuts[1:])[part] - np.log(layout.mass[part])
        logs = np.where(layout.exact[part], self.h.logpdf(z) - log_normal(z), cells)
        return np.exp(np.minimum(np.nan_to_num(logs, nan=0.0), _LARGEST_LOG))


def thinned(scores: Scores) -> Scores:
    if len(scores.points) > _MOST_POINTS:
        starts = runs(len(scores.points), _MOST_POINTS)
        weights = np.add.reduceat(scores.weights, starts)
        means = np.add.reduceat(scores.points * scores.weights, starts) / weights
        scores = replace(scores, points=means, weights=weights)
    if len(scores.low) > _MOST_CELLS:
        starts = runs(len(scores.low), _MOST_CELLS)
        high, counts = (
            np.maximum.reduceat(scores.high, starts),
            np.add.reduceat(scores.counts, starts),
        )
        scores = replace(scores, low=scores.low[starts], high=high, counts=counts)
    return scores


def runs(size: int, most: int) -> Indices:
    """The starts of about `most` runs, which are single entries at both ends."""
    ends = np.arange(min(_KEPT_APART, most // 3))
    return np.unique(
        np.concatenate([ends, np.linspace(0, size - 1, most).astype(int), size - 1 - ends])
    )


def pooled(
    starts: Floats, stops: Floats, counts: Floats
) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """A few distinct intervals with their counts, and the middles and counts of any that close."""
    ends = np.array([starts, stops])
    finite = np.sort(ends[np.isfinite(ends)])
    for most in _NODES:
        nodes = np.unique(finite)
        if len(nodes) > most:
            ranks = np.sin(np.linspace(0, np.pi / 2, most)) ** 2 * (len(finite) - 1)
            nodes = np.unique(finite[np.rint(ranks).astype(np.intp)])
        nearest = np.append(nodes, 0.0)[np.searchsorted((nodes[1:] + nodes[:-1]) / 2, ends)]
        moved = np.where(np.isinf(ends), ends, nearest)
        wide = moved[0] < moved[1]
        pairs, place = np.unique(moved.T[wide], axis=0, return_inverse=True)
        if len(pairs) <= _MOST_CELLS:
            break
    closed = ends[:, ~wide].mean(axis=0)
    points = closed[np.isfinite(closed)], counts[~wide][np.isfinite(closed)]
    return pairs, totals(place.ravel(), counts[wide], len(pairs)), points
