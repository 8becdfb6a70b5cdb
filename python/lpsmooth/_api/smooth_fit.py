"""The corrected model: the fitted null times the estimated comparison density."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, Seed, frozen
from .._base.validation import as_generator, as_points, as_probabilities, as_shape, elementwise
from .._lp.analysis import Analysis
from .._lp.empirical import empirical_density, empirical_distribution
from .._report.fit_picture import fit_picture
from .._report.smooth_summary import impossible_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_WHOLE = 2**62  # that is safe as a 64-bit integer


@dataclass(frozen=True, eq=False, repr=False)
class SmoothFit(ReadOnly):
    """A model fitted to data and corrected by its LP terms. `smooth_fit` returns it.

    It is also a distribution, f-hat, with `pdf` or `pmf`, `cdf`, `sf`, `ppf` and `rvs`. Barton's
    estimate can be negative: `pdf`, `pmf`, `cdf` and `sf` then show it as it is, while `ppf` and
    `rvs` use its positive part, renormalised.

    Attributes
    ----------
    params : dict
        Every parameter of the model, fitted or fixed.
    n : int
        The sample size.
    m : int
        The number of degrees used: the `m` asked for, or as many as the support can carry.
    raw_coefficients : ndarray
        LP_1 to LP_m: the sample means of the scores.
    coefficients : ndarray
        The same, but zero where not selected.
    selected : tuple of int
        The selected degrees, counted from 1.
    gajek_constant : float
        K in ``max(0, 1 + sum(LP_j T_j) - K)``; 0 for the other estimators.
    """

    params: dict[str, float]
    n: int
    m: int
    raw_coefficients: Floats
    coefficients: Floats
    selected: tuple[int, ...]
    gajek_constant: float
    _analysis: Analysis = field(kw_only=True)

    def comparison_density(self, u: ArrayLike, *, empirical: bool = False) -> Any:
        """The ratio f-hat / g at the model's quantile `u`.

        With `empirical`, the unsmoothed ratio of observed to expected counts: for each cell, or
        for about sqrt(n) equally likely bins where values are continuous.
        """
        u, state = as_probabilities("u", u), self._analysis
        if empirical:
            return elementwise(partial(empirical_density, state.null, state.sample), u)
        return elementwise(lambda u: state.density.at(*state.null.layout.locate(u)), u)

    def comparison_distribution(self, u: ArrayLike, *, empirical: bool = False) -> Any:
        """D(u), the integral of the comparison density from 0 to `u`.

        With `empirical`, the share of the data up to the model's quantile `u`, interpolated
        across cells: the curve of a P-P plot.
        """
        u, state = as_probabilities("u", u), self._analysis

        def smooth(u: Floats) -> Floats:
            part, position = state.null.layout.locate(u)
            return state.density.tails(part, position, 1 - position)[0]

        if empirical:
            return elementwise(partial(empirical_distribution, state.null, state.sample), u)
        return elementwise(smooth, u)

    def pdf(self, x: ArrayLike) -> Any:
        """The corrected density. For a model with atoms, that of its continuous part."""
        law = self._analysis.law
        if law.family.discrete:
            raise TypeError(f"{law.family.name} is discrete, so has no pdf; use pmf")
        return elementwise(self._analysis.corrected.pdf, as_points("x", x))

    def pmf(self, x: ArrayLike) -> Any:
        """The corrected probability of exactly `x`, for a discrete model or an atom."""
        law = self._analysis.law
        if not law.family.discrete and not law.family.atoms:
            raise TypeError(f"{law.family.name} is continuous, so has no pmf; use pdf")
        corrected = self._analysis.corrected
        return elementwise(
            corrected.pdf if law.family.discrete else corrected.atoms, as_points("x", x)
        )

    def cdf(self, x: ArrayLike) -> Any:
        """The corrected probability of a value at or below `x`."""
        return self._tail(x, 0)

    def sf(self, x: ArrayLike) -> Any:
        """The corrected probability of a value above `x`, precise far into the tail."""
        return self._tail(x, 1)

    def _tail(self, x: ArrayLike, side: int) -> Any:
        return elementwise(lambda x: self._analysis.corrected.tails(x)[side], as_points("x", x))

    def ppf(self, q: ArrayLike) -> Any:
        """The corrected quantile function: the least value whose `cdf` reaches `q`."""
        return elementwise(self._analysis.corrected.quantile, as_probabilities("q", q))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Random draws from the corrected distribution: one number, or an array of `size`.

        Draws from a count model are integers.
        """
        shape, generator = as_shape("size", size), as_generator(rng)
        with quietly():
            x = self._analysis.corrected.draw(int(np.prod(shape)), generator)
        whole = self._analysis.law.family.discrete and np.all(
            self._analysis.null.parts.label % 1 == 0
        )
        if whole and np.abs(x).max(initial=0) < _LARGEST_WHOLE:
            return x.astype(np.int64).reshape(shape)[()]
        return x.reshape(shape)[()]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data with the model g and the corrected model f-hat; return the axes."""
        from .._report.draw.fit import plot_fit

        with quietly():
            return plot_fit(fit_picture(self._analysis), ax)

    def __repr__(self) -> str:
        params = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        flaw = (
            f"; {impossible_text(self._analysis.n_impossible)}"
            if self._analysis.n_impossible
            else ""
        )
        name = self._analysis.law.family.name
        return f"SmoothFit({name}{params}; n={self.n}, selected={self.selected}{flaw})"


def as_fit(analysis: Analysis) -> SmoothFit:
    return SmoothFit(
        analysis.params,
        analysis.n,
        analysis.m,
        frozen(analysis.raw),
        frozen(analysis.kept),
        analysis.selected,
        analysis.constant if analysis.smoothing.estimator == "gajek" else 0.0,
        _analysis=analysis,
    )


def as_analysis(fit: Any) -> Analysis:
    if not isinstance(fit, SmoothFit):
        raise TypeError(
            f"fit must come from lp.smooth_fit, or be a result's .fit, got {type(fit).__name__}"
        )
    return fit._analysis
