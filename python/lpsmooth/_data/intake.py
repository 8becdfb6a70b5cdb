"""The user's data, in any form, as one sample and a record of how it was taken."""

import numpy as np

from .._base.phrases import phrase
from .._base.types import Floats, just_below
from .._base.validation import MAX_SAMPLE, plural, shown
from .._families.base import Family
from .._families.discrete import DiscreteFamily
from .._families.truncated import truncated
from .._numerics.rounding import OFF_GRID
from .forms import Binned, Censored, Counts, Data, Rounded
from .recording import Recording
from .samples import Samples

_SAME_POINT = 1e-12  # relative to the largest: 0.3 and 3 * 0.1 are the same listed point
_MOST_EXPANDED = MAX_SAMPLE / 10  # values that a table may be spelt out into, at 8 bytes each


def record(data: Data, family: Family) -> tuple[Family, Recording, Samples]:
    """The observed sample, how it was recorded, and the family as that recording conditions it."""
    if isinstance(data, Binned):
        recording = Recording(data.edges, data._closed, automatic=data._automatic)
        cuts = recording.cuts
        above = (
            data._closed == "right" and np.isfinite(cuts[0]) and (family.discrete or family.atoms)
        )
        lowest = np.nextafter(cuts[0], np.inf) if above else data.edges[0]
        if np.isfinite(cuts[[0, -1]]).any():
            family = truncated(family, lowest, cuts[-1], family.name)
        return family, recording, _in_cells(cuts[:-1], cuts[1:], data.counts)
    if isinstance(data, Rounded):
        if family.discrete:
            raise ValueError(
                f"data is Rounded, but {family.name} is discrete; pass the values as they are, "
                f"or group them with {phrase('binned')}"
            )
        offset = data.x[0] - np.rint(data.x[0] / data.step) * data.step
        recording = Recording(
            step=data.step, origin=offset if abs(offset) > OFF_GRID * data.step else 0
        )
        steps, tally = np.unique(recording.steps(data.x), return_counts=True)
        ends = recording.rounding_cut(steps), recording.rounding_cut(steps + 1)
        return family, recording, _in_cells(*ends, tally.astype(float))
    recording, counts = Recording(), None
    if isinstance(data, Censored):
        recording = Recording(
            left=-np.inf if data.left is None else data.left,
            right=np.inf if data.right is None else data.right,
        )
        values = np.sort(data.x)
    elif isinstance(data, Counts):
        values, counts = data.values[data.counts > 0], data.counts[data.counts > 0]
    else:
        values = np.sort(data)
    return family, recording, _pointwise(values, counts, family, recording)


def _in_cells(low: Floats, high: Floats, counts: Floats) -> Samples:
    seen = counts > 0
    tally = counts[None, seen].astype(float)
    return Samples(float(tally.sum()), np.zeros((1, 0)), tally, low[seen], high[seen])


def _pointwise(values: Floats, counts: Floats | None, family: Family, how: Recording) -> Samples:
    """Sorted values, of which those on an atom, a limit or a discrete support become counts."""
    if not family.discrete and counts is not None:
        if counts.sum() > _MOST_EXPANDED:
            raise ValueError(
                f"data is a Counts table of {counts.sum():,.0f} values, but {family.name} is "
                f"continuous; describe the grouping with {phrase('binned')}"
            )
        values, counts = np.repeat(values, counts.astype(np.intp)), None
    exact = values[:0]
    if not family.discrete:
        marks = [mark for mark in (*family.atoms, how.left, how.right) if np.isfinite(mark)]
        marked = np.isin(values, marks) if marks else np.zeros(len(values), dtype=bool)
        exact, values = (values[~marked] if marks else values), values[marked]
    if counts is None:
        values, tally = np.unique(values, return_counts=True)
        counts = tally.astype(float)
    if isinstance(family, DiscreteFamily):
        values = _on_lattice(values, counts, family, how)
    low = np.where(values <= how.left, -np.inf, just_below(values))
    high = np.where(values >= how.right, np.inf, values)
    return Samples(float(counts.sum() + len(exact)), exact[None], counts[None], low, high)


def _on_lattice(values: Floats, counts: Floats, family: DiscreteFamily, how: Recording) -> Floats:
    censored = (values <= how.left) | (values >= how.right)
    if family.points is None:
        nearest, rule = np.rint(values), "integers (whole numbers)"
        off = values != nearest
    else:
        points, rule = family.points, "its listed points"
        nearest = points[np.searchsorted((points[1:] + points[:-1]) / 2, values)]
        off = np.abs(values - nearest) > _SAME_POINT * np.abs(points).max()
    if (off := off & ~censored).any():
        raise ValueError(
            f"data has {plural(counts[off].sum(), 'value')} such as {shown(values[off][0])}, "
            f"outside the support of {family.name}, which takes only {rule}; "
            "correct them, or use a continuous model"
        )
    return np.where(censored, values, nearest)
