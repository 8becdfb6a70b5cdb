"""Replicates refitted on tables, against the same replicates refitted on the model itself."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._lp.comparison_density import Arm
from lpsmooth._lp.probes import make_probes
from lpsmooth._simulate.engines import tabulated
from lpsmooth._simulate.engines.base import Request
from lpsmooth._simulate.engines.choice import choose_engine
from lpsmooth._simulate.tables import fixed
from lpsmooth._simulate.tables.cells import make_cells
from lpsmooth._simulate.tables.moving import MovingBuilder
from lpsmooth_c import vector
from lpsmooth_c.random.sampling import Source
from support import RARE, assert_identical, assert_same_law, untabulated, unwarned

EDGES = np.append(np.linspace(0, 6, 13), np.inf)
FORMULA = lp.Model.from_pdf(
    lambda x, a, rate: x ** (a - 1) * np.exp(-rate * x),
    (0, np.inf),
    start={"a": 2.0, "rate": 1.0},
    bounds={"a": (0, None), "rate": (0, None)},
)
# What is drawn, how it is recorded, and the model.
CASES = {
    "fisk": (stats.fisk(3), np.asarray, "fisk"),
    "invgauss": (stats.invgauss(0.5), np.asarray, "invgauss"),
    "cauchy": (stats.cauchy(1e6, 1e-3), np.asarray, "cauchy"),
    "formula": (stats.gamma(2.5), np.asarray, FORMULA),
    "binned": (stats.gamma(2.5), lambda x: lp.Binned(EDGES, np.histogram(x, EDGES)[0]), "gamma"),
    "rounded": (stats.gamma(2.5), lambda x: lp.Rounded(x.round(1), 0.1), "gamma"),
    "censored": (stats.weibull_min(1.5), lambda x: lp.Censored(x, right=1.2), "weibull_min"),
    "atom": (stats.gamma(2.5), lambda x: x * (x % 0.01 > 0.003), lp.Model.with_atom("gamma")),
    "truncated": (stats.poisson(3, 1), np.asarray, lp.Model("poisson", support=(1, np.inf))),
    "zipf": (stats.zipf(2.5), np.asarray, "zipf"),
    "moving end": (stats.lognorm(0.6, 5), np.asarray, lp.Model("lognorm", free=["loc"])),
    "corner": (stats.laplace(2, 3), np.asarray, "laplace"),
    "censored corner": (stats.laplace(), lambda x: lp.Censored(x, right=1.0), "laplace"),
    "cliff": (stats.pareto(2.5, 0, 7), np.asarray, "pareto"),
    "upper cliff": (stats.powerlaw(1.7), np.asarray, "powerlaw"),
    "two cliffs": (stats.uniform(3, 2), np.asarray, "uniform"),
}


def problem(name, n):
    """Evenly spread data, whose estimate is close to the truth."""
    dist, record, model = CASES[name]
    return record(dist.ppf((np.arange(n) + 0.5) / n)), model


def analysed(data, model, **options):
    with unwarned():
        return lp.smooth_fit(data, model, **{"selection": "adaptive", **options})._analysis


def source():
    return Source(np.random.SFC64(1))


def paired(engine, arm, size):
    stream = engine.streams[arm]
    tabled = stream.simulate(source(), size)
    samples = replace(stream, table=None).simulate(source(), size).strays.samples
    exact = engine.refit_strays(samples, arm, np.random.default_rng(0))
    _, first, second = np.intersect1d(tabled.number, exact.number, return_indices=True)
    return tabled.take(first), exact.take(second)


@pytest.mark.parametrize("n", [30, 1000])
@pytest.mark.parametrize("name", CASES)
@quietly()
def test_replicates_agree_with_exact_refits(name, n):
    analysis = analysed(*problem(name, n))
    engine = choose_engine(analysis, Request(tangent=False))
    tabled, exact = paired(engine, 0, 40)
    assert len(exact.raw) >= 34
    # Averaging scores over cells costs 0.035 here. At a corner, the maximum can be a whole stretch.
    bound = 0.12 if "corner" in name else 0.05
    assert np.sqrt(n * np.mean((tabled.raw - exact.raw) ** 2)) < bound
    # The statistic is about half a sum of ten squares, so its error is up to sqrt(10) times that.
    statistics = [analysis.rule.apply(block.raw)[1] for block in (tabled, exact)]
    assert np.median(np.abs(np.subtract(*statistics))) < np.sqrt(10) * bound
    free, theta = analysis.estimate.likelihood.free, engine.estimates(tabled.theta)
    misses = np.median(np.abs(theta - exact.theta), axis=0)[free]
    assert np.all(misses < 0.1 * exact.theta.std(axis=0)[free])
    tabled, exact = paired(engine, 1, 20)  # whose cells are twice as wide
    assert np.sqrt(n * np.mean((tabled.raw - exact.raw) ** 2)) < 2 * bound


@pytest.mark.parametrize("name", ["fisk", "atom", "zipf", "cliff"])
def test_checks_measures_have_the_law_of_exact_refits(name):
    data, model = problem(name, 200)
    tabled = lp.check(data, model, n_resamples=4000, rng=0)._checked
    with untabulated():
        exact = lp.check(data, model, n_resamples=1500, rng=1)._checked
    for measure in ("moments", "tails", "reach", "scan", "ripples", "quantiles"):
        assert_same_law(*(one.null_measures(measure).round(3) for one in (tabled, exact)))
    assert_same_law(*(one.outcome.simulation.null_distribution.round(3) for one in (tabled, exact)))


@pytest.mark.parametrize("n", [120_000, 300_000])
@quietly()
def test_a_large_specified_model_has_the_law_of_exact_refits(n):
    """A cell's count is split among slots by binomials, and then by skewed normals."""
    x = (np.arange(n) + 0.5) / n
    analysis = analysed(x, stats.uniform())
    request = Request(probes=make_probes(analysis))
    arms, blocks = [Arm.of(np.ones(1), [None])], []
    for engines in (unwarned(), untabulated()):
        with engines:
            blocks += choose_engine(analysis, request).run(np.random.default_rng(0), 400, arms)
    for first, second in zip(*(np.hstack([b.raw, b.measures]).T for b in blocks), strict=True):
        assert_same_law(first, second)


