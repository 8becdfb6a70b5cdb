"""The cross-check: on recorded outputs always, on base R where it is there, and on LPsmooth."""

import importlib.util
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lpsmooth as lp
import lpsmooth_compat as compat
from lpsmooth._base import phrases
from lpsmooth_compat import __main__ as command
from lpsmooth_compat import _crosscheck, _functions, _r_bridge, _r_wire
from lpsmooth_compat._rsession import RError, RSession
from lpsmooth_compat._table import AGREES, MISMATCH, compared
from support import COVID, RECORDED, ROOT, recorded_pmf, twin_basis

CASE = RECORDED["discrete"][0]
MODEL = lp.Model.from_pmf(recorded_pmf(CASE), CASE["lattice"])


class Recorded:
    """Replays LPsmooth's d_hat on the binomial example. Its dx and f are wrong, as they were."""

    def native(self, g, support, data):
        return g

    def basis(self, mass, m):
        return twin_basis(mass, m)

    def call(self, name, **arguments):
        def du(u):
            return np.array(CASE["du_at_lattice"])[np.searchsorted(np.cumsum(CASE["pmf"]), u)]

        return {"LPj": np.array(CASE["LPj"]), "du": du, "dx": np.zeros_like, "f": np.zeros_like}


def perturb(monkeypatch, field, amount):
    d_hat = _functions.d_hat

    def perturbed(**arguments):
        found = d_hat(**arguments)
        true = found[field]
        found[field] = (lambda x: true(x) + amount) if callable(true) else true + amount
        return found

    monkeypatch.setattr(_functions, "d_hat", perturbed)


def check_recorded(monkeypatch):
    monkeypatch.setattr(_crosscheck, "real_package", Recorded)
    return compat.crosscheck(CASE["data"], MODEL, m=2, selection=None, n_resamples=0)


def test_recorded_outputs_agree_and_faults_are_not_passes(monkeypatch):
    table = check_recorded(monkeypatch)
    verdicts = {row.quantity: row.verdict.split(":")[0] for row in table.rows}
    fault = "known LPsmooth fault"
    assert verdicts == {"LP1": AGREES, "LP2": AGREES, "du": AGREES, "dx": fault, "f": fault}
    assert table.ok
    assert list(table.to_dict()) == ["quantity", "ours", "R", "difference", "tolerance", "verdict"]


@pytest.mark.parametrize(
    ("field", "amount"), [("LPj", 1e-8), ("du", 1e-6), ("dx", 1e-6), ("f", 1e-6), ("LPj", np.nan)]
)
def test_a_perturbed_result_is_a_mismatch(field, amount, monkeypatch):
    perturb(monkeypatch, field, amount)
    table = check_recorded(monkeypatch)
    assert not table.ok
    assert MISMATCH in repr(table)


@pytest.mark.parametrize(("gap", "status"), [(0.0, 0), (1.0, 1)])
def test_the_command_exits_by_the_verdict(gap, status, monkeypatch):
    monkeypatch.setattr(command, "real_package", Recorded)
    monkeypatch.setattr(command, "run_suite", lambda peer, replicates: [compared("x", gap, 0, 0.1)])
    assert command.main([]) == status


def test_missing_r_or_rpy2_is_named(monkeypatch):
    without_r = {key: value for key, value in os.environ.items() if key != "R_HOME"} | {"PATH": ""}
    done = subprocess.run(
        [sys.executable, "-m", "lpsmooth_compat"], env=without_r, capture_output=True
    )
    assert (done.returncode, b"R is missing" in done.stderr) == (2, True)
    monkeypatch.setenv("R_HOME", os.environ.get("R_HOME", "anywhere"))
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(ImportError, match="rpy2 is missing"):
        RSession()


@pytest.fixture(scope="module")
def session():
    absent = not (shutil.which("R") and importlib.util.find_spec("rpy2"))
    if absent and not os.environ.get("LPSMOOTH_REQUIRE_R"):
        pytest.skip("needs R and rpy2")
    return RSession()


def test_values_cross_to_base_r_and_back(session):
    x = np.array([1.5, -np.inf, 1e-300, 2.0**53])
    assert_array_equal(session.evaluate("identity")(x[::-1]), x[::-1])
    found = session.evaluate("list(a = c(1L, NA), b = 'text', c = NULL, d = TRUE, e = numeric())")
    assert_array_equal(found["a"], [1, np.nan])
    assert (found["b"], found["c"], found["d"].tolist(), found["e"].size) == (
        ["text"],
        None,
        [1],
        0,
    )
    assert session.evaluate("is.logical")(True)[0] == session.evaluate("is.null")(None)[0] == 1


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("c(1L, NA, 3L)", "1 missing value"),
        ("c(TRUE, NA, NA)", "2 missing values"),
        ("c(1, NA, 3)", "1 missing value"),
        ("factor(c(10, 20, 20))", "an R factor"),
        ("table(c(1, 1, 2))", "an R table"),
        ("as.Date('2020-01-01') + 0:3", "dates"),
    ],
)
def test_rpy2s_vectors_are_not_read_as_their_codes(code, message, session):
    vector = session._r.evalr(code)
    for data in (vector, np.asarray(vector), list(vector))[: 3 if "NA" in code else 1]:
        with pytest.raises(ValueError, match=message):
            lp.smooth_fit(data, "norm")
    assert lp.smooth_fit(session._r.evalr("c(1L, 2L, 6L)"), "poisson").params[
        "mu"
    ] == pytest.approx(3)


