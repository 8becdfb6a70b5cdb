"""Fits of arch's univariate models: GARCH and its kin."""

import copy
import sys
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from ..._base.columns import index_of
from ..._base.errors import scipy_hushed
from ..._base.types import Floats
from ..._data.rows import Rivals, Rows
from ..._families.hansen import skew_t
from ..series import Series, series_rows

# By class: their name, and their distribution from its shapes, mean and standard deviation.
_ERRORS: dict[str, tuple[str, Any]] = {
    "Normal": ("normal", stats.norm),
    "StudentsT": ("Student's t", lambda df, m, s: stats.t(df, m, s * np.sqrt(1 - 2 / df))),
    "SkewStudent": ("skewed t", skew_t),
    "GeneralizedError": (
        "generalised normal",
        lambda b, m, s: stats.gennorm(
            b, m, s * np.sqrt(special.gamma(1 / b) / special.gamma(3 / b))
        ),
    ),
}
_ROUNDING = 1e-14  # by which a constant mean varies, as a difference of two values
_WIDER = {"Normal": ("StudentsT", "SkewStudent"), "SkewStudent": ()}
_KEYS = {"StudentsT": "t", "SkewStudent": "skewt"}


def _window(result: Any) -> tuple[slice, dict[str, int]]:
    """The rows that it has residuals for, and how to ask for those."""
    known = np.flatnonzero(np.isfinite(np.asarray(result.resid)))
    first = int(known[0]) - (result.model._hold_back or 0)
    return slice(known[0], known[-1] + 1), {"first_obs": first, "last_obs": int(known[-1]) + 1}


def _law(model: Any, y: Floats, used: slice, window: dict[str, int], params: Floats) -> Any:
    fixed, scale = model.fix(params, **window), getattr(model, "scale", 1.0)
    errors, sd = (np.asarray(x)[used] / scale for x in (fixed.resid, fixed.conditional_volatility))
    shapes = params[len(params) - model.distribution.num_params :]
    mean = y[used] - errors
    mean = (
        np.full(len(mean), np.median(mean))
        if np.ptp(mean) < _ROUNDING * np.abs(y[used]).max()
        else mean
    )
    return _ERRORS[type(model.distribution).__name__][1](*shapes, mean, sd)


def _refitted(result: Any, part: str, kind: str, **options: Any) -> Rows:
    model = copy.deepcopy(result.model)
    setattr(model, part, getattr(sys.modules["arch.univariate"], kind)(**options))
    with scipy_hushed():
        found = model.fit(disp="off", show_warning=False, **_window(result)[1])
    return rows_of(found)


def _rivals(result: Any) -> Rivals:
    own, kind = result.model.volatility, type(result.model.volatility).__name__
    found = [
        (
            f'{_ERRORS[one][0]} errors (dist="{_KEYS[one]}")',
            partial(_refitted, result, "distribution", one),
        )
        for one in _WIDER.get(type(result.model.distribution).__name__, ("SkewStudent",))
    ]
    change = partial(_refitted, result, "volatility")
    if kind in ("ConstantVariance", "ARCH"):
        found.append(("a GARCH(1, 1) variance", partial(change, "GARCH")))
    if kind in ("GARCH", "EGARCH"):
        orders = {
            name: getattr(own, name) for name in ("p", "o", "q", "power") if hasattr(own, name)
        }
        for name, words in (("o", "an asymmetric term"), ("p", "one more lagged shock")):
            more = orders | {name: orders[name] + 1}
            found += [(f"{words} ({name}={more[name]})", partial(change, kind, **more))] * (
                name == "p" or not own.o
            )
    return tuple(found)


def rows_of(result: Any) -> Rows:
    if not hasattr(result, "conditional_volatility"):
        raise TypeError(
            f"data is arch's {type(result).__name__}; pass the result of a model's .fit(), or "
            "forecasts in lp.Forecasts"
        )
    model = copy.deepcopy(result.model)
    if (kind := type(model.distribution).__name__) not in _ERRORS:
        raise TypeError(
            f"data has errors of the class {kind}, which is not one of arch's own; pass its "
            "forecasts in lp.Forecasts"
        )
    y, (used, window) = np.asarray(model.y, dtype=float).ravel(), _window(result)
    fitted, count = hasattr(result, "convergence_flag"), used.stop - used.start
    series = Series(
        f"{model.volatility.name} with {_ERRORS[kind][0]} errors", y, index_of(model.y),
        used, partial(_law, model, y, used, window), result.params.to_dict(),
        result.std_err.to_dict() if fitted else {},
        result.loglikelihood + count * np.log(getattr(model, "scale", 1.0)),
        not (fitted and result.convergence_flag), _rivals(result) if fitted else (),
    )  # fmt: skip
    return series_rows(series, result)
