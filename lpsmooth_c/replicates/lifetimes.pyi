from typing import Any

from .._arrays import Flags, Floats, Indices
from ..fitting.climb import Surface
from ..random.sampling import Source

class Chain:
    def __init__(self, first: Indices, stop: Indices, chance: Floats, entering: Floats) -> None: ...
    def draw(self, source: Source, risks: Floats, counts: Floats) -> None: ...
    def sums(
        self,
        hazards: Floats,
        means: Floats,
        counts: Floats,
        totals: Floats,
        covariance: Floats,
        events: Floats,
    ) -> None: ...

class HazardTable(Surface):
    def __init__(self, chain: Chain, rows: Floats, *surface: Any) -> None: ...
    def set_counts(self, counts: Floats) -> None: ...
    def refit(
        self, counts: Floats, x: Floats, served: Flags, hazards: Floats, slopes: Floats
    ) -> None: ...
