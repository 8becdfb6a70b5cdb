from .._arrays import Floats, Indices
from ..random.sampling import Source

class Walk:
    def __init__(
        self,
        source: Source,
        first: Indices,
        last: Indices,
        reached: Floats,
        pulls: Floats,
        centre: Floats,
    ) -> None: ...
    def advance(self, sweeps: int, points: Indices) -> None: ...
    def add(
        self, points: Indices, terms: Floats, tails: Floats, sums: Floats, least: Floats
    ) -> None: ...
