"""Every kind of family, straight from its model, against SciPy."""

import warnings
from itertools import product
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats
from scipy.stats._distr_params import distcont

import lpsmooth as lp
from lpsmooth._families.base import Law
from lpsmooth._families.scipy_continuous import ScipyContinuous
from lpsmooth._families.scipy_integrated import needs_integrating
from support import BETANBINOM

INF = np.inf
P = np.array([1e-6, 0.013, 0.31, 0.52, 0.93, 1 - 1e-6])


class Rising(stats.rv_continuous):
    def _pdf(self, x, c):
        return 2 * x / c**2

    def _get_support(self, c):
        return 0, c


def poisson(k, mu):
    return np.exp(k * np.log(mu) - mu - special.gammaln(k + 1))


@pytest.mark.parametrize(
    ("model", "theta", "exact"),
    [
        ("gamma", [2, 1, 3], stats.gamma(2, 1, 3)),
        ("nbinom", [3, 0.2, 0], stats.nbinom(3, 0.2)),
        ("poisson", [1e5, 0], stats.poisson(1e5)),
        ("geninvgauss", [-0.5, 2, 0, 1], stats.invgauss(0.5, scale=2)),
        (Rising(), [2, 1, 3], stats.powerlaw(2, 1, 6)),
        (
            lp.Model.from_pdf(lambda x: np.exp(-((x - 900) ** 2) / 50), (-INF, INF)),
            [],
            stats.norm(900, 5),
        ),
        (lp.Model.from_pmf(poisson, (0, INF), start={"mu": 1}), [5000], stats.poisson(5000)),
        (lp.Model.from_pmf(lambda k: 1.0, [1, 2, 3, 4]), [], stats.randint(1, 5)),
        (lp.Model("norm", support=(-1, 2)), [0, 1], stats.truncnorm(-1, 2)),
        (lp.Model("geom", support=(3, INF)), [0.3, 0], stats.geom(0.3, 2)),
        (lp.Model.with_atom("poisson"), [4, 0, 0], stats.poisson(4)),
        (lp.Model.with_atom(lp.Model.from_pdf(np.ones_like, (0, 2)), 1), [0], stats.uniform(0, 2)),
    ],
)
@np.errstate(all="ignore")
def test_a_family_works_without_being_anchored(model, theta, exact):
    law, x = Law(lp.Model(model)._family, np.array(theta, dtype=float)), exact.ppf(P)
    assert_allclose(law.quantile(P), x, rtol=1e-5)
    assert_allclose(law.tails(x), [exact.cdf(x), exact.sf(x)], rtol=1e-4, atol=1e-9)
    density = exact.pmf(x) if law.family.discrete else exact.pdf(x)
    assert_allclose(law.pdf(x), density, rtol=1e-6)


@pytest.mark.parametrize("a", [-4.0, 0.0, 0.7, 30.0])
def test_the_skew_normals_tails_keep_their_digits(a):
    z = np.array([-12, -3.1, -2.9, -0.5, 1]) / max(abs(a), 1)
    model = lp.check([0.1, -0.1], stats.skewnorm(a), n_resamples=19).model
    mirror = lp.check([0.1, -0.1], stats.skewnorm(-a), n_resamples=19).model

    def integral(end):
        top = stats.skewnorm.logpdf(end, a)
        area = integrate.quad(
            lambda t: np.exp(stats.skewnorm.logpdf(t, a) - top), end - 40 / max(a, 1), end, epsabs=0
        )
        return area[0] * np.exp(top)

    assert model.cdf(z) == pytest.approx([*map(integral, z)], rel=1e-8, abs=0)
    assert mirror.sf(-z) == pytest.approx(model.cdf(z), rel=1e-8, abs=0)


@pytest.mark.parametrize("mu", [1e-5, 1e-12])
def test_a_nearly_normal_inverse_gaussian_has_quantiles(mu):
    law = Law(lp.Model("invgauss")._family, np.array([mu, 0.0, 1 / mu]))
    z = special.ndtri(P)  # Cornish and Fisher's expansion, with skewness 3 sqrt(mu)
    expected = z + np.sqrt(mu) * (z**2 - 1) / 2
    assert_allclose((law.quantile(P) - 1) / np.sqrt(mu), expected, atol=1e-3)


@pytest.mark.parametrize("a", [0.01, 0.2, 1.0, 30.0])
def test_a_heavy_tail_of_counts_is_what_the_rest_leaves(a):
    """Summing it for each trial parameter would take minutes."""
    x = np.array([-1.0, 0, 2, 16, np.inf])
    family = BETANBINOM._family.anchored(np.array([40.0, 20, 3, 0]), x[1:-1])
    unused = mock.patch.object(type(family), "_rebuilt", side_effect=AssertionError)
    with unused, np.errstate(all="ignore"):
        below, above = family.tails(x[None], np.array([[40.0, a, 3, 0]]))
    sums = np.cumsum(stats.betanbinom(40, a, 3).pmf(np.arange(17)))
    assert below[0] == pytest.approx([0, *sums[[0, 2, 16]], 1], rel=1e-10)
    assert above[0] == pytest.approx(1 - below[0], abs=1e-14)


def is_called_by_hook(name):
    dist = getattr(stats, name)
    return not (
        ScipyContinuous(dist).too_slow_to_fit or needs_integrating(dist) or name == "skewnorm"
    )


@pytest.mark.parametrize(("name", "shapes"), [one for one in distcont if is_called_by_hook(one[0])])
def test_scipys_hooks_give_what_its_public_methods_do(name, shapes):
    family = ScipyContinuous(dist := getattr(stats, name))
    theta = np.array([[*shapes, 0.3, 2.0], [*shapes, 0.1, 2.5]])
    theta[1, :-2] *= [1.0 if one.integer else 0.99 for one in family.parameters[:-2]]
    x = np.append(dist.ppf([0.1, 0.5, 0.9], *theta[0]), [-1e3, np.nan])[None]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for method, at in product(("logpdf", "cdf", "sf"), (x[:, :3], x)):
            expected = [getattr(dist, method)(at[0], *row) for row in theta]
            np.testing.assert_allclose(
                family.call(method, at, theta), expected, rtol=1e-9, atol=1e-13
            )
