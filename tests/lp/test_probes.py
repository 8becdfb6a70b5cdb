"""The measures of `check` beside a plain NumPy twin, and how they are combined."""

import numpy as np
import pytest
from scipy import special, stats

import lpsmooth as lp
from lpsmooth._core.evidence import combine
from lpsmooth._lp.null import Placed
from lpsmooth._problems.sample.problem import WEIGHTS
from lpsmooth_c.random.sampling import Source
from lpsmooth_c.scores.probes import MEASURES
from support import assert_follows, assert_rate, assert_same_law, probes_of

R = np.random.default_rng
CASES = {
    "specified": (lambda rng: rng.normal(size=300), stats.norm()),
    "fitted": (lambda rng: rng.gamma(3, size=2000), "gamma"),
    "large": (lambda rng: rng.random(300_000), stats.uniform()),
    "counts": (lambda rng: rng.poisson(4, 500), "poisson"),
    "huge table": (lambda rng: lp.Counts(range(4), [2e8, 4e8, 3e8, 1e8]), stats.binom(3, 0.43)),
    "censored": (lambda rng: lp.Censored(rng.normal(size=200), right=0.5), stats.norm()),
}


def twin(probes, counts):
    n, expected = probes.n, probes.n * probes.slots.mass
    windows = [slice(a, b) for a, b in zip(probes.starts, probes.stops, strict=True)]
    seen, due = (np.array([x[window].sum() for window in windows]) for x in (counts, expected))
    most = due > n / 2
    seen, due = np.where(most, n - seen, seen), np.where(most, n - due, due)
    d = probes.precision * (special.kl_div(seen, due) + (seen - due) ** 2 / (2 * (n - due)))
    index = np.arange(len(d))
    scan = index < probes.n_scan
    tails = ~scan & (index < probes.n_scan + probes.n_tail)

    def pooled(rows):
        return special.logsumexp(d[rows], b=probes.weights[index[rows]]) if rows.any() else 0.0

    squares = np.cumsum((probes.scores @ (counts - expected)) ** 2) / n
    k = np.arange(1, len(squares) + 1)
    reach = np.where(seen < due, 1.0, 0.5) * d / (1 + due / 16)
    return {
        "moments": max([0.0, *-stats.chi2.logsf(squares, k)]),
        "tails": pooled(tails & (probes.starts == 0)) + pooled(tails & (probes.starts > 0)),
        "reach": reach[tails & ~most & (due > 0.25)].sum(),
        "scan": pooled(scan),
        "ripples": d[scan] @ probes.spread,
        "quantiles": d[~scan].max(),
    }


@pytest.mark.parametrize("case", CASES)
def test_the_kernel_agrees_with_its_twin(case, rng):
    draw, model = CASES[case]
    probes = probes_of(draw(rng), model)
    mass, out = probes.slots.mass, np.empty(len(MEASURES))
    for tilt in (0.0, 3 / np.sqrt(probes.n)):
        shares = mass * np.exp(tilt * np.linspace(-1, 1, len(mass)) ** 3)
        counts = rng.multinomial(int(probes.n), shares / shares.sum()).astype(float)
        probes.kernel().measure_counts(counts, out)
        expected = twin(probes, counts)
        assert out == pytest.approx([expected[name] for name in MEASURES], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("case", ["specified", "fitted"])
@pytest.mark.parametrize("piled", [0, 40])
def test_looked_up_windows_agree_with_the_twin(case, piled, rng):
    """A pile takes some windows beyond their tables."""
    draw, model = CASES[case]
    probes = probes_of(draw(rng), model)
    u = np.append(rng.random(int(probes.n) - piled), np.full(piled, 0.3))
    placed = Placed(np.ones((1, 1)), np.zeros((1, 1)), [(u, np.array([len(u)]))])
    expected = twin(probes, np.histogram(u, probes.slots.below)[0])
    assert probes.known is not None
    assert probes.measure(placed)[0] == pytest.approx([expected[k] for k in MEASURES], rel=1e-6)


@pytest.mark.parametrize(("n", "p"), [(400, 0.2), (10**5, 0.001), (10**5, 0.999), (50, 0.5)])
def test_near_binomials_have_the_binomial_law(n, p):
    draws = Source(np.random.SFC64(0)).near_binomials(n, p, 400_000)
    assert_follows(draws, stats.binom(n, p).cdf)


@pytest.mark.parametrize("case", ["specified", "counts", "censored"])
def test_replicates_are_measured_as_data_are(case, rng):
    draw, model = CASES[case]
    checked = lp.check(draw(rng), model, n_resamples=2999, rng=0)._checked
    others = (lp.check(draw(rng), model, n_resamples=19, rng=0)._checked for _ in range(120))
    own = np.array([one.probes.observe(one.analysis) for one in others])
    for name, column in zip(MEASURES, own.T, strict=True):
        assert_same_law(column, checked.null_measures(name))


def test_the_combined_pvalue_is_exact_for_dependent_statistics(rng):
    size, pvalues = len(WEIGHTS), []
    for _ in range(3000):
        table = (rng.normal(size=(20, 1)) + rng.standard_t(3, (20, size))) ** 2
        pvalues.append(combine(dict(zip(WEIGHTS, table.T, strict=True)), WEIGHTS, 0.0).pvalue)
    for level in (0.05, 0.25, 0.5):
        assert_rate(np.sum(np.array(pvalues) <= level + 1e-12), 3000, level)


@pytest.mark.parametrize("column", range(len(WEIGHTS)))
def test_one_overwhelming_statistic_gives_the_least_pvalue(column, rng):
    table = rng.exponential(size=(1000, len(WEIGHTS)))
    table[0] = 0.0
    table[0, column] = 100.0
    assert combine(dict(zip(WEIGHTS, table.T, strict=True)), WEIGHTS, 0.0).pvalue == 0.001
