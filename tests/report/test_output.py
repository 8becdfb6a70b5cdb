"""Summaries, plots, comparisons and pickles."""

import dataclasses
import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from support import COVID, assert_identical, quadratic

X = np.random.default_rng(0).lognormal(0, 0.8, 400)
QUICK = {"n_resamples": 199, "rng": 0}
HOSTILE = r"<script>$\frac{$ & _x"


@pytest.fixture(scope="module")
def result():
    return lp.smooth_test(COVID, "nbinom", n_resamples=999, rng=0)


def test_summary_gives_verdict_places_and_parameters(result):
    for text in (result.summary(), repr(result), result._repr_html_()):
        for phrase in ("does not fit", "excess at 0: 125 observed", "n = 1.04,", "loc = 0"):
            assert phrase in text


def test_a_level_that_cannot_be_reached_gives_no_verdict():
    options = {"alpha": 0.001, "n_resamples": 499, "rng": 0}
    with pytest.warns(lp.LPSmoothWarning, match="n_resamples to at least 999"):
        result = lp.smooth_test(COVID, "poisson", **options)
    with pytest.warns(lp.LPSmoothWarning, match="no verdict"):
        table = lp.compare(COVID, ["poisson"], **options)
    for text in (result.summary(), result._repr_html_(), result.plot().get_title(), repr(table)):
        assert "no verdict" in text.lower()
        assert not re.search("No evidence|rejected|chance can explain|does not confirm", text)
    assert (
        "does not fit" in lp.smooth_test(COVID, "poisson", alpha=0.001, n_resamples=999).summary()
    )


@pytest.mark.parametrize(
    ("x", "model"),
    [
        (np.random.default_rng(0).negative_binomial(1, 0.06, 150), "poisson"),
        (X**3, stats.norm(3, 9)),
    ],
)
def test_observations_that_the_correction_rules_out_are_counted(x, model):
    result = lp.smooth_test(x, model, **QUICK)
    ratio = result.fit.pmf(x) if model == "poisson" else result.fit.comparison_density(model.cdf(x))
    phrase = f"gives {np.sum(ratio == 0)} of the observations probability 0"
    assert np.any(ratio == 0)
    assert phrase in " ".join(result.summary().split())
    assert phrase in repr(result.fit)


def test_compare_shows_no_distance_where_none_was_estimated():
    rows = lp.compare(COVID, ["zinb", "nbinom"], **QUICK).summary().splitlines()
    assert "no term" in rows[1]
    assert "0.063" in rows[2]


def test_results_are_frozen_picklable_and_plain(result):
    formula = lp.smooth_test(X, lp.Model.from_pdf(quadratic, (0, 30)), **QUICK)
    for original in (result, formula):
        copy = pickle.loads(pickle.dumps(original))
        assert_identical(copy, original)
        assert copy.fit.cdf(3) == original.fit.cdf(3)
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.pvalue = 1
        with pytest.raises(ValueError, match="read-only"):
            copy.fit.coefficients[0] = 1
        assert json.loads(json.dumps(copy.to_dict())) == original.to_dict()
        assert "np." not in repr(original.to_dict())


def test_discrete_cd_plot_is_the_result_in_steps(result):
    ax = pyplot.subplots()[1]
    assert result.plot(ax, scale="x") is ax
    (line,) = (line for line in ax.lines if line.get_label() == "estimate" and line.get_ls() == "-")
    assert_allclose(line.get_xdata()[1::2], result.u)
    assert_allclose(line.get_ydata(), np.repeat(result.density, 2))
    assert f"p = {result.pvalue:.2g}" in ax.get_title()
    assert {"at 0", "at 1"} <= {text.get_text() for text in ax.texts}
    assert ax.get_xticks()[0] == pytest.approx(result.u[0] / 2)


def test_data_ticks_sit_at_their_quantiles():
    ax = lp.smooth_test(X, stats.expon(), **QUICK).plot(scale="x")
    values = [float(label.get_text()) for label in ax.get_xticklabels()]
    assert len(values) >= 5
    assert_allclose(ax.get_xticks(), stats.expon.cdf(values))


