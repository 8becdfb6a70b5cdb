"""The verdict of `check`, its findings, and what it says about them."""

import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import lpsmooth as lp
from lpsmooth._problems.sample.findings import find
from lpsmooth._problems.sample.groups import make_groups
from support import COVID, RARE, assert_rate, causes, unwarned

R = np.random.default_rng


def check(data, model, **options):
    return lp.check(data, model, **{"n_resamples": 199, "rng": 0, **options})


def said(result):
    return " ".join(result.summary().split())


def mixed(rng, n, share, some, rest):
    draws = (dist.rvs(n, random_state=rng) for dist in (some, rest))
    return np.where(rng.random(n) < share, *draws)


@pytest.mark.parametrize(
    ("draw", "model"),
    [
        (lambda rng: rng.normal(size=40), "norm"),
        (lambda rng: rng.poisson(4, 100), "poisson"),
        (lambda rng: lp.Censored(rng.normal(size=60), left=-0.5), stats.norm()),
        (lambda rng: lp.Rounded(rng.normal(0, 2, 80).round(), 1), stats.norm(0, 2)),
    ],
    ids=["normal", "poisson", "censored", "rounded"],
)
def test_size(draw, model, rng):
    pvalues = np.array(
        [lp.check(draw(rng), model, n_resamples=19, rng=rng).pvalue for _ in range(400)]
    )
    assert_rate(np.sum(pvalues <= 0.05), 400, 0.05)
    assert_rate(np.sum(pvalues <= 0.5), 400, 0.5)


@pytest.mark.parametrize(
    ("truth", "outlier", "model"),
    [
        (stats.poisson(3), 99, "poisson"),
        (stats.poisson(3), 999, stats.poisson(3)),
        (stats.norm(), 40, stats.norm()),
        (stats.norm(), -40, "norm"),
        (stats.norm(), 9.97e36, "norm"),
        (stats.gamma(2), 60, "gamma"),
    ],
)
def test_one_impossible_value_is_found_and_named(truth, outlier, model):
    result = check(np.append(truth.rvs(499, random_state=R(0)), outlier), model, n_resamples=999)
    assert result.pvalue == 0.001
    (finding,) = [one for one in result.findings if one.low <= outlier <= one.high]
    assert (finding.direction, finding.observed) == ("excess", 1)
    assert f"Outlier: {outlier:g}." in said(result)
    assert all(error > 0 for error in result.standard_errors.values())


def test_one_outlier_misplaces_only_its_own_share():
    result = check(np.append(stats.norm.ppf(np.arange(1, 500) / 500), 40), stats.norm())
    assert result.distance <= 1 / 500 <= result.distance_interval().high


def test_an_outlier_does_not_hide_the_next():
    result = check(np.append(R(0).normal(27, 5, 64), [-44, -2]), "norm")
    assert "Outliers: -44 and -2." in said(result)
    assert "Without -44 and -2, the model fits" in said(result)


MISFITS = {
    "overdispersed": (stats.nbinom(1, 0.2), "poisson", 600),
    "sparse counts": (stats.nbinom(50, 5e-4), stats.nbinom(30, 3e-4), 600),
    "skewed": (stats.gamma(4), "norm", 1000),
    "heavy": (stats.t(3), "norm", 5000),
    "shifted": (stats.norm(0.3), stats.norm(), 500),
}


@pytest.mark.parametrize("case", MISFITS)
def test_findings_are_disjoint_and_their_counts_can_be_checked(case):
    truth, model, n = MISFITS[case]
    x = truth.rvs(n, random_state=R(0))
    result = check(x, model)
    assert 1 <= len(result.findings) <= 6
    for one in result.findings:
        assert one.observed == np.sum((x >= one.low) & (x <= one.high))
        mass = result.model.sf(np.nextafter(one.low, -np.inf)) - result.model.sf(one.high)
        assert one.expected == pytest.approx(n * mass, rel=1e-6, abs=1e-9)
        assert (one.observed > one.expected) == (one.direction == "excess")
    assert all(a.high < b.low for a, b in zip(result.findings, result.findings[1:], strict=False))


