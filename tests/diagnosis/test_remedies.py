"""Advice, carried out independently, does what it says."""

import json
import pickle
import re

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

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
    assert next(iter(lp.check_all([plain, logged], n_resamples=99))).endswith("of log(y)")
    own = {"normal regression, logged": logged, "plain": plain}
    assert list(lp.check_all(own, n_resamples=99)) == list(own)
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
    assert "None of the changes that were tried clearly helps" in result.summary()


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


def test_a_new_family_keeps_the_models_zeros_in_its_name(rng, x):
    y = rng.negative_binomial(2, 2 / (2 + np.exp(2 + x[:, 1] / 2))) * (rng.random(400) < 0.7)
    result = check(sm.ZeroInflatedPoisson(y, x).fit(disp=0))
    assert "zero-inflated negative binomial" in str(result.remedies[0])
    amounts = rng.gamma(3, size=900) * (rng.random(900) < 0.6)
    assert "point mass at 0" in str(check(amounts, lp.Model.with_atom("expon")).remedies[0])


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (101_325, 1), (0, 1e-9)])
def test_a_line_through_predictions_works_as_it_is_printed(origin, unit, rng):
    centre = origin + unit * rng.normal(0, 3, 400)
    y = origin + 0.7 * (centre - origin) + unit * rng.normal(0, 0.5, 400)
    result = check(y, stats.norm(centre, unit / 2))
    a, b = map(float, re.search(r"by (\S+) \+ (\S+) location", str(result.remedies[0])).groups())
    after = stats.norm(a + b * centre, unit / 2).logpdf(y).sum()
    gain = 2 * (after - result.log_likelihood) - 4
    assert gain == pytest.approx(result.remedies[0].aic_gain, abs=0.1)


def test_a_forgotten_intercept_is_named(rng):
    x = rng.uniform(1, 3, 400)
    y = 5 + x + rng.normal(size=400)
    plain, whole = sm.OLS(y, x).fit(), sm.OLS(y, sm.add_constant(x)).fit()
    remedy = check(plain).remedies[0]
    assert str(remedy).startswith("The model with an intercept added")
    assert remedy.aic_gain == pytest.approx(plain.aic - whole.aic, abs=0.01)


def test_a_rates_weight_is_an_exposure_in_the_wider_family_too(rng, x):
    time = rng.uniform(1, 20, 400)
    y = rng.negative_binomial(2, 2 / (2 + time * np.exp(0.3 * x[:, 1])))
    result = check(sm.GLM(y / time, x, F.Poisson(), var_weights=time).fit())
    wider = sm.NegativeBinomial(y, x, exposure=time).fit(disp=0)
    assert result.remedies[0].aic_gain == pytest.approx(result.aic - wider.aic, abs=0.01)


def test_negative_binomial_predictions_get_their_dispersion_changed(rng):
    mean = rng.uniform(1, 10, 400)
    y = rng.negative_binomial(1, 1 / (1 + mean))
    remedy = check(y, stats.nbinom(5, 5 / (5 + mean))).remedies[0]
    assert "dispersion" in str(remedy)
    assert remedy.model.kwds["n"] == pytest.approx(1, abs=0.3)


def test_counts_with_a_ceiling_are_offered_a_number_of_trials(rng, x):
    chance = stats.norm.cdf(x[:, 1] / 3)
    y = rng.binomial(7, rng.beta(chance, 1 - chance))
    result = check(sm.Poisson(y, x).fit(disp=0))
    assert "No count is above 7" in " ".join(result.summary().split())
    assert "beta-binomial model (of 7 trials)" in str(result.remedies[0])


def test_a_code_for_missing_values_is_a_heap_and_no_outlier_too(rng):
    with unwarned():
        result = check(np.append(rng.gamma(2, 3, 500), [99.0] * 50), "gamma")
    assert [one.kind for one in result.departures] == ["heaps"]
    assert str(result.remedies[0]).startswith("With a point mass at 99")


def test_a_later_change_of_family_keeps_an_earlier_change_of_spread(rng):
    x = sm.add_constant(rng.uniform(0, 2, 2000))
    y = x[:, 1] + np.exp(x[:, 1]) * rng.standard_t(5, 2000)
    remedy = check(fit := sm.OLS(y, x).fit()).remedies[0]
    assert "Student's t model with a variance whose log is linear in x1" in str(remedy)

    def misfit(p):
        return -stats.t.logpdf(y, p[4], x @ p[:2], np.exp(x @ p[2:4])).sum()

    best = optimize.minimize(misfit, [0, 1, 0, 1, 5]).fun
    assert remedy.aic_gain == pytest.approx(2 * (-best - fit.llf - 2), abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_of_changes_that_give_the_same_model_the_plainest_is_named(seed):
    rng = np.random.default_rng(seed)
    x, dose = sm.add_constant(rng.normal(size=300)), rng.choice([1.0, 5.0], 300)
    fit = sm.GLM(rng.poisson(np.exp(0.2 * dose)), x, F.Poisson()).fit()
    assert str(check(fit).along(dose).remedies[0]).startswith("The model with x added")
