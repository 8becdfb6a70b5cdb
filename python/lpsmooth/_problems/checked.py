"""What the result of every kind of check can say."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

from .._base.types import Floats
from .._core.findings import Region
from .._core.plan import Plan
from .._core.run import Judged
from .._core.verdict import Verdict
from .._diagnosis.distance import Misplaced
from .._diagnosis.remedies import Tried
from .._diagnosis.repairs import Search, Step
from .._diagnosis.results import Departure, Diagnosis, Errors, Kind, Params, Remedy
from .._report.cd_picture import verdict
from .._report.distance import distance_lines
from .._report.families import in_words
from .._report.pictures import Panel
from .telling import Teller, advice_of, departures_of, remedies_of, unnamed


@dataclass(frozen=True)
class Views:
    """The words and pictures of one kind of check. Each function takes its `Checked`."""

    diagnosis: Callable[[Any], Diagnosis]
    panels: Mapping[str, Callable[[Any], Panel]]
    figure: Callable[[Any], tuple[str, ...]]  # a few panels; the first shows the main departure
    along: Callable[[Any, Any], "Following"]


class Following(Protocol):
    """What `along` gives."""

    @property
    def name(self) -> str:
        """The covariate's."""

    @property
    def plan(self) -> Plan: ...

    @property
    def verdict(self) -> Verdict: ...

    @property
    def departures(self) -> tuple[Departure, ...]: ...

    @property
    def remedies(self) -> tuple[Remedy, ...]: ...

    def diagnosis(self) -> Diagnosis: ...

    def panel(self) -> Panel: ...


@dataclass(frozen=True)
class Fit:
    """The model that was checked."""

    name: str
    n: int
    params: Params


@dataclass(frozen=True, eq=False)
class Checked(ABC):
    """The state that a `Check` wraps. Its diagnosis is worked out on first use, by `plan`."""

    views: Views
    verdict: Judged
    doubts: tuple[str, ...]
    plan: Plan
    differing: ClassVar[str] = "The model misplaces"  # the words before its distance

    @property
    @abstractmethod
    def fit(self) -> Fit: ...

    @property
    @abstractmethod
    def log_likelihood(self) -> float | None:
        """None if the model is known only by its draws or its quantiles."""

    @property
    @abstractmethod
    def n_parameters(self) -> float: ...

    @property
    @abstractmethod
    def errors(self) -> Errors: ...

    @property
    @abstractmethod
    def regions(self) -> tuple[Region, ...]:
        """The findings."""

    @property
    def called(self) -> str:
        """In a figure's title."""
        return in_words(self.fit.name)

    @property
    def regions_in_time(self) -> tuple[Region, ...]:
        """The findings of lifetimes, on their own clock."""
        return ()

    @property
    def breaches(self) -> list[Any]:
        """Of forecasts' outer quantiles."""
        return []

    @property
    def corrector(self) -> Any:
        """What recalibrates a model with a distribution for each row."""
        return None

    @property
    @abstractmethod
    def band(self) -> tuple[Floats, Floats, Floats]:
        """The CD-plot's u, and its band's two edges."""

    @property
    @abstractmethod
    def density(self) -> Floats: ...

    @property
    @abstractmethod
    def misplaced(self) -> Misplaced: ...

    @property
    @abstractmethod
    def residuals(self) -> tuple[Floats, Any]:
        """With their pandas index, if the data had one."""

    @property
    def subject(self) -> Teller:
        """What repairs work on, unless the departures are found in another way."""
        raise NotImplementedError

    @abstractmethod
    def _tried(self) -> list[Tried]: ...

    @cached_property
    def steps(self) -> list[Step]:
        return Search(self.subject).run() if self.verdict.rejected else []

    def _departures(self) -> list[Departure]:
        return departures_of(self.subject, self.steps)

    @cached_property
    def departures(self) -> tuple[Departure, ...]:
        return tuple(self._departures() or [unnamed()]) if self.verdict.rejected else ()

    @property
    def kinds(self) -> list[Kind]:
        return [one.kind for one in self.departures]

    @property
    def distances(self) -> list[Misplaced]:
        """The usual one, and any in cells that show the main departure better."""
        return [self.misplaced]

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        return remedies_of(self._tried()) if self.verdict.rejected else ()

    def diagnosis(self, advised: bool = True) -> Diagnosis:
        """Unless `advised`, no remedy is tried."""
        found = self.views.diagnosis(self)
        if misfit := found.misfit:
            advice = advice_of(self.remedies, misfit.advice) if advised else []
            misfit = replace(misfit, advice=advice)
        distance = distance_lines(
            self.distances, bool(self.verdict.rejected), self.kinds, self.differing
        )
        return replace(found, misfit=misfit, distance=tuple(distance))

    def figure(self) -> list[Panel]:
        """The first shows the main departure, and only that one has the verdict."""
        lead, *others = (self.views.panels[kind](self) for kind in self.views.figure(self))
        others = [replace(one, name="", title=one.heading or one.title) for one in others]
        return [replace(lead, name=self.called, title=f": {verdict(self.verdict)}"), *others]

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}
