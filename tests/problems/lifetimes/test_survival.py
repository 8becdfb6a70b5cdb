"""The check of lifetimes with covariates: its size, and the truth of what it says."""

import json
import pickle
import re

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

import lpsmooth as lp
from lpsmooth._families.lifetimes import prentice
from support import RARE, unwarned


def study(rng, n=500, errors=None, limit=None, effect=None):
    """With a Weibull regression that `check` has yet to bring to its maximum."""
    x = np.column_stack([np.ones(n), rng.normal(size=n), np.arange(n) % 2])
    noise = errors(rng, x) if errors else 0.7 * np.log(rng.exponential(size=n))
    life = np.exp(x @ [0, 0.5, -0.5] + noise + (effect(x) if effect else 0))
    end = limit(rng, x) if limit else rng.uniform(0, 3, n)
    return lp.Intervals.from_events(np.minimum(life, end), life <= end), x


def weibull(x):
    def law(p):
        return stats.weibull_min(np.exp(p["shape"]), scale=np.exp(x @ [p["one"], p["a"], p["arm"]]))

    return lp.Conditional(law, {"one": 0, "a": 0.5, "arm": -0.5, "shape": -np.log(0.7)})


def check(*arguments, **options):
    with unwarned():
        return lp.check(*arguments, **{"n_resamples": 199, "rng": 0, "workers": 1} | options)


def lognormal(rng, x):
    return rng.normal(-0.4, 0.8, len(x))


def by_arm(rng, x):
    return np.where(x[:, 2], 1.0, 0.45) * np.log(rng.exponential(size=len(x)))


@pytest.mark.parametrize(
    "limit",
    [lambda rng, x: rng.uniform(0, 0.6 * 10 ** x[:, 2]), lambda rng, x: np.exp(-x[:, 1])],
    ids=["by arm", "by a covariate"],
)
def test_pvalues_are_uniform_when_censoring_follows_a_covariate(limit):
    samples = (study(np.random.default_rng(k), 60, limit=limit) for k in range(100))
    pvalues = [check(data, weibull(x), n_resamples=99).pvalue for data, x in samples]
    assert stats.kstest(pvalues, "uniform").pvalue > RARE
    assert stats.binom.sf(np.sum(np.array(pvalues) <= 0.05) - 1, 100, 0.05) > RARE


def test_a_wrong_family_is_named_and_its_remedy_does_what_it_says():
    data, x = study(np.random.default_rng(0), errors=lognormal)
    result = check(data, weibull(x))
    assert (result.departures[0].kind, result.departures[0].sign) == ("skew", 1)
    assert str(best := result.remedies[0]).startswith("A lognormal regression fits")
    event = np.isfinite(data.high)

    def aic(family):
        def loss(p):
            law = family(np.exp(p[3]), scale=np.exp(x @ p[:3]))
            return -np.where(event, law.logpdf(data.low), law.logsf(data.low)).sum()

        return 8 + 2 * optimize.minimize(loss, np.zeros(4)).fun

    assert best.aic_gain == pytest.approx(aic(stats.weibull_min) - aic(stats.lognorm), abs=0.01)
    assert check(data, best.model).aic == pytest.approx(aic(stats.lognorm), abs=0.01)


def test_findings_count_the_events_and_expect_what_theory_does():
    data, x = study(np.random.default_rng(1), 2000, lognormal, lambda rng, x: 1.5)
    law = stats.weibull_min(1.4, scale=np.exp(x @ [0, 0.5, -0.5]))
    result, event = check(data, law), np.isfinite(data.high)
    assert result.findings
    assert result.findings_in_time
    for one in result.findings:
        u = law.cdf(data.low)[event]
        assert one.observed == np.sum((u > one.low) & (u <= one.high))
        assert one.expected == pytest.approx(np.sum(law.cdf(1.5).clip(one.low, one.high) - one.low))
    for one in result.findings_in_time:
        assert one.observed == np.sum((data.high > one.low) & (data.high <= min(one.high, 1.5)))
        assert one.expected == pytest.approx(np.sum(law.cdf(min(one.high, 1.5)) - law.cdf(one.low)))


