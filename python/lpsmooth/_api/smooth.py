"""The paper's method: fit and correct a model, and test it."""

import inspect
from concurrent.futures import Executor
from typing import Any

from .._adapters.tables import as_data
from .._base.errors import warn
from .._base.types import Seed
from .._base.work import working
from .._core.verdict import Verdict
from .._families.model import as_model
from .._lp.analysis import Analysis, Smoothing, analyse
from .._paper.bidirectional import run_test_through
from .._report.smooth_summary import failure_doubts, unreachable_level
from .._simulate.engines.base import Request
from .._simulate.outcome import Outcome, run_test
from .options import Options, check_options, check_smoothing
from .smooth_fit import SmoothFit, as_fit
from .smooth_result import SmoothTestResult, as_result


def smooth_fit(
    data: Any,
    model: Any,
    *,
    m: int = 10,
    selection: str | None = "bic",
    estimator: str = "gajek",
) -> SmoothFit:
    """Fit a model and correct it by the LP terms that the data call for, without resampling.

    Parameters
    ----------
    data, model, m, selection, estimator
        As for `smooth_test`.

    Returns
    -------
    SmoothFit

    Examples
    --------
    >>> import lpsmooth as lp
    >>> fit = lp.smooth_fit(lp.datasets.covid_hospitalization(), "nbinom")
    >>> fit.selected
    (3,)
    >>> round(float(fit.pmf(0)), 2)  # the model alone gives 0.20, and the data 0.22
    0.22
    """
    smoothing = check_smoothing(m, selection, estimator)
    with working("Fitting", 1, None):
        return as_fit(_analysed(data, model, smoothing))


def _analysed(data: Any, model: Any, smoothing: Smoothing) -> Analysis:
    model = as_model(model)
    return analyse(as_data(data), model, smoothing)


def smooth_test(
    data: Any,
    model: Any,
    *,
    m: int = 10,
    selection: str | None = "bic",
    estimator: str = "gajek",
    n_resamples: int = 9999,
    alpha: float = 0.05,
    method: str = "bootstrap",
    instrumental: Any = None,
    rng: Seed = None,
    workers: int | Executor = -1,
    progress: bool | str = "auto",
) -> SmoothTestResult:
    """Test whether a model fits the data, find where it fails, and correct it.

    Parameters
    ----------
    data : array_like, Counts, Binned, Rounded, Censored or a histogram
        The observations. A histogram is ``np.histogram``'s pair, or a ``hist`` or
        ``boost_histogram`` object.
    model : str, SciPy distribution or Model
        A family, such as ``stats.gamma`` or ``"gamma"``, is fitted by maximum likelihood, and
        again in every replicate. A distribution with its parameters, such as
        ``stats.norm(0, 1)``, is tested as it is.
    m : int
        The highest degree of departure to look for, from 1 to 100.
    selection : {"bic", "aic", "adaptive", None}
        How to choose among the `m` terms; None keeps them all. ``"bic"`` is the paper's rule and
        gives the simplest correction. ``"adaptive"`` has the most power, above all when
        parameters are fitted.
    estimator : {"gajek", "barton", "devroye-gyorfi", "neyman"}
        How the terms become a density. It affects the plot and the corrected model, not the
        p-value.
    n_resamples : int
        The number of replicates under the model, and again under the corrected model. The
        smallest possible p-value is ``1 / (n_resamples + 1)``.
    alpha : float
        The level of the band and of the verdict.
    method : {"bootstrap", "asymptotic"}
        ``"asymptotic"`` draws the coefficients from their Gaussian limit, for large samples.
    instrumental : Instrumental or SciPy distribution, optional
        Draw all replicates by bidirectional acceptance sampling from this distribution. It is never
        required, and the default is faster.
    rng : int, numpy.random.Generator or None
        The seed. It gives the same result for any `workers`.
    workers : int or concurrent.futures.Executor
        The number of threads, -1 for every core this process may use, or an executor.
    progress : {"auto", True, False}
        ``"auto"`` shows a bar on a terminal or in a notebook, once the work has taken a second.

    Returns
    -------
    SmoothTestResult

    Raises
    ------
    FitError
        If the model cannot be fitted to the data, or to half of the replicates.

    Warns
    -----
    LPSmoothWarning
        For ties under a continuous model, a given model that was evidently fitted to these data,
        an estimate on a boundary, failed refits, and too few replicates for `alpha`.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> result = lp.smooth_test(lp.datasets.covid_hospitalization(), "nbinom", rng=0)
    >>> result.pvalue < 0.02
    True
    >>> first = result.regions[0]
    >>> first.direction, first.low, first.observed
    ('excess', 0.0, 125)
    """
    options = check_options(
        m=m,
        selection=selection,
        estimator=estimator,
        n_resamples=n_resamples,
        alpha=alpha,
        method=method,
        instrumental=instrumental,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    outcome = tested(data, model, options)
    warn_if_no_verdict(outcome)
    return as_result(outcome)


def options_like_smooth_test(given: dict[str, Any]) -> Options:
    arguments = inspect.signature(smooth_test).bind(None, None, **given)
    arguments.apply_defaults()
    return check_options(**arguments.kwargs)


def warn_if_no_verdict(outcome: Verdict) -> None:
    if outcome.rejected is None:
        warn(f"there is no verdict: {unreachable_level(outcome)}")


def tested(data: Any, model: Any, options: Options) -> Outcome:
    with options.plan.working("Fitting"):
        analysis = _analysed(data, model, options.smoothing)
        if options.proposal is None:
            outcome = run_test(analysis, Request(options.method), options.plan)
        else:
            outcome = run_test_through(options.proposal, analysis, options.plan)
    for doubt in failure_doubts(outcome):
        warn(doubt)
    return outcome
