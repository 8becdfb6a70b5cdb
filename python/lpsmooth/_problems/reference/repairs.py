"""How the new sample differs: the simplest changes that make the reference like it.

A change moves the reference's quantiles, or sets some values of both samples aside. The one that
gains most likelihood by BIC comes first, and another is added only for what is left.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats, Mask, middles
from ..._diagnosis.repairs import EVIDENCE, LEFT_OVER
from ..._numerics.quadrature import scores_at
from ..._numerics.rounding import OFF_GRID, grid_step
from .cells import Cells
from .scores import deviance

_LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
_FINE = np.sin(np.linspace(0, np.pi / 2, 101)) ** 2  # levels between which a misfit is measured
_DEGREE = 10
NARROW = 0.22  # of the two samples: a wider window is no bump
_MOST_STEPS = 4
_LEFT = 0.1  # of a sample: with less, what is left says nothing of its shape
_SAMPLED = 2000  # values that show a grid
_CLOSEST = 0.1  # of the usual spacing of quantiles: closer ones are no more precise


@dataclass(frozen=True)
class Shapes:
    """Each sample's share at each value `x`, spread evenly between the `edges`, and its size."""

    x: Floats
    edges: Floats
    shares: Floats
    sizes: Floats
    aside: tuple[tuple[float, float], ...] = ()  # the ends of each run of values that is left out

    @cached_property
    def reached(self) -> Floats:
        running = np.maximum.accumulate(
            np.pad(np.cumsum(self.shares, axis=1), ((0, 0), (1, 0))), axis=1
        )
        return running / np.maximum(running[:, -1:], TINY)

    def quantiles(self, levels: Floats) -> Floats:
        return np.array([np.interp(levels, one, self.edges) for one in self.reached])

    def values(self, levels: Floats) -> Floats:
        """The same among the values themselves."""
        return np.array(
            [self.x[np.searchsorted(one[1:-1], levels - 1e-12)] for one in self.reached]
        )

    def without(self, chosen: Mask) -> "Shapes":
        left = self.shares[:, ~chosen].sum(axis=1).clip(0)
        shares = self.shares * ~chosen / np.maximum(left, TINY)[:, None]
        ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        aside = (*self.aside, *((self.x[first], self.x[stop - 1]) for first, stop in ends))
        return replace(self, shares=shares, sizes=self.sizes * left, aside=aside)


def shapes_of(cells: Cells) -> Shapes:
    pair, x = cells.pair, cells.pooled.grid
    shares = np.array(
        [np.diff(side.up_to(x)[1], prepend=0.0) / side.totals[1] for side in pair.sides]
    )
    if pair.edges is not None:
        edges = np.append(pair.edges[0], pair.edges[x.astype(np.intp) + 1])
        edges[0] = pair.edges[int(x[0])]
        inner = edges[np.isfinite(edges)]
        reach = np.ptp(inner) / len(inner) or 1.0  # that an open-ended cell is given
        edges = edges.clip(inner[0] - reach, inner[-1] + reach)
        x = middles(edges[:-1], edges[1:])
    else:
        after = cells.pooled.beside(x)[1][:-1]
        inner = x[:-1] / 2 + after / 2
        edges = np.concatenate([2 * x[:1] - inner[:1], inner, 2 * x[-1:] - inner[-1:]])
    whole = Shapes(x, edges, shares, np.array([side.effective for side in pair.sides]))
    return whole.without(np.zeros(len(x), dtype=bool))


@dataclass(frozen=True)
class Move:
    """The reference's x goes to x + the sum of some terms. `outer` is its 10, 50 and 90% points."""

    outer: Floats
    terms: dict[str, float]

    def _column(self, name: str, x: Floats) -> Floats:
        low, centre, high = self.outer
        columns = {
            "shift": 1 + 0 * x,
            "factor": x,
            "spread": x - centre,
            "skew": np.abs(x - centre),
        }
        return columns[name] if name in columns else x - x.clip(low, high)

    def __call__(self, x: Floats) -> Floats:
        return x + sum(by * self._column(name, x) for name, by in self.terms.items())

    @classmethod
    def fitted(cls, shapes: Shapes, names: list[str]) -> "Move":
        """By least squares on the quantiles, each weighted by its precision."""
        own = cls(shapes.quantiles(np.array([0.1, 0.5, 0.9]))[1], {})
        levels = _LEVELS[np.minimum(_LEVELS, 1 - _LEVELS) >= min(2 / shapes.sizes.min(), 0.25)]
        new, old = shapes.quantiles(levels)
        spacing = np.gradient(new + old, levels)
        weights = 1 / (
            np.sqrt(levels * (1 - levels)) * (spacing + _CLOSEST * np.median(spacing) + TINY)
        )
        weights /= weights.max()
        design = np.reshape(
            [own._column(name, old) * weights for name in names], (len(names), len(old))
        ).T
        sizes = np.abs(design).max(axis=0, initial=TINY)
        found = np.linalg.lstsq(design / sizes, (new - old) * weights, rcond=None)[0] / sizes
        return cls(own.outer, dict(zip(names, found.tolist(), strict=True)))


