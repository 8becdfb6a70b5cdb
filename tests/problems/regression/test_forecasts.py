import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import lpsmooth as lp
from lpsmooth._families.hansen import skew_t
from lpsmooth._problems.by_row.serial import earlier, inflation_of


def check(*arguments, **options):
    return lp.check(*arguments, **{"n_resamples": 199, "rng": 0, "workers": 1, **options})


def garch(rng, n, df=None):
    y, variance = rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.normal(size=n), 1.0
    for t in range(n):
        y[t] *= np.sqrt(variance)
        variance = 0.05 + 0.15 * y[t] ** 2 + 0.8 * variance
    return y


def quietly(work):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return work()


@given(st.sets(st.integers(0, 30), min_size=1), st.integers(1, 5), st.integers(1, 5))
def test_earlier_rows_are_found_across_gaps(known, count, back):
    places = np.array(sorted(known))
    twin = [sum(k + 1.0 for k in known if back <= t - k < back + count) / count for t in places]
    np.testing.assert_allclose(earlier(places + 1.0, places, [(count, back)])[:, 0], twin)


def test_the_inflation_of_a_moving_average_is_that_of_theory(rng):
    terms = signal.lfilter([1, 0.8, 0.5], 1, rng.normal(size=(60_000, 1)), axis=0)
    assert inflation_of(terms, 3)[0] == pytest.approx(2.3**2 / 1.89, rel=0.04)


def test_overlap_is_allowed_for_and_only_within_the_horizon(rng):
    counts = {5: 0, 2: 0}
    for _ in range(40):
        walk = rng.normal(size=205).cumsum()
        for h in counts:
            counts[h] += (
                check(walk[5:], lp.Forecasts(stats.norm(walk[:-5], 5**0.5), h)).pvalue <= 0.05
            )
    assert stats.binom.sf(counts[5] - 1, 40, 0.05) > 0.001
    assert counts[2] > 35


def test_a_seed_gives_one_result_for_any_workers(rng):
    model = lp.Forecasts(stats.poisson(np.full(200, 3.0)), 4)
    y = np.convolve(rng.poisson(0.75, 203), np.ones(4), "valid")
    assert len({check(y, model, n_resamples=999, workers=w).pvalue for w in (1, 2)}) == 1


@pytest.mark.parametrize("form", ["law", "draws", "quantiles"])
@pytest.mark.parametrize(
    ("series", "words"),
    [
        (lambda rng: signal.lfilter([0.87], [1, -0.5], rng.normal(size=600)), "Errors persist"),
        (lambda rng: signal.lfilter([0.9, *[0] * 11, -0.4], 1, rng.normal(size=600)), "12 steps"),
        (
            lambda rng: rng.normal(size=600) * np.repeat(rng.lognormal(-0.3, 0.6, 40), 15),
            "clusters",
        ),
    ],
)
def test_dependence_is_named(series, words, form, rng):
    model = {
        "law": stats.norm(),
        "draws": lp.Draws(rng.normal(size=(20, 600))),
        "quantiles": lp.Quantiles([0.1, 0.5, 0.9], np.tile([-1.28, 0, 1.28], (600, 1))),
    }[form]
    result = check(series(rng), lp.Forecasts(model))
    assert result.departures[0].kind == "dependence"
    assert words in str(result.departures[0])
    assert result.plot().axes[0].get_ylabel() == "autocorrelation"


def test_following_the_errors_is_a_remedy_that_can_be_carried_out(rng):
    y = signal.lfilter([1], [1, -0.5], rng.normal(size=500))
    result = check(y, lp.Forecasts(stats.norm(0, 1)))
    by = float(str(result.remedies[0]).split()[5])
    assert result.remedies[0].fits
    assert by == pytest.approx(y[1:] @ y[:-1] / (y[:-1] @ y[:-1]), abs=0.006)
    gain = np.sum(stats.norm.logpdf(y - by * np.r_[0, y[:-1]]) - stats.norm.logpdf(y))
    assert result.remedies[0].aic_gain == pytest.approx(2 * gain - 2)


def test_a_trend_in_time_is_no_dependence_and_is_told_by_its_dates(rng):
    y = pd.Series(rng.normal(np.linspace(-1, 1, 400)), pd.date_range("2001-03-01", periods=400))
    result = check(y, lp.Forecasts(stats.norm(0, 1)))
    assert [one.kind for one in result.departures] == ["trend"]
    assert "from 2001-03-01 to 2001-04-09 (40 rows)" in str(result.along().departures[0])
    with pytest.raises(ValueError, match="not in time order: 2002-04-03 follows 2002-04-04"):
        check(y[::-1], lp.Forecasts(stats.norm(0, 1)))


@pytest.mark.parametrize("law", [stats.t(4, np.zeros(800)), stats.poisson(np.full(800, 9.0))])
def test_breaches_are_counted_strictly(law, rng):
    y = law.rvs(random_state=rng)
    found = check(y, lp.Forecasts(law)).to_dict()["breaches"]
    assert [one["level"] for one in found] == [0.01, 0.05, 0.95, 0.99]
    for one in found:
        q, lower = law.ppf(one["level"]), one["level"] < 0.5
        chance = (law.cdf(q - 1e-9) if lower else law.sf(q))[0]
        assert one["observed"] == np.sum(y < q if lower else y > q)
        assert one["expected"] == pytest.approx(800 * chance)
        assert one["usual"] == list(stats.binom.interval(0.95, 800, chance))


