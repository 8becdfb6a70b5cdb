"""The result of checking several models."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._base.errors import collecting_warnings, quietly, warn
from .._base.validation import as_choice, plural
from .._base.work import counting, shared
from .._diagnosis.candidates import Shortlist
from .._diagnosis.ranking import Entry, Ranking
from .._problems.one_law.checked import OneLaw
from .._report import comparison_table, ranking_summary, text
from .._report.cd_picture import verdict
from .._report.families import in_words
from .._report.pictures import Panel
from .._report.smooth_summary import fitted_and_fixed, fitted_text
from .check_result import Check
from .compare import Comparison
from .smooth import warn_if_no_verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Jacobians = dict[str, float]  # of the models whose response was transformed

_MOST_DRAWN = 6
_AT_ONCE = 4  # models: more would only wait for each other in Python
_QUANTILES = "share of the model's probability, across the plot"
_TICKS = [(u, f"{u:g}") for u in (0, 1, 0.5, 0.25, 0.75)]


@dataclass(frozen=True, eq=False, repr=False)
class CheckComparison(Comparison):
    """A `Comparison` of `Check`s. That class documents what differs."""

    results: dict[str, Check]
    _chosen: Shortlist | None = field(kw_only=True)
    _omitted: int = field(kw_only=True)
    _jacobians: Jacobians = field(kw_only=True)

    @cached_property
    def _ranking(self) -> Ranking:
        def entry(label: str, one: Check) -> Entry:
            law = one._checked.analysis.law if isinstance(one._checked, OneLaw) else None
            return Entry(law, one.aic - 2 * self._jacobians.get(label, 0.0), one._verdict)

        return Ranking({label: entry(label, one) for label, one in self.results.items()})

    def _measures(self) -> dict[str, Callable[[str], Any]]:
        def own(name: str) -> Callable[[str], Any]:
            return lambda label: getattr(self.results[label], name)

        return {
            "verdict": lambda label: ranking_summary.verdict_word(self._ranking, label),
            "params": lambda label: dict(self.results[label].params),
            "log_likelihood": lambda label: (
                own("log_likelihood")(label) + self._jacobians.get(label, 0)
            ),
            "aic": lambda label: self._ranking.entries[label].aic,
            **{name: own(name) for name in ("pvalue", "distance")},
            "where": lambda label: ranking_summary.where(self.results[label].findings),
        }

    def _report(
        self, fitted: Mapping[str, text.Params] | None = None
    ) -> tuple[str, list[text.Field], list[comparison_table.Row], list[text.Field]]:
        """The title, and the table between two lists of fields. `fitted` renames parameters."""
        checks = {label: one._checked for label, one in self.results.items()}
        ranking, best = self._ranking, next(iter(checks.values()), None)
        title = f" on {plural(best.fit.n, getattr(best, 'unit', 'row'))}" if best else ""
        with best.plan.working("Diagnosing") if best else quietly():
            causes = best.departures if best and not ranking.fitting else ()
            cause = str(causes[0]) if causes else ""
            above, below = ranking_summary.fields(ranking, self.errors, self._chosen, cause)
        if self._omitted:
            below.append(
                text.Field("Note", [f"Left out: {plural(self._omitted, 'missing value')}."])
            )
        if self._jacobians:
            note = "likelihood is put on the scale of the untransformed response"
            below.append(
                text.Field("Note", [f"For {text.listed(list(self._jacobians))}, the {note}."])
            )
        described = {
            label: fitted_text(
                one.analysis, (fitted or {}).get(label, fitted_and_fixed(one.analysis)[0])
            )
            if isinstance(one, OneLaw)
            else f"{round(one.n_parameters, 1):g}"
            for label, one in checks.items()
        }
        rows = ranking_summary.rows(ranking, described)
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

    def _called(self, label: str) -> str:
        """In a title. A label that the user gave stays as it is."""
        if self._chosen:
            return in_words(label)
        checked = self.results[label]._checked
        return checked.called if label == checked.fit.name else label

    def _panels(self) -> list[Panel]:
        with quietly():
            return [
                replace(
                    one._panels("cd" if isinstance(one._checked, OneLaw) else "all")[0],
                    name=self._called(label),
                    title=f": {verdict(one._verdict)}",
                )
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
                panels = [
                    replace(one, xlabel=_QUANTILES, ticks=_TICKS) if one.ticks else one
                    for one in panels
                ]
            return plot_panels(panels)


def _attempted(check: Callable[[], Check]) -> tuple[Check | str, list[str]]:
    """The check, or why there is none; and its warnings."""
    with collecting_warnings() as caught:
        try:
            return check(), caught
        except Warning:  # from the user's own code, and the caller has asked for those to be raised
            raise
        except Exception as error:
            return str(error) or type(error).__name__, caught


@dataclass
class Each:
    """Checks, as they are made. A warning about a rejected model that was not `asked_for` is of no
    use, unless it is about the data, and so comes with other models too."""

    asked_for: bool = True
    results: dict[str, Check] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    aside: list[str] = field(default_factory=list)

    def add(self, checks: Mapping[str, Callable[[], Check]], calls_user: bool = False) -> None:
        """A few at a time, so that one's fit goes on while another's replicates are simulated."""
        outcomes = shared(_attempted, list(checks.values()), 1 if calls_user else _AT_ONCE)
        with counting("Checking", len(checks), "models") as advance, closing(outcomes):
            for label, (result, caught) in zip(checks, outcomes, strict=True):
                if isinstance(result, str):
                    self.errors[label] = result
                else:
                    wanted, self.results[label] = (
                        self.asked_for or not result._verdict.rejected,
                        result,
                    )
                    (self.messages if wanted else self.aside).extend(caught)
                advance(1)

    @property
    def all_rejected(self) -> bool:
        return bool(self.results) and all(one._verdict.rejected for one in self.results.values())

    def table(
        self, chosen: Shortlist | None = None, omitted: int = 0, jacobians: Jacobians | None = None
    ) -> CheckComparison:
        common = [text for text in self.aside if self.aside.count(text) > 1]
        for message in dict.fromkeys(self.messages + common):
            warn(message)
        if undecided := [one for one in self.results.values() if one._verdict.rejected is None]:
            warn_if_no_verdict(undecided[0]._verdict)
        own = jacobians or {}
        ranked = sorted(self.results.items(), key=lambda one: one[1].aic - 2 * own.get(one[0], 0))
        return CheckComparison(
            dict(ranked), self.errors, _chosen=chosen, _omitted=omitted, _jacobians=own
        )
