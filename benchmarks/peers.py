"""Whole tests beside scipy.stats.goodness_of_fit and, where it is installed, LPsmooth."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .table import markdown
from .timing import in_new_process, medians, timer

HERE = Path(__file__).parent
REPLICATES = 9999


@dataclass(frozen=True)
class Workload:
    data: Any
    model: Any
    peer: Any  # the arguments of SciPy's test, or the name of a workload in workloads.R
    peer_replicates: int
    options: dict[str, Any] = field(default_factory=dict)


@cache
def workloads() -> dict[str, Workload]:
    """Each misfits enough to select a term, so both arms run. ZINB fits, so it keeps all terms."""
    rng, days = np.random.default_rng(0), lp.datasets.covid_hospitalization()
    heavy, skewed = rng.standard_t(4, 1000), rng.lognormal(0, 0.9, 1000)
    lumpy = rng.gumbel(size=200) + 4 * (rng.random(200) < 0.35)
    zero, two = {"loc": 0}, {"m": 2, "selection": None}
    formula = lp.Model.from_pdf(
        lambda x, mean, sd: np.exp(-0.5 * ((x - mean) / sd) ** 2),
        (-20, 20),
        start={"mean": 0, "sd": 1},
    )
    return {
        "normal, fully specified, n = 1,000": Workload(
            heavy, stats.norm(), (stats.norm, {"loc": 0, "scale": 1}), REPLICATES
        ),
        "normal, fitted, n = 1,000": Workload(heavy, "norm", (stats.norm, None), REPLICATES),
        "gamma, loc 0, n = 1,000": Workload(skewed, "gamma", (stats.gamma, zero), 999),
        "Weibull, loc 0, n = 1,000": Workload(
            skewed, "weibull_min", (stats.weibull_min, zero), 199
        ),
        "GEV, n = 200": Workload(lumpy, "genextreme", (stats.genextreme, None), 49),
        "fisk, loc 0, n = 500": Workload(rng.exponential(size=500), "fisk", (stats.fisk, zero), 99),
        "binomial example, n = 50, m = 2": Workload(
            rng.binomial(15, 0.5, 50),
            lp.Model(stats.poisson(7.5), support=(0, 15)),
            "binomial",
            20,
            two,
        ),
        "quadratic example, n = 300, m = 2": Workload(
            stats.truncnorm(1, 3, -15, 15).rvs(300, random_state=rng),
            lp.Model.from_pdf(lambda x: 4.576 - 0.317 * x + 0.00567 * x**2, (0, 30)),
            "quadratic",
            20,
            two,
        ),
        "COVID, beta-negative binomial": Workload(
            days, lp.Model("betanbinom", fixed={"n": 33}), "betanbinom", 8
        ),
        "COVID, ZINB": Workload(days, "zinb", "zinb", 8, {"selection": None}),
        "two-parameter `from_pdf`, n = 1,000": Workload(heavy, formula, "formula", 2),
    }


def ours(name: str) -> None:
    load = workloads()[name]
    result = lp.smooth_test(
        load.data, load.model, n_resamples=REPLICATES, rng=0, progress=False, **load.options
    )
    if not result.fit.selected:
        raise RuntimeError(f"{name} selected no term, so ran only one arm")


def scipys(name: str) -> None:
    load = workloads()[name]
    family, known = load.peer
    stats.goodness_of_fit(family, load.data, known_params=known, n_mc_samples=load.peer_replicates)


def run_r(script: str, *arguments: Any, data: dict[str, Any]) -> list[float]:
    """The numbers on a script's last line. It finds each data set in a file of that name."""
    with tempfile.TemporaryDirectory() as folder:
        for name, values in data.items():
            np.savetxt(Path(folder, name), values)
        command = ["Rscript", str(HERE / script), *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


@cache
def r_has(package: str) -> bool:
    command = ["Rscript", "-e", f"library({package})"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def _peer_timer(name: str) -> Callable[[], float]:
    load = workloads()[name]
    if not isinstance(load.peer, str):
        return timer(lambda: scipys(name), REPLICATES / load.peer_replicates)
    arguments = "LPsmooth", load.peer, load.peer_replicates
    scale = REPLICATES / load.peer_replicates
    return lambda: scale * run_r("time_cdplot.R", *arguments, data={load.peer: load.data})[0]


def table() -> str:
    rows = []
    for name, load in workloads().items():
        in_r = isinstance(load.peer, str)
        timers = [timer(lambda name=name: ours(name))]
        if not in_r or r_has("LPsmooth"):
            timers.append(_peer_timer(name))
        own, *peer = medians(*timers, repeats=5 if load.peer_replicates == REPLICATES else 3)
        memory = f"{in_new_process(ours, name)[1]:.0f}"
        if load.peer_replicates == REPLICATES:
            memory += f" (SciPy {in_new_process(scipys, name)[1]:.0f})"
        theirs, ratio = "LPsmooth is not installed", ""
        if peer:
            theirs = f"{'LPsmooth' if in_r else 'SciPy'} {peer[0]:,.{peer[0] < 100:d}f} s"
            theirs += f" (from {load.peer_replicates})" * (load.peer_replicates < REPLICATES)
            ratio = f"**{peer[0] / own:,.{peer[0] / own < 100:d}f}x**"
        each = f"{1e9 * own / (2 * REPLICATES * len(load.data)):,.0f}"
        rows.append([name, f"{own:.3g} s", theirs, ratio, each, memory])
    headings = ["workload", "lpsmooth", "peer", "ratio", "ns per observation", "peak MB"]
    return markdown(headings, rows)


def from_r_table() -> str:
    if not (r_has("LPsmooth") and r_has("LPsmoothPy")):
        return "The comparison from R needs the R packages LPsmooth and LPsmoothPy."
    rows = []
    for name, load in workloads().items():
        if load.peer in ("binomial", "quadratic", "betanbinom"):
            own, peer = medians(
                *(
                    lambda package=package, count=count, load=load: (
                        run_r(
                            "time_cdplot.R", package, load.peer, count, data={load.peer: load.data}
                        )[0]
                        * 1000
                        / count
                    )
                    for package, count in (("LPsmoothPy", 1000), ("LPsmooth", load.peer_replicates))
                )
            )
            scaled = f"{peer:,.0f} s (from {load.peer_replicates})"
            rows.append([name, f"{own:.2f} s", scaled, f"**{peer / own:,.0f}x**"])
    return markdown(["`CDplot`, B = 1,000", "LPsmoothPy", "LPsmooth", "ratio"], rows)
