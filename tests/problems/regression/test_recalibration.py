import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, special, stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import lpsmooth as lp

LEVELS = np.array([0.05, 0.5, 0.95])


def check(*arguments, **options):
    return lp.check(*arguments, **{"n_resamples": 199, "rng": 0, "workers": 1, **options})


@pytest.fixture
def centres(rng):
    return rng.normal(size=1000), rng.normal(size=4000)


def test_a_recalibrated_distribution_is_near_the_truth_and_consistent(centres, rng):
    old, new = centres
    result = check(1.5 * old + rng.gamma(3, 1, 1000), stats.norm(old))
    found, truth = result.recalibrate(stats.norm(new)), stats.gamma(3, 1.5 * new)
    y = truth.rvs(random_state=rng)
    assert np.mean(truth.logpdf(y) - found.logpdf(y)) < 0.03
    assert np.abs(found.cdf(truth.ppf(LEVELS[:, None])).mean(axis=1) - LEVELS).max() < 0.03
    one = pickle.loads(pickle.dumps(result.recalibrate(stats.norm([0.5]))))
    x = np.linspace(-8, 40, 20_001)
    assert integrate.trapezoid(one.pdf(x), x) == pytest.approx(1, abs=1e-4)
    assert integrate.trapezoid(x * one.pdf(x), x) == pytest.approx(one.mean()[0], abs=1e-3)
    tails = np.array([1e-12, 1e-4, 0.3])
    np.testing.assert_allclose(one.sf(one.isf(tails)), tails, rtol=1e-5)
    np.testing.assert_allclose(one.cdf(one.ppf(tails)), tails, rtol=1e-5)
    assert check(y[:500], result.recalibrate(stats.norm(new[:500]))).distance < 0.05


def test_a_fitted_count_model_is_corrected_with_its_zeros(centres, rng):
    def truth(a):
        return rng.poisson(np.exp(2 + 0.5 * a) * rng.gamma(4, 1 / 4, len(a))) * (
            rng.random(len(a)) > 0.2
        )

    old, new = centres
    fit = sm.Poisson(y := truth(old), sm.add_constant(old)).fit(disp=0)
    result = check(fit)
    assert result.corrected.pmf(0).mean() == pytest.approx(np.mean(y == 0), abs=0.015)
    found = result.recalibrate(stats.poisson(fit.predict(sm.add_constant(new[:300]))))
    counts = np.arange(1500)[:, None]
    masses = found.pmf(counts)
    np.testing.assert_allclose(masses.sum(axis=0), 1, atol=1e-6)
    np.testing.assert_allclose((counts * masses).sum(axis=0), found.mean(), rtol=0.01)
    assert np.array_equal(found.ppf(0.9), np.argmax(np.cumsum(masses, axis=0) >= 0.9, axis=0))
    assert found.rvs(random_state=rng).dtype.kind == "i"


def test_chances_are_recalibrated_in_their_own_form(centres, rng):
    old, new = centres
    result = check(
        rng.random(1000) < special.expit(old), stats.bernoulli(special.expit(3 * old + 1))
    )
    given = pd.Series(special.expit(3 * new + 1), index=np.arange(4000) + 7, name="risk")
    found = result.recalibrate(given)
    assert found.index.equals(given.index)
    assert np.abs(found - special.expit(new)).mean() < 0.03
    np.testing.assert_allclose(result.recalibrate(stats.bernoulli(given)).mean(), found)
    with pytest.raises(ValueError, match="chances from 0 to 1, got 2"):
        result.recalibrate([0.5, 2])


@pytest.mark.parametrize("form", ["quantiles", "ensemble", "joint"])
def test_quantiles_and_draws_cover_as_they_should(form, centres, rng):
    def predicted(a):
        law = stats.lognorm(0.4, scale=np.exp(a))
        if form == "quantiles":
            return lp.Quantiles(LEVELS, law.ppf(LEVELS[:, None]))
        return lp.Draws(
            law.rvs((19 if form == "ensemble" else 119, len(a)), rng).T, form == "joint"
        )

    old, new = centres
    result = check(
        rng.lognormal(old + 0.3, 0.8),
        lp.Forecasts(predicted(old)) if form == "ensemble" else predicted(old),
    )
    found, y = result.recalibrate(given := predicted(new)), rng.lognormal(new + 0.3, 0.8)
    if form == "quantiles":
        ends = found.values.T
    else:
        assert np.array_equal(np.argsort(found.draws), np.argsort(given.draws))
        ends = np.quantile(found.draws, LEVELS, axis=1, method="weibull")
    assert ends.min() > 0
    assert np.abs(np.mean(y < ends, axis=1) - LEVELS).max() < 0.035


