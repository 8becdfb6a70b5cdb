"""The random effects and smooths that can be added to a model. Each is begun with no variance."""

from dataclasses import replace

import numpy as np
from scipy import interpolate

from ..._adapters.latent import grouped, indicators, penalised
from ..._base.types import TINY, Floats, Indices, totals
from ..._data.latent import Effect, Latent
from ..._data.rows import Rows
from ..._latent.trends import Slopes, adding_up
from ..._mle.row_refits import link_of
from ..._numerics.links import LINKS
from .covariates import Covariate

_CUBIC, _LARGER_BASIS = 3, 30
_FEWEST_GROUPS = 4
_WITHIN = 0.01  # the share of a covariate's variance that must lie within groups
_PROMISING = 2.0  # standard errors of a random slope's score, from which it is tried


def with_effects(rows: Rows, effects: list[Effect], without: Effect | None = None) -> Rows:
    link = link_of(rows, rows.channels[0])
    latent = rows.latent or Latent(link, LINKS[link].of(rows.law.args["mean"]), ())
    kept = (one for one in latent.effects if one is not without)
    return replace(rows, latent=replace(latent, effects=(*kept, *effects)))


def intercept_for(factor: Covariate) -> list[Effect]:
    assert factor.levels
    design = indicators(factor.values.astype(np.intp), len(factor.levels))
    return grouped(factor.name, design, np.zeros((1, 1)), factor.levels, ["intercept"])


def spline(name: str, x: Floats, count: int) -> tuple[list[Effect], Floats]:
    """Cubic, with a penalty on its second differences; and the line that goes free."""
    step = np.ptp(x) / (count - _CUBIC)
    knots = x.min() + step * np.arange(-_CUBIC, count + 1)
    basis = interpolate.BSpline.design_matrix(x, knots, _CUBIC, extrapolate=True).toarray()
    differences = np.diff(np.eye(count), 2, axis=0)
    effects, free, _ = penalised(name, basis, differences.T @ differences)
    return [replace(one, covariance=0 * one.covariance) for one in effects], free


def larger_basis(rows: Rows, x: Floats) -> int:
    """0 unless the model has smooths, and x has values enough."""
    effects = rows.latent.effects if rows.latent else ()
    sizes = [one.design.shape[1] + 2 for one in effects if one.kind == "smooth"]
    count = min(max(2 * max(sizes), _LARGER_BASIS), len(np.unique(x)) // 2) if sizes else 0
    return count if count > _CUBIC + 1 else 0


def _within(x: Floats, codes: Indices) -> Floats:
    return x - (totals(codes, x) / np.bincount(codes).clip(1))[codes]


def missing_slopes(rows: Rows, x: Floats) -> list[tuple[Effect, Slopes]]:
    """The random intercepts whose groups have no slopes that follow x, though x varies in them."""
    effects, found = rows.latent.effects if rows.latent else (), []
    for effect in (one for one in effects if one.terms[0] == "intercept"):
        if (codes := effect.codes()) is None or len(np.unique(codes)) < _FEWEST_GROUPS:
            continue
        own = [one for one in effects if one.name == effect.name and one.kind == "groups"]
        terms = [one.design[:, k :: one.width].sum(axis=1) for one in own for k in range(one.width)]
        known, left = np.column_stack([_within(one, codes) for one in terms]), _within(x, codes)
        left = left - known @ np.linalg.lstsq(known, left, rcond=None)[0]
        if left.var() > _WITHIN * x.var():
            found.append((effect, Slopes(adding_up(codes), left / left.std())))
    return found


def likeliest_slope(rows: Rows, covariates: list[Covariate]) -> tuple[Rows, str] | None:
    """With the random slope that the residuals most suggest, and its name."""
    if not (rows.latent and covariates):
        return None
    moments, best, found = rows.law.moments(), _PROMISING, None
    residuals = (rows.y - moments[0]) / (moments[1] + TINY) if moments else np.zeros(len(rows))
    for covariate in (one for one in covariates if one.levels is None):
        for effect, slopes in missing_slopes(rows, covariate.values):
            error = np.sqrt(2 * np.sum((slopes.totals @ slopes.x**2) ** 2)) / len(rows)
            if (score := slopes.of(residuals[None]).item() / error) > best:
                best, found = score, (effect, covariate)
    if not found:
        return None
    (effect, covariate), codes = found, found[0].codes()
    assert codes is not None
    t = (covariate.values - covariate.values.mean()) / covariate.values.std()
    if effect.width > 1:  # then it is independent of the others
        design = indicators(codes, len(effect.levels), t[:, None])
        own = replace(effect, design=design, covariance=np.zeros((1, 1)), terms=(covariate.name,))
        return with_effects(
            rows, [own]
        ), f"an uncorrelated random slope of {covariate.name} by {effect.name}"
    design = indicators(codes, len(effect.levels), np.vander(t, 2, increasing=True))
    covariance, terms = np.diag([effect.covariance.item(), 0.0]), ("intercept", covariate.name)
    own = replace(effect, design=design, covariance=covariance, terms=terms)
    return with_effects(rows, [own], effect), f"a random slope of {covariate.name} by {effect.name}"
