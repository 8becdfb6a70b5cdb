"""What each row was, and what it might have been."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import interpolate, sparse, special

from ..._base.types import Floats, Indices
from ..._core.spans import Spans
from ..._data.rows import Rows
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._families.grid import GridLaw

# Normal scores, 0.19 apart near 0 and reaching 6.4. The trapezium rule on them is exact to 1e-5
# for products of the scores that are used.
_STEPS = np.linspace(-1.5, 1.5, 48)  # an even number, so that none is on a corner at the median
_NODES, _CUTS = 3 * np.sinh(_STEPS), 3 * np.sinh((_STEPS[1:] + _STEPS[:-1]) / 2)
_MOST_LISTED = 100  # values of a count that are all listed; more are pooled
_SHAPE_NODES, _WIDEST_SHAPES = 24, 8.0  # over such a range of log shapes, a spline is within 1e-4
_STEP = 1e-3  # of an argument's unit, for first derivatives: they keep six digits
_LONG_STEP = 0.2  # of its standard error in one row, for second derivatives


@dataclass(frozen=True)
class Responses:
    """Values y of the rows numbered `row`, and the likelihood's score in each channel."""

    row: Indices
    y: Floats
    intervals: Spans
    scores: Floats

    def take(self, chosen: slice | Indices) -> "Responses":
        own = self.row[chosen], self.y[chosen], self.intervals.take(chosen)
        return Responses(*own, self.scores[:, chosen])


@dataclass(frozen=True)
class Points:
    """Some rows' distributions, each as a few outcomes with their probabilities.

    Sampled row r has the points from first[r], and stands for weight[r] rows.
    """

    responses: Responses
    chance: Floats
    first: Indices
    weight: Floats
    tails: Floats  # of each point: the least tail probability in it, and their range

    @cached_property
    def owner(self) -> Indices:
        return np.repeat(np.arange(len(self.first)), np.diff(self.first, append=len(self.chance)))

    def means(self, values: Floats) -> Floats:
        """For each row, of an array whose first axis follows the points."""
        return self._averaging @ values

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        size = len(self.chance)
        return sparse.csr_array((self.chance, np.arange(size), np.append(self.first, size)))


def observed(rows: Rows) -> Responses:
    everyone = np.arange(len(rows))
    scores = _scores(rows, everyone, rows.y)
    return Responses(everyone, rows.y, Spans.of(rows.law, rows.y), scores)


def points_of(rows: Rows, sample: Indices, weight: Floats) -> Points:
    law = rows.law.take(sample)
    listed: Any = _cells if isinstance(law, GridLaw) else _counted if law.spacing else _continuous
    owner, y, intervals, chance, tails = listed(law, len(sample))
    first = np.searchsorted(owner, np.arange(len(sample)))
    chance = chance / np.add.reduceat(chance, first)[owner]
    responses = Responses(sample[owner], y, intervals, _scores(rows, sample[owner], y))
    return Points(responses, chance, first, weight, tails)


def joined(parts: Sequence[Points], weights: Sequence[Floats]) -> Points:
    """The rows of them all that have a new weight."""
    own = [one.responses for one in parts]
    sizes = np.concatenate([np.diff(one.first, append=len(one.chance)) for one in parts])
    kept = np.repeat((weight := np.concatenate(weights)) > 0, sizes)

    def of(name: str, owners: Sequence[object], axis: int = 0) -> Any:
        return np.concatenate([getattr(one, name) for one in owners], axis).compress(kept, axis)

    spans = Spans(
        *(of(name, [one.intervals for one in own]) for name in ("below", "mass", "above"))
    )
    responses, sizes = (
        Responses(of("row", own), of("y", own), spans, of("scores", own, 1)),
        sizes[weight > 0],
    )
    return Points(
        responses,
        of("chance", parts),
        np.cumsum(sizes) - sizes,
        weight[weight > 0],
        of("tails", parts),
    )


