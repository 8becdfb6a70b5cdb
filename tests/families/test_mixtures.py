"""Finite mixtures, against EM and sums of SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lpsmooth as lp
from support import assert_rate, unwarned

mixture = lp.Model.mixture
TWO = mixture("norm", "norm")


def two_modes(rng, n, gap=4.0, share=0.35, spread=0.7):
    second = rng.random(n) < share
    return rng.normal(gap * second, np.where(second, spread, 1.0))


def em(x, weights, means, spreads=None):
    """For normals, or without spreads for Poissons."""
    for _ in range(3000):
        dist = stats.poisson(means) if spreads is None else stats.norm(means, spreads)
        shares = weights * (dist.pmf if spreads is None else dist.pdf)(x[:, None])
        shares /= shares.sum(axis=1, keepdims=True)
        before, weights, means = means, shares.mean(axis=0), x @ shares / shares.sum(axis=0)
        if spreads is not None:
            spreads = np.sqrt(np.average((x[:, None] - means) ** 2, axis=0, weights=shares))
        if np.abs(means - before).max() < 1e-10:
            break
    return weights, means, spreads


@settings(max_examples=15)
@given(st.floats(3.5, 30), st.floats(0.1, 0.9), st.floats(0.1, 1.2), st.integers(-8, 8))
def test_two_normals_are_ems_in_any_units(gap, share, spread, power):
    x, unit = two_modes(np.random.default_rng(0), 400, gap, share, spread), 10.0**power
    weights, means, spreads = em(x, [1 - share, share], [0, gap], [1, spread])
    found = list(lp.smooth_fit(unit * (x + 1000), TWO).params.values())
    assert found[0:4:2] == pytest.approx(unit * (means + 1000), abs=1e-3 * unit)
    assert found[1:4:2] == pytest.approx(unit * spreads, rel=1e-3)
    assert found[4] == pytest.approx(weights[0], abs=1e-4)


def test_three_poissons_are_ems(rng):
    x = rng.poisson(rng.choice([1, 8, 25], 900, p=[0.2, 0.5, 0.3]))
    weights, means, _ = em(x, [0.2, 0.5, 0.3], [1, 8, 25])
    params = lp.smooth_fit(x, mixture(["poisson"] * 3)).params
    assert [params[f"mu_{k}"] for k in (1, 2, 3)] == pytest.approx(means, rel=1e-4)
    assert [params["weight_1"], params["weight_2"]] == pytest.approx(weights[:2], rel=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_a_narrow_bump_is_found_in_either_order(order, rng):
    x = np.append(rng.exponential(30, 3000), rng.normal(60, 1, 120))
    params = lp.smooth_fit(x, mixture(["expon", "norm"][::order])).params
    assert params["loc_2" if order == 1 else "loc_1"] == pytest.approx(60, abs=0.5)


def test_it_is_a_distribution(rng):
    parts = stats.gamma(2), stats.norm(30, 0.5)
    x = np.append(parts[0].rvs(30, random_state=rng), parts[1].rvs(70, random_state=rng))
    model = lp.check(x, mixture(*parts, weights=[0.3, 0.7]), n_resamples=19).model
    grid, p = np.array([0.01, 2, 15, 29, 33, 80]), np.array([1e-12, 0.01, 0.2999, 0.3001, 0.9])
    for method in ("pdf", "cdf", "sf"):
        expected = 0.3 * getattr(parts[0], method)(grid) + 0.7 * getattr(parts[1], method)(grid)
        assert getattr(model, method)(grid) == pytest.approx(expected, rel=1e-9, abs=0)
    assert model.cdf(model.ppf(p)) == pytest.approx(p, rel=1e-9, abs=0)
    assert model.sf(model.isf(p)) == pytest.approx(p, rel=1e-9, abs=0)
    assert model.mean() == pytest.approx(0.3 * 2 + 0.7 * 30)


@pytest.mark.parametrize(
    "record",
    [
        lambda x: (lp.Rounded(x.round(1), 0.1), TWO),
        lambda x: (np.histogram(x, 30), TWO),
        lambda x: (lp.Intervals.from_events(np.minimum(x, 4.5), x < 4.5), TWO),
        lambda x: (x[x > -1], lp.Model(TWO, support=(-1, np.inf))),
        lambda x: (np.append(x, np.zeros(200)), lp.Model.with_atom(TWO)),
    ],
)
def test_every_form_recovers_the_components(record, rng):
    result = lp.check(*record(two_modes(rng, 2000)), n_resamples=99, rng=0)
    truth = {"loc_1": 0, "scale_1": 1, "loc_2": 4, "scale_2": 0.7, "weight_1": 0.65}
    variances = 1 / 1300, 1 / 2600, 0.49 / 700, 0.49 / 1400, 0.65 * 0.35 / 2000
    least = dict(zip(truth, np.sqrt(variances), strict=True))
    for name, value in truth.items():
        assert abs(result.params[name] - value) < 4 * result.standard_errors[name]
        # No form knows more than whole values whose groups are known.
        assert 0.9 * least[name] < result.standard_errors[name] < 5 * least[name]


def test_a_true_mixture_is_rejected_at_its_level(rng):
    with unwarned():
        found = [lp.check(two_modes(rng, 120), TWO, n_resamples=19, rng=rng) for _ in range(200)]
    for level in (0.1, 0.3):  # these fail from 16% and 39%
        count = sum(result.pvalue <= level for result in found)
        assert stats.binom.sf(count - 1, len(found), level) > 0.005
    assert_rate(count, len(found), 0.3)


def test_two_modes_lead_to_a_mixture(rng):
    x = two_modes(rng, 600)
    assert "lp.Model.mixture" in lp.check(x, "norm", n_resamples=199, rng=0).summary()
    assert lp.check(x, TWO, n_resamples=999, rng=0).pvalue > 0.001


def test_a_component_that_collapses_is_refused(rng):
    with pytest.raises(lp.FitError, match="collapses"):
        lp.check(np.append(rng.normal(size=60), np.full(40, 10.0)), TWO)


def test_a_component_on_a_handful_of_values_gives_a_warning():
    x = np.append(stats.norm.ppf((np.arange(80) + 0.5) / 80), [6.0, 6.01, 6.03])
    with pytest.warns(lp.LPSmoothWarning, match="handful of values"):
        assert lp.smooth_fit(x, TWO).params["weight_1"] == pytest.approx(80 / 83)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mixture("norm"), "from 2 to 5 models"),
        (lambda: mixture("norm", 2), r"as in \['norm', 'norm'\]"),
        (lambda: mixture("norm", "poisson"), "all continuous or all discrete"),
        (lambda: mixture("norm", lp.Model.with_atom("expon")), "has an atom"),
        (lambda: mixture("norm", "norm", weights=[0.5, 0.6]), "add up to 1"),
        (lambda: mixture("norm", "norm", weights=[0.5]), "2 positive numbers"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_wide_component_on_two_outliers_is_no_collapse():
    x = np.append(stats.norm.ppf((np.arange(64) + 0.5) / 64), [-14.0, -6.0])
    params = lp.smooth_fit(x, TWO).params
    weights, means, spreads = em(x, [0.03, 0.97], [-10, 0], [4, 1])
    assert list(params.values()) == pytest.approx(
        [means[0], spreads[0], means[1], spreads[1], weights[0]], abs=1e-2
    )
