"""ArviZ's data: an InferenceData, or from ArviZ 1.0 an xarray DataTree."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.validation import as_choice, shown
from .._data.predictions import Draws
from .._data.rows import Rows
from .grids import draw_rows

_SAMPLE_DIMS = "chain", "draw", "sample"
_USED_TWICE = (
    "These draws come from a posterior that has seen the data. The test then errs on the safe "
    "side. It misses what the fit can absorb, and cannot tell that the data are less spread out "
    "than the model. A log_likelihood group, with the same draws, lets each row be left out."
)
_UNUSABLE = "The log_likelihood group was not used: it needs a finite value for each draw and row."


def is_posterior(value: Any) -> bool:
    return any(kind.__name__ in ("InferenceData", "DataTree") for kind in type(value).__mro__)


def _variables(data: Any, group: str) -> dict[str, Any]:
    try:
        return {str(name): one for name, one in data[group].data_vars.items()}
    except (KeyError, AttributeError):
        return {}


def _by_draw(variable: Any, observed: Any) -> np.ndarray | None:
    """None unless it has the shape of the observed variable in each draw."""
    first = [dim for dim in variable.dims if dim in _SAMPLE_DIMS]
    rest = [dim for dim in variable.dims if dim not in first]
    if set(rest) == set(observed.dims):
        rest = list(observed.dims)
        for dim in (one for one in rest if one in variable.indexes and one in observed.indexes):
            own, wanted = variable.indexes[dim], observed.indexes[dim]
            if not own.equals(wanted) and own.is_unique and set(own) == set(wanted):
                variable = variable.sel({dim: wanted})
    values = np.asarray(variable.transpose(*first, *rest))
    matches = first and values.shape[len(first) :] == observed.shape
    return values.reshape(-1, observed.size) if matches else None


def _labels(observed: Any) -> np.ndarray:
    axes = [np.asarray(observed[dim]) for dim in observed.dims]
    if len(axes) == 1:
        return axes[0]
    return np.array(
        [f"({', '.join(str(x[i]) for x, i in zip(axes, at, strict=True))})"
         for at in np.ndindex(observed.shape)]
    )  # fmt: skip


def _chosen(names: list[str], name: Any) -> str:
    if not names:
        raise ValueError(
            "data needs the groups observed_data and posterior_predictive, with a variable of the "
            "same name in both; sample from the posterior predictive first, or pass the arrays, "
            "as check(y, lp.Draws(draws))"
        )
    if name is None and len(names) > 1:
        raise ValueError(
            f"data has draws of {', '.join(names)}; name one, as in check(data, {names[0]!r})"
        )
    if not isinstance(name, (str, type(None))):
        raise TypeError(
            f"data brings its own draws, so model can only name a variable; got {shown(name)}"
        )
    return names[0] if name is None else name if name in names else as_choice("model", name, names)


def posterior_rows(data: Any, name: Any, omit: bool) -> Rows:
    seen, drawn = _variables(data, "observed_data"), _variables(data, "posterior_predictive")
    observed = seen[name := _chosen([one for one in seen if one in drawn], name)]
    if (draws := _by_draw(drawn[name], observed)) is None:
        raise ValueError(
            f"data has {name} of shape {observed.shape}, but draws of it of shape "
            f"{drawn[name].shape}; they must be of the same rows"
        )
    model, likelihoods = Draws(draws), _variables(data, "log_likelihood")
    model._posterior = True
    own = likelihoods.get(name, next(iter(likelihoods.values()), None) if len(seen) == 1 else None)
    logs, y = None if own is None else _by_draw(own, observed), np.asarray(observed).ravel()
    if logs is not None and logs.shape == draws.shape and np.isfinite(logs[:, y == y]).all():
        model._log_likelihood = logs
    rows = draw_rows(y, model, True, omit, _labels(observed))
    constants = _variables(data, "constant_data").items()
    columns = {k: np.asarray(x).ravel() for k, x in constants if x.shape == observed.shape}
    rows = replace(rows, name=f"{rows.name} of {name}", covariates=columns)
    if own is not None and model._log_likelihood is None:
        rows = rows.noting(_UNUSABLE)
    return rows.noting(_USED_TWICE) if model._log_likelihood is None else rows
