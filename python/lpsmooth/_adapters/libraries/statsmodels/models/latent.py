"""Linear mixed models, and generalised additive models."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ....._base.types import Floats
from ....._data.latent import Effect, Latent
from ....._numerics.links import OTHER_NAMES
from ....latent import grouped, indicators, penalised, with_latent
from ....regressions import Predictor, Regression, fitted_constant
from ..parts import Adapter, offset_of
from .linear import glm


def _factor_name(model: Any) -> str:
    """statsmodels keeps it only in the name of a lone intercept, so it is sought in the table."""
    frame: Any = getattr(model.data, "frame", None)
    for name in frame.columns if hasattr(frame, "iloc") else ():
        with contextlib.suppress(KeyError, TypeError, ValueError):
            own = (
                frame[name]
                if len(frame) == len(model.groups)
                else frame.loc[model.data.row_labels, name]
            )
            if np.array_equal(np.asarray(own), model.groups):
                return str(name)
    return "Group"


def _components(result: Any, model: Any, factor: str) -> list[Effect]:
    """A variance component has coefficients of its own in each group."""
    rows, found = [model.row_indices[label] for label in model.group_labels], []
    back, spec = np.argsort(np.concatenate(rows)), model.exog_vc
    for name, matrices, columns, variance in zip(
        spec.names, spec.mats, spec.colnames, result.vcomp, strict=True
    ):
        design = sparse.block_diag([sparse.csr_array(one) for one in matrices], "csr")[back]
        pairs = list(zip(model.group_labels, columns, strict=True))
        if all(len(own) == 1 for own in columns) and np.any(design.data != 1):
            found += grouped(factor, design, np.array([[variance]]), model.group_labels, [name])
            continue
        lone = len(pairs) == 1
        levels = [("" if lone else f"{g}:") + _level(one) for g, own in pairs for one in own]
        term = "intercept" if np.all(design.data == 1) else name
        found += grouped(name, design, np.array([[variance]]), levels, [term])
    return found


def _level(column: str) -> str:
    """From a name such as C(plot)[3]."""
    return column.partition("[")[2][:-1] if column.endswith("]") else column


def _mixed(result: Any, model: Any, params: Floats) -> Regression:
    y, factor, effects = model.endog, _factor_name(model), list[Effect]()
    if model.k_re:
        codes = np.empty(len(y), dtype=np.intp)
        for code, label in enumerate(model.group_labels):
            codes[model.row_indices[label]] = code
        columns = np.asarray(model.exog_re, dtype=float)
        names = zip(model.data.exog_re_names, columns.T, strict=True)
        terms = ["intercept" if np.all(x == 1) else str(name) for name, x in names]
        design = indicators(codes, model.n_groups, columns)
        effects += grouped(factor, design, np.asarray(result.cov_re), model.group_labels, terms)
    effects += _components(result, model, factor) if model.k_vc else []
    fitted = None
    with contextlib.suppress(ValueError):  # it has none if a covariance is singular
        fitted = np.asarray(result.fittedvalues, dtype=float)
    fixed, own = (
        model.exog @ np.asarray(result.fe_params),
        None if model.reml else float(result.llf),
    )
    latent = Latent("identity", fixed, tuple(effects), fitted=fitted, log_likelihood=own)
    fit = Regression("norm", y, Predictor(fixed), fitted_constant(float(result.scale), len(y)))
    return with_latent(fit, model.exog, latent)


def _additive(result: Any, model: Any, params: Floats) -> Regression:
    if np.any(model.var_weights != 1) or np.any(model.freq_weights != 1):
        raise TypeError(
            "data is a GLMGam with weights, which cannot be checked, since its fitted values do "
            "not follow from them; fit it without, or give trials as two columns of the response"
        )
    fit, smoother, first = glm(result, model, params), model.smoother, model.k_exog_linear
    linear, effects = model.exog[:, :first], list[Effect]()
    designs, fixed = [linear], linear @ params[:first] + offset_of(model)
    for one, mask, alpha in zip(smoother.smoothers, smoother.mask, model.alpha, strict=True):
        own = first + np.flatnonzero(mask)
        precision = 2 * alpha * one.cov_der2 / float(result.scale)
        found, free, directions = penalised(one.variable_name, model.exog[:, own], precision)
        effects, designs = effects + found, [*designs, free]
        fixed = fixed + free @ (directions.T @ params[own])
    if not effects:
        return fit
    name = type(model.family.link).__name__.lower()
    fitted = model.exog @ params + offset_of(model)
    latent = Latent(OTHER_NAMES.get(name, name), fixed, tuple(effects), fitted=fitted)
    return with_latent(replace(fit, log_likelihood=None), np.hstack(designs), latent)


ADAPTERS: dict[str, Adapter] = {"MixedLM": _mixed, "GLMGam": _additive}
