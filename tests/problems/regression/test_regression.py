"""The check of a model with a distribution for each row: its statistics, words and figure."""

import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._core.spans import Spans
from lpsmooth._problems.regression import replicates
from support import RARE, assert_identical, assert_rate, by_row, causes, twin_scores, unwarned


def design(n, seed=0, columns=2):
    rng = np.random.default_rng(seed)
    x = sm.add_constant(rng.normal(size=(n, columns)))
    return rng, x, np.exp(1 + 0.4 * x[:, 1])


def poisson(y, x, **options):
    return check(sm.GLM(y, x, sm.families.Poisson()).fit(), **options)


def check(*arguments, n_resamples=499, **options):
    return lp.check(*arguments, n_resamples=n_resamples, **{"rng": 0, **options})


def said(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("low", "high"), [(0, 0.3), (0.2, 0.9), (0.5, 0.500001), (0.999, 1), (0, 1)]
)
@quietly()
def test_scores_are_means_over_the_interval(low, high):
    interval = Spans(*np.array([[low], [high - low], [1 - high]], dtype=float))
    legendre = integrate.quad_vec(lambda u: twin_scores(u, 8), low, high)[0] / (high - low)
    assert_allclose(interval.legendre(8)[0], legendre, atol=1e-7)
    for k, found in enumerate(interval.hermite(4)[0], 1):
        mean = stats.norm.expect(
            special.hermitenorm(k), lb=special.ndtri(low), ub=special.ndtri(high)
        )
        assert found == pytest.approx(mean / (high - low) / np.sqrt(special.factorial(k)), abs=1e-6)


def test_an_intercept_alone_has_the_normals_known_covariance():
    y = np.random.default_rng(0).normal(size=100)
    sums = by_row(sm.OLS(y, np.ones(100)).fit()).sums
    limit = lp.smooth_fit(y, "norm", m=8, selection="adaptive")._analysis.limit
    assert_allclose(sums.covariance[:8, :8] / 100, limit.covariance, atol=1e-3)


@pytest.mark.parametrize("mean", [0.2, 4.0, 300.0, 1e7])
def test_listed_and_pooled_counts_have_the_scores_own_variance(mean):
    means = mean * np.linspace(0.8, 1.2, 20)
    sums = by_row(np.rint(means), stats.poisson(means)).sums
    y = np.random.default_rng(0).poisson(means, (4000, 20))
    law = stats.poisson(means)
    every = Spans(law.cdf(y - 1).ravel(), law.pmf(y).ravel(), law.sf(y).ravel())
    assert_allclose(sums.unfitted[:8] / 20, every.legendre(8).var(axis=0), rtol=0.08)


def test_the_sums_are_centred_after_a_fit_of_many_parameters():
    """Without its second-order term, the dispersion would be low by 0.8 standard errors."""
    (rng, x, mean), found = design(50, columns=7), []
    for _ in range(120):
        sums = by_row(sm.GLM(rng.poisson(3 * mean), x, sm.families.Poisson()).fit()).sums
        found.append(sums.observed[[1, 9]] / np.sqrt(sums.covariance.diagonal()[[1, 9]]))
    assert np.abs(np.mean(found, axis=0)).max() < 4.5 / np.sqrt(120)


@pytest.mark.parametrize("law", [stats.poisson(np.linspace(0.3, 9, 30)), stats.t(4, np.arange(30))])
def test_true_predictions_are_rejected_at_the_nominal_rate(law, rng):
    pvalues = [check(law.rvs(30, rng), law, n_resamples=19, rng=rng).pvalue for _ in range(200)]
    assert_rate(np.sum(np.array(pvalues) <= 0.25), 200, 0.25)


@pytest.mark.parametrize("scale", [1.0, 0.005])
def test_drawing_only_the_jumps_gives_the_law_of_drawing_every_row(scale, monkeypatch):
    """With the smaller scale, there are about thirty events among the rows."""
    (rng, x, mean), found, redraw = design(2000), [], replicates.redraw
    y = rng.poisson(scale * mean)
    monkeypatch.setattr(
        "lpsmooth._problems.regression.problem.redraw",
        lambda *a: found.append(redraw(*a)) or found[-1],
    )
    for limit in (600, 2000):
        monkeypatch.setattr(replicates, "_ALL_DRAWN", limit)
        poisson(y, x, n_resamples=3000)
    first, second = (np.column_stack([sums, least.clip(max=5 / 2000)]).T for sums, least in found)
    for one, other in zip(first, second, strict=True):
        assert stats.ks_2samp(one, other, method="asymp").pvalue > RARE


