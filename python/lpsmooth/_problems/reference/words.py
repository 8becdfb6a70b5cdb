"""The differences between two samples, in words. Every figure is the samples' own."""

import numpy as np

from ..._base.types import Floats
from ..._base.validation import plural
from ..._core.findings import Region
from ..._data.sides import OTHERS
from ..._diagnosis.results import Departure, Kind
from ..._report.text import apart, listed, number, share_text, stretch
from .cells import POOLED, Cells
from .findings import bounds
from .repairs import NARROW, Step

FEW_VALUES = 3  # so many are told one by one, as categories are

_NAMED = 3  # categories
_COUNTED = 200  # distinct values: with no more, means say more than medians


def _between(low: float, high: float) -> str:
    """An end may stop just short of a heap."""
    if np.isinf(low) and np.isinf(high):
        return "among the numbers"
    texts = []
    for x, way, words in ((low, -np.inf, "just over "), (high, np.inf, "just under ")):
        beside = float(np.nextafter(x, way))
        short = np.isfinite(x) and (not beside or len(repr(beside)) + 3 < len(repr(x)))
        texts.append(words * bool(short) + number(beside if short else x, 12))
    return stretch(*texts)


def place(region: Region) -> str:
    if not isinstance(region.low, str):
        return _between(region.low, region.high)
    if region.low in OTHERS:
        return f"of {region.low} values"
    return f"in {'the category ' * (not region.low.startswith(POOLED))}{region.low}"


def _shares(cells: Cells, first: int, stop: int) -> tuple[int, str]:
    """Which way they differ, and both in words."""
    new, old = cells.shares[:, first:stop].sum(axis=1).clip(0, 1)
    texts = [share_text(x) for x in (new, old)]
    if texts[0] == texts[1]:
        texts = [f"{x}%" for x in apart(100 * new, 100 * old)]
    texts = [text if x else "none" for text, x in zip(texts, (new, old), strict=True)]
    return (
        1 if new > old else -1
    ), f"{texts[0]} of the new values, against {texts[1]} of the reference"


def of_cell(cells: Cells, k: int) -> Departure:
    """A category, the missing values, or one of a few numbers."""
    (sign, shares), (new, old) = _shares(cells, k, k + 1), cells.sums[:, 0, k]
    more = ("Fewer", "More")[sign > 0]
    if k < cells.ordered:
        low, high = bounds(cells, k, k + 1)
        return Departure(
            "other",
            sign,
            (),
            f"{more} values {_between(low, high)}: {shares}.",
        )
    label, named = (
        cells.labels[k - cells.ordered],
        np.sum(cells.of_level == k) and cells.pair.levels,
    )
    lead = f"{more} in the category {label}" if named else f"{more} {label} values"
    if named and label in (cells.pair.levels or ()) and not (new and old):
        lead = f"{'A new category' if new else 'A category has gone'}, {label}"
    return Departure("other", sign, (), f"{lead}: {shares}.")


def new_categories(cells: Cells) -> str:
    """Those that the reference lacks, however rare; or nothing."""
    pair = cells.pair
    if not pair.levels:
        return ""
    new, old = (
        np.diff(x.up_to(np.arange(len(pair.levels), dtype=float))[0], prepend=0.0)
        for x in pair.sides
    )
    fresh = np.flatnonzero((new > 0) & (old == 0))
    named = [
        f"{pair.levels[k]} ({plural(new[k], 'row')})"
        for k in fresh[np.argsort(-new[fresh], kind="stable")][:_NAMED]
    ]
    named += [f"{len(fresh) - _NAMED:,} more"] if len(fresh) > _NAMED else []
    return f"Not in the reference: {listed(named)}." if named else ""


def of_window(cells: Cells, first: int, stop: int) -> Departure:
    low, high = bounds(cells, first, stop)
    (sign, shares), (new, old) = (
        _shares(cells, first, stop),
        cells.sums[:, 0, first:stop].sum(axis=1),
    )
    where, more = _between(low, high), ("Fewer", "More")[sign > 0]
    kind: Kind = "zeros" if low == high == 0 else "heaps" if low == high else "bump"
    lead = f"{more} values {where}"
    if low == high and not (new and old):
        lead = f"A new heap {where}" if new else f"The heap {where} has gone"
    elif kind == "bump" and cells.shares[:, first:stop].sum(axis=1).mean() > NARROW:
        kind = "other"
    elif kind == "bump" and (first == 0 or stop == cells.ordered):
        side = "lower" if first == 0 else "upper"
        kind = "tails" if old else "outliers"
        lead = f"A {('lighter', 'heavier')[sign > 0]} {side} tail, {where}"
        lead = lead if old else f"Values beyond the reference's range, {where}"
        sign = sign if old else 1 if first else -1
    elif kind == "bump" and sign > 0:
        lead = f"A bump {where}"
    return Departure(kind, sign, (), f"{lead}: {shares}.")


