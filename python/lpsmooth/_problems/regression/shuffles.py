"""Sums along a covariate, if the data's own residuals were dealt to the rows at random."""

import numpy as np
from scipy import sparse

from ..._base.types import TINY, Floats, Indices
from ..._core.plan import Plan
from ..._numerics.matrices import symmetric_root

_ALL_DEALT = 300  # rows
_DEALT = 100  # of more, the furthest out; the others add up to a Gaussian
_BLOCK = 256  # replicates


def shuffled_sums(
    values: Floats, sizes: Floats, weight: Floats, group: Indices, plan: Plan
) -> Floats:
    """Sum k adds up sizes[r, k] times a value from column group[k], scaled to variance 1.

    `values` has every row of the data, and row r of `sizes` stands for weight[r] of them.
    """
    n, values = len(values), values - values.mean(axis=0)
    values /= np.sqrt(np.maximum(np.mean(values**2, axis=0), TINY))
    order = np.argsort(-np.abs(values).max(axis=1), kind="stable")
    dealt, rest = np.split(values[order], [n if n <= _ALL_DEALT else _DEALT])
    covariance = ((sizes.T * weight) @ sizes) * (rest.T @ rest / n)[np.ix_(group, group)]
    scale = np.sqrt(np.maximum(covariance.diagonal(), TINY))
    root = scale[:, None] * symmetric_root(covariance / np.outer(scale, scale))
    rng, found = np.random.default_rng([*plan.entropy, 2]), []
    owners = np.searchsorted(np.cumsum(weight), np.arange(n) + 0.5)
    for size in np.diff(np.arange(0, plan.n_resamples, _BLOCK), append=plan.n_resamples):
        if len(rest):
            rows = owners[rng.integers(n, size=(size, _DEALT))]
        else:
            rows = rng.permuted(np.tile(owners, (size, 1)), axis=1)
        sums, starts = rng.standard_normal((size, len(root))) @ root.T, np.arange(size + 1)
        for g, own in enumerate(dealt.T):
            hands = np.tile(own, size), rows.ravel(), starts * len(own)
            sums[:, group == g] += (
                sparse.csr_array(hands, (size, len(sizes))) @ sizes[:, group == g]
            )
        found.append(sums)
    return np.vstack(found)