def test_many_rows_are_judged_through_a_sample_of_them(monkeypatch):
    rng, x, mean = design(12_000)
    y = rng.poisson(mean)
    sampled = by_row(sm.GLM(y, x, sm.families.Poisson()).fit()).sums
    monkeypatch.setattr("lpsmooth._problems.regression.row_sample._SAMPLED", 12_000)
    whole = by_row(sm.GLM(y, x, sm.families.Poisson()).fit()).sums
    assert_allclose(sampled.covariance.diagonal(), whole.covariance.diagonal(), rtol=0.05)
    assert np.all(
        np.abs(sampled.observed - whole.observed) < 0.05 * np.sqrt(whole.covariance.diagonal())
    )


def test_a_seed_does_not_depend_on_the_signs_of_eigenvectors(monkeypatch):
    rng, x, mu = design(2000)
    y, z, eigh = rng.poisson(mu), rng.normal(size=2000), np.linalg.eigh

    def pvalues():
        result = poisson(y, x, n_resamples=9999)
        plain = lp.smooth_test(z, "norm", method="asymptotic", selection=None, rng=0)
        return result.pvalue, result.along(z).pvalue, plain.pvalue

    def mirrored(matrix):
        values, vectors = eigh(matrix)
        return values, vectors * (-1) ** np.arange(vectors.shape[-1])

    before = pvalues()
    monkeypatch.setattr(np.linalg, "eigh", mirrored)
    assert pvalues() == before


def test_a_seed_gives_the_same_bits_for_any_workers_and_the_statistic_needs_none():
    rng, x, mean = design(200)
    y = rng.poisson(mean)
    with ThreadPoolExecutor(3) as pool:
        results = [poisson(y, x, n_resamples=999, workers=k) for k in (1, 2, pool)]
    for other in results[1:]:
        assert_identical(results[0], pickle.loads(pickle.dumps(other)))
        assert other.along(x[:, 2]).pvalue == results[0].along(x[:, 2]).pvalue
    assert np.all(poisson(y, x, rng=1)._checked.sums.observed == results[0]._checked.sums.observed)
    assert json.loads(json.dumps(results[0].to_dict()))["model"] == "Poisson regression"


def test_overdispersion_is_told_with_pearsons_ratio():
    rng, x, mean = design(400)
    y = rng.negative_binomial(2, 2 / (2 + mean))
    fit = sm.GLM(y, x, sm.families.Poisson()).fit()
    text = said(result := check(fit))
    assert f"the variance is {fit.pearson_chi2 / fit.df_resid:.3g} times" in text
    assert causes(result) == [("spread", 1)]  # which accounts for the zeros
    assert "negative binomial" in text
    low, high = stats.poisson.cdf(y - 1, fit.mu), stats.poisson.cdf(y, fit.mu)
    assert [region.direction for region in result.findings] == ["excess", "deficit", "excess"]
    for region in result.findings:
        inside = (np.minimum(high, region.high) - np.maximum(low, region.low)).clip(0) / (
            high - low
        )
        assert region.observed == round(inside.sum())
        assert region.expected == pytest.approx(400 * (region.high - region.low))
    middle = (result.u > 0.3) & (result.u < 0.7)  # where a polynomial would ripple
    assert np.all((result.density[middle] > 0.3) & (result.density[middle] < 1))


@pytest.mark.parametrize(
    ("errors", "cause"),
    [
        (lambda q: stats.t(5).ppf(q), ("tails", 1)),
        (lambda q: stats.gamma(4).ppf(q), ("skew", 1)),
        (lambda q: -stats.gamma(4).ppf(q), ("skew", -1)),
        (lambda q: q, ("tails", -1)),
        (lambda q: special.ndtri(q) + 12 * (np.arange(600) == 17), ("outliers", 1)),
    ],
)
def test_a_linear_models_errors_are_named(errors, cause):
    rng, x, _ = design(600)
    fit = sm.OLS(x[:, 1] + errors((rng.permutation(600) + 0.5) / 600), x).fit()
    assert causes(check(fit)) == [cause]


