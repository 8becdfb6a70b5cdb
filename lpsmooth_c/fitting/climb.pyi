from .._arrays import Floats, Indices

MOST_COORDINATES: int

class Surface:
    size: int
    def __init__(
        self, parent: Indices, axis: Indices, n_inner: int, metric: Floats, start: Floats
    ) -> None: ...
    def at(self, x: Floats) -> tuple[float, Floats]: ...
