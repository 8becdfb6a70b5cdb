"""Fitted statsmodels results, frozen distributions and `Conditional`, as rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from statsmodels.discrete import truncated_model as cut
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._families.by_row import GeneralisedPoisson, RowLaw
from lpsmooth._problems.by_row.responses import observed

R = np.random.default_rng(0)
N, F, LOG = 150, sm.families, sm.families.links.Log()
X = sm.add_constant(R.normal(size=(N, 2)))
MEAN, TIME, W = np.exp(X @ [1, 0.4, -0.3]), R.uniform(0.5, 2, N), R.integers(1, 4, N)
COUNTS, SIZES = R.negative_binomial(2, 2 / (2 + MEAN * TIME)), R.gamma(3 * W, MEAN / (3 * W))
ZEROED, TRIALS = COUNTS * (R.random(N) < 0.7), 4 * W
HITS, SHARES = R.binomial(TRIALS, special.expit(X[:, 1])), R.beta(2 * MEAN, 6)
PAIRS, EVENTS = np.column_stack([HITS, TRIALS - HITS]), 1.0 * (TRIALS / 2 < HITS)
FRAME = pd.DataFrame(
    {"y": COUNTS, "a": X[:, 1], "g": R.choice(list("pqr"), N)}, 1000 + np.arange(N)
)

# Those whose own `llf` is the likelihood of their rows, at its maximum.
MODELS = {
    "OLS": lambda: sm.OLS(SIZES, X),
    "WLS": lambda: sm.WLS(SIZES, X, W),
    "repeated column": lambda: sm.OLS(SIZES, np.hstack([X, 1e6 * X[:, 1:]])),
    "Gaussian": lambda: sm.GLM(SIZES, X),
    "Poisson GLM": lambda: sm.GLM(COUNTS, X, F.Poisson(), exposure=TIME, offset=X[:, 2] / 9),
    "frequencies": lambda: sm.GLM(COUNTS, X, F.Poisson(), freq_weights=W),
    "nbinom GLM": lambda: sm.GLM(COUNTS, X, F.NegativeBinomial(alpha=0.5), exposure=TIME),
    "trials": lambda: sm.GLM(PAIRS, X, F.Binomial(F.links.Probit())),
    "weighted events": lambda: sm.GLM(EVENTS, X, F.Binomial(), var_weights=W),
    "Logit": lambda: sm.Logit(EVENTS, X),
    "Probit": lambda: sm.Probit(EVENTS, X),
    "Poisson": lambda: sm.Poisson(COUNTS, X, exposure=TIME),
    "formula": lambda: smf.poisson("y ~ a + g", FRAME),
    "nb1": lambda: sm.NegativeBinomial(COUNTS, X, "nb1", offset=np.log(TIME)),
    "nb2": lambda: sm.NegativeBinomial(COUNTS, X, exposure=TIME),
    "geometric": lambda: sm.NegativeBinomial(COUNTS, X, "geometric"),
    "nbp": lambda: sm.NegativeBinomialP(COUNTS, X, p=1),
    "generalised": lambda: sm.GeneralizedPoisson(COUNTS, X, p=2),
    "zip": lambda: sm.ZeroInflatedPoisson(ZEROED, X, X[:, :2], exposure=TIME, inflation="probit"),
    "zinb": lambda: sm.ZeroInflatedNegativeBinomialP(ZEROED, X, exposure=TIME),
    "zigp": lambda: sm.ZeroInflatedGeneralizedPoisson(ZEROED, X, p=1),
    "beta": lambda: BetaModel(SHARES, X, X[:, :2]),
    "truncated": lambda: cut.TruncatedLFPoisson(COUNTS, X, offset=np.log(TIME)),
    "truncated above 1": lambda: cut.TruncatedLFNegativeBinomialP(COUNTS, X, truncation=1),
    "truncated generalised": lambda: cut.TruncatedLFGeneralizedPoisson(COUNTS, X, p=1),
    "hurdle": lambda: cut.HurdleCountModel(ZEROED, X),
    "nbinom hurdle": lambda: cut.HurdleCountModel(COUNTS, X, dist="negbin"),
    "ordered": lambda: OrderedModel(COUNTS.clip(max=4), X[:, 1:], X[:, 2] / 9, "logit"),
    "two ordered": lambda: OrderedModel(EVENTS, X[:, 1:]),
}


def fitted(model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain = isinstance(model, (sm.GLM, sm.WLS))
        options |= {"method": "bfgs"} if isinstance(model, OrderedModel) else {}
        return model.fit(**options) if plain else model.fit(disp=0, maxiter=500, **options)


def check(*arguments, **options):
    return lp.check(*arguments, n_resamples=99, rng=0, **options)


@pytest.mark.parametrize("name", MODELS)
def test_rows_have_the_fits_likelihood_and_its_score(name):
    fit = fitted(MODELS[name]())
    result = check(fit)
    assert isinstance(result, lp.Check)
    assert result.log_likelihood == pytest.approx(fit.llf, rel=1e-8)
    assert list(result.params.values()) == list(fit.params)
    assert_allclose(list(result.standard_errors.values()), fit.bse)
    # Every channel is right only if the rows' scores add up to 0 at the library's maximum.
    rows = result._checked.given
    with quietly():
        every = observed(rows).scores
    for channel, scores in zip(rows.channels, every, strict=True):
        terms = scores[:, None] * channel.design
        assert np.all(np.abs(terms.sum(axis=0)) < 0.01 * np.linalg.norm(terms, axis=0))
    assert "nan" not in result.summary()


@pytest.mark.parametrize(
    ("family", "law"),
    [
        (F.Gamma(LOG), lambda mean, d: stats.gamma(W / d, scale=mean * d / W)),
        (F.InverseGaussian(LOG), lambda mean, d: stats.invgauss(mean * d / W, scale=W / d)),
        (F.Gaussian(LOG), lambda mean, d: stats.norm(mean, np.sqrt(d / W))),
    ],
)
def test_a_dispersion_is_moved_to_its_likeliest_value(family, law):
    fit = fitted(sm.GLM(SIZES, X, family, var_weights=W))
    best = optimize.minimize_scalar(
        lambda d: -law(fit.mu, d).logpdf(SIZES).sum(), bounds=(0.01, 50)
    )
    result = check(fit)
    assert result.log_likelihood == pytest.approx(-best.fun)
    assert result.aic == pytest.approx(2 * 4 + 2 * best.fun)


@pytest.mark.parametrize(
    ("by_weights", "outright"),
    [
        (
            sm.GLM(HITS / TRIALS, X, F.Binomial(), var_weights=TRIALS),
            sm.GLM(PAIRS, X, F.Binomial()),
        ),
        (
            sm.GLM(COUNTS / TIME, X, F.Poisson(), var_weights=TIME),
            sm.Poisson(COUNTS, X, exposure=TIME),
        ),
        (
            sm.GLM(COUNTS, X, F.Poisson(), freq_weights=W),
            sm.Poisson(COUNTS.repeat(W), X.repeat(W, 0)),
        ),
        (sm.WLS(SIZES, X, 1.0 * (W > 1)), sm.OLS(SIZES[W > 1], X[W > 1])),
    ],
)
def test_weights_mean_what_they_stand_for(by_weights, outright):
    first, second = check(fitted(by_weights)), check(fitted(outright))
    assert (first.n, first.pvalue) == (second.n, second.pvalue)
    assert first.log_likelihood == pytest.approx(second.log_likelihood)


@pytest.mark.parametrize("units", [1.0, 1e9, 1e-9])
def test_a_conditional_gives_what_the_adapter_gives(units):
    fit, x = fitted(sm.Poisson(COUNTS, X)), X * [1, units, 1]
    model = lp.Conditional(lambda b: stats.poisson(np.exp(x @ b)), fit.params / [1, units, 1])
    own, adapted = check(COUNTS, model), check(fit)
    assert_allclose(own._checked.sums.observed, adapted._checked.sums.observed, atol=1e-4)
    assert_allclose(list(own.standard_errors.values()), fit.bse / [1, units, 1], rtol=1e-4)
    assert own.aic == pytest.approx(fit.aic)


def test_a_conditional_takes_named_parameters_and_warns_if_they_are_far_off():
    def normal(p):
        return stats.norm(p["slope"] * X[:, 1], p["sd"])

    y = X[:, 1] + np.random.default_rng(1).normal(size=N)
    assert list(check(y, lp.Conditional(normal, {"slope": 1, "sd": 1})).params) == ["slope", "sd"]
    with pytest.warns(lp.LPSmoothWarning, match="standard errors from the likelihood's maximum"):
        check(y, lp.Conditional(normal, {"slope": 3, "sd": 1}))


def test_a_negative_binomial_at_its_poisson_limit_still_sees_underdispersion():
    y = np.random.default_rng(0).binomial(6, special.expit(X[:, 1]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        text = check(fitted(sm.NegativeBinomial(y, X))).summary()
    assert "Underdispersed" in text
    assert "no extra variance" in text


def test_a_gamma_with_values_next_to_0_is_reproduced():
    y = np.random.default_rng(0).gamma(0.08, MEAN / 0.08)
    assert (y / MEAN).min() < 1e-17
    assert check(fitted(sm.GLM(y, X, F.Gamma(LOG)))).pvalue > 0.01


def test_missing_values_are_refused_or_counted():
    y = pd.Series(COUNTS, FRAME.index, dtype="Float64").mask(FRAME.index == 1003)
    with pytest.raises(ValueError, match=r"missing in 1 row \(1003\).*nan_policy"):
        check(y, stats.poisson(MEAN))
    result = check(y, stats.poisson(MEAN), nan_policy="omit")
    assert "Left out: 1 row" in result.summary()
    kept = np.arange(N) != 3
    assert result.pvalue == check(COUNTS[kept], stats.poisson(MEAN[kept])).pvalue


def test_a_family_without_a_cdf_is_summed():
    law = RowLaw(GeneralisedPoisson(), {"rate": np.array([0.5, 40.0]), "excess": np.zeros(2)})
    y, p = np.array([1.0, 47.0]), np.array([0.2, 0.999])
    assert_allclose(law.tails(y)[0], stats.poisson.cdf(y, [0.5, 40]))
    assert_allclose(law.quantile(p, 1 - p), stats.poisson.ppf(p, [0.5, 40]))


def changed():
    fit = fitted(sm.Poisson(COUNTS, X))
    assert fit.llf < 0  # which is now cached
    fit._results.params = fit.params * 1.1
    return fit


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda: [fitted(sm.GLM(COUNTS, X, F.Poisson()), scale="X2")], "quasi-likelihood"),
        (lambda: [fitted(sm.GLM(SIZES, X, F.Tweedie(var_power=1.5)))], "Tweedie.*quasi"),
        (lambda: [sm.GEE(COUNTS, X, W, family=F.Poisson()).fit()], "not independent"),
        (lambda: [sm.PoissonBayesMixedGLM(COUNTS, X, X, [0] * 3).fit_map()], "give lp.Mixed"),
        (lambda: [sm.RLM(SIZES, X).fit()], "without assuming any distribution"),
        (lambda: [sm.OLS(SIZES, X).fit_regularized(alpha=0.1)], "penalised"),
        (lambda: [sm.OLS(SIZES, X)], r"not fitted; pass its \.fit"),
        (lambda: [sm.OLS(X[:, 1], X).fit()], "fits every row exactly"),
        (lambda: [sm.OLS(SIZES[:5], X[:5]).fit()], "5 rows for 4 fitted parameters"),
        (lambda: [sm.OLS(SIZES, X).fit(), "norm"], "leave model out"),
        (lambda: [SIZES, sm.OLS(SIZES, X).fit()], "pass it alone"),
        (lambda: [fitted(sm.GLM(SIZES, X, F.Poisson()))], "not a whole number in 150 rows"),
        (lambda: [fitted(sm.GLM(COUNTS, X, F.Poisson(), freq_weights=TIME))], "sampling weights"),
        (lambda: [fitted(sm.GLM(X[:, 1] > 0, X, F.Binomial()))], "complete separation"),
        (
            lambda: [fitted(sm.GLM(HITS / TRIALS, X, F.Binomial()))],
            "number of trials as its weight",
        ),
        (lambda: [FRAME.y, stats.poisson(FRAME.y[::-1] + 1)], "same labels in different orders"),
        (lambda: [COUNTS, MEAN], r"for predictions.*stats\.poisson"),
        (lambda: [sm.GLM(COUNTS, X, F.Poisson()).fit_constrained("x1 = 0")], "under constraints"),
        (lambda: [sm.OLS(SIZES, X).fit_regularized(alpha=0.3, refit=True)], "penalised"),
        (lambda: [COUNTS + 1, stats.poisson(MEAN * (W > 1))], "has probability 0 there"),
        (lambda: [fitted(cut.TruncatedLFPoisson(COUNTS, X, exposure=3 + W))], "offset=np.log"),
        (lambda: [changed()], "could not reproduce the fit's log-likelihood"),
        (lambda: [COUNTS[1:], stats.poisson(MEAN)], "mu has 150 values, but data has 149"),
        (lambda: [COUNTS, stats.poisson(MEAN * np.sign(X[:, 1]))], "invalid parameters in"),
        (lambda: [-SIZES, stats.expon(scale=MEAN)], "impossible under expon"),
        (lambda: [lp.Counts([1, 2], [3, 4]), stats.poisson([1, 2])], "has no rows"),
        (lambda: [COUNTS, lp.Conditional(lambda b: MEAN, [1])], "must return a frozen"),
        (lambda: [COUNTS, lp.Conditional(lambda b: stats.poisson(MEAN), [1])], "does not change"),
        (lambda: [SIZES, lp.Conditional(lambda b: stats.expon(b[0], MEAN), [0])], "irregular"),
    ],
)
def test_what_cannot_be_checked_is_refused_with_the_reason(arguments, words):
    given = arguments()
    with pytest.raises((TypeError, ValueError), match=words):
        check(*given)


@pytest.mark.parametrize("function", [lp.smooth_test, lp.smooth_fit])
def test_the_papers_method_points_to_check(function):
    conditional = lp.Conditional(lambda b: stats.poisson(b[0] * MEAN), [1.0])
    fit = sm.OLS(SIZES, X).fit()
    for arguments in ([COUNTS, stats.poisson(MEAN)], [COUNTS, conditional], [fit, "norm"]):
        with pytest.raises(ValueError, match=r"only lp\.check"):
            function(*arguments)
