"""The cells of the study that check forecasts, and recalibrate predictions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from arch import arch_model
from scipy import optimize, signal, stats

import lpsmooth as lp
from benchmarks.table import markdown

from . import arviz_peer
from .draws import Case, Rng, power_table, quick, rejections, size_problems, size_table, streams
from .report import Results, of_kind

N = 500
Forecast = Callable[[Rng, int, int], tuple[Any, Any]]  # for n rows and a horizon: y, and its law


def _linear(phi: float, wider: float = 1.0, bias: float = 0.0, errors: Any = None) -> Forecast:
    def made(rng: Rng, n: int, h: int) -> tuple[Any, Any]:
        shocks = errors(rng, n + h) if errors else rng.standard_normal(n + h)
        y, sd = signal.lfilter([1], [1, -phi], shocks), np.sqrt(np.sum(phi ** (2.0 * np.arange(h))))
        return y[h:], stats.norm(phi**h * y[:-h] - bias * sd, sd / wider)

    return made


def _skewed_walk(rng: Rng, n: int, h: int) -> tuple[Any, Any]:
    y = np.cumsum(rng.gamma(0.5, size=n + h))
    return y[h:], stats.gamma(0.5 * h, loc=y[:-h])


def _totals(rng: Rng, n: int, h: int) -> tuple[Any, Any]:
    """Of the next h days' small counts."""
    rate = 0.6 * np.exp(np.sin(np.arange(n + h - 1) / 9))
    y, mean = (np.convolve(one, np.ones(h), "valid") for one in (rng.poisson(rate), rate))
    return y, stats.poisson(mean)


def _garch(rng: Rng, n: int, errors: Any = None) -> tuple[Any, Any]:
    """With each row's variance, given the row before."""
    y, variance = errors(rng, n) if errors else rng.standard_normal(n), np.ones(n + 1)
    for t in range(n):
        y[t] *= np.sqrt(variance[t])
        variance[t + 1] = 0.05 + 0.1 * y[t] ** 2 + 0.85 * variance[t]
    return y, variance[:-1]


def _garch_draws(horizon: int) -> Case:
    """Ensembles of 20 for a single day: only the sizes of their errors are dependent."""

    def case(rng: Rng) -> tuple[Any, Any]:
        y, variance = _garch(rng, N + horizon - 1)
        variance = np.tile(variance[:N], (20, 1))
        for _ in range(horizon):
            draws = rng.normal(0, np.sqrt(variance))
            variance = 0.05 + 0.1 * draws**2 + 0.85 * variance
        return y[horizon - 1 :], lp.Forecasts(lp.Draws(draws), horizon)

    return case


def _given(forecast: Forecast, horizon: int, form: str = "", n: int = N) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        y, law = forecast(rng, n, horizon)
        if form == "quantiles":
            law = lp.Quantiles(levels := [0.025, 0.25, 0.5, 0.75, 0.975], law.ppf(np.c_[levels]))
        return y, lp.Forecasts(lp.Draws(law.rvs((10, n), rng)) if form == "draws" else law, horizon)

    return case


def _arima(order: tuple[int, int, int], n: int) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        y = signal.lfilter([1, 0.4 * order[2]], [1, -0.6], rng.standard_normal(n + 50))[50:]
        return sm.tsa.ARIMA(np.cumsum(y) if order[1] else y, order=order).fit(), None

    return case


def _unit_t(df: float) -> Any:
    return lambda rng, n: rng.standard_t(df, n) * np.sqrt(1 - 2 / df)


def _arch(dist: str) -> Case:
    def case(rng: Rng) -> tuple[Any, Any]:
        y = _garch(rng, 1000, _unit_t(6) if dist == "t" else None)[0]
        return arch_model(y, dist=dist).fit(disp="off"), None

    return case


_KINDS: dict[str, tuple[Forecast, str]] = {
    "a random walk": (_linear(1.0), ""),
    "an AR(0.5) series": (_linear(0.5), ""),
    "a walk with skewed steps": (_skewed_walk, ""),
    "totals of small counts": (_totals, ""),
    "a random walk, ensembles of 10": (_linear(1.0), "draws"),
    "totals of counts, five quantiles": (_totals, "quantiles"),
}
NULLS: dict[str, Case] = {
    **{
        f"horizon {h}: {name}": _given(forecast, h, form)
        for h in (20, 5, 1)
        for name, (forecast, form) in _KINDS.items()
    },
    **{f"horizon {h}: GARCH, ensembles of 20": _garch_draws(h) for h in (20, 5, 1)},
    "horizon 5: a random walk, 60 rows": _given(_linear(1.0), 5, n=60),
    "horizon 1: a random walk, 30 rows": _given(_linear(1.0), 1, n=30),
    "a fitted AR(1), 60 rows": _arima((1, 0, 0), 60),
    "a fitted ARIMA(1, 1, 1), 300 rows": _arima((1, 1, 1), 300),
    "a fitted GARCH, 1,000 rows": _arch("normal"),
    "the same, with Student's t errors": _arch("t"),
}