def _quantiles(law: RowLaw, size: int, z: Floats) -> Floats:
    """A row of quantiles for each row, at normal scores z."""
    args = law.keywords
    shapes = {name: value for name, value in args.items() if name not in ("loc", "scale")}
    varying = [name for name, value in shapes.items() if np.ptp(value)]
    shared = size > _SHAPE_NODES and law.has_parameters and not law.discrete and len(varying) < 2
    if shared and (standard := _standard_quantiles(law, shapes, varying, z)) is not None:
        return (args.get("loc", 0.0) + args.get("scale", np.ones(size)) * standard.T).T
    every, tiled = law.take(np.repeat(np.arange(size), len(z))), np.tile(z, size)
    return every.quantile(special.ndtr(tiled), special.ndtr(-tiled)).reshape(-1, len(z))


def _standard_quantiles(
    law: RowLaw, shapes: dict[str, Floats], varying: list[str], z: Floats
) -> Floats | None:
    """At loc 0 and scale 1, from a few values of the one shape that varies, if logs allow that."""
    count = _SHAPE_NODES if varying else 1
    args = {"loc": np.zeros(count), **{k: np.full(count, v[0]) for k, v in shapes.items()}}
    if not varying:
        return _quantiles(RowLaw(law.dist, args), 1, z)
    logs = np.log(shapes[varying[0]])
    if not (np.isfinite(logs).all() and _STEP < np.ptp(logs) < _WIDEST_SHAPES):
        return None
    nodes = np.linspace(logs.min(), logs.max(), count)
    table = np.log(_quantiles(RowLaw(law.dist, {**args, varying[0]: np.exp(nodes)}), count, z))
    return np.exp(interpolate.CubicSpline(nodes, table)(logs)) if np.isfinite(table).all() else None


def _continuous(law: RowLaw, size: int) -> tuple[Indices, Floats, Spans, Floats, Floats]:
    low, high = law.support()
    y = np.clip(_quantiles(law, size, _NODES).T, np.nextafter(low, high), np.nextafter(high, low)).T
    chance = np.exp(-(_NODES**2) / 2) * np.cosh(_STEPS)
    chance /= chance.sum()
    further = np.minimum(np.cumsum(chance), np.cumsum(chance[::-1])[::-1]) - chance
    z = np.tile(_NODES, size)
    intervals = Spans(special.ndtr(z), np.zeros(len(z)), special.ndtr(-z))
    owner, tails = np.repeat(np.arange(size), len(_NODES)), np.column_stack([further, chance])
    return owner, y.ravel(), intervals, np.tile(chance, size), np.tile(tails, (size, 1))


def _cells(law: GridLaw, size: int) -> tuple[Indices, Floats, Spans, Floats, Floats]:
    """Of such a point's value, only whether it is 0 is known."""
    edges, zeros = law.edges, law.cells.zeros
    owner, cell = np.nonzero(np.diff(edges) > 0)
    low, high = edges[owner, cell], edges[owner, cell + 1]
    y = np.ones(len(low)) if zeros is None else (high > zeros[law.row[owner]]).astype(float)
    spans = Spans(low, high - low, 1 - high)
    return owner, y, spans, high - low, np.column_stack([spans.tail, 0 * y])


def _is_wide(law: RowLaw) -> bool:
    """Whether some rows will be cut into runs, whose ends need not be exact quantiles."""
    moments = law.moments() if law.discrete else None
    return bool(moments and moments[1].max() * np.ptp(_NODES) > _MOST_LISTED)


def _runs(law: RowLaw, size: int) -> tuple[Indices, Floats, Floats]:
    """Of the values that each row may take: its row, and each run's first and last place."""
    if inflated := ZERO_PROB in law.args:  # the zeros are a run of their own, however far off
        law = law.with_args(**{ZERO_PROB: np.zeros(size)})
    rough = (
        law.rough_quantiles(np.concatenate([_NODES[:1], _CUTS, _NODES[-1:]]))
        if _is_wide(law)
        else None
    )
    low, high = law.index(
        (_quantiles(law, size, _NODES[[0, -1]]) if rough is None else rough[:, [0, -1]]).T
    )
    if not np.isfinite(high - low).all():
        raise ValueError(f"model {law.dist.name} gives NaN for some rows' quantiles; check them")
    wide = np.flatnonzero(high - low >= _MOST_LISTED)
    sizes = np.where(high - low < _MOST_LISTED, high - low + 1, len(_NODES)).astype(np.intp)
    owner, first = np.repeat(np.arange(size), sizes), np.cumsum(sizes) - sizes
    last = low[owner] + np.arange(len(owner)) - first[owner]
    if len(wide):
        cuts = _quantiles(law.take(wide), len(wide), _CUTS) if rough is None else rough[wide, 1:-1]
        cuts = np.column_stack([law.index(cuts), high[wide]])
        last[first[wide, None] + np.arange(len(_NODES))] = np.fmax.accumulate(cuts, axis=1)
    start = np.append(0.0, last[:-1] + 1)
    start[first] = low
    if inflated:
        owner = np.insert(owner, first, np.arange(size))
        start, last = np.insert(np.maximum(start, 1), first, 0), np.insert(last, first, 0)
    kept = start <= last
    return owner[kept], start[kept], last[kept]