def test_along_tells_a_wrong_effect_from_a_changing_shape():
    rng = np.random.default_rng(2)
    data, x = study(rng, effect=lambda x: 0.3 * x[:, 1] ** 2)
    curved = check(data, weibull(x)).along(x[:, 1])
    assert [one.kind for one in curved.departures] == ["trend"]
    assert "quadratic in x shows no misfit" in str(curved.remedies[0])
    data, x = study(rng, errors=by_arm)
    result = check(data, weibull(x))
    assert result.departures[0].kind == "uneven_spread"
    assert "a shape that depends on the covariate of arm fits" in str(result.remedies[0])
    shaped = result.along(np.where(x[:, 2], "treated", "control"))
    assert [one.kind for one in shaped.departures] == ["uneven_spread"]
    counts = re.findall(r"(\d+) \(\d", str(shaped.departures[0]))
    assert sum(map(int, counts[:2])) == np.isfinite(data.high)[x[:, 2] == 0].sum()


def test_a_wrong_shape_is_no_trend_though_the_arms_are_followed_differently():
    def limit(rng, x):
        return rng.uniform(0, 0.5 * 20 ** x[:, 2])

    pvalues = []
    for k in range(12):
        data, x = study(np.random.default_rng(k), 600, lognormal, limit)
        pvalues.append(check(data, weibull(x), n_resamples=99).along(x[:, 2]).pvalue)
    assert stats.binom.sf(np.sum(np.array(pvalues) <= 0.05) - 1, 12, 0.05) > 100 * RARE


def test_a_fit_that_runs_to_an_edge_is_refused_and_not_rejected():
    data, x = study(np.random.default_rng(0), 150, lambda rng, x: np.log(rng.random(len(x))))

    def law(p):
        return prentice(np.exp(p[3]), p[4], scale=np.exp(x @ p[:3]))

    with pytest.raises(ValueError, match="is irregular where these data make it likeliest"):
        check(data, lp.Conditional(law, [0, 0.5, -0.5, -1, 3]))


def test_an_outlying_row_is_named():
    data, x = study(np.random.default_rng(3), 200)
    low, high = data.low.copy(), data.high.copy()
    low[17] = high[17] = 60.0
    result = check(lp.Intervals(low, high), weibull(x))
    assert (result.departures[0].kind, result.departures[0].rows) == ("outliers", (17,))
    assert str(result.remedies[0]).startswith("Without row 17, the model fits")


def curing(rng, x):
    cured = rng.random(len(x)) < 0.2 + 0.3 * x[:, 2]
    return np.where(cured, 50, 0.7 * np.log(rng.exponential(size=len(x))))


def test_a_plateau_is_named_and_its_cure_fraction_is_the_likeliest():
    data, x = study(np.random.default_rng(4), 600, curing, lambda rng, x: rng.uniform(2, 12, 600))
    for model in (weibull(x), "weibull"):
        result = check(data, model)
        assert str(result.departures[0]).startswith("A plateau: about 3")
        assert isinstance(result.remedies[0].model, lp.Cured)
    cured = check(data, lp.Cured(weibull(x), {"arm": x[:, 2]}))

    def loss(p):
        law, cure = (
            stats.weibull_min(np.exp(p[3]), scale=np.exp(x @ p[:3])),
            stats.logistic.cdf(p[4] + p[5] * x[:, 2]),
        )
        own = np.where(
            np.isinf(data.high),
            cure + (1 - cure) * law.sf(data.low),
            (1 - cure) * law.pdf(data.low),
        )
        return -np.log(own).sum()

    best = optimize.minimize(loss, np.zeros(6))
    assert [*cured.params.values()] == pytest.approx(best.x, abs=2e-3)
    assert cured.aic == pytest.approx(12 + 2 * best.fun, abs=1e-3)
    errors = np.linalg.inv(approx_hess(best.x, loss)).diagonal() ** 0.5
    assert cured.standard_errors["cure_arm"] == pytest.approx(errors[5], rel=0.15)
    assert cured.pvalue > 0.01


