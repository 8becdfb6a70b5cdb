"""What every figure must do to be printed in a paper, and the return-level plot."""

import functools
import runpy

import numpy as np
import pytest
import statsmodels.api as sm
from matplotlib import colors, pyplot
from scipy import stats

import lpsmooth as lp
from lpsmooth._report.draw.style import COLOURS
from lpsmooth._report.families import in_words
from support import ROOT

GALLERY = runpy.run_path(str(ROOT / "docs/gallery.py"))["CASES"]


def lifetimes(rng):
    life, scale = rng.lognormal(size=300), rng.lognormal(0, 0.4, 300)
    lives = lp.Intervals.from_events((life * scale).clip(max=2), life * scale < 2)
    return lives, stats.weibull_min(1.5, scale=scale)


CASES = GALLERY | {
    "lifetimes": lambda rng: (lifetimes(rng)[0], "weibull"),
    "with covariates": lifetimes,
    "two samples": lambda rng: (rng.normal(0.5, 1, 300), lp.Reference(rng.normal(size=300))),
    "categories": lambda rng: (rng.choice(list("aabc"), 200), lp.Reference(list("abc") * 90)),
}


@functools.cache
def checked(name):
    return lp.check(*CASES[name](np.random.default_rng(0)), n_resamples=199, rng=0, workers=1)


@pytest.mark.parametrize("name", CASES)
def test_each_view_has_a_whole_legend_and_fits_a_journals_column(name):
    result = checked(name)
    if name in GALLERY:
        assert result.departures[0].kind == name
    for panel in result._panels("all"):
        assert [one.role for one in panel.layers if len(one.x) and not one.label] == []
    figure, ax = pyplot.subplots(figsize=(3.4, 3.8), layout="constrained")
    result.plot(ax=ax)
    figure.draw_without_rendering()
    legend, page = ax.get_legend().get_window_extent(), figure.bbox.padded(1)
    assert legend.y1 <= ax.xaxis.label.get_window_extent().y0 + 1
    for box in (legend, *(one.get_window_extent() for one in (ax.title, ax.xaxis.label))):
        assert page.contains(*box.min)
        assert page.contains(*box.max)
    assert "_" not in ax.get_title()


@pytest.mark.parametrize("name", ["bump", "skew", "spread", "tails", "two samples"])
def test_no_label_of_a_finding_lies_on_the_curve_or_on_another(name):
    ax = checked(name).plot("cd")
    ax.figure.draw_without_rendering()
    curve = next(one for one in ax.lines if one.get_label() == "smoothed ratio")
    path = ax.transData.transform_path(curve.get_path())
    boxes = [one.get_window_extent().padded(-1) for one in ax.texts]
    assert boxes
    assert not any(path.intersects_bbox(box, filled=False) for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_narrow_plot_of_counts_keeps_its_tick_at_zero(rng):
    result = lp.check(rng.poisson(6, 500) * (rng.random(500) > 0.02), "poisson", rng=0)
    ax = result.plot("cd", pyplot.subplots(figsize=(2.5, 3))[1])
    assert "0" in [one.get_text() for one in ax.get_xticklabels()]


def test_without_a_layout_the_legend_gets_room_of_its_own():
    theirs = (ax := pyplot.subplots()[1]).axvline(5)
    checked("trend").plot("along", ax)
    ax.figure.draw_without_rendering()
    tops = [x.get_clip_path().get_fully_transformed_path().get_extents().y1 for x in ax.lines[1:]]
    assert max(tops) <= ax.get_legend().get_window_extent().y0 + 1
    assert theirs.get_clip_path() is None


def test_users_labels_are_not_taken_for_families(rng):
    models, x = {"t": "norm", "y ~ x + f": "logistic"}, rng.normal(size=100)
    for function in (lp.check_all, lp.compare):
        titles = [ax.get_title() for ax in function(x, models, n_resamples=99, rng=0).plot().axes]
        assert {title.split(":")[0] for title in titles} == set(models)


def test_excess_and_deficit_differ_in_greyscale():
    excess, deficit = (colors.to_rgb(COLOURS[role]) for role in ("excess", "deficit"))
    assert np.dot(np.subtract(excess, deficit), [0.3, 0.59, 0.11]) > 0.2


def test_hints_stay_on_the_axes():
    hints = []
    for values in np.random.default_rng(0).standard_t(3, (10, 50)):
        (panel,) = lp.check(values, "normal", n_resamples=199, rng=0)._panels("cd")
        hints += [(one, panel.ylim) for one in panel.layers if one.role == "hint"]
    assert hints
    assert all(low < one.y[0] < high and np.ptp(one.x) > 0.01 for one, (low, high) in hints)


def test_among_many_levels_those_that_the_text_names_are_labelled(rng):
    site = np.arange(1200) % 80
    y = rng.normal(size=1200) + 2 * (site == 7) - 2 * (site == 31)
    fit = sm.OLS(y, np.ones(1200)).fit()
    along = lp.check(fit, n_resamples=199, rng=0).along([f"site {k}" for k in site])
    assert "site 7 " in along.summary()
    assert {"site 7", "site 31"} <= {one.get_text() for one in along.plot().texts}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("weibull_min regression", "Weibull regression"),
        ("norm + lognorm", "normal + lognormal"),
        ("halfnorm on [0, 3]", "half-normal on [0, 3]"),
        ("t forecasts", "Student's t forecasts"),
        ("Student's t regression", "Student's t regression"),
        ("my_density", "my_density"),
    ],
)
def test_families_are_named_in_words(name, words):
    assert in_words(name) == words


