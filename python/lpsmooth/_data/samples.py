"""Samples as the likelihood sees them: exact values, and counts of values in intervals."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._base.types import Floats, Indices, Mask, middles
from .._families.base import Family


@dataclass(frozen=True)
class Samples:
    """One sample of size n to a row. Cell j holds the values in (low[j], high[j]]."""

    n: float
    values: Floats
    counts: Floats
    low: Floats = field(default_factory=lambda: np.zeros(0))
    high: Floats = field(default_factory=lambda: np.zeros(0))
    present: Mask | None = None  # where rows differ in their number of exact values
    # Only if censoring varies by row, and cells may overlap: where rows entered, and how many.
    entries: tuple[Floats, Floats] | None = None

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def is_plain(self) -> bool:
        """Whether it is exact values alone."""
        return not len(self.low) and self.entries is None

    @property
    def is_point(self) -> Mask:
        """Which cells hold a single value, as a count's and an atom's do."""
        return np.nextafter(self.low, np.inf) == self.high

    def take(self, rows: Indices) -> "Samples":
        """Some rows. A single sample serves for every row."""
        if len(self) == 1:
            return self
        present = None if self.present is None else self.present[rows]
        return replace(self, values=self.values[rows], counts=self.counts[rows], present=present)

    def log_likelihood(self, family: Family, theta: Floats) -> Floats:
        """(sum(log g(x_i)) + sum(n_j log P(cell j)) - sum(log P(X > entry_i))) / n for each row.

        It is -inf where theta is invalid or the sample impossible.
        """
        total = np.zeros(len(theta))
        if self.values.shape[1]:
            logs = family.logpdf(self.values, theta)
            total += (logs if self.present is None else np.where(self.present, logs, 0.0)).sum(1)
        if (used := self.counts.any(axis=0)).any():
            counts = self.counts[:, used]
            logs = family.log_masses(self.low[used], self.high[used], theta)
            total += np.where(counts > 0, counts * logs, 0.0).sum(axis=1)
        if self.entries is not None and len(self.entries[0]):
            logs = np.log(family.tails(self.entries[0][None], theta)[1])
            total -= np.einsum("bj,j->b", logs, self.entries[1])
        if family.as_written:
            total += self.n * family.log_total(theta)
        return np.where(np.isfinite(total), total / self.n, -np.inf)

    @property
    def size(self) -> int:
        """The terms in one sample's likelihood."""
        return self.values.shape[1] + len(self.low) + (len(self.entries[0]) if self.entries else 0)

    def thinned(self, size: int) -> "Samples":
        """The first sample, with about so many terms, evenly spread through each kind of term."""
        share = size / self.size

        def evenly(counts: Floats) -> tuple[Indices, Floats]:
            if len(counts) < size:
                return np.arange(len(counts)), share * counts
            ranks = (np.arange(size) + 0.5) * counts.sum() / size
            kept, often = np.unique(np.searchsorted(np.cumsum(counts), ranks), return_counts=True)
            return kept, often * (share * counts.sum() / size)

        count = self.values.shape[1]
        places = np.linspace(0, count - 1, 2 * round(share * count) + 1)[1::2].astype(np.intp)
        (cells, counts), entries = evenly(self.counts[0]), self.entries
        if entries is not None:
            late, entered = evenly(entries[1])
            entries = entries[0][late], entered
        own = self.values[:, places], counts[None], self.low[cells], self.high[cells]
        return Samples(self.n * share, *own, entries=entries)

    def sketch(self, size: int = 1000) -> Floats:
        """Sorted values that stand for the first sample, extremes included."""
        low, high, values = self.low, self.high, self.values[0]
        ranks = np.linspace(0, 1, int(min(self.n, size)))
        if not len(low):
            return values[np.rint(ranks * (len(values) - 1)).astype(np.intp)]
        points = np.append(np.where(self.is_point, high, middles(low, high)), values)
        order = np.argsort(points, kind="stable")
        reached = np.cumsum(np.append(self.counts[0], np.ones(len(values)))[order])
        at = np.searchsorted(reached, 0.5 + ranks * (self.n - 1))
        return points[order][np.minimum(at, len(order) - 1)]
