"""The measures that `check` adds to the smooth statistic: which windows and scores they use.

With D half a window's deviance, divided by the share of its count's variance that the fit leaves:

    moments    the largest -log P(chi2_k > W_k) for the normal score's powers 1 to 4, unless fitted
    tails      log of the mean of exp(D) over tails from a quarter outwards, for each side, added
    reach      the sum of D over the tails that hold a few values, where too few count double
    scan       log of the mean of exp(D) over inner windows and single cells, each scale alike
    ripples    the sum of D over windows of one middling scale, like Pearson's chi-square
    quantiles  the largest D over all tails, which sets the band of the QQ plot
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lpsmooth_c.scores.probes import MEASURES, Probe

from .._base.types import TINY, Floats, Indices
from .._core.whitening import whitening
from .._mle.compiled import quantile_rows
from .._mle.moving_ends import moving_sides
from .._mle.tangent import resting_ends
from .analysis import Analysis
from .blur import blurred_counts
from .covariance import Limit
from .null import Placed, tail_levels
from .slots import Slots, make_slots

_WIDEST = 3  # octaves: wider windows than an eighth are the smooth statistic's business
_STEPS = 4  # by which a window moves across its own width
_LEAST_VARIANCE = 0.1  # credited to a window: below it, what the linear theory omits takes over
_USED_UP = 0.02  # a moment with less of its variance left is noise from the slots
_ABSORBED = 0.6  # a moment with less of its variance left is what one parameter has fitted
_RESOLVED = 1e-9  # the least mass over which differences of a cumulative sum keep their digits
_LOGGED_COUNTS = 8192  # have their logarithms in a table
_MOST_LISTED = 2e6  # observations, beyond which listing each likely count costs more than it saves
_LISTED_SDS = 5.0  # of a window's count: few samples have any window further out
_PRECISION_STEPS = 100  # to 1: so rounded, windows fall into few kinds
_RIPPLE_CELLS = 2.0  # times n^0.4: Moore's rule for the cells of a chi-square test
_BAND_STEPS = 2  # boundaries of the QQ band to a standard error of the cdf: more would not show
_RARE_CELL = 0.25  # expected observations: rarer cells are the tails' business


@dataclass(frozen=True)
class Probes:
    """Windows run from boundary starts[i] to stops[i]: the scan's, the tails', then other tails."""

    n: float
    mass: Floats  # of the null's parts
    slots: Slots
    starts: Indices
    stops: Indices
    n_scan: int
    n_tail: int
    weights: Floats  # of each window in its group's mean
    precision: Floats  # 1 over the share of each window's variance that the fit leaves
    overlap: Floats  # of the likelihood's scores with the tail below each boundary
    spread: Floats  # of each of the scan's windows in `ripples`
    scores: Floats  # a row for each moment, over the slots, whitened for the fit
    degrees: tuple[int, ...]  # of those moments
    pinned: tuple[bool, bool]

    @cached_property
    def logs(self) -> Floats:
        counts = np.arange(min(self.n + 1, _LOGGED_COUNTS))
        return counts * np.log(counts.clip(1))

    @property
    def normal_rows(self) -> Floats | None:
        """A table of the normal quantiles, for large counts."""
        return quantile_rows("norm", ())

    @cached_property
    def known(self) -> tuple[np.ndarray, Floats, Floats] | None:
        """The scan's terms for each likely count, if its windows expect the same in every sample.

        A row is a run of like windows: the first's start, their width, step and number; their
        least count, how many they list, and where those begin in the other two arrays, which have
        the terms of `ripples` and of the mean in `scan`; and whether they count in `ripples`.
        """
        if len(self.mass) > 1 or self.n > _MOST_LISTED or not self.n_scan:
            return None
        scan = slice(self.n_scan)
        starts, stops = self.starts[scan], self.stops[scan]
        traits = self.slots.between(starts, stops), self.precision[scan], self.weights[scan]
        kinds, kind = _distinct_rows(np.column_stack([*traits, self.spread]))  # each has a table
        means, reach = self.n * kinds[:, 0], _LISTED_SDS * np.sqrt(self.n * kinds[:, 0])
        least = np.maximum(means - reach, 0).astype(int)
        sizes = np.minimum(means + reach + _LISTED_SDS, self.n).astype(int) + 1 - least
        first, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        counts, mean = np.arange(len(owner)) + (least - first)[owner], means[owner]
        precision, weight, spread = kinds[owner, 1:].T
        rest = (counts - mean) * ((counts - mean) / (2 * (self.n - mean)) - 1)
        deviance = precision * (special.xlogy(counts, counts / mean) + rest)
        heads, steps, lengths = _runs(starts, kind * len(self.slots.below) + stops - starts)
        tables = np.array([least, sizes, first, kinds[:, 3] > 0])[:, kind[heads]]
        places = np.column_stack([starts[heads], (stops - starts)[heads], steps, lengths, *tables])
        return places.astype(np.intc), deviance * spread, np.exp(deviance) * weight

    def kernel(self) -> Probe:
        """It has buffers, so each block needs its own."""
        return Probe(self)

    def measure(self, placed: Placed) -> Floats:
        """A row of MEASURES for each sample."""
        out, rows = np.empty((len(placed.masses), len(MEASURES))), len(placed.masses)
        runs, offset = np.zeros((rows, 2 * len(placed.pieces)), dtype=np.intp), 0
        for k, (positions, ends) in enumerate(placed.pieces):
            runs[:, 2 * k], runs[:, 2 * k + 1] = offset + np.append(0, ends[:-1]), offset + ends
            offset += len(positions)
        positions = np.concatenate([np.zeros(0), *(piece[0] for piece in placed.pieces)])
        self.kernel().measure_rows(np.nan_to_num(placed.masses), placed.cells, positions, runs, out)
        return out

    def precision_of(self, start: Floats, stop: Floats) -> Floats:
        """As `precision`, for any stretches of u."""
        below = self.slots.below
        rows = [np.interp(stop, below, row) - np.interp(start, below, row) for row in self.overlap]
        return _precision(np.reshape(rows, (len(rows), len(start))), stop - start)

    def observe(self, analysis: Analysis) -> Floats:
        """The data's own MEASURES."""
        out = np.empty(len(MEASURES))
        self.kernel().measure_counts(blurred_counts(analysis, self.slots), out)
        return out


