"""The corrected model, and the methods of every distribution that the library returns."""

import numpy as np
import pytest
from scipy import integrate, stats

import lpsmooth as lp
from support import COVID, assert_follows, unwarned

R = np.random.default_rng
SKEWED = R(0).lognormal(size=1000)
EDGES = [0, 0.25, 0.5, 1, 2, 3, 5, np.inf]
CASES = {
    "raw": (SKEWED, "gamma"),
    "two tails": (R(0).standard_t(3, 1000), "norm"),
    "counts": (COVID, "poisson"),
    "wide counts": (R(0).negative_binomial(5, 0.002, 500), "poisson"),
    "binned": (lp.Binned(EDGES, np.histogram(SKEWED, EDGES)[0]), "gamma"),
    "rounded": (lp.Rounded(R(0).standard_t(3, 800).round(), 1), "norm"),
    "censored": (lp.Censored(SKEWED, left=0.3, right=4), "weibull_min"),
    "atom": (np.where(R(1).random(1000) < 0.4, 0, SKEWED), lp.Model.with_atom("expon")),
    "formula": (R(0).beta(2, 5, 500), lp.Model.from_pdf(lambda x: 2 - x, (0, 1))),
    "truncated": (1 + R(0).pareto(3, 1000), lp.Model("expon", support=(1, np.inf))),
    "two cells": (R(0).binomial(1, 0.7, 200), stats.bernoulli(0.5)),
    "outlier": (np.append(R(0).normal(size=499), 40), stats.norm()),
}
DISCRETE = ("counts", "wide counts", "two cells")


def check(data, model, **options):
    return lp.check(data, model, **{"n_resamples": 99, "rng": 0, **options})


@pytest.fixture(params=CASES, scope="module")
def case(request):
    return request.param, check(*CASES[request.param])


def test_it_is_a_distribution_that_is_positive_wherever_the_model_is(case):
    name, result = case
    dist, q = result.corrected, np.array([1e-9, 1e-3, 0.3, 0.5, 0.9, 0.999, 1 - 1e-9])
    assert dist is not result.model
    assert dist.support() == result.model.support()
    log_density = dist.logpmf if name in DISCRETE else dist.logpdf
    assert np.isfinite(log_density(np.append(result.model.ppf(q), dist.ppf(q)))).all()
    assert np.all(dist.cdf(dist.ppf(q)) >= q * (1 - 1e-6))
    assert np.all(dist.sf(dist.isf(q)) <= q * (1 + 1e-6))
    assert dist.cdf(dist.ppf(q)) + dist.sf(dist.ppf(q)) == pytest.approx(1)
    assert_follows(dist.rvs(3000, rng=0), dist.cdf)


@pytest.mark.parametrize("seed", range(3))
def test_a_vanishing_atom_far_from_the_rest_leaves_it_a_distribution(seed):
    with unwarned():
        result = check(1 + R(seed).negative_binomial(2, 0.001, 300), "zip")
    assert np.all(np.diff(result.corrected.cdf(np.arange(0, 20_000, 50))) >= 0)
    assert 0.5 < result.distance <= 1


def test_its_density_adds_up_to_its_cdf(case):
    name, result = case
    low, high = result.corrected.ppf([0.001, 0.99])
    if name in DISCRETE:
        total = result.corrected.pmf(np.arange(low + 1, high + 1)).sum()
    else:
        x = np.linspace(np.nextafter(low, high), high, 20_001)
        total = integrate.simpson(result.corrected.pdf(x[1:]), x=x[1:])
        low = x[1]
    assert total == pytest.approx(np.diff(result.corrected.cdf([low, high]))[0], abs=1e-5)


@pytest.mark.parametrize(
    ("truth", "model", "n"),
    [
        (stats.lognorm(1.2), "gamma", 2000),
        (stats.gamma(4), "norm", 1000),
        (stats.gamma(2), "lognorm", 1000),
        (stats.nbinom(1, 0.2), "poisson", 600),
    ],
)
def test_it_mends_a_tail_in_either_direction(truth, model, n, rng):
    results = [check(truth.rvs(n, random_state=rng), model, n_resamples=19) for _ in range(25)]
    own = np.median([result.corrected.ppf(0.999) for result in results])
    assert own == pytest.approx(truth.ppf(0.999), rel=0.25)


def test_it_is_the_model_unless_that_is_rejected():
    result = check(COVID, "zinb")
    assert result.corrected is result.model


def test_it_keeps_an_atom_at_the_datas_share():
    x = np.where(R(1).random(1000) < 0.4, 0, SKEWED)
    for weight in (None, 0.2):
        corrected = check(x, lp.Model.with_atom("expon", weight=weight)).corrected
        assert corrected.pmf(0) == pytest.approx(np.mean(x == 0), abs=1e-3)
        assert corrected.ppf(1e-12) == 0


