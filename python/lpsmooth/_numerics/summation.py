"""Sums of a mass function over ranges of integers, at a cost that does not grow with their width.

The integers are cut into panels. A panel is a single integer, or a range on which the function is
smooth enough for a quadrature rule with integer nodes.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from .._base.types import Floats, Indices
from .._base.validation import MAX_POINTS, shown
from .mesh import DensityError, check_values

_NARROW = 32  # ranges up to this wide are summed term by term
_NEGLIGIBLE = 1e-24  # far below what any sample sees, so that refits can reuse the panels
FARTHEST = 1e300
_GAUSS = {order: legendre.leggauss(order)[0] for order in (5, 8)}
_FEWEST_FLOATS = 64  # in a range, for a rule's nodes to stay distinct
_TABLED_WIDTHS = 2**14  # of ranges whose five-point rules are worked out once
_LISTED = 4096  # a support up to this wide is summed point by point
# Away from a mark: 0, 4, 10, 19, ... growing by half, up to FARTHEST.
_STEPS = np.floor(8 * 1.5 ** np.arange(1700)) - 8
_LOOKS = 8, 16, 32, 128  # how many steps are tried, in turn: most tails die in the first few
_FAINT = 1e-15  # of the peak: from here an overflow in the formula loses nothing
_SUMMABLE = 1e-13  # of the peak: what may be left of a tail at FARTHEST
_WHOLE_FLOATS = 2.0**52  # beyond this, floats skip integers
_ERROR_IN_TOTAL = 1e-14  # that a panel's rule may have
_ERROR_IN_PANEL = 1e-10  # or this, of the panel's own sum: the precision of a log pmf
_FINEST = 1e-9  # relative width: finer panels would only follow rounding


def rule(edges: Floats, order: int = 8, narrow: int = _NARROW) -> tuple[Floats, Floats, Indices]:
    """Ascending nodes and their weights for the ranges [edges[i], edges[i + 1]).

    The third array gives the index of each range's first node.
    """
    first, width = edges[:-1], np.diff(edges)
    wide = width > np.maximum(narrow, _FEWEST_FLOATS * np.spacing(np.maximum(-first, edges[1:])))
    sizes = np.where(wide, order, np.minimum(width, narrow)).astype(np.intp)
    starts = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(len(sizes)), sizes)
    weights = (width / sizes)[owner]
    nodes = first[owner] + np.floor((np.arange(len(owner)) - starts[owner]) * weights)
    if wide.any():
        chosen, own = _gauss(first[wide], width[wide], order)
        nodes[wide[owner]], weights[wide[owner]] = chosen.ravel(), own.ravel()
    return nodes, weights, starts


def _gauss(first: Floats, width: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss's nodes, rounded, with weights that give the exact sum of each power below `order`."""
    half = width[:, None] / 2
    centre = first[:, None] + half - 0.5
    chosen, q = np.rint(centre + half * _GAUSS[order]), (0.5 / half[:, 0]) ** 2
    means = np.zeros((len(half), 8))
    means[:, 0], means[:, 2], means[:, 4] = 1, (1 - q) / 3, (1 - q) * (3 - 7 * q) / 15
    means[:, 6] = (1 - q) * (3 - 18 * q + 31 * q * q) / 21
    powers = np.vander(((chosen - centre) / half).ravel(), order, True).reshape(-1, order, order)
    return chosen, 2 * half * np.linalg.solve(powers.swapaxes(1, 2), means[:, :order, None])[..., 0]


def short_rule(first: Floats, width: Floats) -> tuple[Floats, Floats]:
    """A row of five nodes and of their weights for each range [first, first + width)."""
    kind = np.where(tabled := width <= _TABLED_WIDTHS, width, 0).astype(np.intp)
    nodes, weights = (table.take(kind, axis=0) for table in _short_rules())
    if not tabled.all():
        nodes[~tabled], weights[~tabled] = _gauss(0 * width[~tabled], width[~tabled], 5)
    return first[:, None] + nodes, weights


@cache
def _short_rules() -> tuple[Floats, Floats]:
    """For ranges that start at 0, by their width."""
    widths = np.arange(_TABLED_WIDTHS + 1.0)
    nodes = np.minimum(np.arange(5.0), widths[:, None] - 1)
    weights = (np.arange(5) < widths[:, None]).astype(float)
    nodes[6:], weights[6:] = _gauss(0 * widths[6:], widths[6:], 5)
    return nodes, weights


