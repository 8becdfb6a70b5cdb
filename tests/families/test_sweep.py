"""Every SciPy distribution as given, and a spread of them fitted. `make sweep` fits them all."""

import pytest

from sweep import EXAMPLES, SLOW, outcome

REFUSED = ("vonmises", "poisson_binom")


@pytest.mark.parametrize("name", sorted(set(EXAMPLES) - set(SLOW)))
def test_given(name):
    assert (outcome(name, fitted=False) is None) == (name not in REFUSED)


@pytest.mark.parametrize(
    "name",
    [
        "burr",
        "dlaplace",
        "exponnorm",
        "geninvgauss",
        "logser",
        "loguniform",
        "pareto",
        "skellam",
        "triang",
        "yulesimon",
    ],
)
def test_fitted(name):
    assert outcome(name, fitted=True) is None
