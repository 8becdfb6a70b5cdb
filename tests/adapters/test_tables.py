"""Histograms and frequency tables from other libraries."""

from collections import Counter

import boost_histogram as bh
import hist
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from scipy import stats

import lpsmooth as lp
from support import COVID, assert_rate, unwarned

X = np.random.default_rng(0).normal(size=500)
K = np.random.default_rng(0).binomial(10, 0.85, 1000)
BINOMIAL = stats.binom(10, 0.85)


def run(data, model="norm"):
    return lp.smooth_test(data, model, selection=None, n_resamples=19, rng=0)


def assert_same(first, second):
    """Up to rounding, since a closed edge is one float away from an open one."""
    assert (first.fit.n, first.fit.m) == (second.fit.n, second.fit.m)
    np.testing.assert_allclose(first.fit.coefficients, second.fit.coefficients, atol=1e-7)


def binned(x, edges):
    return lp.Binned(edges, np.histogram(x, edges)[0])


def test_numpys_and_matplotlibs_histograms_are_histograms():
    expected = run(binned(X, np.linspace(-4, 4, 9)))
    for pair in (np.histogram(X, 8, (-4, 4)), pyplot.hist(X, 8, range=(-4, 4))):
        assert_same(run(pair), expected)
    assert lp.compare(np.histogram(X), ["norm"], n_resamples=19)["norm"].fit.n == 500


def test_numpys_last_cell_holds_its_upper_edge(rng):
    result = run(np.histogram(K, np.arange(11)), BINOMIAL)
    assert_same(result, run(binned(K, [*range(10), 10.5]), BINOMIAL))
    assert "within [0, 10]" in result.summary()
    pairs = (np.histogram(k, np.arange(11)) for k in rng.binomial(10, 0.85, (200, 1000)))
    assert_rate(sum(run(pair, BINOMIAL).pvalue <= 0.05 for pair in pairs), 200, 0.05)


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (binned(K, np.arange(11)), BINOMIAL),
        (binned(K, np.arange(11)), lp.Model("binom", fixed={"n": 10})),
        (lp.Binned([0, 0.3, 0.6, 1], [10, 10, 30]), lp.Model.with_atom(stats.uniform(), 1, 0.3)),
    ],
)
def test_real_mass_on_the_last_edge_is_warned_of(data, model):
    with pytest.warns(lp.LPSmoothWarning, match="the last cell leaves it out"):
        lp.smooth_fit(data, model)


def test_an_unlikely_last_edge_is_not():
    assert lp.smooth_fit(binned(COVID, np.arange(34)), "poisson").n == 572


@pytest.mark.parametrize("library", [hist.Hist, bh.Histogram])
@pytest.mark.parametrize(
    ("axis", "edges"),
    [
        (hist.axis.Regular(8, -4, 4), np.linspace(-4, 4, 9)),
        (hist.axis.Regular(4, -1, 1), [-np.inf, -1, -0.5, 0, 0.5, 1, np.inf]),
        (hist.axis.Variable([-4, -1, 0, 1]), [-4, -1, 0, 1, np.inf]),
        (hist.axis.Regular(4, -1, 1, flow=False), np.linspace(-1, 1, 5)),
        (hist.axis.Regular(4, -1, 1, underflow=False), [-1, -0.5, 0, 0.5, 1, np.inf]),
    ],
)
def test_a_histogram_object_keeps_what_is_in_its_flow_bins(library, axis, edges):
    for storage in (bh.storage.Double(), bh.storage.Int64(), bh.storage.Weight()):
        filled = library(axis, storage=storage).fill(X)
        with unwarned():  # of the window
            assert_same(run(filled), run(binned(X, edges)))


@pytest.mark.parametrize(
    ("axis", "same"),
    [
        (hist.axis.IntCategory([], growth=True), K),
        (hist.axis.Integer(6, 9), binned(K, [-np.inf, 6, 7, 8, 9, np.inf])),
        (hist.axis.Integer(0, 11), binned(K, np.arange(12))),
        (hist.axis.Integer(7, 11, flow=False), binned(K, np.arange(7, 12))),
        (hist.axis.Regular(10, 0, 10), binned(K, [*range(11), np.inf])),
        (hist.axis.Regular(10, 0, 10, flow=False), np.histogram(K, np.arange(11))),
    ],
)
def test_a_histogram_object_of_counts_has_its_own_rule_for_edges(axis, same):
    assert_same(run(hist.Hist(axis).fill(K), BINOMIAL), run(same, BINOMIAL))


