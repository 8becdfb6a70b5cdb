"""SciPy's continuous families."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from lpsmooth_c.fitting import continuous

from .._base.errors import scipy_hushed
from .._base.types import Floats
from .._numerics.roots import solve_rising
from .base import Family, Parameter, end_rounding
from .classic import ClassicMixin, interior_point
from .location_scale import LOC, LOC_SCALE, SCALE, SHAPES, at_origin, standardised, standardising
from .steady import steady

# Standardised data have an observation at 0, where a double gamma's density is 0 or infinite.
_OFF_CENTRE = 1e-3 * np.pi
_CORNERED = ("uniform", "expon", "laplace", "pareto")
_FAR_TAIL = 1e-3  # beyond this, 1 - cdf loses three digits, so SciPy's sf is worth its cost
_FEW_VALUES = 200  # given to SciPy's own fit, which is slow and only a start
_COARSE_GRID = np.sinh(np.linspace(-5, 5, 41))  # standard values out to 74, densest near 0
_NEARLY_NORMAL = 0.1  # invgauss's mu, below which SciPy takes ever longer over a quantile
_NORMAL_GRID = np.linspace(-40, 40, 161)  # standard deviations, out to the least probability
_MOST_WIDENINGS = 50  # by 8 each, which reaches 1e47


class ScipyContinuous(ClassicMixin, Family):
    """g(x) = pdf((x - loc) / scale, shapes) / scale, for an `rv_continuous` that has a cdf."""

    has_loc_scale = True

    def __init__(self, dist: Any) -> None:
        shapes = self.wrap(dist)
        starts_at_a_point = dist.a == 0 or (np.isfinite(dist.a) and np.isinf(dist.b))
        # The shapes of these are the ends of the support, which leaves loc and scale nothing to do.
        self.shapes_are_ends = self.scipy_name in ("loguniform", "reciprocal")
        starts_at_a_point |= self.shapes_are_ends
        unit_scale = self.scipy_name == "beta" or self.shapes_are_ends
        self.parameters = (
            *shapes,
            Parameter(
                "loc", usually=0.0 if starts_at_a_point and self.scipy_name != "uniform" else None
            ),
            Parameter("scale", low=0.0, usually=1.0 if unit_scale else None),
        )
        if self.scipy_name in continuous.FAMILIES:
            self.kernel = self.scipy_name

    def call(self, method: str, x: Floats, theta: Floats) -> Floats:
        if self.scipy_name is None or self.too_slow_to_fit:
            return super().call(method, x, theta)
        try:
            with scipy_hushed():
                found = self._by_hook(method, x, theta)
        except (ArithmeticError, ValueError, RuntimeError, IndexError, TypeError):
            found = None  # not all of them can broadcast
        return super().call(method, x, theta) if found is None else found

    def _by_hook(self, method: str, x: Floats, theta: Floats) -> Floats | None:
        """SciPy's public methods expand each parameter to the data's shape, which costs more than
        most of its formulas do. They are needed only on and beyond the ends of the support."""
        *shapes, loc, scale = theta.T[:, :, None]
        hook, ends = getattr(steady(self.dist), f"_{method}"), self.support(theta)
        shape, inverse = (len(theta), x.shape[1]), method in ("ppf", "isf")
        inside = (x > 0) & (x < 1) if inverse else (x > ends[:, :1]) & (x < ends[:, 1:])
        if not inside.all() or np.isnan(ends).any():
            if inverse or method == "logpdf" or not inside.any():
                return None
            middle = np.take_along_axis(np.broadcast_to(x, shape), inside.argmax(1)[:, None], 1)
            if (
                not inside.any(axis=1).all()
                or (out := self._by_hook(method, np.where(inside, x, middle), theta)) is None
            ):
                return None
            beyond = (x >= ends[:, 1:]) != (method == "sf")
            return np.where(inside, out, np.where(np.isnan(x), np.nan, beyond))
        z = np.broadcast_to(x, shape).copy() if inverse else (x - loc) / scale
        if np.shape(out := hook(z, *shapes)) != shape:
            return None
        return loc + scale * out if inverse else out - np.log(scale) if method == "logpdf" else out

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        logs = self.call("logpdf", x, theta)
        if (lost := logs == -np.inf).any():  # perhaps only by rounding, next to an end
            ends = self.support(theta)
            inward = end_rounding(ends) * [1, -1]
            low, high = (np.abs(x - ends[:, [i]]) <= np.abs(inward[:, [i]]) for i in (0, 1))
            if (lost := lost & (low | high) & (x != ends[:, :1]) & (x != ends[:, 1:])).any():
                moved = np.where(low, (ends + inward)[:, :1], (ends + inward)[:, 1:])
                again = self.call("logpdf", np.where(lost, moved, x), theta)
                logs = np.where(lost, again, logs)
        return logs

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return np.clip(self.call("cdf", x, theta), 0.0, 1.0)

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        below = self.cdf(x, theta)
        above = 1 - below
        if (far := (above < _FAR_TAIL).any(axis=0)).any():
            exact = self.call("sf", x[:, far], theta)
            above[:, far] = np.where(np.isnan(exact), above[:, far], np.clip(exact, 0.0, 1.0))
        return below, above

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        sign, method = (-1.0, "sf") if upper else (1.0, "cdf")
        standard = at_origin(row[SHAPES])[None]

        def rising(z: Floats) -> Floats:
            return sign * self.call(method, z[None], standard)[0]

        if self.scipy_name == "invgauss" and row[0] < _NEARLY_NORMAL:
            grid = row[0] * np.exp(np.sqrt(row[0]) * _NORMAL_GRID)
            z = solve_rising(rising, sign * p, grid, rising(grid))
            return row[LOC] + row[SCALE] * np.where(
                p == upper, 0, np.where(p == 1 - upper, np.inf, z)
            )
        if type(self.dist)._ppf is not stats.rv_continuous._ppf:
            return self.call("isf" if upper else "ppf", p[None], row[None])[0]
        # SciPy would run a scalar root finder for every point.
        return row[LOC] + row[SCALE] * _solve(rising, sign * p, self.support(standard)[0])

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        centre, spread = standardising(sketch, known)
        z = (sketch - centre) / spread
        standard = standardised(known, centre, spread)
        guesses = []
        if self.kernel:
            twin = continuous.FAMILIES[self.kernel]()
            y = twin.working(z)
            if not np.isnan(known[LOC_SCALE][: twin.n_anchored]).any() and np.isfinite(y).sum() > 1:
                guesses.append(np.array(twin.start(y[np.isfinite(y)])))
        if not guesses:
            guesses += self._scipy_fit(z, standard)
        guesses += [self._covering(z, standard, typical) for typical in (1.5, 5.0)]
        if not self.valid(np.array(guesses)).any():  # shapes may be ends, in the data's units
            for end in (z[0] - np.ptp(z), z[-1] + np.ptp(z)):
                guesses.append(
                    np.where(np.isnan(standard), at_origin([end] * self.dist.numargs), standard)
                )
        for guess in guesses:
            guess[LOC_SCALE] = centre + spread * guess[LOC], spread * guess[SCALE]
        return [np.where(np.isnan(known), guess, known) for guess in guesses]

    def _scipy_fit(self, z: Floats, known: Floats) -> list[Floats]:
        keys = [*(f"f{i}" for i in range(len(known[SHAPES]))), "floc", "fscale"]
        fixed = {key: value for key, value in zip(keys, known, strict=True) if not np.isnan(value)}
        few = z[np.unique(np.linspace(0, len(z) - 1, _FEW_VALUES).astype(int))]
        shapes: list[float] = []
        if self.calls_user and type(self.dist)._fitstart is stats.rv_continuous._fitstart:
            # SciPy's own start takes the moments, which it would find by nested quadrature.
            *shapes, fixed["loc"], fixed["scale"] = self._covering(z, known, 1.5)
        try:
            with scipy_hushed():
                return [np.array(self.dist.fit(few, *shapes, **fixed), dtype=float)]
        except Exception:  # it is only one guess among several
            return []

    def _covering(self, z: Floats, known: Floats, typical: float) -> Floats:
        """Ordinary shapes, placed so that the support holds the data."""
        shapes = [
            interior_point(p, typical * 1.3**i) for i, p in enumerate(self.parameters[SHAPES])
        ]
        row = np.where(np.isnan(known), [*shapes, _OFF_CENTRE, 1.0], known)
        low, high = self.support(at_origin(row[SHAPES])[None])[0]
        margin = 0.05 * (z[-1] - z[0])
        if np.isnan(known[SCALE]) and np.isfinite(high) and not np.isnan(known[LOC]) and high > 0:
            row[SCALE] = (z[-1] + margin) / high
        elif np.isnan(known[SCALE]) and np.isfinite(high - low):
            row[SCALE] = (z[-1] - z[0] + 2 * margin) / (high - low)
        elif np.isnan(known[SCALE]) and not np.isnan(known[LOC]) and low > 0:
            row[SCALE] = 0.95 * z[0] / low
        if np.isnan(known[LOC]) and np.isfinite(low):
            row[LOC] = z[0] - margin - low * row[SCALE]
        elif np.isnan(known[LOC]) and np.isfinite(high):
            row[LOC] = z[-1] + margin - high * row[SCALE]
        return row

    def exact_fit(self, x: Floats, known: Floats) -> Floats | None:
        """For common families whose likelihood peaks at a corner, out of Newton's reach."""
        if not (self.shapes_are_ends or self.scipy_name in _CORNERED):
            return None
        theta = np.tile(known, (len(x), 1))

        def fill(column: int, values: Floats) -> Floats:
            if np.isnan(known[column]):
                theta[:, column] = values
            return theta[:, [column]]

        if self.shapes_are_ends:
            z = (x - known[2]) / known[3]
            fill(0, z.min(axis=1))
            fill(1, z.max(axis=1))
            return None if np.isnan(known[2:]).any() else theta
        if self.scipy_name == "pareto":
            if np.isnan(known[1]):
                return None
            scale = fill(2, x.min(axis=1) - known[1])
            fill(0, 1 / np.log((x - known[1]) / scale).mean(axis=1))
            return theta
        loc = fill(0, np.median(x, axis=1) if self.scipy_name == "laplace" else x.min(axis=1))
        fill(
            1,
            (x - loc).max(axis=1) if self.scipy_name == "uniform" else np.abs(x - loc).mean(axis=1),
        )
        return theta


def _solve(rising: Callable[[Floats], Floats], target: Floats, ends: Floats) -> Floats:
    """Where a rising function of a standard value meets each target."""
    grid = np.unique(np.clip(_COARSE_GRID, *ends))
    values = rising(grid)
    for _ in range(_MOST_WIDENINGS):  # only as far as needed, since cdfs break down far out
        wider = np.clip([grid[0] * 8, grid[-1] * 8], *ends)
        needed = np.array([values[0] > target.min(), values[-1] < target.max()])
        if not len(extra := wider[needed & (wider != grid[[0, -1]])]):
            break
        order = np.argsort(grid := np.append(grid, extra))
        grid, values = grid[order], np.append(values, rising(extra))[order]
    return solve_rising(rising, target, grid, values)
