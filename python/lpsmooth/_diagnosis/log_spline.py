"""The density h of the data's normal scores z, which is standard normal if the model is right.

    log h(z) = s(z) - bend(z) + a constant in each marked cell + three bells on each bump

s is a natural cubic spline, so linear beyond its outer knots. `bend` is z^2 / 2, which keeps the
shape of the model's own tails, or nothing, which lets them be far heavier. Likelihood fits s, with
each observation a point or an interval of z, and BIC chooses the knots and the bend. A one-sided
cube may then be added, for a tail far lighter than the model's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from .._base.types import Floats, middles
from .._numerics.log_linear import LogLinear
from .._numerics.normal import log_mass, log_normal

_BEYOND = 5  # observations past each outer knot, which set the slope of that tail
_KNOT_COUNTS = (2, 3, 4, 5, 6, 8, 10, 13, 16)
_PATIENCE = 3  # knot counts in a row that may fail to improve; one more for straight tails
_PER_KNOT = 8  # observations that each knot needs
_SAME_KNOT = 1e-12  # of the furthest from 0: a gap that is lost when the knots are scaled to [0, 1]
_FIT_PANELS, _FINAL_PANELS = 4, 64  # between two knots: the final log density is within 1e-4
_GAUSS = np.polynomial.legendre.leggauss(3)
# From an outer knot, in units of the data's own spread beyond it. A tail that has not died away by
# the last is not integrable.
_OUTWARD = np.append(np.arange(0.5, 3, 0.5), 3 * 1.3 ** np.arange(14))
_FINAL_OUTWARD = np.append(np.arange(0.02, 10, 0.02), 10 * 1.01 ** np.arange(400))
_SLOPE_STEP = 0.01  # in those units, over which a tail's slope is taken
# Of the knots' span: the least unit, so that panels get somewhere, and one for a tail with no data.
_LEAST_UNIT, _EMPTY_UNIT = 0.01, 0.1
_GAIN = 1e-4  # in total log-likelihood, at which Newton's method stops
_MOST_STEPS, _MOST_HALVINGS = 40, 25
_RIDGE = 1e-3  # in total log-likelihood: keeps a coefficient that the data do not fix near 0
_SHALLOW = 0.9  # of the normal's slope at an outer knot: a tail that falls more slowly is heavier
_SHOWN = 2.0  # a loss of log-likelihood that the data show: two standard errors
_OUTERMOST, _SPOILT = 20, 0.5  # values that make a tail, and a loss there: one standard error
_BELLS = np.array([0.2, 0.5, 0.8])  # their centres, across a bump from 0 to 1
_BELL = 0.05  # their variance: each then reaches the next
_HIDDEN = 0.005  # the share of the mass that the fit's coarser integration may have missed
_TRIED = np.array([1e-4, 0.01, 0.5, 0.9, 0.99, 0.9999])  # levels at which cdf must undo quantile


@dataclass(frozen=True)
class Scores:
    """Observations of z: weighted points, and counts in intervals (low, high].

    Intervals that overlap, or stand for late entry with a negative count, cannot be ranked. Then
    `events` has a point for each observation that is not open above, from which knots are placed.
    """

    points: Floats
    weights: Floats
    low: Floats
    high: Floats
    counts: Floats
    events: "Scores | None" = None

    @property
    def guide(self) -> "Scores":
        return self.events or self

    @property
    def n(self) -> float:
        return float(self.weights.sum() + self.counts.sum())

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The empirical cdf at finite z, as counts."""
        z = np.concatenate([self.points, self.low, self.high])
        rises = np.concatenate([self.weights, 0 * self.counts, self.counts])
        order = np.lexsort((-rises, z))
        reached = (
            np.cumsum(rises[order]) - np.append(self.weights / 2, [0] * 2 * len(self.low))[order]
        )
        finite = np.isfinite(z[order])
        return reached[finite], z[order][finite]

    def at_ranks(self, ranks: Floats) -> Floats:
        return np.interp(ranks, *self._steps)

    def likelihood(self, h: LogLinear) -> float:
        cells = self.counts @ h.log_mass(self.low, self.high)
        return float(self.weights @ h.logpdf(self.points) + cells)

    def null_likelihood(self) -> float:
        cells = self.counts @ log_mass(self.low, self.high)
        return float(cells + self.weights @ log_normal(self.points))


