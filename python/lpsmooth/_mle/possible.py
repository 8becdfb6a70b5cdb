"""Refusing data that a model cannot have produced."""

import numpy as np

from .._base.phrases import phrase
from .._base.types import Floats, just_below
from .._base.validation import plural, shown
from .._data.samples import Samples
from .._families.base import Family, Law, end_rounding
from .._families.discrete import DiscreteFamily

_NO_MASS_LEFT = 1e-15  # a tail this small may be all rounding
_TOO_SHORT_TO_UNDERFLOW = 50  # points in a discrete support
# So near its last positive value, relative to the model's width, a density that is cut off or
# falls like a square is still above _FADED of its height. One lost to rounding is far below.
_EDGE_PRECISION = 1e-4
_FADED = 1e-11


def check_support(family: Family, theta: Floats, sample: Samples) -> None:
    """Refuse data that lie outside the support at every row of theta."""
    ends = family.support(theta)
    low, high = ends[:, 0].min(), ends[:, 1].max()
    values = sample.values[0]
    slack = end_rounding(np.array([low, high]))
    outside = values[(values < low - slack[0]) | (values > high + slack[1])]
    cells = (sample.high < low) | (sample.low >= high)
    if isinstance(family, DiscreteFamily):
        cells |= family.index(sample.low) == family.index(sample.high)
        cells &= ~np.isin(sample.high, family.value(family.index(sample.high))) | (
            (sample.high < low) | (sample.high > high)
        )
    else:
        cells |= (sample.high == low) & (low not in family.atoms)
    if count := len(outside) + sample.counts[0, cells].sum():
        example = f"{outside[0]:.6g}" if len(outside) else _described(sample, int(np.argmax(cells)))
        interval = f"[{low:.6g}, {high:.6g}]"
        where = family.name if family.name.endswith(interval) else f"{family.name}, {interval}"
        remedy = "correct the data, or choose a model that allows them"
        wide = cells & (sample.low < just_below(sample.high))
        if family.discrete and (wide & (sample.low >= low) & (sample.high <= high)).any():
            remedy = f"check which edges the cells include: those of {phrase('binned')} are [a, b)"
        raise ValueError(
            f"data has {plural(count, 'value')} outside the support of {where}, such as "
            f"{example}; {remedy}"
        )


def _described(sample: Samples, cell: int) -> str:
    low, high = sample.low[cell], sample.high[cell]
    if low == just_below(high):
        return f"{high:.6g}"
    return f"those between {np.nextafter(low, np.inf):.6g} and {high:.6g}"


def _label(sample: Samples, cell: int) -> float:
    return float(sample.high[cell] if np.isfinite(sample.high[cell]) else sample.low[cell])


def check_ends(law: Law, ends: Floats, sample: Samples) -> None:
    """Refuse exact values on a fixed end of the support, where the density is 0 or infinite."""
    values = sample.values[0]
    for end in ends:
        if (count := np.count_nonzero(values == end)) and not np.isfinite(
            law.logpdf(np.array([end]))[0]
        ):
            atom = phrase("atom_at", at=shown(end))
            remedy = f"use {atom}, {phrase('rounded')} or {phrase('censored')}"
            if sample.entries is not None:
                remedy = "if they were rounded, give each as the interval that it stands for"
            raise ValueError(
                f"data has {plural(count, 'value')} exactly at {shown(end)}, the end of the "
                f"support of {law.family.name}, where its density is 0 or infinite; {remedy}"
            )


def check_possible(law: Law, sample: Samples) -> None:
    """Refuse data where the model has no probability, or cannot be computed."""
    family = law.family
    if np.isnan(law.tails(sample.sketch(3))[0]).all():
        raise ValueError(
            f"model {family.name} has no computable probability on its support at parameters "
            f"{shown(law.theta.tolist())}; check them and the support"
        )
    if not family.may_have_gaps:
        return  # its zeros inside the support are underflow: an outlier, not a mistake
    values = sample.values[0]
    points = values[(values > law.support[0]) & (values < law.support[1])]
    points = points[~(law.logpdf(points) > -np.inf)] if len(points) else points
    if len(points) and not family.calls_user:  # a histogram's density is 0 on some bins' edges
        points = points[~(law.logpdf(just_below(points)) > -np.inf)]
    if len(sample.low):
        empty = ~(family.log_masses(sample.low, sample.high, law.theta[None])[0] > -np.inf)
        points = np.append(
            points, [_label(sample, cell) for cell in np.flatnonzero(empty).tolist()]
        )
    if not len(points):
        return
    impossible = np.minimum(*law.tails(points)) > _NO_MASS_LEFT
    if family.discrete and np.diff(law.support)[0] < _TOO_SHORT_TO_UNDERFLOW:
        impossible[:] = True
    for outermost in (points.argmin(), points.argmax()):
        impossible[outermost] |= _ends_abruptly(law, points[outermost])
    if impossible.any():
        raise ValueError(
            f"data has values such as {shown(points[impossible][0])}, to which {family.name} "
            "gives no probability; correct the data or the model"
        )


def _ends_abruptly(law: Law, beyond: float) -> bool:
    """Whether the density stops on the way to `beyond`, where underflow would have it fade."""
    inner = law.quantile(np.array([0.1, 0.5, 0.9]))
    inside, width = inner[1], inner[2] - inner[0]
    precision = 1.0 if law.family.discrete else _EDGE_PRECISION * width
    if law.family.discrete and getattr(law.family, "points", None) is not None:
        return False
    while abs(beyond - inside) > precision:
        middle = np.array([inside / 2 + beyond / 2])
        middle = np.floor(middle) if law.family.discrete else middle
        if middle[0] in (inside, beyond):
            break
        inside, beyond = (middle[0], beyond) if law.pdf(middle)[0] > 0 else (inside, middle[0])
    return bool(law.pdf(np.array([inside]))[0] > _FADED * law.pdf(inner).max())
