"""What the check of joint draws keeps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.types import Floats
from ..._data.rows import Rows
from ..._diagnosis.repairs import Repair, Search, Step
from ..._diagnosis.results import Errors
from ..by_row.checked import RowsChecked
from ..by_row.state import CellErrors, RowState
from ..by_row.subject import RowSubject
from .scores import Scores

_VALUES, _SAMPLES = 2_000_000, (50, 300)  # in the draws that show the noise of the distance


@dataclass(frozen=True, eq=False)
class JointState(RowState):
    """`noise` is how many times the variance of independent rows the draws' sums have."""

    noise: Floats
    shrunk: bool

    @property
    def follows(self) -> bool:
        return self.shrunk

    @cached_property
    def inflations(self) -> Floats:
        return self.noise

    def covariance(self, errors: CellErrors) -> Floats | None:
        assert self.rows.ranks
        count = min(int(np.clip(_VALUES // len(self.rows), *_SAMPLES)), self.rows.ranks.size - 1)
        if self.inflation == 1 or count < _SAMPLES[0]:
            return None
        spans = map(Scores(self.rows.ranks).spans, range(1, count + 1))
        return np.cov([errors(one).mean(axis=0) for one in spans], rowvar=False)


@dataclass(frozen=True, eq=False)
class JointChecked(RowsChecked):
    """`loose` are the repairs that any of the draws might need as much as the data do."""

    loose: tuple[Repair, ...]
    clarity: float

    @property
    def errors(self) -> Errors:
        return {}

    @property
    def n_fitted(self) -> int:
        return self.given.ranks.n_fitted if self.given.ranks else 0

    @property
    def n_parameters(self) -> int:
        return self.n_fitted

    @property
    def as_fitted(self) -> RowState:
        return self.state

    @property
    def sharpness(self) -> float:
        return self.clarity

    @cached_property
    def subject(self) -> RowSubject:
        return RowSubject(self.state)

    @cached_property
    def steps(self) -> list[Step]:
        return Search(self.subject).run(self.loose) if self.verdict.rejected else []

    @property
    def refittable(self) -> Rows:
        return self.given
