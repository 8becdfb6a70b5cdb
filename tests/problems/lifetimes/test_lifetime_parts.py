"""Turnbull's estimate, the schedule and the kernel, each against a plain twin."""

import numpy as np
import pytest
from scipy import optimize, stats
from test_lifetimes import RECORDS, entering_late, inspected, right_censored

import lpsmooth as lp
from lpsmooth._problems.lifetimes.refits import Exact, make_table
from lpsmooth._problems.lifetimes.scores import Scorer, row_scores, scores_beyond
from lpsmooth_c.random.sampling import Source
from support import RARE, assert_same_law


def state(record, rng, n=120):
    return lp.check(record(rng.weibull(1.5, n), rng), "weibull_min", n_resamples=19, rng=0)._checked


def test_turnbulls_estimate_is_as_likely_as_plain_em_reaches(rng):
    checked = state(inspected, rng)
    record, cells = checked.record, np.arange(checked.record.end)
    holds = (record.low[:, None] <= cells) & (cells < record.high[:, None])
    mass = np.full(len(cells), 1 / len(cells))
    for _ in range(20_000):
        mass *= (holds / (holds @ mass)[:, None]).mean(axis=0)
    ours = -np.diff(np.exp(-checked.estimate))
    assert np.log(holds @ ours).sum() == pytest.approx(np.log(holds @ mass).sum(), abs=1e-3)


def test_with_late_entry_it_is_the_product_limit_estimate(rng):
    checked = state(entering_late, rng, 300)
    data = checked.data
    times = np.sort(data.high[np.isfinite(data.high)])
    at_risk = np.sum((data.entry[:, None] < times) & (times <= data.low[:, None]), axis=0)
    found = np.exp(-checked.estimate[np.searchsorted(checked.record.edges, times)])
    assert found == pytest.approx(np.cumprod(1 - 1 / at_risk), abs=1e-4)


def test_under_right_censoring_the_schedule_is_the_reverse_kaplan_meier(rng):
    checked = state(right_censored, rng)
    data, schedule = checked.data, checked.stretches.schedule
    followed = stats.ecdf(stats.CensoredData.right_censored(data.low, np.isfinite(data.high))).sf
    steps = (schedule.stop == schedule.start + 1) & (schedule.stop < checked.record.last)
    assert steps.sum() > 100
    expected = followed.evaluate(checked.record.edges[schedule.start[steps]])
    assert schedule.share[steps] == pytest.approx(expected, abs=2e-3)


def drawn(grid, size):
    counts = np.empty((size, len(grid.stop)))
    grid.kernel().draw(Source(np.random.SFC64(1)), grid.risks, counts)
    return counts


def at_the_estimate(checked, counts):
    theta = np.tile(checked.analysis.law.theta, (len(counts), 1))
    fits = Exact(checked.analysis.estimate, checked.grid).at(theta, np.arange(len(counts)))
    uniforms = np.random.default_rng(0).random((len(counts), 2))
    return Scorer(checked.grid, 4).sums(fits.hazard, fits.slopes, counts, uniforms)


@pytest.mark.parametrize("record", RECORDS)
def test_draws_have_the_means_and_the_scores_the_variances_that_are_claimed(record, rng):
    checked, size = state(record, rng), 4000
    grid, counts = checked.grid, drawn(checked.grid, size)
    assert np.all(counts.sum(axis=1) == len(checked.data))
    due = size * grid.expected()
    rarest = np.minimum(
        stats.poisson.cdf(counts.sum(0), due), stats.poisson.sf(counts.sum(0) - 1, due)
    )
    assert rarest.min() > RARE / len(due)
    sums = at_the_estimate(checked, counts)
    scores = sums.totals[:, :4] / np.sqrt(sums.unfitted[:, :4])
    assert np.abs(scores.mean(axis=0)).max() < 4.5 / np.sqrt(size)
    assert scores.var(axis=0) == pytest.approx(1, abs=0.11)


@pytest.mark.parametrize("first_row", [(-np.inf, 1.0), (0.8, np.inf)])
def test_replicates_reach_as_far_out_as_fresh_samples(first_row, rng):
    """The data stop short at both ends, which must not hold the replicates in."""
    n, size = 60, 4000
    x = stats.weibull_min(1.5).ppf(np.linspace(0.04, 0.96, n - 1))
    data = lp.Intervals(*(np.append(end, x) for end in first_row))
    checked = lp.check(data, stats.weibull_min(1.5), n_resamples=19, rng=0)._checked
    u = rng.random((size, n))
    fresh = n * np.minimum(u.min(axis=1), 1 - u.max(axis=1))
    sums = at_the_estimate(checked, drawn(checked.grid, size))
    assert_same_law(np.maximum(sums.rarity, 0.1), np.maximum(fresh, 0.1))
    # Hermite's first three scores have unit variance, much of it from the tails.
    assert sums.unfitted[0, 4:7] / n == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("record", RECORDS)
@np.errstate(all="ignore")
def test_the_tables_likelihood_and_gradient(record, rng):
    checked = state(record, rng)
    grid, counts = checked.grid, drawn(checked.grid, 1)
    information = at_the_estimate(checked, counts).information[0]
    table = make_table(Exact(checked.analysis.estimate, grid), information, grid.expected())
    kernel, x = table.kernel(), np.array([0.2, -0.1])
    kernel.set_counts(counts[0])

    def twin(x):
        rises = np.exp(table.monomials.at(x[None])[0] @ table.rows)
        alive, seen = np.exp(-np.concatenate([[0], np.cumsum(rises), [np.inf]])), counts[0] > 0
        cells = np.log(alive[grid.start[seen]] - alive[grid.stop[seen]])
        return counts[0, seen] @ cells - grid.entering @ np.log(alive[:-1])

    value, gradient = kernel.at(x)
    assert value == pytest.approx(twin(x), rel=1e-9)
    assert gradient == pytest.approx(optimize.approx_fprime(x, twin, 1e-6), rel=1e-3)


@np.errstate(all="ignore")
def test_the_climb_ends_where_scipys_does(rng):
    checked = state(right_censored, rng)
    grid, counts = checked.grid, drawn(checked.grid, 8)
    information = at_the_estimate(checked, counts).information[0]
    table = make_table(Exact(checked.analysis.estimate, grid), information, grid.expected())
    found, kernel = table(counts), table.kernel()
    assert len(found.rows) == 8
    for own, point in zip(counts, found.points, strict=True):
        kernel.set_counts(own)
        best = optimize.minimize(lambda x: -kernel.at(x)[0], [0, 0], method="Nelder-Mead", tol=1e-9)
        np.testing.assert_allclose(
            np.linalg.solve(table.frame, point - table.centre), best.x, atol=2e-3
        )


@pytest.mark.parametrize("window", [(0.0, np.inf), (0.05, 2.0), (0.0, 0.7)])
def test_scores_beyond_a_time_are_those_of_a_row_censored_there(window):
    hazard = np.append(0.0, np.geomspace(1e-9, 30, 60))
    low, high = (np.full(len(hazard), end) for end in window)
    with np.errstate(all="ignore"):
        expected = row_scores(hazard, np.full(len(hazard), np.inf), low, high, 8)
        np.testing.assert_allclose(scores_beyond(hazard, low, high, 8).T, expected, atol=1e-6)
