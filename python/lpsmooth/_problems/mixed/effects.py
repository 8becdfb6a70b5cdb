"""What a check found of each grouping factor's effects, in words and as a picture."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..._base.types import Floats, Mask
from ..._base.validation import plural
from ..._core.evidence import TIE, combine
from ..._core.verdict import Verdict
from ..._diagnosis.results import Departure, Diagnosis, Misfit, shared_sign
from ..._latent.model import Model
from ..._report.cd_panel import axis_limits
from ..._report.cd_picture import verdict
from ..._report.pictures import Layer, Panel
from ..._report.smooth_summary import pvalue_text
from ..._report.text import listed, number, percent, share_text
from .groups import FAR, FEWEST, KURTOSIS, N_MEASURES, SKEW, WEIGHTS, Term, statistics

_NAMED = 5  # outlying groups
_FEW = 12  # groups, among which only a gross departure shows
_UNRELIABLE = 0.35
_MARKERS = "dots", "model points", "corrected points", "censored", "data", "rows"
_SHAPES = {
    "right": (SKEW, 1, "are skewed to the right"),
    "left": (SKEW, -1, "are skewed to the left"),
    "heavy": (KURTOSIS, 1, "have heavier tails than a normal"),
    "light": (KURTOSIS, -1, "have lighter tails than a normal, as when groups are of two kinds"),
}


@dataclass(frozen=True)
class Predicted:
    """A tested term's effects: in the user's units, and standardised. `limits` are the model's
    lower, middle and upper values of each measure, and at each of the term's ranks."""

    term: Term
    values: Floats
    scores: Floats
    shares: Floats
    measures: Floats
    limits: Floats
    far: Mask

    @property
    def called(self) -> str:
        return "effects of" if self.term.name == "intercept" else f"slopes of {self.term.name} by"

    @property
    def spread(self) -> float:
        return float(np.sqrt(self.term.block.effect.covariance.diagonal()[self.term.place]))

    def explained_by_far(self) -> bool:
        """Whether the others' skewness is as the model would have it."""
        rest = self.scores[~self.far & (self.shares > 0)]
        skew = np.mean(((rest - rest.mean()) / rest.std()) ** 3)
        return bool(self.far.any() and self.limits[0, SKEW] <= skew <= self.limits[2, SKEW])


