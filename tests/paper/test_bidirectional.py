"""Algorithm 2, its instrumental distributions, and the smoothed bootstrap."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._paper.envelope import Target
from support import (
    COVID,
    RECORDED,
    assert_follows,
    assert_identical,
    assert_rate,
    assert_same_law,
    quadratic,
)

ALL_TERMS = {"m": 2, "selection": None}
QUADRATIC = (RECORDED["polynomial_example"]["data"], lp.Model.from_pdf(quadratic, (0, 30)))
BINOMIAL = (RECORDED["discrete"][0]["data"], lp.Model(stats.poisson(7.5), support=(0, 15)))


@pytest.mark.parametrize(
    ("problem", "h"), [(QUADRATIC, stats.expon(0, 9)), (BINOMIAL, stats.nbinom(15, 0.66))]
)
@np.errstate(all="ignore")
def test_the_three_properties_of_the_second_theorem(problem, h):
    fit, size = lp.smooth_fit(*problem, **ALL_TERMS), 200_000
    draws, law = lp.bidirectional_sample(fit, h, size, rng=0), fit._analysis.null.law
    assert_follows(draws.from_null, lambda x: law.tails(x)[0])
    assert_follows(draws.from_smooth, fit.cdf)
    # The proposals run until the slower sample is full. The faster was then nearly full too.
    assert_rate(size, draws.n_proposals, 1 / draws.m_star)
    d = fit.comparison_density((np.arange(100_000) + 0.5) / 100_000)
    delta = (1 + np.mean((d - 1) * (d < 1))) / draws.m_star
    assert_rate(2 * draws.n_proposals - draws.n_evaluations, draws.n_proposals, delta)


def test_found_mixture_beats_the_papers():
    fit = lp.smooth_fit(*QUADRATIC, **ALL_TERMS)
    h, x = lp.find_instrumental(fit), np.linspace(0, 30, 30001)
    assert 1.030 <= h.m_star <= 1.06
    assert h.m_star == pytest.approx(
        np.max(np.maximum(quadratic(x) / 45.66, fit.pdf(x)) / h.pdf(x)), 1e-5
    )
    papers = lp.Instrumental.mixture(
        "truncnorm",
        [0.012, 0.466, 0.522],
        loc=[34.919, 6.251, -5.331],
        scale=[5.694, 11.953, 8.008],
        support=(0, 30),
    )
    assert round(lp.bidirectional_sample(fit, papers, 1).m_star, 3) == 1.145


@pytest.mark.parametrize(
    ("data", "model", "family", "limit"),
    [
        (COVID, "nbinom", None, 1.15),
        (*BINOMIAL, "poisson", 1.6),
        (np.linspace(-2, 3, 99) + 1e6, stats.norm(1e6), None, 1.9),
        (np.linspace(0.01, 3, 99), stats.expon(), "truncnorm", 1.9),
    ],
)
def test_each_mixture_family_gives_exact_draws(data, model, family, limit):
    fit = lp.smooth_fit(data, model, m=3)
    h = lp.find_instrumental(fit, family)
    assert 1 + fit._analysis.density.distance <= h.m_star < limit
    assert_follows(lp.bidirectional_sample(fit, h, 30000, rng=0).from_smooth, fit.cdf)
    assert len(h.plot().axes) == 2


def test_mixtures_match_scipy():
    h = lp.Instrumental.mixture("truncnorm", [0.3, 0.7], loc=[-40, 1], scale=[1, 2], support=(0, 3))
    parts, x = (
        [stats.truncnorm(40, 43, -40), stats.truncnorm(-0.5, 1, 1, 2)],
        np.linspace(-1, 4, 21),
    )
    assert_allclose(h.pdf(x), 0.3 * parts[0].pdf(x) + 0.7 * parts[1].pdf(x), rtol=1e-9)
    assert_follows(h.rvs(20000, rng=0), lambda x: 0.3 * parts[0].cdf(x) + 0.7 * parts[1].cdf(x))
    h = lp.Instrumental.mixture("poisson", [0.5, 0.5], mu=[1, 6])
    assert_follows(
        h.rvs(20000, rng=0), lambda k: (stats.poisson.cdf(k, 1) + stats.poisson.cdf(k, 6)) / 2
    )


@pytest.mark.parametrize("problem", [QUADRATIC, BINOMIAL, (COVID, "nbinom")])
def test_a_test_through_h_matches_the_direct_one(problem):
    h = lp.find_instrumental(lp.smooth_fit(*problem, **ALL_TERMS))
    through = lp.smooth_test(*problem, instrumental=h, n_resamples=600, rng=0, **ALL_TERMS)
    direct = lp.smooth_test(*problem, rng=0, **ALL_TERMS)
    assert_same_law(through.null_distribution, direct.null_distribution)
    inner = (direct.u > 0.2) & (direct.u < 0.8)
    assert_allclose(through.se[inner], direct.se[inner], rtol=0.15)
    alone = lp.smooth_test(*problem, instrumental=h, n_resamples=600, rng=0, workers=1, **ALL_TERMS)
    assert_identical(through, alone)


def test_an_envelope_found_too_low_is_raised_and_redone(monkeypatch):
    fit = lp.smooth_fit(*QUADRATIC, **ALL_TERMS)
    h = lp.Instrumental(lambda x: 1 / 30, lambda size, rng: rng.uniform(0, 30, size))
    true = lp.bidirectional_sample(fit, h, 1).m_star
    monkeypatch.setattr(Target, "m_star", lambda self, density: 1.2)
    draws = lp.bidirectional_sample(fit, h, 50000, rng=0)
    assert draws.m_star >= true > 3
    assert_follows(draws.from_smooth, fit.cdf)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        (stats.uniform(0, 20), "does not cover the model: at x = 20"),
        (stats.norm(0, 2), "does not cover"),
        (stats.poisson(3), "both discrete or both continuous"),
        (lp.Instrumental(lambda x: 1 / 30, lambda size: np.full(size, -1.0)), "its sampler draws"),
        (lp.Instrumental(lambda x: 1 / 30, lambda size: np.ones(3)), "values asked for"),
    ],
)
def test_an_instrumental_that_would_bias_the_draws_is_refused(h, message):
    with pytest.raises(ValueError, match=message):
        lp.bidirectional_sample(lp.smooth_fit(*QUADRATIC), h, 100, rng=0)


def test_smoothed_bootstrap_of_the_mean_matches_theory():
    fit, k = lp.smooth_fit(COVID, "nbinom"), np.arange(300)
    mean = fit.pmf(k) @ k
    error = np.sqrt(fit.pmf(k) @ (k - mean) ** 2 / 572)
    found = lp.smoothed_bootstrap(fit, np.mean, n_resamples=4000, rng=0)
    assert found.standard_error == pytest.approx(error, rel=0.05)
    assert_allclose(
        found.confidence_interval, mean + np.array([-1.96, 1.96]) * error, atol=0.25 * error
    )
    assert found.confidence_interval.low < found.confidence_interval.high
    both = lp.smoothed_bootstrap(fit, lambda x: [x.min(), x.max()], n_resamples=10, size=5, rng=0)
    assert both.bootstrap_distribution.shape == (10, 2)
    with pytest.raises(ValueError, match="missing or infinite for 10 of 10"):
        lp.smoothed_bootstrap(fit, lambda x: np.nan, n_resamples=10)


def test_continuous_smoothing_gain_matches_its_closed_form(rng):
    x = rng.beta(2, 3, 500)
    gain = lp.smoothing_gain(lp.smooth_fit(x, stats.uniform(), m=3), lambda x: x**2, n=40)
    line = x - 1 / 6  # the best line for x^2 under the uniform
    assert_allclose(
        gain, [(np.var(x**2) - np.var(line)) / 40 - np.mean(x**2 - line) ** 2, 0, 0], atol=1e-12
    )
