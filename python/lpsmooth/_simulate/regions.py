"""Where the estimate leaves the band, in data units."""

from itertools import pairwise

import numpy as np

from .._base.types import Floats
from .._core.findings import Region
from .._lp.analysis import Analysis
from .._lp.empirical import count_up_to

_TIE_IN_BAND = 1e-9  # of the band's width: above a refit's error, far below the curve's
_TIE_AT_ONE = 1e-12  # rounding in a curve near 1, for when the band has no width


def find_regions(
    analysis: Analysis, density: Floats, lower: Floats, upper: Floats
) -> tuple[tuple[Region, ...], Floats]:
    """The regions, and a row for each with its ends in u."""
    null, layout = analysis.null, analysis.null.layout
    part, position = layout.grid
    # A replicate equal to the data can set the critical value; rounding must not break that tie.
    margin = _TIE_IN_BAND * (upper - lower) + _TIE_AT_ONE
    outside = {1: density - upper - margin, -1: lower - density - margin}
    state = (outside[1] > 0).astype(int) - (outside[-1] > 0)

    def boundary(inside: int, beyond: int, sign: int) -> tuple[int, float]:
        if not 0 <= beyond < len(part):
            return (0, 0.0) if beyond < 0 else (len(layout.mass) - 1, 1.0)
        if part[beyond] != part[inside]:
            return part[inside], float(beyond > inside)
        here, there = outside[sign][[inside, beyond]]
        step = position[beyond] - position[inside]
        return part[inside], position[inside] + step * here / (here - there)

    changes = np.flatnonzero(np.diff(state, prepend=9, append=9)).tolist()
    runs = [(a, b) for a, b in pairwise(changes) if state[a]]
    if not runs:
        return (), np.zeros((0, 2))
    ends = [
        boundary(*pair, state[first])
        for first, stop in runs
        for pair in ((first, first - 1), (stop - 1, stop))
    ]
    at, within = np.array([end[0] for end in ends]), np.array([end[1] for end in ends])
    x = np.where(within == 0, null.parts.low[at], null.parts.high[at])
    if (inner := (within > 0) & (within < 1)).any():
        x[inner] = null.x_at(at[inner], within[inner])
    counts, u = count_up_to(null, analysis.sample, at, within), layout.u_at(at, within)
    above = layout.above[at + 1] + (1 - within) * layout.mass[at]
    shares = np.where(u[::2] > 0.5, above[::2] - above[1::2], u[1::2] - u[::2])
    regions = tuple(
        Region(
            float(x[2 * i]),
            float(x[2 * i + 1]),
            "excess" if state[first] > 0 else "deficit",
            round(counts[2 * i + 1] - counts[2 * i]),
            float(null.n * shares[i]),
        )
        for i, (first, _) in enumerate(runs)
    )
    return regions, u.reshape(-1, 2)
