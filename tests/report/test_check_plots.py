"""The figure of a check shows the result's own numbers, and its bands hold what they claim."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from support import COVID, RARE, assert_rate, unwarned

R = np.random.default_rng


def layers(result, kind):
    with quietly():
        return {layer.role: layer for layer in result._panels(kind)[0].layers}


def test_findings_are_drawn_at_their_observed_ratios():
    result = lp.check(COVID, "poisson", n_resamples=199, rng=0)
    bars = [line for line in result.plot("cd").lines if line.get_linewidth() > 4]
    ratios = [one.observed / one.expected for one in result.findings]
    assert [bar.get_ydata()[0] for bar in bars] == pytest.approx(ratios)
    assert bars[1].get_xdata() == pytest.approx(stats.poisson.cdf([1, 6], COVID.mean()))


def test_the_band_does_not_collapse():
    result = lp.check(R(0).standard_t(8, 20_000), "norm", n_resamples=199, rng=0)
    assert np.all(result.upper - result.lower > 1 / np.sqrt(20_000))


@pytest.mark.parametrize(
    ("draw", "model", "exact"),
    [
        (lambda rng: rng.normal(size=100), "norm", True),
        (lambda rng: rng.poisson(5, 100), "poisson", False),
    ],
)
def test_the_quantile_band_holds_all_points_at_its_level(draw, model, exact, rng):
    left = 0
    for _ in range(200):
        drawn = layers(lp.check(draw(rng), model, alpha=0.3, n_resamples=49, rng=rng), "qq")
        y, band = drawn["data"].y, drawn["band"]
        left += np.any((y < band.y) | (y > band.other))
    assert stats.binom.sf(left - 1, 200, 0.3) > RARE
    if exact:
        assert_rate(left, 200, 0.3)


@pytest.mark.parametrize(
    ("x", "model", "scales"),
    [
        (R(0).normal(size=500), "norm", ["linear"] * 6),
        (1 + R(0).pareto(1.0, 2000), "lognorm", ["linear", *["log"] * 5]),
    ],
)
def test_axes_are_logarithmic_where_the_data_call_for_it(x, model, scales):
    figure = lp.check(x, model, n_resamples=99, rng=0).plot()
    assert [s for ax in figure.axes for s in (ax.get_xscale(), ax.get_yscale())] == scales


def test_the_tail_view_shows_the_shares_of_data_and_model():
    drawn = layers(lp.check(COVID, "poisson", n_resamples=99, rng=0), "tail")
    data, model = drawn["data"], drawn["model"]
    assert data.y == pytest.approx([np.mean(np.ceil(x) <= COVID) for x in data.x])
    assert model.y == pytest.approx(stats.poisson.sf(np.ceil(model.x) - 1, COVID.mean()))


def test_it_draws_on_the_users_axes():
    result = lp.check(COVID, "poisson", n_resamples=99, rng=0)
    figure, axes = pyplot.subplots(1, 3)
    assert result.plot(ax=axes) is figure
    assert all(ax.lines for ax in axes)
    assert result.plot("qq", ax=axes[0]) is axes[0]
    assert pyplot.get_fignums() == [figure.number]


@pytest.mark.parametrize(
    "data",
    [
        lp.Censored([0.1] * 49 + [5.0], left=0.1),
        lp.Censored([0.001] * 90 + [5.0] * 10, left=0.001, right=5),
    ],
)
def test_data_that_are_nearly_all_censored_can_be_drawn(data):
    with unwarned():
        result = lp.check(data, stats.lognorm(1), n_resamples=39, rng=0)
    assert result.plot(kind="fit").get_xscale() == "linear"


def test_a_fit_whose_quantiles_overflow_can_be_drawn():
    data = lp.Censored([9.6, 6e-5, 16.5, 7.2, 19.7], left=0.2, right=3)
    with unwarned():
        result = lp.check(data, "weibull_min", n_resamples=25, rng=0)
    for kind in ("cd", "fit", "qq", "tail"):
        axes = result.plot(kind=kind)
        axes.figure.canvas.draw()
        assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()


def test_values_over_hundreds_of_decades_can_be_drawn():
    x = [2e-311, 8e-147, 1e-38, 0.48, 0.49, 0.5, 0.51, 7.4, 9.6, 13, 13.7, 14, 14.1]
    with unwarned():
        axes = lp.check(x, "expon", n_resamples=39, rng=0).plot(kind="fit")
    axes.figure.canvas.draw()
    assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()
