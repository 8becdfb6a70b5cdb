"""The corrected model of `check`: F(x) = H(z(x)), where z is the model's normal score."""

from dataclasses import dataclass

import numpy as np

from .._base.types import CDF_SLACK, Floats, just_below
from .._families.base import Law
from .._families.normal_scores import NormalScores
from .._lp.analysis import Analysis
from .._numerics.log_linear import LogLinear
from .findings import Finding
from .log_spline import Scores, best_spline

_MOST_POINTS = 2000  # beyond, neighbouring scores are averaged, which the spline cannot tell
_KEPT_APART = 100  # of those in each tail, where they are not close
_MOST_CELLS = 300  # beyond, neighbouring intervals are joined
_NARROW = 1e-7  # in z: a cell's two scores then cancel, and its density serves better
_LEVELS = (np.arange(4000) + 0.5) / 4000  # at which the distance from the model is summed


@dataclass(frozen=True)
class Warp:
    """f(x) = g(x) h(z) / phi(z). A cell or an atom gets the probability of its interval of z."""

    scores: NormalScores
    h: LogLinear

    @property
    def law(self) -> Law:
        return self.scores.law

    def logpdf(self, x: Floats) -> Floats:
        z, own = self.scores.of(x), self.law.logpdf(x)
        start = self.scores.of(just_below(x)) if self.law.family.discrete else z
        # On a finite end of the support, the ratio is taken from just inside.
        edge = self.h.quantile(*np.array([[1e-12, 1.0], [1.0, 1e-12]]))
        middle = np.where(np.isfinite(start + z), (start + z) / 2, np.where(z < 0, *edge))
        logs = own + self.h.logpdf(middle) + (middle**2 + np.log(2 * np.pi)) / 2
        if self.law.family.discrete:
            logs = np.where(z - start > _NARROW, self.h.log_mass(start, z), logs)
        return np.where(own > -np.inf, logs, -np.inf)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        z = self.scores.of(x)
        return np.exp(self.h.logcdf(z)), np.exp(self.h.logsf(z))

    def quantile(self, p: Floats, upper: bool) -> Floats:
        if self.law.family.discrete:  # a round trip through z must not pass over a point
            p = p * (1 + (1 if upper else -1) * 1e4 * CDF_SLACK)
        return self.scores.inverse(self.h.quantile(*((1 - p, p) if upper else (p, 1 - p))))

    def distance(self) -> float:
        """Half the integral of |f - g|."""
        x = np.unique(np.append(self.law.quantile(_LEVELS), self.quantile(_LEVELS, False)))
        gaps = np.diff(self.tails(x)[0] - self.law.tails(x)[0], prepend=0.0, append=0.0)
        return float(np.abs(gaps).sum() / 2)


def fit_warp(analysis: Analysis, narrow: list[Finding], pinned: tuple[bool, bool]) -> Warp | None:
    """None if no spline gains on the model."""
    law, scores = analysis.law, NormalScores(analysis.law)
    cells = [(just_below(atom), atom) for atom in law.family.atoms]
    features = []
    for finding in narrow:
        region, single = finding.region, finding.first == finding.last
        if law.family.discrete and single and region.low == region.high:
            cells.append((just_below(region.low), region.high))
        elif region.low not in law.family.atoms:
            low, high = scores.of(np.array([just_below(region.low), region.high]))
            features += list(low + (high - low) * np.array([-0.5, 0.0, 0.5, 1.0, 1.5]))
    marked = scores.of(np.array(cells).ravel()).reshape(-1, 2)
    knots = np.array(features)
    spline = best_spline(_observed(analysis, scores, pinned), marked, knots[np.isfinite(knots)])
    return Warp(scores, spline.density()) if spline else None


def _observed(analysis: Analysis, scores: NormalScores, pinned: tuple[bool, bool]) -> Scores:
    sample = analysis.sample
    z = np.maximum.accumulate(scores.of(sample.values[0]))
    low, high, counts = scores.of(sample.low), scores.of(sample.high), sample.counts[0]
    if len(z):
        z[[0, -1]] = np.where(pinned, [-np.inf, np.inf], z[[0, -1]])
    # What lies on an end of the support, or where a formula has underflowed, is known only to be
    # beyond the rest.
    thin = ~(high - low > _NARROW)
    lost = np.append(z, high[thin]), np.append(np.ones(len(z)), counts[thin])
    order = np.argsort(lost[0], kind="stable")
    z, weights, low, high, counts = (
        lost[0][order],
        lost[1][order],
        low[~thin],
        high[~thin],
        counts[~thin],
    )
    finite = np.isfinite(z)
    for end, inner in ((-np.inf, z[finite][:1]), (np.inf, z[finite][-1:])):
        beside = (low if end < 0 else high) == end
        if (count := weights[z == end].sum()) and beside.any():
            counts = counts + count * beside
        elif count and len(inner := inner if len(inner) else [low[0] if end < 0 else high[-1]]):
            at = 0 if end < 0 else len(low)
            edge = min([*inner, *low[:1]]) if end < 0 else max([*inner, *high[-1:]])
            low, high = np.insert(low, at, min(end, edge)), np.insert(high, at, max(end, edge))
            counts = np.insert(counts, at, count)
    z, weights = z[finite], weights[finite]
    if len(z) > _MOST_POINTS:
        starts = _runs(len(z), _MOST_POINTS)
        totals = np.add.reduceat(weights, starts)
        z, weights = np.add.reduceat(z * weights, starts) / totals, totals
    if len(low) > _MOST_CELLS and not len(z):
        starts = _runs(len(low), _MOST_CELLS)
        low, high = low[starts], np.maximum.reduceat(high, starts)
        counts = np.add.reduceat(counts, starts)
    return Scores(z, weights, low, high, counts)


def _runs(size: int, most: int) -> np.ndarray:
    """The starts of about `most` runs, which are single entries at both ends."""
    ends = np.arange(min(_KEPT_APART, most // 3))
    return np.unique(
        np.concatenate([ends, np.linspace(0, size - 1, most).astype(int), size - 1 - ends])
    )
