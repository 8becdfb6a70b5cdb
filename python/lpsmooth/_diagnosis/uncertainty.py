"""Standard errors and intervals for a fitted model. They assume that the model is right."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from .._base.errors import quietly
from .._base.types import CDF_SLACK, Floats, Mask
from .._mle.fitted import Fitted
from .._mle.likelihood import BLOCK_NUMBERS
from .._numerics.optimise import LONGEST_AXIS
from .profile import profile_interval

_STEP = 1e-6  # of the frame, for the slopes of the parameters in their coordinates
_IMPLAUSIBLE = 0.1  # a standard error, over the replicates' IQR, that only rounding explains
_LOPSIDED = 0.1  # with fewer replicates than this on one side of it, an estimate rests on an end
_MOST_ROWS = 2000  # for a model that needs a table for each: an interval is then within 2%
_WORKING = 200  # numbers that a row may need besides its results, as for a table
_RANK_SLACK = 1e-9  # a rank that is meant to be whole may come out just over
_UNFELT = 1e-3  # a share of rough estimates that moves no usual interval
_LONG_TAILED, _NEARLY_ALL = 1.2, 0.99  # an SD over the IQR, which is 0.9 if exponential; a share
_FOR_ERRORS = 100  # exact refits, which fix a standard error to about 7%
_OUTSIDE = 50  # exact refits to have beyond an interval's ends, if every replicate needs one
# Where a count's quantile is sought: closely near the estimate, and far out.
_LOGIT_REACH = np.sinh(np.linspace(-9, 9, 361)) / 300


@dataclass(frozen=True)
class Uncertainty:
    """`replicates` has the estimate from each sample of the fitted model.

    If some are right only to first order, there is a `refit`. It gives exact ones, and stops once
    so many have needed the model itself.
    """

    analysis: Fitted
    replicates: Floats
    refit: Callable[[int], Floats] | None = None
    _refitted: dict[int, "Uncertainty"] = field(default_factory=dict)

    @classmethod
    def of(
        cls, analysis: Fitted, replicates: Floats, rough: float, refit: Callable[[int], Floats]
    ) -> "Uncertainty":
        if rough > _UNFELT:
            return cls(analysis, replicates, refit)
        return cls(
            analysis, replicates[analysis.law.family.valid(replicates)] if rough else replicates
        )

    def for_intervals(self, level: float) -> "Uncertainty":
        if self.refit is None:
            return self
        if (most := round(_OUTSIDE / (1 - max(level, 0.95)))) not in self._refitted:
            with quietly():
                self._refitted[most] = Uncertainty(self.analysis, self.refit(most))
        return self._refitted[most]

    @property
    def names(self) -> list[str]:
        return [self.analysis.law.family.names[i] for i in self.analysis.estimate.likelihood.free]

    @property
    def on_boundary(self) -> Mask:
        return np.isin(self.names, self.analysis.estimate.runaway)

    @property
    def bounded(self) -> list[str]:
        """The free parameters that cannot take every real value."""
        linked = self.analysis.estimate.likelihood.linked
        return [name for name, is_linked in zip(self.names, linked, strict=True) if is_linked]

    @property
    def covariance(self) -> Floats:
        """Of the free parameters: the inverse information at a peak, else the replicates'."""
        return self._root @ self._root.T

    @property
    def axes(self) -> Floats:
        """A square root of that, with no more columns than rows."""
        return np.asarray(np.linalg.qr(self._root.T, "r")).T

    @cached_property
    def _root(self) -> Floats:
        """A square root of the covariance, which is a float in units where the square is not."""
        estimate = self.analysis.estimate
        if not estimate.n_free:
            return np.zeros((0, 1))
        own, axes = self.replicates[:, estimate.likelihood.free], self._information_axes()
        spread = np.subtract(*np.quantile(own, [0.75, 0.25], axis=0))
        if axes is not None and not (self.refit and estimate.runaway):
            understated = _lengths(axes) < _IMPLAUSIBLE * spread
            if not (understated & ~self.on_boundary).any():
                return axes
        if self.refit and not self._is_nearly_linear(spread):
            own = self.refit(_FOR_ERRORS)[:, estimate.likelihood.free]
        return (own - own.mean(axis=0)).T / np.sqrt(max(len(own) - 1, 1))

    def _is_nearly_linear(self, spread: Floats) -> bool:
        """Whether the rough estimates of the parameters that are not on a boundary are credible:
        within their ranges, and with no long tails. `spread` has their IQRs."""
        law, free = self.analysis.law, self.analysis.estimate.likelihood.free[~self.on_boundary]
        rows = np.tile(law.theta, (len(self.replicates), 1))
        rows[:, free] = self.replicates[:, free]
        sizes = _lengths((rows - rows.mean(axis=0))[:, free].T) / np.sqrt(len(rows))
        short = np.all(sizes < _LONG_TAILED * spread[~self.on_boundary])
        return bool(short and law.family.valid(rows).mean() > _NEARLY_ALL)

    @property
    def errors(self) -> dict[str, float | None]:
        """None for a parameter that is on a boundary."""
        errors = _lengths(self._root).tolist()
        rows = zip(self.names, errors, self.on_boundary, strict=True)
        return {name: None if on_boundary else error for name, error, on_boundary in rows}

    def _information_axes(self) -> Floats | None:
        """Columns whose outer products add up to the inverse information."""
        estimate = self.analysis.estimate
        likelihood, frame = estimate.likelihood, estimate.frame
        # An axis at its limit is flatter than it shows, which matters unless it is a boundary's.
        capped = np.abs(frame[likelihood.linked]).max(axis=0, initial=0.0) > 0.99 * LONGEST_AXIS
        if not estimate.smooth or (capped.any() and not estimate.runaway):
            return None
        point = likelihood.points(estimate.theta[None])
        steps = np.diag(np.where(likelihood.linked, _STEP, np.abs(frame).max(axis=1)))
        rises = likelihood.theta(point + steps) - likelihood.theta(point - steps)
        slopes = rises[:, likelihood.free].diagonal() / (2 * steps.diagonal())
        return slopes[:, None] * frame[:, ~capped] / np.sqrt(self.analysis.n)

    def quantile_interval(self, q: Floats, level: float) -> Floats:
        """A row of (low, high) for each q."""
        law = self.analysis.law
        x = law.quantile(q, 1 - q)
        if not self.analysis.estimate.n_free:
            return np.column_stack([x, x])
        if law.family.discrete:
            return np.array([self._count_interval(one, level) for one in q]).reshape(-1, 2)
        found = np.full((len(q), 2), np.nan)
        if self._has_wandering_end:
            found = np.reshape([profile_interval(self.analysis, one, level) for one in q], (-1, 2))
        if (unsettled := np.isnan(found)).any():
            found = np.where(unsettled, self._by_pivot(q, x, level), found)
        return np.column_stack([np.fmin(found[:, 0], x), np.fmax(found[:, 1], x)])

    def _by_pivot(self, q: Floats, x: Floats, level: float) -> Floats:
        """The fitted cdf at the true quantile has nearly the same law whatever the truth.

        It is exactly so for a family of location and scale. The replicates give that law.
        """
        law = self.analysis.law
        below, above = (np.sort(tail, axis=0) for tail in self._tails(x))
        ranks = _ranks(len(below), level)
        found = law.quantile(below[ranks].T.ravel(), above[::-1][ranks].T.ravel()).reshape(-1, 2)
        stuck = (np.minimum(below[ranks], above[::-1][ranks]) <= 0).T
        if (rows := stuck.any(axis=1)).any():
            found[rows] = np.where(stuck[rows], self._studentised(q[rows], level), found[rows])
        return found

    @cached_property
    def _has_wandering_end(self) -> bool:
        """Whether a shape moves an end of the support, as a GEV's does. No pivot holds then."""
        estimate, law = self.analysis.estimate, self.analysis.law
        if not estimate.smooth or estimate.runaway:
            return False
        return bool(np.any(law.family.support(self.replicates[:_MOST_ROWS]) != law.support))

    def _studentised(self, q: Floats, level: float) -> Floats:
        """The cdf cannot see past a fitted end of the support. The error over the IQR can."""
        law, levels = self.analysis.law, np.append(q, [0.25, 0.75])
        rows = np.vstack([law.theta, self.replicates[:_MOST_ROWS]])
        x = np.array([law.family.quantile(levels, row, False) for row in rows])
        x, spread = x[:, :-2], x[:, -1:] - x[:, -2:-1]
        errors = np.sort(np.nan_to_num((x[1:] - x[0]) / spread[1:]), axis=0)
        return (x[0] - spread[0] * errors[_ranks(len(errors), level)[::-1]]).T

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Under each replicate's estimate."""
        family, rows = self.analysis.law.family, self.replicates
        rows = rows[:_MOST_ROWS] if family.has_tables or family.calls_user else rows
        blocks = np.array_split(rows, len(rows) * (len(x) + _WORKING) // BLOCK_NUMBERS + 1)
        below, above = map(np.vstack, zip(*(family.tails(x[None], b) for b in blocks), strict=True))
        sound = ~np.isnan(below + above).any(axis=1)
        return below[sound], above[sound]

    def _count_interval(self, q: float, level: float) -> list[float]:
        """Percentiles of the replicates' own quantiles. One is at most x if its cdf there is q."""
        law = self.analysis.law
        logits = special.logit(q) + _LOGIT_REACH
        x = law.quantile(special.expit(logits), special.expit(-logits))
        candidates = np.unique(x)
        shares = np.mean(self._tails(candidates)[0] >= q * (1 - CDF_SLACK), axis=0)
        low, high = candidates[np.searchsorted(shares[:-1], [(1 - level) / 2, (1 + level) / 2])]
        return [min(low, x[len(x) // 2]), max(high, x[len(x) // 2])]


def _lengths(rows: Floats) -> Floats:
    return np.hypot.reduce(rows, axis=1, initial=0.0)


def _ranks(count: int, level: float) -> list[int]:
    """The two order statistics that hold a further draw with at least this chance, if any do."""
    outer = max(int((count + 1) * (1 - level) / 2 + _RANK_SLACK), 1)
    return [outer - 1, count - outer]


def parameter_interval(
    estimate: float, replicates: Floats, level: float, bounded: bool
) -> tuple[float, float]:
    """Efron's bias-corrected percentile interval, which holds under any change of scale.

    An end of the support is always estimated on one side of the truth, and there the replicates
    are reflected about the estimate instead: by ratio, if the parameter's range is `bounded`.
    """
    tails = np.array([1 - level, 1 + level]) / 2
    share = np.mean(replicates < estimate) + np.mean(replicates == estimate) / 2
    if _LOPSIDED < share < 1 - _LOPSIDED:
        levels = special.ndtr(2 * special.ndtri(share) + special.ndtri(tails))
        low, high = np.quantile(replicates, levels, method="weibull")
    elif bounded and np.all(replicates > 0) and estimate > 0:
        high, low = estimate**2 / np.quantile(replicates, tails, method="weibull")
    else:
        high, low = 2 * estimate - np.quantile(replicates, tails, method="weibull")
    return float(low), float(high)