def _quoted(cells: Cells, step: Step, wanted: list[tuple[float, int]]) -> str:
    """Those of the quantiles that differ the way they are said to."""
    levels, ways = np.array(wanted).T
    new, old = _points(cells, step, levels)
    if not len(shown := np.flatnonzero(ways * (new - old) > 0)):
        return ""
    names = listed([share_text(level) for level in levels[shown]])
    ours, theirs = zip(*(apart(new[k], old[k]) for k in shown), strict=True)
    subject = "median is" if names == "50%" else f"{names} point{'s are' if ours[1:] else ' is'}"
    about = "about " * (cells.pair.edges is not None)
    return f"the {subject} {about}{listed(ours)}, against the reference's {listed(theirs)}"


def _points(cells: Cells, step: Step, levels: Floats) -> Floats:
    """From the samples themselves, if none of their values is set aside."""
    shapes = step.shapes
    if cells.pair.edges is not None:
        return shapes.quantiles(levels)
    if step.shapes.aside or any(side.weights is not None for side in cells.pair.sides):
        return shapes.values(levels)
    return np.array(
        [
            x.values[(np.ceil(levels * len(x.values) - 1e-9) - 1).astype(int).clip(0)]
            for x in cells.pair.sides
        ]
    )


def _aside(step: Step) -> str:
    """The values that its figures leave out."""
    points = [number(low, 12) for low, high in step.shapes.aside if low == high]
    points = points[:_NAMED] + [plural(len(points) - _NAMED, "more heap")] * (len(points) > _NAMED)
    ranges = [stretch(*apart(low, high)) for low, high in step.shapes.aside if low < high]
    places = [f"at {listed(points)}"] * bool(points) + ranges
    return f", without the values {' or '.join(places)}" if places else ""


def of_rounding(step: Step) -> Departure:
    rounded, other = (("reference's values", "new ones"), ("new values", "reference's"))[
        step.grid > 0
    ]
    text = f"The {rounded} are rounded to steps of {abs(step.grid):.6g}, and the {other} are not."
    return Departure("heaps", 1 if step.grid > 0 else -1, (), text)


def _centres(cells: Cells, step: Step, sign: int) -> str:
    shapes, exact = step.shapes, cells.pair.edges is None and cells.pooled.tied_share > 0.5
    means = shapes.shares @ shapes.x
    if exact and len(shapes.x) <= _COUNTED and sign * (means[0] - means[1]) > 0:
        return "the mean is {}, against the reference's {}".format(*apart(*means))
    return _quoted(cells, step, [(0.5, sign)]) or _quoted(cells, step, [(0.25, sign), (0.75, sign)])


def departure_of(cells: Cells, step: Step) -> Departure | None:
    """None if the samples have no figure that bears it out."""
    if step.grid:
        return of_rounding(step)
    if step.aside is not None:
        return of_window(cells, *step.window)
    by, fewest = step.move.terms[step.name], step.shapes.sizes.min()
    sign, outer = (1 if by > 0 else -1), 0.01 if fewest >= 300 else 0.05 if fewest >= 60 else 0.1
    way = ("down", "up")[sign > 0]
    kind: Kind = "shift"
    if step.name == "shift":
        lead, size = (
            f"Shifted {way} by about {number(float(f'{abs(by):.2g}'))}",
            _centres(cells, step, sign),
        )
    elif step.name == "factor":
        factor = number(1 + float(f"{by:.2g}"), 9) if abs(by) < 0.5 else number(1 + by, 3)
        lead = f"Scaled {way} by a factor of about {factor}"
        size = _centres(cells, step, sign)
    elif step.name == "spread":
        kind, widths = "spread", np.diff(_points(cells, step, np.array([0.1, 0.9])))[:, 0]
        lead = f"{('Less', 'More')[sign > 0]} spread out"
        if widths[1] and sign * (widths[0] - widths[1]) > 0:
            lead += f" ({apart(widths[0] / widths[1], 1.0)[0]} times as wide)"
        size = _quoted(cells, step, [(0.1, -sign), (0.9, sign)])
        size = size or _quoted(cells, step, [(outer, -sign), (1 - outer, sign)])
    elif step.name == "skew":
        kind, lead = "skew", f"More skewed to the {('left', 'right')[sign > 0]}"
        size = _quoted(cells, step, [(outer, sign), (0.5, -sign), (1 - outer, sign)])
        size *= " and " in size  # one quantile shows no skew
    else:
        kind, lead = "tails", f"{('Lighter', 'Heavier')[sign > 0]} tails"
        size = _quoted(cells, step, [(outer, -sign), (1 - outer, sign)])
    return Departure(kind, sign, (), f"{lead}{_aside(step)}: {size}.") if size else None
