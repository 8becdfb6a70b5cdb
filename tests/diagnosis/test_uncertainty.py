"""Standard errors and intervals, beside theory."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lpsmooth as lp
from support import COVID, assert_rate

R = np.random.default_rng


def test_standard_errors_are_the_inverse_information():
    x = R(0).gamma(2, 3, 400)
    normal, gamma = (lp.check(x, model, n_resamples=99, rng=0) for model in ("norm", "gamma"))
    assert normal.standard_errors == pytest.approx(
        {"loc": x.std() / 20, "scale": x.std() / np.sqrt(800)}, rel=1e-4
    )
    a, scale = gamma.params["a"], gamma.params["scale"]
    information = 400 * np.array([[special.polygamma(1, a), 1 / scale], [1 / scale, a / scale**2]])
    expected = np.sqrt(np.linalg.inv(information).diagonal())
    assert list(gamma.standard_errors.values()) == pytest.approx(expected, rel=1e-4)
    assert gamma.log_likelihood == pytest.approx(stats.gamma.logpdf(x, a, 0, scale).sum())
    assert gamma.aic == pytest.approx(4 - 2 * gamma.log_likelihood)


def test_a_censored_formulas_standard_error():
    x = R(0).exponential(size=500)
    model = lp.Model.from_pdf(lambda x, rate: np.exp(-rate * x), (0, np.inf), start={"rate": 2.0})
    result = lp.check(lp.Censored(x, right=1), model, n_resamples=39, rng=0)
    expected = result.params["rate"] / np.sqrt(np.sum(x < 1))
    assert result.standard_errors["rate"] == pytest.approx(expected, rel=1e-3)


def test_no_standard_error_applies_on_a_boundary():
    with pytest.warns(lp.LPSmoothWarning, match="boundary"):
        result = lp.check(R(0).binomial(10, 0.4, 200), "nbinom", n_resamples=99, rng=0)
    assert result.standard_errors["n"] is result.parameter_intervals()["n"] is None
    assert "no standard error applies" in " ".join(result.summary().split())


def test_a_normal_quantiles_interval_is_the_noncentral_ts():
    x = R(0).normal(10, 2, 30)
    ends = stats.nct.ppf([0.025, 0.975], 29, np.sqrt(30) * stats.norm.ppf(0.99)) / np.sqrt(30)
    found = lp.check(x, "norm", n_resamples=49_999, rng=0).quantile_interval(0.99)
    assert (np.array(found) - x.mean()) / x.std(ddof=1) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(
    ("family", "params"), [("gamma", {"a": 2, "scale": 3}), ("poisson", {"mu": 4})]
)
def test_parameter_intervals_cover(family, params, rng):
    held = []
    for _ in range(300):
        x = getattr(stats, family).rvs(**params, size=100, random_state=rng)
        found = lp.check(x, family, n_resamples=199, rng=rng).parameter_intervals(0.8)
        held.append(
            [found[name].low <= value <= found[name].high for name, value in params.items()]
        )
    for count in np.sum(held, axis=0):
        assert_rate(count, 300, 0.8)


def test_the_interval_for_an_end_of_the_support_does_not_depend_on_where_zero_is():
    x = 0.05 + R(0).random(40)
    near, far = (
        lp.check(x + shift, "uniform", n_resamples=99, rng=0).parameter_intervals()["loc"]
        for shift in (0, 100)
    )
    assert near == pytest.approx(np.array(far) - 100, abs=1e-6)
    assert near.low < near.high <= x.min()


def test_intervals_are_shaped_like_their_levels_and_hold_the_estimate():
    result, q = lp.check(COVID, "zinb", n_resamples=199, rng=0), np.array([[0.5, 0.9, 0.999]])
    low, high = result.quantile_interval(q)
    assert low.shape == high.shape == (1, 3)
    assert np.all((low <= result.model.ppf(q)) & (result.model.ppf(q) <= high))
    assert low[0, 2] < high[0, 2]


def test_a_quantiles_interval_reaches_past_a_fitted_end():
    """With the range as the unit, the gap above the largest of n has sf(t) = (1 + t)^(1 - n)."""
    x = R(0).random(30)
    low, high = lp.check(x, "uniform", n_resamples=999, rng=0).quantile_interval(1 - 1e-9, 0.8)
    assert low == pytest.approx(x.max())
    assert_rate(round(999 * (1 + (high - x.max()) / np.ptp(x)) ** -29), 999, 0.1)


@pytest.mark.parametrize("c", [0.25, -0.1])
def test_a_gev_quantiles_interval_is_the_profile_likelihoods(c):
    x = stats.genextreme(c, 30, 8).rvs(60, random_state=R(0))
    result = lp.check(x, "genextreme", n_resamples=99, rng=0)

    def loss(free, level):
        shape, scale = free
        loc = level - scale * stats.genextreme.ppf(0.99, shape)
        return min(-stats.genextreme.logpdf(x, shape, loc, scale).sum(), 1e9)

    for end in result.quantile_interval(0.99):
        # From shapes and scales that keep the fitted location.
        shapes = np.linspace(-0.6, 0.6, 24)
        scales = (end - result.params["loc"]) / stats.genextreme.ppf(0.99, shapes)
        start = min(zip(shapes, scales, strict=True), key=lambda free: loss(free, end))
        least = optimize.minimize(loss, start, (end,), "Nelder-Mead").fun
        assert 2 * (least + result.log_likelihood) == pytest.approx(
            stats.chi2.ppf(0.95, 1), rel=0.01
        )
