"""Whatever the data, model and options: a sound result, or an error of ours."""

import re
import traceback
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lpsmooth as lp
from lpsmooth._report.summary import report
from lpsmooth._report.text import as_text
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
    *(st.lists(st.integers(0, top), min_size=1, max_size=30) for top in (3, 40, 10**6)),
    st.lists(st.integers(1, 30), min_size=8, max_size=30),  # which every model allows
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


def is_deliberate(error):
    """Raised by a `raise` of the package's own, and naming a remedy."""
    origin = traceback.extract_tb(error.__traceback__)[-1]
    ours = Path(origin.filename).is_relative_to(Path(lp.__file__).parent)
    return ours and origin.line.startswith("raise ") and ";" in str(error)


def check(values, form, model, options):
    """Whether it gave a result."""
    try:
        with unwarned():
            result = lp.smooth_test(FORMS[form](np.array(values)), model, rng=0, **options)
    except ValueError as error:
        if not is_deliberate(error):
            raise
        return False
    assert_sound(result)
    fit = result.fit
    assert abs(fit._analysis.density.mass.sum() - 1) < 1e-9
    assert not np.isnan([*fit.cdf(values), *fit.ppf([0, 0.5, 1]), *fit.rvs(5, rng=0)]).any()
    return True


def allowed(model, discrete):
    """Hypothesis's own values, of a kind that the model allows, in a form that can hold them."""
    element = st.integers(1, 30) if discrete else st.floats(0.01, 0.99)
    values = st.lists(element, min_size=6, max_size=30).filter(lambda x: len(set(x)) > 4)
    usable = ["raw", "counts", *(["binned"] if discrete else ["rounded", "censored"])]
    return st.tuples(values, st.sampled_from(usable), st.just(model))


# The inputs, and the share of them that must give a result, or refusing everything would pass.
INPUTS = {
    "any reals": (st.tuples(reals, forms, st.sampled_from(CONTINUOUS)), 0.2),
    "any wholes": (st.tuples(wholes, forms, st.sampled_from(DISCRETE)), 0.2),
    "allowed reals": (st.one_of([allowed(model, False) for model in CONTINUOUS]), 0.7),
    "allowed wholes": (st.one_of([allowed(model, True) for model in DISCRETE]), 0.7),
}


@pytest.mark.parametrize("name", INPUTS)
def test_any_input_gives_a_sound_result_or_a_deliberate_error(name):
    @settings(max_examples=100)
    @given(INPUTS[name][0], options)
    def attempt(case, chosen):
        outcomes.append(check(*case, chosen))

    outcomes = []
    attempt()
    assert np.mean(outcomes) > INPUTS[name][1]


def assert_sound_check(result, advised):
    assert 0 < result.pvalue <= 1
    assert 0 <= result.distance <= 1 + 1e-9
    assert np.isfinite([result.u, result.density, result.lower, result.upper]).all()
    text = result.summary() if advised else as_text(*report(result._diagnosed(advised=False)))
    assert not re.search(r"\bnan\b", text, re.IGNORECASE)
    for one in result.findings:
        assert (one.observed > one.expected) == (one.direction == "excess")
    x = result.corrected.ppf([0.01, 0.5, 0.99])
    assert np.all(np.diff(x) >= 0)
    assert not np.isnan(result.corrected.cdf(x)).any()
    with np.errstate(all="ignore"):
        for panel in (result._panels(kind)[0] for kind in ("cd", "fit", "qq", "tail")):
            assert np.isfinite([panel.xlim, panel.ylim]).all()


@pytest.mark.parametrize("name", INPUTS)
def test_any_check_is_sound_or_a_deliberate_error(name):
    @settings(max_examples=50)
    @given(INPUTS[name][0])
    def attempt(case):
        x, form, model = case
        try:
            with unwarned():
                result = lp.check(FORMS[form](np.array(x)), model, alpha=0.3, rng=0, **PLAIN)
        except ValueError as error:
            if not is_deliberate(error):
                raise
            outcomes.append(False)
            return
        assert_sound_check(result, len(outcomes) % 10 == 0)  # remedies take most of the time
        outcomes.append(True)

    outcomes = []
    attempt()
    assert np.mean(outcomes) > INPUTS[name][1]


def test_mostly_tied_values_give_a_sound_result():
    assert check([0.5, 0.5, 0.5, 0.7], "raw", "t", PLAIN)


@settings(max_examples=60)
@given(
    st.sampled_from([(name, False) for name in CONTINUOUS] + [(name, True) for name in DISCRETE]),
    forms,
    options,
    st.integers(0, 2**32),
)
def test_ordinary_data_always_give_a_result(case, form, options, seed):
    (model, discrete), rng = case, np.random.default_rng(seed)
    # Every model allows these values, and every form leaves at least four cells to test.
    x = 1 + rng.negative_binomial(5, 0.7, 200) if discrete else 0.01 + 0.98 * rng.beta(2, 3, 200)
    if form != "counts" and (discrete or form == "binned"):
        form = "raw"
    options = {**options, "m": max(options["m"], 5), "estimator": "gajek", "method": "bootstrap"}
    assert check(x, form, model, {**options, "n_resamples": 25})
