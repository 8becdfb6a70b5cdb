"""Awkward maxima: against a moving end, in any units, or nowhere."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lpsmooth as lp
from lpsmooth._data.samples import Samples
from lpsmooth._mle.likelihood import Likelihood
from lpsmooth._mle.poles import pole_gain
from support import assert_rate, unwarned

R = np.random.default_rng


def reached(x, family, fit):
    return family.logpdf(x, **fit.params).sum()


def test_truncnorm_reaches_its_maximum():
    x = stats.truncnorm(0, 2, loc=10, scale=4).rvs(1000, random_state=R(0))

    def loss(v):  # the ends must be the extremes
        return -stats.truncnorm.logpdf(
            x, (x.min() - 1e-9 - v[0]) / v[1], (x.max() + 1e-9 - v[0]) / v[1], *v
        ).sum()

    best = optimize.minimize(loss, [10, 4], method="Nelder-Mead", options={"fatol": 1e-9})
    result = lp.smooth_test(x, "truncnorm", selection="adaptive", n_resamples=199, rng=0)
    assert reached(x, stats.truncnorm, result.fit) == pytest.approx(-best.fun, abs=1e-5)
    assert round(-best.fun, 1) == -1965.1
    assert result.pvalue > 0.05
    assert result.n_failed == 0


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        (stats.truncnorm(-1, 0.5, loc=-300, scale=0.01), {}),
        (stats.truncnorm(-3, 3.5), {}),
        (stats.truncnorm(-1, 2), {"fixed": {"loc": 0, "scale": 1}}),
        (stats.truncnorm(-1, 2, 5, 3), {"fixed": {"a": -1}}),
        (stats.truncweibull_min(2.5, 0.25, 1.75, loc=10, scale=4), {}),
        (stats.truncweibull_min(1.5, 0.5, 2, scale=4), {"fixed": {"loc": 0}}),
        (stats.truncexpon(2, scale=4), {}),
        (stats.truncexpon(2, 10, 4), {"free": ["loc"]}),
        (stats.truncpareto(1.5, 8, scale=4), {}),
        (stats.powerlaw(1.7, scale=4), {}),
        (stats.genhalflogistic(0.7, scale=4), {}),
        (stats.halfnorm(10, 4), {"free": ["loc"]}),
        (stats.lomax(2, 10, 4), {"free": ["loc"]}),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", ""),
)
@pytest.mark.parametrize("seed", range(3))
def test_a_moving_end_is_fitted_at_least_as_well_as_the_truth(truth, options, seed):
    x = truth.rvs(500, random_state=R(seed))
    with unwarned():
        fit = lp.smooth_fit(x, lp.Model(truth.dist, **options))
    assert reached(x, truth.dist, fit) >= truth.logpdf(x).sum()


@pytest.mark.parametrize(
    "record",
    [
        lambda x: lp.Censored(x, right=16),
        lambda x: lp.Rounded(x.round(1), 0.1),
        lambda x: lp.Binned([-np.inf, *range(11, 18), np.inf], np.bincount(x.astype(int) - 10)),
    ],
    ids=["censored", "rounded", "binned"],
)
def test_a_moving_end_is_fitted_in_every_form(record):
    truth = stats.truncnorm(0, 2, loc=10, scale=4)
    data = record(truth.rvs(1000, random_state=R(0)))
    with unwarned():
        fitted, given = (lp.smooth_fit(data, model) for model in ("truncnorm", truth))
    assert fitted._analysis.log_likelihood >= given._analysis.log_likelihood


def test_a_true_model_with_moving_ends_is_rejected_at_the_nominal_rate(rng):
    options = {"m": 4, "selection": None, "n_resamples": 19, "alpha": 0.25, "rng": rng}
    samples = stats.truncnorm(-1, 2, loc=10, scale=4).rvs((40, 200), random_state=rng)
    with unwarned():
        pvalues = np.array([lp.smooth_test(x, "truncnorm", **options).pvalue for x in samples])
    assert_rate(np.sum(pvalues <= 0.25), 40, 0.25)


def test_a_heavy_tail_in_large_units_is_no_spike():
    x = stats.lomax(0.9).rvs(2000, random_state=R(0)) * 1e6
    params = lp.smooth_fit(x, "lomax").params
    assert params == pytest.approx({"c": 0.8929, "loc": 0, "scale": 980_240}, rel=1e-4)


def test_the_widest_replicates_are_kept():
    x = stats.fisk(0.25).rvs(60, random_state=R(0))
    assert lp.smooth_test(x, "fisk", n_resamples=199, rng=0).n_failed == 0


# Each with the options of its model. The data are shifted too if loc is then free.
EQUIVARIANT = [
    (stats.lomax(0.9), {}),
    (stats.fisk(0.25), {}),
    (stats.burr12(2, 1.2), {}),
    (stats.chi2(1.5), {}),
    (stats.nakagami(0.6), {}),
    (stats.weibull_min(0.7), {}),
    (stats.gamma(0.4), {}),
    (stats.invgauss(0.8), {}),
    (stats.genpareto(0.5), {}),
    (stats.norm(), {}),
    (stats.cauchy(), {}),
    (stats.gumbel_l(), {}),
    (stats.laplace(), {}),
    (stats.truncnorm(-1.5, 2), {}),
    (stats.lognorm(0.8), {"free": ["loc"]}),
    (stats.expon(), {"free": ["loc"]}),
]


def recorded(form, truth, shift, factor):
    z = truth.rvs(300, random_state=R(1))
    cuts, step = truth.ppf([0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9]), truth.ppf(0.6) - truth.ppf(0.5)
    if form == "censored":
        return lp.Censored(shift + factor * z, right=shift + factor * cuts[-1])
    if form == "rounded":
        return lp.Rounded(shift + factor * step * (np.floor(z / step) + 0.5), factor * step)
    if form == "binned":
        counts = np.bincount(np.searchsorted(cuts, z))
        return lp.Binned([-np.inf, *(shift + factor * cuts), np.inf], counts)
    return shift + factor * z


@settings(max_examples=60)
@example((stats.gamma(0.4), {}), "rounded", -1.1, 0.0)  # a threshold falls on the pole
@given(
    st.sampled_from(EQUIVARIANT),
    st.sampled_from(["raw", "censored", "rounded", "binned"]),
    st.floats(-12, 12),
    st.floats(-1e4, 1e4),
)
def test_units_change_no_coefficient_and_no_failure(case, form, power, offset):
    (truth, options), factor = case, 10.0**power
    # Cells say too little about where a support ends, and the widest tail needs 10^12 steps.
    if (truth.dist.name, form) == ("fisk", "rounded") or (
        form != "raw" and (options or truth.dist.name in ("truncnorm", "laplace"))
    ):
        form = "raw"
    model = lp.Model(truth.dist, **options)
    shift = 0.0 if "loc" in model._fixed else offset * factor
    with unwarned():
        plain, moved = (
            lp.smooth_test(recorded(form, truth, *units), model, m=4, n_resamples=19, rng=0)
            for units in ((0.0, 1.0), (shift, factor))
        )
    assert_allclose(moved.fit.raw_coefficients, plain.fit.raw_coefficients, atol=1e-5)
    assert moved.n_failed == plain.n_failed


@pytest.mark.parametrize("factor", [1e-200, 1e200])
@pytest.mark.parametrize("name", ["norm", "t", "genextreme", "laplace", "cauchy"])
def test_standard_errors_follow_units_whose_square_is_no_float(name, factor):
    x = stats.t(5).rvs(200, random_state=R(0))
    plain, moved = (
        lp.check(x * f, name, n_resamples=99, rng=0).standard_errors for f in (1, factor)
    )
    for key, error in plain.items():
        assert moved[key] / (factor if key in ("loc", "scale") else 1) == pytest.approx(error, 1e-3)


@pytest.mark.parametrize(
    ("x", "model", "limit"),
    [
        (1 + R(1).pareto(1.2, 1000), lp.Model("lognorm", support=(1, np.inf)), "a Pareto"),
        (1 + R(1).pareto(1.2, 1000), lp.Model("weibull_min", support=(1, np.inf)), "a Pareto"),
        (1 + R(0).gamma(0.8, size=1000), lp.Model("norm", support=(1, np.inf)), "an exponential"),
        (R(0).normal(50, 10, 500), lp.Model("lognorm", free=["loc"]), "a normal"),
        (R(0).normal(50, 10, 500), lp.Model("gamma", free=["loc"]), "a normal"),
        (-R(0).gamma(2, size=500), lp.Model("weibull_min", free=["loc"]), "a left-skewed Gumbel"),
        (-R(0).gamma(2, size=500), lp.Model("fisk", free=["loc"]), "a logistic"),
        (R(0).gamma(2, size=500), "lomax", "an exponential"),
        (R(0).uniform(size=500), "t", "a normal"),
        (R(0).binomial(10, 0.5, 500), "nbinom", "a Poisson"),
    ],
)
def test_a_fit_with_no_finite_maximum_names_its_limit(x, model, limit):
    # The warning, which the tests turn into an error, if the search came to rest.
    with pytest.raises((lp.FitError, lp.LPSmoothWarning), match=f"running away.*{limit}") as caught:
        lp.smooth_fit(x, model)
    assert "start=" not in str(caught.value)


@pytest.mark.parametrize("family", [stats.gamma, stats.weibull_min, stats.chi2, stats.fisk])
@pytest.mark.parametrize(("shift", "factor"), [(3, 2), (0, 1e-9), (-5e9, 1e6)])
def test_a_free_loc_under_an_infinite_density_is_a_fit_error(family, shift, factor):
    x = shift + factor * family(0.5).rvs(500, random_state=R(0))
    with pytest.raises(lp.FitError, match="unbounded.*fix loc"):
        lp.smooth_fit(x, lp.Model(family, free=["loc"]))


@pytest.mark.parametrize("family", [stats.dgamma, stats.dweibull])
@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (3e-9, 1e-9), (-5e6, 1e6)])
def test_a_pole_on_an_observation_is_named(family, shift, factor):
    x = shift + factor * family(0.6).rvs(300, random_state=R(0))
    with pytest.warns(lp.LPSmoothWarning, match="infinite density on an observation.*fix loc"):
        params = lp.smooth_fit(x, family).params
    assert np.abs(x - params["loc"]).min() < 1e-8 * factor
    assert params[family.shapes] == pytest.approx(0.6, abs=0.15)


@pytest.mark.parametrize(
    "x",
    [
        stats.dgamma(0.6).rvs(300, random_state=R(0)) + 1e8,
        stats.dgamma(0.6).rvs(100_000, random_state=R(0)),
    ],
    ids=["far from 0", "large"],
)
def test_a_pole_is_named_once(x):
    with pytest.warns(lp.LPSmoothWarning) as caught:
        lp.smooth_fit(x, lp.Model("dgamma", fixed={"a": 0.6, "scale": 1.0}))
    assert ["infinite density" in str(one.message) for one in caught] == [True]


@pytest.mark.parametrize("digits", [3, 15])
def test_a_pole_does_not_count_towards_the_aic(digits):
    x = stats.dgamma(0.8).rvs(300, random_state=R(0)).round(digits)
    with unwarned():
        result = lp.check(x, "dgamma", n_resamples=19, rng=0)
    others = np.abs(x - result.params["loc"]) > 1e-9
    assert not others.all()
    mean = stats.dgamma(**result.params).logpdf(x[others]).mean()
    assert result.log_likelihood == pytest.approx(len(x) * mean, abs=2.0 * np.sum(~others))


def test_a_peak_beside_poles_is_not_running_away():
    x = stats.dgamma(1.0).rvs(60, random_state=1)
    assert lp.smooth_fit(x, "dgamma").params["a"] > 1  # a warning would be an error


def test_a_cusp_far_from_zero_is_found_in_every_replicate():
    x = stats.gennorm(0.5).rvs(101, random_state=R(1)) + 1e8
    model = lp.Model("gennorm", fixed={"beta": 0.5, "scale": 1.0})
    assert lp.smooth_test(x, model, n_resamples=99, rng=0).n_failed == 0


def test_a_uniform_of_fixed_width_must_span_the_data():
    x = np.append(R(0).uniform(0, 1, 100), 1000.0)
    with pytest.raises(ValueError, match="outside the support"):
        lp.smooth_fit(x, lp.Model("uniform", fixed={"scale": 1}))


def test_an_ordinary_peak_is_preferred_to_a_pole():
    x = stats.dgamma(1.1).rvs(300, random_state=0)  # a pole here would take the shape to 0.84
    fit = lp.smooth_fit(x, "dgamma")
    assert fit.params["a"] > 1
    assert reached(x, stats.dgamma, fit) > stats.dgamma(1.1).logpdf(x).sum()


def test_neither_a_cusp_nor_a_fixed_pole_is_taken_for_a_moving_pole():
    x = stats.gennorm(0.3).rvs(300, random_state=R(0))
    assert np.abs(x - lp.smooth_fit(x, "gennorm").params["loc"]).min() < 1e-6
    x = np.append(stats.dgamma(0.3).rvs(300, random_state=R(0)), 1e-14)
    likelihood = Likelihood(lp.Model("dgamma")._family, np.array([np.nan, 0.0, np.nan]))
    moving = Likelihood(likelihood.family, np.full(3, np.nan))
    theta, sample = np.array([[0.3, 0.0, 1.0]]), Samples(len(x), x[None], np.zeros((1, 0)))
    assert pole_gain(likelihood, theta, sample, np.ones(2)) == 0
    assert pole_gain(moving, theta, sample, np.ones(3)) > 0


def test_an_end_that_rounding_has_moved_still_holds_its_value():
    assert 0.2 + 0.7 < 0.9
    table = lp.compare([0.2, 0.5, 0.6, 0.9], [stats.uniform(0.2, 0.7)], n_resamples=19)
    assert table.to_dict()["log_likelihood"] == [pytest.approx(-4 * np.log(0.7))]


@pytest.mark.parametrize("truth", [stats.gengamma(3, -1), stats.gengamma(2, -2)])
def test_a_maximum_at_a_shape_of_the_other_sign_is_found(truth):
    x = truth.rvs(500, random_state=R(0))
    assert reached(x, stats.gengamma, lp.smooth_fit(x, "gengamma")) >= truth.logpdf(x).sum()


def test_a_family_is_not_advised_as_its_own_limit():
    with pytest.warns(lp.LPSmoothWarning, match="prefer a simpler family"):
        lp.smooth_fit(lp.Binned([0, 1, 2, 3, 4], [30, 25, 25, 30]), "uniform")


@pytest.mark.parametrize("name", ["f", "betaprime"])
def test_a_ridge_that_has_levelled_off_gives_its_limit_with_a_warning(name):
    x = R(1).normal(10, 2, 200)
    with pytest.warns(lp.LPSmoothWarning, match="running away"):
        params = lp.smooth_fit(x, name).params
    limit = stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()
    assert getattr(stats, name).logpdf(x, **params).sum() == pytest.approx(limit, abs=1e-3)


def test_a_nearly_level_ridge_has_no_standard_error():
    data = lp.Binned([0, 0.2, 0.4, 0.6, 0.8, np.inf], [330, 220, 150, 100, 200])
    with pytest.warns(lp.LPSmoothWarning, match="running away.*exponential"):
        assert lp.check(data, "norm", n_resamples=19, rng=0).standard_errors["loc"] is None


def test_a_formula_with_a_moving_corner_reaches_its_maximum():
    """In logs it is an asymmetric Laplace, whose corner is on an observation."""
    logs = np.sort(stats.laplace_asymmetric(1.2).rvs(300, random_state=0))
    lower, upper = (np.sqrt((way * (logs - logs[:, None])).clip(0).mean(axis=1)) for way in (-1, 1))
    best = -300 * (1 + 2 * np.log(lower + upper).min()) - logs.sum()
    model = lp.Model.from_pdf(
        lambda x, a, b, k: np.where(x < k, (x / k) ** a, (x / k) ** -b),
        (0, np.inf),
        start={"a": 0, "b": 2, "k": 1},
        bounds={"a": (-1, np.inf), "b": (1, np.inf), "k": (0, np.inf)},
    )
    found = lp.check(np.exp(logs), model, n_resamples=99, rng=0).log_likelihood
    assert found == pytest.approx(best, abs=2e-3)


def test_a_peak_on_a_bending_ridge_counts_as_smooth():
    x = np.random.default_rng(0).gamma(30, size=200) ** 3
    fit = lp.smooth_fit(x, "gengamma")._analysis
    assert fit.estimate.smooth
    peer = stats.gengamma.fit(x, 30, 1 / 3, floc=0, scale=1)
    assert fit.log_likelihood > stats.gengamma.logpdf(x, *peer).sum() - 1e-4