def make_probes(analysis: Analysis) -> Probes:
    null, estimate, n = analysis.null, analysis.estimate, analysis.null.n
    assert analysis.limit is not None
    ends = resting_ends(analysis)
    if not estimate.smooth and len(null.layout.pieces):
        ends |= moving_sides(estimate.likelihood, estimate.theta, estimate.units)
    slots = make_slots(null.layout, n, pinned := (bool(ends[0]), bool(ends[1])))
    fitted = _likelihood_scores(analysis.limit, slots)
    scan, scan_weights, spread = _scan_windows(slots, n)
    tails, others = _tail_windows(slots, n)
    starts, stops = np.vstack([scan, tails, others]).T.astype(np.intp, order="C")
    overlap = np.cumsum(np.pad(fitted * slots.mass, ((0, 0), (1, 0))), axis=1)
    precision = _precision(overlap[:, stops] - overlap[:, starts], slots.between(starts, stops))
    precision = np.rint(precision * _PRECISION_STEPS) / _PRECISION_STEPS
    weights = np.append(scan_weights, np.full(len(tails), 1 / max(len(tails), 1)))
    windows = starts, stops, len(scan), len(tails), weights, precision, overlap
    return Probes(n, null.layout.mass, slots, *windows, spread, *_moments(slots, fitted, n), pinned)


def _distinct_rows(rows: Floats) -> tuple[Floats, Indices]:
    """As np.unique along an axis, which takes ten times as long."""
    order, kind = np.lexsort(rows.T), np.empty(len(rows), dtype=np.intp)
    new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    kind[order] = np.cumsum(new) - 1
    return rows[order[new]], kind


def _runs(starts: Indices, kinds: Indices) -> tuple[Indices, Indices, Indices]:
    """Evenly spaced windows of one kind: the first of each run, its step and its length."""
    order = np.lexsort([starts, kinds])
    steps = np.diff(starts[order], append=0)
    opens = np.diff(kinds[order], prepend=-1) != 0
    opens[2:] |= (steps[1:-1] != steps[:-2]) & ~opens[1:-1]
    heads = np.flatnonzero(opens)
    return order[heads], steps[heads], np.diff(heads, append=len(order))


def _precision(overlap: Floats, mass: Floats) -> Floats:
    left = 1 - (overlap**2).sum(axis=0) / np.maximum(mass * (1 - mass), _RESOLVED)
    return 1 / np.maximum(left, _LEAST_VARIANCE)


def _likelihood_scores(limit: Limit, slots: Slots) -> Floats:
    """Their mean over each slot, from the finer cells of the Gaussian limit."""
    u = np.append(0.0, np.cumsum(limit.weight))
    sums = np.cumsum(np.pad(limit.directions * limit.weight, ((0, 0), (1, 0))), axis=1)
    means = np.zeros((len(sums), len(slots.mass)))
    for row, total in zip(means, sums, strict=True):
        own = np.diff(np.interp(slots.below, u, total))
        np.divide(own, slots.mass, out=row, where=slots.mass > _RESOLVED)
    return means


