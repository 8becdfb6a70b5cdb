"""The rules that choose terms and give the test statistic."""

import numpy as np

from .._core.whitening import Rule, whitening
from .._mle.estimate import Estimate
from .covariance import Limit
from .null import Null

SELECTIONS = ("bic", "aic", "adaptive")

# A degree whose variance, given the lower ones, is below this has been used up by the fit.
_LEAST_VARIANCE = 0.005
# The linear theory omits a variance of order 1 / n, which matters where little else is left.
_SECOND_ORDER = 1.0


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
        more = "raise m, " if m <= estimate.n_free < len(limit.weight) - 1 else ""
        raise ValueError(
            f"there is nothing to test: fitting {estimate.n_free} parameter(s) uses up all {m} "
            f"term(s); {more}record the "
            "data in more cells, or fix parameters"
        )
    # The fit takes up this many directions, so k free ones reach that many degrees further. Without
    # those the curve would show, say, overdispersion of a fitted Poisson as a slight slope.
    absorbed = round(m - np.trace(limit.covariance))
    reach = np.clip(np.arange(1, len(rows) + 1) + absorbed, orders, orders[-1])
    return Rule(null.n, whitener=rows, orders=reach.astype(np.intp))
