"""The result of a check."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import as_choice, as_fraction, as_probabilities, shown
from .._check.checked import Checked
from .._check.uncertainty import Uncertainty, parameter_interval
from .._families.distribution import Distribution, distribution_of
from .._report import check_summary
from .._report.check_picture import KINDS, panels
from .._report.pictures import Panel
from .._report.text import Field, as_html, as_text
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .along import Along
from .smoothed_bootstrap import Interval


@dataclass(frozen=True, eq=False, repr=False)
class Check(ReadOnly):
    """What `check` found. Print it for a summary, or call `plot`.

    If each row has its own distribution, `findings` are in quantiles of those, from 0 to 1, and
    `params` and `standard_errors` are the fit's own. `model`, `corrected` and `quantile_interval`
    then raise an error, and `along` is there instead.

    For `Intervals`, `findings` count events, above `low` and up to `high`. `u` stops at the last
    row at risk, and counts from the earliest entry.

    Attributes
    ----------
    pvalue : float
        Of the combined test.
    alpha : float
        The level of the verdict, the findings and the bands.
    n : int
        The sample size.
    n_failed : int
        Replicates that were left out because their refit failed.
    params : dict
        Every parameter of the model, fitted or fixed.
    u, lower, upper : ndarray
        The model's quantiles along the CD-plot, and its band. If the model is right, `density`
        stays within the band everywhere with probability ``1 - alpha``.
    """

    pvalue: float
    alpha: float
    n: int
    n_failed: int
    params: dict[str, float]
    u: Floats
    lower: Floats
    upper: Floats
    _checked: Checked = field(kw_only=True)
    _kinds: ClassVar[tuple[str, ...]] = KINDS

    @property
    def findings(self) -> tuple[Region, ...]:
        """Where the counts differ from the fitted model, in order of position.

        There are none unless the model is rejected. The chance that any has the wrong sign is at
        most `alpha`.
        """
        return tuple(finding.region for finding in self._checked.findings)

    @property
    def density(self) -> Floats:
        """The CD-plot's curve: the smoothed ratio of data to model at each `u`."""
        return frozen(self._checked.density)

    @property
    def distance(self) -> float:
        """The share of probability that the model misplaces: its total variation from the data."""
        return self._checked.distance

    @property
    def standard_errors(self) -> dict[str, float | None]:
        """Of each fitted parameter, if the model is right. None for one that is on a boundary."""
        with quietly():
            return self._checked.uncertainty.errors

    @property
    def log_likelihood(self) -> float:
        """Of the fitted model."""
        return self._checked.analysis.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion for the fitted model."""
        return self._checked.analysis.aic

    @cached_property
    def model(self) -> Distribution:
        """The fitted model."""
        return distribution_of(self._checked.analysis.law)

    @cached_property
    def corrected(self) -> Distribution:
        """The model as the data correct it, tails included; `model` itself if not rejected."""
        law = self._checked.corrected
        return self.model if law is self._checked.analysis.law else distribution_of(law)

    def quantile_interval(self, q: ArrayLike, confidence_level: float = 0.95) -> Interval:
        """An interval for the model's quantile `q`, such as 0.99 for a 100-year flood.

        It allows for the fit, and assumes that the model is right. It has fields ``low`` and
        ``high``, shaped like `q`.
        """
        return quantile_interval(self._checked.uncertainty, q, confidence_level)

    def parameter_intervals(self, confidence_level: float = 0.95) -> dict[str, Interval | None]:
        """For each fitted parameter, if the model is right. None for one that is on a boundary."""
        level = as_fraction("confidence_level", confidence_level)
        uncertainty = self._checked.uncertainty
        require_replicates(uncertainty, level)
        columns = dict(zip(self.params, uncertainty.replicates.T, strict=False))

        def interval(name: str) -> Interval:
            bounded = name in uncertainty.bounded
            return Interval(*parameter_interval(self.params[name], columns[name], level, bounded))

        rows = zip(uncertainty.names, uncertainty.on_boundary, strict=True)
        return {name: None if on_boundary else interval(name) for name, on_boundary in rows}

    def along(self, x: Any) -> Along:
        """For a regression: test whether the misfit changes with a covariate, in mean or spread.

        `x` has a value for each row: numbers, dates, or the levels of a factor. A Series is matched
        by its index. For a statsmodels fit, `x` may be the name of a column. It need not be in the
        model. The result has ``pvalue``, ``summary()`` and ``plot()``.
        """
        raise ValueError(
            "along needs a model with a distribution for each row, and this check has one for all; "
            "check a regression, even one with only an intercept"
        )

    @property
    def _name(self) -> str:
        return self._checked.analysis.name

    @property
    def _verdict(self) -> Verdict:
        return self._checked.outcome

    @property
    def _has_two_modes(self) -> bool:
        return bool(self._checked.explanation and self._checked.explanation.valley)

    def _panels(self, kind: str) -> list[Panel]:
        return panels(self._checked, kind)

    def _report(self) -> tuple[str, list[Field]]:
        with quietly():
            return check_summary.report(self._checked)

    def summary(self) -> str:
        """The verdict, the kind of departure, where it lies and what to try, in plain words."""
        return as_text(*self._report())

    def to_dict(self) -> dict[str, Any]:
        """The result in plain Python types, for JSON and the like."""
        scalars = "n", "pvalue", "alpha", "n_failed", "distance", "log_likelihood", "aic"
        return {
            "model": self._name,
            "params": dict(self.params),
            "standard_errors": self.standard_errors,
            **{name: getattr(self, name) for name in scalars},
            "findings": [asdict(region) for region in self.findings],
            **{name: getattr(self, name).tolist() for name in ("u", "density", "lower", "upper")},
        }

    def plot(self, kind: str = "all", ax: Any = None) -> Any:
        """Draw one view and return its axes, or a figure of three views and return that.

        Parameters
        ----------
        kind : {"all", "cd", "fit", "qq", "tail", "along"}
            The CD-plot with the findings; the data with the model; their quantiles; or their upper
            tails. ``"all"`` has the first two, and whichever of the others shows more. A
            regression has ``"along"``, the misfit along the fitted values, in place of ``"tail"``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. With ``"all"``, one axes gets the first view, and three get a view each.
        """
        from .._report.draw.panels import plot_figure, plot_panel

        kind = as_choice("kind", kind, ("all", *self._kinds))
        with quietly():
            if kind == "all" and ax is None:
                return plot_figure(self._panels(kind))
            if kind == "all" and np.shape(ax) == (3,):
                for panel, own in zip(self._panels(kind), ax, strict=True):
                    plot_panel(panel, own)
                return ax[0].figure
            return plot_panel(self._panels(kind)[0], ax)

    def _repr_html_(self) -> str:
        return as_html(*self._report())

    def __repr__(self) -> str:
        return self.summary()


def require_replicates(uncertainty: Uncertainty, level: float) -> None:
    count, needed = len(uncertainty.replicates), int(np.ceil(round(2 / (1 - level) - 1, 6)))
    if uncertainty.names and count < needed:
        raise ValueError(
            f"a confidence level of {level:g} needs at least {needed:,} replicates, got {count:,}; "
            "check again with a higher n_resamples"
        )


def quantile_interval(uncertainty: Uncertainty, q: ArrayLike, confidence_level: float) -> Interval:
    levels, level = as_probabilities("q", q), as_fraction("confidence_level", confidence_level)
    if (ends := (levels == 0) | (levels == 1)).any():
        raise ValueError(f"q must lie strictly between 0 and 1, got {shown(levels[ends][0])}")
    require_replicates(uncertainty, level)
    with quietly():
        found = uncertainty.quantile_interval(levels.ravel(), level)
    return Interval(*(found.T.reshape(2, *levels.shape) if levels.ndim else found[0].tolist()))


def as_check(checked: Checked) -> Check:
    outcome, analysis = checked.outcome, checked.analysis
    return Check(
        outcome.pvalue,
        outcome.alpha,
        analysis.n,
        outcome.simulation.n_failed,
        analysis.params,
        frozen(outcome.u),
        frozen(outcome.lower),
        frozen(outcome.upper),
        _checked=checked,
    )
