"""What the plots show, and that it can be read on the axes that users give."""

import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from scipy import stats

import lpsmooth as lp
from support import COVID, unwarned

QUICK = {"n_resamples": 199, "rng": 0}
WIDE = np.random.default_rng(0).negative_binomial(1, 0.06, 150)


@pytest.fixture(scope="module")
def result():
    return lp.smooth_test(COVID, "nbinom", n_resamples=999, rng=0)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def is_within(artist, outer):
    box = artist.get_window_extent()
    return outer.contains(box.x0, box.y0) and outer.contains(box.x1, box.y1)


@pytest.mark.parametrize(
    ("data", "model", "x"),
    [
        (WIDE, "poisson", WIDE),
        (np.append(COVID, [45, 900]), stats.poisson(4), np.append(COVID, [45, 900])),
        (WIDE, lp.Model(stats.norm(16, 2)), WIDE + np.linspace(0, 0.4, 150)),
        (lp.Rounded(WIDE, 1), stats.norm(16, 3), WIDE),
        (10 * WIDE, "poisson", 10 * WIDE),
    ],
)
def test_each_bar_holds_just_the_values_under_it(data, model, x):
    with unwarned():
        ax = lp.smooth_fit(x if isinstance(model, lp.Model) else data, model).plot()
    shown = 0
    for bar in ax.patches:
        inside = np.sum((x >= bar.get_x() - 1e-9) & (x <= bar.get_x() + bar.get_width() + 1e-9))
        per_value = 1 if bar.get_width() == pytest.approx(0.8) else bar.get_width()
        assert bar.get_height() * per_value * len(x) == pytest.approx(inside)
        shown += inside
    assert (f"data ({len(x) - shown} more out of view)" if shown < len(x) else "data") in legend(ax)


@pytest.mark.parametrize(
    "data",
    [lp.Censored(COVID, right=6), lp.Binned([0, 1, 2, 4, 6, np.inf], [125, 77, 121, 88, 161])],
)
def test_an_open_ended_count_is_not_drawn_as_one_value(data):
    ax = lp.smooth_fit(data, "nbinom").plot()
    assert max(bar.get_x() + bar.get_width() for bar in ax.patches) <= 5.5
    assert any(text.startswith("from 6: data 28.1%") for text in legend(ax))


def test_with_no_term_there_is_no_standard_error_to_draw(result):
    flat = lp.smooth_test(COVID, "zinb", **QUICK)
    assert not flat.fit.selected
    assert "± 1 standard error" not in legend(flat.plot())
    assert "± 1 standard error" in legend(result.plot())


def test_a_ripple_is_marked_everywhere(rng):
    x = np.append(rng.exponential(size=4750), rng.normal(1, 0.02, 250))
    table = lp.compare(x, ["expon"], **QUICK)
    count = table["expon"].summary().count("may be a ripple")
    assert count > 0
    assert table.to_dict()["where"][0].count("may be a ripple") == count
    for texts in (legend(table["expon"].plot()), table.plot().legends[0].get_texts()):
        assert any("may be a ripple" in str(text) for text in texts)


def test_no_per_cent_sign_goes_to_tex(result):
    lumpy = lp.smooth_fit(lp.Censored(COVID, right=6), "nbinom")
    table, h = lp.compare(COVID, ["nbinom"], **QUICK), lp.find_instrumental(result.fit)
    with matplotlib.rc_context({"text.usetex": True}):
        figures = [result.plot().figure, lumpy.plot().figure, table.plot(), h.plot()]
    for figure in figures:
        texts = [text for text in figure.findobj(Text) if "%" in text.get_text()]
        assert texts
        assert not any(text.get_usetex() for text in texts)


@pytest.mark.parametrize(
    "options", [{}, {"ncols": 2}, {"nrows": 2, "ncols": 2}, {"ncols": 2, "layout": "constrained"}]
)
def test_the_legend_stays_on_the_canvas(result, options):
    figure, axes = pyplot.subplots(**options, squeeze=False)
    ax = result.plot(axes[-1, 0])
    figure.canvas.draw()
    assert is_within(ax.get_legend(), figure.bbox)


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy's newer objects")
def test_a_long_name_leaves_room_for_the_verdict(rng):
    parts = [stats.Normal(mu=mu, sigma=1.25) for mu in np.linspace(-2, 2, 4)]
    result = lp.smooth_test(rng.normal(size=200), stats.Mixture(parts), **QUICK)
    for ax in (result.plot(), result.plot(pyplot.subplots(1, 2)[1][0]), result.fit.plot()):
        ax.figure.canvas.draw()
        assert is_within(ax.title, ax.figure.bbox)
    assert "rejected, p" in result.plot().get_title()


def test_a_log_axis_is_kept(result):
    for draw, height in ((result.plot, 1), (result.fit.plot, 0.2)):
        ax = pyplot.subplots()[1]
        ax.set_yscale("log")
        draw(ax).figure.canvas.draw()
        assert ax.get_yscale() == "log"
        assert 0 < ax.get_ylim()[0] < height < ax.get_ylim()[1]


@pytest.mark.parametrize("factor", [1, 1e5, 1e-4])
def test_tick_labels_do_not_collide_in_a_comparison(factor, rng):
    x = factor * rng.lognormal(0, 1.3, 300)
    figure = lp.compare(x, ["expon", "gamma", "lognorm", "norm", "weibull_min"], **QUICK).plot("x")
    figure.canvas.draw()
    for ax in figure.axes:
        boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
        assert len(boxes) >= 3
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
