"""Models from a user's density or mass function."""

import math
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lpsmooth as lp
from support import COVID, assert_identical

INF = np.inf
U = np.concatenate([[1e-8, 1e-4], np.linspace(0.01, 0.99, 50), [1 - 1e-4, 1 - 1e-8]])


def uncorrected(data, model):
    """With the data at the model's quantiles, no term is selected and the fit is the model."""
    fit = lp.smooth_fit(data, model, m=1)
    assert not fit.selected
    return fit


@pytest.mark.parametrize(
    ("pdf", "support", "exact"),
    [
        (lambda x: np.exp(-0.5 * (x - 1000) ** 2), (-INF, INF), stats.norm(1000)),
        (lambda x: math.exp(-x), (0, INF), stats.expon()),
        (lambda x: 3.0, (2, 5), stats.uniform(2, 3)),
        (lambda x: 1 / (1 + x * x), (-INF, INF), stats.cauchy()),
        (lambda x: x**-1.2, (1, INF), stats.pareto(0.2)),
        (lambda x: x**-0.9 * np.exp(-x), (0, INF), stats.gamma(0.1)),
        (lambda x: (x * (1 - x)) ** -0.5, (0, 1), stats.arcsine()),
        (lambda x: np.exp(-np.abs(x - 0.3)), (-INF, INF), stats.laplace(0.3)),
        (lambda x: np.exp(-0.5 * ((x - 40) / 1e-4) ** 2), (0, 1e6), stats.norm(40, 1e-4)),
        (lambda x: 1e-200 * np.exp(-x / 1e-12), (0, INF), stats.expon(0, 1e-12)),
        (lambda x: x**30 * np.exp(-x), (0, INF), stats.gamma(31)),
        (lambda x: 1.0 if x < 0.37 else 0.0, (0, 1), stats.uniform(0, 0.37)),
    ],
)
def test_cdf_and_inverse_match_closed_forms(pdf, support, exact):
    fit = uncorrected(exact.ppf((np.arange(200) + 0.5) / 200), lp.Model.from_pdf(pdf, support))
    x = exact.ppf(U)
    assert_allclose(fit.cdf(x), exact.cdf(x), rtol=0, atol=2e-10)
    assert_allclose(exact.cdf(fit.ppf(U[1:-1])), U[1:-1], rtol=0, atol=2e-10)
    assert_allclose(fit.pdf(x[1:-1]), exact.pdf(x[1:-1]), rtol=1e-9)


@np.errstate(all="ignore")
def test_a_narrow_peak_on_a_background_is_found_from_the_data(rng):
    peak = stats.norm(6.123, 1e-5)
    x = np.append(rng.uniform(0, 10, 980), peak.rvs(20, random_state=rng))
    law = lp.smooth_fit(
        x, lp.Model.from_pdf(lambda x: 0.098 + 0.02 * peak.pdf(x), (0, 10))
    )._analysis.null.law
    assert_allclose(law.tails(x)[0], 0.098 * x + 0.02 * peak.cdf(x), rtol=0, atol=2e-10)


@pytest.mark.parametrize(
    ("pdf", "support", "message"),
    [
        (lambda x: 2 - x, (0, 3), r"negative at x = 2\.\d"),
        (lambda x: np.sqrt(2 - x), (0, 3), r"NaN at x = 2\.\d"),
        (lambda x: 1 / x, (0, 3), "not integrable towards x = 0"),
        (lambda x: 1 / (1 + x), (0, INF), "not integrable towards x = inf"),
        (lambda x: np.exp(x), (0, INF), "not integrable towards x = inf|infinite at x"),
        (lambda x: 1 / np.abs(x - 2.2), (0, 3), "not integrable near x = 2.2|infinite at x = 2.2"),
        (lambda x: 0 * x, (0, 3), "integrates to 0"),
        (lambda x: np.abs(x - 1) > 0.1, (0, 3), "values such as 1, to which"),
    ],
)
def test_a_bad_density_is_refused_with_its_place(pdf, support, message):
    with pytest.raises(ValueError, match=message):
        lp.smooth_fit([0.5, 1.0, 1.5], lp.Model.from_pdf(pdf, support))


@pytest.mark.parametrize(
    ("pmf", "support", "message"),
    [
        (lambda k: 5.0 - k, (0, 9), "negative at x = 6"),
        (lambda k: 50.0 - k, (0, 99), "negative at x = 51"),
        (lambda k: np.sqrt(5.0 - k), (0, 9), "NaN at x = 6"),
        (lambda k: 1 / k, (1, INF), "does not sum"),
        (lambda k: 1.0 * (k != 2), (0, 99), "values such as 2, to which"),
        (lambda k: 1.0, [1, 3, 5], "outside the support"),
    ],
)
def test_a_bad_mass_function_is_refused_with_its_place(pmf, support, message):
    with pytest.raises(ValueError, match=message):
        lp.smooth_fit([1, 2, 3], lp.Model.from_pmf(pmf, support))


def test_a_function_that_cannot_be_called_says_so():
    with pytest.raises(TypeError, match="start must name each of its parameters"):
        lp.smooth_fit([1.0, 2.0], lp.Model.from_pdf(lambda x, rate: x * rate, (0, 3)))


@pytest.mark.parametrize(
    "pdf", [lambda x, scale: np.exp(-x / scale), lambda x, scale: math.exp(-x / scale)]
)
def test_fitted_exponential_matches_scipys(pdf, rng):
    x, options = rng.gamma(1.3, 2, 100), {"m": 4, "selection": None, "rng": 0}
    model = lp.Model.from_pdf(pdf, (0, INF), start={"scale": 1.0})
    # Rayleigh's family on sqrt(x) is the same test, and is not compiled either. So the two get
    # the same uniforms, and must agree replicate by replicate.
    formula = lp.smooth_test(x, model, n_resamples=40, **options)
    named = lp.smooth_test(np.sqrt(x), "rayleigh", n_resamples=40, **options)
    assert formula.fit.params["scale"] == pytest.approx(x.mean(), rel=1e-6)
    assert_allclose(formula.fit.coefficients, named.fit.coefficients, rtol=0, atol=1e-6)
    assert_allclose(formula.null_distribution, named.null_distribution, atol=1e-3)


