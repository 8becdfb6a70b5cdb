"""The inner loop beside bare C, and how cost grows with threads, data and replicates."""

import ctypes
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats.sampling import NumericalInversePolynomial

import lpsmooth as lp
from lpsmooth_c import vector
from lpsmooth_c.random.sampling import Shape, Source

from .cliff import without_tables
from .peers import HERE, workloads
from .table import markdown
from .timing import in_new_process, medians, timer

Rows = Iterator[tuple[str, str]]


def _test(data: Any, model: Any, **options: Any) -> Callable[[], float]:
    return timer(lambda: lp.smooth_test(data, model, **{"rng": 0, "progress": False, **options}))


def _heavy(n: int) -> Any:
    return np.random.default_rng(0).standard_t(4, n)


def _bare_loop(count: int) -> Callable[[], float]:
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "bare_loop.so"))
        flags = ["-O3", "-mavx2"][: len(vector.instruction_sets())]
        source = str(HERE / "bare_loop.c")
        subprocess.run(["cc", *flags, "-shared", "-fPIC", source, "-o", library], check=True)
        function = ctypes.CDLL(library).bare_loop
    return timer(lambda: function(ctypes.c_long(count)))


def _inner_loop() -> Rows:
    count, even = 10_000 * 9999, (np.arange(10_000) + 0.5) / 10_000  # which selects no term
    own = without_tables(_test(even, stats.uniform(), workers=1))

    def portable() -> float:
        vector.use_instruction_set("portable")
        seconds = own()
        vector.use_instruction_set(vector.instruction_sets()[-1])
        return seconds

    best, plain, bare = (
        1e9 * t / count for t in medians(own, portable, _bare_loop(count), repeats=5)
    )
    yield (
        "null arm, specified, value by value, m = 10, one core",
        f"{best:.1f} ns an observation ({plain:.1f} portable)",
    )
    yield (
        "a bare C loop of the same work",
        f"{bare:.1f} ns; lpsmooth takes {best / bare:.2f} times as long",
    )
    out, numpys = np.empty(2048), np.random.Generator(np.random.SFC64(0))
    source, shape = Source(np.random.SFC64(0)), Shape()
    fast, slow = medians(
        timer(lambda: [source.positions(shape, out) for _ in range(5000)]),
        timer(lambda: [numpys.random(out=out) for _ in range(5000)]),
    )
    yield "uniforms, beside NumPy's SFC64", f"{slow / fast:.1f}x as fast"


def _threads() -> Rows:
    for name in (
        "normal, fully specified, n = 1,000",
        "gamma, loc 0, n = 1,000",
        "COVID, beta-negative binomial",
    ):
        load = workloads()[name]
        one, two = medians(*(_test(load.data, load.model, workers=k) for k in (1, 2)), repeats=5)
        yield f"two threads over one: {name}", f"{one / two:.2f}x"
    for model in ("norm", "cauchy"):
        delay = 1.0
        threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            _test(_heavy(1000), model, n_resamples=10**6)()
        except KeyboardInterrupt:
            yield f"Ctrl-C during a fitted {model}", f"{time.perf_counter() - start - delay:.3f} s"


def _growth() -> Rows:
    rng, k = np.random.default_rng(0), np.arange(60)
    pmf, edges = stats.nbinom(5, 0.6).pmf(k), np.linspace(-4, 4, 41)
    cells = np.diff(stats.t(8).cdf(edges))
    tables = [lp.Counts(k, rng.multinomial(n, pmf)) for n in (10**4, 10**9)]
    small, large = medians(*(_test(table, "poisson") for table in tables))
    yield "`Counts`, fitted Poisson: n = 10^9 over n = 10^4", f"{large / small:.2f}x the time"
    bins = [lp.Binned(edges, rng.multinomial(n, cells / cells.sum())) for n in (10**4, 10**8)]
    small, large = medians(*(_test(table, "norm", n_resamples=1999) for table in bins))
    yield "`Binned`, fitted normal: n = 10^8 over n = 10^4", f"{large / small:.2f}x the time"
    sizes = ((5000, 2000), (50_000, 2000), (5000, 20_000))
    base, wider, longer = medians(*(_test(_heavy(n), "norm", n_resamples=b) for n, b in sizes))
    yield (
        "fitted normal: 10 times n; 10 times B",
        f"{wider / base:.1f}x; {longer / base:.1f}x the time",
    )
    for n, count, selection in ((10**6, 9999, "bic"), (100, 10**6, None)):
        seconds, memory = in_new_process(_large, n, count, selection)
        yield (
            f"fitted normal, n = {n:,}, B = {count:,}",
            f"{memory:.0f} MB at peak, {seconds:.1f} s",
        )
    x = _heavy(10**7)
    for model, data in (("norm", x), ("gamma", np.abs(x))):
        (seconds,) = medians(_test(data, model, method="asymptotic"))
        yield f'`method="asymptotic"`, fitted {model}, n = 10^7', f"{seconds:.1f} s"


def _large(n: int, count: int, selection: str | None) -> None:
    _test(_heavy(n), "norm", n_resamples=count, selection=selection)()


def _options() -> Rows:
    for name in (
        "normal, fully specified, n = 1,000",
        "normal, fitted, n = 1,000",
        "COVID, beta-negative binomial",
    ):
        load = workloads()[name]
        bic, adaptive = medians(
            *(_test(load.data, load.model, selection=rule) for rule in ("bic", "adaptive")),
            repeats=5,
        )
        yield f"adaptive over BIC: {name}", f"{adaptive / bic:.2f}x the time"
    load = workloads()["quadratic example, n = 300, m = 2"]
    fit = lp.smooth_fit(load.data, load.model, **load.options)
    (seconds,) = medians(timer(lambda: lp.find_instrumental(fit)))
    yield "`find_instrumental`, quadratic example", f"{seconds:.2f} s"

    class Shaped:
        def pdf(self, x: Any, a: Any = 2.5) -> Any:
            return x ** (a - 1) * np.exp(-x)

    model = lp.Model.from_pdf(Shaped().pdf, (0, np.inf), start={"a": 2.0})
    law, x = (
        lp.smooth_fit(stats.gamma(2.5).rvs(99, random_state=0), model)._analysis.null.law,
        np.ones((1, 1)),
    )
    own, scipys = medians(
        timer(lambda: law.family.tails(x, law.theta * np.linspace(0.9, 1.1, 50)[:, None]), 1 / 50),
        timer(lambda: NumericalInversePolynomial(Shaped(), domain=(0, np.inf), center=1.5)),
    )
    yield "a formula's cdf at a new parameter, beside SciPy's PINV", f"{scipys / own:.0f}x as fast"


def _check(data: Any, model: Any) -> Callable[[], float]:
    return timer(lambda: lp.check(data, model, rng=0, progress=False))


def check_rows() -> Rows:
    for name in (
        "normal, fully specified, n = 1,000",
        "normal, fitted, n = 1,000",
        "gamma, loc 0, n = 1,000",
        "COVID, beta-negative binomial",
    ):
        load = workloads()[name]
        adaptive = _test(load.data, load.model, selection="adaptive")
        own, peer = medians(_check(load.data, load.model), adaptive, repeats=21)
        yield f"`check` over adaptive: {name}", f"{own / peer:.2f}x the time"


def table() -> str:
    with np.errstate(all="ignore"):
        rows = [
            row for part in (_inner_loop, _threads, _growth, _options, check_rows) for row in part()
        ]
    return markdown(["measure", "result"], rows)