@dataclass(frozen=True)
class Design:
    """One form of log h. `marked` and `bumps` have a row (low, high] for each."""

    knots: Floats
    marked: Floats
    bumps: Floats
    bent: bool  # everywhere
    bent_beyond: tuple[bool, bool] = (False, False)  # or only beyond each outer knot
    free_bend: bool = False  # whether a multiple of z^2 is fitted too
    cubed: tuple[int, ...] = ()  # the sides, -1 or 1, with a cube that runs on beyond the knots

    def basis(self, z: Floats) -> Floats:
        width = self.knots[-1] - self.knots[0]
        t, knots = (z - self.knots[0]) / width, (self.knots - self.knots[0]) / width
        columns = [t[:, None]]
        if len(knots) > 2:
            # Truncated cubes up to the last knot, and their tangents beyond, which do not cancel.
            past = np.maximum(np.minimum(t, 1.0)[:, None] - knots[:-1], 0.0)
            cubes = past * past * (past + 3 * np.maximum(t - 1, 0.0)[:, None]) / (1 - knots[:-1])
            columns.append(cubes[:, :-1] - cubes[:, -1:])
        if self.free_bend:
            columns.append(((t - 0.5) ** 2)[:, None])
        columns += [np.maximum(side * (t - 0.5), 0.0)[:, None] ** 3 for side in self.cubed]
        columns.append((z[:, None] > self.marked[:, 0]) & (z[:, None] <= self.marked[:, 1]))
        for low, high in self.bumps:
            columns.append(np.exp(-(((z[:, None] - low) / (high - low) - _BELLS) ** 2) / _BELL / 2))
        return np.hstack(columns)

    @property
    def n_smooth(self) -> int:
        """The columns of the basis that come before the marks and bumps."""
        return len(self.knots) - 1 + self.free_bend + len(self.cubed)

    def offset(self, z: Floats) -> Floats:
        if self.bent:
            return -((z - self.knots.mean()) ** 2) / 2
        below, above = np.maximum(self.knots[0] - z, 0.0), np.maximum(z - self.knots[-1], 0.0)
        return -(self.bent_beyond[0] * below**2 + self.bent_beyond[1] * above**2) / 2

    def edges(self, panels: int, outward: Floats, units: Floats) -> Floats:
        inner = self.knots[:-1, None] + np.diff(self.knots)[:, None] * np.arange(panels) / panels
        tails = self.knots[0] - units[0] * outward, self.knots[-1] + units[1] * outward
        across = self.bumps[:, :1] + np.diff(self.bumps) * np.linspace(-1, 2, 3 * panels + 1)
        marks = np.append(self.marked[np.isfinite(self.marked)], across)
        return np.unique(np.concatenate([inner.ravel(), self.knots[-1:], *tails, marks]))


@dataclass(frozen=True)
class Spline:
    """A fitted design."""

    design: Design
    coefficients: Floats
    units: Floats  # the data's spread beyond each outer knot
    likelihood: float

    def log_height(self, z: Floats) -> Floats:
        return self.design.basis(z) @ self.coefficients + self.design.offset(z)

    def decay(self, z: Floats) -> Floats:
        """The rates at which log h falls outwards, just beyond a lower and an upper point."""
        step = self.units * [-_SLOPE_STEP, _SLOPE_STEP]
        return (self.log_height(z + step) - self.log_height(z + 2 * step)) / np.abs(step)

    def density(self) -> LogLinear:
        nodes = self.design.edges(_FINAL_PANELS, _FINAL_OUTWARD, self.units)
        starts, stops = self.log_height(np.nextafter(nodes, np.inf)), self.log_height(nodes)
        low, high = self.decay(nodes[[0, -1]])
        return LogLinear(nodes, starts, stops, (low, high))