@dataclass(frozen=True, eq=False)
class Factor:
    """If the model was rejected for another fault, that may `excuse` it."""

    name: str
    terms: list[Term]
    predicted: list[Predicted]
    verdict: Verdict
    strongest: tuple[int, str]  # among `predicted`, and the statistic
    excuse: str = ""

    @property
    def count(self) -> int:
        return max(one.block.count for one in self.terms)

    @property
    def rank(self) -> tuple[float, float]:
        """The clearest misfit has the least."""
        return self.verdict.pvalue, -max(
            (np.abs(x.scores).max() for x in self.predicted), default=0
        )

    @property
    def outlying(self) -> tuple[Any, ...]:
        found = sorted(
            (-abs(one.scores[g]), i, g) for i, one in enumerate(self.predicted)
            for g in np.flatnonzero(one.far)
        )  # fmt: skip
        levels = [one.term.block.effect.levels.tolist() for one in self.predicted]
        return tuple(dict.fromkeys(levels[i][g] for _, i, g in found))

    @property
    def outlying_rows(self) -> Mask:
        found = []
        for one in self.predicted:
            effect = one.term.block.effect
            found.append(abs(effect.design) @ np.repeat(one.far, effect.width) > 0)
        return np.any(found, axis=0)

    def _outliers(self) -> str:
        named = [
            f"{one.term.block.effect.levels[g]} ({one.term.name} {one.values[g]:+.3g}, where the "
            f"model's standard deviation is {number(one.spread, 3)})"
            for one in self.predicted
            for g in np.argsort(-np.abs(one.scores))[: one.far.sum()]
        ]
        more = [f"{len(named) - _NAMED:,} more"] if len(named) > _NAMED else []
        groups = "group" if len(self.outlying) == 1 else "groups"
        return f"Outlying {groups} of {self.name}: {listed(named[:_NAMED] + more)}."

    @property
    def departure(self) -> Departure | None:
        if not self.predicted:
            return None
        one, name = self.predicted[self.strongest[0]], self.strongest[1]
        if name != "light" and one.far.any() and one.explained_by_far():
            sign = shared_sign([x for own in self.predicted for x in own.scores[own.far].tolist()])
            return Departure("random_effects", sign, self.outlying, self._outliers())
        if name in ("far", "heavy"):  # which a skew brings with it
            low, skew, high = one.limits[0, SKEW], one.measures[SKEW], one.limits[2, SKEW]
            name = "right" if skew > high else "left" if skew < low else "heavy"
        measure, sign, words = _SHAPES[name]
        text, (low, _, high) = f"The {one.called} {self.name} {words}", one.limits[:, measure]
        if sign * (one.measures[measure] - (high if sign > 0 else low)) > 0:
            text += (
                f": the predicted effects' {('skewness', 'excess kurtosis')[measure]} is "
                f"{one.measures[measure]:.2f}, where {percent(1 - self.verdict.alpha)} of the "
                f"model's samples have {low:.2f} to {high:.2f}"
            )
        return Departure("random_effects", sign, (), f"{text}.")

    def limits(self) -> list[str]:
        """Why the test can show little, or nothing."""
        idle = [one.name for one in self.terms if one.vanishes and not one.tested]
        if len(idle) == len(self.terms):
            return ["Their variance is estimated as 0, so they have no shape to test."]
        if self.count < FEWEST:
            return [f"There are fewer than {FEWEST}, too few to have a shape."]
        if not self.predicted:
            return ["The model's other terms take up all that they could show."]
        found = [f"The variance of the {listed(idle)} term is estimated as 0."] if idle else []
        best = max(one.reliability for one in self.terms)
        if max(one.size for one in self.terms) == 1:
            found.append(
                "Each has one row, so its effect cannot be told from that row's own error."
            )
        elif best < _UNRELIABLE:
            found.append(
                f"A group's rows reveal only about {share_text(best)} of its effect's variance, so "
                "only a gross departure could show."
            )
        elif self.count < _FEW:
            found.append("Among so few, only a gross departure could show.")
        return found

    def line(self, rejected: bool) -> str:
        """For the summary of the whole check, which may be `rejected`."""
        (digits, at_floor), head = (
            pvalue_text(self.verdict),
            f"{self.name} ({plural(self.count, 'group')})",
        )
        evidence = f"p is at most {digits}" if at_floor else f"p = {digits}"
        if not self.predicted:
            return " ".join([f"{head}: not tested.", *self.limits()])
        if not self.verdict.rejected:
            return " ".join(
                [f"{head}: no evidence against normal effects ({evidence}).", *self.limits()]
            )
        aside = f", but {self.excuse} may be the cause" if self.excuse else ""
        aside = aside if rejected else ", which may be chance, given all that was tested"
        far = [str(label) for label in self.outlying]
        far = far if len(far) <= _NAMED else [*far[:_NAMED], f"{len(far) - _NAMED:,} more"]
        named = f" Outlying: {listed(far)}." if far else ""
        return f"{head}: the effects do not look normal ({evidence}){aside}.{named}"

    def diagnosis(self) -> Diagnosis:
        misfit, notes = None, self.limits()
        if self.verdict.rejected and (departure := self.departure):
            where = [self._outliers()] if self.outlying and not departure.rows else []
            misfit = Misfit([departure], where, [])
            if self.excuse:
                notes = [f"The cause may be {self.excuse}, so mend that first."]
        passed = "No evidence against normal effects" if self.predicted else "Nothing to test"
        wording = "The effects are not normal", passed
        title = f"Random effects of {self.name}, in {plural(self.count, 'group')}"
        return Diagnosis(title, self.verdict, [], misfit, notes=tuple(notes), wording=wording)

    def panel(self) -> Panel:
        name, labels = (
            f"effects of {self.name}",
            ("normal quantile", f"standardised effect of {self.name}"),
        )
        if not self.predicted:
            flat = [Layer("guide", np.array([-2.0, 2.0]), np.zeros(2), label="nothing to test")]
            return Panel(": not tested", *labels, (-2, 2), (-2, 2), False, False, flat, name)
        bands, layers = list[Layer](), list[Layer]()
        for role, one in zip(_MARKERS, self.predicted, strict=False):
            ranks, (low, middle, high) = one.term.ranks, one.limits[:, N_MEASURES:]
            x = special.ndtri((np.arange(len(one.scores)) + 0.5) / len(one.scores))
            band = f"{percent(1 - self.verdict.alpha)} band for each point" * (not bands)
            bands.append(Layer("band", x[ranks], low, high, band))
            layers += [] if layers else [Layer("model", x[ranks], middle, label="model")]
            order = np.argsort(one.scores, kind="stable")
            shown = ranks if len(x) > 500 else slice(None)
            layers.append(Layer(role, x[shown], one.scores[order][shown], label=one.term.name))
            for role, side in (("above", 1), ("below", -1)):
                far = (one.far & (side * one.scores > 0))[order]
                names = [str(level) for level in one.term.block.effect.levels[order][far][::-side]]
                label = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
                if names:
                    layers.append(
                        Layer(role, x[far], one.scores[order][far], label=f"outlying: {label}")
                    )
        across = np.concatenate([one.x for one in layers])
        up = np.concatenate([*(one.y for one in (*bands, *layers)), *(one.other for one in bands)])
        limits = (axis_limits(v.min(), v.max(), False) for v in (across, up))
        return Panel(
            f": {verdict(self.verdict)}", *labels, next(limits), next(limits), False, False,
            [*bands, *layers], name, heading=f"Effects of {self.name}",
        )  # fmt: skip


