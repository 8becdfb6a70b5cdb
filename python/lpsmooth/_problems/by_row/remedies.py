"""Changes to a regression or to predictions, tried one after another until the result fits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._adapters.predictions import predicted_rows
from ..._base.phrases import phrase
from ..._base.types import Indices
from ..._core.verdict import Verdict
from ..._data.predictions import Forecasts
from ..._data.rows import Rows
from ..._diagnosis.remedies import Trial, Tried, attempting, best_of, passes
from ..._diagnosis.results import Kind
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._families.conditional import Conditional
from ..._latent import laplace
from ..._mle.row_refits import Mover, by_mean, refitted
from ..._report.text import listed
from .adjustments import changes_to_predictions, words_for
from .changes import Alongs, Change, Variant, changes_to
from .corrected import Corrector
from .following import following_errors
from .serial import Dependence

_MOST_CHANGES = 3


def _fitted(rows: Rows) -> Rows:
    return laplace.refitted(rows) if rows.latent else refitted(rows)


@dataclass(frozen=True)
class Workshop:
    """`test` checks rows. `aside` says which were left out of them, or what else was done first."""

    given: Rows
    test: Callable[[Rows], Verdict | None]
    aside: str = ""
    inflation: float = 1.0  # so many rows count as one
    gained: float = 0.0  # in log-likelihood, by what was done first with one parameter

    def _trial(self, variant: Variant, base: Rows | None) -> Trial:
        rows, predicted = variant.rows, not self.given.channels
        words = words_for(base, variant) if predicted and base else variant.words
        gain = rows.log_likelihood() + variant.jacobian - base.log_likelihood() if base else None
        gain = ((gain or 0.0) + self.gained) / self.inflation if base or self.gained else None
        more = (rows.n_parameters - base.n_parameters if base else 0) + bool(self.gained)
        if self.aside:
            words = f"{self.aside}{' and' if words.startswith('with') else ','} {words}"
        test = partial(self.test, rows)
        return Trial(words, gain, more, len(rows), test, self._model(variant), variant)

    def _model(self, variant: Variant) -> Any:
        """What `check` can take with the same response, if there is such a thing."""
        rows, given = variant.rows, self.given
        plain = type(rows.law) is RowLaw and ZERO_PROB not in rows.law.args and not variant.jacobian
        if (
            self.aside
            or rows.latent
            or not plain
            or not np.array_equal(rows.places, np.arange(len(rows.labels)))
        ):
            return None
        found = rows.law.dist(**rows.law.keywords)
        found = Conditional(Mover.of(rows), np.zeros(rows.n_columns)) if given.channels else found
        return Forecasts(found, given.horizon) if given.horizon else found

    def tried(self, changes: Callable[[Rows, Variant], Iterable[Change]]) -> list[Tried]:
        tried, base = list[Tried](), by_mean(self.given)
        if self.aside or base.latent:  # whose likelihood must be computed as the changes' are
            with attempting():
                base = _fitted(base)
                tried += best_of([self._trial(Variant(base), None)], []) if self.aside else []
        variant = Variant(base)
        for _ in range(_MOST_CHANGES):
            if any(map(passes, tried)):
                break
            trials = []
            for change in changes(base, variant):
                with attempting():
                    begun = change()
                    trials.append(self._trial(replace(begun, rows=_fitted(begun.rows)), base))
            if not (best := best_of(trials, tried)):
                break
            tried, variant = tried + best, best[-1][0].source
        return tried


def tried_on(
    plain: Workshop, kinds: list[Kind], alongs: Alongs, asides: list[tuple[str, Indices]],
    dependences: list[Dependence],
) -> list[Tried]:  # fmt: skip
    """`asides` name the outliers, and have their places."""
    given = plain.given

    def changes(base: Rows, variant: Variant) -> Iterable[Change]:
        kept = np.flatnonzero(np.isin(given.places, base.places))
        own = {kind: one.at(kept) for kind, one in alongs.items()}
        if given.channels:
            return changes_to(variant, own, kinds)
        return changes_to_predictions(base, variant, own, kinds)

    shops, tried = [plain], list[Tried]()
    if following := following_errors(given, dependences):
        gained = following[0].log_likelihood() - given.log_likelihood()
        shops = [replace(plain, given=following[0], aside=following[1], gained=gained)]
    if asides:
        words, far = " or ".join(one[0] for one in asides), np.hstack([one[1] for one in asides])
        rest = given.take(np.flatnonzero(~np.isin(given.places, far)))
        alone = len(kinds) == len(asides) and not given.latent  # whose effects may be at fault
        shops = [*shops[: not alone], replace(plain, given=rest, aside=f"without {words}")]
    for shop in shops:
        tried += shop.tried((lambda *_: ()) if any(map(passes, tried)) else changes)
    return tried


def tried_rivals(given: Rows, test: Callable[[Rows], Verdict]) -> list[Tried]:
    """Changes that the fit's own library makes, each to the best so far."""
    tried, now, done = list[Tried](), given, tuple[str, ...]()
    for _ in range(_MOST_CHANGES):
        trials = []
        for words, fit in now.rivals:
            with attempting():
                if not np.array_equal((rows := fit()).places, given.places):
                    continue  # its likelihood is of other rows
                gain, more = (
                    rows.log_likelihood() - given.log_likelihood(),
                    len(rows.params) - len(given.params),
                )
                text, own = f"the model with {listed([*done, words])}", (rows, (*done, words))
                trials.append(
                    Trial(text, gain, more, len(rows), partial(test, rows), rows.source, own)
                )
        if not (best := best_of(trials, tried)):
            break
        tried, (now, done) = tried + best, best[-1][0].source
        if any(map(passes, tried)):
            break
    return tried


def tried_recalibration(
    corrector: Corrector, given: Rows, test: Callable[[Rows], Verdict]
) -> list[Tried]:
    if corrector.learnt:
        with attempting():
            model, y = corrector.own(), np.full(len(given.labels), np.nan)
            y[corrector.state.rows.places] = corrector.state.rows.y
            rows = predicted_rows(y, model, True, given.labels)
            words = f"the model as {phrase('recalibrate')} corrects it"
            return [(Trial(words, None, 0, len(rows), partial(test, rows), model), test(rows))]
    return []