def filled(*storage, **options):
    return hist.Hist(hist.axis.Regular(8, -4, 4), *storage).fill(X, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: filled(weight=2), "weighted"),
        (lambda: filled(hist.storage.Weight(), weight=2), "weighted"),
        (lambda: filled() * 3, "weighted or scaled"),
        (lambda: filled(hist.storage.Mean(), sample=X), "profile"),
        (lambda: hist.Hist.new.Reg(2, 0, 1).Reg(2, 0, 1).Double(), "2 axes"),
        (lambda: hist.Hist(hist.axis.IntCategory([8, 9])).fill(K), "outside its categories"),
        (lambda: hist.Hist(hist.axis.StrCategory(["a"])).fill(["a"]), "text"),
        (lambda: lp.Rounded(filled(), 1), "got a histogram"),
        (lambda: np.histogram(X, density=True), "not weights or densities"),
        (lambda: lp.Binned(*np.histogram(X)), "swapped"),
        (lambda: lp.Counts(*np.histogram(X)), "for a histogram"),
        (lambda: np.unique(K, return_counts=True), r"lp.Counts\(\*pair\)"),
        (lambda: np.unique([3, 3], return_counts=True), r"lp.Counts\(\*pair\)"),
        (lambda: lp.Counts(np.unique(K, return_counts=True)), r"lp.Counts\(\*pair\)"),
        (lambda: lp.Binned(*np.unique(K, return_counts=True)), "use lp.Counts"),
        (lambda: pl.Series("k", K).value_counts(), "frequency table.*lp.Counts"),
        (lambda: lp.Counts(K), "values and counts"),
    ],
)
def test_what_is_not_a_table_of_counts_is_refused_with_the_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(make())


FRAME = pd.DataFrame({"k": COVID, "count": K[:572], "word": [f"w{k}" for k in COVID]})


@pytest.mark.parametrize(
    "table",
    [FRAME.k.value_counts(), FRAME.groupby("k").size(), Counter(COVID), dict(Counter(COVID))],
)
def test_counts_takes_a_series_or_a_mapping(table):
    assert_same(run(lp.Counts(table), "nbinom"), run(COVID, "nbinom"))


@pytest.mark.parametrize(
    "table",
    [
        FRAME.k.value_counts(),
        FRAME.k.value_counts().sort_index(),
        pd.Series(COVID).value_counts(),
        FRAME.groupby("k").size(),
        pd.Series(COVID).value_counts().reindex(range(13), fill_value=0),
        pd.Series(Counter(COVID)),
        FRAME[["k"]].value_counts(),
        pd.cut(FRAME.k, 5).value_counts(),
    ],
)
def test_a_tally_of_numbers_passed_as_data_is_warned_of(table):
    with pytest.warns(lp.LPSmoothWarning, match="looks like a frequency table"):
        assert lp.smooth_fit(table, "poisson").n == len(table)


@pytest.mark.parametrize(
    "column",
    [
        FRAME.word.value_counts(),
        FRAME["count"],
        FRAME[FRAME.k % 2 == 0]["count"],
        pd.Series(K)[::3],
    ],
)
def test_other_series_are_plain_data(column):
    assert lp.smooth_fit(column, "poisson").n == len(column)


def test_a_model_that_lies_mostly_outside_an_automatic_window_is_warned_of(rng):
    counts, edges = np.histogram(rng.exponential(size=500))
    with unwarned(), pytest.warns(lp.LPSmoothWarning, match="beyond the histogram's edges"):
        lp.smooth_fit((counts, edges), "norm")
    assert run(lp.Binned([-np.inf, *edges[1:-1], np.inf], counts)).pvalue == 0.05


def test_a_bin_that_holds_no_whole_number_points_to_the_rule_for_edges():
    with pytest.raises(ValueError, match=r"those between 3.5 and 4.*are \[a, b\)"):
        run(lp.Binned([3, 3.5, 4, 4.5, 5], [1, 5, 0, 20]), BINOMIAL)
