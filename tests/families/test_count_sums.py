"""Wide counts by row, against sums of every term."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._families.by_row import GeneralisedPoisson, RowLaw
from lpsmooth._families.cut_counts import TruncatedLaw
from lpsmooth._numerics.summation import short_rule

LAWS = {
    "generalised Poisson": (RowLaw, GeneralisedPoisson(), {"rate": 300.0, "excess": 0.45}),
    "with a long tail": (RowLaw, GeneralisedPoisson(), {"rate": 20.0, "excess": 0.93}),
    "truncated": (TruncatedLaw, GeneralisedPoisson(), {"rate": 8.0, "excess": 0.95}),
    "beta-binomial": (RowLaw, stats.betabinom, {"n": 20_000.0, "a": 30.0, "b": 50.0}),
    "U-shaped": (RowLaw, stats.betabinom, {"n": 20_000.0, "a": 0.4, "b": 0.7}),
}


def rows(name, size):
    kind, dist, args = LAWS[name]
    return kind(dist, {key: np.full(size, value) for key, value in args.items()})


@pytest.mark.parametrize("name", LAWS)
@quietly()
def test_tails_and_quantiles_match_the_whole_sum(name):
    k, z = np.arange(100_000.0), np.linspace(-4.5, 4.5, 19)
    masses = np.exp(rows(name, len(k)).logpdf(k))
    below, above = np.cumsum(masses), np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)
    at, law = np.searchsorted(below, special.ndtr(z)), rows(name, len(z))
    assert_allclose(law.tails(k[at]), (below[at], above[at]), rtol=2e-3, atol=1e-12)
    assert_allclose(law.tails(k[at])[0], below[at], atol=1e-5)
    assert_allclose(law.quantile(special.ndtr(z), special.ndtr(-z)), k[at], rtol=1e-3, atol=1)
    rough = law.rough_quantiles(z)[0].astype(int)
    apart = special.ndtri(below[rough].clip(0, 1 - 1e-12)) - special.ndtri(
        below[at].clip(0, 1 - 1e-12)
    )
    assert np.all((np.abs(apart) < 0.15) | (np.abs(rough - at) <= 1))


@quietly()
def test_the_work_does_not_grow_with_the_mean():
    class Counted(GeneralisedPoisson):
        __module__, terms = GeneralisedPoisson.__module__, 0

        def _logpmf(self, k, rate, excess):
            Counted.terms += np.size(k)
            return super()._logpmf(k, rate, excess)

    law = RowLaw(Counted(), {"rate": np.array([1e8]), "excess": np.zeros(1)})
    assert law.tails(np.array([1e8 + 1e4]))[0] == pytest.approx(
        stats.poisson.cdf(1e8 + 1e4, 1e8), 1e-5
    )
    assert Counted.terms < 300


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(-50, 50), st.integers(1, 40_000), st.integers(0, 4))
def test_the_short_rule_sums_quartics_exactly(first, width, power):
    nodes, weights = short_rule(np.array([float(first)]), np.array([float(width)]))
    exact = sum(k**power for k in range(first, first + width))
    size = sum(abs(k) ** power for k in range(first, first + width))
    assert abs(weights[0] @ nodes[0] ** power - exact) <= 1e-11 * size


@quietly()
def test_a_heavy_tail_is_followed_far_out_and_its_check_can_be_pickled():
    dist = stats.betanbinom(np.full(200, 5), 3.5, 1.0)
    y = np.append(700, dist.rvs(random_state=0)[1:])
    result = pickle.loads(pickle.dumps(lp.check(y, dist, n_resamples=99, rng=0)))
    beyond = stats.betanbinom.pmf(np.arange(700, 10**6), 5, 3.5, 1.0)
    assert result.residuals[0] == pytest.approx(-special.ndtri(beyond.sum() - beyond[0] / 2), 1e-4)