@pytest.mark.parametrize(
    ("shift", "scale", "cause"),
    [(0.4, 1, ("shift", 1)), (0, 1.4, ("spread", 1)), (0, 0.7, ("spread", -1))],
)
def test_predictions_are_told_how_they_are_off(shift, scale, cause, rng):
    centres = rng.normal(size=300)
    assert causes(check(rng.normal(centres + shift, scale), stats.norm(centres))) == [cause]


def test_binary_outcomes_are_tested_for_calibration():
    rng, x, _ = design(1500)
    right = check(sm.Logit(rng.random(1500) < special.expit(x[:, 1]), x).fit(disp=0))
    assert "What was tested is calibration" in said(right)
    y = rng.random(1500) < special.expit(x[:, 1] + 0.6 * x[:, 1] ** 2)
    wrong = check(sm.Logit(y, x).fit(disp=0))
    assert wrong.pvalue < 0.01
    assert re.search(r"Miscalibrated.*\d+ events, [\d.]+ expected", said(wrong))
    assert wrong.plot().axes[0].get_xlabel() == "x1"


def test_few_rows_for_each_parameter_get_a_warning():
    rng, x, mean = design(30, columns=8)
    with pytest.warns(lp.LPSmoothWarning, match="30 rows for 9 fitted parameters"):
        assert "only approximate" in said(poisson(rng.poisson(mean), x))


def test_along_finds_a_square_a_growing_variance_and_a_level():
    rng, x, _ = design(400)
    noise, level = rng.normal(size=400), rng.choice(["$a", "<b>", "c"], 400)
    curved = said(check(sm.OLS(0.5 * x[:, 2] ** 2 + noise, x).fit()).along(x[:, 2]))
    assert "A trend in the mean" in curved
    assert "the square of x added shows no misfit" in curved
    assert "Uneven spread" in said(check(sm.OLS(noise * np.exp(x[:, 2] / 2), x).fit()).along("x2"))
    y = noise + (level == "<b>")
    fit = sm.OLS(y, x).fit()
    trend = check(fit).along(pd.Series(level, name="$kind"))
    assert (
        f"at <b> ({np.sum(level == '<b>')} rows), the data average {y[level == '<b>'].mean():.3g}"
        in said(trend)
    )
    assert "&lt;b&gt;" in trend._repr_html_()
    ax = trend.plot()
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["$a", "<b>", "c"]


def test_a_misfit_that_is_the_same_everywhere_is_no_trend():
    (rng, x, mean), flagged = design(150), 0
    for _ in range(40):
        result = poisson(rng.negative_binomial(1, 1 / (1 + mean)), x, n_resamples=199, rng=rng)
        flagged += sum(result.along(rng.normal(size=150)).pvalue <= 0.05 for _ in range(10))
    assert stats.binom.sf(flagged - 1, 400, 0.05) > 0.005  # 8.3%


def test_along_matches_a_series_by_its_index():
    rng, x, _ = design(100)
    frame = pd.DataFrame(
        {"y": rng.normal(size=100), "a": x[:, 1], "b": x[:, 2]}, index=np.arange(100) * 2
    )
    frame.loc[[4, 10], "a"] = np.nan
    result = check(sm.OLS.from_formula("y ~ a", frame).fit())
    forms = "b", frame.b, frame.b.to_numpy(), frame.b.iloc[::-1], frame.dropna().b.to_numpy()
    assert len({result.along(form).pvalue for form in forms}) == 1
    for form, words in (
        (frame.b.to_numpy()[1:], "one value for each of the model's 98 rows"),
        (frame.b.mask(frame.index == 6), r"b is missing in 1 row \(6\)"),
        (np.ones(98), "the same in every row"),
        ("c", "must be one of"),
        (np.arange(98).astype(str), "98 levels"),
    ):
        with pytest.raises(ValueError, match=words):
            result.along(form)


