"""Where the counts themselves differ from a model, with a simultaneous guarantee on the sign.

Windows run between order statistics, so the true probability of each has a known beta law, whatever
the truth and however the model was fitted. A window with c of n observations and probability P
under the model is an excess if P(Binomial(n, P) >= c) is at most its share of alpha; c is lowered
by 1 if the data chose both its edges. It is a deficit likewise. Only one sign can be the wrong
one, so by Bonferroni's inequality the chance of any wrong sign is at most alpha.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._base.types import TINY, Floats, Indices, Mask, just_below
from .._families.base import Law, between
from .._families.discrete import DiscreteFamily
from .._numerics.rounding import roundest
from .._simulate.regions import Region
from .groups import RESOLUTION, Groups, tail_ranks

# Shares of alpha. Tails have few windows, and are where models most often fail.
_TAILS, _INNER, _SINGLES, _GAPS = 0.4, 0.45, 0.1, 0.05
_OUTERMOST = 3  # times another tail's weight, for the single most extreme value
_STEPS = 4  # by which a window moves across its own count
_MOST_FINDINGS = 6  # that a reader can take in
_LEEWAY = 0.04  # of a window's width, by which an edge may move to a round number
_FEW = 0.05  # an expected count under which any observation stands apart from the rest


@dataclass(frozen=True)
class Finding:
    """A region, with its ends in u and the groups that it spans."""

    region: Region
    start: float
    stop: float
    first: int
    last: int  # first - 1 if it is empty
    at_end: tuple[bool, bool]  # whether it takes in all of the lower tail, and of the upper

    @property
    def sign(self) -> int:
        return 1 if self.region.direction == "excess" else -1


@dataclass(frozen=True)
class Windows:
    """Candidates: groups first to last, as the values in (low, high], tested for one sign."""

    first: Indices
    last: Indices
    low: Floats
    high: Floats
    sign: Floats
    observed: Floats
    chosen_edges: Mask  # whether the data chose both
    share: Floats  # of alpha
    mass: Floats

    def deviance(self, n: float) -> Floats:
        """Half the binomial deviance, or 0 for a window that leans the other way."""
        mass, seen = np.clip(self.mass, TINY, 1 - np.finfo(float).epsneg), self.observed
        both = special.rel_entr(seen, n * mass) + special.rel_entr(n - seen, n * (1 - mass))
        return np.where(self.sign * (seen - n * mass) > 0, both, 0.0)

    def pvalues(self, n: float, rows: Indices) -> Floats:
        mass, seen = np.clip(self.mass[rows], 0.0, 1.0), self.observed[rows]
        needed = seen - self.chosen_edges[rows]
        excess = np.where(needed > 0, special.betainc(needed, n - needed + 1, mass), 1.0)
        deficit = np.where(seen < n, special.betainc(n - seen, seen + 1, 1 - mass), 1.0)
        return np.where(self.sign[rows] > 0, excess, deficit)


def find(groups: Groups, law: Law, alpha: float) -> tuple[list[Finding], Finding | None]:
    """The findings in order of position; and if there are none, the window that came nearest."""
    windows, n = _windows(groups, law), groups.n
    deviance = windows.deviance(n)
    # P(Binomial = c) is at least exp(-deviance) / sqrt(8 c), which rules out most windows.
    hopeful = deviance + np.log(8 * (windows.observed + 1)) / 2 > -np.log(alpha * windows.share)
    rows = np.flatnonzero(hopeful & (deviance > 0))
    rows = rows[windows.pvalues(n, rows) <= alpha * windows.share[rows]]
    rows, found = rows[np.argsort(-deviance[rows], kind="stable")], []
    while len(rows) and len(found) < _MOST_FINDINGS:
        found.append(_finding(windows, int(rows[0]), groups, law, alpha))
        rows = rows[_is_news(windows, rows, found[-1], groups, law)]
    if found or not deviance.any():
        return sorted(found, key=lambda finding: finding.region.low), None
    nearest = int(np.argmax(np.where(deviance > 0, deviance + np.log(windows.share), -np.inf)))
    return [], _finding(windows, nearest, groups, law, np.inf)


def _ranges(groups: Groups) -> tuple[Indices, Indices, Floats]:
    """The first and last group of each window, and its share of alpha.

    A first group of -1 stands for the lower tail, and a last one past the end for the upper.
    """
    n, size, ranks = groups.n, len(groups.counts), tail_ranks(groups.n)
    each, weights = np.arange(size), np.where(ranks == 1, _OUTERMOST, 1.0)
    weights = np.append(1.0, weights) * _TAILS / 2 / (1 + weights.sum())  # an empty tail first
    singles = ~groups.exact | (groups.counts > 1)
    families = [
        (np.full(len(weights), -1), np.append(-1, groups.holding(ranks)), weights),
        (np.append(size, groups.holding(n + 1 - ranks)), np.full(len(weights), size), weights),
        (each[singles], each[singles], np.full(singles.sum(), _SINGLES / max(singles.sum(), 1))),
        (each[1:], each[:-1], np.full(size - 1, _GAPS / max(size - 1, 1))),
    ]
    counts = np.unique(np.rint(n / 2 ** np.arange(0.5, np.log2(min(n, RESOLUTION)) - 0.5, 0.5)))
    # Wide windows are few, and are how a smooth departure shows; narrow ones must be very sharp.
    by_scale = 1 / (4 + np.arange(len(counts)))
    for count, share in zip(counts[::-1], _INNER * by_scale / by_scale.sum(), strict=True):
        starts = np.unique(np.rint(np.linspace(0, n - count, int(_STEPS * (n / count - 1)) + 2)))
        shares = np.full(len(starts), share / len(starts))
        families.append((groups.holding(starts + 1), groups.holding(starts + count), shares))
    first, last, shares = map(np.concatenate, zip(*families, strict=True))
    codes, position = np.unique((first + 1) * (size + 2) + last + 1, return_inverse=True)
    return codes // (size + 2) - 1, codes % (size + 2) - 1, np.bincount(position, shares)


def _windows(groups: Groups, law: Law) -> Windows:
    """An excess is drawn tight around its groups; a deficit reaches out to their neighbours."""
    (first, last, share), size = _ranges(groups), len(groups.counts)
    # Group g lies between cuts 2g + 1 and 2g + 2.
    cuts = np.concatenate([[-np.inf], np.column_stack([groups.low, groups.high]).ravel(), [np.inf]])
    starts = np.append(2 * first + 1, 2 * first).clip(0, 2 * size + 1)
    stops = np.append(2 * last + 2, 2 * last + 3).clip(0, 2 * size + 1)
    first, last = np.tile(first.clip(0, size), 2), np.tile(last.clip(-1, size - 1), 2)
    below, above = law.tails_anywhere(cuts)
    mass = np.maximum(between(below[starts], above[starts], below[stops], above[stops]), 0.0)
    inner = (starts > 0) & (stops <= 2 * size)
    chosen = inner & groups.exact[first.clip(max=size - 1)] & groups.exact[last]
    sign, observed = (
        np.repeat([1.0, -1.0], len(share)),
        groups.before[last + 1] - groups.before[first],
    )
    edges = cuts[starts], cuts[stops]
    return Windows(first, last, *edges, sign, observed, chosen, np.tile(share, 2), mass)


def _is_news(windows: Windows, rows: Indices, taken: Finding, groups: Groups, law: Law) -> Mask:
    """Which candidates neither overlap the first of `rows`, nor merely continue it."""
    low, high, first = windows.low[rows], windows.high[rows], rows[0]
    before, after = high <= windows.low[first], low >= windows.high[first]
    if taken.sign > 0 and taken.region.expected < _FEW:
        return before | after
    news = (before | after) & (windows.sign[rows] != taken.sign)
    if len(same := np.flatnonzero((before | after) & ~news)):
        own, earlier = rows[same], before[same]
        start = np.where(earlier, windows.last[own], taken.last) + 1
        stop = np.where(earlier, taken.first, windows.first[own])
        cuts, position = np.unique(np.where(earlier, high[same], low[same]), return_inverse=True)
        u = law.tails(cuts)[0][position]
        expected = groups.n * np.where(earlier, taken.start - u, u - taken.stop)
        lean = taken.sign * (groups.before[stop] - groups.before[start] - expected)
        news[same] = lean < -np.sqrt(np.maximum(expected, 1.0))
    return news


def _finding(windows: Windows, row: int, groups: Groups, law: Law, alpha: float) -> Finding:
    low, high = float(windows.low[row]), float(windows.high[row])
    first, last, mass = int(windows.first[row]), int(windows.last[row]), float(windows.mass[row])
    lowest, highest = law.support
    if isinstance(family := law.family, DiscreteFamily):
        indices = family.index(np.clip([low, high], just_below(lowest), highest))
        ends = family.value(indices + np.array([1, 0]))
    else:
        ends = _shown(low, high, law, groups.exact.any())
        if groups.exact.any():
            round_ends = _rounded(ends, first, last, windows.sign[row], groups, law)
            cuts = just_below(round_ends[:1]), round_ends[1:]
            changed = replace(windows, mass=np.full(len(windows.mass), law.masses(*cuts)[0]))
            if changed.pvalues(groups.n, np.array([row]))[0] <= alpha * windows.share[row]:
                ends, mass = round_ends, float(changed.mass[0])
    direction = "excess" if windows.sign[row] > 0 else "deficit"
    observed = round(windows.observed[row])
    region = Region(float(ends[0]), float(ends[1]), direction, observed, groups.n * mass)
    u = law.tails_anywhere(np.array([low, high]))[0]
    at_end = bool(ends[0] <= lowest), bool(ends[1] >= highest)
    return Finding(region, float(u[0]), float(u[1]), first, last, at_end)


def _shown(low: float, high: float, law: Law, exact: bool) -> Floats:
    """Closed ends in the support. A bin's edges are shown as the user gave them."""
    ends = np.clip([np.nextafter(low, np.inf) if np.isfinite(low) else low, high], *law.support)
    if exact or ends[0] == ends[1]:
        return ends
    return np.array([0.0 if abs(end) < TINY else float(f"{end:.13g}") for end in ends])