def test_counts_stay_counts_and_their_ties_join_no_rows(rng):
    mean = np.full(500, 1.5)
    result = check(
        rng.poisson(mean * rng.gamma(1, 1, 500)), lp.Draws(rng.poisson(mean, (400, 500)))
    )
    found = result.corrected.draws
    assert (found.dtype.kind, found.min()) == ("i", 0)
    assert np.mean(found == 0) == pytest.approx(0.4, abs=0.06)
    assert found.sum(axis=1).var() < 1.3 * found.var(axis=0).sum()


def test_nothing_changes_unless_the_model_was_rejected(rng):
    y, law = stats.norm.ppf((rng.permutation(200) + 0.5) / 200), stats.norm(np.zeros(200))
    quantiles = lp.Quantiles(LEVELS, law.ppf(LEVELS[:, None]))
    for model in (law, quantiles, lp.Draws(law.rvs((99, 200), rng)), lp.Forecasts(law)):
        assert check(y, model, alpha=0.01).recalibrate(model) is model
    counts = rng.poisson(3, 300) * (rng.random(300) > 0.3)
    fit = sm.ZeroInflatedPoisson(counts, np.ones(300)).fit(disp=0)
    assert check(fit, alpha=0.01).corrected.logpmf(counts).sum() == pytest.approx(fit.llf)


def test_a_missing_prediction_stays_missing(centres, rng):
    result = check(rng.normal(centres[0], 2), stats.norm(centres[0]))
    found = result.recalibrate(stats.norm([0, np.nan, 1])).ppf(0.9)
    assert np.isnan(found).tolist() == [False, True, False]


def test_another_form_is_refused(centres, rng):
    y, law = rng.normal(centres[0], 2), stats.norm(centres[0])
    quantiles = lp.Quantiles(LEVELS, law.ppf(LEVELS[:, None]))
    for model, new, message in (
        (law, [0.5], "in the form that was checked"),
        (law, stats.poisson([1, 2]), "the check was of continuous values"),
        (law, stats.norm([1, 2], -1), "invalid parameters in 2 rows"),
        (quantiles, law, "in the form that was checked"),
        (quantiles, lp.Quantiles([0.1, 0.9], np.ones((5, 2))), "pass the same"),
        (lp.Draws(law.rvs((9, 1000), rng), False), lp.Draws(np.ones((20, 5))), "pass as many"),
        ("norm", law, ".corrected corrects"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            check(y, model).recalibrate(new)


def test_a_plain_poisson_is_refused_for_a_model_with_extra_zeros(rng):
    counts = rng.poisson(rng.gamma(2, 3, 400)) * (rng.random(400) > 0.4)
    fit = sm.ZeroInflatedPoisson(counts, np.ones(400)).fit(disp=0)
    with pytest.raises(ValueError, match="treats its zeros apart"):
        check(fit).recalibrate(stats.poisson(fit.predict()))


def test_ordered_categories_are_corrected_as_a_table_of_chances(centres, rng):
    a = centres[0]
    y = np.digitize(a + rng.normal(0, np.exp(0.6 * a)), [-1, 0, 1])
    fit = OrderedModel(y, a[:, None]).fit(disp=0, method="bfgs")
    result = check(fit)
    found = result.recalibrate(fit.predict())
    np.testing.assert_allclose(found, result.corrected.pmf(np.arange(1, 5)[:, None]).T, atol=1e-6)
    assert np.log(found[np.arange(1000), y]).sum() > fit.llf + 10


def test_draws_keep_the_orientation_that_was_checked(rng):
    result = check(rng.normal(0, 2, 300), lp.Draws(rng.normal(size=(199, 300))))
    found = result.recalibrate(rng.normal(centre := np.linspace(-9, 9, 199), 1, (500, 199)))
    assert np.abs(found.mean(axis=0) - centre).max() < 1
    assert found.std(axis=0).mean() == pytest.approx(2, rel=0.15)


def test_one_distribution_has_scipys_expectation_and_other_widths_a_warning(centres, rng):
    result = check(rng.normal(centres[0], 2), stats.norm(centres[0]))
    shortfall = result.recalibrate(stats.norm()).expect(ub=-2, conditional=True)
    assert shortfall == pytest.approx(stats.norm(0, 2).expect(ub=-2, conditional=True), abs=0.3)
    with pytest.warns(lp.LPSmoothWarning, match="3 times as wide"):
        result.recalibrate(stats.norm([0, 1], 3))
