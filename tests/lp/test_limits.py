"""The asymptotic method and the adaptive rule, which both rest on the Gaussian limit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._lp.covariance import gaussian_limit
from lpsmooth._simulate import outcome
from support import COVID, assert_same_law, assert_sound, untabulated, unwarned


@np.errstate(all="ignore")
def test_covariance_matches_theory_for_normal_and_exponential(rng):
    fit = lp.smooth_fit(rng.normal(size=100), "norm")
    variances = gaussian_limit(fit._analysis.null, fit._analysis.estimate).covariance.diagonal()
    assert_allclose(variances[:2], [1 - 3 / np.pi, 1 - 15 / (2 * np.pi**2)], atol=1e-4)
    fit, j = lp.smooth_fit(rng.exponential(size=100), "expon"), np.arange(1, 11)
    overlap = np.sqrt(2 * j + 1) / (j * (j + 1))
    expected = np.eye(10) - np.outer(overlap, overlap)
    assert_allclose(
        gaussian_limit(fit._analysis.null, fit._analysis.estimate).covariance, expected, atol=1e-4
    )


@pytest.mark.parametrize("selection", [None, "aic", "adaptive"])
@pytest.mark.parametrize(
    ("draw", "model"),
    [
        (lambda rng: rng.standard_t(20, 5000), "norm"),
        (lambda rng: rng.gamma(2, size=5000), "weibull_min"),
        (lambda rng: rng.negative_binomial(60, 0.9, 5000), "poisson"),
        (
            lambda rng: lp.Binned(
                np.arange(13) / 3, np.histogram(rng.gamma(1.1, size=5000), 12, (0, 4))[0]
            ),
            "expon",
        ),
    ],
)
def test_asymptotic_agrees_with_the_bootstrap_at_5000(draw, model, selection, rng):
    data, options = draw(rng), {"m": 6, "selection": selection, "n_resamples": 2000, "rng": 0}
    limit = lp.smooth_test(data, model, method="asymptotic", **options)
    bootstrap = lp.smooth_test(data, model, **options)
    assert limit.statistic == bootstrap.statistic
    assert_same_law(limit.null_distribution, bootstrap.null_distribution)
    inner = (limit.u > 0.02) & (limit.u < 0.98)
    for name in ("se_null", "se"):
        assert_allclose(getattr(limit, name)[inner], getattr(bootstrap, name)[inner], rtol=0.25)


def test_without_selection_or_fitting_it_is_the_chi_square_tail(rng):
    result = lp.smooth_test(
        rng.normal(0.1, 1, 10000), stats.norm(), selection=None, method="asymptotic"
    )
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 10), rel=1e-12)
    assert result.pvalue < stats.norm.sf(5)
    assert "chi-square distribution with 10 degrees" in result.summary()


def test_a_large_samples_fast_cdf_gives_the_exact_coefficients(rng, monkeypatch):
    x = rng.gamma(2, size=250_000)
    fast = lp.smooth_fit(x, "gamma").raw_coefficients
    monkeypatch.setattr("lpsmooth._lp.null.fast_cdf", lambda law, x: None)
    assert_allclose(fast, lp.smooth_fit(x, "gamma").raw_coefficients, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("truth", "model"),
    [
        (stats.uniform(), "uniform"),
        (stats.expon(), lp.Model("expon", free=["loc"])),
        (stats.binom(9, 0.5), "nbinom"),
        (stats.genpareto(-0.7), "genpareto"),
        (stats.gamma(1.5), lp.Model("gamma", free=["loc"])),
    ],
)
def test_asymptotic_refuses_irregular_fits(truth, model, rng):
    with unwarned(), pytest.raises(ValueError, match="irregular.*use method='bootstrap'"):
        lp.smooth_test(truth.rvs(2000, random_state=rng), model, method="asymptotic")


def test_asymptotic_warns_of_terms_that_rest_on_rare_cells(rng):
    with pytest.warns(lp.LPSmoothWarning, match=r"use m=\d"):
        lp.smooth_test(rng.poisson(0.5, 5000), "poisson", method="asymptotic", n_resamples=99)


def test_a_long_bootstrap_suggests_asymptotic_but_does_not_switch(rng, monkeypatch):
    def stop(fit, engine, plan, both_arms):
        raise InterruptedError(type(engine).__name__)

    monkeypatch.setattr(outcome, "simulate", stop)
    with pytest.raises(InterruptedError, match="Tabulated"):  # which is quick, so says nothing
        lp.smooth_test(rng.normal(size=10**6), "norm", workers=1)
    with (
        untabulated(),
        pytest.warns(lp.LPSmoothWarning, match="minutes.*method='asymptotic'"),
        pytest.raises(InterruptedError, match="CompiledContinuous"),
    ):
        lp.smooth_test(rng.normal(size=10**6), "norm", workers=1)


def test_adaptive_statistic_matches_a_numpy_twin(rng):
    j = np.arange(1, 11)
    overlap = np.sqrt(2 * j + 1) / (j * (j + 1))
    factor = np.linalg.cholesky(np.eye(10) * (1 + 1 / 100) - np.outer(overlap, overlap))
    for shape in (0.8, 1.0, 1.3, 3.0):
        x = rng.gamma(shape, size=100)
        result = lp.smooth_test(x, "expon", selection="adaptive", n_resamples=99, rng=0)
        raw = result.fit.raw_coefficients
        partial = np.cumsum(100 * np.linalg.solve(factor, raw) ** 2)
        surprise = -stats.chi2.logsf(partial, j) - 0.5 * np.log(j)
        order = min(np.argmax(surprise) + 1 + 1, 10)  # one more degree for the fitted scale
        assert result.statistic == pytest.approx(surprise.max(), rel=1e-3, abs=1e-3)
        assert result.fit.selected == tuple(range(1, order + 1))
        assert_allclose(result.fit.coefficients, np.where(j <= order, raw, 0))
        assert lp.smooth_fit(x, "expon", selection="adaptive").selected == result.fit.selected


@pytest.mark.parametrize(
    ("make", "model"),
    [
        (lambda x: lp.Rounded(x.round(1), 0.1), "gamma"),
        (lambda x: lp.Censored(x, left=1), "gamma"),
        (lambda x: lp.Binned([0, 1, 2, 3, np.inf], np.histogram(x, [0, 1, 2, 3, 99])[0]), "gamma"),
        (lambda x: x * (np.arange(len(x)) % 2), lp.Model.with_atom("gamma")),
        (lambda x: COVID, "zinb"),
        (lambda x: x, "uniform"),
        (lambda x: x, "logistic"),
    ],
)
def test_adaptive_always_selects_and_has_a_band(make, model, rng):
    result = lp.smooth_test(
        make(rng.gamma(2, size=200)), model, selection="adaptive", n_resamples=99, rng=0
    )
    assert_sound(result)
    assert result.fit.selected
    assert result.critical_value > 1


def test_adaptive_draws_overdispersion_of_a_fitted_poisson_as_a_u(rng):
    for _ in range(5):
        fit = lp.smooth_fit(rng.negative_binomial(8, 0.7, 500), "poisson", selection="adaptive")
        low, middle, high = fit.comparison_density([0.01, 0.5, 0.99])
        assert middle < 1 < min(low, high)


def test_adaptive_says_when_the_fit_leaves_nothing(rng):
    with pytest.raises(ValueError, match="nothing to test.*raise m"):
        lp.smooth_fit(rng.logistic(size=50), "logistic", m=1, selection="adaptive")
