from numpy.random import BitGenerator

from ._arrays import Floats, Indices

class Tally:
    def __init__(self, n: float, mass: Floats, shares: Floats) -> None: ...

class Shape:
    def __init__(
        self, series: Floats | None = ..., exponential: bool = ..., heights: Floats | None = ...
    ) -> None: ...

class Source:
    def __init__(self, bit_generator: BitGenerator) -> None: ...
    def counts(self, n: float, shares: Floats, out: Floats) -> None: ...
    def positions(self, shape: Shape, out: Floats) -> None: ...

def bidirectional(
    proposals: Floats,
    null_ratio: Floats,
    comparison: Floats,
    thresholds: Floats,
    samples: Floats,
    filled: Indices,
) -> tuple[int, int]: ...
