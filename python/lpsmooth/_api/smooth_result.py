"""The result of a smooth test."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import as_choice
from .._core.findings import Region
from .._report import smooth_summary
from .._report.cd_picture import cd_picture
from .._report.text import as_html, as_text
from .._simulate.outcome import Outcome
from .smooth_fit import SmoothFit, as_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ARRAYS = ("u", "x", "density", "lower", "upper", "se_null", "se", "null_distribution")


@dataclass(frozen=True, eq=False, repr=False)
class SmoothTestResult(ReadOnly):
    """What `smooth_test` found. Print it for a summary, or call `plot`.

    The arrays from `u` to `se` are aligned. They have an entry for each support point or cell of
    discrete data, and follow an even grid in `u` for continuous data.

    Attributes
    ----------
    fit : SmoothFit
        The fitted and corrected model.
    statistic : float
        n times the sum of the squared selected coefficients; under ``selection="adaptive"``, the
        adaptive statistic.
    pvalue : float
        ``(1 + k) / (1 + B)``, where k of the B null replicates reach the statistic.
    null_distribution : ndarray
        The statistic of each null replicate whose refit succeeded.
    n_failed : int
        Replicates, of the model or the corrected model, left out because their refit failed.
    critical_value : float
        The half-width of the simultaneous band, in null standard errors.
    u : ndarray
        The model's cdf at `x`.
    x : ndarray
        Values in data units.
    density : ndarray
        The estimated comparison density, f-hat / g.
    lower, upper : ndarray
        The band: if the model is right, `density` stays inside it everywhere with probability at
        least ``1 - alpha``.
    se_null : ndarray
        The standard error of `density` if the model is right.
    se : ndarray
        Its standard error if the corrected model is right.
    regions : tuple of Region
        Where `density` leaves the band.
    distance : float
        The total variation between f-hat and g: the share of probability the model misplaces.
    alpha : float
        The level of the band and of the summary's verdict.
    """

    fit: SmoothFit
    statistic: float
    pvalue: float
    null_distribution: Floats
    n_failed: int
    critical_value: float
    u: Floats
    x: Floats
    density: Floats
    lower: Floats
    upper: Floats
    se_null: Floats
    se: Floats
    regions: tuple[Region, ...]
    distance: float
    alpha: float
    _outcome: Outcome = field(kw_only=True)

    def summary(self) -> str:
        """The verdict, where the model fails and what was fitted, in plain words."""
        return as_text(*smooth_summary.report(self._outcome))

    def to_dict(self) -> dict[str, Any]:
        """The result in plain Python types, for JSON and the like."""
        fit, analysis = self.fit, self._outcome.analysis
        return {
            "model": analysis.name,
            "params": dict(fit.params),
            "n": fit.n,
            "m": fit.m,
            "selection": analysis.smoothing.selection,
            "estimator": analysis.smoothing.estimator,
            "selected": list(fit.selected),
            "raw_coefficients": fit.raw_coefficients.tolist(),
            "coefficients": fit.coefficients.tolist(),
            "gajek_constant": fit.gajek_constant,
            "statistic": self.statistic,
            "pvalue": self.pvalue,
            "alpha": self.alpha,
            "n_failed": self.n_failed,
            "critical_value": self.critical_value,
            "distance": self.distance,
            "regions": [asdict(region) for region in self.regions],
            **{name: getattr(self, name).tolist() for name in _ARRAYS},
        }

    def plot(self, ax: "Axes | None" = None, scale: str = "u") -> "Axes":
        """Draw the CD-plot, and return its axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        scale : {"u", "x"}
            Label the horizontal axis with the model's quantiles, or with values in data units.
        """
        from .._report.draw.cd import plot_cd

        with quietly():
            return plot_cd(cd_picture(self._outcome), ax, as_choice("scale", scale, ("u", "x")))

    def _repr_html_(self) -> str:
        return as_html(*smooth_summary.report(self._outcome))

    def __repr__(self) -> str:
        return self.summary()


def as_result(outcome: Outcome) -> SmoothTestResult:
    analysis, simulation = outcome.analysis, outcome.simulation
    return SmoothTestResult(
        fit=as_fit(analysis),
        statistic=analysis.statistic,
        pvalue=outcome.pvalue,
        null_distribution=frozen(simulation.null_distribution),
        n_failed=simulation.n_failed,
        critical_value=simulation.critical_value,
        u=frozen(outcome.u),
        x=frozen(outcome.x),
        density=frozen(outcome.density),
        lower=frozen(outcome.lower),
        upper=frozen(outcome.upper),
        se_null=frozen(simulation.se_null),
        se=frozen(simulation.se),
        regions=outcome.regions,
        distance=analysis.density.distance,
        alpha=outcome.alpha,
        _outcome=outcome,
    )
