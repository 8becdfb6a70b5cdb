"""One distribution's observations, as the rows that repairs work on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.types import TINY, Floats, Indices, Mask, just_below, middles
from ..._base.validation import plural
from ..._data.samples import Samples
from ..._diagnosis.heaps import Heaps, find_heaps
from ..._diagnosis.remedies import attempting
from ..._diagnosis.repairs import Base, Step
from ..._diagnosis.results import Departure, shared_sign
from ..._diagnosis.scored import Reading, Scored, make_scored
from ..._diagnosis.warp import runs
from ..._families.base import Law
from ..._families.model import Model
from ..._families.moments import mean_and_variance
from ..._families.normal_scores import NormalScores
from ..._lp.blur import stretches
from ..._mle.fitted import Fitted
from ..._mle.fitting import fit_model
from ..._mle.moving_ends import moving_sides
from ..._numerics.optimise import STEP
from ..._report.text import apart, data_value, listed, share_text
from ..telling import Point, Teller

# Sorted values, the share of the data up to each, whether it was seen itself, and where they start.
Curve = tuple[Floats, Floats, Mask, float]

_MOST_ROWS = 3000  # beyond, a run of exact values is represented by its middle one
_NAMED = 5  # outliers
_WIDER = {
    "poisson": ("negative binomial", "nbinom"),
    "zip": ("zero-inflated negative binomial", "zinb"),
    "binom": ("beta-binomial", "betabinom"),
}


@dataclass(frozen=True)
class Tally:
    """The distinct exact values, and then the cells. `half` is the former's blur."""

    low: Floats
    high: Floats
    counts: Floats
    half: Floats

    @classmethod
    def of(cls, fitted: Fitted) -> "Tally":
        sample, (x, often, half) = fitted.sample, stretches(fitted)
        low, high = np.append(just_below(x), sample.low), np.append(x, sample.high)
        return cls(low, high, np.append(often, sample.counts[0]), half)

    @cached_property
    def x(self) -> Floats:
        return np.where(self.low == just_below(self.high), self.high, middles(self.low, self.high))

    def sample(self, like: Samples, counts: Floats) -> Samples:
        size = len(self.half)
        values, cells = np.repeat(self.high[:size], counts[:size].astype(np.intp)), counts[size:]
        low, high = like.low[cells > 0], like.high[cells > 0]
        return Samples(
            counts.sum(), values[None], cells[None, cells > 0], low, high, None, like.entries
        )


def heaps_of(fitted: Fitted, step: float | None) -> Heaps | None:
    tally, law = Tally.of(fitted), fitted.law
    width, exact = step or float(law.family.discrete), np.arange(len(tally.x)) < len(tally.half)
    rows = np.flatnonzero(np.isfinite(tally.high - tally.low) if width else exact)
    if getattr(law.family, "points", None) is not None:
        return None
    half = np.full(len(rows), width / 2) if width else tally.half
    x = np.array([float(f"{one:.12g}") for one in tally.x[rows]]) if step else tally.x[rows]
    counts, discrete = tally.counts[rows], law.family.discrete
    return find_heaps(x, counts, half, lambda x: law.tails_anywhere(x)[0], discrete)


def heaps_departure(heaps: Heaps, fitted: Fitted) -> Departure:
    count, sketch = heaps.counts.sum(), fitted.sample.sketch()
    share, order = share_text(count / fitted.n), np.argsort(-heaps.counts, kind="stable")[:3]
    named = [f"{data_value(heaps.values[i], sketch)} ({heaps.counts[i]:,.0f})" for i in order]
    if heaps.period:
        text = (
            f"Heaps at multiples of {heaps.period:.6g}: {share} of the values lie on one, where "
            f"about {share_text(1 / heaps.every)} would without rounding."
        )
    elif heaps.is_rounding:
        text = f"Heaps: {share} of the values lie on {len(heaps.values):,} of them, most often "
        text += f"{listed(named)}."
    elif heaps.values.tolist() == [0]:
        return Departure("zeros", 1, (), f"Too many zeros: {count:,.0f} values ({share}) are 0.")
    else:
        named = [
            f"{plural(heaps.counts[i], 'value')} at {named[k].split()[0]}"
            for k, i in enumerate(order)
        ]
        text = f"{'Heaps' if named[1:] else 'A heap'}: {listed(named)}, far more than nearby."
    return Departure("heaps", 1, (), text)


