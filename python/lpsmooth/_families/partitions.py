"""Ways to share sorted data among a mixture's components, from which its fit starts."""

import itertools
from collections.abc import Iterator

import numpy as np

from .._base.types import Floats, Indices

_FEWEST = 3  # values in a group
_MOST_ORDERS = 6  # in which unlike components are tried
_BUMPS = 0.05, 0.2  # shares of the data in a narrow component
_LLOYD_STEPS = 20  # of k-means, which settles in about five on a line


def partitions(x: Floats, kinds: list[int]) -> Iterator[tuple[list[Floats], Floats]]:
    """A group of values for each component, and its share. Those of one kind are alike."""
    count, orders = len(kinds), dict[tuple[int, ...], list[int]]()
    for order in itertools.permutations(range(count)):
        orders.setdefault(tuple(np.array(kinds)[np.argsort(order)]), list(order))
    for labels in dict.fromkeys(map(tuple, _labellings(x, count))):
        groups = [x[np.equal(labels, k)] for k in range(count)]
        shares = np.array([max(len(group), 1) for group in groups])
        for chosen in list(orders.values())[:_MOST_ORDERS]:
            yield [groups[k] for k in chosen], shares[chosen] / shares.sum()


def _labellings(x: Floats, count: int) -> Iterator[Indices]:
    ranks, even = np.arange(len(x)), np.arange(1, count) / count
    for power in (0.15, 0.45, 1.0, 2.0, 3.5):  # runs of values, with the larger ones low or high
        yield np.searchsorted(
            (even**power * len(x)).clip(_FEWEST, len(x) - _FEWEST), ranks, "right"
        )
    yield _k_means(x, count)
    if len(gaps := np.diff(x)[_FEWEST - 1 : 1 - _FEWEST]) >= count:
        yield np.searchsorted(np.sort(np.argsort(gaps)[1 - count :]) + _FEWEST, ranks, "right")
    # One centre, and several spreads.
    yield (np.abs(2 * ranks + 1 - len(x)) * count // (len(x) + 1)).astype(np.intp)
    for share in _BUMPS:
        if (width := max(int(share * len(x)), _FEWEST)) < len(x) / 2:
            first, labels = _bump(x, width), _k_means(x, count - 1)
            labels[first : first + width] = count - 1
            yield labels


def _k_means(x: Floats, count: int) -> Indices:
    low, high = np.quantile(x, [0.02, 0.98])
    centres = np.linspace(low, high, 2 * count + 1)[1::2]
    for _ in range(_LLOYD_STEPS):
        labels = np.searchsorted((centres[1:] + centres[:-1]) / 2, x)
        sizes = np.bincount(labels, minlength=count)
        centres = np.where(sizes > 0, np.bincount(labels, x, count) / np.maximum(sizes, 1), centres)
    return labels


def _bump(x: Floats, width: int) -> int:
    """The start of the run that is densest beside its neighbours on the more crowded side."""
    spans = x[width - 1 :] - x[: 1 - width]
    beside = np.pad(spans, width, mode="edge")
    around = np.minimum(beside[: -2 * width], beside[2 * width :])
    return int(np.argmax(np.where(spans > 0, around / spans, 0.0)))
