import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices

def order_by_counting(values: Floats, order: Indices) -> bool: ...
def rank(
    values: Floats, order: Indices, low: NDArray[np.uint16], high: NDArray[np.uint16]
) -> None: ...
def add_scores(
    low: NDArray[np.uint16],
    high: NDArray[np.uint16],
    integrals: Floats,
    sums: Floats,
    leading: Floats,
    means: Floats,
    known: Indices,
) -> None: ...
