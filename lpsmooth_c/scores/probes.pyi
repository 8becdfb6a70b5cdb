from .._arrays import Floats, Indices

MEASURES: tuple[str, ...]

class Probe:
    def __init__(self, probes: object) -> None: ...
    def measure_counts(self, counts: Floats, out: Floats) -> None: ...
    def measure_rows(
        self, masses: Floats, part_counts: Floats, positions: Floats, runs: Indices, out: Floats
    ) -> None: ...
