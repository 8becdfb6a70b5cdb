"""True lifetime models with whole days, ties and stray times."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lpsmooth as lp
from support import unwarned


def check(*arguments, n_resamples=199, rng=0):
    with unwarned():
        return lp.check(*arguments, n_resamples=n_resamples, rng=rng, workers=1)


def whole_days(seed, n=500):
    rng = np.random.default_rng(seed)
    life, limit = rng.weibull(1, n) * 1000, rng.integers(1, 366, n)
    return np.ceil(np.minimum(life, limit)), life <= limit


def test_events_that_tie_with_censoring_are_as_those_just_before_it():
    time, event = whole_days(4)
    tied, apart = (
        check(lp.Intervals.from_events(time - shift * event, event), "expon", n_resamples=999)
        for shift in (0, 0.001)
    )
    assert tied.pvalue == pytest.approx(apart.pvalue, abs=0.05)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_replicates_expect_the_events_that_an_exponential_fit_must(seed, as_intervals):
    """Its likelihood equation makes the events expected equal to those seen."""
    time, event = whole_days(seed)
    data = lp.Intervals(time - as_intervals * event, np.where(event, time, np.inf))
    grid = check(data, "expon", n_resamples=19)._checked.grid
    assert grid.expected()[grid.stop < len(grid.x)].sum() == pytest.approx(event.sum(), rel=0.05)


@pytest.mark.parametrize("end", [np.inf, 600])
def test_few_narrow_intervals_raise_no_alarm(end, rng):
    pvalues = []
    for _ in range(60):
        day = np.ceil(500 * rng.weibull(1.5, 30))
        data = lp.Intervals(np.minimum(day - 1, end), np.where(day > end, np.inf, day))
        pvalues.append(check(data, "weibull_min", n_resamples=59, rng=rng).pvalue)
    assert stats.binom.sf(np.sum(np.array(pvalues) <= 0.05) - 1, 60, 0.05) > 1e-3


@pytest.mark.parametrize("family", ["fisk", "weibull_min", "gamma", "lognorm"])
@pytest.mark.parametrize("shape", [1.0, 1.3])
def test_an_event_at_0_is_named_where_it_leaves_no_estimate(family, shape, rng):
    life, limit = np.append(0, rng.weibull(shape, 199)), rng.uniform(0, 2, 200)
    for data in (lp.Intervals.from_events(np.minimum(life, limit), life <= limit), life):
        with pytest.raises(ValueError, match="1 value exactly at 0"):
            check(data, family)
        assert check(data, "expon").params["scale"] > 0


def test_a_negative_censored_time_is_named_and_keeps_the_lifetime_families(rng):
    life, limit = rng.weibull(1.3, 100), rng.uniform(0, 2, 100)
    time, event = np.append(np.minimum(life, limit), -30), np.append(life <= limit, False)
    with pytest.warns(lp.LPSmoothWarning, match=r"below 0.*1 row \(100\)"):
        table = lp.check_all(lp.Intervals.from_events(time, event), n_resamples=39, rng=0)
    clean = check(lp.Intervals.from_events(time[:-1], event[:-1]), "weibull_min")
    assert table["weibull_min"].params == pytest.approx(clean.params, rel=1e-5)


def test_days_that_are_coarse_at_the_start_are_named(rng):
    life, limit = rng.exponential(30, 200), rng.integers(1, 60, 200)
    data = lp.Intervals.from_events(np.ceil(np.minimum(life, limit)), life <= limit)
    with pytest.warns(lp.LPSmoothWarning, match="if they were rounded"):
        lp.check(data, "expon", n_resamples=39, rng=0)


def test_early_events_are_found_among_narrow_intervals(rng):
    day = np.ceil(np.append(rng.uniform(0, 10, 8), rng.lognormal(6, 0.7, 400)))
    first = check(lp.Intervals(day - 1, day), "lognorm").findings[0]
    assert (first.direction, first.high < 60) == ("excess", True)
