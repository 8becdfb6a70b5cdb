"""The statistics of a sample, which are the same functions for the data and for a replicate.

    smooth     Legendre's scores of u, within the stretch that was observed
    moments    Hermite's scores of the normal score
    scan       the log of the mean likelihood ratio of the events in inner windows
    tails      the same for windows that reach either end
    outliers   -log of the rows expected as far out as the furthest

Scores are whitened by their covariance at the sample's own estimate, with the fit allowed for.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices
from ..._core.spans import Spans
from ..._core.whitening import adaptive_statistic, given_first, whitened, whitening
from ..._numerics.quadrature import scores_at
from .grid import Grid

WEIGHTS = {"smooth": 0.37, "moments": 0.37, "scan": 0.1, "tails": 0.08, "outliers": 0.08}
MOMENTS = 4

_USED_UP = 2e-3  # of a score's variance: with less left, it is mostly the grid's error
_SINGULAR = 1e-10  # of a parameter's information, given the others
_WIDTHS = 2, 4, 8, 16, 32  # of windows, in cells


def row_scores(start: Floats, stop: Floats, low: Floats, high: Floats, degree: int) -> Floats:
    """The scores' means between two values of H. Legendre's are constant outside low to high."""
    risk = -np.expm1(start - stop)
    hermite = Spans(-np.expm1(-start), np.exp(-start) * risk, np.exp(-stop)).hermite(MOMENTS)
    first, last = (np.expm1(low - h.clip(low, high)) / np.expm1(low - high) for h in (start, stop))
    legendre = Spans(first, last - first, 1 - last).legendre(degree)
    before = -np.expm1(start - low.clip(start, stop))
    after = np.where(high < stop, risk + np.expm1(start - np.maximum(high, start)), 0.0)
    outside = np.column_stack([before, after]) / np.maximum(risk, TINY)[:, None]
    legendre *= 1 - outside.sum(axis=1, keepdims=True)
    for share, end in zip(outside.T, scores_at(np.array([0.0, 1.0]), degree)[:, 1:], strict=True):
        legendre += share[:, None] * end
    return np.hstack([legendre, hermite])


def scores_beyond(hazard: Floats, low: Floats, high: Floats, degree: int) -> Floats:
    """The same from each H to infinity, with the scores along the first axis.

    From x to 1, Legendre's P has the mean (1 + x) P'(x) / (j (j + 1)).
    """
    out = np.empty((degree + MOMENTS, *hazard.shape))
    x = 2 * np.expm1(low - hazard.clip(low, high)) / np.expm1(low - high) - 1
    before, after = -np.expm1(np.minimum(hazard - low, 0)), np.exp(np.minimum(hazard - high, 0))
    inside, ends = (1 + x) * (1 - before - after), (after + before, after - before)
    older, slope = np.zeros(x.shape), np.ones(x.shape)
    for j in range(1, degree + 1):
        out[j - 1] = (slope * inside / (j * (j + 1)) + ends[j % 2]) * np.sqrt(2 * j + 1)
        older, slope = slope, (2 + 1 / j) * x * slope - (1 + 1 / j) * older
    below, above = -np.expm1(-hazard), np.exp(-hazard)
    z = special.ndtri(np.maximum(np.minimum(below, above), TINY)) * np.sign(above - below)
    older, value = 0 * z, np.exp(hazard - z * z / 2) / np.sqrt(2 * np.pi)
    for k in range(1, MOMENTS + 1):  # the integral of He_k phi is -He_(k-1) phi
        out[degree + k - 1] = value / np.sqrt(factorial(k))
        older, value = value, z * value - (k - 1) * older
    return out


@dataclass(frozen=True)
class GridSums:
    """A row for each sample. The scores' columns are Legendre's, then Hermite's."""

    totals: Floats
    covariance: Floats  # with the fit allowed for
    unfitted: Floats  # the variances without that
    information: Floats
    events: Floats  # seen and due, between each two cuts
    rarity: Floats  # the rows expected as far out as the furthest, on the side with fewer