def test_members_that_make_no_sense_by_row_say_so(rng):
    result = check(rng.normal(size=50), stats.norm(np.zeros(50)))
    for use in (
        lambda: result.model,
        lambda: result.quantile_interval(0.9),
    ):
        with pytest.raises(ValueError, match="each row has its own distribution"):
            use()
    with pytest.raises(ValueError, match="kind must be one of"):
        result.plot("tail")


@settings(max_examples=25)
@given(
    st.sampled_from(["poisson", "norm", "expon", "bernoulli", "betabinom", "cauchy", "beta"]),
    st.integers(3, 60),
    st.floats(-6, 6),
    st.floats(0, 2),
)
def test_any_predictions_give_a_sound_result(name, n, log_size, error):
    rng = np.random.default_rng(n)
    size = 10**log_size * rng.lognormal(size=n)
    laws = {
        "poisson": lambda s: stats.poisson(s),
        "norm": lambda s: stats.norm(s, s),
        "expon": lambda s: stats.expon(scale=s),
        "bernoulli": lambda s: stats.bernoulli(s / (1 + s)),
        "betabinom": lambda s: stats.betabinom(9, s, 2),
        "cauchy": lambda s: stats.cauchy(s),
        "beta": lambda s: stats.beta(1 + s, 2),
    }
    with unwarned():
        result = check(laws[name](size * 10**error).rvs(n, rng), laws[name](size), n_resamples=39)
    assert 0 < result.pvalue <= 1
    assert np.isfinite([result.density, result.lower, result.upper]).all()
    assert 0 <= result.distance <= 1
    assert not re.search(r"\b(nan|inf)\b", result.summary())
    with quietly():
        for kind in ("cd", "fit", "qq", "along"):
            (panel,) = result._panels(kind)
            assert np.isfinite([panel.xlim, panel.ylim]).all()
            assert panel.xlim[0] < panel.xlim[1]
            assert panel.ylim[0] < panel.ylim[1]


def test_a_saturated_binary_model_can_still_be_followed_along_a_covariate():
    rng, x, _ = design(400)
    fit = sm.Logit(
        rng.random(400) < special.expit(x[:, 2]), sm.add_constant(1.0 * (x[:, 1] > 0))
    ).fit(disp=0)
    with pytest.warns(lp.LPSmoothWarning, match="calibration cannot fail"):
        result = check(fit)
    assert result.along(x[:, 2]).pvalue < 0.01


def test_a_row_that_pulls_the_line_to_itself_is_still_named(rng):
    x = np.append(rng.random(39), 4.0)
    y = x + 0.1 * rng.normal(size=40) - 3 * (x == 4)
    assert "Outlying row: 39 (" in said(check(sm.OLS(y, sm.add_constant(x)).fit()))


def test_a_factor_that_explains_a_gross_misfit_is_found_in_few_rows(rng):
    level, sex = np.repeat(np.arange(6), 2), np.tile([0.0, 1.0], 6)
    hits = rng.binomial(400, np.array([0.65, 0.6, 0.35, 0.33, 0.25, 0.07])[level])
    fit = sm.GLM(
        np.column_stack([hits, 400 - hits]), sm.add_constant(sex), sm.families.Binomial()
    ).fit()
    assert check(fit).along(level.astype(str)).pvalue < 0.01


def test_a_series_is_matched_by_place_if_the_fit_had_no_index():
    rng, x, _ = design(100)
    result = check(sm.OLS(x[:, 2] + rng.normal(size=100), x[:, :2]).fit())
    shuffled = pd.Series(x[:, 2], rng.permutation(100))
    assert result.along(shuffled).pvalue == result.along(x[:, 2]).pvalue < 0.01


def test_dates_of_every_kind_are_numbers(rng):
    result, days = (
        check(rng.normal(size=80), stats.norm(np.zeros(80))),
        pd.date_range("2020", periods=80),
    )
    forms = days, pd.Series(days.tz_localize("UTC")), list(days.date), days.to_period("D")
    assert {result.along(form).pvalue for form in forms} == {result.along(np.arange(80)).pvalue}


