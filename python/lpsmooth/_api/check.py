"""The front door: does the model fit, where does it fail, and how should it be corrected?"""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._adapters.censored import as_intervals
from .._adapters.pairs import as_pair
from .._adapters.rows import as_rows
from .._adapters.tables import as_data, refuse_weighted, without_missing
from .._base.columns import Gaps
from .._base.errors import quietly, warn
from .._base.types import Seed
from .._base.validation import as_choice
from .._core.plan import Plan
from .._core.run import Problem, run
from .._data.forms import Data
from .._data.intervals import Intervals
from .._data.lives import Lives
from .._data.reference import Reference
from .._data.rows import Rows
from .._families.model import Model, as_model
from .._problems.draws.problem import Joint
from .._problems.lifetimes.problem import Lifetimes
from .._problems.lifetimes.regression.problem import CensoredRows
from .._problems.mixed.problem import WithEffects
from .._problems.reference.problem import TwoSamples
from .._problems.regression.problem import ByRow
from .._problems.sample.problem import Sample
from .check_result import Check, as_check
from .lifetimes import resolved
from .options import check_plan
from .smooth import warn_if_no_verdict


def check(
    data: Any,
    model: Any = None,
    *,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    nan_policy: str = "raise",
    rng: Seed = None,
    workers: int | Executor = -1,
    progress: bool | str = "auto",
) -> Check:
    """Test whether a model fits the data, say where it fails, and correct it.

    One p-value covers smooth departures, narrow features such as bumps and excess zeros, and the
    tails, down to a single impossible value.

    Parameters
    ----------
    data : array_like, Counts, Binned, Rounded, Censored, Intervals, a histogram or a regression
        The observations. SciPy's ``CensoredData`` is taken as `Intervals`. A fitted statsmodels
        regression, mixed model, GAM or time-series model is data and model in one. So are a fit of
        ``arch``, and ArviZ's data with posterior predictive draws. With a lifelines fit as the
        model, it is the frame that the fit was given, or one that was held out.
    model : str, SciPy distribution, Model, Distribution, or a model for each row
        A family, such as ``"gamma"``, is fitted by maximum likelihood, and the test allows for
        that. A distribution with its parameters, such as ``stats.norm(0, 1)``, is tested as it is.
        If those are arrays, as in ``stats.poisson(mu)``, each row has its own distribution. So it
        has with `Conditional`, which allows for parameters that were fitted to these data.
        `Mixed` adds random effects. `Draws` and `Quantiles` need no formula, and `Forecasts` are
        in time order. Lifetimes may also have `SurvivalCurves`, `Cured` or a lifelines fit. For
        ArviZ's data with several observed variables, it names one. A `Reference` is another
        sample, and the data may then be categories, or `Weighted`.
    alpha : float
        The level of the verdict, the findings and the bands.
    n_resamples : int
        The number of replicates. The smallest possible p-value is ``1 / (n_resamples + 1)``.
        Joint `Draws` are their own replicates.
    nan_policy : {"raise", "omit"}
        Whether observations with a missing or masked value are an error, or are left out and
        counted. A fitted regression must have left its own out.
    rng : int, numpy.random.Generator or None
        The seed. It gives the same result for any `workers`.
    workers : int or concurrent.futures.Executor
        The number of threads, -1 for every core this process may use, or an executor.
    progress : {"auto", True, False}
        ``"auto"`` shows a bar on a terminal or in a notebook, once the work has taken a second.

    Returns
    -------
    Check

    Raises
    ------
    FitError
        If the model cannot be fitted to the data, or to half of the replicates.

    Warns
    -----
    LPSmoothWarning
        As `smooth_test` does; and for a regression with few rows for each parameter.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> result = lp.check([2, 3, 1, 4, 3, 2, 5, 3, 0, 4] * 20 + [99], "poisson", rng=0)
    >>> result.pvalue
    0.0001
    >>> result.findings[-1].low, result.findings[-1].direction
    (99.0, 'excess')
    """
    plan = check_plan(n_resamples, alpha, rng, workers, progress)
    policy = as_choice("nan_policy", nan_policy, ("raise", "omit"))
    with plan.working("Fitting"):
        return _check(data, model, policy, plan)


def _check(data: Any, model: Any, policy: str, plan: Plan) -> Check:
    if isinstance(model, Reference):
        result = checked(TwoSamples(as_pair(data, model, policy)), plan)
        warn_if_no_verdict(result._verdict)
        return result
    if isinstance(data, Reference):
        raise TypeError(
            "data is an lp.Reference, which is a model; pass it as check(new, reference)"
        )
    refuse_weighted(data)
    data, model = resolved(data, model, policy == "omit")
    if (rows := as_rows(data, model, omit=policy == "omit")) is not None:
        return check_by_row(rows, plan)
    if model is None:
        raise TypeError(
            "check needs a model: a family's name such as 'gamma', or a SciPy distribution. Only "
            "a fit of statsmodels or arch, or ArviZ's data, brings its own. To have families "
            "chosen, use check_all"
        )
    data, gaps = checked_data(data, policy)
    result = checked(posed(data, as_model(model), gaps), plan)
    warn_if_no_verdict(result._verdict)
    return result


def checked_data(data: Any, policy: str) -> tuple[Data | Intervals, Gaps]:
    """In one of our forms, and what was left out as missing."""
    data, gaps = without_missing(data if (lives := as_intervals(data)) is None else lives)
    if policy == "raise":
        gaps.refuse()
    if gaps.caution:
        warn(f"{gaps.problem}, and those rows are left out. {gaps.caution}")
    if isinstance(data, Intervals):
        whole = data.entry is None and np.array_equal(data.low, data.high)
        return data.low.copy() if whole else data, gaps
    with quietly():
        return as_data(data), gaps


@quietly()
def posed(data: Data | Intervals, model: Model, gaps: Gaps | None = None) -> Lifetimes | Sample:
    """With the model fitted."""
    if isinstance(data, Intervals):
        return Lifetimes.of(data, model, gaps)
    return Sample.of(data, model, gaps)


def by_row(rows: Rows) -> Problem[Any, Any]:
    if isinstance(rows, Lives):
        return CensoredRows(rows)
    return WithEffects(rows) if rows.latent else Joint(rows) if rows.ranks else ByRow(rows)


def checked(problem: Problem[Any, Any], plan: Plan) -> Check:
    return as_check(run(problem, plan))


def check_by_row(rows: Rows, plan: Plan) -> Check:
    with plan.working("Fitting"):
        result = checked(by_row(rows), plan)
    warn_if_no_verdict(result._verdict)
    return result
