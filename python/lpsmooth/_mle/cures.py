"""Fitting a cure fraction together with a model's own parameters."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._base.columns import Column, Gaps, incomplete, places_in, read_column
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import plural
from .._data.lives import Lives, check_lives
from .._data.rows import Channel
from .._families.life_laws import CURE, CuredLaw
from .life_refits import refitted, with_cure

_ROUNDS, _HALVINGS, _CLOSE = 30, 12, 1e-5
_NONE = 1e-4  # a share that has run to its boundary


def _columns(covariates: Any, lives: Lives) -> dict[str, Floats]:
    if covariates is None:
        return {}
    if isinstance(covariates, dict) or hasattr(covariates, "columns"):
        names = getattr(covariates, "columns", covariates)
        given = {str(name): covariates[name] for name in names}
    elif np.ndim(covariates) == 2:
        given = {f"x{j}": column for j, column in enumerate(np.asarray(covariates).T)}
    else:
        given = {str(getattr(covariates, "name", None) or "x"): covariates}
    found = {}
    for name, values in given.items():
        column = read_column(
            f"covariates' column {name}", np.atleast_1d(values) if np.isscalar(values) else values
        )
        own = column.numbers()[places_in(column, lives.labels, lives.indexed, lives.origin)]
        if (bad := np.isinf(own[lives.places])).any():
            raise ValueError(f"{column.name} is infinite in {lives.naming(bad)}; correct that")
        found[name] = own
    return found


def _complete(lives: Lives, columns: dict[str, Floats], omit: bool) -> Lives:
    own = {f"covariates' column {name}": x[lives.places] for name, x in columns.items()}
    read = [Column(name, x, np.isnan(x), None) for name, x in own.items()]
    if not read or not (gaps := Gaps.of(read, lives.labels[lives.places])).count:
        return lives
    gaps.settle(omit)
    note = f"Left out: {plural(gaps.count, 'row')} with a missing covariate of the cure fraction."
    return lives.take(np.flatnonzero(~incomplete(read))).noting(note)


def cured(lives: Lives, covariates: Any, omit: bool) -> Lives:
    """Its `params` are the model's own, and then the share, or the coefficients of its logit."""
    if lives.at is None or not lives.params:
        raise TypeError(
            f"{phrase('cured')} needs a model whose parameters it can fit: a family of SciPy's, "
            f"or a parametric regression on its own data; got {lives.name}"
        )
    columns, at, size = _columns(covariates, lives), lives.at, len(lives.params)
    lives = _complete(lives, columns, omit)
    columns = {name: x for name, x in columns.items() if np.ptp(x[lives.places])}
    if lives.is_event.all():
        raise ValueError("every row had the event, so none can be cured; check the model by itself")
    design = np.column_stack([np.ones(len(lives.labels)), *columns.values()])[lives.places]

    def plain(values: Floats) -> Lives:
        found = at(values)
        found = found.take(np.searchsorted(found.places, lives.places))
        return replace(lives, law=found.law, channels=found.channels, at=None)

    def whole(values: Floats) -> Lives:
        own, share = plain(values[:size]), special.expit((design @ values[size:]).clip(-30, 30))
        unit = share * (1 - share)
        cure = Channel(CURE, design, size + np.arange(design.shape[1]), unit, unit)
        return replace(
            own, law=CuredLaw.around(own.law, cure=share), channels=(*own.channels, cure)
        )

    # A step is exact in the arguments' logs, but only to first order in the user's parameters.
    values = np.append([*lives.params.values()], np.zeros(design.shape[1]))
    step, best, least = with_cure(plain(values[:size]), design)[1], None, -np.inf
    values[size:], step[size:] = step[size:], 0.0
    for _ in range(_ROUNDS):
        before = least
        for halving in range(_HALVINGS):
            with contextlib.suppress(ValueError):
                if (value := (trial := whole(values + step / 2**halving)).log_likelihood()) > least:
                    best, least, values = trial, value, values + step / 2**halving
                    break
        if best is None or least - before < _CLOSE:
            break
        step = refitted(best)[1]
    check_lives(best := best or whole(values))
    return _described(best, values, size, columns)


def _described(lives: Lives, values: Floats, size: int, columns: dict[str, Floats]) -> Lives:
    params, share = dict(zip(lives.params, values.tolist(), strict=False)), lives.law.args[CURE]
    *channels, cure = lives.channels
    if columns:
        names = [f"cure_{name}" for name in ("Intercept", *columns)]
        params |= dict(zip(names, values[size:].tolist(), strict=True))
    else:
        params[CURE], cure = float(share[0]), replace(cure, slope=np.ones(len(lives)))
    if share.max() < _NONE:
        lives = lives.noting("The cure fraction runs to 0, so the model without it does as well.")
    own: Any = {"covariates": {**columns, **lives.covariates}, "params": params, "errors": None}
    terms = tuple(dict.fromkeys([*lives.terms, *columns]))
    name = f"{lives.name} with a cure fraction"
    return replace(lives, name=name, channels=(*channels, cure), terms=terms, **own)
