"""Where the counts themselves differ from a model, with a simultaneous guarantee on the sign.

Windows run between order statistics, so the true probability of each has a known beta law, whatever
the truth and however the model was fitted. A window with c of n observations and probability P
under the model is an excess if P(Binomial(n, P) >= c) is at most its share of alpha; c is lowered
by 1 if the data chose both its edges. It is a deficit likewise. Only one sign can be the wrong
one, so by Bonferroni's inequality the chance of any wrong sign is at most alpha.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices, Mask, just_below
from ..._core.findings import Region
from ..._families.base import Law, between
from ..._families.discrete import DiscreteFamily
from ..._numerics.rounding import roundest
from .groups import RESOLUTION, Groups, tail_ranks

# Shares of alpha. Tails have few windows, and are where models most often fail.
_TAILS, _INNER, _SINGLES, _GAPS = 0.4, 0.45, 0.1, 0.05
_OUTERMOST = 3  # times another tail's weight, for the single most extreme value
_STEPS = 4  # by which a window moves across its own count
_MOST_FINDINGS = 6  # that a reader can take in
_LEEWAY = 0.04  # of a window's width, by which an edge may move to a round number
_STILL_EXCESS = 2.0  # the ratio down to which a stronger excess is extended
_CLEAR_ADDITION = 4.5  # half a deviance, or three standard errors, in the stretch that it adds
_OUTLIERS = 3  # so few values say nothing of the stretch next to them
_HINTED = 2.5  # half a deviance: a little over two standard errors
_RUN = 5  # expected values: the fewest that make a stretch of their own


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

    @property
    def gap(self) -> float:
        return abs(self.region.observed - self.region.expected)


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
    start: Floats  # in u
    mass: Floats

    def deviance(self, n: float) -> Floats:
        """Half the binomial deviance, or 0 for a window that leans the other way."""
        mass, seen = np.clip(self.mass, TINY, 1 - np.finfo(float).epsneg), self.observed
        both = special.rel_entr(seen, n * mass) + special.rel_entr(n - seen, n * (1 - mass))
        return np.where(self.sign * (seen - n * mass) > 0, both, 0.0)

    def strength(self, n: float) -> Floats:
        """Half the Poisson deviance, which leaves out the rest of the sample and its faults."""
        return special.kl_div(self.observed, n * np.maximum(self.mass, TINY))

    def pvalues(self, n: float, rows: Indices) -> Floats:
        mass, seen = np.clip(self.mass[rows], 0.0, 1.0), self.observed[rows]
        needed = seen - self.chosen_edges[rows]
        excess = np.where(needed > 0, special.betainc(needed, n - needed + 1, mass), 1.0)
        deficit = np.where(seen < n, special.betainc(n - seen, seen + 1, 1 - mass), 1.0)
        return np.where(self.sign[rows] > 0, excess, deficit)


def find(groups: Groups, law: Law, alpha: float) -> list[Finding]:
    """The findings, in order of position."""
    windows, n = _windows(groups, law), groups.n
    deviance = windows.deviance(n)
    # P(Binomial = c) is at least exp(-deviance) / sqrt(8 c), which rules out most windows.
    hopeful = deviance + np.log(8 * (windows.observed + 1)) / 2 > -np.log(alpha * windows.share)
    # All but one of the sample is no deficit: it only mirrors that one.
    mirror = (
        (windows.sign < 0) & (windows.observed > 0) & (n * windows.mass <= windows.observed + 1)
    )
    rows = np.flatnonzero(hopeful & (deviance > 0) & ~mirror)
    rows = rows[windows.pvalues(n, rows) <= alpha * windows.share[rows]]
    rows, found = rows[np.argsort(-windows.strength(n)[rows], kind="stable")], list[Finding]()
    while len(rows) and len(found) < _MOST_FINDINGS:
        row = _grown(windows, rows, n)
        found.append(_finding(windows, row, groups, law, alpha))
        rows = rows[_is_news(windows, rows, row, groups)]
    return sorted(found, key=lambda finding: finding.region.low)


def hints(groups: Groups, law: Law, precision: Callable[[Floats, Floats], Floats]) -> list[Finding]:
    """The clearest excess and deficit once the fit is allowed for. They carry no guarantee."""
    windows, n = _windows(groups, law), groups.n
    deviance = windows.deviance(n) * precision(windows.start, windows.start + windows.mass)
    # The data chose the edges of a short run of values, so its deviance flatters it.
    flattered = windows.chosen_edges & (n * windows.mass < _RUN)
    rows = np.flatnonzero((deviance > _HINTED) & ~flattered)
    rows, found = rows[np.argsort(-(deviance + np.log(windows.share) / 2)[rows])], list[Finding]()
    while len(rows):
        found.append(_finding(windows, row := int(rows[0]), groups, law, np.inf))
        apart = (windows.high[rows] <= windows.low[row]) | (windows.low[rows] >= windows.high[row])
        rows = rows[apart & (windows.sign[rows] != windows.sign[row]) & (len(found) < 2)]
    return sorted(found, key=lambda finding: finding.region.low)


def _grown(windows: Windows, rows: Indices, n: float) -> int:
    """The strongest of `rows`; but for an excess, extended over clear excesses on either side.

    Far in a tail the ratio grows so fast that the strongest window is only the outermost part.
    """
    core = int(rows[0])
    around = (windows.low[rows] <= windows.low[core]) & (windows.high[rows] >= windows.high[core])
    wider = rows[around & (windows.sign[rows] > 0)]
    if windows.sign[core] < 0:
        return core
    seen = windows.observed[wider] - windows.observed[core]
    due = n * np.maximum(windows.mass[wider] - windows.mass[core], 0.0)
    gain = np.where(special.kl_div(seen, due) > _CLEAR_ADDITION, seen - _STILL_EXCESS * due, 0.0)
    return int(wider[gain.argmax()]) if gain.max() > 0 else core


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
    return (
        codes // (size + 2) - 1,
        codes % (size + 2) - 1,
        np.bincount(position, shares).astype(float),
    )


def _windows(groups: Groups, law: Law) -> Windows:
    """An excess is drawn tight around its groups; a deficit reaches out to their neighbours."""
    (first, last, share), size = _ranges(groups), len(groups.counts)
    # Group g lies between cuts 2g + 1 and 2g + 2.
    cuts = np.concatenate([[-np.inf], groups.edges, [np.inf]])
    starts = np.append(2 * first + 1, 2 * first).clip(0, 2 * size + 1)
    stops = np.append(2 * last + 2, 2 * last + 3).clip(0, 2 * size + 1)
    first, last = np.tile(first.clip(0, size), 2), np.tile(last.clip(-1, size - 1), 2)
    below, above = law.tails_anywhere(cuts)
    mass = np.maximum(between(below[starts], above[starts], below[stops], above[stops]), 0.0)
    chosen = (starts > 0) & (stops <= 2 * size)
    sign, observed = (
        np.repeat([1.0, -1.0], len(share)),
        groups.before[last + 1] - groups.before[first],
    )
    edges, shares = (cuts[starts], cuts[stops]), np.tile(share, 2)
    windows = Windows(first, last, *edges, sign, observed, chosen, shares, below[starts], mass)
    # An excess that holds the outermost value and most of the tail is better told as that tail.
    short = (first == 0) & (starts > 0) & (below[starts] > 0) & (below[starts] <= mass)
    short |= (last == size - 1) & (stops <= 2 * size) & (above[stops] > 0) & (above[stops] <= mass)
    short |= (mass == 0) & (
        ((first == 0) & (starts > 0)) | ((last == size - 1) & (stops <= 2 * size))
    )
    return Windows(*(column[~short | (sign < 0)] for column in astuple(windows)))


def _is_news(windows: Windows, rows: Indices, taken: int, groups: Groups) -> Mask:
    """Which candidates neither overlap the one taken, nor merely continue it."""
    before, after = (
        windows.high[rows] <= windows.low[taken],
        windows.low[rows] >= windows.high[taken],
    )
    lower, upper = np.where(before, rows, taken), np.where(before, taken, rows)
    expected = groups.n * (windows.start[upper] - windows.start[lower] - windows.mass[lower])
    observed = groups.before[windows.first[upper]] - groups.before[windows.last[lower] + 1]
    broken = windows.sign[taken] * (observed - expected) < -np.sqrt(np.maximum(expected, 1.0))
    broken |= expected > np.maximum(groups.n * (windows.mass[rows] + windows.mass[taken]), _RUN)
    outlying = windows.sign[taken] > 0 and windows.observed[taken] <= _OUTLIERS
    return (before | after) & (broken | outlying | (windows.sign[rows] != windows.sign[taken]))


def _finding(windows: Windows, row: int, groups: Groups, law: Law, alpha: float) -> Finding:
    low, high = float(windows.low[row]), float(windows.high[row])
    first, last, mass = int(windows.first[row]), int(windows.last[row]), float(windows.mass[row])
    lowest, highest = law.support
    if isinstance(family := law.family, DiscreteFamily):
        indices = family.index(np.clip([low, high], just_below(lowest), highest))
        ends = family.value(indices + np.array([1, 0]))
    else:
        ends = _shown(low, high, law, bool(groups.exact.any()))
        if groups.exact.any():
            round_ends = _rounded(ends, first, last, windows.sign[row], groups, law)
            cuts = just_below(round_ends[:1]), round_ends[1:]
            changed = replace(windows, mass=np.full(len(windows.mass), law.masses(*cuts)[0]))
            if changed.pvalues(groups.n, np.array([row]))[0] <= alpha * windows.share[row]:
                ends, mass = round_ends, float(changed.mass[0])
    direction = "excess" if windows.sign[row] > 0 else "deficit"
    observed = round(windows.observed[row])
    region = Region(float(ends[0]), float(ends[1]), direction, observed, groups.n * mass)
    start, at_end = float(windows.start[row]), (bool(ends[0] <= lowest), bool(ends[1] >= highest))
    return Finding(region, start, start + float(windows.mass[row]), first, last, at_end)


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
            bits, group = (
                8 * np.spacing(abs(near)),
                (first, last)[side] + (sign < 0) * (2 * side - 1),
            )
            tied = groups.high[group] - groups.low[group] > 2 * bits
            slack = bits / 2 * (tied and not room > TINY + bits)
            moved[side] = roundest(min(near, far) - slack, max(near, far) + slack)[1]
    return np.clip(moved, *law.support)