@pytest.mark.parametrize("name", ["fisk", "moving end", "corner"])
@quietly()
def test_coefficients_stay_centred_in_a_huge_sample(name):
    """A bias that does not shrink as 1 / sqrt(n) would reject every true model."""
    n, analysis = 200_000, analysed(*problem(name, 200_000))
    stream = choose_engine(analysis, Request()).streams[0]
    scaled = np.sqrt(n) * stream.simulate(source(), 2000).raw
    assert len(scaled) == 2000
    assert np.abs(scaled.mean(axis=0)).max() < 5 / np.sqrt(2000)
    assert_allclose(np.cov(scaled.T), analysis.limit.covariance, atol=5 * np.sqrt(2 / 2000))


def test_strays_are_refitted_exactly_and_keep_their_places(monkeypatch):
    data, model = problem("zipf", 200)
    options = {"n_resamples": 999, "rng": 0, "selection": None}
    wide = lp.smooth_test(data, model, **options)
    monkeypatch.setattr(fixed, "_RADII", (1.5,))
    monkeypatch.setattr(tabulated, "tangent_table", lambda *_: None)
    with quietly():
        assert 0.05 < choose_engine(wide.fit._analysis, Request()).streams[0].strays < 0.3
    narrow = lp.smooth_test(data, model, **options)
    assert narrow.n_failed == 0
    assert_allclose(narrow.null_distribution, wide.null_distribution, rtol=0.01, atol=0.01)
    assert_allclose(narrow.se, wide.se, rtol=0.01)
    assert narrow.critical_value == pytest.approx(wide.critical_value, rel=0.01)


@quietly()
def test_no_table_is_used_that_cannot_follow_the_model():
    analysis = analysed(*problem("corner", 1000))
    cells = make_cells(analysis.null.layout, 1000)  # a fixed cell's probability has a corner too
    assert fixed.FixedBuilder(analysis, cells).build(cells.mass, is_null=True) is None
    analysis = analysed(stats.dgamma(1.1).rvs(300, random_state=0), "dgamma")
    assert choose_engine(analysis, Request(tangent=False)).streams[0].strays > 0.6


