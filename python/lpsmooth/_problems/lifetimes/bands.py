"""Bands that hold a whole Kaplan-Meier or Turnbull curve, if the model is right."""

import numpy as np

from lpsmooth_c.random.sampling import Source

from ..._base.types import TINY, Floats, Indices
from ..._core.band import critical_value
from ..._core.plan import Plan
from ..._report.text import percent
from .grid import Grid
from .refits import RefitTable
from .survival import Survival

_BEYOND, _MOST = 25, 2000  # replicates outside the band, and in all
_MOST_STEPS, _SETTLED = 300, 3e-5  # of the search for Turnbull's estimate, and a change in a curve
_LEAST_SPREAD = 0.35  # of an angle, times the root of n: without censoring it is a half

Band = tuple[Floats, Floats, Floats]  # nodes, and the lower and the upper edge at those


def band_label(alpha: float) -> str:
    return f"{percent(1 - alpha)} band if the model is right"


def replicates_for(alpha: float) -> int:
    return int(min(_BEYOND / alpha, _MOST))


def estimates(
    start: Indices, stop: Indices, counts: Floats, entering: Floats, first: int
) -> Floats:
    """Each sample's survival from the node `first` on; NaN where nobody is left.

    counts[b, s] rows end between the nodes start[s] and stop[s], or are censored at the first if
    the second is past the last. `entering` has the rows that enter at each node.
    """
    size, nodes = len(entering), np.arange(len(entering))
    seen = stop < size
    lost = counts[:, ~seen] @ (start[~seen, None] == nodes)
    present = np.cumsum(entering - lost, axis=1)[:, :-1]
    start, stop, counts = start[seen], stop[seen], counts[:, seen]
    inside = ((start[:, None] <= nodes[:-1]) & (nodes[:-1] < stop[:, None])).astype(float)
    events = counts / (stop - start) @ inside
    curve: Floats = np.zeros((len(counts), size))
    for _ in range(_MOST_STEPS):
        at_risk = present - np.cumsum(events, axis=1) + events
        lasting: Floats = np.pad(
            1 - (events / np.maximum(at_risk, TINY)).clip(0, 1), ((0, 0), (1, 0)), constant_values=1
        )
        before, curve = curve, lasting.clip(1e-6).cumprod(axis=1)
        if np.all(stop - start == 1) or np.abs(curve - before).mean() < _SETTLED / 10:
            break
        mass = -np.diff(curve, axis=1)
        events = mass * (counts / np.maximum(mass @ inside.T, TINY) @ inside)
    curve = np.where(nodes > first, lasting, 1.0).cumprod(axis=1)
    return np.where(
        (np.pad(at_risk, ((0, 0), (1, 0)), "edge") > 1e-6) | (curve == 0), curve, np.nan
    )


def band_around(
    model: Floats, curves: Floats, fitted: Floats, n: float, alpha: float, shrink: float = 1.0
) -> tuple[Floats, Floats]:
    """From replicates' `curves` of about n rows, and those of the models `fitted` to them. On the
    scale of arcsines a share is about as likely to run high as low."""

    def angle(shares: Floats) -> Floats:
        return np.arcsin(np.sqrt(shares.clip(0, 1)))

    errors = np.abs(angle(curves) - angle(fitted))
    known, errors = np.isfinite(errors).sum(axis=0), np.nan_to_num(errors)
    spread = np.sqrt(np.sum(errors**2, axis=0) / np.maximum(known, 1))
    spread = np.maximum(np.where(known, spread, spread.max()), _LEAST_SPREAD / np.sqrt(n))
    reach = shrink * spread * critical_value((errors / spread).max(axis=1), len(errors), alpha)
    lower, upper = (np.sin(np.clip(angle(model) + by, 0, np.pi / 2)) ** 2 for by in (-reach, reach))
    return lower, upper


def grid_band(grid: Grid, refit: RefitTable | None, curve: Survival, plan: Plan) -> Band:
    """For one distribution. Without a table to `refit` on, the fit is not allowed for."""
    counts = np.empty((replicates_for(plan.alpha), len(grid.stop)))
    source = Source(plan.branch(4).blocks().stream(0).bit_generator)
    grid.kernel().draw(source, grid.risks, counts)
    hazard = np.tile(grid.hazard, (len(counts), 1))
    if refit and len((fits := refit(counts)).rows) > len(counts) / 2:
        counts, hazard = counts[fits.rows], fits.hazard
    first = int(np.searchsorted(grid.x, curve.start, "right") - 1) if curve.conditional else 0
    found = estimates(grid.start, grid.stop, counts, grid.entering, first)[:, first:]
    fitted = np.exp(hazard[:, first, None] - hazard[:, first:])
    x = np.maximum(grid.x[first:], curve.x[0])
    model = np.interp(x, curve.x, curve.model)
    return x, *band_around(model, found, fitted, grid.entering.sum(), plan.alpha)


def quantile_band(band: Band, levels: Floats, limits: tuple[float, float]) -> tuple[Floats, Floats]:
    """Where a curve inside the band may fall to each level."""
    nodes, lower, upper = band
    edges = np.minimum.accumulate(lower), np.maximum.accumulate(upper[::-1])[::-1]
    low = np.interp(-levels, -edges[0], nodes, left=limits[0], right=nodes[-1])
    return low, np.interp(-levels, -edges[1], nodes, left=nodes[0], right=limits[1])
