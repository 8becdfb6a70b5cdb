"""The search for the observed data's maximum, from Newton's method down to the simplex."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import FitError
from .._base.types import Floats, Indices
from .._data.samples import Samples
from .._numerics.optimise import STEP, Search, derivatives, nelder_mead, newton
from .estimate import Route
from .likelihood import Likelihood
from .moving_ends import EndChart, is_spike
from .poles import pole_gain

_NEWTON_STEPS, _RIDGE_STEPS = 100, 15
_STEPS = STEP, STEP / 8, STEP / 64  # for derivatives: any shorter would show rounding
# In total log-likelihood, a difference that no inference would notice.
_IMMATERIAL = 1e-3
_CRAWLING = 0.05  # a whole simplex search that gains less, and goes on, is on an endless ridge
# Curvatures near 1, taken with two step sizes, agree this well at a smooth peak, not at a corner.
_SAME_CURVATURE = 0.25
_ON_THE_SPIKE = 5.0  # a gain in log density that only a collapsed component's own values have
_FAR_LIKELIER = 5.0  # in total log-likelihood
_MOST_RESTARTS = 6  # of the simplex, which stalls on ridges; each takes up to a second
_TOTAL_GAIN = 1e-7  # left in the log-likelihood: 0.0005 standard errors
# On its mean: the least that rounding allows, and the most that keeps 5 digits.
_TOLERANCES = 1e-13, 1e-10
_HURRIED = ContextVar("hurried", default=False)


@contextlib.contextmanager
def hurried() -> Iterator[None]:
    """For a family that nobody asked for: it is given up unless Newton's method settles it."""
    token = _HURRIED.set(True)
    try:
        yield
    finally:
        _HURRIED.reset(token)


@dataclass(frozen=True)
class Peak:
    """Where a search stopped. `point` is in the coordinates of its route."""

    theta: Floats
    point: Floats
    value: float
    route: Route
    converged: bool
    spike: bool
    stalled: bool = False  # a whole further search gained nothing that matters
    pole_gain: float = 0.0  # what it owes to a pole on an observation, which `value` leaves out


