import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
from lpsmooth._lp.null import Layout
from lpsmooth._numerics.quadrature import scores_at
from support import twin_basis, twin_scores


def assert_orthonormal(pmf, basis):
    full = np.column_stack([np.ones(len(pmf)), basis])
    assert_allclose(full.T @ (full * pmf[:, None]), np.eye(full.shape[1]), rtol=0, atol=1e-12)


@pytest.mark.parametrize("mean", [0.1, 1, 30])
@pytest.mark.parametrize("direction", [1, -1])
def test_orthonormal_on_poisson(mean, direction):
    pmf = stats.poisson(mean).pmf(range(100))[::direction]
    basis = lp.lp_basis(pmf, 10)
    assert basis.shape == (100, 10)
    assert_orthonormal(pmf, basis)


@pytest.mark.parametrize("mean", [0.1, 1])
def test_matches_gram_schmidt_in_mpmath(mean):
    pmf = stats.poisson(mean).pmf(range(20))
    with mpmath.workdps(400):
        p = np.array([mpmath.mpf(v) for v in pmf])
        p /= p.sum()
        mid, exact = np.cumsum(p) - p / 2, []
        for degree in range(11):
            row = mid**degree
            for earlier in exact:
                row = row - (p * row * earlier).sum() * earlier
            exact.append(row / mpmath.sqrt((p * row * row).sum()))
    error = (lp.lp_basis(pmf, 10) - np.array(exact[1:], dtype=float).T) * np.sqrt(pmf)[:, None]
    assert np.abs(error).max() < 1e-11


@given(st.lists(st.floats(-25, 0), min_size=2, max_size=60), st.integers(1, 40))
def test_orthonormal_for_any_mass_function(logs, m):
    pmf = np.exp(logs) / np.exp(logs).sum()
    basis = lp.lp_basis(pmf, m)
    assert basis.shape[1] == min(m, len(pmf) - 1)
    assert_orthonormal(pmf, basis)


def test_fine_supports_stay_orthonormal_to_the_highest_degree():
    pmf = np.full(20000, 1 / 20000)
    assert_orthonormal(pmf, lp.lp_basis(pmf, 100))


def test_low_degrees_match_qr_and_the_papers_first_score(rng):
    pmf = rng.dirichlet(np.ones(12))
    assert_allclose(lp.lp_basis(pmf, 5), twin_basis(pmf, 5), atol=1e-11)
    first = (lp.mid_distribution(pmf) - 0.5) / np.sqrt((1 - np.sum(pmf**3)) / 12)
    assert_allclose(lp.lp_basis(pmf, 1)[:, 0], first)


def test_cells_and_pieces_match_a_finely_cut_support():
    layout = Layout(np.array([0.3, 0.25, 0.45]), np.array([True, False, True]), 4)
    pmf = np.concatenate([np.full(3000, 1e-4), [0.25], np.full(4500, 1e-4)])
    scores, fine = layout.basis().scores[1:], twin_basis(pmf, 4)
    assert_allclose(scores[:, 5], fine[3000], atol=1e-5)
    in_last = scores_at((np.arange(4500) + 0.5) / 4500, 4) @ scores[:, 6:].T
    assert_allclose(in_last, fine[3001:], atol=1e-4)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 7, 10, 100])
@pytest.mark.parametrize("n", [1, 7, 258, 1000])
def test_continuous_coefficients_are_legendre_means(m, n, rng):
    u = rng.random(n)
    fit = lp.smooth_fit(u, stats.uniform(), m=m, selection=None)
    assert_allclose(fit.raw_coefficients, twin_scores(u, m).mean(axis=1), atol=1e-10)


@pytest.mark.parametrize("pmf", [[0.5, -0.1, 0.6], [0, 0], [[0.5, 0.5], [0.5, 0.5]], [np.nan, 1]])
def test_a_bad_mass_function_is_refused(pmf):
    with pytest.raises(ValueError, match="pmf"):
        lp.lp_basis(pmf, 1)
