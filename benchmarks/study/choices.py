"""The study's cells for `check_all`: where does the true family come among those it chooses?"""

import warnings
import zlib

import numpy as np
from scipy import stats

import lpsmooth as lp
from benchmarks.table import markdown

from .cases import Draw, mixed, of
from .report import Results, of_kind

N = 300
_ZEROS = of(stats.randint(0, 1))
# By the label that `check_all` gives the truth.
TRUTHS: dict[str, Draw] = {
    "nbinom": of(stats.nbinom(3, 0.4)),
    "poisson": of(stats.poisson(4)),
    "zip": mixed(0.3, _ZEROS, of(stats.poisson(4))),
    "geom": of(stats.geom(0.3)),
    "expon": of(stats.expon()),
    "gamma": of(stats.gamma(3)),
    "weibull_min": of(stats.weibull_min(1.8)),
    "lognorm": of(stats.lognorm(0.8)),
    "fisk": of(stats.fisk(3)),
    "pareto": of(stats.pareto(2.5)),
    "gamma + zeros": mixed(0.4, _ZEROS, of(stats.gamma(2))),
    "beta": of(stats.beta(2, 3)),
    "norm": of(stats.norm()),
    "t": of(stats.t(4)),
    "laplace": of(stats.laplace()),
    "gumbel_r": of(stats.gumbel_r()),
}
_COLUMNS = "first", "in the first three", "not rejected", "all rejected"


def ranks(name: str, samples: int) -> dict[str, float]:
    rng, found = np.random.default_rng(zlib.crc32(name.encode())), []
    for _ in range(samples):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lp.LPSmoothWarning)
            table = lp.check_all(TRUTHS[name](rng, N), n_resamples=19, rng=rng, workers=1)
        order = list(table.results)
        fitting = [label for label in order if table[label].pvalue > 0.05]
        found.append([name in order[:1], name in order[:3], name in fitting, not fitting])
    return dict(zip(_COLUMNS, np.mean(found, axis=0).tolist(), strict=True))


def _mean(results: Results) -> dict[str, float]:
    cells = of_kind(results, "ranks").values()
    return {column: float(np.mean([cell[column] for cell in cells])) for column in _COLUMNS}


def tables(results: Results) -> str:
    cells = {name: cell for (name,), cell in of_kind(results, "ranks").items()}
    rows = [
        [name, *(f"{cell[column]:.0%}" for column in _COLUMNS)]
        for name, cell in {**cells, "**mean**": _mean(results)}.items()
    ]
    return markdown([f"truth, n = {N}", *_COLUMNS], rows) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    share = _mean(results)["in the first three"]
    return [f"the true family is in the first three in {share:.0%}"] * (
        share < (0.9 if full else 0.6)
    )
