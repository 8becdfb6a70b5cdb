"""Rows as normal scores z under a model, with how those move when the model is refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse, special

from .._base.types import TINY, Floats, Indices, Mask
from .._numerics.normal import log_normal

# A row's lower and upper end in z, and where there can be extra zeros, the upper end of its 0.
# Then its log-likelihood.
Reading = tuple[Floats, Floats]

IMPOSSIBLE = 40.0  # the score of a value that the model rules out
_NARROW = 1e-4  # a shorter interval is taken as a point
_CANCELLING = 1e6  # a score whose square swamps the rest of a log-likelihood
_BIN = 0.07  # within which scores are pooled: it takes 0.04% from their variance


@dataclass(frozen=True)
class Tangent:
    """What one argument of the model does to the scores, and to the log of their slope in x."""

    z: Floats
    slope: Floats
    design: Floats


@dataclass(frozen=True)
class Scored:
    """A negative weight stands for rows that entered late. `columns` are designs, by name."""

    z: Floats
    weights: Floats
    slope: Floats  # what a row's log-likelihood has besides that of its score
    tangents: tuple[Tangent, ...]
    columns: Mapping[str, Floats] = field(default_factory=dict)

    @cached_property
    def wide(self) -> Mask:
        return self.z[0] < self.z[1]

    @cached_property
    def is_zero(self) -> Mask:
        return self.z[1] <= self.z[2]

    @cached_property
    def n(self) -> float:
        return float(self.weights[self.weights > 0].sum())

    @cached_property
    def middle(self) -> Floats:
        """The median of each interval."""
        low, high = self.z[:2]
        side = np.where(low > -high, -1.0, 1.0)
        logs = np.logaddexp(special.log_ndtr(side * low), special.log_ndtr(side * high))
        return np.where(self.wide, side * special.ndtri_exp(logs - np.log(2)), high).clip(low, high)

    def counts_up_to(self, z: Floats) -> Floats:
        """With each row spread over its interval as the model would spread it."""
        low, high = special.ndtr(self.z[:2, :, None])
        shares = ((special.ndtr(z) - low) / np.maximum(high - low, TINY)).clip(0, 1)
        return self.weights.clip(0) @ np.where(high > low, shares, z >= self.middle[:, None])

    def pooled(self, kept: Mask, strata: Indices | None) -> "Scored":
        """Those rows, with the ones of a stratum that have nearly the same scores averaged."""
        rows = np.flatnonzero(kept)
        cell = np.arange(len(rows))
        if strata is not None:
            z = self.z[:2, rows]
            spread = np.subtract(*np.percentile(self.middle[rows], [90, 10])).clip(_NARROW, 2.5)
            keys = np.floor(np.arcsinh(z / (3 * spread)) * 7.5 / _BIN).clip(-1e4, 1e4) + 1e4
            flags = 4 * strata[rows] + 2 * (self.weights[rows] < 0) + self.wide[rows]
            flags = 2 * flags + (self.is_zero[rows] if len(self.z) > 2 else 0)
            cell = np.unique((flags * 3e4 + keys[0]) * 3e4 + keys[1], return_inverse=True)[1]
        totals = np.bincount(cell, self.weights[rows]).astype(float)
        means = sparse.csr_array(
            (self.weights[rows] / totals[cell], (cell, rows)), (len(totals), len(kept))
        )

        def of(table: Floats) -> Floats:
            return means @ table if len(table) == len(kept) else table

        tangents = (Tangent(of(t.z.T).T, of(t.slope), of(t.design)) for t in self.tangents)
        z, columns = of(self.z.T).T.copy(), {name: of(x) for name, x in self.columns.items()}
        return Scored(z, totals, of(self.slope), tuple(tangents), columns)


def make_scored(
    reading: Reading, weights: Floats, nudged: Sequence[tuple[Reading, Floats]]
) -> Scored:
    """`nudged` has the reading after a small change in each argument, with that one's design."""
    narrow = ~(reading[0][1] - reading[0][0] > _NARROW)

    def read(z: Floats, logs: Floats) -> tuple[Floats, Floats]:
        z = z.copy()
        point = np.nan_to_num((z[0] + z[1]) / 2, posinf=IMPOSSIBLE, neginf=-IMPOSSIBLE)
        z[:2, narrow] = point[narrow].clip(-np.sqrt(1 / TINY), np.sqrt(1 / TINY))
        slope = np.where(narrow, logs - log_normal(z[1]), 0.0)
        sound = np.isfinite(slope) & ~(narrow & (np.abs(z[1]) > _CANCELLING))
        usual = np.median(slope[sound & narrow]) if (sound & narrow).any() else 0.0
        return z, np.where(sound, slope, usual)

    own, tangents = read(*reading), []
    for other, design in nudged:
        pairs = zip(read(*other), own, strict=True)
        moves = [np.nan_to_num(after - before, posinf=0, neginf=0) for after, before in pairs]
        if (size := np.average(np.abs(moves[0][:2]).max(axis=0), weights=np.abs(weights))) > 0:
            lengths = np.sqrt(np.mean(design**2, axis=0))
            design = design[:, lengths > 0] / lengths[lengths > 0]
            tangents.append(Tangent(moves[0] / size, moves[1] / size, design))
    return Scored(own[0], weights, own[1], tuple(tangents))
