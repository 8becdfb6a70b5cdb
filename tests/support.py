"""Independent references and shared checks. The twins are plain NumPy, with none of the kernel."""

import contextlib
import json
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import optimize, special, stats

import lpsmooth as lp
from lpsmooth._adapters.rows import as_rows
from lpsmooth._api.check import checked_data, posed
from lpsmooth._base.errors import quietly
from lpsmooth._families.model import as_model
from lpsmooth._lp.probes import make_probes
from lpsmooth._problems.regression.problem import ByRow
from lpsmooth._simulate.engines.tabulated import Tabulated

ROOT = Path(__file__).parents[1]
RECORDED = json.loads((ROOT / "tests/data/lpsmooth-0.1.3.json").read_text())
COVID = lp.datasets.covid_hospitalization()
BETANBINOM = lp.Model("betanbinom", fixed={"n": 33})
# The chance that a correct implementation fails any one simulation check.
RARE = 1e-5
ARRAYS = ("u", "x", "density", "lower", "upper", "se_null", "se", "null_distribution")


def quadratic(x):
    return 4.576 - 0.317 * x + 0.00567 * x**2


def recorded_pmf(case):
    table = dict(zip(case["lattice"], case["pmf"], strict=True))
    return lambda x: table[x]


def recorded_pdf(case):
    model = case["model"]
    return (
        quadratic if "polynomial" in model else getattr(stats, model["scipy"])(*model["args"]).pdf
    )


def twin_scores(u, m):
    return np.array([np.sqrt(2 * j + 1) * special.eval_sh_legendre(j, u) for j in range(1, m + 1)])


def twin_basis(pmf, m):
    """By QR of a well-conditioned polynomial basis, so for low degrees only."""
    mid = np.cumsum(pmf) - pmf / 2
    q, r = np.linalg.qr(np.sqrt(pmf)[:, None] * np.vander(2 * mid - 1, m + 1, increasing=True))
    return (q * np.sign(np.diag(r)) / np.sqrt(pmf)[:, None])[:, 1:]


def twin_gajek(barton, weights):
    if barton.min() >= 0:
        return 0.0
    return optimize.brentq(
        lambda k: weights @ np.maximum(barton - k, 0) - 1, 0, barton.max(), xtol=1e-14
    )


def assert_rate(count, trials, rate):
    assert stats.binomtest(int(count), trials, rate).pvalue > RARE, f"{count} of {trials}"


def assert_follows(draws, cdf):
    """By the Dvoretzky-Kiefer-Wolfowitz bound, which holds for discrete laws too."""
    x, counts = np.unique(draws, return_counts=True)
    gap = np.abs(np.cumsum(counts) / len(draws) - cdf(x)).max()
    assert gap < np.sqrt(np.log(2 / RARE) / (2 * len(draws)))


def assert_same_law(first, second):
    assert stats.ks_2samp(np.round(first, 7), np.round(second, 7), method="asymp").pvalue > RARE


def assert_sound(result):
    for name in ARRAYS:
        assert np.isfinite(getattr(result, name)).all(), name
    assert 0 <= result.pvalue <= 1
    assert np.isfinite([result.statistic, result.critical_value, result.distance]).all()
    assert np.all(np.diff(result.u) >= 0)
    assert np.all((result.lower <= 1) & (result.upper >= 1))
    assert all(r.low <= r.high and r.observed >= 0 and r.expected >= 0 for r in result.regions)
    assert not re.search(r"\bnan\b", result.summary(), re.IGNORECASE)


def assert_identical(first, second):
    assert first.to_dict() == second.to_dict()


@contextlib.contextmanager
def unwarned():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lp.LPSmoothWarning)
        yield


def untabulated():
    """Every replicate is refitted on the model itself."""
    return mock.patch.object(Tabulated, "supports", mock.Mock(return_value=False))


def by_row(data, model=None):
    """The problem that `check` would run: its rows and its sums, before any replicate."""
    with quietly():
        return ByRow(as_rows(data, model, omit=False))


def probes_of(data, model):
    with quietly():
        return make_probes(posed(checked_data(data, "raise")[0], as_model(model)).fitted)


def causes(result):
    return [(one.kind, one.sign) for one in result.departures]
