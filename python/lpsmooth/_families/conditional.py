"""Models that give each row its own distribution."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from .._base.types import Floats, frozen
from .._base.validation import as_numbers, check_callable, shown


class ByRow:
    """The base of our own models that have a distribution for each row."""


class Conditional(ByRow):
    """Any model that gives each row its own distribution, with parameters fitted to these data.

    `check` allows for the fit without repeating it. For predictions that were made without these
    data, pass the frozen distribution itself.

    Parameters
    ----------
    distribution : callable
        ``distribution(params)`` returns a frozen SciPy distribution whose parameters are arrays
        with an entry for each row, such as ``stats.poisson(np.exp(X @ params))``. It is given a
        NumPy array, or a dict or a Series if `params` is one.
    params : array_like or dict
        The estimate. Maximum likelihood is best, but any consistent estimate will do. No end of
        the support where the density is positive may depend on it.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> from scipy import stats
    >>> x = np.linspace(0, 1, 200)
    >>> y = 1 + 2 * x + np.random.default_rng(0).standard_t(2, 200)
    >>> line = np.polyfit(x, y, 1)
    >>> spread = np.std(y - np.polyval(line, x))
    >>> model = lp.Conditional(lambda p: stats.norm(np.polyval(p[:2], x), p[2]), [*line, spread])
    >>> lp.check(y, model, rng=0).pvalue < 0.01
    True
    """

    def __init__(self, distribution: Callable[[Any], Any], params: Any) -> None:
        check_callable("distribution", distribution)
        self._by_name = isinstance(params, Mapping)
        self._function = distribution
        self._series = params.copy() if hasattr(params, "iloc") and np.ndim(params) == 1 else None
        self._values = frozen(
            as_numbers("params", list(params.values()) if self._by_name else np.atleast_1d(params))
        )
        labelled = hasattr(params, "keys") and len(set(params.keys())) == len(self._values)
        self._names = (
            list(params.keys()) if labelled else [f"params[{i}]" for i in range(len(self._values))]
        )

    def _at(self, values: Floats) -> Any:
        given = (
            dict(zip(self._names, values.tolist(), strict=True)) if self._by_name else values.copy()
        )
        if self._series is not None:
            given = type(self._series)(given, index=self._series.index)
        if not is_frozen(found := self._function(given)):
            raise TypeError(
                "distribution(params) must return a frozen SciPy distribution, such as "
                f"stats.poisson(mu), got {shown(found)}"
            )
        return found

    def __repr__(self) -> str:
        name = getattr(self._function, "__name__", "distribution")
        return f"Conditional({name}, {np.array2string(self._values, separator=', ')})"


def frozen_with(dist: Any, fixed: dict[str, float], ones: Floats, free: dict[str, float]) -> Any:
    """One distribution, for as many rows as there are `ones`."""
    return dist(**{name: value * ones for name, value in (fixed | free).items()})


def is_frozen(model: Any) -> bool:
    return isinstance(getattr(model, "dist", None), (stats.rv_continuous, stats.rv_discrete))


def varies_by_row(model: Any) -> bool:
    if is_frozen(model) and model.dist.name != "poisson_binom":  # whose one parameter is a vector
        return any(np.size(value) > 1 for value in (*model.args, *model.kwds.values()))
    return isinstance(model, ByRow)
