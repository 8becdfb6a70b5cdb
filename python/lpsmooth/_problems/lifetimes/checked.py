"""What the check of censored rows keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.errors import quietly
from ..._base.types import Floats, Indices
from ..._core.findings import OUTLYING, Region
from ..._data.intervals import Intervals
from ..._diagnosis.warp import Warp
from ..._families.base import Law
from ..._families.fixed import fixed_law
from ..checked import OneLaw
from .correction import fit_correction
from .curve import EventCurve
from .findings import Stretches
from .grid import Grid
from .observed import hazard_spans
from .record import Record


@dataclass(frozen=True, eq=False)
class LifetimeChecked(OneLaw):
    """`hazard` is the model's at the record's edges, and `estimate` is Turnbull's."""

    data: Intervals
    stretches: Stretches
    grid: Grid
    hazard: Floats
    estimate: Floats
    curve: EventCurve
    unit = "row"

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.curve.u, self.curve.lower, self.curve.upper

    @property
    def record(self) -> Record:
        return self.stretches.schedule.record

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        if not self.verdict.rejected:
            return ()
        with quietly():
            return self.stretches.find(self.hazard, self.verdict.alpha)

    @cached_property
    def hints(self) -> tuple[Region, ...]:
        """Only if there is no finding."""
        wanted = self.verdict.rejected and not self.regions
        return self.stretches.find(self.hazard, self.verdict.alpha, alone=True) if wanted else ()

    @cached_property
    def extremes(self) -> tuple[Indices, Indices]:
        """The rows that ended far too soon, and those that lasted far too long, worst first."""
        record, hazard = self.record, self.hazard
        with quietly():
            start, stop = hazard_spans(record, hazard, self.analysis)
        # An exact value on its own entry was rounded to it.
        waited = (record.high > record.entry + 1) | ~record.exact
        soon = np.where(waited, -np.expm1(hazard[record.entry] - stop), 1.0)
        first, last = (
            np.argsort(chance, kind="stable")[: np.sum(2 * len(chance) * chance < OUTLYING)]
            for chance in (soon, np.exp(hazard[record.entry] - start))
        )
        return first, last

    @cached_property
    def warp(self) -> Warp | None:
        with quietly():
            return fit_correction(self.record, self.analysis.law) if self.verdict.rejected else None

    @cached_property
    def corrected(self) -> Law:
        analysis = self.analysis
        return fixed_law(self.warp, analysis.sample.sketch()) if self.warp else analysis.law

    @cached_property
    def remaining(self) -> tuple[Region, ...]:
        """Where the events still differ from the corrected model."""
        return self.stretches.find(self.record.hazard(self.corrected), self.verdict.alpha)

    @property
    def density(self) -> Floats:
        return self.curve.density

    @cached_property
    def distance(self) -> float:
        """Whatever lies beyond the last row at risk counts as one cell."""
        if not self.warp:
            return self.curve.distance
        with quietly():
            x = self.grid.x[: self.grid.cuts[-1] + 1]
            nodes = np.searchsorted(self.record.edges, np.append(x, np.inf))
            gaps = np.exp(-self.hazard) - np.exp(-self.record.hazard(self.corrected))
        return float(np.abs(np.diff(gaps[nodes])).sum() / 2)
