"""The result of following a misfit along a covariate."""

from dataclasses import dataclass, field
from typing import Any

from .._base.errors import quietly
from .._diagnosis.results import Diagnosis
from .._report.pictures import Panel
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
    _diagnosis: Diagnosis = field(kw_only=True)
    _panel: Panel = field(kw_only=True)

    def summary(self) -> str:
        """The verdict, what changes, where, and what to try."""
        return as_text(*report(self._diagnosis))

    def plot(self, ax: Any = None) -> Any:
        """Draw the residuals along `x`, with their mean and spread in groups. Returns the axes."""
        from .._report.draw.panels import plot_panel

        with quietly():
            return plot_panel(self._panel, ax)

    def _repr_html_(self) -> str:
        return as_html(*report(self._diagnosis))

    def __repr__(self) -> str:
        return self.summary()
