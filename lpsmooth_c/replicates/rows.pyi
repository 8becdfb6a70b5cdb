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
