"""The p-value, standard errors and band, against Algorithm 3 written out in NumPy."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._mle.estimate import Estimate
from support import (
    assert_rate,
    assert_same_law,
    assert_sound,
    twin_basis,
    twin_gajek,
    twin_scores,
    untabulated,
)

U = (np.arange(256) + 0.5) / 256


def twin_curve(raw, n, basis, weights):
    kept = np.where(n * raw**2 >= 2, raw, 0)  # AIC
    barton = 1 + basis @ kept
    return n * kept @ kept, np.maximum(barton - twin_gajek(barton, weights), 0)


def normal_replicate(x):
    raw = twin_scores(stats.norm.cdf((x - x.mean()) / x.std()), 4).mean(axis=1)
    return twin_curve(raw, len(x), twin_scores(U, 4).T, np.full(256, 1 / 256))


def binomial_replicate(x):
    pmf = stats.binom.pmf(range(7), 6, x.mean() / 6)
    basis = twin_basis(pmf, 4)
    return twin_curve(basis[x].mean(axis=0), len(x), basis, pmf)


@pytest.mark.parametrize(
    ("model", "family", "truth", "replicate"),
    [
        ("norm", stats.norm, stats.gamma(4), normal_replicate),
        (
            lp.Model("binom", fixed={"n": 6}),
            stats.binom,
            stats.betabinom(6, 3, 3),
            binomial_replicate,
        ),
    ],
)
def test_both_arms_match_a_numpy_twin(model, family, truth, replicate, rng):
    x = truth.rvs(200, random_state=rng)
    result = lp.smooth_test(x, model, m=4, selection="aic", n_resamples=20000, rng=1)
    params = {
        k: int(v) if family is stats.binom and k != "p" else v for k, v in result.fit.params.items()
    }
    null = [replicate(row) for row in family(**params).rvs((2500, 200), random_state=rng)]
    smooth = np.array([replicate(row)[1] for row in result.fit.rvs((2500, 200), rng=rng)])
    curves = np.array([curve for _, curve in null])
    assert result.statistic == pytest.approx(replicate(x)[0])
    assert_same_law(result.null_distribution, [statistic for statistic, _ in null])
    # A spread from 2,500 replicates of kurtosis near 10 is itself uncertain by 3%.
    assert_allclose(result.se_null, curves.std(axis=0), rtol=0.14)
    assert_allclose(result.se, smooth.std(axis=0), rtol=0.14)
    assert_rate(((curves < result.lower) | (curves > result.upper)).any(axis=1).sum(), 2500, 0.05)
    assert_allclose(result.upper, 1 + result.critical_value * result.se_null)


def test_pvalue_with_ties_matches_exact_enumeration():
    pmf, observed = np.array([0.25, 0.5, 0.25]), np.array([4, 2, 2])
    tables = np.array([t for t in itertools.product(range(9), repeat=3) if sum(t) == 8])
    pearson = ((tables - 8 * pmf) ** 2 / (8 * pmf)).sum(axis=1)
    exact = stats.multinomial(8, pmf).pmf(tables[pearson >= 3 - 1e-9]).sum()
    result = lp.smooth_test(
        lp.Counts(range(3), observed), stats.binom(2, 0.5), selection=None, rng=0
    )
    assert result.statistic == pytest.approx(3)
    assert_rate(round(result.pvalue * 10000) - 1, 9999, exact)


@pytest.mark.parametrize(("selection", "penalty"), [("bic", np.log(80)), ("aic", 2)])
def test_selection_maximises_the_penalised_deviance(selection, penalty, rng):
    for _ in range(20):
        fit = lp.smooth_fit(rng.beta(1.3, 1.5, 80), stats.uniform(), selection=selection)
        order = np.argsort(-(fit.raw_coefficients**2))
        best = np.argmax(np.append(0, np.cumsum(fit.raw_coefficients[order] ** 2 - penalty / 80)))
        assert fit.selected == tuple(sorted(order[:best] + 1))


def test_a_collapsed_band_is_finite_and_explained(rng):
    result = lp.smooth_test(rng.normal(0.03, 1, 100_000), stats.norm(), n_resamples=999, rng=0)
    assert_sound(result)
    assert result.critical_value == 0
    assert [region.direction for region in result.regions] == ["deficit", "excess"]
    assert "The band has zero width" in result.summary()
    assert "p is at most 0.001" in result.summary()
    assert any("zero width" in text.get_text() for text in result.plot().get_legend().get_texts())


def test_band_holds_where_every_replicate_leaves_a_cell_empty(rng):
    options = {"selection": None, "n_resamples": 99, "rng": rng, "workers": 1}
    results = [lp.smooth_test(rng.poisson(1, 100), stats.poisson(1), **options) for _ in range(200)]
    assert stats.binom.sf(sum(bool(r.regions) for r in results) - 1, 200, 0.05) > 1e-5


def test_regions_land_on_a_planted_bump_and_count_it(rng):
    x = np.append(rng.random(3000), rng.normal(0.6, 0.04, 300))
    result = lp.smooth_test(x, stats.uniform(), selection=None, n_resamples=999, rng=0)
    region = max(result.regions, key=lambda region: region.observed - region.expected)
    assert region.direction == "excess"
    assert 0.45 < region.low < 0.6 < region.high < 0.75
    assert region.observed == np.sum((x > region.low) & (x <= region.high))
    assert region.expected == pytest.approx(3300 * (region.high - region.low))


@pytest.mark.parametrize("every", [10, 1])
@untabulated()
def test_failed_refits_are_counted_not_used(every, rng, monkeypatch):
    refit = Estimate.refit

    def failing(self, samples):
        theta, found = refit(self, samples)
        found[::every] = False
        return theta, found

    monkeypatch.setattr(Estimate, "refit", failing)
    x, options = rng.laplace(size=50), {"selection": None, "n_resamples": 100, "rng": 0}
    if every == 1:
        with pytest.raises(lp.FitError, match="100 of 100 refits of laplace under the model"):
            lp.smooth_test(x, "laplace", **options)
        return
    each_arm = "10 of 100 refits under the model failed.* 10 of 100 refits under the corrected"
    with pytest.warns(lp.LPSmoothWarning, match=each_arm):
        result = lp.smooth_test(x, "laplace", **options)
    assert "10 of 100 refits under the model" in result.summary()
    assert (result.n_failed, len(result.null_distribution)) == (20, 90)
    assert result.pvalue == (1 + np.sum(result.null_distribution >= result.statistic)) / 91


@pytest.mark.parametrize("estimator", ["barton", "devroye-gyorfi", "neyman"])
def test_the_estimator_changes_the_band_but_not_the_pvalue(estimator, rng):
    x, options = rng.beta(4, 4, 60), {"m": 4, "selection": None, "n_resamples": 999, "rng": 0}
    gajek = lp.smooth_test(x, stats.uniform(), **options)
    other = lp.smooth_test(x, stats.uniform(), estimator=estimator, **options)
    assert_sound(other)
    assert other.pvalue == gajek.pvalue
    assert not np.allclose(other.se, gajek.se)
    if estimator == "barton":  # linear in the coefficients, so known exactly
        assert_allclose(other.se_null**2, (twin_scores(U, 4) ** 2).sum(axis=0) / 60, rtol=0.2)
