"""Sums along a covariate, if the data's own residuals were dealt to the rows at random."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from ..._base.types import TINY, Floats, Indices
from ..._core.plan import Plan
from ..._numerics.matrices import symmetric_root

_ALL_DEALT = 300  # rows
_DEALT = 100  # of more, the furthest out; the others add up to a Gaussian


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
    owners = np.searchsorted(np.cumsum(weight), np.arange(n) + 0.5)
    task = partial(_block, dealt, sizes, group, owners, root)
    return np.vstack(replace(plan.branch(2), progress=False).gather(task))


def _block(
    dealt: Floats, sizes: Floats, group: Indices, owners: Indices, root: Floats,
    rng: np.random.Generator, size: int,
) -> Floats:  # fmt: skip
    if len(dealt) < len(owners):
        rows = owners[rng.integers(len(owners), size=(size, len(dealt)))]
    else:
        rows = rng.permuted(np.tile(owners, (size, 1)), axis=1)
    sums = np.einsum("bk,jk->bj", rng.standard_normal((size, len(root))), root)
    for g, own in enumerate(dealt.T):
        hands = np.tile(own, size), rows.ravel(), np.arange(size + 1) * len(own)
        sums[:, group == g] += sparse.csr_array(hands, (size, len(sizes))) @ sizes[:, group == g]
    return sums