def _ignored(of_size: bool) -> Forecast:
    def made(rng: Rng, n: int, h: int) -> tuple[Any, Any]:
        y = signal.lfilter([0.98], [1, -0.2], rng.standard_normal(n))
        return _garch(rng, n)[0] if of_size else y, stats.norm(np.zeros(n))

    return made


ALTERNATIVES: dict[str, tuple[Forecast, int]] = {
    "horizon 1: true": (_linear(1.0), 1),
    "horizon 1: 1.1 times too narrow": (_linear(1.0, wider=1.1), 1),
    "horizon 1: biased by 0.15 SD": (_linear(1.0, bias=0.15), 1),
    "horizon 1: Student's t errors, 8 df": (_linear(1.0, errors=_unit_t(8)), 1),
    "horizon 1: errors correlated at 0.2": (_ignored(False), 1),
    "horizon 1: GARCH errors": (_ignored(True), 1),
    "horizon 5: true": (_linear(1.0), 5),
    "horizon 5: 1.2 times too narrow": (_linear(1.0, wider=1.2), 5),
    "horizon 5: biased by 0.3 SD": (_linear(1.0, bias=0.3), 5),
    "horizon 20: true": (_linear(1.0), 20),
    "horizon 20: 1.4 times too narrow": (_linear(1.0, wider=1.4), 20),
    "horizon 20: 1.5 times too wide": (_linear(1.0, wider=1 / 1.5), 20),
}


def _moment_test(u: Any, horizon: int) -> float:
    """The first four moments of the PIT, odd and even apart, with Newey and West's errors."""
    x, total = np.sqrt(12) * (u - 0.5), 0.0
    for pair in (np.c_[x, x**3], np.c_[x**2 - 1, x**4 - 1.8]):
        lags = max(2 * (horizon - 1), int(4 * (len(u) / 100) ** (2 / 9)))
        covariance = sm.stats.sandwich_covariance.S_hac_simple(pair, lags)
        total += pair.sum(axis=0) @ np.linalg.solve(covariance, pair.sum(axis=0))
    return float(stats.chi2.sf(total, 4))


def _predicted(truth: Callable[[Rng, Any], Any], law: Callable[[Any], Any]) -> Any:
    def made(rng: Rng, n: int) -> tuple[Any, Any]:
        return truth(rng, a := rng.standard_normal(n)), law(a)

    return made


def _poisson(a: Any) -> Any:
    return stats.poisson(np.exp(2 + 0.5 * a))


MISCALIBRATED: dict[str, Any] = {
    "half as wide as they should be": _predicted(lambda rng, a: rng.normal(a, 2), stats.norm),
    "shifted, with skewed errors": _predicted(
        lambda rng, a: a + rng.gamma(2, 1, len(a)), stats.norm
    ),
    "errors of Student's t, 3 df": _predicted(
        lambda rng, a: a + rng.standard_t(3, len(a)), stats.norm
    ),
    "centres shrunk by 0.6": _predicted(lambda rng, a: rng.normal(a / 0.6), stats.norm),
    "a spread that grows with the centre": _predicted(
        lambda rng, a: rng.normal(a, np.exp(a / 2)), stats.norm
    ),
    "Poisson, for negative binomial counts": _predicted(
        lambda rng, a: rng.poisson(rng.gamma(3, _poisson(a).mean() / 3)), _poisson
    ),
}


def cells(small: bool) -> list[tuple[Any, ...]]:
    every = slice(None, None, 7 if small else 1)
    return [
        *(("forecast_size", name, 15 if small else 600) for name in list(NULLS)[every]),
        *(("forecast_power", name, 10 if small else 400) for name in list(ALTERNATIVES)[every]),
        *(("recalibration", name, 2 if small else 40) for name in list(MISCALIBRATED)[every]),
    ]


def forecast_size(name: str, count: int) -> dict[str, int]:
    return rejections(name, NULLS[name], count)


