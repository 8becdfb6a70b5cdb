"""The parts of the check of lifetimes with covariates, each beside an independent reference."""

import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lpsmooth._adapters.lifetimes import family_lives
from lpsmooth._base.errors import quietly
from lpsmooth._families.by_row import RowLaw
from lpsmooth._families.life_laws import CuredLaw, ReshapedLaw, hazard_at, time_at
from lpsmooth._families.lifetimes import gompertz, prentice
from lpsmooth._mle.life_refits import moved
from lpsmooth._problems.lifetimes.bands import estimates
from lpsmooth._problems.lifetimes.regression.alike import followed_alike
from lpsmooth._problems.lifetimes.regression.counts import by_halves
from lpsmooth._problems.lifetimes.regression.points import make_points
from lpsmooth._problems.lifetimes.regression.state import LifeState
from lpsmooth_c.random.sampling import Source
from lpsmooth_c.replicates.given import Walk


@pytest.fixture(autouse=True)
def _quiet():
    with quietly():
        yield


def exponential(low, high, entry=-np.inf):
    ends = np.array([low, high, entry + np.zeros(len(low))])
    return family_lives("expon", ends, {"scale": (0 * ends[2].clip(0), np.ones((len(low), 1)))})


@pytest.mark.parametrize("q", [-2, -0.3, -1.1e-3, -9e-4, 9e-4, 1.1e-3, 0.05, 1, 2.5])
def test_the_generalised_gamma_is_mpmaths(q):
    sigma, x, k = 0.7, np.array([0.15, 1.0, 2.5]), mpmath.mpf(q) ** -2
    with mpmath.workdps(30):

        def density(w):
            logs = k * (mpmath.log(k) + q * w - mpmath.exp(q * w)) - mpmath.loggamma(k)
            return abs(q) * mpmath.exp(logs)

        w = np.log(x) / sigma
        cdf = [float(mpmath.quad(density, [-90, -20, -8, -4, one])) for one in w]
        pdf = [float(density(one)) for one in w] / (sigma * x)
    law = prentice(sigma, q)
    assert law.pdf(x) == pytest.approx(pdf, rel=1e-7)
    assert law.cdf(x) == pytest.approx(cdf, rel=1e-6)
    assert law.sf(x) == pytest.approx(1 - np.array(cdf), abs=1e-8)
    assert law.ppf(law.cdf(x[:2])) == pytest.approx(x[:2], rel=1e-5)
    assert law.isf(law.sf(x[1:])) == pytest.approx(x[1:], rel=1e-5)


@pytest.mark.parametrize("q", [-90, 18, 90])
def test_the_generalised_gamma_holds_where_its_gamma_variable_underflows(q):
    x, k = np.exp(-np.sign(q) * np.array([3.0, 1.0, 0.01])), mpmath.mpf(q) ** -2
    own = [mpmath.gammainc(k, 0, k * mpmath.mpf(one) ** (q / 0.02), regularized=True) for one in x]
    law, own = prentice(0.02, q), np.array(own, dtype=float)
    assert (law.cdf(x) if q > 0 else law.sf(x)) == pytest.approx(own, rel=1e-9)
    assert (law.ppf(own) if q > 0 else law.isf(own)) == pytest.approx(x, rel=1e-6)


def test_gompertz_is_scipys_and_may_level_off():
    x = np.array([0.1, 1.0, 3.0])
    assert gompertz(0.5, 0.2).logpdf(x) == pytest.approx(stats.gompertz(0.4, scale=2).logpdf(x))
    assert gompertz(-1, 1).sf(50) == pytest.approx(np.exp(-1))
    assert gompertz(-1, 1).isf(0.3) == np.inf


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.01, 0.9), st.floats(-1, 1), st.floats(0.6, 1.6), st.booleans())
def test_a_wrapped_law_has_the_density_and_the_quantiles_of_its_cdf(cure, lean, power, cured):
    law, one = RowLaw(stats.weibull_min, {"c": np.array([1.3])}), np.ones(1)
    shape = {"moved": 0.2 * one, "widened": 1.2 * one, "lean": lean * one, "power": power * one}
    law = CuredLaw.around(law, cure=cure * one) if cured else ReshapedLaw.around(law, **shape)
    with quietly():
        mass = integrate.quad(lambda x: np.exp(law.logpdf(x * one))[0], 0.4, 1.5)[0]
        hazards = hazard_at(law, ends := np.array([0.4, 1.5]), first := np.zeros(2, dtype=int))
        assert -np.diff(np.exp(-hazards))[0] == pytest.approx(mass)
        assert time_at(law, hazards, first) == pytest.approx(ends)


