"""Running lpsmooth and the R package LPsmooth on the same problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

import lpsmooth as lp
from lpsmooth._base.errors import quietly
from lpsmooth._base.types import Floats
from lpsmooth._base.validation import as_choice, as_generator, as_integer, as_numbers
from lpsmooth._plain import finite_support, panels_of

from . import _functions
from ._rsession import RError, RSession
from ._table import MISMATCH, Crosscheck, Row, compared, faulty

_QUANTILES = np.arange(1, 10) / 10
_DRIFT = "its basis is not orthonormal"
_FROM_TABLE = """
function(points, masses) {
  force(points); force(masses)
  function(x) c(masses, 0)[match(x, points, length(points) + 1)]
}
"""
_FROM_PANELS = """
function(edges, series) {
  series <- matrix(series, nrow = length(edges) - 1)
  function(x) {
    i <- findInterval(x, edges, all.inside = TRUE)
    angle <- acos(pmin(pmax(2 * (x - edges[i]) / (edges[i + 1] - edges[i]) - 1, -1), 1))
    pmax(rowSums(series[i, , drop = FALSE] * cos(outer(angle, seq_len(ncol(series)) - 1))), 0)
  }
}
"""
_ON_LATTICE = 1e-10  # between coefficients that are plain sums, in both packages
_BY_QUADRATURE = 1e-7  # the same where R integrates the density
_ORTHONORMAL = 1e-11  # a basis further off than this explains a gap in coefficients
_VISIBLE = 1e-9  # the least mass at which u tells points apart
_CURVE_ERROR = 1e-8  # relative: a coefficient's error times a score's size
_NEGATIVE = 1e-9  # beyond rounding
_GRID_ERROR = 2e-3  # LPsmooth finds Gajek's constant on a grid of 500 points
_KINK_ERROR = 1e-2  # that grid fares worse across a kink
_TAIL = 1e-12  # left out of each side of an infinite support


class LPsmooth:
    """The real package."""

    def __init__(self) -> None:
        self.session = RSession()
        self.export = self.session.package("LPsmooth")

    def call(self, name: str, *positional: Any, **named: Any) -> Any:
        return self.export(name)(*positional, **named)

    def native(self, g: Callable[..., Any], support: dict[str, Any], data: Floats) -> Any:
        """g as R code, to about 1e-12: LPsmooth calls it thousands of times a replicate."""
        if "lattice" in support:
            return self.session.evaluate(_FROM_TABLE)(support["lattice"], g(support["lattice"]))
        return self.session.evaluate(_FROM_PANELS)(*panels_of(g, tuple(support["range"]), data))

    def basis(self, mass: Floats, m: int) -> Floats:
        """The discrete basis that LPsmooth takes from the package LPGraph."""
        return self.session.package("LPGraph")("LP.basis")(mass, m).reshape(m, -1).T

    def seed(self, rng: np.random.Generator) -> None:
        self.session.evaluate("set.seed")(rng.integers(2**31 - 1))


@cache
def real_package() -> LPsmooth:
    return LPsmooth()


@dataclass(frozen=True)
class Problem:
    """What both packages are given."""

    data: Floats
    g: Callable[..., Any]
    support: dict[str, Any]  # LPsmooth's range= or lattice=
    m: int
    criterion: str | None

    @property
    def lattice(self) -> Floats | None:
        return self.support.get("lattice")

    @property
    def arguments(self) -> dict[str, Any]:
        selecting = {"selection": self.criterion is not None, "criterion": self.criterion or "BIC"}
        return {"data": self.data, "m": self.m, "g": self.g, **self.support, **selecting}


def estimate_rows(problem: Problem, peer: LPsmooth) -> list[Row]:
    """d_hat in both. A gap is put down to a known fault only where that fault shows itself."""
    ours = _functions.d_hat(**problem.arguments)
    if problem.lattice is not None and problem.m >= len(problem.lattice):
        try:
            peer.call("d_hat", **problem.arguments)
        except RError:
            fault = faulty("m at or above the lattice's size is an error")
            first = Row("degrees used", len(ours.LPj), None, None, None, fault)
            return [first, *estimate_rows(replace(problem, m=len(ours.LPj)), peer)]
    theirs = peer.call("d_hat", **problem.arguments)
    if problem.lattice is None:
        return _continuous_rows(problem, ours, theirs)
    return _discrete_rows(problem, problem.lattice, ours, theirs, peer)


def _discrete_rows(
    problem: Problem, lattice: Floats, ours: Any, theirs: Any, peer: LPsmooth
) -> list[Row]:
    mass = problem.g(lattice) / np.sum(problem.g(lattice))
    count = min(len(ours.LPj), len(theirs["LPj"]))
    scores = peer.basis(mass, count)
    drift = np.tril(np.abs((scores.T * mass) @ scores - np.eye(count))).max(axis=1)
    rows = [
        compared(
            f"LP{j + 1}",
            ours.LPj[j],
            theirs["LPj"][j],
            _ON_LATTICE,
            _DRIFT * (not error < _ORTHONORMAL),
        )
        for j, error in enumerate(drift.tolist())
    ]
    broken = _DRIFT * any(_DRIFT in row.verdict for row in rows)
    visible = mass > _VISIBLE
    u, x = (np.cumsum(mass) - mass / 2)[visible], lattice[visible]
    du = theirs["du"](u)
    tolerance = _CURVE_ERROR * (1 + np.abs(du))
    rows.append(compared("du", ours.du(u), du, tolerance, broken))
    # LPsmooth's du is right, so ours are held to what it implies for dx and f.
    for name, factor in (("dx", 1.0), ("f", mass[visible])):
        row = compared(name, ours[name](x), du * factor, tolerance, broken)
        if row.verdict != MISMATCH:
            row = compared(name, ours[name](x), theirs[name](x), tolerance)
            row = replace(row, verdict=faulty(f"on a lattice its {name} disagrees with its du"))
        rows.append(row)
    return rows


def _continuous_rows(problem: Problem, ours: Any, theirs: Any) -> list[Row]:
    rows = [
        compared(f"LP{j}", a, b, _BY_QUADRATURE)
        for j, (a, b) in enumerate(zip(ours.LPj, theirs["LPj"], strict=True), 1)
    ]
    x = np.unique(problem.data)
    with quietly():
        model = lp.Model.from_pdf(problem.g, problem.support["range"])
        law = finite_support(lp.smooth_fit(x, model, m=1), x, _TAIL)[1]
        at_data = law.tails(x)[0]
    everywhere = np.linspace(0, 1, 501)
    lowest = theirs["du"](everywhere).min()
    negative = "its estimate is negative" if lowest < -_NEGATIVE else ""
    if negative:
        rows.append(compared("least du", ours.du(everywhere).min(), lowest, _NEGATIVE, negative))
    tolerance = _GRID_ERROR if ours.du(everywhere).min() > 0 else _KINK_ERROR
    # Between data points it interpolates linearly, which costs what it would cost our curve.
    u = _QUANTILES[(at_data[0] < _QUANTILES) & (at_data[-1] > _QUANTILES)]
    if len(u):
        bend = np.abs(np.interp(u, at_data, ours.du(at_data)) - ours.du(u))
        rows.append(compared("du", ours.du(u), theirs["du"](u), tolerance + bend, negative))
    rows.append(compared("dx", ours.dx(x), theirs["dx"](x), tolerance, negative))
    rows.append(compared("f", ours.f(x), theirs["f"](x), tolerance * problem.g(x), negative))
    return rows


def deviance_rows(
    problem: Problem,
    peer: LPsmooth,
    replicates: int,
    rng: np.random.Generator,
    fault: str = "",
    **extra: Any,
) -> list[Row]:
    """CDplot in both. Ours runs more replicates: fewer if each must call back into R."""
    own = 499 if "par0" in extra or "h" in extra else 9999
    peer.seed(rng)
    arguments = {**problem.arguments, **extra}
    theirs = peer.call("CDplot", **arguments, B=replicates, **{"CD.plot": False})
    ours = _functions.CDplot(**arguments, B=own, CD_plot=False, rng=rng)
    tolerance = _BY_QUADRATURE if problem.lattice is None else _ON_LATTICE
    if "par0" in extra:
        # R's optimiser stops within about a hundredth of a standard error, which moves a
        # coefficient by up to a hundredth of its own, 1 / sqrt(n).
        tolerance = 2 * 0.01 * np.sqrt(ours.Deviance / len(problem.data))
    # Four standard errors of the difference, and three replicates for the skew near 0 and 1.
    error = np.sqrt(ours.p_value * (1 - ours.p_value) * (1 / replicates + 1 / own))
    return [
        compared("Deviance", ours.Deviance, theirs["Deviance"], tolerance, fault),
        compared("p_value", ours.p_value, theirs["p_value"], 4 * error + 3 / replicates, fault),
    ]


def crosscheck(
    data: Any,
    model: Any,
    *,
    m: int = 4,
    selection: str | None = "bic",
    n_resamples: int = 200,
    rng: Any = None,
) -> Crosscheck:
    """Run lpsmooth and the R package LPsmooth on your data, and compare what they give.

    Coefficients, densities and the deviance must agree tightly, and p-values within Monte Carlo
    error. A family is fitted once, by lpsmooth, and both then test that one distribution.

    Parameters
    ----------
    data : array_like
        Raw observations.
    model : str, SciPy distribution or lpsmooth.Model
        Discrete or continuous, without atoms.
    m : int
        The number of terms, or of those to select from.
    selection : {"bic", "aic", None}
        How to select them.
    n_resamples : int
        Replicates for LPsmooth, which takes a fraction of a second for each. 0 skips the test.
    rng : int, numpy.random.Generator or None
        The seed.

    Returns
    -------
    Crosscheck

    Raises
    ------
    ImportError
        Naming R, rpy2 or LPsmooth, whichever is missing.
    """
    values, generator = as_numbers("data", data), as_generator(rng)
    if selection is not None:
        selection = as_choice("selection", selection, ("bic", "aic"), " or None").upper()
    replicates = as_integer("n_resamples", n_resamples, 0, 100_000)
    support, law = finite_support(lp.smooth_fit(values, model, m=m), values, _TAIL)

    def g(x: Any) -> Floats:
        with quietly():
            return law.pdf(np.atleast_1d(np.asarray(x, dtype=float)))

    def sampler(n: Any) -> Floats:
        with quietly():
            draws = law.quantile(generator.random(int(np.ravel(n)[0])))
        return np.clip(draws, ends[0], ends[-1])

    ends = next(iter(support.values()))
    peer = real_package()
    problem = Problem(values, peer.native(g, support, values), support, m, selection)
    rows = estimate_rows(problem, peer)
    if replicates:
        fault = _DRIFT * any(_DRIFT in row.verdict for row in rows)
        usable = problem if problem.lattice is None else replace(problem, m=min(m, len(ends) - 1))
        rows += deviance_rows(usable, peer, replicates, generator, fault, samplerG=sampler)
    return Crosscheck(tuple(rows))
