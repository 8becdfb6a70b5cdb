"""Discrete families. Each gives only its mass function; everything else comes from summing it."""

import copy
from abc import abstractmethod

import numpy as np

from .._base.types import CDF_SLACK, Floats, Mask
from .._numerics.mesh import DensityError, check_values, heaviest, scan_points
from .._numerics.summation import FARTHEST, build_panels, rule
from .base import Family, needs_tables

_SPILLING = 1e-13  # mass in an outer panel that the sums' precision would notice
_BY_DIFFERENCE = 1e-3  # an upper tail so large keeps its digits as 1 less the mass below


class DiscreteFamily(Family):
    """The support is a range of integers, or the listed `points`, indexed from 0."""

    discrete = True
    normalised = True
    points: Floats | None = None
    edges: Floats  # of the summation panels, as indices; set by `anchored`

    @abstractmethod
    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        """The log mass at points of the support, up to a constant unless `normalised`."""

    def landmarks(self, row: Floats) -> Floats:
        """Values around which the mass lies, in case the data lie elsewhere."""
        return np.zeros(0)

    def value(self, index: Floats) -> Floats:
        if self.points is None:
            return index
        return self.points[np.clip(index, 0, len(self.points) - 1).astype(np.intp)]

    def index(self, x: Floats) -> Floats:
        """That of the last point at or below x."""
        if self.points is None:
            return np.floor(x)
        return np.searchsorted(self.points, x, side="right").astype(float) - 1

    def index_range(self, row: Floats) -> Floats:
        return self.index(self.support(row[None])[0])

    def holds(self, x: Floats, theta: Floats) -> Mask:
        ends = self.support(theta)
        return (self.value(self.index(x)) == x) & (x >= ends[:, :1]) & (x <= ends[:, 1:])

    def prepared(self, row: Floats, sketch: Floats) -> "DiscreteFamily":
        """A copy on which `log_weight` can be called."""
        return copy.copy(self)

    def anchored(self, row: Floats, sketch: Floats) -> "DiscreteFamily":
        family = self.prepared(row, sketch)
        family.edges = family._panels_for(row, self.index(np.append(sketch, self.landmarks(row))))
        family.has_tables = True
        return family

    def probes(self, row: Floats) -> Floats:
        if self.points is not None:
            return self.points
        low, high = self.support(row[None])[0]
        x = np.unique(np.clip(np.rint(scan_points(low - 1, high + 1)), low, high))
        logs = self.prepared(row, super().probes(row)).log_weight(x[None], row[None])[0]
        return heaviest(x, np.exp(logs - np.fmax.reduce(logs))) if len(x) > 1 else x

    def _panels_for(self, row: Floats, hints: Floats) -> Floats:
        low, high = self.index_range(row)
        if self.points is not None:
            hints = np.arange(low, high + 1)
            values = self.log_weight(self.value(hints)[None], row[None])[0]
            check_values("pmf", self.value(hints), np.exp(np.minimum(values, 0)))
            return np.append(hints, high + 1)
        return build_panels(lambda k: self.log_weight(k[None], row[None])[0], low, high, hints)

    def _sums(self, edges: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The share of the mass between each two edges, and the log of the total."""
        nodes, weights, starts = rule(edges)
        logs = self.log_weight(self.value(nodes)[None], theta)
        top = logs.max(axis=1, keepdims=True)
        sums = np.add.reduceat(np.exp(logs - top) * weights, starts, axis=1)
        total = sums.sum(axis=1, keepdims=True)
        return np.maximum(sums / total, 0.0), top + np.log(total)

    def _cumulative(self, stops: Floats, theta: Floats, rebuild: bool = True) -> Floats:
        """Rows of: the mass before each index in `stops`, the mass from it on, the log total."""
        inside = np.clip(stops, self.edges[0], self.edges[-1])
        edges = np.union1d(self.edges, inside)
        shares, log_total = self._sums(edges, theta)
        zero, at = np.zeros((len(theta), 1)), np.searchsorted(edges, inside)
        below = np.cumsum(np.hstack([zero, shares]), axis=1)
        above = np.cumsum(np.hstack([zero, shares[:, ::-1]]), axis=1)[:, ::-1]
        out = np.hstack([below[:, at], above[:, at], log_total])
        if rebuild:
            # Mass in an outer panel, where the support goes on, means that more lies beyond.
            ends = self.index(self.support(theta))
            inner = np.searchsorted(edges, self.edges[[1, -2]])
            spills = (below[:, inner[0]] > _SPILLING) & (ends[:, 0] < edges[0])
            spills |= (above[:, inner[1]] > _SPILLING) & (
                np.minimum(ends[:, 1], FARTHEST / 9) >= edges[-1]
            )
            for i in np.flatnonzero(spills):
                out[i] = self._rebuilt(stops, theta[i])
        return out

    def _rebuilt(self, stops: Floats, row: Floats) -> Floats:
        family = copy.copy(self)
        middle = self.edges[[len(self.edges) // 4]]
        try:
            family.edges = self._panels_for(row, np.append(middle, self.landmarks(row)))
        except DensityError:
            return np.full(2 * len(stops) + 1, np.nan)
        return family._cumulative(stops, row[None], rebuild=False)[0]

    @needs_tables
    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        held = self.holds(x, theta)
        if not held.all():
            x = np.where(held.any(axis=0), x, self.value(self.edges[:1]))
        logs = np.where(held, self.log_weight(x, theta), -np.inf)
        return logs if self.normalised else logs - self.log_total(theta)[:, None]

    @needs_tables
    def log_total(self, theta: Floats) -> Floats:
        return self._cumulative(np.zeros(0), theta)[:, 0]

    @needs_tables
    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        stops = self.index(x[0]) + 1
        below = self._from_below(stops, theta)
        out = np.hstack([below, 1 - below])
        if (rows := np.isnan(below).any(axis=1)).any():
            out[rows] = np.minimum(self._cumulative(stops, theta[rows])[:, :-1], 1.0)
        return out[:, : x.shape[1]], out[:, x.shape[1] :]

    def _from_below(self, stops: Floats, theta: Floats) -> Floats:
        """The mass before each stop, without summing a long tail; NaN where that will not do."""
        finite, first = stops < np.inf, self.edges[0]
        last = stops.max(initial=first, where=finite)
        known_total = self.normalised and not self.calls_user and self.points is None
        if not (known_total and first < last < self.edges[-1]):
            return np.full((len(theta), len(stops)), np.nan)
        inside = stops.clip(first, last)
        edges = np.union1d(self.edges[self.edges < last], inside)
        shares, log_total = self._sums(edges, theta)
        below = np.cumsum(np.hstack([0 * log_total, shares]), axis=1) * np.exp(log_total)
        sound = (below[:, -1:] < 1 - _BY_DIFFERENCE) & (self.support(theta)[:, :1] >= first)
        return np.where(
            sound, np.where(finite, below[:, np.searchsorted(edges, inside)], 1), np.nan
        )

    def log_masses(self, low: Floats, high: Floats, theta: Floats) -> Floats:
        ends = self.index(self.support(theta))
        first = np.maximum(self.index(low) + 1, np.fmin.reduce(ends[:, 0]))
        last = np.minimum(self.index(high), np.fmax.reduce(ends[:, 1]))
        out = np.full((len(theta), len(low)), -np.inf)
        if (single := first == last).any():
            out[:, single] = self.logpdf(self.value(first[single])[None], theta)
        if (wide := first < last).any():
            out[:, wide] = super().log_masses(low[wide], high[wide], theta)
        return out

    @needs_tables
    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        def reached(stops: Floats) -> Floats:
            below, above = np.split(self._cumulative(stops, row[None], False)[0, :-1], 2)
            return -above if upper else below

        target = -p * (1 + CDF_SLACK) if upper else p * (1 - CDF_SLACK)
        panel = np.searchsorted(reached(self.edges[1:-1]), target)
        low, high = self.edges[panel], self.edges[panel + 1]
        while True:
            middle = np.floor(low + (high - low) / 2)
            if not len(open_ := np.flatnonzero((middle > low) & (middle < high))):
                return self.value(low)
            enough = reached(middle[open_]) >= target[open_]
            high[open_[enough]], low[open_[~enough]] = middle[open_[enough]], middle[open_[~enough]]
