"""A diagnosis, as plain data. `_report` lays it out, and adds no judgement."""

from dataclasses import dataclass
from typing import Literal

from .._core.verdict import Verdict

Kind = Literal[
    "shift", "spread", "skew", "tails", "zeros", "outliers", "bump", "heaps", "trend",
    "uneven_spread", "other",
]  # fmt: skip
Params = dict[str, float]
Errors = dict[str, float | None]  # None on a boundary


@dataclass(frozen=True)
class Departure:
    """`sign` is 1 for more, higher, heavier or to the right, and 0 if it has no one side."""

    kind: Kind
    sign: int
    text: str


def shared_sign(values: list[float] | list[int]) -> int:
    """0 unless they all have the same."""
    return int(all(x > 0 for x in values)) - int(all(x < 0 for x in values))


@dataclass(frozen=True)
class Estimates:
    """The parameters of one distribution."""

    fitted: Params
    fixed: Params
    errors: Errors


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
    distance: float | None = None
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