def _rounded(ends: Floats, first: int, last: int, sign: float, groups: Groups, law: Law) -> Floats:
    """Ends moved into the gaps between observations, where they hold the same count."""
    finite = np.concatenate([groups.low, groups.high])
    spread = np.subtract(*np.quantile(finite[np.isfinite(finite)], [0.75, 0.25]))
    leeway = _LEEWAY * min(ends[1] - ends[0], spread if first <= last else np.inf)
    leeway = leeway if np.isfinite(leeway) else _LEEWAY * spread
    highs, lows = np.append(-np.inf, groups.high), np.append(groups.low, np.inf)
    gaps = (highs[first], lows[first]), (highs[last + 1], lows[last + 1])
    moved = ends.copy()
    for side, (start, stop) in enumerate(gaps):
        room, way = min((stop - start) / 2, leeway), sign * (2 * side - 1)
        if law.support[0] < ends[side] < law.support[1]:
            # A tied value's edge is round already, but for rounding.
            near, far = ends[side] + way * room * np.array([0.0, 1.0])
            slack = 4 * np.spacing(abs(near)) * (not room > TINY + 8 * np.spacing(abs(near)))
            moved[side] = roundest(min(near, far) - slack, max(near, far) + slack)[1]
    return np.clip(moved, *law.support)
