from .._arrays import Floats, Indices
from .basis import Basis

ESTIMATORS: tuple[str, ...]

class Curves:
    def __init__(
        self, basis: Basis, estimator: str, points: Indices, rule: tuple[Floats, Floats] | None
    ) -> None: ...
    def solve(self, coefficients: Floats) -> tuple[Floats, float, float]: ...
    def add_moments(
        self, coefficients: Floats, masses: Floats | None, centre: Floats, moments: Floats
    ) -> None: ...
    def largest_departures(
        self, coefficients: Floats, masses: Floats | None, scale: Floats, out: Floats
    ) -> None: ...
