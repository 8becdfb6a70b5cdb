"""Refusing data that a model cannot have produced."""

import numpy as np

from ._families.base import Family, Law
from ._families.discrete import DiscreteFamily
from ._sample import Samples
from ._types import Floats
from ._validate import plural, shown


def check_support(family: Family, theta: Floats, sample: Samples) -> None:
    """Refuse data that lie outside the support at every row of theta."""
    ends = family.support(theta)
    low, high = ends[:, 0].min(), ends[:, 1].max()
    values = sample.values[0]
    outside = values[(values < low) | (values > high)]
    cells = (sample.high < low) | (sample.low >= high)
    if isinstance(family, DiscreteFamily):
        cells |= family.index(sample.low) == family.index(sample.high)
        cells &= ~np.isin(sample.high, family.value(family.index(sample.high))) | (
            (sample.high < low) | (sample.high > high)
        )
    else:
        cells |= (sample.high == low) & (low not in family.atoms)
    if count := len(outside) + sample.counts[0, cells].sum():
        example = outside[0] if len(outside) else _label(sample, int(np.argmax(cells)))
        raise ValueError(
            f"data has {plural(count, 'value')} outside the support of {family.name}, "
            f"[{low:.6g}, {high:.6g}], such as {example:.6g}; correct the data, or choose a model "
            "that allows them"
        )


def _label(sample: Samples, cell: int) -> float:
    return float(sample.high[cell] if np.isfinite(sample.high[cell]) else sample.low[cell])


def check_ends(law: Law, sample: Samples) -> None:
    """Refuse exact values on a fixed end of the support, where the density is 0 or infinite."""
    values = sample.values[0]
    for end in law.support:
        if (count := np.count_nonzero(values == end)) and not np.isfinite(
            law.logpdf(np.array([end]))[0]
        ):
            raise ValueError(
                f"data has {plural(count, 'value')} exactly at {shown(end)}, the end of the "
                f"support of {law.family.name}, where its density is 0 or infinite; use "
                f"lp.Model.with_atom(model, at={shown(end)}), lp.Rounded or lp.Censored"
            )


def check_possible(law: Law, sample: Samples) -> None:
    """Refuse data where the model has no probability, or cannot be computed."""
    family = law.family
    if np.isnan(law.tails(sample.sketch(3))[0]).all():
        raise ValueError(
            f"model {family.name} has no computable probability on its support at parameters "
            f"{shown(law.theta.tolist())}; check them and the support"
        )
    if not family.calls_user and not (
        isinstance(family, DiscreteFamily) and family.points is not None
    ):
        return  # SciPy's zeros inside a support are underflow: an outlier, not a mistake
    values = sample.values[0]
    inside = values[(values > law.support[0]) & (values < law.support[1])]
    cells = sample.low, sample.high
    impossible = np.append(
        inside[~(law.logpdf(inside) > -np.inf)] if len(inside) else [],
        sample.high[~(family.log_masses(*cells, law.theta[None])[0] > -np.inf)]
        if len(cells[0])
        else [],
    )
    # Beyond where the model has run out of mass, a zero is underflow too.
    below, above = law.tails(impossible) if len(impossible) else (impossible, impossible)
    bounded = family.discrete and np.diff(law.support)[0] < 50
    if len(impossible) and (bounded or (np.minimum(below, above) > 1e-15).any()):
        raise ValueError(
            f"data has values such as {shown(impossible[0])}, to which {family.name} gives no "
            "probability; correct the data or the model"
        )
