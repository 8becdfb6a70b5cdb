"""The result of checking several models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._base.errors import quietly
from .._base.validation import as_choice, plural
from .._diagnosis.candidates import Shortlist
from .._diagnosis.ranking import Entry, Ranking
from .._report import comparison_table, ranking_summary, text
from .._report.cd_picture import verdict
from .._report.pictures import Panel
from .._report.smooth_summary import fitted_and_fixed
from .check_result import Check
from .compare import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWN = 6
_QUANTILES = "share of the model's probability, across the plot"
_TICKS = [(u, f"{u:g}") for u in (0, 1, 0.5, 0.25, 0.75)]


@dataclass(frozen=True, eq=False, repr=False)
class CheckComparison(Comparison):
    """A `Comparison` of `Check`s. That class documents what differs."""

    results: dict[str, Check]
    _chosen: Shortlist | None = field(kw_only=True)
    _omitted: int = field(kw_only=True)

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking({
            label: Entry(one._one_law("model").analysis.law, one.aic, one._verdict)
            for label, one in self.results.items()
        })  # fmt: skip

    def _measures(self) -> dict[str, Callable[[str], Any]]:
        def own(name: str) -> Callable[[str], Any]:
            return lambda label: getattr(self.results[label], name)

        return {
            "verdict": lambda label: ranking_summary.verdict_word(self._ranking, label),
            "params": lambda label: dict(self.results[label].params),
            **{name: own(name) for name in ("log_likelihood", "aic", "pvalue", "distance")},
            "where": lambda label: ranking_summary.where(self.results[label].findings),
        }

    def _report(
        self, fitted: Mapping[str, text.Params] | None = None
    ) -> tuple[str, list[text.Field], list[comparison_table.Row], list[text.Field]]:
        """The title, and the table between two lists of fields. `fitted` renames parameters."""
        checks = {label: one._one_law("model") for label, one in self.results.items()}
        ranking, best = self._ranking, next(iter(checks.values()), None)
        title = f" on {plural(best.fit.n, best.unit)}" if best else ""
        with quietly():
            two_modes = bool(best and not ranking.fitting and best.has_two_modes)
            above, below = ranking_summary.fields(ranking, self.errors, self._chosen, two_modes)
        if self._omitted:
            below.append(
                text.Field("Note", [f"Left out: {plural(self._omitted, 'missing value')}."])
            )
        fitted = fitted or {
            label: fitted_and_fixed(one.analysis)[0] for label, one in checks.items()
        }
        rows = ranking_summary.rows(ranking, fitted)
        return f"Check of {plural(len(self), 'model')}{title}", above, rows, below

    def _text(self, fitted: Mapping[str, text.Params] | None = None) -> str:
        title, above, rows, below = self._report(fitted)
        table = comparison_table.as_text(rows, ranking_summary.HEADINGS, ranking_summary.NUMERIC)
        indented = "\n".join(f"  {line}" for line in table.splitlines()) if rows else ""
        parts = text.as_text(title, above), indented, text.as_text("", below).strip("\n")
        return "\n\n".join(filter(None, parts))

    def summary(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        title, above, rows, below = self._report()
        table = comparison_table.as_html(rows, {}, ranking_summary.HEADINGS) if rows else ""
        return text.as_html(title, above) + table + (text.as_html("", below) if below else "")

    def _panels(self) -> list[Panel]:
        with quietly():
            return [
                replace(one._panels("cd")[0], name=label, title=f": {verdict(one._verdict)}")
                for label, one in list(self.results.items())[:_MOST_DRAWN]
            ]

    def plot(self, scale: str = "x") -> "Figure":
        from .._report.draw.grid import plot_panels

        scale = as_choice("scale", scale, ("u", "x"))
        if not self.results:
            raise ValueError(
                "no model could be tested, so there is nothing to plot; print the table"
            )
        with quietly():
            panels = self._panels()
            if scale == "u":
                panels = [replace(one, xlabel=_QUANTILES, ticks=_TICKS) for one in panels]
            return plot_panels(panels)


def as_comparison(
    results: dict[str, Check], errors: dict[str, str], chosen: Shortlist | None, omitted: int
) -> CheckComparison:
    ranked = dict(sorted(results.items(), key=lambda item: item[1].aic))
    return CheckComparison(ranked, errors, _chosen=chosen, _omitted=omitted)