def test_two_parameters_with_a_singular_end_match_gamma(rng):
    x = rng.gamma(0.4, 3, 300)
    model = lp.Model.from_pdf(
        lambda x, a, scale: x ** (a - 1) * np.exp(-x / scale),
        (0, INF),
        start={"a": 1, "scale": 1},
        bounds={"a": (0, None)},
    )
    a, _, scale = stats.gamma.fit(x, floc=0)
    assert lp.smooth_fit(x, model).params == pytest.approx({"a": a, "scale": scale}, rel=1e-6)


def test_an_estimate_stays_within_its_bounds(rng):
    model = lp.Model.from_pdf(
        lambda x, rate: np.exp(-rate * x), (0, 5), start={"rate": 2.5}, bounds={"rate": (2, 3)}
    )
    with pytest.warns(lp.LPSmoothWarning, match="on a boundary"):
        assert lp.smooth_fit(rng.uniform(0, 5, 100), model).params["rate"] == pytest.approx(
            2, abs=1e-5
        )


@pytest.mark.parametrize(
    "pmf",
    [
        lambda k, mu: np.exp(k * np.log(mu) - special.gammaln(k + 1)),
        lambda k, mu: mu**k / math.factorial(k),
    ],
)
def test_fitted_mass_function_matches_poisson(pmf):
    fit = lp.smooth_fit(COVID, lp.Model.from_pmf(pmf, (0, INF), start={"mu": 1.0}), m=5)
    assert fit.params["mu"] == pytest.approx(COVID.mean(), rel=1e-6)
    assert_allclose(fit.coefficients, lp.smooth_fit(COVID, "poisson", m=5).coefficients, atol=1e-6)


@pytest.mark.parametrize(
    ("pmf", "support", "x", "sf"),
    [
        (
            lambda k: k**-1.5,
            (1, INF),
            [1, 50, 1e6, 1e12],
            lambda k: special.zeta(1.5, k + 1) / special.zeta(1.5),
        ),
        (
            lambda k: 0.9 ** np.abs(k - 1e9),
            (-INF, INF),
            [1e9, 1e9 + 30],
            lambda k: 0.9 ** (k + 1 - 1e9) / 1.9,
        ),
        (lambda k: 1 + k % 2, (0, 19999), [99, 12345], lambda k: 1 - (k + 1) / 20000),
    ],
)
@np.errstate(all="ignore")
def test_wide_supports_are_summed_accurately(pmf, support, x, sf):
    law = lp.smooth_fit(x, lp.Model.from_pmf(pmf, support))._analysis.null.law
    assert_allclose(law.tails(np.array(x, dtype=float))[1], sf(np.array(x)), rtol=1e-9)


def test_users_functions_run_on_the_calling_thread_only(rng):
    threads = set()

    def pdf(x, rate):
        threads.add(threading.get_ident())
        return np.exp(-rate * x)

    x, model = rng.gamma(1.5, size=2000), lp.Model.from_pdf(pdf, (0, INF), start={"rate": 1})
    results = [lp.smooth_test(x, model, n_resamples=99, rng=0, workers=k) for k in (1, 4)]
    assert threads == {threading.get_ident()}
    assert_identical(*results)


def test_a_sampler_is_used_and_checked(rng):
    def model(sampler):
        return lp.Model.from_pdf(
            lambda x, rate: np.exp(-rate * x), (0, INF), start={"rate": 1}, sampler=sampler
        )

    def right(size, rng, rate):
        sizes.append(size)
        return rng.exponential(1 / rate, size)

    sizes, x = [], rng.exponential(3, 50)
    lp.smooth_test(x, model(right), n_resamples=20, rng=0)
    assert 20 * 50 in sizes
    with pytest.raises(ValueError, match="sampler does not draw from pdf"):
        lp.smooth_test(x, model(lambda size, rng, rate: rng.exponential(rate, size)))


@pytest.mark.parametrize(
    "sampler",
    [
        lambda n, rate, random_state: random_state.exponential(1 / rate, n),
        lambda rng, n, rate: rng.exponential(1 / rate, n),
        lambda rate, size, rng: rng.exponential(1 / rate, size),
    ],
)
def test_a_sampler_may_take_its_arguments_in_any_usual_way(sampler, rng):
    def run(sampler):
        options = {"start": {"rate": 1}, "sampler": sampler}
        model = lp.Model.from_pdf(lambda x, rate: np.exp(-rate * x), (0, INF), **options)
        return lp.smooth_test(x, model, n_resamples=19, rng=0)

    x = rng.exponential(3, 50)
    assert_identical(run(sampler), run(lambda size, rng, rate: rng.exponential(1 / rate, size)))
    with pytest.raises(ValueError, match="sampler must return the 5,000 values asked for, got 3"):
        run(lambda size, rate: [1, 2, 3])


def test_a_formula_may_raise_at_trial_parameters(rng):
    def pdf(x, rate):
        if rate <= 0:
            raise ValueError("rate must be positive")
        return np.exp(-rate * x)

    x, model = rng.exponential(10, 100), lp.Model.from_pdf(pdf, (0, INF), start={"rate": 2})
    assert lp.smooth_fit(x, model).params["rate"] == pytest.approx(1 / x.mean(), rel=1e-6)
