"""What the plots share. Colours are Okabe and Ito's, and each also has its own line or hatch."""

from typing import Any

from matplotlib.axes import Axes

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