class OneLawSubject(Teller):
    """Beneath any heaps. `curve` is the data's cdf, if it cannot be had by counting."""

    def __init__(
        self,
        fitted: Fitted,
        heaps: Heaps | None,
        labels: Callable[[Floats, Floats], tuple[object, ...]],
        curve: Curve | None = None,
    ) -> None:
        self.tally = tally = Tally.of(fitted)
        self.given, self.labels, self.curve = fitted, labels, curve
        self.counts = tally.counts.copy()
        half = np.append(tally.half, np.zeros(len(fitted.sample.low)))
        low, high = np.where(half > 0, tally.high - half, tally.low), tally.high + half
        heaped, self._fits = np.zeros(0, np.intp), dict[Base, Fitted | None]()
        if heaps:
            heaped = np.array([np.abs(tally.x - value).argmin() for value in heaps.values])
        if heaps and heaps.is_rounding:
            low[heaped], high[heaped] = heaps.spans
        elif heaps:  # a point mass is taken away; among counts, down to those next to it
            for at in heaped:
                beside = (np.abs(tally.x - tally.x[at]) == 1) & fitted.law.family.discrete
                self.counts[at] = tally.counts[beside].max(initial=0)
        if not heaps or heaps.is_rounding or not self.fitted(Base()):
            self._fits[Base()], self.counts = fitted, tally.counts
        size = len(tally.half)
        starts = runs(size, _MOST_ROWS) if size > _MOST_ROWS else np.arange(size)
        starts = np.union1d(np.append(starts, [heaped, heaped + 1]), np.arange(size, len(low)))
        starts = starts[starts < len(low)].astype(np.intp)
        weights = np.add.reduceat(self.counts, starts)
        self.rows: Indices = ((starts + np.append(starts[1:], len(low)) - 1) // 2)[weights > 0]
        late, entered = fitted.sample.entries or (np.zeros(0), np.zeros(0))
        self.low = np.append(low[self.rows], late)
        self.high = np.append(high[self.rows], late + np.inf)
        self.exact = np.append((self.rows < size) & (low == tally.low)[self.rows], late < late)
        self.weights = np.append(weights[weights > 0], -entered)
        self.strata = np.zeros(len(self.weights), np.intp)
        family = fitted.law.family
        if fitted.estimate.n_free and family.kernel in _WIDER:
            self.extensions = (_WIDER[family.kernel][0],)
        straddling = (self.low < 0) & (self.high >= 1)
        self.counts_zeros = family.discrete and fitted.law.support[0] == 0 and not straddling.any()
        self.counts_zeros &= 0 not in family.added_points and fitted.law.support[1] > 1

    def _counts(self, base: Base) -> Floats:
        counts = self.counts.copy()
        counts[self.rows[list(base.without)] if base.without else []] = 0
        return counts

    def fitted(self, base: Base) -> Fitted | None:
        if base not in self._fits:
            self._fits[base], given = None, self.given
            family, known = given.law.family, given.estimate.likelihood.known
            start = {k: v for k, v in given.params.items() if family.calls_user}
            with attempting():
                if base.extension:
                    trials = {k: v for k, v in given.params.items() if k in ("n", "loc")}
                    model = Model(_WIDER[family.kernel or ""][1], fixed=trials)
                    family, known = model._family, model._known
                sample = self.tally.sample(given.sample, self._counts(base))
                estimate = fit_model(family, known, start, sample)
                law = Law(estimate.likelihood.family, estimate.theta)
                self._fits[base] = Fitted(sample, estimate, law)
        return self._fits[base]

    def _law(self, base: Base) -> Law:
        return (self.fitted(base) or self.given).law

    def _reading(self, law: Law) -> Reading:
        scores, exact = NormalScores(law), self.exact
        z, logs = np.tile(scores.of(self.high), (2, 1)), np.empty(len(exact))
        logs[exact] = law.logpdf(self.high[exact]) if exact.any() else 0.0
        if len(low := self.low[~exact]):
            z[0, ~exact] = scores.of(low)
            middle = middles(low, high := self.high[~exact])  # only a narrow one's is needed
            logs[~exact] = law.logpdf(high if law.family.discrete else middle)
            logs[~exact] += 0.0 if law.family.discrete else np.log(high - low)
        lost = np.isnan(z[1]) & exact  # even the log of the tail has overflowed
        z[:, lost] = np.inf * np.sign(self.high[lost] - np.median(self.high))
        if self.counts_zeros:
            z = np.vstack([z, scores.of(np.array([0.5])) + 0 * logs])
            z[1] = np.where(self.high < 1, z[2], z[1])
        return z, logs

    def scored(self, base: Base) -> Scored | None:
        if not (fitted := self.fitted(base)):
            return None
        estimate, law, nudged = fitted.estimate, fitted.law, []
        likelihood, (z, logs) = estimate.likelihood, self._reading(law)
        if estimate.smooth and not estimate.runaway and estimate.n_free:
            points = likelihood.points(law.theta[None]) + STEP * estimate.frame.T
            laws = (Law(law.family, theta) for theta in likelihood.theta(points))
            nudged = [(self._reading(one), np.ones((1, 1))) for one in laws]
        elif estimate.n_free and not estimate.smooth:  # a value that sets an end is only outermost
            for side in np.flatnonzero(moving_sides(likelihood, law.theta, estimate.units)):
                z = self._unpinned(z, 2 * int(side) - 1, base)
        return make_scored((z, logs), self.weights, nudged)

    def _unpinned(self, z: Floats, way: int, base: Base) -> Floats:
        points = np.setdiff1d(np.flatnonzero(self.exact), base.without)
        if len(points) > 1:
            outer, inner = points[[-1, -2]] if way > 0 else points[:2]
            z[:2, outer] = np.sort([z[1, inner], way * np.inf])
        return z

    def point(self, base: Base, level: float) -> Point | None:
        tally, counts = self.tally, self._counts(base)
        even = np.ptp(tally.high - tally.low) < 1e-9 * np.ptp(tally.x)
        seen = (tally.low == just_below(tally.high)) | even
        order = np.argsort(tally.high)
        own = np.where(seen, tally.x, tally.high)[order], np.cumsum(counts[order]) / counts.sum()
        x, shares, seen, start = self.curve or (*own, seen[order], -np.inf)
        known = np.isfinite(x) & (shares > 0) & (seen | (shares < 1))
        if not known.any():
            return None
        x, shares, seen = x[known], shares[known], seen[known]
        at = min(int(np.searchsorted(shares, level - 1e-12)), len(x) - 1)
        level = level if seen[at] and shares[at] >= level - 1e-12 else shares[at]
        law = self._law(base)
        (below,), (above,) = law.tails_anywhere(np.array([start]))
        model = law.quantile(np.array([below + above * level]), np.array([above * (1 - level)]))
        return Point(level, x[at] * (abs(x[at]) > TINY), model[0])  # an edge may be just under 0

    def values(self, base: Base, z: Floats) -> Floats:
        return NormalScores(self._law(base)).inverse(z)

    def variance_ratio(self, base: Base) -> float | None:
        law, tally = self._law(base), self.tally
        if not law.family.discrete or np.any(tally.low < just_below(tally.high)):
            return None
        variance = float(np.cov(tally.x, aweights=self._counts(base), ddof=0))
        return variance / mean_and_variance(law)[1]

    def zeros(self) -> tuple[float, float]:
        chance = self.given.law.tails(np.array([0.5]))[0][0]
        return self.tally.counts[self.tally.high < 1].sum(), self.given.n * chance

    def ends(self, base: Base) -> tuple[Floats, Floats]:
        """Of the observations that it leaves out, from low to high."""
        rows = self.rows[list(base.without)]
        rows = rows[np.argsort(self.tally.x[rows])]
        return self.tally.low[rows], self.tally.high[rows]

    def strays(self, base: Base) -> Floats:
        """The values that it leaves out."""
        rows = self.rows[list(base.without)]
        return np.repeat(self.tally.x[rows], self.tally.counts[rows].astype(np.intp))

    def names(self, base: Base) -> list[str]:
        sketch, found = self.given.sample.sketch(), []
        for low, high in zip(*self.ends(base), strict=True):
            start, stop = (data_value(x, sketch) for x in (low, high))
            text = f"one over {start}" if np.isinf(high) else f"one of at most {stop}"
            text = f"one from {start} to {stop}" if np.isfinite(high - low) else text
            often = self.tally.counts[(self.tally.low == low) & (self.tally.high == high)].sum()
            text = stop if low == just_below(high) else text
            found.append(text if often == 1 else f"{text} ({often:.0f} times)")
        more = [f"{len(found) - _NAMED + 1} more"] if len(found) > _NAMED else []
        return found[: _NAMED - len(more)] + more

    def outliers(self, step: Step) -> Departure:
        base, sketch = step.repair.base, self.given.sample.sketch()
        rest = replace(self.tally, counts=self._counts(base))
        ends, others = self.ends(base), rest.x[rest.counts > 0]
        count = self.counts.sum() - rest.counts.sum()
        closed = np.isfinite((rest.high - rest.low)[rest.counts > 0]).all()
        exact = np.all((rest.low == just_below(rest.high))[rest.counts > 0])
        text = f"Outlier{'s' if count > 1 else ''}: {listed(self.names(base))}"
        rows = self.labels(*ends)
        named = self.curve is not None and 0 < len(rows) <= _NAMED  # a time alone may not say which
        text += f" (row{'s' if rows[1:] else ''} {listed(list(map(str, rows)))})." if named else "."
        if closed and exact:
            low, high = (data_value(x, sketch) for x in (others.min(), others.max()))
            text += f" The other values lie from {low} to {high}."
        else:
            low, high = apart(*self._law(step.fit.base).quantile(np.array([0.001, 0.999])))
            text += f" Fitted to the rest, the model has 99.8% of its values from {low} to {high}."
        sides = middles(*ends) - self._law(step.fit.base).quantile(np.array([0.5]))
        return Departure("outliers", shared_sign(sides.tolist()), rows, text)
