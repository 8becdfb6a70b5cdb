"""A check as the plain list that the R package stores, and the methods that work from that list."""

from dataclasses import replace
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._for_compat import (
    Estimates,
    Floats,
    Uncertainty,
    as_fraction,
    as_text,
    checked_of,
    distribution_of,
    parameter_interval,
    quantile_interval,
    quietly,
    report,
    require_replicates,
    restored_correction,
    restored_fit,
    views_of,
    warp_numbers,
)

from ._r_models import RModel
from ._r_values import panel_values, region_columns

_STEP = 1e-3  # in standard errors, for the slopes of R's parameters in SciPy's
_ANY_SIGN = {"meanlog", "max"}  # though SciPy's scale, from which they come, is positive
_SAME_FIT = 1e-3  # between log-likelihoods: above the differences between releases and machines


def _on_boundary(uncertainty: Uncertainty, model: RModel) -> list[bool]:
    """For each of R's free parameters. A mean stays regular as its negative binomial runs off."""
    runaway = uncertainty.analysis.estimate.runaway
    free = model.free(uncertainty.analysis.params)
    return [
        model.names[name] in runaway and (name, model.names[name]) != ("mu", "p") for name in free
    ]


def _covariance(uncertainty: Uncertainty, model: RModel) -> Floats:
    """Of R's free parameters by the delta method; NaN for one that is on a boundary."""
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


def check_values(result: lp.Check, model: RModel) -> dict[str, Any]:
    checked, (diagnosis, panels, figure) = checked_of(result), views_of(result)
    with quietly():
        covariance, estimate = _covariance(checked.uncertainty, model), model.free(result.params)
        errors = [None if np.isnan(error) else error for error in np.sqrt(covariance.diagonal())]
        estimates = Estimates(estimate, model.fixed, dict(zip(estimate, errors, strict=True)))
        advised = model.advice and (diagnosis.misfit or checked.analysis.estimate.runaway)
        notes = (*diagnosis.notes, model.advice) if advised else diagnosis.notes
        title, fields = report(replace(diagnosis, estimates=estimates, notes=notes))
        return {
            "p.value": result.pvalue,
            "method": title,
            "model": model.name,
            "estimate": estimate,
            "fixed": model.fixed,
            "covariance": covariance,
            "findings": region_columns(result.findings),
            **{k: getattr(result, k) for k in ("n", "n_failed", "alpha", "distance")},
            "log_likelihood": result.log_likelihood,
            "summary": as_text(title, fields),
            "panels": {kind: panel_values(panel) for kind, panel in panels.items()},
            "third_panel": figure[-1],
            "state": {
                "log_likelihood": result.log_likelihood,
                "replicates": checked.uncertainty.replicates if len(covariance) else None,
                "correction": warp_numbers(checked.warp),
            },
        }


class Stored:
    """A check that R kept. The fit is made again, which involves nothing random."""

    def __init__(
        self, data: Any, model: RModel, log_likelihood: float, replicates: Any, correction: Any
    ) -> None:
        with quietly():
            self.analysis = analysis = restored_fit(data, model.model)
        changed = abs(analysis.log_likelihood - log_likelihood) > _SAME_FIT
        if changed and analysis.law.family.calls_user:
            raise ValueError(
                "the model's function no longer gives the values that it gave for this check; "
                "restore whatever it depends on, or check again"
            )
        theta = analysis.law.theta
        rows = theta[None] if replicates is None else replicates.reshape(-1, len(theta))
        self.model, self.correction = model, correction
        self.uncertainty = Uncertainty(analysis, rows)

    def _distribution(self, which: str) -> lp.Distribution:
        if which == "model" or self.correction is None:
            return distribution_of(self.analysis.law)
        with quietly():
            return distribution_of(restored_correction(self.analysis, *self.correction))

    def _parameter_intervals(self, level: float) -> Floats:
        uncertainty, params = self.uncertainty, self.analysis.params
        require_replicates(uncertainty, level)
        bounded = {k for k, theirs in self.model.names.items() if theirs in uncertainty.bounded}
        bounded = {name for name in bounded if name.rstrip("_0123456789") not in _ANY_SIGN}
        with quietly():
            columns = self.model.free(dict(zip(params, uncertainty.replicates.T, strict=False)))
            found = np.array([
                parameter_interval(value, columns[name], level, name in bounded)
                for name, value in self.model.free(params).items()
            ])  # fmt: skip
        found[_on_boundary(uncertainty, self.model)] = np.nan
        return found

    def evaluate(self, what: str, which: str, x: Any, level: Any, rng: Any) -> Any:
        if what == "parameter_intervals":
            return self._parameter_intervals(as_fraction("level", level))
        if what == "quantile_interval":
            found = quantile_interval(self.uncertainty, x, as_fraction("level", level))
            return np.column_stack([self._distribution("model").ppf(x), *found])
        dist = self._distribution(which)
        if what == "random":
            return dist.rvs(x, rng)
        density = dist.pmf if self.analysis.law.family.discrete else dist.pdf
        methods = {"density": density, "cdf": dist.cdf, "survival": dist.sf, "quantile": dist.ppf}
        return methods[what](x)
