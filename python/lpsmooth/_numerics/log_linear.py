"""A density whose logarithm is linear between nodes, and beyond the outer ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._base.types import Floats, Indices


def _log_integral(height: Floats, slope: Floats, width: Floats) -> Floats:
    """log of the integral of exp(height + slope t) from 0 to `width`, which may be infinite."""
    rise = slope * width
    finite = np.log(width) + np.maximum(rise, 0.0) + np.log(special.exprel(-np.abs(rise)))
    return height + np.where(np.isinf(width), -np.log(-slope), finite)


@dataclass(frozen=True)
class LogLinear:
    """Segment i runs from nodes[i - 1] to nodes[i]; the first and last run to infinity.

    `starts` has the log density at each node from above, and `stops` from below, so it may jump.
    It need not be normalised. Beyond the ends it falls at the rates `decay`.
    """

    nodes: Floats
    starts: Floats
    stops: Floats
    decay: tuple[float, float]

    @cached_property
    def _slopes(self) -> Floats:
        inner = (self.stops[1:] - self.starts[:-1]) / np.diff(self.nodes)
        return np.concatenate([[self.decay[0]], inner, [-self.decay[1]]])

    @cached_property
    def _log_below(self) -> Floats:
        """The log integral up to each node, and then in all."""
        widths = np.append(np.diff(self.nodes), np.inf)
        later = _log_integral(self.starts, self._slopes[1:], widths)
        return np.logaddexp.accumulate(np.append(self.stops[0] - np.log(self.decay[0]), later))

    @cached_property
    def mirrored(self) -> "LogLinear":
        return LogLinear(-self.nodes[::-1], self.stops[::-1], self.starts[::-1], self.decay[::-1])

    def _anchors(self, segment: Indices) -> tuple[Floats, Floats]:
        """A node of each segment, and the log density there."""
        start = np.maximum(segment - 1, 0)
        return self.nodes[start], np.where(segment > 0, self.starts[start], self.stops[0])

    def logpdf(self, z: Floats) -> Floats:
        segment = np.searchsorted(self.nodes, z)
        node, height = self._anchors(segment)
        return height + self._slopes[segment] * (z - node) - self._log_below[-1]

    def logcdf(self, z: Floats) -> Floats:
        segment = np.searchsorted(self.nodes, z)
        (node, height), slope = self._anchors(segment), self._slopes[segment]
        inner = np.logaddexp(self._log_below[segment - 1], _log_integral(height, slope, z - node))
        outer = height + slope * (z - node) - np.log(self.decay[0])
        return np.minimum(np.where(segment > 0, inner, outer) - self._log_below[-1], 0.0)

    def logsf(self, z: Floats) -> Floats:
        return self.mirrored.logcdf(-z)

    def log_mass(self, low: Floats, high: Floats) -> Floats:
        """Between two points, from whichever tail keeps more digits."""
        upper = self.logcdf(low) > np.log(0.5)
        larger = np.where(upper, self.logsf(low), self.logcdf(high))
        smaller = np.where(upper, self.logsf(high), self.logcdf(low))
        found = larger + np.log(-np.expm1(np.minimum(smaller - larger, 0.0)))
        return np.where(high > low, found, -np.inf)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return np.where(below <= above, self._lower(below), -self.mirrored._lower(above))

    def _lower(self, p: Floats) -> Floats:
        target = np.log(p) + self._log_below[-1]
        segment = np.searchsorted(self._log_below[:-1], target)
        (node, height), slope = self._anchors(segment), self._slopes[segment]
        # The part of the integral within the segment, over the density at its start.
        left = np.log(-np.expm1(self._log_below[segment - 1] - target)) + target - height
        rising = np.logaddexp(0.0, np.log(slope) + left) / slope
        falling = np.log1p(np.maximum(slope * np.exp(left), -1.0)) / slope
        inner = np.where(slope > 0, rising, np.where(slope < 0, falling, np.exp(left)))
        outer = (target - height + np.log(self.decay[0])) / slope
        z = node + np.where(segment > 0, inner, outer)
        return np.minimum(z, np.append(self.nodes, np.inf)[segment])
