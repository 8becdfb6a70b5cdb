"""SciPy families, and users' subclasses, that have a density but no formula for the cdf."""

import copy
from typing import Any

import numpy as np
from scipy import stats

from .._base.errors import scipy_hushed
from .._base.types import Floats
from .._numerics.mesh import DensityError
from .base import needs_tables
from .classic import scipy_name
from .from_pdf import DensityFamily
from .location_scale import LOC, SCALE, SHAPES, at_origin
from .scipy_continuous import ScipyContinuous

# SciPy gets these cdfs by a quadrature for every point; one table for all points is far faster.
_INTEGRATED = ("genhyperbolic", "geninvgauss", "norminvgauss")


def needs_integrating(dist: Any) -> bool:
    return type(dist)._cdf is stats.rv_continuous._cdf or scipy_name(dist) in _INTEGRATED


def _placement(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The origin and unit of w, in which a support's finite ends are 0, or 0 and 1."""
    origin = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0.0))
    return origin, np.where(np.isfinite(high - low), high - low, 1.0)


class ScipyIntegrated(ScipyContinuous):
    """The density is integrated in w, where its support stays put whatever the parameters."""

    standard: DensityFamily  # of w; set by `anchored`

    def _standard_pdf(self, w: Floats, /, **shapes: Floats) -> Floats:
        origin, unit = _placement(*np.array(np.broadcast_arrays(*self._ends(shapes)), dtype=float))
        with scipy_hushed():
            return self.dist.pdf(origin + unit * w, *shapes.values())

    def _ends(self, shapes: dict[str, Floats]) -> tuple[Floats, Floats]:
        return self.dist._get_support(*map(np.asarray, shapes.values()))

    def _placed(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Columns of w's origin and unit in the data's units, and w's ends."""
        ends = self.support(at_origin(theta[:, SHAPES]))
        origin, unit = _placement(ends[:, :1], ends[:, 1:])
        loc, scale = theta[:, [LOC]], theta[:, [SCALE]]
        return loc + scale * origin, scale * unit, (ends - origin) / unit

    def anchored(self, row: Floats, sketch: Floats) -> "ScipyIntegrated":
        family, (origin, unit, _) = copy.copy(self), self._placed(row[None])
        standard, hints = self._standard(row), (sketch - origin[0]) / unit[0]
        family.standard, family.has_tables = standard.anchored(row[SHAPES], hints), True
        return family

    def probes(self, row: Floats) -> Floats:
        origin, unit, _ = self._placed(row[None])
        return origin[0] + unit[0] * self._standard(row).probes(row[SHAPES])

    def _standard(self, row: Floats) -> DensityFamily:
        low, high = self._placed(row[None])[2][0]
        return DensityFamily(self.name, self._standard_pdf, (low, high), self.parameters[SHAPES])

    @needs_tables
    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        origin, unit, ends = self._placed(theta)
        out = np.full((2, len(theta), x.shape[1]), np.nan)
        if (usual := (ends == self.standard.interval).all(axis=1)).any():
            out[:, usual] = self.standard.tails(((x - origin) / unit)[usual], theta[usual, SHAPES])
        # An end that is finite for some shapes and infinite for others needs its own panels.
        for i in np.flatnonzero(~usual & ~np.isnan(ends[:, 0])):
            try:
                own = self.anchored(theta[i], self.probes(theta[i]))
            except DensityError:
                continue
            out[:, [i]] = own.tails(x[[i % len(x)]], theta[[i]])
        return out[0], out[1]

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return self.tails(x, theta)[0]

    @needs_tables
    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        origin, unit, _ = self._placed(row[None])
        return origin[0] + unit[0] * self.standard.quantile(p, row[SHAPES], upper)
