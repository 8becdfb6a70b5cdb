"""An estimate, and finding it again in each replicate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Mask
from .._data.samples import Samples
from .._numerics.optimise import STEP, nelder_mead, newton
from .likelihood import Likelihood
from .moving_ends import EndChart, is_spike
from .poles import pole_gain

# Refits stop once the log-likelihood has this little left to gain. That is a hundredth of a
# standard error, and Newton's last step then squares it.
_REFIT_GAIN = 1e-4
_REFIT_STEPS = 60  # of Newton's method, which takes about five where it works


@dataclass(frozen=True)
class Route:
    """A way to search: in which coordinates, and whether Newton's method works in them."""

    ends: EndChart | None  # None for the likelihood's own coordinates
    frame: Floats  # directions in which the curvature is near 1 if smooth; else plausible scales
    smooth: bool
    step: float = STEP  # in that frame, for derivatives


@dataclass(frozen=True)
class Estimate:
    """The fit to the observed data, with what its refits need."""

    likelihood: Likelihood
    theta: Floats
    starts: Floats  # for refits, in the order to try them
    units: Floats  # a plausible scale for each of the likelihood's coordinates
    route: Route
    runaway: tuple[str, ...] = ()
    compiled: bool = False
    pole_gain: float = 0.0  # what the mean log-likelihood owes to a pole on an observation

    @property
    def n_free(self) -> int:
        return len(self.likelihood.free)

    @property
    def smooth(self) -> bool:
        """Whether it is an ordinary peak, not a corner or a cliff."""
        return self.route.smooth and self.route.ends is None

    @property
    def frame(self) -> Floats:
        """Directions in the likelihood's coordinates, of curvature near 1 if the fit is smooth."""
        return self.route.frame if self.route.ends is None else np.diag(self.units)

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
        for start, route in self._attempts():
            if not len(rows := np.flatnonzero(~found)):
                break
            some = samples.take(rows)
            fitted, good = self._search(some, np.tile(start, (len(rows), 1)), route)
            if not route.smooth and not good.all():  # a simplex may never settle on a pole
                good |= pole_gain(likelihood, fitted, some, self.units) > 0
            good &= ~is_spike(likelihood, fitted, some, self.units)
            good &= ~likelihood.collapsed(fitted, some, spare=0)
            theta[rows[good]], found[rows[good]] = fitted[good], True
        return theta, found

    def _attempts(self) -> Iterator[tuple[Floats, Route]]:
        route = self.route
        if route.smooth:
            yield from ((start, route) for start in self.starts[:2])
            if self.likelihood.family.has_many_peaks:  # a simplex would only creep to a collapse
                return
        yield from ((start, Route(route.ends, route.frame, False)) for start in self.starts[:3])
        if route.ends is not None:
            yield self.theta, Route(None, self.frame, False)

    def _search(self, samples: Samples, starts: Floats, route: Route) -> tuple[Floats, Mask]:
        likelihood, ends, tolerance = self.likelihood, route.ends, _REFIT_GAIN / samples.n
        if ends is not None and not samples.values.shape[1]:
            return starts, np.zeros(len(starts), dtype=bool)
        chart = ends or likelihood
        points = likelihood.points(starts) if ends is None else ends.points(starts, samples)
        objective = chart.objective(samples)
        if route.smooth:
            search, _ = newton(
                objective, points, route.frame, chart.linked, tolerance, _REFIT_STEPS, route.step
            )
        else:
            longest = np.abs(route.frame[chart.linked]).max(axis=0, initial=0.0)
            axes = route.frame / np.maximum(longest, np.sqrt(samples.n))
            search = nelder_mead(objective, points, axes, tolerance)
        found = search.point
        theta = likelihood.theta(found) if ends is None else ends.theta(found, samples)
        return theta, search.converged
