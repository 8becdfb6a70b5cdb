"""A family's likelihood as a function of unconstrained coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._base.types import Floats, Indices, Mask
from .._base.work import shared
from .._data.samples import Samples
from .._families.base import Family
from .._numerics.optimise import Objective

# Numbers in one broadcast call: enough to repay its overhead, few enough for the cache.
BLOCK_NUMBERS = 2**16
_INSIDE = 0.01  # how far a start on a bound is moved in: near it, but where a log still has a slope


@dataclass(frozen=True)
class Likelihood:
    """Coordinates are the free parameters: logs or logits for those with a limited range."""

    family: Family
    known: Floats  # NaN for the free parameters

    @cached_property
    def free(self) -> Indices:
        return np.flatnonzero(np.isnan(self.known))

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        return [(self.family.parameters[i].low, self.family.parameters[i].high) for i in self.free]

    @cached_property
    def linked(self) -> Mask:
        return np.array([np.isfinite(ends).any() for ends in self.ranges], dtype=bool)

    @cached_property
    def locations(self) -> Mask:
        return np.array([self.family.parameters[i].is_location for i in self.free], dtype=bool)

    def theta(self, points: Floats) -> Floats:
        theta = np.tile(self.known, (len(points), 1))
        for i, (low, high), eta in zip(self.free, self.ranges, points.T, strict=True):
            if np.isfinite(low) and np.isfinite(high):
                theta[:, i] = low + (high - low) * special.expit(eta)
            elif np.isfinite(low) or np.isfinite(high):
                theta[:, i] = low + np.exp(eta) if np.isfinite(low) else high - np.exp(eta)
            else:
                theta[:, i] = eta
        return theta

    def points(self, theta: Floats) -> Floats:
        """The inverse of `theta`, with values on a bound moved just inside."""
        points = theta[:, self.free].copy()
        for (low, high), eta in zip(self.ranges, points.T, strict=True):
            if np.isfinite(low) and np.isfinite(high):
                share = (eta - low) / (high - low)
                eta[:] = special.logit(
                    np.where(share <= 0, _INSIDE, np.where(share >= 1, 1 - _INSIDE, share))
                )
            elif np.isfinite(low) or np.isfinite(high):
                gap = eta - low if np.isfinite(low) else high - eta
                eta[:] = np.log(np.where(gap > 0, gap, _INSIDE))
        return points

    def collapsed(self, theta: Floats, samples: Samples, spare: int = 1) -> Mask:
        """Whether a mixture's component has shrunk onto too few values.

        With fewer than its parameters the likelihood is unbounded. With none to `spare` it has a
        peak, but one that a search from many starts would find in any sample.
        """
        return self.family.spare_values(samples.values, samples.present, theta, self.known) < spare

    def objective(self, samples: Samples) -> Objective:
        return lambda points, rows: self.at(self.theta(points), samples, rows)

    def at(self, theta: Floats, samples: Samples, rows: Indices) -> Floats:
        """The mean log-likelihood of the samples numbered `rows`, at a row of `theta` each."""
        at_once = max(BLOCK_NUMBERS // (samples.size + 16), 1)
        out = np.full(len(rows), -np.inf)
        usable = np.flatnonzero(np.isfinite(theta[:, self.free]).all(axis=1))

        def fill(start: int) -> None:
            some = usable[start : start + at_once]
            out[some] = samples.take(rows[some]).log_likelihood(self.family, theta[some])

        list(shared(fill, range(0, len(usable), at_once), 1 if self.family.calls_user else None))
        return out
