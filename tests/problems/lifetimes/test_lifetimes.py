"""Censoring and entry that vary by row, through the public API."""

import json
import re
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import lpsmooth as lp
from lpsmooth._problems.lifetimes import problem
from lpsmooth._problems.lifetimes.diagnosis import place
from support import assert_rate, assert_same_law, causes, unwarned


def right_censored(x, rng, end=2.0):
    limit = rng.uniform(0, end, len(x))
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit)


def inspected(x, rng):
    looks = np.pad(np.cumsum(rng.uniform(0.1, 0.6, (len(x), 5)), axis=1), ((0, 0), (1, 0)))
    looks = np.column_stack([looks, np.full(len(x), np.inf)])
    last, rows = np.sum(looks < x[:, None], axis=1), np.arange(len(x))
    return lp.Intervals(looks[rows, last - 1], looks[rows, last])


def with_limits(x, rng):
    limit = rng.choice([0.3, 0.6, 1.0], len(x))
    return lp.Intervals(np.where(x < limit, -np.inf, x), np.maximum(x, limit))


def entering_late(x, rng):
    entry = rng.uniform(0, 0.8, len(x))
    x, entry = x[x > entry], entry[x > entry]
    limit = entry + rng.uniform(0, 2, len(x))
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit, entry=entry)


def any_mix(x, rng):
    parts = [record(x[i::3], rng) for i, record in enumerate(RECORDS[:3])]
    return lp.Intervals(*(np.concatenate([getattr(p, k) for p in parts]) for k in ("low", "high")))


RECORDS = [right_censored, inspected, with_limits, entering_late, any_mix]


def log_likelihood(dist, data):
    exact = data.low == data.high
    cells = np.log(dist.sf(data.low[~exact]) - dist.sf(data.high[~exact])).sum()
    late = 0 if data.entry is None else dist.logsf(data.entry).sum()
    return dist.logpdf(data.low[exact]).sum() + cells - late


def tight(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-9, ftol=1e-11, maxfun=10**4, disp=disp)


@pytest.mark.parametrize("record", [right_censored, inspected, with_limits, any_mix])
@pytest.mark.parametrize("name", ["weibull_min", "lognorm", "gamma", "gumbel_r"])
def test_estimates_are_scipys(record, name, rng):
    data, family = record(rng.weibull(1.5, 300), rng), getattr(stats, name)
    theirs = stats.CensoredData.interval_censored(data.low, data.high)
    expected = family.fit(theirs, optimizer=tight, **({} if name == "gumbel_r" else {"floc": 0}))
    for form in (data, theirs):
        result = lp.check(form, name, n_resamples=19, rng=0)
        assert list(result.params.values()) == pytest.approx(expected, rel=1e-5)
        assert result.log_likelihood == pytest.approx(log_likelihood(family(*expected), data))


def test_late_entry_conditions_each_row_and_a_formula_serves_too(rng):
    data = entering_late(rng.weibull(1.5, 400), rng)
    best = tight(lambda v: -log_likelihood(stats.weibull_min(v[0], 0, v[1]), data), [1.5, 1])
    named = lp.check(data, "weibull_min", n_resamples=99, rng=0)
    formula = lp.Model.from_pdf(
        lambda x, c, scale: x ** (c - 1) * np.exp(-((x / scale) ** c)),
        (0, np.inf),
        start={"c": 1.0, "scale": 2.0},
        bounds={"c": (0, None), "scale": (0, None)},
    )
    for result in (named, lp.check(data, formula, n_resamples=99, rng=0)):
        assert [result.params["c"], result.params["scale"]] == pytest.approx(best, rel=1e-5)


def test_an_exponentials_error_comes_from_its_events(rng):
    data = right_censored(rng.exponential(size=500), rng)
    events, result = np.isfinite(data.high).sum(), lp.check(data, "expon", n_resamples=199, rng=0)
    assert result.params["scale"] == pytest.approx(data.low.sum() / events)
    assert result.standard_errors["scale"] == pytest.approx(
        result.params["scale"] / np.sqrt(events), rel=1e-3
    )


@pytest.mark.parametrize("record", RECORDS)
def test_a_true_model_is_rejected_at_its_level(record, rng):
    with unwarned():
        results = [
            lp.check(record(rng.exponential(size=80), rng), "expon", n_resamples=59, rng=rng)
            for _ in range(150)
        ]
    assert_rate(sum(result.pvalue <= 0.25 for result in results), len(results), 0.25)