def test_a_long_tail_is_no_plateau():
    def errors(rng, x):
        return rng.logistic(0, 0.8, len(x))

    data, x = study(np.random.default_rng(5), 800, errors)
    result = check(data, weibull(x))
    assert result.pvalue <= 0.05
    assert "plateau" not in result.summary()


def test_a_tobit_model_speaks_of_values():
    rng = np.random.default_rng(6)
    a = rng.normal(size=600)
    y = a + rng.normal(size=600) * np.exp(0.4 * a)
    data = lp.Intervals(np.where(y < 0, -np.inf, y), np.maximum(y, 0))
    result = check(data, lp.Conditional(lambda p: stats.norm(p[0] + p[1] * a, p[2]), [0, 1, 1]))
    assert (result.departures[0].kind, result.departures[0].sign) == ("uneven_spread", 1)
    assert "event" not in result.summary()
    assert result.remedies[0].fits


@pytest.mark.parametrize(("rounding", "words"), [(np.ceil, "up to a"), (np.floor, "down to a")])
def test_the_way_of_rounding_is_found(rounding, words):
    rng = np.random.default_rng(7)
    scale = 6 * rng.lognormal(0, 0.3, 4000)
    days = rounding(scale * rng.weibull(1.2, 4000))
    result = check(
        lp.Intervals.from_events(days.clip(max=12), days <= 12), stats.weibull_min(1.2, scale=scale)
    )
    assert f"rounded {words} whole number" in result.summary()
    assert result.pvalue > 0.01


def test_curves_are_recalibrated_for_other_rows():
    times, rng = np.linspace(0.05, 2.5, 50), np.random.default_rng(8)

    def hopeful():
        data, x = study(rng, 1500)
        law = stats.weibull_min(1 / 0.7, scale=1.4 * np.exp(x @ [0, 0.5, -0.5]))
        return data, lp.SurvivalCurves(times, law.sf(times[:, None]).T)

    result, (data, curves) = check(*hopeful()), hopeful()
    assert (result.departures[0].kind, result.departures[0].sign) == ("shift", -1)
    assert check(data, result.recalibrate(curves)).distance < check(data, curves).distance / 3
    with pytest.raises(ValueError, match="no likelihood"):
        _ = result.aic


def test_recalibration_allows_for_late_entry():
    rng = np.random.default_rng(9)
    entry = rng.uniform(0, 1.5, 4000) * (np.arange(4000) % 4 > 0)
    data = lp.Intervals.from_events(entry + rng.exponential(size=4000), np.ones(4000), entry=entry)
    corrected = check(data, stats.expon(scale=np.full(4000, 1.6))).corrected
    for time in (0.5, 1.5):
        assert corrected.sf(time)[0] == pytest.approx(np.exp(-time), abs=0.04)


def test_a_result_is_whole_and_the_same_for_any_workers():
    data, x = study(np.random.default_rng(10), 300, lognormal)
    one, two = (check(data, weibull(x), workers=k, n_resamples=599) for k in (1, 2))
    assert json.dumps(one.to_dict()) == json.dumps(two.to_dict())
    assert pickle.loads(pickle.dumps(one)).summary() == one.summary()
    assert "lognormal regression fits" in one._repr_html_()
    assert len(one.plot().axes) == 3
    for kind in ("cd", "fit", "qq", "along", "covariate"):
        assert one.plot(kind).has_data()
    assert one.along(x[:, 1]).plot().has_data()
    pyplot.close("all")


def outside(band, curve):
    at = np.searchsorted(curve.x, band.x, "right") - 1
    y = curve.y[at.clip(0)]
    return np.any((y < band.y - 1e-9) | (y > band.other + 1e-9))


