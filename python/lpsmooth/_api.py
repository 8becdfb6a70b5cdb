"""The two entry points: fit and correct a model, and test it."""

import inspect
from concurrent.futures import Executor
from typing import Any

import numpy as np
from scipy import special

from ._asymptotic import Asymptotic
from ._bidirectional import simulate_through
from ._bootstrap import Plan, Simulation, simulate
from ._density import estimate_density
from ._diagnostics import diagnose
from ._engines import Engine, choose_engine
from ._errors import quietly, warn
from ._families.base import Law
from ._fit import SmoothFit
from ._fitting import fit_model
from ._foreign import as_data
from ._model import as_model
from ._null import make_null
from ._observed import record
from ._options import Options, Smoothing, check_options
from ._regions import find_regions
from ._result import SmoothTestResult
from ._selection import make_rule
from ._summary import failed_refits, rejected, unreachable_level
from ._types import Seed, frozen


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
    smoothing = Smoothing.checked(m, selection, estimator)
    with quietly():
        return _fit(data, model, smoothing)


def _fit(data: Any, model: Any, smoothing: Smoothing) -> SmoothFit:
    model = as_model(model)
    family, recording, sample = record(as_data(data), model._family)
    estimate = fit_model(family, model._known, model._start, sample)
    law = Law(estimate.likelihood.family, estimate.theta)
    null = make_null(law, recording, sample.n, smoothing.m)
    raw = null.coefficients(sample, estimate.theta[None])
    if np.isnan(raw).any():
        raise ValueError(
            f"model {family.name} gives NaN for the cdf of some of the data; check its parameters"
        )
    diagnose(null, estimate, sample, model._family)
    rule = make_rule(smoothing.selection, null, estimate)
    kept = rule.apply(raw)[0][0]
    density, constant = estimate_density(null.layout, kept, smoothing.estimator)
    degrees = np.flatnonzero(kept) + 1
    if smoothing.selection in (None, "adaptive"):  # a coefficient may be exactly 0, yet selected
        degrees = np.arange(1, degrees.max(initial=1) + 1 if smoothing.selection else len(kept) + 1)
    return SmoothFit(
        dict(zip(family.names, estimate.theta.tolist(), strict=True)),
        int(sample.n),
        null.layout.m,
        frozen(raw[0]),
        frozen(kept),
        tuple(degrees.tolist()),
        constant if smoothing.estimator == "gajek" else 0.0,
        _selection=smoothing.selection,
        _estimator=smoothing.estimator,
        _null=null,
        _estimate=estimate,
        _rule=rule,
        _density=density,
        _sample=sample,
    )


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
        Draw both arms by bidirectional acceptance sampling from this distribution. It is never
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
    result = run_test(data, model, options)
    warn_if_no_verdict(result)
    return result


def options_like_smooth_test(given: dict[str, Any]) -> Options:
    arguments = inspect.signature(smooth_test).bind(None, None, **given)
    arguments.apply_defaults()
    return check_options(**arguments.kwargs)


def warn_if_no_verdict(result: SmoothTestResult) -> None:
    if rejected(result) is None:
        warn(f"there is no verdict: {unreachable_level(result)}")


def run_test(data: Any, model: Any, options: Options) -> SmoothTestResult:
    with quietly():
        fit = _fit(data, model, options.smoothing)
        if options.instrumental is not None:
            simulation = simulate_through(options.instrumental, fit, options.plan)
        elif options.method == "asymptotic":
            simulation = simulate(fit, Asymptotic(fit), options.plan)
        else:
            engine = choose_engine(fit._null, fit._estimate)
            _suggest_asymptotic(fit, engine, options.plan)
            simulation = simulate(fit, engine, options.plan)
        result = _result(fit, simulation, options)
    if result.n_failed:
        warn(
            f"{failed_refits(result)}; if that is more than a few percent, fix some parameters of "
            f"{fit._null.law.family.name} or choose a simpler family"
        )
    return result


def _suggest_asymptotic(fit: SmoothFit, engine: Engine, plan: Plan) -> None:
    values = fit._sample.values.size
    seconds = values * plan.n_resamples * (1 + bool(fit.selected)) * engine.seconds_per_value
    if isinstance(plan.workers, int) and values >= 5000 and fit._estimate.smooth:
        minutes = seconds / (1 if engine.calls_user else plan.workers) / 60
        if minutes >= 2:
            warn(
                f"this bootstrap may take about {minutes:.0f} minutes; with n = {fit.n:,}, "
                "method='asymptotic' gives nearly the same answer in seconds"
            )


def _result(fit: SmoothFit, simulation: Simulation, options: Options) -> SmoothTestResult:
    null, layout, method = fit._null, fit._null.layout, options.method
    statistic = float(fit._rule.apply(fit.raw_coefficients[None])[1][0])
    # A discrete replicate can equal the data. The slack, above the refits' error, keeps it a tie.
    slack = 1e-6 if fit._estimate.n_free else 1e-10
    reached = np.count_nonzero(
        simulation.null_distribution >= statistic - slack * (1 + abs(statistic))
    )
    pvalue = (1 + int(reached)) / (1 + len(simulation.null_distribution))
    if method == "asymptotic" and fit._selection is None and not fit._estimate.n_free:
        method, pvalue = "chi-square", float(special.chdtrc(fit.m, statistic))
    part, position = layout.grid
    x = null.parts.label[part]
    if (exact := layout.exact[part]).any():
        x[exact] = null.x_at(part[exact], position[exact])
    if not np.isfinite(x).all():
        raise ValueError(
            f"model {null.law.family.name} has no finite quantile at "
            f"u = {layout.u_at(part, position)[~np.isfinite(x)][0]:.3g}; check its parameters"
        )
    density = fit._density.at(part, position)
    half_width = simulation.critical_value * simulation.se_null
    regions, spans = find_regions(fit, density, 1 - half_width, 1 + half_width)
    return SmoothTestResult(
        fit=fit,
        statistic=statistic,
        pvalue=pvalue,
        null_distribution=frozen(simulation.null_distribution),
        n_failed=simulation.n_failed,
        critical_value=simulation.critical_value,
        u=frozen(layout.u_at(part, position)),
        x=frozen(x),
        density=frozen(density),
        lower=frozen(1 - half_width),
        upper=frozen(1 + half_width),
        se_null=frozen(simulation.se_null),
        se=frozen(simulation.se),
        regions=regions,
        distance=fit._density.distance,
        alpha=options.plan.alpha,
        _method=method,
        _n_resamples=options.plan.n_resamples,
        _region_spans=spans,
    )
