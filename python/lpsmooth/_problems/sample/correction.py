"""The corrected model of a sample."""

import numpy as np

from ..._base.types import Floats, just_below
from ..._core.findings import Region
from ..._data.samples import Samples
from ..._diagnosis.log_spline import Scores, best_density, is_resolved, standard_normal
from ..._diagnosis.warp import NARROW, Warp, thinned
from ..._families.normal_scores import NormalScores
from ..._lp.analysis import Analysis
from .findings import Finding
from .stray_tails import with_strays

_FEWEST = 5  # observations that can show any shape
_BUMP_COUNT = 15  # observations that a bump needs for its shape to be fitted
_NARROW = 0.1  # of the model's probability, at most, in a bump
_MOST_HEAPS = 30


def fit_warp(
    analysis: Analysis,
    findings: list[Finding],
    heaps: Floats,
    pinned: tuple[bool, bool],
    outliers: tuple[Floats, Samples] | None,
) -> Warp | None:
    """None if no spline gains on the model. Atoms, heaped counts and narrow findings get terms of
    their own, the tallest `heaps` first. `outliers` has their values, and the rest."""
    if analysis.n < _FEWEST:
        return None
    law, scores = analysis.law, NormalScores(analysis.law)
    regions = [one.region for one in findings if not _holds(one.region, heaps)]
    points = [one.low for one in regions if one.low == one.high and one.observed >= _BUMP_COUNT]
    cells = np.union1d(heaps[:_MOST_HEAPS], points) if law.family.discrete else law.family.atoms
    bumps = [
        (one.region.low, one.region.high)
        for one in findings
        if one.region in regions and one.region.low < one.region.high and not any(one.at_end)
        if one.stop - one.start <= _NARROW
        and max(one.region.observed, one.region.expected) >= _BUMP_COUNT
    ]
    ends = np.array([*zip(cells, cells, strict=True), *bumps]).reshape(-1, 2)
    spans = np.column_stack([scores.of(just_below(ends[:, 0])), scores.of(ends[:, 1])])
    marked, peaks = spans[: len(cells)], spans[len(cells) :]
    observed = _observed(analysis.sample, scores, pinned)
    h = best_density(observed, marked, peaks := peaks[np.isfinite(peaks).all(axis=1)])
    if outliers and np.isfinite(strays := scores.of(outliers[0])).all():
        rest = best_density(_observed(outliers[1], scores, pinned), marked, peaks)
        mixed = with_strays(rest or standard_normal(), strays, analysis.n)
        # BIC, for the strays' share and distance.
        gain = observed.likelihood(mixed) - np.log(analysis.n)
        if gain > (observed.likelihood(h) if h else observed.null_likelihood()) and is_resolved(
            mixed
        ):
            h = mixed
    return Warp(scores, h) if h else None


def _holds(region: Region, values: Floats) -> bool:
    return bool(np.any((region.low <= values) & (values <= region.high)))


def _observed(sample: Samples, scores: NormalScores, pinned: tuple[bool, bool]) -> Scores:
    z, low, high = map(scores.of, (sample.values[0], sample.low, sample.high))
    if len(z):
        z[[0, -1]] = np.where(pinned, [-np.inf, np.inf], z[[0, -1]])
    wide = high - low > NARROW
    z, weights = np.append(z, high[~wide]), np.append(np.ones(len(z)), sample.counts[0, ~wide])
    low, high, counts = low[wide], high[wide], sample.counts[0, wide]
    # What lies on an end of the support, or where a formula has underflowed, is known only to be
    # beyond the rest.
    seen = np.concatenate([z, low, high, [] if len(low) or np.isfinite(z).any() else [0.0]])
    seen = seen[np.isfinite(seen)]
    for end in (-np.inf, np.inf):
        count, beside = weights[z == end].sum(), (low == end) | (high == end)
        if count and not beside.any():
            edges = (end, seen.min()) if end < 0 else (seen.max(), end)
            low, high, counts = map(np.append, (low, high, counts), (*edges, 0.0))
        counts = counts + count * ((low == end) | (high == end))
    order, points = np.argsort(low), np.argsort(z)[np.isfinite(np.sort(z))]
    return thinned(Scores(z[points], weights[points], low[order], high[order], counts[order]))