def test_closures_cross_both_ways(session):
    assert session.evaluate("integrate")(np.exp, 0, 1)["value"] == pytest.approx(np.e - 1)
    g = session.evaluate("function(x, par) dpois(x, par)")
    found = compat.CDplot(COVID, 2, g, par0=[2], lattice=range(60), B=9, CD_plot=False)
    assert found.Deviance == pytest.approx(
        np.sum(lp.smooth_fit(COVID, "poisson", m=2).coefficients ** 2)
    )


def test_a_density_becomes_r_code(session):
    peer, x = _crosscheck.LPsmooth.__new__(_crosscheck.LPsmooth), np.linspace(0, 30, 200)
    peer.session = session
    assert_allclose(
        peer.native(stats.gamma(3).pdf, {"range": (0, 30)}, x)(x), stats.gamma(3).pdf(x), atol=1e-11
    )
    assert peer.native(np.sqrt, {"lattice": np.array([4.0, 9.0])}, x)([9, 5]).tolist() == [3, 0]


def test_errors_cross_both_ways(session):
    with pytest.raises(RError, match="from R"):
        session.evaluate("stop('from R')")
    with pytest.raises(ZeroDivisionError):
        session.evaluate("sapply")([1.0], lambda x: 1 // 0)
    with pytest.raises(ImportError, match="the R package NoSuchPackage is missing"):
        session.package("NoSuchPackage")


@pytest.fixture
def _live(session):
    if not session.evaluate("requireNamespace")("LPsmooth", quietly=True)[0]:
        pytest.skip("the R package LPsmooth is not installed")


@pytest.mark.usefixtures("_live")
@pytest.mark.parametrize(
    ("data", "model"), [(COVID, "nbinom"), (RECORDED["continuous"][2]["data"], stats.expon(0, 1.5))]
)
def test_the_real_package_agrees_until_ours_is_perturbed(data, model, monkeypatch):
    table = compat.crosscheck(data, model, n_resamples=0)
    assert table.ok, table
    perturb(monkeypatch, "LPj", 1e-6)
    assert not compat.crosscheck(data, model, n_resamples=0).ok


@pytest.mark.parametrize(("error", "verdict"), [(0.0, AGREES), (0.2, MISMATCH), (-0.2, MISMATCH)])
def test_pvalues_must_agree_within_monte_carlo_error(error, verdict, rng):
    """The peer is a NumPy twin of LPsmooth's bootstrap, with an error added."""
    mass, scores = np.full(6, 1 / 6), twin_basis(np.full(6, 1 / 6), 2)
    counts = np.array([12, 14, 10, 8, 9, 7])

    class Twin:
        def seed(self, rng):
            pass

        def call(self, name, B, **arguments):
            tables = np.vstack([counts, rng.multinomial(60, mass, B)])
            deviances = ((tables @ scores / 60) ** 2).sum(axis=1)
            pvalue = np.mean(deviances[1:] >= deviances[0] - 1e-12)
            return {"Deviance": deviances[0], "p_value": pvalue + error}

    support = {"lattice": np.arange(6.0)}
    problem = _crosscheck.Problem(np.repeat(np.arange(6.0), counts), np.ones_like, support, 2, None)
    deviance, pvalue = _crosscheck.deviance_rows(problem, Twin(), 400, rng)
    assert (deviance.verdict, pvalue.verdict) == (AGREES, verdict)
    assert pvalue.tolerance < 0.11


@pytest.mark.usefixtures("_live")
def test_the_real_packages_pvalue_agrees():
    table = compat.crosscheck(CASE["data"], MODEL, m=2, n_resamples=100, rng=0)
    (row,) = (row for row in table.rows if row.quantity == "p_value")
    assert row.verdict == AGREES
    assert row.tolerance < 0.25


def test_r_has_a_phrase_for_each_of_pythons():
    assert _r_wire.PHRASES.keys() == phrases.PYTHON.keys()
    assert not any("lp." in text for text in _r_wire.PHRASES.values())


def test_a_users_text_is_not_translated():
    reply = _r_bridge.call(
        "compare",
        {"data": {"form": "raw", "x": None}, "specs": {"lp.Binned": {"dist": "nonesuch"}}},
    )
    assert reply["value"]["table"]["model"] == ["lp.Binned"]


def test_r_draws_from_the_same_table_of_styles():
    ours, theirs = ROOT / "python/lpsmooth/_report/styles.csv", ROOT / "compat/r/inst/styles.csv"
    assert theirs.read_text() == ours.read_text()
