"""Labels, missing values and ownership, in every kind of input."""

import pickle
import warnings

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lpsmooth as lp
from support import assert_identical

R = np.random.default_rng(0)
X, Z = R.normal(size=(2, 120))
Y, K = X + Z**2 + R.normal(size=120), R.poisson(np.exp(1 + X / 2))
TIMES, EVENTS = R.weibull(1.5, 120).round(3) + 0.001, R.random(120) < 0.7
HOLES = np.isin(np.arange(120), [3, 50])


def check(*arguments, **options):
    return lp.check(*arguments, n_resamples=99, rng=0, **options)


def frame():
    return pd.DataFrame({"x": X, "z": Z, "y": Y, "k": K, "g": np.arange(120) // 40})


def quietly_fitted(model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(**options)


@pytest.mark.parametrize("labels", [None, list("zyxwv")])
@pytest.mark.parametrize("shape", [lambda s: s, pd.Series.to_frame])
def test_value_counts_of_cut_are_put_in_order(labels, shape):
    edges = np.array([-np.inf, -1, 0, 0.3, 1.5, np.inf])
    counts = pd.cut(pd.Series(X), edges, labels=labels).value_counts()
    assert np.array_equal(lp.Binned(edges, shape(counts)).counts, np.histogram(X, edges)[0])


def test_value_counts_of_codes_are_refused_unless_in_order():
    codes = pd.Series(np.digitize(X, [-1, 1])).value_counts()
    with pytest.raises(ValueError, match="sorted by frequency"):
        lp.Binned([-np.inf, -1, 1, np.inf], codes)
    assert lp.Binned([-np.inf, -1, 1, np.inf], codes.sort_index()).counts[1] == codes[1]


@pytest.mark.parametrize("lowest", [True, False])
def test_cuts_own_edges_are_followed(lowest):
    edges = np.array([0, 1, 2, 4, 6, 30])
    counts = pd.cut(pd.Series(K), edges, include_lowest=lowest).value_counts()
    same = lp.Binned(np.append(1 - lowest, edges[1:] + 1), counts.sort_index().to_numpy())
    assert check(lp.Binned(edges, counts), "poisson").params == pytest.approx(
        check(same, "poisson").params
    )


@settings(max_examples=10)
@given(st.permutations(range(120)), st.booleans())
def test_no_order_of_labels_is_misread(order, as_frame):
    def moved(values):
        series = pd.Series(values).iloc[order]
        return series.to_frame() if as_frame else series

    result = check(smf.ols("y ~ x", frame()).fit())
    assert result.along(moved(Z)).pvalue == result.along(Z).pvalue
    if order == sorted(order):
        return
    for call in (
        lambda: lp.Counts(pd.Series(K), moved(K)),
        lambda: check(moved(K), stats.poisson(pd.Series(K + 1.0))),
        lambda: check(lp.Rounded(moved(K), 1), stats.norm(pd.Series(X))),
        lambda: check(K, stats.norm(pd.Series(X), moved(1 + Z**2))),
        lambda: lp.Intervals.from_events(pd.Series(TIMES), moved(EVENTS)),
    ):
        with pytest.raises(ValueError, match=r"different orders|another index"):
            call()


def objects(x, hole):
    return np.array([hole if gone else v for v, gone in zip(x, HOLES, strict=True)], dtype=object)


HOLED = {
    "NaN": lambda x: np.where(HOLES, np.nan, x),
    "mask": lambda x: np.ma.array(np.where(HOLES, 9999, x), mask=HOLES),
    "NA": lambda x: pd.Series(x).convert_dtypes().mask(HOLES),
    "NumPy's NaN among objects": lambda x: objects(x, np.float64("nan")),
}
FORMS = {
    "raw": lambda hole, keep: (hole(TIMES), "gamma"),
    "rounded": lambda hole, keep: (lp.Rounded(hole(K), 1), "norm"),
    "censored": lambda hole, keep: (lp.Censored(hole(TIMES), right=1), "expon"),
    "times": lambda hole, keep: (lp.Intervals.from_events(hole(TIMES), keep(EVENTS)), "expon"),
    "flags": lambda hole, keep: (lp.Intervals.from_events(keep(TIMES), hole(EVENTS)), "expon"),
    "intervals": lambda hole, keep: (lp.Intervals(hole(TIMES), hole(TIMES + 0.2)), "expon"),
    "outcomes": lambda hole, keep: (hole(K), stats.poisson(keep(K + 0.5))),
}


@pytest.mark.parametrize("holed", HOLED)
@pytest.mark.parametrize("form", FORMS)
def test_nan_policy_reaches_every_form(form, holed):
    arguments = FORMS[form](HOLED[holed], lambda x: x)
    with pytest.raises(ValueError, match=r"missing.*nan_policy"):
        check(*arguments)
    result = check(*arguments, nan_policy="omit")
    clean = check(*FORMS[form](*[lambda x: x[~HOLES]] * 2))
    assert (result.pvalue, result.n) == (clean.pvalue, 118)
    assert "Left out: 2 " in result.summary()


def test_a_masked_parameter_is_missing():
    law = stats.poisson(HOLED["mask"](K + 0.5))
    with pytest.raises(ValueError, match=r"mu is missing in 2 rows \(3, 50\)"):
        check(K, law)
    clean = check(K[~HOLES], stats.poisson(K[~HOLES] + 0.5))
    assert check(K, law, nan_policy="omit").log_likelihood == clean.log_likelihood


def test_the_papers_method_refuses_missing_rounded_values():
    with pytest.raises(ValueError, match="2 missing values"):
        lp.smooth_fit(lp.Rounded(HOLED["NaN"](K), 1), "norm")


def test_one_missing_end_may_be_an_open_one():
    data = lp.Intervals(TIMES, HOLED["NaN"](TIMES + 0.2))
    with pytest.warns(lp.LPSmoothWarning, match="open end is written"):
        check(data, "expon", nan_policy="omit")


def test_a_result_owns_its_data():
    y, x, mu, k = Y.copy(), sm.add_constant(X), K + 0.5, K.astype(float)

    def results():
        fit = smf.ols("y ~ x", table).fit()
        return check(sm.OLS(y, x).fit()), check(fit), check(k, stats.poisson(mu))

    def told(found):
        trends = [one.along(by).summary() for one, by in zip(found, ("x1", "z", Z), strict=True)]
        return trends, [(one.summary(), one.aic) for one in found]

    table = frame()
    before, later = told(results()), results()
    y[:], x[:], mu[:], k[:], table.loc[:, ["x", "z", "y"]] = 1, 2, 3, 4, 5.0
    assert told(later) == before


@pytest.mark.parametrize(
    "formula", ["y ~ x", "np.exp(y) ~ C(g)", "y ~ I(x - x.mean())", "y ~ 1", "y ~ X"]
)
def test_a_frame_is_used_only_if_it_gives_the_fit(formula):
    table = frame()
    fit = smf.ols(formula, table).fit()
    right = check(fit).along(Z).summary().replace(" x", " z")
    assert check(fit).along("z").summary() == right
    table.loc[:, :] = table.sort_values(["g", "z"]).to_numpy()
    with pytest.raises(ValueError, match="no longer gives the fit"):
        check(fit).along("z")


@pytest.mark.parametrize("model", [sm.ZeroInflatedPoisson, sm.Poisson, sm.GLM])
def test_a_frame_with_dropped_rows_and_an_offset_is_used(model):
    table = frame().set_axis(np.arange(120) // 2)
    table["x"] = HOLED["NaN"](X) if model is not sm.ZeroInflatedPoisson else X
    options = {"offset": Z / 9} if model is not sm.GLM else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = check(model.from_formula("k ~ x", table, **options).fit(disp=0))
        assert result.along("z").pvalue == result.along(Z).pvalue


def test_covariates_of_unusual_types():
    result, steps = check(sm.OLS(Y, np.ones(120)).fit()), np.arange(120) % 24
    numbers = result.along(steps).pvalue
    for start in (np.datetime64("2020-01"), np.datetime64("2020"), np.timedelta64(0, "M")):
        assert result.along(start + steps).pvalue == numbers
    assert result.along(np.ma.array(steps, mask=False)).pvalue == numbers
    with pytest.raises(ValueError, match="x is missing in 5 rows"):
        result.along(np.ma.masked_equal(steps, 0))
    if hasattr(np.dtypes, "StringDType"):
        names = (steps % 3).astype(str)
        assert result.along(names.astype("T")).pvalue == result.along(names).pvalue


@pytest.mark.parametrize("style", ["bar", "step", "stepfilled"])
def test_every_style_of_matplotlibs_histogram(style):
    drawn = matplotlib.figure.Figure().subplots().hist(X, histtype=style)
    assert_identical(check(drawn, "norm"), check(np.histogram(X), "norm"))


@pytest.mark.parametrize("model", [sm.NegativeBinomial, sm.NegativeBinomialP, sm.Poisson])
def test_a_pickled_fit_is_the_fit(model):
    y = np.random.default_rng(1).negative_binomial(2, 0.3, 120)
    fit = quietly_fitted(model(y, sm.add_constant(X)), disp=0)
    again = pickle.loads(pickle.dumps(fit))
    assert_identical(check(again), check(fit))


def test_negative_binomial_rates_are_totals_over_their_exposures(rng):
    time = rng.integers(1, 6, 120)
    total = rng.negative_binomial(3 * time, 3 / 5)
    family = sm.families.NegativeBinomial(alpha=1 / 3)
    fit = sm.GLM(total / time, np.ones(120), family, var_weights=time).fit()
    law = stats.nbinom(3 * time, 3 / (3 + fit.mu))
    assert check(fit).log_likelihood == pytest.approx(law.logpmf(total).sum())


def diverged():
    fit = quietly_fitted(sm.ZeroInflatedNegativeBinomialP(K, np.ones(120)), disp=0, maxiter=1)
    fit._results.params = np.array([0.0, 1.0, -215.0])
    return fit


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (diverged, "did not converge: its dispersion is -215.*zero-inflated Poisson"),
        (lambda: sm.OLS(HOLED["NaN"](Y), X).fit(), r"response is missing.*\(3, 50\).*drop"),
        (lambda: sm.GLM(K, X, sm.families.Poisson(), var_weights=TIMES).fit(), "Sampling weights"),
        (
            lambda: sm.GLM(1.0 * EVENTS, X, sm.families.Binomial(), var_weights=TIMES).fit(),
            "ampling weights",
        ),
    ],
)
def test_the_real_cause_is_named(fit, words):
    with pytest.raises(ValueError, match=words):
        check(fit())


@pytest.mark.parametrize("response", ["y.diff()", "np.abs(y)", "I(y - Z)"])
def test_a_frame_serves_whatever_the_response_is_made_of(response):
    result = check(smf.ols(f"{response} ~ x", frame()).fit())
    assert result.along("z").pvalue == result.along(Z).pvalue


def test_cells_named_in_words_keep_their_order():
    counts = pd.Series([50, 30, 12, 8], ["0-5", "5-10", "10-20", "20+"], name="count")
    assert lp.Binned([0, 5, 10, 20, np.inf], counts).counts.tolist() == [50, 30, 12, 8]


def test_cuts_edges_may_be_where_the_data_end():
    edges, x = np.arange(0, 5.5, 0.5), pd.Series(TIMES**1.5)
    with pytest.warns(lp.LPSmoothWarning, match="beyond the histogram's edges"):
        check(lp.Binned(edges, pd.cut(x, edges).value_counts()), "norm")
    with pytest.raises(ValueError, match="cell for missing values"):
        lp.Binned(edges[:3], pd.cut(x, edges[:3]).value_counts(dropna=False))


def test_dates_are_counted_from_one_that_is_named():
    days = pd.date_range("2020-03-29", periods=120)
    for form in (days, list(days.date), days.tz_localize("UTC")):
        assert "days from 2020-03-29)" in check(Y, stats.norm(X)).along(form).plot().get_xlabel()
