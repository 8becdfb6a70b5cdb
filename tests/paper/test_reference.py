"""Published figures, and what LPsmooth 0.1.3 gave on recorded inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from support import BETANBINOM, COVID, RARE, RECORDED, recorded_pdf, recorded_pmf


def options(case):
    return {"m": case["m"], "selection": case["criterion"] if case["selection"] else None}


@pytest.mark.parametrize("case", RECORDED["discrete"], ids=lambda case: case["name"])
def test_discrete_estimate_matches_lpsmooth(case):
    model = lp.Model.from_pmf(recorded_pmf(case), case["lattice"])
    fit = lp.smooth_fit(case["data"], model, **options(case))
    assert_allclose(fit.coefficients, case["LPj"], rtol=0, atol=1e-10)
    u = np.cumsum(case["pmf"]) / np.sum(case["pmf"])
    assert_allclose(fit.comparison_density(u), case["du_at_lattice"], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "case", [*RECORDED["continuous"], RECORDED["polynomial_example"]], ids=lambda case: case["name"]
)
def test_continuous_estimate_matches_lpsmooth(case):
    models = [lp.Model.from_pdf(recorded_pdf(case), case["range"])]
    if "scipy" in case["model"]:
        models.append(getattr(stats, case["model"]["scipy"])(*case["model"]["args"]))
    for model in models:
        fit = lp.smooth_fit(case["data"], model, **options(case))
        assert_allclose(fit.coefficients, case["LPj"], rtol=0, atol=1e-7)
        # LPsmooth interpolates its curve between the data.
        assert_allclose(fit.comparison_density(case["u"]), case["du"], rtol=0, atol=6e-3)


def test_covid_gives_the_papers_estimates():
    params = lp.smooth_fit(COVID, BETANBINOM).params
    assert (round(params["a"], 3), round(params["b"], 3)) == (11.098, 1.218)
    papers = lp.Model(stats.betanbinom(33, 11.098, 1.218), support=(0, 33))
    fit = lp.smooth_fit(COVID, papers)
    assert (fit.selected, round(fit.coefficients[2], 3)) == ((3,), -0.159)


@pytest.mark.parametrize(
    ("model", "lp3", "statistic", "pvalue"),
    [(BETANBINOM, -0.1628, 15.16, 0.003), ("nbinom", -0.1414, 11.43, 0.006)],
)
def test_covid_rejects_the_models_without_extra_zeros(model, lp3, statistic, pvalue):
    result = lp.smooth_test(COVID, model, n_resamples=19_999, rng=0)
    assert result.fit.selected == (3,)
    assert (round(result.fit.coefficients[2], 4), round(result.statistic, 2)) == (lp3, statistic)
    # The reference is itself a count among 4,000 replicates.
    reached = np.sum(result.null_distribution >= result.statistic)
    table = [[reached, 19_999 - reached], [round(4000 * pvalue), round(4000 * (1 - pvalue))]]
    assert stats.fisher_exact(table).pvalue > RARE
    assert pvalue / 3 < result.pvalue < 3 * pvalue
    found = [(r.direction, r.low, r.high, r.observed) for r in result.regions[:2]]
    assert found == [("excess", 0, 0, 125), ("deficit", 1, 1, 77)]
    assert result.critical_value == pytest.approx(5.6, abs=0.3)


def test_covid_distance_and_expected_counts():
    result = lp.smooth_test(COVID, BETANBINOM, n_resamples=999, rng=0)
    g = stats.betanbinom(**result.fit.params)
    assert round(result.distance, 3) == 0.074
    assert result.regions[0].expected == pytest.approx(572 * g.pmf(0))


def test_covid_does_not_reject_zinb():
    result = lp.smooth_test(COVID, "zinb", n_resamples=999, rng=0)
    assert [round(result.fit.params[k], 3) for k in ("n", "p", "zero_prob")] == [
        1.585,
        0.263,
        0.112,
    ]
    assert (result.statistic, result.pvalue, result.regions, result.distance) == (0, 1, (), 0)
    assert "No term was selected" in result.summary()


def test_weldons_dice_give_pearsons_chi_square():
    counts = [185, 1149, 3265, 5475, 6114, 5194, 3067, 1331, 403, 105, 18]
    dice = lp.Binned([*range(11), np.inf], counts)
    result = lp.smooth_test(dice, stats.binom(12, 1 / 3), selection=None, n_resamples=99, rng=0)
    assert round(result.statistic, 2) == 35.49


@pytest.mark.parametrize(
    "counts",
    [[109, 65, 22, 3, 1], [57, 203, 383, 525, 532, 408, 273, 139, 45, 27, 10, 4, 0, 1, 1]],
    ids=["horse kicks", "alpha particles"],
)
def test_classic_poisson_tables_fit_at_their_mean(counts):
    values = np.arange(len(counts))
    result = lp.smooth_test(lp.Counts(values, counts), "poisson", m=4, n_resamples=999, rng=0)
    assert result.fit.params["mu"] == pytest.approx(np.average(values, weights=counts), rel=1e-11)
    assert result.pvalue > 0.05


def test_smoothing_gain_matches_a_million_simulations():
    counts = np.rint(1e12 * stats.betabinom(6, 7, 5).pmf(range(7)))
    fit = lp.smooth_fit(lp.Counts(range(7), counts), stats.binom(6, 0.5))
    gain = lp.smoothing_gain(fit, lambda x: x**2, n=50)
    assert_allclose(gain[:5], [-0.390, 0.225, 0.163, 0.130, 0.061], atol=0.004)
    assert_allclose(gain, [-0.387, 0.227, 0.165, 0.131, 0.062, 0], atol=5e-4)
