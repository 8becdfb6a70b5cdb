from ._arrays import Floats, Indices

MEASURES: tuple[str, ...]

class Probe:
    def __init__(
        self,
        n: float,
        mass: Floats,
        first: Indices,
        last: Indices,
        upper: Floats,
        share: Floats,
        guide: Indices,
        starts: Indices,
        stops: Indices,
        n_scan: int,
        n_tail: int,
        weights: Floats,
        precision: Floats,
        spread: Floats,
        scores: Floats,
        logs: Floats,
        known: tuple[object, Floats, Floats] | None,
    ) -> None: ...
    def measure_counts(self, counts: Floats, out: Floats) -> None: ...
    def measure_rows(
        self, masses: Floats, part_counts: Floats, positions: Floats, runs: Indices, out: Floats
    ) -> None: ...