def test_a_corner_in_the_density_leaves_the_sums_centred():
    (rng, x, _), found = design(61), []
    for _ in range(60):
        y = rng.laplace(size=61)
        params = np.median(y), np.abs(y - np.median(y)).mean()
        model = lp.Conditional(lambda p: stats.laplace(x[:, 0] * p[0], p[1]), params)
        sums = by_row(y, model).sums
        found.append(sums.observed[:8] / np.sqrt(sums.covariance.diagonal()[:8]))
    assert np.abs(np.mean(found, axis=0)).max() < 4.5 / np.sqrt(60)


def test_a_sample_of_many_rows_misses_no_rare_value():
    rng, x, _ = design(20_000)
    rare = 1.0 * (np.arange(20_000)[:, None] // 3 == np.arange(10))
    result = check(sm.OLS(rng.normal(size=20_000), np.hstack([x, rare[:, 1:]])).fit())
    assert "13 parameters" in said(result)
    assert result.along(rare[:, 0]).pvalue == pytest.approx(
        result.along(rare[:, 0] > 0).pvalue, abs=0.15
    )


@pytest.mark.parametrize(
    "law",
    [
        stats.truncnorm(-np.linspace(0, 2, 60), np.inf, np.linspace(0, 2, 60)),
        stats.skellam(np.linspace(1, 9, 60), 2),
        stats.poisson(np.linspace(1e11, 2e11, 60)),
        stats.invgauss(np.geomspace(0.1, 3, 60)),
    ],
)
def test_unusual_predictions_pass_when_they_are_right(law, rng):
    y = law.rvs(60, rng)
    assert check(y, law).pvalue > 0.002
    assert check(y + 3 * np.ceil(law.std()), law).pvalue == 0.002


@pytest.mark.parametrize("units", [1e-150, 1e150])
def test_units_do_not_matter(units):
    rng, x, _ = design(100)
    y = rng.normal(size=100)
    with np.errstate(all="ignore"):
        assert check(sm.OLS(units * y, x).fit()).pvalue == check(sm.OLS(y, x).fit()).pvalue


def words(result):
    return " ".join(result.summary().split())


def test_repeated_labels_do_not_misalign_a_covariate():
    rng, x, mean = design(100)
    y = pd.Series(rng.poisson(mean), index=np.arange(100) % 50)
    result = check(sm.GLM(y, pd.DataFrame(x, y.index), sm.families.Poisson()).fit())
    with pytest.raises(ValueError, match=r"labels repeat.*to_numpy"):
        result.along(pd.Series(x[:, 1]))
    assert result.along(pd.Series(x[:, 1], y.index)).pvalue == result.along(x[:, 1]).pvalue


@pytest.mark.parametrize(("spread", "sign"), [(0.1, -1), (0.3, 1)])
def test_a_spread_that_is_tied_to_the_mean_is_tested(spread, sign):
    rng, x, mean = design(300)
    y = rng.normal(mean, spread * mean)

    def law(b):
        return stats.norm(m := np.exp(b[0] + b[1] * x[:, 1]), 0.2 * m)

    fit = optimize.minimize(lambda b: -law(b).logpdf(y).sum(), [1, 0.4])
    assert causes(check(y, lp.Conditional(law, fit.x))) == [("spread", sign)]


def test_one_impossible_event_is_not_miscalibration():
    rng = np.random.default_rng(0)
    chance = np.append(rng.uniform(0.1, 0.9, 300), 0.999999)
    y = np.append(rng.random(300) < chance[:-1], 0).astype(float)
    text = words(lp.check(y, stats.bernoulli(chance), n_resamples=199, rng=0))
    assert "Outlying row: 300 (0, against a chance of 0.999999)" in text
    assert "Miscalibrated" not in text
    assert "Recalibrate" not in text


def test_a_group_is_named_by_its_own_value():
    rng, x, mean = design(400)
    quarter = 2020 + rng.integers(0, 4, 400) / 4
    result = poisson(rng.poisson(mean * np.where(quarter == 2020.25, 2, 1)), x)
    assert "at 2020.25 (" in words(result.along(quarter))
