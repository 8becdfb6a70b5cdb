"""The outcomes that each row could have had, with their chances and their likelihood's scores."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...._base.types import TINY, Floats, Indices, Mask
from ...._data.lives import Lives, log_between
from ...._families.by_row import RowLaw
from ...._families.life_laws import hazard_at, score_at, time_at
from ...._mle.life_refits import design_of, slope_of
from ...._numerics.matrices import hat
from .looks import Looks
from .state import SCHEDULES, LifeState, fixed_stream

_MOST_ROWS = 4000  # a sample of which stands for any more, but for the data's own sums
_RAREST = 1e-3  # rows expected beyond the outermost cut
_WIDTH, _IN_WINDOW = 0.3, 24  # of cells in the normal score; and their number in u
_APART = 0.1  # in the normal score: closer looks are merged
_RANK = 1e-10  # of the largest eigenvalue of the information, scaled to a unit diagonal


@dataclass(frozen=True)
class Spells:
    """Intervals of the rows numbered `row`: their two ends, and H at those."""

    row: Indices
    ends: Floats
    hazards: Floats

    def take(self, chosen: Indices | slice) -> "Spells":
        return Spells(self.row[chosen], self.ends[:, chosen], self.hazards[:, chosen])


@dataclass(frozen=True, eq=False)
class Points:
    """Each of the `sampled` rows stands for `weight` rows, and has the points from its `first`."""

    state: LifeState
    sampled: Indices
    weight: Floats
    spells: Spells
    watched: Mask
    chance: Floats
    slot: Indices  # each point's place among the sampled rows
    nodes: tuple[Indices, Floats, Indices]  # the distinct ends' slots and times; each point's two

    @cached_property
    def first(self) -> Indices:
        return np.searchsorted(self.slot, np.arange(len(self.sampled)))

    @cached_property
    def expected(self) -> Floats:
        return self.weight[self.slot] * self.chance

    def centred(self, values: Floats) -> Floats:
        """Columns, less their means in each row."""
        return values - np.add.reduceat(values * self.chance[:, None], self.first)[self.slot]

    @cached_property
    def tails(self) -> Floats:
        """The chance of an outcome as far out is uniform from the first column over the second."""
        lives, spells = self.state.lives, self.spells
        start, stop = spells.hazards - lives.hazards[2, spells.row]
        fine = self.watched.copy()
        if lives.ticks is not None:
            fine &= np.diff(np.searchsorted(lives.ticks, spells.ends), axis=0)[0] != 1
        inner = np.minimum(-np.expm1(-stop), np.exp(-start))
        outer = np.where(fine, np.minimum(-np.expm1(-start), np.exp(-stop)), inner)
        return np.column_stack([outer, inner - outer])

    @cached_property
    def _lives(self) -> Lives:
        return self.state.lives.take(self.sampled)

    def _logs(self, law: RowLaw) -> Floats:
        """Of the points' chances, but for a constant in each row."""
        slot, time, ends = self.nodes
        return log_between(*hazard_at(law, time, slot)[ends])

    @cached_property
    def slopes(self) -> dict[str, Floats]:
        """Each point's score for each argument, in a column."""
        return {
            one.name: self.centred(slope_of(self._logs, self._lives, one.name)[:, None])
            for one in self._lives.channels
        }

    @cached_property
    def _fitted(self) -> tuple[Floats, Floats]:
        """A root of the inverse information, and each point's score in its coordinates."""
        lives, scores = self._lives, np.zeros((len(self.slot), self.state.lives.n_columns))
        for one in lives.channels:
            scores[:, one.columns] += self.slopes[one.name] * design_of(one)[self.slot]
        information = (scores.T * self.expected) @ scores
        sizes = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), np.inf))
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        kept = values > _RANK * values.max(initial=0.0)
        root = vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None]
        return root, scores @ root

    @property
    def root(self) -> Floats:
        return self._fitted[0]

    @property
    def scores(self) -> Floats:
        return self._fitted[1]

    @cached_property
    def own_score(self) -> Floats:
        """The data's, in those coordinates."""
        lives = self.state.lives
        total = np.zeros(lives.n_columns)
        for one in lives.channels:
            total[one.columns] += slope_of(lives.logs, lives, one.name) @ design_of(one)
        return total @ self.root


def _sample(lives: Lives, functions: Floats) -> tuple[Indices, Floats]:
    """Rows with much leverage, in the fit or in what is tested, are the likelier to be taken."""
    if len(lives) <= _MOST_ROWS:
        return np.arange(len(lives)), np.ones(len(lives))
    sizes = sum(hat(x) for x in (functions, *map(design_of, lives.channels))) + 0 * lives.y
    sizes += sizes.mean() + TINY
    chances = np.minimum(_MOST_ROWS * sizes / sizes.sum(), 1.0)
    order = fixed_stream().permutation(len(lives))
    order = order[np.argsort(chances[order], kind="stable")]
    chosen = np.sort(order[np.diff(np.floor(np.cumsum(chances[order]) + 0.5), prepend=0) > 0])
    return chosen, 1 / chances[chosen]


