"""Replicates refitted in the model's tangent family, against theory and against exact refits."""

import pickle
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._mle.estimate import Estimate
from lpsmooth._simulate.engines import tabulated
from lpsmooth._simulate.engines.base import Request
from lpsmooth._simulate.engines.choice import choose_engine
from lpsmooth_c.random.sampling import Source
from support import RARE, assert_identical, assert_same_law, untabulated, unwarned

MIXTURE = lp.Model.mixture("norm", "norm")
HEIGHTS = np.random.default_rng(2).normal(np.repeat([165, 178], 250), 7)
RIDGE = lp.Model.from_pdf(lambda x, a, b: x**2 / (1 + b * x) ** a, (0, 5), start={"a": 8, "b": 0.5})


@pytest.fixture
def no_tables(monkeypatch):
    monkeypatch.setattr(tabulated, "_for_null", lambda *_: iter(()))
    monkeypatch.setattr(tabulated, "_COMPILED_FROM", 0)


def evenly(dist, n):
    return dist.ppf((np.arange(n) + 0.5) / n)


def stream_of(data, model):
    with unwarned(), quietly():
        analysis = lp.smooth_fit(data, model, selection="adaptive")._analysis
        return analysis, choose_engine(analysis, Request(second_arm=False)).streams[0]


def counting_refits():
    return mock.patch.object(Estimate, "refit", autospec=True, side_effect=Estimate.refit)


@pytest.mark.parametrize(
    ("dist", "model"),
    [
        (stats.gamma(2), "gamma"),
        (stats.cauchy(), "cauchy"),
        (stats.laplace(), "laplace"),
        (stats.uniform(), "uniform"),
        (stats.pareto(2.5), "pareto"),
        (stats.zipf(2.5), "zipf"),
    ],
)
def test_its_statistics_have_the_law_of_exact_refits(dist, model, no_tables):
    data = evenly(dist, 60)
    with counting_refits() as refit:
        touching = lp.check(data, model, n_resamples=4000, rng=0)._checked
    assert not refit.called
    with untabulated():
        exact = lp.check(data, model, n_resamples=1200, rng=1)._checked
    for measure in ("moments", "tails", "scan", "ripples"):
        assert_same_law(*(one.null_measures(measure).round(3) for one in (touching, exact)))
    assert_same_law(*(x.outcome.simulation.null_distribution.round(3) for x in (touching, exact)))


@pytest.mark.parametrize(
    ("data", "model"), [(HEIGHTS, MIXTURE), (evenly(stats.lognorm(0.5), 400).clip(0, 4.9), RIDGE)]
)
def test_its_coefficients_have_the_projected_covariance(data, model, no_tables):
    analysis, stream = stream_of(data, model)
    scaled = np.sqrt(len(data)) * stream.simulate(Source(np.random.SFC64(1)), 4000).raw
    assert len(scaled) == 4000
    assert_allclose(np.cov(scaled.T), analysis.limit.covariance, atol=5 * np.sqrt(2 / 4000))


def test_an_exponential_family_is_its_own_tangent_family(no_tables):
    counts, model = lp.Counts([1, 2, 3, 4], [30, 25, 12, 3]), lp.Model("poisson", support=(1, 4))
    _, stream = stream_of(counts, model)
    x = stream.simulate(Source(np.random.SFC64(1)), 20).theta[:, :1].copy()
    stream.tangent.kernel().masses(x, masses := np.empty((20, 4)))
    drawn = replace(stream, tangent=None).simulate(Source(np.random.SFC64(1)), 20).strays.samples
    assert_allclose(masses @ np.arange(4), drawn[:, :4] @ np.arange(4) / 70, atol=1e-4)
    ratios = masses[:, 1:] / masses[:, :-1] * [2, 3, 4]  # each is the Poisson's mean
    assert_allclose(ratios, ratios[:, [0, 0, 0]], rtol=1e-6)


def test_a_parameter_on_its_boundary_is_held_fixed():
    analysis, stream = stream_of(evenly(stats.beta(8, 8), 500), "t")
    assert analysis.estimate.runaway == ("df",)
    assert stream.tangent.monomials.dimension == 2


@pytest.mark.parametrize(
    ("dist", "model", "errors"),
    [
        (stats.uniform(3, 2), "uniform", {"loc": 2 / 500, "scale": np.sqrt(2) * 2 / 500}),
        (stats.pareto(2.5, 0, 7), "pareto", {"b": 2.5 / np.sqrt(500), "scale": 7 / 2.5 / 500}),
    ],
)
def test_an_end_on_a_value_has_an_error_of_order_one_over_n(dist, model, errors):
    result = lp.check(evenly(dist, 500), model, rng=0)
    assert result._checked.uncertainty.refit is not None
    assert result.standard_errors == pytest.approx(errors, rel=0.06)


