"""Hurdle, truncated and ordered models, against plain twins."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from statsmodels.discrete.truncated_model import HurdleCountModel, TruncatedLFPoisson
from statsmodels.miscmodels.ordinal_model import OrderedModel

import lpsmooth as lp
from lpsmooth._adapters.libraries.statsmodels.models.hurdle import _zero_chance
from lpsmooth._base.errors import quietly
from lpsmooth._families.cut_counts import TruncatedLaw
from lpsmooth._families.ordered import OrderedLaw
from support import by_row, causes


def fitted(model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(method="bfgs", maxiter=300, disp=0)


def check(fit):
    return lp.check(fit, n_resamples=199, rng=0)


def assert_has(law, y, chances):
    """`law` has a row for each of y, which cover its support."""
    reached, mean, some = np.cumsum(chances), y @ chances, chances > 1e-7
    with quietly():
        assert_allclose(np.exp(law.logpdf(y)), chances, atol=1e-12)
        assert_allclose(law.tails(y), [reached, 1 - reached], atol=1e-9)
        assert_allclose(
            np.array(law.moments())[:, 0], [mean, np.sqrt((y - mean) ** 2 @ chances)], 1e-5
        )
        middle = reached - chances / 2
        assert np.array_equal(law.quantile(middle, 1 - middle)[some], y[some])
        assert law.support()[0][0] == y[chances > 0][0]


@settings(max_examples=40)
@given(st.floats(0.05, 30), st.integers(0, 2), st.sampled_from([0.0, 0.1, 0.9]))
def test_a_truncated_law_is_its_family_renormalised(mean, cut, zero):
    y, cut = np.arange(150.0), 0 if zero else cut
    chances = stats.poisson.pmf(y, mean) * (y > cut)
    chances = (1 - zero) * chances / chances.sum() + zero * (y == 0)
    args = {"mu": mean + 0 * y} | ({"zero_prob": zero + 0 * y} if zero else {})
    assert_has(TruncatedLaw(stats.poisson, args, cut=cut), y, chances)


@settings(max_examples=20)
@given(st.floats(-4, 4), st.lists(st.floats(0.1, 2), min_size=1, max_size=5))
def test_an_ordered_law_has_the_chances_between_its_cuts(mean, gaps):
    cuts, y = np.cumsum(gaps) - 2, np.arange(1.0, len(gaps) + 2)
    args = {"mean": mean + 0 * y} | {f"cut {i}": cut + 0 * y for i, cut in enumerate(cuts)}
    chances = np.diff(special.expit(cuts - mean), prepend=0, append=1)
    assert_has(OrderedLaw(stats.logistic, args, n_cuts=len(cuts), first=1), y, chances)


@pytest.mark.parametrize("extra", [[], [0.7]])
def test_a_hurdles_chance_of_zero_and_its_slopes(extra, rng):
    x, params = sm.add_constant(rng.normal(size=9)), np.array([0.2, 0.5, *extra])

    def twin(p):
        mean = np.exp(x @ p[:2])
        return stats.nbinom.pmf(0, 1 / p[2], 1 / (1 + p[2] * mean)) if extra else np.exp(-mean)

    found = _zero_chance(x, params)
    assert_allclose(found.value, twin(params))
    assert_allclose(
        found.design * found.slope[:, None], optimize.approx_fprime(params, twin), atol=1e-6
    )


@pytest.mark.parametrize("model", [HurdleCountModel, TruncatedLFPoisson])
def test_overdispersion_is_found_beyond_the_zeros(model, rng):
    x = sm.add_constant(rng.normal(size=400))
    y = rng.negative_binomial(2, 2 / (2 + np.exp(1 + x[:, 1] / 3)))
    result = check(fitted(model(y, x)))
    assert causes(result)[0] == ("spread", 1)
    assert ("zeros", 1) not in causes(result)
    assert result.n == (400 if model is HurdleCountModel else np.sum(y > 0))
    assert len(result.plot().axes) == 3


def test_a_truncated_fits_rows_keep_their_labels(rng):
    table = pd.DataFrame(
        {"x": rng.normal(size=200), "z": rng.normal(size=200)}, 500 + np.arange(200)
    )
    table["y"] = rng.poisson(np.exp(0.5 + table.x / 3)) + 40 * (table.index == 690)
    table.loc[503, "x"] = np.nan
    result = check(fitted(TruncatedLFPoisson.from_formula("y ~ x", table)))
    assert "Outlying row: 690 " in result.summary()
    forms = "z", table.z.to_numpy(), table.z[table.y.gt(0) & table.x.notna()].to_numpy()
    assert len({result.along(form).pvalue for form in forms}) == 1


def test_an_ordered_model_misses_a_square_and_an_uneven_spread(rng):
    x, group = rng.normal(size=800), rng.integers(0, 2, 800)

    def ordered(latent):
        grade = pd.cut(latent, [-np.inf, -1, 0.3, 1.5, np.inf], labels=["d", "c", "b", "a"])
        table = pd.DataFrame({"grade": grade, "x": x, "group": group})
        return check(fitted(OrderedModel.from_formula("grade ~ x", table, distr="logit")))

    right = ordered(x + rng.logistic(size=800))
    assert "numbered from 1, in the order d, c, b, a" in right.summary()
    assert ("trend", 0) in causes(ordered(x + x**2 / 2 + rng.logistic(size=800)))
    uneven = ordered(x + (1 + group) * rng.logistic(size=800)).along("group")
    assert causes(uneven) == [("uneven_spread", 1)]
    assert len(right.plot().axes) == 3


@pytest.mark.parametrize("mean", [70, 3000])
@pytest.mark.parametrize("model", [HurdleCountModel, sm.ZeroInflatedPoisson])
def test_zeros_far_from_the_counts_are_a_point_of_their_own(model, mean, rng):
    y, x = rng.poisson(mean, 200) * (rng.random(200) < 0.7), np.ones((200, 1))
    zero = (
        np.log(-np.log(np.mean(y == 0)))
        if model is HurdleCountModel
        else special.logit(np.mean(y == 0))
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = model(y, x).fit([zero, np.log(y[y > 0].mean())], disp=0)
    sums = by_row(fit).sums
    # The first score of a row that is 0 with chance q has this variance, were the rest continuous.
    assert sums.unfitted[0] / 200 == pytest.approx(1 - np.mean(y == 0) ** 3, abs=0.005)


def test_a_rating_scales_frame_is_used(rng):
    table = pd.DataFrame({"y": rng.integers(1, 6, 200), "x": rng.random(200), "z": rng.random(200)})
    result = check(fitted(OrderedModel.from_formula("y ~ x", table)))
    assert result.along("z").pvalue == result.along(table.z).pvalue
