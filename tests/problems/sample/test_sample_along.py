import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import lpsmooth as lp


def check(*arguments, **options):
    return lp.check(*arguments, **{"n_resamples": 199, "rng": 0, "workers": 1, **options})


@pytest.mark.parametrize("n", [15, 400])
def test_no_trend_is_found_where_the_model_is_wrong_in_every_row_alike(n, rng):
    result = check(lp.Rounded(rng.lognormal(0, 1.5, n).round(), 1), "norm")
    found = [result.along(rng.permutation(n)).pvalue <= 0.05 for _ in range(200)]
    assert stats.binom.sf(sum(found) - 1, 200, 0.05) > 0.001


def test_annual_maxima_with_a_trend_are_told_by_their_years(rng):
    years = pd.period_range("1941", periods=80, freq="Y")
    maxima = pd.Series(rng.gumbel(np.linspace(30, 45, 80), 4), years)
    found = check(maxima, "gumbel_r").along()
    assert found.departures[0].kind == "trend"
    assert f"1950-01-01 (10 rows), the data average {maxima[:10].mean():.3g}" in str(
        found.departures[0]
    )
    assert "time added to its location" in str(found.remedies[0])
    assert 1935 < found.plot().get_xlim()[0] < 1945


def test_the_gain_of_a_trend_is_that_of_the_regression(rng):
    x = np.arange(100.0)
    y = rng.poisson(np.exp(1 + x / 100))
    fits = [sm.Poisson(y, one).fit(disp=0) for one in (np.ones(100), sm.add_constant(x))]
    assert check(y, "poisson").along(x).remedies[0].aic_gain == pytest.approx(
        fits[0].aic - fits[1].aic, abs=0.01
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda y: (lp.Rounded(y.round(), 1), "norm"),
        lambda y: (lp.Censored(y.clip(max=12), right=12), "norm"),
        lambda y: (y, lp.Model("norm", support=(-50, 50))),
        lambda y: (np.append(np.nan, y), stats.norm(10, 2)),
    ],
)
def test_any_form_that_keeps_its_order_is_followed(form, rng):
    found = check(*form(rng.normal(10, np.linspace(0.5, 4, 200))), nan_policy="omit").along()
    assert (found.departures[0].kind, found.departures[0].sign) == ("uneven_spread", 1)
    assert "nan" not in found.summary()


def test_a_table_has_no_order():
    with pytest.raises(ValueError, match="does not keep their order"):
        check(lp.Counts([0, 1, 2], [5, 9, 4]), "poisson").along()
