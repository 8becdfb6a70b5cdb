"""LPsmooth's four mixture functions."""

from typing import Any

from numpy.typing import ArrayLike

import lpsmooth as lp


def _truncated_normals(
    pis: ArrayLike, means: ArrayLike, sds: ArrayLike, ends: Any
) -> lp.Instrumental:
    return lp.Instrumental.mixture("truncnorm", pis, loc=means, scale=sds, support=ends)


def dmixtruncnorm(
    x: ArrayLike, pis: ArrayLike, means: ArrayLike, sds: ArrayLike, range: Any
) -> Any:
    """The density at `x` of a mixture, with weights `pis`, of normals truncated to `range`."""
    return _truncated_normals(pis, means, sds, range).pdf(x)


def rmixtruncnorm(
    n: int, pis: ArrayLike, means: ArrayLike, sds: ArrayLike, range: Any, *, rng: Any = None
) -> Any:
    """`n` draws from the mixture of `dmixtruncnorm`. `rng` is the seed."""
    return _truncated_normals(pis, means, sds, range).rvs(n, rng)


def dmixnegbinom(x: ArrayLike, pis: ArrayLike, size: float, probs: ArrayLike) -> Any:
    """The probability of `x` under a mixture, with weights `pis`, of negative binomials.

    Examples
    --------
    >>> from lpsmooth_compat import dmixnegbinom
    >>> dmixnegbinom([0, 1], pis=[0.5, 0.5], size=1, probs=[0.2, 0.6]).round(3).tolist()
    [0.4, 0.2]
    """
    return lp.Instrumental.mixture("nbinom", pis, n=size, p=probs).pdf(x)


def rmixnegbinom(n: int, pis: ArrayLike, size: float, probs: ArrayLike, *, rng: Any = None) -> Any:
    """`n` draws from the mixture of `dmixnegbinom`. `rng` is the seed."""
    return lp.Instrumental.mixture("nbinom", pis, n=size, p=probs).rvs(n, rng)