def forecast_power(name: str, count: int) -> dict[str, float]:
    (forecast, horizon), pvalues, pit = ALTERNATIVES[name], {"check": []}, []
    for rng in streams(name, count):
        y, law = forecast(rng, N, horizon)
        pvalues["check"].append(quick(y, lp.Forecasts(law, horizon), rng).pvalue)
        pit.append(law.cdf(y))
    pvalues["moments, HAC"] = [_moment_test(u, horizon) for u in pit]
    if (found := arviz_peer.pvalues(np.array(pit))) is not None:
        pvalues["ArviZ"] = found
    return {test: float(np.mean(np.array(own) <= 0.05)) for test, own in pvalues.items()}


def _span(law: Any, y: Any) -> tuple[Any, Any]:
    return law.cdf(y - isinstance(law.dist, stats.rv_discrete)), law.cdf(y)


def _logs(law: Any, y: Any) -> Any:
    return law.logpmf(y) if isinstance(law.dist, stats.rv_discrete) else law.logpdf(y)


def _isotonic_score(rng: Rng, old: tuple[Any, Any], new: tuple[Any, Any]) -> float:
    """Of the monotone map from the PIT to its share of the rows. Its steps have no density, so it
    is joined by lines through whichever number of its points scores best on the new rows."""
    low, high = _span(old[1], old[0])
    u = np.sort(low + rng.random(len(low)) * (high - low))
    fitted, (low, high), scores = (
        optimize.isotonic_regression(stats.rankdata(u) / (len(u) + 1)).x,
        _span(new[1], new[0]),
        [],
    )
    for count in (5, 10, 20, 50, 100):
        chosen = np.linspace(0, len(u), count + 1).astype(int)[1:-1]
        x, first = np.unique(np.r_[0, u[chosen].clip(1e-15, 1 - 1e-15), 1], return_index=True)
        shares = np.r_[0, fitted[chosen], 1][first]
        slopes = (np.diff(shares) / np.diff(x))[np.searchsorted(x[1:-1], (low + high) / 2)]
        rise = (np.interp(high, x, shares) - np.interp(low, x, shares)) / np.maximum(
            high - low, 1e-300
        )
        scores.append(
            np.mean(_logs(new[1], new[0]) + np.log(np.where(high - low > 1e-9, rise, slopes)))
        )
    return float(max(scores))


def recalibration(name: str, count: int) -> dict[str, float]:
    """Coverage is of 90% intervals, with a count that lies on an end shared as its mass is."""
    found, levels = [], np.c_[[0.05, 0.95]]
    for rng in streams(name, count):
        old, (y, law) = MISCALIBRATED[name](rng, 1000), MISCALIBRATED[name](rng, 2000)
        better = quick(*old, rng).recalibrate(law)
        covered = []
        for low, high in (_span(law, y), _span(better, y)):
            u = low + rng.random(len(y)) * (high - low)
            covered.append(np.mean((u > 0.05) & (u < 0.95)))
        for form in (
            lambda one, rng=rng: lp.Quantiles(levels, one.ppf(levels)),
            lambda one, rng=rng: lp.Draws(one.rvs((19, np.size(one.mean())), rng), joint=False),
        ):
            own = quick(old[0], form(old[1]), rng).recalibrate(form(law))
            ends = (
                own.values.T
                if isinstance(own, lp.Quantiles)
                else np.sort(own.draws, axis=0)[[0, -1]]
            )
            covered.append(np.mean((np.sign(y - ends[0]) + np.sign(ends[1] - y)) / 2))
        scores = _logs(law, y).mean(), _logs(better, y).mean(), _isotonic_score(rng, old, (y, law))
        found.append([*covered, *scores])
    return dict(zip(_COLUMNS, np.mean(found, axis=0).tolist(), strict=True))


_COLUMNS = (
    "coverage before", "after", "as two quantiles", "as 19 draws", "log score before",
    "log score after", "isotonic",
)  # fmt: skip


def tables(results: Results) -> str:
    rows = [
        [name, *(f"{x:.3f}" if x < 0 else f"{100 * x:.1f}" for x in cell.values())]
        for (name,), cell in of_kind(results, "recalibration").items()
    ]
    parts = [
        size_table(of_kind(results, "forecast_size"), "true forecasts"),
        power_table(of_kind(results, "forecast_power")),
        markdown(["predictions", *_COLUMNS], rows),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    found = size_problems(of_kind(results, "forecast_size"))
    for (name,), cell in of_kind(results, "recalibration").items() if full else ():
        if not all(0.87 <= cell[one] <= 0.93 for one in _COLUMNS[1:4]):
            found.append(f"{name}: recalibrated 90% intervals do not cover 87 to 93%")
        if cell["log score after"] < cell["isotonic"]:
            found.append(f"{name}: isotonic recalibration has the better log score")
    return found
