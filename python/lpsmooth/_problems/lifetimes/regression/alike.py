"""Groups of rows that were followed alike: the leaves of a tree that is grown on the censoring.

A split that is not needed only makes the groups smaller. One that is missed is too slight to
matter, since the test for it grows with the data.
"""

import numpy as np
from scipy import stats

from ...._base.types import TINY, Floats, Indices, Mask

_CLEAR = 3.3  # standard errors, for the best of many places to split
_DEPTH = 4
_FEWEST_ROWS, _FEWEST_EVENTS = 10, 3  # on each side
_SEARCHED = 5000  # rows, among which a split is chosen


def followed_alike(ends: Floats, start: float, columns: Floats) -> list[Indices]:
    """`ends` are equal for a row that was watched. `columns` has the covariates."""

    def leaves(rows: Indices, depth: int) -> list[Indices]:
        some = rows[:: len(rows) // _SEARCHED + 1]
        if not depth or not (split := _best_split(ends[:, some], start, columns[some])):
            return [rows]
        below = columns[rows, split[0]] <= split[1]
        return leaves(rows[below], depth - 1) + leaves(rows[~below], depth - 1)

    return leaves(np.arange(ends.shape[1]), _DEPTH)


def _log_rank(time: Floats, censored: Mask, entry: Floats) -> list[Floats]:
    """Each row's censoring less what was to be expected, and the same weighted by how late."""
    times, counts = np.unique(time[censored], return_counts=True)
    if not len(times):
        return []
    at_risk = np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(time), times)
    rates, found = counts / np.maximum(at_risk, counts), []
    stop, begun = (np.searchsorted(times, x, "right") for x in (time, entry))
    for weights in (np.ones(len(times)), (np.cumsum(counts) - counts / 2) / counts.sum() - 0.5):
        due = np.append(0.0, np.cumsum(rates * weights))
        found.append(censored * weights[stop - 1] - (due[stop] - due[np.minimum(begun, stop)]))
    return found


def _residuals(ends: Floats, start: float) -> Floats:
    """Of the right censoring, the left censoring and the widths of the intervals."""
    low, high, entry = ends
    right, left = np.isinf(high), (low <= np.maximum(start, entry)) & (low < high)
    time, inner = np.where(right, low, high), (low < high) & ~right & ~left
    found = _log_rank(time, right, entry)
    found += _log_rank(-time, left & ~right, np.full(len(low), -np.inf))
    if inner.sum() >= _FEWEST_ROWS:
        closed = np.flatnonzero(~right & ~left)
        widths, places = (stats.rankdata(x[closed]) / len(closed) for x in (high - low, low))
        powers, own = np.vander(places, 4), np.zeros(len(low))
        own[closed] = widths - powers @ np.linalg.lstsq(powers, widths, rcond=None)[0]
        found.append(own.round(9))
    return np.reshape(found, (len(found), len(low))).T


def _best_split(ends: Floats, start: float, columns: Floats) -> tuple[int, float] | None:
    """A column, and the last of its values that goes below."""
    residuals, n, events = _residuals(ends, start), len(columns), np.isfinite(ends[1])
    if not residuals.size or n < 2 * _FEWEST_ROWS:
        return None
    residuals = (residuals - residuals.mean(axis=0)) / np.maximum(residuals.std(axis=0), TINY)
    count, best, found = np.arange(1, n, dtype=np.int64), _CLEAR, None
    for j, column in enumerate(columns.T):
        order = np.argsort(column, kind="stable")
        seen, values = np.cumsum(events[order]), column[order]
        sizes = np.abs(np.cumsum(residuals[order], axis=0)[:-1]).max(axis=1)
        sizes /= np.sqrt(count * (n - count) / n)
        sizes *= (values[:-1] < values[1:]) & (np.minimum(count, n - count) >= _FEWEST_ROWS)
        sizes *= np.minimum(seen, seen[-1] - seen)[:-1] >= _FEWEST_EVENTS
        if sizes.max() > best:
            best, found = sizes.max(), (j, float(values[sizes.argmax()]))
    return found
