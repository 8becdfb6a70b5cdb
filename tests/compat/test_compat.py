"""LPsmooth's functions in Python, against its recorded outputs."""

import inspect

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import lpsmooth as lp
import lpsmooth_compat as compat
from support import COVID, RECORDED, assert_follows, quadratic, recorded_pdf, recorded_pmf

EXAMPLE = RECORDED["polynomial_example"]
BINOMIAL = RECORDED["discrete"][0]


def arguments(case):
    shared = {key: case[key] for key in ("data", "m", "selection", "criterion")}
    if "lattice" in case:
        return {**shared, "g": recorded_pmf(case), "lattice": case["lattice"]}
    return {**shared, "g": recorded_pdf(case), "range": case["range"]}


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("d_hat", "data m g range lattice selection criterion"),
        (
            "CDplot",
            "data m g par0 range lattice selection criterion B samplerG h samplerH R ylim CD_plot",
        ),
        ("find_h_cont", "data g dhat range M_0 par0 lbs ubs check_plot ylim_f ylim_d global_"),
        ("find_h_disc", "data g dhat lattice M_0 size par0 check_plot ylim_f ylim_d global_"),
        ("dmixtruncnorm", "x pis means sds range"),
        ("rmixtruncnorm", "n pis means sds range"),
        ("dmixnegbinom", "x pis size probs"),
        ("rmixnegbinom", "n pis size probs"),
    ],
)
def test_positional_arguments_are_lpsmooths(name, order):
    found = inspect.signature(getattr(compat, name)).parameters.values()
    assert [p.name for p in found if p.kind is p.POSITIONAL_OR_KEYWORD] == order.split()


@pytest.mark.parametrize("case", RECORDED["discrete"], ids=lambda case: case["name"])
def test_dx_and_f_are_right_on_a_lattice(case):
    found, pmf = compat.d_hat(**arguments(case)), np.divide(case["pmf"], np.sum(case["pmf"]))
    assert_allclose(found["LPj"], case["LPj"], rtol=0, atol=1e-10)
    assert_allclose(found.dx(case["lattice"]), case["du_at_lattice"], rtol=0, atol=1e-10)
    assert_allclose(found.f(case["lattice"]), pmf * case["du_at_lattice"], rtol=0, atol=1e-10)
    assert found.dx(-99) == found.f(-99) == 0


@pytest.mark.parametrize("case", [*RECORDED["continuous"], EXAMPLE], ids=lambda case: case["name"])
def test_continuous_d_hat(case):
    found = compat.d_hat(**arguments(case))
    assert_allclose(found.LPj, case["LPj"], rtol=0, atol=1e-7)
    assert_allclose(found.du(case["u"]), case["du"], rtol=0, atol=6e-3)


def test_mixtures_match_lpsmooths():
    for name in ("mixtruncnorm", "mixnegbinom"):
        options = dict(RECORDED[f"d{name}"])
        x, value, density = options.pop("x"), options.pop("value"), getattr(compat, f"d{name}")
        assert_allclose(density(x, **options), value, rtol=1e-12)
        grid = np.arange(200) if "size" in options else np.linspace(0, 30, 30001)
        cdf = np.cumsum(density(grid, **options))
        draws = getattr(compat, f"r{name}")(20000, **options, rng=0)
        assert_follows(draws, lambda x, grid=grid, cdf=cdf: np.interp(x, grid, cdf / cdf[-1]))


def test_cdplot_keeps_lpsmooths_conventions():
    found = compat.CDplot(**arguments(EXAMPLE), B=400, ylim=(0.5, 3), rng=0)
    model = lp.Model.from_pdf(quadratic, (0, 30))
    result = lp.smooth_test(EXAMPLE["data"], model, m=2, selection=None, n_resamples=400, rng=0)
    assert found.Deviance == pytest.approx(np.sum(np.square(EXAMPLE["LPj"])))
    assert found.p_value == np.mean(result.null_distribution >= result.statistic)
    assert pyplot.gca().get_ylim() == (0.5, 3)


def test_cdplot_fits_g_as_written_when_it_is_normalised():
    def g(x, par):
        return stats.betanbinom.pmf(x, 33, *par)

    options = {"m": 10, "par0": [5, 2], "lattice": range(34), "B": 5, "CD_plot": False}
    assert round(np.sqrt(compat.CDplot(COVID, g=g, **options).Deviance), 3) == 0.159
    truncated = lp.smooth_fit(COVID, lp.Model("betanbinom", fixed={"n": 33}, support=(0, 33)))
    scaled = compat.CDplot(COVID, g=lambda x, par: 7 * g(x, par), **options)
    assert scaled.Deviance == pytest.approx(truncated.coefficients[2] ** 2, rel=1e-4)
    assert not pyplot.get_fignums()


def test_cdplot_draws_through_h(rng):
    sizes = []

    def sampler(n):
        sizes.append(n)
        return rng.poisson(7.5, n)

    compat.CDplot(
        **arguments(BINOMIAL), B=50, h=stats.poisson(7.5).pmf, samplerH=sampler, CD_plot=False
    )
    assert sum(sizes) > 50 * 50


def test_find_h_respects_its_bounds_and_reports_the_true_maximum():
    def g(x):
        return quadratic(x) / 45.66

    dx, x = compat.d_hat(**arguments(EXAMPLE)).dx, np.linspace(0, 30, 3001)
    low, high = [0, -20, 0, 0, 0], [1, 10, 30, 30, 30]
    found = compat.find_h_cont(
        EXAMPLE["data"], g, dx, (0, 30), 10, [0.3, -17, 1, 10, 15], low, high
    )
    flat = np.concatenate([found.pis[:1], found.means, found.sds])
    assert np.all((flat >= np.array(low) - 1e-9) & (flat <= np.array(high) + 1e-9))
    assert found.Mstar == pytest.approx(np.max(g(x) * np.maximum(dx(x), 1) / found.h(x)), rel=1e-5)
    assert found.Mstar < 1.146
    dx, k = compat.d_hat(**arguments(BINOMIAL)).dx, np.arange(16)
    found = compat.find_h_disc(
        BINOMIAL["data"], recorded_pmf(BINOMIAL), dx, k, size=15, par0=[0.3, 0.5, 0.6]
    )
    assert_allclose(found.h(k), compat.dmixnegbinom(k, found.pis, 15, found.probs))
    assert found.Mstar == pytest.approx(
        np.max(BINOMIAL["pmf"] * np.maximum(dx(k), 1) / found.h(k)), rel=1e-5
    )


def test_lpsmooths_faults_are_corrected(rng):
    peaked = compat.d_hat(rng.beta(8, 8, 300), 2, lambda x: 1.0, (0, 1), selection=False)
    assert peaked.du(np.linspace(0, 1, 101)).min() == 0
    assert len(compat.d_hat([1, 2, 3], 9, lambda x: 1.0, lattice=[1, 2, 3]).LPj) == 2
    x = rng.normal(1000, 1, 50)
    far = compat.d_hat(x, 1, stats.norm(1000).pdf, (-np.inf, np.inf), selection=False)
    assert far.LPj[0] == pytest.approx(np.sqrt(3) * np.mean(2 * stats.norm.cdf(x - 1000) - 1))
    with pytest.raises(ValueError, match="outside the support"):
        compat.d_hat([1, 2, 9], 1, lambda x: 1.0, lattice=[1, 2, 3])
    with pytest.raises(ValueError, match="either range"):
        compat.d_hat([1, 2], 1, lambda x: 1.0)
