"""Recalibration from a stored check. It is learnt again, which involves nothing random."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._api.check import by_row
from .._api.options import check_plan
from .._base.errors import collecting_warnings
from .._base.validation import as_generator, as_integer, as_probabilities, plural
from .._core.run import run
from .._data.predictions import Draws, Forecasts, Quantiles
from .._data.survival import SurvivalCurves
from .._families.conditional import is_frozen
from .fits import plain_rows

_MOST_DRAWS = 10**6


def recalibrated(fit: dict[str, Any], predictions: Any) -> Any:
    """`fit` says whether it was "rejected". Without `predictions`, its own rows are corrected."""
    plan = check_plan(19, 0.05, 0, -1, "auto")
    with plan.working("Correcting"):
        with collecting_warnings():  # they were given when it was first made
            checked = run(by_row(plain_rows(fit)), plan)
        corrector = replace(checked.corrector, rejected=fit["rejected"])
        found = corrector.own() if predictions is None else corrector.applied(predictions)
    return found.predictions if isinstance(found, Forecasts) else found


def recalibrate(
    fit: dict[str, Any], new: Any = None, what: str = "", x: Any = None, rng: Any = None
) -> Any:
    """A table's numbers; or `what` is wanted of a distribution for each row."""
    found = recalibrated(fit, new)
    if isinstance(found, (Draws, Quantiles, SurvivalCurves)):
        return (found.draws if isinstance(found, Draws) else found.values.T).ravel()
    if not is_frozen(found) or not what:
        return None if is_frozen(found) else found
    size = np.size(found.support()[0] + sum(found.args) + sum(found.kwds.values()))
    if what == "mean":
        return found.mean() * np.ones(size)
    if what in ("table", "random"):
        random = what == "random"
        count = as_integer("nsim", x, 1, _MOST_DRAWS) if random else len(x)
        levels = as_generator(rng).random((count, size)) if random else x[:, None]
        return (found.ppf(as_probabilities("probs", levels)) * np.ones(size)).ravel()
    if len(x) not in (1, size):
        raise ValueError(
            f"x has {plural(len(x), 'value')}; give one for each of {size:,} rows, or 1"
        )
    density = "pmf" if hasattr(found.dist, "pmf") else "pdf"
    method = {"density": density, "survival": "sf", "quantile": "ppf"}.get(what, what)
    return getattr(found, method)(as_probabilities("x", x) if method == "ppf" else x) * np.ones(
        size
    )