def test_a_replicate_that_equals_the_data_ties_with_them():
    data, model = lp.Counts([1, 2, 3], [6, 3, 1]), lp.Model("poisson", support=(1, 3))
    result = lp.smooth_test(data, model, n_resamples=20_000, selection=None, rng=0)
    mu = result.fit.params["mu"]
    mass = stats.poisson.pmf([1, 2, 3], mu) / stats.poisson.pmf([1, 2, 3], mu).sum()
    ties = np.sum(np.abs(result.null_distribution - result.statistic) < 1e-7)
    assert stats.binomtest(ties, 20_000, stats.multinomial.pmf([6, 3, 1], 10, mass)).pvalue > RARE


@quietly()
def test_workers_get_no_part_of_the_model():
    engine = choose_engine(analysed(*problem("formula", 100)), Request()).for_workers()
    assert b"_families" not in pickle.dumps(engine)


@pytest.mark.parametrize("name", ["formula", "moving end", "censored corner", "rounded", "cliff"])
@quietly()
def test_the_moving_tables_gradient_matches_differences(name, rng):
    analysis = analysed(*problem(name, 100))
    cells = make_cells(analysis.null.layout, 100)
    kernel = MovingBuilder(analysis, cells, 9999).for_null().kernel()
    kernel.set_counts(rng.multinomial(100, cells.mass).astype(float), np.array([0.3, 0.6]))
    x = rng.uniform(-0.02, 0.02, kernel.size)
    slopes = [(kernel.at(x + h)[0] - kernel.at(x - h)[0]) / 2e-7 for h in 1e-7 * np.eye(len(x))]
    assert_allclose(kernel.at(x)[1], slopes, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("n", [7, 1001, 100_000])
def test_cells_get_multinomial_counts(n):
    analysis = analysed(np.linspace(0.01, 0.99, 50), stats.uniform())
    cells = make_cells(analysis.null.layout, 1000)
    stream = tabulated.Stream(n, 0, cells, cells.mass)
    samples = stream.simulate(source(), 4000).strays.samples
    counts = samples[:, :-2]
    assert_array_equal(counts.sum(axis=1), n)
    tails = [
        f(counts.sum(axis=0) - k, 4000 * n, cells.mass)
        for f, k in ((stats.binom.cdf, 0), (stats.binom.sf, 1))
    ]
    assert np.min(tails) > RARE / len(cells)
    half = counts[:, : len(cells) // 2].sum(axis=1)
    assert_same_law(half, np.random.default_rng(0).binomial(n, 0.5, 40_000))
    if n < 10_000:  # the values made from them are uniform, the extremes included
        u = cells.positions(samples, np.random.default_rng(0))[1].reshape(4000, n)
        assert stats.kstest(u.min(axis=1), stats.beta(1, n).cdf).pvalue > RARE
        assert stats.kstest(u.max(axis=1), stats.beta(n, 1).cdf).pvalue > RARE


@pytest.mark.parametrize(("n", "p"), [(20, 0.5), (100, 0.1), (700, 0.97), (8191, 0.3), (8192, 0.3)])
def test_binomials_follow_their_law(n, p):
    out = np.empty((400_000, 2))
    source().counts(n, np.array([p, 1.0]), out)
    low, high = stats.binom.ppf([1e-4, 1 - 1e-4], n, p)
    seen = np.bincount((out[:, 0].clip(low, high) - low).astype(int))
    expected = np.diff(stats.binom.cdf(np.arange(low, high), n, p), prepend=0, append=1)
    assert stats.chisquare(seen, len(out) * expected).pvalue > RARE


@pytest.mark.skipif(len(vector.instruction_sets()) < 2, reason="this processor has only one")
@pytest.mark.parametrize("name", ["atom", "moving end"])
def test_instruction_sets_give_the_same_bits(name):
    results = []
    for instruction_set in vector.instruction_sets():  # which ends on the usual one
        vector.use_instruction_set(instruction_set)
        results.append(lp.check(*problem(name, 101), n_resamples=199, rng=0))
    assert_identical(*results)


@pytest.mark.parametrize("model", ["fisk", lp.Model("burr12", fixed={"d": 1})])
def test_a_large_fit_reaches_the_maximum(model, rng):
    x = stats.fisk(3).rvs(100_000, random_state=rng)
    centre, scale = stats.logistic.fit(np.log(x))
    params = lp.smooth_fit(x, model).params
    assert (params["c"], params["scale"]) == pytest.approx((1 / scale, np.exp(centre)), rel=1e-6)
