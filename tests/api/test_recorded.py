"""Seeded results for every form of data, held to a record. `make record` writes it anew.

A change of structure must leave them as they are. A change of method says why they moved.
"""

import json
import re

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import lpsmooth as lp
from support import ROOT, unwarned

RECORD = ROOT / "tests/data/recorded.json"
_NUMBER = re.compile(r"\d[\d,]*\.?\d*(?:e[-+]?\d+)?")
F, EDGES = sm.families, np.array([0, 0.5, 1, 1.5, 2, 3, 5, np.inf])


def followed(rng, x, entry=None):
    limit = rng.uniform(0, 4, len(x)) + (0 if entry is None else entry)
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit, entry=entry)


def inspected(rng, x):
    step = rng.uniform(0.2, 0.9, len(x))
    return lp.Intervals(step * np.floor(x / step), step * np.floor(x / step + 1))


def limited(rng, x):
    limit = rng.choice([0.4, 1.0], len(x))
    return lp.Intervals(np.where(x < limit, -np.inf, x), np.maximum(x, limit))


def counts(rng, x, wrong):
    return rng.poisson(np.exp(1 + x[:, 1] / 2 + wrong * rng.normal(size=len(x)) / 2))


def skewed(rng, x, wrong):
    return x[:, 1] + (rng.gamma(2, size=len(x)) if wrong else rng.normal(size=len(x)))


def rare_levels(x):
    return np.hstack([x, np.eye(31)[np.minimum(np.arange(len(x)) // 2, 30)][:, :30]])


def grouped(rng, x, wrong):
    groups = np.arange(len(x)) // 5
    effects = rng.exponential(size=len(x)) if wrong else rng.normal(size=len(x))
    return sm.MixedLM(rng.normal(x[:, 1] + effects[groups]), x, groups).fit()


# From a generator and lifetimes, which are gamma if the model is right.
SAMPLES = {
    "values": lambda r, x: (x, "gamma"),
    "a given distribution": lambda r, x: (x, stats.gamma(2)),
    "an outlier": lambda r, x: (np.append(x, 90), "gamma"),
    "counts": lambda r, x: (lp.Counts(*np.unique(r.poisson(2 * x), return_counts=True)), "nbinom"),
    "binned": lambda r, x: (lp.Binned(EDGES, np.histogram(x, EDGES)[0]), "gamma"),
    "rounded": lambda r, x: (lp.Rounded(np.round(x, 1), 0.1), "gamma"),
    "censored": lambda r, x: (lp.Censored(x, right=4), "gamma"),
    "another sample": lambda r, x: (x, lp.Reference(r.gamma(2, size=500))),
    "an atom": lambda r, x: (x * (r.random(len(x)) < 0.7), lp.Model.with_atom("gamma")),
    "right-censored": lambda r, x: (followed(r, x), "gamma"),
    "late entry": lambda r, x: (followed(r, x[x > 0.3], 0.3), "gamma"),
    "inspected": lambda r, x: (inspected(r, x), "gamma"),
    "detection limits": lambda r, x: (limited(r, x), "gamma"),
}
# From a generator, a design, and whether the model is wrong.
REGRESSIONS = {
    "normal": lambda r, x, w: [sm.OLS(skewed(r, x, w), x).fit()],
    "rounded normal": lambda r, x, w: [sm.OLS(np.round(skewed(r, x, w)), x).fit()],
    "Poisson": lambda r, x, w: [sm.GLM(counts(r, x, w), x, F.Poisson()).fit()],
    "rare levels": lambda r, x, w: [
        sm.GLM(9 * w + counts(r, x, w), rare_levels(x), F.Poisson()).fit()
    ],
    "binary": lambda r, x, w: [
        sm.GLM(r.binomial(1, special.expit(x[:, 1] + w * x[:, 1] ** 2)), x, F.Binomial()).fit()
    ],
    "mixed": lambda r, x, w: [grouped(r, x, w)],
    "predictions": lambda r, x, w: [counts(r, x, w), stats.poisson(np.exp(1 + x[:, 1] / 2))],
    "conditional": lambda r, x, w: [
        y := skewed(r, x, w),
        lp.Conditional(lambda p: stats.norm(p[0] + 0 * y, p[1]), [y.mean(), y.std()]),
    ],
    "lifetimes with covariates": lambda r, x, w: [
        followed(
            r, np.exp(x[:, 1] / 2) * (r.lognormal(size=len(x)) if w else r.weibull(1.5, len(x)))
        ),
        lp.Conditional(lambda p: stats.weibull_min(p[2], scale=np.exp(x @ p[:2])), [0, 0.5, 1.5]),
    ],
}
CASES = [f"{name}, {side}" for name in (*SAMPLES, *REGRESSIONS) for side in ("right", "wrong")]


def outputs(case):
    (name, side), rng = case.split(", "), np.random.default_rng(list(case.encode()))
    wrong, x = side == "wrong", sm.add_constant(rng.normal(size=(300 if side == "right" else 800)))
    lives = rng.lognormal(0.4, 1, len(x)) if wrong else rng.gamma(2, size=len(x))
    arguments = SAMPLES[name](rng, lives) if name in SAMPLES else REGRESSIONS[name](rng, x, wrong)
    with unwarned():
        result = lp.check(*arguments, n_resamples=499, rng=1)
    found = result.to_dict()
    some = slice(None, None, len(result.u) // 7 + 1)
    curves = [getattr(result, part)[some] for part in ("u", "density", "lower", "upper")]
    trend = [result.along(x[:, 1] ** 3)] if name in REGRESSIONS else []
    aic = 0 if name == "another sample" else result.aic
    return {
        "pvalues": [one.pvalue for one in (result, *trend)],
        "numbers": np.hstack([result.n, aic, result.distance, *curves]).round(6).tolist(),
        "findings": [[one["direction"], one["observed"]] for one in found["findings"]],
        "words": [" ".join(_NUMBER.sub("#", one.summary()).split()) for one in (result, *trend)],
    }


@pytest.mark.parametrize("case", CASES)
def test_a_seeded_result_is_as_recorded(case):
    """Another processor's rounding may move a replicate or two past the data."""
    found, recorded = outputs(case), json.loads(RECORD.read_text())[case]
    assert found["pvalues"] == pytest.approx(recorded["pvalues"], abs=0.005)
    assert found["numbers"] == pytest.approx(recorded["numbers"], rel=2e-3, abs=2e-3)
    assert (found["findings"], found["words"]) == (recorded["findings"], recorded["words"])


if __name__ == "__main__":
    lines = [f"{json.dumps(case)}: {json.dumps(outputs(case))}" for case in CASES]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
