"""The statistics of two samples, which are the same functions for the data and for a replicate.

smooth       Legendre's scores of the pooled ranks
moments      Hermite's scores of their normal scores
scan         the log of the mean likelihood ratio of inner windows of cells
tails        the same for windows that reach either end
any          the same for the cells that have no order: categories, and missing values
all          the likelihood ratio of those together
"""

from dataclasses import dataclass

import numpy as np

from ..._base.types import TINY, Floats, Indices
from ..._core.spans import Spans
from ..._core.whitening import adaptive_statistic, whitening
from .cells import Cells
from .noise import Noise

WEIGHTS = {"smooth": 0.3, "moments": 0.42, "scan": 0.16, "tails": 0.12, "any": 0.12, "all": 0.18}

_LEGENDRE, _HERMITE = 10, 4
_USED_UP = 1e-3  # of a score's variance, given those before it
_NOTHING = 1e-200  # a count that is due: any that is seen, over this, is still a float
_WIDTHS = 1, 2, 4, 8, 16  # of windows, in cells


def _term(seen: Floats, due: Floats) -> Floats:
    """In place, since the replicates spend most of their time here."""
    found = seen * (1 / np.maximum(due, _NOTHING))
    found += TINY
    np.log(found, out=found)
    found *= seen
    return found


def deviance(seen: Floats, due: Floats, total: Floats | float) -> Floats:
    """The log of the likelihood ratio of a binomial count."""
    seen = np.clip(seen, 0.0, total)
    rest = total - seen
    return _term(seen, due) + _term(rest, total - due)


def windows(count: int) -> dict[str, tuple[Indices, Indices]]:
    """Their first cells, and those after their last."""
    starts = [np.arange(1, count - width, max(width // 2, 1)) for width in _WIDTHS]
    stops = [start + width for start, width in zip(starts, _WIDTHS, strict=True)]
    lower, upper = np.arange(1, count // 2 + 1), np.arange(count // 2 + 1, count)
    tails = np.append(0 * lower, upper), np.append(lower, 0 * upper + count)
    return {"scan": (np.concatenate(starts), np.concatenate(stops)), "tails": tails}


def summed(values: Floats, starts: Indices, stops: Indices) -> Floats:
    """Over each window, along the first axis."""
    reached = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=reached[1:])
    found = reached[stops]
    found -= reached[starts]
    return found


def spans_of(cells: Cells) -> Spans:
    """Of the cells of numbers, among those."""
    mass = cells.mass[: cells.ordered] / max(cells.mass[: cells.ordered].sum(), TINY)
    return Spans(np.cumsum(mass) - mass, mass, np.cumsum(mass[::-1])[::-1] - mass)


@dataclass(frozen=True)
class Scorer:
    """It holds no data but the cells' totals. Arrays have a row for each cell."""

    total: Floats
    chance: Floats
    scale: Floats  # from effective rows to a difference in shares
    mass: Floats
    drawn: int | None  # the new sample's rows, if they are permuted
    noise: list[Noise]
    white: dict[str, Floats]  # a column for each independent score
    windows: dict[str, tuple[Indices, Indices]]

    @classmethod
    def of(cls, cells: Cells) -> "Scorer":
        spans, size, white = spans_of(cells), len(cells.total), {}
        own = {"smooth": spans.legendre(_LEGENDRE), "moments": spans.hermite(_HERMITE)}
        for name, scores in own.items() if cells.ordered > 1 else ():
            scores = np.pad(scores, ((0, size - cells.ordered), (0, 0)))
            sizes = np.sqrt((covariance := cells.covariance(scores)).diagonal().max())
            white[name] = scores @ whitening(covariance / sizes**2, 0.0, _USED_UP)[0].T / sizes
        runs, loose = windows(cells.ordered), np.arange(cells.ordered, size)
        runs = {k: x for k, x in (runs | {"any": (loose, loose + 1)}).items() if len(x[0])}
        drawn = None if cells.pair.is_weighted else cells.pair.new.n
        return cls(
            cells.total,
            cells.chance,
            cells.steps.sum(axis=0),
            cells.mass,
            drawn,
            cells.noise,
            white,
            runs,
        )

    def differences(self, rng: np.random.Generator, size: int) -> Floats:
        """In the shares of each cell, with a column for each replicate.

        With weights, a cell's effective rows are shared out by a binomial, and the largest weights
        are placed afresh. Each sample's shares must then be brought back to a sum of 1.
        """
        if self.drawn is not None:
            seen = rng.multivariate_hypergeometric(
                np.rint(self.total).astype(np.int64), self.drawn, size
            )
            return np.ascontiguousarray(((seen - self.total * self.chance) * self.scale).T)
        new, old = self.noise
        total = self.mass * (1 / new.plain + 1 / old.plain)
        rows, chance = np.ceil(total), old.plain / (new.plain + old.plain)
        seen = rng.binomial(rows.astype(np.int64), chance, (size, len(rows)))
        found = ((seen - rows * chance) * np.sqrt(total / rows) * (new.plain + old.plain)).T
        found = found + new.drawn(rng, size) - old.drawn(rng, size)
        return found - self.mass[:, None] * found.sum(axis=0)

    def statistics(self, differences: Floats) -> dict[str, Floats]:
        found = {
            name: adaptive_statistic(np.einsum("cb,ck->bk", differences, scores))
            for name, scores in self.white.items()
        }
        due = (self.total * self.chance)[:, None]
        counts, whole = due + differences / self.scale[:, None], self.total.sum()
        for name, runs in self.windows.items():
            total = summed(self.total[:, None], *runs)
            ratios = deviance(summed(counts, *runs), summed(due, *runs), total)
            if name == "any":
                found["all"] = ratios.sum(axis=0)
            ratios /= np.maximum(1 - total / whole, 0.1)  # what a window gains, the rest lose
            ratios -= (top := ratios.max(axis=0))
            found[name] = top + np.log(np.exp(ratios, out=ratios).sum(axis=0))
        return found or {"any": np.zeros(differences.shape[1])}

    def __call__(self, rng: np.random.Generator, size: int) -> dict[str, Floats]:
        return self.statistics(self.differences(rng, size))
