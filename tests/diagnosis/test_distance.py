"""The distance, against the total variation that theory gives."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import lpsmooth as lp
from support import RARE, unwarned

TENTHS = special.ndtri(np.linspace(0, 1, 11))


def check(*arguments):
    return lp.check(*arguments, n_resamples=99, rng=0)


def said(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("truth", [stats.norm(), stats.norm(0.2), stats.norm(0, 1.5), stats.t(3)])
def test_its_interval_covers_the_truth(truth, rng):
    exact = np.abs(np.diff(truth.cdf(TENTHS)) - 0.1).sum() / 2
    results = [check(truth.rvs(400, random_state=rng), stats.norm()) for _ in range(100)]
    missed = sum(not low <= exact <= high for low, high in map(lp.Check.distance_interval, results))
    assert stats.binom.sf(missed - 1, 100, 0.05) > RARE
    # Without the allowance for noise, a right model's would be about 0.057.
    assert np.median([one.distance for one in results]) == pytest.approx(exact, abs=0.02)


def test_censored_rows_give_the_same_distance_as_far_as_they_reach(rng):
    times, limit = rng.weibull(1.5, 20_000), rng.uniform(0, 6, 20_000)
    result = check(lp.Intervals.from_events(np.minimum(times, limit), times < limit), stats.expon())
    last = stats.expon.cdf(np.minimum(times, limit).max())
    cuts = np.append(np.linspace(0, last, 11), 1)
    exact = np.abs(np.diff(stats.weibull_min(1.5).cdf(stats.expon.ppf(cuts)) - cuts)).sum() / 2
    assert result.distance == pytest.approx(exact, abs=0.012)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 300), st.floats(-30, 30), st.floats(0.5, 0.99))
def test_it_lies_in_its_interval_and_that_in_a_wider_one(n, shift, level):
    with unwarned():
        result = check(np.random.default_rng(n).normal(shift, size=n), stats.norm())
    (low, high), widest = result.distance_interval(level), result.distance_interval(0.999)
    assert 0 <= widest.low <= low <= result.distance <= high <= widest.high <= 1


def test_a_slight_misfit_is_called_small_and_a_gross_one_is_not(rng):
    x = rng.normal(size=100_000)
    assert "detectable but small" in said(check(x + 0.03, stats.norm()))
    assert "detectable but small" not in said(check(x + 0.5, stats.norm()))


def test_the_calibration_slope_and_intercept_are_coxs(rng):
    odds = rng.normal(size=2000)
    y = 1 * (rng.random(2000) < special.expit(0.3 + 0.6 * odds))
    slope = sm.Logit(y, sm.add_constant(odds)).fit(disp=0).params[1]
    intercept = sm.Logit(y, np.ones(2000), offset=odds).fit(disp=0).params[0]
    text = said(check(y, stats.bernoulli(special.expit(odds))))
    assert f"slope is {slope:.2f}" in text
    assert f"intercept is {intercept:.2f}" in text


def test_a_bad_level_is_refused(rng):
    with pytest.raises(ValueError, match="confidence_level"):
        check(rng.normal(size=20), "norm").distance_interval(95)
