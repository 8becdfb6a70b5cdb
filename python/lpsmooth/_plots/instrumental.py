"""An instrumental distribution beside the two that it must cover."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from .._envelope import Target
from .._types import Floats
from .._validate import shown
from .fit_layout import viewing_range
from .style import CORRECTED, INSTRUMENTAL, MODEL, as_plain_text, axes_or_new, set_heights

if TYPE_CHECKING:
    from .._fit import SmoothFit
    from .._instrumental import Instrumental


def plot_instrumental(instrumental: "Instrumental", fit: "SmoothFit", axes: Any) -> Figure:
    target, (low, high) = Target.of(fit), viewing_range(fit._null, fit._sample.sketch())
    x = target.grid(2000)
    return draw_cover(target, instrumental._density, x[(x >= low) & (x <= high)], axes)


def draw_cover(target: Target, density: Callable[[Floats], Floats], x: Floats, axes: Any) -> Figure:
    if axes is None:
        axes = pyplot.subplots(1, 2, figsize=(10.0, 4.2), layout="constrained")[1]
    if np.shape(axes) != (2,):
        raise TypeError(f"axes must be a pair of Matplotlib axes or None, got {shown(axes)}")
    left, right = map(axes_or_new, axes)
    g, h, m_star = target.null.law.pdf(x), density(x), target.m_star(density)
    discrete = target.null.law.family.discrete
    dots: dict[str, Any] = {"marker": "o", "markersize": 3} if discrete and len(x) < 80 else {}
    for name, values, colour, line in (
        ("g", g, MODEL, "--"),
        ("f-hat", g * target.ratio(x), CORRECTED, "-"),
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