def build_panels(
    log_pmf: Callable[[Floats], Floats], low: float, high: float, hints: Floats
) -> Floats:
    """Panel edges that cover the mass on low..high. `hints` are points where there is some."""
    if high - low < _LISTED:
        edges = np.arange(low, high + 2)
    else:
        marks = np.unique(np.clip(np.floor(hints), low, high))
        marks = marks[np.unique(np.linspace(0, len(marks) - 1, 12).astype(int))]
        gaps = [
            np.append(a + _STEPS[(b - a) / 2 >= _STEPS], b - _STEPS[(b - a) / 2 >= _STEPS])
            for a, b in pairwise(marks)
        ]
        tails = [_tail(log_pmf, marks, -_STEPS, low), _tail(log_pmf, marks, _STEPS, high + 1)]
        edges = np.unique(np.concatenate([*gaps, *tails]))
    return _refine(log_pmf, edges)


def _tail(log_pmf: Callable[[Floats], Floats], marks: Floats, steps: Floats, end: float) -> Floats:
    """Edges from the outermost mark to `end`, or to where what is left is negligible."""
    origin = marks[-1] if steps[-1] > 0 else marks[0]
    edges = (origin + steps)[np.abs(steps) < abs(end - origin)]
    peak = np.nanmax(np.append(log_pmf(marks), -np.inf))
    for stop in (*_LOOKS, len(edges)):
        k = edges[1:stop]
        # Two neighbours, since a mass function may vanish at every other point.
        values = np.fmax(log_pmf(k), log_pmf(k - np.sign(steps[-1]))) + np.log(np.abs(k - origin))
        dead = values < np.fmax.accumulate(np.fmax(values, peak)) + np.log(_NEGLIGIBLE)
        dead &= values <= np.append(np.inf, values[:-1])
        if dead.any():
            return edges[: np.argmax(dead) + 2]
        # A formula may overflow once it no longer matters.
        faint = np.flatnonzero(values < peak + np.log(_FAINT))
        if len(faint) and faint[-1] + 1 < len(k) and np.isnan(values[faint[-1] + 1]):
            return edges[: faint[-1] + 2]
    if np.isfinite(end):
        return np.append(edges, end)
    if np.isnan(values).any():
        check_values("pmf", k, np.exp(np.minimum(values, 0)))
    if not values[-1] < peak + np.log(_SUMMABLE):
        raise DensityError(
            f"pmf does not sum to a finite total towards {shown(end)}, or its tail is too heavy "
            "to sum; give the model a finite support"
        )
    return edges


def _refine(log_pmf: Callable[[Floats], Floats], edges: Floats) -> Floats:
    while True:
        narrow = (np.diff(edges) <= _NARROW) & (np.abs(edges[:-1]) < _WHOLE_FLOATS)
        singles = edges[:-1][narrow, None] + np.arange(_NARROW)
        edges = np.union1d(edges, singles[singles < edges[1:][narrow, None]])
        if len(edges) > MAX_POINTS + 1:
            raise DensityError(
                f"pmf is irregular over more than {MAX_POINTS:,} points, too many to sum; "
                "narrow the support"
            )
        middle = np.floor(edges[:-1] + np.diff(edges) / 2)
        halves = np.union1d(edges, middle)
        rules = rule(edges), rule(halves)
        logs = [log_pmf(nodes) for nodes, _, _ in rules]
        top = np.nanmax(np.concatenate([*logs, [np.finfo(float).min]]))
        check_values("pmf", rules[0][0], np.exp(logs[0] - top))
        whole, parts = (
            np.add.reduceat(np.exp(log - top) * weights, starts)
            for log, (_, weights, starts) in zip(logs, rules, strict=True)
        )
        parts = np.add.reduceat(parts, np.searchsorted(halves, edges[:-1]))
        if not parts.sum() > 0:
            raise DensityError("pmf is 0 wherever it was tried; check it and its support")
        split = np.abs(whole - parts) > _ERROR_IN_TOTAL * parts.sum() + _ERROR_IN_PANEL * np.abs(
            parts
        )
        split &= np.diff(edges) > np.maximum(_FINEST * np.abs(edges[1:]), 1.0)
        if not split.any():
            return edges
        edges = np.union1d(edges, middle[split])