def _predicted(model: Model, term: Term, values: Floats, alpha: float, share: float) -> Predicted:
    """`share` is the term's part of the chance of naming any group wrongly."""
    effects, variances = (x[None, model.design.n :] for x in (model.mode.eta, model.variances))
    (scores,), (shares,) = term.standardised(effects, variances)
    limits = np.quantile(values[1:], [alpha / 2, 0.5, 1 - alpha / 2], axis=0)
    beaten = len(values) - 1 - np.searchsorted(np.sort(values[1:, FAR]), np.abs(scores) - TIE)
    own = term.predictions(effects)[0] / term.block.sizes[term.place]
    far = (beaten + 1) / len(values) <= alpha * share
    return Predicted(term, own, scores, shares, values[0], limits, far)


def factors_of(
    model: Model, terms: list[Term], parts: list[tuple[Floats, Floats]], alpha: float, count: int
) -> list[Factor]:
    """`parts` has each tested term's measures, as they were and adjusted."""
    tested, found = [one for one in terms if one.tested], []
    for name in dict.fromkeys(one.factor for one in terms):
        own = [(one, *part) for one, part in zip(tested, parts, strict=True) if one.factor == name]
        columns = {
            f"{i} {k}": x for i, one in enumerate(own) for k, x in statistics(one[2]).items()
        }
        pvalue, strongest = 1.0, ["0", ""]
        if own:
            evidence = combine(columns, {k: WEIGHTS[k.split()[1]] for k in columns}, TIE)
            leads = {k: (evidence.alone[k], -columns[k][0]) for k in columns}
            pvalue, strongest = evidence.pvalue, min(leads, key=leads.__getitem__).split()
        # A group is named only where the effects as a whole are rejected.
        share = (pvalue <= alpha) / max(len(own), 1)
        predicted = [_predicted(model, term, values, alpha, share) for term, values, _ in own]
        found.append(Factor(
            name, [one for one in terms if one.factor == name], predicted,
            Verdict("bootstrap", alpha, count, pvalue), (int(strongest[0]), strongest[1]),
        ))  # fmt: skip
    return found


def excused(factors: list[Factor], blamed: tuple[str, ...]) -> tuple[Factor, ...]:
    """An outlying group also pulls on the groups of other factors that share its rows."""
    if blamed == ("rows",):
        return tuple(replace(one, excuse="the rows' greater misfit") for one in factors)
    far, found = [one for one in factors if one.outlying], []
    for one in factors:
        clearer = (x for x in far if one.outlying and x.rank < one.rank)
        cause = next((x for x in clearer if np.any(x.outlying_rows & one.outlying_rows)), None)
        found.append(replace(one, excuse=f"an outlying group of {cause.name}") if cause else one)
    return tuple(found)