@dataclass(frozen=True)
class Scorer:
    """`groups` has the columns that the fit leaves to each of the first two statistics."""

    grid: Grid
    degree: int
    groups: tuple[Indices, ...] = ()

    def sums(self, hazard: Floats, slopes: Floats, counts: Floats, uniforms: Floats) -> GridSums:
        """From H at each sample's estimate, its slopes in the parameters, and the steps' counts.

        Two `uniforms` for each sample place its outermost values within their cells.
        """
        grid, (size, nodes, fitted) = self.grid, slopes.shape
        open_ended = np.column_stack([hazard, np.full(size, np.inf)])
        low, high = open_ended[:, list(grid.window)].T[..., None]
        beyond = scores_beyond(hazard, low, high, self.degree)
        means = np.empty((size, nodes, fitted + len(beyond)))
        means[..., :fitted], means[..., fitted:] = slopes, np.moveaxis(beyond, 0, 2)
        totals, events = np.zeros((size, means.shape[2])), np.zeros((size, 2, nodes))
        covariance = np.zeros((*totals.shape, means.shape[2]))
        grid.kernel().sums(np.ascontiguousarray(hazard), means, counts, totals, covariance, events)
        variances = np.einsum("bii->bi", covariance).copy()
        information = covariance[:, :fitted, :fitted].copy()
        for j in range(fitted):
            pivot = np.where(
                covariance[:, 0, 0] > _SINGULAR * variances[:, j], covariance[:, 0, 0], np.inf
            )
            covariance = given_first(covariance, pivot)
        events = np.add.reduceat(events, grid.cuts[:-1], axis=2)
        first = np.where(counts > 0, grid.stop, nodes).min(axis=1)
        last = np.where(counts > 0, grid.start, 0).max(axis=1)
        outermost = np.array([grid.stop == first[:, None], grid.start == last[:, None]])
        sharing = (outermost * counts * grid.watched).sum(axis=2)
        depths = np.where(sharing > 0, uniforms.T ** (1 / np.maximum(sharing, 1)), 0.0)
        rarity = self.rarity(hazard, first, last, depths)
        return GridSums(
            totals[:, fitted:], covariance, variances[:, fitted:], information, events, rarity
        )

    def rarity(self, hazard: Floats, first: Indices, last: Indices, depths: Floats) -> Floats:
        """Given the first node by which a row had ended, and the last that one reached.

        `depths` has the shares of the cells beyond those two that the rows went into.
        """
        alive = np.exp(-hazard) * np.cumsum(self.grid.entering * np.exp(hazard), axis=1)
        due = -alive * np.expm1(-np.diff(hazard, append=np.inf))
        each = np.arange(len(hazard))
        lower, upper = (each, np.maximum(first, 1) - 1), (each, last)
        below = np.cumsum(due, axis=1)[lower] - depths[0] * due[lower]
        return np.minimum(below, alive[upper] - depths[1] * due[upper])

    def for_data(self, sums: GridSums) -> "Scorer":
        sizes, groups = np.sqrt(np.maximum(sums.unfitted[0], TINY)), []
        shares = np.nan_to_num(sums.covariance[0] / np.outer(sizes, sizes))
        for columns in np.split(np.arange(len(sizes)), [self.degree]):
            groups.append(columns[whitening(shares[np.ix_(columns, columns)], 0.0, _USED_UP)[1]])
        return replace(self, groups=tuple(groups))

    @cached_property
    def _windows(self) -> list[tuple[Indices, Indices]]:
        """The scan's, and the tails'."""
        size = len(self.grid.cuts) - 1
        starts = [np.arange(1, size - width, width // 2) for width in _WIDTHS]
        stops = [start + width for start, width in zip(starts, _WIDTHS, strict=True)]
        lower, upper = np.arange(1, size // 2 + 1), np.arange(size // 2, size)
        tails = np.append(0 * lower, upper), np.append(lower, 0 * upper + size)
        return [(np.concatenate(starts), np.concatenate(stops)), tails]

    def statistics(self, sums: GridSums) -> Floats:
        """A column for each of WEIGHTS. One that these data cannot give is 0."""
        found = [adaptive_statistic(_white(sums, columns)) for columns in self.groups]
        reached = np.cumsum(np.pad(sums.events, ((0, 0), (0, 0), (1, 0))), axis=2)
        for starts, stops in self._windows:
            seen, due = np.maximum(reached[..., stops] - reached[..., starts], 0).swapaxes(0, 1)
            deviance = special.kl_div(seen, due + _SINGULAR)
            top = deviance.max(axis=1, initial=0.0)
            found.append(top + np.log(np.exp(deviance - top[:, None]).sum(axis=1) + np.exp(-top)))
        return np.column_stack([*found, -np.log(np.clip(sums.rarity, TINY, 1.0))])


def _white(sums: GridSums, columns: Indices) -> Floats:
    floors = _USED_UP / 10 * sums.unfitted[:, columns] + TINY
    return whitened(sums.totals[:, columns], sums.covariance[:, columns][:, :, columns], floors)
