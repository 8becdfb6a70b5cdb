"""The result of a smooth test."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from . import _summary
from ._errors import quietly
from ._fit import SmoothFit
from ._regions import Region
from ._types import Floats, ReadOnly
from ._validate import as_choice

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
        Replicates, of either arm, left out because their refit failed.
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
    _method: str = field(kw_only=True)  # or "chi-square", when the p-value is that law's tail
    _n_resamples: int = field(kw_only=True)
    _region_spans: Floats = field(kw_only=True)

    def summary(self) -> str:
        """The verdict, where the model fails and what was fitted, in plain words."""
        return _summary.as_text(self)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain Python types, for JSON and the like."""
        fit = self.fit
        return {
            "model": fit._null.law.family.name,
            "params": dict(fit.params),
            "n": fit.n,
            "m": fit.m,
            "selection": fit._selection,
            "estimator": fit._estimator,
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
        from ._plots.cd import plot_cd
        from ._plots.cd_layout import cd_picture

        with quietly():
            return plot_cd(cd_picture(self), ax, as_choice("scale", scale, ("u", "x")))

    def _repr_html_(self) -> str:
        return _summary.as_html(self)

    def __repr__(self) -> str:
        return self.summary()
