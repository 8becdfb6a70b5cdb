"""The check of a Poisson regression with five covariates, beside refitting it in each replicate."""

from typing import Any

import numpy as np
import statsmodels.api as sm

import lpsmooth as lp

from .peers import REPLICATES
from .table import markdown
from .timing import apart, in_new_process, medians, memory_added, timer

_REFITS = 100


def _fit(n: int) -> Any:
    rng = np.random.default_rng(0)
    x = sm.add_constant(rng.standard_normal((n, 5)))
    return sm.Poisson(rng.poisson(np.exp(x @ [1, 0.4, -0.3, 0.2, 0.1, 0])), x).fit(disp=0)


def _large() -> None:
    result = lp.check(_fit(10**6), rng=0, progress=False)
    result.summary()


def _wide() -> float:
    rng = np.random.default_rng(0)
    x = sm.add_constant(rng.standard_normal((20_000, 199)))
    fit = sm.OLS(x.sum(axis=1) / 30 + rng.standard_normal(len(x)), x).fit()
    return memory_added(lambda: lp.check(fit, rng=0, progress=False).summary())


def table() -> str:
    fit, rng = _fit(1000), np.random.default_rng(1)
    x, mean = fit.model.exog, fit.predict()
    refits = {
        "`GLM`": lambda y: sm.GLM(y, x, sm.families.Poisson()).fit(start_params=fit.params),
        "`Poisson`": lambda y: sm.Poisson(y, x).fit(start_params=fit.params, disp=0),
    }
    own, *peers = medians(
        timer(lambda: lp.check(fit, rng=0, progress=False)),
        *(
            timer(lambda f=f: [f(rng.poisson(mean)) for _ in range(_REFITS)], REPLICATES / _REFITS)
            for f in refits.values()
        ),
        repeats=5,
    )
    rows = [["`check`, n = 1,000", f"{own:.2f} s"]]
    rows += [
        [
            f"refitting with statsmodels' {name}",
            f"{time:.0f} s (from {_REFITS}): **{time / own:.0f}x**",
        ]
        for name, time in zip(refits, peers, strict=True)
    ]
    seconds, peak = in_new_process(_large)
    rows.append(
        ["n = 1,000,000: the fit, `check` and its summary", f"{seconds:.0f} s, {peak:,.0f} MB"]
    )
    if (added := apart(_wide)) > 0:
        rows.append(
            ["OLS, 20,000 by 200: `check` and its summary", f"{added:.0f} MB beyond the fit"]
        )
    return markdown(["Poisson regression, 9,999 replicates", "result"], rows)
