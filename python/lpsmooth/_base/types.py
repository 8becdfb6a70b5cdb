"""Array aliases, and the conventions that hold throughout.

Shapes, with b samples or parameter vectors, p parameters, q of them free, and m degrees:

    theta                     (b, p), in SciPy's order; a `row` is one of them, (p,)
    known                     (p,), NaN where a parameter is to be fitted
    points                    (b, q): the free parameters, in a search's own coordinates
    frame                     (q, q), a direction in those coordinates to a column
    x, given to a Family      (b, k), or (1, k) for all rows; the result is (b, k)
    x, given to a Law         (k,)
    Samples.values, .counts   (b, exact values), (b, intervals)
    masses                    (b, parts)
    raw and kept coefficients (b, m), for degrees 1 to m
    a series                  one coordinate for each cell and m + 1 for each piece, part by part
    a curve                   a value for each point of `Layout.grid`

The contributors' page has a glossary of law, null, part, cell, piece, arm and block.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = Any  # whatever numpy.random.default_rng takes

TINY = 1e-300  # a floor for divisors and logarithms, just above where floats lose digits
# A probability within this share of a cumulative sum is taken to equal it, so that rounding cannot
# pass over a point whose cdf is that probability exactly.
CDF_SLACK = 1e-13
UNDERFLOWING = 1e-290  # a probability below this has few digits left after one more product


def frozen(values: Any) -> Floats:
    """A read-only copy, for arrays that results hand to users."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def just_below(x: Any) -> Any:
    """The threshold t for which X <= t means X < x."""
    return np.nextafter(x, -np.inf)


class ReadOnly:
    """Keeps a frozen object's arrays read-only through pickling."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value


def middles(low: Floats, high: Floats) -> Floats:
    """Of intervals. An open one is represented by its finite end."""
    return np.where(np.isinf(low), high, np.where(np.isinf(high), low, (low + high) / 2))


def totals(places: Indices, weights: Any, size: int = 0) -> Floats:
    """The sum of the weights at each place, for at least `size` places."""
    return np.asarray(np.bincount(places, weights, size), dtype=float)
