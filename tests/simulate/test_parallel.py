"""Threads, processes, clusters, fork and interrupts."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.workers import in_order
from support import COVID, assert_identical

X = np.random.default_rng(0).lognormal(0, 0.8, 1500)
PROBLEMS = {
    "specified": (X, stats.expon(), 2000),
    "compiled": (X[:300], "gamma", 999),
    "counts": (COVID, "nbinom", 2000),
    "tabulated": (lp.Censored(X, right=2), "expon", 2000),
    "with strays": (np.random.default_rng(0).pareto(3, 60), "lomax", 1500),
    "general": (lp.Censored(X, right=2), "expon", 49),
}
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and POSIX signals")


def run(name, workers=-1, rng=7):
    data, model, n_resamples = PROBLEMS[name]
    return lp.smooth_test(data, model, n_resamples=n_resamples, rng=rng, workers=workers)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_seed_gives_the_same_bits_for_any_threads(name):
    alone = run(name, 1)
    with ThreadPoolExecutor(3) as pool:
        for workers in (2, 5, pool):
            assert_identical(alone, run(name, workers))
    assert_identical(alone, run(name, rng=np.random.default_rng(7)))
    assert not np.array_equal(alone.se_null, run(name, rng=8).se_null)


def test_calls_from_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(run, [*PROBLEMS] * 2))
    count = len(PROBLEMS)
    for name, *results in zip(PROBLEMS, together[:count], together[count:], strict=True):
        assert results[0].to_dict() == results[1].to_dict() == run(name).to_dict()


def test_a_process_pool_gives_the_same_bits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name in PROBLEMS:
            assert_identical(run(name), run(name, pool))
        model = lp.Model.from_pdf(lambda x, k: np.exp(-k * x), (0, np.inf), start={"k": 1})
        # Tasks carry a table, not the lambda, unless the replicates are too few for one.
        assert_identical(*(lp.smooth_test(X, model, rng=0, workers=k) for k in (1, pool)))
        with pytest.raises(TypeError, match="cannot be pickled"):
            lp.smooth_test(X, model, n_resamples=20, workers=pool)


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_nothing_hangs_after_fork():
    expected = run("compiled")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_identical(expected, pool.apply_async(run, ["compiled"]).get(timeout=300))


@needs_fork
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_dask_gives_the_same_bits_when_a_worker_is_killed():
    from distributed import Client, LocalCluster

    class KillingMidway(Executor):
        def submit(self, *arguments):
            future = inner.submit(*arguments)
            submitted.append(future)
            if len(submitted) == 3:
                future.add_done_callback(lambda _: kill())
            return future

    def kill():
        unfinished.append(sum(not future.done() for future in submitted))
        os.kill(victim, signal.SIGKILL)

    options, submitted, unfinished = {"n_resamples": 20000, "rng": 7}, [], []
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        inner = client.get_executor()
        assert_identical(run("general"), run("general", inner))
        victim = min(client.run(os.getpid).values())
        survived = lp.smooth_test(X, "gamma", workers=KillingMidway(), **options)
    assert unfinished[0] > 0
    assert_identical(lp.smooth_test(X, "gamma", **options), survived)


@pytest.mark.parametrize("losses", [2, 99])
def test_a_lost_task_is_sent_again_but_not_for_ever(losses):
    class Losing(Executor):
        def submit(self, function, task, items):
            future = Future()
            sent.append(items[0])
            if isinstance(items[0], int) and items[0] == 1 and sent.count(1) <= losses:
                future.set_exception(ConnectionError("lost"))
            else:
                future.set_result(function(task, items))
            return future

    sent = []
    if losses < 3:
        assert_identical(run("counts"), run("counts", Losing()))
    else:
        with pytest.raises(ConnectionError, match="lost"):
            run("counts", Losing())


@pytest.mark.parametrize("model", [stats.expon(), "expon", "rayleigh"])
def test_tasks_do_not_carry_the_data(model, rng):
    class Measuring(Executor):
        def submit(self, function, *arguments):
            sizes.append(len(pickle.dumps(arguments)))
            future = Future()
            future.set_result(function(*arguments))
            return future

    sizes, x = [], rng.gamma(1.2, size=200_000)
    lp.smooth_test(x, model, n_resamples=2, alpha=0.5, workers=Measuring())
    assert max(sizes) < x.nbytes / 10


@needs_fork
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_the_run_and_its_threads(workers):
    """Left alone this would take minutes. How promptly it stops is in the benchmarks."""
    code = (
        "import numpy as np, lpsmooth as lp; x = np.random.default_rng(0).normal(size=4000)\n"
        f"lp.smooth_test(x, 't', n_resamples=10**7, workers={workers}, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        guard = threading.Timer(120, process.kill)
        guard.start()
        seen = b""
        while b"replicates" not in seen and process.poll() is None:
            seen += process.stderr.read1()
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        output = process.communicate()[1]
        guard.cancel()
    assert process.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in output


def test_progress_is_silent_off_a_terminal_unless_asked_for(capsys):
    lp.smooth_test(COVID, "nbinom", n_resamples=99)
    assert capsys.readouterr() == ("", "")
    lp.smooth_test(COVID, "nbinom", n_resamples=99, progress=True)
    assert "/99" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_dask_runs_a_failed_task_again(tmp_path):
    from distributed import Client

    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=1, **settings) as client:
        task = partial(fail_once, tmp_path / "failed")
        assert list(in_order(task, [1, 2], client.get_executor(), False)) == [1, 2]
    assert (tmp_path / "failed").exists()


def fail_once(marker, item):
    if not marker.exists():
        marker.touch()
        raise ConnectionError("lost")
    return item


@pytest.mark.parametrize("as_subclass", [False, True])
def test_other_threads_keep_their_warnings_and_their_filters(as_subclass):
    inside, proceed = threading.Event(), threading.Event()

    def pdf(x):
        inside.set()
        proceed.wait(60)
        return np.exp(-x)

    class Waiting(stats.rv_continuous):
        def _pdf(self, x):
            return pdf(x)

    model = Waiting(a=0)() if as_subclass else lp.Model.from_pdf(pdf, (0, np.inf))
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        running = pool.submit(lp.smooth_fit, X, model)
        inside.wait(60)
        warnings.warn("mine", RuntimeWarning, stacklevel=1)
        warnings.filterwarnings("ignore", "added meanwhile")
        expected = [entry for entry in warnings.filters if entry[2] is not Warning or not entry[1]]
        proceed.set()
        running.result()
        assert [str(warning.message) for warning in caught] == ["mine"]
        assert warnings.filters[0][1].pattern == "added meanwhile"
        assert warnings.filters[1:] == expected


def test_scipys_own_warnings_stay_hidden():
    class Talkative(type(stats.gamma)):
        def _logpdf(self, x, a):
            return stats.erlang.logpdf(x, a)  # which warns of every shape that is not whole

    with pytest.warns(RuntimeWarning):
        Talkative(a=0).logpdf(1, 1.5)
    assert lp.smooth_fit(X, Talkative(a=0)).params == pytest.approx(
        lp.smooth_fit(X, "gamma").params
    )


@pytest.mark.parametrize("progress", [True, "auto"])
def test_progress_needs_no_stderr(progress, monkeypatch):
    expected = run("counts")
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    assert_identical(
        expected, lp.smooth_test(COVID, "nbinom", n_resamples=2000, rng=7, progress=progress)
    )
