"""A model that is another sample, and samples with weights."""

from typing import Any

from .._base.validation import shown


class Weighted:
    """A sample with sampling or importance weights, for either side of a `Reference`.

    Only the weights' ratios matter. For whole numbers that count repeats, use `Counts`.

    Parameters
    ----------
    x : array_like or DataFrame
        The values; or for `check_all`, a table.
    weights : array_like
        One for each row. Some may be negative, as in simulations of particle collisions, but their
        sum must be positive.

    Attributes
    ----------
    x, weights : object
        As they were given.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> simulated, measured = rng.normal(0, 1, 5000), rng.normal(0.5, 1, 1000)
    >>> tilted = lp.Weighted(simulated, np.exp(0.5 * simulated))
    >>> lp.check(measured, lp.Reference(tilted), rng=0).pvalue > 0.05
    True
    """

    def __init__(self, x: Any, weights: Any) -> None:
        if isinstance(x, (Weighted, Reference)):
            raise TypeError(
                f"x must be the values, got an lp.{type(x).__name__}; write "
                "lp.Reference(lp.Weighted(x, weights)), with any two sets of weights multiplied"
            )
        self.x, self.weights = x, weights

    def __repr__(self) -> str:
        return f"Weighted({shown(self.x)}, {shown(self.weights)})"


class Reference:
    """Another sample as the model: are the data distributed as this one is?

    Parameters
    ----------
    sample : array_like, Counts, Binned, Weighted or DataFrame
        Numbers, or categories such as text. A table is for `check_all`, which compares each column.

    Attributes
    ----------
    sample : object
        As it was given.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> old, new = rng.normal(0, 1, 2000), rng.normal(0.3, 1, 1000)
    >>> main = lp.check(new, lp.Reference(old), rng=0).departures[0]
    >>> main.kind, main.sign
    ('shift', 1)
    """

    def __init__(self, sample: Any) -> None:
        self.sample: Any = sample.sample if isinstance(sample, Reference) else sample

    def __repr__(self) -> str:
        return f"Reference({shown(self.sample)})"
