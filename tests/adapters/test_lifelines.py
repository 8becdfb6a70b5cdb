"""lifelines' fits, each held to the log-likelihood that it reports."""

import warnings

import lifelines
import numpy as np
import pandas as pd
import pytest

import lpsmooth as lp

REGRESSIONS = "WeibullAFT", "LogNormalAFT", "LogLogisticAFT"


@pytest.fixture(autouse=True)
def _peers_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", lp.LPSmoothWarning)
        yield


def frame(n=150, seed=0):
    rng = np.random.default_rng(seed)
    a, site = rng.normal(size=n), rng.choice(list("xyz"), n)
    life, limit = np.exp(a / 2) * rng.weibull(1.4, n), rng.uniform(0, 3, n)
    time, step = np.minimum(life, limit), np.ceil(life * 3) / 3
    columns = {
        "a": a,
        "site": site,
        "time": time,
        "event": life <= limit,
        "entry": time * (a > 1) / 3,
    }
    columns |= {
        "w": rng.integers(1, 3, n),
        "low": step - 1 / 3,
        "high": np.where(life > 2, np.inf, step),
    }
    return pd.DataFrame(columns, index=np.arange(n) + 1000 * (seed + 1))


def fitter(name, **options):
    return getattr(lifelines, f"{name}Fitter")(**options)


def check(*arguments):
    return lp.check(*arguments, n_resamples=99, rng=0, workers=1)


@pytest.mark.parametrize("name", REGRESSIONS)
def test_each_kind_of_censoring(name):
    rows, terms = frame(), {"formula": "a + site"}
    fits = [
        fitter(name).fit(
            rows, "time", "event", entry_col="entry", weights_col="w", ancillary="a", **terms
        ),
        fitter(name).fit_left_censoring(rows, "time", "event", **terms),
        fitter(name).fit_interval_censoring(
            rows.assign(low=rows.low.clip(1e-9)), "low", "high", **terms
        ),
    ]
    for fit in fits:
        result = check(rows.assign(low=rows.low.clip(1e-9)), fit)
        assert result.aic == pytest.approx(fit.AIC_)
        assert sorted(result.params.values()) == pytest.approx(sorted(fit.params_))
        assert list(result.residuals.index) == list(rows.index)


def test_the_generalised_gamma_and_a_penalty():
    rows = frame().assign(one=1.0)
    regressors = {"mu_": ["one", "a"], "sigma_": ["one"], "lambda_": ["one"]}
    fit = fitter("GeneralizedGammaRegression").fit(rows, "time", "event", regressors=regressors)
    assert check(rows, fit).aic == pytest.approx(fit.AIC_)
    shrunk = fitter("WeibullAFT", penalizer=0.01).fit(rows, "time", "event", formula="a")
    assert "The fit is penalised" in check(rows, shrunk).summary()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("Exponential", "Weibull", "LogNormal", "LogLogistic")),
        ("GeneralizedGamma", {}),
        ("PiecewiseExponential", {"breakpoints": [0.5, 1.0]}),
        ("Spline", {"knot_locations": [0.05, 0.5, 2.0]}),
    ],
)
def test_a_univariate_fitter_keeps_its_data(name, options):
    rows = frame()
    fit = fitter(name, **options).fit(rows.time, rows.event, entry=rows.entry)
    result = check(fit)
    assert result.log_likelihood == pytest.approx(fit.log_likelihood_, abs=1e-3)
    assert check(rows, fit).pvalue == result.pvalue
    with pytest.raises(ValueError, match="pass it alone"):
        check(frame(seed=1), fit)


def test_a_cure_fraction_is_lifelines_own():
    rows = frame(400)
    rows.loc[::3, ["time", "event"]] = [6.0, False]
    fit = lifelines.MixtureCureFitter(fitter("Weibull")).fit(rows.time, rows.event)
    ours = check(lp.Intervals.from_events(rows.time, rows.event), lp.Cured("weibull"))
    assert ours.params["cure"] == pytest.approx(fit.cured_fraction_, abs=1e-3)
    assert ours.aic == pytest.approx(check(fit).aic, abs=1e-3)
    regression = fitter("WeibullAFT").fit(rows, "time", "event", formula="a")
    table = lp.check_all(rows, [regression, lp.Cured(regression)], n_resamples=99, rng=0)
    assert next(iter(table)) == "Weibull regression with a cure fraction"


