"""Models that only lifetimes have: predicted survival curves, and a cure fraction."""

from typing import Any

import numpy as np

from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import as_numbers, plural, shown
from .._families.conditional import ByRow
from .predictions import as_matrix, axes_of


class SurvivalCurves(ByRow, ReadOnly):
    """Each row's predicted chance of surviving, on a grid of times, as Cox models and forests give.

    They must have been made without these data. `check` also takes the frame from lifelines'
    ``predict_survival_function``, and scikit-survival's step functions, as they are.

    Parameters
    ----------
    times : array_like
        Rising times, from 0 or later. Every curve is taken to be 1 at time 0.
    values : array_like
        The chances, with shape (rows, times). The transpose is recognised, unless it is square.

    Attributes
    ----------
    times, values : ndarray

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> rate, times = rng.lognormal(0, 0.5, 300), np.linspace(0.1, 2, 20)
    >>> life, limit = rng.exponential(1 / rate), rng.uniform(0, 3, 300)
    >>> lives = lp.Intervals.from_events(np.minimum(life, limit), life <= limit)
    >>> hopeful = lp.SurvivalCurves(times, np.exp(-0.6 * np.outer(rate, times)))
    >>> main = lp.check(lives, hopeful, rng=0).departures[0]
    >>> main.kind, main.sign
    ('shift', -1)
    """

    def __init__(self, times: Any, values: Any) -> None:
        self.times: Floats = frozen(own := as_numbers("times", np.atleast_1d(times)))
        if own[0] < 0 or own[-1] <= 0 or np.any(np.diff(own) <= 0):
            raise ValueError(
                f"times must rise from 0 or later, got {shown(own.tolist())}; sort them, and give "
                "each once"
            )
        table = as_matrix("values", values, "a matrix with a column for each time")
        if len(own) not in table.shape:
            raise ValueError(
                f"values must have a column for each of the {plural(len(own), 'time')}, got shape "
                f"{table.shape}"
            )
        turned = table.shape[1] != len(own)
        self.values: Floats = frozen(table.T if turned else table)
        self._index = axes_of(values)[turned]

    def __repr__(self) -> str:
        rows, times = plural(len(self.values), "row"), plural(len(self.times), "time")
        return f"SurvivalCurves({rows}, {times})"


class Cured(ByRow):
    """A mixture cure model: a share of the rows never have the event, and the rest follow `model`.

    `check` fits that share together with the model's own parameters.

    Parameters
    ----------
    model : str, Model, Conditional or a lifelines fit
        The distribution of those who do have the event: a family such as ``"weibull"``, or a
        regression, whose estimate is where the fit starts.
    covariates : array_like or DataFrame, optional
        A column of numbers for each variable on which the log-odds of a cure depend. A constant is
        added. Without them, the share is the same for every row.

    Attributes
    ----------
    model, covariates : object

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> life = np.where(rng.random(400) < 0.3, np.inf, rng.weibull(1.5, 400))
    >>> limit = rng.uniform(1, 6, 400)
    >>> lives = lp.Intervals.from_events(np.minimum(life, limit), life <= limit)
    >>> result = lp.check(lives, lp.Cured("weibull"), rng=0)
    >>> result.pvalue > 0.05, round(result.params["cure"], 1)
    (True, 0.3)
    """

    def __init__(self, model: Any, covariates: Any = None) -> None:
        if isinstance(model, Cured):
            raise TypeError("model already has a cure fraction; pass the model inside it")
        self.model, self.covariates = model, covariates

    def __repr__(self) -> str:
        return f"Cured({self.model!r}{'' if self.covariates is None else ', with covariates'})"
