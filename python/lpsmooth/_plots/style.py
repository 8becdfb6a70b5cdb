"""What the plots share. Colours are Okabe and Ito's, and each also has its own line or hatch."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._null import Null
from .._types import Floats
from .._validate import shown

CORRECTED = "#0072B2"
MODEL = "#D55E00"
INSTRUMENTAL = "#009E73"
NEUTRAL = "#C8C8C8"
REGION_STYLES: dict[str, dict[str, Any]] = {
    "excess": {"facecolor": "#D55E00", "hatch": "////"},
    "deficit": {"facecolor": "#8E4A8B", "hatch": "\\\\\\\\"},
}


def axes_or_new(ax: Any) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.0, 4.6), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes or None, got {shown(ax)}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def set_title(ax: Axes, text: str, **style: Any) -> None:
    """A user's label is never read as mathematics."""
    ax.set_title(text, parse_math=False, usetex=False, **style)


def viewing_range(null: Null, values: Floats) -> tuple[float, float]:
    """An interval with nearly all of the model, and of sorted `values` short of wild ones."""
    low, inner_low, inner_high, high = null.law.quantile(np.array([0.002, 0.1, 0.9, 0.998]))
    inner_low = min(inner_low, values[len(values) // 10])
    inner_high = max(inner_high, values[-1 - len(values) // 10])
    reach = max(3 * (inner_high - inner_low), 12.0 * null.law.family.discrete)
    low = max(min(low, values[0]), inner_low - reach)
    high = min(max(high, values[-1]), inner_high + reach)
    lowest, highest = null.law.support
    margin = 0.1 * (high - low)
    return (lowest if low - lowest < margin else low, highest if highest - high < margin else high)
