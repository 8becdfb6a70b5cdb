"""The corrected model: the fitted null times the estimated comparison density."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._density import Density
from ._empirical import empirical_density, empirical_distribution
from ._errors import quietly
from ._estimate import Estimate
from ._null import Null
from ._sample import Samples
from ._selection import Rule
from ._summary import impossible_text
from ._types import Floats, ReadOnly, Seed, just_below
from ._validate import as_generator, as_points, as_probabilities, as_shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def elementwise(function: Callable[[Floats], Floats], values: Floats) -> Any:
    """Apply a function of flat arrays to any shape; a single number gives a single number."""
    if not values.size:
        return values
    with quietly():
        return function(values.ravel()).reshape(values.shape)[()]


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
    _selection: str | None = field(kw_only=True)
    _estimator: str = field(kw_only=True)
    _null: Null = field(kw_only=True)
    _estimate: Estimate = field(kw_only=True)
    _rule: Rule = field(kw_only=True)
    _density: Density = field(kw_only=True)
    _sample: Samples = field(kw_only=True)

    def comparison_density(self, u: ArrayLike, *, empirical: bool = False) -> Any:
        """The ratio f-hat / g at the model's quantile `u`.

        With `empirical`, the unsmoothed ratio of observed to expected counts: for each cell, or
        for about sqrt(n) equally likely bins where values are continuous.
        """
        u = as_probabilities("u", u)
        if empirical:
            return elementwise(lambda u: empirical_density(self._null, self._sample, u), u)
        return elementwise(lambda u: self._density.at(*self._null.layout.locate(u)), u)

    def comparison_distribution(self, u: ArrayLike, *, empirical: bool = False) -> Any:
        """D(u), the integral of the comparison density from 0 to `u`.

        With `empirical`, the share of the data up to the model's quantile `u`, interpolated
        across cells: the curve of a P-P plot.
        """

        def smooth(u: Floats) -> Floats:
            part, position = self._null.layout.locate(u)
            return self._density.tails(part, position, 1 - position)[0]

        u = as_probabilities("u", u)
        if empirical:
            return elementwise(lambda u: empirical_distribution(self._null, self._sample, u), u)
        return elementwise(smooth, u)

    @cached_property
    def _log_likelihood(self) -> float:
        law = self._null.law
        with quietly():
            return float(self.n * self._sample.log_likelihood(law.family, law.theta[None])[0])

    @cached_property
    def _n_impossible(self) -> int:
        """Observations where the estimate has been cut off at 0."""
        null, density, values = self._null, self._density, self._sample.values[0]
        with quietly():
            count = null.cell_counts(self._sample)[0] @ (density.means <= 0)
            if len(values) and any(piece.dips for piece in density.pieces.values()):
                count += np.count_nonzero(density.at_values(null, values) <= 0)
        return int(count)

    def _times_ratio(self, null_values: Floats, x: Floats) -> Floats:
        ratio = self._density.at_values(self._null, x)
        return np.where(ratio == 0, 0.0, null_values * ratio)  # even where g is infinite

    def pdf(self, x: ArrayLike) -> Any:
        """The corrected density. For a model with atoms, that of its continuous part."""
        law = self._null.law
        if law.family.discrete:
            raise TypeError(f"{law.family.name} is discrete, so has no pdf; use pmf")
        return elementwise(lambda x: self._times_ratio(law.pdf(x), x), as_points("x", x))

    def pmf(self, x: ArrayLike) -> Any:
        """The corrected probability of exactly `x`, for a discrete model or an atom."""
        law = self._null.law
        if not law.family.discrete and not law.family.atoms:
            raise TypeError(f"{law.family.name} is continuous, so has no pmf; use pdf")

        def corrected(x: Floats) -> Floats:
            if law.family.discrete:
                return self._times_ratio(law.pdf(x), x)
            atoms = np.array(law.family.atoms)
            return self._times_ratio(
                (x[:, None] == atoms) @ law.masses(just_below(atoms), atoms), x
            )

        return elementwise(corrected, as_points("x", x))

    def cdf(self, x: ArrayLike) -> Any:
        """The corrected probability of a value at or below `x`."""
        return self._tail(x, 0)

    def sf(self, x: ArrayLike) -> Any:
        """The corrected probability of a value above `x`, precise far into the tail."""
        return self._tail(x, 1)

    def _tail(self, x: ArrayLike, side: int) -> Any:
        return elementwise(
            lambda x: self._density.tails(*self._null.locate(x))[side], as_points("x", x)
        )

    def ppf(self, q: ArrayLike) -> Any:
        """The corrected quantile function: the least value whose `cdf` reaches `q`."""
        return elementwise(
            lambda q: self._null.x_at(*self._density.proper.inverse(q)), as_probabilities("q", q)
        )

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Random draws from the corrected distribution: one number, or an array of `size`.

        Draws from a count model are integers.
        """
        shape, generator = as_shape("size", size), as_generator(rng)
        with quietly():
            x = self._null.x_at(*self._density.draw(int(np.prod(shape)), generator))
        whole = self._null.law.family.discrete and np.all(self._null.parts.label % 1 == 0)
        if whole and np.abs(x).max(initial=0) < 2**62:
            return x.astype(np.int64).reshape(shape)[()]
        return x.reshape(shape)[()]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data with the model g and the corrected model f-hat; return the axes."""
        from ._plots.fit import plot_fit

        with quietly():
            return plot_fit(self, ax)

    def __repr__(self) -> str:
        params = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        flaw = f"; {impossible_text(self._n_impossible)}" if self._n_impossible else ""
        name = self._null.law.family.name
        return f"SmoothFit({name}{params}; n={self.n}, selected={self.selected}{flaw})"


def check_fit(fit: Any) -> SmoothFit:
    if not isinstance(fit, SmoothFit):
        raise TypeError(
            f"fit must come from lp.smooth_fit, or be a result's .fit, got {type(fit).__name__}"
        )
    return fit
