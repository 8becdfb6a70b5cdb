"""The corrected model: the fitted null times the estimated comparison density."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import as_probabilities, elementwise
from .._families.base import Law
from .._families.distribution import Distribution
from .._families.fixed import fixed_law
from .._lp.analysis import Analysis
from .._lp.corrected import Corrected
from .._lp.empirical import empirical_density, empirical_distribution
from .._report.fit_picture import fit_panel, fit_picture
from .._report.smooth_summary import impossible_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class SmoothFit(Distribution, ReadOnly):
    """A model fitted to data and corrected by its LP terms. `smooth_fit` returns it.

    It is also a `Distribution`, f-hat. That is the model times a bounded factor, so it keeps the
    model's tails: for those use `Check.corrected`. Barton's estimate can be negative: `pdf`,
    `pmf`, `cdf` and `sf` then show it as it is, and the rest use its positive part, renormalised.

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

    @cached_property
    def _law(self) -> Law:  # type: ignore[override]
        state = self._analysis
        with quietly():
            return fixed_law(Corrected(state.null, state.density.proper), state.sample.sketch())

    def _density(self, x: Floats) -> Floats:
        return self._analysis.corrected.pdf(x)

    def _atoms(self, x: Floats) -> Floats:
        return self._analysis.corrected.atoms(x)

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self._analysis.corrected.tails(x)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self._analysis.corrected.quantile(p, upper)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._analysis.corrected.draw(size, rng)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data with the model g and the corrected model f-hat; return the axes."""
        from .._report.draw.panels import plot_panel

        with quietly():
            drawn = fit_picture(self._analysis)
            title = {"lead": f"{drawn.size} against ", "name": drawn.name, "title": ""}
            return plot_panel(fit_panel(drawn, drawn.corrected_label, **title), ax)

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