def _reached(shapes: Shapes, move: Move) -> tuple[Floats, Floats]:
    """Values, and each sample's share up to those once the reference is moved."""
    moved = np.maximum.accumulate(move(shapes.edges))
    x = np.union1d(shapes.edges, moved)
    return x, np.array(
        [
            np.interp(x, at, own)
            for at, own in zip((shapes.edges, moved), shapes.reached, strict=True)
        ]
    )


def _misfit(shapes: Shapes, move: Move) -> float:
    """Half the chi-square of Legendre's scores of the pooled ranks."""
    reached, sizes = _reached(shapes, move)[1], shapes.sizes
    pooled = sizes @ reached / sizes.sum()
    differences = np.diff(np.interp(_FINE, pooled, reached[0] - reached[1]))
    sums = differences @ scores_at((_FINE[1:] + _FINE[:-1]) / 2, _DEGREE)[:, 1:]
    return float(sums @ sums / np.sum(1 / sizes) / 2)


@dataclass(frozen=True)
class Step:
    """A term of `move`, or else the values that were set `aside` from the `shapes`."""

    name: str
    gain: float
    shapes: Shapes
    move: Move
    aside: Mask | None = None
    window: tuple[int, int] = (0, 0)  # the cells that hold those
    grid: float = 0.0  # to which only the new values are rounded; if negative, only the reference


def _gain(shapes: Shapes, shares: Floats) -> Floats:
    """Of letting the two samples have those shares of their own."""
    sizes = shapes.sizes[:, None]
    common = (sizes * shares).sum(axis=0) / sizes.sum()
    return deviance(sizes * shares, sizes * common, sizes).sum(axis=0)


def _window(cells: Cells, shapes: Shapes, move: Move) -> Step | None:
    """The narrow run of cells in which the two differ most, unless the reference has been moved."""
    cell = cells.of(cells.pooled.grid)
    stops = shapes.edges[np.append(0, np.searchsorted(cell, np.arange(cells.ordered), "right"))]
    x, reached = _reached(shapes, move)
    first, last = np.triu_indices(len(stops), 1)
    own, plain = (
        (table := np.array([np.interp(stops, at, one) for one in sides]))[:, last] - table[:, first]
        for at, sides in ((x, reached), (shapes.edges, shapes.reached))
    )
    zero = (last == first + 1) & np.all(cells.ends[first] == 0, axis=1) & (cells.pair.edges is None)
    usable = ((own.mean(axis=0) <= NARROW) | zero) & (plain.max(axis=0) < 1 - 1e-9)
    usable &= (own[0] - own[1]) * (plain[0] - plain[1]) > 0
    gains = np.minimum(_gain(shapes, own), _gain(shapes, plain))
    gains = np.where(usable, gains - np.log(len(first)) * ~zero - 1e-6 * (last - first), -np.inf)
    best = int(gains.argmax())
    aside, window = (cell >= first[best]) & (cell < last[best]), (int(first[best]), int(last[best]))
    return Step("window", gains[best], shapes, move, aside, window) if usable.any() else None


def _spikes(cells: Cells, shapes: Shapes) -> tuple[list[Step], Shapes]:
    """Heaps among values that are otherwise spread out, which no move could follow."""
    found, still, cell = [], Move(np.zeros(3), {}), cells.of(cells.pooled.grid)
    heaped = np.isin(cells.pooled.grid, cells.pooled.spikes) & (cells.pair.edges is None)
    for k in np.flatnonzero(heaped):
        gain, window = _gain(shapes, shapes.shares[:, k, None])[0], (int(cell[k]), int(cell[k]) + 1)
        if gain > EVIDENCE + np.log(shapes.sizes.min().clip(2) * heaped.sum()) / 2:
            found.append(Step("window", gain, shapes, still, cell == cell[k], window))
    return found, shapes.without(heaped)


