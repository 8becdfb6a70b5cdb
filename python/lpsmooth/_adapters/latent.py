"""Mixed models and GAMs, from the pieces that any library has."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, sparse

from .._base.types import Floats, Indices
from .._data.latent import Effect, Latent
from .._numerics.links import LINKS
from .regressions import Predictor, Regression

_WIDEST = 6  # terms of a level that are tested one by one
_ROUNDING = 1e-8  # of a covariance's largest eigenvalue
_UNPENALISED = 1e-13  # of a penalty's


def indicators(codes: Indices, count: int, columns: Floats | None = None) -> Any:
    """Each row's `columns`, in the place of its level."""
    columns = np.ones((len(codes), 1)) if columns is None else columns
    width = columns.shape[1]
    places = (codes[:, None] * width + np.arange(width)).ravel()
    starts = np.arange(len(codes) + 1) * width
    return sparse.csr_array((columns.ravel(), places, starts), (len(codes), count * width))


def grouped(
    name: str, design: Any, covariance: Floats, levels: Any, terms: Sequence[str]
) -> list[Effect]:
    """Terms that are uncorrelated by construction become effects of their own."""
    design, width = sparse.csr_array(design, dtype=float), len(covariance)
    design.sum_duplicates()
    if not (np.isfinite(covariance).all() and np.isfinite(design.data).all()):
        raise ValueError(f"the effects of {name} have missing or infinite values; fit it again")
    sizes = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), 1.0))
    scaled = covariance / np.outer(sizes, sizes) - np.diag(covariance.diagonal() < 0)
    if not np.allclose(scaled, scaled.T, 0, 1e-6) or np.linalg.eigvalsh(scaled)[0] < -1e-6:
        raise ValueError(
            f"the covariance of {name} must be symmetric, with no negative variance in any "
            "direction; pass variances and covariances, not a Cholesky factor or correlations"
        )
    whole = Effect(name, design, (covariance + covariance.T) / 2, np.asarray(levels), tuple(terms))
    if width > _WIDEST:
        return [_rotated(whole)]
    if np.count_nonzero(covariance) > width or not covariance.diagonal().all():
        return [whole]
    return [
        replace(whole, design=design[:, k::width], covariance=covariance[k, k][None, None],
                terms=(term,))
        for k, term in enumerate(terms)
    ]  # fmt: skip


def _rotated(effect: Effect) -> Effect:
    values, vectors = np.linalg.eigh(effect.covariance)
    top, count = max(values[-1], 0.0), len(effect.levels)
    values = values / top if top else np.ones(len(values))
    kept = values > _ROUNDING
    root = sparse.kron(sparse.eye(count), vectors[:, kept] * np.sqrt(values[kept]), "csr")
    design = sparse.csr_array(effect.design @ root)
    return Effect(
        effect.name, design, np.array([[top]]), np.arange(design.shape[1]), kind="correlated",
        precisions=np.tile(1 / values[kept], count),
    )  # fmt: skip


def penalised(name: str, basis: Floats, precision: Floats) -> tuple[list[Effect], Floats, Floats]:
    """A smooth's effect, if it has any; and the columns that go free, with their directions."""
    values, vectors = linalg.eigh((precision + precision.T) / 2)
    kept = values > _UNPENALISED * max(values[-1], 0.0)
    free = basis @ vectors[:, ~kept], vectors[:, ~kept]
    if not kept.any():
        return [], *free
    design = sparse.csr_array(basis @ (vectors[:, kept] * np.sqrt(values[-1] / values[kept])))
    variance = np.array([[1 / values[-1]]])
    return [Effect(name, design, variance, np.arange(kept.sum()), kind="smooth")], *free


def with_latent(fit: Regression, design: Floats, latent: Latent) -> Regression:
    """With its mean from that. `design` is the fixed effects'. There may be no effects at all."""
    if latent.link not in LINKS:
        raise ValueError(
            f"the {latent.link} link cannot be checked with random effects or smooths; those that "
            f"can are {', '.join(LINKS)}"
        )
    link = LINKS[latent.link]
    mean = link.inverse(latent.fixed if latent.fitted is None else latent.fitted)
    inside = mean.clip(1e-12, 1 - 1e-12) if link.bounded else mean
    fit = replace(fit, mean=Predictor(mean, design, link.rate(inside)))
    if not np.isfinite(latent.log_likelihood or 0.0):  # as when a weight is 0
        latent = replace(latent, log_likelihood=None)
    if latent.effects:
        return replace(fit, latent=replace(latent, design=sparse.csr_array(design)))
    if not np.allclose(link.inverse(latent.fixed), mean, rtol=1e-5):
        raise ValueError("could not reproduce the fit's means from its estimates; fit it again")
    return replace(fit, confirmed=fit.log_likelihood is None)
