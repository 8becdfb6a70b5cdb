"""The ratio of the new sample to the reference: as a curve with its band, and as weights."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats
from ..._numerics.predictors import Term, Values, maximise
from ..._numerics.splines import natural_spline
from .cells import Cells
from .scores import spans_of

_BANDWIDTH = 0.2  # times n^(-1/5), as a share of the two samples
_DRAWS = 2000  # for the band
_KNOTS = 2, 3, 4, 6, 9, 13, 19
_PRIOR = 0.25  # rows that each cell is given, shared out as if the two were alike
_LARGEST = 1e6  # of a ratio, where the reference has nothing


@dataclass(frozen=True)
class Curve:
    """At the middle of each cell, on an axis that gives both samples equal room."""

    edges: Floats
    density: Floats
    lower: Floats
    upper: Floats

    @property
    def u(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2


def make_curve(cells: Cells, alpha: float) -> Curve:
    """Of the numbers if there are any, and otherwise of each category by itself."""
    count, size = cells.ordered or len(cells.total), len(cells.total)
    room = np.maximum(cells.shares.mean(axis=0), cells.mass / 4)[:count]
    edges, weights = np.append(0.0, np.cumsum(room)) / room.sum(), np.eye(count, size)
    if cells.ordered:
        middle, fewest = (
            (edges[1:] + edges[:-1]) / 2,
            1 / np.sum([1 / x.effective for x in cells.pair.sides]),
        )
        near = np.exp(
            -(((middle[:, None] - middle) * max(fewest, 1) ** 0.2 / _BANDWIDTH * 2) ** 2) / 2
        )
        heap = np.isin(cells.ends[:, 0], cells.pooled.spikes) & cells.is_point
        weights[:, :count] = np.where(heap[:, None] | heap, np.eye(count), near)
    new, old = (cells.shares @ weights.T).clip(0)
    # On the scale of arcsines, the new sample's part of the rows nearby is about Gaussian.
    steps = (cells.steps * cells.mass) @ weights.T / (mass := weights @ cells.mass)
    chance, own = steps[1] / steps.sum(axis=0), weights.T - cells.mass @ weights.T
    draws = np.random.default_rng(0).standard_normal((_DRAWS, size)) * np.sqrt(cells.variance) @ own
    spread = np.sqrt(np.maximum(cells.variance @ own**2, TINY))
    reach = np.quantile(np.abs(draws / spread).max(axis=1), 1 - alpha) * spread / mass
    angles = np.arcsin(np.sqrt(chance)) + np.outer(
        [-1, 1], reach * np.sqrt(chance * (1 - chance)) / 2
    )
    lower, upper = np.minimum(
        np.tan(angles.clip(0, np.pi / 2)) ** 2 * (1 - chance) / chance, _LARGEST
    )
    return Curve(edges, np.minimum(new / np.maximum(old, TINY), _LARGEST), lower, upper)


def _smoothed(cells: Cells) -> Floats:
    """The log of the ratio in each cell, by a logistic regression with the best spline by AIC.

    Heaps and categories each have a term of their own.
    """
    count, size, total = cells.ordered, len(cells.total), cells.total + _PRIOR
    seen = cells.counts(cells.difference).clip(0, cells.total) + _PRIOR * cells.chance
    alone = np.arange(size) >= count
    alone[:count] = cells.is_point & np.isin(cells.ends[:, 0], cells.pooled.spikes if count else [])
    odds, z = (
        special.logit(cells.chance),
        np.pad(spans_of(cells).hermite(1)[:, 0], (0, size - count)),
    )
    plain = special.logit(seen / total) - odds

    def logs(values: Values) -> Floats:
        own = odds + values["ratio"]
        return seen * special.log_expit(own) + (total - seen) * special.log_expit(-own)

    options, weights = (
        [(float(logs({"ratio": plain}) @ ~alone - np.sum(~alone)), plain)],
        np.where(alone, 0.0, 1.0),
    )
    for knots in (one for one in _KNOTS if one < np.sum(~alone)):
        at = np.quantile(z[~alone], (np.arange(knots) + 0.5) / knots)
        design = np.column_stack([np.ones(size), natural_spline(z, at)])
        found, value = maximise(
            logs, weights, [Term("ratio", design, np.arange(knots))], np.zeros(knots)
        )
        options.append((value - knots, np.where(alone, plain, design @ found)))
    return max(options, key=lambda one: one[0])[1]


def weights_of(cells: Cells) -> Floats:
    """For each line of the reference, with its own weight in it. They average 1 over its rows."""
    logs, old = _smoothed(cells), cells.pair.old
    found = logs[cell := cells.of(old.given)]
    spread = np.flatnonzero(~cells.is_point)
    if len(spread) > 1 and cells.pooled.tied_share <= 0.5:  # no steps between the cells
        middle = np.cumsum(cells.mass)[spread] - cells.mass[spread] / 2
        chosen = np.isin(cell, spread)
        ranks = (
            cells.pooled.up_to(old.given[chosen])
            / cells.pooled.size
            * cells.mass[: cells.ordered].sum()
        )
        found[chosen] = np.interp(ranks, middle, logs[spread])
    found = np.exp(found) * (1.0 if old.weights is None else old.weights)
    return found * old.n / found.sum()
