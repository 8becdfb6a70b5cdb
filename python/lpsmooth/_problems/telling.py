"""Repairs and remedies in words. Every figure comes from the data, and bears out its sentence."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._base.types import Floats
from .._diagnosis.candidates import Candidate
from .._diagnosis.remedies import Tried, in_order, passes
from .._diagnosis.repaired import lean_of
from .._diagnosis.repairs import Base, Step, Subject
from .._diagnosis.results import Departure, Remedy
from .._report.smooth_summary import pvalue_text
from .._report.text import apart, expected_text, listed, number, share_text, stretch

_SEEN = 0.8  # the share of a group that must be uncensored to show where it lies


class Point(NamedTuple):
    """A quantile of the data, and the model's."""

    level: float
    data: float
    model: float


class Teller(Subject):
    """A subject that can be quoted in the user's units."""

    unit = "value"
    typical = ""  # where those units hold, if not everywhere

    @abstractmethod
    def point(self, base: Base, level: float) -> Point | None:
        """At that level, or the nearest at which the data's quantile is known."""

    @abstractmethod
    def values(self, base: Base, z: Floats) -> Floats:
        """Those that have these normal scores."""

    @abstractmethod
    def variance_ratio(self, base: Base) -> float | None:
        """For counts: of the data's to the model's."""

    @abstractmethod
    def zeros(self) -> tuple[float, float]:
        """Observed and expected."""

    @abstractmethod
    def outliers(self, step: Step) -> Departure: ...

    def averages(self, base: Base) -> tuple[float, float] | None:
        return None

    def gap(self, point: Point) -> float:
        """By which quantiles are chosen for quoting."""
        return abs(point.data - point.model)

    def trend(self, step: Step) -> Departure:
        """Only for a subject that has `trends`."""
        raise NotImplementedError


def departure_of(teller: Teller, step: Step) -> Departure:
    kind, values = step.repair.kind, step.fit.values
    if step.repair.along:
        return teller.trend(step)
    if kind == "outliers":
        return teller.outliers(step)
    if kind in ("zeros", "bump"):
        return (_zeros if kind == "zeros" else _bump)(teller, step)
    n, against = step.fit.scored.n, _against(step.base)
    outer = 0.01 if n >= 300 else 0.05 if n >= 60 else 0.1
    if kind == "shift":
        sign = _sign(values["shift"])
        lead, size = f"{('Lower', 'Higher')[sign > 0]} than {against}", _shift(teller, step, sign)
    elif kind == "spread":
        sign = 1 if step.repair.base.extension else _sign(values["spread"])
        lead, size = _spread(teller, step, sign, against)
    elif kind == "skew":
        sign = _sign(lean_of(values))
        lead = f"More skewed to the {('left', 'right')[sign > 0]} than {against}"
        size = _quoted(teller, step, sign, [(outer, 1), (1 - outer, 1), (0.5, -1)])
    else:
        sign, outer = _sign(values.get("power", 1.0)), outer / (10 if n >= 3000 else 1)
        # A refit can mimic light tails by way of heavy ones, but those would reach the model's.
        sign = sign if n * special.ndtr(-np.abs(step.fit.scored.middle).max()) < 3 else -1
        lead = f"{_tails(teller, step, sign, outer)} than {against}"
        size = _quoted(teller, step, sign, [(outer, -1), (1 - outer, 1), (0.25, 1), (0.75, -1)])
    return Departure(kind, sign, (), f"{lead}: {size}." if size else f"{lead}.")


def departures_of(teller: Teller, steps: list[Step]) -> list[Departure]:
    """A later one is left out if the data have no figure that bears it out."""
    told = [departure_of(teller, step) for step in steps]
    return told[:1] + [one for one in told[1:] if ": " in str(one)]


def _sign(value: Any) -> int:
    return 1 if np.mean(value) > 0 else -1


def _against(base: Base) -> str:
    model = f"a {base.extension.partition(',')[0]}" if base.extension else "the model"
    return model + (", outliers aside" if base.without else "")


def _own(base: Base) -> str:
    return "its" if base.extension else "the model's"


def _quoted(teller: Teller, step: Step, sign: int, wanted: list[tuple[float, int]]) -> str:
    """The first two of these quantiles that lie clearly on their side of the model's."""
    points = [(teller.point(step.base, level), way) for level, way in wanted]
    agreeing = {one.level: one for one, way in points if one and sign * way * (one[1] - one[2]) > 0}
    gaps = {one: teller.gap(one) for one in agreeing.values()}
    if not (shown := sorted([one for one in gaps if gaps[one] > max(gaps.values()) / 20][:2])):
        return ""
    names = listed([share_text(one.level) for one in shown])
    data, model = zip(*(apart(one.data, one.model) for one in shown), strict=True)
    subject = "median is" if names == "50%" else f"{names} point{'s are' if data[1:] else ' is'}"
    return (
        f"{teller.typical}the {subject} {listed(data)}, against {_own(step.base)} {listed(model)}"
    )