def _counted(law: RowLaw, size: int) -> tuple[Indices, Floats, Spans, Floats, Floats]:
    """A point is a run of counts or of rounded values, which its middle one stands for."""
    owner, start, last = _runs(law, size)
    y = law.value(np.rint((start + last) / 2))
    chance = np.exp(law.take(owner).logpdf(y))
    reached, above = law.tails(law.value(last), owner)
    intervals = Spans(np.maximum(reached - chance, 0.0), chance.copy(), above.copy())
    tails = np.column_stack([intervals.tail, 0 * y])
    if len(runs := np.flatnonzero(start < last)):
        below, rest = reached[runs - 1], above[runs - 1]
        if len(
            alone := np.flatnonzero(
                (owner[runs - 1] != owner[runs]) | (last[runs - 1] != start[runs] - 1)
            )
        ):
            below[alone], rest[alone] = law.tails(
                law.value(start - 1)[runs[alone]], owner[runs[alone]]
            )
        middle, intervals.above[runs] = law.tails(y[runs], owner[runs])
        intervals.below[runs] = np.maximum(middle - chance[runs], 0.0)
        reached, above = reached[runs], above[runs]
        chance[runs] = np.maximum(np.where(below < above, reached - below, rest - above), 0.0)
        own = chance[runs] / (last - start + 1)[runs]
        tails[runs] = np.column_stack([np.minimum(below, above) + own, chance[runs] - own])
    return owner, y, intervals, chance, tails


def _scores(rows: Rows, row: Indices, y: Floats) -> Floats:
    """The log density's slope in each channel's linear predictor.

    It is 0 where it cannot be computed, as at a value that rounding has put on an end.
    """
    law, scores = rows.law.take(row), np.zeros((len(rows.channels), len(y)))
    for score, channel in zip(scores, rows.channels, strict=True):
        value = law.args[channel.name]
        step = (value + _STEP * channel.unit[row]) - value
        ahead, behind = (
            law.with_args(**{channel.name: value + h}).logpdf(y) for h in (step, -step)
        )
        score[:] = (ahead - behind) / 2 * (channel.slope[row] / step)
    return np.where(np.isfinite(scores), scores, 0.0)


def bends_of(rows: Rows, points: Points) -> Floats:
    """The density's second derivatives in those, over the density.

    Steps are as long as the points are apart, so a corner counts in full.
    """
    row, y, scores = points.responses.row, points.responses.y, points.responses.scores
    information = points.means(scores.T**2)[points.owner].T
    law, bends = rows.law.take(row), scores[:, None] * scores
    here, moved, rates, rises = law.logpdf(y) if len(scores) else y, [], [], []
    for c, channel in enumerate(rows.channels):
        value, slope = law.args[channel.name], channel.slope[row]
        step = _LONG_STEP * np.fmin(np.abs(slope) / np.sqrt(information[c]), channel.unit[row])
        moved.append({channel.name: value + step})
        rates.append(slope / step)
        rises.append(law.with_args(**moved[c]).logpdf(y) - here)
        fall = law.with_args(**{channel.name: value - step}).logpdf(y) - here
        bends[c, c] += (rises[c] + fall) * rates[c] ** 2
        for d in range(c):
            both = law.with_args(**moved[c], **moved[d]).logpdf(y) - here
            bends[c, d] = bends[d, c] = (
                bends[c, d] + (both - rises[c] - rises[d]) * rates[c] * rates[d]
            )
    return np.where(np.isfinite(bends), bends, 0.0)
