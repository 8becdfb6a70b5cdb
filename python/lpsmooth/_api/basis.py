"""The mid-distribution and LP basis of a mass function, for use on their own."""

import numpy as np
from numpy.typing import ArrayLike

from lpsmooth_c.scores import basis

from .._base.types import Floats
from .._base.validation import MAX_DEGREE, MAX_POINTS, as_integer, as_numbers, shown
from .._lp.null import Layout


def _as_pmf(pmf: ArrayLike) -> Floats:
    mass = as_numbers("pmf", pmf)
    if len(mass) > MAX_POINTS:
        raise ValueError(f"pmf has {len(mass):,} entries, over the limit of {MAX_POINTS:,}")
    if mass.min() < 0 or not 0 < mass.sum() < np.inf:
        raise ValueError(
            f"pmf must be at least 0 everywhere with a positive sum, got a least value of "
            f"{shown(mass.min())} and a sum of {shown(mass.sum())}"
        )
    return mass / mass.sum()


def mid_distribution(pmf: ArrayLike) -> Floats:
    """The mid-distribution function, P(X < x) + P(X = x) / 2, at each support point.

    Parameters
    ----------
    pmf : array_like
        The points' probabilities, in order. They are scaled to sum to 1.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> lp.mid_distribution([0.25, 0.5, 0.25]).tolist()
    [0.125, 0.5, 0.875]
    """
    mass = _as_pmf(pmf)
    out = np.empty(len(mass))
    basis.mid_distribution(mass, out)
    return out


def lp_basis(pmf: ArrayLike, m: int) -> Floats:
    """The LP scores T_1 to T_m: polynomials in the mid-distribution, orthonormal under `pmf`.

    Parameters
    ----------
    pmf : array_like
        The points' probabilities, in order. They are scaled to sum to 1.
    m : int
        The highest degree.

    Returns
    -------
    ndarray
        Of shape ``(len(pmf), m)``. A support of k points carries only k - 1 degrees, so there are
        fewer columns if `m` is more than that. Points less likely than 1e-30 do not count.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> lp.lp_basis([0.5, 0.5], 1).tolist()
    [[-1.0], [1.0]]
    """
    mass, degree = _as_pmf(pmf), as_integer("m", m, 1, MAX_DEGREE)
    built = Layout(mass, np.zeros(len(mass), dtype=bool), degree).basis()
    return built.scores[1 : built.degree + 1].T.copy()
