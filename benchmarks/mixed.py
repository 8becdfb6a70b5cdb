"""Mixed models and GAMs: beside a check of 1,000 gamma values, and beside lme4 where R has it."""

from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._api.check import checked
from lpsmooth._api.options import check_plan
from lpsmooth._problems.mixed.problem import WithEffects

from .peers import r_has, run_r
from .study.mixed import RESPONSES, Layout, fitted
from .table import markdown
from .timing import medians, timer

_CASES = [
    *(
        (name, "100 groups")
        for name in ("normal", "0/1", "Poisson", "binomial", "negative binomial")
    ),
    *((name, one) for one in ("slopes", "crossed", "a smooth") for name in ("normal", "Poisson")),
]


def _layout(name: str, rng: np.random.Generator) -> Layout:
    g, h, a = np.arange(1000) // 10, rng.integers(20, size=1000), rng.standard_normal(1000)
    eta, columns = 0.4 * a + rng.normal(0, 0.7, 100)[g], np.vander(a, 2, increasing=True)
    return {
        "100 groups": Layout(a, {"g": g}, {"g": 0.5}, eta),
        "slopes": Layout(
            a,
            {"g": (g, columns)},
            {"g": [[0.5, 0.01], [0.01, 0.1]]},
            eta + a * rng.normal(0, 0.3, 100)[g],
        ),
        "crossed": Layout(
            a, {"g": g, "h": h}, {"g": 0.5, "h": 0.1}, eta + rng.normal(0, 0.4, 20)[h]
        ),
        "a smooth": Layout(a, {"g": g}, {"g": 1}, np.sin(2 * a), smooth=True),
    }[name]


def _printed(rows: Any) -> str:
    plan = check_plan(9999, 0.05, 0, -1, False)
    with plan.working("Fitting"):
        return str(checked(WithEffects(rows), plan))


def _beside_lme4() -> str:
    found = run_r("time_mixed.R", data={})
    rows = [
        [
            f"a replicate of {name}, n = 1,000",
            f"{1e3 * own:.3f} ms",
            f"a refit: {1e3 * peer:.0f} ms, **{peer / own:,.0f}x**",
        ]
        for name, own, peer in zip(("`lmer`", "`glmer`"), found[0:4:2], found[1:4:2], strict=True)
    ]
    own, peer, peak = found[4:]
    rows.append(
        [
            "`lp_check` of InstEval, 73,421 rows",
            f"{own:.0f} s, {peak:,.0f} MB",
            f"its fit: {peer:.0f} s, so {own / peer:.1f} fits",
        ]
    )
    return markdown(["from R", "LPsmoothPy", "lme4"], rows)


def table() -> str:
    rng, rows = np.random.default_rng(0), []
    values = rng.gamma(2, size=1000)
    unit = timer(lambda: str(lp.check(values, "gamma", rng=0, progress=False)))
    for response, name in _CASES:
        with np.errstate(all="ignore"):
            own = fitted(layout := _layout(name, rng), *RESPONSES[response](rng, layout.eta), 20)
        seconds, one = medians(timer(lambda own=own: _printed(own)), unit)
        rows.append([f"{response}, {name}", f"{seconds:.2f}", f"{seconds / one:.1f}"])
    found = markdown(["`check`, n = 1,000", "seconds", "units"], rows)
    return f"{found}\n\n{_beside_lme4()}" if r_has("LPsmoothPy") and r_has("lme4") else found
