"""The corrected model, fitted by the likelihood of what was recorded."""

import numpy as np
from scipy import special

from ..._base.types import Floats, middles
from ..._diagnosis.log_spline import Scores, best_density
from ..._diagnosis.warp import Warp, pooled, thinned
from ..._families.base import Law
from ..._families.normal_scores import NormalScores
from .record import Record

_FEWEST = 5  # events that can show any shape
_FARTHEST = 1e6  # a normal score that stands for one beyond computing


def fit_correction(record: Record, law: Law) -> Warp | None:
    """None if no spline gains on the model."""
    if record.is_event.sum() < _FEWEST:
        return None
    normal, used = NormalScores(law), np.unique([record.low, record.high, record.entry])
    z = np.zeros(len(record.edges))
    z[used] = normal.of(record.edges[used])
    low, high, entry, exact = z[record.low], z[record.high], z[record.entry], record.exact
    # A value on an end of the support is known only to be beyond the rest.
    finite = z[used][np.isfinite(z[used])]
    points = np.sort(
        high[exact].clip(finite.min(initial=_FARTHEST), finite.max(initial=-_FARTHEST))
    )
    late = entry[np.isfinite(entry)]
    starts, stops = (
        np.append(low[~exact], late),
        np.append(high[~exact], np.full(len(late), np.inf)),
    )
    counts = np.append(np.ones(np.count_nonzero(~exact)), -np.ones(len(late)))
    pairs, counts, (narrow, _) = pooled(starts, stops, counts)
    if np.isfinite(origin := z[0]):  # the data say nothing of what lies before, so that is kept
        pairs = np.vstack([pairs, [[-np.inf, origin], [origin, np.inf]]])
        counts = np.append(counts, len(exact) * special.ndtr([origin, -origin]))
    events = np.sort(np.append(points, middles(low, high)[record.is_event & ~exact]))
    guide = _points(events[np.isfinite(events)])
    own = _points(np.sort(np.append(points, narrow)))
    observed = Scores(own.points, own.weights, pairs[:, 0], pairs[:, 1], counts, guide)
    density = best_density(observed, np.zeros((0, 2)), np.zeros((0, 2)))
    return Warp(normal, density) if density else None


def _points(z: Floats) -> Scores:
    return thinned(Scores(z, np.ones(len(z)), *np.zeros((3, 0))))
