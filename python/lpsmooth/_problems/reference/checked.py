"""What the check of one sample against another keeps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._base.phrases import phrase
from ..._base.types import Floats
from ..._core.findings import Region
from ..._core.run import Problem
from ..._core.spans import Spans
from ..._core.verdict import Verdict
from ..._data.sides import Pair, Side
from ..._diagnosis.distance import Misplaced
from ..._diagnosis.remedies import Trial, Tried, attempting, brief, passes, verdict_on
from ..._diagnosis.results import Departure, Diagnosis, Errors, Remedy
from ..._report.text import number
from ..checked import Checked, Fit
from ..telling import remedies_of
from . import findings, repairs, words
from .cells import Cells
from .ratio import Curve, weights_of
from .scores import deviance

_MOST_CELLS = 3  # that are named as departures


@dataclass(frozen=True, eq=False)
class PairChecked(Checked):
    """`again` checks another pair."""

    cells: Cells
    curve: Curve
    again: Callable[[Pair], Problem[Any, Any]]
    differing = "The two samples differ in"

    @property
    def pair(self) -> Pair:
        return self.cells.pair

    @property
    def fit(self) -> Fit:
        return Fit(self.pair.name or "new against reference", self.pair.new.n, {})

    @property
    def called(self) -> str:
        return self.fit.name

    @property
    def log_likelihood(self) -> None:
        return None

    @property
    def n_parameters(self) -> int:
        return 0

    @property
    def errors(self) -> Errors:
        return {}

    @cached_property
    def windows(self) -> list[tuple[int, int]]:
        return findings.find(self.cells, self.verdict.alpha) if self.verdict.rejected else []

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        return tuple(findings.region(self.cells, *window) for window in self.windows)

    @property
    def band(self) -> tuple[Floats, Floats, Floats]:
        return self.curve.u, self.curve.lower, self.curve.upper

    @property
    def density(self) -> Floats:
        return self.curve.density

    @cached_property
    def misplaced(self) -> Misplaced:
        return findings.misplaced(self.cells)

    @cached_property
    def spans(self) -> Spans:
        """Of each new value among the reference's, which it is taken to join."""
        if self.pair.levels is not None:
            raise AttributeError("categories have no order, and so no residuals")
        old, x = self.pair.old, self.pair.new.given
        x, whole = x[~np.isnan(x)], old.up_to(np.array([np.inf]))[1, 0]
        low, high = (
            old.up_to(at)[1].clip(0, whole) / whole for at in (np.nextafter(x, -np.inf), x)
        )
        low, high = np.sort([low, high], axis=0) * old.effective / (old.effective + 1)
        return Spans(
            low,
            high - low + 1 / (old.effective + 1),
            (old.effective / (old.effective + 1) - high).clip(0),
        )

    @property
    def residuals(self) -> tuple[Floats, Any]:
        index = self.pair.new.index
        return self.spans.hermite(1)[:, 0], None if index is None else index[
            ~np.isnan(self.pair.new.given)
        ]

    @cached_property
    def _loose(self) -> list[tuple[float, int]]:
        """The cells that are told by themselves, each after its gain."""
        cells = self.cells
        first = 0 if cells.ordered <= words.FEW_VALUES else cells.ordered
        gains = deviance(cells.counts(cells.difference), cells.total * cells.chance, cells.total)
        clear = [k for k, stop in self.windows if k >= first and stop == k + 1]
        loose = self.verdict.evidence.strongest in ("any", "all") or not first
        if not clear and loose and first < len(gains):
            clear = [first + int(gains[first:].argmax())]
        return sorted(((gains[k], k) for k in clear), reverse=True)[
            : 1 if len(gains) == 2 else _MOST_CELLS
        ]

    @cached_property
    def moves(self) -> list[tuple[repairs.Step, Departure]]:
        cells = self.cells
        if cells.ordered <= words.FEW_VALUES or not all(len(x.values) for x in self.pair.sides):
            return []
        steps = repairs.search(cells, insist=not self._loose)
        return [(step, told) for step in steps if (told := words.departure_of(cells, step))]

    def _departures(self) -> list[Departure]:
        found = [told for _, told in self.moves]
        for gain, k in self._loose[::-1]:
            found.insert(
                sum(step.gain > gain for step, _ in self.moves), words.of_cell(self.cells, k)
            )
        told = [step.window for step, _ in self.moves]
        for window, one in zip(self.windows, self.regions, strict=True):
            new = one.low == one.high and not one.expected and window[0] < self.cells.ordered
            if new and window not in told and self.moves and not self.moves[0][0].grid:
                found.append(words.of_window(self.cells, *window))
        if not found and self.windows:  # no change explains it, so the largest finding is told
            sizes = [abs(one.observed - one.expected) for one in self.regions]
            found.append(words.of_window(self.cells, *self.windows[int(np.argmax(sizes))]))
        return found

    def diagnosis(self, advised: bool = True) -> Diagnosis:
        """Counts are not reweighted, so there may be nothing to try."""
        return super().diagnosis(advised and bool(not self.pair.old.counts or self._changed))

    @property
    def weights_by_row(self) -> tuple[Floats, Any]:
        """With 0 for a row that was left out, and the rows' index."""
        old = self.pair.old
        if old.origin is None:
            return self.weights, old.index
        found = np.zeros(old.origin.size)
        found[old.origin.places] = self.weights
        return found, old.whole_index

    @cached_property
    def weights(self) -> Floats:
        old = self.pair.old
        if self.verdict.rejected:
            return weights_of(self.cells)
        return (
            np.ones(len(old.given)) if old.weights is None else old.weights * old.n / old.totals[1]
        )

    def _test(self, new: Side, old: Side) -> Verdict:
        return verdict_on(self.again(replace(self.pair, new=new, old=old)), brief(self.plan))

    @cached_property
    def _changed(self) -> tuple[str, Side, Side] | None:
        """The main departure undone, if that can be said in a few words."""
        if not self.moves or self.pair.edges is not None:
            return None
        (step, _), (new, old) = self.moves[0], self.pair.sides
        if size := abs(step.grid):
            new, old = (replace(x, given=np.rint(x.given / size) * size) for x in (new, old))
            return f"with both rounded to steps of {size:.6g}", new, old
        if step.aside is not None:
            low, high = self.cells.ends[[step.window[0], step.window[1] - 1], [0, 1]]
            kept = [~((x.given >= low) & (x.given <= high)) for x in (new, old)]
            new, old = (
                Side(x.given[k], None if x.weights is None else x.weights[k], x.counts)
                for x, k in zip((new, old), kept, strict=True)
            )
            return (
                f"without the values {words.place(findings.region(self.cells, *step.window))}",
                new,
                old,
            )
        if step.name not in ("shift", "factor") or self.cells.is_point.any():
            return None
        by = float(number(step.move.terms[step.name], 4)) + (step.name == "factor")
        if step.name == "factor":
            return (
                f"with the reference multiplied by {by:.12g}",
                new,
                replace(old, given=old.given * by),
            )
        return f"with the reference moved by {by:g}", new, replace(old, given=old.given + by)

    def _tried(self) -> list[Tried]:
        new, old = self.pair.sides
        changes = [(f"{one[0]}, the new sample", *one[1:]) for one in filter(None, [self._changed])]
        if not old.counts:
            text = f"with the reference reweighted by {phrase('weights')}, the new sample"
            changes.append((text, new, replace(old, weights=self.weights)))
        found: list[Tried] = []
        for text, *sides in changes[::-1]:
            with attempting():
                test = partial(self._test, *sides)
                found.append((Trial(text, None, 0, new.n, test), test()))
        return [one for one in found if passes(one)] or found

    @cached_property
    def remedies(self) -> tuple[Remedy, ...]:
        return (
            remedies_of(self._tried(), "matches it", "still differs")
            if self.verdict.rejected
            else ()
        )
