"""The result of checking rows with their own censoring."""

from dataclasses import dataclass, field

from .._base.errors import quietly
from .._base.types import frozen
from .._lifetimes.checked import LifetimeChecked
from .._report import lifetime_picture, lifetime_summary
from .._report.pictures import Panel
from .._report.text import Field
from .._simulate.regions import Region
from .._simulate.verdict import Verdict
from .check_result import Check


@dataclass(frozen=True, eq=False, repr=False)
class LifetimeCheck(Check):
    """A `Check` of `Intervals`. That class documents what differs."""

    _checked: LifetimeChecked = field(kw_only=True)  # type: ignore[assignment]
    _has_two_modes = False  # none are sought

    @property
    def findings(self) -> tuple[Region, ...]:
        return self._checked.findings

    @property
    def _verdict(self) -> Verdict:
        return self._checked.verdict

    def _report(self) -> tuple[str, list[Field]]:
        with quietly():
            return lifetime_summary.report(self._checked)

    def _panels(self, kind: str) -> list[Panel]:
        return lifetime_picture.panels(self._checked, kind)


def as_lifetime_check(checked: LifetimeChecked) -> LifetimeCheck:
    verdict, curve, fitted = checked.verdict, checked.curve, checked.analysis
    band = frozen(curve.u), frozen(curve.lower), frozen(curve.upper)
    return LifetimeCheck(
        verdict.pvalue, verdict.alpha, fitted.n, verdict.n_failed, fitted.params, *band,
        _checked=checked,
    )  # fmt: skip