def test_bad_forecasts_are_named():
    with pytest.raises(TypeError, match="predictions must be a frozen SciPy distribution"):
        lp.Forecasts([1, 2, 3])
    with pytest.raises(ValueError, match="horizon must be a whole number"):
        lp.Forecasts(stats.norm(), 0)
    with pytest.raises(ValueError, match="too few for a horizon of 20; give at least 100"):
        check(np.arange(50.0), lp.Forecasts(stats.norm(), 20))
    with pytest.warns(lp.LPSmoothWarning, match="under 10 horizons"):
        check(np.sin(np.arange(60)), lp.Forecasts(stats.norm(), 10))


def test_hansens_t_is_archs():
    x, own = np.linspace(-6, 6, 25), skew_t(5.0, -0.3)
    np.testing.assert_allclose(own.cdf(x), SkewStudent().cdf(x, [5.0, -0.3]))
    np.testing.assert_allclose(own.ppf(own.cdf(x)), x, atol=1e-7)
    np.testing.assert_allclose(own.isf(own.sf(x)), x, atol=1e-7)
    assert own.expect(np.square) == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "window"),
    [
        ({"dist": "t"}, {"first_obs": 30, "last_obs": 550}),
        ({"dist": "skewt", "mean": "AR", "lags": 2, "o": 1}, {}),
        ({"dist": "ged", "vol": "EGARCH", "mean": "Zero"}, {}),
        ({"rescale": True}, {}),
    ],
)
def test_an_arch_fit_gives_its_own_standardised_residuals(options, window, rng):
    y = garch(rng, 600, 7) / (100 if "rescale" in options else 1)
    fit = quietly(lambda: arch_model(y, **options).fit(disp="off", **window))
    result, errors = check(fit), fit.std_resid[np.isfinite(fit.std_resid)]
    shapes = fit.params.to_numpy()[len(fit.params) - fit.model.distribution.num_params :]
    u = fit.model.distribution.cdf(errors, shapes)
    np.testing.assert_allclose(result.residuals, stats.norm.ppf(u), atol=1e-6)
    assert result.params == fit.params.to_dict()
    assert result.along(np.arange(600)).pvalue == result.along().pvalue


def test_archs_own_refit_is_the_remedy(rng):
    fit = arch_model(garch(rng, 1500, 4)).fit(disp="off")
    result = pickle.loads(pickle.dumps(check(fit)))
    assert result.departures[0].kind == "tails"
    assert 'dist="t"' in str(result.remedies[0])
    assert result.remedies[0].aic_gain == pytest.approx(fit.aic - result.remedies[0].model.aic)


@pytest.mark.parametrize(
    "make",
    [
        lambda y: sm.tsa.ARIMA(y, order=(1, 1, 1)).fit(),
        lambda y: sm.tsa.SARIMAX(y, order=(1, 1, 0), concentrate_scale=True).fit(disp=0),
        lambda y: sm.tsa.SARIMAX(y, order=(1, 1, 0), simple_differencing=True).fit(disp=0),
        lambda y: sm.tsa.UnobservedComponents(y, "lltrend", use_exact_diffuse=True).fit(disp=0),
    ],
)
def test_a_state_space_fit_gives_its_own_standardised_errors(make, rng):
    y = pd.Series(signal.lfilter([1], [1, -0.5], rng.normal(size=150)).cumsum())
    fit = quietly(lambda: make(y))
    own = fit.standardized_forecasts_error[0, max(fit.loglikelihood_burn, fit.nobs_diffuse) :]
    np.testing.assert_allclose(quietly(lambda: check(fit)).residuals, own, atol=1e-6)


def test_other_series_models_reproduce_their_likelihoods(rng):
    y = pd.Series(50 + rng.normal(size=120).cumsum())
    for fit in (sm.tsa.AutoReg(y, 2).fit(), quietly(lambda: sm.tsa.ETSModel(y, "mul").fit(disp=0))):
        assert quietly(lambda fit=fit: check(fit)).log_likelihood == pytest.approx(fit.llf)
    both = quietly(lambda: sm.tsa.VARMAX(rng.normal(size=(40, 2))).fit(disp=0, maxiter=1))
    with pytest.raises(TypeError, match="several series"):
        check(both)


def test_a_missing_term_of_an_arima_is_found_and_fitted(rng):
    y = signal.lfilter([1], [1, -0.5, 0.4], rng.normal(size=300))
    fit = sm.tsa.ARIMA(y, order=(1, 0, 0)).fit()
    result = check(fit)
    assert result.departures[0].kind == "dependence"
    assert result.remedies[0].fits
    assert result.remedies[0].model.model.order == (2, 0, 0)
    assert result.remedies[0].aic_gain == pytest.approx(fit.aic - result.remedies[0].model.aic)


def test_a_shift_beyond_the_reach_of_floats_is_still_a_shift(rng):
    result = check(rng.normal(100, 1, 100), stats.norm(np.zeros(100)))
    assert [one.kind for one in result.departures] == ["shift"]
