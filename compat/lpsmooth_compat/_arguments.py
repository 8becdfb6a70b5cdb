"""LPsmooth's arguments as lpsmooth's."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._for_compat import (
    analysis_of,
    as_choice,
    as_numbers,
    as_written,
    check_callable,
    collecting_warnings,
    quietly,
    shown,
)

# How far from 1 the total of g may be for it to count as normalised, short of a cut-off tail.
_NEARLY_ONE = 0.02


@dataclass(frozen=True)
class WithVector:
    """`g(x, par)` as a function of named parameters."""

    g: Callable[..., Any]

    def __call__(self, x: Any, **params: Any) -> Any:
        values = np.array(list(params.values()))
        if values.ndim == 1:
            return self.g(x, values)
        # An R closure can be applied to a whole block in R; others take one vector at a time.
        return self.g.for_each(x, values[:, :, 0].T)  # type: ignore[attr-defined]


def as_selection(selection: Any, criterion: Any) -> str | None:
    if selection not in (True, False):
        raise ValueError(f"selection must be true or false, got {shown(selection)}")
    return as_choice("criterion", criterion, ("bic", "aic")) if selection else None


def as_model(data: Any, g: Any, ends: Any, lattice: Any, par0: Any = None) -> lp.Model:
    check_callable("g", g)
    if (ends is None) == (lattice is None):
        raise ValueError("give either range, for continuous data, or lattice, for discrete data")
    start = None
    if par0 is not None:
        values = as_numbers("par0", np.atleast_1d(par0))
        g, start = WithVector(g), {f"par[{i}]": value for i, value in enumerate(values, 1)}
    if lattice is None:
        model = lp.Model.from_pdf(g, ends, start=start)
    else:
        model = lp.Model.from_pmf(g, as_numbers("lattice", lattice), start=start)
    return model if start is None else _fitted_as_lpsmooth_does(data, model)


def _fitted_as_lpsmooth_does(data: Any, model: lp.Model) -> lp.Model:
    """LPsmooth maximises the sum of log g as written, even if the lattice cuts off g's tail.

    That makes sense only for a g that is normalised, so any other is normalised first.
    """
    # The test itself will give any warnings.
    with quietly(), collecting_warnings(), contextlib.suppress(lp.FitError):
        fit = lp.smooth_fit(data, model, m=1)
        if _is_normalised(fit):
            plain = as_written(model, fit.params)
            if _is_normalised(lp.smooth_fit(data, plain, m=1)):
                return plain
    return model


def _is_normalised(fit: lp.SmoothFit) -> bool:
    """At the estimate and around it, so that a total of 1 is no coincidence."""
    law = analysis_of(fit).law
    moves = 1 + 0.1 * np.vstack([np.eye(len(law.theta)), -np.eye(len(law.theta))])
    totals = np.exp(law.family.log_total(np.vstack([law.theta, law.theta * moves])))
    return bool(abs(totals[0] - 1) < _NEARLY_ONE and np.nanmax(totals) < 1 + _NEARLY_ONE)
