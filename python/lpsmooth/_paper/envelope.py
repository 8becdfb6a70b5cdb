"""M*, the largest ratio of max(g, f-hat) to h."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.types import Floats
from .._lp.analysis import Analysis
from .._lp.null import Null

LARGEST_M_STAR = 1e4  # past this, under one proposal in ten thousand would be used
_TAIL = 1e-12  # the probability beyond the grid: no feasible run draws from there
_BULK = 1e-2  # from this tail probability inwards the grid is even
_GRID_SIZE = 4000  # to find M*: then a peak is within two points' reach
_PEAKS = 64  # points looked at more closely
_HEADROOM = 1e-6  # above the error left after four closer looks


@dataclass(frozen=True)
class Target:
    """The pair to be sampled: g, and f-hat = g * ratio."""

    null: Null
    ratio: Callable[[Floats], Floats]

    @classmethod
    def of(cls, analysis: Analysis) -> "Target":
        null = analysis.null
        if null.law.family.atoms:
            raise ValueError(
                f"an instrumental distribution cannot cover {null.law.family.name}, which has both "
                "atoms and a density; leave instrumental out, since it is never required"
            )
        return cls(null, partial(analysis.density.proper.at_values, null))

    def height(self, x: Floats) -> Floats:
        return self.null.law.pdf(x) * np.maximum(self.ratio(x), 1.0)

    def grid(self, size: int) -> Floats:
        """Points across the support, out to tail probabilities of 1e-12."""
        law, parts = self.null.law, self.null.parts
        if (
            law.family.discrete
            and np.all(parts.low[1:-1] == parts.high[1:-1])
            and len(parts) < size
        ):
            x = np.union1d(parts.label, law.quantile(np.array([_TAIL, 0.5, 1 - _TAIL])))
        else:
            tail = np.append(
                np.geomspace(_TAIL, _BULK, size // 8), np.linspace(_BULK, 0.5, size // 4)
            )
            x = law.quantile(np.append(tail, 1 - tail), np.append(1 - tail, tail))
            if not law.family.discrete:
                even = np.linspace(x.min(), x.max(), size // 4)
                cuts = parts.cuts[1:-1][:: len(parts) // size + 1]
                x = np.concatenate([x, even, cuts, np.nextafter(cuts, np.inf)])
        x = np.unique(x)
        return x[self.height(x) > 0]

    def m_star(self, density: Callable[[Floats], Floats]) -> float:
        x = self.grid(_GRID_SIZE)
        for _ in range(1 if self.null.law.family.discrete else 4):
            ratio = self.height(x) / density(x)
            worst = int(np.argmax(np.where(ratio >= 0, ratio, np.inf)))
            if not 0 <= ratio[worst] < LARGEST_M_STAR:
                raise ValueError(
                    f"instrumental does not cover the model: at x = {x[worst]:.6g} the ratio of "
                    f"max(g, f-hat) to h is {ratio[worst]:.3g}; use one with heavier tails, or "
                    "leave instrumental out, since it is never required"
                )
            # Look closer around the highest points, of which an optimised h has several.
            top = np.argsort(ratio)[-_PEAKS:]
            near = np.linspace(x[np.maximum(top - 1, 0)], x[np.minimum(top + 1, len(x) - 1)], 9)
            best, x = float(ratio[worst]), np.union1d(near, x[worst])
        return best * (1 + _HEADROOM)
