"""Users' own SciPy distributions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lpsmooth as lp
from support import assert_identical

QUICK = {"m": 4, "selection": None, "n_resamples": 39, "rng": 0}
STANDARD = {"loc": 0, "scale": 1}


class BetaPrime(stats.rv_continuous):
    def _pdf(self, x, a, b):
        return x ** (a - 1) * (1 + x) ** (-a - b) / special.beta(a, b)

    def _cdf(self, x, a, b):
        return special.betainc(a, b, x / (1 + x))


class Geometric(stats.rv_discrete):
    def _pmf(self, k, mean):
        return (mean / (1 + mean)) ** k / (1 + mean)


class Falling(stats.rv_continuous):
    def _pdf(self, x, c):
        return 2 * (c - x) / c**2

    def _get_support(self, c):
        return 0, c


@pytest.mark.parametrize("name", ["beta", "reciprocal", "vonmises", "kstwo", "uniform", "gamma"])
def test_a_continuous_subclass_is_not_its_namesake(name, rng):
    x = stats.betaprime(3, 4, scale=5).rvs(300, random_state=rng)
    own, scipys = (lp.smooth_fit(x, model) for model in (BetaPrime(a=0, name=name), "betaprime"))
    assert own.params == pytest.approx(scipys.params, rel=1e-4)


@pytest.mark.parametrize("name", ["nbinom", "poisson", "binom", "geom", "poisson_binom"])
def test_a_discrete_subclass_is_not_its_namesake(name, rng):
    x = rng.geometric(0.2, 300) - 1
    assert lp.smooth_fit(x, Geometric(name=name)).params["mean"] == pytest.approx(x.mean())


def test_a_formula_is_not_its_namesake(rng):
    def kstwo(x, rate):
        return np.exp(-rate * x)

    x, model = rng.exponential(size=50), lp.Model.from_pdf(kstwo, (0, np.inf), start={"rate": 1})
    assert lp.smooth_fit(x, model).params["rate"] == pytest.approx(1 / x.mean())


class OneAtATime(BetaPrime):
    def _argcheck(self, a, b):
        return a > 0 and b > 0

    def _pdf(self, x, a, b):
        if x < 1:
            return x ** (a - 1) * math.pow(1 + x, -a - b) / special.beta(a, b)
        return x ** (-b - 1) * math.pow(1 + 1 / x, -a - b) / special.beta(a, b)


class AllAtOnce(BetaPrime):
    def _argcheck(self, a, b):
        return np.all(a > 0) and np.all(b > 0)


@pytest.mark.parametrize("subclass", [OneAtATime, AllAtOnce])
def test_scalar_hooks_give_what_array_hooks_do(subclass, rng):
    x = stats.betaprime(3, 4).rvs(60, random_state=rng)
    scalar, array = (
        lp.smooth_test(x, lp.Model(kind(a=0), fixed=STANDARD), **QUICK)
        for kind in (subclass, BetaPrime)
    )
    assert scalar.fit.params == pytest.approx(array.fit.params, rel=1e-6)
    assert_allclose(scalar.null_distribution, array.null_distribution, atol=1e-3)


def test_scalar_hooks_with_no_cdf(rng):
    class Tent(stats.rv_continuous):
        def _pdf(self, x):
            return x if x < 1 else 2 - x

    class Poisson(stats.rv_discrete):
        def _argcheck(self, mu):
            return mu > 0 and mu < 1e3

        def _pmf(self, k, mu):
            return math.exp(k * math.log(mu) - mu - math.lgamma(k + 1))

    x, k = rng.triangular(0, 1, 2, 100), rng.poisson(3, 100)
    for data, own, scipys in (
        (x, Tent(a=0, b=2)(), stats.triang(0.5, 0, 2)),
        (k, Poisson(), "poisson"),
    ):
        first, second = (lp.smooth_test(data, model, **QUICK) for model in (own, scipys))
        assert_allclose(first.fit.coefficients, second.fit.coefficients, atol=1e-6)


def test_a_density_whose_support_moves_has_its_own_cdf_in_each_refit(rng):
    class WithCdf(Falling):
        def _cdf(self, x, c):
            return 1 - (1 - x / c) ** 2

        def _ppf(self, q, c):
            return c * (1 - np.sqrt(1 - q))

    x = rng.triangular(0, 0, 3, 200)
    own, exact = (
        lp.smooth_test(x, lp.Model(kind(), fixed=STANDARD), **QUICK) for kind in (Falling, WithCdf)
    )
    best = optimize.brentq(lambda c: np.mean(1 / (c - x)) - 2 / c, x.max() + 1e-9, 10)
    assert own.fit.params["c"] == pytest.approx(best, rel=1e-6)
    assert_allclose(own.null_distribution, exact.null_distribution, atol=1e-3)


def test_a_density_whose_end_is_sometimes_infinite(rng):
    class Pareto(stats.rv_continuous):
        def _argcheck(self, c):
            return np.abs(c) < 0.45

        def _get_support(self, c):
            return 0.0, -1 / c if c < 0 else np.inf

        def _pdf(self, x, c):
            return np.exp(-(1 + 1 / c) * np.log1p(c * x))

    class Subclass(type(stats.genpareto)):
        """Not compiled, so it gets the same uniforms."""

    x, options = rng.exponential(size=400), {**QUICK, "n_resamples": 19}
    models = lp.Model(Pareto(a=0), fixed=STANDARD), lp.Model(Subclass(a=0), fixed=STANDARD)
    own, scipys = (lp.smooth_test(x, model, **options) for model in models)
    assert own.n_failed == 0
    assert_allclose(own.fit.coefficients, scipys.fit.coefficients, atol=1e-6)
    assert_allclose(own.null_distribution, scipys.null_distribution, atol=1e-2)


GAPPED = stats.rv_histogram(([10, 0, 10], [0, 1, 2, 3.0]), density=False)
LATE = stats.rv_histogram(([0, 10, 10], [0, 1, 2, 3.0]), density=False)


@pytest.mark.parametrize(
    ("data", "model"),
    [
        ([0.5, 1.5, 2.5], GAPPED),
        ([0.5, 1.5, 2.5], GAPPED()),
        ([0.5, 1.5, 2.5], lp.Model(GAPPED, support=(0.2, 2.8))),
        (lp.Rounded([0.5, 1.5, 2.5], 0.5), GAPPED),
        (lp.Binned([0, 1, 2, 3], [5, 1, 5]), GAPPED),
        ([0.5, 1.5, 2.5], LATE),
        ([0.1, 0.2, 0.7], lp.Model.from_pdf(lambda x: 1.0 * (x < 0.37), (0, 1))),
        ([1, 2, 70], lp.Model.from_pmf(lambda k: 1.0 * (k < 60), (0, 99))),
    ],
)
def test_data_where_the_model_has_no_probability_are_refused(data, model):
    with pytest.raises(ValueError, match="gives no probability"):
        lp.smooth_test(data, model)


def test_an_edge_or_an_underflow_is_no_gap():
    formula = lp.Model.from_pdf(lambda x: np.exp(-x * x / 2), (-np.inf, np.inf))
    for data, model in (([0.5, 1, 2, 2.5], GAPPED), ([0, 1, 99], formula)):
        assert lp.smooth_fit(data, model).n == len(data)
    x = [0.5, 0.7, 2.5]
    assert_identical(*(lp.smooth_test(x, model, **QUICK) for model in (GAPPED, GAPPED())))


@pytest.mark.parametrize("factor", [1e-6, 5, 50, 1e6])
def test_an_end_that_only_a_shape_moves_is_found_in_any_units(factor, rng):
    x, model = factor * rng.triangular(0, 0, 1, 200), lp.Model(Falling(), fixed=STANDARD)
    step = factor / 50
    for data in (x, lp.Rounded(step * np.rint(x / step), step)):
        assert lp.smooth_fit(data, model).params["c"] == pytest.approx(factor, rel=0.1)
