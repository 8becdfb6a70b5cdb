"""An instrumental distribution beside the two that it must cover."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from ..._base.validation import shown
from ..pictures import CoverPicture
from .legend import add_legend
from .style import STYLES, axes_or_new, set_heights


def plot_cover(picture: CoverPicture, axes: Any) -> Figure:
    if axes is None:
        axes = pyplot.subplots(1, 2, figsize=(10.0, 4.2), layout="constrained")[1]
    if np.shape(axes) != (2,):
        raise TypeError(f"axes must be a pair of Matplotlib axes or None, got {shown(axes)}")
    left, right = map(axes_or_new, axes)
    x, h, m_star, discrete = picture.x, picture.h, picture.m_star, picture.discrete
    dots: dict[str, Any] = {"marker": "o", "markersize": 3} if discrete and len(x) < 80 else {}
    for name, values, role in (("g", picture.g, "model"), ("f-hat", picture.f, "corrected")):
        left.plot(x, values, label=name, **STYLES[role] | dots)
        right.plot(x, values / h, label=f"{name} / h", **STYLES[role] | dots)
    left.plot(x, h, label="h", **STYLES["instrumental"] | dots)
    right.axhline(m_star, label=f"M* = {m_star:.3f}", **STYLES["instrumental"])
    left.set(xlabel="value", ylabel="probability" if discrete else "density")
    set_heights(left, 0.0, left.get_ylim()[1])
    left.set_title("Model g, corrected model f-hat and instrumental h")
    right.set(xlabel="value", ylabel="ratio to h")
    set_heights(right, 0.0, 1.15 * m_star)
    right.set_title(f"{1 / m_star:.1%} of proposals are accepted", usetex=False)
    for ax in (left, right):
        add_legend(ax)
    figure: Any = left.figure
    return figure
