"""How much weights add to the noise of a sample's shares.

A weight is taken to be a level, which follows the value, times a factor that does not. The few
largest factors could have come with any value, so replicates place them afresh. The others make
each cell's share a count of *effective rows*.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import TINY, Floats, Indices, totals

_BANDWIDTH = 0.6  # in normal scores, over which the levels are smoothed
_RIDGE = 0.1  # rows, a normal score away, that keep the slope of a level near 0
_MOST_JUMPS, _JUMP = 40, 3.0  # factors that are placed afresh; times the median one, at least
_CLEAR = 16.0  # a square of the t statistic of a slope
_TO_GAUGE = 40.0  # effective rows, from which the size of the other factors is taken


@dataclass(frozen=True)
class Noise:
    """Each cell's share has the variance share x (`plain` + `jumping`).

    One of the `jumps` lands in a cell with its `chance`, and adds its size times the `level` there.
    """

    plain: Floats
    jumping: Floats
    jumps: Floats
    chance: Floats
    level: Floats

    @classmethod
    def of_rows(cls, n: float, size: int) -> "Noise":
        ones = np.ones(size)
        return cls(ones / n, 0 * ones, np.zeros(0), ones / size, ones)

    def drawn(self, rng: np.random.Generator, count: int) -> Floats:
        """What the jumps add to the shares, less its mean, with a column for each replicate."""
        size, reached = len(self.level), np.cumsum(self.chance)[:-1]
        cell = np.searchsorted(reached, rng.random((count, len(self.jumps))))
        found = totals(
            (cell * count + np.arange(count)[:, None]).ravel(),
            np.tile(self.jumps, count),
            size * count,
        )
        return (found.reshape(size, count) - self.jumps.sum() * self.chance[:, None]) * self.level[
            :, None
        ]


def _local_line(y: Floats, rows: Floats, z: Floats, bandwidth: float) -> Floats:
    gaps = z - z[:, None]
    near = rows * (np.exp(-((gaps / bandwidth) ** 2) / 2) + 1e-9)
    mass = near.sum(axis=1)
    away = gaps - (middle := np.sum(near * gaps, axis=1) / mass)[:, None]
    slope = (near * away) @ y / (np.sum(near * away**2, axis=1) + _RIDGE)
    return near @ y / mass - slope * middle


def _levels(cell: Indices, logs: Floats, z: Floats, size: int) -> Floats:
    """Each cell's mean log weight, drawn towards a local line as far as its noise warrants."""
    rows = totals(cell, np.ones(len(cell)), size)
    own, smooth = totals(cell, logs, size) / np.maximum(rows, 1), np.full(size, logs.mean())
    count = len(z)
    if rows[:count].any():  # where rows are few, the slope is that of all of them
        line = _local_line(own[:count], rows[:count], z, np.inf)
        smooth[:count] = line + _local_line(own[:count] - line, rows[:count], z, _BANDWIDTH)
    noise = np.sum((logs - own[cell]) ** 2) / max(len(cell) - int(np.count_nonzero(rows)), 1)
    real = max(rows @ (own - smooth) ** 2 - noise * np.count_nonzero(rows), 0) / len(cell)
    return smooth + (own - smooth) * rows * real / (rows * real + noise + TINY)


def _factors(first: Floats, second: Floats, count: int) -> Floats:
    """The sum of their squares over their sum. Neighbours help a cell that has few rows."""
    usual = second.sum() / max(first.sum(), TINY)
    found = (second + _TO_GAUGE * usual**2) / (first.clip(0) + _TO_GAUGE * usual)
    places, running = np.arange(count), np.pad(np.cumsum([first, second], axis=1), ((0, 0), (1, 0)))
    for reach in (16, 8, 4, 2, 1, 0):
        last = np.minimum(places + reach + 1, count)
        sums, squares = running[:, last] - running[:, np.maximum(places - reach, 0)]
        enough = (sums > 0) & (sums**2 >= _TO_GAUGE * squares)
        found[places[enough]] = squares[enough] / sums[enough]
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
    level = np.exp(_levels(cell, np.log(np.abs(weights)), z, size))
    factors = weights / level[cell]
    large = np.argsort(-np.abs(factors), kind="stable")[: min(_MOST_JUMPS, len(cell) // 10)]
    large = large[factors[large] > _JUMP * np.median(np.abs(factors))]
    jumps, factors[large] = factors[large], 0.0
    chance = mass / level / np.sum(mass / level)
    left = max(1 - jumps.sum() * chance @ level, 0.05)
    first, second = (totals(cell, x, size) for x in (factors, factors**2))
    plain = level * _factors(first, second, len(z)) * left
    return Noise(plain, jumps @ jumps * level**2 * chance / mass, jumps, chance, level)