def _moves(shapes: Shapes, names: list[str], cost: float) -> list[Step]:
    """A change of shape keeps the centre and the width free, and pays for that."""
    placed, found = {"shift", "factor", "spread"} & set(names), []
    positive = shapes.edges[1] > 0 and shapes.x[0] >= 0 and not placed
    for name in ["shift", *["factor"] * bool(positive), "spread", "skew", "tails"]:
        if name not in names:
            free = [x for x in ("shift", "spread") if name in ("skew", "tails") and x not in names]
            free = [*names, *free[: max(2 - len(placed), 0)]]
            before, after = (Move.fitted(shapes, own) for own in (free, [*free, name]))
            gain = _misfit(shapes, before) - _misfit(shapes, after)
            found.append(
                Step(
                    name, gain - cost * (len(free) > len(names) or name == "factor"), shapes, after
                )
            )
    return found


def _best(cells: Cells, shapes: Shapes, names: list[str], cost: float) -> Step | None:
    """A shift and a change of spread come first if they gain more together than anything else."""
    move, options = Move.fitted(shapes, names), _moves(shapes, names, cost / 2)
    plain = [one for one in options if one.name in ("shift", "spread")]
    options += filter(None, [_window(cells, shapes, move)])
    best = max(options, key=lambda one: one.gain, default=None)
    if best and len(plain) == 2 and best.name != "factor":
        both = Move.fitted(shapes, [*names, "shift", "spread"])
        if _misfit(shapes, move) - _misfit(shapes, both) - cost / 2 > best.gain:
            return max(plain, key=lambda one: one.gain)
    return best


def _rounding(cells: Cells) -> float:
    """As `Step.grid` has it."""
    some = [x.values[:: len(x.values) // _SAMPLED + 1] for x in cells.pair.sides]
    for sign, (own, other) in ((1, some), (-1, some[::-1])):
        distinct = np.unique(own)
        if 2 < len(distinct) < len(own) / 2 and (step := grid_step(distinct)):
            steps = np.append(distinct[0], other) / step
            on = np.abs(steps - np.rint(steps)) < OFF_GRID
            if on[0] and on.mean() < 0.5:
                return sign * step
    return 0.0


def _begun(cells: Cells) -> tuple[list[Step], Shapes]:
    """Heaps are set aside, unless they follow from a change of units or of rounding."""
    steps, rest = _spikes(cells, whole := shapes_of(cells))
    moved = max(_moves(whole, [], 0.0)[:2], key=lambda one: one.gain)
    left = _misfit(whole, moved.move)
    if moved.gain > max(sum(one.gain for one in steps), left / LEFT_OVER):
        return [], whole
    if cells.pair.edges is None and steps and (grid := _rounding(cells)):
        return [Step("rounding", np.inf, whole, moved.move, grid=grid)], rest.without(
            rest.x < np.inf
        )
    return steps, rest


def search(cells: Cells, insist: bool) -> list[Step]:
    """The greatest first. With `insist`, the difference is known, so the first is not charged."""
    (steps, shapes), names = _begun(cells), list[str]()
    whole = np.array([side.effective for side in cells.pair.sides])
    for _ in range(_MOST_STEPS):
        if (
            shapes.sizes.min() < 1
            or min(shapes.sizes / whole) < _LEFT
            or np.count_nonzero(shapes.shares.any(axis=0)) < 3
        ):
            break
        cost = EVIDENCE + np.log(shapes.sizes.min().clip(2)) / 2
        best = _best(cells, shapes, names, cost)
        cost = max(cost, LEFT_OVER * min(sum(one.gain for one in steps), shapes.sizes.min()))
        if best is None or best.gain < (0.0 if insist and not steps else cost):
            break
        steps.append(best)
        if best.aside is None:
            names = list(best.move.terms)
        else:
            shapes = shapes.without(best.aside)
    heaped = steps and steps[0].aside is not None
    return sorted(steps, key=lambda one: -one.gain) if heaped else steps
