"""Mixed models and GAMs: size, what is named, and that the result is whole."""

import json
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import sparse, special, stats
from statsmodels.gam.api import BSplines, GLMGam

import lpsmooth as lp
from lpsmooth._adapters.mixed import mixed_rows
from lpsmooth._adapters.rows import as_rows
from lpsmooth._api.check import check_by_row
from lpsmooth._api.options import check_plan
from lpsmooth._base.errors import quietly, scipy_hushed
from lpsmooth._latent.design import fixed_design
from lpsmooth._latent.laplace import refitted
from lpsmooth._problems.by_row.covariates import as_covariate
from lpsmooth._problems.by_row.many_levels import along_many
from lpsmooth._problems.regression.leverage import prepare
from support import assert_identical, assert_rate, causes, unwarned


def check(*arguments, **options):
    return lp.check(*arguments, **{"n_resamples": 399, "rng": 0, **options})


def table(rng, groups=40, size=8, effects=None):
    g, u = (
        np.repeat(np.arange(groups), size),
        rng.normal(size=groups) if effects is None else effects,
    )
    d = pd.DataFrame({"site": [f"s{k}" for k in g], "a": rng.normal(size=len(g)), "u": u[g]})
    return d.assign(y=d.a + d.u + rng.normal(size=len(g)))


def linear(d, formula="y ~ a", reml=True, **options):
    with scipy_hushed():
        return smf.mixedlm(formula, d, **{"groups": "site", **options}).fit(reml=reml)


@quietly()
def fitted(y, d, family="poisson", count=399, rng=0, **options):
    """By the library's own Laplace fit, which R's tests hold to lme4's."""
    model = lp.Mixed(sm.add_constant(d[["a"]]), [0.3, 0], d.site, 0.5, family, **options)
    rows = refitted(mixed_rows(y, model))
    return check_by_row(rows, check_plan(count, 0.05, rng, 1, False))


def additive(x, y, df, family=None, alpha=1e-4):
    basis = BSplines(pd.DataFrame({"x": x}), df=[df], degree=[3])
    with scipy_hushed():
        return GLMGam(y, np.ones(len(y)), basis, alpha=[alpha], family=family).fit()