def test_estimates_are_printed_as_people_quote_them(rng):
    x = rng.lognormal(20, 0.5, 400)
    text = " ".join(lp.check(x, "lognormal", n_resamples=99, rng=0).summary().split())
    assert f"mu = {np.log(x).mean():.3f} and sigma = {np.log(x).std():.3f}." in text
    assert f"s = {np.log(x).std():.3f} (SE {np.log(x).std() / 800**0.5:.3f})" in text
    counts = rng.negative_binomial(2, 0.3, 400)
    assert f"has mean {counts.mean():.2f} and" in lp.check(counts, "nbinom", rng=0).summary()


def test_return_levels_are_the_quantiles_of_theory(rng):
    peaks = 100 + rng.exponential(20, 150)
    result = lp.check(peaks, lp.Model("expon", fixed={"loc": 100}), rng=0)
    ax = result.plot("return", rate=3)
    model, data = (next(x for x in ax.lines if x.get_label() == k) for k in ("model", "data"))
    years, mean = model.get_xdata(), peaks.mean() - 100
    assert model.get_ydata() == pytest.approx(100 + mean * np.log(3 * years))
    assert (data.get_xdata()[-1], data.get_ydata()[-1]) == pytest.approx((151 / 3, peaks.max()))
    band = ax.collections[0].get_paths()[0].vertices
    edges = np.unique(band[band[:, 0] == years[-1], 1])
    exact = 100 + np.log(3 * years[-1]) * mean * 300 / stats.chi2.ppf([0.975, 0.025], 300)
    assert edges == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("gpd", {"kind": "return"}, "rate is needed"),
        ("gumbel", {"kind": "return", "rate": -1}, "rate must be"),
        ("gumbel", {"rate": 2}, "only for plot"),
        (lp.Reference([1, 2, 3]), {"kind": "return"}, "kind must be"),
    ],
)
def test_bad_return_levels_are_refused(model, options, message, rng):
    result = lp.check(rng.exponential(size=50), model, n_resamples=99, rng=0)
    with pytest.raises(ValueError, match=message):
        result.plot(**options)


def test_a_forgotten_threshold_is_pointed_out(rng):
    peaks = 30 + rng.exponential(10, 150)
    assert "peaks over a" in " ".join(
        lp.check(peaks, "gpd", n_resamples=99, rng=0).summary().split()
    )


def test_return_levels_are_not_cut_off_at_a_histograms_edge():
    result = lp.check(lp.Binned(range(0, 12, 2), [5, 20, 30, 10, 8]), "gumbel", rng=0)
    with pytest.raises(ValueError, match="add a last bin"):
        result.plot("return")
