"""Schedules of looks for each row, which agree with what was recorded of it.

From the two ends of its own interval, a row goes on as the rows of its group did: forwards, and
backwards to its entry. Under right censoring that leaves a censored row its own limit, and gives an
event one from the reverse Kaplan-Meier estimate beyond its time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._base.types import TINY, Floats, Indices, Mask, totals
from ...._data.lives import Lives
from ..record import Record, plain_record
from ..schedule import make_schedule
from ..turnbull import turnbull
from .alike import followed_alike

Arrivals = tuple[Indices, Indices, Mask]  # who, at which edge, and whether watched on the way

_SURE = 1 - 1e-12


@dataclass(frozen=True)
class _Chain:
    """Steps between the edges 0 to `end`, as a `Schedule` has them."""

    start: Indices
    stop: Indices
    share: Floats
    watching: Mask
    end: int

    def backwards(self) -> "_Chain":
        return _Chain(
            self.end - self.stop, self.end - self.start, self.share, self.watching, self.end
        )

    def walk(self, at: Indices, watched: Mask, rng: np.random.Generator) -> Iterator[Arrivals]:
        """Each row's next looks, until it comes to the end. An edge that no row left is passed."""
        watch = totals(self.start, self.share * self.watching, self.end + 1)
        jumps = np.flatnonzero(~self.watching)
        jumps = jumps[np.argsort(self.start[jumps], kind="stable")]
        leaving = totals(self.start[jumps], self.share[jumps], self.end + 1)
        chance = np.minimum(leaving / np.maximum(leaving + watch, TINY), _SURE)
        hazard = np.append(0.0, np.cumsum(-np.log1p(-chance)))
        watches, reached = np.append(0, np.cumsum(watch > 0)), np.cumsum(self.share[jumps])
        who = np.flatnonzero(at < self.end)
        at, watched = at[who], watched[who]
        while len(who):
            edge = np.searchsorted(hazard, hazard[at] + rng.exponential(size=len(at)), "right") - 1
            edge = np.minimum(edge, self.end)
            watched = watched | (watches[edge] > watches[at])
            seen = (watched & (edge > at)) | (edge == self.end)
            yield who[seen], edge[seen], watched[seen]
            who, edge = who[edge < self.end], edge[edge < self.end]
            last = np.searchsorted(self.start[jumps], edge, "right") - 1
            place = np.searchsorted(reached, reached[last] - leaving[edge] * rng.random(len(edge)))
            at = self.stop[jumps[place.clip(np.searchsorted(self.start[jumps], edge), last)]]
            yield who, at, np.zeros(len(who), dtype=bool)
            who, at = who[at < self.end], at[at < self.end]
            watched = np.zeros(len(who), dtype=bool)


def _chain(record: Record) -> _Chain:
    """An exact value's one float is watched as the stretch before it is."""
    own = make_schedule(record, turnbull(record))
    watch = totals(own.start, own.share * own.watching, record.end + 1)
    exact = np.unique(record.low[record.exact])
    exact = exact[watch[exact] == 0]
    return _Chain(
        np.append(own.start, exact), np.append(own.stop, exact + 1),
        np.append(own.share, np.maximum(watch[exact - 1], watch[exact + 1]).clip(TINY)),
        np.append(own.watching, np.ones(len(exact), dtype=bool)), record.end,
    )  # fmt: skip


@dataclass(frozen=True)
class Looks:
    """Each schedule's times in order, from its entry to infinity. A schedule is that of the row
    `row[owner]`, and is `watched` or not from a time to the next."""

    row: Indices
    owner: Indices
    time: Floats
    watched: Mask


@dataclass(frozen=True, eq=False)
class FollowUp:
    """How the rows were followed, which may depend on these `columns`."""

    lives: Lives
    columns: Floats

    @cached_property
    def _groups(self) -> list[tuple[Indices, Record, _Chain]]:
        lives, ends = self.lives, self.lives.ends.copy()
        ends[0, lives.watched] = ends[1, lives.watched]
        late = [ends[2].clip(-1 / TINY)] if np.any(ends[2] > lives.start) else []
        found = []
        for rows in followed_alike(ends, lives.start, np.column_stack([self.columns, *late])):
            record = plain_record(ends[:, rows], lives.start)
            found.append((rows, record, _chain(record)))
        return found

    def _members(self, row: Indices) -> Iterator[tuple[Indices, Indices, Record, _Chain]]:
        """For each group: which of `row` are in it, and their places there."""
        for rows, record, chain in self._groups:
            if len(chosen := np.flatnonzero(np.isin(row, rows))):
                yield chosen, np.searchsorted(rows, row[chosen]), record, chain

    def last_looks(self, row: Indices, rng: np.random.Generator) -> Floats:
        """When each would have been lost. It is infinite for one that would be watched for ever."""
        found = np.where(self.lives.is_event, self.lives.ends[1], self.lives.ends[0])[row]
        for chosen, own, record, chain in self._members(row):
            for who, edge, watched in chain.walk(record.high[own], record.exact[own], rng):
                seen = watched | (edge < record.end)
                found[chosen[who[seen]]] = record.edges[edge[seen]]
        return found

    def looks(self, row: Indices, rng: np.random.Generator) -> Looks:
        """A schedule for each of `row`."""
        lives, parts = self.lives, list[tuple[Indices, Floats, Mask]]()  # who, up to when, and how
        for chosen, own, record, chain in self._members(row):
            exact, edges = record.exact[own], record.edges
            parts.append((chosen, edges[record.high[own]], exact))
            for who, edge, watched in chain.walk(record.high[own], exact, rng):
                parts.append((chosen[who], edges[edge], watched))
            upper = edges[record.low[own]]
            for who, edge, watched in chain.backwards().walk(
                record.end - record.low[own], exact, rng
            ):
                parts.append((chosen[who], upper[who], watched))
                upper[who] = edges[record.end - edge]
        owner, time, before = map(np.concatenate, zip(*parts, strict=True))
        entry, each = np.maximum(lives.ends[2, row], lives.start), np.arange(len(row))
        kept = time > entry[owner]
        owner, time = np.append(each, owner[kept]), np.append(entry, time[kept])
        order = np.lexsort((time, owner))
        before = np.append(each < 0, before[kept])[order]
        owner, time, after = owner[order], time[order], np.append(before[1:], False)
        needed = ~(before & after)
        return Looks(row, owner[needed], time[needed], after[needed])
