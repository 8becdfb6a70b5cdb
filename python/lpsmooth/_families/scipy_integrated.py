"""SciPy families, and users' subclasses, that have a density but no formula for the cdf."""

import copy
from typing import Any

import numpy as np
from scipy import stats

from .._errors import scipy_hushed
from .._mesh import DensityError
from .._types import Floats
from .classic import scipy_name
from .density import DensityFamily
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
    hints: Floats  # where w has mass

    def _standard_pdf(self, w: Floats, /, **shapes: Floats) -> Floats:
        origin, unit = _placement(*np.array(np.broadcast_arrays(*self._ends(shapes)), dtype=float))
        with scipy_hushed():
            return self.dist.pdf(origin + unit * w, *shapes.values())

    def _ends(self, shapes: dict[str, Floats]) -> tuple[Floats, Floats]:
        return self.dist._get_support(*map(np.asarray, shapes.values()))

    def _placed(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Columns of w's origin and unit in the data's units, and w's ends."""
        ends = self.support(np.column_stack([theta[:, :-2], [[0.0, 1.0]] * len(theta)]))
        origin, unit = _placement(ends[:, :1], ends[:, 1:])
        loc, scale = theta[:, [-2]], theta[:, [-1]]
        return loc + scale * origin, scale * unit, (ends - origin) / unit

    def anchored(self, row: Floats, sketch: Floats) -> "ScipyIntegrated":
        family, (origin, unit, ends) = copy.copy(self), self._placed(row[None])
        family.hints = (sketch - origin[0]) / unit[0]
        pdf, interval = copy.copy(self)._standard_pdf, (ends[0, 0], ends[0, 1])
        standard = DensityFamily(self.name, pdf, interval, self.parameters[:-2])
        family.standard = standard.anchored(row[:-2], family.hints)
        return family

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        origin, unit, ends = self._placed(theta)
        out = np.full((2, len(theta), x.shape[1]), np.nan)
        if (usual := (ends == self.standard.interval).all(axis=1)).any():
            out[:, usual] = self.standard.tails(((x - origin) / unit)[usual], theta[usual, :-2])
        # An end that is finite for some shapes and infinite for others needs its own panels.
        for i in np.flatnonzero(~usual & ~np.isnan(ends[:, 0])):
            try:
                own = self.anchored(theta[i], np.sort(x[i % len(x)].clip(*self._reach(theta[i]))))
            except DensityError:
                continue
            out[:, [i]] = own.tails(x[[i % len(x)]], theta[[i]])
        return out[0], out[1]

    def _reach(self, row: Floats) -> tuple[float, float]:
        """A finite stretch of x around the mass."""
        width = row[-1] * (np.abs(self.hints).max() + np.ptp(self.hints))
        return row[-2] - width, row[-2] + width

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return self.tails(x, theta)[0]

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        origin, unit, _ = self._placed(row[None])
        return origin[0] + unit[0] * self.standard.quantile(p, row[:-2], upper)
