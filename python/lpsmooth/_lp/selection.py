"""The rules that choose terms and give the test statistic."""

from dataclasses import dataclass

import numpy as np

from lpsmooth_c import selection

from .._base.types import Floats, Indices
from .._mle.estimate import Estimate
from .covariance import Limit
from .null import Null

SELECTIONS = ("bic", "aic", "adaptive")

# A degree whose variance, given the lower ones, is below this has been used up by the fit.
_LEAST_VARIANCE = 0.005
# The linear theory omits a variance of order 1 / n, which matters where little else is left.
_SECOND_ORDER = 1.0


@dataclass(frozen=True)
class Rule:
    """A threshold, or with a whitener W the adaptive rule.

    By threshold, the statistic is the sum of n LP_j^2 over the terms where that reaches `penalty`.
    Adaptively it is max_k -log P(chi2_k > n |(W LP)_1..k|^2) - (log k) / 2, and degrees 1 to
    orders[k] are kept.
    """

    n: float
    penalty: float = 0.0
    whitener: Floats | None = None
    orders: Indices | None = None

    def apply(self, raw: Floats) -> tuple[Floats, Floats]:
        """For each row, the coefficients with the unselected set to 0, and the statistic."""
        kept, statistic = np.empty(raw.shape), np.empty(len(raw))
        if self.whitener is None or self.orders is None:
            selection.by_threshold(raw, self.n, self.penalty, kept, statistic)
        else:
            # Prior weights 1 / sqrt(k) on the orders: departures are more often smooth than not.
            penalties = 0.5 * np.log(np.arange(1.0, len(self.orders) + 1))
            selection.by_order(raw, self.n, self.whitener, self.orders, penalties, kept, statistic)
        return kept, statistic


def whitening(covariance: Floats, widening: float, least: float) -> tuple[Floats, Indices]:
    """Rows that make the terms independent, in order, and which term each row ends with.

    This is Cholesky's elimination, on the covariance with `widening` added to its diagonal. A term
    is passed over if, given those before it, its own variance is under `least`.
    """
    size, rows, own = len(covariance), [], []
    left, residuals = covariance.copy(), np.eye(size)
    widened = left + np.eye(size) * widening
    for j in range(size):
        if left[j, j] > least:
            rows.append(residuals[j] / np.sqrt(widened[j, j]))
            own.append(j)
            residuals -= np.outer(widened[j] / widened[j, j], residuals[j])
            widened -= np.outer(widened[j] / widened[j, j], widened[j])
            left -= np.outer(left[j] / left[j, j], left[j])
    return np.reshape(rows, (len(own), size)), np.array(own, dtype=np.intp)


def make_rule(name: str | None, null: Null, estimate: Estimate, limit: Limit | None) -> Rule:
    if name != "adaptive":
        return Rule(null.n, {"bic": np.log(null.n), "aic": 2.0, None: 0.0}[name])
    assert limit is not None
    m = null.layout.m
    # From the first such degree on, a score rests on cells where under one observation is expected.
    # Its rare, huge values would use up the test's level.
    sparse = limit.fourth_moments > max(null.n, 10)
    widening = _SECOND_ORDER / null.n if estimate.n_free else 0.0
    rows, own = whitening(limit.covariance, widening, _LEAST_VARIANCE)
    beyond = np.flatnonzero(sparse & (np.arange(m) > own[:1].min(initial=m)))
    rows, orders = rows[own < beyond.min(initial=m)], own[own < beyond.min(initial=m)] + 1
    if not len(rows):
        raise ValueError(
            f"there is nothing to test: fitting {estimate.n_free} parameter(s) uses up all {m} "
            f"term(s); {'raise m, ' * (m <= estimate.n_free < len(limit.weight) - 1)}record the "
            "data in more cells, or fix parameters"
        )
    # The fit takes up this many directions, so k free ones reach that many degrees further. Without
    # those the curve would show, say, overdispersion of a fitted Poisson as a slight slope.
    absorbed = round(m - np.trace(limit.covariance))
    reach = np.clip(np.arange(1, len(rows) + 1) + absorbed, orders, orders[-1])
    return Rule(null.n, whitener=rows, orders=reach.astype(np.intp))