def test_other_rows_are_held_out_and_changed_ones_refused():
    rows = frame()
    fit = fitter("WeibullAFT").fit(rows, "time", "event", formula="a")
    held_out = check(frame(seed=1), fit)
    assert "Weibull predictions" in held_out.summary()
    assert held_out.along("site").pvalue > 0.01
    for changed, message in (
        (rows.assign(a=-rows.a), "could not reproduce"),
        (rows[:100], "pass just those"),
        (rows.drop(columns="time"), "no column 'time'"),
        (rows.drop(columns="a"), "the fit's covariates"),
        (rows.time, "must be the pandas frame"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            check(changed, fit)


def test_a_cox_model_is_checked_only_on_other_rows():
    rows, others = frame(600), frame(seed=1)
    fit = fitter("CoxPH").fit(rows, "time", "event", formula="a", strata="site")
    lives = lp.Intervals.from_events(others.time, others.event)
    curves = fit.predict_survival_function(others)  # which strata put in another order
    assert check(others, fit).residuals.tolist() == check(lives, curves).residuals.tolist()
    with pytest.raises(ValueError, match="fit by construction"):
        check(rows, fit)
    with pytest.raises(ValueError, match="fit by construction"):
        check(lp.Intervals.from_events(rows.time, rows.event), fit.predict_survival_function(rows))


def test_other_fitters_are_refused():
    rows = frame()
    with pytest.raises(TypeError, match="KaplanMeierFitter, which cannot be checked"):
        check(fitter("KaplanMeier").fit(rows.time, rows.event))
    with pytest.raises(ValueError, match="has not been fitted"):
        check(rows, fitter("WeibullAFT"))


@pytest.mark.parametrize("name", ["WeibullAFT", "CoxPH"])
def test_training_rows_are_known_under_new_labels(name):
    rows = frame()[["a", "time", "event"]]
    fit, some = fitter(name).fit(rows, "time", "event"), rows.iloc[40:].reset_index(drop=True)
    with pytest.raises(ValueError, match="was fitted to"):
        check(some, fit)
    if name == "CoxPH":
        with pytest.raises(ValueError, match="very times of these events"):
            check(
                lp.Intervals.from_events(some.time, some.event), fit.predict_survival_function(some)
            )


@pytest.mark.parametrize("name", ["WeibullAFT", "CoxPH"])
@pytest.mark.parametrize("column", ["a", "time"])
def test_missing_held_out_rows_are_refused_or_counted(name, column):
    rows, other = (frame(seed=k)[["a", "time", "event"]] for k in (0, 1))
    fit = fitter(name).fit(rows, "time", "event")
    gapped = other.assign(**{column: other[column].mask(other.index == 2003)})
    with pytest.raises(ValueError, match=r"missing in 1 row \(2003\)"):
        check(gapped, fit)
    result = lp.check(gapped, fit, n_resamples=99, rng=0, workers=1, nan_policy="omit")
    assert "Left out: 1 row" in result.summary()
    assert result.pvalue == check(gapped.dropna(), fit).pvalue


def test_curves_of_a_held_out_regression_are_recalibrated():
    rows, other = (frame(600, k)[["a", "time", "event"]] for k in (0, 1))
    fit = fitter("WeibullAFT").fit(rows.assign(time=2 * rows.time), "time", "event")
    curves = fit.predict_survival_function(other.assign(a=0.0), times=[0.5, 1])
    corrected = check(other, fit).recalibrate(curves)
    assert corrected.iloc[:, 0].to_numpy() == pytest.approx(np.exp(-(curves.index**1.4)), abs=0.06)
