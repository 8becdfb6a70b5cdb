"""What users pass: what must work alike, and what must be refused clearly."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lpsmooth as lp
from support import COVID, assert_identical

CLEAN = 7.0 * COVID


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


CONTAINERS = {
    "list": lambda x: x.tolist(),
    "tuple": tuple,
    **{
        kind: lambda x, kind=kind: x.astype(kind)
        for kind in ["B", "h", "H", "i", "I", "q", "Q", "e", "f", "g", ">f8", ">i4", "O"]
    },
    "decimals": lambda x: [Decimal(v) for v in x],
    "read-only": read_only,
    "strided": lambda x: np.repeat(x, 2)[::2],
    "reversed": lambda x: x[::-1],
    "column": lambda x: x[:, None],
    "unmasked": np.ma.array,
    **{
        kind: lambda x, kind=kind: pd.Series(x).astype(kind)
        for kind in ("float64", "Int64", "UInt8", "Float32", "int64[pyarrow]", "category")
    },
    "data frame": pd.DataFrame,
    "polars": pl.Series,
    "polars UInt8": lambda x: pl.Series(x).cast(pl.UInt8),
    "counts, repeated and unsorted": lambda x: lp.Counts(
        [*x[::-1], 5], np.append(np.ones(572, "B"), 0)
    ),
}


def run(data, model="nbinom", **options):
    return lp.smooth_test(data, model, **{"n_resamples": 20, "rng": 0, **options})


@pytest.mark.parametrize("name", CONTAINERS)
def test_any_container_gives_the_result_of_a_clean_array(name):
    assert_identical(run(CONTAINERS[name](CLEAN)), run(CLEAN))


def test_ranges_small_counts_and_letter_case():
    mixed = run(range(1, 50), "NORM", selection="AIC", estimator="Barton", method="Bootstrap")
    assert_identical(
        mixed, run(np.arange(1.0, 50), stats.norm, selection="aic", estimator="barton")
    )
    assert lp.smooth_fit(lp.Counts([1, 1, 2], np.full(3, 200, np.uint8)), "poisson").n == 600


def test_inputs_are_never_modified(rng):
    x = rng.normal(size=50)
    before = x.copy()
    for data in (x, lp.Censored(x, left=0)):
        run(data, "norm").fit.cdf(x)
    assert np.array_equal(x, before)
    assert x.flags.writeable


def test_scipys_objects_are_fully_specified_models(rng):
    pairs = [(stats.rv_discrete(values=([0, 1, 2], [0.25, 0.5, 0.25])), stats.binom(2, 0.5))]
    if hasattr(stats, "Normal"):
        pairs.append((stats.Normal(mu=1, sigma=2), stats.norm(1, 2)))
    if hasattr(stats, "Binomial"):
        pairs.append((stats.Binomial(n=9, p=0.4), stats.binom(9, 0.4)))
    for new, classic in pairs:
        x = classic.rvs(80, random_state=rng)
        np.testing.assert_allclose(
            run(x, new).fit.raw_coefficients, run(x, classic).fit.raw_coefficients, atol=1e-12
        )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, np.nan, np.nan], "data has 2 missing values"),
        ([1, None, np.nan], "data has 2 missing values"),
        (pd.Series([1, None], dtype="Int64"), "1 missing value"),
        (pd.Series([1, None], dtype="int64[pyarrow]"), "1 missing value"),
        (pd.Series([True, None], dtype="boolean"), "1 missing value"),
        (pl.Series([1, None]), "1 missing value"),
        (np.ma.array([1, 2], mask=[0, 1]), "1 masked value.*compressed"),
        ([1, np.inf], "1 infinite value"),
        ([], "empty"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        ([[1], [1, 2]], "unequal length"),
        (3, "sequence of numbers"),
        (["1", "2"], "text such as '1'.*astype"),
        (pd.Series(["1", "2"]), "text"),
        (pl.Series(["1", "2"]), "text"),
        ("123", "text"),
        (np.array(["2020-01-01"], dtype="datetime64[ns]"), "dates or times"),
        ([datetime.date(2020, 1, 1)], "dates or times"),
        (pd.Series(pd.to_timedelta([1, 2], "D")), "dates or times"),
        ([1 + 2j], "complex"),
        ({1: 2}, "lp.Counts"),
        (iter([1, 2]), "list, array or Series"),
        (np.array([2**60, 1]), r"beyond 2\*\*53"),
        ([1, 2.5], "1 value such as 2.5.*whole numbers"),
        ([-1, -1, 2], "2 values outside the support"),
        ([3], "too few"),
        ([0, 0, 0], "nothing to test"),
    ],
)
def test_bad_data_is_refused(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(data, "poisson")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("m", value) for value in (0, 101, 2.5, "3", True, None, np.nan)),
        *(("n_resamples", value) for value in (0, -1, 10**7 + 1, 10**400, np.inf)),
        *(("alpha", value) for value in (0, 1, 5, np.nan, "0.05")),
        *(("selection", value) for value in ("bix", False, 3)),
        *(("workers", value) for value in (0, -2, 1.5, "all", 10**6)),
        *(("rng", value) for value in (-1, "seed", 1.5)),
        ("estimator", "kde"),
        ("method", None),
        ("progress", "yes"),
        ("instrumental", stats.poisson),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name} .*must .*got"):
        run(COVID, **{name: value})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: "gama", "did you mean 'gamma'"),
        (lambda: "weibul", "did you mean 'weibull_min'"),
        (lambda: np.exp, "from_pdf"),
        (lambda: "binom", r"fixed=\{'n'"),
        (lambda: stats.norm(0, -1), "scale must be a number between 0"),
        (lambda: stats.norm(0, 0), "invalid parameter"),
        (lambda: stats.gamma(0), "invalid parameter"),
        (lambda: stats.binom(5.5, 0.5), "n must be a whole number"),
        (lambda: stats.norm(np.nan), "loc must be a finite number"),
        (lambda: stats.norm(np.inf), "invalid parameter"),
        (lambda: stats.norm([0, 1]), "must be a single number"),
        (lambda: lp.Model("gamma", fixed={"shape": 1}), "parameters of gamma are a, loc, scale"),
        (lambda: lp.Model("gamma", fixed={"a": 1}, free=["a"]), "both fixed and free"),
        (lambda: lp.Model("gamma", start={"loc": 1}), "name it in free"),
        (lambda: lp.Model("poisson", free=["loc"]), "whole number, so cannot be fitted"),
        (lambda: lp.Model("norm", support=(2, 1)), "low < high"),
        (lambda: lp.Model(stats.expon(), support=(-2, -1)), "no values"),
        (lambda: lp.Model.from_pmf(np.exp, range(10**9)), "over the limit"),
        (lambda: lp.Model.from_pmf(np.exp, (0.5, 3)), "two whole numbers"),
        (lambda: lp.Model("gamma", free=3), "sequence of parameter names"),
        (lambda: lp.Model("gamma", fixed=[1]), "must be a dict"),
        (lambda: lp.Model.with_atom("expon", weight=1), "below 1"),
        (lambda: lp.Model.with_atom("poisson", at=0.5), "whole number"),
        (lambda: lp.Model.from_pmf(np.exp, [1, 2, 2]), "lists 2 twice"),
        (lambda: lp.Model.from_pdf(np.exp, (0, 1), bounds={"a": (0, 1)}), "which start lacks"),
        (lambda: lp.Model("kstwo", fixed={"n": 5}), "too slow"),
        (lambda: lp.Model.from_pdf(3, (0, 1)), "pdf must be a function"),
    ],
)
def test_a_bad_model_is_refused(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(COVID, build())


def test_the_product_of_m_and_resamples_is_limited():
    with pytest.raises(ValueError, match="n_resamples times m"):
        run(COVID, m=100, n_resamples=10**7)


@pytest.mark.parametrize(
    ("typed", "name"),
    {
        "Normal": "norm", "WEIBULL": "weibull_min", "lognormal": "lognorm", "Log-Normal": "lognorm",
        "lnorm": "lognorm", "exponential": "expon", "Gumbel": "gumbel_r", "GEV": "genextreme",
        "gpd": "genpareto", "loglogistic": "fisk", "negative binomial": "nbinom",
        "Student's t": "t", "generalised Pareto": "genpareto", "weibull_max": "weibull_max",
    }.items(),
)  # fmt: skip
def test_names_that_people_type(typed, name):
    assert lp.Model(typed)._family.dist is getattr(stats, name)


@pytest.mark.parametrize("container", [list, np.array, pd.Series])
@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["7", "6,54", "-0,5"], [7, 6.54, -0.5]),
        (["1,234.5", "12"], [1234.5, 12]),
        (["1.234,5", "0,25"], [1234.5, 0.25]),
    ],
)
def test_the_advice_on_text_works(container, texts, numbers):
    with pytest.raises(TypeError, match="must hold numbers") as caught:
        lp.check(container(texts), "norm")
    assert eval(str(caught.value).split(" use ")[1], {"data": container(texts)}) == numbers


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1", "n/a"], "'n/a'.*nan_policy"),
        (["1", "<0.5"], "'<0.5'.*lp.Intervals"),
        (["1,234", "2"], "decimal mark.*thousands"),
        (["1.234,5", "2.5"], "write them all with a decimal point"),
        (["1,5", "2.500"], "so is the point.*points mark thousands"),
        (pd.DataFrame({"x": ["1,5", "2"]}), "pass that column itself"),
        ([b"1,5", b"2"], "decode them"),
    ],
)
def test_other_text_is_named(texts, message):
    with pytest.raises(TypeError, match=message):
        lp.check(texts, "norm")
