"""What the first summary of a rejected model costs, with its departures and remedies."""

import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import special, stats

import lpsmooth as lp

from .table import markdown
from .timing import medians, timer

N = 1000


def _cases(rng: np.random.Generator) -> dict[str, tuple[Any, ...]]:
    x = sm.add_constant(rng.normal(size=(N, 3)))
    line, early, limit = 1 + x[:, 1] / 2, rng.random(N) < 0.3, rng.uniform(0, 3, N)
    counts = rng.negative_binomial(2, 2 / (2 + np.exp(line))) * ~early
    events = rng.random(N) < special.expit(x[:, 1] + x[:, 1] ** 2 - 1)

    def censored(times: Any) -> lp.Intervals:
        return lp.Intervals.from_events(np.minimum(times, limit), times < limit)

    return {
        "t(4) against a normal": (rng.standard_t(4, N), "norm"),
        "a lognormal against a gamma": (rng.lognormal(size=N), "gamma"),
        "two groups against a normal": (rng.normal(4 * early), "norm"),
        "three groups, which nothing fits": (rng.normal(20 + 6 * rng.integers(0, 3, N)), "gamma"),
        "extra zeros against a Poisson": (rng.poisson(4, N) * ~early, "poisson"),
        "censored, a lognormal against a Weibull": (censored(rng.lognormal(size=N)), "weibull"),
        "censored, with early failures": (
            censored(np.where(early, rng.weibull(3, N) / 8, 1.5 * rng.weibull(3, N))),
            "weibull",
        ),
        "OLS, skewed errors": (sm.OLS(line + rng.gamma(2, size=N), x).fit(),),
        "Poisson regression, overdispersed with extra zeros": (sm.Poisson(counts, x).fit(disp=0),),
        "logistic regression, an omitted square": (sm.Logit(events, x).fit(disp=0),),
        "predictions, skewed": (line + rng.gamma(4, size=N) / 2 - 2, stats.norm(line)),
    }


def _summary(arguments: tuple[Any, ...]) -> Callable[[], float]:
    def seconds() -> float:
        result = lp.check(*arguments, rng=0, progress=False)
        assert result.pvalue <= result.alpha
        return timer(result.summary)()

    return seconds


def table() -> str:
    rng = np.random.default_rng(0)
    values = rng.gamma(2, size=N)
    unit, found = timer(lambda: lp.check(values, "gamma", rng=0, progress=False)), {}
    for name, arguments in _cases(rng).items():
        seconds, one = medians(_summary(arguments), unit)
        found[name] = seconds, seconds / one
    means = [statistics.geometric_mean(column) for column in zip(*found.values(), strict=True)]
    rows = [*found.items(), ("**geometric mean**", means)]
    return markdown(
        ["`summary()`, n = 1,000", "seconds", "in checks of 1,000 gamma values"],
        [[name, f"{seconds:.2f}", f"{ratio:.1f}"] for name, (seconds, ratio) in rows],
    )
