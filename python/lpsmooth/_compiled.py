"""Setting up the compiled families: their fit to the data, and the tables their replicates use."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lpsmooth_c import continuous, counts, tables
from lpsmooth_c.newton import Likelihood as Kernel
from lpsmooth_c.newton import Newton

from ._errors import FitError
from ._families.base import Law
from ._families.discrete import DiscreteFamily
from ._families.scipy_continuous import standardising
from ._likelihood import Likelihood
from ._recording import Parts
from ._sample import Samples
from ._summation import rule
from ._types import Floats, Indices, Mask

_POSITIONS = (1 - np.cos(np.pi * (np.arange(6) + 0.5) / 6)) / 2  # Chebyshev's, for a quintic
_TO_POWERS = np.linalg.inv(np.vander(_POSITIONS, increasing=True))


@dataclass(frozen=True)
class CompiledFit:
    theta: Floats
    information: Floats  # of one observation, in the coordinates of Likelihood
    on_limit: Mask


def applies(likelihood: Likelihood) -> bool:
    """Whether the family has a compiled twin that can fit these parameters."""
    family, known = likelihood.family, likelihood.known
    if family.kernel is None:
        return False
    if family.discrete:
        return bool(known[family.names.index("loc")] == 0)
    anchored = known[-2:][: continuous.FAMILIES[family.kernel].n_anchored]
    return not np.isnan(anchored).any() and not np.isinf(known).any()


def standardised(theta: Floats, centre: float, spread: float) -> Floats:
    """The parameters of (X - centre) / spread."""
    theta = np.array(theta, dtype=float)
    theta[..., -2] = (theta[..., -2] - centre) / spread
    theta[..., -1] /= spread
    return theta


def _best(kernel: Kernel, free: Indices, starts: Floats, try_all: bool) -> CompiledFit | None:
    best, best_value = None, -np.inf
    for start in starts:
        found = Newton(kernel, free.tolist(), start[None]).fit()
        if found and found[1] > best_value + 1e-10:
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
    centre, spread = standardising(sample.sketch(), *likelihood.known[-2:])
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
    unit = np.where(free == len(theta) - 2, spread, 1.0)
    theta = np.where(np.isnan(likelihood.known), theta, likelihood.known)
    return CompiledFit(theta, found.information / np.outer(unit, unit), found.on_limit)


def fast_cdf(law: Law, x: Floats) -> Floats | None:
    """The compiled cdf, within 1e-9, if the distribution has one."""
    if law.family.kernel is None or law.family.discrete:
        return None
    twin = continuous.FAMILIES[law.family.kernel]()
    theta = standardised(law.theta, *law.theta[-2:])
    if not all(low <= v <= high for v, (_, low, high) in zip(theta, twin.parameters, strict=True)):
        return None
    y = twin.working((x - law.theta[-2]) / law.theta[-1])
    twin.cdf_in_place(theta, y)
    return y


@lru_cache(maxsize=16)
def quantile_rows(name: str, shapes: tuple[float, ...]) -> Floats | None:
    """The rows of a QuantileTable, or None if it would miss by over 1e-9 in u."""
    twin = continuous.FAMILIES[name]()
    p = tables.tail_probabilities(_POSITIONS)
    p[p > 0.55] = np.nan  # each half serves only up to the median
    y = np.stack(twin.quantiles(p, *shapes), axis=1).reshape(-1, len(_POSITIONS))
    y[np.isnan(y)] = 0.0
    # Fitting differences keeps the digits that a large common value would take.
    rows = np.einsum("kn,sn->sk", _TO_POWERS, y - y[:, :1])
    rows[:, 0] += y[:, 0]
    # Interpolation is at its worst at the ends of a strip.
    ends = tables.tail_probabilities(np.array([0.0, 1 - 1e-9])).ravel()
    u = np.append(ends[ends <= 0.5], 1 - ends[ends <= 0.5])
    check = u.copy()
    tables.QuantileTable(rows).apply_in_place(check)
    finite = np.isfinite(check).all()
    twin.cdf_in_place(np.append(shapes, [0.0, 1.0]), check)
    return rows if finite and np.abs(check - u).max() < 1e-9 else None


def count_nodes(law: Law, parts: Parts) -> tuple[Floats, Floats, Floats, Indices]:
    """The arguments of a compiled count family for these cells."""
    assert isinstance(law.family, DiscreteFamily)
    panels, starts, highest = law.family.edges, parts.low[1:], law.support[1]
    # Refits may have far heavier tails than the estimate, so the last cell's nodes run on.
    beyond = starts[-1] + np.floor(1.5 ** np.arange(max(np.log(panels[-1] + 1) / np.log(1.5), 100)))
    end = min(highest + 1, beyond[-1])
    outer = np.concatenate([[parts.low[0], end], panels[panels < starts[0]], beyond[beyond < end]])
    nodes, weights, _ = rule(np.union1d(starts, outer), order=5, narrow=8)
    cells = np.searchsorted(starts, nodes, side="right")
    logs = law.logpdf(nodes)
    first = np.searchsorted(cells, np.arange(len(parts)))
    shares = np.nan_to_num(np.exp(logs - np.maximum.reduceat(logs, first)[cells])) * weights
    shares[shares < 1e-6 * np.maximum.reduceat(shares, first)[cells]] = 0.0
    return nodes, weights, np.nan_to_num(shares / np.add.reduceat(shares, first)[cells]), cells
