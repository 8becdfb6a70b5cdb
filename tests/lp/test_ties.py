"""Warnings about values recorded more coarsely than the test was told."""

import warnings

import numpy as np
import pytest
from scipy import stats

import lpsmooth as lp
from support import RARE, unwarned

Z = np.random.default_rng(0).normal(size=2000)


@pytest.mark.parametrize(
    ("x", "model", "message"),
    [
        (np.rint(Z * 1.5), "norm", r"Rounded\(data, step=1\)"),
        (np.rint(Z * 1.4) / 8, "norm", r"step=0.125\)"),
        (np.abs(Z).round(1), "halfnorm", r"step=0.1\)"),
        (np.maximum(Z, 0), "norm", r"with_atom\(model, at=0\)"),
        (np.clip(Z, -1, 1.2), "norm", r"with_atom\(model, at=-1\)"),
        (np.maximum(Z, 0).round(2), "norm", r"with_atom\(model, at=0\)"),
        (np.log(np.rint(6 + 1.3 * Z)), "norm", "no even grid"),
        (np.repeat(Z[:150], 2), "norm", "duplicated rows"),
        (np.random.default_rng(0).choice(Z[:300], 300), "norm", "duplicated rows"),
        (np.floor(4 * Z), stats.norm(0, 4), "rounded down to steps of 1, add 0.5"),
        (np.ceil(4 * Z), stats.norm(0, 4), "rounded up to steps of 1, subtract 0.5"),
        (np.append(Z, np.repeat([-1, -0.5, 0.5, 1], 100)), "norm", "and other values"),
    ],
)
def test_ties_that_move_the_test_are_warned_of(x, model, message):
    with pytest.warns(lp.LPSmoothWarning, match=message) as caught:
        lp.smooth_fit(x, model)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "x",
    [Z.round(1), Z[:272].round(1), (170 + 7 * Z).round(), np.append(Z, Z[:150]).round(6)],
)
def test_harmless_ties_are_not(x):
    assert len(np.unique(x)) < 0.95 * len(x)
    assert lp.smooth_fit(x, "norm").n == len(x)


def test_single_precision_ties_are_not_warned_of(rng):
    x = rng.normal(size=1_000_000).astype(np.float32)
    assert len(np.unique(x)) < len(x)
    assert lp.smooth_fit(x, "norm").selected == ()


@pytest.mark.parametrize("step", [0.1, 0.25, 0.35, 0.5])
@pytest.mark.parametrize("model", ["norm", "expon"])
def test_rounding_that_passes_in_silence_leaves_the_size_alone(model, step, rng):
    silently_rejected = 0
    for x in getattr(stats, model).rvs(size=(150, 300), random_state=rng):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = lp.smooth_test(
                step * np.rint(x / step), model, selection="adaptive", n_resamples=39, rng=rng
            )
        silently_rejected += result.pvalue <= 0.05 and not caught
    assert stats.binom.sf(silently_rejected - 1, 150, 0.05) > RARE


@pytest.mark.parametrize(
    ("x", "step", "true"), [(Z.round(1), 0.01, 0.1), (3 + 5 * Z.round(), 1, 5)]
)
def test_a_step_finer_than_the_grid_is_warned_of(x, step, true):
    with pytest.warns(lp.LPSmoothWarning, match=rf"Rounded\(data, step={true}\)"):
        lp.smooth_fit(lp.Rounded(x, step), "norm")
    assert lp.smooth_fit(lp.Rounded(x, true), "norm").selected == ()


def test_a_few_values_may_lie_on_a_coarser_grid_by_chance():
    assert lp.smooth_fit(lp.Rounded([2, 4, 4, 8, 12], 1), "norm").n == 5
    with unwarned():
        assert lp.smooth_fit(lp.Rounded([0] * 99 + [10], 1), stats.norm(0, 0.3)).n == 100


def test_a_stray_value_does_not_hide_a_coarser_grid():
    with pytest.warns(lp.LPSmoothWarning, match="nearly all.*grid of 1,"):
        lp.smooth_fit(lp.Rounded(np.append(Z.round(), 0.1), 0.1), "norm")


def test_a_limit_applied_after_rounding_is_warned_of(rng):
    x = 4 + rng.exponential(0.4, 3000)
    before, after = x[x >= 4.5].round(1), x.round(1)[x.round(1) >= 4.5]
    model = lp.Model("expon", support=(4.5, np.inf))
    assert lp.smooth_fit(lp.Rounded(before, 0.1), model).selected == ()
    with pytest.warns(lp.LPSmoothWarning, match="truncate it at 4.45"):
        lp.smooth_fit(lp.Rounded(after, 0.1), model)
