"""What the R package LPsmoothPy calls, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth import _plain
from lpsmooth._base.text_numbers import advice_on_text
from lpsmooth._base.validation import shown

from . import _functions, _mixtures
from ._r_models import as_spec, from_r
from ._r_predictions import KINDS, as_predictions, model_of
from ._r_wire import decode, reply

PROTOCOL = 10  # the R package checks that it speaks the same one
_EDGE_RULE = (
    "a hist object does not record which side of a cell holds a value on a break, and that "
    "matters for this model; R's default, right = TRUE, was assumed. To say which, pass "
    "lp_binned(h, right = TRUE) or lp_binned(h, right = FALSE)"
)


def _data(spec: dict[str, Any]) -> dict[str, Any]:
    """A hist object's `right` is None if R could not tell; its default is then taken."""
    if spec["form"] != "hist":
        return spec
    right = spec.pop("right")
    closed = "left and last" if right is False else "right and first"
    return {**spec, "form": "binned", "closed": closed, "doubt": right is None and _EDGE_RULE}


def _fit(fit: dict[str, Any]) -> dict[str, Any]:
    numbered = isinstance(labels := fit["labels"], np.ndarray)
    fit["labels"] = labels.astype(np.int64) if numbered else np.array(labels, ndmin=1)
    if "learnt" in fit:
        fit["learnt"] = _fit(fit["learnt"])
    if "susceptible" in fit:
        fit["susceptible"] = from_r(fit["susceptible"])
    return as_predictions(fit) if fit["kind"] in KINDS else fit


def _advice_on_text(name: str, texts: Any) -> str:
    texts = np.array(texts, ndmin=1).tolist()
    example, remedy = advice_on_text(name, texts)
    return f"text such as {shown(texts[0] if example is None else example)}; {remedy}"


def _with_picture(function: Callable[..., dict[str, Any]], **arguments: Any) -> dict[str, Any]:
    found = function(**arguments)
    return {**found, "picture": found["picture"](), "plot": None}


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "d_hat": _functions.d_hat,
    "CDplot": partial(_with_picture, _functions.deviance_test),
    "find_h_cont": partial(_with_picture, _functions.normals),
    "find_h_disc": partial(_with_picture, _functions.negative_binomials),
    "dmixtruncnorm": _mixtures.dmixtruncnorm,
    "rmixtruncnorm": _mixtures.rmixtruncnorm,
    "dmixnegbinom": _mixtures.dmixnegbinom,
    "rmixnegbinom": _mixtures.rmixnegbinom,
    "smooth_test": partial(_plain.run, lp.smooth_test),
    "smooth_fit": partial(_plain.run, lp.smooth_fit),
    "check": partial(_plain.run, lp.check, spell=as_spec),
    "compare": partial(_plain.run_all, translate=from_r),
    "check_all": partial(_plain.run_all, translate=from_r, spell=as_spec),
    "evaluate": _plain.evaluate_fit,
    "evaluate_check": _plain.evaluate_check,
    "check_rows": _plain.check_rows,
    "check_all_rows": _plain.check_all_rows,
    "distance_interval": _plain.distance_interval,
    "along": _plain.along,
    "along_sample": _plain.along_sample,
    "check_pair": _plain.check_pair,
    "check_tables": _plain.check_tables,
    "along_pair": _plain.along_pair,
    "recalibrate": _plain.recalibrate,
    "advice_on_text": _advice_on_text,
}
_READERS: dict[str, Callable[[Any], Any]] = {
    "rng": lambda seed: seed.astype(np.int64),
    "data": lambda data: _data(data) if isinstance(data, dict) and "form" in data else data,
    "reference": lambda data: _data(data) if "form" in data else data,
    "model": from_r,
    "fit": _fit,
    "new": lambda new: model_of(new) if isinstance(new, dict) else new,
    "fits": lambda fits: {label: _fit(fit) for label, fit in fits.items()},
}


def call(operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
    def work() -> Any:
        given = decode(arguments)
        read = {name: reader(given[name]) for name, reader in _READERS.items() if name in given}
        return _OPERATIONS[operation](**given | read)

    return reply(work)
