"""Making sums of scores independent, and choosing among them."""

from dataclasses import dataclass

import numpy as np

from lpsmooth_c.scores import selection

from .._base.types import Floats, Indices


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


def adaptive_statistic(white: Floats) -> Floats:
    """The adaptive rule's, for each row of independent terms with variance 1."""
    if not (count := white.shape[1]):
        return np.zeros(len(white))
    rule = Rule(1.0, 0.0, np.eye(count), np.arange(1, count + 1, dtype=np.intp))
    return rule.apply(np.ascontiguousarray(white))[1]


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


def given_first(covariance: Floats, pivot: Floats) -> Floats:
    """One step of that for each of many samples: the later terms' covariance, given the first."""
    slopes = covariance[:, 1:, 0] / pivot[:, None]
    return covariance[:, 1:, 1:] - slopes[:, :, None] * covariance[:, None, 0, 1:]


def whitened(totals: Floats, covariance: Floats, floors: Floats) -> Floats:
    """Each sample's sums by its own covariance. No variance is taken to be under its floor."""
    white = totals.copy()
    for j, floor in enumerate(floors.T):
        pivot = np.maximum(covariance[:, 0, 0], floor)
        white[:, j + 1 :] -= covariance[:, 1:, 0] * (white[:, j] / pivot)[:, None]
        white[:, j] /= np.sqrt(pivot)
        covariance = given_first(covariance, pivot)
    return white
