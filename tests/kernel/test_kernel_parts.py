"""Small kernels that other tests reach only through their callers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose
from scipy import stats

from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates import rows
from lpsmooth_c.scores import panels
from support import assert_follows, assert_rate

FIRST = np.array([0, 1, 4, 6], dtype=np.intp)
CHANCES = np.array([1.0, 0.2, 0.7, 0.1, 0.99, 0.01])
REACHED = np.array([1.0, 0.2, 0.9, 1.0, 0.99, 1.0])


def draws(first, repeats, reached, terms, tails, blocks=20):
    source, found = Source(np.random.SFC64(0)), []
    for _ in range(blocks):
        sums, least = np.zeros((256, terms.shape[1])), np.ones(256)
        rows.add_draws(source, first, repeats, reached, terms, tails, sums, least)
        found.append(np.column_stack([sums, least]))
    return np.vstack(found)


@pytest.mark.parametrize("repeats", [1, 3])
def test_each_row_draws_its_own_points_at_their_rates(repeats):
    counts = draws(FIRST, repeats, REACHED, np.eye(6), np.zeros((6, 2)))[:, :6]
    assert np.all(np.add.reduceat(counts, FIRST[:-1], axis=1) == repeats)
    for total, chance in zip(counts.sum(axis=0), CHANCES, strict=True):
        assert_rate(total, repeats * len(counts), chance)


def test_the_least_tail_is_that_of_so_many_uniforms():
    tails, first = np.array([[0.0, 0.3], [0.3, 0.7]]), np.array([0, 2], dtype=np.intp)
    least = draws(first, 5, np.array([0.3, 1.0]), np.zeros((2, 1)), tails)[:, -1]
    assert_follows(least, stats.beta(1, 5).cdf)


def test_sums_of_another_shape_are_refused():
    with pytest.raises(ValueError, match="columns of terms"):
        rows.add_draws(
            Source(np.random.SFC64(0)), FIRST, 1, REACHED, np.eye(6), np.zeros((6, 2)),
            np.zeros((4, 5)), np.ones(4),
        )  # fmt: skip


@given(st.integers(0, 10**6), st.integers(0, 15))
def test_a_panels_integral_and_its_inverse(seed, degree):
    rng = np.random.default_rng(seed)
    series = np.column_stack([np.ones(3), rng.uniform(-1, 1, (3, degree)) / (6 * degree + 1)])
    panel, position = rng.integers(0, 3, 20).astype(np.intp), np.append([0, 1], rng.random(18))
    integral, back = np.empty((2, 20))
    panels.integrate(series, panel, position, integral)
    scaled = series * np.sqrt(2 * np.arange(degree + 1) + 1)  # the series are orthonormal
    twins = [Legendre(row, [0, 1]).integ(lbnd=0) for row in scaled]
    assert_allclose(
        integral, [twins[k](t) for k, t in zip(panel, position, strict=True)], atol=1e-13
    )
    panels.invert(series, panel, integral, back)
    assert_allclose(back, position, atol=1e-12)
