"""The code in the README, the manual and the examples runs, and prints what they show."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm

import lpsmooth as lp
from lpsmooth._adapters import libraries
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CHAINED = {"survival.md", "study-survival.md"}  # lifetimes with covariates


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [(language, code) for language, code in found if language in languages]


def blurred(text):
    """Another processor's rounding may move a p-value, in R's own fits or in a Metropolis chain."""
    return re.sub(r"p = [\d.]+", "p", " ".join(text.replace("#>", "").split()))


class ChainChecker(doctest.OutputChecker):
    """The verdicts, and every figure but the p-values."""

    def check_output(self, want, got, optionflags):
        return blurred(want.replace("<BLANKLINE>", "")) == blurred(got)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python", "pycon")], ids=lambda p: p.name
)
def test_python_in_the_pages(page):
    names, checker = {"__name__": "page"}, ChainChecker() if page.name in CHAINED else None
    for language, code in blocks(page, "python", "pycon"):
        if language == "python":
            exec(code, names)
            continue
        code = code.replace("\n\n", "\n<BLANKLINE>\n")
        test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
        assert doctest.DocTestRunner(checker).run(test, clear_globs=False).failed == 0
        names = test.globs


@pytest.mark.skipif(
    not os.environ.get("LPSMOOTH_REQUIRE_R"), reason="set LPSMOOTH_REQUIRE_R to run R"
)
def test_r_in_the_pages(tmp_path):
    package = shutil.copytree(ROOT / "compat/r", tmp_path / "source")
    subprocess.run(
        ["R", "CMD", "INSTALL", "-l", tmp_path, package], check=True, capture_output=True
    )
    (tmp_path / "pages.R").write_text(
        "".join(code for page in PAGES for _, code in blocks(page, "r"))
    )
    variables = {**os.environ, "R_LIBS": str(tmp_path), "RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(
        ["Rscript", "pages.R"], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Smooth test of pois on 300 values" in done.stdout
    shown = re.findall(r"^(?:#>.*\n)+", (tmp_path / "pages.R").read_text(), re.M)
    assert shown
    assert [line for line in shown if blurred(line) not in blurred(done.stdout)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"(?:\]\(|src=\")(?!http)([^)#\"]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("script", "pictures", "phrase"),
    [("covid.py", 7, "a = 11.1, b = 1.22"), ("paper_figures.py", 5, "The figures are in")],
)
def test_examples_write_their_pictures(script, pictures, phrase, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / script))
    assert len(list(tmp_path.glob("*.png"))) == pictures
    assert phrase in capsys.readouterr().out


def test_the_manuals_adapter_is_found_by_its_librarys_name(tmp_path, monkeypatch):
    page = blocks(ROOT / "docs/contributing.md", "python")
    (tmp_path / "tallies.py").write_text(next(code for _, code in page if "def rows_of" in code))
    monkeypatch.setattr(libraries, "__path__", [*libraries.__path__, str(tmp_path)])
    y = np.random.default_rng(0).negative_binomial(2, 0.4, 200)
    theirs = sm.GLM(y, np.ones((200, 1)), sm.families.Poisson()).fit()
    parts = {"X": theirs.model.exog, "y": y, "coef": theirs.params, "loglik": theirs.llf}
    fit = type("Fit", (), {"__module__": "tallies.models", **parts})()
    assert lp.check(fit, rng=0).summary() == lp.check(theirs, rng=0).summary()
    fit.loglik += 1
    with pytest.raises(ValueError, match="could not reproduce"):
        lp.check(fit)
