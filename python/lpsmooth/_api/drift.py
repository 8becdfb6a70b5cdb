"""Two tables compared column by column."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapters.pairs import REFERENCE, as_pair, columns_of
from .._base.errors import quietly, warn
from .._base.phrases import phrase
from .._base.validation import as_choice, plural
from .._core.plan import Plan
from .._data.reference import Reference
from .._problems.reference import picture
from .._problems.reference.checked import PairChecked
from .._problems.reference.diagnosis import effective_sizes
from .._problems.reference.problem import TwoSamples
from .._problems.reference.words import new_categories
from .._report.cd_picture import verdict
from .._report.drift import Line, Report
from .._report.pictures import Panel
from .._report.smooth_summary import pvalue_text
from .._report.text import Field, listed, percent
from .check import checked
from .check_comparison import Each
from .check_result import Check
from .compare import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BEYOND = 5  # replicates that a column's level must leave room for
_MOST_DRAWN, _NAMED = 6, 8  # columns
_ONLY_OLD, _ONLY_NEW = "it is missing from the new data", "it is not in the reference"


@dataclass(frozen=True, eq=False, repr=False)
class Drift(Comparison):
    """What `check_all` found in two tables: a row for each column, the greatest distance first.

    Index it by a column's name for its `Check`. Each is at its share of `alpha`, so the chance of
    any false alarm is at most `alpha`. In `to_dict`, the names are under ``"column"``.

    Attributes
    ----------
    results : dict
        The `Check` of each column that both tables have.
    errors : dict
        The reason for each column that could not be compared, as when one table lacks it.
    alpha : float
    """

    results: dict[str, Check]
    alpha: float = field(kw_only=True)

    @property
    def changed(self) -> tuple[str, ...]:
        """The columns that differ from the reference, the greatest distance first."""
        return tuple(name for name, one in self.results.items() if one._verdict.rejected)

    def _own(self, name: str) -> PairChecked:
        found = self.results[name]._checked
        assert isinstance(found, PairChecked)
        return found

    def _missing(self, name: str, side: int) -> float:
        own = self._own(name).pair.sides[side]
        return float(own.others["missing"][1] / own.totals[1])

    def _changes(self, name: str) -> list[str]:
        found = [str(one) for one in self.results[name].departures]
        fresh = new_categories(self._own(name).cells)
        told = sum(text.startswith("A new category") for text in found) == fresh.count(" row")
        told &= not fresh.endswith(" more.")
        return found + [fresh] * bool(fresh and not told)

    def _measures(self) -> dict[str, Callable[[str], Any]]:
        results = self.results
        return {
            "changed": lambda name: bool(results[name]._verdict.rejected),
            "pvalue": lambda name: results[name].pvalue,
            "distance": lambda name: results[name].distance,
            "distance_low": lambda name: results[name].distance_interval().low,
            "distance_high": lambda name: results[name].distance_interval().high,
            "missing": partial(self._missing, side=0),
            "reference_missing": partial(self._missing, side=1),
            "changes": lambda name: " ".join(self._changes(name)),
        }

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of plain Python values, as ``pandas.DataFrame`` takes them.

        A column that could not be compared has its reason under ``"error"``, and None elsewhere.
        """
        found = super().to_dict()
        return {"column": found.pop("model"), **found}

    def _line(self, name: str) -> Line:
        result, (digits, at_floor) = self.results[name], pvalue_text(self.results[name]._verdict)
        word = "changed" if result._verdict.rejected else "no clear change"
        return Line(
            name, word, f"{'<= ' * at_floor}{digits}", result.distance, result.distance_interval(),
            self._changes(name), picture.heights(self._own(name)),
        )  # fmt: skip

    @cached_property
    def _report(self) -> Report:
        count, changed, title = len(self.results), list(self.changed), ""
        each = [self._own(name) for name in self.results]
        if len(sizes := {(one.pair.new.n, one.pair.old.n) for one in each}) == 1:
            title = ": {:,} new rows against a reference of {:,}".format(*sizes.pop())
        named = changed[:_NAMED] + [f"{len(changed) - _NAMED} more"] * (len(changed) > _NAMED)
        lines = [
            f"{len(changed)} of {plural(count, 'column')} changed: {listed(named)}." if changed
            else f"No clear change in {'any of ' * (count > 1)}{plural(count, 'column')}.",
            f"Each was tested at {100 * self.alpha / max(count, 1):.2g}%, so that the chance of "
            f"any false alarm is at most {percent(self.alpha)}. The distance is the share of "
            "probability in which a column's two samples differ, less what noise would add.",
        ]  # fmt: skip
        above, below = (
            [Field("Verdict", lines if count else ["No column could be compared."], bool(changed))],
            [],
        )
        for label, reason, text in (
            ("Missing", _ONLY_OLD, "The new data lack"),
            ("Added", _ONLY_NEW, "The reference lacks"),
        ):
            if names := [name for name, why in self.errors.items() if why == reason]:
                above.append(Field(label, [f"{text} {listed(names)}."], True))
        others = [
            f"{k}: {why}" for k, why in self.errors.items() if why not in (_ONLY_OLD, _ONLY_NEW)
        ]
        above += [Field("Not tested", others, True)] if others else []
        if any(weighted := dict.fromkeys(map(effective_sizes, each))):
            below += [Field("Rows", list(filter(None, weighted)))]
            doubts = dict.fromkeys(x for one in each for x in one.doubts)
            below += [Field("Note", [f"{x[0].upper()}{x[1:]}."], True) for x in doubts]
        with quietly():
            lines_of = list(map(self._line, self.results))
        return Report(f"Check of {plural(len(self), 'column')}{title}", above, lines_of, below)

    def summary(self) -> str:
        """The report as text."""
        return self._report.as_text()

    def _repr_html_(self) -> str:
        return self._report.as_html()

    def to_html(self) -> str:
        """The report as a whole page, with a histogram for each column and no outside files."""
        return self._report.as_page()

    def _panels(self) -> list[Panel]:
        if not self.results:
            raise ValueError("no column could be compared, so there is nothing to plot; print it")
        with quietly():
            own = [
                replace(
                    self.results[name]._panels("fit")[0],
                    name=name,
                    title=f": {verdict(self._own(name).verdict)}",
                )
                for name in (self.changed or list(self.results))[
                    : _MOST_DRAWN if self.changed else 3
                ]
            ]
        return [self._report.ranking(), *own]

    def plot(self, scale: str = "x") -> "Figure":
        """Draw the columns' distances, and the histograms of up to six that changed most."""
        from .._report.draw.grid import plot_under

        as_choice("scale", scale, ("x",))
        return plot_under(*self._panels())


