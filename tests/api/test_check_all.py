"""Choosing among families."""

import html

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lpsmooth as lp
from support import COVID, unwarned


def check_all(data, models=None, **options):
    return lp.check_all(data, models, **{"n_resamples": 39, "rng": 0, **options})


def flat(table):
    return " ".join(table.summary().split())


def verdicts(table):
    columns = table.to_dict()
    return dict(zip(columns["model"], columns["verdict"], strict=True))


def test_each_row_is_what_check_gives_in_order_of_aic(rng):
    x = rng.gamma(3, size=200)
    table = check_all(x, ["norm", "lognorm", "gamma"], n_resamples=199)
    assert isinstance(table, lp.Comparison)
    assert list(table) == ["gamma", "lognorm", "norm"]
    for name in table:
        assert table[name].to_dict() == lp.check(x, name, n_resamples=199, rng=0).to_dict()
    frame = pd.DataFrame(table.to_dict())
    assert frame.aic[0] == pytest.approx(
        4 - 2 * stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()
    )
    assert len(table.plot().axes) == 3


@pytest.mark.parametrize(
    ("draw", "truth", "absent"),
    [
        (lambda r: r.negative_binomial(3, 0.3, 2000), "nbinom", "beta"),
        (lambda r: lp.Counts(*np.unique(r.zipf(2.5, 2000), return_counts=True)), "zipf", "zip"),
        (lambda r: r.lognormal(0, 1, 2000), "lognorm", "poisson"),
        (lambda r: np.append(np.ceil(40 * r.weibull(2, 2000)), 1), "weibull_min", "zipf"),
        (lambda r: r.beta(0.7, 2, 2000), "beta", "poisson"),
        (lambda r: r.laplace(size=2000), "laplace", "gamma"),
        (lambda r: r.gamma(3, size=2000) * (r.random(2000) < 0.6), "gamma + zeros", "gamma"),
        (lambda r: np.append(r.beta(2, 2, 2000), [0, 1] * 90), "beta + zeros + ones", "beta"),
        (lambda r: lp.Censored(r.lognormal(0, 1, 2000), left=0.5), "lognorm", "uniform"),
        (lambda r: lp.Censored(np.minimum(r.gamma(3, 0.2, 2000), 1), right=1), "gamma", "beta"),
        (lambda r: r.normal(1e9, 1, 500), "norm", "invgauss"),
        (lambda r: np.histogram(r.poisson(3, 2000), np.arange(-0.5, 15)), "poisson", "cauchy"),
        (lambda r: np.histogram(r.gamma(2, size=5000), np.linspace(0, 9, 20)), "gamma", "poisson"),
        (lambda r: lp.Intervals(low := r.lognormal(0, 1, 2000) // 0.5, low + 1), "lognorm", "t"),
    ],
)
def test_the_families_suit_the_data(draw, truth, absent, rng):
    table = check_all(draw(rng))
    assert truth in list(table)[:2]
    assert absent not in list(table)
    assert all(reason.startswith("the fit runs") for reason in table.errors.values())


@pytest.mark.parametrize("step", [0.1, 1, 25])
def test_tied_measurements_are_taken_as_rounded(step, rng):
    x = (rng.normal(40, 3, 400).round() * step).astype(np.float32)
    table = check_all(x)
    assert table["norm"].aic == pytest.approx(
        lp.check(lp.Rounded(x, step), "norm", n_resamples=19).aic
    )
    assert "taken as rounded" in flat(table)


def test_it_says_which_cannot_be_told_apart():
    x = stats.expon.ppf((np.arange(300) + 0.5) / 300)
    table = check_all(x, ["norm", "gamma", "expon"])
    assert verdicts(table) == {"expon": "fits", "gamma": "fits", "norm": "rejected"}
    assert "expon and gamma fit, and these data cannot tell them apart" in flat(table)
    x = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    table = check_all(
        x, {"free": "norm", "off": stats.norm(0.12, 1), "on": stats.norm()}, alpha=0.5
    )
    assert verdicts(table)["on"] == "fits"
    assert verdicts(table)["free"] == "fits less well"


def test_the_list_is_widened_until_one_fits(rng):
    table = check_all(rng.normal(6 * (rng.random(500) < 0.4)))
    assert [label for label, word in verdicts(table).items() if word == "fits"] == ["norm + norm"]


def test_it_says_when_none_fits(rng):
    table = check_all(rng.normal(8 * rng.integers(0, 4, 500)))
    assert set(verdicts(table).values()) <= {"rejected", None}
    assert "None fits" in flat(table)


def test_a_family_at_its_limit_is_left_to_the_simpler_one(rng):
    table = check_all(rng.binomial(8, 0.3, 500))
    assert table.errors["nbinom"].endswith("a Poisson distribution")
    assert "poisson" in table.results


def test_failures_get_rows_and_labels_stay_text(rng):
    label = "<b>$x^$</b>"
    table = check_all(
        [*rng.normal(size=50), np.nan],
        {label: "norm", "g": "gamma", "n": "nope"},
        nan_policy="omit",
    )
    assert list(table) == [label, "g", "n"]
    assert "outside the support" in table.to_dict()["error"][1]
    assert "Left out: 1 missing value" in flat(table)
    assert html.escape(label) in table._repr_html_()
    assert label not in table._repr_html_()
    table.plot().canvas.draw()
    assert "No model could be tested" in flat(check_all([-1, 2, 3], ["gamma"]))


def test_a_warning_about_the_data_is_given_once():
    with pytest.warns(lp.LPSmoothWarning) as caught:
        check_all(COVID + 0.5, ["gamma", "weibull_min"], n_resamples=9)
    messages = [str(one.message) for one in caught]
    assert len(messages) == len(set(messages))
    assert sum("no verdict" in text for text in messages) == 1


@pytest.mark.parametrize(
    ("data", "models", "message"),
    [
        ([3, 3, 3], None, "data is constant"),
        ([1, 2, np.nan], None, 'nan_policy="omit"'),
        (COVID, ["poisson", "norm"], "cannot be ranked"),
        (COVID, "poisson", "must be a list"),
    ],
)
def test_mistakes_are_named(data, models, message):
    with unwarned(), pytest.raises((TypeError, ValueError), match=message):
        check_all(data, models)


def test_no_family_is_its_own_limit_and_no_chosen_step_is_blamed_on_the_user():
    assert "a normal distribution" not in check_all([2.5] * 30 + [7.5] * 20).errors["norm"]
    assert "rounded to steps of 2" in flat(check_all([4] * 11 + [6] * 7 + [8] * 14))


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (
            lp.Censored(1 + np.random.default_rng(0).beta(2, 2, 100), left=0),
            "values of either sign",
        ),
        (lp.Binned([0, 0.4, 0.8, 1.2], [30, 50, 20]), "positive values"),
    ],
)
def test_values_beyond_one_are_not_taken_for_shares(data, kind):
    with unwarned():
        assert f"chosen for {kind}." in flat(check_all(data))


def test_the_grid_is_labelled_in_data_units_or_in_probability(rng):
    table = lp.check_all(100 + rng.normal(size=80), ["norm"], n_resamples=39, rng=0)
    for scale, low, high in (("x", 95, 105), ("u", 0, 1)):
        (figure := table.plot(scale)).canvas.draw()
        ticks = [float(label.get_text()) for label in figure.axes[0].get_xticklabels()]
        assert low <= min(ticks) < max(ticks) <= high
