"""When rows are looked at, estimated without the model.

A row that ends in an interval of probability p, by Turnbull's estimate, stands for 1 / p rows that
were looked at at both its ends. Those that came through must go on to another interval. So rows
*arrive* at upper ends and entries, and *leave* from lower ends, and they are paired off in order.
Between an arrival and its departure they are watched, if either is an exact value or an interval
much narrower than the gap; otherwise the gap is a step of its own, or is closed. Under right
censoring this is the reverse Kaplan-Meier estimate.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Indices, Mask
from .record import WIDE_GAP, Record

# Turnbull's estimate overfits, which leaves gaps. If this share of them are steps, the scores of
# simulated visits have the variance that the schedule gives them.
_OWN_STEP = 0.6
_CRUMB = 1e-3  # of a row: less is rounding in the cumulative sums


@dataclass(frozen=True)
class Schedule:
    """Of the rows that reach edge start[i], share[i] are next looked at at edge stop[i].

    Watching is a step over one cell. A step to the last edge is censoring.
    """

    record: Record
    start: Indices
    stop: Indices
    share: Floats
    watching: Mask

    @property
    def _seen(self) -> Mask:
        return (self.stop < self.record.end) | self.record.is_complete

    @property
    def watched(self) -> Mask:
        return self._seen & self.watching

    def expected(self, hazard: Floats) -> Floats:
        """The events in each step, under a model with this H."""
        risks = -np.expm1(hazard[self.start] - hazard[self.stop])
        return self.share * self.record.survivors(hazard)[self.start] * risks * self._seen

    @property
    def still_followed(self) -> float:
        """The share of rows, if the record stops only because its last row had an event."""
        record = self.record
        if record.is_complete or record.low[~record.is_event].max(initial=-1) >= record.last:
            return 0.0
        final = self.stop == self.stop[self.stop <= record.last].max(initial=0)
        return float(self.share[final].sum())

    def unwatched(self, hazard: Floats) -> float:
        """The events that were still to come to those. A stretch that ends with the record always
        holds an event, so must be charged with these."""
        share = self.still_followed
        return share and float(share * self.record.survivors(hazard)[self.record.last])


@dataclass(frozen=True)
class _Queue:
    """Kinds of row, in order of their `edge`. Kind -1 is entry."""

    edge: Indices
    kind: Indices
    reached: Floats  # the rows up to the end of each

    @classmethod
    def of(cls, edge: Indices, kind: Indices, rows: Floats) -> "_Queue":
        order = np.argsort(edge, kind="stable")
        return cls(edge[order], kind[order], np.cumsum(rows[order]))

    def at(self, position: Floats) -> tuple[Indices, Indices]:
        place = np.searchsorted(self.reached[:-1], position)
        return self.edge[place], self.kind[place]

    def before(self, kinds: int) -> Floats:
        """The rows that come ahead of each kind."""
        found = np.zeros(kinds + 1)
        found[self.kind] = np.append(0.0, self.reached[:-1])
        return found[:-1]


@dataclass(frozen=True)
class _Kinds:
    """The distinct intervals, in order. Each stands for `leaving` rows, and `arriving` last."""

    low: Indices
    high: Indices
    exact: Mask
    width: Floats
    leaving: Floats
    arriving: Floats


@dataclass(frozen=True)
class _Pairs:
    """Runs of rows, which end at `bounds` in both queues, with the edges of their two looks."""

    bounds: Floats
    rows: Floats
    arrival: Indices
    departure: Indices
    came: Indices
    went: Indices
    watched: Mask


def make_schedule(record: Record, estimate: Floats) -> Schedule:
    """`estimate` is Turnbull's H."""
    size, entries = record.end + 1, np.flatnonzero(record.entering)
    keys, some, counts = np.unique(record.low * size + record.high, True, return_counts=True)
    low, high = np.divmod(keys, size)
    leaving = counts / -np.expm1(estimate[low] - estimate[high])
    kinds = _Kinds(
        low,
        high,
        record.exact[some],
        np.diff(record.edges[[low, high]], axis=0)[0],
        leaving,
        leaving - counts,
    )
    out = _Queue.of(low, np.arange(len(low)), leaving)
    into = _Queue.of(
        np.append(high, entries),
        np.append(np.arange(len(low)), np.full(len(entries), -1)),
        np.append(kinds.arriving, record.entering[entries]),
    )
    pairs = _paired(kinds, out, into, record)
    gap = pairs.arrival < pairs.departure
    seen, alone = pairs.rows * (gap & pairs.watched), gap & ~pairs.watched
    changes = np.bincount(pairs.arrival, seen, size) - np.bincount(pairs.departure, seen, size)
    first, last, inside = _slices(kinds, pairs, out, into)
    start = np.concatenate([first, pairs.arrival[alone], np.arange(size - 1)])
    stop = np.concatenate([last, pairs.departure[alone], np.arange(1, size)])
    rows = np.concatenate([inside, pairs.rows[alone], np.cumsum(changes)[:-1]])
    share = np.where(rows > _CRUMB, rows / record.survivors(estimate)[start], 0.0)
    if record.is_complete:
        share[record.last - record.end :] = 1.0
    kept = (share > 0) & (start < stop)
    watching = np.arange(len(start)) > len(start) - size
    return Schedule(record, start[kept], stop[kept], np.minimum(share[kept], 1.0), watching[kept])


