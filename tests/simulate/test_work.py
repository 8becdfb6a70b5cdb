"""The threads and the progress bar of a call."""

import io
import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import statsmodels.api as sm
from threadpoolctl import threadpool_info, threadpool_limits

import lpsmooth as lp
from lpsmooth._base import progress
from lpsmooth._base.work import attend, shared, working
from support import assert_identical

X = np.random.default_rng(0).gamma(2, size=200)


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.threads = set()

    def isatty(self):
        return True

    def write(self, text):
        self.threads.add(threading.current_thread())
        return super().write(text)


def watched(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0.0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    return sys.stderr


def test_blas_has_one_thread_until_the_last_call_ends():
    def threads():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    def other_call():
        with working("Fitting", 1, False):
            pass

    with threadpool_limits(2, "blas"):
        before = threads()
        with working("Fitting", 2, False):
            (other := threading.Thread(target=other_call)).start()
            other.join()
            assert threads() == {1}
        assert threads() == before != {1}


def test_the_bar_shows_while_one_long_step_runs(monkeypatch):
    monkeypatch.delitem(sys.modules, "rpytools", raising=False)
    terminal, limit = watched(monkeypatch), time.monotonic() + 60
    with working("Fitting", 1, None):
        while "Fitting [" not in terminal.getvalue() and time.monotonic() < limit:
            time.sleep(0.01)
    assert "Fitting [" in terminal.getvalue()
    assert terminal.getvalue().endswith(" \r")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda result: lp.check(X, "fisk", n_resamples=99), "Fitting"),
        (lambda result: lp.smooth_fit(X, "fisk"), "Fitting"),
        (lambda result: lp.check_all(X, n_resamples=99, progress=True), "models"),
        (lambda result: result.summary(), "Diagnosing"),
        (lambda result: result.remedies, "Diagnosing"),
    ],
)
def test_every_stage_has_the_bar_and_under_r_only_its_own_thread_draws(call, words, monkeypatch):
    result = lp.check(X, "norm", n_resamples=99, rng=0)
    monkeypatch.setitem(sys.modules, "rpytools", sys)
    terminal = watched(monkeypatch)
    call(result)
    assert words in terminal.getvalue()
    assert terminal.threads == {threading.current_thread()}


def test_a_check_without_a_bar_has_none_later(monkeypatch):
    terminal = watched(monkeypatch)
    lp.check(X, "norm", n_resamples=99, rng=0, progress=False).summary()
    assert not terminal.getvalue()


def test_running_tasks_stop_once_their_results_are_not_wanted():
    begun, ended = threading.Event(), threading.Event()

    def task(first):
        if first:
            begun.wait(60)
            raise KeyboardInterrupt
        begun.set()
        try:
            for _ in range(12_000):
                attend()
                time.sleep(0.01)
        finally:
            ended.set()

    with pytest.raises(KeyboardInterrupt), working("", 2, False):
        list(shared(task, [True, False]))
    assert ended.wait(60)


def test_a_list_with_a_formula_stays_on_the_calling_thread():
    threads = set()

    def density(x, rate):
        threads.add(threading.current_thread())
        return x * np.exp(-rate * x)

    formula = lp.Model.from_pdf(density, (0, np.inf), start={"rate": 1.0})
    assert len(lp.check_all(X, ["gamma", formula, "norm"], n_resamples=99, workers=3).results) == 3
    assert threads == {threading.current_thread()}


def test_threads_change_neither_a_list_nor_a_regression_in_parts(rng):
    tables = [lp.check_all(X, n_resamples=199, rng=0, workers=count) for count in (1, 3)]
    assert tables[0].summary() == tables[1].summary()
    x = sm.add_constant(rng.normal(size=2000))
    fit = sm.Poisson(rng.negative_binomial(30, 30 / (30 + np.exp(5 + x[:, 1] / 2))), x).fit(disp=0)
    results = [lp.check(fit, n_resamples=199, rng=0, workers=count) for count in (1, 3)]
    assert_identical(*results)
    assert results[0].departures == results[1].departures


def threads_of_a_call():
    with working("", 3, False):
        return len({*shared(lambda _: (time.sleep(0.05), threading.get_ident())[1], range(3))})


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_process_that_is_forked_during_a_call_starts_afresh():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        lp.check(X, "norm", n_resamples=99, workers=pool)
        assert pool.submit(threads_of_a_call).result() > 1
