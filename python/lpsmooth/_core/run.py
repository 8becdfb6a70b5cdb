"""The one path of every check: simulate, combine, judge, and draw the conclusions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar

from .._base.errors import warn
from .._base.types import Floats
from .evidence import TIE, Evidence, combine
from .plan import Plan
from .verdict import Verdict


@dataclass(frozen=True)
class Statistics:
    """Each column begins with the data's, and has every replicate that did not fail."""

    columns: Mapping[str, Floats]
    weights: Mapping[str, float]
    slack: float = TIE
    drawn: bool = False  # whether the replicates are the user's draws, and not the plan's


@dataclass(frozen=True, eq=False)
class Judged(Verdict):
    """The verdict of a check, with the statistics' own parts in it."""

    evidence: Evidence
    n_failed: int

    @property
    def replicates(self) -> int:
        return self.n_resamples - self.n_failed


class Doubted(Protocol):
    @property
    def doubts(self) -> tuple[str, ...]:
        """Reasons to distrust the verdict. Each is a warning, and a note in the summary."""


Drawn = TypeVar("Drawn")
State = TypeVar("State", bound=Doubted, covariant=True)


class Problem(Protocol[Drawn, State]):
    """What is particular to a kind of model."""

    def simulate(self, plan: Plan) -> tuple[Statistics, Drawn]:
        """With whatever else `conclude` needs of the replicates."""

    def conclude(self, drawn: Drawn, verdict: Judged, plan: Plan) -> State:
        """What the result keeps."""


def judge(statistics: Statistics, plan: Plan) -> Judged:
    evidence = combine(statistics.columns, statistics.weights, statistics.slack)
    count = len(next(iter(statistics.columns.values()))) - 1
    method, wanted = ("draws", count) if statistics.drawn else ("bootstrap", plan.n_resamples)
    return Judged(method, plan.alpha, wanted, evidence.pvalue, evidence, wanted - count)


def run(problem: Problem[Drawn, State], plan: Plan) -> State:
    with plan.working("Checking"):
        statistics, drawn = problem.simulate(plan)
        state = problem.conclude(drawn, judge(statistics, plan), plan)
    for doubt in state.doubts:
        warn(doubt)
    return state
