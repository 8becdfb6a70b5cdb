"""An instrumental distribution beside the two that it must cover."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from ..._base.validation import shown
from ..pictures import CoverPicture
from .style import CORRECTED, INSTRUMENTAL, MODEL, as_plain_text, axes_or_new, set_heights


def plot_cover(picture: CoverPicture, axes: Any) -> Figure:
    if axes is None:
        axes = pyplot.subplots(1, 2, figsize=(10.0, 4.2), layout="constrained")[1]
    if np.shape(axes) != (2,):
        raise TypeError(f"axes must be a pair of Matplotlib axes or None, got {shown(axes)}")
    left, right = map(axes_or_new, axes)
    x, h, m_star, discrete = picture.x, picture.h, picture.m_star, picture.discrete
    dots: dict[str, Any] = {"marker": "o", "markersize": 3} if discrete and len(x) < 80 else {}
    for name, values, colour, line in (
        ("g", picture.g, MODEL, "--"),
        ("f-hat", picture.f, CORRECTED, "-"),
    ):
        left.plot(x, values, line, color=colour, label=name, **dots)
        right.plot(x, values / h, line, color=colour, label=f"{name} / h", **dots)
    left.plot(x, h, ":", color=INSTRUMENTAL, linewidth=2.2, label="h", **dots)
    right.axhline(
        m_star, linestyle=":", color=INSTRUMENTAL, linewidth=2.2, label=f"M* = {m_star:.3f}"
    )
    left.set(xlabel="value", ylabel="probability" if discrete else "density")
    set_heights(left, 0.0, left.get_ylim()[1])
    left.set_title("Model g, corrected model f-hat and instrumental h")
    right.set(xlabel="value", ylabel="ratio to h")
    set_heights(right, 0.0, 1.15 * m_star)
    right.set_title(f"{1 / m_star:.1%} of proposals are accepted", usetex=False)
    for ax in (left, right):
        as_plain_text(ax.legend(frameon=False, fontsize=9))
    figure: Any = left.figure
    return figure