def test_the_table_gives_what_exact_refits_give(rng):
    data = right_censored(rng.weibull(1.5, 200), rng)
    tabled = lp.check(data, "weibull_min", n_resamples=499, rng=0)
    with mock.patch.object(problem, "make_table", return_value=None):
        touching = lp.check(data, "weibull_min", n_resamples=499, rng=0)
        with mock.patch.object(problem, "make_tangent", return_value=None):
            exact = lp.check(data, "weibull_min", n_resamples=499, rng=0)
    assert touching.pvalue == pytest.approx(exact.pvalue, abs=0.05)
    assert touching.parameter_intervals() == exact.parameter_intervals()
    assert touching.standard_errors == exact.standard_errors
    own, theirs = (one._checked.uncertainty.replicates[:, [0, 2]] for one in (tabled, exact))
    assert not np.array_equal(own, theirs)
    assert np.quantile(np.abs(own - theirs) / theirs.std(axis=0), 0.99) < 0.02
    assert tabled.pvalue == pytest.approx(exact.pvalue, abs=0.02)


def test_replicates_vary_as_fresh_samples_do(rng):
    def estimate():
        return (data := right_censored(rng.exponential(size=200), rng)).low.sum() / np.sum(
            np.isfinite(data.high)
        )

    slices = (np.arange(200) + 0.5) / 200
    x, limit = stats.expon.ppf(slices), 2 * (np.arange(200) * 0.618034 % 1) + 0.005
    result = lp.check(lp.Intervals.from_events(np.minimum(x, limit), x <= limit), "expon", rng=0)
    ratios = result._checked.uncertainty.replicates[:, 1] / result.params["scale"]
    assert_same_law(ratios, [estimate() for _ in range(2000)])


def test_findings_count_events_and_stop_at_the_last_at_risk(rng):
    x = np.where(rng.random(1500) < 0.15, rng.exponential(0.05, 1500), rng.weibull(3, 1500))
    data = right_censored(x, rng, 1.2)
    result, times = lp.check(data, "weibull_min", n_resamples=999, rng=0), data.high
    assert result.pvalue == 0.001
    assert result.findings[0].direction == "excess"
    for one in result.findings:
        assert one.observed == np.sum((times > one.low) & (times <= one.high))
        grid = np.linspace(max(one.low, 1e-12), one.high, 4001)
        due = -1500 * np.diff(result.model.sf(grid)) @ (1 - grid[1:] / 1.2)
        assert one.expected == pytest.approx(due, rel=0.15)
        assert one.high <= data.low.max()
    assert re.search(
        r"extrapolates above 1\.1\d*, where nobody", " ".join(result.summary().split())
    )
    grid = np.array([0.05, 0.3, 0.6, 0.9])
    truth = 0.15 * stats.expon.sf(grid, 0, 0.05) + 0.85 * stats.weibull_min.sf(grid, 3)
    assert np.abs(result.corrected.sf(grid) - truth).max() < 0.04
    assert np.abs(result.model.sf(grid) - truth).max() > 0.08


def test_a_row_that_lasts_far_too_long_is_named(rng):
    table = pd.DataFrame({"t": rng.exponential(size=200), "died": True}, index=range(100, 300))
    table.loc[150] = 60.0, False
    result = lp.check(lp.Intervals.from_events(table.t, table.died), stats.expon(), rng=0)
    assert result.pvalue < 0.001
    assert "one over 60 (row 150)" in flat(result)
    assert [(one.kind, one.rows) for one in result.departures] == [("outliers", (150,))]


def test_the_figure_has_kaplan_and_meiers_curve(rng):
    data = right_censored(rng.weibull(1.5, 60), rng)
    result = lp.check(data, "weibull_min", n_resamples=99, rng=0)
    assert len(result.plot().axes) == 3
    (line,) = [one for one in result.plot("fit").lines if one.get_label() == "Kaplan-Meier"]
    curve = stats.ecdf(stats.CensoredData.right_censored(data.low, np.isinf(data.high))).sf
    x, y = line.get_data()
    assert y == pytest.approx(curve.evaluate(x), abs=1e-4)
    labels = lp.check(inspected(data.low, rng), "expon", n_resamples=99).plot("fit").get_legend()
    assert "Turnbull" in [text.get_text() for text in labels.get_texts()]


def test_workers_and_the_order_of_rows_change_nothing(rng):
    data = any_mix(rng.weibull(1.5, 150), rng)
    first = lp.check(data, "lognorm", n_resamples=799, rng=1, workers=1).to_dict()
    backwards = lp.Intervals(data.low[::-1], data.high[::-1])
    assert lp.check(data, "lognorm", n_resamples=799, rng=1, workers=3).to_dict() == first
    assert lp.check(backwards, "lognorm", n_resamples=799, rng=1).pvalue == first["pvalue"]
    with ProcessPoolExecutor(2) as pool:
        assert lp.check(data, "lognorm", n_resamples=799, rng=1, workers=pool).to_dict() == first