def test_an_outlier_leaves_the_body_alone():
    corrected = check(np.append(R(0).poisson(3, 499), 999), stats.poisson(3)).corrected
    assert corrected.pmf(range(9)) == pytest.approx(stats.poisson.pmf(range(9), 3), abs=0.002)
    assert corrected.sf(50) == pytest.approx(1 / 500, rel=0.2)


def test_it_is_never_less_likely_than_the_model():
    x = R(0).zipf(1.8, 5000)
    result = check(x, "poisson")
    assert result.corrected.logpmf(x).sum() > result.log_likelihood
    assert any(str(one).startswith("A Zipf distribution fits") for one in result.remedies)


@pytest.mark.parametrize(
    "dist",
    [
        *(stats.norm(3, 2), stats.gamma(0.3), stats.lognorm(2), stats.beta(0.5, 2), stats.t(2.5)),
        *(stats.pareto(1.5), stats.t(2), stats.genpareto(0.45), stats.uniform(1e6, 1)),
        *(stats.poisson(1e5), stats.nbinom(0.5, 0.01), stats.zipf(3.5), stats.zipf(2.5)),
    ],
    ids=lambda dist: f"{dist.dist.name}{dist.args}",
)
def test_a_specified_model_has_scipys_values(dist):
    x = dist.rvs(50, random_state=R(0))
    own, q = check(x, dist, n_resamples=19).model, np.array([1e-4, 0.3, 0.99])
    assert (own.mean(), own.var()) == pytest.approx(dist.stats(), rel=1e-4, abs=1e-9)
    assert own.support() == dist.support()
    for method, at in (("cdf", x), ("sf", x), ("ppf", q), ("isf", q)):
        assert getattr(own, method)(at) == pytest.approx(getattr(dist, method)(at), rel=1e-8)


@pytest.mark.parametrize("dist", [stats.cauchy(), stats.pareto(1), stats.zipf(2), stats.levy()])
def test_a_moment_that_does_not_exist_is_infinite(dist):
    x = dist.rvs(200, random_state=R(0))
    for own in (check(x, dist, n_resamples=19).model, lp.smooth_fit(x, dist, selection=None, m=2)):
        assert own.mean() == own.var() == own.std() == np.inf


def test_the_moments_of_corrections_are_those_of_their_masses():
    k = np.arange(3000)
    for dist in (check(COVID, "poisson").corrected, lp.smooth_fit(COVID, "nbinom")):
        mean = dist.pmf(k) @ k
        assert (dist.mean(), dist.var()) == pytest.approx((mean, dist.pmf(k) @ (k - mean) ** 2))


def test_a_truncated_models_moments():
    model = lp.Model(stats.norm(), support=(1, 4))
    own = check([1.2, 1.5, 2.5], model, n_resamples=19).model
    assert (own.mean(), own.var()) == pytest.approx(stats.truncnorm(1, 4).stats())


def test_each_can_be_validated_on_new_data():
    result, new = check(SKEWED, "gamma"), R(5).lognormal(size=300)
    assert check(new, result.model).pvalue == 0.01
    for dist in (result.corrected, lp.smooth_fit(SKEWED, "gamma")):
        again = check(new, dist)
        assert again.standard_errors == {}
        assert again.log_likelihood == pytest.approx(dist.logpdf(new).sum())
    with pytest.warns(lp.LPSmoothWarning, match="same data|these data"):
        check(SKEWED, result.corrected)


def test_a_heap_on_the_lower_end_leaves_the_upper_tail_alone():
    truth, model = stats.genpareto(0.6, 1), lp.Model("genpareto", fixed={"loc": 1})
    x = truth.ppf((np.arange(2200) + 0.5) / 2200)
    x[100:110], x[300:320] = 1.0, x[300]
    with unwarned():
        result = lp.check(x, model, n_resamples=199, rng=0)
    assert result.pvalue <= 0.05
    assert result.corrected.ppf(0.999) == pytest.approx(truth.ppf(0.999), rel=0.2)


def test_knots_that_differ_only_by_rounding_count_as_one():
    x = np.repeat(np.arange(7), [1, 3, 3, 2, 1, 9, 1])
    result = lp.check(x, stats.binom(12, 0.3), rng=0)
    assert result.pvalue < 0.05
    assert result.corrected.pmf(np.arange(13)).sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_values_a_float_apart_are_corrected(seed):
    x = np.append(R(seed).normal(-1, 1, 18), 0.9 + np.arange(22) * np.spacing(0.9))
    with unwarned():
        result = lp.check(x, stats.norm(), n_resamples=99, rng=0)
    assert result.pvalue < 0.05
    assert np.isfinite(result.corrected.logpdf(x)).all()
