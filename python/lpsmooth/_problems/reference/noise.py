"""How much weights add to the noise of a sample's shares.

A weight is taken to be a level, which follows the value, times a factor that does not. The few
largest factors could have come with any value, so replicates place them afresh. The others make
each cell's share a count of *effective rows*.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import TINY, Floats, Indices, totals

_BANDWIDTH = 0.6  # in normal scores, over which the levels are smoothed
_BENDS = 4.0  # the degrees of freedom of that smooth
_ERRORS = 3.0  # standard errors, beyond which a pattern in the weights is believed
_RIDGE = 0.1  # rows, a normal score away, that keep the slope of a level near 0
_MOST_JUMPS, _JUMP = 40, 3.0  # factors that are placed afresh; times the median one, at least
_CLEAR = 16.0  # a square of the t statistic of a slope
_TO_GAUGE = 40.0  # effective rows, from which the size of the other factors is taken


@dataclass(frozen=True)
class Noise:
    """Each cell's share has the variance share x `plain` + `extra`.

    Negative weights, and the positive ones that they offset, add the variance `cancelling`. One of
    the `jumps` lands in a cell with its `chance`, and adds its size times the `level` there.
    """

    plain: Floats
    cancelling: Floats
    jumps: Floats
    chance: Floats
    level: Floats

    @classmethod
    def of_rows(cls, n: float, size: int) -> "Noise":
        ones = np.ones(size)
        return cls(ones / n, 0 * ones, np.zeros(0), ones / size, ones)

    @property
    def extra(self) -> Floats:
        return self.cancelling + self.jumps @ self.jumps * self.level**2 * self.chance

    def drawn(self, rng: np.random.Generator, count: int) -> Floats:
        """That extra noise in the shares, with a column for each replicate."""
        size, reached = len(self.level), np.cumsum(self.chance)[:-1]
        cell = np.searchsorted(reached, rng.random((count, len(self.jumps))))
        places = (cell * count + np.arange(count)[:, None]).ravel()
        found = totals(places, np.tile(self.jumps, count), size * count).reshape(size, count)
        found = (found - self.jumps.sum() * self.chance[:, None]) * self.level[:, None]
        if self.cancelling.any():
            found += np.sqrt(self.cancelling)[:, None] * rng.standard_normal((size, count))
        return found


def _local_line(y: Floats, rows: Floats, z: Floats, bandwidth: float) -> Floats:
    gaps = z - z[:, None]
    near = rows * (np.exp(-((gaps / bandwidth) ** 2) / 2) + 1e-9)
    mass = near.sum(axis=1)
    away = gaps - (middle := np.sum(near * gaps, axis=1) / mass)[:, None]
    slope = (near * away) @ y / (np.sum(near * away**2, axis=1) + _RIDGE)
    return near @ y / mass - slope * middle


def _borne_out(part: Floats, rows: Floats, terms: float, noise: float) -> Floats:
    """Shrunk by the most that chance would add to the sum of squares of so many terms."""
    chance = noise * (terms + _ERRORS * np.sqrt(2 * terms))
    return part * max(1 - chance / max(rows @ part**2, TINY), 0.0)


def _levels(cell: Indices, x: Floats, logs: Floats, z: Floats, size: int) -> Floats:
    """Of the log weights: a constant, a line, a local line and a term for each cell."""
    rows, count = totals(cell, np.ones(len(cell)), size), len(z)
    own, found = totals(cell, logs, size) / np.maximum(rows, 1), np.full(size, logs.mean())
    noise = np.sum(np.diff(logs[np.argsort(x, kind="stable")]) ** 2) / (2 * len(logs))
    for bandwidth, terms in ((np.inf, 1.0), (_BANDWIDTH, _BENDS)) if rows[:count].any() else ():
        part = _local_line((own - found)[:count], rows[:count], z, bandwidth)
        found[:count] += _borne_out(part, rows[:count], terms, noise)
    real = (
        _borne_out(own - found, rows, float(np.count_nonzero(rows)), noise) * (own - found) @ rows
    )
    real /= len(cell)
    return found + (own - found) * rows * real / (rows * real + noise + TINY)


def _ratios(top: Floats, bottom: Floats, rows: Floats, count: int) -> Floats:
    """Of two sums in each cell, which has so many effective rows. Neighbours help if it has few."""
    each = bottom.sum() / max(rows.sum(), TINY) * _TO_GAUGE
    found = (top + each * top.sum() / max(bottom.sum(), TINY)) / (bottom + each + TINY)
    places = np.arange(count)
    running = np.pad(np.cumsum([top, bottom, rows], axis=1), ((0, 0), (1, 0)))
    for reach in (16, 8, 4, 2, 1, 0):
        last = np.minimum(places + reach + 1, count)
        above, below, near = running[:, last] - running[:, np.maximum(places - reach, 0)]
        enough = (below > 0) & (near >= _TO_GAUGE)
        found[places[enough]] = above[enough] / below[enough]
    return found


def _evened(cell: Indices, x: Floats, weights: Floats, size: int) -> Floats:
    """Without any clear slope within a cell, as an outer one has. Its noise stays as it is."""
    rows = np.maximum(totals(cell, np.ones(len(cell)), size), 1)
    x, logs = np.nan_to_num(x, posinf=0, neginf=0), np.log(np.abs(weights))
    x, logs = (one - (totals(cell, one, size) / rows)[cell] for one in (x, logs))
    x = x / max(np.abs(x).max(), TINY)
    xx, xy, yy = (totals(cell, one, size) for one in (x * x, x * logs, logs * logs))
    clear = xy * xy * (rows - 2) > _CLEAR * (xx * yy - xy * xy)
    tilt = np.exp(np.where(clear & (rows > 2), xy / np.maximum(xx, TINY), 0.0)[cell] * x)
    first, second = (totals(cell, one, size) for one in (tilt, tilt * tilt))
    return weights / tilt * (second / np.maximum(first, TINY))[cell]


def noise_of(cell: Indices, x: Floats, weights: Floats, mass: Floats, z: Floats) -> Noise:
    """`mass` has the cells' shares in both samples, and `z` the normal scores of those in order."""
    size, kept = len(mass), weights != 0
    cell, weights = cell[kept], weights[kept] / weights.sum()
    weights = _evened(cell, x[kept], weights, size)
    level = np.exp(_levels(cell, x[kept], np.log(np.abs(weights)), z, size))
    factors = weights / level[cell]
    large = np.argsort(-factors, kind="stable")[: min(_MOST_JUMPS, len(cell) // 10)]
    large = large[factors[large] > _JUMP * np.median(np.abs(factors))]
    jumps, factors[large] = factors[large], 0.0
    sizes, squares, negative = (
        totals(cell, one, size) for one in (np.abs(factors), factors**2, -factors.clip(max=0))
    )
    rows = sizes**2 / np.maximum(squares, TINY)
    step = level * _ratios(squares, sizes, rows, len(z))
    cancelled = _ratios(negative, sizes, rows, len(z)) * sizes * level
    chance = (mass + cancelled) / level / np.sum((mass + cancelled) / level)
    left = max(1 - jumps.sum() * chance @ level, 0.05)
    return Noise(step * left, 2 * cancelled * step, jumps, chance, level)
