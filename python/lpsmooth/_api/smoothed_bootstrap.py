"""The smoothed bootstrap of any statistic, and what smoothing gains over the raw sample."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, Seed, frozen
from .._base.validation import (
    MAX_COUNT,
    MAX_RESAMPLES,
    MAX_SAMPLE,
    as_fraction,
    as_generator,
    as_integer,
    check_callable,
    shown,
)
from .._families.callables import Formula
from .._numerics.quadrature import scores_at
from .smooth_fit import SmoothFit, as_analysis

_BLOCK_VALUES = 2**18  # drawn at once: two megabytes
_NODES = 200  # or 4 m if more: enough for an a(x) that is unbounded at the ends


class Interval(NamedTuple):
    """As in SciPy's results."""

    low: Any
    high: Any


@dataclass(frozen=True, eq=False)
class SmoothedBootstrapResult(ReadOnly):
    """What `smoothed_bootstrap` found. A statistic that returns an array gives arrays.

    Attributes
    ----------
    standard_error : float or ndarray
        The standard deviation of the statistic over the resamples.
    confidence_interval : tuple
        The percentile interval, with fields ``low`` and ``high``.
    bootstrap_distribution : ndarray
        The statistic of each resample, along the first axis.
    """

    standard_error: Any
    confidence_interval: Interval
    bootstrap_distribution: Floats


def smoothed_bootstrap(
    fit: SmoothFit,
    statistic: Callable[[Any], Any],
    *,
    n_resamples: int = 9999,
    confidence_level: float = 0.95,
    size: int | None = None,
    rng: Seed = None,
) -> SmoothedBootstrapResult:
    """The standard error and percentile interval of a statistic, from samples of F-hat.

    Unlike the ordinary bootstrap, it can draw values that the data lack. Resamples are values of
    the variable itself: they are not binned, rounded or censored again.

    Parameters
    ----------
    fit : SmoothFit
        The corrected model to draw from.
    statistic : callable
        Takes one sample; returns a number, or an array of fixed shape.
    n_resamples : int
        The number of samples.
    confidence_level : float
        Of the interval.
    size : int, optional
        The size of each sample. By default, that of the data.
    rng : int, numpy.random.Generator or None
        The seed.

    Returns
    -------
    SmoothedBootstrapResult

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> fit = lp.smooth_fit(lp.datasets.covid_hospitalization(), "nbinom")
    >>> round(lp.smoothed_bootstrap(fit, np.mean, rng=0).standard_error, 1)
    0.2
    """
    check_callable("statistic", statistic)
    n = as_integer("size", as_analysis(fit).n if size is None else size, 1, MAX_SAMPLE // 10)
    count = as_integer("n_resamples", n_resamples, 2, MAX_RESAMPLES)
    tail = (1 - as_fraction("confidence_level", confidence_level)) / 2
    generator, block = as_generator(rng), max(_BLOCK_VALUES // n, 1)
    found = [
        statistic(sample)
        for start in range(0, count, block)
        for sample in fit.rvs((min(block, count - start), n), generator)
    ]
    try:
        values = frozen(found)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"statistic must return a number or an array of fixed shape, got {shown(found[0])}"
        ) from error
    if bad := np.count_nonzero(~np.isfinite(values.reshape(count, -1)).all(axis=1)):
        raise ValueError(
            f"statistic was missing or infinite for {bad:,} of {count:,} resamples; make it "
            "return a finite value for every sample"
        )
    spread, low, high = (
        float(value) if values.ndim == 1 else frozen(value)
        for value in (values.std(axis=0, ddof=1), *np.quantile(values, [tail, 1 - tail], axis=0))
    )
    return SmoothedBootstrapResult(spread, Interval(low, high), values)


def smoothing_gain(fit: SmoothFit, a: Callable[[Any], Any], n: int | None = None) -> Floats:
    """How much smoothing with 1, 2, ... terms lowers the mean squared error of the mean of a(X).

    Barton's estimate of E a(X) from the first m terms is the sample mean of a_m(X), where a_m is
    a's expansion in those scores. Against the plain sample mean it gains
    ``(Var a(X) - Var a_m(X)) / n - (E[a(X) - a_m(X)]) ** 2``. The moments are those of the data,
    and the model's parameters are taken as given.

    Parameters
    ----------
    fit : SmoothFit
        Gives the data and the model.
    a : callable
        The function whose mean is wanted. For a cell of several values, it is taken at the
        cell's entry in a result's ``x``.
    n : int, optional
        The sample size to plan for. By default, that of the data.

    Returns
    -------
    ndarray
        The gain for each m from 1 to ``fit.m``. Smoothing helps where it is positive.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> from scipy import stats
    >>> counts = (1e9 * stats.betabinom(6, 7, 5).pmf(range(7))).round()
    >>> fit = lp.smooth_fit(lp.Counts(range(7), counts), stats.binom(6, 0.5), m=3)
    >>> lp.smoothing_gain(fit, lambda x: x**2, n=50).round(3).tolist()
    [-0.387, 0.227, 0.165]
    """
    check_callable("a", a)
    planned = as_integer("n", as_analysis(fit).n if n is None else n, 1, MAX_COUNT)
    null, sample = fit._analysis.null, fit._analysis.sample
    layout, values = null.layout, sample.values[0]
    table, cells = layout.basis().scores, np.flatnonzero(~layout.exact)

    def at(x: Floats) -> Floats:
        out = Formula("a", a).tried(x, np.zeros(0))(x[None], np.zeros((1, 0)))[0] if len(x) else x
        if not np.isfinite(out).all():
            raise ValueError(f"a must be finite, but is not at x = {x[~np.isfinite(out)][0]:.6g}")
        return out

    with quietly():
        series, seen = np.zeros(layout.offsets[-1]), [at(null.parts.label[cells])]
        series[layout.offsets[cells]] = seen[0] * layout.mass[cells]
        weights, scores = (
            [null.cell_counts(sample)[0, cells]],
            [table[:, layout.offsets[cells]]],
        )
        # A substitution that crowds the nodes towards the ends, where a(x) may be unbounded.
        nodes, rule = legendre.leggauss(max(_NODES, 4 * fit.m))
        position, rule = (2 + 3 * nodes - nodes**3) / 4, rule * 3 * (1 - nodes**2) / 4
        for k in layout.pieces:
            own = slice(layout.offsets[k], layout.offsets[k + 1])
            heights = at(null.x_at(np.full(len(position), k), position))
            series[own] = layout.mass[k] * (heights * rule) @ scores_at(position, fit.m)
            x = values[null.parts.holding(values) == k]
            seen.append(at(x))
            weights.append(np.ones(len(x)))
            scores.append(table[:, own] @ scores_at(null.locate(x)[1], fit.m).T)
        share, exact = np.concatenate(weights) / fit.n, np.concatenate(seen)
        smooth = np.cumsum((table @ series)[:, None] * np.hstack(scores), axis=0)[1:]

    def variance(values: Floats) -> Floats:
        return (values - (values @ share)[..., None]) ** 2 @ share

    return (variance(exact) - variance(smooth)) / planned - ((exact - smooth) @ share) ** 2
