"""What the check of censored rows keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.errors import quietly
from ..._base.types import Floats
from ..._core.findings import Region
from ..._data.intervals import Intervals
from ..._diagnosis.distance import Misplaced, among_censored
from ..._diagnosis.remedies import Tried, passes
from ..._diagnosis.repairs import Search, Step
from ..._diagnosis.results import Departure
from ..._diagnosis.warp import Warp
from ..one_law.checked import OneLaw
from ..one_law.subject import Curve
from .bands import grid_band
from .correction import fit_correction
from .curve import EventCurve
from .findings import Stretches
from .grid import Grid
from .one_law_rows import one_law_plateau, tried_cures
from .record import Record
from .refits import RefitTable
from .survival import Survival, survival_of


@dataclass(frozen=True, eq=False)
class LifetimeChecked(OneLaw):
    """`hazard` is the model's at the record's edges, and `estimate` is Turnbull's."""

    data: Intervals
    stretches: Stretches
    grid: Grid
    hazard: Floats
    estimate: Floats
    curve: EventCurve
    refit: RefitTable | None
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

    @property
    def regions_in_time(self) -> tuple[Region, ...]:
        return self.regions

    @cached_property
    def plateau(self) -> Departure | None:
        censored = self.verdict.rejected and not self.record.is_event.all()
        return one_law_plateau(self) if censored else None

    @cached_property
    def steps(self) -> list[Step]:
        """Beside a plateau, a repair would only be another way to follow it."""
        found = self.verdict.rejected and not self.plateau
        return Search(self.subject).run(insist=not self.heaps) if found else []

    def _departures(self) -> list[Departure]:
        return [self.plateau, *super()._departures()] if self.plateau else super()._departures()

    def _tried(self) -> list[Tried]:
        cures = tried_cures(self) if self.plateau else []
        return cures if any(map(passes, cures)) else cures + super()._tried()

    @cached_property
    def survival_band(self) -> tuple[Floats, Floats, Floats]:
        """Times, and the two edges of the band that holds the estimate if the model is right."""
        return grid_band(self.grid, self.refit, self.survival, self.plan)

    @cached_property
    def hints(self) -> tuple[Region, ...]:
        """Only if there is no finding."""
        wanted = self.verdict.rejected and not self.regions
        return self.stretches.find(self.hazard, self.verdict.alpha, alone=True) if wanted else ()

    @cached_property
    def warp(self) -> Warp | None:
        with quietly():
            return fit_correction(self.record, self.analysis.law) if self.verdict.rejected else None

    @cached_property
    def remaining(self) -> tuple[Region, ...]:
        """Where the events still differ from the corrected model."""
        return self.stretches.find(self.record.hazard(self.corrected), self.verdict.alpha)

    @property
    def density(self) -> Floats:
        return self.curve.density

    @cached_property
    def survival(self) -> Survival:
        return survival_of(self.data, self.record, self.estimate, self.hazard, self.analysis.law)

    @property
    def known_cdf(self) -> Curve:
        curve, record = self.survival, self.record
        seen = np.isin(curve.edges, record.high[record.exact])
        known = curve.settled & (np.diff(curve.data, prepend=1.0) < 0)
        return curve.x[known], 1 - curve.data[known], seen[known], curve.start

    @cached_property
    def misplaced(self) -> Misplaced:
        """What lies beyond the last row at risk is one cell, as is what lies before the first."""
        record, u = self.record, -np.expm1(-self.hazard)
        first = u[record.first] if record.is_left_censored else 0.0
        last = 1.0 if record.is_complete else u[record.last]
        blurred = np.sum(record.is_event & ~record.exact & (record.low > 0)) > record.exact.sum()
        cuts = np.linspace(first, last, 6 if blurred else 11)
        cuts = np.unique(np.append(cuts[(cuts > 1e-3) & (cuts < 1 - 1e-3)], [0.0, 1.0]))
        cells = f"among {'five' if blurred else 'ten'} equally likely ranges"
        cells += "" if first == 0 and last == 1 else " where there are data, and all beyond as one"
        return among_censored(u[[record.low, record.high, record.entry]], cuts, cells)