def test_the_chain_has_the_law_that_enumeration_gives():
    rng = np.random.default_rng(0)
    chances, pulls = rng.dirichlet([3, 3, 3], 3), rng.normal(size=(9, 2))
    first, centre = np.array([0, 3, 6], dtype=np.intp), np.array([0.3, -0.2])
    states = np.array(list(itertools.product(range(3), repeat=3))) + first
    weights = chances.ravel()[states].prod(axis=1)
    weights *= np.exp(-np.sum((pulls[states].sum(axis=1) - centre) ** 2, axis=1) / 2)
    own = first, first + 2, chances.cumsum(axis=1).ravel(), pulls, centre
    walk, points = Walk(Source(rng.bit_generator), *own), np.empty((20_000, 3), dtype=np.intp)
    walk.advance(40, points)
    counts = np.bincount((points - first) @ [9, 3, 1], minlength=27)
    assert stats.chisquare(counts, len(points) * weights / weights.sum()).pvalue > 1e-5
    sums, least, tails = np.zeros((200, 2)), np.ones(200), np.c_[rng.random(9), np.zeros(9)]
    walk.add(points[:200], pulls, tails, sums, least)
    assert sums == pytest.approx(pulls[points[:200]].sum(axis=1))
    assert least == pytest.approx(tails[points[:200], 0].min(axis=1))


def test_an_event_is_followed_as_the_reverse_kaplan_meier_estimate_says():
    time = np.arange(1.0, 9)
    event = np.array([1, 0, 1, 0, 0, 1, 0, 0], dtype=bool)
    follow_up = LifeState(exponential(time, np.where(event, time, np.inf))).follow_up
    last = follow_up.last_looks(np.repeat([0, 1], 20_000), np.random.default_rng(0)).reshape(2, -1)
    limits = stats.ecdf(stats.CensoredData.right_censored(time, event)).cdf.evaluate(time)
    assert np.mean(last[0, :, None] <= time, axis=0) == pytest.approx(limits, abs=0.015)
    assert np.all(last[1] == 2)


def test_the_tree_parts_two_arms_and_not_what_is_alike():
    rng, arm = np.random.default_rng(0), np.arange(400) % 2
    columns = np.column_stack([rng.normal(size=400), arm])
    for ratio, count in ((1, 1), (6, 2)):
        life, limit = rng.exponential(size=400), rng.exponential(ratio**arm)
        ends = np.array([np.minimum(life, limit), np.where(life < limit, life, np.inf), 0 * life])
        leaves = followed_alike(ends, 0.0, columns)
        assert len(leaves) == count
    assert [arm[rows].mean() for rows in leaves] == [0, 1]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(8, 80), st.booleans())
def test_each_rows_points_share_out_all_its_probability(seed, n, late):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 0.5, n) * late
    life, kind = entry + rng.exponential(size=n), np.append([0, 0], rng.integers(4, size=n - 2))
    before = rng.uniform(entry, life)
    low = np.choose(kind, [life, before, before, entry])
    high = np.choose(kind, [life, np.inf, life + rng.random(n), life + rng.random(n)])
    with quietly():
        points = make_points(LifeState(exponential(low, high, entry)), np.zeros((n, 0)))
    assert np.bincount(points.slot, points.chance) == pytest.approx(np.ones(n))
    assert np.all(points.spells.ends[0] >= entry[points.spells.row])


def test_the_information_is_that_of_theory():
    """For an exponential's log scale, it is the expected number of events."""
    life = np.random.default_rng(0).exponential(size=300)
    lives = exponential(np.minimum(life, 1), np.where(life < 1, life, np.inf))
    points = make_points(LifeState(lives), np.zeros((300, 0)))
    assert points.root.item() ** -2 == pytest.approx(300 * -np.expm1(-1), rel=1e-3)


def test_the_time_at_risk_in_an_interval_is_its_integral():
    lives = exponential(np.array([0.5, 0.5, 2.0]), np.array([2.0, 0.5, np.inf]), 0.2)
    (early, lived), (late, rest) = by_halves(LifeState(lives), np.ones(3))
    inside = stats.truncexpon(1.5, loc=0.5)
    assert [early[0], late[0]] == pytest.approx([inside.cdf(1), inside.sf(1)])
    assert lived == pytest.approx([inside.expect(lambda x: min(x, 1)) - 0.2, 0.3, 0.8], abs=1e-6)
    assert lived + rest == pytest.approx([inside.mean() - 0.2, 0.3, 1.8])


def test_the_replicates_curves_are_kaplan_and_meiers():
    rng = np.random.default_rng(0)
    cell, event = rng.integers(6, size=80), rng.random(80) < 0.6
    stop, entering = np.where(event, cell + 1, 7), np.append(80.0, np.zeros(6))
    found = estimates(cell, stop, np.ones((1, 80)), entering, 0)[0]
    data = stats.CensoredData.right_censored(cell + event / 2, ~event)
    assert found == pytest.approx(stats.ecdf(data).sf.evaluate(np.arange(7)), abs=1e-5)


def test_a_refit_cannot_gain_by_overflowing_a_scale():
    ends, ones = np.tile([[1.0, 2.0], [np.inf, 3.0], [-np.inf, -np.inf]], 4), np.ones((8, 1))
    predictors = {"scale": (np.zeros(8), ones), "a": (np.full(8, np.log(1e-3)), ones)}
    with quietly():
        lives = family_lives("gamma", ends, predictors)
        near, far = (lives.logs(moved(lives, {"scale": np.array(by)})) for by in (690.0, 800.0))
    assert far[0] == pytest.approx(near[0], rel=0.01)  # a censored row, whose chance is about 1 / 2
