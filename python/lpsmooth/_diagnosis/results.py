"""A diagnosis, as plain data. `_report` lays it out, and adds no judgement."""

from dataclasses import dataclass
from typing import Any, Literal

from .._core.verdict import Verdict

Kind = Literal[
    "shift", "spread", "skew", "tails", "zeros", "outliers", "bump", "heaps", "trend",
    "uneven_spread", "dependence", "random_effects", "other",
]  # fmt: skip
Params = dict[str, float]
Errors = dict[str, float | None]  # None on a boundary


@dataclass(frozen=True, repr=False)
class Departure:
    """One way in which the data differ from the model. Print it for its size.

    Attributes
    ----------
    kind : str
        ``"shift"``, ``"spread"``, ``"skew"``, ``"tails"``, ``"zeros"``, ``"outliers"``, ``"bump"``,
        ``"heaps"``, ``"trend"`` (in the mean), ``"uneven_spread"``, ``"dependence"``,
        ``"random_effects"`` or ``"other"``.
    sign : int
        1 for more, higher, heavier, rising or to the right; -1 for the opposite; 0 for neither.
    rows : tuple
        Of outliers: their labels in the data's index, or else their positions from 0. Of random
        effects: the labels of the outlying groups, if those are the cause.
    """

    kind: Kind
    sign: int
    rows: tuple[Any, ...]
    _text: str

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Departure({self.kind!r}, {self.sign}: {self._text})"


@dataclass(frozen=True, eq=False, repr=False)
class Remedy:
    """A change that was tried on these data. Print it for what happened.

    Attributes
    ----------
    aic_gain : float or None
        By how much it lowers AIC, on the scale of the response as it was given. If rows are left
        out, values grouped or a point mass added, that is done for both models, and it is None
        where nothing else changes.
    fits : bool
        Whether the changed model passes its own check.
    model : object or None
        That model, as `check` takes it with the data. It is None where there is no such form.
    """

    aic_gain: float | None
    fits: bool
    model: Any
    _text: str
    _candidate: Any = None

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Remedy({self._text})"


def shared_sign(values: list[float] | list[int]) -> int:
    """0 unless they all have the same."""
    return int(all(x > 0 for x in values)) - int(all(x < 0 for x in values))


@dataclass(frozen=True)
class Estimates:
    """The parameters of one distribution."""

    fitted: Params
    fixed: Params
    errors: Errors
    usual: str = ""  # the same as people quote them


@dataclass(frozen=True)
class Correction:
    text: str
    adequate: bool


@dataclass(frozen=True)
class Misfit:
    """What is said of a model that was rejected."""

    departures: list[Departure]
    where: list[str]
    advice: list[str]
    correction: Correction | None = None


@dataclass(frozen=True)
class Diagnosis:
    """`scope` says what was tested. `estimates` may be just the number of fitted parameters."""

    title: str
    verdict: Verdict
    scope: list[str]
    misfit: Misfit | None
    estimates: Estimates | int | None = None
    rows: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # clauses, as in a warning
    wording: tuple[str, ...] = ()  # of a rejection and of its absence, if not usual
    distance: tuple[str, ...] = ()
    accuracy: tuple[str, ...] = ()  # a label and its line
    effects: tuple[str, ...] = ()  # a line for each grouping factor
    breaches: tuple[str, ...] = ()  # of forecasts' outer quantiles
