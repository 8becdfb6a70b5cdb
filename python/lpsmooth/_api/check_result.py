"""The result of a check."""

import sys
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, frozen
from .._base.validation import as_choice, as_fraction, as_probabilities, label_text, shown
from .._core.findings import Region
from .._core.verdict import Verdict
from .._data.reference import Reference, Weighted
from .._diagnosis.results import Departure, Diagnosis, Remedy
from .._diagnosis.uncertainty import Uncertainty, parameter_interval
from .._families.distribution import Distribution, distribution_of
from .._problems.checked import Checked
from .._problems.mixed.checked import MixedChecked
from .._problems.one_law.checked import OneLaw
from .._problems.reference.checked import PairChecked
from .._problems.sample.checked import SampleChecked
from .._problems.sample.return_levels import return_panel
from .._report.pictures import Panel
from .._report.summary import report
from .._report.text import as_html, as_text
from .along import Along
from .random_effects import RandomEffects
from .smoothed_bootstrap import Interval


class NotByRowError(ValueError, AttributeError):
    """Being an AttributeError too, it lets `hasattr` and tab completion pass over the member."""


@dataclass(frozen=True, eq=False, repr=False)
class Check(ReadOnly):
    """What `check` found. Print it for a summary, or call `plot`.

    If each row has its own distribution, `findings` are in quantiles of those, from 0 to 1, and
    `params` and `standard_errors` are the fit's own. `model` and `quantile_interval` then raise an
    error, and `recalibrate` corrects predictions for other rows.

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

    @property
    @quietly()
    def findings(self) -> tuple[Region, ...]:
        """Where the counts differ from the fitted model, in order of position.

        There are none unless the model is rejected. The chance that any has the wrong sign is at
        most `alpha`.
        """
        return self._checked.regions

    @property
    @quietly()
    def findings_in_time(self) -> tuple[Region, ...]:
        """For `Intervals`, the stretches of time that hold too many events, or too few.

        With a distribution for each row they share `alpha` with `findings`, which are in
        quantiles. With one distribution they are `findings`.
        """
        return self._checked.regions_in_time

    @property
    def departures(self) -> tuple[Departure, ...]:
        """How the data differ from a rejected model, the main cause first.

        Each is a simple repair that was fitted, and that explains what the earlier ones left.
        """
        with self._working():
            return self._checked.departures

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Changes to a rejected model that were tried on these data and helped, the best first."""
        with self._working():
            return self._checked.remedies

    @property
    def density(self) -> Floats:
        """The CD-plot's curve: the smoothed ratio of data to model at each `u`."""
        with self._working():
            return frozen(self._checked.density)

    @property
    @quietly()
    def distance(self) -> float:
        """The share of probability that the fitted model misplaces, less what noise would add.

        It is the total variation from the truth, among a few cells that the summary names.
        """
        return self._checked.misplaced.estimate

    @quietly()
    def distance_interval(self, confidence_level: float = 0.95) -> Interval:
        """An interval for `distance`, with fields ``low`` and ``high``."""
        level = as_fraction("confidence_level", confidence_level)
        return Interval(*self._checked.misplaced.interval(level))

    @property
    @quietly()
    def residuals(self) -> Any:
        """Each observation's normal score under the model, in the data's order.

        A count, or a rounded or censored value, has the mean score over all that it stands for.
        A table has one for each line. It is a Series if the data had a pandas index. Rows that
        were left out as missing have none.
        """
        scores, index = self._checked.residuals
        return frozen(scores) if index is None else sys.modules["pandas"].Series(scores, index)

    @cached_property
    def random_effects(self) -> dict[str, RandomEffects]:
        """For each grouping factor of a mixed model, whether its effects are normal."""
        factors = self._checked.factors if isinstance(self._checked, MixedChecked) else ()
        return {x.name: RandomEffects(x.verdict.pvalue, x.outlying, _factor=x) for x in factors}

    @property
    def standard_errors(self) -> dict[str, float | None]:
        """Of each fitted parameter, if the model is right. None for one that is on a boundary."""
        with self._working("Refitting"):
            return self._checked.errors

    @property
    def log_likelihood(self) -> float:
        """Of the fitted model. Draws and quantiles have none, and raise an error."""
        with quietly():
            found = self._checked.log_likelihood
        if found is None:
            raise NotByRowError(
                "draws, quantiles, curves and samples have no likelihood, and so no AIC"
            )
        return found

    @property
    def aic(self) -> float:
        """Akaike's criterion for the fitted model."""
        return 2 * self._checked.n_parameters - 2 * self.log_likelihood

    @cached_property
    def model(self) -> Distribution:
        """The fitted model."""
        return distribution_of(self._one_law("model").analysis.law)

    @cached_property
    def corrected(self) -> Any:
        """The model as the data correct it, tails included. It is unchanged if not rejected.

        For one distribution it is a `Distribution`. Predictions come back in their own form, and
        a fitted regression as a frozen SciPy distribution with an entry for each row. A
        `Reference` comes back with its `weights`.
        """
        if isinstance(self._checked, PairChecked):
            return self._reweighted(self._checked)
        if self._checked.corrector:
            with self._working("Correcting"):
                return self._checked.corrector.own()
        checked = self._one_law("corrected")
        with self._working():
            law = checked.corrected
        return self.model if law is checked.analysis.law else distribution_of(law)

    @cached_property
    def weights(self) -> Any:
        """For a `Reference`: a weight for each of its rows, which makes it like the new data.

        They are the smoothed ratio of the two, times any weights that it had, and they average 1.
        That ratio is 1 unless the check rejected. A table has a reweighted count for each line.
        It is a Series if the reference had a pandas index. A row that was left out has 0.
        """
        if not isinstance(self._checked, PairChecked):
            raise NotByRowError("weights are only for a check against an lp.Reference")
        with self._working("Correcting"):
            found, index = self._checked.weights_by_row
        return frozen(found) if index is None else sys.modules["pandas"].Series(found, index)

    def _reweighted(self, checked: PairChecked) -> Reference:
        pair = checked.pair
        if pair.old.counts or pair.edges is not None:
            raise NotByRowError(
                "a table or a histogram cannot be reweighted; .weights has its counts"
            )
        levels, x = np.array([*(pair.levels or ()), None], dtype=object), pair.old.given
        values = x if pair.levels is None else levels[np.nan_to_num(x, nan=-1).astype(np.intp)]
        return Reference(Weighted(values, checked.weights))

    def recalibrate(self, predictions: Any) -> Any:
        """Correct the same model's predictions for other rows, by what these rows have shown.

        Parameters
        ----------
        predictions : SciPy distribution, Draws, Quantiles, Forecasts, SurvivalCurves or array_like
            In the form that was checked. For a fitted regression that is a frozen distribution,
            such as ``stats.poisson(fit.predict(new))``. For 0/1 outcomes it may be the chances.

        Returns
        -------
        object
            In that same form. It is `predictions` itself unless the model was rejected.
        """
        if not self._checked.corrector:
            raise ValueError(
                "recalibrate needs a check with a distribution for each row; this one has one for "
                "all, which .corrected corrects"
            )
        with self._working("Correcting"):
            return self._checked.corrector.applied(predictions)

    def quantile_interval(self, q: ArrayLike, confidence_level: float = 0.95) -> Interval:
        """An interval for the model's quantile `q`, such as 0.99 for a 100-year flood.

        It allows for the fit, and assumes that the model is right. It has fields ``low`` and
        ``high``, shaped like `q`.
        """
        uncertainty = self._one_law("quantile_interval").uncertainty
        with self._working("Refitting"):
            return quantile_interval(uncertainty, q, confidence_level)

    def parameter_intervals(self, confidence_level: float = 0.95) -> dict[str, Interval | None]:
        """For each fitted parameter, if the model is right. None for one that is on a boundary."""
        level = as_fraction("confidence_level", confidence_level)
        if not isinstance(self._checked, OneLaw):
            z, errors = float(special.ndtri((1 + level) / 2)), self.standard_errors
            return {
                k: None if e is None else Interval(self.params[k] - z * e, self.params[k] + z * e)
                for k, e in errors.items()
            }
        with self._working("Refitting"):
            uncertainty = with_replicates(self._checked.uncertainty, level)
        columns = dict(zip(self.params, uncertainty.replicates.T, strict=False))

        def interval(name: str) -> Interval:
            bounded = name in uncertainty.bounded
            return Interval(*parameter_interval(self.params[name], columns[name], level, bounded))

        rows = zip(uncertainty.names, uncertainty.on_boundary, strict=True)
        return {name: None if on_boundary else interval(name) for name, on_boundary in rows}

    def along(self, x: Any = None) -> Along:
        """Test whether the misfit changes with a covariate, in mean or spread.

        `x` has a value for each row: numbers, dates, or the levels of a factor. A Series is matched
        by its index. For a statsmodels or lifelines fit, `x` may be the name of a column. It need
        not be in the model. Without `x`, it is the order of the rows, or their dates if those are
        the index. The result has ``pvalue``, ``summary()`` and ``plot()``.
        """
        with self._working():
            followed = self._checked.views.along(self._checked, x)
        return Along(followed.verdict.pvalue, self.alpha, _followed=followed)

    def _one_law(self, member: str) -> OneLaw:
        if isinstance(self._checked, PairChecked):
            raise NotByRowError(f"{member} does not apply to a check against another sample")
        if not isinstance(self._checked, OneLaw):
            raise NotByRowError(
                f"{member} does not apply when each row has its own distribution; .corrected "
                "has those, and they are the model's own unless it was rejected"
            )
        return self._checked

    def _working(self, doing: str = "Diagnosing") -> AbstractContextManager[None]:
        return self._checked.plan.working(doing)

    @property
    def _verdict(self) -> Verdict:
        return self._checked.verdict

    @property
    def _diagnosis(self) -> Diagnosis:
        return self._diagnosed(advised=True)

    def _diagnosed(self, advised: bool) -> Diagnosis:
        with self._working():
            return self._checked.diagnosis(advised)

    def _panels(self, kind: str) -> list[Panel]:
        checked, views = self._checked, self._checked.views
        with self._working():
            return checked.figure() if kind == "all" else [views.panels[kind](checked)]

    def summary(self) -> str:
        """The verdict, the kind of departure, where it lies and what to try, in plain words."""
        return as_text(*report(self._diagnosis))

    def to_dict(self) -> dict[str, Any]:
        """The result in plain Python types, for JSON and the like."""
        scalars = "n", "pvalue", "alpha", "n_failed", "distance"
        likely = {name: getattr(self, name, None) for name in ("log_likelihood", "aic")}
        with quietly():
            found = self._checked.breaches
        return {
            "model": self._checked.fit.name,
            "params": dict(self.params),
            "standard_errors": self.standard_errors,
            **{name: getattr(self, name) for name in scalars},
            **likely,
            "breaches": [asdict(one) | {"usual": list(one.usual)} for one in found],
            "distance_interval": list(self.distance_interval()),
            "findings": [asdict(region) for region in self.findings],
            "findings_in_time": [asdict(region) for region in self.findings_in_time],
            "departures": [
                {
                    "kind": one.kind,
                    "sign": one.sign,
                    "rows": list(map(_plain, one.rows)),
                    "text": str(one),
                }
                for one in self.departures
            ],
            "remedies": [
                {"aic_gain": one.aic_gain, "fits": one.fits, "text": str(one)}
                for one in self.remedies
            ],
            "random_effects": {
                name: {"pvalue": one.pvalue, "outlying": list(map(_plain, one.outlying))}
                for name, one in self.random_effects.items()
            },
            **{name: getattr(self, name).tolist() for name in ("u", "density", "lower", "upper")},
        }

    def plot(self, kind: str = "all", ax: Any = None, *, rate: float | None = None) -> Any:
        """Draw one view and return its axes, or a figure of several and return that.

        Parameters
        ----------
        kind : {"all", "cd", "fit", "qq", "tail", "return", "along", "covariate", "effects", "lags"}
            The CD-plot with the findings; the data with the model; their quantiles; or their upper
            tails. In place of ``"tail"``, a regression has its misfit along the fitted values, and
            along the covariate that a departure names. A mixed model also has its random effects,
            and forecasts have their errors' autocorrelations.
            ``"return"`` is the return-level plot of a sample, such as annual maxima.
            ``"all"`` leads with the view that shows the main departure.
        ax : matplotlib.axes.Axes, optional
            Where to draw. With ``"all"``, one axes gets the first view, and three get a view each.
        rate : float, optional
            For ``"return"``, the number of values per year, as for excesses over a threshold. It is
            taken as known. It is 1 by default, but a generalised Pareto needs it.
        """
        from .._report.draw.panels import plot_figure, plot_panel

        checked = self._checked
        own = ("return",) * isinstance(checked, SampleChecked)
        kind = as_choice("kind", kind, ("all", *checked.views.panels, *own))
        if kind == "return" and isinstance(checked, SampleChecked):
            with self._working("Refitting"):
                uncertainty = with_replicates(checked.uncertainty, 1 - self.alpha)
                return plot_panel(
                    return_panel(uncertainty, checked.corrected, rate, self.alpha), ax
                )
        if rate is not None:
            raise ValueError(f"rate is only for plot('return'), got it with {kind!r}; leave it out")
        with quietly():
            if kind == "all" and ax is None:
                return plot_figure(self._panels(kind))
            if kind == "all" and np.shape(ax) == (3,):
                for panel, one in zip(self._panels(kind), ax, strict=False):
                    plot_panel(panel, one)
                return ax[0].figure
            return plot_panel(self._panels(kind)[0], ax)

    def _repr_html_(self) -> str:
        return as_html(*report(self._diagnosis))

    def __repr__(self) -> str:
        return self.summary()


