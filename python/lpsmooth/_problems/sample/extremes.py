"""A few observations that lie far beyond all the rest.

A gross outlier widens the fit, and so hides the next one. They are therefore set aside one at a
time, with a refit after each, as in Rosner's procedure.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Floats
from ..._core.findings import OUTLYING
from ..._data.samples import Samples
from ..._families.base import Law
from ..._lp.analysis import Analysis
from ..._lp.blur import stretches

_MOST = 5  # and a tenth of the sample: any more are a tail, not exceptions
_ORDINARY = 0.01  # values expected as far out as the next one
_GULF = 0.25  # of the probability: a smaller empty stretch is a misfit of shape, not an outlier
_SUSPECT = 0.5  # under the fit to everything, which an outlier has drawn towards itself


@dataclass(frozen=True)
class Extremes:
    """The values, the sample without them, and the model fitted to that."""

    values: list[float]
    rest: Samples
    law: Law


@dataclass(frozen=True)
class _End:
    """The outermost observation on one side. `cut` is its inner edge; `cell` is None if exact."""

    side: int
    value: float
    cut: float
    cell: int | None

    def expected(self, law: Law, n: float) -> float:
        return float(n * law.tails(np.array([self.cut]))[self.side][0])


def find_extremes(analysis: Analysis, pinned: tuple[bool, bool]) -> Extremes | None:
    sample, law, n = analysis.sample, analysis.law, analysis.sample.n
    if any(pinned) and (at_ends := _setting_an_end(analysis, pinned)):
        return at_ends
    values, _, half = stretches(analysis)
    removed: list[_End] = []
    while ends := [end for end in _ends(sample, values, half) if not pinned[end.side]]:
        worst = min(ends, key=lambda end: end.expected(law, n))
        if removed and worst.expected(law, n) > _ORDINARY:
            counts = [(end.side, end.expected(law, n)) for end in removed]
            expected = sum(max((c for at, c in counts if at == side), default=0) for side in (0, 1))
            if expected < OUTLYING:
                return Extremes(sorted(end.value for end in removed), sample, law)
        if len(removed) >= min(_MOST, max(n // 10, 1), n - 1) or worst.expected(law, n) > _SUSPECT:
            break
        sample = _without(sample, worst)
        theta, found = analysis.estimate.refit(sample)
        if not found[0]:
            break
        law = Law(law.family, theta[0])
        removed.append(worst)
    return None


def _setting_an_end(analysis: Analysis, pinned: tuple[bool, bool]) -> Extremes | None:
    """A value that draws an end of the support after it is never rare. The gap beside it is."""
    sample, values = analysis.sample, analysis.sample.values[0]
    most = min(_MOST, len(values) // 10)
    if not most or len(sample.low):
        return None
    taken = [0, 0]
    for side in np.flatnonzero(pinned):
        outer = values[::-1][: most + 1] if side else values[: most + 1]
        gaps = np.abs(np.diff(analysis.law.tails(outer)[0]))
        if gaps.max() > _GULF and most * (1 - gaps.max()) ** (sample.n - 2) < OUTLYING:
            taken[side] = int(gaps.argmax()) + 1
    if not any(taken):
        return None
    kept = slice(taken[0], len(values) - taken[1])
    rest = replace(sample, n=sample.n - sum(taken), values=sample.values[:, kept].copy())
    theta, found = analysis.estimate.refit(rest)
    law = Law(analysis.law.family, theta[0])
    return Extremes(np.delete(values, kept).tolist(), rest, law) if found[0] else None


def _ends(sample: Samples, distinct: Floats, half: Floats) -> list[_End]:
    """Those on each side that have a value, which a censored one does not."""
    values, ends = sample.values[0], []
    for side, at, inward in ((0, 0, 1.0), (1, -1, -1.0)):
        cell = len(sample.low) and (not len(values) or inward * (sample.high[at] - values[at]) < 0)
        if not cell:
            reach = half[np.searchsorted(distinct, values[at])]
            ends.append(_End(side, float(values[at]), values[at] + inward * reach, None))
            continue
        low, high = sample.low[at], sample.high[at]
        value = high if sample.is_point[at] else float(f"{(low + high) / 2:.12g}")
        if np.isfinite(value):
            ends.append(_End(side, float(value), low if side else high, at))
    return ends


def _without(sample: Samples, end: _End) -> Samples:
    if end.cell is None:
        return replace(sample, n=sample.n - 1, values=np.delete(sample.values, -end.side, axis=1))
    counts = sample.counts.copy()
    counts[0, end.cell] -= 1
    seen = counts[0] > 0
    return Samples(
        sample.n - 1, sample.values, counts[:, seen], sample.low[seen], sample.high[seen]
    )