def _scan_windows(slots: Slots, n: float) -> tuple[Indices, Floats, Floats]:
    """Rows of (start, stop), with their weights in `scan` and in `ripples`."""
    cells = np.unique(slots.first[slots.first == slots.last])
    found = [np.column_stack([cells, cells + 1])]
    for octave in range(_WIDEST, int(np.log2(slots.resolution))):
        width = 2.0**-octave
        step = max(width / _STEPS, 1 / slots.resolution)
        u = np.arange(0, 1 - width + step / 2, step)
        found.append(np.column_stack([slots.nearest(u), slots.nearest(u + width)]))
    size = len(slots.mass) + 1
    windows = np.column_stack(np.divmod(np.unique(np.vstack(found) @ [size, 1]), size))
    mass = slots.between(*windows.T)
    single = np.diff(windows)[:, 0] == 1
    keep = (mass > 0) & (np.where(single, n * mass, 1) > _RARE_CELL)
    windows, mass, single = windows[keep], mass[keep], single[keep]
    if not len(windows):
        return windows, mass, mass
    scale = np.rint(-np.log2(mass)).clip(_WIDEST, None).astype(np.intp)
    weights = 1 / np.bincount(scale)[scale]
    middling = max(round(np.log2(_RIPPLE_CELLS * n**0.4)), _WIDEST)
    # Cells count singly, as long as they are not far narrower than that scale.
    spread = np.where(single & np.isin(windows[:, 0], cells), scale <= middling + 3, 0.0)
    if spread @ mass < 0.5:
        spread += ~single * (scale == min(middling, scale.max())) / _STEPS
    return windows, weights / weights.sum(), spread


def _tail_windows(slots: Slots, n: float) -> tuple[Indices, Indices]:
    """For each inner boundary, the smaller side of it: those of `tails`, and the others."""
    count = len(slots.mass)
    inner = np.arange(1, count)
    lower = slots.below[inner] <= slots.above[inner]
    windows = np.column_stack([np.where(lower, 0, inner), np.where(lower, inner, count)])
    mass, levels = slots.between(*windows.T), np.log(tail_levels(n))
    chosen = np.zeros(len(inner), dtype=bool)
    for side in (np.flatnonzero(lower), np.flatnonzero(~lower)):
        if len(side):
            logs = np.log(np.maximum(mass[side], TINY))
            chosen[side[np.abs(logs - levels[:, None]).argmin(axis=1)]] = True
            chosen[side[logs.argmin()]] = True
    steps = np.floor(
        np.arcsin(np.sqrt(slots.below[inner].clip(max=1))) * 2 * _BAND_STEPS * np.sqrt(n)
    )
    return windows[chosen], windows[~chosen & (np.diff(steps, prepend=-1) > 0)]


def normal_scores(below: Floats, above: Floats, mass: Floats) -> Floats:
    """The mean of Phi^-1(u) between each two boundaries, given both tails at those."""
    z = np.where(below < above, special.ndtri(below), -special.ndtri(above))
    height = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    means = -np.diff(height) / np.maximum(mass, TINY)
    return np.nan_to_num(np.clip(means, z[:-1], z[1:]), posinf=0.0, neginf=0.0)


def _moments(slots: Slots, fitted: Floats, n: float) -> tuple[Floats, tuple[int, ...]]:
    """Polynomials of the normal score, orthonormal once the fit is allowed for."""
    z, mass = normal_scores(slots.below, slots.above, slots.mass), slots.mass
    basis = [np.ones(len(z))]
    for _ in range(4):
        power = z * basis[-1]
        size = mass @ power**2
        for _twice in range(2):
            power = power - (np.array(basis) @ (mass * power)) @ basis
        if not mass @ power**2 > _RESOLVED * size:
            break
        basis.append(power / np.sqrt(mass @ power**2))
    scores = np.array(basis)[1:]
    overlap = (scores * mass) @ fitted.T
    covariance = np.eye(len(scores)) - overlap @ overlap.T
    # Leaving out the moments that the fit has matched keeps the others' plain meaning.
    matched = np.argsort(covariance.diagonal())[: len(fitted)]
    matched = matched[covariance.diagonal()[matched] < _ABSORBED]
    left, widening = np.setdiff1d(np.arange(len(scores)), matched), bool(len(fitted)) / n
    widened = covariance[np.ix_(left, left)] + widening * np.eye(
        len(left)
    )  # for second-order terms
    rows, own = whitening(widened, 0.0, _USED_UP + widening)
    return rows @ scores[left], tuple((left[own] + 1).tolist())