@dataclass(frozen=True)
class Climber:
    """Maximises the likelihood of one sample."""

    likelihood: Likelihood
    sample: Samples
    units: Floats

    @property
    def tolerance(self) -> float:
        """On the mean log-likelihood."""
        return float(np.clip(_TOTAL_GAIN / self.sample.n, *_TOLERANCES))

    def best(self, starts: Floats) -> Peak:
        """By the first to settle it: Newton's method, that from mirrored starts, the simplex."""
        peak, settled = self._smoothly(starts)
        if settled:
            return peak
        if _HURRIED.get():
            raise FitError("the likelihood has no smooth peak")
        if len(mirrored := self._mirrored(starts)):
            other = self._by_newton(mirrored, None)
            if not other.spike and self._gain(other, peak) > _IMMATERIAL:
                peak = self._inside(other)  # it may have spent its steps on the way from afar
                if peak.route.smooth:
                    return peak
        return self._over_corners(np.vstack([peak.theta, starts]))

    def _smoothly(self, starts: Floats) -> tuple[Peak, bool]:
        """By Newton's method, free or against a moving end; and whether that settles it."""
        ends, against = self._ends(starts[0], np.inf), None
        # At a cliff the ordinary search would crawl, or settle with the end far from the data.
        if ends and self._has_cliff(starts[0]):
            against = self._by_newton(starts, ends)
            if against.route.smooth:
                return self._inside(against), True
        peak = self._by_newton(starts, None)
        if peak.route.smooth and against is None:
            return peak, True
        collapsed = bool(self.likelihood.collapsed(peak.theta[None], self.sample)[0])
        if collapsed or not ends:
            return peak, collapsed
        against = against or self._by_newton(np.vstack([starts, peak.theta]), ends)
        better = not against.spike and (peak.spike or self._gain(against, peak) > -_IMMATERIAL)
        if not better:
            return peak, (against.spike and peak.spike) or peak.route.smooth
        return (self._inside(against), True) if against.route.smooth else (against, False)

    def _over_corners(self, starts: Floats) -> Peak:
        """A likelihood with corners often has several peaks."""
        peak = self._by_simplex(starts, None, _IMMATERIAL / self.sample.n)
        for restart in range(_MOST_RESTARTS):
            if peak.spike:
                break
            before, peak = (
                peak,
                self._by_simplex(peak.theta[None], self._ends(peak.theta, 1.0), self.tolerance),
            )
            if not peak.spike and not self._gain(peak, before) > -_IMMATERIAL:
                return replace(before, stalled=True)
            if self._gain(peak, before) < (_IMMATERIAL if peak.converged else _CRAWLING):
                # The first search was a rough one, and left that much to gain.
                return replace(peak, stalled=not restart or self._gain(peak, before) < _IMMATERIAL)
        return peak

    def _gain(self, new: Peak, old: Peak) -> float:
        return (new.value - old.value) * self.sample.n

    def _mirrored(self, starts: Floats) -> Floats:
        """The starts with each signed shape negated. No search crosses 0 in gengamma's c."""
        likelihood, names = self.likelihood, self.likelihood.family.names
        signed = likelihood.free[~likelihood.linked & ~likelihood.locations].tolist()
        signs = 1 - 2 * np.eye(len(names))[signed]
        mirrored = (starts[:, None] * signs).reshape(-1, len(names))
        return mirrored[likelihood.family.valid(mirrored)] if signed else mirrored

    def _has_cliff(self, row: Floats) -> bool:
        """Whether the density is positive at an end, so that the likelihood drops there."""
        family, theta = self.likelihood.family, row[None]
        ends = family.support(theta)
        ends = ends[:, np.isfinite(ends[0])]
        return bool(np.isfinite(family.logpdf(ends, theta)).any())

    def _ends(self, theta: Floats, reach: float) -> EndChart | None:
        return EndChart.near(self.likelihood, theta, self.sample, self.units, reach)

    def _inside(self, peak: Peak) -> Peak:
        """The same peak as an ordinary one, if no end rests on an observation after all."""
        plain = self._by_newton(peak.theta[None], None)
        return plain if plain.route.smooth else peak

    def _coordinates(self, starts: Floats, ends: EndChart | None) -> tuple[Floats, Floats]:
        if ends is None:
            return self.likelihood.points(starts), np.diag(self.units)
        return ends.points(starts, self.sample), np.diag(ends.units(self.units))

    def _theta(self, points: Floats, ends: EndChart | None) -> Floats:
        return self.likelihood.theta(points) if ends is None else ends.theta(points, self.sample)

    def _choose(
        self, points: Floats, score: Floats, ends: EndChart | None
    ) -> tuple[int, Floats, bool]:
        """The best row that is not a spike, if there is one; its theta; whether it is a spike."""
        theta = self._theta(points, ends)
        spikes = is_spike(self.likelihood, theta, self.sample, self.units)
        spikes |= self.likelihood.collapsed(theta, self.sample)
        ranked = np.where(spikes, -np.inf, score)
        best = int(np.argmax(ranked if np.isfinite(ranked).any() else score))
        return best, theta[best], bool(spikes[best])

    def _needed_collapses(self, rows: Floats, peak: Floats) -> Indices:
        """Any value can hold a collapsed component, but some stand so far apart that the others
        are far likelier once one does. The best ordinary peak is then no answer."""
        family, sample = self.likelihood.family, self.sample
        fallen = np.flatnonzero(self.likelihood.collapsed(rows, sample))
        if not len(fallen):
            return fallen
        gains = family.logpdf(sample.values, rows[fallen]) - family.logpdf(
            sample.values, peak[None]
        )
        others = (gains < _ON_THE_SPIKE) & (True if sample.present is None else sample.present)
        return fallen[np.sum(gains, axis=1, where=others) > _FAR_LIKELIER]

    def _by_newton(self, starts: Floats, ends: EndChart | None) -> Peak:
        chart, (points, axes) = ends or self.likelihood, self._coordinates(starts, ends)
        objective, many = chart.objective(self.sample), self.likelihood.family.has_many_peaks
        steps = _NEWTON_STEPS // (3 if _HURRIED.get() else 1)
        search, frames = newton(objective, points, axes, chart.linked, self.tolerance, steps)
        score = search.value + search.converged * _IMMATERIAL / self.sample.n
        if many and search.converged.any():
            score[~search.converged] = -np.inf  # those may be on their way to a collapse
        best, theta, spike = self._choose(search.point, score, ends)
        if many and ends is None and not spike:
            rows = self.likelihood.theta(search.point)
            if len(better := self._needed_collapses(rows, theta)):
                best, theta, spike = better[0], rows[better[0]], True
        found = Search(search.point[[best]], search.value[[best]], search.converged[[best]])
        step, frame = None, frames[best]
        if not spike:
            found, frame, step = self._settled(chart, found, frame)
        route = Route(ends, frame, True, step) if step else Route(ends, axes, False)
        theta = self._theta(found.point, ends)[0] if step else theta
        return Peak(theta, found.point[0], float(found.value[0]), route, bool(step), spike)

    def _settled(
        self, chart: EndChart | Likelihood, first: Search, frame: Floats
    ) -> tuple[Search, Floats, float | None]:
        """The peak, its frame and the step at which its curvature is settled, if it is smooth.

        A longer step finds less curvature at a corner. It finds more on a ridge that bends, which
        shorter steps can follow.
        """
        objective, found = chart.objective(self.sample), first
        for step in _STEPS:
            if step < STEP:
                found, (frame,) = newton(
                    objective, found.point, frame, chart.linked, self.tolerance, _RIDGE_STEPS, step
                )
                found.value = objective(found.point, np.arange(1))  # after the last, unchecked step
            own = objective, found.point, found.value, frame[None], np.arange(1)
            fine, coarse = (derivatives(*own, h)[1][0].diagonal() for h in (step, 8 * step))
            if step < STEP and fine.max() > -_SAME_CURVATURE:  # the ridge is level, so has no peak
                break
            if found.converged[0] and np.all(np.abs(fine - coarse) < _SAME_CURVATURE):
                return found, frame, step
            if not (fine - coarse).max() > _SAME_CURVATURE > (coarse - fine).max():
                break
        return first, frame, None

    def _by_simplex(self, starts: Floats, ends: EndChart | None, tolerance: float) -> Peak:
        points, axes = self._coordinates(starts, ends)
        objective = (ends or self.likelihood).objective(self.sample)
        search = nelder_mead(objective, points, axes / 10, tolerance)
        gain = pole_gain(self.likelihood, self._theta(search.point, ends), self.sample, self.units)
        values, route = search.value - gain, Route(ends, axes, False)
        best, theta, spike = self._choose(search.point, values, ends)
        owed = max(float(gain[best]), 0.0)
        converged, value = bool(owed or search.converged[best]), float(values[best])
        return Peak(theta, search.point[best], value, route, converged, spike, pole_gain=owed)
