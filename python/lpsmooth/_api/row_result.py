"""The results of checking a model with a distribution for each row."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

from numpy.typing import ArrayLike
from scipy import special

from .._base.errors import quietly, warn
from .._base.types import Floats, frozen
from .._base.validation import as_fraction
from .._report import row_picture, row_summary
from .._report.pictures import Panel
from .._report.text import Field
from .._rows.along import run_along
from .._rows.checked import RowChecked
from .._rows.covariates import as_covariate
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .along import Along
from .check_result import Check
from .smoothed_bootstrap import Interval


def _refuse(member: str) -> NoReturn:
    raise NotByRowError(
        f"{member} does not apply when each row has its own distribution; use the fitted model's "
        "own predictions, and .summary() for what to change"
    )


class NotByRowError(ValueError, AttributeError):
    """Being an AttributeError too, it lets `hasattr` and tab completion pass over the member."""


@dataclass(frozen=True, eq=False, repr=False)
class RowCheck(Check):
    """A `Check` of a regression, or of predictions. That class documents what differs."""

    _checked: RowChecked = field(kw_only=True)  # type: ignore[assignment]
    _kinds = row_picture.KINDS

    @property
    def findings(self) -> tuple[Region, ...]:
        with quietly():
            return self._checked.findings

    @property
    def density(self) -> Floats:
        return frozen(self._checked.curve.density)

    @property
    def distance(self) -> float:
        return self._checked.curve.distance

    @property
    def standard_errors(self) -> dict[str, float | None]:
        if (given := self._checked.rows.errors) is not None:
            return dict(given)
        return {
            k: e or None for k, e in zip(self.params, self._checked.errors.tolist(), strict=True)
        }

    @property
    def log_likelihood(self) -> float:
        with quietly():
            return self._checked.log_likelihood

    @property
    def aic(self) -> float:
        return 2 * self._checked.n_parameters - 2 * self.log_likelihood

    @property
    def model(self) -> NoReturn:
        _refuse("model")

    @property
    def corrected(self) -> NoReturn:
        _refuse("corrected")

    def quantile_interval(self, q: ArrayLike, confidence_level: float = 0.95) -> NoReturn:
        _refuse("quantile_interval")

    def parameter_intervals(self, confidence_level: float = 0.95) -> dict[str, Interval | None]:
        z = float(special.ndtri((1 + as_fraction("confidence_level", confidence_level)) / 2))
        return {
            name: None
            if e is None
            else Interval(self.params[name] - z * e, self.params[name] + z * e)
            for name, e in self.standard_errors.items()
        }

    def along(self, x: Any) -> Along:
        checked = self._checked
        with quietly():
            trend = run_along(
                checked.state, as_covariate(x, checked.rows), checked.plan, checked.trend.widened
            )
        for doubt in checked.rows.doubts:
            warn(doubt)
        return Along(trend.verdict.pvalue, self.alpha, _trend=trend)

    @property
    def _name(self) -> str:
        return self._checked.rows.name

    @property
    def _verdict(self) -> Verdict:
        return self._checked.verdict

    def _report(self) -> tuple[str, list[Field]]:
        with quietly():
            return row_summary.report(self._checked)

    def _panels(self, kind: str) -> list[Panel]:
        return row_picture.panels(self._checked, kind)


def as_row_check(checked: RowChecked) -> RowCheck:
    rows, verdict, reach = checked.given, checked.verdict, checked.curve.half_width
    band = frozen(checked.curve.u), frozen(1 - reach), frozen(1 + reach)
    return RowCheck(
        verdict.pvalue, verdict.alpha, len(rows), 0, dict(rows.params), *band, _checked=checked
    )
