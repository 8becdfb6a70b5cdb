"""The compiled families and vector loops, against SciPy, mpmath and the general path."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import lpsmooth as lp
from lpsmooth._mle import compiled as _compiled
from lpsmooth._simulate.engines import choice
from lpsmooth_c import vector
from lpsmooth_c.fitting import continuous, counts
from lpsmooth_c.fitting.newton import Likelihood, Newton
from lpsmooth_c.random.sampling import Shape, Source
from lpsmooth_c.random.tables import QuantileTable
from lpsmooth_c.scores import selection
from support import assert_identical, assert_same_law, untabulated, unwarned

# The first shapes are ordinary; the rest are for the special functions' accuracy.
SHAPES = {
    "norm": [()],
    "lognorm": [(0.7,), (1e-6,), (5.0,)],
    "expon": [()],
    "gamma": [(2.5,), (0.05,), (0.5,), (1.0,), (40.0,), (1e4,)],
    "weibull_min": [(1.5,), (0.2,), (50.0,)],
    "beta": [(2.0, 5.0), (0.5, 0.5), (1.0, 1.0), (0.2, 300.0), (900.0, 700.0), (30.0, 2.0)],
    "logistic": [()],
    "t": [(4.0,), (0.6,), (1.0,), (30.0,), (1e6,)],
    "gumbel_r": [()],
    "genpareto": [(0.2,), (-0.4,), (0.0,), (1.5,)],
    "genextreme": [(-0.1,), (0.4,), (0.0,), (-0.8,)],
}
COUNT_MODELS = {
    "poisson": ({}, lambda rng: rng.poisson(3, 200)),
    "binom": ({"n": 12}, lambda rng: rng.binomial(12, 0.3, 200)),
    "geom": ({}, lambda rng: rng.geometric(0.3, 200)),
    "nbinom": ({}, lambda rng: rng.negative_binomial(2, 0.3, 200)),
    "betabinom": ({"n": 12}, lambda rng: rng.binomial(12, rng.beta(2, 3, 200))),
    "betanbinom": ({"n": 5}, lambda rng: rng.negative_binomial(5, rng.beta(7, 3, 200))),
    "zip": ({}, lambda rng: rng.poisson(3, 200) * (rng.random(200) < 0.7)),
    "zinb": ({}, lambda rng: rng.negative_binomial(4, 0.3, 200) * (rng.random(200) < 0.7)),
}
TAIL = np.append(2.0 ** -np.linspace(2, 53, 74), np.linspace(0.01, 0.5, 150))


def example(name, rng):
    if name in COUNT_MODELS:
        return COUNT_MODELS[name][1](rng), lp.Model(name, fixed=COUNT_MODELS[name][0])
    return getattr(stats, name)(*SHAPES[name][0]).rvs(200, random_state=rng), lp.Model(name)


def test_every_compiled_family_is_covered_here():
    assert (set(continuous.FAMILIES), set(counts.FAMILIES)) == (set(SHAPES), set(COUNT_MODELS))


@pytest.mark.parametrize("name", [*SHAPES, *COUNT_MODELS])
def test_agrees_with_the_general_path(name, rng, monkeypatch):
    x, model = example(name, rng)
    options = {"m": 4, "selection": None, "rng": 0}
    with monkeypatch.context() as patch:
        patch.setattr(choice, "ENGINES", choice.ENGINES[:-1])  # so not the general one
        compiled = lp.smooth_test(x, model, n_resamples=5000, **options)
    monkeypatch.setattr(_compiled, "applies", lambda likelihood: False)
    with untabulated():
        general = lp.smooth_test(x, model, n_resamples=600, **options)
    assert general.fit.params == pytest.approx(compiled.fit.params, rel=1e-5, abs=1e-6)
    assert_allclose(general.fit.raw_coefficients, compiled.fit.raw_coefficients, atol=1e-6)
    assert_same_law(general.null_distribution, compiled.null_distribution)
    inner = (compiled.u > 0.02) & (compiled.u < 0.98)
    assert_allclose(general.se[inner], compiled.se[inner], rtol=0.15)  # five standard errors


@pytest.mark.parametrize("name", SHAPES)
def test_any_parameters_can_be_fixed(name, rng):
    x, model = example(name, rng)
    truth = dict(zip(model._family.names, [*SHAPES[name][0], 0.0, 1.0], strict=True))
    free = [key for key in truth if key not in model._fixed]
    for size in range(1, len(free) + 1):
        for fitted in itertools.combinations(free, size):
            fixed = {key: value for key, value in truth.items() if key not in fitted}
            fit = lp.smooth_fit(x, lp.Model(name, fixed=fixed))
            assert fit._analysis.estimate.compiled
            best = optimize.minimize(
                lambda v, names=fitted: (
                    -getattr(stats, name)
                    .logpdf(x, **{**truth, **dict(zip(names, v, strict=True))})
                    .sum()
                ),
                [truth[key] + 0.01 for key in fitted],
                method="Nelder-Mead",
                options={"xatol": 1e-8, "fatol": 1e-12},
            )
            assert_allclose([fit.params[key] for key in fitted], best.x, atol=1e-5)


@pytest.mark.parametrize(("name", "shapes"), [(k, s) for k in SHAPES for s in SHAPES[k]])
@np.errstate(divide="ignore")
def test_tables_are_within_1e9_in_u_out_to_the_tails(name, shapes):
    twin, u = continuous.FAMILIES[name](), np.append(TAIL, 1 - TAIL)
    exact, table = np.concatenate(twin.quantiles(TAIL, *shapes)), u.copy()
    QuantileTable(_compiled.quantile_rows(name, shapes)).apply_in_place(table)
    for y in (exact, table):
        twin.cdf_in_place(np.array([*shapes, 0.0, 1.0]), y)
        assert np.abs(y - u).max() < 1e-9
    x = getattr(stats, name)(*shapes).ppf(u[(u > 1e-12) & (u < 1 - 1e-12)])
    y = twin.working(x).copy()
    twin.cdf_in_place(np.array([*shapes, 0.0, 1.0]), y)
    assert np.abs(y - getattr(stats, name)(*shapes).cdf(x)).max() < 1e-9


@pytest.mark.parametrize("a", [0.01, 3.0, 500.0])
def test_gamma_cdf_matches_mpmath(a):
    y = np.log(a) + np.linspace(-30, 6, 60) / np.sqrt(a)
    exact = [float(mpmath.gammainc(a, 0, mpmath.exp(min(v, 12)), regularized=True)) for v in y]
    continuous.FAMILIES["gamma"]().cdf_in_place(np.array([a, 0.0, 1.0]), y)
    assert_allclose(y, exact, rtol=0, atol=1e-9)


@pytest.mark.parametrize("df", [1, 2, 3, 10, 99, 100])
@pytest.mark.parametrize("value", [0.0, 0.3, 20.0, 1199.0, 1201.0, 1e7])
def test_chi_square_tail_matches_mpmath(value, df):
    exact = -mpmath.log(mpmath.gammainc(df / 2, value / 2, regularized=True))
    assert selection.chi_square_surprise(value, df) == pytest.approx(float(exact), 1e-12, 1e-12)


@pytest.fixture(params=vector.instruction_sets())
def instruction_set(request):
    vector.use_instruction_set(request.param)
    yield
    vector.use_instruction_set(vector.instruction_sets()[-1])


@pytest.mark.usefixtures("instruction_set")
def test_uniforms_are_numpys_sfc64():
    draws = np.empty(403)
    Source(np.random.SFC64(5)).positions(Shape(), draws)
    for lane, seed in enumerate(np.random.SFC64(5).random_raw(12).reshape(4, 3)):
        twin = np.random.SFC64()
        twin.state = {**twin.state, "state": {"state": np.append(seed, np.uint64(1))}}
        bits = twin.random_raw(12 + len(draws[lane::4]))[12:]
        assert_array_equal(draws[lane::4], ((bits >> np.uint64(12)) + 0.5) / 2**52)


@pytest.mark.usefixtures("instruction_set")
def test_vector_exp_matches_numpy():
    x = np.linspace(-700, 700, 100_003)
    expected = np.exp(x)
    vector.exp_in_place(x)
    assert_allclose(x, expected, rtol=1e-15)


@pytest.mark.usefixtures("instruction_set")
def test_vector_log_matches_numpy():
    x = np.append(np.geomspace(1e-300, 1e300, 100_001), np.linspace(0.5, 2, 1002))
    expected = np.log(x)
    vector.log_in_place(x)
    assert_allclose(x, expected, rtol=1e-15)


@pytest.mark.skipif(len(vector.instruction_sets()) < 2, reason="this processor has only one")
@pytest.mark.parametrize("name", ["norm", "weibull_min", "beta", "nbinom"])
@pytest.mark.parametrize("estimator", ["gajek", "neyman"])
def test_instruction_sets_give_the_same_bits(name, estimator, rng):
    x, model = example(name, rng)
    options = {"selection": None, "estimator": estimator, "n_resamples": 99, "rng": 0, "m": 6}
    results = []
    for instruction_set in vector.instruction_sets():  # which ends on the usual one
        vector.use_instruction_set(instruction_set)
        with unwarned():
            results.append(lp.smooth_test(x[:197], model, **options))
    assert_identical(*results)


def assert_derivatives_match_differences(kernel, theta, free):
    _, gradient, hessian = kernel.derivatives(theta)
    size = np.where(theta == 0, 1.0, np.minimum(np.abs(theta), 1.0))
    for i in free:
        step = 1e-5 * size[i] * np.eye(len(theta))[i]
        ahead, behind = kernel.derivatives(theta + step), kernel.derivatives(theta - step)
        slope, bend = ((ahead[k] - behind[k]) / (2 * step[i]) for k in (0, 1))
        assert gradient[i] * size[i] == pytest.approx(slope * size[i], rel=1e-6, abs=1e-6)
        units = size[i] * size[free]
        assert_allclose(hessian[i, free] * units, bend[free] * units, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "shapes"),
    [(k, s) for k in SHAPES for s in SHAPES[k] if all(v == 0 or 0.04 < abs(v) < 1e3 for v in s)],
)
def test_continuous_derivatives_match_differences(name, shapes, rng):
    kernel, dist = continuous.FAMILIES[name](), getattr(stats, name)
    x = dist(*shapes).ppf(rng.uniform(0.05, 0.95, 50))
    kernel.set_sample(kernel.working(x))
    anchored = range(len(shapes), len(shapes) + kernel.n_anchored)
    free = [i for i in range(len(shapes) + 2) if i not in anchored]
    truth = np.array([*shapes, 0.0, 1.0])
    for theta in (truth, truth + 0.02 * np.isin(range(len(truth)), free)):
        assert_derivatives_match_differences(kernel, theta, free)
    # The value is SciPy's log-likelihood, up to a constant.
    change = kernel.derivatives(theta)[0] - kernel.derivatives(truth)[0]
    assert change == pytest.approx(np.mean(dist.logpdf(x, *theta) - dist.logpdf(x, *truth)))


@pytest.mark.parametrize("name", COUNT_MODELS)
@pytest.mark.parametrize("factor", [1.0, 0.6, 1.3])
def test_count_derivatives_match_differences(name, factor, rng):
    x, model = example(name, rng)
    values, tally = (part.astype(float) for part in np.unique(x, return_counts=True))
    ones = np.ones(len(values))
    kernel = counts.FAMILIES[name](values, ones, ones, np.arange(len(values), dtype=np.intp))
    kernel.set_counts(tally)
    theta = np.array(list(lp.smooth_fit(x, model).params.values()))
    free = np.flatnonzero(np.isnan(model._known))
    theta[free] *= factor
    assert_derivatives_match_differences(kernel, theta, free)


def test_the_kernel_gets_its_indices_where_the_default_integer_is_short(monkeypatch, rng):
    """As on Windows before NumPy 2."""
    examples, arange = [example(name, rng) for name in ("nbinom", "gamma")], np.arange

    def short(*arguments, **named):
        found = arange(*arguments, **named)
        return found.astype(np.int32) if found.dtype.kind == "i" and not named else found

    expected = [lp.smooth_test(*pair, n_resamples=99, rng=0) for pair in examples]
    monkeypatch.setattr(np, "arange", short)
    for pair, result in zip(examples, expected, strict=True):
        assert_identical(lp.smooth_test(*pair, n_resamples=99, rng=0), result)


@pytest.mark.parametrize(
    ("size", "free", "columns"), [(5, [0], 5), (2, [0, 1, 1, 0, 1], 2), (2, [2], 2), (2, [0], 1)]
)
def test_newton_refuses_what_would_overrun_its_arrays(size, free, columns):
    class Wide(Likelihood):
        parameters = (("identity", -1.0, 1.0),) * size

    with pytest.raises(ValueError, match="at most 4 parameters|free must list"):
        Newton(Wide(), free, np.zeros((1, columns)))