def best_density(scores: Scores, marked: Floats, bumps: Floats) -> LogLinear | None:
    """The fit with the least BIC, among those that gain on the model by AIC."""
    fits, null, penalty = [], scores.null_likelihood(), np.log(scores.guide.n) / 2
    for designs in _series(scores.guide, marked, bumps):
        record, failures = np.inf, 0
        for design in designs:
            spline = _fit(design, scores)
            cost = penalty * len(spline.coefficients) - spline.likelihood if spline else np.inf
            record, failures = min(record, cost), 0 if cost < record else failures + 1
            if spline and spline.likelihood - null > len(spline.coefficients):
                fits.append((cost, spline))
            if failures >= _PATIENCE + (not design.bent):
                break
    fallback = None
    for _, spline in sorted(fits, key=lambda pair: pair[0]):
        spline = _with_light_tails(_with_bent_tails(spline, scores), scores)
        # A wild spline can hide mass between the nodes on which it was fitted.
        kept = (
            scores.likelihood(density := spline.density())
            > spline.likelihood - _HIDDEN * scores.guide.n
        )
        if kept and is_resolved(density):
            if spline.design.bent or not _spoils_a_tail(density, scores):
                return density
            fallback = fallback or density
    return fallback


def _spoils_a_tail(density: LogLinear, scores: Scores) -> bool:
    """Whether the outermost values on one side were likelier under the model. With few knots, a
    misfit at one end can straighten the other."""
    if scores.events or scores.n < 4 * _OUTERMOST:
        return False
    cuts = scores.at_ranks(np.array([_OUTERMOST, scores.n - _OUTERMOST]))
    for low, high in ((-np.inf, cuts[0]), (cuts[1], np.inf)):
        cells, points = (scores.high > low) & (scores.low < high), (scores.points > low)
        if ((scores.low < low) | (scores.high > high))[cells].any():
            continue
        points &= scores.points < high
        rest = (high, np.inf) if np.isinf(low) else (-np.inf, low)
        weights, counts = scores.weights[points], scores.counts[cells]
        tail = Scores(
            scores.points[points], weights, np.append(scores.low[cells], rest[0]),
            np.append(scores.high[cells], rest[1]),
            np.append(counts, scores.n - weights.sum() - counts.sum()),
        )  # fmt: skip
        if tail.likelihood(density) < tail.null_likelihood() - _SPOILT:
            return True
    return False


def standard_normal() -> LogLinear:
    none = np.zeros((0, 2))
    return Spline(
        Design(np.array([-1.0, 1.0]), none, none, True), np.zeros(1), np.ones(2), 0
    ).density()


def is_resolved(density: LogLinear) -> bool:
    """False if it spans more than floats can tell apart."""
    returned = np.exp(density.logcdf(density.quantile(_TRIED, 1 - _TRIED)))
    return np.allclose(returned, _TRIED, rtol=_HIDDEN, atol=0)


def _with_bent_tails(spline: Spline, scores: Scores) -> Spline:
    """A straight tail ends up heavier than the model's. It stays only where the data show that."""
    if spline.design.bent:
        return spline
    outer = spline.design.knots[[0, -1]]
    low, high = (spline.decay(outer) > _SHALLOW * outer * [-1, 1]).tolist()
    bent = _fit(replace(spline.design, bent_beyond=(low, high)), scores, spline.coefficients)
    return bent if bent and bent.likelihood > spline.likelihood - _SHOWN else spline