@pytest.mark.parametrize(
    ("truth", "step"), [(stats.norm(), None), (stats.poisson(5), None), (stats.norm(), 1e-7)]
)
def test_a_true_model_seldom_has_a_finding_even_without_the_verdict(truth, step, rng):
    """Every finding is then of the wrong sign."""
    found = 0
    for _ in range(100):
        x = truth.rvs(300, random_state=rng)
        analysis = lp.smooth_fit(lp.Rounded(x.round(7), step) if step else x, truth)._analysis
        with np.errstate(all="ignore"):
            found += bool(find(make_groups(analysis), analysis.law, 0.2))
    assert stats.binom.sf(found - 1, 100, 0.2) > RARE


def test_a_narrow_bump_is_located_tightly():
    result = check(mixed(R(0), 5000, 0.05, stats.norm(1, 0.02), stats.expon()), "expon")
    bump = max(result.findings, key=lambda one: one.observed - one.expected)
    assert 0.93 < bump.low < 1 < bump.high < 1.07
    assert causes(result) == [("bump", 1)]


@pytest.mark.parametrize(
    ("x", "model", "named"),
    [
        (mixed(R(0), 600, 0.1, stats.poisson(0), stats.poisson(5)), "poisson", [("zeros", 1)]),
        (mixed(R(0), 600, 0.4, stats.norm(5), stats.norm()), "norm", [("bump", 1)]),
        (R(0).standard_t(4, 2000), "norm", [("tails", 1)]),
        (R(0).gamma(6, size=1000), "norm", [("skew", 1)]),
        (R(0).binomial(12, 0.5, 500), "poisson", [("spread", -1)]),
        (R(0).normal(100, 1, 200), stats.norm(), [("shift", 1)]),
        (R(1).lognormal(size=2000), "expon", [("skew", 1)]),
        (R(0).gamma(0.3, size=1000), "lognorm", [("skew", -1)]),
        (R(0).uniform(-1, 1, 500), "cauchy", [("tails", -1)]),
        (R(0).laplace(0, 2, 3000).round(), "norm", [("tails", 1)]),
        ([9.0], stats.norm(), [("shift", 1)]),
        (stats.norm.ppf(np.arange(1, 500) / 500), "norm", []),
    ],
)
def test_the_departure_is_named_and_no_other(x, model, named):
    with unwarned():
        assert causes(check(x, model)) == named


def test_without_a_finding_the_summary_gives_hints_as_hints():
    result = check(COVID, "nbinom", n_resamples=999)
    assert result.pvalue < 0.05
    assert result.findings == ()
    assert "strongest hints are: excess at 0: 125 observed, 111.7 expected" in said(result)


def test_smooth_test_points_to_check_when_it_selects_nothing():
    assert "lp.check" in lp.smooth_test(R(0).normal(size=200), "norm", n_resamples=19).summary()


@pytest.mark.parametrize(
    "model", ["poisson", stats.nbinom(1, 0.2), lp.Model("poisson", support=(0, 40))]
)
def test_workers_change_nothing(model):
    with ThreadPoolExecutor(3) as pool:
        one, *others = (check(COVID, model, workers=k).to_dict() for k in (1, 2, pool))
    assert others == [one, one]


def test_units_change_nothing():
    x = R(0).lognormal(size=300)
    one, other = check(x, "gamma"), check(x * 1e-9, "gamma")
    assert one.pvalue == other.pvalue
    assert [f.observed for f in one.findings] == [f.observed for f in other.findings]
    assert other.corrected.ppf(0.99) == pytest.approx(1e-9 * one.corrected.ppf(0.99), rel=1e-4)


def test_a_result_can_be_pickled_and_written_as_json():
    result = check(COVID, "poisson")
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert json.loads(json.dumps(result.to_dict()))["findings"][0]["observed"] == 125