def check_columns(data: Any, reference: Reference, plan: Plan) -> Drift:
    new, old = columns_of(phrase("data"), data), columns_of(REFERENCE, reference.sample)
    names = [name for name in old if name in new]
    if not names:
        raise ValueError(
            f"the two tables have no column in common: the new one has "
            f"{listed(list(new)[:_NAMED])}, and the reference {listed(list(old)[:_NAMED])}; "
            "give them the same names"
        )
    pairs, errors = {}, {name: _ONLY_OLD for name in old if name not in new}
    errors |= {name: _ONLY_NEW for name in new if name not in old}
    for name in names:
        try:
            pairs[name] = as_pair(new[name], Reference(old[name]), "keep", name)
        except (TypeError, ValueError) as error:
            errors[name] = str(error)
    level = plan.alpha / max(len(pairs), 1)
    own = replace(
        plan, alpha=level, n_resamples=max(plan.n_resamples, int(np.ceil(_BEYOND / level)) - 1)
    )
    each = Each(errors=errors)
    each.add({name: partial(checked, TwoSamples(pair), own) for name, pair in pairs.items()})
    for message in dict.fromkeys(each.messages):
        warn(message)
    ranked = sorted(each.results.items(), key=lambda one: (-one[1].distance, one[1].pvalue))
    return Drift(dict(ranked), each.errors, alpha=plan.alpha)
