"""A regression's rows as repairs see them, with the covariates that a trend may follow."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from ..._adapters.regressions import orthonormal
from ..._base.types import TINY, UNDERFLOWING, Floats, Indices, Mask, middles
from ..._core.spans import Spans
from ..._data.rows import Rows
from ..._diagnosis.remedies import attempting
from ..._diagnosis.repairs import EVIDENCE, LEFT_OVER, Base, Repair, Step
from ..._diagnosis.results import Departure, Kind
from ..._diagnosis.scored import IMPOSSIBLE, Reading, Scored, make_scored
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._families.warped import far_scores
from ..._mle.row_refits import by_mean, family_of, refitted, wider_counts
from ..._numerics.matrices import hat
from ..._numerics.normal import log_normal, normal_score
from ..._numerics.optimise import STEP
from ..telling import Point, Teller
from . import words
from .covariates import MOST_TERMS, Covariate, as_covariate
from .state import RowState

MOST_ROWS = 50_000  # that are refitted; a random sample stands for any more
_POOLED_FROM = 4000  # rows
_MOST_COLUMNS = 20  # of a design; beyond, a refit is taken to move only its constant and its slope
_FEWEST = 12  # independent rows that dependent ones are taken to be worth, at least
_ALONE = 1 - 1e-6  # leverage
_MANY_LEVELS = 50  # of a grid, between which any other is as good as known
_MANY_DRAWS = 100  # from which a row's own value hardly adds to its variance among them
_GRID = np.linspace(-6, 6, 241)


def sampled(state: RowState) -> Indices:
    """With the furthest rows among them."""
    if (n := len(state.rows)) <= MOST_ROWS:
        return np.arange(n)
    keys = np.random.default_rng(0).random(n)
    keys[np.argpartition(state.seen.intervals.tail, 10)[:10]] = 0.0
    return np.sort(np.argpartition(keys, MOST_ROWS)[:MOST_ROWS])


def _logs(rows: Rows) -> Floats:
    return rows.law.logpdf(rows.y)


def _reading(law: RowLaw, y: Floats, zeros: bool) -> Reading:
    logs, (below, above) = law.logpdf(y), law.tails(y)
    low = high = normal_score(below, above * ((y < law.support()[1]) | (not law.discrete)))
    if law.spacing:
        low = normal_score(*law.tails(y - law.spacing))
    z = np.array([low, high, normal_score(*law.tails(0 * y))] if zeros else [low, high])
    lost = (z[0] == z[1]) & np.isinf(z[1]) & (logs < np.log(UNDERFLOWING) / 20)
    if lost.any():
        z[:2, lost] = far_scores(law.take(np.flatnonzero(lost)), y[lost])
    return z, logs


def _reading_of(state: RowState, spans: Spans, zeros: bool) -> Reading:
    """For rows that are known only by where they lie."""
    z = spans.ends.clip(
        np.where(spans.mass > 0, -np.inf, -IMPOSSIBLE), np.where(spans.mass > 0, np.inf, IMPOSSIBLE)
    )
    if zeros and state.zero_chance is not None:
        top = np.minimum(special.ndtri(state.zero_chance), np.nextafter(z[0], -np.inf))
        z = np.vstack([z, np.where(state.rows.y == 0, z[1], top)])
    return z, log_normal(z[1])


class RowSubject(Teller):
    """Trends are sought along one covariate, or else along the best of the model's own."""

    unit, typical = "row", "for a typical row, "

    def __init__(self, state: RowState, along: Covariate | None = None) -> None:
        self.whole = state
        self.some, rows, self._source = self._sampled()
        self._given = rows
        self._rows: dict[Base, Rows | None] = {Base(): rows}
        self._states = {Base(): (state, np.arange(len(state.rows)))}
        narrow = family_of(rows) != "nbinom" and rows.y.any()
        self._wider = wider_counts(self._source) if narrow else {}
        self.extensions, self.has_shape = tuple(self._wider), not state.binary
        self.shrinkage = -2 * rows.n_columns / len(rows)
        self._zeros = state.zero_chance is not None and ZERO_PROB not in rows.law.args
        self._zeros &= rows.kind != "ordered"
        self.covariates: dict[str, Covariate] = {}
        self._columns: dict[str, Floats] = {}
        self.trends = self._trends([along] if along else self._terms())
        if len(rows) > _POOLED_FROM:
            chosen = {one.name: one for one in self.covariates.values()}
            codes = [self._taken(one).groups(20 // len(chosen)) for one in chosen.values()]
            self.strata = sum((one * 100**k for k, one in enumerate(codes)), 0 * self.some)

    def _sampled(self) -> tuple[Indices, Rows, Rows]:
        """The rows that are searched: their places, as they are scored, and as they are fitted."""
        some, rows = sampled(self.whole), self.whole.rows
        rows = by_mean(rows.take(some) if len(rows) > MOST_ROWS else rows)
        return some, rows, rows

    def _fitted(self, rows: Rows, kept: Mask) -> Rows:
        return refitted(rows, kept) if rows.law.has_parameters else rows

    def _taken(self, covariate: Covariate) -> Covariate:
        return covariate.at(self.some)

    def _forms(self, covariate: Covariate, for_mean: bool) -> list[Floats]:
        return self._taken(covariate).forms(for_mean)

    def _terms(self) -> list[Covariate]:
        rows = self.whole.rows
        named = [as_covariate(name, rows) for name in rows.terms[:MOST_TERMS]]
        own = [self.whole.axis] * bool(rows.horizon) + [self.whole.fitted] * (
            not self.whole.follows
        )
        return [one for one in (*named, *own) if np.ptp(one.values)]

    def rows(self, base: Base) -> Rows | None:
        if base not in self._rows:
            self._rows[base] = None if self._strands(base) else self._refitted(base)
        return self._rows[base]

    def _refitted(self, base: Base) -> Rows | None:
        kept, plain = self._kept(base), base.extension and self.rows(Base("", base.without))
        with attempting():
            begun = self._wider[base.extension]() if base.extension else self._source
            found = self._fitted(begun, kept)
            # At the edge of a wider family, its tangent would go on into narrower ones.
            if not plain or np.sum((_logs(found) - _logs(plain))[kept]) > EVIDENCE / 2:
                return found
        return None

    def _strands(self, base: Base) -> bool:
        """Whether a row is left alone with a parameter. It could as well be the outlier then."""
        rows = self._given
        if not (base.without and rows.channels and len(rows) <= _POOLED_FROM):
            return False
        design, kept = rows.channels[0].design, self._kept(base)
        return bool(np.any((hat(design[kept]) > _ALONE) & (hat(design)[kept] <= _ALONE)))

    def _kept(self, base: Base) -> Mask:
        return ~np.isin(np.arange(len(self.some)), base.without)

    @cached_property
    def _first(self) -> Scored:
        return self._scored(self._given)

    def _scored(self, rows: Rows) -> Scored:
        law, nudged = rows.law, []
        weights = np.full(len(rows), 1 / min(self.whole.inflation, max(len(rows) / _FEWEST, 1)))
        if not law.has_parameters:
            reading = _reading_of(RowState(rows), self.whole.placed.take(self.some), self._zeros)
            return make_scored(reading, weights, [])
        for one in rows.channels[:1] if rows.in_step else rows.channels:
            moved = law.with_args(**{one.name: law.args[one.name] + STEP * one.unit})
            design = one.design
            if design.shape[1] > _MOST_COLUMNS:
                design = np.vander(self._taken(self.whole.fitted).ranks(), 2, increasing=True)
            factor = np.nan_to_num(one.slope / one.unit, posinf=0, neginf=0)[:, None]
            nudged.append((_reading(moved, rows.y, self._zeros), design * factor))
        return make_scored(_reading(law, rows.y, self._zeros), weights, nudged)

    def scored(self, base: Base) -> Scored | None:
        if (rows := self.rows(base)) is None:
            return None
        return replace(self._first if base == Base() else self._scored(rows), columns=self._columns)

    def _trends(self, covariates: list[Covariate]) -> tuple[Repair, ...]:
        """Along the covariate whose score test is strongest, for the mean and for the spread."""
        if not covariates:
            return ()
        scored, n = self._first, len(self.some)
        z = self.whole.seen.intervals.take(self.some).hermite(2)
        z = z if self.whole.rows.law.spacing else z.clip([-4, -1], [4, 10])
        z = z / np.sqrt(np.mean(z**2, axis=0))
        first = self._given.channels[:1]
        centre = next((one for one in first if one.name in ("mean", "mu", "loc")), None)
        name, factor, reach, fitted = "shift", np.ones(n), np.ones(n), np.ones((n, 1))
        if centre and scored.tangents:
            name, factor = "refit 0", np.nan_to_num(centre.slope / centre.unit)
            reach = np.abs(scored.tangents[0].z[:2]).max(axis=0)
            fitted = centre.design * factor[:, None]
            factor = factor if centre.name == "mean" else np.ones(n)
        found = self._along(covariates, "trend", name, z[:, 0], (factor, reach, fitted))
        if self.has_shape:
            ones, sizes = (np.ones(n), np.ones(n), np.ones((n, 1))), z[:, 1] - z[:, 1].mean()
            found += self._along(covariates, "uneven_spread", "spread", sizes, ones)
        return tuple(found)

    def _along(
        self, covariates: list[Covariate], kind: Kind, argument: str, residuals: Floats,
        effect: tuple[Floats, Floats, Floats],
    ) -> list[Repair]:  # fmt: skip
        """`effect` has what a predictor does to the argument, what that does to the scores, and
        the design that was fitted already."""
        (factor, reach, fitted), found = effect, list[Repair]()
        options: list[tuple[float, Covariate, list[Floats]]] = []
        basis, cost = orthonormal(fitted * reach[:, None]), np.log(len(residuals))
        for covariate in covariates:
            forms = self._forms(covariate, kind == "trend")
            forms = [apart_from(form * (factor * reach)[:, None], basis) for form in forms]
            if forms := [form for form in forms if form.size]:
                score = max(np.sum((residuals @ x) ** 2) - x.shape[1] * cost for x in forms)
                score *= 1 - LEFT_OVER * (covariate is self.whole.fitted)  # a term can be mended
                options.append((score - 0.01 * len(options), covariate, forms))  # ties to the first
        _, covariate, forms = max(options, key=lambda one: one[0], default=(0, covariates[0], []))
        for form in forms:
            self.covariates[key := f"{kind} {len(found)}"] = covariate
            design = form / np.maximum(reach, 1e-3 * reach.max())[:, None]
            self._columns[key] = design / np.sqrt(np.mean(design**2, axis=0))
            found.append(Repair(kind, ((argument, 0.0),), key, searched=len(options)))
        return found

    def state(self, base: Base) -> tuple[RowState, Indices]:
        """The rows that it keeps, and their places among those that were tested."""
        if base not in self._states and (rows := self.rows(base)) is not None:
            kept = np.flatnonzero(self._kept(base))
            self._states[base] = RowState(rows.take(kept)), self.some[kept]
        return self._states.get(base, self._states[Base()])

    def values(self, base: Base, z: Floats) -> Floats:
        state = self.state(base)[0]
        if state.grid:
            return state.grid.grid.typical().value(z, np.zeros(len(z), dtype=np.intp))
        law = state.rows.law.take(np.full(len(z), np.argsort(state.centre)[len(state.centre) // 2]))
        return law.quantile(special.ndtr(z), special.ndtr(-z))

    def point(self, base: Base, level: float) -> Point | None:
        spans, law = (state := self.state(base)[0]).seen.intervals, state.grid
        if law:  # at a level that it has, from where the values lie between its own
            if len(levels := law.grid.levels) < _MANY_LEVELS or not levels[0] < level < levels[-1]:
                level = levels[np.abs(law.grid.scores - special.ndtri(level)).argmin()]
            low, high = law.grid.ends(state.rows.y, law.row, law.spacing)
            z = np.quantile(
                np.nan_to_num(middles(low, high), posinf=IMPOSSIBLE, neginf=-IMPOSSIBLE), level
            )
        elif spans.mass.any():
            some = spans.take(self.some[self.some < len(spans.mass)])
            reached = some.counts_up_to(special.ndtr(_GRID))
            z = np.interp(level, reached / reached[-1], _GRID)
        else:
            z = np.quantile(spans.hermite(1), level)
        data, model = self.values(base, np.array([z, special.ndtri(level)]))
        return Point(level, data, model) if np.isfinite(data + model) else None

    def variance_ratio(self, base: Base) -> float | None:
        state = self.state(base)[0]
        if not (state.rows.law.discrete and state.moments) or state.rows.kind == "ordered":
            return None
        if state.grid and state.grid.n_draws < _MANY_DRAWS:
            mean, variance = state.grid.without(state.rows.y)
            return float(
                np.var(state.rows.y - mean) / max(variance.mean(), TINY) - 1 / state.grid.n_draws
            )
        spare = max(len(state.rows) - state.rows.n_columns, 1)
        residuals = state.residuals(state.seen)
        bias = 0.0 if state.rows.channels else residuals.mean()
        return float(np.sum((residuals - bias) ** 2) / spare)

    def averages(self, base: Base) -> tuple[float, float] | None:
        state = self.state(base)[0]
        own = (np.average(x, weights=state.precisions) for x in (state.rows.y, state.centre))
        return (next(own), next(own)) if state.moments else None

    def zeros(self) -> tuple[float, float]:
        assert self.whole.zero_chance is not None
        seen, due = np.sum(self.whole.rows.y == 0), self.whole.zero_chance.sum()
        return seen, due + (due - seen) / self.whole.grid.n_draws if self.whole.grid else due

    def outliers(self, step: Step) -> Departure:
        rows = self.rows(step.fit.base)
        assert rows is not None
        far = np.array(step.repair.base.without)
        return words.outliers(RowState(rows.take(far)), self.whole.binary)

    def trend(self, step: Step) -> Departure:
        (state, places), covariate = self.state(step.base), self.covariates[step.repair.along]
        covariate = covariate.at(places)
        aside = f", under a {step.base.extension.partition(',')[0]}" if step.base.extension else ""
        aside += ", outliers aside" if step.base.without else ""
        tell = words.trend if step.repair.kind == "trend" else words.uneven
        return tell(state, covariate, aside)


def apart_from(columns: Floats, basis: Floats) -> Floats:
    """Orthonormal, and without what lies in the span of `basis`."""
    columns = orthonormal(columns)
    left, sizes, _ = np.linalg.svd(columns - basis @ (basis.T @ columns), full_matrices=False)
    return left[:, sizes > 0.02]
