"""Setting up the compiled families: their fit to the data, and the tables their replicates use."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lpsmooth_c.fitting import continuous, counts
from lpsmooth_c.fitting.newton import Likelihood as Kernel
from lpsmooth_c.fitting.newton import Newton
from lpsmooth_c.random import tables

from .._base.errors import FitError
from .._base.types import Floats, Indices, Mask
from .._data.recording import Parts
from .._data.samples import Samples
from .._families.base import Law
from .._families.discrete import DiscreteFamily
from .._families.location_scale import (
    LOC,
    LOC_SCALE,
    SCALE,
    at_origin,
    standardised,
    standardising,
)
from .._numerics.summation import rule
from .likelihood import Likelihood

_POSITIONS = (1 - np.cos(np.pi * (np.arange(6) + 0.5) / 6)) / 2  # Chebyshev's, for a quintic
_TO_POWERS = np.linalg.inv(np.vander(_POSITIONS, increasing=True))
_BETTER = 1e-10  # in mean log-likelihood: a later start must win by more than rounding
_TABLE_ERROR = 1e-9  # in u: far below what the largest sample can see
_STRIP_END = 1 - 1e-9  # a position just inside a strip's far end
_PAST_MEDIAN = 0.55  # each half of the table serves only up to the median
_GROWTH = 1.5  # of the gaps between far nodes, which five-point rules can follow
_FAR_NODES = 100  # at least so many gaps, which reach 4e17
_NEGLIGIBLE_SHARE = 1e-6  # of a pooled cell's count: not worth a logarithm in every refit


@dataclass(frozen=True)
class CompiledFit:
    """The kernel's estimate, and which free parameters rest on its limits."""

    theta: Floats
    information: Floats  # of one observation, in the coordinates of Likelihood over `units`
    on_limit: Mask
    units: Floats | float = 1.0


def applies(likelihood: Likelihood) -> bool:
    """Whether the family has a compiled twin that can fit these parameters."""
    family, known = likelihood.family, likelihood.known
    if family.kernel is None:
        return False
    if family.discrete:
        return bool(known[family.names.index("loc")] == 0)
    anchored = known[LOC_SCALE][: continuous.FAMILIES[family.kernel].n_anchored]
    return not np.isnan(anchored).any() and not np.isinf(known).any()


def _best(kernel: Kernel, free: Indices, starts: Floats, try_all: bool) -> CompiledFit | None:
    best, best_value = None, -np.inf
    for start in starts:
        found = Newton(kernel, free.tolist(), start[None]).fit()
        if found and found[1] > best_value + _BETTER:
            best, best_value = CompiledFit(found[0], *found[2:]), found[1]
        if best and not try_all:
            break
    return best


def fit(likelihood: Likelihood, sample: Samples, starts: Floats) -> CompiledFit | None:
    """The estimate from exactly observed data, or None if Newton's method fails."""
    family, free = likelihood.family, likelihood.free
    name = family.kernel or ""
    if family.discrete:
        ones = np.ones(len(sample.high))
        tally = counts.FAMILIES[name](sample.high, ones, ones, np.arange(len(ones), dtype=np.intp))
        tally.set_counts(sample.counts[0])
        return _best(tally, free, starts, try_all=True)
    twin = continuous.FAMILIES[name]()
    centre, spread = standardising(sample.sketch(), likelihood.known)
    twin.set_sample(twin.working((sample.values[0] - centre) / spread))
    found = _best(twin, free, standardised(starts, centre, spread), try_all=False)
    if found is None:
        return None
    if found.on_limit.any() and not twin.limits_are_models:
        raise FitError(
            f"the fit of {name} needs a shape outside 1e-4 to 1e10, where its likelihood cannot "
            "be computed; for data whose spread is tiny beside their mean, use norm"
        )
    theta = standardised(found.theta, -centre / spread, 1 / spread)
    unit = np.where(free == len(theta) + LOC, spread, 1.0)
    theta = np.where(np.isnan(likelihood.known), theta, likelihood.known)
    return CompiledFit(theta, found.information, found.on_limit, unit)


def fast_cdf(law: Law, x: Floats) -> Floats | None:
    """The compiled cdf, within 1e-9, if the distribution has one."""
    if law.family.kernel is None or law.family.discrete:
        return None
    twin = continuous.FAMILIES[law.family.kernel]()
    theta = standardised(law.theta, *law.theta[LOC_SCALE])
    if not all(low <= v <= high for v, (_, low, high) in zip(theta, twin.parameters, strict=True)):
        return None
    y = twin.working((x - law.theta[LOC]) / law.theta[SCALE])
    twin.cdf_in_place(theta, y)
    return y


@lru_cache(maxsize=16)
def quantile_rows(name: str, shapes: tuple[float, ...]) -> Floats | None:
    """The rows of a QuantileTable, or None if it would miss by over 1e-9 in u."""
    twin = continuous.FAMILIES[name]()
    p = tables.tail_probabilities(_POSITIONS)
    p[p > _PAST_MEDIAN] = np.nan
    y = np.stack(twin.quantiles(p, *shapes), axis=1).reshape(-1, len(_POSITIONS))
    y[np.isnan(y)] = 0.0
    # Fitting differences keeps the digits that a large common value would take.
    rows = np.einsum("kn,sn->sk", _TO_POWERS, y - y[:, :1])
    rows[:, 0] += y[:, 0]
    # Interpolation is at its worst at the ends of a strip.
    ends = tables.tail_probabilities(np.array([0.0, _STRIP_END])).ravel()
    u = np.append(ends[ends <= 0.5], 1 - ends[ends <= 0.5])
    check = u.copy()
    tables.QuantileTable(rows).apply_in_place(check)
    finite = np.isfinite(check).all()
    twin.cdf_in_place(at_origin(shapes), check)
    return rows if finite and np.abs(check - u).max() < _TABLE_ERROR else None


def count_nodes(law: Law, parts: Parts) -> tuple[Floats, Floats, Floats, Indices]:
    """The arguments of a compiled count family for these cells."""
    assert isinstance(law.family, DiscreteFamily)
    panels, starts, highest = law.family.edges, parts.low[1:], law.support[1]
    # Refits may have far heavier tails than the estimate, so the last cell's nodes run on.
    beyond = starts[-1] + np.floor(
        _GROWTH ** np.arange(max(np.log(panels[-1] + 1) / np.log(_GROWTH), _FAR_NODES))
    )
    end = min(highest + 1, beyond[-1])
    outer = np.concatenate([[parts.low[0], end], panels[panels < starts[0]], beyond[beyond < end]])
    nodes, weights, _ = rule(np.union1d(starts, outer), order=5, narrow=8)
    cells = np.searchsorted(starts, nodes, side="right")
    logs = law.logpdf(nodes)
    first = np.searchsorted(cells, np.arange(len(parts)))
    shares = np.nan_to_num(np.exp(logs - np.maximum.reduceat(logs, first)[cells])) * weights
    shares[shares < _NEGLIGIBLE_SHARE * np.maximum.reduceat(shares, first)[cells]] = 0.0
    return nodes, weights, np.nan_to_num(shares / np.add.reduceat(shares, first)[cells]), cells
