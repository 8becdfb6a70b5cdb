"""A density of normal scores for data that are regular but for a few extremes.

One spline would bend the whole of a tail, and the body with it, to reach them. Here they get their
own share of the probability, spread as a gamma(2) from the median with their mean distance.
"""

import numpy as np

from ..._base.types import Floats
from ..._numerics.log_linear import LogLinear

_DISTANCES = np.geomspace(1e-6, 60, 1500)  # in the gamma's scale: its log is then within 1e-4


def with_strays(rest: LogLinear, strays: Floats, n: float) -> LogLinear:
    """`rest` is the density of the other scores, and `n` counts all."""
    median = rest.quantile(np.array([0.5]), np.array([0.5]))[0]
    sides = {
        way: t
        for way in (-1, 1)
        if len(t := (way * (strays - median))[way * strays > way * median])
    }
    scales = {way: t.mean() / 2 for way, t in sides.items()}

    def log_height(z: Floats) -> Floats:
        logs = rest.logpdf(z) + np.log1p(-len(strays) / n)
        for way, scale in scales.items():
            t = np.maximum(way * (z - median) / scale, 0.0)
            logs = np.logaddexp(logs, np.log(t * len(sides[way]) / (n * scale)) - t)
        return logs

    added = [median + way * scale * _DISTANCES for way, scale in scales.items()]
    nodes = np.unique(np.concatenate([rest.nodes, *added]))
    low, high = (
        min(rate, 1 / scales[way]) if way in scales else rate
        for way, rate in zip((-1, 1), rest.decay, strict=True)
    )
    return LogLinear(nodes, log_height(np.nextafter(nodes, np.inf)), log_height(nodes), (low, high))
