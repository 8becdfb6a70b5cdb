"""One sample against another: the permutation law, and the truth of what is said."""

import itertools
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines.datasets import load_gbsg2
from scipy import stats

import lpsmooth as lp
from support import RARE, assert_rate, causes, unwarned


def check(new, old, **options):
    return lp.check(
        new, lp.Reference(old), **{"n_resamples": 199, "rng": 0, "workers": 1} | options
    )


def test_a_table_of_two_by_two_gets_the_hypergeometric_tail():
    new, old = ["a"] * 9 + ["b"] * 3, ["a"] * 4 + ["b"] * 8
    exact = stats.fisher_exact([[9, 3], [4, 8]]).pvalue
    assert_rate(round(check(new, old, n_resamples=9999).pvalue * 10_000), 10_000, exact)


def test_pvalues_are_valid_over_every_split_of_some_tied_values():
    values = np.array([0, 0, 0, 1, 1, 2, 3.5, 7, 7])
    splits = [np.isin(np.arange(9), own) for own in itertools.combinations(range(9), 3)]
    pvalues = np.array([check(values[k], values[~k], n_resamples=999).pvalue for k in splits])
    for level in (0.1, 0.3, 0.6):
        assert level / 3 < np.mean(pvalues <= level) <= level + 0.03


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: (rng.poisson(3, 20), rng.poisson(3, 2000)),
        lambda rng: (
            rng.normal(size=300),
            lp.Weighted(rng.normal(size=500), rng.lognormal(0, 1.5, 500)),
        ),
        lambda rng: (lp.Weighted(rng.normal(size=50), rng.random(50)), rng.normal(size=5000)),
        lambda rng: (
            rng.normal(size=1000),
            lp.Weighted(
                np.append(rng.normal(size=1200), rng.uniform(-4, 4, 800)), [1] * 1600 + [-1] * 400
            ),
        ),
    ],
    ids=["ties and unequal sizes", "very uneven weights", "weights near 0", "weights that cancel"],
)
def test_size(draw):
    with unwarned():
        found = [check(*draw(np.random.default_rng(k)), n_resamples=39).pvalue for k in range(100)]
    assert stats.binom.sf(np.sum(np.array(found) <= 0.05) - 1, 100, 0.05) > 100 * RARE
    assert 0.35 < np.mean(found) < 0.65


@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        (lambda x, rng: x + 0.3, ("shift", 1), r"Shifted up by about 0\.[23]"),
        (lambda x, rng: x * 0.7, ("spread", -1), r"Less spread out \(0\.[67]"),
        (lambda x, rng: x * (rng.random(len(x)) > 0.05), ("zeros", 1), "A new heap at 0"),
        (lambda x, rng: np.append(x, rng.normal(1, 0.03, 150)), ("bump", 1), "A bump from"),
        (lambda x, rng: np.append(x, rng.normal(9, 1, 30)), ("outliers", 1), "Values beyond"),
    ],
)
def test_a_change_is_named_and_its_findings_count_the_values(change, cause, words, rng):
    new, old = change(rng.normal(size=3000), rng), rng.normal(size=4000)
    result = check(new, old)
    assert causes(result)[0] == cause
    assert re.match(words, str(result.departures[0]))
    assert result.findings
    for one in result.findings:
        inside = [np.sum((x >= one.low) & (x <= one.high)) for x in (new, old)]
        assert (one.observed, one.expected) == pytest.approx(
            (inside[0], inside[1] * len(new) / 4000)
        )


def test_the_distance_is_the_total_variation(rng):
    result = check(rng.normal(0.5, 1, 50_000), rng.normal(size=50_000))
    low, high = result.distance_interval(0.999)
    assert low < 2 * stats.norm.cdf(0.25) - 1 < high < low + 0.03


def test_weights_are_the_ratio_of_the_densities(rng):
    old = pd.Series(rng.normal(size=20_000))
    weights, inner = check(rng.normal(0.4, 1, 20_000), old).weights, np.abs(old) < 2
    assert weights.mean() == pytest.approx(1)
    assert weights[inner].tolist() == pytest.approx(
        np.exp(0.4 * old[inner] - 0.08).tolist(), rel=0.15
    )
    assert np.all(check(old, old).weights == 1)


def test_every_form_of_the_same_counts_gives_the_same_test(rng):
    new, old = rng.poisson(2.3, 200).clip(max=6), rng.poisson(2, 300).clip(max=6)
    tables = [lp.Counts(*np.unique(x, return_counts=True)) for x in (new, old)]
    edges = np.arange(8) - 0.5
    bins = [lp.Binned(edges, np.histogram(x, edges)[0]) for x in (new, old)]
    forms = tables, bins, (new, bins[1]), (lp.Weighted(new, np.full(200, 3)), old)
    assert {check(*one).pvalue for one in forms} == {check(new, old).pvalue}


def test_importance_weights_are_allowed_for_and_their_size_is_given(rng):
    new, old = rng.normal(0.5, 1, 1000), rng.normal(size=4000)
    right = check(new, lp.Weighted(old, weights := np.exp(0.5 * old)))
    assert right.pvalue > 0.01
    assert f"effective size of {weights.sum() ** 2 / (weights @ weights):,.0f}" in right.summary()
    assert causes(check(new, lp.Weighted(old, np.exp(0.9 * old))))[0] == ("shift", -1)
    with pytest.warns(lp.LPSmoothWarning, match="a few weights dominate"):
        check(new, lp.Weighted(old, np.append(500, np.ones(3999))))


