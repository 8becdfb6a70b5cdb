"""The four estimators, and the corrected model as a distribution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._lp.comparison_density import estimate_density
from lpsmooth._lp.null import Layout
from support import COVID, assert_follows, twin_basis, twin_gajek, twin_scores

PROPER = ["gajek", "devroye-gyorfi", "neyman"]
FINE = (np.arange(400_000) + 0.5) / 400_000
PEAKED = np.random.default_rng(0).beta(8, 8, 300)
COUNTS = np.random.default_rng(0).binomial(15, 0.5, 200)
TRUNCATED = lp.Model(stats.poisson(7.5), support=(0, 15))
PMF = stats.poisson(7.5).pmf(range(16)) / stats.poisson(7.5).cdf(15)


@given(st.lists(st.floats(-2, 2, allow_subnormal=False), min_size=1, max_size=10))
def test_continuous_gajek_constant_solves_its_equation(coefficients):
    layout = Layout(np.ones(1), np.ones(1, dtype=bool), len(coefficients))
    density, constant = estimate_density(layout, np.array(coefficients), "gajek")
    u = FINE[10::20] - 0.5 / len(FINE)
    barton = 1 + coefficients @ twin_scores(u, len(coefficients))
    assert constant == pytest.approx(twin_gajek(barton, np.full(len(u), 1 / len(u))), abs=1e-4)
    assert density.mass.sum() == pytest.approx(1, abs=1e-9)


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4))
def test_discrete_gajek_constant_solves_its_equation(coefficients):
    layout = Layout(PMF, np.zeros(16, dtype=bool), 4)
    constant = estimate_density(layout, np.array(coefficients), "gajek")[1]
    assert constant == pytest.approx(
        twin_gajek(1 + twin_basis(PMF, 4) @ coefficients, PMF), abs=1e-10
    )


def test_each_estimator_matches_its_definition():
    fits = {
        name: lp.smooth_fit(PEAKED, stats.uniform(), m=2, selection=None, estimator=name)
        for name in [*PROPER, "barton"]
    }
    curves = {name: fit.comparison_density(FINE) for name, fit in fits.items()}
    scores, moments = twin_scores(FINE, 2), fits["gajek"].coefficients
    barton = 1 + moments @ scores
    assert barton.min() < 0 < fits["gajek"].gajek_constant
    assert_allclose(curves["barton"], barton, atol=1e-12)
    assert_allclose(
        curves["gajek"], np.maximum(barton - fits["gajek"].gajek_constant, 0), atol=1e-12
    )
    positive = np.maximum(barton, 0)
    assert_allclose(curves["devroye-gyorfi"], positive / positive.mean(), atol=1e-9)
    assert_allclose(scores @ curves["neyman"] / len(FINE), moments, atol=1e-9)
    assert np.polyfit(FINE, np.log(curves["neyman"]), 3)[0] == pytest.approx(0, abs=1e-7)
    assert fits["gajek"]._analysis.density.distance == pytest.approx(
        np.abs(curves["gajek"] - 1).mean() / 2
    )
    # Draws from Barton's estimate come from its positive part.
    assert_follows(fits["barton"].rvs(20000, rng=0), fits["devroye-gyorfi"].cdf)


def test_discrete_neyman_matches_its_moments():
    fit = lp.smooth_fit(COUNTS, TRUNCATED, m=3, selection=None, estimator="neyman")
    assert_allclose(fit.pmf(range(16)) @ twin_basis(PMF, 3), fit.coefficients, atol=1e-9)


def test_neyman_without_a_solution_is_refused():
    with pytest.raises(lp.FitError, match="neyman"):
        lp.smooth_fit([0.3, 0.6], stats.uniform(), selection=None, estimator="neyman")


@pytest.mark.parametrize("estimator", PROPER)
@pytest.mark.parametrize(
    ("data", "model"),
    [
        (PEAKED, stats.uniform()),
        (PEAKED, "expon"),
        (lp.Censored(PEAKED, right=0.6), "expon"),
        (lp.Rounded(PEAKED.round(1), 0.1), stats.norm(0.4, 0.2)),
        (np.where(PEAKED < 0.4, 0, PEAKED), lp.Model.with_atom("expon", weight=0.5)),
    ],
)
def test_corrected_continuous_model_is_a_distribution(data, model, estimator):
    fit = lp.smooth_fit(data, model, m=4, estimator=estimator)
    atom = fit.pmf(0.0) if "weight" in fit.params else 0.0
    # Break the integral at every kink and jump of the density.
    null, pieces = fit._analysis.null, fit._analysis.density.proper.pieces
    kinks = [
        null.x_at(np.full(len(p.table.mesh.edges), k), p.table.mesh.edges)
        for k, p in pieces.items()
    ]
    edges = np.unique(np.clip(np.concatenate([null.parts.cuts, *kinks]), -5, 40).round(14))
    fine = np.append(np.linspace(edges[:-1], edges[1:], 40, endpoint=False).T, edges[-1])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(fine)[:, None] / 2
    parts = (half * fit.pdf(fine[:-1, None] + half * (1 + nodes))) @ weights
    assert sum(parts) + atom == pytest.approx(1, abs=1e-9)
    assert_allclose(fit.cdf(edges[-2]), sum(parts[:-40]) + atom, atol=1e-9)
    assert fit.pdf(np.linspace(-1, 3, 2001)).min() >= 0
    q = np.linspace(atom + 0.01, 0.99, 30)
    assert_allclose(fit.cdf(fit.ppf(q)), q, atol=1e-9)
    assert_allclose(fit.sf(fit.ppf(q)), 1 - q, atol=1e-9)
    assert_follows(fit.rvs(50000, rng=1), fit.cdf)


@pytest.mark.parametrize("estimator", PROPER)
@pytest.mark.parametrize(
    ("data", "model"), [(COUNTS, TRUNCATED), (COVID, "poisson"), (COVID, "nbinom")]
)
def test_corrected_discrete_model_is_a_distribution(data, model, estimator):
    fit, k = lp.smooth_fit(data, model, m=4, estimator=estimator), np.arange(-2, 400)
    pmf = fit.pmf(k)
    assert pmf.min() >= 0
    assert pmf.sum() == pytest.approx(1, abs=1e-9)
    assert_allclose(fit.cdf(k + 0.5), np.cumsum(pmf), atol=1e-9)
    assert_allclose(fit.ppf(fit.cdf(k[pmf > 1e-9])), k[pmf > 1e-9])
    assert fit.pmf(2.5) == 0
    assert fit.rvs(3, rng=0).dtype == np.int64
    assert_follows(fit.rvs(50000, rng=1), fit.cdf)


def test_far_tails_keep_their_relative_precision(rng):
    fit = lp.smooth_fit(rng.normal(0, 1.3, 500), stats.norm(), m=2, selection=None)
    ends = fit.comparison_density([0, 1])
    assert_allclose([fit.cdf(-20), fit.sf(20)], ends * stats.norm.sf(20), rtol=1e-9)
    assert fit.ppf(fit.cdf(-20)) == pytest.approx(-20)
    assert fit.ppf([0, 1]).tolist() == [-np.inf, np.inf]
    assert fit.cdf([-np.inf, np.inf]).tolist() == [0, 1]


def test_methods_keep_the_shape_of_their_argument():
    fit = lp.smooth_fit(PEAKED, "norm")
    for method in (fit.pdf, fit.cdf, fit.sf, fit.ppf, fit.comparison_density):
        assert [np.shape(method(np.full(s, 0.5))) for s in ((), (0,), (2, 3))] == [(), (0,), (2, 3)]
    assert [np.shape(fit.rvs(size)) for size in (None, 0, (2, 3))] == [(), (0,), (2, 3)]
    with pytest.raises(TypeError, match="use pdf"):
        fit.pmf(0)
    with pytest.raises(ValueError, match=r"q must lie in \[0, 1\], got 1.5"):
        fit.ppf(1.5)


def test_empirical_comparison_is_observed_over_expected():
    fit, u = lp.smooth_fit(COUNTS, TRUNCATED), np.cumsum(PMF)
    shares = np.bincount(COUNTS, minlength=16) / 200
    assert_allclose(fit.comparison_density(u, empirical=True), shares / PMF, atol=1e-9)
    assert_allclose(fit.comparison_distribution(u, empirical=True), np.cumsum(shares), atol=1e-12)
    assert_allclose(fit.comparison_distribution(u), fit.cdf(range(16)), atol=1e-12)
    fit = lp.smooth_fit(PEAKED[:100], stats.uniform())
    heights = np.histogram(PEAKED[:100], 10, (0, 1), density=True)[0]
    assert_allclose(fit.comparison_density(np.arange(10) / 10 + 0.05, empirical=True), heights)
    assert fit.comparison_distribution(0.5, empirical=True) == np.mean(PEAKED[:100] <= 0.5)
    assert fit.comparison_distribution(0.5) == pytest.approx(fit.cdf(0.5))
