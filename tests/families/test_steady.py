"""The twins of SciPy's families, and the short way to each row's formulas."""

from itertools import pairwise
from unittest import mock

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.stats._distr_params import distcont

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._families.by_row import RowLaw
from lpsmooth._families.steady import steady
from support import unwarned

X = np.array([0.05, 0.4, 0.9, 1.0, 1.002])
# The cdf, ordinary shapes, and those at which x to the power underflows or overflows.
FAMILIES = {
    "gengamma": (
        lambda x, a, c: mpmath.gammainc(a, *((0, x**c) if c > 0 else (x**c,)), regularized=True),
        (2.0, -1.5), (1e-3, 900.0),
    ),
    "exponweib": (lambda x, a, c: (-mpmath.expm1(-(x**c))) ** a, (2.0, 1.5), (1e-3, 900.0)),
    "burr": (lambda x, c, d: (1 + x**-c) ** -d, (2.0, 1.5), (900.0, 1e-3)),
    "mielke": (lambda x, k, s: x**k / (1 + x**s) ** (k / s), (2.0, 1.5), (1.2, 900.0)),
    "burr12": (lambda x, c, d: 1 - (1 + x**c) ** -d, (2.0, 1.5), (900.0, 1e-3)),
}  # fmt: skip
LIMITS = {
    "gennorm": (1e9,), "halfgennorm": (1e9,), "genlogistic": (1e-6,), "kappa3": (1e9,),
    "powernorm": (1e-6,), "powerlognorm": (1e-6, 1e-3),
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        *((name, own[1]) for name, own in FAMILIES.items()),
        *((name, (1.7, 0.6)[: len(shapes)]) for name, shapes in LIMITS.items()),
    ],
)
def test_a_twin_is_scipys_family_at_ordinary_shapes(name, shapes):
    theirs = getattr(stats, name)
    for method in ("logpdf", "cdf", "sf", "ppf", "isf"):
        with quietly():
            ours = getattr(steady(theirs), method)(X, *shapes)
        assert_allclose(ours, getattr(theirs, method)(X, *shapes), rtol=1e-9)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_twin_is_mpmaths_at_large_powers(name):
    (cdf, _, shapes), x = FAMILIES[name], 1 / X if name == "burr12" else X
    with mpmath.workdps(40):
        own = [mpmath.mpf(one) for one in shapes]
        below = np.array([cdf(mpmath.mpf(one), *own) for one in x], dtype=float)
        density = [float(mpmath.diff(lambda v: cdf(v, *own), mpmath.mpf(one))) for one in x]
    law = steady(getattr(stats, name))(*shapes)
    with quietly():
        assert_allclose([law.cdf(x), law.sf(x)], [below, 1 - below], rtol=1e-8)
        assert_allclose(np.exp(law.logpdf(x)), density, rtol=1e-8)
        assert_allclose([law.ppf(below), law.isf(1 - below)], [x, x], rtol=1e-8)


@pytest.mark.parametrize("name", LIMITS)
def test_near_its_limit_a_twins_quantiles_and_tails_are_those_of_scipys_density(name):
    theirs, p = getattr(stats, name), np.array([0.1, 0.3, 0.6, 0.9])
    law = steady(theirs)(*LIMITS[name])
    with quietly():
        x = law.ppf(p)
        masses = [
            integrate.quad(lambda v: np.exp(theirs.logpdf(v, *LIMITS[name])), low, high)[0]
            for low, high in pairwise(x)
        ]
        assert_allclose(masses, np.diff(p), rtol=1e-6)
        assert_allclose([law.cdf(x), law.sf(x), law.isf(1 - p)], [p, 1 - p, x], rtol=1e-6)


def test_formulas_that_fail_at_a_limit_are_warned_of(rng):
    with (
        mock.patch.dict("lpsmooth._families.steady._TWINS", clear=True),
        pytest.warns(lp.LPSmoothWarning) as caught,
    ):
        lp.smooth_fit(rng.random(80), "gennorm")
    assert any("quantiles of gennorm disagree" in str(one.message) for one in caught)


@pytest.mark.parametrize("name", ["gengamma", "exponweib", "burr", "mielke"])
def test_a_family_that_runs_to_the_power_law_has_its_likelihood_and_is_not_rejected(name, rng):
    x = rng.random(80) ** 0.8
    with unwarned():
        result = lp.check(x, name, n_resamples=199, rng=0)
    power = -1 / np.log(x / x.max()).mean()
    assert_allclose(result.model.cdf(x), (x / x.max()) ** power, atol=1e-3)
    assert result.pvalue > 0.01


def test_an_event_on_the_edge_that_a_censored_fit_runs_to_is_no_evidence(rng):
    x, limit = rng.random(80) ** 0.8, rng.uniform(0, 1.6, 80)
    data = lp.Intervals.from_events(np.minimum(x, limit), x <= limit)
    with unwarned():
        assert lp.check(data, "burr", n_resamples=99, rng=0).pvalue > 0.01


SLOW = {"levy_stable", "studentized_range", "kstwo", "ksone", "genhyperbolic", "norminvgauss"}


@pytest.mark.parametrize(("name", "shapes"), [one for one in distcont if one[0] not in SLOW])
def test_each_rows_formulas_give_what_scipys_methods_do(name, shapes):
    dist, ones = getattr(stats, name), np.ones(4)
    names = (dist.shapes or "").replace(",", " ").split()
    args = {key: value * ones for key, value in zip(names, shapes, strict=True)}
    args |= {"loc": 0.5 * ones, "scale": np.array([1.0, 2.0, 2.0, 3.0])}
    for x in (np.array([0.9, 1.3, 1.9, 2.2]), np.array([0.5, -np.inf, 1.9, 40.0])):
        for method in ("cdf", "sf", "logpdf"):
            with quietly():
                theirs = getattr(steady(dist), method)(x, **args)
                assert_array_equal(RowLaw(dist, args)._call(method, x), theirs)
