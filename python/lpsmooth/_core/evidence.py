"""Several statistics as one p-value.

Each is ranked among the data and the replicates together, which gives every sample a p-value for
each. Those are combined as sum(w / p), and the data's total is ranked in turn. Nothing here tells
the data from a replicate, so the result is as exact as a single statistic's.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.types import Floats

TIE = 1e-6  # a discrete replicate can equal the data, but for the error of a refit or a projection
_RUNNERS_UP = 10  # whose spacing shows how fast a statistic's tail falls


@dataclass(frozen=True)
class Evidence:
    """The combined p-value, and for each statistic the one it would give as the only strong one."""

    pvalue: float
    alone: dict[str, float]

    @property
    def strongest(self) -> str:
        return min(self.alone, key=self.alone.__getitem__)


def combine(columns: Mapping[str, Floats], weights: Mapping[str, float], slack: float) -> Evidence:
    """Each statistic that has a weight counts. Its column begins with the data's.

    Statistics within `slack` of each other, as a share of 1 + their size, are tied.
    """
    names = [name for name in weights if name in columns]
    terms = np.array([surprise(columns[name], slack) + np.log(weights[name]) for name in names])
    top = terms.max(axis=0)
    totals = top + np.log(np.exp(terms - top).sum(axis=0))

    def rank(total: float) -> float:
        return (1 + int(np.sum(totals[1:] >= total - slack))) / len(totals)

    return Evidence(rank(totals[0]), {name: rank(terms[i, 0]) for i, name in enumerate(names)})


def surprise(column: Floats, slack: float) -> Floats:
    """-log p for each entry, by its rank.

    Ranks stop at 1 / B, where an impossible value would tie with some replicate on every other
    statistic. So the leader also gets its lead, in the units in which that tail falls by e.
    """
    order, size = np.argsort(column), len(column)
    ordered, reached = column[order], np.empty(size)
    least, before = ordered - slack * (1 + np.abs(ordered)), np.arange(size)
    tied = np.flatnonzero(~(ordered[:-1] < least[1:])) + 1
    before[tied] = np.searchsorted(ordered, least[tied])
    reached[order] = size - before
    found = np.log(size / reached)
    if size > 2:
        behind = min(_RUNNERS_UP, size - 1)
        unit = max((ordered[-2] - ordered[-1 - behind]) / np.log(behind), 1.0)
        found[reached == 1] += (ordered[-1] - ordered[-2]) / unit
    return found
