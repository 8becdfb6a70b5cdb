"""The families that suit some data, for `check_all`. Their likelihoods can all be compared."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._base.types import Floats, middles
from .._base.validation import as_interval
from .._data.forms import Binned, Censored, Counts, Data, Rounded
from .._data.intervals import Intervals
from .._families.lookup import find_family
from .._families.model import Model
from .._numerics.rounding import grid_step

_MANY_TIES = 0.05  # of the values: fewer cannot move a test, so any rounding is ignored
_SURELY_COUNTS = 1000  # whole numbers up to here may be counts even if few are tied
_MEASUREMENTS_FROM = 10  # whole numbers that are all this large get every continuous family
_POWER_LAW = 0.1  # the share of ones: zipf has this many at an index of 1.1
_MOST_EXPANDED = 1e7  # values that a frequency table may be spelt out into
_CLEAR_OF_ZERO = 1.2  # the median over the IQR, from which a family on the whole line may fit
_NARROW = 1e-3  # the IQR over the median, under which it does not matter where 0 is
_FALLING = 1.0  # the same, under which the density may fall from its start: 0.63 if exponential
_PARETO = 30.0  # the median over the least value, for an index of 0.2
_FLAT = 1.6  # the range over that of the middle 80%: 1.25 if uniform
_SKEWED = 0.15  # Kelly's skewness, beyond which families that lean the other way are left out
_ATOMS = {0.0: "zeros", 1.0: "ones"}


@dataclass(frozen=True)
class Candidate:
    """A family by SciPy's name. With `rounded`, it takes the data as rounded to the list's step."""

    family: str
    fixed: dict[str, float] = field(default_factory=dict)
    lowest: float | None = None  # it is truncated there
    atoms: tuple[float, ...] = ()
    rounded: bool = False
    highest: float | None = None
    second: str = ""  # the family that it is mixed with
    start: dict[str, float] = field(default_factory=dict)
    searched: int = 0  # of its fixed values, those that the data chose

    @property
    def label(self) -> str:
        start = (self.fixed.get("loc") or None) if self.searched else None
        edges = {"from": self.lowest, "up to": self.highest, "at": start}
        words = [" + ".join(filter(None, (self.family, self.second)))]
        words += [f"{word} {x:g}" for word, x in edges.items() if x is not None]
        return " + ".join([" ".join(words), *(_ATOMS.get(x, f"{x:g}") for x in self.atoms)])

    @property
    def support(self) -> tuple[float, float] | None:
        if self.lowest is None and self.highest is None:
            return None
        return as_interval("support", (self.lowest, self.highest))

    @property
    def model(self) -> Model:
        model = Model(self.family, fixed=self.fixed, start=self.start)
        model = Model(
            Model.mixture(model, self.second) if self.second else model, support=self.support
        )
        for atom in self.atoms:
            model = Model.with_atom(model, atom)
        return model

    @property
    def is_discrete(self) -> bool:
        return find_family(self.family)[0].discrete


@dataclass(frozen=True)
class Shortlist:
    """`kind` is what the data were taken for, in words."""

    kind: str
    candidates: list[Candidate]
    rounded: Rounded | None = None
    widened: bool = False


def shortlist(data: Data | Intervals) -> Shortlist:
    if isinstance(data, Intervals):
        return _for_intervals(data)
    if isinstance(data, Binned):
        return _for_bins(data)
    if isinstance(data, Counts):
        tally = _Tally(data.values[data.counts > 0], data.counts[data.counts > 0])
    else:
        values = data.x if isinstance(data, (Rounded, Censored)) else data
        distinct, often = np.unique(values, return_counts=True)
        tally = _Tally(distinct, often.astype(float))
    if len(x := tally.x) < 2:
        raise ValueError(
            f"data is constant: every value is recorded as {x[0]:.6g}, which tells no families "
            "apart; give data that vary"
        )
    if isinstance(data, Rounded):
        return _continuous(tally, data.step)
    return _for_censored(tally, data) if isinstance(data, Censored) else _for_values(tally)


@dataclass(frozen=True)
class _Tally:
    """Distinct values in order, and how often each was seen."""

    x: Floats
    often: Floats

    def quantiles(self, *levels: float) -> Floats:
        reached = np.cumsum(self.often)
        return self.x[np.searchsorted(reached, np.multiply(levels, reached[-1]))]

    def count(self, value: float) -> float:
        return float(self.often[np.isclose(self.x, value, rtol=1e-6, atol=0)].sum())

    @property
    def is_tied(self) -> bool:
        """Apart from the outermost values, which may be atoms or limits."""
        inner = self.often[1:-1] if len(self.x) > 2 else self.often
        return bool(1 - len(inner) / inner.sum() > _MANY_TIES)

    @property
    def may_be_counts(self) -> bool:
        whole = self.x[0] >= 0 and not (self.x % 1).any()
        return bool(whole and (self.is_tied or self.x[-1] <= _SURELY_COUNTS))

    @property
    def step(self) -> float | None:
        """The coarsest grid that holds the values, if it is coarse enough to explain their ties."""
        if not self.is_tied or not (step := grid_step(self.x)):
            return None
        crowding = self.often.sum() * step / (np.ptp(self.quantiles(0.1, 0.9)) or step)
        return step if crowding > _MANY_TIES else None


def _for_values(tally: _Tally) -> Shortlist:
    step, small = tally.step, tally.often.sum() <= _MOST_EXPANDED
    counts = tally.may_be_counts and ((step or 1) == 1 or len(tally.x) < _MEASUREMENTS_FROM)
    step = (step or (1.0 if counts else None)) if small else None
    found = _for_counts(tally) if counts else _continuous(tally, step)
    if step is None:
        return replace(found, candidates=[c for c in found.candidates if not c.rounded])
    rounded = Rounded(np.repeat(tally.x, tally.often.astype(np.intp)), step)
    if not counts:
        found = replace(found, candidates=[replace(c, rounded=True) for c in found.candidates])
    return replace(found, rounded=rounded)


def _for_counts(tally: _Tally) -> Shortlist:
    x, least = tally.x, tally.x[0]
    mean = np.average(x, weights=tally.often)
    narrow = bool(np.average((x - mean) ** 2, weights=tally.often) < mean)
    found = [Candidate("poisson"), Candidate("nbinom")]
    if least == 0:
        found += [Candidate("geom", {"loc": -1}), Candidate("zip"), Candidate("zinb")]
    elif least == 1:
        found += [Candidate(name, lowest=1) for name in ("poisson", "nbinom")]
        found.append(Candidate("geom"))
        if tally.often[0] >= _POWER_LAW * tally.often.sum():
            found += map(Candidate, ("logser", "zipf", "yulesimon"))
    measured = narrow or least > 1 or tally.quantiles(0.5)[0] >= _MEASUREMENTS_FROM
    names = ["norm", "gamma", "lognorm", "weibull_min"] if measured else ["lognorm"]
    others = _continuous(tally, 1.0).candidates if least >= _MEASUREMENTS_FROM else None
    found += [replace(one, rounded=True) for one in others or map(Candidate, names)]
    return Shortlist("whole numbers", found)


def _continuous(tally: _Tally, step: float | None, open_above: bool = False) -> Shortlist:
    """`step` is what the values were rounded to. `open_above`, some may lie beyond both x and 1."""
    x = tally.x
    if x[0] < 0:
        return _of_either_sign(tally)
    # An end holds half a step's worth of values, so is an atom only if it beats its neighbour.
    atoms = tuple(
        end
        for end, inward in ((0.0, 1), (1.0, -1))
        if x[int(-end)] == end
        and not (end and open_above)
        and tally.count(end) > (tally.count(end + inward * step) if step else end)
    )
    rest = _Tally(*(one[~np.isin(x, atoms)] for one in (x, tally.often))) if len(x) > 3 else tally
    found = list(map(Candidate, _positive(rest, bool(atoms))))
    if shares := x[-1] <= 1 and not open_above:
        unit = {"loc": 0.0, "scale": 1.0}
        found = [c for c in found if c.family != "uniform" and 1 not in atoms]
        found = [
            Candidate("beta"),
            Candidate("johnsonsb", unit),
            Candidate("uniform", unit),
            *found,
        ]
    kind = (
        "values from 0 to 1" if shares else "positive values" + (" and zeros" if x[0] == 0 else "")
    )
    return Shortlist(kind, [replace(one, atoms=atoms) for one in found])


def _of_either_sign(tally: _Tally) -> Shortlist:
    return Shortlist("values of either sign", list(map(Candidate, _on_the_line(tally))))


def _on_the_line(tally: _Tally) -> list[str]:
    low, middle, high = tally.quantiles(0.1, 0.5, 0.9)
    lean = (high + low - 2 * middle) / (high - low) if high > low else 0.0
    names = ["norm", "t", "logistic", "laplace", "cauchy", "genextreme"]
    names += (["gumbel_r"] if lean > -_SKEWED else []) + (["gumbel_l"] if lean < _SKEWED else [])
    return names + _if_flat(tally)


def _if_flat(tally: _Tally) -> list[str]:
    low, high = tally.quantiles(0.1, 0.9)
    return ["uniform"] if np.ptp(tally.x) < _FLAT * (high - low) else []


def _positive(tally: _Tally, has_atom: bool) -> list[str]:
    names = ["expon", "gamma", "weibull_min", "lognorm", "fisk", "invgauss"]
    least, (low, middle, high) = tally.x[0], tally.quantiles(0.25, 0.5, 0.75)
    if has_atom:
        return names
    if 0 < high - low < _NARROW * middle:  # all of those are then normal, and hard to compute
        return _on_the_line(tally)
    names += ["invgamma"] if least > 0 else []
    names += ["genpareto"] if middle < _FALLING * (high - low) else []
    names += ["pareto"] if middle - least < min(_FALLING * (high - low), _PARETO * least) else []
    if middle > _CLEAR_OF_ZERO * (high - low):
        return names + [name for name in _on_the_line(tally) if name != "cauchy"]
    return [*names, "norm", "genextreme", *_if_flat(tally)]


def _without_corners(found: Shortlist) -> Shortlist:
    """For data that may not show the value on which an end, or a sharp peak, would rest."""
    cornered = "uniform", "pareto", "laplace"
    return replace(
        found, candidates=[c for c in found.candidates if c.fixed or c.family not in cornered]
    )


def _for_censored(tally: _Tally, data: Censored) -> Shortlist:
    if tally.may_be_counts and tally.is_tied and tally.step == 1:
        found = _for_counts(tally)
        return replace(found, candidates=[one for one in found.candidates if not one.rounded])
    if data.left is not None and data.left <= 0 <= tally.x[0]:  # what lies below may be negative
        return _without_corners(_of_either_sign(tally))
    return _without_corners(_continuous(tally, None, data.right is not None))


def _for_bins(data: Binned) -> Shortlist:
    low, high, seen = data.edges[:-1], data.edges[1:], data.counts > 0
    centres = middles(low, high)
    first, offsets = int(seen.argmax()), set(data.edges[np.isfinite(data.edges)] % 1)
    # Cells of width 1 that start at whole numbers, or are centred on them, may hold counts.
    whole = offsets in ({0.0}, {0.5}) and np.diff(data.edges).min() == 1 and low[first] >= -0.5
    if whole:
        centres = np.maximum(centres, 0.25)
    elif high[first] <= 0 or -np.inf < low[first] < 0:
        centres = centres - max(centres[first], 0) - 1  # so that they count as of either sign
    tally, open_above = _Tally(centres[seen], data.counts[seen]), bool(high[seen][-1] > 1)
    found = _without_corners(_continuous(tally, np.inf, open_above))
    if whole:
        counts = [Candidate("poisson"), Candidate("nbinom")]
        found = replace(found, candidates=counts + found.candidates)
    return replace(found, candidates=[replace(one, atoms=()) for one in found.candidates])


def _for_intervals(data: Intervals) -> Shortlist:
    # A row that is only known to be above a negative number may well be positive.
    if data.high.min() < 0 or (data.low[np.isfinite(data.low + data.high)] < 0).any():
        names = ["norm", "t", "logistic", "gumbel_r", "gumbel_l"]
        return Shortlist("values of either sign", list(map(Candidate, names)))
    names = ["expon", "weibull_min", "gamma", "lognorm", "fisk", "invgauss", "gompertz", "norm"]
    return Shortlist("positive values", list(map(Candidate, names)))