def test_fit_plot_shows_data_model_and_correction(result):
    ax, k = result.fit.plot(), np.arange(33)
    assert_allclose([bar.get_height() for bar in ax.patches][:33], np.bincount(COVID) / 572)
    assert_allclose(ax.lines[0].get_ydata()[:33], stats.nbinom(**result.fit.params).pmf(k))
    assert_allclose(ax.lines[1].get_ydata()[:33], result.fit.pmf(k))


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (X, "gamma"),
        (np.append(X, 1e9), stats.cauchy()),
        (X > 1, stats.bernoulli(0.3)),
        (np.rint(X * 100) % 5000, stats.randint(0, 5000)),
        (np.rint(1e9 + 3e4 * np.log(X)), stats.poisson(1e9)),
        (np.ceil(X**4), stats.zipf(1.5)),
        (lp.Rounded(X.round(), 1), "gamma"),
        (lp.Censored(X, left=0.5, right=2), "expon"),
        (lp.Binned([-np.inf, 1, np.inf], [30, 70]), stats.norm()),
        (lp.Binned([0, 1, 2, 4, np.inf], [30, 20, 30, 9]), "expon"),
        (lp.Binned([0, 1, 2, 4, np.inf], [30, 20, 30, 9]), "poisson"),
        (X * (X > 0.7), lp.Model.with_atom("expon")),
    ],
)
def test_every_form_can_be_drawn(data, model):
    result = lp.smooth_test(data, model, **QUICK)
    for ax in (result.plot(), result.plot(scale="x"), result.fit.plot()):
        ax.figure.canvas.draw()
        assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
        assert ax.get_legend().get_texts()


def test_matplotlib_waits_for_the_first_plot_and_r_is_never_needed():
    code = (
        "import sys, lpsmooth as lp, lpsmooth_compat._r_bridge; "
        "print(lp.smooth_test([1, 2, 4], 'poisson')); "
        "sys.exit('matplotlib' in sys.modules or 'rpy2' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_compare_rows_are_the_single_tests_ranked_by_aic():
    table = lp.compare(X, ["expon", "gamma", stats.lognorm, "beta", "gama", "gamma"], **QUICK)
    frame = pd.DataFrame(table.to_dict()).set_index("model")
    assert list(table) == ["lognorm", "gamma", "gamma (2)", "expon", "beta", "gama"]
    assert_identical(table["gamma"], lp.smooth_test(X, "gamma", **QUICK))
    likelihood = stats.gamma.logpdf(X, *stats.gamma.fit(X, floc=0)).sum()
    assert frame.loc["gamma", "aic"] == pytest.approx(4 - 2 * likelihood)
    assert "outside the support" in frame.loc["beta", "error"]
    assert "not tested: model 'gama'" in table.summary()
    assert len(table.plot().axes) == 6
    with pytest.raises(KeyError, match="outside the support"):
        table["beta"]


def test_compare_refuses_densities_against_probabilities():
    for data, models in ((COVID, ["poisson", "norm"]), (X, ["gamma", lp.Model.with_atom("gamma")])):
        with pytest.raises(ValueError, match="cannot be ranked"):
            lp.compare(data, models)
    binned = lp.Binned(np.append(np.arange(8), np.inf), np.bincount(np.minimum(COVID, 7)))
    assert not lp.compare(binned, ["poisson", "expon"], **QUICK).errors


def test_compare_checks_data_and_options_before_any_model():
    with pytest.raises(ValueError, match="missing value"):
        lp.compare([1, np.nan], ["norm"])
    with pytest.raises(ValueError, match="alpha"):
        lp.compare(X, ["norm"], alpha=2)
    with pytest.raises(TypeError, match="resamples"):
        lp.compare(X, ["norm"], resamples=2)


def test_users_text_stays_text():
    def pdf(x, **params):
        return np.exp(-x * params[HOSTILE])

    pdf.__name__ = HOSTILE
    model = lp.Model.from_pdf(pdf, (0, np.inf), start={HOSTILE: 1.0})
    table = lp.compare(X, {HOSTILE: model, HOSTILE + "2": HOSTILE}, n_resamples=19)
    for page in (table._repr_html_(), table[HOSTILE]._repr_html_()):
        assert "<script>" not in page
        assert "&lt;script&gt;" in page
    for ax in (table.plot().axes[0], table[HOSTILE].plot(), table[HOSTILE].fit.plot()):
        ax.figure.canvas.draw()  # as mathematics, the label would raise
        assert HOSTILE in ax.get_title()
