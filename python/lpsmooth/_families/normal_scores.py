"""The normal score z = Phi^-1(G(x)) and its inverse, however far into a tail.

A tail probability underflows at z = 38, and many of SciPy's are 1 - cdf, which ends at z = 8. Past
that the tail is found from the log density, by integrating outwards from x.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._base.types import UNDERFLOWING, Floats, just_below
from .._numerics.summation import FARTHEST, rule
from .base import Law
from .discrete import DiscreteFamily

_FAR = 1e-10  # a tail from which 1 - cdf has under six digits
_FAR_Z = float(-special.ndtri(_FAR))
_LOG_STEP = 0.4  # of the trapezoid rule in log distance, whose error is then about 1e-6
_LOG_DISTANCES = np.arange(-18, 30, _LOG_STEP)  # in units of the density's own decay
_SLOPE_STEP = 1e-6  # of the distance from the median, to find that decay
_STEPS, _STEP_WEIGHTS, _ = rule(np.union1d(np.arange(33.0), np.floor(32 * 1.5 ** np.arange(60))))
_RUNGS = 2.0 ** np.arange(0, np.log2(FARTHEST) / 2, 1.0)  # distances that bracket a far quantile
_HALVINGS = 60  # of a bracket, down to its last bit
_AT_ONCE = 64  # points in one step of that search
_CHUNK = 2000  # far points at once, since each takes hundreds of nodes


@dataclass(frozen=True)
class NormalScores:
    """For one law. Side 0 is P(X <= x), and side 1 is P(X > x)."""

    law: Law

    @cached_property
    def _median(self) -> float:
        return float(self.law.quantile(np.array([0.5]))[0])

    def of(self, x: Floats) -> Floats:
        lowest, highest = self.law.support
        z = np.where(x < self._median, -np.inf, np.inf)
        if not (inside := np.isfinite(x) & (x >= lowest) & (x < highest)).any():
            return z
        below, above = self.law.tails(x := x[inside])
        upper = np.where(np.isnan(below + above), x > self._median, above < below)
        logs = np.log(np.where(upper, above, below))
        for side, end in enumerate(self.law.support):
            # Next to a finite end the law's own tail is as good as any, until it underflows.
            least = _FAR if np.isinf(end) or self.law.family.discrete else UNDERFLOWING
            has_tail = (x != end) | self.law.family.discrete
            if (far := (upper == side) & ~(logs > np.log(least)) & has_tail).any():
                logs[far] = self.log_tail(x[far], side)
        z[inside] = np.where(upper, -1.0, 1.0) * special.ndtri_exp(logs)
        return z

    def log_tail(self, x: Floats, side: int) -> Floats:
        distinct, position = np.unique(x, return_inverse=True)
        chunks = np.array_split(distinct, len(distinct) // _CHUNK + 1)
        return np.concatenate([self._integrated(chunk, side) for chunk in chunks])[position]

    def _integrated(self, x: Floats, side: int) -> Floats:
        law, family, way = self.law, self.law.family, 2.0 * side - 1
        if isinstance(family, DiscreteFamily) and family.points is not None:
            logs = np.append(law.logpdf(family.points)[:: int(-way)], -np.inf)
            sums = np.append(-np.inf, np.logaddexp.accumulate(logs))
            count = family.index(x).astype(np.intp) + 1
            return sums[len(family.points) - count if side else count]
        if family.discrete:
            points, weights = (np.floor(x) + side)[:, None] + way * _STEPS, _STEP_WEIGHTS
        else:
            room, reach = np.abs(law.support[side] - x), np.abs(x - self._median)
            step = _SLOPE_STEP * np.minimum(room, reach)
            decay = np.abs(law.logpdf(x + way * step) - law.logpdf(x)) / step
            unit = np.fmin(1 / decay, np.minimum(room, reach))
            distance = unit[:, None] * np.exp(_LOG_DISTANCES)
            squeeze = 1 / (1 + distance / room[:, None])  # keeps it short of a finite end
            points, weights = (
                x[:, None] + way * distance * squeeze,
                _LOG_STEP * distance * squeeze**2,
            )
        logs = law.logpdf(points.ravel()).reshape(points.shape)
        smooth = (logs < np.inf) & ~np.isin(points, family.added_points)
        total = special.logsumexp(np.where(smooth, logs, -np.inf), b=weights, axis=1)
        for atom in np.array(family.added_points, dtype=float)[:, None]:  # a rule would miss it
            mass = family.log_masses(just_below(atom), atom, law.theta[None])[0]
            total = np.logaddexp(total, np.where((x < atom) == side, mass, -np.inf))
        return total

    def inverse(self, z: Floats) -> Floats:
        """The least x whose score reaches z."""
        x = np.where(z < 0, *self.law.support)
        if (near := np.abs(z) < _FAR_Z).any():
            x[near] = self.law.quantile(special.ndtr(z[near]), special.ndtr(-z[near]))
        for side, way in enumerate((-1.0, 1.0)):
            if (far := (way * z >= _FAR_Z) & np.isfinite(z)).any():
                x[far] = self._by_halving(z[far], side)
        return x

    def _by_halving(self, z: Floats, side: int) -> Floats:
        law, way, end = self.law, 2.0 * side - 1, self.law.support[side]
        level = np.array([100 * _FAR])  # safely inside
        start = law.quantile(*((1 - level, level) if side else (level, 1 - level)))[0]
        discrete = law.family.discrete
        start -= way * discrete
        if np.isfinite(end) and not discrete:
            rungs = end + (start - end) / _RUNGS
        else:
            rungs = start + way * (abs(start - self._median) or 1.0) * (_RUNGS - 1)
        rungs = np.unique(np.append(rungs, end).clip(law.support[0] - discrete, law.support[1]))
        if len(rungs) == 1:  # an atom on the end holds the whole tail
            return np.full(len(z), end)
        scores = np.fmax.accumulate(self.of(rungs))
        at = np.searchsorted(scores[1:-1], z)
        low, high = rungs[at], rungs[at + 1]
        whole = discrete and getattr(law.family, "points", None) is None
        # A call costs as much as a few dozen points, so a few brackets are cut finely at once.
        bits = int(np.log2(max(_AT_ONCE // len(z), 2)))
        shares = np.arange(2**bits + 1) / 2**bits
        for _ in range(_HALVINGS // bits):
            middle = low / 2 + high / 2
            if not len(rows := np.flatnonzero((middle > low + whole / 4) & (middle < high))):
                break
            cuts = low[rows, None] * (1 - shares) + high[rows, None] * shares
            cuts[:, 0], cuts[:, -1] = low[rows], high[rows]
            short = self.of(cuts[:, 1:-1].ravel()).reshape(len(rows), -1) < z[rows, None]
            at, each = short.cumprod(axis=1).sum(axis=1), np.arange(len(rows))
            low[rows], high[rows] = cuts[each, at], cuts[each, at + 1]
        if isinstance(law.family, DiscreteFamily):
            return law.family.value(law.family.index(high))
        return np.where(np.isinf(low), low, high)
