import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal, stats

import lpsmooth as lp
from lpsmooth._adapters.grids import draw_rows
from lpsmooth._core.spans import Spans
from lpsmooth._problems.draws.scores import Scores

MEAN = np.linspace(1, 9, 300)


def check(*arguments, **options):
    return lp.check(*arguments, **{"n_resamples": 199, "rng": 0, "workers": 1, **options})


def few(count, total):
    return stats.binom.sf(count - 1, total, 0.05) > 0.001


tables = arrays(
    float,
    st.tuples(st.integers(3, 70), st.integers(3, 8)),
    elements=st.one_of(st.integers(0, 4).map(float), st.floats(-5, 5, width=32)),
)


@settings(max_examples=60)
@given(tables)
def test_ranks_and_their_sums_are_those_of_scipy(table):
    table[1, 0] = 7.0  # so that they are not taken for chances, or for what was rounded
    table[0] += np.arange(table.shape[1]) * 1e-3 * np.pi * bool(np.any(table % 1))
    rows = draw_rows(table[0], lp.Draws(table[1:]), True, False)
    if rows.law.step:
        return
    low, high = stats.rankdata(table, "min", axis=0) - 1, stats.rankdata(table, "max", axis=0)
    assert np.array_equal(rows.ranks.low.T, low)
    assert np.array_equal(rows.ranks.high.T, high)
    spans = Spans(*(x.ravel() / len(table) for x in (low, high - low, len(table) - high)))
    twin = np.hstack([spans.hermite(4), spans.legendre(8)]).reshape(*table.shape, 12).sum(axis=1)
    sums = Scores(rows.ranks).sums(np.ones((len(rows), 1)), np.zeros(len(rows)))[0]
    np.testing.assert_allclose(sums, twin, atol=1e-8)


def test_each_draw_stands_in_for_the_data(rng):
    paths = signal.lfilter([0.6], [1, -0.8], rng.normal(size=(100, 150)))[:, 30:]
    found = [check(paths[k], lp.Draws(np.delete(paths, k, axis=0))).pvalue for k in range(100)]
    assert 3 <= np.sum(np.array(found) <= 0.05) <= 7
    assert abs(np.mean(found) - 0.5) < 0.05


@pytest.mark.parametrize("joint", [True, False])
@pytest.mark.parametrize(
    ("truth", "kind", "sign"),
    [
        (lambda rng: rng.poisson(MEAN * rng.gamma(3, 1 / 3, 300)), "spread", 1),
        (lambda rng: rng.poisson(MEAN) * (rng.random(300) > 0.2), "zeros", 1),
        (lambda rng: rng.poisson(1.25 * MEAN), "shift", 1),
        (lambda rng: rng.binomial(k := np.ceil(2 * MEAN).astype(int), MEAN / k), "spread", -1),
    ],
)
def test_a_planted_cause_is_named(truth, kind, sign, joint, rng):
    result = check(truth(rng), lp.Draws(rng.poisson(MEAN, (199 if joint else 20, 300)), joint))
    assert (result.departures[0].kind, result.departures[0].sign) == (kind, sign)


def test_orientation_chains_frames_and_workers_change_nothing(rng):
    y, draws = rng.normal(MEAN, 1.2), rng.normal(MEAN, 1, (600, 300))
    right = check(y, lp.Draws(draws)).summary()
    for form in (draws.T, draws.reshape(3, 200, 300), pd.DataFrame(draws), draws.tolist()):
        assert check(y, lp.Draws(form), rng=1, workers=2).summary() == right
    with ThreadPoolExecutor(2) as pool:
        loose = [check(y, lp.Draws(draws, False), workers=w).pvalue for w in (1, pool)]
    assert loose[0] == loose[1]
    assert "as many draws as rows" in check(y, lp.Draws(draws[:300])).summary()


def test_too_few_draws_give_no_verdict_and_say_why(rng):
    with pytest.warns(lp.LPSmoothWarning, match="with 10 draws.*at least 19.*joint=False"):
        result = check(MEAN + 5, lp.Draws(rng.normal(MEAN, 1, (10, 300))))
    assert "No verdict" in result.summary()
    assert result.departures == ()


