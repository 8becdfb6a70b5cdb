"""Pictures as plain numbers and text. Matplotlib and R both draw from these, and nothing else."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._base.types import Floats

Ticks = list[tuple[float, str]]


def spaced(ticks: Ticks, width: Callable[[str], float]) -> Ticks:
    """Those that have room, given each label's width as a share of the axis."""
    kept: Ticks = []
    for at, label in ticks:
        if all(abs(at - u) > (width(label + "00") + width(text)) / 2 for u, text in kept):
            kept.append((at, label))
    return kept


@dataclass(frozen=True)
class Mark:
    """A region's strip along the bottom, with its ends in u."""

    start: float
    stop: float
    direction: str
    label: str
    doubtful: bool  # the counts do not bear it out


@dataclass(frozen=True)
class CdPicture:
    """The arrays from `u` to `se` are aligned. `se` is 0 if no term was selected."""

    u: Floats
    density: Floats
    lower: Floats
    upper: Floats
    se: Floats
    dot_u: Floats
    dot_density: Floats
    ylim: tuple[float, float]
    ticks: list[tuple[float, str]]  # in data units: u and label, the most wanted first
    marks: list[Mark]  # the clearest first, to get room for their labels
    name: str
    verdict: str
    band_label: str

    @property
    def floor(self) -> float:
        """Nothing is drawn below this: only Barton's estimate goes under 0."""
        return min(float(self.density.min()), 0.0)


@dataclass(frozen=True)
class FitPicture:
    """Heights are the probabilities of single cells if `by_cell`, and otherwise per unit of x."""

    by_cell: bool
    left: Floats  # of each bar
    right: Floats
    observed: Floats
    x: Floats
    model: Floats
    corrected: Floats
    hidden: int  # observations beyond the ends of the picture
    lumps: dict[str, float]  # atoms and open-ended cells, which have no density: text and place
    discrete: bool
    size: str  # of the sample, in words
    name: str
    corrected_label: str

    @property
    def heights(self) -> tuple[float, float]:
        """A density that is infinite at an end must not flatten everything else."""
        curves = np.concatenate([self.model, self.corrected])
        peak = curves.max() if self.by_cell else min(curves.max(), 2 * np.quantile(curves, 0.97))
        return min(0.0, 1.1 * curves.min()), 1.12 * max(self.observed.max(), peak)


@dataclass(frozen=True)
class CoverPicture:
    """The model g, the corrected model f and the instrumental h, at the points x."""

    x: Floats
    g: Floats
    f: Floats
    h: Floats
    m_star: float
    discrete: bool


@dataclass(frozen=True)
class Layer:
    """Something to draw, in the style of its `role`.

    `other` is a "band"'s upper edge, or the right edges of "bars". The rest are lines or points.
    Layers with the same `label` share an entry in the legend.
    """

    role: str
    x: Floats
    y: Floats
    other: Floats = field(default_factory=lambda: np.zeros(0))
    label: str = ""

    @property
    def is_band(self) -> bool:
        return self.role.endswith("band")


@dataclass(frozen=True)
class Note:
    """Text that belongs next to a point."""

    x: float
    y: float
    text: str
    role: str


@dataclass(frozen=True)
class Panel:
    """One view of a check. Its title follows the model's `name`, if it shows that."""

    title: str
    xlabel: str
    ylabel: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    xlog: bool
    ylog: bool
    layers: list[Layer]
    name: str = ""
    ticks: Ticks = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    levels: list[str] = field(default_factory=list)  # of a factor, at x = 0, 1, ...
    lead: str = ""  # of the title, before the name
    heading: str = ""  # in place of a title that has the verdict
    whole: bool = False  # whether x takes only whole numbers

    def height(self, share: float) -> float:
        """The value at this share of the way up the axis."""
        low, high = self.ylim
        return low * (high / low) ** share if self.ylog else low + share * (high - low)

    def drawable(self, y: Floats) -> Floats:
        """With what lies far off the axis, as 0 does on a logarithmic one, just out of view."""
        return np.clip(y, self.height(-1.0), self.height(2.0))
