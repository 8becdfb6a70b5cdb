"""The data in order, as groups that no window splits: a cell, equal values, or a run of values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats, Indices, Mask, just_below, middles
from ..._lp.analysis import Analysis
from ..._lp.blur import stretches

RESOLUTION = 2048  # groups of equal count, in a sample with more distinct values than that
_TALLEST = 200  # groups that stay apart however many there are, since they may be heaps


@dataclass(frozen=True)
class Groups:
    """Group g holds counts[g] observations in (low[g], high[g]]."""

    low: Floats
    high: Floats
    counts: Floats
    exact: Mask  # whether its values were seen exactly, so that the data chose its edges

    @cached_property
    def before(self) -> Floats:
        """The number of observations before each group, and after the last."""
        return np.append(0.0, np.cumsum(self.counts))

    @cached_property
    def edges(self) -> Floats:
        """Each group's low and high, in order."""
        return np.column_stack([self.low, self.high]).ravel()

    @property
    def n(self) -> float:
        return float(self.before[-1])

    def holding(self, ranks: Floats) -> Indices:
        """The groups of the observations with these ranks, counted from 1."""
        return np.searchsorted(self.before[1:-1], ranks, side="left")


def tail_ranks(n: float) -> Floats:
    """1, 2, 3, 4, 6, 8, 11, ... up to half of the sample."""
    return np.unique(np.rint(2 ** np.arange(0, np.log2(max(n / 2, 1)) + 0.25, 0.5)))


def make_groups(analysis: Analysis) -> Groups:
    sample, (x, often, half) = analysis.sample, stretches(analysis)
    cuts, part = analysis.null.parts.cuts, analysis.null.parts.holding(x)
    low = np.append(np.maximum(just_below(x - half), cuts[part]), sample.low)
    high = np.append(np.minimum(x + half, cuts[part + 1]), sample.high)
    order = np.argsort(high, kind="stable")
    low, high, counts = low[order], high[order], np.append(often, sample.counts[0])[order]
    groups = Groups(np.maximum(low, np.append(-np.inf, high[:-1])), high, counts, order < len(x))
    return groups if len(counts) <= RESOLUTION else _pooled(groups)


def _pooled(groups: Groups) -> Groups:
    n, tails = groups.n, tail_ranks(groups.n)
    tallest = np.argpartition(groups.counts, -_TALLEST)[-_TALLEST:]
    tallest = tallest[groups.counts[tallest] > 1]
    ranks = np.concatenate([np.linspace(1, n, RESOLUTION), tails + 1, n + 1 - tails])
    starts = np.unique(np.concatenate([groups.holding(ranks), tallest, tallest + 1]))
    return _in_runs(groups, starts)


def joined(groups: Groups, cuts: Floats) -> Groups:
    """With those between two cuts as one."""
    cell = np.searchsorted(cuts, middles(groups.low, groups.high))
    outside = (cell == 0) | (cell == len(cuts))
    return _in_runs(groups, np.flatnonzero((np.diff(cell, prepend=-1) > 0) | outside))


def _in_runs(groups: Groups, starts: Indices) -> Groups:
    starts = starts[starts < len(groups.counts)]
    return Groups(
        groups.low[starts],
        np.maximum.reduceat(groups.high, starts),
        np.add.reduceat(groups.counts, starts),
        np.logical_or.reduceat(groups.exact, starts),
    )
