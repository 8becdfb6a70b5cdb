"""The result of following a misfit along a covariate."""

from dataclasses import dataclass, field
from typing import Any

from .._base.errors import quietly
from .._report import row_picture, row_summary
from .._report.text import Field, as_html, as_text
from .._rows.along import Trend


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
    _trend: Trend = field(kw_only=True)

    def _report(self) -> tuple[str, list[Field]]:
        with quietly():
            return row_summary.trend_report(self._trend)

    def summary(self) -> str:
        """The verdict, what changes, where, and what to try."""
        return as_text(*self._report())

    def plot(self, ax: Any = None) -> Any:
        """Draw the residuals along `x`, with their mean and spread in groups. Returns the axes."""
        from .._report.draw.panels import plot_panel

        with quietly():
            return plot_panel(row_picture.trend_panel(self._trend), ax)

    def _repr_html_(self) -> str:
        return as_html(*self._report())

    def __repr__(self) -> str:
        return self.summary()
