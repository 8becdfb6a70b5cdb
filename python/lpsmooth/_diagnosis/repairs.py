"""Diagnosis by repair: a departure is a repair that was fitted, and that helps.

Each set of repairs is scored by its log-likelihood, less half of log n for each parameter and the
log of the number of alternatives that were searched. The repair that scores best is named first,
and another only for what is left.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal, special

from .._base.types import Floats, Indices, Mask
from .._base.work import shared
from .._numerics.normal import log_mass, log_normal
from .._numerics.predictors import Term, Values, maximise, values_at
from .repaired import components, has_two_peaks, log_likelihoods
from .results import Kind
from .scored import Scored

EVIDENCE = 2.0  # the log of a Bayes factor that is worth reporting
LEFT_OVER = 0.15  # of what a repair gains: it may leave that much just by having the wrong form
_ABSORBED = 0.75  # of a repair's effect: if a refit can do more, it is no departure of its own
_OUTLYING, _MOST_OUTLIERS = 3.0, 10  # the score from which a row may be one
_WORTH_SHARING = 1500  # pooled rows: with fewer, threads would only wait for each other
_SMALLEST_GROUP = 8  # rows, which can show a shape
_VALLEY = 0.8  # of the lower of two peaks
_GRID = np.linspace(-4, 4, 321)  # on which peaks are sought
_ONES = np.ones((1, 1))


@dataclass(frozen=True)
class Base:
    """The model, perhaps extended to a wider family, as fitted without some rows."""

    extension: str = ""
    without: tuple[int, ...] = ()


@dataclass(frozen=True)
class Repair:
    """It frees some arguments of the scores, from those starts, or else changes the base."""

    kind: Kind
    frees: tuple[tuple[str, float], ...] = ()
    along: str = ""  # the columns that its argument follows
    base: Base = Base()
    searched: float = 1.0


def _repair(kind: Kind, **starts: float) -> Repair:
    return Repair(kind, tuple(starts.items()))


# With the degree of the Hermite polynomial by which each moves the scores.
_SMOOTH = [
    (0, _repair("shift", shift=0.0)),
    (1, _repair("spread", spread=0.0)),
    (2, _repair("skew", bend=0.0)),
    (2, _repair("skew", lean=0.0)),
    (2, _repair("skew", bend=0.0, lean=0.0)),
    (3, _repair("tails", power=0.0)),
    (3, _repair("tails", stretch=-1.0)),
]
# Extra zeros, which need some zeros; and other odds of a zero.
_ZEROS = _repair("zeros", zeros=-3.0), Repair("zeros", (("odds", 0.0),), searched=3)


class Subject(ABC):
    """The rows that a search works on. Those of a stratum may be pooled."""

    extensions: tuple[str, ...] = ()  # wider families that allow more spread
    trends: tuple[Repair, ...] = ()
    has_shape: bool = True
    has_groups: bool = True  # whether a second peak would be news, as it is not beside a cure
    strata: Indices | None = None
    shrinkage: float = 0.0  # the log of the scores' spread that fitting alone may account for

    @abstractmethod
    def scored(self, base: Base) -> Scored | None:
        """Every row under that base; None if it cannot be fitted."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Repairs, fitted together."""

    repairs: tuple[Repair, ...]
    scored: Scored
    values: Values
    likelihood: float
    score: float
    parameters: dict[object, Floats] = field(repr=False)

    @property
    def base(self) -> Base:
        return base_of(self.repairs)

    @cached_property
    def membership(self) -> Floats:
        """Each pooled row's chance of being in the group."""
        main, group = components(self.scored, self.values)
        return np.nan_to_num(special.expit(group[0] - main[0]))


def base_of(repairs: Iterable[Repair]) -> Base:
    bases = [one.base for one in repairs]
    return Base("".join(one.extension for one in bases), sum((one.without for one in bases), ()))


@dataclass(frozen=True)
class Step:
    """A repair that is named, the base on which it was needed, and what it gained there."""

    repair: Repair
    base: Base
    fit: Fit
    gain: float


