"""How data were recorded, and the parts into which that splits a model's support."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats, Indices, Mask, just_below, middles
from .._families.base import Law
from .._families.discrete import DiscreteFamily

_TAIL = 1e-12  # what lies beyond this probability joins the outermost cell
_ALWAYS_LISTED = 256  # a support this small keeps every point, however unlikely
_MOST_CELLS = 8192  # past this, neighbours are pooled
_MOST_STEPS = 1024  # the same for rounded values, whose fine detail is an accident of recording
_POOLED_CELLS = 512  # of equal probability, besides those that halve towards each tail
_SLIVER = 1e-6  # of a step: a threshold so near 0 is 0, where a pole would magnify the error
_FINITE = 1e308  # the float next to an infinite limit is beyond this, and is no cut


@dataclass(frozen=True)
class Parts:
    """Part k holds the values in (cuts[k], cuts[k + 1]], seen exactly or only as being there."""

    cuts: Floats
    exact: Mask
    low: Floats  # these three are for display, in data units
    high: Floats
    label: Floats

    def __len__(self) -> int:
        return len(self.exact)

    def holding(self, x: Floats) -> Indices:
        return np.searchsorted(self.cuts[1:-1], x, side="left")


@dataclass(frozen=True)
class Recording:
    """Bins, a rounding step or censoring limits. With none of them, values were seen exactly."""

    edges: Floats | None = None
    # Which edges a bin includes: "left", "left and last" as in NumPy, "right and first" as in R,
    # or "right" as in pandas.
    closed: str = "left"
    automatic: bool = False  # whether a library, not the user, may have chosen the edges
    step: float | None = None
    origin: float = 0.0
    left: float = -np.inf
    right: float = np.inf

    def describe(self) -> str:
        if self.edges is not None:
            window = np.isfinite(self.edges[[0, -1]]).any()
            last = ")" if self.closed == "left" or np.isinf(self.edges[-1]) else "]"
            first = "(" if self.closed == "right" else "["
            limits = (
                f", within {first}{self.edges[0]:g}, {self.edges[-1]:g}{last}" if window else ""
            )
            return f" in {len(self.edges) - 1:,} bins{limits}"
        if self.step is not None:
            return f", rounded to steps of {self.step:g}"
        sides = (("or below", self.left), ("or above", self.right))
        found = [f"{limit:g} {side}" for side, limit in sides if np.isfinite(limit)]
        return f", censored at {' and '.join(found)}" if found else ""

    @property
    def cuts(self) -> Floats:
        """For binned data: bin k holds the values in (cuts[k], cuts[k + 1]]."""
        assert self.edges is not None
        included = np.full(len(self.edges), self.closed.startswith("right"))  # by the bin below
        included[[0, -1]] = self.closed == "right", self.closed != "left"
        return np.where(included | np.isinf(self.edges), self.edges, just_below(self.edges))

    def rounding_cut(self, index: Floats) -> Floats:
        """The threshold between steps index - 1 and index."""
        cut = self.origin + (index - 0.5) * (self.step or 1.0)
        return np.where(np.abs(cut) < _SLIVER * (self.step or 1.0), 0.0, cut)

    def parts(self, law: Law) -> Parts:
        family, (lowest, highest) = law.family, law.support
        if self.edges is not None:
            inner = self.cuts[1:-1]
        elif self.step is not None:
            inner = self.rounding_cut(_cell_starts(law, self.steps, _ALWAYS_LISTED, _MOST_STEPS))
        elif isinstance(family, DiscreteFamily):
            listed = _ALWAYS_LISTED if family.points is None else _MOST_CELLS
            inner = just_below(family.value(_cell_starts(law, family.index, listed, _MOST_CELLS)))
        else:
            inner = np.append(family.atoms, just_below(family.atoms))
        if np.isfinite(self.left) or np.isfinite(self.right):
            inner = np.append(inner, [self.left, just_below(self.right)])
            inner = inner[(inner >= self.left) & (inner < self.right) & (np.abs(inner) < _FINITE)]
        inner = np.unique(inner[(inner >= lowest) & (inner < highest)])
        return self.parts_between(inner, law)

    def parts_between(self, inner: Floats, law: Law) -> Parts:
        family, (lowest, highest) = law.family, law.support
        if isinstance(family, DiscreteFamily):  # keep one cut between any two points
            return _discrete_parts(family, inner[_firsts(family.index(inner))], lowest, highest)
        if lowest not in family.atoms:
            inner = inner[inner > lowest]
        if highest not in family.atoms:
            inner = inner[inner < just_below(highest)]
        return self._continuous_parts(inner, lowest, highest, family.atoms)

    def steps(self, x: Floats) -> Floats:
        return np.rint((x - self.origin) / (self.step or 1.0))

    def _continuous_parts(
        self, inner: Floats, lowest: float, highest: float, atoms: tuple[float, ...]
    ) -> Parts:
        cuts = np.concatenate([[-np.inf], inner, [np.inf]])
        # Thresholds just below a number are shown as that number.
        known = [*atoms, self.right, *(() if self.edges is None else self.edges)]
        above = np.nextafter(inner, np.inf)
        ends = np.concatenate([[lowest], np.where(np.isin(above, known), above, inner), [highest]])
        low, high = ends[:-1], ends[1:]
        label = middles(low, high)
        exact = np.zeros(len(low), dtype=bool)
        if self.step is not None and len(inner):
            label[[0, -1]] = inner[0] - self.step / 2, inner[-1] + self.step / 2
        elif self.edges is None and self.step is None:
            exact = (low < high) & (high > self.left) & (low < self.right)
            label = np.clip(label, self.left, self.right)
            label[high <= self.left], label[low >= self.right] = self.left, self.right
        return Parts(cuts, exact, low, high, label)


def _firsts(values: Floats) -> Indices:
    return np.unique(values, return_index=True)[1]


def _discrete_parts(family: DiscreteFamily, inner: Floats, lowest: float, highest: float) -> Parts:
    last = family.index(inner)
    low = np.append(lowest, family.value(last + 1))
    high = np.append(family.value(last), highest)
    label = np.append(high[:1], low[1:]) if len(inner) else low
    cuts = np.concatenate([[-np.inf], inner, [np.inf]])
    return Parts(cuts, np.zeros(len(low), dtype=bool), low, high, label)


def _cell_starts(law: Law, index: Any, always_listed: int, most: int) -> Floats:
    """The first index of every cell but the first, on a lattice."""
    first, last = index(np.array(law.support))
    if not last - first < always_listed:
        tails = np.array([_TAIL, 1 - _TAIL])
        first, last = index(law.quantile(tails, tails[::-1]))
    if last - first < most:
        return np.arange(first + 1, last + 1)
    halving = 2.0 ** np.arange(np.log2(_TAIL), -np.log2(_POOLED_CELLS))
    even = np.arange(1, _POOLED_CELLS) / _POOLED_CELLS
    below = np.concatenate([halving, even, 1 - halving])
    above = np.concatenate([1 - halving, 1 - even, halving])
    starts, levels = np.unique(index(law.quantile(below, above)), return_counts=True)
    # A point that spans two levels is likely enough for a cell of its own.
    starts = np.union1d(starts, starts[levels > 1] + 1)
    return starts[np.isfinite(starts)]