@pytest.mark.parametrize("by_row", [True, False])
def test_the_bands_hold_a_true_models_curve_and_not_a_false_ones(by_row):
    def missed(k, errors):
        data, x = study(
            np.random.default_rng(k),
            300,
            errors,
            effect=None if by_row else lambda x: x @ [0, -0.5, 0.5],
        )
        layers = (
            check(data, weibull(x) if by_row else "weibull", n_resamples=59)
            ._panels("fit")[0]
            .layers
        )
        band, curve = (
            next(one for one in layers if one.role.removeprefix("middle ") == role)
            for role in ("band", "steps")
        )
        return outside(band, curve)

    assert stats.binom.sf(sum(missed(k, None) for k in range(30)) - 1, 30, 0.05) > RARE
    assert missed(0, lambda rng, x: rng.normal(0, 0.2, 300) - (rng.random(300) < 0.3) * 2)


def test_missing_rows_are_refused_or_counted():
    data, x = study(np.random.default_rng(11), 100)
    gapped = lp.Intervals(np.append(np.nan, data.low[1:]), np.append(np.nan, data.high[1:]))
    with pytest.raises(ValueError, match=r"missing in 1 row \(0\)"):
        check(gapped, weibull(x))
    result = check(gapped, weibull(x), nan_policy="omit")
    rest = check(lp.Intervals(data.low[1:], data.high[1:]), weibull(x[1:]))
    assert "Left out: 1 row" in result.summary()
    assert result.pvalue == rest.pvalue
    assert result.along(x[:, 1]).pvalue == rest.along(x[1:, 1]).pvalue


