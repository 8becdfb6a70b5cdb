"""What the plot of an instrumental distribution shows."""

from collections.abc import Callable

from .._base.types import Floats
from .._data.samples import Samples
from .._paper.envelope import Target
from .fit_picture import viewing_range
from .pictures import CoverPicture

_POINTS = 2000  # across the whole support, of which those in view are drawn


def cover_picture(target: Target, sample: Samples, h: Callable[[Floats], Floats]) -> CoverPicture:
    law, (low, high) = target.null.law, viewing_range(target.null, sample.sketch())
    x = target.grid(_POINTS)
    x = x[(x >= low) & (x <= high)]
    g = law.pdf(x)
    return CoverPicture(x, g, g * target.ratio(x), h(x), target.m_star(h), law.family.discrete)
