"""Estimated survival curves of groups of rows, with the model's, and a band for each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._base.types import TINY, Floats, Indices, Mask, totals
from ...._core.plan import Plan
from ...._families.life_laws import hazard_at
from ..bands import Band, band_around, estimates, replicates_for
from .points import Points, make_points
from .replicates import row_by_row
from .state import LifeState, fixed_stream
from .subject import estimated_curve, residual_curve

_MOST_ROWS = 1500  # that are drawn; the band of any more is narrowed in proportion
_NODES, _FOR_INTERVALS = 48, 24
_PER_GROUP = 10  # events
_FEWEST_LEFT = 2  # rows at risk, to which a curve is drawn


@dataclass(frozen=True)
class Estimate:
    """The data's curve at `x`; and the model's, at the nodes of its band."""

    x: Floats
    data: Floats
    model: Floats
    band: Band


@dataclass(frozen=True, eq=False)
class Curves:
    state: LifeState
    plan: Plan

    @cached_property
    def groups(self) -> Indices:
        """By the predicted risk, from low to high."""
        count = int(np.clip(self.state.lives.is_event.sum() // _PER_GROUP, 1, 3))
        return self.state.risk.groups(count) * (count > 1)

    @cached_property
    def _drawn(self) -> tuple[Points, Indices]:
        size = len(self.state.lives)
        rows = np.sort(fixed_stream().permutation(size)[:_MOST_ROWS])
        points, rng = (
            make_points(self.state, np.zeros((size, 0)), rows),
            self.plan.branch(4).blocks().stream(0),
        )
        return points, row_by_row(points).walk(rng, replicates_for(self.plan.alpha))[1]

    def _nodes(self, x: Floats, shares: Floats) -> Floats:
        """Even in the values, and in the curve's fall."""
        count = _NODES if self.state.lives.watched.any() else _FOR_INTERVALS
        x, levels = x[np.isfinite(x)], np.linspace(1, shares[-1], count // 2)
        falls = x[np.searchsorted(-shares[-len(x) : -1], -levels).clip(max=len(x) - 1)]
        return np.union1d(np.linspace(x[0], x[-1], count // 2), falls)

    def _band(self, chosen: Mask, nodes: Floats, model: Floats, in_time: bool) -> Band:
        """A node before the first takes in whatever comes earlier."""
        (points, drawn), lives, size = self._drawn, self.state.lives, len(nodes) + 1
        low, high = points.spells.ends if in_time else points.spells.hazards
        entry = (lives.ends if in_time else lives.hazards)[2, points.sampled]
        between = np.append(nodes[0], (nodes[1:] + nodes[:-1]) / 2)
        first, last = np.searchsorted(between, [low, high], "right")
        inside = np.searchsorted(
            nodes, np.where(np.isinf(high), low, np.where(np.isinf(low), high, (low + high) / 2))
        )
        narrow = (points.watched | (first == last)) & (np.isfinite(high) | points.watched)
        start = np.where(narrow, inside, first).clip(max=size - 1)
        stop = np.where(narrow, start + 1, np.where(high > 2 * nodes[-1] - between[-1], size, last))
        begun = np.searchsorted(nodes, entry, "right").clip(max=size - 1)
        start = np.maximum(start, begun[points.slot])
        steps, step = np.unique(start * (size + 1) + np.maximum(stop, start + 1), False, True)
        own = chosen[points.sampled]
        counts = np.array([np.bincount(step[one], minlength=len(steps)) for one in drawn[:, own]])
        entering, origin = (
            totals(begun[own], np.ones(own.sum()), size),
            int(np.any(entry > nodes[0])),
        )
        used = counts.any(axis=0)
        curves = estimates(
            *np.divmod(steps[used], size + 1), counts[:, used] * 1.0, entering, origin
        )[:, 1:]
        centre = np.nansum(curves, axis=0) / np.isfinite(curves).sum(axis=0)
        shrink = np.sqrt(own.sum() / chosen.sum())
        return nodes, *band_around(
            model, curves, centre, max(own.sum(), 1), self.plan.alpha, shrink
        )

    def _expected(self, chosen: Mask, nodes: Floats, conditional: bool) -> Floats:
        """Each step has the hazard of the rows that the model expects to be at risk in it."""
        lives, (row, last, (begun, _)) = self.state.lives, self.state.exposure
        rows, own = np.flatnonzero(chosen), chosen[row]
        place, last, begun, entry = (
            np.searchsorted(rows, row[own]),
            last[own],
            begun[own],
            lives.ends[2, row[own]],
        )
        found, before = [], begun
        for k, time in enumerate(nodes):
            hazard = np.maximum(hazard_at(lives.law, np.full(len(rows), time), rows)[place], begun)
            present = np.exp(begun - before) * (entry < time)
            followed = present * (last >= nodes[max(k - 1, 0)])
            present = followed if k and followed.any() else present
            found.append(1 + present @ np.expm1(before - hazard) / max(present.sum(), TINY))
            before = hazard
        return np.cumprod(np.append(1.0 if conditional else found[0], found[1:]))

    def in_time(self, chosen: Mask) -> Estimate:
        lives, ends = self.state.lives, self.state.lives.ends[:, chosen]
        ends[0, lives.watched[chosen]] = ends[1, lives.watched[chosen]]
        x, data, _ = estimated_curve(ends, lives.start, _FEWEST_LEFT)
        if not np.isfinite(x).any():
            x, data = np.array([np.median(lives.y[chosen])]), np.ones(1)
        nodes = np.unique(self.state.on_ticks(self._nodes(x, data)))
        model = self._expected(chosen, nodes, bool(np.any(ends[2] > nodes[0])))
        return Estimate(
            x[np.isfinite(x)], data[np.isfinite(x)], model, self._band(chosen, nodes, model, True)
        )

    @cached_property
    def by_risk(self) -> list[Estimate]:
        return [self.in_time(self.groups == group) for group in range(self.groups.max() + 1)]

    @cached_property
    def of_residuals(self) -> Estimate:
        """Of every row's H."""
        x, data, origin = residual_curve(self.state.lives, _FEWEST_LEFT)
        model, everyone = np.exp(origin - (nodes := self._nodes(x, data))), self.groups >= 0
        return Estimate(x, data, model, self._band(everyone, nodes, model, False))
