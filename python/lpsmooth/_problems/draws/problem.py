"""The check of joint draws: its statistics, and what follows from its verdict."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.phrases import phrase
from ..._base.types import TINY, Floats
from ..._base.validation import plural
from ..._core.evidence import TIE
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._data.rows import Rows
from ..._diagnosis.repairs import Repair
from ..._diagnosis.results import Diagnosis
from ..._latent.replicates import residuals
from ..._latent.trends import one_sided, ordered_statistic
from ..._report.text import share_text
from ..by_row import picture
from ..by_row.components import Sums
from ..by_row.curve import make_curve
from ..by_row.diagnosis import diagnose
from ..by_row.state import RowState
from ..checked import Views
from .along import follow
from .checked import JointChecked, JointState
from .reuse import widen
from .scores import HERMITE, LEGENDRE, Scores

_WEIGHTS = {
    "over": 0.26, "under": 0.26, "zeros": 0.16, "smooth": 0.08, "moments": 0.08, "outliers": 0.06,
    "centre": 0.1, "mean": 0.05, "spread": 0.05,
}  # fmt: skip
_BINARY_WEIGHTS = {"centre": 0.4, "mean": 0.6}
_DEGREE = 3  # of the polynomials of the rows' centres
_INFLATION = 0.1  # the share of extra zeros against which their weighted count is the best test
_FOR_REGRESSION = 40  # samples
_LOOSE, _USUAL = 2.0, 2.5  # a variance that independent rows do not have; an ordinary deviation


def _diagnose(checked: JointChecked) -> Diagnosis:
    found, rows = diagnose(checked), checked.rows
    assert rows.ranks
    notes, first = list(found.notes), (checked.departures or [None])[0]
    if first and (first.kind, first.sign) == ("spread", -1) and not rows.ranks.weighted:
        lost = round(len(rows) * (1 - np.mean(checked.state.residuals(checked.state.seen) ** 2)))
        if 0 < lost and not rows.ranks.n_fitted:
            notes.append(
                "Data also look less spread out if the model was fitted to them: it would take "
                f"about {plural(lost, 'parameter')}. If it has many, use {phrase('n_fitted')}."
            )
    if checked.verdict.rejected is False and not rows.ranks.weighted:
        notes.append(
            "If the model was fitted to these same data, the test errs on the safe side, and "
            "cannot see what the fit has matched."
        )
    return replace(found, notes=tuple(notes))


_VIEWS = Views(_diagnose, picture.PANELS, picture.figure, follow)


def given(values: Floats, matched: Floats) -> Floats:
    """Less what the sums that a fit would have `matched` explain of them, across the samples."""
    enough = len(values) > _FOR_REGRESSION
    return residuals(values, matched) if enough else values - values.mean(axis=0)


@dataclass(frozen=True)
class _Drawn:
    sums: Floats  # of the scores, for the data and then for each draw
    shapes: Floats  # Legendre's, about their mean
    independent: Floats  # the variances that the first two would have


class Joint:
    """Draws of whole data sets. A fit to the data would have matched their mean, and its trend
    along the draws' own means. So those are tested by themselves, and regressed out of the rest."""

    def __init__(self, rows: Rows) -> None:
        assert rows.ranks
        self.ranks, self.loss = rows.ranks, widen(rows.ranks)
        if self.loss >= 0.01:
            rows = rows.noting(
                "The draws seem to come from a fit to these same data. The test allows for that: "
                f"it would narrow the data's variance about them by {share_text(self.loss)}."
            )
        self.state = RowState(rows)

    def _outliers(self) -> Floats:
        found, ends = np.zeros(self.ranks.size + 1), self.ranks.ends
        np.maximum.at(found, ends.ravel(), -np.log(self.ranks.chances.ravel() * self.ranks.size))
        return found[:-1]

    def simulate(self, plan: Plan) -> tuple[Statistics, _Drawn]:
        state, scores = self.state, Scores(self.ranks)
        (codes, table), chance = state.fitted.basis(_DEGREE), state.zero_chance
        weights = 0 * state.rows.y if chance is None else (chance > 0) / (chance + _INFLATION)
        sums, along, zeros = scores.sums(table[codes], weights)
        if chance is not None:
            zeros[0] = weights @ (state.rows.y == 0)
            if self.loss or self.ranks.weighted:  # a fit leaves too few, as it narrows the data
                zeros[0] = max(zeros[0], zeros[1:].mean())
        matched = np.column_stack([sums[:, 0], along[:, 0]])
        spread = given(sums[:, [1]], matched)[:, 0]
        shapes = given(sums, np.column_stack([matched, sums[:, 1]]))
        centred = matched - matched.mean(axis=0)
        columns = {
            "centre": ordered_statistic(centred[:, :1]),
            "mean": ordered_statistic(centred[:, 1:]),
            "over": one_sided(spread),
            "under": one_sided(-spread),
            "smooth": ordered_statistic(_varying(shapes, sums, LEGENDRE[1:])),
            "moments": ordered_statistic(_varying(shapes, sums, HERMITE[2:])),
            "spread": ordered_statistic(given(along[:, 1], matched)),
            "outliers": self._outliers(),
        }
        if chance is not None:
            columns["zeros"] = ordered_statistic(given(zeros[:, None], matched))
        used = _BINARY_WEIGHTS if state.binary else _WEIGHTS
        some = scores.of(slice(1, 1 + max(10**6 // len(codes), 10)))
        drawn = _Drawn(
            sums,
            sums[:, LEGENDRE] - sums[1:, LEGENDRE].mean(axis=0),
            np.mean(some**2, axis=1).sum(axis=1),
        )
        return Statistics({k: x for k, x in columns.items() if k in used}, used, drawn=True), drawn

    def conclude(self, drawn: _Drawn, verdict: Judged, plan: Plan) -> JointChecked:
        rows, shapes, n = self.state.rows, drawn.shapes, len(self.state.rows)
        variances = drawn.sums[1:, :2].var(axis=0)
        ratios = variances / np.maximum(drawn.independent, TINY)
        noise = float(ratios.max()) if ratios.max() > 1 + 4 / np.sqrt(len(shapes)) else 1.0
        state = JointState(rows, min(noise, n))
        usual = drawn.sums[0, :2] ** 2 < _USUAL**2 * variances
        free = Repair("shift", (("shift", 0.0),)), Repair("spread", (("spread", 0.0),))
        loose = tuple(one for one, so in zip(free, usual & (ratios > _LOOSE), strict=True) if so)
        sums = Sums(shapes[0], np.cov(shapes.T), shapes.var(axis=0) + TIE, np.zeros(len(LEGENDRE)))
        curve = make_curve(
            sums, np.arange(len(LEGENDRE)), shapes / n, state.seen.intervals, plan.alpha
        )
        return JointChecked(
            _VIEWS, verdict, rows.doubts, plan.local(), rows, state, Joint, curve, loose,
            float(drawn.independent[1] / n),
        )  # fmt: skip


def _varying(adjusted: Floats, values: Floats, columns: np.ndarray) -> Floats:
    """Those columns, but for any that were all explained."""
    return adjusted[
        :, columns[adjusted[:, columns].var(axis=0) > TIE * values[:, columns].var(axis=0)]
    ]
