"""Fits that must hold, on the data and in the replicates, and the warnings about them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lpsmooth as lp
from support import COVID, assert_follows, assert_same_law, assert_sound, unwarned

Z = np.random.default_rng(0).standard_t(6, 200)


def run(data, model, **options):
    result = lp.smooth_test(data, model, **{"n_resamples": 199, "rng": 0, **options})
    assert_sound(result)
    assert result.n_failed == 0
    return result


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        *((name, {"loc"}) for name in ("gamma", "lognorm", "weibull_min", "expon", "genpareto")),
        ("beta", {"loc", "scale"}),
        ("zinb", {"loc"}),
        *((name, set()) for name in ("uniform", "norm", "genextreme")),
    ],
)
def test_which_parameters_are_fixed_by_default(name, fixed):
    assert set(lp.Model(name)._fixed) == fixed


@pytest.mark.parametrize(("model", "limit"), [("nbinom", "poisson"), ("zinb", "poisson")])
def test_underdispersed_counts_give_the_poisson_limit(model, limit, rng):
    x = rng.binomial(10, 0.8, 300)
    with pytest.warns(lp.LPSmoothWarning, match="boundary or running away"):
        result = run(x, model, m=4)
    assert_allclose(
        result.fit.raw_coefficients, lp.smooth_fit(x, limit, m=4).raw_coefficients, atol=1e-5
    )
    assert result.pvalue == 0.005
    assert "on a boundary" in result.summary()


def test_zero_free_counts_give_the_nbinom_limit(rng):
    x = 1 + rng.negative_binomial(3, 0.3, 300)
    with pytest.warns(lp.LPSmoothWarning, match="zero_prob"):
        params = run(x, "zinb").fit.params
    assert params == pytest.approx({**lp.smooth_fit(x, "nbinom").params, "zero_prob": 0}, abs=1e-6)


def test_refits_leave_a_boundary_that_the_data_were_on(rng):
    """Half of the replicates are overdispersed, and must be fitted as such."""
    x, options = rng.binomial(12, 0.3, 400), {"m": 2, "selection": None, "n_resamples": 2000}
    with unwarned():
        result = run(x, "nbinom", **options)
        fits = [lp.smooth_fit(rng.poisson(x.mean(), 400), "nbinom", m=2) for _ in range(300)]
    assert_same_law(result.null_distribution, [400 * np.sum(f.raw_coefficients**2) for f in fits])


def test_a_frozen_distribution_with_a_free_parameter_keeps_the_others():
    params = lp.smooth_fit(Z, lp.Model(stats.norm(0.5, 3), free="scale")).params
    assert params == pytest.approx({"loc": 0.5, "scale": np.sqrt(np.mean((Z - 0.5) ** 2))})


def test_gamma_with_a_tiny_shape(rng):
    x = rng.gamma(0.05, size=500)
    assert run(x, "gamma").fit.params["a"] == pytest.approx(stats.gamma.fit(x, floc=0)[0], rel=1e-7)


@pytest.mark.parametrize("name", ["gamma", "weibull_min"])
def test_an_unbounded_likelihood_is_refused_with_the_remedy(name, rng):
    with pytest.raises(lp.FitError, match="unbounded.*fix loc"):
        lp.smooth_fit(rng.gamma(0.5, size=200), lp.Model(name, free=["loc"]))


def test_a_free_loc_is_fitted_where_there_is_a_peak(rng):
    x = 10 + rng.gamma(5, size=400)
    params = lp.smooth_fit(x, lp.Model("gamma", free=["loc"])).params
    assert_allclose(list(params.values()), stats.gamma.fit(x, 5, loc=10), rtol=1e-3)


@pytest.mark.parametrize(("shift", "factor"), [(0, 1e-12), (0, 1e12), (1e9, 1)])
@pytest.mark.parametrize("name", ["norm", "t", "genextreme", "cauchy", "laplace", "uniform"])
def test_units_do_not_matter(name, shift, factor):
    plain, moved = (run(x, name, selection=None, n_resamples=49) for x in (Z, shift + factor * Z))
    assert moved.fit.params["scale"] == pytest.approx(factor * plain.fit.params["scale"], rel=1e-5)
    assert_allclose(moved.null_distribution, plain.null_distribution, atol=0.02)


@pytest.mark.parametrize("name", ["lognorm", "weibull_min", "fisk"])
def test_positive_families_with_a_tiny_relative_spread(name):
    limit = {"lognorm": "norm", "weibull_min": "gumbel_l", "fisk": "logistic"}[name]
    assert_allclose(
        run(1e9 + Z, name).fit.raw_coefficients, lp.smooth_fit(Z, limit).raw_coefficients, atol=1e-5
    )


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (np.append(Z, 1e6), stats.norm()),
        (np.append(Z, 1e6), "norm"),
        (np.append(COVID, 10**9), stats.poisson(4)),
        (np.append(COVID, 10**6), "nbinom"),
        (lp.Rounded(np.append(Z, 1e3).round(), 1), stats.norm()),
        *(([0.4, 1.1, 3.0], name) for name in ("norm", "gamma", "weibull_min", "fisk", "uniform")),
        ([0, 1, 4], "poisson"),
        ([3] * 20, "poisson"),
    ],
)
def test_outliers_and_tiny_samples_give_sound_results(data, model):
    result = run(data, model)
    assert sum(region.observed for region in result.regions) <= result.fit.n


@pytest.mark.parametrize("name", ["norm", "gamma", "fisk"])
def test_constant_data_cannot_be_fitted(name):
    with pytest.raises(lp.FitError, match="data is constant"):
        lp.smooth_fit([2.5] * 10, name)


def test_a_fit_that_does_not_converge_is_refused(rng):
    noisy = lp.Model.from_pmf(
        lambda k, a: 1 + a**2 + rng.random(np.shape(k)), (0, 32), start={"a": 1}
    )
    with pytest.raises(lp.FitError, match="did not converge"):
        lp.smooth_fit(COVID, noisy)


def test_zipf_is_pooled_and_fitted_exactly(rng):
    x = rng.zipf(1.5, 1000)
    result = run(x, "zipf", n_resamples=49)
    best = optimize.minimize_scalar(
        lambda a: a * np.log(x).mean() + np.log(special.zeta(a)), (1.2, 1.5, 3), tol=1e-10
    )
    assert result.fit.params["a"] == pytest.approx(best.x, rel=1e-6)
    assert len(result.x) < 500
    assert_follows(result.fit.rvs(2000, rng=0), result.fit.cdf)


def test_poisson_with_a_huge_mean_is_pooled_and_calibrated(rng):
    x, options = rng.poisson(1e9, 1000), {"m": 4, "selection": None, "n_resamples": 999}
    result = run(x, "poisson", **options)
    assert result.fit.params["mu"] == pytest.approx(x.mean(), rel=1e-13)
    assert len(result.x) < 1000
    limit = run(rng.normal(size=1000), lp.Model("norm", fixed={"scale": 1}), **options)
    assert_same_law(result.null_distribution, limit.null_distribution)
    assert result.fit.pmf(np.arange(1e9 - 3e5, 1e9 + 3e5)).sum() == pytest.approx(1, abs=1e-9)


def test_a_billion_counts_are_still_calibrated(rng):
    pmf = stats.nbinom(3, 0.6).pmf(range(60))
    data = lp.Counts(range(60), rng.multinomial(10**9, pmf))
    options = {"m": 6, "selection": None, "n_resamples": 2000}
    limit = run(data, "nbinom", method="asymptotic", **options)
    assert_same_law(run(data, "nbinom", **options).null_distribution, limit.null_distribution)


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (Z, stats.norm(Z.mean(), Z.std(ddof=1))),
        ((Z - Z.mean()) / Z.std(), stats.norm()),
        (Z, stats.t(*stats.t.fit(Z))),
        (np.exp(Z), stats.gamma(*stats.gamma.fit(np.exp(Z), floc=0))),
        (np.exp(Z), stats.expon(*stats.expon.fit(np.exp(Z)))),
        (COVID, stats.poisson(COVID.mean())),
    ],
)
def test_a_model_fitted_to_the_same_data_is_warned_of(data, model):
    with pytest.warns(lp.LPSmoothWarning, match="fitted to these same data"):
        lp.smooth_fit(data, model)


@pytest.mark.parametrize(
    "model", [stats.norm(0.123, 1.456), stats.poisson(2.5), stats.gamma(2.345)]
)
def test_true_models_are_not_taken_for_fitted_ones(model, rng):
    assert all(lp.smooth_fit(model.rvs(30, random_state=rng), model).n == 30 for _ in range(100))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's newer objects")
@pytest.mark.parametrize(
    "case",
    [
        lambda: (Z, Z.std() * stats.Normal() + Z.mean()),
        lambda: (Z, stats.Normal(mu=Z.mean(), sigma=Z.std(ddof=1))),
        lambda: ((Z - Z.mean()) / Z.std(), stats.Normal()),
        lambda: (np.exp(Z), stats.exp(stats.Normal(mu=Z.mean(), sigma=Z.std()))),
        lambda: (Z, stats.Uniform(a=Z.min(), b=Z.max())),
        lambda: (COVID, stats.Binomial(n=40, p=COVID.mean() / 40)),
        lambda: (Z, newer(stats.logistic, *stats.logistic.fit(Z))),
        lambda: (Z, stats.truncate(stats.Normal(mu=Z.mean(), sigma=Z.std()), -6, 6)),
        lambda: (u := special.expit(Z), fitted_beta(u)),
        lambda: (Z, newer(stats.t, *stats.t.fit(Z))),
        lambda: (np.exp(Z), newer(stats.gamma, *stats.gamma.fit(np.exp(Z), floc=0))),
        lambda: (np.exp(Z), newer(stats.weibull_min, *stats.weibull_min.fit(np.exp(Z), floc=0))),
    ],
)
def test_a_newer_object_fitted_to_the_same_data_is_warned_of(case):
    with pytest.warns(lp.LPSmoothWarning, match="fitted to these same data"):
        lp.smooth_fit(*case())


def fitted_beta(u):
    a, b, _, _ = stats.beta.fit(u, floc=0, fscale=1)
    return stats.make_distribution(stats.beta)(a=a, b=b)


def newer(family, *parameters):
    *shapes, loc, scale = parameters
    names = family.shapes.split(",") if shapes else []
    return scale * stats.make_distribution(family)(**dict(zip(names, shapes, strict=True))) + loc


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy's newer objects")
def test_true_newer_objects_are_not_taken_for_fitted_ones(rng):
    for model in (1.456 * stats.Normal() + 0.123, newer(stats.gamma, 2.345, 0, 1.234)):
        assert all(lp.smooth_fit(model.sample(30, rng=rng), model).n == 30 for _ in range(40))


def test_a_saturated_model_is_warned_of():
    with pytest.warns(lp.LPSmoothWarning, match="leaves nothing to test"):
        lp.smooth_fit([0, 1, 1, 0, 1], lp.Model("binom", fixed={"n": 1}))
