"""What a stored result can still answer. Its fit is made again, which involves nothing random."""

from typing import Any

import numpy as np

from .._api.check import checked_data, posed
from .._api.check_result import quantile_interval, with_replicates
from .._api.options import check_plan
from .._api.smooth import smooth_fit
from .._base.errors import collecting_warnings
from .._base.types import Floats
from .._base.validation import as_fraction
from .._core.plan import Plan
from .._core.run import run
from .._diagnosis.distance import Misplaced
from .._diagnosis.uncertainty import Uncertainty, parameter_interval
from .._diagnosis.warp import Warp
from .._families.distribution import Distribution, distribution_of
from .._families.fixed import fixed_law
from .._families.normal_scores import NormalScores
from .._numerics.log_linear import LogLinear
from .._problems.one_law.checked import OneLaw
from .._problems.sample.return_levels import return_panel
from .inputs import Renamed, from_plain
from .panels import panel_values

_STEP = 1e-3  # in standard errors, for the slopes of the renamed parameters in SciPy's
_ANY_SIGN = {"meanlog", "max"}  # though SciPy's scale, from which they come, is positive
_SAME_FIT, _SAME_TERM = 1e-3, 1e-4  # above the differences between releases and machines
_CHANGED = (
    "the model's function no longer gives the values that it gave for this {0}; restore whatever "
    "it depends on, or {0} again"
)


def _on_boundary(uncertainty: Uncertainty, model: Renamed) -> list[bool]:
    """For each free parameter. A mean stays regular as its negative binomial runs off."""
    runaway = uncertainty.analysis.estimate.runaway
    free = model.free(uncertainty.analysis.params)
    return [
        model.names[name] in runaway and (name, model.names[name]) != ("mu", "p") for name in free
    ]


def covariance_of(uncertainty: Uncertainty, model: Renamed) -> Floats:
    """Of the free parameters by the delta method; NaN for one that is on a boundary."""
    params, own = uncertainty.analysis.params, uncertainty.covariance
    if not len(own):
        return own
    steps = _STEP * np.sqrt(own.diagonal())

    def moved(shifts: Floats) -> Floats:
        rows = {name: np.full(len(own), value) for name, value in params.items()}
        rows.update({k: rows[k] + by for k, by in zip(uncertainty.names, shifts, strict=True)})
        return np.array(list(model.free(rows).values()))

    slopes = np.nan_to_num((moved(np.diag(steps)) - moved(-np.diag(steps))) / (2 * steps))
    covariance, out = slopes @ own @ slopes.T, _on_boundary(uncertainty, model)
    covariance[out] = covariance[:, out] = np.nan
    return covariance


def state_of(checked: OneLaw) -> dict[str, Any]:
    """What `evaluate_check` needs besides the inputs. Rough estimates are not kept."""
    h, uncertainty = checked.warp.h if checked.warp else None, checked.uncertainty
    exact = checked.n_parameters and uncertainty.refit is None
    return {
        "log_likelihood": checked.log_likelihood,
        "replicates": uncertainty.replicates if exact else None,
        "correction": [h.nodes, h.starts, h.stops, *h.decay] if h else None,
    }


def _parameter_intervals(uncertainty: Uncertainty, model: Renamed, level: float) -> Floats:
    uncertainty = with_replicates(uncertainty, level)
    params = uncertainty.analysis.params
    bounded = {name for name, ours in model.names.items() if ours in uncertainty.bounded}
    bounded = {name for name in bounded if name.rstrip("_0123456789") not in _ANY_SIGN}
    columns = model.free(dict(zip(params, uncertainty.replicates.T, strict=False)))
    found = np.array([
        parameter_interval(value, columns[name], level, name in bounded)
        for name, value in model.free(params).items()
    ])  # fmt: skip
    found[_on_boundary(uncertainty, model)] = np.nan
    return found


def _evaluated(dist: Distribution, what: str, x: Any, rng: Any) -> Any:
    density = "pmf" if dist._law.family.discrete else "pdf"
    names = {"density": density, "survival": "sf", "quantile": "ppf"}
    method = {**names, "comparison": "comparison_density"}.get(what, what)
    return dist.rvs(x, rng) if what == "random" else getattr(dist, method)(x)


def _uncertainty(problem: Any, rows: Floats | None, plan: Plan) -> Uncertainty:
    """Estimates that were not kept are made again, from a fixed seed."""
    theta = problem.fitted.law.theta
    if rows is not None or not problem.fitted.estimate.n_free:
        rows = theta if rows is None else rows
        return Uncertainty(problem.fitted, rows.reshape(-1, len(theta)))
    with collecting_warnings():
        return run(problem, plan).uncertainty


def evaluate_check(
    data: Any, model: Renamed, state: Any, what: str, which: str, x: Any, level: Any, rng: Any
) -> Any:
    with collecting_warnings():  # they were given when it was first made
        problem = posed(checked_data(from_plain(data), "omit")[0], model.model)
    fitted, law = problem.fitted, problem.fitted.law
    if law.family.calls_user and abs(fitted.log_likelihood - state["log_likelihood"]) > _SAME_FIT:
        raise ValueError(_CHANGED.format("check"))
    if which == "corrected" and state["correction"] is not None:
        nodes, starts, stops, low, high = state["correction"]
        warp = Warp(NormalScores(law), LogLinear(nodes, starts, stops, (low, high)))
        law = fixed_law(warp, fitted.sample.sketch())
    if what in ("parameter_intervals", "quantile_interval", "return_levels"):
        level, plan = as_fraction("level", level), check_plan(9999, 0.05, 0, -1, "auto")
        with plan.working("Refitting"):
            uncertainty = _uncertainty(problem, state["replicates"], plan)
            if what == "parameter_intervals":
                return _parameter_intervals(uncertainty, model, level)
            if what == "return_levels":
                own, rate = with_replicates(uncertainty, level), None if x is None else x[0]
                return panel_values(return_panel(own, law, rate, 1 - level))
            found = quantile_interval(uncertainty, x, level)
        return np.column_stack([distribution_of(fitted.law).ppf(x), *found])
    return _evaluated(distribution_of(law), what, x, rng)


def distance_interval(errors: Floats, covariance: Floats, level: Any) -> Floats:
    misplaced = Misplaced(errors, covariance.reshape(len(errors), -1), "")
    return np.array(misplaced.interval(as_fraction("level", level)))


def evaluate_fit(
    data: Any, model: Renamed, what: str, x: Any, rng: Any, stored: Floats, **options: Any
) -> Any:
    with collecting_warnings():
        fit = smooth_fit(from_plain(data), model.model, **options)
    same = fit.m == len(stored) and np.allclose(fit.raw_coefficients, stored, 0, _SAME_TERM)
    if fit._law.family.calls_user and not same:
        raise ValueError(_CHANGED.format("fit"))
    return _evaluated(fit, what, x, rng)