def _plain(label: Any) -> Any:
    return label if isinstance(label, (int, float, str)) else label_text(label)


def with_replicates(uncertainty: Uncertainty, level: float) -> Uncertainty:
    """With enough exact ones for an interval."""
    uncertainty = uncertainty.for_intervals(level)
    count, needed = len(uncertainty.replicates), int(np.ceil(round(2 / (1 - level) - 1, 6)))
    if uncertainty.names and count < needed:
        raise ValueError(
            f"a confidence level of {level:g} needs at least {needed:,} replicates, got {count:,}; "
            "check again with a higher n_resamples"
        )
    return uncertainty


def quantile_interval(uncertainty: Uncertainty, q: ArrayLike, confidence_level: float) -> Interval:
    levels, level = as_probabilities("q", q), as_fraction("confidence_level", confidence_level)
    if (ends := (levels == 0) | (levels == 1)).any():
        raise ValueError(f"q must lie strictly between 0 and 1, got {shown(levels[ends][0])}")
    uncertainty = with_replicates(uncertainty, level)
    with quietly():
        found = uncertainty.quantile_interval(levels.ravel(), level)
    return Interval(*(found.T.reshape(2, *levels.shape) if levels.ndim else found[0].tolist()))


def as_check(checked: Checked) -> Check:
    verdict, fit, (u, lower, upper) = checked.verdict, checked.fit, map(frozen, checked.band)
    return Check(
        verdict.pvalue, verdict.alpha, fit.n, verdict.n_failed, fit.params, u, lower, upper,
        _checked=checked,
    )  # fmt: skip
