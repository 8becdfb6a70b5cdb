"""The data's ordinary moments beside the model's, so that words about shape hold in data units."""

import numpy as np

from ..._base.types import TINY, Floats, middles
from ..._families.base import Law
from .groups import Groups

_RANKS = 500  # runs of order statistics, even in rank; as many again close in on each end


def moment_signs(groups: Groups, law: Law) -> dict[int, float]:
    """For degrees 1 to 4: whether the data's mean, variance, skewness and kurtosis are the larger.

    The model is represented by its quantiles at the same ranks, so all of its moments are finite.
    """
    n, outer = groups.n, np.geomspace(1, groups.n, _RANKS)
    cuts = np.unique(np.rint(np.concatenate([np.linspace(0, n, _RANKS), outer, n - outer])))
    ranks, weights = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / n
    centres = middles(groups.low, groups.high)
    centres = np.where(np.isfinite(centres), centres, 0.0)
    data, model = centres[groups.holding(ranks)], law.quantile(ranks / n, (n - ranks) / n)
    # An open cell shows nothing beyond its edge.
    open_low, open_high = np.isinf([groups.low[0], groups.high[-1]])
    model = model.clip(centres[0] if open_low else None, centres[-1] if open_high else np.inf)
    unit = float(np.abs(np.append(data, model)).max(initial=TINY))
    gaps = _standardised(data / unit, weights) - _standardised(model / unit, weights)
    return dict(enumerate(np.sign(gaps).tolist(), start=1))


def _standardised(x: Floats, weights: Floats) -> Floats:
    mean = weights @ x
    spread = np.sqrt(weights @ (x - mean) ** 2)
    z = (x - mean) / np.maximum(spread, TINY)
    return np.array([mean, spread, weights @ z**3, weights @ z**4])