def test_missing_values_are_refused_or_counted():
    x = np.append(R(0).normal(size=50), [np.nan] * 3)
    with pytest.raises(ValueError, match="3 missing.*nan_policy"):
        check(x, "norm")
    result = check(x, "norm", nan_policy="omit")
    assert result.pvalue == check(x[:50], "norm").pvalue
    assert "Left out: 3 missing values" in said(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lp.check(COVID), "needs a model"),
        (lambda: check(COVID, "poisson", nan_policy="drop"), "nan_policy"),
        (lambda: check(COVID, "poisson", alpha=5), "alpha"),
        (lambda: check(COVID, "poisson").plot("pp"), "kind"),
        (lambda: check(COVID, "poisson").quantile_interval(1), "strictly between"),
        (lambda: check(COVID, "poisson").quantile_interval(0.5, 0.999), "higher n_resamples"),
        (lambda: check(COVID, "poisson").model.pdf(1), "use pmf"),
        (lp.Distribution, "comes from lp.check"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_models_name_stays_text():
    def formula(x):
        return 1 + 0 * x

    formula.__name__ = r"<b>$\oops$</b>"
    with unwarned():
        result = check(R(0).beta(2, 2, 300), lp.Model.from_pdf(formula, (0, 1)))
    assert formula.__name__ in result.summary()
    assert not re.search("<b>.*oops", result._repr_html_())
    result.plot().canvas.draw()


@pytest.mark.parametrize("truth", [stats.gamma(3), stats.weibull_min(3), stats.beta(5, 5)])
@pytest.mark.parametrize("zeros", [1, 2])
def test_a_value_where_the_density_is_zero_is_rejected(truth, zeros):
    result = check(np.append(truth.rvs(200, random_state=0), [0] * zeros), truth)
    assert result.pvalue == 0.005
    assert re.search(r"Outliers?: 0[. ]", said(result))


@pytest.mark.parametrize(
    ("x", "model", "words", "not_words"),
    [
        (np.append(R(0).exponential(size=400), [0] * 100), "expon", "with_atom", "the counts."),
        (
            np.append(np.linspace(0, 1, 300), 100),
            "uniform",
            "Outlier: 100.",
            "still rejected",
        ),
        (
            np.append(R(0).exponential(size=300), -100),
            lp.Model("expon", free=["loc"]),
            "Outlier: -100.",
            "bump",
        ),
        (
            lp.Binned([0, 1, 2, 3, 4, 5, 40, 1000], [630, 235, 85, 32, 12, 6, 1]),
            "expon",
            "Outlier: one from 40 to 1000.",
            "open one",
        ),
        ([9.0], stats.norm(), "deficit up to just under 9: 0 observed", "skewed"),
    ],
)
def test_words_hold_in_the_datas_own_terms(x, model, words, not_words):
    with unwarned():
        text = said(check(x, model, n_resamples=99))
    assert words in text
    assert not_words not in text


def test_one_short_tail_and_one_long_are_called_skewed():
    x = np.append(stats.invgamma(6).ppf((np.arange(234) + 0.5) / 234), 1.1)
    summary = " ".join(lp.check(x, "norm", n_resamples=199, rng=0).summary().split())
    assert "More skewed to the right" in summary
    assert "Try An inverse gamma distribution fits" in summary


def test_peaks_over_a_threshold_are_given_a_family_that_starts_there(rng):
    x = 10 + 7 * rng.pareto(2, 200)
    remedy = check(x, "gpd").remedies[0]
    assert remedy.fits
    assert check(x, remedy.model).model.support()[0] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(("mean", "n"), [(20, 2000), (12, 300)])
def test_the_gaps_between_heaps_are_no_valleys(mean, n):
    x = R(0).poisson(mean, n)
    x = np.where(R(1).random(len(x)) < 0.8, 5 * np.rint(x / 5), x)
    (departure,) = check(x, "poisson").departures
    assert f"multiples of 5: {np.mean(x % 5 == 0):.0%} of the values" in str(departure)


def test_values_keep_their_digits_far_from_zero():
    x = 2460000 + np.append(R(0).normal(0.5, 0.01, 300), 0.75)
    assert "Outlier: 2460000.75." in said(check(x, "norm"))


def test_of_very_many_heaps_the_correction_keeps_the_tallest(rng):
    heaps = np.repeat(np.sort(rng.choice(np.arange(100, 2000), 40, False)), np.arange(10, 50))
    result = lp.check(
        np.append(rng.negative_binomial(3, 0.003, 1000), heaps), "nbinom", n_resamples=99, rng=0
    )
    assert result.n * result.corrected.pmf(heaps[-1]) == pytest.approx(49, rel=0.1)
