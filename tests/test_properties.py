"""Whatever the data, model and options: a sound result, or an error of ours."""

import traceback

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import lpsmooth as lp
from support import assert_sound, unwarned

CONTINUOUS = [
    *[
        "norm",
        "lognorm",
        "expon",
        "gamma",
        "weibull_min",
        "beta",
        "logistic",
        "t",
        "gumbel_r",
        "genpareto",
        "genextreme",
    ],
    *("uniform", "laplace", stats.norm(), stats.expon(), stats.cauchy()),
    lp.Model.with_atom("expon"),
    lp.Model(stats.norm(), support=(-1, 5)),
    lp.Model.from_pdf(lambda x: 1 / (1 + x * x), (-np.inf, np.inf)),
]
DISCRETE = [
    *["poisson", "nbinom", "geom", "zip", "zinb"],
    *(lp.Model(name, fixed={"n": 40}) for name in ("binom", "betabinom", "betanbinom")),
    *(stats.poisson(0.01), stats.binom(40, 0.5), stats.zipf(2.5)),
    lp.Model("poisson", support=(1, 30)),
]
reals = st.one_of(
    *(
        st.lists(st.floats(low, high), min_size=1, max_size=30)
        for low, high in ((0.01, 0.99), (0, 20), (-5, 5), (-1e300, 1e300))
    )
)
wholes = st.one_of(
    *(st.lists(st.integers(0, top), min_size=1, max_size=30) for top in (3, 40, 10**6))
)
options = st.fixed_dictionaries(
    {
        "m": st.sampled_from([1, 2, 5, 10, 25]),
        "selection": st.sampled_from(["bic", "aic", "adaptive", None]),
        "estimator": st.sampled_from(["gajek", "barton", "devroye-gyorfi", "neyman"]),
        "n_resamples": st.sampled_from([1, 2, 25]),
        "alpha": st.sampled_from([1e-9, 0.05, 0.999]),
        "method": st.sampled_from(["bootstrap", "bootstrap", "asymptotic"]),
    }
)
EDGES = np.array([-np.inf, 0, 0.5, 1, 2, 4, 16, np.inf])
FORMS = {
    "raw": lambda x: x,
    "counts": lambda x: lp.Counts(x, np.arange(1, len(x) + 1)),
    "binned": lambda x: lp.Binned(EDGES, np.histogram(x, EDGES)[0]),
    "rounded": lambda x: lp.Rounded(np.rint(x * 4) / 4, 0.25),
    "censored": lambda x: lp.Censored(x, left=0.2, right=3),
}
forms = st.sampled_from(["raw", "raw", *FORMS])
PLAIN = {"n_resamples": 25}


def check(values, form, model, options):
    try:
        with unwarned():
            result = lp.smooth_test(FORMS[form](np.array(values)), model, rng=0, **options)
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        if "lpsmooth" not in origin.filename or "raise" not in origin.line:
            raise
        return
    assert_sound(result)
    fit = result.fit
    assert abs(fit._density.mass.sum() - 1) < 1e-9
    assert not np.isnan([*fit.cdf(values), *fit.ppf([0, 0.5, 1]), *fit.rvs(5, rng=0)]).any()


@settings(max_examples=150)
@given(reals, forms, st.sampled_from(CONTINUOUS), options)
@example([0.5, 0.5, 0.5, 0.7], "raw", "t", PLAIN)
def test_continuous_models(values, form, model, options):
    check(values, form, model, options)


@settings(max_examples=100)
@given(wholes, forms, st.sampled_from(DISCRETE), options)
def test_discrete_models(values, form, model, options):
    check(values, form, model, options)
