"""Other families, new terms and a cure fraction, each tried on these data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ...._base.phrases import phrase
from ...._base.types import Floats
from ...._core.verdict import Verdict
from ...._data.lives import Lives
from ...._data.survival import Cured
from ...._diagnosis.remedies import Trial, Tried, attempting, best_of, passes
from ...._families.by_row import RowLaw
from ...._families.conditional import Conditional
from ...._families.life_laws import CURE, uncured
from ...._families.lifetimes import FAMILIES
from ...._mle.life_refits import (
    design_of,
    in_family,
    moved,
    placing,
    refitted,
    span_of,
    with_cure,
    with_terms,
)
from ...._numerics.splines import natural_spline
from ...._report.families import one_of
from ...._report.text import listed
from ...by_row.covariates import Covariate
from ...by_row.trend import MOST_LEVELS
from .plateau import may_cure
from .subject import Screen

Test = Callable[[Lives], Verdict | None]

_POSITIVE = "weibull_min", "lognorm", "fisk", "gamma", "gengamma"
_SIGNED = "norm", "logistic", "t", "gumbel_l", "gumbel_r"
_ROUNDS = 5  # of changes, each on top of the last
_FITTED = 3  # of the best new terms, for the place and for the spread
_PAIRED = 12  # terms whose products are screened
_KNOTS = np.array([0.05, 0.275, 0.5, 0.725, 0.95])  # Harrell's


@dataclass(frozen=True)
class Variant:
    """The model, perhaps in another `family`, with some `changes` and perhaps without some rows."""

    lives: Lives
    family: str = ""
    changes: tuple[str, ...] = ()
    without: str = ""
    spread_varies: bool = False  # in the model as it was given

    @property
    def cure(self) -> Floats | None:
        return next((design_of(one) for one in self.lives.channels if one.name == CURE), None)

    def __str__(self) -> str:
        noun = "regression" if self.lives.n_columns > len(self.lives.channels) else "distribution"
        text = f"{one_of(FAMILIES[self.family].words)} {noun}" if self.family else "the model"
        changes, cure = self.changes, self.cure
        if self.family and cure is not None and not any("fraction" in x for x in changes):
            changes = (f"{'its' if len(cure.T) > 1 else 'a'} cure fraction", *changes)
        if self.family and self.spread_varies:
            changes = (
                f"the model's terms for its {'shape' if self.lives.start >= 0 else 'spread'}",
                *changes,
            )
        text += f" with {listed(changes)}" if changes else ""
        return f"without {self.without}, {text}" if self.without else text

    def having(self, lives: Lives, change: str) -> "Variant":
        return replace(self, lives=lives, changes=(*self.changes, change))


def _terms(one: Covariate) -> Iterator[tuple[str, Floats]]:
    """Ways to put it in a predictor. The first is the plainest."""
    name, x, count = one.name, one.values, len(np.unique(one.values))
    if one.levels is not None:
        yield from [(f"a term for {name}", np.eye(len(one.levels))[one.codes])] * (
            count <= MOST_LEVELS
        )
        return
    yield f"a term in {name}", (t := x - x.mean())[:, None]
    if count > 2 and x.min() >= 0 and one.start is None:
        words = f"log({name})" if x.min() > 0 else f"log(1 + {name})"
        yield f"an added term in {words}", np.log(x + (x.min() == 0))[:, None]
    if count > 2:
        yield f"a quadratic in {name}", np.column_stack([t, t * t])
    if count > 3:
        few = count <= len(_KNOTS)
        yield (
            (f"{name} as a factor", 1.0 * (x[:, None] == np.unique(x)))
            if few
            else (f"a spline in {name}", natural_spline(x, np.unique(np.quantile(x, _KNOTS))))
        )


def new_terms(variant: Variant, covariates: Sequence[Covariate]) -> Iterator[Callable[[], Variant]]:
    """The few that a score test favours, for the rows' places, their spread and any cure."""
    screen, forms = Screen(lives := variant.lives), [list(_terms(one)) for one in covariates]
    means = [pair for own in forms for pair in own]
    numbers = [one for one in covariates[:_PAIRED] if one.levels is None]
    for a, b in combinations([x for x in numbers if not screen(x.values[:, None], 0)[1].size], 2):
        product = (a.values - a.values.mean()) * (b.values - b.values.mean())
        means.append((f"an interaction of {a.name} and {b.name}", product[:, None]))
    plain = [(one.name, own[0][1]) for one, own in zip(covariates, forms, strict=True) if own]
    spreads, cures = (
        [(f"{what} that depends on {name}", x) for name, x in plain]
        for what in ("a shape" if lives.start >= 0 else "a spread", "a chance of cure")
    )

    def changed(name: str, words: str, columns: Floats) -> Variant:
        return variant.having(refitted(with_terms(lives, name, columns))[0], words)

    for k, (channel, options) in enumerate(
        zip(screen.channels, (means, spreads, cures), strict=True)
    ):
        scored = [(*screen(x, k), words) for words, x in options if channel]
        for score, columns, words in sorted(scored, key=lambda one: -one[0])[:_FITTED]:
            if channel and np.isfinite(score):
                yield partial(changed, channel.name, words, columns)