def _with_light_tails(spline: Spline, scores: Scores) -> Spline:
    """A tail that already falls faster than the model's may go on steepening, if AIC agrees."""
    outer = spline.design.knots[[0, -1]]
    steep = spline.decay(outer) > np.maximum(outer * [-1, 1], 0.0) / _SHALLOW
    for side in np.array([-1, 1])[steep].tolist():
        start = np.insert(spline.coefficients, spline.design.n_smooth, 0.0)
        cubed = _fit(replace(spline.design, cubed=(*spline.design.cubed, side)), scores, start)
        if cubed and cubed.likelihood > spline.likelihood + 1:
            spline = cubed
    return spline


def _series(scores: Scores, marked: Floats, bumps: Floats) -> list[list[Design]]:
    """Sequences of designs, each with more and more knots."""
    n, outer = scores.n, min(_BEYOND / scores.n, 0.2)
    most = (
        max(n / _PER_KNOT, 3)
        if len(scores.points)
        else min(max(n / _PER_KNOT, 3), len(scores.counts) - len(marked))
    )

    def with_knots(by_score: bool, bent: bool) -> list[Design]:
        ends = special.ndtri([outer, 1 - outer]) if by_score else [outer, 1 - outer]
        levels = [np.linspace(ends[0], ends[1], k) for k in _KNOT_COUNTS if k <= max(most, 2)]
        knots = [_apart(scores.at_ranks(n * (special.ndtr(p) if by_score else p))) for p in levels]
        return [Design(some, marked, bumps, bent) for some in knots if len(some) >= 3 - bent]

    # Knots even in the score follow tails, and knots even in probability follow modes.
    middle = scores.at_ranks(np.array([n / 2]))  # two cells have only this between them
    bent = with_knots(True, True) or [Design(middle + np.array([-1.0, 1.0]), marked, bumps, True)]
    normal = [replace(design, free_bend=True) for design in bent[: int(most > 2)]]
    return [normal, bent, with_knots(True, False), with_knots(False, False)]


def _apart(knots: Floats) -> Floats:
    """Without those that differ from the one before only by rounding, as two cells' ends can."""
    knots = np.sort(knots)
    least = _SAME_KNOT * np.abs(knots).max()
    return knots[np.diff(knots, prepend=-np.inf) > least]


def _units(design: Design, scores: Scores) -> Floats:
    """How far the data reach beyond each outer knot, on average."""
    inner = middles(scores.low, scores.high)
    z, weights = np.append(scores.points, inner), np.append(scores.weights, scores.counts)
    beyond = np.maximum([design.knots[0] - z, z - design.knots[-1]], 0.0)
    mean = beyond @ weights / np.maximum((beyond > 0) @ weights, 1.0)
    width = design.knots[-1] - design.knots[0]
    return np.where(mean > 0, np.maximum(mean, _LEAST_UNIT * width), _EMPTY_UNIT * width)


