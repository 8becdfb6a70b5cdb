"""Ordered categories, as a hidden variable and the cuts between them."""

from functools import partial
from typing import Any

import numpy as np

from .._base.types import Floats
from .._families.ordered import OrderedLaw, cut_name
from .regressions import Predictor, Regression

_MOST = 30  # categories: the work grows with the cube of their number


def ordered(
    codes: Floats, labels: list[str], latent: Predictor, cuts: Floats, dist: Any
) -> Regression:
    """`codes` count from 0, and `dist` is the SciPy distribution of the hidden variable's error."""
    if len(labels) > _MOST:
        raise ValueError(
            f"the response has {len(labels):,} categories, over the limit of {_MOST}; pool some"
        )
    if unseen := [label for i, label in enumerate(labels) if i not in codes]:
        raise ValueError(
            f"no row is in the category {unseen[0]!r}, so its cuts cannot be estimated; drop it "
            "from the response's levels, and fit again"
        )
    gaps, first = np.diff(cuts, prepend=-np.inf, append=np.inf), int(len(labels) > 2)
    room = np.minimum(np.minimum(gaps[1:], gaps[:-1]), 1.0)
    others = {
        cut_name(i): Predictor(cut, np.ones((len(codes), 1)), unit=unit)
        for i, (cut, unit) in enumerate(zip(cuts, room, strict=True))
    }
    note = f"The categories are numbered from {first}, in the order {', '.join(labels)}."
    return Regression(
        "ordered", codes + first, Predictor(latent.value, latent.design, unit=1.0), others=others,
        law=partial(OrderedLaw, dist, n_cuts=len(cuts), first=first), about={"notes": (note,)},
    )  # fmt: skip
