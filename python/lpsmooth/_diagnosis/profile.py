"""The profile-likelihood interval for a quantile.

Its ends are the least and the greatest quantile among the parameters whose log-likelihood is within
half a chi-square of the maximum.
"""

import numpy as np
from scipy import optimize, special

from .._base.types import Floats
from .._mle.fitted import Fitted

_STEP = 1e-4  # in standard errors, for slopes: far above the likelihood's rounding
_OUTSIDE = 10.0  # times the allowed loss: what impossible parameters are charged
_REACHED = 0.01  # of the allowed loss: a search that stops further from it has failed
_MOST_STEPS = 200  # enough to follow the curved ridge of a small sample


def profile_interval(analysis: Fitted, q: float, level: float) -> list[float]:
    """For an estimate at a smooth peak. An end that the search does not reach is NaN."""
    estimate, law, n = analysis.estimate, analysis.law, analysis.n
    likelihood, axes = estimate.likelihood, estimate.frame / np.sqrt(n)
    peak, objective = likelihood.points(estimate.theta[None]), likelihood.objective(analysis.sample)
    steps, radius = _STEP * np.eye(len(axes)), special.ndtri((1 + level) / 2)
    top, centre = objective(peak, np.zeros(1, np.intp))[0], law.quantile(np.array([q]))[0]
    spread = np.diff(law.quantile(np.array([0.25, 0.75])))[0]

    def room(rows: Floats) -> Floats:
        v = np.atleast_2d(rows)
        loss = 2 * n * (top - objective(peak + v @ axes.T, np.zeros(len(v), np.intp))) / radius**2
        return 1 - np.fmin(loss, _OUTSIDE * (1 + (v**2).sum(axis=1) / radius**2))

    def room_slope(v: Floats) -> Floats:
        up, down = room(np.vstack([v + steps, v - steps])).reshape(2, -1)
        return (up - down) / (2 * _STEP)

    def height(v: Floats) -> float:
        """The quantile, on a scale that stays moderate however heavy the tail becomes."""
        theta = likelihood.theta(peak + axes @ v)
        if not law.family.valid(theta)[0]:
            return 0.0
        x = law.family.quantile(np.array([q]), theta[0], False)[0]
        return float(np.nan_to_num(np.arcsinh((x - centre) / spread), posinf=0.0, neginf=0.0))

    slope = optimize.approx_fprime(np.zeros(len(axes)), height, _STEP)
    size = float(np.linalg.norm(slope))

    def end(way: float) -> float:
        found = optimize.minimize(
            lambda v: -way * height(v) / size, way * radius / 2 * slope / size, method="SLSQP",
            constraints={"type": "ineq", "fun": room, "jac": room_slope},
            options={"eps": _STEP, "maxiter": _MOST_STEPS},
        )  # fmt: skip
        reached = abs(room(found.x)[0]) < _REACHED
        return float(centre + spread * np.sinh(height(found.x))) if reached else np.nan

    return [end(-1.0), end(1.0)] if size > 0 else [np.nan, np.nan]