def _paired(kinds: _Kinds, out: _Queue, into: _Queue, record: Record) -> _Pairs:
    """Unless it is watched, a gap is a step of its own, or one of its two looks stands for both."""
    bounds = np.union1d(out.reached, into.reached)
    rows = np.diff(bounds, prepend=0.0)
    bounds, rows = bounds[rows > _CRUMB], rows[rows > _CRUMB]
    (arrival, came), (departure, went) = into.at(bounds - rows / 2), out.at(bounds - rows / 2)
    exact, open_ended = np.append(kinds.exact, False), kinds.high == record.end
    watched = exact[came] | exact[went] | ((came < 0) & open_ended[went] & exact.any())
    events = np.flatnonzero(~open_ended)  # a censored row is taken to be like the next of those
    like = events[np.searchsorted(events[:-1], went)]
    width = np.minimum(np.append(kinds.width, np.inf)[came], kinds.width[like])
    watched |= (
        record.edges[departure] - np.maximum(record.edges[arrival], record.start) > WIDE_GAP * width
    )
    # A stretch that no event's interval reaches into was looked over, and found empty.
    reach = np.maximum.accumulate(np.where(open_ended, 0, kinds.high))
    empty = reach[np.maximum(np.searchsorted(kinds.low, departure) - 1, 0)] <= arrival
    uses = np.bincount(np.append(kinds.low, kinds.high))  # a time that several share is a visit
    certain = (came < 0) | empty | ((uses[arrival] > 1) & (uses[departure] > 1))
    inner = np.mean(kinds.low[~open_ended] > 0)  # with one look at each row, no gap is a step
    own = np.where(watched | (certain & (arrival < departure)), 1.0, _OWN_STEP * inner)
    # Each look that was seen then has the weight of one row, where there is only one look.
    risk = 1 - kinds.arriving / kinds.leaving
    early = risk[came] / (risk[came] + (1 - risk[came]) * risk[went])
    shares = np.column_stack([own, (1 - own) * early, (1 - own) * (1 - early)])
    ends = (bounds - rows)[:, None] + rows[:, None] * np.cumsum(shares, axis=1)
    kept = shares > 0
    arrivals = np.column_stack([arrival, arrival, departure])[kept]
    departures = np.column_stack([departure, arrival, departure])[kept]
    run = np.nonzero(kept)[0]
    sizes = (rows[:, None] * shares)[kept]
    return _Pairs(ends[kept], sizes, arrivals, departures, came[run], went[run], watched[run])


def _slices(
    kinds: _Kinds, pairs: _Pairs, out: _Queue, into: _Queue
) -> tuple[Indices, Indices, Floats]:
    """Each interval's rows, in runs that share both their looks: the start, stop and number."""
    count, wide = len(kinds.low), np.flatnonzero(~kinds.exact)
    ahead_out, ahead_in, marks = out.before(count), into.before(count), [wide, wide + 1]
    for kind, ahead, total in (
        (pairs.went, ahead_out, kinds.leaving),
        (pairs.came, ahead_in, kinds.arriving),
    ):
        chosen = (kind >= 0) & ~kinds.exact[kind] & (total[kind] > _CRUMB)
        marks.append((kind + ((pairs.bounds - ahead[kind]) / total[kind]).clip(0, 1))[chosen])
    cuts = np.unique(np.concatenate(marks))
    within, whole = np.modf((cuts[1:] + cuts[:-1]) / 2)
    kind = whole.astype(np.intp).clip(max=count - 1)
    leaves = np.searchsorted(pairs.bounds[:-1], ahead_out[kind] + within * kinds.leaving[kind])
    arrives = np.searchsorted(pairs.bounds[:-1], ahead_in[kind] + within * kinds.arriving[kind])
    stop = np.where(kinds.arriving[kind] > _CRUMB, pairs.arrival[arrives], kinds.high[kind])
    return pairs.departure[leaves], stop, np.diff(cuts) * kinds.leaving[kind] * ~kinds.exact[kind]