class Search:
    """It keeps what it has fitted."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._rows: dict[Base, tuple[Scored, Scored, float] | None] = {}
        self._fits: dict[frozenset[Repair], Fit | None] = {}

    def rows(self, base: Base) -> tuple[Scored, Scored, float] | None:
        """All; those that are kept, pooled; and the log-likelihood that no repair can change."""
        if base not in self._rows:
            self._rows[base] = None
            if (scored := self.subject.scored(base)) is not None:
                kept = ~np.isin(np.arange(len(scored.weights)), base.without)
                settled = scored.weights @ scored.slope + _as_outliers(scored, ~kept).sum()
                self._rows[base] = scored, scored.pooled(kept, self.subject.strata), settled
        return self._rows[base]

    def fit(self, repairs: tuple[Repair, ...], near: Fit | None = None) -> Fit | None:
        if (key := frozenset(repairs)) not in self._fits:
            rows = self.rows(base := base_of(repairs))
            starts = near.parameters if near and near.base == base else {}
            self._fits[key] = rows and _fitted(repairs, *rows, starts)
        return (found := self._fits[key]) and replace(found, repairs=repairs)

    def offers(self, now: Fit) -> list[Repair]:
        subject, scored = self.subject, now.scored
        smooth = _SMOOTH if subject.has_shape and scored.n >= _SMALLEST_GROUP else _SMOOTH[:1]
        found = [one for degree, one in smooth if _absorbed(scored, degree) < _ABSORBED]
        found += [Repair("spread", base=Base(name)) for name in subject.extensions]
        found += _ZEROS[not scored.is_zero.any() :] if len(scored.z) > 2 else ()
        found += _groups(scored) if subject.has_shape and subject.has_groups else []
        named = {one.kind for one in now.repairs}
        found += self._outliers(now.base) if "outliers" not in named else []
        return [one for one in (*found, *subject.trends) if one.kind not in named]

    def _outliers(self, base: Base) -> list[Repair]:
        """A far row can hide another by widening the fit, so all suspects are set aside first."""
        rows = self.rows(base)
        suspects = _suspects(rows[0]) if rows else ()
        for _ in range(2):
            if not suspects or not (rows := self.rows(Base(base.extension, suspects))):
                return []
            scored, chosen = rows[0], np.array(suspects)
            gains = _as_outliers(scored, chosen) - scored.weights[chosen] * _own(scored, chosen)
            order = np.argsort(-gains, kind="stable")
            least = EVIDENCE * (np.arange(len(order)) > 0)  # others come cheaply after the first
            suspects = tuple(chosen[order][gains[order] > least].tolist())
        sets = dict.fromkeys(tuple(sorted(some)) for some in (suspects, suspects[:1]) if some)
        return [Repair("outliers", base=Base(without=some)) for some in sets]

    def run(
        self,
        start: tuple[Repair, ...] = (),
        offers: Callable[[Fit], Iterable[Repair]] | None = None,
        insist: bool = True,
    ) -> list[Step]:
        """Those beyond `start`. With `insist`, the misfit is known, so the first is not charged."""
        if not (first := self.fit(start)):
            return []
        now, seen = first, {frozenset(start)}
        while True:
            options = [(*now.repairs, one) for one in (offers or self.offers)(now)]
            options = [one for one in options if frozenset(one) not in seen]
            sizes = [len(rows[1].weights) for one in options if (rows := self.rows(base_of(one)))]
            most = None if max(sizes, default=0) > _WORTH_SHARING else 1
            fits = list(shared(partial(self.fit, near=now), options, most))
            best = self._best(list(filter(None, fits)), now)
            if best is None or not self._helps(best, now, insist and now is first, len(start)):
                return [one for one in self._steps(now.repairs, len(start)) if self._stands(one)]
            seen.add(frozenset(best.repairs))
            now = self._pruned(best, len(start))

    def _best(self, fits: list[Fit], now: Fit) -> Fit | None:
        """A row or two are blamed if they account for nearly all the gain, or for the need."""
        best = max(fits, key=lambda one: one.score, default=None)
        if not best or best.base.without or best.score <= now.score:
            return best
        for few in (one for one in fits[::-1] if _is_few(one.repairs[-1])):
            share = (few.score - now.score) / (best.score - now.score)
            both = self.fit((*few.repairs, best.repairs[-1])) if share > 0.5 else None
            if share > 1 - LEFT_OVER or (both and both.score < few.score + EVIDENCE):
                return few
        return best

    def _stands(self, step: Step) -> bool:
        """A shift or a spread that only completes another repair is no departure of its own."""
        repair, others = step.repair, step.fit.repairs[:-1]
        narrowing = repair.kind == "spread" and repair.frees and others
        if narrowing and self.subject.shrinkage < np.mean(step.fit.values["spread"]) < 0:
            return False
        if repair.kind not in ("shift", "spread") or not any(one.frees for one in others):
            return True
        bases = tuple(one for one in others if not one.frees)
        before, alone = self.fit(bases), self.fit((*bases, repair))
        if not (before and alone and alone.score > before.score):
            return False
        if not repair.frees:
            return True
        return bool(np.mean(alone.values[repair.kind]) * np.mean(step.fit.values[repair.kind]) > 0)

    def _helps(self, more: Fit, fewer: Fit, insist: bool, given: int) -> bool:
        if insist:
            return more.likelihood - fewer.likelihood > EVIDENCE
        rough = sum(one.gain for one in self._steps(fewer.repairs, given) if one.repair.frees)
        rough = min(rough, fewer.scored.n)  # after a gross misfit, what is left may be gross too
        return more.score - fewer.score > max(EVIDENCE, LEFT_OVER * rough)

    def _pruned(self, fit: Fit, given: int) -> Fit:
        """Without any earlier repair that only stood in for the latest. A row or two do not."""
        for earlier in fit.repairs[given:-1]:
            rest = self.fit(tuple(one for one in fit.repairs if one != earlier), fit)
            if rest and not _is_few(earlier) and not self._helps(fit, rest, False, given):
                fit = rest
        return fit

    def _steps(self, repairs: tuple[Repair, ...], given: int) -> list[Step]:
        path = [self.fit(repairs[:k]) for k in range(given, len(repairs) + 1)]
        return [
            Step(after.repairs[-1], before.base, after, after.likelihood - before.likelihood)
            for before, after in pairwise(path)
            if before and after
        ]


def _is_few(repair: Repair) -> bool:
    """Whether it leaves out only a row or two."""
    return 0 < len(repair.base.without) <= 2


def _fitted(
    repairs: tuple[Repair, ...], whole: Scored, scored: Scored, settled: float,
    near: dict[object, Floats],
) -> Fit | None:  # fmt: skip
    parts: list[tuple[object, str, Floats, float]] = [
        (k, f"refit {k}", one.design, 0.0) for k, one in enumerate(scored.tangents)
    ]
    given = sum(design.shape[1] for _, _, design, _ in parts)
    for one in repairs:
        design = scored.columns[one.along] if one.along else _ONES
        parts += [((one, name), name, design, start) for name, start in one.frees]
    sizes = [design.shape[1] for _, _, design, _ in parts]
    places = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    terms = [Term(part[1], part[2], own) for part, own in zip(parts, places, strict=False)]
    start = [near.get(key, np.full(x.shape[1], value)) for key, _, x, value in parts]
    logs = partial(log_likelihoods, scored)
    first = np.concatenate([[], *start])
    point, value = maximise(logs, scored.weights, terms, first, EVIDENCE / 100)
    count = sum(sizes) - given + bool(base_of(repairs).extension)
    cost = count * np.log(max(whole.n, 2)) / 2 + sum(np.log(one.searched) for one in repairs)
    kept = {part[0]: point[own] for part, own in zip(parts, places, strict=False)}
    values, value = values_at(terms, point), value + settled
    found = Fit(repairs, scored, values, value, value - cost, kept)
    return found if np.isfinite(value) and ("share" not in values or _is_group(found)) else None


def _is_group(fit: Fit) -> bool:
    """One that was seen, and is not just made of rows that are censored."""
    seen = np.isfinite(fit.scored.z[:2]).all(axis=0) * fit.scored.weights
    sizes = seen @ fit.membership, seen @ (1 - fit.membership)
    peaked = min(sizes) >= _SMALLEST_GROUP and has_two_peaks(fit.values)
    return bool(peaked and (fit.scored.wide.any() or _has_valley(fit)))


def _has_valley(fit: Fit) -> bool:
    """Two peaks in the scores need not be two in the data, so those are counted."""
    scored, order = fit.scored, np.argsort(fit.scored.z[1])
    heights = np.exp(log_likelihoods(scored, fit.values) + scored.slope)[order]
    left, right = np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1]
    low = int(np.argmin(heights / np.minimum(left, right)))
    widths = np.gradient(scored.z[1, order]) * np.exp(-scored.slope[order])
    places, rim = np.arange(len(order)), min(left[low], right[low])
    high = heights > (rim + heights[low]) / 2
    first, last = places[high & (places < low)], places[high & (places > low)]
    if not (len(first) and len(last)):
        return False
    parts = first, slice(first[-1] + 1, last[0]), last
    before, valley, after = (scored.weights[order][k].sum() / widths[k].sum() for k in parts)
    return bool(valley < _VALLEY * min(before, after))


def _absorbed(scored: Scored, degree: int) -> float:
    if len(scored.tangents) < max(degree, 1):
        return 0.0
    ends = np.isfinite(scored.z[:2]) * np.sqrt(scored.weights.clip(0)) * (np.abs(scored.z[:2]) < 3)
    z, fields = np.where(ends > 0, scored.z[:2], 0.0), []
    for one in scored.tangents:
        design = np.broadcast_to(one.design, (len(scored.weights), one.design.shape[1]))
        fields.append(((one.z[:2] * ends)[..., None] * design).reshape(z.size, -1))
    own = (special.eval_hermitenorm(degree, z) * ends).ravel()
    fitted = np.hstack(fields) @ np.linalg.lstsq(np.hstack(fields), own, rcond=None)[0]
    return float(fitted @ fitted / max(own @ own, 1e-9))


def _groups(scored: Scored) -> list[Repair]:
    """A start for each scale at which the scores have a second peak."""
    counts, found, spacing = np.diff(scored.counts_up_to(_GRID)), [], _GRID[1] - _GRID[0]
    for width in (0.05, 0.2):
        heights = ndimage.gaussian_filter1d(counts, width / spacing) * 3.5 * width / spacing
        peaks, traits = signal.find_peaks(np.sqrt(heights), prominence=np.sqrt(2))  # two SEs
        if len(peaks) > 1:
            peaks = peaks[np.argsort(-traits["prominences"])[:2]]
            excess = heights[peaks] - scored.n * 3.5 * width * np.exp(log_normal(_GRID[peaks]))
            share = special.logit(np.clip(excess.max() / scored.n, 0.01, 0.5))
            at = _GRID[peaks[excess.argmax()]] + spacing / 2
            found.append(_repair("bump", share=share, at=at, width=np.log(width / 2)))
    return found


def _suspects(scored: Scored) -> tuple[int, ...]:
    """The furthest rows, also by the others' own centre and spread if the model was fitted."""
    z, weights, (low, high) = scored.middle, scored.weights, scored.z[:2]
    far = np.maximum(low, -high)
    if scored.tangents:
        order = np.argsort(z)
        shares = np.cumsum(weights[order].clip(0)) / scored.n
        first, centre, third = z[order][np.searchsorted(shares[:-1], [0.16, 0.5, 0.84])]
        far = np.fmax(far, 2 * np.maximum(low - centre, centre - high) / (third - first))
    entered = low[weights < 0].max(initial=-np.inf)  # a row is not far out for entering late
    far[(weights < 0) | ((low > 0) & (low < entered + 2))] = 0.0
    order = np.lexsort((-np.abs(z), -far))[:_MOST_OUTLIERS]
    most = min(_MOST_OUTLIERS, max(scored.n // 10, 1), scored.n - 1)
    order = order[(far[order] > _OUTLYING) & (np.cumsum(weights[order]) <= most)]
    return tuple(order.tolist())


def _own(scored: Scored, rows: Indices) -> Floats:
    low, high = scored.z[:2, rows]
    return np.where(low < high, log_mass(low, high), log_normal(high))


def _as_outliers(scored: Scored, rows: Indices | Mask) -> Floats:
    """Their log-likelihood if a few rows are astray, with P(|z| > t) = 3 / t."""
    (low, high), weights = scored.z[:2, rows], scored.weights[rows]
    near, far = np.sort(np.abs([low, high]), axis=0).clip(_OUTLYING)
    size = np.where(far > near, np.log(1 / near - 1 / far), -2 * np.log(near))
    size = np.where((far > near) | (low == high), size, -np.inf)
    return weights * (size + np.log(_OUTLYING / 2 * weights.sum() / scored.n) - 1)
