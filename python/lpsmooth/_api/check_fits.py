"""Fitted regressions of one response, side by side."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._adapters.libraries import adapter_for
from .._adapters.rows import as_rows, is_by_row
from .._base.errors import quietly
from .._base.validation import shown
from .._core.plan import Plan
from .._data.rows import Rows
from .._data.survival import Cured
from .._families.grid import GridLaw
from .._families.life_laws import CurveLaw
from .check import by_row, checked
from .check_comparison import CheckComparison, Each
from .check_result import Check
from .compare import unique_label, with_labels
from .lifetimes import fitted_lives, resolved

# Of a response, with the log of its slope.
_TRANSFORMS: dict[str, tuple[Any, Any]] = {
    "": (np.positive, np.zeros_like),
    "log": (np.log, lambda y: -np.log(y)),
    "log10": (np.log10, lambda y: -np.log(y * np.log(10))),
    "log1p": (np.log1p, lambda y: -np.log1p(y)),
    "sqrt": (np.sqrt, lambda y: -np.log(4 * y) / 2),
}


def _labelled(given: Any, rows_of: Callable[[Any], Rows]) -> dict[str, Rows]:
    found: dict[str, Rows] = {}
    for label, one in with_labels(given):
        with quietly():
            rows = rows_of(one)
        if isinstance(rows.law, (GridLaw, CurveLaw)):
            raise TypeError(
                f"check_all ranks models by AIC, and {rows.kind} have no likelihood; check each by "
                "itself, and compare their distances"
            )
        found[unique_label(rows.name if label is None else str(label), found)] = rows
    return found


def as_fits(data: Any) -> dict[str, Rows] | None:
    """None unless it is a list or a dict with a fitted regression in it."""
    if not isinstance(data, (list, tuple, Mapping)):
        return None
    if not any(adapter_for(one) for _, one in itertools.islice(with_labels(data), 100)):
        return None

    def fitted(fit: Any) -> Rows:
        if not (rows_of := adapter_for(fit)):
            raise TypeError(f"data must hold only fitted regressions, got {shown(fit)} among them")
        return rows_of(fit)

    return _labelled(data, fitted)


def models_by_row(data: Any, models: Any, omit: bool) -> dict[str, Rows] | None:
    """None unless each of `models` has a distribution for each row."""
    if not isinstance(models, (list, tuple, Mapping)) or not models:
        return None
    by_row = [is_by_row(model) or bool(adapter_for(model)) for _, model in with_labels(models)]
    if not all(by_row) and not any(isinstance(one, Cured) for _, one in with_labels(models)):
        return None

    def rows_of(model: Any) -> Rows:
        own = resolved(data, model, omit)
        return as_rows(*own, omit) or fitted_lives(*own, omit)

    return _labelled(models, rows_of)


def _jacobian(rows: Rows, original: Rows) -> tuple[str, float] | None:
    """The transform, and what puts their log-likelihood on the original response's scale."""
    if len(rows) != len(original) or rows.law.discrete != original.law.discrete:
        return None
    for name, (transform, slope) in list(_TRANSFORMS.items())[: 1 if rows.law.discrete else None]:
        if np.allclose(rows.y, transform(original.y), rtol=1e-9, atol=0):
            return (name, total) if np.isfinite(total := float(slope(original.y).sum())) else None
    return None


def check_fits(fits: dict[str, Rows], plan: Plan, labelled: bool = True) -> CheckComparison:
    """Unless the user has `labelled` them, a label says how the response was transformed."""
    with quietly():
        tries = ({k: _jacobian(rows, one) for k, rows in fits.items()} for one in fits.values())
        jacobians = next((found for found in tries if None not in found.values()), None)
    if jacobians is None:
        raise ValueError(
            "data has fits whose likelihoods cannot be compared. They must be of the same rows, "
            "and all for counts or all continuous; their responses may differ only by "
            f"{', '.join(filter(None, _TRANSFORMS))}. Check the others one by one"
        )

    def one_check(rows: Rows) -> Check:
        return checked(by_row(rows), plan)

    each, added, checks = Each(), dict[str, float](), {}
    for label, rows in fits.items():
        transform, total = jacobians[label] or ("", 0.0)
        if transform and not labelled:
            label = unique_label(f"{rows.name} of {transform}(y)", {**fits, **added})
        checks[label] = partial(one_check, rows)
        added |= {label: total} if transform else {}
    with plan.working("Fitting"):
        each.add(checks, any(rows.law.calls_user for rows in fits.values()))
    return each.table(jacobians=added)
