"""One distribution, with the methods of a frozen SciPy one."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.types import Floats, Seed, just_below
from .._base.validation import as_generator, as_points, as_probabilities, as_shape, elementwise
from .base import Law
from .moments import mean_and_variance

_LARGEST_WHOLE = 2**62  # that is safe as a 64-bit integer


class Distribution:
    """A fitted or corrected model, as `Check.model`, `Check.corrected` and `SmoothFit` are.

    It has the methods of a frozen SciPy distribution. Pass it to `check` or `smooth_test` as a
    fully specified model, to try it on other data.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> model = lp.check([0.5, 1.5, 2.0, 4.0], "expon", n_resamples=99).model
    >>> round(model.mean(), 6), round(float(model.isf(0.01)), 2)
    (2.0, 9.21)
    """

    _law: Law

    def __init__(self) -> None:
        raise TypeError("a Distribution comes from lp.check, as its .model or .corrected")

    def _log_density(self, x: Floats) -> Floats:
        logs = np.full(len(x), -np.inf)
        if (finite := np.isfinite(x)).any():
            logs[finite] = self._law.logpdf(x[finite])
        return np.where(np.isnan(logs), -np.inf, logs)  # formulas overflow where it is 0

    def _density(self, x: Floats) -> Floats:
        return np.exp(self._log_density(x))

    def _atoms(self, x: Floats) -> Floats:
        at = np.array(self._law.family.atoms)
        return (x[:, None] == at) @ self._law.masses(just_below(at), at)

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self._law.tails_anywhere(x)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        x = np.where((p == 0) == upper, *self._law.support[::-1])
        if (inside := (p > 0) & (p < 1)).any():
            x[inside] = self._law.family.quantile(p[inside], self._law.theta, upper)
        return x

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._quantile((rng.integers(2**52, size=size) + 0.5) / 2**52, False)

    def _require(self, method: str) -> None:
        family = self._law.family
        if method == "pdf" and family.discrete:
            raise TypeError(f"{family.name} is discrete, so has no pdf; use pmf")
        if method == "pmf" and not family.discrete and not family.atoms:
            raise TypeError(f"{family.name} is continuous, so has no pmf; use pdf")

    def pdf(self, x: ArrayLike) -> Any:
        """The density. For a model with atoms, that of its continuous part."""
        self._require("pdf")
        return elementwise(self._density, as_points("x", x))

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of `pdf`, which stays finite where that underflows."""
        self._require("pdf")
        return elementwise(self._log_density, as_points("x", x))

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of exactly `x`, for a discrete model or an atom."""
        self._require("pmf")
        mass = self._density if self._law.family.discrete else self._atoms
        return elementwise(mass, as_points("x", x))

    def logpmf(self, x: ArrayLike) -> Any:
        """The logarithm of `pmf`, which stays finite where that underflows."""
        self._require("pmf")
        if self._law.family.discrete:
            return elementwise(self._log_density, as_points("x", x))
        return elementwise(lambda x: np.log(self._atoms(x)), as_points("x", x))

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below `x`."""
        return elementwise(lambda x: self._tails(x)[0], as_points("x", x))

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above `x`, precise far into the tail."""
        return elementwise(lambda x: self._tails(x)[1], as_points("x", x))

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile function: the least value whose `cdf` reaches `q`."""
        return elementwise(lambda q: self._quantile(q, False), as_probabilities("q", q))

    def isf(self, q: ArrayLike) -> Any:
        """The least value whose `sf` is at most `q`, precise far into the tail."""
        return elementwise(lambda q: self._quantile(q, True), as_probabilities("q", q))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        rng: Seed = None,
        *,
        random_state: Seed = None,
    ) -> Any:
        """Random draws: one number, or an array of `size`. Those of a count model are integers.

        The seed can be given as `rng`, or under SciPy's older name `random_state`.
        """
        if rng is not None and random_state is not None:
            raise TypeError("rng and random_state are the same thing; give only one")
        shape = as_shape("size", size)
        generator = as_generator(random_state if rng is None else rng)
        with quietly():
            x = self._draw(int(np.prod(shape)), generator)
        family = self._law.family
        points = getattr(family, "points", None)
        whole = family.discrete and (points is None or not (points % 1).any())
        if whole and np.abs(x).max(initial=0) < _LARGEST_WHOLE:
            return x.astype(np.int64).reshape(shape)[()]
        return x.reshape(shape)[()]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with quietly():
            return mean_and_variance(self._law)

    def mean(self) -> float:
        """The mean. It is infinite if it does not exist."""
        return self._moments[0]

    def var(self) -> float:
        """The variance. It is infinite if it does not exist."""
        return self._moments[1]

    def std(self) -> float:
        """The standard deviation. It is infinite if it does not exist."""
        return float(np.sqrt(self.var()))

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        with quietly():
            return self._law.support

    def __repr__(self) -> str:
        law = self._law
        values = zip(law.family.names, law.theta, strict=True)
        return f"Distribution({law.family.name}{''.join(f', {k}={v:.6g}' for k, v in values)})"


def distribution_of(law: Law) -> Distribution:
    made = Distribution.__new__(Distribution)
    made._law = law
    return made
