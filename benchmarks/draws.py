"""Draws beside NumPy's argsort of them; other predictions beside a check of 1,000 gamma values."""

from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .table import markdown
from .timing import apart, medians, memory_added, timer

_SHAPE = 4000, 10_000
_KINDS = "normal", "Poisson", "normal, with `joint=False`"


def _case(kind: str) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    mean = np.exp(rng.normal(1, 0.5, _SHAPE[1]))
    draw = rng.poisson if kind == "Poisson" else rng.normal
    return draw(mean), draw(mean, size=_SHAPE)


def _checked(kind: str, y: Any, draws: Any, workers: int = -1) -> str:
    model = lp.Draws(draws, joint="False" not in kind)
    return str(lp.check(y, model, rng=0, workers=workers, progress=False))


def _copies(kind: str) -> float:
    y, draws = _case(kind)
    return memory_added(lambda: _checked(kind, y, draws)) * 1e6 / draws.nbytes


def _beside_argsort() -> str:
    rows = []
    for kind in _KINDS:
        y, draws = _case(kind)
        own, single, *sorts = medians(
            *(timer(lambda k=kind, y=y, x=draws, w=w: _checked(k, y, x, w)) for w in (-1, 1)),
            *(timer(lambda x=draws, axis=axis: np.argsort(x, axis)) for axis in (0, 1)),
        )
        ratios = (f"{one / min(sorts):.1f}" for one in (own, single))
        rows.append([kind, f"{own:.2f}", *ratios, f"{apart(_copies, kind):.2f}"])
    headings = ["4,000 draws of 10,000 rows", "seconds", "argsorts", "on one thread", "copies"]
    return markdown(headings, rows)


def _others(n: int) -> dict[str, tuple[Any, Any]]:
    rng, levels = np.random.default_rng(0), np.arange(1, 10) / 10
    walk = rng.standard_normal(n + 20).cumsum()
    y, law = walk[1 : n + 1], stats.norm(walk[:n])
    return {
        "ensembles of 10": (y, lp.Draws(law.rvs((10, n), rng), joint=False)),
        "nine quantiles": (y, lp.Quantiles(levels, law.ppf(levels[:, None]))),
        "normal forecasts, 1 step ahead": (y, lp.Forecasts(law)),
        "normal forecasts, 20 steps ahead": (
            walk[20:],
            lp.Forecasts(stats.norm(walk[:n], 20**0.5), 20),
        ),
    }


def table() -> str:
    values = np.random.default_rng(0).gamma(2, size=1000)
    unit, rows = timer(lambda: str(lp.check(values, "gamma", rng=0, progress=False))), {}
    for n in (1000, 100_000):
        for name, case in _others(n).items():
            own, one = medians(timer(lambda x=case: str(lp.check(*x, rng=0, progress=False))), unit)
            rows.setdefault(name, [name]).append(f"{own:.2f} ({own / one:.1f})")
    headings = ["seconds (units)", "1,000 rows", "100,000 rows"]
    return f"{_beside_argsort()}\n\n{markdown(headings, list(rows.values()))}"
