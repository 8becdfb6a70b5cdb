"""The search among repairs, and the causes that it names."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lpsmooth as lp
from lpsmooth._diagnosis.repaired import SHAPES, log_likelihoods
from lpsmooth._diagnosis.scored import Scored
from lpsmooth._numerics.predictors import Term, maximise
from support import causes, unwarned


def check(*arguments):
    return lp.check(*arguments, n_resamples=199, rng=0)


def scored(low, high):
    return Scored(np.array([low, high]), np.ones(len(low)), np.zeros(len(low)), ())


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(("shift", "spread", *SHAPES)), st.floats(-0.4, 0.4)))
def test_a_repaired_model_is_a_distribution_whose_cells_add_up_its_density(repairs):
    values = {name: np.array([by]) for name, by in repairs.items()}
    z, cuts = np.linspace(-1, 2, 601), np.array([-np.inf, -1, 2, np.inf])
    with np.errstate(all="ignore"):
        density = np.exp(log_likelihoods(scored(z, z), values))
        cells = np.exp(log_likelihoods(scored(cuts[:-1], cuts[1:]), values))
    assert cells.sum() == pytest.approx(1)
    assert cells[1] == pytest.approx(integrate.simpson(density, x=z), abs=1e-5)


def test_maximising_over_predictors_gives_statsmodels_estimates(rng):
    x = sm.add_constant(rng.normal(size=(400, 2)))
    y = rng.negative_binomial(2, 2 / (2 + np.exp(x @ [1, 0.4, -0.3])))
    fit = sm.NegativeBinomial(y, x).fit(disp=0)

    def logs(values):
        size = np.exp(-values["alpha"])
        return stats.nbinom.logpmf(y, size, size / (size + np.exp(values["mean"])))

    terms = [Term("mean", x, np.arange(3)), Term("alpha", np.ones((1, 1)), np.array([3]))]
    point, value = maximise(logs, np.ones(400), terms, np.zeros(4))
    assert value == pytest.approx(fit.llf, abs=2e-3)
    assert_allclose([*point[:3], np.exp(point[3])], fit.params, atol=3e-3)


def test_a_sample_is_quoted_by_its_own_quantiles(rng):
    x = rng.lognormal(0, 0.5, 1000)
    low, high = np.quantile(x, [0.01, 0.99], method="inverted_cdf")
    model = stats.norm(x.mean(), x.std()).ppf([0.01, 0.99])
    assert str(check(x, "norm").departures[0]).endswith(
        f"are {low:.3g} and {high:.3g}, against the model's {model[0]:.3g} and {model[1]:.3g}."
    )


def test_engels_food_data_have_a_spread_that_grows_with_income():
    result = check(smf.ols("foodexp ~ income", sm.datasets.engel.load_pandas().data).fit())
    assert causes(result) == [("uneven_spread", 1)]
    assert result.plot().axes[0].get_xlabel() == "income"


def test_a_miscalibrated_logit_leads_with_the_covariate_at_fault():
    data = sm.datasets.fair.load_pandas().data.assign(y=lambda d: 1 * (d.affairs > 0))
    result = check(smf.logit("y ~ rate_marriage + age + yrs_married + religious", data).fit(disp=0))
    newly = data.y[data.yrs_married == 0.5]
    assert f"at 0.5 ({len(newly)} rows), {newly.sum()} events" in str(result.departures[0])
    assert result.plot().axes[0].get_xlabel() == "yrs_married"
    assert "detectable but small" not in result.summary()


def test_a_dispersion_of_zero_is_not_lowered_or_called_too_small(rng):
    x, y = sm.add_constant(rng.normal(size=300)), rng.binomial(8, 0.5, 300)
    with unwarned():
        result = check(sm.NegativeBinomial(y, x).fit(disp=0, skip_hessian=True))
    assert causes(result) == [("spread", -1)]
    assert str(result.remedies[0]).startswith("A generalised Poisson model")


def test_one_wild_count_is_the_only_cause_and_the_only_remedy(rng):
    x = sm.add_constant(rng.normal(size=300))
    y = pd.Series(rng.poisson(np.exp(1 + 0.3 * x[:, 1])), [f"r{i}" for i in range(300)])
    y["r7"] = 999
    result = check(sm.Poisson(y, x).fit(disp=0))
    assert [(one.kind, one.rows) for one in result.departures] == [("outliers", ("r7",))]
    assert [str(one).split(",")[0] for one in result.remedies] == ["Without row r7"]


def test_a_gross_error_is_named_before_the_heavy_tails_beneath_it(rng):
    x = rng.normal(size=200)
    y = x + rng.standard_t(3, 200) + 300 * (np.arange(200) == 11)
    assert check(sm.OLS(y, sm.add_constant(x)).fit()).departures[0].rows[0] == 11


def test_a_sites_effect_on_the_mean_is_not_called_uneven_spread(rng):
    site, x = rng.integers(0, 20, 640), sm.add_constant(rng.normal(size=640))
    mean = np.exp(0.5 + 0.3 * x[:, 1] + rng.normal(0, 0.7, 20)[site])
    fit = sm.NegativeBinomial(rng.negative_binomial(2, 2 / (2 + mean)), x).fit(disp=0)
    along = check(fit).along(pd.Series(site, dtype="category", name="site"))
    assert causes(along) == [("trend", 0)]
    assert "a random intercept for site added" in str(along.remedies[0])
    assert "the factor site added" in str(along.remedies[1])


def test_two_peaks_come_before_heaps_that_no_histogram_would_show(rng):
    seconds = np.rint(np.append(rng.normal(120, 15, 100), rng.normal(260, 25, 170)))
    assert causes(check((seconds / 60).round(3), "norm")) == [("bump", 1), ("heaps", 1)]


def test_a_skew_is_found_beneath_heaps(rng):
    x = rng.gamma(3, 100, 5000)
    x = np.where(rng.random(5000) < 0.5, np.maximum(50 * np.rint(x / 50), 50), x)
    with unwarned():
        assert sorted(causes(check(x, "lognorm"))) == [("heaps", 1), ("skew", -1)]


def test_left_skewed_returns_are_not_told_to_narrow_their_lower_tail(rng):
    scale = np.exp(rng.normal(0, 0.3, 2000))
    errors = stats.skewnorm(-3)
    y = scale * (errors.rvs(2000, random_state=rng) - errors.mean()) / errors.std()
    result = check(y, given := stats.norm(0, scale))
    assert causes(result) == [("skew", -1)]
    before, after = (np.mean(one.cdf(y) < 0.01) for one in (given, result.remedies[0].model))
    assert abs(after - 0.01) < abs(before - 0.01)


def test_residuals_are_normal_scores_in_the_datas_order(rng):
    x = pd.Series(rng.gamma(2, size=50), rng.permutation(50))
    x.iloc[3] = np.nan
    found = lp.check(x, stats.gamma(2), nan_policy="omit", n_resamples=19).residuals
    assert found.index.equals(x.dropna().index)
    assert_allclose(found, special.ndtri(stats.gamma(2).cdf(x.dropna())), atol=1e-8)


def test_a_counts_residual_is_the_mean_score_over_its_quantiles(rng):
    law = stats.poisson(rng.uniform(1, 5, 40))
    y = law.rvs(random_state=rng)
    expected = stats.truncnorm.mean(special.ndtri(law.cdf(y - 1)), special.ndtri(law.cdf(y)))
    assert_allclose(check(y, law).residuals, expected, atol=1e-6)


def test_a_censored_rows_residual_allows_for_its_entry():
    data = lp.Intervals([2.0, 3.0, 1.5], [2.0, np.inf, 1.5], entry=[1.0, 1.0, 0.0])
    with unwarned():
        found = check(data, stats.expon()).residuals
    z = special.ndtri(stats.expon.cdf([1, 2, 1.5]))
    assert_allclose(found, [z[0], stats.truncnorm.mean(z[1], np.inf), z[2]], atol=1e-6)


def test_a_gross_bias_is_not_called_a_spread(rng):
    centre = rng.uniform(1, 3, 300)
    halved = check(centre / 2 + rng.normal(size=300) / 20, stats.norm(centre, 1 / 20))
    assert sorted(causes(halved)) == [("shift", -1), ("trend", 0)]
    assert ("spread", 1) not in causes(check(np.zeros(300), stats.poisson(3 * centre)))


@pytest.mark.parametrize("wild", [1e100, -1e200, 1e300])
def test_an_outlier_of_any_size_is_named(wild, rng):
    result = check(np.append(rng.normal(size=100), wild), stats.norm())
    assert [one.rows for one in result.departures] == [(100,)]


def test_a_curve_is_quoted_at_both_ends_and_between(rng):
    x = rng.uniform(-1, 1, 400)
    text = str(check(sm.OLS(rng.normal(3 * x**2), sm.add_constant(x)).fit()).departures[0])
    pairs = re.findall(r"data average (\S+) and the model (-?[\d.]*\d)", text)
    assert [float(data) > float(model) for data, model in pairs] == [True, False, True]