TRUE = {
    "normal pairs": ((40, 2), lambda r, d: (d.y, "norm", {"dispersion": 1})),
    "rounded": ((20, 5), lambda r, d: (d.y.round(), "norm", {"dispersion": 1})),
    "Poisson": ((25, 4), lambda r, d: (r.poisson(np.exp(0.7 * d.u + 0.5)), "poisson", {})),
    "0/1": ((25, 6), lambda r, d: (r.binomial(1, special.expit(d.u + d.a)), "binom", {})),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_models_are_rejected_at_the_level(name, rng):
    (shape, draw), pvalues = TRUE[name], []
    for _ in range(120):
        y, family, options = draw(rng, d := table(rng, *shape))
        pvalues.append(fitted(y, d, family, 99, rng, **options).pvalue)
    for level in (0.05, 0.4):
        assert_rate(np.sum(np.array(pvalues) <= level), 120, level)


def test_overdispersion_is_blamed_on_the_rows_and_mended(rng):
    d = table(rng)
    y = rng.poisson(np.exp(1.5 + 0.7 * d.u) * rng.gamma(3, 1 / 3, len(d)))
    result = fitted(y, d)
    assert causes(result) == [("spread", 1)]
    assert str(best := result.remedies[0]).startswith("A negative binomial model fits")
    assert best.aic_gain == pytest.approx(
        result.aic - fitted(y, d, "nbinom", dispersion=1).aic, abs=0.1
    )


def test_skewed_effects_are_blamed_on_the_effects(rng):
    d = table(rng, 120, 3, stats.expon.ppf(rng.permutation(120) / 120) * 3)
    result = check(linear(d))
    assert causes(result) == [("random_effects", 1)]
    assert "effects of site are skewed to the right" in str(result.random_effects["site"])
    assert result.plot().axes[0].get_ylabel() == "standardised effect of site"


def test_skewed_rows_in_pairs_are_not_blamed_on_the_effects(rng):
    d = table(rng, 300, 2)
    result = check(linear(d.assign(y=0.5 * d.u + rng.exponential(size=600))))
    assert causes(result) == [("skew", 1)]
    assert result.random_effects["site"].pvalue < 0.05
    assert "the rows' greater misfit may be the cause" in " ".join(result.summary().split())


def test_an_outlying_group_is_named_and_left_out(rng):
    d = table(rng)
    d.loc[d.site == "s7", "y"] -= 9
    result = check(linear(d))
    assert result.random_effects["site"].outlying == result.departures[0].rows == ("s7",)
    assert causes(result) == [("random_effects", -1)]
    assert str(result.remedies[0]).startswith("Without site s7, the model fits")


def test_an_outlying_row_does_not_implicate_its_group(rng):
    d = table(rng, 60, 3)
    d.loc[30, "y"] += 12
    result = check(linear(d))
    assert causes(result) == [("outliers", 1)]
    assert result.departures[0].rows == (30,)


def test_the_summary_says_what_little_can_be_shown(rng):
    d = table(rng, 50, 4)
    flat = d.assign(y=d.y - d.groupby("site").y.transform("mean"))
    none = check(linear(flat, "y ~ 1"))
    assert none.random_effects["site"].pvalue == 1
    assert "variance is estimated as 0" in none.summary()
    none.plot("effects")
    single = fitted(rng.poisson(np.exp(1 + d.a)), d.assign(site=d.index, a=d.u))
    assert "Each has one row" in str(single.random_effects["site"])
    binary = fitted(rng.binomial(1, special.expit(d.u)), d, "binom")
    assert re.search(r"reveal\s+only\s+about\s+\d+%", binary.summary())


def test_along_tells_covariates_of_rows_from_those_of_groups(rng):
    d = table(rng).assign(depth=np.repeat(rng.normal(size=40), 8))
    result = check(linear(d.assign(y=d.y + 0.4 * d.a**2 + 1.5 * d.depth)))
    rows, groups = result.along("a"), result.along("depth")
    assert re.search("(the square of|a cubic in) a added shows no misfit", str(rows.remedies[0]))
    assert str(groups.departures[0]).startswith("The predicted effects of site follow depth")
    assert "depth added shows no misfit" in str(groups.remedies[0])
    assert groups.plot().get_ylabel() == "standardised effect of site"


@pytest.mark.parametrize("levels", [20, 150])
def test_a_regression_finds_a_missing_random_effect(levels, rng):
    d = table(rng, levels, 600 // levels)
    d["y"] = d.a + 0.6 * d.u + rng.normal(size=600)
    plain = smf.ols("y ~ a", d).fit()
    found = check(plain).along("site")
    assert found.pvalue <= 0.0025
    assert "a random intercept for site added shows no misfit" in str(found.remedies[0])
    gain = 2 * (linear(d, reml=False).llf - plain.llf) - 2
    assert found.remedies[0].aic_gain == pytest.approx(gain, abs=0.05)
    found.plot()


def test_small_levels_with_their_own_means_have_no_spreads_to_compare(rng):
    codes = np.repeat(np.arange(60), 3)
    with unwarned(), pytest.raises(ValueError, match="too few rows to compare their spreads"):
        check(sm.OLS(rng.gamma(2, size=180), np.eye(60)[codes]).fit()).along(codes.astype(str))


@pytest.mark.parametrize("absorbed", [False, True])
def test_many_levels_with_no_effect_raise_no_alarm(absorbed, rng):
    codes, pvalues = np.repeat(np.arange(60), 30 if absorbed else 3), []
    x = np.eye(60)[codes] if absorbed else sm.add_constant(rng.normal(size=(60, 4))[codes])
    for _ in range(100):
        fit = sm.OLS(rng.gamma(2, size=len(x)), x).fit()
        with quietly():
            state = prepare(as_rows(fit, None, False))[0]
            factor, plan = (
                as_covariate(codes.astype(str), state.rows),
                check_plan(99, 0.05, rng, 1, False),
            )
            pvalues.append(along_many(state, factor, plan).verdict.pvalue)
    for level in (0.05, 0.4):
        assert_rate(np.sum(np.array(pvalues) <= level), 100, level)


def test_a_basis_that_is_too_small_is_found_and_a_large_one_passes(rng):
    x = rng.random(500)
    y, poisson = rng.poisson(np.exp(1 + 0.5 * np.sin(40 * x))), sm.families.Poisson()
    small, large = (check(additive(x, y, df, poisson)) for df in (7, 30))
    assert "trend" in [one.kind for one in small.departures]
    assert "a smooth of x on 30 basis functions" in str(small.along("x").remedies[0])
    assert min(large.pvalue, large.along("x").pvalue) > 0.01
    assert large.random_effects == {}


def test_a_gam_has_the_fits_likelihood_and_degrees_of_freedom(rng):
    x = rng.random(200)
    fit = additive(x, rng.poisson(np.exp(np.sin(5 * x))), 10, sm.families.Poisson(), 0.01)
    assert check(fit).aic == pytest.approx(2 * fit.edf.sum() - 2 * fit.llf, abs=0.01)
    free = additive(x, fit.model.endog, 10, sm.families.Poisson(), 0.0)
    assert check(free).summary().startswith("Check of Poisson regression")


def test_every_way_of_handing_in_the_effects_gives_one_result(rng):
    d = table(rng, 12, 10).sample(frac=1, random_state=0)
    d["y"] += d.a * d.u
    fit = linear(d, re_formula="~a", reml=False)
    x, codes = fit.model.exog, np.unique(d.site, return_inverse=True)[1]
    z = (np.eye(12)[codes][:, :, None] * x[:, None, :]).reshape(120, 24)
    whole, own = check(fit), np.asarray(fit.cov_re)
    for design in ((d.site, x), z, sparse.csc_matrix(z)):
        result = check(d.y, lp.Mixed(x, fit.fe_params, design, own, dispersion=fit.scale))
        assert result.pvalue == pytest.approx(whole.pvalue, abs=0.005)
        assert result.log_likelihood == pytest.approx(fit.llf, abs=1e-3)
    pedigree = lp.Mixed(x, fit.fe_params, z, np.kron(np.eye(12), own), dispersion=fit.scale)
    assert check(d.y, pedigree).residuals.to_numpy() == pytest.approx(whole.residuals, abs=1e-4)
    assert whole.residuals.index.equals(d.index)


def test_variance_components_are_factors_of_their_own(rng):
    d = table(rng, 10, 24).assign(plot=rng.integers(4, size=240))
    d["y"] += rng.normal(size=40)[4 * (d.index // 24) + d["plot"]] + d.a * d.u
    components = {"plot": "0 + C(plot)", "a": "0 + a"}
    fit = linear(d, re_formula="1", vc_formula=components, reml=False)
    result = check(fit)
    assert list(result.random_effects) == ["site", "plot"]
    assert "plot (40 groups)" in result.summary()
    assert result.aic == pytest.approx(fit.aic)


def test_a_fit_that_has_changed_is_refused(rng):
    fit = linear(table(rng))
    assert fit.fittedvalues is not None  # which it keeps from now on
    fit.scale *= 30
    with pytest.raises(ValueError, match="could not reproduce the fitted values"):
        check(fit)


def test_estimates_far_from_the_maximum_get_a_warning(rng):
    d = table(rng)
    with pytest.warns(lp.LPSmoothWarning, match="below its maximum"):
        check(d.y, lp.Mixed(sm.add_constant(d.a), [0, 1], d.site, 0.01, dispersion=1))


def test_levels_with_no_events_or_one_row_are_left_out(rng):
    d = table(rng)
    x = np.column_stack([np.ones(320), d.index < 6, d.index == 100])
    y = rng.poisson(np.exp(1 + 0.7 * d.u)) * (d.index >= 6) + (d.index == 100)
    with unwarned():
        result = check(y, lp.Mixed(x, [1, -25, 0], d.site, 0.5, "poisson"))
    assert "Left out as certain: 6 rows" in result.summary()
    assert "Left out for high leverage: 1 row (100)" in result.summary()
    assert (result.n, len(result.residuals)) == (320, 313)


def test_the_result_is_whole_and_the_same_for_any_workers(rng):
    d = table(rng).assign(site=lambda d: "<b>$" + d.site + "$")
    d.loc[:7, "y"] += 9
    result = check(fit := linear(d), workers=1)
    with ProcessPoolExecutor(2) as pool:
        for workers in (3, pool):
            assert_identical(result, check(fit, workers=workers))
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    found = json.loads(json.dumps(result.to_dict()))["random_effects"]["site"]
    assert found == {"pvalue": result.random_effects["site"].pvalue, "outlying": ["<b>$s0$"]}
    for one in (result, result.random_effects["site"]):
        assert "&lt;b&gt;$s0$" in one._repr_html_()
    for kind in ("all", "cd", "fit", "qq", "along", "covariate", "effects"):
        result.plot(kind).figure.canvas.draw()
    ranked = lp.check_all([smf.ols("y ~ a", d).fit(), fit], n_resamples=99, rng=0)
    assert list(ranked) == ["normal mixed model", "normal regression"]


def test_check_all_ranks_models_that_are_handed_in(rng):
    fit = smf.mixedlm("y ~ a", d := table(rng), groups="site").fit(reml=False)
    plain = smf.ols("y ~ a", d).fit()
    x, start = fit.model.exog, [*plain.params, np.sqrt(plain.ssr / len(d))]
    models = {
        "plain": lp.Conditional(lambda p: stats.norm(x @ p[:2], p[2]), start),
        "mixed": lp.Mixed(x, fit.fe_params, d.site, fit.cov_re, dispersion=fit.scale),
    }
    ranked = lp.check_all(d.y, models, n_resamples=99, rng=0)
    assert list(ranked) == ["mixed", "plain"]
    assert [ranked[one].aic for one in ranked] == pytest.approx([fit.aic, plain.aic + 2])
    assert ranked["mixed"].pvalue == lp.check(d.y, models["mixed"], n_resamples=99, rng=0).pvalue


ONES, SITES = np.ones(20), np.arange(20) // 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"beta": [1, 2]}, "beta must have a value for each of the 1 columns"),
        ({"X": ["a"] * 20}, "X must be a matrix of numbers"),
        ({"X": np.where(SITES, 1, np.nan)}, "X is missing or infinite in 4 rows"),
        ({"Z": SITES[1:]}, "must have a row for each of the 20"),
        ({"Z": [None, *SITES[1:]]}, r"Z for group is missing in 1 row"),
        ({"Z": {"a": SITES, "b": SITES}}, "covariance must be a dict with the keys of Z"),
        ({"Z": np.eye(20)[:, :5], "covariance": np.eye(2)}, "no multiple of the 2"),
        ({"Z": np.zeros((20, 2))}, "is 0 in every row"),
        ({"covariance": np.eye(2)}, "a row for each of its 1 terms"),
        ({"covariance": -1}, "no negative variance"),
        ({"family": "tweedie"}, "family must be one of"),
        ({"family": "nbinom"}, "dispersion must be given"),
        ({"family": "nbinom", "dispersion": 0}, "dispersion must be above 0"),
        ({"family": "binom"}, "above the number of trials"),
        ({"family": "binom", "trials": 4.5}, "trials must be positive whole numbers"),
        ({"trials": 5}, "trials has no meaning"),
        ({"link": "cauchit"}, "link must be one of"),
        ({"zero_prob": 1}, "zero_prob must be at least 0 and under 1"),
    ],
)
def test_bad_input_is_named(changes, words):
    given = {"X": ONES, "beta": [0.5], "Z": SITES, "covariance": 1, "family": "poisson", **changes}
    with pytest.raises((TypeError, ValueError), match=words):
        check(SITES, lp.Mixed(**given))


def test_a_missing_random_slope_is_named_and_gains_what_the_fit_gives(rng):
    d = table(rng)
    d["y"] += d.a * np.repeat(rng.normal(0, 0.6, 40), 8)
    plain, sloped = linear(d, reml=False), linear(d, reml=False, re_formula="~a")
    found = check(plain).along("a")
    assert "differs from one site to another" in str(found.departures[0])
    assert "a random slope of a by site added shows no misfit" in str(found.remedies[0])
    assert found.remedies[0].aic_gain == pytest.approx(plain.aic - sloped.aic, abs=0.05)


def test_along_knows_labels_and_fitted_values_from_covariates(rng):
    d = table(rng).assign(site=np.repeat(np.arange(40), 8))
    result = check(fit := linear(d))
    assert result.along("site").pvalue == result.along(d.site.astype("category")).pvalue
    for x in ("y", fit.fittedvalues):
        with pytest.raises(ValueError, match="the response or its fitted values"):
            result.along(x)
    plain = check(smf.ols("y ~ a", d).fit())
    assert "If it labels groups, make it a factor" in plain.along("site").summary()
    with pytest.warns(lp.LPSmoothWarning, match="y is the response"):
        plain.along("y")


def test_the_distance_of_a_true_binary_model_may_be_zero(rng):
    ends = []
    for _ in range(40):
        d = table(rng, 50, 4).assign(a=np.repeat(np.arange(50) % 3, 4))
        y = rng.binomial(1, special.expit(1.3 * d.u + 0.5 * d.a + 1))
        ends.append(fitted(y, d, "binom", 19).distance_interval().low)
    assert np.count_nonzero(ends) <= stats.binom.isf(1e-3, 40, 0.025)


def test_levels_whose_trials_differ_raise_no_alarm(rng):
    codes, pvalues = np.repeat(np.arange(60), 5), []
    for _ in range(60):
        events = rng.binomial(trials := rng.choice([1, 2, 100], 60)[codes], 0.01)
        fit = sm.GLM(
            np.column_stack([events, trials - events]), np.ones(300), sm.families.Binomial()
        )
        with unwarned():
            pvalues.append(
                check(fit.fit(), n_resamples=99, rng=rng).along(codes.astype(str)).pvalue
            )
    assert_rate(np.sum(np.array(pvalues) <= 0.05), 60, 0.05)


def test_a_column_of_rows_that_are_left_out_is_no_parameter():
    x = np.eye(2)[(np.arange(20) < 5).astype(int)]
    rows = mixed_rows(SITES, lp.Mixed(x, [0, 0], SITES, 1, "poisson"))
    noisy = replace(rows.channels[0], design=x + 1e-17 * np.arange(40).reshape(20, 2))
    assert fixed_design(replace(rows, channels=(noisy,)).take(np.arange(5, 20))).shape == (15, 1)


def test_groups_are_quoted_where_their_rows_lie(rng):
    d = table(rng).assign(year=np.tile(np.arange(2001.0, 2009), 40))
    d["y"] = 3 * d.u + (d.year - 2004.5) * (d.u / 2 + np.repeat(rng.normal(size=40), 8))
    d["y"] += rng.normal(size=320)
    back, x = np.array([[1, -2004.5], [0, 1]]), sm.add_constant(d.year)
    fit = linear(d.assign(t=d.year - 2004.5), "y ~ t", re_formula="~t")
    covariance = back @ np.asarray(fit.cov_re) @ back.T
    model = lp.Mixed(x, back @ fit.fe_params, (d.site, x), covariance, dispersion=fit.scale)
    text = str(check(d.y, model).along(d.u).departures[0])
    assert re.findall(r"they average ([-+])", text) == ["-", "+"]


def test_the_parent_of_an_outlying_subgroup_is_not_blamed(rng):
    d = table(rng, 20, 12).assign(plot=np.arange(240) // 4 % 3)
    d["y"] += -0.8 * d.u + rng.normal(0, 0.5, 60)[d.index // 4] + 10 * (d.index < 4)
    result = check(linear(d, re_formula="1", vc_formula={"plot": "0 + C(plot)"}))
    assert [one.rows for one in result.departures] == [("s0:0",)]


def test_effects_that_the_fixed_part_absorbs_are_not_said_to_have_no_variance(rng):
    d = table(rng, 6, 10)
    x = pd.get_dummies(d.site).astype(float)
    beta = d.groupby("site").y.mean().iloc[::-1]
    found = check(d.y, lp.Mixed(x, beta, d[["site"]], 1, dispersion=2)).random_effects
    assert "other terms take up all" in str(found["site"])