def new_families(variant: Variant, original: str, curing: bool) -> Iterator[Callable[[], Variant]]:
    """If `curing`, each gets a cure fraction unless it has one."""
    lives, cure, ones = variant.lives, variant.cure, np.ones((len(variant.lives), 1))
    designs = [span_of(one, len(lives)) for one in placing(lives)]

    def cured(own: Variant) -> Variant:
        return own.having(with_cure(own.lives, ones)[0], f"a cure fraction ({phrase('cured')})")

    def changed(name: str) -> Variant:
        found = in_family(lives, name, *designs)
        found = found if cure is None else with_cure(found, cure)[0]
        own = replace(variant, lives=found, family=name * (name != original))
        return cured(own) if curing and cure is None else own

    names: tuple[str, ...] = _POSITIVE if lives.start >= 0 or lives.ends[1].min() > 0 else ()
    names += _SIGNED if lives.start < 0 else ()
    yield from (partial(changed, name) for name in names if name != lives.kind)
    if may_cure(lives):
        yield partial(cured, variant)


def _frozen_at(lives: Lives, params: Floats) -> Any:
    law = moved(lives, {x.name: design_of(x) @ params[x.columns] for x in lives.channels})
    return law.dist(**law.keywords)


def as_model(lives: Lives) -> Any:
    """As `check` takes it with the rows' intervals, if there is such a form."""
    law, whole = uncured(lives.law), np.array_equal(lives.places, np.arange(len(lives.labels)))
    cure = Variant(lives).cure
    if type(law) is not RowLaw or not whole:
        return None
    channels, count = [], 0
    for one in (one for one in lives.channels if one.name != CURE):
        channels.append(replace(one, columns=count + np.arange(len(one.columns))))
        count += len(one.columns)
    own = replace(lives, law=law, channels=tuple(channels), covariates={}, terms=())
    model = Conditional(partial(_frozen_at, own), np.zeros(count))
    return model if cure is None else Cured(model, cure[:, 1:] if cure[:, 1:].size else None)


def climb(
    start: Variant, changes: Callable[[Variant], Iterator[Callable[[], Variant]]], test: Test
) -> list[Tried]:
    """The best change, and the best on top of that, until one fits or none helps."""
    base, now, tried = start.lives, start, list[Tried]()
    likelihood, count = base.log_likelihood(), base.is_event.sum()
    for _ in range(_ROUNDS):
        trials = []
        for change in changes(now):
            with attempting():
                lives = (found := change()).lives
                gain, more = lives.log_likelihood() - likelihood, lives.n_columns - base.n_columns
                model = None if start.without else as_model(lives)
                trials.append(
                    Trial(str(found), gain, more, count, partial(test, lives), model, found)
                )
        best = best_of(trials, tried)
        if not (best or tried):  # the misfit is known, so the first change need only lower AIC
            best = best_of([replace(one, n=1) for one in trials], [])
        tried += best
        if not best or any(map(passes, best)):
            break
        now = best[0][0].source
    return tried