def test_rows_that_are_all_exact_are_plain_data(rng):
    x = rng.gamma(2, size=50)
    whole = lp.check(lp.Intervals.from_events(x, np.ones(50)), "gamma", n_resamples=99, rng=0)
    assert whole.to_dict() == lp.check(x, "gamma", n_resamples=99, rng=0).to_dict()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lp.Intervals.from_events([1, 2, 3], [1, 2, 2]), r"2 rows \(1, 2\).*status == 2"),
        (lambda: lp.Intervals.from_events([1, 2], ["dead", "alive"]), r"\(0, 1\).*'dead', 'alive'"),
        (lambda: lp.Intervals.from_events([1, 2], [1, None]), r"event is missing in 1 row \(1\)"),
        (lambda: lp.Intervals.from_events([1, 2], [0, 0]), r"no events: all 2 rows"),
        (lambda: lp.Intervals.from_events([1, np.inf], [1, 0]), r"infinite in 1 row \(1\)"),
        (lambda: lp.Intervals.from_events([1, 2], [1, 1], entry=[0, 3]), r"exit in 1 row \(1\)"),
        (lambda: lp.Intervals.from_events([1, 2], [1]), "equally long, got 2 and 1"),
        (lambda: lp.Intervals([1, 5], [2, 4]), r"before the start in 1 row \(1\)"),
        (lambda: lp.Intervals([1, np.nan], [2, 4]), "open end is written -inf or inf"),
        (lambda: lp.Intervals([1, -np.inf], [2, np.inf]), r"both ends are infinite in 1 row"),
        (lambda: lp.Intervals(pd.Series([3, 1], ["a", "b"]), [2, 4]), r"1 row \(a\)"),
        (lambda: lp.Intervals(pd.Series([1, 2]), pd.Series([3, 4], [1, 0])), "another index"),
        (lambda: lp.check(lp.Intervals([1, 2, 3], [2, 3, 5]), "poisson"), "need a continuous"),
        (lambda: lp.check(lp.Intervals([1, 2], [1, np.inf]), "gamma"), "1 event, too few"),
        (lambda: lp.smooth_test(lp.Intervals([1, 2], [2, 3]), "expon"), "only lp.check"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@settings(max_examples=40)
@given(
    st.sampled_from(RECORDS),
    st.sampled_from(["expon", "weibull_min", "lognorm", "norm"]),
    st.integers(40, 200),
    st.floats(0.6, 4),
    st.integers(-9, 9),
    st.integers(0, 2**31),
)
def test_any_record_gives_a_sound_result(record, name, n, shape, power, seed):
    rng, unit = np.random.default_rng(seed), 10.0**power
    data = record(rng.weibull(shape, n), rng)
    entry = None if data.entry is None else unit * data.entry
    with unwarned():
        result = lp.check(data, name, n_resamples=99, rng=0)
        scaled = lp.Intervals(unit * data.low, unit * data.high, entry=entry)
        other = lp.check(scaled, name, n_resamples=19, rng=0)
    event(f"rejected: {result.pvalue <= 0.05}")
    assert other.model.ppf(0.9) == pytest.approx(unit * result.model.ppf(0.9), rel=1e-3)
    assert 0 < result.pvalue <= 1
    assert 0 <= result.distance <= 1
    assert "NaN" not in json.dumps(result.to_dict())
    assert not re.search(r"\b(nan|inf)\b", result.summary())
    assert np.all(np.diff(result.corrected.cdf(np.linspace(0, 3, 20))) >= 0)


def flat(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("name", "draw"),
    [("pareto", lambda r: 1 + r.pareto(2, 60)), ("uniform", lambda r: r.random(60))],
)
def test_a_value_on_a_fitted_end_is_no_evidence(name, draw, rng):
    with unwarned():
        data = [right_censored(draw(rng), rng, 6.0) for _ in range(60)]
        results = [lp.check(one, name, n_resamples=19, rng=rng) for one in data]
    assert stats.binom.sf(sum(one.pvalue <= 0.1 for one in results) - 1, 60, 0.1) > 0.005  # 23%
    assert not any(kind == "outliers" for one in results for kind, _ in causes(one))


def test_a_value_on_a_fitted_end_does_not_cap_the_pvalue(rng):
    """With few replicates the least p-value of one statistic is too large to show that."""
    model = lp.Model("expon", free=["loc"])
    with unwarned():
        data = [right_censored(1 + rng.exponential(size=80), rng, 5.0) for _ in range(8)]
        pvalues = [lp.check(one, model, n_resamples=199, rng=rng).pvalue for one in data]
    assert stats.binom.sf(np.sum(np.array(pvalues) <= 0.3) - 1, 8, 0.3) > 0.005


def test_entries_beyond_the_models_reach_are_refused(rng):
    entry, wait = rng.uniform(0, 200, 200), rng.exponential(size=200)
    data = lp.Intervals.from_events(entry + np.minimum(wait, 3), wait < 3, entry=entry)
    with pytest.raises(ValueError, match="entry is so late.*subtract its entry"):
        lp.check(data, "expon")


def test_a_gap_with_nobody_at_risk_is_named_and_no_finding_spans_it(rng):
    entry, wait = np.repeat([0.0, 10.0], 200), rng.exponential(5, 400)
    data = lp.Intervals.from_events(entry + np.minimum(wait, 3), wait < 3, entry=entry)
    result = lp.check(data, stats.expon(scale=12), n_resamples=199, rng=0)
    assert "from 3 to 10, where nobody was at risk" in flat(result)
    assert result.findings
    assert all(one.high <= 3 or one.low >= 10 for one in result.findings)


def test_an_event_at_time_zero_is_not_called_censored(rng):
    x = np.append([0.0, 0.0], rng.weibull(0.5, 300))
    summary = flat(lp.check(right_censored(x, rng), "expon", n_resamples=99, rng=0))
    assert "More spread out" in summary
    assert "nothing was measured" not in summary
    assert "whole interval" not in summary


def test_printed_ends_hold_their_counts_on_an_offset_clock(rng):
    own = right_censored(rng.weibull(1.0, 400), rng)
    data = lp.Intervals(own.low + 738_000, own.high + 738_000)
    summary = flat(lp.check(data, "norm", n_resamples=99, rng=0))
    end, count = re.search(r"up to (\S+): (\d+) events? observed", summary).groups()
    assert np.sum(data.high <= float(end)) == int(count)


def test_scipys_rows_have_no_numbers(rng):
    x = np.append(1000.0, rng.exponential(size=200))
    data = stats.CensoredData.right_censored(x, x > 2)
    assert "Outlier: one over 1000." in flat(lp.check(data, stats.expon(), n_resamples=999))


def test_a_censoring_time_before_the_start_gives_a_warning(rng):
    data = lp.Intervals.from_events([-5, *rng.exponential(size=40)], [0] + [1] * 40)
    with pytest.warns(lp.LPSmoothWarning, match=r"below 0, where expon starts, in 1 row \(0\)"):
        lp.check(data, "expon", n_resamples=19)


def test_the_curve_of_detection_limits_starts_at_what_was_detected(rng):
    x = rng.lognormal(0, 2, 200)
    low, high = np.where(x < 1, -np.inf, np.minimum(x, 80)), np.where(x > 80, np.inf, x.clip(1))
    ax = lp.check(lp.Intervals(low, high), "lognorm", n_resamples=39, rng=0).plot("fit")
    assert ax.lines[0].get_ydata().max() == pytest.approx(np.mean(x >= 1), abs=1e-3)
    assert ax.get_xlabel() == "value"


def test_a_stretch_says_when_it_leaves_out_its_lower_end(rng):
    data = right_censored(rng.exponential(size=50), rng)
    state = lp.check(data, "expon", n_resamples=19, rng=0)._checked
    seen = data.high[np.isfinite(data.high)][0]
    assert place(state, lp.Region(seen, 9.0, "excess", 1, 1.0)).startswith("from just over")
    assert place(state, lp.Region(0.5, 9.0, "excess", 1, 1.0)) == "from 0.5 to 9"


@pytest.mark.parametrize("shift", [0.0, -3.0])
def test_ends_that_differ_by_rounding_are_one_end(shift):
    low = np.floor(np.random.default_rng(0).lognormal(0, 0.8, 3000) * 10) / 10 + shift
    ragged, neat = (
        lp.check(lp.Intervals(*ends), "norm", n_resamples=99, rng=0)
        for ends in ((low, low + 0.1), np.round([low, low + 0.1], 1))
    )
    assert [one.observed for one in ragged.findings] == [one.observed for one in neat.findings]
    assert len(neat.findings) > 1


def test_whole_numbers_stay_apart_however_large():
    x = 4e15 + np.arange(5.0)
    assert np.array_equal(lp.Intervals(x, x).low, x)


def test_a_ratio_is_said_to_cross_one_only_if_findings_show_it():
    x = np.random.default_rng(0).exponential(0.5, 300)
    data = lp.Intervals.from_events(np.minimum(x, 1), x <= 1)
    result = lp.check(data, stats.expon(), n_resamples=199, rng=0)
    assert result.pvalue <= 0.05
    assert "deficit" not in {one.direction for one in result.findings}
    assert "below it" not in " ".join(result.summary().split())
