"""True regressions on untidy designs: rare levels, rounding, fixed scales and dependent rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._families.by_row import RoundedLaw
from support import causes, unwarned

F = sm.families
FITS = {
    "normal": lambda rng, x, eta: sm.OLS(rng.normal(eta), x),
    "Poisson": lambda rng, x, eta: sm.GLM(rng.poisson(20 * np.exp(eta)), x, F.Poisson()),
    "binomial": lambda rng, x, eta: sm.GLM(
        rng.binomial(60, special.expit(eta)) / 60, x, F.Binomial(), var_weights=60 + 0 * eta
    ),
    "gamma": lambda rng, x, eta: sm.GLM(rng.gamma(2, np.exp(eta)), x, F.Gamma(F.links.Log())),
}


def check(*arguments, n_resamples=199, rng=0):
    with unwarned():
        return lp.check(*arguments, n_resamples=n_resamples, rng=rng, workers=1)


def words(result):
    return " ".join(result.summary().split())


def grouped(rng, sizes):
    """A design with a level for each size and one covariate, and a linear predictor."""
    level = np.repeat(np.arange(len(sizes)), sizes)
    x = np.column_stack([np.eye(len(sizes))[level], rng.normal(size=len(level))])
    return x, x @ rng.normal(0, 0.3, x.shape[1])


def assert_not_above(pvalues, level):
    count = np.sum(np.array(pvalues) <= level)
    assert stats.binom.sf(count - 1, len(pvalues), level) > 1e-3, f"{count} of {len(pvalues)}"


@pytest.mark.parametrize("sizes", [[1] * 60 + [40] * 2, [2] * 45 + [30]], ids=["once", "twice"])
@pytest.mark.parametrize("family", FITS)
def test_levels_seen_once_or_twice_raise_no_alarm(family, sizes, rng):
    fits = (FITS[family](rng, *grouped(rng, sizes)).fit() for _ in range(30))
    assert_not_above([check(fit, n_resamples=39, rng=rng).pvalue for fit in fits], 0.05)


@pytest.mark.parametrize("family", FITS)
def test_levels_seen_once_change_nothing_but_the_totals(family, rng):
    x, eta = grouped(rng, [1] * 30 + [60] * 2)
    model = FITS[family](rng, x, eta)
    options = (
        {"family": model.family, "var_weights": model.var_weights[30:]}
        if family != "normal"
        else {}
    )
    fit, others = model.fit(), type(model)(model.endog[30:], x[30:, 30:], **options).fit()
    whole, rest = check(fit), check(others)
    assert whole.pvalue == pytest.approx(rest.pvalue, abs=0.011)
    assert "Left out for high leverage: 30 rows (0, 1, 2, 3, 4, ...)" in words(whole)
    assert whole.n == 150
    if family in ("normal", "Poisson"):
        assert whole.log_likelihood == pytest.approx(fit.llf)
        assert whole.aic == pytest.approx(fit.aic + 2 * (family == "normal"))


def test_a_normal_models_rows_are_its_studentised_residuals(rng):
    x, eta = grouped(rng, [2, 3, 5, 30])
    fit = sm.OLS(rng.normal(eta), x).fit()
    theirs = fit.get_influence().resid_studentized_internal
    (panel,) = check(fit)._panels("qq")
    assert_allclose(panel.layers[-1].y, np.sort(theirs) / np.sqrt(np.mean(theirs**2)))


@pytest.mark.parametrize("sizes", [[1] * 60 + [60] * 2, [2] * 100, [4] * 50])
def test_a_misfit_still_shows_among_rare_levels(sizes, rng):
    x, eta = grouped(rng, sizes)
    y = rng.negative_binomial(2, 2 / (2 + 20 * np.exp(eta)))
    assert "Overdispersed" in words(check(sm.GLM(y, x, F.Poisson()).fit()))
    assert check(sm.OLS(eta + rng.standard_t(1.5, len(y)), x).fit()).pvalue <= 0.01


def test_a_wild_count_is_not_left_out_with_its_pair(rng):
    x, eta = grouped(rng, [2] * 60 + [100])
    y = rng.poisson(5 * np.exp(eta)) + 300 * (np.arange(220) == 7)
    (departure,) = check(sm.GLM(y, x, F.Poisson()).fit()).departures
    assert set(departure.rows) == {6, 7}  # the data cannot tell which of the two is wrong


def test_a_level_without_events_is_left_out_as_certain(rng):
    x, eta = grouped(rng, [6, 50, 50])
    y = rng.poisson(2 * np.exp(eta)) * (1 - x[:, 0])
    whole = check(sm.GLM(y, x, F.Poisson()).fit())
    assert "Left out as certain: 6 rows" in words(whole)
    rest = check(sm.GLM(y[6:], x[6:, 1:], F.Poisson()).fit())
    assert whole.pvalue == pytest.approx(rest.pvalue, abs=0.011)


def test_skewed_errors_are_no_trend_along_rare_levels(rng):
    pvalues = []
    for _ in range(150):
        x = sm.add_constant(rng.normal(size=150))
        result = check(sm.OLS(rng.lognormal(size=150), x).fit(), n_resamples=99, rng=rng)
        pvalues.append(result.along(pd.Categorical(rng.zipf(1.5, 150).clip(0, 30))).pvalue)
    assert_not_above(pvalues, 0.05)
    assert_not_above(pvalues, 0.01)


@pytest.mark.parametrize("n", [200, 2000])
def test_a_rare_level_that_differs_is_found_despite_skewed_errors(n, rng):
    level = np.minimum(np.arange(n) // 8, 5)
    result = check(sm.OLS(rng.gamma(2, size=n) + 5 * (level == 2), np.ones(n)).fit())
    assert result.along(level.astype(str)).pvalue <= 0.01


def whole_kilograms(rng, error):
    x = sm.add_constant(np.column_stack([rng.integers(0, 2, 600), rng.integers(1, 5, 600)]))
    return np.round(x @ [20, 3, 1] + error(size=600)), x


def test_a_rounded_response_is_taken_as_intervals(rng):
    fits = [sm.OLS(*whole_kilograms(rng, rng.normal)).fit() for _ in range(30)]
    assert_not_above([check(fit, n_resamples=39, rng=rng).pvalue for fit in fits], 0.05)
    fit, result = fits[0], check(fits[0])
    assert "rounded to steps of 1" in words(result)
    assert result.log_likelihood == pytest.approx(fit.llf)

    def misfit(sd):
        return -np.log(np.diff(special.ndtr(np.add.outer(fit.resid, [-0.5, 0.5]) / sd))).sum()

    best = optimize.minimize_scalar(misfit, bounds=(0.5, 2)).x
    assert_allclose(result._checked.rows.law.keywords["scale"], best, rtol=1e-4)
    for kind in ("cd", "fit", "qq", "along"):
        result.plot(kind)
    skewed = sm.OLS(*whole_kilograms(rng, lambda size: rng.gamma(2, size=size))).fit()
    assert causes(check(skewed)) == [("skew", 1)]


def test_rounded_outcomes_of_predictions_are_intervals_too(rng):
    law = stats.gamma(1.0, scale=np.exp(rng.normal(size=400)) / 5)
    y = np.round(law.rvs(random_state=rng), 2)
    assert y.min() == 0
    found, told = check(y, law), check(lp.Rounded(y, 0.01), law)
    assert found.pvalue == told.pvalue > 0.01


def test_a_response_that_was_rounded_and_then_logged_is_doubted(rng):
    y = np.log(np.round(rng.lognormal(2, 0.3, 400)))
    with pytest.warns(lp.LPSmoothWarning, match="distinct values in 400 rows.*rounded"):
        lp.check(sm.OLS(y, np.ones(400)).fit(), n_resamples=39, rng=0)


@settings(max_examples=30)
@given(st.floats(0.05, 3), st.floats(-1, 1), st.floats(0.3, 20))
def test_a_rounded_laws_probabilities_add_up_to_its_cdf(step, origin, shape):
    y = origin + step * np.arange(-30, 200)
    law = RoundedLaw(stats.gamma, {"a": np.full(len(y), shape)}, dict, step, origin)
    with quietly():
        total = np.cumsum(np.exp(law.logpdf(y)))
    assert_allclose(total, stats.gamma.cdf(y + step / 2, shape), atol=1e-9)
    assert_allclose(law.tails(y)[0], total, atol=1e-9)


def test_a_fixed_scale_is_held_to(rng):
    x, sd = sm.add_constant(rng.normal(size=300)), rng.uniform(0.5, 2, 300)
    y = rng.normal(0, 1.5 * sd)
    model = sm.GLM(y, x, var_weights=sd**-2)
    fixed, free = model.fit(scale=1.0), model.fit()
    declared = sm.WLS(y, x, sd**-2).fit(cov_type="fixed scale")
    for fit in (fixed, declared):
        result = check(fit)
        assert causes(result) == [("spread", 1)]
        ratio = declared.ssr / 300
        assert result.remedies[0].aic_gain == pytest.approx(
            300 * (ratio - 1 - np.log(ratio)) - 2, abs=0.01
        )
        assert result.log_likelihood == pytest.approx(stats.norm(fixed.mu, sd).logpdf(y).sum())
    model.fit(scale=1.0)
    right = sm.WLS(y, x, sd**-2).fit(cov_type="fixed scale", cov_kwds={"scale": 2.25})
    assert min(check(free).pvalue, check(right).pvalue) > 0.01


@pytest.mark.parametrize(
    ("kind", "options"), [("cluster", {"groups": np.arange(90) // 9}), ("HAC", {"maxlags": 2})]
)
@pytest.mark.parametrize("model", [sm.OLS, sm.GLM])
def test_a_fit_that_declares_dependent_rows_is_doubted(model, kind, options, rng):
    fit = model(rng.normal(size=90), np.ones(90)).fit(cov_type=kind, cov_kwds=options)
    with pytest.warns(lp.LPSmoothWarning, match="rows are dependent"):
        result = lp.check(fit, n_resamples=39, rng=0)
    with pytest.warns(lp.LPSmoothWarning, match="rows are dependent"):
        trend = result.along(np.arange(90))
    assert "rows are dependent" in words(result)
    assert "rows are dependent" in words(trend)


@pytest.mark.parametrize("size", [2, 3])
def test_overdispersion_shows_in_tiny_groups(size, rng):
    """The variance is three times the mean, which Pearson's test all but always finds."""
    x = np.eye(60)[np.arange(60 * size) // size]
    counts = rng.poisson(20 * rng.gamma(10, 0.1, (20, len(x))))
    assert sum(check(sm.GLM(y, x, F.Poisson()).fit()).pvalue <= 0.05 for y in counts) >= 19


def test_a_spread_that_the_model_cannot_rescale_is_not_rescaled(rng):
    x = np.linspace(-2, 2, 300)
    y = rng.normal(x, 2 * np.exp(0.3 * x))

    def law(p):
        return stats.norm(p[0] + p[1] * x, np.exp(p[2] * x))

    best = optimize.minimize(lambda p: -law(p).logpdf(y).sum(), [0, 1, 0]).x
    assert check(y, lp.Conditional(law, best)).pvalue == 0.005


@pytest.mark.parametrize("stray", [0.1, 0.5])
def test_a_value_off_the_grid_does_not_hide_the_rounding(stray, rng):
    y, x = whole_kilograms(rng, rng.normal)
    y[0] += stray
    assert "rounded to steps of 1:" in words(check(sm.OLS(y, x).fit()))


def test_along_says_why_it_has_nothing_to_test(rng):
    x, eta = grouped(rng, [2] * 40)
    x[:, -1] = np.arange(80) % 2
    with pytest.raises(ValueError, match="nothing to test"):
        check(sm.OLS(rng.normal(eta, 1 + 9 * x[:, -1]), x).fit()).along(x[:, -1])
    x, eta = grouped(rng, [1] * 9 + [50])
    with pytest.raises(ValueError, match="every row that is tested.*high leverage: 9 rows"):
        check(sm.OLS(rng.normal(eta), x).fit()).along(x[:, :-1].argmax(axis=1))


def test_a_gamma_response_of_0_is_named(rng):
    with np.errstate(all="ignore"):
        fit = sm.GLM(np.append(0, rng.gamma(2, size=50)), np.ones(51), F.Gamma(F.links.Log())).fit()
    with pytest.raises(ValueError, match=r"exactly 0 in 1 row \(0\)"):
        check(fit)
