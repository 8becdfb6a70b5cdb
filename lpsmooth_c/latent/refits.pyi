import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from ..random.sampling import Source
from .factor import Factor
from .response import Response

SUMS: dict[str, list[int]]
EDGES: Floats

class Refit:
    def __init__(
        self,
        factor: Factor,
        response: Response,
        offset: Floats,
        weights: Floats,
        variances: Floats | None = None,
    ) -> None: ...
    def settle(
        self, y: Floats, coefficients: Floats, free: int, tolerance: float
    ) -> Floats | None: ...
    def run(
        self,
        source: Source | None,
        y: Floats,
        coefficients: Floats,
        spreads: Floats,
        extras: Floats,
        rescale: bool,
        zeros: bool,
        keep_rows: bool,
    ) -> tuple[NDArray[np.bool_], Floats, Floats, Floats, Floats]: ...
