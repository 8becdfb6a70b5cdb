"""The density h of the data's normal scores z, which is standard normal if the model is right.

    log h(z) = s(z) - bend(z) + a constant in each marked cell

s is a natural cubic spline, so linear beyond its outer knots. `bend` is z^2 / 2, which keeps the
shape of the model's own tails, or nothing, which lets them be far heavier. Likelihood fits s, with
each observation a point or an interval of z, and BIC chooses the knots and the bend.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from .._base.types import Floats
from .._numerics.log_linear import LogLinear

_BEYOND = 5  # observations past each outer knot, which set the slope of that tail
_KNOT_COUNTS = (2, 3, 4, 5, 6, 8, 10, 13, 16)
_PATIENCE = 3  # knot counts in a row that may fail to improve on the best
_PER_KNOT = 8  # observations that each knot needs
_FIT_PANELS, _FINAL_PANELS = 4, 64  # between two knots: the final log density is within 1e-4
_GAUSS = np.polynomial.legendre.leggauss(3)
# From an outer knot, in units of the data's own spread beyond it. A tail that has not died away by
# the last is not integrable.
_OUTWARD = np.append(np.arange(0.5, 3, 0.5), 3 * 1.3 ** np.arange(14))
_FINAL_OUTWARD = np.append(np.arange(0.02, 10, 0.02), 10 * 1.01 ** np.arange(400))
_GAIN = 1e-4  # in total log-likelihood, at which Newton's method stops
_MOST_STEPS, _MOST_HALVINGS = 40, 25
_RIDGE = 1e-3  # in total log-likelihood: keeps a coefficient that the data do not fix near 0
_SHALLOW = 0.9  # of the normal's slope at an outer knot: a tail that falls more slowly is heavier


@dataclass(frozen=True)
class Scores:
    """Observations of z: weighted points, and counts in disjoint intervals (low, high]."""

    points: Floats
    weights: Floats
    low: Floats
    high: Floats
    counts: Floats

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

    def null_likelihood(self) -> float:
        upper = self.low > 0
        start, stop = np.where(upper, -self.high, self.low), np.where(upper, -self.low, self.high)
        larger, smaller = special.log_ndtr(stop), special.log_ndtr(start)
        cells = self.counts @ (larger + np.log(-np.expm1(smaller - larger)))
        return float(cells - self.weights @ (self.points**2 + np.log(2 * np.pi)) / 2)


@dataclass(frozen=True)
class Design:
    """One form of log h. `marked` has a row (low, high] for each cell with a constant of its own."""

    knots: Floats
    marked: Floats
    bent: bool  # everywhere
    bent_beyond: tuple[bool, bool] = (False, False)  # or only beyond each outer knot
    free_bend: bool = False  # whether a multiple of z^2 is fitted too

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
        columns.append((z[:, None] > self.marked[:, 0]) & (z[:, None] <= self.marked[:, 1]))
        return np.hstack(columns)

    def offset(self, z: Floats) -> Floats:
        if self.bent:
            return -((z - self.knots.mean()) ** 2) / 2
        below, above = np.maximum(self.knots[0] - z, 0.0), np.maximum(z - self.knots[-1], 0.0)
        return -(self.bent_beyond[0] * below**2 + self.bent_beyond[1] * above**2) / 2

    def edges(self, panels: int, outward: Floats, units: Floats) -> Floats:
        inner = self.knots[:-1, None] + np.diff(self.knots)[:, None] * np.arange(panels) / panels
        tails = self.knots[0] - units[0] * outward, self.knots[-1] + units[1] * outward
        marks = self.marked[np.isfinite(self.marked)]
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
        step = self.units * [-0.01, 0.01]
        return 100 * (self.log_height(z + step) - self.log_height(z + 2 * step)) / self.units

    def density(self) -> LogLinear:
        nodes = self.design.edges(_FINAL_PANELS, _FINAL_OUTWARD, self.units)
        starts, stops = self.log_height(np.nextafter(nodes, np.inf)), self.log_height(nodes)
        low, high = self.decay(nodes[[0, -1]])
        return LogLinear(nodes, starts, stops, (low, high))


def best_spline(scores: Scores, marked: Floats, features: Floats) -> Spline | None:
    """The fit with the least BIC, if it gains on the model by AIC. `features` are extra knots."""
    best, least, penalty = None, np.inf, np.log(scores.n) / 2
    for designs in _series(scores, marked, features):
        record, failures = np.inf, 0
        for design in designs:
            spline = _fit(design, scores)
            cost = penalty * len(spline.coefficients) - spline.likelihood if spline else np.inf
            record, failures = min(record, cost), 0 if cost < record else failures + 1
            best, least = (spline, cost) if cost < least else (best, least)
            if failures >= _PATIENCE + (len(design.knots) < 8 and not design.bent):
                break
    if best is None or not best.likelihood - scores.null_likelihood() > len(best.coefficients):
        return None
    if best.design.bent:
        return best
    # A straight tail ends up heavier than the model's. It stays only where the data show that.
    outer = best.design.knots[[0, -1]]
    low, high = (best.decay(outer) > _SHALLOW * outer * [-1, 1]).tolist()
    return _fit(replace(best.design, bent_beyond=(low, high)), scores) or best


def _series(scores: Scores, marked: Floats, features: Floats) -> Iterator[Iterator[Design]]:
    """Sequences of designs, each with more and more knots."""
    n = scores.n
    outer = min(_BEYOND, n / 5) / n
    most = (len(scores.counts) if not len(scores.points) else np.inf) - len(marked)

    def with_knots(by_score: bool, bent: bool, extra: Floats, cells: Floats) -> Iterator[Design]:
        for count in _KNOT_COUNTS[0 if bent else 1 :]:
            levels = np.linspace(outer, 1 - outer, count)
            if by_score:  # more of them in the tails
                levels = special.ndtr(np.linspace(*special.ndtri([outer, 1 - outer]), count))
            knots = np.union1d(scores.at_ranks(n * levels), extra)
            if count > max(n / _PER_KNOT, 3) or len(knots) > max(most, 2):
                return
            if len(knots) >= 2 + (not bent):
                yield Design(knots, cells, bent)

    none = np.zeros(0)
    yield (
        replace(one, free_bend=True)
        for one, _ in zip(with_knots(False, True, none, marked), [0], strict=False)
    )
    for bent in (True, False):
        yield with_knots(True, bent, none, marked)
        if len(features):
            yield with_knots(True, bent, features, marked)
    yield with_knots(False, False, none, marked)


def _units(design: Design, scores: Scores) -> Floats:
    """How far the data reach beyond each outer knot, on average."""
    inner = np.where(
        np.isinf(scores.low),
        scores.high,
        np.where(np.isinf(scores.high), scores.low, (scores.low + scores.high) / 2),
    )
    z, weights = np.append(scores.points, inner), np.append(scores.weights, scores.counts)
    beyond = np.maximum([design.knots[0] - z, z - design.knots[-1]], 0.0)
    mean = beyond @ weights / np.maximum((beyond > 0) @ weights, 1.0)
    width = design.knots[-1] - design.knots[0]
    return np.where(mean > 0, np.maximum(mean, width / 100), width / 10)


def _fit(design: Design, scores: Scores) -> Spline | None:
    """By Newton's method, with the integrals taken on panels that end at every interval's ends."""
    units, n = _units(design, scores), scores.n
    edges = design.edges(_FIT_PANELS, _OUTWARD, units)
    cuts = np.append(scores.low, scores.high)
    edges = np.union1d(edges, cuts[np.isfinite(cuts)])
    half = np.diff(edges)[:, None] / 2
    z = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
    base = design.offset(z) + np.log(half * _GAUSS[1]).ravel()
    basis, own = design.basis(z), design.basis(scores.points)
    first, last = np.searchsorted(z, scores.low), np.searchsorted(z, scores.high)
    cell = np.searchsorted(last, np.arange(len(z)), side="right")
    within = np.flatnonzero(np.arange(len(z)) >= np.append(first, len(z))[cell])
    cell, starts = cell[within], np.searchsorted(within, first)
    if (last <= first).any():
        return None
    sums, offsets = scores.weights @ own, scores.weights @ design.offset(scores.points)

    def evaluate(beta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood; each node's share of the whole, and of its own interval."""
        logs = basis @ beta + base
        whole = np.exp(logs - (top := logs.max()))
        value = sums @ beta + offsets - n * (top + np.log(total := whole.sum()))
        if not len(within):
            return value, whole / total, np.zeros(0)
        tops = np.maximum.reduceat(logs[within], starts)
        inside = np.exp(logs[within] - tops[cell])
        totals = np.add.reduceat(inside, starts)
        return value + scores.counts @ (tops + np.log(totals)), whole / total, inside / totals[cell]

    beta, ridge = _start(design, scores, basis.shape[1]), _RIDGE * np.eye(basis.shape[1])
    ridge[: len(design.knots) - 1 + design.free_bend] *= 1e-9  # the spline's own are always fixed
    value, whole, inside = evaluate(beta)
    for _ in range(_MOST_STEPS):
        centred = basis - (mean := whole @ basis)
        complete = n * (centred.T * whole) @ centred + ridge
        gradient, curvature = sums - n * mean - ridge @ beta, complete
        if len(within):
            means = np.add.reduceat(inside[:, None] * basis[within], starts)
            spread = basis[within] - means[cell]
            gradient = gradient + scores.counts @ means
            curvature = complete - (spread.T * inside * scores.counts[cell]) @ spread
            if not _is_positive(curvature):
                curvature = complete  # the step of the EM algorithm
        if not _is_positive(curvature):
            return None
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < _GAIN:
            break
        for halving in range(_MOST_HALVINGS):
            trial = evaluate(beta + step / 2**halving)
            if trial[0] > value:
                beta, (value, whole, inside) = beta + step / 2**halving, trial
                break
        else:
            break
    spline = Spline(design, beta, units, float(value))
    integrable = (spline.decay(edges[[0, -1]]) * units > 3 / _OUTWARD[-1]).all()
    far = design.knots[[0, -1]] + units * _FINAL_OUTWARD[-1] * [-1, 1]
    return spline if integrable and (spline.decay(far) > 0).all() and np.isfinite(value) else None


def _is_positive(matrix: Floats) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def _start(design: Design, scores: Scores, size: int) -> Floats:
    """Coefficients near those of a normal density with the data's centre and spread."""
    low, centre, high = scores.at_ranks(scores.n * np.array([0.1, 0.5, 0.9]))
    width = design.knots[-1] - design.knots[0]
    z = np.union1d(design.knots, (design.knots[1:] + design.knots[:-1]) / 2)
    z = np.append(z, design.knots[[0, -1]] + width * np.array([-0.1, 0.1]))
    target = -np.hypot(2.0, (z - centre) / max((high - low) / 5, width / 30)) - design.offset(z)
    smooth = size - len(design.marked)
    columns = np.column_stack([design.basis(z)[:, :smooth], np.ones(len(z))])
    return np.append(np.linalg.lstsq(columns, target, rcond=None)[0][:-1], np.zeros(size - smooth))
