"""What the functions of the R package LPsmooth need besides the public ones."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._api.instrumental import from_mixture
from .._api.smooth import options_like_smooth_test, smooth_fit, tested
from .._api.smooth_fit import SmoothFit
from .._api.smooth_result import as_result
from .._base.errors import FitError, collecting_warnings, quietly
from .._base.types import Floats
from .._families.callables import Formula
from .._families.model import Model, as_written
from .._numerics.mesh import build_mesh
from .._numerics.quadrature import ORDER, nodes_between
from .._paper.envelope import Target
from .._paper.mixture_search import best_mixture
from .._report.cover_picture import cover_picture
from .._report.pictures import CoverPicture
from .values import cd_values

Function = Callable[..., Any]

_NEARLY_ONE = 0.02  # by which the total of a normalised g may miss 1, short of a cut-off tail


def as_fitted_by_lpsmooth(data: Any, model: Model) -> Model:
    """LPsmooth maximises the sum of log g as written, even if the lattice cuts off g's tail.

    That makes sense only for a g that is normalised, so any other is normalised first.
    """
    with quietly(), collecting_warnings(), contextlib.suppress(FitError):  # the test will warn
        if _is_normalised(fit := smooth_fit(data, model, m=1)):
            plain = as_written(model, fit.params)
            if _is_normalised(smooth_fit(data, plain, m=1)):
                return plain
    return model


def _is_normalised(fit: SmoothFit) -> bool:
    """At the estimate and around it, so that a total of 1 is no coincidence."""
    law = fit._analysis.law
    moves = 1 + 0.1 * np.vstack([np.eye(len(law.theta)), -np.eye(len(law.theta))])
    totals = np.exp(law.family.log_total(np.vstack([law.theta, law.theta * moves])))
    return bool(abs(totals[0] - 1) < _NEARLY_ONE and np.nanmax(totals) < 1 + _NEARLY_ONE)


def ratio_of(fit: SmoothFit, x: Floats) -> Floats:
    """The comparison density at values x, and 0 off the support."""
    null, law = fit._analysis.null, fit._analysis.law
    held = (x >= law.support[0]) & (x <= law.support[1])
    held = np.isin(x, null.parts.label) | (law.pdf(x) > 0) if law.family.discrete else held
    return np.where(held, fit._analysis.density.at_values(null, x), 0.0)


def deviance(data: Any, model: Model, **options: Any) -> dict[str, Any]:
    """`smooth_test` with no level to reach. It has "picture" and "plot", which are functions."""
    result = as_result(tested(data, model, options_like_smooth_test(options)))
    count = len(result.null_distribution)
    return {
        "Deviance": result.statistic / result.fit.n,
        "p_value": (round(result.pvalue * (count + 1)) - 1) / count,
        "picture": partial(cd_values, result),
        "plot": result.plot,
    }


def cover(
    fit: SmoothFit, ratio: Function, family: str, limits: Floats, start: Floats | None
) -> dict[str, Any]:
    """The best mixture within `limits` for g and g * ratio, with a "picture" and a "plot"."""
    analysis, none = fit._analysis, np.zeros((1, 0))
    with quietly():
        formula = Formula("dhat", ratio).tried(analysis.sample.sketch(), none[0])
        target = Target(analysis.null, lambda x: formula(x[None], none)[0])
        h = from_mixture(mixture := best_mixture(target, family, limits.shape[-1], limits, start))
        drawn = cover_picture(target, analysis.sample, mixture.pdf)
    return {
        "Mstar": drawn.m_star,
        **{name: np.array(values) for name, values in h.params.items()},
        "h": h.pdf,
        "picture": lambda: {name: getattr(drawn, name) for name in "xgfh"},
        "plot": partial(_plot_cover, drawn),
    }


def _plot_cover(picture: CoverPicture) -> Any:
    from .._report.draw.cover import plot_cover

    with quietly():
        return plot_cover(picture, None)


def finite_support(fit: SmoothFit, values: Floats, tail: float) -> tuple[dict[str, Floats], Any]:
    """A "range" or "lattice" that holds all but so much of each tail, and the fitted law."""
    null, law, parts = fit._analysis.null, fit._analysis.law, fit._analysis.null.parts
    if law.family.atoms or (law.family.discrete and (parts.low < parts.high)[1:-1].any()):
        raise ValueError(
            f"LPsmooth cannot take {law.family.name}: model must be continuous, or discrete on at "
            "most 8,192 points"
        )
    if law.family.discrete:
        return {"lattice": np.union1d(parts.label[null.layout.mass > 0], values)}, law
    with quietly():
        tails = law.quantile(np.array([tail, 1 - tail]), np.array([1 - tail, tail]))
    wide = min(tails[0], values.min()), max(tails[1], values.max())
    return {"range": np.where(np.isfinite(law.support), law.support, wide)}, law


def panels_of(g: Function, ends: tuple[float, float], data: Floats) -> tuple[Floats, Floats]:
    """Edges, and between each two a Chebyshev series that gives g to about 1e-12."""
    with quietly():
        edges = build_mesh(g, ends, np.sort(data)).edges
    values = g(nodes_between(edges[:-1], edges[1:]).ravel()).reshape(-1, ORDER)
    nodes = nodes_between(np.array([-1.0]), np.array([1.0]))[0]
    return edges, np.polynomial.chebyshev.chebfit(nodes, values.T, ORDER - 1)
