"""What the check of censored rows keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.errors import quietly
from ..._base.types import Floats
from ..._core.findings import Region
from ..._data.intervals import Intervals
from ..._diagnosis.distance import Misplaced, among_censored
from ..._diagnosis.warp import Warp
from ..one_law.checked import OneLaw
from ..one_law.subject import Curve
from .correction import fit_correction
from .curve import EventCurve
from .findings import Stretches
from .grid import Grid
from .record import Record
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
