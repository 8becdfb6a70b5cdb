"""Changes to a regression or to predictions, tried one after another until the result fits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Indices
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.remedies import Trial, Tried, attempting, best_of, passes
from ..._diagnosis.results import Kind
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._families.conditional import Conditional
from ..._latent import laplace
from ..._mle.row_refits import Mover, by_mean, refitted
from .changes import Alongs, Change, Variant, changes_to
from .recalibration import changes_to_predictions, words_for

_MOST_CHANGES = 3


def _fitted(rows: Rows) -> Rows:
    return laplace.refitted(rows) if rows.latent else refitted(rows)


@dataclass(frozen=True)
class Workshop:
    """`test` checks rows. `aside` says which were left out of them."""

    given: Rows
    test: Callable[[Rows], Verdict | None]
    aside: str = ""

    def _trial(self, variant: Variant, base: Rows | None) -> Trial:
        rows, predicted = variant.rows, not self.given.channels
        words = words_for(base, variant) if predicted and base else variant.words
        gain = rows.log_likelihood() + variant.jacobian - base.log_likelihood() if base else None
        more = rows.n_parameters - base.n_parameters if base else 0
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
        if given.channels:
            return Conditional(Mover.of(rows), np.zeros(rows.n_columns))
        return rows.law.dist(**rows.law.keywords)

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
    given: Rows, test: Callable[[Rows], Verdict], kinds: list[Kind], alongs: Alongs,
    asides: list[tuple[str, Indices]],
) -> list[Tried]:  # fmt: skip
    """`asides` name the outliers, and have their places."""

    def changes(base: Rows, variant: Variant) -> Iterable[Change]:
        kept = np.flatnonzero(np.isin(given.places, base.places))
        own = {kind: one.at(kept) for kind, one in alongs.items()}
        if given.channels:
            return changes_to(variant, own, kinds)
        return changes_to_predictions(base, variant, own, kinds)

    shops, tried = [Workshop(given, test)], list[Tried]()
    if asides:
        words, far = " or ".join(one[0] for one in asides), np.hstack([one[1] for one in asides])
        rest = given.take(np.flatnonzero(~np.isin(given.places, far)))
        alone = len(kinds) == len(asides) and not given.latent  # whose effects may be at fault
        shops = [*shops[: not alone], Workshop(rest, test, f"without {words}")]
    for shop in shops:
        tried += shop.tried((lambda *_: ()) if any(map(passes, tried)) else changes)
    return tried
