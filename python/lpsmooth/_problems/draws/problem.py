"""The check of joint draws: its statistics, and what follows from its verdict."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.phrases import phrase
from ..._base.types import TINY, Floats, Indices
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
from .reuse import FOLLOWING, allow_for_reuse, matches_mean
from .scores import HERMITE, LEGENDRE, Scores

# Dispersion is the commonest fault. It is skewed, so each side is ranked.
_WEIGHTS = {
    "over": 0.28, "under": 0.36, "zeros": 0.07, "smooth": 0.05, "moments": 0.08, "outliers": 0.04,
    "centre": 0.2, "mean": 0.06, "spread": 0.05,
}  # fmt: skip
_BINARY_WEIGHTS = {"centre": 0.4, "mean": 0.6}
_DEGREE = 3  # of the polynomials of the rows' centres
_INFLATION = 0.1  # the share of extra zeros against which their weighted count is the best test
_FOR_REGRESSION = 40  # samples
_LOOSE, _USUAL = 2.0, 2.5  # a variance that independent rows do not have; an ordinary deviation
_DIGITS = 8
_VALUES = 10**6  # in the draws that show the scores' variance in each row
_FREE = Repair("shift", (("shift", 0.0),)), Repair("spread", (("spread", 0.0),))


def _diagnose(checked: JointChecked) -> Diagnosis:
    found, rows, state = diagnose(checked), checked.rows, checked.state
    assert rows.ranks
    narrow = [(one.kind, one.sign) for one in checked.departures[:1]] == [("spread", -1)]
    lost = round(len(rows) * (1 - np.mean(state.residuals(state.seen) ** 2)))
    if not (narrow and lost > 0 and matches_mean(state)) or rows.ranks.weighted or checked.n_fitted:
        return found
    note = (
        "Data also look less spread out if the model was fitted to them, but that would take "
        f"about {plural(lost, 'parameter')}. If it has many, give their number: "
        f"{phrase('n_fitted')}."
    )
    return replace(found, notes=(*found.notes, note))


_VIEWS = Views(_diagnose, picture.PANELS, picture.figure, follow)


def _given(values: Floats, matched: Floats) -> Floats:
    """Less what the `matched` sums explain of them, across the samples."""
    enough = len(values) > _FOR_REGRESSION
    return residuals(values, matched) if enough else values - values.mean(axis=0)


def _ordered(values: Floats, columns: Indices | slice, matched: Floats) -> Floats:
    """The statistic of those columns, but for any that are all explained."""
    own = _given(values[:, columns], matched)
    return ordered_statistic(own[:, own.var(axis=0) > TIE * values[:, columns].var(axis=0)])


@dataclass(frozen=True)
class _Drawn:
    sums: Floats  # of the scores, for the data and then for each draw
    independent: Floats  # the variances that the first two would have


class Joint:
    """Draws of whole data sets. A fit to the data would have matched their mean, and its slope
    along the draws' own means. So those are tested by themselves, and regressed out of the rest."""

    def __init__(self, rows: Rows) -> None:
        assert rows.ranks
        self.ranks, (self.loss, self.unbounded) = rows.ranks, allow_for_reuse(rows.ranks)
        if self.loss >= FOLLOWING and not self.ranks.weighted:
            rows = rows.noting(
                f"A fit to these same data {'has' if self.ranks.n_fitted else 'seems to have'} "
                f"taken up about {share_text(self.loss)} of their variance about the draws. The "
                "test allows for that, at a cost in power."
                + " It cannot tell that they are less spread out than the model."
                * (self.unbounded and not self.ranks.posterior)
            )
        self.state = RowState(rows)

    def _outliers(self) -> Floats:
        found, ranks = np.zeros(self.ranks.size + 1), self.ranks
        np.maximum.at(found, ranks.ends.ravel(), -np.log(ranks.chances.ravel() * ranks.size))
        return found[:-1]

    def simulate(self, plan: Plan) -> tuple[Statistics, _Drawn]:
        state, scores, following = self.state, Scores(self.ranks), self.loss >= FOLLOWING
        (codes, table), chance = state.blind.basis(_DEGREE), state.zero_chance
        weights = 0 * state.rows.y if chance is None else (chance > 0) / (chance + _INFLATION)
        raw, along, zeros = scores.sums(table[codes], weights)
        sums, along = ((x - x[-1]).round(_DIGITS) for x in (raw, along))  # so that ties stay ties
        matched = np.column_stack([sums[:, 0], along[:, 0, : 0 if following else None]])
        spread, with_spread = _given(sums[:, [1]], matched)[:, 0], np.c_[matched, sums[:, 1]]
        columns = {
            "over": one_sided(spread),
            "smooth": _ordered(sums, LEGENDRE[1:], with_spread),
            "moments": _ordered(sums, HERMITE[2:], with_spread),
            "outliers": self._outliers(),
        }
        if not self.unbounded:
            columns["under"] = one_sided(-spread)
        matching = matches_mean(state)
        fitted = matching or self.ranks.posterior or bool(self.ranks.n_fitted)
        if state.binary or not matching:
            columns["centre"] = _ordered(sums, slice(1), matched[:, :0])
        if not following:  # a fit has matched the slope, or has tilted it by shrinking its centres
            columns["mean"] = _ordered(along[:, 0], slice(int(fitted), None), matched[:, :0])
            columns["spread"] = _ordered(along[:, 1], slice(None), matched)
        if chance is not None:
            zeros[0] = weights @ (state.rows.y == 0)
            if following or self.ranks.weighted:  # a fit leaves too few, as it narrows the data
                zeros[0] = max(zeros[0], zeros[1:].mean())
            columns["zeros"] = _ordered(zeros[:, None], slice(1), matched)
        used = _BINARY_WEIGHTS if state.binary else _WEIGHTS
        some = scores.of(slice(1, 1 + max(_VALUES // len(codes), 10)))
        drawn = _Drawn(raw, np.mean(some**2, axis=1).sum(axis=1))
        return Statistics({k: x for k, x in columns.items() if k in used}, used, drawn=True), drawn

    def conclude(self, drawn: _Drawn, verdict: Judged, plan: Plan) -> JointChecked:
        rows, n, variances = self.state.rows, len(self.state.rows), drawn.sums[1:, :2].var(axis=0)
        ratios = variances / np.maximum(drawn.independent, TINY)
        dependent = ratios.max() > 1 + 4 * np.sqrt(2 / len(drawn.sums))
        state = JointState(rows, ratios.clip(1, n if dependent else 1), self.loss >= FOLLOWING)
        usual = (drawn.sums[0, :2] ** 2 < _USUAL**2 * variances) & (ratios > _LOOSE) & dependent
        shapes = drawn.sums[:, LEGENDRE] - drawn.sums[1:, LEGENDRE].mean(axis=0)
        sums = Sums(shapes[0], np.cov(shapes.T), shapes.var(axis=0) + TIE, np.zeros(len(LEGENDRE)))
        columns = np.arange(len(LEGENDRE))
        curve = make_curve(sums, columns, shapes / n, state.seen.intervals, plan.alpha)
        loose = tuple(one for one, free in zip(_FREE, usual, strict=True) if free)
        return JointChecked(
            _VIEWS, verdict, rows.doubts, plan.local(), rows, state, Joint, curve, loose,
            float(drawn.independent[1] / n),
        )  # fmt: skip
