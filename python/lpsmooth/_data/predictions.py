"""Models that are known by their draws or their quantiles, and predictions in time order."""

from typing import Any

import numpy as np

from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import MAX_SAMPLE, as_integer, as_numbers, is_missing, plural, shown
from .._families.conditional import ByRow, Conditional, is_frozen


def as_matrix(name: str, given: Any, wanted: str) -> np.ndarray:
    """Not copied if it is an array of numbers already. Missing values become NaN."""
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{name} must be {wanted}, got rows of unequal length") from error
    if array.ndim not in (2, 3)[: 1 + (name == "draws")] or not array.size:
        got = f"shape {array.shape}" if array.ndim else shown(given)
        raise ValueError(f"{name} must be {wanted}, got {got}")
    masked = np.ma.getmask(given) if isinstance(given, np.ma.MaskedArray) else False
    if array.dtype.kind not in "biuf" or np.any(masked):
        missing, numbers = is_missing(array.ravel()) | np.ravel(masked), np.full(array.size, np.nan)
        if not missing.all():
            numbers[~missing] = as_numbers(name, array.ravel()[~missing], allow_infinite=True)
        array = numbers.reshape(array.shape)
    array = array.reshape(-1, array.shape[-1]).view()
    array.flags.writeable = False
    return array


def axes_of(table: Any) -> tuple[Any, Any]:
    """The labels along each side of a pandas frame."""
    index = getattr(table, "index", None)
    return (index, table.columns) if hasattr(index, "nlevels") else (None, None)


class Draws(ByRow):
    """A model that is known by its simulations: a posterior, a simulator or an ensemble.

    Parameters
    ----------
    draws : array_like
        Simulated values of the data, with shape (draws, rows) or (chains, draws, rows). The
        transpose is recognised, unless it is square. An array is not copied.
    joint : bool
        If true, each draw is a whole data set, with whatever dependence the model has between
        rows. The draws are then the test's replicates, so a few hundred are needed. If false, the
        rows are independent, and a few draws of each will do.
    n_fitted : int
        The number of parameters that were fitted to these same data and then held fixed in the
        draws. It matters only if they are many. Leave it at 0 for draws from a posterior.

    Attributes
    ----------
    draws : ndarray
    joint : bool
    n_fitted : int

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> mean = np.linspace(1, 9, 300)
    >>> y = rng.poisson(mean * rng.gamma(3, 1 / 3, 300))
    >>> result = lp.check(y, lp.Draws(rng.poisson(mean, (999, 300))))
    >>> result.pvalue, result.departures[0].kind
    (0.001, 'spread')
    """

    def __init__(self, draws: Any, joint: bool = True, *, n_fitted: int = 0) -> None:
        if not isinstance(joint, (bool, np.bool_)):
            raise TypeError(f"joint must be True or False, got {shown(joint)}")
        self.draws = as_matrix("draws", draws, "a matrix with a simulated data set in each row")
        self.joint, self.n_fitted = bool(joint), as_integer("n_fitted", n_fitted, 0, MAX_SAMPLE)
        self._axes = axes_of(draws)
        self._posterior = False  # whether they are known to come from a fit to the same data
        self._log_likelihood: np.ndarray | None = None  # of each row, at each draw's parameters

    def __repr__(self) -> str:
        return f"Draws(shape {self.draws.shape}, joint={self.joint})"


class Quantiles(ByRow, ReadOnly):
    """Predicted quantiles of each row, as quantile regression or an interval forecast gives them.

    They must have been made without these data.

    Parameters
    ----------
    levels : array_like
        Two or more probabilities, such as ``[0.05, 0.5, 0.95]``.
    values : array_like
        The quantiles, with shape (rows, levels). The transpose is recognised, unless it is square.
        Those that cross are put in order.

    Attributes
    ----------
    levels, values : ndarray

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> centre = np.linspace(0, 10, 300)
    >>> y = np.random.default_rng(0).normal(centre, 1.5)
    >>> interval = lp.Quantiles([0.05, 0.95], centre[:, None] + [-1.645, 1.645])
    >>> lp.check(y, interval, rng=0).departures[0].kind
    'spread'
    """

    def __init__(self, levels: Any, values: Any) -> None:
        self.levels: Floats = frozen(own := as_numbers("levels", np.atleast_1d(levels)))
        if (bad := (own <= 0) | (own >= 1)).any():
            raise ValueError(
                f"levels must lie strictly between 0 and 1, got {shown(own[bad][0])}; write the "
                "5% quantile as 0.05, and leave out a minimum or a maximum"
            )
        if len(np.unique(own)) < max(len(own), 2):
            raise ValueError(f"levels must be two or more that differ, got {shown(own.tolist())}")
        table = as_matrix("values", values, "a matrix with a column for each level")
        if len(own) not in table.shape:
            raise ValueError(
                f"values must have a column for each of the {plural(len(own), 'level')}, got "
                f"shape {table.shape}"
            )
        turned = table.shape[1] != len(own)
        self.values: Floats = frozen(table.T if turned else table)
        self._index, self._single = axes_of(values)[turned], table.dtype == np.float32

    def __repr__(self) -> str:
        return f"Quantiles({shown(self.levels.tolist())}, {plural(len(self.values), 'row')})"


class Forecasts(ByRow):
    """Predictions for rows in time order, each made `horizon` steps ahead.

    The errors of forecasts that overlap may depend on each other, and the test allows for that.
    Dependence over `horizon` steps or more, in the errors or in their size, is a departure.

    Parameters
    ----------
    predictions : SciPy distribution, Draws, Quantiles or Conditional
        For each row, from the earliest on. Draws are taken row by row, whatever their `joint`.
    horizon : int
        How many rows ahead each forecast was made: 1 if it knew the row before.

    Attributes
    ----------
    predictions : object
    horizon : int

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> from scipy import stats
    >>> walk = np.random.default_rng(0).normal(size=505).cumsum()
    >>> ahead = stats.norm(walk[:-5], np.sqrt(5))
    >>> lp.check(walk[5:], lp.Forecasts(ahead, horizon=5), rng=0).pvalue > 0.05
    True
    >>> lp.check(walk[5:], lp.Forecasts(ahead), rng=0).departures[0].kind
    'dependence'
    """

    def __init__(self, predictions: Any, horizon: int = 1) -> None:
        if not (is_frozen(predictions) or isinstance(predictions, (Draws, Quantiles, Conditional))):
            raise TypeError(
                "predictions must be a frozen SciPy distribution such as stats.norm(mean, sd), "
                f"lp.Draws, lp.Quantiles or lp.Conditional, got {shown(predictions)}; for chances "
                "of an event, use stats.bernoulli(p)"
            )
        self.predictions, self.horizon = predictions, as_integer("horizon", horizon, 1, MAX_SAMPLE)

    def __repr__(self) -> str:
        own = self.predictions
        return f"Forecasts({own.dist.name if is_frozen(own) else own}, horizon={self.horizon})"