def _cuts(state: LifeState) -> Floats:
    """Values of H, even in the normal score, and in u within the window."""
    reach, (low, high) = -special.ndtri(_RAREST / len(state.lives)), state.window
    z = np.linspace(-reach, reach, int(2 * reach / _WIDTH) + 1)
    shares = np.sin(np.linspace(0, np.pi / 2, _IN_WINDOW + 1)) ** 2
    inside = low - np.log1p(shares * np.expm1(low - high))
    late = np.arange(-special.log_ndtr(-reach), state.lives.hazards[2].max() + reach**2 / 2, 1.0)
    found = np.unique(np.concatenate([-special.log_ndtr(-z), inside, late]))
    return found[(found > 0) & np.isfinite(found)]


def _thinned(looks: Looks, hazard: Floats) -> tuple[Looks, Floats]:
    cell = np.floor(score_at(hazard) / _APART)
    plain = ~looks.watched & ~np.roll(looks.watched, 1) & np.isfinite(np.roll(looks.time, -1))
    kept = ~(plain & (cell == np.roll(cell, 1)) & (looks.owner == np.roll(looks.owner, 1)))
    kept |= np.isinf(looks.time)
    own = {name: getattr(looks, name)[kept] for name in ("owner", "time", "watched")}
    return replace(looks, **own), hazard[kept]


def _inside(low: Floats, high: Floats, cuts: Floats) -> tuple[Indices, Indices]:
    """Pairs of a stretch and a cut that lies in it."""
    first = np.searchsorted(cuts, low, "right")
    counts = np.maximum(np.searchsorted(cuts, high) - first, 0)
    stretch = np.repeat(np.arange(len(low)), counts)
    return stretch, np.arange(len(stretch)) + (first + counts - np.cumsum(counts))[stretch]


def _finer(state: LifeState, looks: Looks, hazard: Floats) -> tuple[Indices, Floats]:
    """Times at which the watched stretches are cut, with the number of each one's stretch."""
    fine, cuts = np.flatnonzero(looks.watched), _cuts(state)
    stretch, cut = _inside(hazard[fine], hazard[fine + 1], cuts)
    pairs, each = np.unique(looks.row[looks.owner[fine]][stretch] * len(cuts) + cut, False, True)
    row, cut = np.divmod(pairs, len(cuts))
    times = state.on_ticks(time_at(state.lives.law, cuts[cut], row))[each]
    also, when = _inside(looks.time[fine], looks.time[fine + 1], state.times)
    stretch, times = fine[np.append(stretch, also)], np.append(times, state.times[when])
    kept = (times > looks.time[stretch]) & (times < looks.time[stretch + 1])
    return stretch[kept], times[kept]


def make_points(state: LifeState, functions: Floats, rows: Indices | None = None) -> Points:
    """`functions` of the covariates are to be tested. Or only some `rows` count."""
    lives, law = state.lives, state.lives.law
    sampled, weight = _sample(lives, functions) if rows is None else (rows, np.ones(len(rows)))
    copies = -(-SCHEDULES // len(sampled))
    looks = state.follow_up.looks(np.repeat(sampled, copies), fixed_stream())
    looks, hazard = _thinned(looks, hazard_at(law, looks.time, looks.row[looks.owner]))
    stretch, cuts = _finer(state, looks, hazard)
    times, rank = np.unique(np.append(looks.time, cuts), return_inverse=True)
    # One whole number orders the times of all schedules, and says what follows each.
    watched = np.append(looks.watched, np.ones(len(cuts), dtype=bool))
    owner = np.append(looks.owner, looks.owner[stretch]).astype(np.int64)
    keys, watched = np.divmod(np.sort(2 * (owner * len(times) + rank) + watched), 2)
    owner, rank = np.divmod(keys, len(times))
    nodes, node = np.unique(owner // copies * len(times) + rank, return_inverse=True)
    at = np.flatnonzero((owner[1:] == owner[:-1]) & (rank[1:] > rank[:-1]))
    # A row's schedules share most of their points.
    pairs = node[at].astype(np.int64) * len(nodes) + node[at + 1]
    pairs, often = np.unique(2 * pairs + watched[at], return_counts=True)
    ends, (slot, rank) = np.array(np.divmod(pairs // 2, len(nodes))), np.divmod(nodes, len(times))
    start, stop = hazard_at(law, times[rank], sampled[slot])[ends]
    row, stop = sampled[slot[ends[0]]], np.maximum(stop, start)
    chance = np.exp(lives.hazards[2, row] - start) * -np.expm1(start - stop) * often / copies
    spells, own = Spells(row, times[rank][ends], np.array([start, stop])), (slot, times[rank], ends)
    return Points(state, sampled, weight, spells, pairs % 2 == 1, chance, slot[ends[0]], own)
