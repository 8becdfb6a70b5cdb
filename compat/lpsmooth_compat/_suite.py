"""The built-in cross-check: all eight functions, and each of LPsmooth's known faults."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from . import _functions, _mixtures
from ._crosscheck import LPsmooth, Problem, deviance_rows, estimate_rows
from ._rsession import RError
from ._table import AGREES, MISMATCH, Row, compared, faulty

_NORMALS = {"pis": [0.3, 0.7], "means": [2.0, 20.0], "sds": [3.0, 8.0], "range": [0.0, 30.0]}
_COUNTS = {"pis": [0.4, 0.6], "size": 9.0, "probs": [0.35, 0.6]}


def run_suite(peer: LPsmooth, replicates: int) -> Iterator[Row]:
    """Both implementations call the same R closures."""
    rng, r = np.random.default_rng(0), peer.session.evaluate
    counts = Problem(
        rng.binomial(15, 0.5, 50).astype(float),
        r("function(x) dpois(x, 7.5) / ppois(15, 7.5)"),
        {"lattice": np.arange(16.0)},
        2,
        None,
    )
    quadratic = Problem(
        stats.truncnorm(1, 3, -15, 15).rvs(300, random_state=rng),
        r("function(x) (4.576 - 0.317 * x + 0.00567 * x^2) / 45.66"),
        {"range": [0.0, 30.0]},
        2,
        None,
    )
    covid = Problem(
        lp.datasets.covid_hospitalization().astype(float),
        r("function(x, p) choose(x + 32, x) * beta(p[1] + 33, p[2] + x) / beta(p[1], p[2])"),
        {"lattice": np.arange(34.0)},
        10,
        "BIC",
    )
    drawing = r(
        "function(x, p) { force(x); force(p); function(n) sample(x, n, replace = TRUE, prob = p) }"
    )
    fine = (np.arange(30000) + 0.5) / 1000

    def test(problem: Problem, x: Any, *par: Any, **extra: Any) -> list[Row]:
        sampler = drawing(x, problem.g(x, *par))
        return deviance_rows(problem, peer, replicates, rng, samplerG=sampler, **extra)

    sections = {
        "binomial d_hat": lambda: estimate_rows(counts, peer),
        "binomial CDplot": lambda: test(counts, counts.lattice),
        "quadratic d_hat": lambda: estimate_rows(quadratic, peer),
        "quadratic CDplot": lambda: test(quadratic, fine),
        "COVID CDplot": lambda: test(covid, covid.lattice, [11.098, 1.218], par0=[11.0, 1.2]),
        "find_h_cont": lambda: _search_rows(
            peer,
            "find_h_cont",
            quadratic,
            M_0=10,
            par0=[0.3, -17, 1, 10, 15],
            lbs=[0, -20, 0, 0, 0],
            ubs=[1, 10, 30, 30, 30],
        ),
        "find_h_disc": lambda: _search_rows(
            peer, "find_h_disc", counts, M_0=7, size=15, par0=[0.3, 0.5, 0.6]
        ),
        "mixtures": lambda: _mixture_rows(peer, rng),
        "faults": lambda: _fault_rows(peer, rng, counts, quadratic),
    }
    for title, rows in sections.items():
        yield from (replace(row, quantity=f"{title}: {row.quantity}") for row in rows())


def _search_rows(peer: LPsmooth, name: str, problem: Problem, **options: Any) -> list[Row]:
    """Optimisers differ, so ours must do at least as well as the h that LPsmooth finds."""
    dx = _functions.d_hat(**problem.arguments).dx
    arguments = {"data": problem.data, "g": problem.g, "dhat": dx, **problem.support, **options}
    ours = getattr(_functions, name)(**arguments, check_plot=False)
    in_r = {"dhat": peer.native(dx, problem.support, problem.data), "check.plot": False}
    theirs = peer.call(name, **{**arguments, **in_r})
    x = problem.lattice
    if x is None:
        low, high = problem.support["range"]
        x = np.linspace(low, high, 3001)
    height = problem.g(x) * np.maximum(dx(x), 1.0)
    reached = float(np.max(height / theirs["h"](x)))
    excess = max(ours.Mstar - reached, 0.0)
    verdict = AGREES if excess <= 1e-3 else MISMATCH
    return [
        Row("M* is no higher", ours.Mstar, reached, excess, 1e-3, verdict),
        compared("Mstar is the maximum (R: by grid)", ours.Mstar, np.max(height / ours.h(x)), 1e-4),
    ]


def _mixture_rows(peer: LPsmooth, rng: np.random.Generator) -> Iterator[Row]:
    x, size = np.arange(31.0), 20000
    peer.seed(rng)
    for name, options in (("mixtruncnorm", _NORMALS), ("mixnegbinom", _COUNTS)):
        density, sample = getattr(_mixtures, f"d{name}"), getattr(_mixtures, f"r{name}")
        yield compared(
            f"d{name}", density(x, **options), peer.call(f"d{name}", x, **options), 1e-12
        )
        both = sample(size, **options, rng=rng), peer.call(f"r{name}", size, **options)
        cdfs = [(draws[:, None] <= x).mean(axis=0) for draws in both]
        # Two samples from one law differ by this much once in ten thousand times.
        yield compared(f"r{name}, cdf", cdfs[0], cdfs[1], 2.23 * np.sqrt(2 / size))


def _fault_rows(
    peer: LPsmooth, rng: np.random.Generator, counts: Problem, quadratic: Problem
) -> Iterator[Row]:
    r = peer.session.evaluate
    peaked = Problem(rng.beta(8, 8, 300), r("function(x) dunif(x)"), {"range": [0.0, 1.0]}, 2, None)
    sparse = Problem(
        rng.poisson(1, 200).astype(float),
        r("function(x) dpois(x, 1)"),
        {"lattice": np.arange(16.0)},
        8,
        None,
    )
    die = Problem(
        rng.integers(1, 7, 60).astype(float),
        r("function(x) 0 * x + 1 / 6"),
        {"lattice": np.arange(1.0, 7)},
        6,
        None,
    )
    for title, problem in (("Beta(8, 8)", peaked), ("Poisson(1)", sparse), ("die", die)):
        for row in estimate_rows(problem, peer):
            if (
                row.verdict != AGREES and row.quantity not in ("dx", "f")
            ) or row.verdict == MISMATCH:
                yield replace(row, quantity=f"{title}, {row.quantity}")
    far = Problem(
        rng.normal(1000, 1, 100),
        r("function(x) dnorm(x, 1000)"),
        {"range": [-np.inf, np.inf]},
        1,
        None,
    )
    exact = np.sqrt(3) * np.mean(2 * stats.norm.cdf(far.data - 1000) - 1)
    ours = float(_functions.d_hat(**far.arguments).LPj[0])
    fault = "it misses mass far from 0 on an infinite range" if abs(ours - exact) < 1e-7 else ""
    try:
        yield compared(
            "far normal, LP1", ours, peer.call("d_hat", **far.arguments)["LPj"], 1e-7, fault
        )
    except RError:
        yield Row("far normal, LP1", ours, None, None, None, faulty(fault) if fault else MISMATCH)
    stray = replace(counts, data=np.append(counts.data, 99.0))
    theirs = float(peer.call("d_hat", **stray.arguments)["LPj"][0])
    try:
        _functions.d_hat(**stray.arguments)
        verdict = MISMATCH
    except ValueError:
        verdict = faulty("it accepts data off the lattice, which we refuse")
    yield Row("stray value, LP1", None, theirs, None, None, verdict)
    yield _through_h_row(peer, rng, quadratic)


def _through_h_row(peer: LPsmooth, rng: np.random.Generator, problem: Problem) -> Row:
    """Here g / h is largest at x = 0, so LPsmooth takes M* to be 0 and can draw nothing."""
    r = peer.session.evaluate
    h = {"h": r("function(x) dunif(x, 0, 30)"), "samplerH": r("function(n) runif(n, 0, 30)")}
    try:
        row = deviance_rows(problem, peer, 2, rng, "", **h)[0]
    except RError:
        ours = _functions.CDplot(**problem.arguments, **h, B=2, CD_plot=False).Deviance
        fault = faulty("through h it takes the place of the maximum for M*")
        row = Row("", ours, None, None, None, fault)
    return replace(row, quantity="through h, Deviance")
