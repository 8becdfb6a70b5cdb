"""The CD-plot's curve and band, for the rows' own quantiles."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._base.types import Floats, Indices
from ..._core.band import critical_value
from ..._core.spans import Spans
from ..._core.whitening import Rule
from ..._lp.comparison_density import estimate_density, make_curves
from ..._lp.null import Layout
from .components import Sums, make_component

_CUTS = np.linspace(-3, 3, 61)  # normal scores: the grid of u reaches no further
_BANDWIDTH = 0.9  # times n^(-1/5), in normal scores: Silverman's rule


@dataclass(frozen=True)
class Curve:
    """The ratio of data to model at each u, and the band's reach on each side of 1."""

    u: Floats
    density: Floats
    half_width: Floats


def make_curve(sums: Sums, columns: Indices, raw: Floats, seen: Spans, alpha: float) -> Curve:
    """`raw` has the LP coefficients in those columns: the data's, then each replicate's.

    A polynomial cannot follow a gross misfit, and would show ripples that are not there. So once
    it leaves the band, a kernel estimate takes its place.
    """
    layout, n = Layout(np.ones(1), np.ones(1, dtype=bool), len(columns)), len(seen.mass)
    kept, u, count = _selected(sums, columns, raw, n), layout.grid[1], len(raw) - 1
    curves, moments, largest = make_curves(layout, "gajek"), np.zeros((2, len(u))), np.empty(count)
    curves.add_moments(kept[1:], None, np.ones(len(u)), moments)
    spread = np.sqrt(moments[1] / count)
    curves.largest_departures(kept[1:], None, np.where(spread > 0, 1 / spread, 0.0), largest)
    half_width = critical_value(largest, count, alpha) * spread
    estimate = estimate_density(layout, kept[0], "gajek")[0]
    if np.all(np.abs((density := estimate.at(*layout.grid)) - 1) <= half_width):
        return Curve(u, density, half_width)
    edges = np.concatenate([[0.0], special.ndtr(_CUTS), [1.0]])
    shares, mass = np.diff(seen.counts_up_to(edges)) / n, np.diff(edges)
    z = special.ndtri((edges[1:] + edges[:-1]) / 2)
    weights = np.exp(-0.5 * ((z[:, None] - z) * n**0.2 / _BANDWIDTH) ** 2)
    # Each bin's rows are shared among its neighbours as the model would share them.
    ratio = weights @ (shares / (weights @ mass))
    return Curve(u, np.interp(special.ndtri(u), z, ratio), half_width)


def _selected(sums: Sums, columns: Indices, raw: Floats, n: int) -> Floats:
    if not (smooth := make_component(sums, columns)):
        return np.zeros(raw.shape)
    whitener = np.zeros((len(smooth.own), len(columns)))
    whitener[:, smooth.columns] = n * smooth.whitener
    # As in the adaptive rule, what the fit absorbed is drawn with the next degrees.
    absorbed = round(np.sum(1 - (sums.covariance.diagonal() / sums.unfitted)[smooth.columns]))
    orders = np.clip(np.arange(1, len(whitener) + 1) + absorbed, smooth.own + 1, len(columns))
    return Rule(1.0, 0.0, whitener, orders.astype(np.intp)).apply(np.ascontiguousarray(raw))[0]
