"""What the result of every kind of check can say."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from .._base.types import Floats
from .._base.validation import plural
from .._core.findings import Region
from .._core.run import Judged
from .._diagnosis.results import Diagnosis, Errors, Estimates, Params
from .._diagnosis.uncertainty import Uncertainty
from .._diagnosis.warp import Warp
from .._families.base import Law
from .._mle.fitted import Fitted
from .._report.pictures import Panel
from .._report.smooth_summary import fitted_and_fixed


@dataclass(frozen=True)
class Views:
    """The words and pictures of one kind of check. Each function takes its `Checked`."""

    diagnosis: Callable[[Any], Diagnosis]
    panels: Mapping[str, Callable[[Any], Panel]]
    figure: Callable[[Any], tuple[str, ...]]  # the three panels that show most
    along: Callable[[Any, Any], tuple[Diagnosis, Panel]] | None = None


@dataclass(frozen=True)
class Fit:
    """The model that was checked."""

    name: str
    n: int
    params: Params


@dataclass(frozen=True, eq=False)
class Checked(ABC):
    """The state that a `Check` wraps."""

    views: Views
    verdict: Judged
    doubts: tuple[str, ...]

    @property
    @abstractmethod
    def fit(self) -> Fit: ...

    @property
    @abstractmethod
    def log_likelihood(self) -> float: ...

    @property
    @abstractmethod
    def n_parameters(self) -> int: ...

    @property
    @abstractmethod
    def errors(self) -> Errors: ...

    @property
    @abstractmethod
    def regions(self) -> tuple[Region, ...]:
        """The findings."""

    @property
    @abstractmethod
    def band(self) -> tuple[Floats, Floats, Floats]:
        """The CD-plot's u, and its band's two edges."""

    @property
    @abstractmethod
    def density(self) -> Floats: ...

    @property
    @abstractmethod
    def distance(self) -> float: ...


@dataclass(frozen=True, eq=False)
class OneLaw(Checked):
    """Of a model with one distribution for all the observations."""

    analysis: Fitted
    uncertainty: Uncertainty
    n_omitted: int
    unit: ClassVar[str] = "value"

    @property
    @abstractmethod
    def warp(self) -> Warp | None: ...

    @property
    @abstractmethod
    def corrected(self) -> Law: ...

    @property
    def has_two_modes(self) -> bool:
        return False

    @property
    def fit(self) -> Fit:
        return Fit(self.analysis.name, self.analysis.n, self.analysis.params)

    @property
    def log_likelihood(self) -> float:
        return self.analysis.log_likelihood

    @property
    def n_parameters(self) -> int:
        return self.analysis.estimate.n_free

    @property
    def errors(self) -> Errors:
        return self.uncertainty.errors

    @property
    def estimates(self) -> Estimates:
        return Estimates(*fitted_and_fixed(self.analysis), self.errors)

    @property
    def title(self) -> str:
        return f"Check of {self.analysis.name} on {plural(self.analysis.n, self.unit)}"
