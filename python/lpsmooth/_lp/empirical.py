"""The data's own, unsmoothed, comparison with the model."""

import numpy as np

from .._base.types import Floats, Indices
from .._data.samples import Samples
from .null import Null


def count_up_to(null: Null, sample: Samples, part: Indices, position: Floats) -> Floats:
    """How many observations lie up to each point, with a cell's count spread evenly over it."""
    values, in_cells = sample.values[0], null.cell_counts(sample)[0]
    before = np.append(0.0, np.cumsum(in_cells))[part] + position * in_cells[part]
    x = np.where(position == 1, null.parts.cuts[part + 1], null.parts.cuts[part])
    if (inside := null.parts.exact[part] & (position > 0) & (position < 1)).any():
        x[inside] = null.x_at(part[inside], position[inside])
    return before + np.searchsorted(values, x, side="right")


def empirical_distribution(null: Null, sample: Samples, u: Floats) -> Floats:
    part, position = null.layout.locate(u)
    return np.where(u == 1, 1.0, count_up_to(null, sample, part, position) / null.n)


def empirical_density(null: Null, sample: Samples, u: Floats) -> Floats:
    layout = null.layout
    part, position = layout.locate(u)
    bins = np.where(layout.exact[part], np.ceil(np.sqrt(null.n) * layout.mass[part]), 1.0)
    start = np.minimum(np.floor(position * bins), bins - 1)
    before, after = (count_up_to(null, sample, part, (start + i) / bins) for i in (0, 1))
    return (after - before) * bins / (null.n * layout.mass[part])