class _Likelihood:
    """Of a spline's coefficients, by quadrature on panels that end at every interval's ends."""

    def __init__(self, design: Design, scores: Scores, edges: Floats) -> None:
        half = np.diff(edges)[:, None] / 2
        z = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
        self.scores, self.basis = scores, design.basis(z)
        self.base = design.offset(z) + np.log(half * _GAUSS[1]).ravel()
        self.sums = scores.weights @ design.basis(scores.points)
        self.offsets = scores.weights @ design.offset(scores.points)
        self.ridge = _RIDGE * np.eye(self.basis.shape[1])
        self.ridge[: design.n_smooth] = 0.0
        # The nodes within each interval, one interval after another.
        first = np.searchsorted(z, scores.low)
        self.sizes = sizes = np.maximum(np.searchsorted(z, scores.high) - first, 0)
        self.cell, self.starts = np.repeat(np.arange(len(first)), sizes), np.cumsum(sizes) - sizes
        self.within = np.arange(len(self.cell)) + (first - self.starts)[self.cell]

    def at(self, beta: Floats) -> tuple[float, Floats, Floats]:
        """Its value; each node's share of the whole, and of its own interval."""
        logs = self.basis @ beta + self.base
        whole = np.exp(logs - (top := logs.max()))
        value = (
            self.sums @ beta + self.offsets - self.scores.n * (top + np.log(total := whole.sum()))
        )
        if not len(self.within):
            return value, whole / total, np.zeros(0)
        tops = np.maximum.reduceat(logs[self.within], self.starts)
        inside = np.exp(logs[self.within] - tops[self.cell])
        totals = np.add.reduceat(inside, self.starts)
        value += self.scores.counts @ (tops + np.log(totals))
        return value, whole / total, inside / totals[self.cell]

    def step(self, beta: Floats, whole: Floats, inside: Floats) -> tuple[Floats, Floats | None]:
        """The gradient, and Newton's step or else the EM algorithm's."""
        n, counts, centred = (
            self.scores.n,
            self.scores.counts,
            self.basis - (mean := whole @ self.basis),
        )
        complete = n * (centred.T * whole) @ centred + self.ridge
        gradient, curvature = self.sums - n * mean - self.ridge @ beta, complete
        if len(own := self.basis[self.within]):
            means = np.add.reduceat(inside[:, None] * own, self.starts)
            spread, weights = own - means[self.cell], inside * counts[self.cell]
            gradient = gradient + counts @ means
            if (late := weights < 0).any():
                complete = complete - (spread[late].T * weights[late]) @ spread[late]
            curvature = curvature - (spread.T * weights) @ spread
        step = _solved(curvature, gradient)
        return gradient, _solved(complete, gradient) if step is None else step

    def maximum(self, beta: Floats) -> tuple[Floats, float] | None:
        value, *shares = self.at(beta)
        for _ in range(_MOST_STEPS):
            gradient, step = self.step(beta, *shares)
            if step is None:
                return None
            if gradient @ step < _GAIN:
                break
            for halving in range(_MOST_HALVINGS):
                if (trial := self.at(beta + step / 2**halving))[0] > value:
                    beta, (value, *shares) = beta + step / 2**halving, trial
                    break
            else:
                break
        return beta, float(value)


def _fit(design: Design, scores: Scores, start: Floats | None = None) -> Spline | None:
    units, cuts = _units(design, scores.guide), np.append(scores.low, scores.high)
    edges = np.union1d(design.edges(_FIT_PANELS, _OUTWARD, units), cuts[np.isfinite(cuts)])
    likelihood = _Likelihood(design, scores, edges)
    if not likelihood.sizes.all():
        return None
    start = _start(design, scores.guide, len(likelihood.ridge)) if start is None else start
    if (found := likelihood.maximum(start)) is None:
        return None
    spline, value = Spline(design, found[0], units, found[1]), found[1]
    integrable = (spline.decay(edges[[0, -1]]) * units > 3 / _OUTWARD[-1]).all()
    far = design.knots[[0, -1]] + units * _FINAL_OUTWARD[-1] * [-1, 1]
    return spline if integrable and (spline.decay(far) > 0).all() and np.isfinite(value) else None


def _solved(matrix: Floats, right: Floats) -> Floats | None:
    """None unless the matrix is positive definite."""
    _, solution, failed = lapack.dposv(matrix, right)
    return None if failed or not np.isfinite(solution).all() else solution


def _start(design: Design, scores: Scores, size: int) -> Floats:
    """Coefficients near those of a normal density with the data's centre and spread."""
    low, centre, high = scores.at_ranks(scores.n * np.array([0.1, 0.5, 0.9]))
    width = design.knots[-1] - design.knots[0]
    z = np.union1d(design.knots, (design.knots[1:] + design.knots[:-1]) / 2)
    z = np.append(z, design.knots[[0, -1]] + width * np.array([-0.1, 0.1]))
    unit = max((high - low) / 5, width / 30)  # half a standard deviation, but no spike
    target = -np.hypot(2.0, (z - centre) / unit) - design.offset(z)
    smooth = design.n_smooth
    columns = np.column_stack([design.basis(z)[:, :smooth], np.ones(len(z))])
    return np.append(np.linalg.lstsq(columns, target, rcond=None)[0][:-1], np.zeros(size - smooth))
