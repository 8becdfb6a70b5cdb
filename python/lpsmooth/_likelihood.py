"""A family's likelihood as a function of unconstrained coordinates, and refits with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ._families.base import Family
from ._optimise import Objective, nelder_mead, newton
from ._sample import Samples
from ._types import Floats, Indices, Mask

# Refits stop once the log-likelihood has this little left to gain. That is a hundredth of a
# standard error, and Newton's last step then squares it.
_REFIT_GAIN = 1e-4
# Numbers in one broadcast call: enough to repay its overhead, few enough for the cache.
BLOCK_NUMBERS = 2**16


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
                    np.where(share <= 0, 0.01, np.where(share >= 1, 0.99, share))
                )
            elif np.isfinite(low) or np.isfinite(high):
                gap = eta - low if np.isfinite(low) else high - eta
                eta[:] = np.log(np.where(gap > 0, gap, 0.01))
        return points

    def objective(self, samples: Samples) -> Objective:
        at_once = max(BLOCK_NUMBERS // (samples.values.shape[1] + len(samples.low) + 16), 1)

        def evaluate(points: Floats, rows: Indices) -> Floats:
            theta = self.theta(points)
            out = np.full(len(rows), -np.inf)
            usable = np.flatnonzero(np.isfinite(theta[:, self.free]).all(axis=1))
            for start in range(0, len(usable), at_once):
                some = usable[start : start + at_once]
                out[some] = samples.take(rows[some]).log_likelihood(self.family, theta[some])
            return out

        return evaluate

    def is_spike(self, theta: Floats, samples: Samples) -> Mask:
        """Whether an end of the support has run onto an observation, where the density is
        infinite. The likelihood is unbounded there, and the point is no estimate."""
        spike = np.zeros(len(theta), dtype=bool)
        if not samples.values.shape[1]:
            return spike
        ends = self.family.support(theta)
        extremes = np.column_stack([samples.values.min(axis=1), samples.values.max(axis=1)])
        spread = extremes[:, 1:] - extremes[:, :1]
        nudged = self.family.support(self.theta(self.points(theta) * (1 + 1e-6) + 1e-6 * spread))
        close = (np.abs(extremes - ends) <= 1e-6 * spread) & (nudged != ends)
        for side, inward in enumerate((1.0, -1.0)):
            if close[:, side].any():
                x = ends[:, [side]] + inward * spread * np.array([1e-7, 1e-5])
                logs = self.family.logpdf(np.where(np.isfinite(x), x, 0.0), theta)
                spike |= close[:, side] & (logs[:, 0] > logs[:, 1] + 0.01)
        return spike


@dataclass(frozen=True)
class Estimate:
    """The fit to the observed data, with what its refits need."""

    likelihood: Likelihood
    theta: Floats
    starts: Floats  # for refits, in the order to try them
    frame: Floats  # directions in which the curvature is near 1, if the fit is smooth
    smooth: bool
    runaway: tuple[str, ...] = ()
    compiled: bool = False

    @property
    def n_free(self) -> int:
        return len(self.likelihood.free)

    def refit(self, samples: Samples) -> tuple[Floats, Mask]:
        """Each sample's estimate, and whether it was found."""
        likelihood, size = self.likelihood, len(samples)
        if not self.n_free:
            return np.tile(self.theta, (size, 1)), np.ones(size, dtype=bool)
        if not samples.counts.size:
            exact = likelihood.family.exact_fit(samples.values, likelihood.known)
            if exact is not None:
                return exact, likelihood.family.valid(exact)
        theta, found = np.tile(self.theta, (size, 1)), np.zeros(size, dtype=bool)
        starts, tolerance = likelihood.points(self.starts), _REFIT_GAIN / samples.n
        attempts = [(start, True) for start in starts[:2] if self.smooth]
        attempts += [(start, False) for start in starts[:3]]
        for start, by_newton in attempts:
            if not len(rows := np.flatnonzero(~found)):
                break
            some = samples.take(rows)
            objective, points = likelihood.objective(some), np.tile(start, (len(rows), 1))
            if by_newton:
                search, _ = newton(objective, points, self.frame, likelihood.linked, tolerance, 60)
            else:
                axes = self.frame / np.maximum(
                    np.abs(self.frame[likelihood.linked]).max(axis=0, initial=0.0),
                    np.sqrt(samples.n),
                )
                search = nelder_mead(objective, points, axes, tolerance)
            fitted = likelihood.theta(search.point)
            good = search.converged & ~likelihood.is_spike(fitted, some)
            theta[rows[good]], found[rows[good]] = fitted[good], True
        return theta, found
