import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from ..random.sampling import Source

def add_draws(
    source: Source,
    first: Indices,
    repeats: int,
    reached: Floats,
    terms: Floats,
    tails: Floats,
    sums: Floats,
    least: Floats,
) -> None: ...
def add_series(
    scores: NDArray[np.float32],
    first: Indices,
    last: Indices,
    reached: Floats,
    terms: Floats,
    sums: Floats,
    squares: Floats,
    points: Indices,
) -> None: ...
