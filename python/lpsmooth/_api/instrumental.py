"""Instrumental distributions, from which the bidirectional sampler draws its proposals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.types import Floats, Seed, frozen
from .._base.validation import (
    as_generator,
    as_integer,
    as_points,
    as_shape,
    check_callable,
    elementwise,
    shown,
)
from .._families.model import as_model
from .._paper.envelope import Target
from .._paper.mixture_search import best_mixture
from .._paper.mixtures import KINDS, Mixture
from .._paper.proposal import Proposal
from .._report.cover_picture import cover_picture
from .smooth_fit import SmoothFit, as_analysis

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

    _proposal: Proposal
    _fit: SmoothFit | None = None
    m_star: float | None = None
    params: dict[str, Floats] = field(default_factory=dict)

    def __init__(self, pdf: Callable[..., Any], sampler: Callable[..., Any]) -> None:
        check_callable("pdf", pdf)
        check_callable("sampler", sampler)
        vars(self).update(_proposal=Proposal(pdf, sampler), params={})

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

    def pdf(self, x: ArrayLike) -> Any:
        """Its density, or its mass function."""
        return elementwise(self._proposal.density, as_points("x", x))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Random draws: one number, or an array of `size`."""
        shape, generator = as_shape("size", size), as_generator(rng)
        count = int(np.prod(shape))
        return (self._proposal.draw(count, generator) if count else np.zeros(0)).reshape(shape)[()]

    def plot(self, fit: SmoothFit | None = None, axes: Any = None) -> "Figure":
        """Draw h, g and f-hat, and beside them their ratios; return the figure.

        Parameters
        ----------
        fit : SmoothFit, optional
            By default, the one that `find_instrumental` was given.
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        """
        from .._report.draw.cover import plot_cover

        analysis = as_analysis(fit or self._fit)
        with quietly():
            picture = cover_picture(Target.of(analysis), analysis.sample, self._proposal.density)
            return plot_cover(picture, axes)

    def __repr__(self) -> str:
        mixture = self._proposal.mixture
        kind = f"{len(mixture.weights)} x {mixture.kind}" if mixture else "own"
        return f"Instrumental({kind}{f', m_star={self.m_star:.4g}' if self.m_star else ''})"


def find_instrumental(
    fit: SmoothFit, family: str | None = None, components: int = 3
) -> Instrumental:
    """Find a mixture h that wastes few proposals in the bidirectional sampler.

    It minimises M*, the largest ratio of max(g, f-hat) to h, and needs no starting values.

    Parameters
    ----------
    fit : SmoothFit
        Gives g and f-hat.
    family : {"normal", "truncnorm", "poisson", "nbinom"}, optional
        By default ``"nbinom"`` for a discrete model, ``"normal"`` for one on the whole line, and
        otherwise ``"truncnorm"``.
    components : int
        From 1 to 10.

    Returns
    -------
    Instrumental

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> from scipy import stats
    >>> data = np.random.default_rng(0).normal(0.3, 1, 500)
    >>> h = lp.find_instrumental(lp.smooth_fit(data, stats.norm(0, 1)))
    >>> h.m_star < 1.25
    True
    """
    count = as_integer("components", components, 1, 10)
    with quietly():
        target = Target.of(as_analysis(fit))
        mixture = best_mixture(target, family, count)
        return from_mixture(mixture, fit, target.m_star(mixture.pdf))


def from_mixture(
    mixture: Mixture, fit: SmoothFit | None = None, m_star: float | None = None
) -> Instrumental:
    made = Instrumental(mixture.pdf, mixture.sample)
    params = dict(zip(KINDS[mixture.kind], map(frozen, mixture.params), strict=True))
    vars(made).update(
        _proposal=Proposal.of(mixture),
        _fit=fit,
        m_star=m_star,
        params={"weights": frozen(mixture.weights), **params},
    )
    return made


def _sample_object(dist: Any, size: int, rng: np.random.Generator) -> Floats:
    return (
        dist.sample(size, rng=rng) if hasattr(dist, "sample") else dist.rvs(size, random_state=rng)
    )


def as_proposal(given: Any) -> Proposal:
    if isinstance(given, Instrumental):
        return given._proposal
    if not (hasattr(given, "dist") or hasattr(given, "icdf")) or isinstance(given, type):
        raise TypeError(
            "instrumental must be an lp.Instrumental, as from lp.find_instrumental, or a SciPy "
            f"distribution with its parameters, got {shown(given)}"
        )
    discrete = as_model(given)._family.discrete
    return Proposal(given.pmf if discrete else given.pdf, partial(_sample_object, given), discrete)