def _tails(teller: Teller, step: Step, sign: int, outer: float) -> str:
    """Only one is named if the other goes against it, or is censored."""
    word, sides = ("lighter", "heavier")[sign > 0], []
    for side, level, way in (("lower", outer, -1), ("upper", 1 - outer, 1)):
        one = teller.point(step.base, level)
        if one and abs(one.level - level) < 0.25 and sign * way * (one.data - one.model) > 0:
            sides.append(side)
    return f"A {word} {sides[0]} tail" if len(sides) == 1 else f"{word.capitalize()} tails"


def _shift(teller: Teller, step: Step, sign: int) -> str:
    averages = teller.averages(step.base)
    if averages and sign * (averages[0] - averages[1]) > 0:
        return "the data average {0}, against {2} {1}".format(*apart(*averages), _own(step.base))
    return _quoted(teller, step, sign, [(0.5, 1)]) or _quoted(teller, step, sign, [(0.9, 1)])


def _spread(teller: Teller, step: Step, sign: int, against: str) -> tuple[str, str]:
    if (ratio := teller.variance_ratio(step.base)) and sign * (ratio - 1) > 0:
        lead = f"{('Under', 'Over')[sign > 0]}dispersed" + against.removeprefix("the model")
        return lead, f"the variance is {apart(ratio, 1.0)[0]} times the model's"
    lead = f"{('Less', 'More')[sign > 0]} spread out than {against}"
    low, high = (teller.point(step.base, level) for level in (0.1, 0.9))
    if low and high and high.model > low.model:
        ratio = (high.data - low.data) / (high.model - low.model)
        lead += f" ({ratio:.2f} times as wide)" if sign * (ratio - 1) > 0.01 else ""
    return lead, _quoted(teller, step, sign, [(0.1, -1), (0.9, 1), (0.99, 1), (0.01, -1)])


def _zeros(teller: Teller, step: Step) -> Departure:
    (seen, due), values = teller.zeros(), step.fit.values
    sign = _sign(values.get("odds", 1.0))
    counts = f"{seen:,.0f} observed"
    if step.fit.repairs == (step.repair,) and sign * (seen - due) > 0:
        counts += f", {expected_text(due)} expected"
    if "zeros" in values:
        extra = min(1 / (1 + np.exp(-values["zeros"].item())), seen / step.fit.scored.n)
        counts += f". About {share_text(extra)} of the {teller.unit}s are extra zeros"
    elif seen:
        odds = number(np.exp(values["odds"].item()), 2)
        counts += f". The odds of a zero are {odds} times what the other counts imply"
    return Departure("zeros", sign, (), f"Too {('few', 'many')[sign > 0]} zeros: {counts}.")


def _bump(teller: Teller, step: Step) -> Departure:
    """The smaller of the two groups, unless many of its rows are censored."""
    scored, weights = step.fit.scored, step.fit.scored.weights.clip(0)
    seen = np.isfinite(scored.z[1])
    groups = sorted((weights * step.fit.membership, weights * (1 - step.fit.membership)), key=sum)
    own = next((one for one in groups if one @ seen > _SEEN * one.sum()), None)
    own = max(groups, key=lambda one: one @ seen / one.sum()) if own is None else own
    order = np.flatnonzero(seen)[np.argsort(scored.middle[seen])]
    shares = (np.cumsum(own[order]) - own[order] / 2) / own[order].sum()
    z = np.interp([0.05, 0.95], shares, scored.middle[order])
    where = stretch(*apart(*teller.values(step.fit.base, z)))
    text = (
        f"A separate group: about {share_text(own.sum() / scored.n)} of the {teller.unit}s form a "
        f"peak of their own, {teller.typical}mostly {where}."
    )
    return Departure("bump", 1, (), text)


def unnamed() -> Departure:
    text = "No simple change of centre, spread, shape or trend explains the misfit."
    return Departure("other", 0, (), text)


def remedies_of(
    tried: list[Tried], passed: str = "fits", failed: str = "is still rejected"
) -> tuple[Remedy, ...]:
    return tuple(_remedy(one, passed, failed) for one in in_order(tried))


def _remedy(tried: Tried, passed: str, failed: str) -> Remedy:
    (trial, verdict), evidence = tried, []
    if verdict:
        digits, at_floor = pvalue_text(verdict)
        evidence.append(f"p is at most {digits}" if at_floor else f"p = {digits}")
    if (gain := trial.aic_gain) is not None:
        evidence.append("AIC lower by " + (f"{gain:,.0f}" if gain >= 10 else number(gain, 2)))
    if verdict and verdict.pvalue < 2 * verdict.alpha and passed == "fits":
        passed = "fits, but only just"
    still = failed if gain is None else f"does better, but {failed}"
    text = f"{trial.words} {passed if passes(tried) else still}"
    text += f" ({'; '.join(evidence)})." if evidence else "."
    candidate = trial.source if isinstance(trial.source, Candidate) else None
    text = text[0].upper() + text[1:]
    return Remedy(gain, passes(tried), trial.model, text, candidate)


def advice_of(remedies: tuple[Remedy, ...], possibilities: list[str]) -> list[str]:
    """Those could not be tried, and are given only if nothing fits."""
    lines = [str(one) for one in remedies] or ["None of the changes that were tried clearly helps."]
    if any(one.fits for one in remedies):
        return [*lines, "A p-value is optimistic when the change was chosen on the same data."]
    return lines + possibilities
