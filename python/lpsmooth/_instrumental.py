"""Instrumental distributions, from which the bidirectional sampler draws its proposals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import quietly
from ._families.callables import Formula, call_sampler
from ._fit import SmoothFit, check_fit, elementwise
from ._mixtures import KINDS, Mixture
from ._model import as_model
from ._types import Floats, Seed, frozen
from ._validate import as_generator, as_points, as_shape, check_callable, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Instrumental:
    """A distribution h that is easy to draw from, and covers both g and f-hat.

    Make your own from two functions, build one with `mixture`, or let `find_instrumental` choose.

    Parameters
    ----------
    pdf : callable
        ``pdf(x)``: its density, or its mass function.
    sampler : callable
        ``sampler(size, rng)`` returns `size` draws. If it takes no `rng`, a seed cannot make
        results repeatable.

    Attributes
    ----------
    m_star : float or None
        From `find_instrumental`, the largest ratio of max(g, f-hat) to h. One proposal in
        `m_star` is accepted for each sample.
    params : dict
        For a mixture, its ``weights`` and each parameter by component.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> h = lp.Instrumental.mixture("normal", [0.5, 0.5], loc=[-1, 1], scale=1.5)
    >>> round(float(h.pdf(0.0)), 4)
    0.213
    """

    _pdf: Callable[..., Any]
    _sampler: Callable[..., Any]
    _mixture: Mixture | None = None
    _discrete: bool | None = None  # None if unknown
    _fit: SmoothFit | None = None
    m_star: float | None = None
    params: dict[str, Floats] = field(default_factory=dict)

    def __init__(self, pdf: Callable[..., Any], sampler: Callable[..., Any]) -> None:
        check_callable("pdf", pdf)
        check_callable("sampler", sampler)
        vars(self).update(_pdf=pdf, _sampler=sampler, params={})

    @classmethod
    def mixture(
        cls,
        family: str,
        weights: ArrayLike,
        *,
        support: tuple[float, float] | None = None,
        **params: ArrayLike,
    ) -> "Instrumental":
        """A mixture of one of four families.

        Parameters
        ----------
        family : {"normal", "truncnorm", "poisson", "nbinom"}
            The components' family.
        weights : array_like
            Their probabilities.
        support : (float, float)
            For ``"truncnorm"``, the interval to which every component is truncated.
        **params : array_like
            A value for each component, or one for all: ``loc`` and ``scale`` for the normals
            (before truncation), ``mu`` for Poisson, ``n`` and ``p`` for the negative binomial.
        """
        return from_mixture(Mixture.checked(family, weights, support, params))

    def _density(self, x: Floats) -> Floats:
        if self._mixture:
            return self._mixture.pdf(x)
        formula = Formula("the instrumental pdf", self._pdf)
        none = np.zeros((1, 0))
        return formula.tried(x, none[0], bool(np.all(x % 1 == 0)))(x[None], none)[0]

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        if self._mixture:
            return self._mixture.sample(size, rng)
        return call_sampler(self._sampler, size, rng, {})

    def pdf(self, x: ArrayLike) -> Any:
        """Its density, or its mass function."""
        return elementwise(self._density, as_points("x", x))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Random draws: one number, or an array of `size`."""
        shape, generator = as_shape("size", size), as_generator(rng)
        count = int(np.prod(shape))
        return (self._draw(count, generator) if count else np.zeros(0)).reshape(shape)[()]

    def plot(self, fit: SmoothFit | None = None, axes: Any = None) -> "Figure":
        """Draw h, g and f-hat, and beside them their ratios; return the figure.

        Parameters
        ----------
        fit : SmoothFit, optional
            By default, the one that `find_instrumental` was given.
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        """
        from ._plots.instrumental import plot_instrumental

        with quietly():
            return plot_instrumental(self, check_fit(fit or self._fit), axes)

    def __repr__(self) -> str:
        kind = f"{len(self._mixture.weights)} x {self._mixture.kind}" if self._mixture else "own"
        return f"Instrumental({kind}{f', m_star={self.m_star:.4g}' if self.m_star else ''})"


def from_mixture(
    mixture: Mixture, fit: SmoothFit | None = None, m_star: float | None = None
) -> Instrumental:
    made = Instrumental(mixture.pdf, mixture.sample)
    params = dict(zip(KINDS[mixture.kind], map(frozen, mixture.params), strict=True))
    vars(made).update(
        _mixture=mixture,
        _discrete=mixture.discrete,
        _fit=fit,
        m_star=m_star,
        params={"weights": frozen(mixture.weights), **params},
    )
    return made


def _sample_object(dist: Any, size: int, rng: np.random.Generator) -> Floats:
    return (
        dist.sample(size, rng=rng) if hasattr(dist, "sample") else dist.rvs(size, random_state=rng)
    )


def as_instrumental(given: Any) -> Instrumental:
    """One that can go to a worker: it does not refer to a fit, and so to data."""
    if isinstance(given, Instrumental):
        return from_mixture(given._mixture) if given._mixture else given
    if not (hasattr(given, "dist") or hasattr(given, "icdf")) or isinstance(given, type):
        raise TypeError(
            "instrumental must be an lp.Instrumental, as from lp.find_instrumental, or a SciPy "
            f"distribution with its parameters, got {shown(given)}"
        )
    discrete = as_model(given)._family.discrete
    made = Instrumental(given.pmf if discrete else given.pdf, partial(_sample_object, given))
    vars(made).update(_discrete=discrete)
    return made
