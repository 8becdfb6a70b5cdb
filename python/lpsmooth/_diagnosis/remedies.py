"""Choosing among changes to a model, each of which is fitted, and the best of which are checked."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._base.errors import collecting_warnings
from .._core.plan import Plan
from .._core.run import Problem, judge
from .._core.verdict import Verdict

_REPLICATES = 10  # over alpha: 199 at the 5% level
_MOST_SHOWN = 3
_CLEAR = 1e-4  # a p-value
_MORE = 1.05  # times an earlier change's gain
_CLOSE = 0.85  # of the best change's gain


@dataclass(frozen=True, eq=False)
class Trial:
    """A change that was fitted. `gain` is in log-likelihood, for so many `more` parameters.

    It is None where the change is to the data, whose likelihoods cannot then be compared.
    """

    words: str
    gain: float | None
    more: float
    n: float
    test: Callable[[], Verdict | None]
    model: Any = None
    source: Any = None  # what it was made from

    @property
    def merit(self) -> float:
        """Half of what BIC gains. A factor's many levels need only be clearly significant."""
        cost = self.more * np.log(max(self.n, 8))
        cost = min(cost, special.chdtri(self.more, _CLEAR)) if self.more > 0 else cost
        return (self.gain or 0.0) - cost / 2

    @property
    def aic_gain(self) -> float | None:
        return None if self.gain is None else float(2 * (self.gain - self.more))


Tried = tuple[Trial, Verdict | None]  # None if nothing was left to test


@contextlib.contextmanager
def attempting() -> Iterator[None]:
    """A change that cannot be made to these data is passed over, and its warnings with it."""
    with collecting_warnings(), contextlib.suppress(ValueError, np.linalg.LinAlgError):
        yield


def brief(plan: Plan, slow: bool = False) -> Plan:
    count = int(np.ceil(_REPLICATES / (1 + slow) / plan.alpha)) - 1
    return replace(plan.branch(3), n_resamples=min(plan.n_resamples, count), progress=False)


def verdict_on(problem: Problem[Any, Any], plan: Plan) -> Verdict:
    return judge(problem.simulate(plan)[0], plan)


def passes(tried: Tried) -> bool:
    return tried[1] is None or tried[1].rejected is False


def best_of(trials: Iterable[Trial], earlier: list[Tried]) -> list[Tried]:
    """The best that gains on the model and on those tried earlier, and any rival that beats it."""
    least = max((one.merit for one, _ in earlier), default=0.0)
    helping = (one for one in trials if one.aic_gain is None or one.aic_gain > 0)
    # Of changes that give the same model, the first is the plainest, whatever the rounding errors.
    ranked = sorted(helping, key=lambda one: -round(one.merit, 3))
    ranked = [one for one in ranked if one.gain is None or least + 1 < one.merit < np.inf]
    for place, trial in enumerate(ranked):
        with attempting():
            return _with_rival((trial, trial.test()), ranked[place + 1 :])
    return []


def _with_rival(best: Tried, others: list[Trial]) -> list[Tried]:
    """If the best is rejected, one that comes close may not be."""
    gain = np.inf if passes(best) else best[0].aic_gain or np.inf
    close = [one for one in others if (one.aic_gain or 0.0) > _CLOSE * gain]
    for trial in sorted(close, key=lambda one: -(one.aic_gain or 0.0))[:1]:
        with attempting():
            if passes(rival := (trial, trial.test())) or (trial.aic_gain or 0.0) > gain + 2:
                return [best, rival]
    return [best]


def in_order(tried: list[Tried]) -> list[Tried]:
    """Those that fit come first; then the latest that gain much, and add to the earlier."""
    most, shown = max((one.aic_gain or 0.0 for one, _ in tried), default=0.0), list[Tried]()
    for one in tried:
        earlier = max((trial.aic_gain or 0.0 for trial, _ in shown), default=0.0)
        if passes(one) or (one[0].aic_gain or np.inf) > max(most / 2, _MORE * earlier):
            shown.insert(0, one)
    shown.sort(key=lambda one: 0 if passes(one) else 1 if one[0].gain else 2)
    return shown[:_MOST_SHOWN]
