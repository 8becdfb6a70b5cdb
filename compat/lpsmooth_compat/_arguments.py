"""LPsmooth's arguments as lpsmooth's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._base.validation import as_choice, as_numbers, check_callable, shown
from lpsmooth._plain import as_fitted_by_lpsmooth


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
    return model if start is None else as_fitted_by_lpsmooth(data, model)
