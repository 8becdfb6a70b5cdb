"""Binned, rounded, censored and truncated data, and atoms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lpsmooth as lp
from support import assert_rate, assert_sound, twin_basis, unwarned

INF = np.inf
X = np.random.default_rng(0).gamma(3, 2, 400)
K = np.random.default_rng(0).negative_binomial(3, 0.4, 400)
EDGES = np.array([1, 2, 3, 5, 8, 13, 20])
TALLY = np.histogram(X, EDGES)[0]
K_TALLY = np.histogram(K, [0, 1, 3, 6, 10, INF])[0]

# Each has its data, its model, and its log-likelihood written directly in SciPy.
LIKELIHOODS = {
    "binned in a window": (
        lp.Binned(EDGES, TALLY),
        "gamma",
        lambda g: TALLY @ np.log(np.diff(g.cdf(EDGES)) / (g.cdf(20) - g.cdf(1))),
    ),
    "binned counts": (
        lp.Binned([0, 1, 3, 6, 10, INF], K_TALLY),
        "nbinom",
        lambda g: K_TALLY @ np.log(np.diff(g.cdf([-1, 0, 2, 5, 9, INF]))),
    ),
    "rounded": (
        lp.Rounded(2 * np.rint(X / 2), 2),
        "gamma",
        lambda g: np.log(g.cdf(2 * np.rint(X / 2) + 1) - g.cdf(2 * np.rint(X / 2) - 1)).sum(),
    ),
    "censored at both ends": (
        lp.Censored(X, left=4, right=6),
        "gamma",
        lambda g: np.where(X <= 4, g.logcdf(4), np.where(X >= 6, g.logsf(6), g.logpdf(X))).sum(),
    ),
    "censored counts": (
        lp.Censored(K, left=1, right=6),
        "nbinom",
        lambda g: np.where(K <= 1, g.logcdf(1), np.where(K >= 6, g.logsf(5), g.logpmf(K))).sum(),
    ),
    "losses above a threshold": (
        X[X > 3],
        lp.Model("gamma", support=(3, INF)),
        lambda g: (g.logpdf(X[X > 3]) - g.logsf(3)).sum(),
    ),
    "zero-truncated": (
        K[K > 0],
        lp.Model("nbinom", support=(1, INF)),
        lambda g: (g.logpmf(K[K > 0]) - g.logsf(0)).sum(),
    ),
}


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_the_fit_maximises_the_likelihood_of_what_was_seen(name):
    data, model, likelihood = LIKELIHOODS[name]
    result = lp.smooth_test(data, model, n_resamples=99, selection=None, rng=0)
    family, keys = (
        (stats.gamma, ["a", "scale"]) if "a" in result.fit.params else (stats.nbinom, ["n", "p"])
    )
    best = optimize.minimize(
        lambda v: -likelihood(family(**dict(zip(keys, v, strict=True)))),
        [3, 0.5] if family is stats.nbinom else [3, 2],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-11},
    )
    assert_allclose([result.fit.params[key] for key in keys], best.x, rtol=1e-5)
    assert result.fit._analysis.log_likelihood == pytest.approx(-best.fun)
    assert_sound(result)


def test_an_atom_takes_its_share_and_leaves_the_rest_to_the_family():
    fit = lp.smooth_fit(np.append(X, np.zeros(100)), lp.Model.with_atom("gamma"))
    assert fit.params == pytest.approx(
        {**lp.smooth_fit(X, "gamma").params, "weight": 0.2}, rel=1e-6
    )


@pytest.mark.parametrize(
    ("data", "model", "atom"),
    [
        (lp.Censored(X, left=3), stats.expon(0, 6), 3.0),
        (np.where(X < 3, 0, X), lp.Model.with_atom(stats.expon(0, 6), weight=0.3), 0.0),
    ],
)
def test_mixed_coefficients_match_a_finely_cut_support(data, model, atom):
    g = stats.expon(0, 6)
    weight, rest = (g.cdf(3), (g.cdf(X) - g.cdf(3)) / g.sf(3)) if atom else (0.3, g.cdf(X))
    pmf = np.append(weight, np.full(200_000, (1 - weight) / 200_000))
    cell = np.where(X < 3, 0, 1 + (rest * 200_000).astype(int))
    expected = twin_basis(pmf, 4)[cell].mean(axis=0)
    assert_allclose(lp.smooth_fit(data, model, m=4).raw_coefficients, expected, atol=1e-5)


def test_a_full_basis_on_bins_is_pearsons_statistic_with_empty_cells():
    edges, counts = [-INF, -1, 0, 0.1, 1, 4, INF], np.array([20, 30, 0, 35, 15, 0])
    result = lp.smooth_test(lp.Binned(edges, counts), stats.norm(), selection=None, n_resamples=19)
    assert result.statistic == pytest.approx(
        stats.chisquare(counts, 100 * np.diff(stats.norm.cdf(edges)))[0]
    )


def test_rounded_normal_fails_as_raw_data_and_passes_as_rounded(rng):
    x = np.rint(rng.normal(10, 1, 2000))
    with pytest.warns(lp.LPSmoothWarning, match=r"lp.Rounded\(data, step=1\)"):
        assert lp.smooth_test(x, "norm", n_resamples=199, rng=0).pvalue == 0.005
    assert lp.smooth_test(lp.Rounded(x, 1), "norm", n_resamples=199, rng=0).pvalue > 0.05


def test_rounding_to_a_shifted_or_very_fine_grid(rng):
    x = rng.normal(size=500)
    shifted = lp.smooth_fit(lp.Rounded(np.floor(x) + 0.5, 1), "norm").params
    plain = lp.smooth_fit(lp.Rounded(np.floor(x), 1), "norm").params
    assert shifted == pytest.approx({"loc": plain["loc"] + 0.5, "scale": plain["scale"]}, abs=1e-6)
    fine = lp.smooth_fit(lp.Rounded(x.round(9), 1e-9), "norm")
    assert fine.params == pytest.approx({"loc": x.mean(), "scale": x.std()}, abs=1e-6)
    assert len(fine._analysis.null.parts) < 1000


def test_single_precision_values_at_a_limit_are_censored():
    x = np.array([0.1, 0.1, 0.5, 0.7], dtype=np.float32)
    assert lp.Censored(x, left=0.1, right=0.7).x.tolist() == [0.1, 0.1, 0.5, 0.7]


@pytest.mark.parametrize(
    ("draw", "model"),
    [
        (
            lambda x: lp.Binned(
                [0, 0.3, 0.7, 1, 2, INF], np.histogram(x, [0, 0.3, 0.7, 1, 2, INF])[0]
            ),
            stats.expon(),
        ),
        (lambda x: lp.Rounded(np.rint(2 * x) / 2, 0.5), stats.expon()),
        (lambda x: lp.Censored(x, left=-np.log(0.25)), stats.expon()),
        (
            lambda x: np.where(np.exp(-x) > 0.7, 0, x + np.log(0.7)),
            lp.Model.with_atom(stats.expon(), weight=0.3),
        ),
        (lambda x: x + 2, lp.Model(stats.expon(), support=(2, INF))),
    ],
    ids=["binned", "rounded", "censored", "atom", "truncated"],
)
def test_true_models_are_rejected_at_the_nominal_rate(draw, model, rng):
    """The study does the same with fitted models."""
    options = {"m": 4, "selection": None, "n_resamples": 19, "rng": rng, "workers": 1}
    with unwarned():
        pvalues = [
            lp.smooth_test(draw(rng.exponential(size=100)), model, **options).pvalue
            for _ in range(1000)
        ]
    assert_rate(np.sum(np.array(pvalues) <= 0.05), 1000, 0.05)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lp.Counts([1, 2], [1]), "equally long"),
        (lambda: lp.Counts([1, 2], [0.5, 0.5]), "counts must be whole numbers"),
        (lambda: lp.Counts([1, 2], [0, 0]), "counts must total"),
        (lambda: lp.Binned(*np.histogram(X)), "counts"),
        (lambda: lp.Binned([0, 2, 1], [1, 1]), "edges must increase, got 2 then 1"),
        (lambda: lp.Binned(range(100_002), np.ones(100_001)), "100,000 cells"),
        (lambda: lp.Rounded([1.0, 1.3], 0.5), "multiple of step=0.5"),
        (lambda: lp.Rounded([1.0], 0), "step must be positive"),
        (lambda: lp.Censored(X), "needs a limit"),
        (lambda: lp.Censored(X, left=2, right=1), "left must be below right"),
        (lambda: lp.smooth_fit(lp.Rounded(K, 1), "poisson"), "is discrete"),
        (lambda: lp.smooth_fit(lp.Censored(X, left=99), "gamma"), "constant"),
        (lambda: lp.smooth_fit(lp.Binned([-2, -1, 0, 1, 2], [1] * 4), "expon"), "2 values outside"),
        (lambda: lp.smooth_fit(lp.Binned([0, 1.2, 1.7, 5], [1] * 3), "poisson"), "1 value outside"),
        (lambda: lp.smooth_fit(K, lp.Model("poisson", support=(1, INF))), "outside the support"),
        (lambda: lp.smooth_fit(np.append(X, 0), "gamma"), r"with_atom\(model, at=0\)"),
        (lambda: lp.Model.with_atom("poisson", at=0.5), "at must be a whole number"),
        (lambda: lp.Model.with_atom("gamma", weight=1), "weight must be"),
    ],
)
def test_bad_forms_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
