"""What a check found of one grouping factor."""

from dataclasses import dataclass, field
from typing import Any

from .._base.errors import quietly
from .._problems.mixed.effects import Factor
from .._report.summary import report
from .._report.text import as_html, as_text


@dataclass(frozen=True, eq=False, repr=False)
class RandomEffects:
    """An entry of `Check.random_effects`. Print it for a summary, or call `plot`.

    Attributes
    ----------
    pvalue : float
        Of the test that the factor's effects are normal. It is 1 if they cannot be tested, as when
        their variance is 0.
    outlying : tuple
        The labels of the groups that lie too far out, the furthest first. There are none unless
        the test rejects.
    """

    pvalue: float
    outlying: tuple[Any, ...]
    _factor: Factor = field(kw_only=True)

    @quietly()
    def summary(self) -> str:
        """The verdict, how the effects depart from a normal, and what little they can show."""
        return as_text(*report(self._factor.diagnosis()))

    @quietly()
    def plot(self, ax: Any = None) -> Any:
        """Draw the predicted effects' quantiles, with the model's band. Returns the axes."""
        from .._report.draw.panels import plot_panel

        return plot_panel(self._factor.panel(), ax)

    @quietly()
    def _repr_html_(self) -> str:
        return as_html(*report(self._factor.diagnosis()))

    def __repr__(self) -> str:
        return self.summary()