def test_a_mixture_is_refitted_only_for_its_intervals():
    with counting_refits() as refit:
        result = lp.check(HEIGHTS, MIXTURE, n_resamples=299, rng=0)
        result.summary()
        result.to_dict()
        assert not refit.called
        intervals = result.parameter_intervals()
        calls = refit.call_count
        assert 0 < result.quantile_interval(0.5).low < np.median(HEIGHTS)
        assert refit.call_count == calls > 0
    assert (
        0 < intervals["weight_1"].low < result.params["weight_1"] < intervals["weight_1"].high < 1
    )
    assert pickle.loads(pickle.dumps(result)).parameter_intervals() == intervals


def test_a_high_confidence_level_gets_the_refits_that_it_needs():
    with unwarned():
        result = lp.check(evenly(stats.beta(8, 8), 400), "t", n_resamples=2500, rng=0)
    usual, wide = (result.parameter_intervals(level)["loc"] for level in (0.95, 0.999))
    assert wide.low < usual.low < 0.5 < usual.high < wide.high


def test_the_second_arm_stops_after_a_thousand_exact_refits(monkeypatch):
    data = np.random.default_rng(0).gamma(0.7, size=100)
    tabled = lp.smooth_test(data, "invgauss", rng=0)
    monkeypatch.setattr(tabulated, "_for_corrected", lambda *_: iter(()))
    exact = lp.smooth_test(data, "invgauss", rng=0)
    assert 1000 <= exact._outcome.simulation.n_second < 2100
    assert (exact.n_failed, len(exact.null_distribution)) == (0, 9999)
    assert np.median(exact.se / tabled.se) == pytest.approx(1, abs=5 / np.sqrt(2 * 1000))


def test_workers_do_not_change_a_result():
    assert_identical(
        *(lp.check(HEIGHTS, MIXTURE, n_resamples=2999, rng=0, workers=k) for k in (1, 3))
    )


def test_a_wide_lattice_keeps_the_cells_where_heaps_could_show(rng):
    x = rng.negative_binomial(2, 0.007, 1000)
    true = lp.check(x, "nbinom", n_resamples=999, rng=0)
    assert len(true.u) < len(lp.smooth_test(x, "nbinom", n_resamples=9, alpha=0.5).u) / 3
    assert true.pvalue > RARE * 100
    x[:15] = 200
    heaped = lp.check(x, "nbinom", n_resamples=999, rng=0)
    assert (200, 200, "excess") in [(one.low, one.high, one.direction) for one in heaped.findings]


def test_rough_estimates_give_no_standard_error_unless_they_are_credible():
    x = np.append([0, 0], np.random.default_rng(0).laplace(size=200))
    result = lp.check(x, lp.Model.with_atom("laplace", at=0), rng=0)
    share, *others = (k for k in result.standard_errors if k not in ("loc", "scale"))
    assert (others, result.n_failed) == ([], 0)
    assert result.standard_errors[share] == pytest.approx(np.sqrt(2) / 202, rel=0.3)


def test_at_a_limit_the_other_errors_are_those_of_the_limit(rng):
    x, limit = evenly(stats.beta(2, 2), 200), rng.uniform(0, 3, 200)
    data = lp.Intervals.from_events(np.minimum(x, limit), x <= limit)
    with pytest.warns(lp.LPSmoothWarning, match="running away"):
        errors = lp.check(data, "burr12", n_resamples=1999, rng=0).standard_errors
    weibull = lp.check(data, "weibull_min", n_resamples=99, rng=0).standard_errors
    assert errors["c"] == pytest.approx(weibull["c"], rel=0.1)


def test_more_resting_ends_than_parameters_are_refitted_exactly(rng):
    x = np.append(rng.uniform(size=500), [0, 1.0])
    with unwarned():
        result = lp.check(x, lp.Model("uniform", fixed={"scale": 1}), n_resamples=99, rng=0)
    assert result.n_failed == 0
    assert result.pvalue > 0.01


def test_a_cliff_among_rounded_values_has_no_tangent_family(rng):
    assert (
        stream_of(lp.Rounded(rng.uniform(0.2, 5.1, 100).round(), 1), "uniform")[1].tangent is None
    )


def test_a_cliff_that_a_runaway_fit_draws_onto_a_value_is_no_outlier():
    rejected = 0
    for seed in range(8):
        x = np.abs(np.random.default_rng(seed).normal(size=40))
        with unwarned():
            result = lp.check(x, "skewnorm", n_resamples=199, rng=seed)
        rejected += result.pvalue <= 0.01
        assert all(error is None or error > 0.01 for error in result.standard_errors.values())
    assert stats.binom.sf(rejected - 1, 8, 0.01) > RARE
