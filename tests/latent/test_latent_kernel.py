"""The sparse factor and the responses' families, against NumPy and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import lpsmooth as lp
from lpsmooth._adapters.mixed import mixed_rows
from lpsmooth._adapters.regressions import FAMILIES
from lpsmooth._api.options import check_plan
from lpsmooth._base.errors import quietly
from lpsmooth._core.spans import Spans
from lpsmooth._families.by_row import RowLaw
from lpsmooth._families.cut_counts import TruncatedLaw
from lpsmooth._latent.left_out import left_out, predictive
from lpsmooth._latent.model import Model
from lpsmooth._latent.replicates import draw
from lpsmooth._latent.response import Responding, at_predictor
from lpsmooth._numerics.links import LINKS
from lpsmooth_c.latent.refits import EDGES
from lpsmooth_c.random.sampling import Source
from support import assert_follows


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 30), st.integers(0, 12))
def test_the_factor_solves_and_inverts_as_numpy_does(seed, first, second, columns):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(150, columns)) * (rng.random((150, columns)) < rng.choice([0.2, 1]))
    g, h = np.sort(rng.integers(first, size=150)), rng.integers(second, size=150)
    z = {"g": (g, np.column_stack([np.ones(150), rng.normal(size=150)])), "h": h}
    mixed = lp.Mixed(x, np.zeros(columns), z, {"g": [[1, -0.4], [-0.4, 0.5]], "h": 2}, dispersion=1)
    model = Model.of(mixed_rows(rng.normal(size=150), mixed))
    a, factor = model.design.matrix.toarray(), model.factor()[0]
    weights, target = np.append(rng.gamma(2, size=150), model.prior), rng.normal(size=len(a))
    hessian, free = (a.T * weights) @ a, model.design.n_latent
    assert factor.decompose(weights)
    assert factor.solved(target, len(hessian)) == pytest.approx(
        np.linalg.solve(hessian, target @ a)
    )
    partly = np.linalg.solve(hessian[:free, :free], (target @ a)[:free])
    assert factor.solved(target, free) == pytest.approx(np.pad(partly, (0, len(hessian) - free)))
    assert factor.variances() == pytest.approx(np.sum(a.T * np.linalg.solve(hessian, a.T), axis=0))
    assert not factor.decompose(-weights)


def rows_of(family, size, mean, link="log", cut=False, df=None, **options):
    y = np.full(size, 0.5 if family == "beta" else 5.0)
    kind = "norm" if df else family
    beta, groups = LINKS[link].of(mean), np.arange(size) % 2
    rows = mixed_rows(y, lp.Mixed(np.ones(size), beta, groups, 1, kind, link=link, **options))
    if df:
        law = RowLaw(stats.t, {**rows.law.args, "df": np.full(size, df)}, FAMILIES["t"][2])
        rows = replace(rows, kind="t", law=law)
    law = rows.law
    return replace(rows, law=TruncatedLaw(law.dist, law.args, law.translate)) if cut else rows


RESPONSES = {
    "normal": ("norm", 3.0, "identity", {"dispersion": 2, "weights": 3}),
    "normal, log": ("norm", 3.0, "log", {"dispersion": 0.5}),
    "t": ("t", 1.0, "identity", {"dispersion": 2, "df": 4.0}),
    "gamma": ("gamma", 2.0, "inverse", {"dispersion": 0.4, "weights": 2}),
    "inverse Gaussian": ("invgauss", 2.0, "inverse square", {"dispersion": 0.1}),
    "beta": ("beta", 0.3, "logit", {"dispersion": 0.1}),
    "Poisson": ("poisson", 3.0, "square root", {}),
    "large Poisson": ("poisson", 900.0, "log", {}),
    "binomial": ("binom", 0.3, "probit", {"trials": 7}),
    "large binomial": ("binom", 0.9, "complementary log-log", {"trials": 300}),
    "beta-binomial": ("betabinom", 0.3, "logit", {"trials": 20, "dispersion": 0.2}),
    "large beta-binomial": ("betabinom", 0.5, "logit", {"trials": 200, "dispersion": 0.05}),
    "NB2": ("nbinom", 30.0, "log", {"dispersion": 0.7}),
    "NB1": ("nbinom1", 30.0, "log", {"dispersion": 4}),
    "generalised Poisson": ("genpoisson", 6.0, "log", {"dispersion": 0.5}),
    "underdispersed": ("genpoisson", 40.0, "log", {"dispersion": -0.2}),
    "zero-inflated": ("nbinom", 2.0, "log", {"dispersion": 0.7, "zero_prob": 0.3}),
    "truncated": ("poisson", 0.4, "log", {"cut": True}),
    "hurdle": ("nbinom", 2.0, "log", {"dispersion": 0.7, "zero_prob": 0.3, "cut": True}),
}


@pytest.mark.parametrize("name", RESPONSES)
@quietly()
def test_a_family_draws_scores_and_ranks_as_scipy_does(name):
    family, mean, link, options = RESPONSES[name]
    rows = rows_of(family, 20_000, mean, link, **options)
    eta, kernel = rows.latent.fixed, Responding.of(rows).kernel()
    y, low, high = kernel.sample(Source(np.random.SFC64(0)), eta)
    assert_follows(y, lambda x: rows.law.take(slice(len(x))).tails(x)[0])
    spans = Spans.of(rows.law, y)
    assert special.ndtr(low) == pytest.approx(spans.below, abs=0.012)
    assert special.ndtr(high) == pytest.approx(1 - spans.above, abs=0.012)
    behind, here, ahead = (at_predictor(rows, eta + h).law.logpdf(y) for h in (-1e-4, 0, 1e-4))
    scores, weights = kernel.derivatives(y, eta)
    assert scores == pytest.approx((ahead - behind) / 2e-4, rel=1e-4, abs=1e-4)
    curved = (own := (2 * here - ahead - behind) / 1e-8) > 0.3 * np.mean(scores**2)
    assert weights[curved] == pytest.approx(own[curved], rel=0.02)


@pytest.mark.parametrize("reach", [0.2, 1.5])
@pytest.mark.parametrize(
    "name", ["Poisson", "large Poisson", "NB2", "beta", "zero-inflated", "hurdle"]
)
@quietly()
def test_a_predictive_law_is_the_average_over_its_predictor(name, reach):
    family, mean, link, options = RESPONSES[name]
    rows = rows_of(family, 5, mean, link if family == "beta" else "log", **options)
    law = predictive(rows, rows.latent.fixed, np.full(5, reach)).law
    levels, v = np.array([0.01, 0.2, 0.5, 0.9, 0.995]), np.linspace(-8, 8, 4001)
    y, many = law.quantile(levels, 1 - levels), rows.take(np.zeros(len(v), dtype=np.intp))
    given, chances = (
        at_predictor(many, many.latent.fixed + reach * v).law,
        stats.norm.pdf(v) * 0.004,
    )
    below = np.array([chances @ given.tails(one + 0 * v)[0] for one in y])
    logs = np.log([chances @ np.exp(given.logpdf(one + 0 * v)) for one in y])
    assert special.ndtri(law.tails(y)[0]) == pytest.approx(special.ndtri(below), abs=0.04)
    assert law.logpdf(y) == pytest.approx(logs, abs=0.08)
    assert np.all(law.tails(y)[0] >= levels - 1e-6)
    assert np.all(law.tails(y - (law.spacing or 1e-3 * np.minimum(y, 1 - y)))[0] < levels)


def crossed(rng):
    x, g, h = np.vander(rng.normal(size=80), 2), rng.integers(15, size=80), rng.integers(4, size=80)
    weights = rng.uniform(0.5, 2, 80)
    variance = np.diag(0.7 / weights) + 1.5 * (g == g[:, None]) + 0.3 * (h == h[:, None])
    y = rng.multivariate_normal(np.zeros(80), variance)
    mixed = lp.Mixed(
        x, [0, 0], {"g": g, "h": h}, {"g": 1.5, "h": 0.3}, dispersion=0.7, weights=weights
    )
    inverse = np.linalg.inv(variance)
    projection = inverse - inverse @ x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse)
    return Model.of(mixed_rows(y, mixed)), projection @ y / np.sqrt(projection.diagonal())


@quietly()
def test_a_normal_row_is_scored_exactly_given_the_others(rng):
    model, scores = crossed(rng)
    rows = left_out(model)
    assert Spans.of(rows.law, rows.y).hermite(1)[:, 0] == pytest.approx(scores, abs=1e-6)
    cells = draw(model, lambda samples: samples.cells, check_plan(19, 0.05, 0, 1, False)).values
    assert (
        cells[0].tolist() == np.histogram(scores / np.sqrt(np.mean(scores**2)), EDGES)[0].tolist()
    )


@quietly()
def test_a_count_is_scored_as_quadrature_over_its_group_does(rng):
    g, v = np.repeat(np.arange(200), 3), np.linspace(-7, 7, 701)
    y = rng.poisson(np.exp(0.5 + rng.normal(0, 0.8, 200)[g]))
    model = Model.of(
        mixed_rows(y, lp.Mixed(np.zeros((600, 0)), [], g, 0.64, "poisson", offset=0.5))
    )
    logs = stats.poisson.logpmf(y[:, None], means := np.exp(0.5 + 0.8 * v))
    others = special.softmax(logs.reshape(200, 3, -1).sum(axis=1)[g] - logs - v * v / 2, axis=1)
    exact = np.sum(others * stats.poisson.cdf(y[:, None], means), axis=1)
    assert left_out(model).law.tails(y + 0.0)[0] == pytest.approx(exact, abs=0.03)
    spread, eta = model.variances[:600] / (1 - model.leverages), model.mode.eta[:600]
    at_mode = predictive(model.rows, eta - spread * (y - np.exp(eta)), np.sqrt(spread))
    ours, modes = (np.mean(one.law.tails(y + 0.0)[0] - exact) for one in (left_out(model), at_mode))
    assert abs(ours) < abs(modes) / 3
    cells = draw(model, lambda samples: samples.cells, check_plan(19, 0.05, 0, 1, False)).values
    assert cells.sum(axis=1) == pytest.approx(600)
