"""How values, functions and messages cross between R and Python.

Old versions of reticulate cannot convert NumPy 2 arrays, so only strings, floats, lists and bytes
cross over: a numeric vector travels as the bytes of its doubles. Errors and warnings are returned
as values, for R to signal as its own conditions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lpsmooth._base.errors import collecting_warnings, quietly
from lpsmooth._base.phrases import speaking

PHRASES = {
    "data": "x",
    "drop": "na.omit()",
    "binned": "lp_binned()",
    "counts": "lp_counts()",
    "rounded": "lp_rounded()",
    "censored": "lp_censored()",
    "intervals": "survival::Surv()",
    "omit": "na.rm = TRUE",
    "from_text": "convert it with as.numeric()",
    "decimal_comma": 'as.numeric(sub(",", ".", unlist({name})))',
    "points_and_comma": 'as.numeric(sub(",", ".", gsub("[.]", "", unlist({name}))))',
    "thousands": 'as.numeric(gsub(",", "", unlist({name})))',
    "row_of": '$results[["{label}"]]',
    "with_trials": 'lp_model("binom", size = ...)',
    "rounded_to": "lp_rounded(x, step = {step})",
    "atom_at": "lp_model(model, atom = {at})",
    "fix_parameters": "fix some parameters",
    "fix_loc": "fix a parameter",
    "threshold": 'lp_model("gpd", loc = threshold)',
    "whole_family": '("norm" without mean and sd)',
    "check": "lp_check()",
    "check_all": "lp_check_all()",
    "mixture": "lp_mixture()",
    "trials": "weights =",
    "refit": "fit it again, or check the mean and dispersion in a method of lp_adapt",
    "refit_mixed": "fit it again, with another optimiser if need be",
    "along": "lp_along()",
    "corrected": "see ?predict.lp_check",
    "recalibrate": "lp_recalibrate(check, predictions)",
    "by_row": 'lp_model("pois", lambda = mu)',
    "square": "each column of the matrix was taken as a draw",
    "n_fitted": "lp_draws(draws, n_fitted = ...)",
    "ensemble": "lp_draws(draws, joint = FALSE)",
    "weights": "weights(check)",
    "reference": "lp_reference(sample)",
    "cured": "lp_cured()",
    "curves": "lp_survival_curves(times, values)",
    "skew_t": "Jones and Faddy's",
    "no_selection": "selection = NULL",
}


class RClosure:
    """An R function, wrapped on the R side to take and return bytes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _apply(self, x: Any, par: Any, rows: int) -> np.ndarray:
        values = self.function(_encode(np.asarray(x, dtype=float).reshape(-1)), _encode(par), rows)
        if isinstance(values, str):
            raise RuntimeError(values)
        return decode(values)

    def __call__(self, x: Any, par: Any = None) -> Any:
        values = self._apply(x, par, 1)
        return values.item() if isinstance(x, float) and values.size == 1 else values

    def for_each(self, x: np.ndarray, par: np.ndarray) -> np.ndarray:
        """One crossing for a block of parameter vectors."""
        every = np.broadcast_to(x, (len(par), x.shape[1]))
        return self._apply(every, par, len(par)).reshape(every.shape)


def decode(value: Any) -> Any:
    if isinstance(value, (bytes, bytearray)):
        return np.frombuffer(value, dtype=np.float64).copy()
    if isinstance(value, dict):
        return {key: decode(item) for key, item in value.items()}
    if isinstance(value, list):
        return [decode(item) for item in value]
    return RClosure(value) if callable(value) else value


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        # reticulate 1.28 turns empty bytes into NULL.
        return bytearray(value.astype(np.float64).tobytes()) if value.size else {"empty": True}
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    if callable(value):
        return {"python_function": lambda x: reply(lambda: np.atleast_1d(value(decode(x))))}
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    return float(value) if isinstance(value, (int, np.number)) else value  # R's integers are short


def reply(work: Callable[[], Any]) -> dict[str, Any]:
    with speaking(PHRASES), quietly(), collecting_warnings() as caught:
        try:
            found = {"value": _encode(work())}
        except Exception as error:
            found = {"error": str(error) or type(error).__name__}
    messages = dict.fromkeys(caught)
    return {**found, "warnings": list(messages)}
