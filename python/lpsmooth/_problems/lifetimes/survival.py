"""Turnbull's estimate and the model as two survival curves."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Indices, Mask
from ..._data.intervals import Intervals
from ..._families.base import Law
from .record import Record
from .turnbull import CERTAIN

# With late entry, curves start where so many rows are at risk, or a quarter of the most ever are.
_ENOUGH = 10


@dataclass(frozen=True)
class Survival:
    """Shares beyond each x, among the rows that reach `start`."""

    name: str
    start: float
    conditional: bool
    edges: Indices  # the places of x in the record
    x: Floats
    data: Floats
    model: Floats
    at_risk: Floats
    settled: Mask  # where the estimate is known: at an end of some row, past any exact value there


def survival_of(
    data: Intervals, record: Record, estimate: Floats, hazard: Floats, law: Law
) -> Survival:
    """`estimate` and `hazard` are Turnbull's H and the model's, at the record's edges."""
    at_risk = np.cumsum(record.entering - np.bincount(record.low, minlength=record.end + 1))
    first = 0
    if record.is_late:  # one event among a few early rows would drag the whole curve down
        first = int(np.argmax(at_risk >= min(_ENOUGH, at_risk.max() / 4)))
    edges = np.arange(first, max(record.last, first) + 1)
    # Once everybody at risk has had the event, later entrants cannot bring the curve back.
    ended = np.flatnonzero(np.diff(estimate[edges]) > CERTAIN / 2)
    edges = edges[: ended[0] + 2] if len(ended) else edges
    lowest = law.support[0]
    edges = edges[np.isfinite(np.maximum(record.edges[edges], lowest))]
    settled = np.zeros(record.end + 1, dtype=bool)
    settled[record.high] = settled[record.low[~record.exact]] = True
    plain = not data._is_interval.any()
    start = float(max(record.edges[first], lowest))
    return Survival(
        "Kaplan-Meier" if plain else "Turnbull's estimate", start, start > lowest, edges,
        np.maximum(record.edges[edges], lowest), np.exp(estimate[first] - estimate[edges]),
        np.exp(hazard[first] - hazard[edges]), at_risk[edges], settled[edges],
    )  # fmt: skip