def test_negative_weights_subtract(rng):
    old = np.append(rng.normal(size=4000), rng.normal(1, 0.2, 1600))
    new, signs = rng.normal(size=2000), np.where(np.arange(5600) < 4800, 1, -1)
    assert check(new, lp.Weighted(old, signs)).pvalue > 0.01
    assert check(new, old).pvalue <= 0.005


@pytest.mark.parametrize("kind", [float, str])
def test_a_result_is_whole_and_the_same_for_any_workers(kind, rng):
    new, old = (rng.poisson(mean, 400).astype(kind) for mean in (3, 4))
    one, two = (check(new, old, workers=k, n_resamples=1999) for k in (1, 2))
    assert json.dumps(one.to_dict()) == json.dumps(two.to_dict())
    assert pickle.loads(pickle.dumps(one)).summary() == one.summary()
    assert "The two samples differ" in one._repr_html_()
    assert all(ax.has_data() for ax in one.plot().axes)


def test_along_finds_when_the_new_values_changed(rng):
    new = rng.normal(size=400) + (np.arange(400) > 300)
    assert causes(check(new, rng.normal(size=900)).along(np.arange(400)))[0][0] == "trend"


values = st.lists(
    st.sampled_from([-1e9, -1.5, 0, 0, 1e-9, 1, 2, 2.5, np.inf]), min_size=1, max_size=25
)


@settings(max_examples=40)
@given(values, values)
def test_any_samples_give_a_sound_result_in_any_order(new, old):
    result = check(new, old, n_resamples=59)
    assert 0 < result.pvalue <= 1
    assert 0 <= result.distance <= 1
    assert not re.search(r"\bnan\b", result.summary(), re.IGNORECASE)
    assert check(new[::-1], old[::-1], n_resamples=59).summary() == result.summary()


X = np.arange(20.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: (X, X), "lp.Reference"),
        (lambda: (lp.Weighted(X, X), "gamma"), "weights"),
        (lambda: (lp.Reference(X), "gamma"), "which is a model"),
        (lambda: (X, lp.Reference([])), "the reference"),
        (lambda: (X, lp.Reference([1, np.nan])), "1 missing value"),
        (lambda: (X, lp.Reference(["a", "b"])), "has categories"),
        (lambda: (X, lp.Reference(lp.Weighted(X, -X))), "positive sum"),
        (lambda: (X, lp.Reference(lp.Weighted(X, X[1:]))), "one for each of its 20 rows"),
        (lambda: (X, lp.Reference(lp.Censored(X, right=9))), "is censored"),
        (lambda: (X, lp.Reference(lp.Binned([0, 1, 2], [3, 4]))), "outside the histogram"),
        (lambda: (pd.Series([*range(30), "?"]), lp.Reference(X)), "but also '\\?'"),
        (lambda: (np.arange(30).astype(str), lp.Reference(np.arange(30))), "has categories"),
        (lambda: (np.append(X, 1e308), lp.Reference(X)), "too large to work with"),
        (
            lambda: (pd.Series([2**60, None, 2**60 + 1], dtype="Int64"), lp.Reference(X)),
            "2\\*\\*53",
        ),
        (lambda: (X.astype("M8[D]"), lp.Reference(X)), "dates"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        lp.check(*arguments())


def test_a_change_of_units_is_named_whatever_the_heaps():
    sizes = load_gbsg2().tsize
    new, old = sizes[1::2] / 10, sizes[::2]
    text = f"the mean is {new.mean():.3g}, against the reference's {old.mean():.3g}."
    (found,) = map(str, check(new, old).departures)
    assert re.match(r"Scaled down by a factor of about 0\.(09|1)", found)
    assert found.endswith(text)


def test_rounding_on_one_side_is_named_and_tried(rng):
    result = check(rng.normal(size=1000).round(), rng.normal(size=1000))
    assert [str(one).split(",")[0] for one in result.departures] == [
        "The new values are rounded to steps of 1"
    ]
    assert "With both rounded to steps of 1, the new sample matches it" in result.summary()
    assert "e-324" not in result.summary()
    assert "from just over 0 to just under 1: 0 observed" in result.summary()


def test_what_is_set_aside_is_named_and_nothing_else_is(rng):
    new, old = rng.normal(1, 1, 2000), rng.normal(size=2000)
    assert "without the" not in check(new, lp.Weighted(old, np.arange(2000) % 2)).summary()
    heaped = check(np.append(new, np.full(300, -999)), old)
    assert "without the values at -999: the median" in " ".join(map(str, heaped.departures))
    assert "A new heap at -999" in heaped.summary()


def test_counts_are_not_said_to_have_been_tried():
    assert "Try" not in check(lp.Counts([0, 1], [50, 50]), lp.Counts([0, 1], [80, 20])).summary()


def test_single_precision_is_no_difference_and_the_sign_of_an_infinity_is(rng):
    x = rng.integers(1, 10, 2000) / 10
    assert check(x.astype("f4"), x).pvalue == 1
    assert check(*(np.append(x, np.full(50, end)) for end in (np.inf, -np.inf))).pvalue <= 0.005


def test_weights_have_an_entry_for_a_row_that_was_left_out(rng):
    old = pd.Series(np.append(np.nan, rng.normal(size=300)), np.arange(301) + 7)
    weights = check(rng.normal(1, 1, 300), old, nan_policy="omit").weights
    assert weights.index.equals(old.index)
    assert (weights > 0).tolist() == old.notna().tolist()
