"""The links between a mean and its linear predictor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base.types import Floats

Function = Callable[[Floats], Floats]


class Link(NamedTuple):
    """`rate` is the slope of the inverse, as a function of its value."""

    of: Function
    inverse: Function
    rate: Function
    levels_off: bool = False  # so that every predictor gives a positive mean
    bounded: bool = False  # and one under 1


LINKS = {
    "identity": Link(np.positive, np.positive, np.ones_like),
    "log": Link(np.log, np.exp, np.positive, True),
    "logit": Link(special.logit, special.expit, lambda p: p * (1 - p), True, True),
    "probit": Link(
        special.ndtri,
        special.ndtr,
        lambda p: np.exp(-(special.ndtri(p) ** 2) / 2) / np.sqrt(2 * np.pi),
        True,
        True,
    ),
    "complementary log-log": Link(
        lambda p: np.log(-np.log1p(-p)),
        lambda x: -np.expm1(-np.exp(x)),
        lambda p: (p - 1) * np.log1p(-p),
        True,
        True,
    ),
    "inverse": Link(np.reciprocal, np.reciprocal, lambda m: -m * m),
    "inverse square": Link(lambda m: m**-2.0, lambda x: x**-0.5, lambda m: -(m**3) / 2),
    "square root": Link(np.sqrt, np.square, lambda m: 2 * np.sqrt(m)),
}
# As R and statsmodels have them.
OTHER_NAMES = {
    "cloglog": "complementary log-log",
    "inversepower": "inverse",
    "1/mu^2": "inverse square",
    "inversesquared": "inverse square",
    "sqrt": "square root",
}
