"""Advice, carried out independently, does what it says."""

import json
import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import lpsmooth as lp
from lpsmooth._families.by_row import RowLaw
from lpsmooth._report.families import NAMES
from support import unwarned

F = sm.families


def check(*arguments):
    return lp.check(*arguments, n_resamples=199, rng=0)


@pytest.fixture
def x(rng):
    return sm.add_constant(rng.normal(size=400))


@pytest.mark.parametrize("name", NAMES)
def test_a_family_can_be_asked_for_by_the_name_that_advice_gives_it(name):
    fixed = {"fixed": {"n": 5}} if name in ("binom", "betabinom") else {}
    assert lp.Model(NAMES[name], **fixed)._family.name == lp.Model(name, **fixed)._family.name


def test_a_model_that_fits_gets_no_advice(rng):
    result = check(stats.norm.ppf(np.arange(1, 200) / 200), "norm")
    assert (result.departures, result.remedies) == ((), ())


def test_another_familys_gain_is_scipys(rng):
    y = stats.genextreme(-0.35, 30, 10).rvs(300, random_state=rng)
    result = check(y, "gumbel_r")
    best = -stats.genextreme.nnlf(stats.genextreme.fit(y, -0.35, loc=30, scale=10), y)
    remedy = result.remedies[0]
    assert "generalised extreme value" in str(remedy)
    assert remedy.aic_gain == pytest.approx(result.aic - (6 - 2 * best), abs=0.01)
    assert check(y, remedy.model).aic == pytest.approx(result.aic - remedy.aic_gain)


def test_a_negative_binomials_gain_is_statsmodels(rng, x):
    y = rng.negative_binomial(2, 2 / (2 + np.exp(1.5 + x[:, 1])))
    result, wider = check(sm.Poisson(y, x).fit(disp=0)), sm.NegativeBinomial(y, x).fit(disp=0)
    remedy = result.remedies[0]
    assert remedy.aic_gain == pytest.approx(result.aic - wider.aic, abs=0.01)
    assert check(y, remedy.model).log_likelihood == pytest.approx(wider.llf, abs=0.01)


def test_taking_logs_is_charged_its_jacobian(rng, x):
    y = np.exp(rng.normal(2 + 0.5 * x[:, 1], 0.8))
    plain, logged = sm.OLS(y, x).fit(), sm.OLS(np.log(y), x).fit()
    gain = plain.aic - logged.aic - 2 * np.log(y).sum()
    remedy = check(plain).remedies[0]
    assert "log of the response" in str(remedy)
    assert remedy.aic_gain == pytest.approx(gain, abs=0.01)
    table = lp.check_all({"plain": plain, "log": logged}, n_resamples=99, rng=0)
    assert list(table) == ["log", "plain"]
    first, second = table.to_dict()["aic"]
    assert second - first == pytest.approx(gain)


def test_a_logged_response_is_not_told_to_take_logs(rng, x):
    y = np.log(rng.normal(100 + 10 * x[:, 1], 22))
    advice = list(map(str, check(sm.OLS(y, x).fit()).remedies))
    assert "the exponential of the response" in advice[0]
    assert not any("log of" in one for one in advice)


def test_overconfident_predictions_are_widened_by_their_own_error(rng):
    centre, scale = rng.normal(size=300), rng.uniform(0.5, 1, 300)
    y = rng.normal(centre, 2 * scale)
    result = check(y, stats.norm(centre, scale))
    factor = np.sqrt(np.mean(((y - centre) / scale) ** 2))
    assert any(f"each scale multiplied by {factor:.3g}, " in str(one) for one in result.remedies)
    inside = np.mean(np.abs(y - centre) < stats.norm.ppf(0.95) * scale)
    assert f", {inside:.0%} and" in " ".join(result.summary().split())


def test_a_plateau_in_lifetimes_is_offered_a_mixture(rng):
    times = np.where(rng.random(300) < 0.6, rng.exponential(size=300), rng.normal(30, 3, 300))
    limit = rng.uniform(20, 40, 300)
    result = check(lp.Intervals.from_events(np.minimum(times, limit), times < limit), "weibull")
    assert "mixture" in str(result.remedies[0])


def test_it_says_so_when_nothing_helps(rng, x):
    result = check(sm.OLS(x[:, 1] + rng.random(400), x).fit())
    assert result.remedies == ()
    assert "None of the changes that were tried helps" in result.summary()


def test_advice_is_the_same_however_it_is_reached(rng):
    result = check(rng.gamma(3, size=300), "norm")
    copy, found = pickle.loads(pickle.dumps(result)), json.loads(json.dumps(result.to_dict()))
    assert [one["text"] for one in found["remedies"]] == list(map(str, copy.remedies))
    assert [one["kind"] for one in found["departures"]] == ["skew"]


@pytest.mark.parametrize(
    ("fits", "error", "words"),
    [
        (lambda y, x: [sm.OLS(y, x).fit(), "norm"], TypeError, "only fitted regressions"),
        (lambda y, x: [sm.OLS(y, x).fit(), sm.OLS(y[1:], x[1:]).fit()], ValueError, "same rows"),
        (lambda y, x: [sm.OLS(y, x).fit(), sm.GLM(y, x, F.Poisson()).fit()], ValueError, "counts"),
    ],
)
def test_fits_that_cannot_be_compared_are_refused(fits, error, words, rng, x):
    with pytest.raises(error, match=words), unwarned():
        lp.check_all(fits(rng.poisson(5, 400) + 1.0, x))


def test_a_skew_normal_rows_tails_are_scipys():
    y, args = np.linspace(-3, 9, 9), {"a": 4.0, "loc": 1.0, "scale": 2.0}
    law = RowLaw(stats.skewnorm, {name: value + 0 * y for name, value in args.items()})
    expected = stats.skewnorm(**args)
    assert np.allclose(law.tails(y), (expected.cdf(y), expected.sf(y)), rtol=1e-5, atol=1e-12)
