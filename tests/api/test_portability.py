"""Each kind of model under what is peculiar to Windows. `make test-windows` runs these there."""

import contextlib
import io
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pytest
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.types import Floats
from lpsmooth._problems.lifetimes.record import plain_record
from lpsmooth._problems.lifetimes.regression.alike import _best_split
from lpsmooth._problems.lifetimes.turnbull import turnbull
from support import unwarned


def normal(x: Floats, params: Floats) -> Any:
    return stats.norm(params[0] + params[1] * x, params[2])


def weibull(x: Floats, params: Floats) -> Any:
    return stats.weibull_min(params[2], scale=np.exp(params[0] + params[1] * x))


def followed(rng: np.random.Generator, lives: Floats) -> lp.Intervals:
    limit = rng.uniform(0, 4, len(lives))
    return lp.Intervals.from_events(np.minimum(lives, limit), lives <= limit)


# From a generator and a covariate. Each model is wrong, so that there is most to say.
KINDS: dict[str, Callable[[np.random.Generator, Floats], tuple[Any, Any]]] = {
    "sample": lambda r, x: (r.negative_binomial(2, 0.3, len(x)), "poisson"),
    "regression": lambda r, x: (
        x + r.exponential(size=len(x)),
        lp.Conditional(partial(normal, x), [1, 1, 1]),
    ),
    "lifetimes": lambda r, x: (followed(r, r.weibull(2, len(x))), "expon"),
    "lifetimes with covariates": lambda r, x: (
        followed(r, r.lognormal(x / 2)),
        lp.Conditional(partial(weibull, x), [0, 0.5, 1.5]),
    ),
    "draws": lambda r, x: (x + r.exponential(size=len(x)), lp.Draws(r.normal(x, 1, (200, len(x))))),
    "two samples": lambda r, x: (r.normal(0, 2, len(x)), lp.Reference(x)),
}


def checked(kind: str, **options: Any) -> Any:
    rng = np.random.default_rng(0)
    with unwarned():
        return lp.check(*KINDS[kind](rng, rng.normal(size=400)), n_resamples=499, rng=0, **options)


@pytest.fixture(scope="module")
def spawned() -> Iterator[Executor]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("kind", KINDS)
def test_summaries_and_progress_bars_suit_any_code_page(kind: str) -> None:
    """Redirected output has a code page such as cp1252 or cp437, and these share only ASCII."""
    stream = io.TextIOWrapper(io.BytesIO(), "cp437")
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        print(checked(kind, progress=True), flush=True)
    written = stream.buffer.getvalue()
    assert written.isascii()
    assert b"%|" in written
    assert b"Verdict" in written


@pytest.mark.parametrize("kind", KINDS)
def test_threads_and_a_spawned_process_give_the_same_result(kind: str, spawned: Executor) -> None:
    alone, threads, process = (checked(kind, workers=one).to_dict() for one in (1, 2, spawned))
    assert alone == threads == process


@pytest.mark.parametrize("model", ["poisson", stats.poisson(4)], ids=["fitted", "given"])
def test_counts_beyond_32_bits(model: Any) -> None:
    """Before NumPy 2, Windows holds such counts in 32 bits, where their total does not fit."""
    values = np.arange(40)
    counts = np.rint(1e10 * stats.poisson.pmf(values, 4)).astype(np.int32)
    found, expected = (
        lp.check(lp.Counts(values, each), model, n_resamples=199, rng=0)
        for each in (counts, counts.astype(float))
    )
    assert found.n == sum(counts.tolist()) > 2**32
    assert found.to_dict() == expected.to_dict()
    assert found.pvalue > 0.05


def test_turnbulls_estimate_with_more_pairs_of_cells_than_32_bits_count() -> None:
    times = np.arange(1.0, 50_001)
    record = plain_record(np.array([times, times, np.zeros(len(times))]), 0.0)
    survival = np.exp(-turnbull(record)[record.high])
    assert survival == pytest.approx(1 - times / len(times), abs=1e-4)


def test_a_split_with_more_pairs_of_rows_than_32_bits_count(rng: np.random.Generator) -> None:
    x, lives = rng.normal(size=100_000), rng.exponential(size=100_000)
    limit = rng.uniform(0, np.where(x < 0, 1, 4))
    ends = [np.minimum(lives, limit), np.where(lives <= limit, lives, np.inf), np.zeros(len(x))]
    assert _best_split(np.array(ends), 0.0, x[:, None]) == pytest.approx((0, 0), abs=0.05)


def test_draws_are_recalibrated(rng: np.random.Generator) -> None:
    """The kernel takes indices as wide as a pointer, which NumPy's default integer may not be."""
    draws = lp.Draws(rng.normal(size=(200, 400)))
    result = lp.check(rng.normal(0, 2, 400), draws, n_resamples=99, rng=0)
    assert isinstance(result.recalibrate(draws), lp.Draws)
