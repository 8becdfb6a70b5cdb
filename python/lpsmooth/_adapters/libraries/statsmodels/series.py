"""statsmodels' time-series models: state-space ones such as ARIMA, AutoReg, and ETSModel."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ...._base.errors import scipy_hushed
from ...._base.types import Floats
from ...._data.rows import Rivals, Rows
from ...series import Series, series_rows

_SEASONS = {"M": 12, "Q": 4, "D": 7, "B": 5, "h": 24}  # by the first letter of a frequency
_SCALE = "variance factor"  # a parameter that the fit has concentrated out


def _filtered(model: Any, used: slice, own: float, params: Floats) -> Any:
    """If the scale is concentrated out, it was `own` at the estimate, and its factor comes last."""
    found = model.filter(params[: len(params) - bool(own)], return_ssm=True)
    variance = found.forecasts_error_cov[0, 0] * (params[-1] * own / found.scale if own else 1.0)
    return stats.norm(found.forecasts[0, used], np.sqrt(variance[used]))


def _autoregressed(model: Any, used: slice, params: Floats) -> Any:
    mean = np.asarray(model.predict(params[:-1]))
    return stats.norm(mean[len(mean) - (used.stop - used.start) :], np.sqrt(params[-1]))


def _smoothed(model: Any, params: Floats) -> Any:
    mean = np.asarray(model.smooth(params[:-1], return_raw=True)[0])
    return stats.norm(mean, np.sqrt(params[-1]) * (np.abs(mean) if model.error == "mul" else 1.0))


def _refitted(result: Any, **orders: Any) -> Rows:
    model, arima = result.model, hasattr(result.model, "_input_exog")
    exog = model._input_exog if arima else model.data.orig_exog
    with scipy_hushed():
        changed = model.clone(model.data.orig_endog, exog=exog, **orders)
        return rows_of(changed.fit() if arima else changed.fit(disp=False))


def _rivals(result: Any) -> Rivals:
    model, found = result.model, []
    if not hasattr(model, "seasonal_order") or model.simple_differencing:
        return ()
    for name, word in (("order", ""), ("seasonal_order", "seasonal ")):
        order = list(getattr(model, name))
        if name == "seasonal_order" and order[3] < 2:
            order[3] = _SEASONS.get(str(getattr(model.data, "freq", ""))[:1], 0)
        for place, kind in ((0, "AR"), (2, "MA")) if name == "order" or order[3] > 1 else ():
            if np.ndim(order[place]) == 0:
                period = f" (period {order[3]})" if word and model.seasonal_order[3] < 2 else ""
                more = (*order[:place], order[place] + 1, *order[place + 1 :])
                found.append(
                    (
                        f"{word}{kind} order {more[place]}{period}",
                        partial(_refitted, result, **{name: more}),
                    )
                )
    return tuple(found)


def is_series(model: Any) -> bool:
    return any(kind.__name__ in ("MLEModel", "AutoReg", "ETSModel") for kind in type(model).__mro__)


def _name(model: Any) -> str:
    def orders(values: Any) -> str:
        return f"({', '.join(map(str, values))})"

    if not hasattr(model, "seasonal_order"):
        return type(model).__name__
    return f"ARIMA{orders(model.order)}" + orders(model.seasonal_order) * (
        model.seasonal_order[3] > 1
    )


def rows_of(result: Any) -> Rows:
    model, kinds = result.model, [kind.__name__ for kind in type(result.model).__mro__]
    if model.endog is None or np.size(model.endog) != len(model.endog):
        raise TypeError(
            f"data is a {kinds[0]} of several series, or one whose data were removed; pass the "
            "forecasts of one series, in lp.Forecasts"
        )
    y, names = (
        np.asarray(model.endog, dtype=float).ravel(),
        getattr(model, "param_names", model.exog_names),
    )
    params = dict(zip(names, np.asarray(result.params, dtype=float).tolist(), strict=True))
    with scipy_hushed():
        errors = dict(zip(names, np.asarray(result.bse, dtype=float).tolist(), strict=True))
    errors = {k: x for k, x in errors.items() if k not in getattr(result, "fixed_params", ())}
    law: Callable[[Floats], Any]
    used, extra, total = slice(0, len(y)), {}, float(result.llf)
    if "AutoReg" in kinds:
        used, extra = slice(len(y) - result.nobs, len(y)), {"sigma2": float(result.sigma2)}
        law = partial(_autoregressed, model, used)
    elif "ETSModel" in kinds:
        law, extra = partial(_smoothed, model), {"sigma2": float(result.mse)}
    else:
        used = slice(max(result.loglikelihood_burn, result.nobs_diffuse), len(y))
        own = float(result.scale) * bool(model.ssm.filter_concentrated)
        law, extra = partial(_filtered, model, used, own), {_SCALE: 1.0} if own else {}
        total = float(np.sum(np.asarray(result.llf_obs)[used]))
    labels = model.data.row_labels
    series = Series(
        _name(model), y, None if labels is None else labels[len(labels) - len(y) :], used, law,
        params | extra, errors | dict.fromkeys(extra, np.nan), total,
        bool((getattr(result, "mle_retvals", None) or {}).get("converged", True)), _rivals(result),
    )  # fmt: skip
    return series_rows(series, result)
