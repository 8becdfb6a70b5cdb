from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats

LINKS: tuple[str, ...]

class Likelihood:
    parameters: ClassVar[tuple[tuple[str, float, float], ...]]
    def derivatives(self, theta: Floats) -> tuple[float, Floats, Floats]: ...

def by_name(family: type[Likelihood]) -> dict[str, type[Likelihood]]: ...

class Newton:
    def __init__(self, likelihood: Likelihood, free: Sequence[int], starts: Floats) -> None: ...
    def fit(self) -> tuple[Floats, float, Floats, NDArray[np.bool_]] | None: ...