def test_a_row_outside_its_draws_is_named(rng):
    y, draws = pd.Series(rng.normal(MEAN)).rename("r{}".format), rng.normal(MEAN, 1, (999, 300))
    y["r17"] += 15
    result = check(y, lp.Draws(draws))
    outside = int(np.sum((y < draws.min(axis=0)) | (y > draws.max(axis=0))))
    assert result.departures[0].rows == ("r17",)
    assert f"draws: {outside} row" in result.summary()
    assert "(r17" in result.summary()
    assert result.residuals["r17"] > 5


def posterior(rng, size, sd=1.0):
    g = np.arange(200) // size
    y, variance = rng.normal(size=200)[g] + rng.normal(0, sd, 200), 1 / (1 + size)
    means = rng.normal(np.bincount(g, y) * variance, variance**0.5, (600, 200 // size))[:, g]
    return y, rng.normal(means), stats.norm.logpdf(y, means)


def test_a_posterior_that_follows_its_rows_is_not_rejected_for_that(rng):
    found = [check((one := posterior(rng, 2))[0], lp.Draws(one[1])) for _ in range(30)]
    assert few(sum(one.pvalue <= 0.05 for one in found), 30)
    assert "A fit to these same data seems" in found[0].summary()


def test_many_fitted_parameters_are_allowed_for_if_they_are_declared(rng):
    g, counts = np.arange(200) // 4, {0: 0, 50: 0}
    for _ in range(30):
        y = rng.normal(size=200)
        draws = rng.normal((np.bincount(g, y) / 4)[g], 1, (199, 200))
        for n_fitted in counts:
            counts[n_fitted] += check(y, lp.Draws(draws, n_fitted=n_fitted)).pvalue <= 0.05
    assert few(counts[50], 30)
    assert counts[0] > 15


def as_tree(y, draws, logs=None, **others):
    xarray = pytest.importorskip("xarray")
    names = {"unit": [f"u{k}" for k in range(len(y))]}

    def by_draw(values):
        dims = "chain", "draw", "unit"
        return xarray.Dataset({"y": (dims, values.reshape(2, -1, len(y)))}, names)

    groups = {
        "observed_data": xarray.Dataset({"y": ("unit", y), **others}, names),
        "posterior_predictive": by_draw(draws).isel(unit=slice(None, None, -1)),
    }
    return xarray.DataTree.from_dict(
        groups | ({} if logs is None else {"log_likelihood": by_draw(logs)})
    )


def test_leaving_out_restores_the_power_that_reuse_costs(rng):
    y, draws, logs = posterior(rng, 4, 1.35)
    reused, left_out = check(as_tree(y, draws)), check(as_tree(y, draws, logs), "y")
    assert reused.pvalue > 0.05
    assert "has seen the data" in reused.summary()
    assert (left_out.departures[0].kind, left_out.departures[0].sign) == ("spread", 1)


def test_weighted_ranks_are_those_of_the_exact_leave_one_out_distribution(rng):
    y, draws, logs = posterior(rng, 10)
    others = np.repeat(y.reshape(-1, 10).sum(axis=1), 10) - y
    exact = (y - others / 10) / np.sqrt(1.1)
    assert np.std(check(as_tree(y, draws, logs)).residuals - exact) < 0.1


def test_arviz_data_must_say_what_to_check(rng):
    tree = as_tree(*posterior(rng, 10)[:2])
    with pytest.raises(ValueError, match="model must be one of 'y', got 'z'"):
        check(tree, "z")
    with pytest.raises(ValueError, match="needs the groups observed_data and posterior_pred"):
        check(tree.drop_nodes("posterior_predictive"))
    assert check(tree["observed_data"]["y"], "norm").n == 200


def test_along_allows_for_the_dependence_of_the_draws(rng):
    paths, x = np.cumsum(rng.normal(size=(240, 100)), axis=1), np.arange(100)
    found = [check(one, lp.Draws(paths[40:])).along(x).pvalue <= 0.05 for one in paths[:40]]
    assert few(sum(found), 40)
    levels = np.array(list("abcde"))[np.arange(300) % 5]
    result = check(rng.normal(MEAN + (levels == "c")), lp.Draws(rng.normal(MEAN, 1, (199, 300))))
    assert "at c (60 rows)" in str(result.along(levels).departures[0])


def test_data_that_were_rounded_are_compared_with_rounded_draws(rng):
    result = check(rng.normal(MEAN, 0.5).round(), lp.Draws(rng.normal(MEAN, 0.5, (199, 300))))
    assert result.pvalue > 0.05
    assert "rounded to steps of 1" in result.summary()


def test_missing_rows_are_refused_or_counted(rng):
    y, draws = rng.normal(MEAN), rng.normal(MEAN, 1, (99, 300))
    y[3], draws[5, 8] = np.nan, np.nan
    with pytest.raises(ValueError, match=r"data is missing in 1 row \(3\), and draws is missing"):
        check(y, lp.Draws(draws))
    result, kept = check(y, lp.Draws(draws), nan_policy="omit"), ~np.isin(np.arange(300), (3, 8))
    assert result.pvalue == check(y[kept], lp.Draws(draws[:, kept])).pvalue
    assert result.along(MEAN).pvalue > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lp.Draws([1, 2, 3]), r"draws must be a matrix.*shape \(3,\)"),
        (lambda: lp.Draws([[1, 2], [3]]), "unequal length"),
        (lambda: lp.Draws([["a", "b"]]), "draws must hold numbers"),
        (lambda: lp.Draws(np.eye(3), "yes"), "joint must be True or False"),
        (lambda: check(np.ones(5), lp.Draws(np.ones((30, 4)))), r"shape \(30, 4\).*5 rows"),
        (lambda: check(np.ones(5), lp.Draws(np.ones((1, 5)))), "only 1 value"),
        (lambda: check(np.ones(3), lp.Draws(np.full((30, 3), np.inf))), "90 infinite values"),
        (lambda: check([0, 1, 1], lp.Draws(np.full((30, 3), 0.4))), "simulated outcomes"),
        (lambda: check(lp.Draws(np.eye(3))), "pass it as check"),
        (lambda: lp.smooth_test([1, 2, 3], lp.Draws(np.eye(3))), "only lp.check takes"),
        (lambda: lp.check_all([1, 2, 3], [lp.Draws(np.ones((30, 3)))]), "no likelihood"),
        (lambda: lp.Quantiles([5, 95], np.ones((9, 2))), "as 0.05"),
        (lambda: lp.Quantiles([0.5], np.ones((9, 1))), "two or more"),
        (lambda: lp.Quantiles([0.1, 0.9], np.ones((9, 3))), "each of the 2 levels"),
        (lambda: check(np.ones(5), lp.Quantiles([0.1, 0.9], np.ones((9, 2)))), "has 9 rows"),
        (lambda: check([1, 2, 3], lp.Quantiles([0.1, 0.9], [[2, 1]] * 3)), "order of levels"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


LEVELS = np.array([0.1, 0.5, 0.9])


def test_what_is_said_of_quantiles_is_counted_from_the_data(rng):
    values, y = MEAN[:, None] + stats.norm.ppf(LEVELS), rng.normal(MEAN, 1.6)
    values[:4, :2] = values[:4, 1::-1]
    values[9, 1] = values[9, 2]
    result = check(y, lp.Quantiles(LEVELS[::-1], values[:, ::-1].T))
    text, below = " ".join(result.summary().split()), y[:, None] < np.sort(values)
    assert "cross in 4 rows (0, 1, 2, 3)" in text
    assert "equal in 1 row (9)" in text
    assert "have {:.0%}, {:.0%} and {:.0%} of the rows below".format(*below.mean(axis=0)) in text
    first, last = result.findings[0], result.findings[-1]
    assert (first.high, first.observed) == (0.1, below[:, 0].sum())
    assert (last.low, last.observed) == (0.9, 300 - below[:, 2].sum())


def test_counts_that_equal_their_quantiles_raise_no_alarm_but_hide_no_gross_misfit(rng):
    model = lp.Quantiles(LEVELS, stats.poisson.ppf(LEVELS, MEAN[:, None] / 3))
    found = [check(rng.poisson(MEAN / 3), model) for _ in range(25)]
    assert few(sum(one.pvalue <= 0.05 for one in found), 25)
    assert few(sum(one.along(MEAN).pvalue <= 0.05 for one in found), 25)
    assert check(rng.poisson(MEAN / 2), model).departures[0].kind == "shift"


def test_an_interval_that_is_uneven_is_described_by_its_coverage(rng):
    model = lp.Quantiles([0.1, 0.9], MEAN[:, None] + [-1.28, 1.28])
    found = check(y := rng.normal(MEAN, MEAN / 5), model).departures[0]
    shares = (np.abs(y - MEAN) < 1.28).reshape(3, -1).mean(axis=1)
    assert (found.kind, found.sign) == ("uneven_spread", 1)
    assert f"enclose {shares[0]:.0%} of the rows" in str(found)
    assert f"and {shares[2]:.0%} from" in str(found)


@pytest.mark.parametrize("form", ["joint", "ensemble", "quantiles", "0/1", "constant"])
def test_each_form_is_whole(form, rng):
    y, draws = rng.normal(MEAN, 1.5), rng.normal(MEAN, 1, (99, 300))
    y, model = {
        "joint": (y, lp.Draws(draws)),
        "ensemble": (y, lp.Draws(draws[:5], joint=False)),
        "quantiles": (y, lp.Quantiles(LEVELS, MEAN[:, None] + stats.norm.ppf(LEVELS))),
        "0/1": (y > 3, lp.Draws(draws > 5)),
        "constant": (y.round(), lp.Draws(np.zeros((30, 300)))),
    }[form]
    result = check(y, model)
    assert result.pvalue <= 0.05
    assert "nan" not in result.summary()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["aic"] is None
    assert pickle.loads(pickle.dumps(result))._repr_html_() == result._repr_html_()
    for kind in ("all", "cd", "fit", "qq", "along", "covariate"):
        assert result.plot(kind) is not None
    with pytest.raises(ValueError, match="no likelihood"):
        _ = result.aic


@pytest.mark.parametrize("size", [50, 200])
def test_leaving_out_shows_no_trend_where_the_rows_share_their_mean(size, rng):
    found = [check(as_tree(*posterior(rng, size))).pvalue <= 0.05 for _ in range(25)]
    assert few(sum(found), 25)


def test_leaving_out_allows_for_rounding(rng):
    y, draws = rng.normal(size=1000).round(), rng.normal(size=(200, 1000))
    assert check(as_tree(y, draws, 0 * draws)).distance < 0.05


def test_rare_counts_are_not_taken_for_a_posterior(rng):
    found = [check((x := rng.poisson(0.01, (200, 1000)))[0], lp.Draws(x[1:])) for _ in range(20)]
    assert few(sum(one.pvalue <= 0.05 for one in found), 20)
    assert not any("A fit" in one.summary() for one in found)


def test_an_atom_is_the_same_in_single_precision(rng):
    both = np.maximum(rng.normal(size=(200, 300)), 0.1)
    right = check(both[0], lp.Draws(both[1:])).pvalue
    assert check(both[0], lp.Draws(both[1:].astype("f4"))).pvalue == right
    values = np.tile(np.maximum(stats.norm.ppf(LEVELS), 0.1), (300, 1))
    found = [check(both[0], lp.Quantiles(LEVELS, values.astype(t))).pvalue for t in ("f4", "f8")]
    assert found[0] == found[1]


def test_data_that_equal_all_their_draws_are_not_rejected():
    assert check(np.ones(100), lp.Draws(np.ones((199, 100)))).pvalue == 1


@pytest.mark.parametrize("sd", [0.5, 2])
def test_the_noise_of_a_small_ensembles_mean_is_no_trend(sd, rng):
    result = check(rng.normal(0, sd, 500), lp.Draws(rng.normal(size=(5, 500)), joint=False))
    assert result.departures[0].kind == "spread"
    assert "trend" not in [one.kind for one in result.departures]