DATA, X = study(np.random.default_rng(12), 40)
FALLING = np.tile([0.9, 0.5, 0.1], (40, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: (DATA, stats.poisson(np.ones(40))), "is discrete"),
        (lambda: (DATA, stats.expon(scale=np.ones(39))), "39 values, but data has 40"),
        (lambda: (DATA, stats.expon(np.full(40, 9.0))), "impossible"),
        (lambda: (DATA, lp.Draws(np.ones((9, 40)))), "lp.Draws does not allow"),
        (
            lambda: (DATA, lp.Conditional(lambda p: stats.expon(p[0] + 0 * X[:, 0]), [-1])),
            "irregular",
        ),
        (
            lambda: (stats.CensoredData([1, 2, 3]), stats.expon(scale=[1, 2, 3])),
            "order of the rows",
        ),
        (lambda: (DATA.low, lp.SurvivalCurves([1, 2, 3], FALLING)), "must be lp.Intervals"),
        (lambda: (DATA, lp.SurvivalCurves([1, 2, 3], 1 - FALLING)), "must fall from 1"),
        (lambda: (DATA, lp.SurvivalCurves([1, 3, 2], FALLING)), "times must rise"),
        (lambda: (DATA, lp.SurvivalCurves([1, 2], FALLING)), "a column for each of the 2 times"),
        (lambda: (DATA, lp.SurvivalCurves([1, 2, 3], FALLING[1:])), "39 curves"),
        (lambda: (DATA, lp.SurvivalCurves([1e-9, 2e-9, 3e-9], FALLING)), "before the first event"),
        (lambda: (DATA, lp.Cured(stats.expon(scale=np.ones(40)))), "parameters it can fit"),
        (lambda: (DATA, lp.Cured("weibull", np.full(40, np.inf))), "is infinite"),
        (lambda: (DATA, lp.Cured("weibull", [np.nan, *range(39)])), "x is missing in 1 row.*omit"),
        (lambda: (DATA.low, lp.Cured("weibull")), "must be lp.Intervals"),
        (lambda: (lp.Intervals(DATA.low, DATA.low), lp.Cured("weibull")), "none can be cured"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        check(*arguments())


def test_a_cure_model_leaves_out_rows_with_a_missing_time_or_covariate_and_says_so(rng):
    life, x = np.where(rng.random(200) < 0.3, np.inf, rng.weibull(1.5, 200)), rng.normal(size=200)
    time, event = life.clip(max=4), life < 4
    rest = check(lp.Intervals.from_events(time[3:], event[3:]), lp.Cured("weibull", x[3:]))
    time[0] = x[1] = x[2] = np.nan
    data = lp.Intervals.from_events(time, event)
    result = lp.check(data, lp.Cured("weibull", x), nan_policy="omit", n_resamples=99, rng=0)
    assert (result.n, result.params) == (197, pytest.approx(rest.params, abs=1e-3))
    assert "1 row with a missing value" in result.summary()
    assert "2 rows with a missing covariate" in result.summary()


def predicted(rng, n, times, late=False):
    law = stats.weibull_min(1.6, scale=np.exp(0.5 * rng.normal(size=n)))
    entry = rng.uniform(0, 0.6, n) * (rng.random(n) < 0.6 * late)
    life, limit = law.isf(law.sf(entry) * rng.random(n)), entry + rng.uniform(0, 2.5, n)
    data = lp.Intervals.from_events(np.minimum(life, limit), life <= limit, entry=entry)
    return data, lp.SurvivalCurves(times, law.sf(np.array(times)[:, None]).T)


@pytest.mark.parametrize(("times", "late"), [([1], False), ([0.5, 1, 2], True)])
def test_true_curves_pass_though_rows_are_lost_between_their_times(times, late):
    results = [check(*predicted(np.random.default_rng(k), 1500, times, late)) for k in range(12)]
    assert stats.binom.sf(sum(one.pvalue <= 0.05 for one in results) - 1, 12, 0.05) > 100 * RARE
    assert "follow-up is cut back" in results[0].summary()


def test_nothing_is_expected_beyond_the_curves():
    data, curves = predicted(np.random.default_rng(13), 1500, [0.5, 1, 2])
    result = check(data, lp.SurvivalCurves(curves.times, curves.values**1.5))
    assert result.findings_in_time
    assert all(one.low < 2 for one in result.findings_in_time)


def test_a_row_that_is_censored_at_once_does_not_stop_a_diagnosis():
    data, x = study(np.random.default_rng(14), 300)
    data = lp.Intervals(np.append(0, data.low[1:]), np.append(np.inf, data.high[1:]))
    law = stats.weibull_min(1.4, scale=2 * np.exp(x @ [0, 0.5, -0.5]))
    assert "corrects it fits" in check(data, law).summary()


def test_a_plateau_is_of_the_rows_that_entered_and_makes_no_trend():
    def one(seed):
        rng = np.random.default_rng(seed)
        life = np.where(cured := rng.random(1500) < 0.25, np.inf, rng.weibull(1.5, 1500))
        kept = life > (entry := rng.uniform(0, 1.5, 1500))
        life, limit = life[kept], (entry + rng.uniform(3, 6, 1500))[kept]
        data = lp.Intervals.from_events(np.minimum(life, limit), life <= limit, entry=entry[kept])
        result = check(data, "weibull", n_resamples=99)
        share = re.match(r"A plateau: about (\d+)%", str(result.departures[0]))
        assert int(share[1]) == pytest.approx(100 * cured[kept].mean(), abs=3)
        return result.along(rng.normal(size=len(life))).pvalue

    assert stats.binom.sf(sum(one(k) <= 0.05 for k in range(3)) - 1, 3, 0.05) > 100 * RARE


def test_along_leaves_out_outliers_and_refuses_other_units():
    data, x = study(np.random.default_rng(15), 300)
    far = lp.Intervals(np.append(900, data.low[1:]), np.append(np.inf, data.high[1:]))
    law = stats.weibull_min(1 / 0.7, scale=np.exp(x @ [0, 0.5, -0.5]))
    assert "Left out: 1 outlying row" in check(far, law).along(x[:, 1]).summary()
    days = check(lp.Intervals(365 * data.low, 365 * data.high), law)
    with pytest.raises(ValueError, match="too far from the data as a whole"):
        days.along(x[:, 1])


def test_ties_that_the_rounding_does_not_explain_are_doubted():
    data, x = study(np.random.default_rng(16), 600)
    monthly = (np.ceil(np.array([data.low, data.high]) * 6) / 6).round(2)
    assert "distinct ones" in check(lp.Intervals(*monthly), weibull(x)).summary()


def test_an_event_at_time_zero_is_named():
    data = lp.Intervals(np.append(0, DATA.low[1:]), np.append(0, DATA.high[1:]))
    with pytest.raises(ValueError, match=r"event at time 0 in 1 row \(0\)"):
        check(data, weibull(X))
