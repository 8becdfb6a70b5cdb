"""The result of following a misfit along a covariate."""

from dataclasses import dataclass, field
from typing import Any

from .._base.errors import quietly
from .._diagnosis.results import Departure, Remedy
from .._problems.checked import Following
from .._report.summary import report
from .._report.text import as_html, as_text


@dataclass(frozen=True, eq=False, repr=False)
class Along:
    """What `Check.along` found. Print it for a summary, or call `plot`.

    Attributes
    ----------
    pvalue : float
        Of the test that neither the mean nor the spread of the residuals changes with `x`.
    alpha : float
        The level of the verdict and the band.
    """

    pvalue: float
    alpha: float
    _followed: Following = field(kw_only=True)

    @property
    def departures(self) -> tuple[Departure, ...]:
        """Whether it is the mean or the spread that changes, the main cause first."""
        with self._followed.plan.working("Diagnosing"):
            return self._followed.departures

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Ways to put `x` in the model, each tried. One `fits` if it leaves no misfit along `x`."""
        with self._followed.plan.working("Diagnosing"):
            return self._followed.remedies

    def summary(self) -> str:
        """The verdict, what changes, where, and what to try."""
        with self._followed.plan.working("Diagnosing"):
            return as_text(*report(self._followed.diagnosis()))

    @quietly()
    def plot(self, ax: Any = None) -> Any:
        """Draw the residuals along `x`, with their mean and spread in groups. Returns the axes."""
        from .._report.draw.panels import plot_panel

        return plot_panel(self._followed.panel(), ax)

    def _repr_html_(self) -> str:
        with self._followed.plan.working("Diagnosing"):
            return as_html(*report(self._followed.diagnosis()))

    def __repr__(self) -> str:
        return self.summary()
