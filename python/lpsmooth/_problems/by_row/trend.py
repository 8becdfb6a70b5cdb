"""A test along one covariate, of the mean and perhaps of the spread."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats
from ..._core.evidence import Evidence
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.results import Departure
from ..._report.pictures import Panel
from . import words
from .covariates import Covariate
from .state import RowState

DEGREE = 4  # of the polynomials of a covariate
_SAME = 1 - 1e-5  # a squared correlation of ranks
_LABELS = 12  # whole numbers, from which they may well be labels
MOST_LEVELS = 50  # that are tested, or fitted, each with a parameter of its own


class NothingToTest(ValueError):
    """The model has a parameter for all that a covariate could show."""

    @classmethod
    def along(cls, covariate: Covariate, fitted: bool = True) -> "NothingToTest":
        if len(covariate.levels or ()) == len(covariate.values):
            return cls(
                f"{covariate.name} has {len(covariate.values):,} levels, one for each row, so no "
                "two rows share one; pass a factor that groups the rows, or numbers"
            )
        if not fitted:
            return cls(
                f"there is nothing to test along {covariate.name}: the rows that could have had "
                "the event do not differ in it; try another covariate"
            )
        return cls(
            f"there is nothing to test along {covariate.name}: the model has a parameter for each "
            "of its values, which settles all that the residuals could show; try another "
            "covariate, or an interaction"
        )


@dataclass(frozen=True, eq=False)
class Trend:
    """Unless the test has `named` the departure, it is sought by repairs. A `panel` takes the
    place of the residuals'."""

    state: RowState
    covariate: Covariate
    verdict: Verdict
    tested: list[str]
    widened: bool
    named: Departure | None = None
    panel: Panel | None = None
    notes: tuple[str, ...] = ()


def trend_of(
    state: RowState, covariate: Covariate, verdict: Verdict, evidence: Evidence, widen: bool = False
) -> Trend:
    """The trend that a test's evidence shows: what was tested, and what changes most."""
    tested = sorted({"spread" if name == "spread" else "mean" for name in evidence.alone})
    named = words.along(state, covariate, evidence.strongest)
    return Trend(state, covariate, verdict, tested, widen, named)


def check_varies(covariate: Covariate, rows: Rows) -> None:
    if not np.ptp(covariate.values):
        left = [note for note in rows.notes if note.startswith("Left out")]
        which = "every row that is tested" if left else "every row"
        text = f"{covariate.name} is the same in {which}, so nothing can change with it"
        raise ValueError(". ".join([text, *left]))


def rises_with(covariate: Covariate, values: Floats) -> bool:
    """Whether it is a function of them that rises or falls throughout."""
    first, second = covariate.ranks(), Covariate("", values).ranks()
    alike = (first @ second) ** 2 > _SAME * (first @ first) * (second @ second)
    return covariate.levels is None and bool(alike)


def is_response(covariate: Covariate, rows: Rows) -> bool:
    return covariate.levels is None and np.array_equal(covariate.values, rows.y)


def may_be_labels(covariate: Covariate, rows: Rows) -> bool:
    """Whether it is outside the model, and numbers many groups of rows."""
    distinct = np.unique(covariate.values)
    counted = not np.any(distinct % 1)
    outside = covariate.levels is None and covariate.name not in rows.terms
    return bool(counted and outside and _LABELS <= len(distinct) <= len(rows) / 2)
