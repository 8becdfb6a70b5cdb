from typing import Any

from .._arrays import Floats, Indices
from .climb import Surface

class Table(Surface):
    def __init__(self, n: float, first: Indices, rows: Floats, *surface: Any) -> None: ...
    def masses(self, x: Floats, out: Floats) -> None: ...

class FixedCells(Table):
    def __init__(self, offset: Floats, unsound: Floats, *table: Any) -> None: ...

class TangentCells(FixedCells):
    def __init__(
        self, mass: Floats, scores: Floats, overlap: Floats, pinned: list[bool], *table: Any
    ) -> None: ...
