"""A band that holds the data's whole cdf with probability 1 - alpha, if the model is right."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._base.types import Floats, just_below
from ..._core.verdict import LEVEL_ROUNDING
from ..._lp.blur import stretches
from .checked import SampleChecked

_HALVINGS = 60  # of a range of counts, down to its last bit
_COUNT_SLACK = 1e-6  # the critical value is some replicate's own, so its count must stay inside


@dataclass(frozen=True)
class QuantileBand:
    """Between fewest[i] and most[i] observations lie at or below cuts[i]."""

    cuts: Floats
    fewest: Floats
    most: Floats
    blur: float  # by how far a recorded value may lie from the true one

    def for_ranks(self, ranks: Floats) -> tuple[Floats, Floats]:
        """The range of each order statistic."""
        low = self.cuts[np.searchsorted(self.most, ranks) - 1]
        return low - self.blur, self.cuts[np.searchsorted(self.fewest, ranks)] + self.blur

    def for_values(self, x: Floats) -> tuple[Floats, Floats]:
        """The range of the count at or above each x."""
        n, before = self.most[-1], just_below(x)
        fewest = n - self.most[np.searchsorted(self.cuts, before + self.blur)]
        return fewest, n - self.fewest[np.searchsorted(self.cuts, before - self.blur, "right") - 1]


def quantile_band(checked: SampleChecked) -> QuantileBand:
    probes, null, slots = checked.probes, checked.analysis.null, checked.probes.slots
    largest, n = np.sort(checked.null_measures("quantiles")), probes.n
    critical = largest[-max(int(checked.outcome.alpha * (len(largest) + 1) + LEVEL_ROUNDING), 1)]
    starts, stops = probes.starts[probes.n_scan :], probes.stops[probes.n_scan :]
    mean, limit = n * slots.between(starts, stops), critical / probes.precision[probes.n_scan :]
    low, high = (
        np.ceil(_reach(mean, 0.0, n, limit) - _COUNT_SLACK),
        np.floor(_reach(mean, n, n, limit) + _COUNT_SLACK),
    )
    lower, boundary = starts == 0, np.where(starts == 0, stops, starts)
    fewest, most = np.zeros(len(slots.mass) + 1), np.full(len(slots.mass) + 1, n)
    most[0], fewest[-1] = 0.0, n
    fewest[boundary], most[boundary] = (
        np.where(lower, low, n - high),
        np.where(lower, high, n - low),
    )
    # Each slot's upper end in data units.
    part = np.searchsorted(slots.first, np.arange(len(slots.mass)), side="right") - 1
    cuts, inside = null.parts.cuts[part + 1], np.isfinite(slots.upper)
    cuts[inside] = null.x_at(part[inside], slots.upper[inside])
    return QuantileBand(
        np.fmax.accumulate(np.append(-np.inf, cuts)),
        np.maximum.accumulate(fewest),
        np.minimum.accumulate(most[::-1])[::-1],
        float(np.median(np.append(stretches(checked.analysis)[2], 0.0))),
    )


def _reach(mean: Floats, end: float, n: float, limit: Floats) -> Floats:
    """How far a count can go from its mean towards `end` before the kernel's D passes `limit`."""
    inside, outside = mean.copy(), np.full(len(mean), end)
    for _ in range(_HALVINGS):
        count = (inside + outside) / 2
        within = special.kl_div(count, mean) + (count - mean) ** 2 / (2 * (n - mean)) <= limit
        inside, outside = np.where(within, count, inside), np.where(within, outside, count)
    return inside
